#ifndef SS_DATA_MATRIX_MARKET_H
#define SS_DATA_MATRIX_MARKET_H

#include "data/data.h"
#include "data/layout.h"

/* The bytes need not be decoded yet. */
bool ss_is_matrix_market(struct ss_text bytes);

/* Sparse data in `pool`, whichever way the file stores it. The text is NUL-terminated. */
subspace_status ss_parse_matrix_market(struct ss_pool *pool, struct ss_text text,
                                       const struct ss_table_settings *settings,
                                       subspace_data **data);

#endif
