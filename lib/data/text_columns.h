/* Finds the columns that hold text, and skips them, codes them or names them in a refusal. */
#ifndef SS_DATA_TEXT_COLUMNS_H
#define SS_DATA_TEXT_COLUMNS_H

#include "data/data.h"
#include "data/layout.h"

struct ss_text_column {
    bool coded, given; /* the latter by the option `text_codes` */
    int64_t words, numbers;
    struct ss_dictionary levels; /* in the order of their codes */
};

struct ss_text_columns {
    struct ss_text_column *fields; /* NULL unless the options ask for text to be handled */
    int64_t footer_line;           /* of a row of totals, whose text gets no code; or 0 */
};

/* Before the rows are read. Changes the layout's skipped fields and row names to suit. */
subspace_status ss_plan_text_columns(struct ss_pool *pool, const struct ss_table_settings *settings,
                                     struct ss_table_layout *layout, struct ss_text_columns *text);

/* True if a text column's cell is missing. "None" is an ordinary answer there. */
bool ss_is_missing_level(const struct ss_table_settings *settings, struct ss_text cell);

/* After a cell was refused as text: adds every column with text to the message, and the remedy. */
subspace_status ss_refuse_text(const struct ss_table_settings *settings,
                               const struct ss_table_layout *layout,
                               const struct ss_text_columns *text);

/* Records the codes in data that has one column per value field, and spreads any indicators. */
subspace_status ss_finish_text_columns(struct ss_pool *pool,
                                       const struct ss_table_settings *settings,
                                       const struct ss_table_layout *layout,
                                       const struct ss_text_columns *text, subspace_data *data);

#endif
