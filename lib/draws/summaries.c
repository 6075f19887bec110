/* Applies the diagnostics to every element of an array. */
#include "core/call.h"
#include "draws/diagnostics.h"
#include "draws/draws.h"
#include "numeric/blas.h"

#include <math.h>

struct walk {
    const struct ss_draw_array *array;
    struct ss_series series;
};

static subspace_status start_walk(struct ss_pool *pool, const subspace_draws *draws,
                                  const char *name, struct walk *walk)
{
    SS_TRY(ss_draws_find(draws, name, &walk->array));
    return ss_series_create(pool, draws->chains, draws->length, &walk->series);
}

static struct ss_series *visit(struct walk *walk, int64_t element)
{
    struct ss_series *series = &walk->series;
    for (int64_t i = 0; i < series->chains * series->length; i++)
        series->values[i] = walk->array->values[i * walk->array->elements + element];
    return series;
}

void ss_draws_mean(const subspace_draws *draws, const struct ss_draw_array *array, double *mean)
{
    const int64_t count = draws->chains * draws->length;
    ss_fill(mean, 0, array->elements);
    for (int64_t i = 0; i < count; i++)
        ss_add_scaled(array->elements, 1, ss_draw(draws, array, 0, i), mean);
    for (int64_t e = 0; e < array->elements; e++)
        mean[e] /= (double)count;
}

subspace_status subspace_draws_summary(const subspace_draws *draws, const char *name,
                                       const char *statistic, double *values, int64_t length)
{
    SS_NOT_NULL(statistic);
    const int64_t chosen = ss_choice_index(SS_STATISTICS, statistic);
    if (chosen < 0)
        return SS_FAIL(SUBSPACE_ERROR_ARGUMENT, "there is no statistic '%.80s'; expected one of %s",
                       statistic, SS_STATISTICS);
    SS_SCRATCH(scratch);
    struct walk walk;
    SS_TRY(start_walk(&scratch, draws, name, &walk));
    SS_OUTPUT(values, length, walk.array->elements);
    for (int64_t e = 0; e < walk.array->elements; e++)
        values[e] = ss_series_statistic(visit(&walk, e), (enum ss_statistic)chosen);
    return SUBSPACE_OK;
}

subspace_status subspace_draws_quantiles(const subspace_draws *draws, const char *name,
                                         const double *probabilities, int64_t count, double *values,
                                         int64_t length)
{
    SS_NOT_NULL(probabilities);
    SS_TRY(ss_check_extent("count", count));
    for (int64_t q = 0; q < count; q++)
        if (!(probabilities[q] >= 0 && probabilities[q] <= 1))
            return SS_FAIL(SUBSPACE_ERROR_ARGUMENT,
                           "probability %" PRId64 " is %g; expected 0 to 1", q + 1,
                           probabilities[q]);
    SS_SCRATCH(scratch);
    struct walk walk;
    SS_TRY(start_walk(&scratch, draws, name, &walk));
    const int64_t elements = walk.array->elements;
    SS_OUTPUT(values, length, ss_product(count, elements));
    for (int64_t e = 0; e < elements; e++) {
        const double *sorted = ss_series_sorted(visit(&walk, e));
        for (int64_t q = 0; q < count; q++)
            values[q * elements + e] =
                sorted ? ss_sorted_quantile(draws->chains * draws->length, sorted, probabilities[q])
                       : NAN;
    }
    return SUBSPACE_OK;
}

static bool meets_bars(double rhat, double ess)
{
    return rhat <= SS_LARGEST_RHAT && ess >= SS_SMALLEST_ESS;
}

static int32_t verdict(struct ss_series *series)
{
    if (ss_series_is_constant(series))
        return SUBSPACE_DRAWS_CONSTANT;
    const double rhat = ss_series_statistic(series, SS_RHAT);
    return meets_bars(rhat, ss_series_statistic(series, SS_ESS_BULK)) ? SUBSPACE_DRAWS_CONVERGED
                                                                      : SUBSPACE_DRAWS_UNCONVERGED;
}

subspace_status subspace_draws_convergence(const subspace_draws *draws, const char *name,
                                           int32_t *verdicts, int64_t length)
{
    SS_SCRATCH(scratch);
    struct walk walk;
    SS_TRY(start_walk(&scratch, draws, name, &walk));
    SS_OUTPUT(verdicts, length, walk.array->elements);
    for (int64_t e = 0; e < walk.array->elements; e++)
        verdicts[e] = verdict(visit(&walk, e));
    return SUBSPACE_OK;
}

/* About 1 + the lag-one autocorrelation; chains that disagree raise it too. 0 if constant. */
static double stickiness(const struct ss_series *series)
{
    const int64_t count = series->chains * series->length;
    const double *x = series->values, mean = ss_sum(count, x) / (double)count;
    double squares = 0, steps = 0;
    for (int64_t i = 0; i < count; i++) {
        squares += (x[i] - mean) * (x[i] - mean);
        steps += i > 0 ? (x[i] - x[i - 1]) * (x[i] - x[i - 1]) : 0;
    }
    if (!isfinite(squares))
        return INFINITY;
    return squares > 0 ? 2 - steps / (2 * squares) : 0;
}

subspace_status ss_draws_judge(const subspace_draws *draws, const char *name,
                               struct ss_worst_element *worst)
{
    enum { JUDGED = 64 };
    SS_SCRATCH(scratch);
    struct walk walk;
    SS_TRY(start_walk(&scratch, draws, name, &walk));
    struct ss_ranked slowest[JUDGED];
    int64_t count = 0;
    for (int64_t e = 0; e < walk.array->elements; e++) {
        ss_pulse_only();
        count = ss_keep_largest(slowest, count, JUDGED,
                                (struct ss_ranked){stickiness(visit(&walk, e)), e});
    }
    for (int64_t i = 0; i < count; i++) {
        struct ss_series *series = visit(&walk, slowest[i].index);
        ss_pulse_only();
        if (ss_series_is_constant(series))
            continue;
        const double rhat = ss_series_statistic(series, SS_RHAT),
                     ess = ss_series_statistic(series, SS_ESS_BULK);
        /* Both ratios fall about as one over the length of the run, so they can be compared. */
        const double shortfall = fmax((rhat - 1) / (SS_LARGEST_RHAT - 1), SS_SMALLEST_ESS / ess);
        if (!meets_bars(rhat, ess) &&
            (!worst->name || shortfall > worst->shortfall || isnan(worst->shortfall)))
            *worst =
                (struct ss_worst_element){walk.array->name, slowest[i].index, rhat, ess, shortfall};
    }
    return SUBSPACE_OK;
}
