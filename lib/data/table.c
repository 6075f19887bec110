#include "data/table.h"

#include "core/call.h"
#include "data/data.h"
#include "data/number.h"
#include "data/table_rows.h"

#include <math.h>

#define SS_SETTINGS struct ss_table_settings
static const struct ss_option rows[] = {
    SS_RUN_OPTIONS,
    SS_TEXT(label_column,
            "Name or number of a column of labels, which is kept apart from the values."),
    SS_TEXT(skip_columns, "Columns to leave out: names, numbers or ranges, separated by commas."),
    SS_CHOICE(delimiter, "auto|tab|semicolon|comma|pipe|space", "What separates fields."),
    SS_CHOICE(decimal, "auto|point|comma", "The decimal mark; the other may group thousands."),
    SS_CHOICE(header, "auto|yes|no", "Whether the first row names the columns."),
    SS_CHOICE(row_names, "auto|yes|no", "Whether the first column names the rows."),
    SS_CHOICE(footer, "auto|yes|no", "Whether the last row holds totals, and is left out."),
    SS_INT(skip_lines, -1, -1, 1e9, "Lines to skip at the top; -1 finds title lines."),
    SS_TEXT(missing, "More spellings of a missing cell, separated by commas, such as -99,-98."),
    SS_TEXT(encoding, "Encoding of a file with no byte-order mark, as iconv names it."),
    SS_TEXT(keep_columns, "The only columns to read as values, given as for skip_columns."),
    SS_INT(header_rows, 1, 1, 1000, "Rows in the header. The first has the names."),
    SS_CHOICE(text_columns, "refuse|skip|integers|indicators", "What becomes of columns of text."),
    SS_TEXT(answers, "Texts to read as 1, 2, ... in any column, separated by commas."),
    SS_TEXT(text_codes, "A line for each column to code: the column, then its texts in order, "
                        "separated by commas."),
};
const struct ss_option_table ss_data_options = {"data", rows, SS_COUNT(rows)};

static bool names_a_total(struct ss_cursor row)
{
    for (bool last = false; !last;) {
        ss_pulse_only();
        const struct ss_field field = ss_next_field(&row);
        if (ss_text_is(field.text, "total") || ss_text_is(field.text, "totals") ||
            ss_text_is(field.text, "sum") || ss_text_is(field.text, "grand total"))
            return true;
        last = field.last;
    }
    return false;
}

/* Of at least four rows, in at least two columns, and in every column where it has a value. */
static bool ends_with_sums(const struct ss_table_reader *reader)
{
    const int64_t width = reader->cells / reader->rows, last = reader->cells - width;
    int64_t matched = 0;
    for (int64_t j = 0; j < width && reader->rows > 4; j++) {
        double sum = 0, terms = 0;
        for (int64_t cell = j; cell < last; cell += width) {
            sum += isnan(reader->values[cell]) ? 0 : reader->values[cell];
            terms += fabs(reader->values[cell]) > 0;
        }
        if (fabs(reader->values[last + j] - sum) > 1e-6 * fabs(sum))
            return false;
        matched += terms >= 4 && sum != 0 && !isnan(reader->values[last + j]);
    }
    return matched >= 2;
}

static subspace_status settle_footer(struct ss_table_reader *reader, struct ss_cursor last)
{
    const int64_t footer = reader->settings->footer;
    const int32_t label = reader->labels ? reader->labels[reader->rows - 1] : -1;
    bool own_label = label >= 0;
    for (int64_t i = 0; own_label && i + 1 < reader->rows; i++)
        own_label = reader->labels[i] != label;
    if (footer == SS_AUTO &&
        (((own_label || label < 0) && names_a_total(last)) || ends_with_sums(reader)))
        return SS_FAIL(SUBSPACE_ERROR_PARSE,
                       "line %" PRId64
                       " looks like a row of totals; the option 'footer' says whether it is",
                       last.line);
    if (footer == SS_YES) {
        reader->cells -= reader->cells / reader->rows;
        reader->rows--;
        ss_dictionary_truncate(&reader->label_names, reader->label_names.count - own_label);
    }
    return ss_check_extent("rows", reader->rows);
}

static subspace_status read_rows(struct ss_table_reader *reader)
{
    const char *end = reader->end;
    struct ss_cursor cursor = reader->layout.body;
    const int64_t lines = ss_line_number(cursor.at, end);
    /* Every cell but the last takes a byte, which bounds what a crafted header can ask for. */
    reader->values = ss_reals(
        reader->pool, ss_min(ss_product(lines, reader->layout.fields), end - cursor.at + 1), 1);
    if (reader->layout.label_field >= 0)
        reader->labels = SS_NEW(reader->pool, int32_t, lines);
    reader->lines = SS_NEW(reader->pool, int64_t, lines);
    SS_TRY(reader->pool->status);

    if (reader->layout.row_names)
        reader->name_cells = SS_NEW(reader->scratch, struct ss_field, lines);
    reader->runs = SS_NEW(reader->scratch, int64_t, reader->layout.fields + 1);
    SS_TRY(reader->scratch->status);
    for (int64_t j = reader->layout.fields - 1; j >= 0; j--) {
        SS_TRY(ss_pulse());
        reader->runs[j] = ss_is_value_field(&reader->layout, j) && !ss_is_coded_field(reader, j)
                              ? reader->runs[j + 1] + 1
                              : 0;
    }

    int64_t blanks = reader->layout.leading_blanks;
    SS_TRY(ss_read_ahead(reader, &cursor));
    blanks += ss_skip_blank_records(&cursor);
    struct ss_cursor last = cursor;
    while (*cursor.at) {
        last = cursor;
        SS_TRY(ss_read_row(reader, &cursor));
        const char *before = cursor.at;
        const int64_t skipped = ss_skip_blank_records(&cursor);
        blanks += *cursor.at || strcspn(before, "\r\n") > 0 ? skipped : 0;
    }
    if (blanks > 0)
        ss_log(&reader->settings->run, SUBSPACE_LOG_WARNING,
               "%" PRId64 " blank rows are skipped; write NA to keep a row", blanks);
    if (reader->layout.row_names && reader->settings->row_names == SS_AUTO)
        ss_log(&reader->settings->run, SUBSPACE_LOG_WARNING,
               "column 1 is taken as row names, not values; the option 'row_names' changes that");
    SS_TRY(ss_check_extent("rows", reader->rows));
    ss_warn_of_unmet_spellings(&reader->settings->run, reader->settings->spellings,
                               reader->met_spellings);
    bool first_is_empty = true;
    for (int64_t j = 0; j < reader->cells / reader->rows; j++)
        first_is_empty &= isnan(reader->values[j]) != 0;
    if (first_is_empty)
        ss_log(&reader->settings->run, SUBSPACE_LOG_WARNING,
               "line %" PRId64 " has no values, and is kept as a row of missing cells",
               reader->layout.body.line);
    return settle_footer(reader, last);
}

