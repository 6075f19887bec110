#include "mixture/rows/scaling.h"

#include "core/call.h"
#include "core/memory.h"
#include "mixture/model/tuning.h"
#include "mixture/rows/columns.h"

#include <math.h>

static double cell_term(const struct ss_column_survey *survey, double centre, bool squared,
                        double value)
{
    const double offset = ss_clip(survey->fences, value) - centre;
    return squared ? offset * offset : offset;
}

/* The sums of column_averages(), where a column's zeros count as one cell of their joint weight. */
static subspace_status sum_nonzeros(const struct ss_sample *sample,
                                    const struct ss_column_survey *surveys, const double *centre,
                                    bool squared, double *weights, double *sums)
{
    SS_SCRATCH(scratch);
    double *taken = ss_reals(&scratch, sample->columns, 1), total = 0;
    struct ss_nonzeros row;
    SS_TRY(ss_nonzeros_create(&scratch, sample->columns, &row));
    for (int64_t i = 0; i < sample->rows; i++) {
        SS_TRY(ss_pulse());
        ss_read_nonzeros(sample->data, ss_source_row(sample, i), &row);
        const double weight = ss_row_weight(sample, i) / sample->total_weight;
        total += weight;
        for (int64_t e = 0; e < row.count; e++) {
            const int64_t j = row.indices[e];
            taken[j] += weight;
            if (!isnan(row.values[e])) {
                weights[j] += weight;
                sums[j] += weight * cell_term(&surveys[j], centre[j], squared, row.values[e]);
            }
        }
    }
    /* A column with no zero was summed in the same order as the total, so nothing is left. */
    for (int64_t j = 0; j < sample->columns; j++) {
        weights[j] += total - taken[j];
        sums[j] += (total - taken[j]) * cell_term(&surveys[j], centre[j], squared, 0);
    }
    return SUBSPACE_OK;
}

static bool is_hopeless(struct ss_fences fences, double value)
{
    return fabs(value - ss_clip(fences, value)) > SS_HOPELESS_REACH * (fences.high - fences.low);
}

/* The weighted mean of (value - centre), or of its square, over each column's observed cells.
 * Wild ones are clipped, or one could push all the others under the floor of the noise. */
static subspace_status column_averages(const struct ss_sample *sample,
                                       const struct ss_column_survey *surveys, const double *centre,
                                       bool squared, double *row, double *weights, double *averages)
{
    const int64_t columns = sample->columns;
    ss_fill(weights, 0, columns);
    ss_fill(averages, 0, columns);
    const bool sparse = ss_follows_nonzeros(sample->data);
    if (sparse)
        SS_TRY(sum_nonzeros(sample, surveys, centre, squared, weights, averages));
    for (int64_t i = 0; !sparse && i < sample->rows; i++) {
        SS_TRY(ss_pulse());
        const double *values = ss_data_row(sample->data, ss_source_row(sample, i), row);
        const double weight = ss_row_weight(sample, i) / sample->total_weight;
        double hopeless = 0;
#pragma omp simd reduction(+ : hopeless)
        for (int64_t j = 0; j < columns; j++) {
            const double offset = ss_clip(surveys[j].fences, values[j]) - centre[j];
            hopeless += is_hopeless(surveys[j].fences, values[j]) ? 1 : 0;
            const double term = weight * (squared ? offset * offset : offset);
            weights[j] += values[j] == values[j] ? weight : 0;
            averages[j] += values[j] == values[j] ? term : 0;
        }
        for (int64_t j = 0; hopeless > 0 && j < columns; j++)
            if (is_hopeless(surveys[j].fences, values[j]))
                return SS_FAIL(
                    SUBSPACE_ERROR_DATA,
                    "row %" PRId64 ", %s is %g, beside which the column's other values are lost to "
                    "rounding; if it is a fill value, mark it as missing",
                    ss_source_row(sample, i) + 1, ss_column_title(sample->data, j).text, values[j]);
    }
    SS_TRY(ss_all_sum(sample->distributed, weights, columns));
    SS_TRY(ss_all_sum(sample->distributed, averages, columns));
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
        SS_TRY(ss_pulse());
        ss_sample_row(sample, i, row);
        for (int64_t j = 0; j < sample->columns; j++) {
            if (isinf(firsts[j]) && !isnan(row[j])) {
                firsts[j] = row[j];
                unseen--;
            }
        }
    }
    SS_TRY(ss_all_reduce(sample->distributed, SUBSPACE_REDUCE_MINIMUM, firsts, sample->columns));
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

/*
 * A constant column would be a direction of no noise in every component, so it is left out. It
 * stays if the options count dimensions among all the columns, or if it lifts the rows off the
 * origin.
 */
static subspace_status keep_varying(struct ss_pool *pool,
                                    const struct ss_mixture_settings *settings,
                                    const double *variances, struct ss_scaling *scaling)
{
    bool fixed = settings->on_sphere;
    for (int64_t k = 0; k < settings->dimensions.length; k++)
        fixed |= settings->dimensions.values[k] >= 0;
    int32_t *kept = SS_NEW(pool, int32_t, scaling->width);
    SS_TRY(pool->status);
    for (int32_t j = 0; j < scaling->width; j++)
        if (fixed || variances[j] > 0 || (!settings->affine && scaling->centre[j] != 0))
            kept[scaling->columns++] = j;
    scaling->kept = scaling->columns < scaling->width ? kept : NULL;
    return SUBSPACE_OK;
}

