/* Between a structure's state and the arrays of draws, in both directions. */
#include "covariance/direct.h"

#include "covariance/matrices.h"
#include "numeric/blas.h"
#include "numeric/lapack.h"

#include <math.h>

static const double *projected(const struct ss_direct *direct, const char *name, int64_t number)
{
    return ss_draw(&direct->draws, ss_draws_lookup(&direct->draws, name), 0, number);
}

static subspace_status start_low_rank(const struct ss_direct *direct, int64_t number,
                                      struct ss_structured *model)
{
    SS_SCRATCH(scratch);
    const int64_t p = model->columns, d = model->factors;
    const double *scales = projected(direct, "projected_scale", number);
    const double square = direct->unit * direct->unit,
                 noise = *projected(direct, "noise", number) / square;
    double *matrix = ss_duplicate(&scratch, projected(direct, "correlation", number), p * p,
                                  sizeof(double)),
           *values = ss_reals(&scratch, p, 1), *vectors = ss_reals(&scratch, d, p);
    SS_TRY(scratch.status);
    ss_scale(p * p, noise, model->residual);
    if (d == 0)
        return SUBSPACE_OK;
    for (int64_t at = 0; at < p * p; at++)
        matrix[at] *= scales[at / p] * scales[at % p] / square;
    SS_TRY(ss_eigen(p, matrix, d, values, vectors));
    for (int64_t k = 0; k < d; k++)
        ss_scale(p, sqrt(fmax(values[k] - noise, 0)), vectors + k * p);
    ss_transpose(d, p, vectors, model->loadings);
    return SUBSPACE_OK;
}

subspace_status ss_start_at_draw(const struct ss_direct *direct, int64_t number,
                                 struct ss_structured *model)
{
    if (model->structure == SS_STRUCTURE_LOW_RANK)
        return start_low_rank(direct, number, model);
    const int64_t p = model->columns, d = model->factors;
    ss_copy(model->residual, projected(direct, "correlation", number), p * p);
    if (model->structure == SS_STRUCTURE_SPARSE)
        return SUBSPACE_OK;
    const double *loadings = projected(direct, "loading", number),
                 *groups = projected(direct, "group", number);
    ss_copy(model->groups, groups, p);
    ss_copy(model->factor_covariance, projected(direct, "factor_correlation", number), d * d);
    for (int64_t i = 0; i < p; i++) {
        model->loadings[i * d + (int64_t)groups[i]] = loadings[i];
        for (int64_t j = 0; j <= i; j++) {
            const double left =
                model->residual[i * p + j] -
                loadings[i] * loadings[j] *
                    model->factor_covariance[(int64_t)groups[i] * d + (int64_t)groups[j]];
            model->residual[i * p + j] =
                fabs(left) > 1e-12 ? left : 0; /* no edge, but for rounding */
        }
    }
    ss_mirror_lower(p, model->residual);
    return SUBSPACE_OK;
}

/* Factors get unit variance, and the signs that agree with the first chain's start. */
static subspace_status keep_groups(const struct ss_structured *model,
                                   const struct ss_structured *start, const double *covariance,
                                   const struct ss_lane *lane)
{
    SS_SCRATCH(scratch);
    const int64_t p = model->columns, d = model->factors;
    double *signs = ss_reals(&scratch, d, 1), *loadings = ss_lane_draw(lane, "loading"),
           *factors = ss_lane_draw(lane, "factor_correlation");
    SS_TRY(scratch.status);
    for (int64_t at = 0; at < p * d; at++)
        signs[at % d] += model->loadings[at] * start->loadings[at];
    for (int64_t j = 0; j < p; j++) {
        const int64_t g = (int64_t)model->groups[j];
        loadings[j] =
            model->loadings[j * d + g] *
            copysign(sqrt(model->factor_covariance[g * d + g] / covariance[j * p + j]), signs[g]);
    }
    for (int64_t at = 0; at < d * d; at++)
        factors[at] =
            model->factor_covariance[at] * copysign(1, signs[at / d]) * copysign(1, signs[at % d]);
    ss_to_correlation(d, factors);
    ss_copy(ss_lane_draw(lane, "group"), model->groups, p);
    return SUBSPACE_OK;
}

subspace_status ss_keep_structured(const struct ss_direct *direct, const struct ss_lane *lane)
{
    const struct ss_structured *model = &direct->states[lane->index];
    const int64_t p = model->columns;
    double *matrix = ss_lane_draw(lane, "correlation"), *index = ss_lane_draw(lane, "index");
    SS_TRY(ss_structured_covariance(model, matrix));
    if (model->structure == SS_STRUCTURE_LOW_RANK) {
        *index = (double)model->factors;
        *ss_lane_draw(lane, "noise") = model->residual[0] * direct->unit * direct->unit;
        double *scales = ss_lane_draw(lane, "projected_scale");
        for (int64_t j = 0; j < p; j++)
            scales[j] = sqrt(matrix[j * p + j]) * direct->unit;
    } else {
        *index = (double)ss_count_edges(model);
        double *counts = direct->edge_counts + lane->chain * ss_pairs(p);
        for (int64_t i = 1; i < p; i++)
            for (int64_t j = 0; j < i; j++)
                *counts++ += model->residual[i * p + j] != 0;
    }
    if (model->structure == SS_STRUCTURE_PARTITION)
        SS_TRY(keep_groups(model, direct->starts, matrix, lane));
    ss_to_correlation(p, matrix);
    return SUBSPACE_OK;
}
