/* Puts the data on a scale of its own, so that no default depends on its units or its origin. */
#include "mixture/sample.h"

#include "numeric/blas.h"
#include "numeric/order.h"

#include <float.h>
#include <math.h>

/* The weighted mean of (value - centre), or of its square, over each column's observed cells. */
static subspace_status column_averages(const struct ss_sample *sample, const double *centre,
                                       bool squared, double *row, double *weights, double *averages)
{
    const int64_t columns = sample->columns;
    ss_fill(weights, 0, columns);
    ss_fill(averages, 0, columns);
    for (int64_t i = 0; i < sample->rows; i++) {
        const double *values = ss_data_row(sample->data, ss_source_row(sample, i), row);
        const double weight = ss_row_weight(sample, i) / sample->total_weight;
#pragma omp simd
        for (int64_t j = 0; j < columns; j++) {
            const double offset = values[j] - centre[j];
            const double term = weight * (squared ? offset * offset : offset);
            weights[j] += values[j] == values[j] ? weight : 0;
            averages[j] += values[j] == values[j] ? term : 0;
        }
    }
    SS_TRY(ss_all_sum(sample->spread, weights, columns));
    SS_TRY(ss_all_sum(sample->spread, averages, columns));
    for (int64_t j = 0; j < columns; j++)
        averages[j] /= weights[j];
    return SUBSPACE_OK;
}

/* Averaging about a value of the column makes a constant column's variance exactly 0. */
static subspace_status first_observed(const struct ss_sample *sample, double *row, double *firsts)
{
    int64_t unseen = sample->columns;
    ss_fill(firsts, INFINITY, unseen);
    for (int64_t i = 0; i < sample->rows && unseen > 0; i++) {
        ss_sample_row(sample, i, row);
        for (int64_t j = 0; j < sample->columns; j++) {
            if (isinf(firsts[j]) && !isnan(row[j])) {
                firsts[j] = row[j];
                unseen--;
            }
        }
    }
    SS_TRY(ss_all_reduce(sample->spread, SUBSPACE_REDUCE_MINIMUM, firsts, sample->columns));
    for (int64_t j = 0; j < sample->columns; j++)
        if (isinf(firsts[j]))
            return SS_FAIL(SUBSPACE_ERROR_DATA, "%s has no observed value; leave it out",
                           ss_column_title(sample->data, j).text);
    return SUBSPACE_OK;
}

static subspace_status report_constants(const struct ss_run *run, const struct ss_sample *sample,
                                        const double *variances)
{
    enum { NAMED = 5 };
    int64_t constant = 0;
    for (int64_t j = 0; j < sample->columns; j++)
        constant += variances[j] == 0;
    if (constant == sample->columns)
        return SS_FAIL(
            SUBSPACE_ERROR_DATA,
            "every column is constant, or varies by less than 1e-140; there is nothing to fit");
    for (int64_t j = 0, named = 0; j < sample->columns && named < NAMED; j++) {
        if (variances[j] == 0) {
            ss_log(run, SUBSPACE_LOG_WARNING, "%s is constant",
                   ss_column_title(sample->data, j).text);
            named++;
        }
    }
    if (constant > NAMED)
        ss_log(run, SUBSPACE_LOG_WARNING, "%" PRId64 " columns are constant in all", constant);
    return SUBSPACE_OK;
}

subspace_status ss_find_scaling(struct ss_pool *pool, const struct ss_mixture_settings *settings,
                                const struct ss_sample *sample, struct ss_scaling *scaling)
{
    const int64_t columns = sample->columns;
    *scaling = (struct ss_scaling){.centre = ss_reals(pool, columns, 1),
                                   .factor = ss_reals(pool, columns, 1),
                                   .scale = ss_reals(pool, columns, 1)};
    SS_TRY(pool->status);
    SS_SCRATCH(scratch);
    double *row = ss_reals(&scratch, 3, columns);
    SS_TRY(scratch.status);
    double *weights = row + columns, *variances = weights + columns, *centre = scaling->centre;

    SS_TRY(first_observed(sample, row, centre));
    SS_TRY(column_averages(sample, centre, false, row, weights, variances));
    for (int64_t j = 0; j < columns; j++)
        centre[j] += variances[j];
    SS_TRY(column_averages(sample, centre, true, row, weights, variances));
    for (int64_t j = 0; j < columns; j++)
        variances[j] = variances[j] < 1e-280 ? 0 : variances[j];
    SS_TRY(report_constants(&settings->run, sample, variances));

    double mean_square = 0;
    for (int64_t j = 0; j < columns; j++) {
        const double spread = variances[j] > 0 ? sqrt(variances[j]) : fabs(centre[j]);
        scaling->scale[j] = settings->standardize && spread > 1e-140 ? spread : 1;
        const double square = variances[j] + (settings->affine ? 0 : centre[j] * centre[j]);
        mean_square += square / (scaling->scale[j] * scaling->scale[j]) / (double)columns;
        if (settings->affine && variances[j] == 0)
            scaling->scale[j] = 1;
        if (!settings->affine)
            centre[j] = 0;
    }
    scaling->unit = sqrt(mean_square);
    for (int64_t j = 0; j < columns; j++) {
        scaling->factor[j] = 1 / (scaling->scale[j] * scaling->unit);
        scaling->log_jacobian += log(scaling->factor[j]);
    }
    return SUBSPACE_OK;
}

