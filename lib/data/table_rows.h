/* Reads the body of a table whose layout is known. */
#ifndef SS_DATA_TABLE_ROWS_H
#define SS_DATA_TABLE_ROWS_H

#include "data/text_columns.h"

struct ss_table_reader {
    const struct ss_table_settings *settings;
    struct ss_table_layout layout;
    struct ss_text_columns text;
    struct ss_pool *pool, *scratch;
    const char *end;
    int64_t *runs; /* how many fields of numbers follow, from each field */
    char decimal;  /* 0 until a cell needs it, so that tables of integers are read only once */
    bool grouped;  /* a point has been taken as a thousands separator */
    bool met_text; /* which is why the reading failed */
    uint64_t met_spellings; /* of the option `missing` */
    double *values;
    int64_t *lines;
    struct ss_field *name_cells; /* one per row, or NULL */
    int32_t *labels;
    int64_t rows, cells;
    struct ss_dictionary label_names, row_names;
};

static inline bool ss_is_coded_field(const struct ss_table_reader *reader, int64_t field)
{
    return reader->text.fields && reader->text.fields[field].coded;
}

subspace_status ss_read_row(struct ss_table_reader *reader, struct ss_cursor *cursor);

/*
 * Reads all but the end of a long table on several threads, if each line is a row. Otherwise it
 * reads nothing, and leaves every message to the reading that follows.
 */
subspace_status ss_read_ahead(struct ss_table_reader *reader, struct ss_cursor *cursor);

#endif
