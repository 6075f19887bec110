#include "mixture/rows/columns.h"

#include "mixture/model/tuning.h"
#include "numeric/blas.h"

#include <float.h>
#include <math.h>

/* Rows taken evenly through the cumulative weight, so that a frequency shows as ties. */
static subspace_status take_evenly(struct ss_pool *pool, const struct ss_sample *sample,
                                   struct ss_sample *taken)
{
    const int64_t columns = sample->columns;
    struct ss_span span;
    SS_TRY(ss_all_span(sample->distributed, (double)sample->rows, &span));
    const bool repeats = sample->total_weight > span.total;
    if (repeats)
        SS_TRY(ss_all_span(
            sample->distributed,
            sample->weights ? ss_sum(sample->rows, sample->weights) : (double)sample->rows, &span));
    const int64_t rows =
        llround(fmin(span.total, (double)ss_max(256, ss_min(2048, (1 << 20) / columns))));
    int32_t *chosen = SS_NEW(pool, int32_t, rows);
    SS_TRY(pool->status);
    double reached = span.first;
    for (int64_t i = 0, row = -1; i < rows; i++) {
        const double place = ((double)i + 0.5) * (span.total / (double)rows);
        chosen[i] = -1;
        if (place < span.first || place >= span.end)
            continue;
        for (; row + 1 < sample->rows && reached <= place; row++)
            reached += repeats ? ss_row_weight(sample, row + 1) : 1;
        chosen[i] = (int32_t)row;
    }
    SS_TRY((sample->distributed ? ss_sample_gather : ss_sample_select)(pool, sample, rows, chosen,
                                                                       taken));
    taken->weights = NULL;
    taken->classes = NULL;
    return SUBSPACE_OK;
}

/*
 * The recording step of the ascending values of distinct rows, which stand for `cells` in all, or 0
 * if they look continuous. Rounding shows as ties. Repeated rows tie too, so the values must also
 * lie on a lattice, or mostly recur in different rows. The step is their median spacing.
 */
static double recording_step(int64_t count, double cells, double *values)
{
    int64_t spacings = 0, recurring = 0, on_lattice = 0;
    const double resolution = 16 * DBL_EPSILON * fmax(fabs(values[0]), fabs(values[count - 1]));
    bool tied = false;
    for (int64_t i = 1; i < count; i++) {
        const double spacing = values[i] - values[i - 1];
        recurring += spacing <= resolution && !tied;
        tied = spacing <= resolution;
        if (!tied)
            values[spacings++] = spacing;
    }
    if (spacings == 0 || 2 * (double)(spacings + 1) > cells)
        return 0;
    ss_sort(spacings, values);
    const double step = values[(spacings - 1) / 2];
    for (int64_t i = 0; i < spacings; i++)
        on_lattice += fabs(values[i] - step) < 1e-4 * step; /* room for single precision */
    return 2 * on_lattice > spacings || 2 * recurring > spacings ? step : 0;
}

static int64_t greatest_common_divisor(int64_t count, const double *whole_numbers)
{
    int64_t divisor = 0;
    for (int64_t i = 0; i < count; i++) {
        for (int64_t other = (int64_t)whole_numbers[i]; other != 0;) {
            const int64_t rest = divisor % other;
            divisor = other;
            other = rest;
        }
    }
    return divisor;
}

struct surveying {
    int64_t rows;
    const double *copies; /* of each row */
    double common;        /* a factor common to all the frequencies is no sign of ties */
    struct ss_column_survey *surveys;
};

static void survey_column(void *context, int64_t j, double *column)
{
    const struct surveying *surveying = context;
    int64_t count = 0;
    double cells = 0;
    for (int64_t i = 0; i < surveying->rows; i++) {
        column[count] = column[i];
        cells += isnan(column[count]) ? 0 : surveying->copies[i] / surveying->common;
        count += !isnan(column[count]);
    }
    ss_sort_tied(count, column);
    const struct ss_fences fences = ss_find_fences(count, column, SS_WILD_REACH);
    const double range =
        count > 0 ? ss_clip(fences, column[count - 1]) - ss_clip(fences, column[0]) : 0;
    const double step = range > 0 ? recording_step(count, cells, column) : NAN;
    surveying->surveys[j] =
        (struct ss_column_survey){fences, step * SS_FINEST_GRID < range ? 0 : step};
}

subspace_status ss_survey_columns(const struct ss_sample *sample, struct ss_column_survey *surveys)
{
    SS_SCRATCH(scratch);
    struct ss_sample taken;
    SS_TRY(take_evenly(&scratch, sample, &taken));
    double *copies = ss_reals(&scratch, taken.rows, 1);
    int32_t *firsts = SS_NEW(&scratch, int32_t, taken.rows);
    SS_TRY(scratch.status);
    int64_t distinct;
    SS_TRY(ss_find_distinct_rows(&taken, firsts, copies, &distinct));
    SS_TRY(ss_sample_select(&scratch, &taken, distinct, firsts, &taken));
    struct surveying surveying = {distinct, copies,
                                  (double)greatest_common_divisor(distinct, copies), surveys};
    return ss_visit_columns(&taken, survey_column, &surveying);
}
