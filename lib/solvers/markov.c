/* Evaluates the density and factors the metric at a point, for the kernels of transition.c. */
#include "solvers/markov.h"

#include "core/call.h"
#include "core/memory.h"
#include "numeric/blas.h"
#include "numeric/lapack.h"

#include <math.h>

enum { WORK_VECTORS = 8 };

/* NUTS keeps three for the path, and three for each doubling that `max_steps` allows. */
static int64_t span_vectors(int64_t max_steps)
{
    int64_t spans = 1;
    for (; max_steps > 0; max_steps /= 2)
        spans++;
    return 3 * spans;
}

subspace_status ss_markov_create(struct ss_pool *pool, struct ss_markov *markov)
{
    const int64_t d = markov->target.dimension, curved = ss_needs_metric(markov->kernel) ? d : 0;
    const int64_t bent = markov->kernel >= SS_MMALA ? curved : 0;
    SS_TRY(ss_check_memory(sizeof(double) * (double)d *
                               ((3 + 2 * (double)bent) * (double)curved +
                                (markov->diagonal ? 0 : (double)(d - curved))),
                           curved ? "set the option 'method' to hmc or nuts"
                                  : "set the option 'mass' to diagonal",
                           "a chain's matrices in %" PRId64 " dimensions", d));
    struct ss_point *points[] = {&markov->here, &markov->there, &markov->spare};
    for (int i = 0; i < 3; i++)
        *points[i] =
            (struct ss_point){.x = ss_reals(pool, d, 1),
                              .gradient = ss_reals(pool, d, 1),
                              .factor = curved ? ss_reals(pool, d, d) : NULL,
                              .derivatives = bent && i < 2 ? ss_reals(pool, d * d, d) : NULL,
                              .bend = ss_reals(pool, d, 1)};
    markov->work = ss_reals(pool, WORK_VECTORS, d);
    markov->square = ss_reals(pool, bent, bent);
    markov->spans =
        markov->kernel == SS_NUTS ? ss_reals(pool, span_vectors(markov->max_steps), d) : NULL;
    markov->mass = ss_reals(pool, d - curved, markov->diagonal ? 1 : d);
    SS_TRY(pool->status);
    for (int64_t i = 0; i < d - curved; i++)
        markov->mass[markov->diagonal ? i : i * d + i] = 1;
    return SUBSPACE_OK;
}

static subspace_status judge_result(const struct ss_target *target, const char *callback,
                                    int32_t result)
{
    if (result == 0 || target->own)
        return result;
    return SS_FAIL(SUBSPACE_ERROR_CALLBACK, "the %s callback returned %" PRId32, callback, result);
}

subspace_status ss_call_density(const struct ss_target *target, const double *x,
                                double *log_density, double *gradient)
{
    *log_density = NAN;
    SS_TRY(ss_pulse());
    ss_fill(gradient, NAN, gradient ? target->dimension : 0);
    return judge_result(target, "density",
                        target->density(target->user, x, target->dimension, log_density, gradient));
}

subspace_status ss_call_metric(const struct ss_target *target, const double *x, double *metric,
                               double *derivatives)
{
    const int64_t d = target->dimension;
    ss_fill(metric, NAN, d * d);
    SS_TRY(ss_pulse());
    ss_fill(derivatives, NAN, derivatives ? d * d * d : 0);
    return judge_result(target, "metric", target->metric(target->user, x, d, metric, derivatives));
}

static bool all_finite(int64_t count, const double *values)
{
    bool finite = true;
    for (int64_t i = 0; i < count; i++)
        finite &= fabs(values[i]) < INFINITY;
    return finite;
}

subspace_status ss_factor_metric(const struct ss_markov *markov, struct ss_point *point,
                                 double *derivatives, int32_t *fault)
{
    const int64_t d = markov->target.dimension;
    SS_TRY(ss_call_metric(&markov->target, point->x, point->factor, derivatives));
    if (!all_finite(d * d, point->factor) || (derivatives && !all_finite(d * d * d, derivatives)) ||
        !ss_cholesky(d, point->factor))
        *fault = SUBSPACE_PROPOSAL_BAD_METRIC;
    return SUBSPACE_OK;
}

/* For mMALA, -G times the divergence of its inverse; for RMHMC, the gradient of log det G / 2. */
static void find_bend(const struct ss_markov *markov, const struct ss_point *point)
{
    const int64_t d = markov->target.dimension;
    double *inverse = markov->square;
    ss_identity(d, inverse);
    for (int64_t i = 0; i < d; i++) {
        ss_use_factor(markov, point, SS_OVER, inverse + i * d);
        ss_use_factor(markov, point, SS_OVER_TRANSPOSE, inverse + i * d);
    }
    if (markov->kernel == SS_MMALA)
        ss_apply(SS_TRANSPOSED, d * d, d, 1, point->derivatives, inverse, 0, point->bend);
    else
        ss_apply(SS_PLAIN, d, d * d, 0.5, point->derivatives, inverse, 0, point->bend);
}

subspace_status ss_markov_evaluate(const struct ss_markov *markov, struct ss_point *point,
                                   int32_t *fault)
{
    const int64_t d = markov->target.dimension;
    *fault = SUBSPACE_PROPOSAL_NOT_FINITE;
    point->log_density = NAN;
    if (!all_finite(d, point->x))
        return SUBSPACE_OK;
    SS_TRY(ss_call_density(&markov->target, point->x, &point->log_density,
                           markov->kernel == SS_RANDOM_WALK ? NULL : point->gradient));
    if (!isfinite(point->log_density) || !all_finite(d, point->gradient))
        return SUBSPACE_OK;
    *fault = SUBSPACE_PROPOSAL_ACCEPTED;
    if (point->factor)
        SS_TRY(ss_factor_metric(markov, point, point->derivatives, fault));
    if (point->derivatives && *fault == SUBSPACE_PROPOSAL_ACCEPTED)
        find_bend(markov, point);
    return SUBSPACE_OK;
}

void ss_use_factor(const struct ss_markov *markov, const struct ss_point *point,
                   enum ss_factor_use use, double *v)
{
    const int64_t d = markov->target.dimension;
    const double *factor = point->factor ? point->factor : markov->mass;
    if (!point->factor && markov->diagonal) {
        for (int64_t i = 0; i < d; i++)
            v[i] = use < SS_OVER ? v[i] * factor[i] : v[i] / factor[i];
    } else if (use == SS_OVER) {
        ss_solve_lower(d, factor, v);
    } else if (use == SS_OVER_TRANSPOSE) {
        ss_solve_upper(d, factor, v);
    } else {
        ss_apply_lower(use == SS_TIMES ? SS_PLAIN : SS_TRANSPOSED, d, factor, v);
    }
}
