#include "data/inspect.h"

#include "core/call.h"
#include "data/symptoms.h"
#include "numeric/order.h"

#include <math.h>

enum {
    MOST_ROWS = 8192, /* a code in one row of a thousand is then all but sure to be seen twice */
    MOST_CELLS = 1 << 21, /* fewer rows of a wide table, so that the check takes milliseconds */
    FEWEST_ROWS = 64,
    BLOCK = 64,           /* columns read at a time */
    WIDEST_SPARSE = 2048, /* wider ones are counts of terms, genes or the like */
    MOST_DOMINANT = 5,    /* columns that are "a few", if they are also at most a fifth of all */
};

/* Of the variance. The other columns together then have a seventh of the deviation. */
static const double dominant_share = 0.98;

struct findings {
    struct ss_column_list coded, identifiers, dates;
    double codes[2 * SS_MOST_CODES];
    int code_count;
    struct ss_ranked widest[MOST_DOMINANT];
    int64_t widest_count, varying;
    double variance;
};

static void note_code(struct findings *findings, double code)
{
    for (int i = 0; i < findings->code_count; i++)
        if (findings->codes[i] == code)
            return;
    if (findings->code_count < SS_COUNT(findings->codes))
        findings->codes[findings->code_count++] = code;
}

static void examine(const subspace_data *data, int64_t column, int64_t count, double *values,
                    struct findings *findings)
{
    const struct ss_symptoms symptoms =
        ss_find_symptoms(count, values, data->column_names ? data->column_names[column] : "");
    for (int i = 0; i < symptoms.code_count; i++)
        note_code(findings, symptoms.codes[i]);
    if (symptoms.code_count > 0)
        ss_list_column(&findings->coded, column);
    if (symptoms.identifies)
        ss_list_column(&findings->identifiers, column);
    if (symptoms.is_date)
        ss_list_column(&findings->dates, column);
    findings->variance += symptoms.variance;
    findings->varying += symptoms.variance > 0;
    findings->widest_count =
        ss_keep_largest(findings->widest, findings->widest_count, MOST_DOMINANT,
                        (struct ss_ranked){symptoms.variance, column});
}

/* Runs of neighbouring rows, evenly spread, so that a large file is read in few places. */
static int64_t sampled_row(int64_t i, int64_t taken, int64_t rows)
{
    enum { RUN = 16 };
    return i + i / RUN * (rows - taken) / ss_max(ss_blocks(taken, RUN) - 1, 1);
}

static subspace_status examine_all(const subspace_data *data, struct findings *findings)
{
    SS_SCRATCH(scratch);
    const int64_t rows =
        ss_min(data->rows, ss_max(FEWEST_ROWS, ss_min(MOST_ROWS, MOST_CELLS / data->columns)));
    const int64_t stride = rows | 1; /* not a power of two, whose columns would share cache sets */
    double *block = ss_reals(&scratch, ss_min(BLOCK, data->columns), stride), cells[BLOCK];
    SS_TRY(scratch.status);
    for (int64_t first = 0; first < data->columns; first += BLOCK) {
        const int64_t width = ss_min(BLOCK, data->columns - first);
        int32_t columns[BLOCK];
        int64_t counts[BLOCK] = {0};
        for (int64_t j = 0; j < width; j++)
            columns[j] = (int32_t)(first + j);
        for (int64_t i = 0; i < rows; i++) {
            const int64_t row = sampled_row(i, rows, data->rows);
            if (data->weights && data->weights[row] == 0)
                continue;
            ss_data_pick(data, row, width, columns, cells);
            for (int64_t j = 0; j < width; j++)
                if (fabs(cells[j]) <= 1e140) /* the fit itself refuses larger ones */
                    block[j * stride + counts[j]++] = cells[j];
        }
        for (int64_t j = 0; j < width; j++)
            examine(data, first + j, counts[j], block + j * stride, findings);
        SS_TRY(ss_pulse());
    }
    return SUBSPACE_OK;
}

static void warn_of_codes(const struct ss_run *run, const subspace_data *data,
                          struct findings *findings)
{
    char codes[SS_MESSAGE_SIZE / 8] = "";
    ss_sort(findings->code_count, findings->codes);
    for (int i = 0; i < findings->code_count; i++) {
        const size_t used = strlen(codes);
        ss_format(codes + used, sizeof codes - used, "%s%.*g", i ? "," : "",
                  findings->codes[i] == floor(findings->codes[i]) ? 11 : 6, findings->codes[i]);
    }
    ss_log(run, SUBSPACE_LOG_WARNING,
           "%s: repeated %s, far from the other values, may mean \"missing\"; if so, make those "
           "cells NaN, or read the file with the option missing=%s",
           ss_list_title(data, &findings->coded).text, codes, codes);
}

static void warn_of_dominance(const struct ss_run *run, const subspace_data *data,
                              const struct findings *findings, enum ss_units units)
{
    struct ss_column_list dominant = {0};
    const int64_t few = ss_min(findings->widest_count, ss_max(1, findings->varying / 5));
    double share = 0;
    for (; dominant.count < few && share < dominant_share;) {
        share += findings->widest[dominant.count].value / findings->variance;
        ss_list_column(&dominant, findings->widest[dominant.count].index);
    }
    if (share >= dominant_share)
        ss_log(run, SUBSPACE_LOG_WARNING,
               "%s: %.1f%% of the variance is here, so the other columns hardly count; if their "
               "units differ, %s",
               ss_list_title(data, &dominant).text, floor(1000 * share) / 10,
               units == SS_UNSTANDARDIZED ? "set the option 'standardize' to 1"
                                          : "standardize the columns first");
}

subspace_status ss_inspect_columns(const struct ss_run *run, const subspace_data *data,
                                   enum ss_units units)
{
    run->notes->warning_count = 0;
    if (!data || (data->row_starts && data->columns > WIDEST_SPARSE))
        return SUBSPACE_OK;
    struct findings findings = {0};
    SS_TRY(examine_all(data, &findings));
    if (findings.coded.count > 0)
        warn_of_codes(run, data, &findings);
    if (findings.identifiers.count > 0)
        ss_log(run, SUBSPACE_LOG_WARNING,
               "%s: this looks like a row number or an identifier, and is fitted as a measurement; "
               "leave it out, as the reader's option 'skip_columns' does",
               ss_list_title(data, &findings.identifiers).text);
    if (findings.dates.count > 0)
        ss_log(
            run, SUBSPACE_LOG_WARNING,
            "%s: this looks like a date or a Unix time, and is fitted as a measurement; leave it "
            "out, as the reader's option 'skip_columns' does, or turn it into days elapsed",
            ss_list_title(data, &findings.dates).text);
    if (units != SS_ANY_UNITS && findings.varying > 1)
        warn_of_dominance(run, data, &findings, units);
    return SUBSPACE_OK;
}
