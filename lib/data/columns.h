/* Finds the columns that an option gives by name, number or range. */
#ifndef SS_DATA_COLUMNS_H
#define SS_DATA_COLUMNS_H

#include "data/text_file.h"

struct ss_column_search {
    const struct ss_run *run;
    const char *option;
    const char *const *names; /* or NULL without a header */
    int64_t count;
};

/* The number from 1 that the text spells in digits, or 0. */
int64_t ss_column_number(struct ss_text text);

/* By its name, then by its name in another letter case, then by its number. */
subspace_status ss_find_column(const struct ss_column_search *search, struct ss_text wanted,
                               int64_t *column);

/* Marks each column of a list such as "age,3,7-9,Q1:Q8,20-". */
subspace_status ss_mark_columns(const struct ss_column_search *search, const char *list,
                                bool *marks);

#endif
