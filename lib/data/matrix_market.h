#ifndef SS_DATA_MATRIX_MARKET_H
#define SS_DATA_MATRIX_MARKET_H

#include "data/text_file.h"

bool ss_is_matrix_market(struct ss_text text);

/* Sparse data, whichever way the file stores it. The text is NUL-terminated. */
subspace_status ss_parse_matrix_market(struct ss_text text, subspace_data **out);

#endif
