/*
 * Maximum likelihood factor analysis after Joreskog: the best loadings for given uniquenesses are
 * eigenvectors, which leaves Fisher scoring on the logarithms of the uniquenesses.
 */
#include "covariance/factor_model.h"
#include "numeric/blas.h"
#include "numeric/lapack.h"

#include <math.h>

enum { MOST_STEPS = 500, MOST_HALVINGS = 30 }; /* bound the cost; a warm start takes a few */
static const double least_slope = 1e-6;        /* far below any sampling error */
static const double ridge = 1e-8;              /* for uniquenesses that are not identified */

struct scoring {
    double *matrix, *vectors, *slopes, *step, *before;
};

subspace_status ss_factor_model_create(struct ss_pool *pool, int64_t columns, int64_t count,
                                       struct ss_factor_model *model)
{
    *model = (struct ss_factor_model){.columns = columns,
                                      .count = count,
                                      .loadings = ss_reals(pool, count, columns),
                                      .uniquenesses = ss_reals(pool, columns, 1),
                                      .factors = ss_reals(pool, count, count)};
    return pool->status;
}

/* Sets the loadings and the loss that go with the uniquenesses. */
static subspace_status fit_loadings(struct ss_factor_model *model, const double *target,
                                    const struct scoring *work)
{
    SS_SCRATCH(scratch);
    const int64_t p = model->columns;
    const double *unique = model->uniquenesses;
    for (int64_t i = 0; i < p; i++)
        for (int64_t j = 0; j <= i; j++)
            work->matrix[i * p + j] = target[i * p + j] / sqrt(unique[i] * unique[j]);
    struct ss_spectrum spectrum;
    SS_TRY(ss_spectrum_find(&scratch, p, work->matrix, &spectrum));
    SS_TRY(ss_spectrum_vectors(&spectrum, model->count, work->vectors));
    model->loss = 0;
    for (int64_t k = 0; k < p; k++) {
        const double value = fmax(spectrum.values[k], 1e-12);
        if (k >= model->count || value < 1)
            model->loss += value - log(value) - 1;
        for (int64_t j = 0; j < p && k < model->count; j++)
            model->loadings[k * p + j] =
                work->vectors[k * p + j] * sqrt(unique[j] * fmax(value - 1, 0));
    }
    return SUBSPACE_OK;
}

/* Sets the step, in which a column that presses on its bound stays, and the steepest slope. */
static subspace_status find_step(const struct ss_factor_model *model, const struct scoring *work,
                                 double *steepest)
{
    const int64_t p = model->columns;
    ss_gram(SS_TRANSPOSED, model->count, p, work->vectors, work->matrix);
    *steepest = 0;
    for (int64_t i = 0; i < p; i++) {
        double variance = model->uniquenesses[i];
        for (int64_t k = 0; k < model->count; k++)
            variance += model->loadings[k * p + i] * model->loadings[k * p + i];
        const bool held = model->uniquenesses[i] <= SS_LEAST_UNIQUENESS && variance > 1;
        work->step[i] = work->slopes[i] = held ? 0 : (variance - 1) / model->uniquenesses[i];
        *steepest = fmax(*steepest, fabs(work->slopes[i]));
        double *row = work->matrix + i * p;
        for (int64_t j = 0; j < i; j++)
            row[j] = held || work->slopes[j] == 0 ? 0 : row[j] * row[j];
        row[i] = (1 - row[i]) * (1 - row[i]) + ridge;
    }
    /* Damping by the slope keeps steps short where the information is poor, and fades at the end.
     */
    for (int64_t i = 0; i < p; i++)
        work->matrix[i * p + i] += fabs(work->slopes[i]);
    SS_TRY(ss_factor(p, work->matrix, "the uniquenesses' information"));
    ss_solve_lower(p, work->matrix, work->step);
    ss_solve_upper(p, work->matrix, work->step);
    return SUBSPACE_OK;
}

subspace_status ss_fit_factor_model(struct ss_factor_model *model, const double *target)
{
    SS_SCRATCH(scratch);
    const int64_t p = model->columns;
    const struct scoring work = {ss_reals(&scratch, p, p), ss_reals(&scratch, model->count, p),
                                 ss_reals(&scratch, p, 1), ss_reals(&scratch, p, 1),
                                 ss_reals(&scratch, p, 1)};
    SS_TRY(scratch.status);
    ss_identity(model->count, model->factors);
    SS_TRY(fit_loadings(model, target, &work));
    model->converged = false;
    for (int step = 0; step < MOST_STEPS && !model->converged; step++) {
        double steepest;
        SS_TRY(find_step(model, &work, &steepest));
        const double loss = model->loss;
        ss_copy(work.before, model->uniquenesses, p);
        for (int halvings = 0; halvings < MOST_HALVINGS && steepest >= least_slope; halvings++) {
            for (int64_t j = 0; j < p; j++)
                model->uniquenesses[j] = fmax(work.before[j] * exp(-ldexp(work.step[j], -halvings)),
                                              SS_LEAST_UNIQUENESS);
            SS_TRY(fit_loadings(model, target, &work));
            if (model->loss < loss)
                break;
        }
        model->converged = model->loss >= loss;
    }
    return SUBSPACE_OK;
}
