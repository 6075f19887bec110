/* Factor analysis of each draw: fitted, rotated, and aligned with that of the posterior mean. */
#include "covariance/factor_model.h"
#include "covariance/structure.h"
#include "numeric/blas.h"
#include "numeric/lapack.h"
#include "numeric/special.h"
#include "solvers/matching.h"

#include <math.h>

enum { COUNTS_BEYOND_BEST = 3 };      /* the score falls steeply and then rises steadily */
static const double close_fit = 0.05; /* Browne and Cudeck's bound on the RMSEA */

struct plan {
    struct ss_factor_model centre;
    double *independent;                       /* the centre's varimax loadings */
    double *loadings, *uniquenesses, *factors; /* the draws */
};

/* Starts from the share of each column that the others do not predict. */
static subspace_status fit_mean(const struct ss_projection *projection, struct ss_pool *pool,
                                const double *precision, int64_t count,
                                struct ss_factor_model *model)
{
    const int64_t p = projection->columns;
    SS_TRY(ss_factor_model_create(pool, p, count, model));
    for (int64_t j = 0; j < p; j++)
        model->uniquenesses[j] =
            fmax((1 - 0.5 * (double)count / (double)p) / precision[j * p + j], SS_LEAST_UNIQUENESS);
    return ss_fit_factor_model(model, projection->mean);
}

/*
 * BIC, at the number of rows that the model's own misfit is worth. Real surveys misfit by more than
 * their sampling error, and the plain BIC adds factors as rows are added. Only the misfit of a
 * close fit is forgiven.
 */
static double log_evidence(const struct ss_factor_model *model, double rows)
{
    const double freedom = (double)ss_factor_freedom(model->columns, model->count);
    const double fewest = 1 / (1 / rows + close_fit * close_fit);
    const double worth = fmin(rows, fmax(fewest, freedom / fmax(model->loss, 1e-300)));
    return (freedom * log(worth) - worth * model->loss) / 2;
}

static subspace_status choose_count(const struct ss_projection *projection, const double *precision,
                                    int64_t *best)
{
    const int64_t p = projection->columns,
                  most = ss_min(projection->settings->max_factors, ss_most_factors(p));
    double *weights = projection->fit->rank_probabilities;
    ss_fill(weights, -INFINITY, p);
    *best = 1;
    for (int64_t count = 1; count <= ss_min(most, *best + COUNTS_BEYOND_BEST); count++) {
        SS_SCRATCH(scratch);
        struct ss_factor_model model;
        SS_TRY(fit_mean(projection, &scratch, precision, count, &model));
        weights[count] = log_evidence(&model, projection->rows);
        *best = weights[count] > weights[*best] ? count : *best;
        SS_TRY(ss_progress(&projection->settings->run, "search", count, most));
    }
    (void)ss_softmax(p, weights);
    *best = ss_argmax(p, weights);
    return SUBSPACE_OK;
}

/* Orders and signs the factors to match a reference, or by variance and with positive sums. */
static subspace_status align(const struct ss_factor_model *reference, struct ss_factor_model *model)
{
    SS_SCRATCH(scratch);
    const int64_t p = model->columns, d = model->count;
    double *loadings = ss_duplicate(&scratch, model->loadings, d * p, sizeof(double)),
           *factors = ss_duplicate(&scratch, model->factors, d * d, sizeof(double)),
           *gains = ss_reals(&scratch, d, d), *signs = ss_reals(&scratch, d, 1);
    int32_t *names = SS_NEW(&scratch, int32_t, d);
    SS_TRY(scratch.status);
    ss_multiply(SS_PLAIN, SS_TRANSPOSED, d, d, p, 1, loadings,
                reference ? reference->loadings : loadings, 0, gains);
    for (int64_t a = 0; a < d; a++) {
        const double variance = ss_dot(d, factors + a * d, gains + a * d);
        for (int64_t b = 0; b < d; b++)
            gains[a * d + b] = reference ? fabs(gains[a * d + b]) : variance * (double)(d - b);
    }
    SS_TRY(ss_best_matching(d, gains, names));
    for (int64_t a = 0; a < d; a++) {
        const double *own = loadings + a * p;
        signs[a] = copysign(1, reference ? ss_dot(p, own, reference->loadings + names[a] * p)
                                         : ss_sum(p, own));
        for (int64_t j = 0; j < p; j++)
            model->loadings[names[a] * p + j] = signs[a] * own[j];
    }
    for (int64_t a = 0; a < d; a++)
        for (int64_t b = 0; b < d; b++)
            model->factors[names[a] * d + names[b]] = factors[a * d + b] * signs[a] * signs[b];
    return SUBSPACE_OK;
}

