#include "data/table.h"

#include "data/data.h"
#include "data/dictionary.h"
#include "data/layout.h"
#include "data/matrix_market.h"
#include "data/number.h"

#include <math.h>

#define SS_SETTINGS struct ss_table_settings
static const struct ss_option rows[] = {
    SS_TEXT(label_column, "Name of a column of labels, which is kept apart from the values."),
    SS_TEXT(skip_columns, "Names of columns to leave out, separated by commas."),
    SS_CHOICE(delimiter, "auto|tab|semicolon|comma|pipe|space", "What separates fields."),
    SS_CHOICE(decimal, "auto|point|comma", "The decimal mark; the other may group thousands."),
    SS_CHOICE(header, "auto|yes|no", "Whether the first row names the columns."),
    SS_CHOICE(row_names, "auto|yes|no", "Whether the first column names the rows."),
    SS_INT(skip_lines, -1, -1, 1e9, "Lines to skip at the top; -1 finds title lines."),
    SS_TEXT(missing, "One more spelling of a missing cell, such as -999."),
    SS_TEXT(encoding, "Encoding of a file with no byte-order mark, as iconv names it."),
};
const struct ss_option_table ss_data_options = {"data", rows, SS_COUNT(rows)};

struct reader {
    const struct ss_table_settings *settings;
    struct ss_table_layout layout;
    struct ss_pool *pool, *scratch;
    char decimal; /* 0 until a cell needs it, so that tables of integers are read only once */
    bool grouped; /* a point has been taken as a thousands separator */
    double missing, *values;
    int32_t *labels;
    int64_t rows, cells;
    struct ss_dictionary label_names, row_names;
};

static subspace_status read_value(struct reader *reader, struct ss_text cell, int64_t line,
                                  int64_t field)
{
    double *value = &reader->values[reader->cells++];
    const size_t length = (size_t)ss_text_length(cell);
    if (!reader->decimal && (memchr(cell.start, '.', length) || memchr(cell.start, ',', length)))
        SS_TRY(ss_find_decimal(reader->settings, &reader->layout, &reader->decimal));
    if (ss_parse_number(cell, reader->decimal == ',' ? ',' : '.', value)) {
        if (reader->decimal == ',' && !reader->grouped && memchr(cell.start, '.', length)) {
            reader->grouped = true;
            ss_log(&reader->settings->run, SUBSPACE_LOG_WARNING,
                   "line %" PRId64 ": '%.*s' is read as %.15g, since the file has decimal commas",
                   line, (int)ss_min((int64_t)length, 40), cell.start, *value);
        }
        *value = *value == reader->missing ? NAN : *value;
        return SUBSPACE_OK;
    }
    *value = NAN;
    if (ss_is_missing_cell(reader->settings, cell))
        return SUBSPACE_OK;
    return ss_fail_at_cell(
        &reader->layout, line, field, cell,
        ss_is_number(cell)
            ? "does not use the file's decimal mark; see the option 'decimal'"
            : "is not a number; see the options 'label_column', 'skip_columns' and 'missing'");
}

static subspace_status read_label(struct reader *reader, struct ss_field field)
{
    int32_t *label = &reader->labels[reader->rows];
    /* Words such as "none" and "-" are ordinary class names. */
    if (ss_text_length(field.text) == 0 || ss_text_is(field.text, "?") ||
        ss_text_is(field.text, "nan") || ss_text_is(field.text, "n/a") ||
        ss_text_is(field.text, "#n/a") || ss_text_is(field.text, "na") ||
        ss_text_is(field.text, reader->settings->missing)) {
        *label = -1;
        return SUBSPACE_OK;
    }
    SS_SCRATCH(scratch);
    if (field.quoted && memchr(field.text.start, '"', (size_t)ss_text_length(field.text))) {
        const char *name = ss_field_string(&scratch, field);
        SS_TRY(scratch.status);
        field.text = ss_text_of(name);
    }
    return ss_dictionary_add(reader->pool, &reader->label_names, field.text, label);
}

/* A column that was only guessed to name the rows must go on looking like it. */
static subspace_status check_row_name(struct reader *reader, struct ss_text cell, int64_t line)
{
    if (reader->settings->row_names == SS_YES)
        return SUBSPACE_OK;
    int32_t number;
    SS_TRY(ss_dictionary_add(reader->scratch, &reader->row_names, cell, &number));
    if (number != reader->rows)
        return ss_fail_at_cell(&reader->layout, line, 0, cell,
                               "repeats, so the column does not name the rows; set the option "
                               "'label_column' or 'row_names'");
    const struct ss_text first = ss_text_of(reader->row_names.words[0]);
    const bool unnamed = reader->layout.names && !reader->layout.names[0][0];
    if (!unnamed && ss_is_number(cell) && !ss_is_number(first))
        return ss_fail_at_cell(&reader->layout, reader->layout.body.line, 0, first,
                               "is not a number, but later cells are; if they name the rows, set "
                               "the option 'row_names'");
    return SUBSPACE_OK;
}

