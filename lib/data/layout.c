#include "data/layout.h"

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
    int64_t fields, filled, numbers, words, dashes;
    int64_t integers, counting; /* whole numbers, and those one above the one before */
};

static struct record survey(const struct ss_table_settings *settings, struct ss_cursor cursor)
{
    struct record record = {.start = cursor};
    double previous = NAN;
    for (bool last = *cursor.at == '\0'; !last; record.fields++) {
        const struct ss_field field = ss_next_field(&cursor);
        last = field.last;
        if (record.fields == 0)
            record.first = field;
        record.filled += ss_text_length(field.text) > 0;
        record.dashes += *field.text.start == '-' &&
                         field.text.start + strspn(field.text.start, "-") == field.text.end;
        if (ss_is_missing_cell(settings, field.text))
            continue;
        const bool number = !field.broken && ss_is_number(field.text);
        record.numbers += number;
        record.words += !number;
        double value;
        if (ss_parse_number(field.text, '.', &value) && value == floor(value)) {
            record.integers++;
            record.counting += value == previous + 1;
            previous = value;
        }
    }
    (void)ss_skip_blank_records(&cursor);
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
                score += (double)record.numbers / (double)(record.numbers + record.words);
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
    return next->words > 0 &&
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
    const bool counts_up = top->numbers >= 3 && top->counting == top->numbers - 1 &&
                           (next->integers < next->numbers || ss_text_length(top->first.text) == 0);
    if (counts_up || (top->words > next->words && next->fields > 0))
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
        const struct ss_field field = ss_next_field(&cursor);
        layout->names[j] = ss_field_string(pool, field);
        SS_TRY(pool->status);
        if (field.broken)
            return ss_fail_at_cell(layout, top->start.line, j, field.text,
                                   "has an unmatched quote");
    }
    return SUBSPACE_OK;
}

static subspace_status find_label_field(const char *wanted, struct ss_table_layout *layout)
{
    if (!layout->names)
        return SS_FAIL(SUBSPACE_ERROR_OPTION, "option 'label_column' needs a header to name it");
    for (int exact = 1; exact >= 0 && layout->label_field < 0; exact--) {
        for (int64_t j = 0; j < layout->fields; j++) {
            if (exact ? strcmp(layout->names[j], wanted) != 0
                      : !ss_text_is(ss_text_of(layout->names[j]), wanted))
                continue;
            if (layout->label_field >= 0)
                return SS_FAIL(SUBSPACE_ERROR_PARSE,
                               "columns %" PRId64 " and %" PRId64
                               " both match the option 'label_column', '%.80s'",
                               layout->label_field + 1, j + 1, wanted);
            layout->label_field = j;
        }
    }
    if (layout->label_field < 0)
        return SS_FAIL(SUBSPACE_ERROR_PARSE,
                       "option 'label_column' is '%.80s', but the header, from '%.80s' to '%.80s', "
                       "has no such column",
                       wanted, layout->names[0], layout->names[layout->fields - 1]);
    return SUBSPACE_OK;
}

static subspace_status find_skipped_fields(struct ss_pool *pool, const char *list,
                                           struct ss_table_layout *layout)
{
    layout->skipped = SS_NEW(pool, bool, layout->fields);
    SS_TRY(pool->status);
    for (struct ss_cursor cursor = {list, 1, ','}; *cursor.at;) {
        const struct ss_text wanted = ss_next_field(&cursor).text;
        bool found = false;
        for (int64_t j = 0; layout->names && j < layout->fields; j++)
            if (ss_text_is(wanted, layout->names[j]) && j != layout->label_field)
                found = layout->skipped[j] = true;
        if (!found)
            return SS_FAIL(
                SUBSPACE_ERROR_PARSE,
                "option 'skip_columns' names '%.*s', but the header has no such column of values",
                (int)ss_min(ss_text_length(wanted), 80), wanted.start);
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
    bool header;
    SS_TRY(find_header(settings, &top, &next, &header));
    if (header && next.fields > 1 && next.dashes == next.fields) {
        ss_log(&settings->run, SUBSPACE_LOG_WARNING,
               "line %" PRId64 " is taken as a rule under the header and skipped", next.start.line);
        next = survey(settings, next.end);
    }
    const struct record *first_row = header ? &next : &top;
    if (first_row->fields == 0)
        return SS_FAIL(SUBSPACE_ERROR_DATA, "the file has no rows of values");

    *layout =
        (struct ss_table_layout){.body = first_row->start, .fields = top.fields, .label_field = -1};
    if (header)
        SS_TRY(read_names(pool, &top, &next, layout));
    if (settings->label_column[0])
        SS_TRY(find_label_field(settings->label_column, layout));
    SS_TRY(find_skipped_fields(pool, settings->skip_columns, layout));
    layout->row_names = has_row_names(settings, layout, first_row->first.text);
    return SUBSPACE_OK;
}

subspace_status ss_find_decimal(const struct ss_table_settings *settings,
                                const struct ss_table_layout *layout, char *decimal)
{
    *decimal = settings->decimal == 2 ? ',' : '.';
    if (settings->decimal != SS_AUTO)
        return SUBSPACE_OK;

    struct ss_cursor cursor = layout->body;
    struct ss_text doubtful = {NULL, NULL};
    int64_t doubtful_line = 0, doubtful_field = 0;
    for (int64_t j = 0; *cursor.at;) {
        const int64_t line = cursor.line;
        const struct ss_field field = ss_next_field(&cursor);
        double with_point, with_comma;
        const bool point = ss_parse_number(field.text, '.', &with_point);
        const bool comma = ss_parse_number(field.text, ',', &with_comma);
        if (ss_is_value_field(layout, j) && point != comma) {
            *decimal = point ? '.' : ',';
            return SUBSPACE_OK;
        }
        /* 1.234 is a plain number, except in files of the kind that decimal commas lead to. */
        if (ss_is_value_field(layout, j) && point && with_point != with_comma && !doubtful.start &&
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
