/* Works out how a delimited file is laid out, or says which option would settle it. */
#ifndef SS_DATA_LAYOUT_H
#define SS_DATA_LAYOUT_H

#include "data/columns.h"
#include "data/records.h"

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

static inline struct ss_column_search ss_search_for(const struct ss_table_settings *settings,
                                                    const struct ss_table_layout *layout,
                                                    const char *option)
{
    return (struct ss_column_search){&settings->run, option, layout->names, layout->fields};
}

static inline bool ss_is_value_field(const struct ss_table_layout *layout, int64_t field)
{
    return field < layout->fields && !layout->skipped[field] && field != layout->label_field &&
           !(layout->row_names && field == 0);
}

/* A parse error that begins with the line and the column, and quotes the cell. */
subspace_status ss_fail_at_cell(const struct ss_table_layout *layout, int64_t line, int64_t field,
                                struct ss_text cell, const char *complaint);

#endif
