#include "data/layout.h"

#include "core/call.h"
#include "data/data.h"
#include "data/dictionary.h"
#include "data/header.h"
#include "data/number.h"

#include <math.h>

/* In the order of the option's choices, which is also the order of preference. */
static const char delimiters[] = "\t;,| ";

subspace_status ss_fail_at_cell(const struct ss_table_layout *layout, int64_t line, int64_t field,
                                struct ss_text cell, const char *complaint)
{
    const subspace_data named = {.column_names = field < layout->fields ? layout->names : NULL};
    char excerpt[48];
    ss_format(excerpt, sizeof excerpt, "%.*s", (int)ss_min(ss_text_length(cell), 64), cell.start);
    return SS_FAIL(SUBSPACE_ERROR_PARSE, "line %" PRId64 ", %s: '%s' %s", line,
                   ss_column_title(&named, field).text, excerpt, complaint);
}

/* Where there are no numbers to go by: the one that most often cuts two records in a row alike. */
static char find_text_delimiter(const struct ss_table_settings *settings, struct ss_cursor top)
{
    char best = ',';
    int most_alike = 0;
    for (const char *candidate = delimiters; *candidate; candidate++) {
        top.delimiter = *candidate;
        struct ss_record record = ss_survey(settings, top);
        int pairs = 0, alike = 0;
        for (; pairs < SS_SAMPLED_RECORDS && *record.end.at; pairs++) {
            const int64_t fields = record.fields;
            record = ss_survey(settings, record.end);
            alike += fields > 1 && record.fields == fields;
        }
        /* Any text has spaces, so they must never fail. */
        if (alike > most_alike && (*candidate != ' ' || alike == pairs)) {
            most_alike = alike;
            best = *candidate;
        }
    }
    return best;
}