static bool is_margin(const subspace_data *data, int64_t column)
{
    if (data->column_names && data->column_names[column][0])
        return false;
    for (int64_t i = 0; i < data->rows; i++)
        if (!isnan(((const double *)data->values)[i * data->row_stride + column]))
            return false;
    return true;
}

/* Spreadsheets leave margins: columns at either edge with no name and no values. */
static subspace_status trim_margins(const struct ss_run *run, subspace_data *data)
{
    int64_t first = 0, end = data->columns;
    while (first < end && is_margin(data, first))
        first++;
    while (first < end && is_margin(data, end - 1))
        end--;
    if (first == end)
        return SS_FAIL(SUBSPACE_ERROR_DATA, "the file has no column of values");
    if (end - first < data->columns)
        ss_log(run, SUBSPACE_LOG_WARNING,
               "%" PRId64 " empty columns at the table's edge are left out",
               data->columns - (end - first));
    data->values = (const double *)data->values + first;
    data->column_names = data->column_names ? data->column_names + first : NULL;
    data->columns = end - first;
    return SUBSPACE_OK;
}

static subspace_status keep_row_names(const struct ss_table_reader *reader, subspace_data *data)
{
    int64_t size = 0;
    for (int64_t i = 0; i < reader->rows; i++)
        size += ss_text_length(reader->name_cells[i].text) + 1;
    const char **names = SS_NEW(reader->pool, const char *, reader->rows);
    char *text = SS_NEW(reader->pool, char, size);
    SS_TRY(reader->pool->status);
    for (int64_t i = 0; i < reader->rows; i++) {
        names[i] = text;
        text = ss_copy_field(text, reader->name_cells[i]);
    }
    data->row_names = names;
    return SUBSPACE_OK;
}

static subspace_status describe(struct ss_table_reader *reader, subspace_data *data)
{
    const char **names = reader->layout.names;
    for (int64_t j = 0, kept = 0; names && j < reader->layout.fields; j++)
        if (ss_is_value_field(&reader->layout, j))
            names[kept++] = names[j];
    *data = ss_data_view(reader->values, reader->rows, reader->cells / reader->rows);
    data->column_names = names;
    data->row_lines = reader->lines;
    data->file_labels = reader->labels;
    data->label_names = reader->label_names.words;
    data->label_count = reader->label_names.count;
    if (reader->name_cells)
        SS_TRY(keep_row_names(reader, data));
    SS_TRY(ss_finish_text_columns(reader->pool, reader->settings, &reader->layout, &reader->text,
                                  data));
    SS_TRY(trim_margins(&reader->settings->run, data));
    SS_TRY(ss_pulse());
    return ss_check_extent("columns", data->columns);
}

subspace_status ss_table_parse(struct ss_text bytes, const subspace_options *options,
                               subspace_data **out)
{
    SS_SCRATCH(pool);
    SS_SCRATCH(scratch);
    struct ss_table_settings settings;
    SS_TRY(ss_settings_read(&ss_data_options, options, &scratch, &settings));
    SS_LONG_CALL(&settings.run);
    settings.run.notes = SS_NEW(&pool, struct ss_notes, 1); /* these outlast the call */
    SS_TRY(pool.status);
    SS_TRY(ss_decode_text(&scratch, &settings.run, settings.encoding, SS_LEGACY_WESTERN, &bytes));

    struct ss_spellings spellings;
    SS_TRY(ss_read_spellings(&scratch, settings.missing, settings.answers, &spellings));
    settings.spellings = &spellings;
    struct ss_table_reader reader = {
        .settings = &settings, .pool = &pool, .scratch = &scratch, .end = bytes.end};
    SS_TRY(ss_find_layout(&pool, &settings, bytes.start, &reader.layout));
    SS_TRY(ss_settle_missing(&scratch, &settings.run, reader.layout.body, &spellings));
    SS_TRY(ss_plan_text_columns(&scratch, &settings, &reader.layout, &reader.text));
    const subspace_status status = read_rows(&reader);
    if (status == SUBSPACE_ERROR_PARSE && reader.met_text)
        return ss_refuse_text(&settings, &reader.layout, &reader.text);
    SS_TRY(status);
    subspace_data *data = SS_NEW(&pool, subspace_data, 1);
    SS_TRY(pool.status);
    SS_TRY(describe(&reader, data));
    data->notes = settings.run.notes;
    ss_pool_adopt(&data->pool, &pool);
    *out = data;
    return SUBSPACE_OK;
}