static subspace_status read_row(struct reader *reader, struct ss_cursor *cursor)
{
    const struct ss_table_layout *layout = &reader->layout;
    const int64_t line = cursor->line;
    int64_t j = 0;
    for (bool last = false; !last; j++) {
        const struct ss_field field = ss_next_field(cursor);
        last = field.last;
        if (field.broken)
            return ss_fail_at_cell(layout, line, j, field.text, "has an unmatched quote");
        if (j >= layout->fields) {
            if (ss_text_length(field.text) > 0)
                return ss_fail_at_cell(
                    layout, line, j, field.text,
                    "lies beyond the last column; see the options 'delimiter' and 'skip_lines'");
        } else if (ss_is_value_field(layout, j)) {
            SS_TRY(read_value(reader, field.text, line, j));
        } else if (j == layout->label_field) {
            SS_TRY(read_label(reader, field));
        } else if (!layout->skipped[j]) {
            SS_TRY(check_row_name(reader, field.text, line));
        }
    }
    if (j < layout->fields)
        return SS_FAIL(SUBSPACE_ERROR_PARSE,
                       "line %" PRId64 " has %" PRId64 " of the table's %" PRId64 " fields", line,
                       j, layout->fields);
    reader->rows++;
    return SUBSPACE_OK;
}

static subspace_status read_rows(struct reader *reader, const char *end)
{
    struct ss_cursor cursor = reader->layout.body;
    const int64_t lines = ss_line_number(cursor.at, end);
    /* Every cell but the last takes a byte, which bounds what a crafted header can make us ask for.
     */
    reader->values = ss_reals(
        reader->pool, ss_min(ss_product(lines, reader->layout.fields), end - cursor.at + 1), 1);
    if (reader->layout.label_field >= 0)
        reader->labels = SS_NEW(reader->pool, int32_t, lines);
    SS_TRY(reader->pool->status);

    int64_t blanks = reader->layout.leading_blanks;
    while (*cursor.at) {
        SS_TRY(read_row(reader, &cursor));
        const char *before = cursor.at;
        const int64_t skipped = ss_skip_blank_records(&cursor);
        blanks += *cursor.at || strcspn(before, "\r\n") > 0 ? skipped : 0;
    }
    if (blanks > 0)
        ss_log(&reader->settings->run, SUBSPACE_LOG_WARNING,
               "%" PRId64 " blank rows are skipped; write NA to keep a row", blanks);
    if (reader->layout.row_names && reader->settings->row_names == SS_AUTO)
        ss_log(&reader->settings->run, SUBSPACE_LOG_WARNING,
               "column 1 is taken as row names and left out; the option 'row_names' changes that");
    return ss_check_extent("rows", reader->rows);
}

static bool is_empty_column(const struct reader *reader, int64_t column)
{
    for (int64_t cell = column; cell < reader->cells; cell += reader->cells / reader->rows)
        if (!isnan(reader->values[cell]))
            return false;
    return true;
}

/* Spreadsheets leave margins: columns at either edge with no name and no values. */
static subspace_status describe(struct reader *reader, subspace_data *data)
{
    const char **names = reader->layout.names;
    const int64_t width = reader->cells / reader->rows;
    for (int64_t j = 0, kept = 0; names && j < reader->layout.fields; j++)
        if (ss_is_value_field(&reader->layout, j))
            names[kept++] = names[j];
    int64_t first = 0, end = width;
    while (first < end && !(names && names[first][0]) && is_empty_column(reader, first))
        first++;
    while (first < end && !(names && names[end - 1][0]) && is_empty_column(reader, end - 1))
        end--;
    if (first == end)
        return SS_FAIL(SUBSPACE_ERROR_DATA, "the file has no column of values");
    if (end - first < width)
        ss_log(&reader->settings->run, SUBSPACE_LOG_WARNING,
               "%" PRId64 " empty columns at the table's edge are left out", width - (end - first));

    *data = ss_data_view(reader->values + first, reader->rows, end - first);
    data->row_stride = width;
    data->column_names = names ? names + first : NULL;
    data->file_labels = reader->labels;
    data->label_names = reader->label_names.words;
    data->label_count = reader->label_names.count;
    return ss_check_extent("columns", data->columns);
}

subspace_status ss_table_parse(struct ss_text bytes, const subspace_options *options,
                               subspace_data **out)
{
    SS_SCRATCH(pool);
    SS_SCRATCH(scratch);
    struct ss_table_settings settings;
    SS_TRY(ss_settings_read(&ss_data_options, options, &scratch, &settings));
    SS_TRY(ss_decode_text(&scratch, &settings.run, settings.encoding, SS_LEGACY_WESTERN, &bytes));
    if (ss_is_matrix_market(bytes) && (settings.label_column[0] || settings.skip_columns[0]))
        return SS_FAIL(
            SUBSPACE_ERROR_OPTION,
            "a Matrix Market file has no names for the options 'label_column' and 'skip_columns'");
    if (ss_is_matrix_market(bytes))
        return ss_parse_matrix_market(bytes, out);

    struct reader reader = {.settings = &settings,
                            .pool = &pool,
                            .scratch = &scratch,
                            .missing = ss_missing_value(&settings)};
    SS_TRY(ss_find_layout(&pool, &settings, bytes.start, &reader.layout));
    SS_TRY(read_rows(&reader, bytes.end));
    subspace_data *data = SS_NEW(&pool, subspace_data, 1);
    SS_TRY(pool.status);
    SS_TRY(describe(&reader, data));
    ss_pool_adopt(&data->pool, &pool);
    *out = data;
    return SUBSPACE_OK;
}

subspace_status subspace_data_read(const char *path, const subspace_options *options,
                                   subspace_data **out)
{
    SS_CLEAR_OUT(out);
    SS_SCRATCH(scratch);
    struct ss_text bytes;
    SS_TRY(ss_read_file(&scratch, path, &bytes));
    return ss_table_parse(bytes, options, out);
}
