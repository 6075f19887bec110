#include "data/layout.h"

#include "core/call.h"
#include "data/data.h"
#include "data/dictionary.h"
#include "data/number.h"

#include <math.h>

enum { SAMPLED_RECORDS = 64 };

/* In the order of the option's choices, which is also the order of preference. */
static const char delimiters[] = "\t;,| ";

bool ss_is_missing_cell(const struct ss_table_settings *settings, struct ss_text text)
{
    return ss_is_missing_word(text) || ss_text_is(text, settings->missing);
}

double ss_missing_value(const struct ss_table_settings *settings)
{
    double value;
    const struct ss_text text = ss_text_of(settings->missing);
    return ss_parse_number(text, '.', &value) || ss_parse_number(text, ',', &value) ? value : NAN;
}

bool ss_is_number(struct ss_text text)
{
    double value;
    return ss_parse_number(text, '.', &value) || ss_parse_number(text, ',', &value);
}

subspace_status ss_fail_at_cell(const struct ss_table_layout *layout, int64_t line, int64_t field,
                                struct ss_text cell, const char *complaint)
{
    const subspace_data named = {.column_names = field < layout->fields ? layout->names : NULL};
    char excerpt[48];
    ss_format(excerpt, sizeof excerpt, "%.*s", (int)ss_min(ss_text_length(cell), 64), cell.start);
    return SS_FAIL(SUBSPACE_ERROR_PARSE, "line %" PRId64 ", %s: '%s' %s", line,
                   ss_column_title(&named, field).text, excerpt, complaint);
}

struct record {
    struct ss_cursor start, end; /* `end` is the next record that is not blank */
    struct ss_field first;
    int64_t fields, filled, numbers, words, dashes, blanks_after;
    int64_t spaced; /* numbers with a space inside, which count for a little less */
    int64_t integers, evenly_rising; /* whole numbers, and those as far above the last as it was */
};

static struct record survey(const struct ss_table_settings *settings, struct ss_cursor cursor)
{
    struct record record = {.start = cursor};
    double previous = NAN, rise = NAN;
    for (bool last = *cursor.at == '\0'; !last; record.fields++) {
        const struct ss_field field = ss_next_field(&cursor);
        last = field.last;
        if (ss_pulse() != SUBSPACE_OK) { /* ss_find_layout() returns it */
            cursor.at += strlen(cursor.at);
            break;
        }
        if (record.fields == 0)
            record.first = field;
        record.filled += ss_text_length(field.text) > 0;
        record.dashes += *field.text.start == '-' &&
                         field.text.start + strspn(field.text.start, "-") == field.text.end;
        if (ss_is_missing_cell(settings, field.text))
            continue;
        const bool number = !field.broken && ss_is_number(field.text);
        record.numbers += number;
        record.spaced +=
            number && memchr(field.text.start, ' ', (size_t)ss_text_length(field.text));
        record.words += !number;
        double value;
        if (ss_parse_number(field.text, '.', &value) && value == floor(value)) {
            record.integers++;
            record.evenly_rising += value > previous && (isnan(rise) || value - previous == rise);
            rise = value - previous;
            previous = value;
        }
    }
    record.blanks_after = ss_skip_blank_records(&cursor);
    record.end = cursor;
    return record;
}

/* The right delimiter turns the most of each record into numbers. */
static char find_delimiter(const struct ss_table_settings *settings, struct ss_cursor top)
{
    char best = ',';
    double best_score = 0;
    for (const char *candidate = delimiters; *candidate; candidate++) {
        struct ss_cursor cursor = {top.at, top.line, *candidate};
        double score = 0;
        for (int i = 0; i < SAMPLED_RECORDS; i++) {
            const struct record record = survey(settings, cursor);
            if (record.fields > 1 && record.numbers > 0)
                score += ((double)record.numbers - 0.01 * (double)record.spaced) /
                         (double)(record.numbers + record.words);
            cursor = record.end;
        }
        if (score > best_score) {
            best_score = score;
            best = *candidate;
        }
    }
    return best;
}

static void skip_line(struct ss_cursor *cursor)
{
    cursor->at = ss_skip_line_end(cursor->at + strcspn(cursor->at, "\r\n"));
    cursor->line++;
}

static struct ss_cursor open_table(const struct ss_table_settings *settings, const char *text)
{
    struct ss_cursor cursor = {text, 1, '\0'};
    for (int64_t i = 0; i < settings->skip_lines && *cursor.at; i++)
        skip_line(&cursor);
    if (strncmp(cursor.at, "sep=", 4) == 0 && strcspn(cursor.at, "\r\n") == 5) { /* Excel's hint */
        cursor.delimiter = cursor.at[4];
        skip_line(&cursor);
    }
    if (settings->delimiter != SS_AUTO)
        cursor.delimiter = delimiters[settings->delimiter - 1];
    if (!cursor.delimiter)
        cursor.delimiter = find_delimiter(settings, cursor);
    (void)ss_skip_blank_records(&cursor);
    return cursor;
}

