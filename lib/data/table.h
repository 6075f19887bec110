/* Reads a delimited file into a data handle. */
#ifndef SS_DATA_TABLE_H
#define SS_DATA_TABLE_H

#include "core/settings.h"
#include "data/text_file.h"

extern const struct ss_option_table ss_data_options;

/* Delimited text, as NUL-terminated bytes in any encoding. */
subspace_status ss_table_parse(struct ss_text bytes, const subspace_options *options,
                               subspace_data **out);

#endif
