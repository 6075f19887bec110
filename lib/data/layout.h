/* Works out how a delimited file is laid out, or says which option would settle it. */
#ifndef SS_DATA_LAYOUT_H
#define SS_DATA_LAYOUT_H

#include "data/fields.h"

enum ss_switch { SS_AUTO, SS_YES, SS_NO };
enum { SS_DECIMAL_POINT = SS_AUTO + 1, SS_DECIMAL_COMMA };

struct ss_table_settings {
    struct ss_run run;
    const char *label_column, *skip_columns, *encoding, *missing;
    int64_t delimiter, decimal, header, footer, row_names, skip_lines;
};

struct ss_table_layout {
    struct ss_cursor body;  /* the first row of values */
    int64_t fields;         /* in a row */
    const char **names;     /* one per field, or NULL without a header */
    int64_t leading_blanks; /* rows between the header and the body */
    int64_t label_field;    /* or -1 */
    bool row_names;         /* in the first field */
    bool *skipped;          /* one per field */
};

subspace_status ss_find_layout(struct ss_pool *pool, const struct ss_table_settings *settings,
                               const char *text, struct ss_table_layout *layout);

/* The decimal mark: the option's, or the one that the rows' numbers call for. */
subspace_status ss_find_decimal(const struct ss_table_settings *settings,
                                const struct ss_table_layout *layout, char *decimal);

bool ss_is_missing_cell(const struct ss_table_settings *settings, struct ss_text text);

/* The option `missing` as a number, or NaN. */
double ss_missing_value(const struct ss_table_settings *settings);

/* True if the text is a number with either decimal mark. */
bool ss_is_number(struct ss_text text);

static inline bool ss_is_value_field(const struct ss_table_layout *layout, int64_t field)
{
    return field < layout->fields && !layout->skipped[field] && field != layout->label_field &&
           !(layout->row_names && field == 0);
}

/* A parse error that begins with the line and the column, and quotes the cell. */
subspace_status ss_fail_at_cell(const struct ss_table_layout *layout, int64_t line, int64_t field,
                                struct ss_text cell, const char *complaint);

#endif
