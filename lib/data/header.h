/* Decides whether the first row of a table names its columns. */
#ifndef SS_DATA_HEADER_H
#define SS_DATA_HEADER_H

#include "data/records.h"

/* True if `top` is NumPy's header, which then starts after its "#". */
bool ss_drop_comment_mark(const struct ss_table_settings *settings, struct ss_record *top,
                          const struct ss_record *next);

/* Fails if the row could be either. */
subspace_status ss_find_header(const struct ss_table_settings *settings,
                               const struct ss_record *top, const struct ss_record *next,
                               bool *header);

#endif