static void set_factors(const struct ss_mixture_settings *settings, const double *variances,
                        struct ss_scaling *scaling)
{
    double *centre = scaling->centre, mean_square = 0;
    for (int64_t j = 0; j < scaling->width; j++) {
        const double deviation = variances[j] > 0 ? sqrt(variances[j]) : fabs(centre[j]);
        scaling->scale[j] = settings->standardize && deviation > 1e-140 ? deviation : 1;
        const double square = variances[j] + (settings->affine ? 0 : centre[j] * centre[j]);
        mean_square += square / (scaling->scale[j] * scaling->scale[j]) / (double)scaling->columns;
        if (settings->affine && variances[j] == 0)
            scaling->scale[j] = 1;
        if (!settings->affine)
            centre[j] = 0;
    }
    scaling->unit = sqrt(mean_square);
    for (int64_t j = 0; j < scaling->width; j++)
        scaling->factor[j] = 1 / (scaling->scale[j] * scaling->unit);
    for (int64_t j = 0; j < scaling->columns; j++)
        scaling->log_jacobian += log(scaling->factor[ss_data_column(scaling, j)]);
}

static subspace_status set_steps(struct ss_pool *pool, const struct ss_mixture_settings *settings,
                                 const struct ss_column_survey *surveys, struct ss_scaling *scaling)
{
    const struct ss_real_list given = settings->rounding_steps;
    if (given.length == 0 && settings->rounding == SS_ROUNDING_NONE)
        return SUBSPACE_OK;
    if (given.length > 1 && given.length != scaling->width)
        return SS_FAIL(SUBSPACE_ERROR_OPTION,
                       "option 'rounding_steps' has %" PRId64
                       " values; expected 1, or one per column, %" PRId64,
                       given.length, scaling->width);
    double *steps = ss_reals(pool, scaling->columns, 1), finest = INFINITY;
    SS_TRY(pool->status);
    for (int64_t j = 0; j < scaling->columns; j++) {
        const int64_t column = ss_data_column(scaling, j);
        steps[j] = (given.length > 0 ? given.values[column % given.length] : surveys[column].step) *
                   scaling->factor[column];
        finest = steps[j] > 0 ? fmin(finest, steps[j]) : finest;
    }
    /* A column that hardly varies shows no step of its own, and would draw the noise to zero. */
    for (int64_t j = 0; j < scaling->columns; j++)
        steps[j] = isnan(steps[j]) ? finest : steps[j];
    scaling->steps = isinf(finest) ? NULL : steps;
    return SUBSPACE_OK;
}

/* Each chain of the Gibbs sampler holds, and redraws, the value of every rounded cell. */
static subspace_status afford_rounding(const struct ss_mixture_settings *settings,
                                       const struct ss_sample *sample, struct ss_scaling *scaling)
{
    if (settings->method != SS_METHOD_GIBBS || !scaling->steps)
        return SUBSPACE_OK;
    double sparse = ss_follows_nonzeros(sample->data);
    SS_TRY(ss_all_sum(sample->distributed, &sparse, 1));
    if (sparse > 0 && settings->rounding_steps.length == 0) {
        ss_log(&settings->run, SUBSPACE_LOG_WARNING,
               "the cells look rounded, but are taken as exact, or the sampler would redraw every "
               "zero of this sparse table; set the option 'rounding' to none to agree, or give "
               "'rounding_steps'");
        scaling->steps = NULL;
        return SUBSPACE_OK;
    }
    return ss_check_memory(
        sizeof(double) * (double)settings->chains * (double)sample->rows * (double)sample->columns,
        "set the option 'rounding' to none and give no 'rounding_steps', or 'method' to em",
        "%" PRId64 " chains' copies of %" PRId64 " x %" PRId64 " rounded cells", settings->chains,
        sample->rows, sample->columns);
}

subspace_status ss_find_scaling(struct ss_pool *pool, const struct ss_mixture_settings *settings,
                                struct ss_sample *sample, struct ss_scaling *scaling)
{
    const int64_t width = sample->columns;
    *scaling = (struct ss_scaling){.width = width,
                                   .centre = ss_reals(pool, width, 1),
                                   .factor = ss_reals(pool, width, 1),
                                   .scale = ss_reals(pool, width, 1)};
    SS_TRY(pool->status);
    SS_SCRATCH(scratch);
    double *row = ss_reals(&scratch, 3, width);
    struct ss_column_survey *surveys = SS_NEW(&scratch, struct ss_column_survey, width);
    SS_TRY(scratch.status);
    double *weights = row + width, *variances = weights + width, *centre = scaling->centre;

    SS_TRY(first_observed(sample, row, centre));
    SS_TRY(ss_survey_columns(sample, surveys));
    for (int64_t j = 0; j < width; j++)
        centre[j] = ss_clip(surveys[j].fences, centre[j]);
    SS_TRY(column_averages(sample, surveys, centre, false, row, weights, variances));
    for (int64_t j = 0; j < width; j++)
        centre[j] += variances[j];
    SS_TRY(column_averages(sample, surveys, centre, true, row, weights, variances));
    for (int64_t j = 0; j < width; j++)
        variances[j] = variances[j] < 1e-280 ? 0 : variances[j];
    SS_TRY(report_constants(&settings->run, sample, variances));
    SS_TRY(keep_varying(pool, settings, variances, scaling));
    set_factors(settings, variances, scaling);
    ss_sample_set_scaling(sample, scaling);
    SS_TRY(set_steps(pool, settings, surveys, scaling));
    return afford_rounding(settings, sample, scaling);
}