static bool is_title(const struct record *record, const struct record *next)
{
    if (record->words == 0 || next->fields == 0)
        return false;
    if (next->numbers > 0) /* then this is the header, unless it is far too short for one */
        return record->filled == 1 &&
               (next->fields >= record->fields + 2 ||
                (next->filled >= 3 && ss_text_length(record->first.text) > 0));
    return next->words > 0 && (next->words == next->filled || record->fields != next->fields) &&
           (record->filled == 1 || record->filled < next->filled || record->fields != next->fields);
}

static struct record skip_titles(const struct ss_table_settings *settings, struct ss_cursor cursor)
{
    struct record record = survey(settings, cursor);
    while (settings->skip_lines < 0) {
        const struct record next = survey(settings, record.end);
        if (!is_title(&record, &next) || (record.numbers > 0 && record.fields == next.fields))
            break;
        ss_log(&settings->run, SUBSPACE_LOG_WARNING,
               "line %" PRId64
               " is taken as a title and skipped; the option 'skip_lines' changes that",
               record.start.line);
        record = next;
    }
    return record;
}

static subspace_status find_header(const struct ss_table_settings *settings,
                                   const struct record *top, const struct record *next,
                                   bool *header)
{
    *header = settings->header != SS_NO;
    if (settings->header != SS_AUTO || settings->label_column[0] ||
        (top->numbers == 0 && top->words > 0))
        return SUBSPACE_OK;
    *header = false;
    /* Years, wavelengths and pandas's column numbers rise evenly, and the rows below do not. */
    const bool rises =
        top->numbers >= 2 && top->evenly_rising == top->numbers - 1 && next->fields > 0;
    const bool corner =
        ss_text_length(top->first.text) == 0 && ss_text_length(next->first.text) > 0;
    const bool unlike = next->integers < next->numbers ||
                        (top->words > 0 && next->evenly_rising < top->evenly_rising);
    if ((rises && (corner || (top->numbers >= 3 && unlike))) ||
        (top->words > next->words && next->fields > 0))
        return SS_FAIL(
            SUBSPACE_ERROR_PARSE,
            "line %" PRId64
            " could be a header or a row of values; set the option 'header' to yes or no",
            top->start.line);
    return SUBSPACE_OK;
}

static subspace_status read_names(struct ss_pool *pool, const struct record *top,
                                  const struct record *next, struct ss_table_layout *layout)
{
    /* R leaves the row names' column out of the header. So, in effect, would a decimal comma. */
    const bool unnamed_first =
        next->fields == top->fields + 1 &&
        (next->first.quoted || !ss_is_number(next->first.text) || top->start.delimiter != ',') &&
        next->filled > top->filled;
    layout->fields = top->fields + unnamed_first;
    layout->names = SS_NEW(pool, const char *, layout->fields);
    SS_TRY(pool->status);
    layout->names[0] = "";
    struct ss_cursor cursor = top->start;
    for (int64_t j = unnamed_first; j < layout->fields; j++) {
        SS_TRY(ss_pulse());
        const struct ss_field field = ss_next_field(&cursor);
        layout->names[j] = ss_field_string(pool, field);
        SS_TRY(pool->status);
        if (field.broken)
            return ss_fail_at_cell(layout, top->start.line, j, field.text,
                                   "has an unmatched quote");
    }
    return SUBSPACE_OK;
}

/* The one field with this name or, failing that, with this name in another letter case. */
static subspace_status find_field(const struct ss_table_layout *layout, const char *option,
                                  struct ss_text wanted, int64_t *field)
{
    if (!layout->names)
        return SS_FAIL(SUBSPACE_ERROR_OPTION, "option '%s' needs a header", option);
    const int64_t length = ss_text_length(wanted);
    const int shown = (int)ss_min(length, 80);
    *field = -1;
    for (int exact = 1; exact >= 0 && *field < 0; exact--) {
        for (int64_t j = 0; j < layout->fields; j++) {
            if (!ss_text_is(wanted, layout->names[j]) ||
                (exact && memcmp(wanted.start, layout->names[j], (size_t)length) != 0))
                continue;
            if (*field >= 0)
                return SS_FAIL(SUBSPACE_ERROR_PARSE,
                               "columns %" PRId64 " and %" PRId64
                               " both match '%.*s' in the option '%s'",
                               *field + 1, j + 1, shown, wanted.start, option);
            *field = j;
        }
    }
    if (*field < 0)
        return SS_FAIL(
            SUBSPACE_ERROR_PARSE,
            "option '%s' names '%.*s', but the header, from '%.80s' to '%.80s', has no such column",
            option, shown, wanted.start, layout->names[0], layout->names[layout->fields - 1]);
    return SUBSPACE_OK;
}

