#include "data/layout.h"

#include "core/call.h"
#include "data/data.h"
#include "data/dictionary.h"
#include "data/number.h"

#include <math.h>

enum {
    SAMPLED_RECORDS = 64,
    SAMPLED_FIELDS = 32,
    TELLING_RECORDS = 8 /* with fewer below it, a first row may stand out by chance */
};

/* In the order of the option's choices, which is also the order of preference. */
static const char delimiters[] = "\t;,| ";

bool ss_is_missing_cell(const struct ss_table_settings *settings, struct ss_text text)
{
    return ss_is_missing_word(text) || ss_match_missing_text(settings->spellings, text);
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
    int64_t valued_words;            /* answers, true and false */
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
        record.valued_words += !number && !isnan(ss_word_value(settings->spellings, field.text));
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

/* Where there are no numbers to go by: the one that most often cuts two records in a row alike. */
static char find_text_delimiter(const struct ss_table_settings *settings, struct ss_cursor top)
{
    char best = ',';
    int most_alike = 0;
    for (const char *candidate = delimiters; *candidate; candidate++) {
        top.delimiter = *candidate;
        struct record record = survey(settings, top);
        int pairs = 0, alike = 0;
        for (; pairs < SAMPLED_RECORDS && *record.end.at; pairs++) {
            const int64_t fields = record.fields;
            record = survey(settings, record.end);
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

static bool holds_numbers(const struct ss_table_settings *settings, struct record record)
{
    for (int i = 0; i < SAMPLED_RECORDS && record.numbers == 0; i++)
        record = survey(settings, record.end);
    return record.numbers > 0;
}

static struct record skip_titles(const struct ss_table_settings *settings, struct ss_cursor cursor)
{
    struct record record = survey(settings, cursor);
    while (settings->skip_lines < 0) {
        const struct record next = survey(settings, record.end);
        if (!is_title(&record, &next) || (record.numbers > 0 && record.fields == next.fields))
            break;
        /* More header, or a body of text, can follow a header that is as wide. */
        if (record.fields == next.fields && (record.filled > 1 || record.fields == 1) &&
            (settings->header_rows > 1 || !holds_numbers(settings, next)))
            break;
        ss_log(&settings->run, SUBSPACE_LOG_WARNING,
               "line %" PRId64
               " is taken as a title and skipped; the option 'skip_lines' changes that",
               record.start.line);
        record = next;
    }
    return record;
}

/* The leading cells of a record, with NaN for any that is not a number. */
static void sample_numbers(const struct ss_table_settings *settings, const struct record *record,
                           double *values)
{
    ss_fill(values, NAN, SAMPLED_FIELDS);
    struct ss_cursor cursor = record->start;
    for (int64_t j = 0; j < ss_min(record->fields, SAMPLED_FIELDS); j++) {
        const struct ss_text cell = ss_next_field(&cursor).text;
        double value;
        if (!ss_is_missing_cell(settings, cell) &&
            (ss_parse_number(cell, '.', &value) || ss_parse_number(cell, ',', &value)))
            values[j] = value;
    }
}

struct trend {
    int64_t numbers;
    bool monotone, whole, counts_from_zero;
};

static struct trend trend_of(const double *values)
{
    struct trend trend = {.whole = true, .counts_from_zero = true};
    bool rises = true, falls = true;
    double previous = NAN;
    for (int j = 0; j < SAMPLED_FIELDS; j++) {
        if (isnan(values[j]))
            continue;
        rises &= !(values[j] <= previous);
        falls &= !(values[j] >= previous);
        trend.whole &= values[j] == floor(values[j]);
        trend.counts_from_zero &= values[j] == (double)trend.numbers++;
        previous = values[j];
    }
    trend.monotone = rises || falls;
    return trend;
}

/*
 * Wavelengths and column numbers run one way, and are unlike the rows below: whole where no other
 * row is, in order where no other is, or beyond each column's range by more than its width.
 */
static bool looks_like_an_axis(const struct ss_table_settings *settings, const struct record *top)
{
    double first[SAMPLED_FIELDS], row[SAMPLED_FIELDS], low[SAMPLED_FIELDS], high[SAMPLED_FIELDS];
    sample_numbers(settings, top, first);
    const struct trend axis = trend_of(first);
    if (!axis.monotone || axis.numbers < (axis.counts_from_zero ? 2 : 3))
        return false;
    ss_fill(low, NAN, SAMPLED_FIELDS);
    ss_fill(high, NAN, SAMPLED_FIELDS);
    int64_t rows = 0, whole = 0, monotone = 0;
    for (struct record record = survey(settings, top->end);
         record.fields > 0 && rows < SAMPLED_RECORDS; record = survey(settings, record.end)) {
        sample_numbers(settings, &record, row);
        const struct trend trend = trend_of(row);
        rows++;
        whole += trend.whole && trend.numbers >= axis.numbers;
        monotone += trend.monotone && trend.numbers >= axis.numbers;
        for (int j = 0; j < SAMPLED_FIELDS; j++) {
            low[j] = fmin(low[j], row[j]);
            high[j] = fmax(high[j], row[j]);
        }
    }
    bool apart = axis.numbers >= 3;
    for (int j = 0; j < SAMPLED_FIELDS; j++)
        apart &=
            isnan(first[j]) || first[j] > 2 * high[j] - low[j] || first[j] < 2 * low[j] - high[j];
    /* Of rows in no particular order, one in a million has ten numbers that run one way. */
    const bool alone_in_order =
        monotone == 0 && (axis.counts_from_zero ? axis.numbers >= 4 : axis.numbers >= 10);
    const bool alone_whole = axis.whole && whole == 0;
    if (rows >= TELLING_RECORDS)
        return apart || alone_whole || alone_in_order;
    if (rows > 0 && alone_whole && (apart || axis.counts_from_zero))
        ss_log(&settings->run, SUBSPACE_LOG_WARNING,
               "line %" PRId64 " is unlike the rest, but is taken as values; the option 'header' "
               "changes that",
               top->start.line);
    return false;
}

static bool has_cell(const struct record *record, const char *text)
{
    struct ss_cursor cursor = record->start;
    for (int64_t j = 0; j < record->fields; j++)
        if (ss_text_is(ss_next_field(&cursor).text, text))
            return true;
    return false;
}

static subspace_status fail_to_find_header(const struct record *top)
{
    return SS_FAIL(SUBSPACE_ERROR_PARSE,
                   "line %" PRId64
                   " could be a header or a row of values; set the option 'header' to yes or no",
                   top->start.line);
}

/* The first row holds the number that `label_column` gives, perhaps by chance. */
static subspace_status check_numbered_header(const struct ss_table_settings *settings,
                                             const struct record *top, const struct record *next)
{
    if (top->words > next->words)
        return SUBSPACE_OK;
    double first[SAMPLED_FIELDS];
    sample_numbers(settings, top, first);
    const struct trend trend = trend_of(first);
    if (!trend.monotone || !trend.whole)
        return fail_to_find_header(top);
    ss_log(&settings->run, SUBSPACE_LOG_WARNING,
           "line %" PRId64 " is taken as a header, since 'label_column' names one of its cells; "
           "the option 'header' changes that",
           top->start.line);
    return SUBSPACE_OK;
}

/* NumPy writes "# " before the names, which is one field too many where spaces part them. */
static bool drop_comment_mark(const struct ss_table_settings *settings, struct record *top,
                              const struct record *next)
{
    if (settings->header == SS_NO || !ss_text_is(top->first.text, "#") ||
        top->fields != next->fields + 1)
        return false;
    (void)ss_next_field(&top->start);
    top->fields--;
    top->filled--;
    return true;
}

static subspace_status find_header(const struct ss_table_settings *settings,
                                   const struct record *top, const struct record *next,
                                   bool *header)
{
    const char *label = settings->label_column;
    *header = settings->header != SS_NO;
    if (settings->header != SS_AUTO || settings->header_rows > 1 ||
        (label[0] && ss_column_number(ss_text_of(label)) == 0))
        return SUBSPACE_OK;
    if (label[0] && has_cell(top, label))
        return check_numbered_header(settings, top, next);
    if (top->numbers == 0 && top->words > 0) {
        if (top->valued_words == 0 || next->valued_words == 0)
            return SUBSPACE_OK;
        if (top->valued_words < top->words)
            return fail_to_find_header(top);
    }
    *header = false;
    /* Years, wavelengths and pandas's column numbers rise evenly, and the rows below do not. */
    const bool rises =
        top->numbers >= 2 && top->evenly_rising == top->numbers - 1 && next->fields > 0;
    const bool corner =
        ss_text_length(top->first.text) == 0 && ss_text_length(next->first.text) > 0;
    const bool unlike = next->integers < next->numbers ||
                        (top->words > 0 && next->evenly_rising < top->evenly_rising);
    if ((rises && (corner || (top->numbers >= 3 && unlike))) ||
        (top->words > next->words && next->fields > 0) || looks_like_an_axis(settings, top))
        return fail_to_find_header(top);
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
static void skip_header_rows(const struct ss_table_settings *settings, struct record *top)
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
    struct record top = skip_titles(settings, open_table(settings, text));
    if (settings->header_rows > 1)
        skip_header_rows(settings, &top);
    struct record next = survey(settings, top.end);
    SS_TRY(ss_pulse());
    bool header = true;
    if (!drop_comment_mark(settings, &top, &next))
        SS_TRY(find_header(settings, &top, &next, &header));
    if (header && settings->header_rows == 1 && next.dashes > 1 && next.dashes == next.filled) {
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