static subspace_status project(const struct ss_projection *projection, struct ss_projected *item)
{
    SS_SCRATCH(scratch);
    const struct plan *plan = projection->plan;
    const int64_t p = projection->columns, d = item->index = plan->centre.count;
    struct ss_factor_model model;
    SS_TRY(ss_factor_model_create(&scratch, p, d, &model));
    ss_copy(model.uniquenesses, plan->centre.uniquenesses, p);
    SS_TRY(ss_fit_factor_model(&model, item->draw));
    ss_gram(SS_TRANSPOSED, d, p, model.loadings, item->matrix);
    for (int64_t j = 0; j < p; j++) {
        /* A bounded uniqueness leaves the variance a little over 1. */
        const double variance = item->matrix[j * p + j] += model.uniquenesses[j];
        plan->uniquenesses[item->number * p + j] = model.uniquenesses[j] / variance;
        for (int64_t k = 0; k < d; k++)
            model.loadings[k * p + j] /= sqrt(variance);
    }
    SS_TRY(ss_rotate_towards(&model, plan->independent));
    SS_TRY(projection->settings->rotation == SS_VARIMAX ? ss_rotate_varimax(&model)
                                                        : ss_rotate_oblimin(&model));
    SS_TRY(align(&plan->centre, &model));
    ss_transpose(d, p, model.loadings, plan->loadings + item->number * p * d);
    ss_copy(plan->factors + item->number * d * d, model.factors, d * d);
    return SUBSPACE_OK;
}

static void warn_of_centre(const struct ss_run *run, const struct ss_factor_model *centre)
{
    int64_t bounded = 0, first = 0;
    for (int64_t j = 0; j < centre->columns; j++)
        if (centre->uniquenesses[j] <= SS_LEAST_UNIQUENESS && bounded++ == 0)
            first = j;
    if (bounded)
        ss_log(run, SUBSPACE_LOG_WARNING,
               "the uniqueness of column %" PRId64 " and of %" PRId64
               " more is held at %g (a Heywood case); look for near copies, or lower 'factors'",
               first + 1, bounded - 1, SS_LEAST_UNIQUENESS);
    if (!centre->converged)
        ss_log(run, SUBSPACE_LOG_WARNING,
               "the factors or their rotation did not converge; lower the option 'factors'");
}

static subspace_status declare_results(const struct ss_projection *projection, struct plan *plan)
{
    subspace_draws *draws = &projection->fit->draws;
    const int64_t p = projection->columns, d = projection->fit->factors = plan->centre.count;
    const struct ss_draw_array *loadings =
        ss_draws_declare(projection->lasting, draws, "factor_loading", 2, (const int64_t[]){p, d});
    const struct ss_draw_array *uniquenesses =
        ss_draws_declare(projection->lasting, draws, "uniqueness", 1, &p);
    const struct ss_draw_array *factors = ss_draws_declare(
        projection->lasting, draws, "factor_correlation", 2, (const int64_t[]){d, d});
    SS_TRY(projection->lasting->status);
    plan->loadings = loadings->values;
    plan->uniquenesses = uniquenesses->values;
    plan->factors = factors->values;
    return SUBSPACE_OK;
}

subspace_status ss_plan_factors(struct ss_projection *projection)
{
    struct ss_pool *scratch = projection->scratch;
    const int64_t p = projection->columns;
    struct plan *plan = projection->plan = SS_NEW(scratch, struct plan, 1);
    double *precision = ss_duplicate(scratch, projection->mean, p * p, sizeof(double));
    SS_TRY(scratch->status);
    projection->fit->rank_probabilities = ss_reals(projection->lasting, p, 1);
    SS_TRY(projection->lasting->status);
    projection->project = project;
    SS_TRY(ss_invert(p, precision, "the mean correlation", NULL));
    int64_t count = projection->settings->factors;
    if (count > 0)
        projection->fit->rank_probabilities[count] = 1;
    else
        SS_TRY(choose_count(projection, precision, &count));

    SS_TRY(fit_mean(projection, scratch, precision, count, &plan->centre));
    SS_TRY(ss_rotate_varimax(&plan->centre));
    plan->independent = ss_duplicate(scratch, plan->centre.loadings, count * p, sizeof(double));
    SS_TRY(scratch->status);
    if (projection->settings->rotation == SS_OBLIMIN)
        SS_TRY(ss_rotate_oblimin(&plan->centre));
    SS_TRY(align(NULL, &plan->centre));
    warn_of_centre(&projection->settings->run, &plan->centre);
    return declare_results(projection, plan);
}
