/* Reads a delimited file into a data handle. */
#ifndef SS_DATA_TABLE_H
#define SS_DATA_TABLE_H

#include "core/settings.h"
#include "data/text_file.h"

extern const struct ss_option_table ss_data_options;

/* subspace_data_read() on NUL-terminated bytes in memory. */
subspace_status ss_table_parse(struct ss_text bytes, const subspace_options *options,
                               subspace_data **out);

#endif