/* The right delimiter turns the most of each record into numbers. */
static char find_delimiter(const struct ss_table_settings *settings, struct ss_cursor top)
{
    char best = ',';
    double best_score = 0;
    for (const char *candidate = delimiters; *candidate; candidate++) {
        struct ss_cursor cursor = {top.at, top.line, *candidate};
        double score = 0;
        for (int i = 0; i < SS_SAMPLED_RECORDS; i++) {
            const struct ss_record record = ss_survey(settings, cursor);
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
    if (best_score == 0)
        best = find_text_delimiter(settings, top);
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

static bool is_title(const struct ss_record *record, const struct ss_record *next)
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

/* More header, or a body of text, can follow a header, but all are then as wide as the body. */
static bool heads_text(const struct ss_table_settings *settings, const struct ss_record *record,
                       struct ss_record next)
{
    if (record->fields != next.fields || (record->filled == 1 && record->fields > 1))
        return false;
    for (int i = 0; i < SS_SAMPLED_RECORDS && next.numbers == 0 && *next.end.at; i++)
        next = ss_survey(settings, next.end);
    return next.fields == record->fields && (settings->header_rows > 1 || next.numbers == 0);
}

static struct ss_record skip_titles(const struct ss_table_settings *settings,
                                    struct ss_cursor cursor)
{
    struct ss_record record = ss_survey(settings, cursor);
    while (settings->skip_lines < 0) {
        const struct ss_record next = ss_survey(settings, record.end);
        if (!is_title(&record, &next) || (record.numbers > 0 && record.fields == next.fields))
            break;
        if (heads_text(settings, &record, next))
            break;
        ss_log(&settings->run, SUBSPACE_LOG_WARNING,
               "line %" PRId64
               " is taken as a title and skipped; the option 'skip_lines' changes that",
               record.start.line);
        record = next;
    }
    return record;
}

static subspace_status read_names(struct ss_pool *pool, const struct ss_record *top,
                                  const struct ss_record *next, struct ss_table_layout *layout)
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

static bool has_row_names(const struct ss_table_settings *settings,
                          const struct ss_table_layout *layout, struct ss_text first_cell,
                          bool kept)
{
    if (layout->label_field == 0 || layout->skipped[0])
        return false;
    if (settings->row_names != SS_AUTO)
        return settings->row_names == SS_YES;
    if (layout->fields == 1 || kept || ss_is_missing_cell(settings, first_cell))
        return false;
    if (layout->names && (!layout->names[0][0] || strcmp(layout->names[0], "Unnamed: 0") == 0))
        return true;
    return !settings->keep_columns[0] && !ss_is_number(first_cell) &&
           isnan(ss_word_value(settings->spellings, first_cell));
}

static subspace_status choose_columns(struct ss_pool *pool,
                                      const struct ss_table_settings *settings,
                                      struct ss_text first_cell, struct ss_table_layout *layout)
{
    SS_SCRATCH(scratch);
    bool *kept = SS_NEW(&scratch, bool, layout->fields);
    layout->skipped = SS_NEW(pool, bool, layout->fields);
    SS_TRY(scratch.status);
    SS_TRY(pool->status);
    struct ss_column_search search = ss_search_for(settings, layout, "label_column");
    if (settings->label_column[0])
        SS_TRY(ss_find_column(&search, ss_text_of(settings->label_column), &layout->label_field));
    search.option = "skip_columns";
    SS_TRY(ss_mark_columns(&search, settings->skip_columns, layout->skipped));
    search.option = "keep_columns";
    SS_TRY(ss_mark_columns(&search, settings->keep_columns, kept));
    layout->row_names = has_row_names(settings, layout, first_cell, kept[0]);
    for (int64_t j = layout->row_names; settings->keep_columns[0] && j < layout->fields; j++)
        layout->skipped[j] |= !kept[j];
    return SUBSPACE_OK;
}

/* Blank ones count, since a row of units may be empty. */
static void skip_header_rows(const struct ss_table_settings *settings, struct ss_record *top)
{
    top->end = top->start;
    for (int64_t row = 0; row < settings->header_rows && *top->end.at;)
        row += ss_next_field(&top->end).last;
    top->blanks_after = ss_skip_blank_records(&top->end);
}

subspace_status ss_find_layout(struct ss_pool *pool, const struct ss_table_settings *settings,
                               const char *text, struct ss_table_layout *layout)
{
    if (settings->header == SS_NO && settings->header_rows > 1)
        return SS_FAIL(SUBSPACE_ERROR_OPTION,
                       "option 'header_rows' needs a header; 'skip_lines' skips other lines");
    struct ss_record top = skip_titles(settings, open_table(settings, text));
    if (settings->header_rows > 1)
        skip_header_rows(settings, &top);
    struct ss_record next = ss_survey(settings, top.end);
    SS_TRY(ss_pulse());
    bool header = true;
    if (!ss_drop_comment_mark(settings, &top, &next))
        SS_TRY(ss_find_header(settings, &top, &next, &header));
    if (header && settings->header_rows == 1 && next.dashes > 1 && next.dashes == next.filled) {
        ss_log(&settings->run, SUBSPACE_LOG_WARNING,
               "line %" PRId64 " is taken as a rule under the header and skipped", next.start.line);
        next = ss_survey(settings, next.end);
    }
    SS_TRY(ss_pulse());
    const struct ss_record *first_row = header ? &next : &top;
    if (first_row->fields == 0)
        return SS_FAIL(SUBSPACE_ERROR_DATA, "the file has no rows of values");

    *layout = (struct ss_table_layout){.body = first_row->start,
                                       .fields = top.fields,
                                       .leading_blanks = header ? top.blanks_after : 0,
                                       .label_field = -1};
    if (header)
        SS_TRY(read_names(pool, &top, &next, layout));
    return choose_columns(pool, settings, first_row->first.text, layout);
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
            ss_is_value_field(layout, j) && !ss_match_missing_text(settings->spellings, field.text);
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