static subspace_status find_skipped_fields(struct ss_pool *pool, const char *list,
                                           struct ss_table_layout *layout)
{
    layout->skipped = SS_NEW(pool, bool, layout->fields);
    SS_TRY(pool->status);
    for (struct ss_cursor cursor = {list, 1, ','}; *cursor.at;) {
        int64_t field;
        SS_TRY(find_field(layout, "skip_columns", ss_next_field(&cursor).text, &field));
        layout->skipped[field] = true;
    }
    return SUBSPACE_OK;
}

static bool has_row_names(const struct ss_table_settings *settings,
                          const struct ss_table_layout *layout, struct ss_text first_cell)
{
    if (layout->label_field == 0 || layout->skipped[0])
        return false;
    if (settings->row_names != SS_AUTO)
        return settings->row_names == SS_YES;
    if (layout->fields == 1 || ss_is_missing_cell(settings, first_cell))
        return false;
    const bool unnamed =
        layout->names && (!layout->names[0][0] || strcmp(layout->names[0], "Unnamed: 0") == 0);
    return unnamed || !ss_is_number(first_cell);
}

subspace_status ss_find_layout(struct ss_pool *pool, const struct ss_table_settings *settings,
                               const char *text, struct ss_table_layout *layout)
{
    const struct record top = skip_titles(settings, open_table(settings, text));
    struct record next = survey(settings, top.end);
    SS_TRY(ss_pulse());
    bool header;
    SS_TRY(find_header(settings, &top, &next, &header));
    if (header && next.fields > 1 && next.dashes == next.fields) {
        ss_log(&settings->run, SUBSPACE_LOG_WARNING,
               "line %" PRId64 " is taken as a rule under the header and skipped", next.start.line);
        next = survey(settings, next.end);
    }
    SS_TRY(ss_pulse());
    const struct record *first_row = header ? &next : &top;
    if (first_row->fields == 0)
        return SS_FAIL(SUBSPACE_ERROR_DATA, "the file has no rows of values");

    *layout = (struct ss_table_layout){.body = first_row->start,
                                       .fields = top.fields,
                                       .leading_blanks = header ? top.blanks_after : 0,
                                       .label_field = -1};
    if (header)
        SS_TRY(read_names(pool, &top, &next, layout));
    if (settings->label_column[0])
        SS_TRY(find_field(layout, "label_column", ss_text_of(settings->label_column),
                          &layout->label_field));
    SS_TRY(find_skipped_fields(pool, settings->skip_columns, layout));
    layout->row_names = has_row_names(settings, layout, first_row->first.text);
    return SUBSPACE_OK;
}

subspace_status ss_find_decimal(const struct ss_table_settings *settings,
                                const struct ss_table_layout *layout, char *decimal)
{
    *decimal = settings->decimal == SS_DECIMAL_COMMA ? ',' : '.';
    if (settings->decimal != SS_AUTO)
        return SUBSPACE_OK;

    struct ss_cursor cursor = layout->body;
    struct ss_text doubtful = {NULL, NULL};
    int64_t doubtful_line = 0, doubtful_field = 0;
    for (int64_t j = 0; *cursor.at;) {
        SS_TRY(ss_pulse());
        const int64_t line = cursor.line;
        const struct ss_field field = ss_next_field(&cursor);
        double with_point, with_comma;
        const bool point = ss_parse_number(field.text, '.', &with_point);
        const bool comma = ss_parse_number(field.text, ',', &with_comma);
        const bool counts =
            ss_is_value_field(layout, j) && !ss_text_is(field.text, settings->missing);
        if (counts && point != comma) {
            *decimal = point ? '.' : ',';
            return SUBSPACE_OK;
        }
        /* 1.234 is a plain number, except in files of the kind that decimal commas lead to. */
        if (counts && point && with_point != with_comma && !doubtful.start &&
            (fabs(with_point) > fabs(with_comma) || cursor.delimiter == ';' ||
             cursor.delimiter == '\t')) {
            doubtful = field.text;
            doubtful_line = line;
            doubtful_field = j;
        }
        j = field.last ? 0 : j + 1;
    }
    if (!doubtful.start)
        return SUBSPACE_OK;
    return ss_fail_at_cell(layout, doubtful_line, doubtful_field, doubtful,
                           "could have a decimal mark or a thousands separator; set the option "
                           "'decimal' to point or comma");
}
