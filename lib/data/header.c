#include "data/header.h"

#include "data/columns.h"
#include "data/number.h"

#include <math.h>

enum {
    SAMPLED_FIELDS = 32,
    TELLING_RECORDS = 8 /* with fewer below it, a first row may stand out by chance */
};

/* The leading cells of a record, with NaN for any that is not a number. */
static void sample_numbers(const struct ss_table_settings *settings, const struct ss_record *record,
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
static bool looks_like_an_axis(const struct ss_table_settings *settings,
                               const struct ss_record *top)
{
    double first[SAMPLED_FIELDS], row[SAMPLED_FIELDS], low[SAMPLED_FIELDS], high[SAMPLED_FIELDS];
    sample_numbers(settings, top, first);
    const struct trend axis = trend_of(first);
    if (!axis.monotone || axis.numbers < (axis.counts_from_zero ? 2 : 3))
        return false;
    ss_fill(low, NAN, SAMPLED_FIELDS);
    ss_fill(high, NAN, SAMPLED_FIELDS);
    int64_t rows = 0, whole = 0, monotone = 0;
    for (struct ss_record record = ss_survey(settings, top->end);
         record.fields > 0 && rows < SS_SAMPLED_RECORDS; record = ss_survey(settings, record.end)) {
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

static bool has_cell(const struct ss_record *record, const char *text)
{
    struct ss_cursor cursor = record->start;
    for (int64_t j = 0; j < record->fields; j++)
        if (ss_text_is(ss_next_field(&cursor).text, text))
            return true;
    return false;
}

static subspace_status fail_to_find_header(const struct ss_record *top)
{
    return SS_FAIL(SUBSPACE_ERROR_PARSE,
                   "line %" PRId64
                   " could be a header or a row of values; set the option 'header' to yes or no",
                   top->start.line);
}

/* The first row holds the number that `label_column` gives, perhaps by chance. */
static subspace_status check_numbered_header(const struct ss_table_settings *settings,
                                             const struct ss_record *top,
                                             const struct ss_record *next)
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
bool ss_drop_comment_mark(const struct ss_table_settings *settings, struct ss_record *top,
                          const struct ss_record *next)
{
    if (settings->header == SS_NO || !ss_text_is(top->first.text, "#") ||
        top->fields != next->fields + 1)
        return false;
    (void)ss_next_field(&top->start);
    top->fields--;
    top->filled--;
    return true;
}

subspace_status ss_find_header(const struct ss_table_settings *settings,
                               const struct ss_record *top, const struct ss_record *next,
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
