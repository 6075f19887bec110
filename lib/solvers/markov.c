#include "solvers/markov.h"

#include "numeric/blas.h"
#include "numeric/lapack.h"
#include "random/distributions.h"

#include <math.h>

enum { WORK_VECTORS = 8 };

subspace_status ss_markov_create(struct ss_pool *pool, struct ss_markov *markov)
{
    const int64_t d = markov->target.dimension, curved = ss_needs_metric(markov->kernel) ? d : 0;
    const int64_t bent = markov->kernel >= SS_MMALA ? d : 0;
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
    ss_fill(gradient, NAN, gradient ? target->dimension : 0);
    return judge_result(target, "density",
                        target->density(target->user, x, target->dimension, log_density, gradient));
}

subspace_status ss_call_metric(const struct ss_target *target, const double *x, double *metric,
                               double *derivatives)
{
    const int64_t d = target->dimension;
    ss_fill(metric, NAN, d * d);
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

/* For mMALA, minus G times the divergence of its inverse; for RMHMC,
 * the gradient of log det G / 2. */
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

/* The mean of a proposal from this point. */
static void drift_from(const struct ss_markov *markov, const struct ss_point *point, double step,
                       double *mean)
{
    const int64_t d = markov->target.dimension;
    for (int64_t i = 0; i < d; i++)
        mean[i] =
            0.5 * step * step * (markov->inverse_temperature * point->gradient[i] - point->bend[i]);
    ss_use_factor(markov, point, SS_OVER, mean);
    ss_use_factor(markov, point, SS_OVER_TRANSPOSE, mean);
    ss_add_scaled(d, 1, point->x, mean);
}

/* A random walk is the case of a zero gradient. */
subspace_status ss_propose_langevin(struct ss_markov *markov, struct ss_rng *rng, double *log_ratio,
                                    struct ss_transition *transition)
{
    const int64_t d = markov->target.dimension;
    struct ss_point *here = &markov->here, *there = &markov->there;
    double *noise = markov->work;
    /* Now and then a shorter step, or plain MALA sticks wherever the density is
     * stiffer than usual. */
    const double step =
        markov->step * (markov->kernel == SS_MALA ? fmin(5 * ss_uniform(rng), 1) : 1);
    ss_normals(rng, d, noise);
    double forward = -0.5 * ss_dot(d, noise, noise);
    ss_use_factor(markov, here, SS_OVER_TRANSPOSE, noise);
    drift_from(markov, here, step, there->x);
    ss_add_scaled(d, step, noise, there->x);
    SS_TRY(ss_markov_evaluate(markov, there, &transition->outcome));
    if (transition->outcome != SUBSPACE_PROPOSAL_ACCEPTED)
        return SUBSPACE_OK;
    drift_from(markov, there, step, noise);
    for (int64_t i = 0; i < d; i++)
        noise[i] = (noise[i] - here->x[i]) / step;
    ss_use_factor(markov, there, SS_TIMES_TRANSPOSE, noise);
    double reverse = -0.5 * ss_dot(d, noise, noise);
    if (here->factor) {
        forward += 0.5 * ss_log_determinant(d, here->factor);
        reverse += 0.5 * ss_log_determinant(d, there->factor);
    }
    *log_ratio =
        markov->inverse_temperature * (there->log_density - here->log_density) + reverse - forward;
    return SUBSPACE_OK;
}

subspace_status ss_markov_step(struct ss_markov *markov, struct ss_rng *rng,
                               struct ss_transition *transition)
{
    *transition = (struct ss_transition){SUBSPACE_PROPOSAL_ACCEPTED, 0, 0};
    double log_ratio = -INFINITY;
    const bool paths = markov->kernel == SS_HMC || markov->kernel == SS_RMHMC;
    SS_TRY((paths ? ss_propose_hamiltonian : ss_propose_langevin)(markov, rng, &log_ratio,
                                                                  transition));
    transition->acceptance = isnan(log_ratio) ? 0 : exp(fmin(log_ratio, 0));
    const bool unusable = transition->outcome == SUBSPACE_PROPOSAL_NOT_FINITE ||
                          transition->outcome == SUBSPACE_PROPOSAL_BAD_METRIC;
    if (unusable && isfinite(markov->there.log_density))
        transition->unreachable =
            exp(fmin(markov->there.log_density - markov->here.log_density, 0));
    if (transition->outcome != SUBSPACE_PROPOSAL_ACCEPTED)
        return SUBSPACE_OK;
    if (ss_accepts(rng, log_ratio)) {
        const struct ss_point left = markov->here;
        markov->here = markov->there;
        markov->there = left;
    } else {
        transition->outcome = SUBSPACE_PROPOSAL_REJECTED;
    }
    return SUBSPACE_OK;
}
