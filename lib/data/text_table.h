/* Documents that are a column of a CSV file. */
#ifndef SS_DATA_TEXT_TABLE_H
#define SS_DATA_TEXT_TABLE_H

#include "data/corpus.h"

/* Adds the column `text_column` of NUL-terminated text, labelled by `label_column`. */
subspace_status ss_add_text_column(subspace_corpus *corpus, struct ss_text text);

/* Refuses text that is plainly a table, and warns of text that may be one. */
subspace_status ss_check_prose(const struct ss_run *run, struct ss_text text);

#endif
