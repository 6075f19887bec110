/* The same posterior by Gibbs with latent labels: the baseline, and every kernel's start. */
#include "core/call.h"
#include "mcmc/gaussians.h"
#include "numeric/blas.h"
#include "numeric/lapack.h"
#include "numeric/special.h"
#include "random/distributions.h"
#include "solvers/partition.h"

#include <math.h>

enum {
    STARTS = 4,       /* the densest wins, as one may end in a poor mode */
    START_SWEEPS = 40 /* of each; short, since warm-up follows */
};

/*
 * Scales of the inverse Wishart that stands in for the prior in a covariance's proposal. It must
 * lie well below the members' scatter, but a wide one serves too few members, and keeps starts off
 * ties.
 */
static const double wide_stand_in = 0.01, narrow_stand_in = 1e-12;

struct sweep {
    const struct ss_gaussians *model;
    struct ss_rng *rng;
    bool starting;
    int32_t *labels;
    double *factor, *matrix, *drawn, *sum, *residual;
};

/* The log of the prior over its stand-in of m degrees of freedom, as densities of the factor. */
static double log_prior_ratio(const struct sweep *sweep, double stand_in, const double *factor)
{
    const int64_t m = sweep->model->columns;
    ss_identity(m, sweep->matrix);
    ss_solve_lower_rows(m, factor, m, sweep->matrix);
    double ratio = 0.5 * stand_in * ss_dot(m * m, sweep->matrix, sweep->matrix);
    for (int64_t i = 0; i < m; i++) {
        const double *row = factor + i * m;
        ratio += (SS_DIAGONAL_SHAPE + (double)(m + i)) * log(row[i]) - SS_DIAGONAL_SHAPE * row[i] -
                 0.5 * ss_dot(i, row, row);
    }
    return ratio;
}

/* Sums of the members' residuals and of their squares. Returns how many there are. */
static double gather_members(const struct sweep *sweep, int64_t k, const double *mean)
{
    const int64_t m = sweep->model->columns;
    double members = 0;
    ss_fill(sweep->sum, 0, m);
    ss_fill(sweep->matrix, 0, m * m);
    for (int64_t row = 0; row < sweep->model->rows; row++) {
        if (sweep->labels[row] != k)
            continue;
        members++;
        for (int64_t i = 0; i < m; i++) {
            sweep->sum[i] += sweep->residual[i] = sweep->model->values[row * m + i] - mean[i];
            for (int64_t j = 0; j <= i; j++)
                sweep->matrix[i * m + j] += sweep->residual[i] * sweep->residual[j];
        }
    }
    return members;
}

static subspace_status draw_component(const struct sweep *sweep, int64_t k, double *parameters)
{
    const int64_t m = sweep->model->columns;
    double *mean = parameters + 1;
    const double members = gather_members(sweep, k, mean);
    const double stand_in =
        sweep->starting || members <= (double)m ? wide_stand_in : narrow_stand_in * members;
    for (int64_t i = 0; i < m; i++)
        sweep->matrix[i * m + i] += stand_in;
    parameters[0] = ss_log_gamma_draw(sweep->rng, sweep->model->alpha + members);

    (void)ss_read_component(m, parameters, sweep->factor);
    SS_TRY(ss_inverse_wishart(sweep->rng, m, members + (double)m, sweep->matrix, sweep->drawn));
    if (ss_cholesky(m, sweep->drawn) &&
        ss_accepts(sweep->rng, log_prior_ratio(sweep, stand_in, sweep->drawn) -
                                   log_prior_ratio(sweep, stand_in, sweep->factor))) {
        for (int64_t i = 0; i < m; i++)
            for (int64_t j = 0; j <= i; j++)
                parameters[ss_factor_place(m, i, j)] =
                    i == j ? log(sweep->drawn[i * m + i]) : sweep->drawn[i * m + j];
        (void)ss_read_component(m, parameters, sweep->factor);
    }

    double *precision = sweep->drawn;
    ss_gram(SS_PLAIN, m, m, sweep->factor, precision);
    SS_TRY(ss_invert(m, precision, "a component's covariance", NULL));
    ss_add_scaled(m, members, mean, sweep->sum);
    ss_apply(SS_PLAIN, m, m, 1, precision, sweep->sum, 0, mean);
    for (int64_t at = 0; at < m * m; at++)
        precision[at] = members * precision[at] + (at % (m + 1) ? 0 : 1 / SS_MEAN_VARIANCE);
    SS_TRY(ss_factor(m, precision, "a mean's precision"));
    ss_normal_from_precision(sweep->rng, m, precision, mean);
    return SUBSPACE_OK;
}

/* With `given` labels, the first half of the sweep is left out. */
static subspace_status sweep_from(const struct ss_gaussians *model, struct ss_rng *rng,
                                  bool starting, const int32_t *given, double *x)
{
    SS_SCRATCH(scratch);
    const int64_t m = model->columns, count = model->count;
    const struct sweep sweep = {model,
                                rng,
                                starting,
                                SS_NEW(&scratch, int32_t, model->rows),
                                ss_reals(&scratch, m, m),
                                ss_reals(&scratch, m, m),
                                ss_reals(&scratch, m, m),
                                ss_reals(&scratch, m, 1),
                                ss_reals(&scratch, m, 1)};
    double *shares = ss_reals(&scratch, model->rows, count);
    SS_TRY(scratch.status);
    SS_TRY(ss_gaussians_shares(model, x, shares));
    for (int64_t row = 0; row < model->rows; row++)
        sweep.labels[row] =
            given ? given[row] : (int32_t)ss_categorical(rng, count, shares + row * count, 1, 1);
    for (int64_t k = 0; k < count; k++) {
        SS_TRY(ss_pulse());
        SS_TRY(draw_component(&sweep, k, x + k * model->width));
        shares[k] = x[k * model->width];
    }
    const double shift =
        ss_log_gamma_draw(rng, (double)count * model->alpha) - ss_softmax(count, shares);
    for (int64_t k = 0; k < count; k++)
        x[k * model->width] += shift;
    return SUBSPACE_OK;
}

subspace_status ss_gaussians_sweep(const struct ss_gaussians *model, struct ss_rng *rng, double *x)
{
    return sweep_from(model, rng, false, NULL, x);
}

subspace_status ss_gaussians_start(const struct ss_gaussians *model, struct ss_rng *rng, double *x)
{
    SS_SCRATCH(scratch);
    const struct ss_target target = ss_gaussians_target((struct ss_gaussians *)model);
    int32_t *labels = SS_NEW(&scratch, int32_t, model->rows);
    double *tried = ss_reals(&scratch, target.dimension, 1), best = -INFINITY, log_density;
    SS_TRY(scratch.status);
    for (int start = 0; start < STARTS; start++) {
        ss_fill(tried, 0, target.dimension);
        SS_TRY(ss_kmeans((struct ss_points){model->values, model->rows, model->columns},
                         model->count, 1, rng, labels));
        for (int done = 0; done < START_SWEEPS; done++)
            SS_TRY(sweep_from(model, rng, true, done < 2 && start + 1 < STARTS ? labels : NULL,
                              tried));
        SS_TRY(ss_call_density(&target, tried, &log_density, NULL));
        if (start == 0 || log_density > best)
            ss_copy(x, tried, target.dimension);
        best = fmax(best, log_density);
    }
    return SUBSPACE_OK;
}