/*
 * The recording step of ascending values, or 0 if they look continuous. Rounding shows as ties;
 * the median gap between distinct values is then the step, even if a few values are off its grid.
 */
static double recording_step(int64_t count, double *values)
{
    int64_t gaps = 0;
    const double resolution = 16 * DBL_EPSILON * fmax(fabs(values[0]), fabs(values[count - 1]));
    for (int64_t i = 1; i < count; i++)
        if (values[i] - values[i - 1] > resolution)
            values[gaps++] = values[i] - values[i - 1];
    if (gaps == 0 || 2 * (gaps + 1) > count)
        return 0;
    ss_sort(gaps, values);
    return values[(gaps - 1) / 2];
}

/* Rows taken evenly through the cumulative weight, so that a frequency shows as ties. */
static subspace_status take_evenly(struct ss_pool *pool, const struct ss_sample *sample,
                                   double **table, int64_t *rows)
{
    const int64_t columns = sample->columns;
    struct ss_span span;
    SS_TRY(ss_all_span(sample->spread, (double)sample->rows, &span));
    const bool repeats = sample->total_weight > span.total;
    if (repeats)
        SS_TRY(ss_all_span(
            sample->spread,
            sample->weights ? ss_sum(sample->rows, sample->weights) : (double)sample->rows, &span));
    *rows = llround(fmin(span.total, (double)ss_max(256, ss_min(2048, (1 << 20) / columns))));
    *table = ss_reals(pool, *rows, columns);
    SS_TRY(pool->status);
    double reached = span.first;
    for (int64_t i = 0, row = -1; i < *rows; i++) {
        const double place = ((double)i + 0.5) * (span.total / (double)*rows);
        if (place < span.first || place >= span.end)
            continue;
        for (; row + 1 < sample->rows && reached <= place; row++)
            reached += repeats ? ss_row_weight(sample, row + 1) : 1;
        ss_sample_row(sample, row, *table + i * columns);
    }
    return ss_all_sum(sample->spread, *table, *rows * columns);
}

static subspace_status detect_steps(const struct ss_sample *sample, const double *factor,
                                    double *steps)
{
    SS_SCRATCH(scratch);
    const int64_t columns = sample->columns;
    int64_t rows;
    double *table;
    SS_TRY(take_evenly(&scratch, sample, &table, &rows));
    double *column = ss_reals(&scratch, rows, 1);
    SS_TRY(scratch.status);

    double finest = INFINITY;
    for (int64_t j = 0; j < columns; j++) {
        int64_t count = 0;
        for (int64_t i = 0; i < rows; i++)
            if (!isnan(table[i * columns + j]))
                column[count++] = table[i * columns + j];
        ss_sort(count, column);
        const double range = count > 0 ? column[count - 1] - column[0] : 0;
        const double step = count > 0 ? recording_step(count, column) : 0;
        /* A fine grid cannot make a component collapse, and costs the sampler a draw per cell. */
        steps[j] = step * 100 >= range ? step * factor[j] : 0;
        if (range == 0)
            steps[j] = NAN;
        else if (steps[j] > 0)
            finest = fmin(finest, steps[j]);
    }
    /* A column that never varies shows no step of its own, and would draw the noise to zero. */
    for (int64_t j = 0; j < columns; j++)
        if (isnan(steps[j]))
            steps[j] = isinf(finest) ? 0 : finest;
    return SUBSPACE_OK;
}

subspace_status ss_find_rounding(struct ss_pool *pool, const struct ss_mixture_settings *settings,
                                 const struct ss_sample *sample, struct ss_scaling *scaling)
{
    const struct ss_real_list given = settings->rounding_steps;
    if (given.length == 0 && settings->rounding == SS_ROUNDING_NONE)
        return SUBSPACE_OK;
    if (given.length > 1 && given.length != sample->columns)
        return SS_FAIL(SUBSPACE_ERROR_OPTION,
                       "option 'rounding_steps' has %" PRId64
                       " values; expected 1, or one per column, %" PRId64,
                       given.length, sample->columns);
    double *steps = ss_reals(pool, sample->columns, 1);
    SS_TRY(pool->status);
    if (given.length == 0)
        SS_TRY(detect_steps(sample, scaling->factor, steps));
    for (int64_t j = 0; j < sample->columns; j++) {
        if (given.length > 0)
            steps[j] = given.values[j % given.length] * scaling->factor[j];
        if (steps[j] > 0)
            scaling->steps = steps;
    }
    return SUBSPACE_OK;
}
