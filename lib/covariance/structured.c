/* What the structures' samplers share: their state, and the factor scores. */
#include "covariance/structured.h"

#include "numeric/blas.h"
#include "numeric/lapack.h"
#include "random/distributions.h"

#include <math.h>

subspace_status ss_structured_create(struct ss_pool *pool, struct ss_structured *model)
{
    const int64_t p = model->columns, d = model->factors;
    model->size = p * d + d * d + p * p + p;
    model->loadings = model->values = ss_reals(pool, model->size, 1);
    SS_TRY(pool->status);
    model->factor_covariance = model->loadings + p * d;
    model->residual = model->factor_covariance + d * d;
    model->groups = model->residual + p * p;
    ss_identity(d, model->factor_covariance);
    ss_identity(p, model->residual);
    return SUBSPACE_OK;
}

subspace_status ss_structured_covariance(const struct ss_structured *model, double *covariance)
{
    SS_SCRATCH(scratch);
    const int64_t p = model->columns, d = model->factors;
    double *product = ss_reals(&scratch, p, d);
    SS_TRY(scratch.status);
    ss_copy(covariance, model->residual, p * p);
    if (d > 0) {
        ss_multiply(SS_PLAIN, SS_PLAIN, p, d, d, 1, model->loadings, model->factor_covariance, 0,
                    product);
        ss_multiply(SS_PLAIN, SS_TRANSPOSED, p, p, d, 1, product, model->loadings, 1, covariance);
        ss_mirror_lower(p, covariance);
    }
    return SUBSPACE_OK;
}

/* `count` rows that have this scatter. */
static subspace_status find_root(int64_t order, const double *scatter, int64_t count, double *root)
{
    SS_SCRATCH(scratch);
    const int64_t rank = ss_min(order, count);
    double *matrix = ss_duplicate(&scratch, scatter, order * order, sizeof(double)),
           *values = ss_reals(&scratch, order, 1);
    SS_TRY(scratch.status);
    SS_TRY(ss_eigen(order, matrix, rank, values, root));
    for (int64_t i = 0; i < rank; i++)
        ss_scale(order, sqrt(fmax(values[i], 0)), root + i * order);
    return SUBSPACE_OK;
}

/*
 * The sums are the same in distribution for any rows with this scatter. So a square root stands for
 * the first rows, and all the others are zero: their scores add only a Wishart matrix.
 */
subspace_status ss_draw_score_sums(struct ss_pool *pool, struct ss_rng *rng,
                                   const struct ss_structured *model, const double *scatter,
                                   double rows, struct ss_score_sums *sums)
{
    SS_SCRATCH(scratch);
    const int64_t p = model->columns, d = model->factors;
    const bool many = rows >= (double)(p + d);
    const int64_t count = many ? p : ss_max(llround(rows), 1);
    *sums = (struct ss_score_sums){ss_reals(pool, p, d), ss_reals(pool, d, d)};
    double *root = ss_reals(&scratch, count, p), *scores = ss_reals(&scratch, count, d),
           *weighted = ss_reals(&scratch, p, d), *factor = ss_reals(&scratch, d, d),
           *inverse = ss_duplicate(&scratch, model->residual, p * p, sizeof(double)),
           *precision = ss_duplicate(&scratch, model->factor_covariance, d * d, sizeof(double));
    SS_TRY(pool->status);
    SS_TRY(scratch.status);
    SS_TRY(find_root(p, scatter, count, root));
    SS_TRY(ss_invert(p, inverse, "the residual covariance", NULL));
    SS_TRY(ss_invert(d, precision, "the factors' covariance", NULL));
    ss_multiply(SS_PLAIN, SS_PLAIN, p, d, p, 1, inverse, model->loadings, 0, weighted);
    ss_multiply(SS_TRANSPOSED, SS_PLAIN, d, d, p, 1, model->loadings, weighted, 1, precision);
    ss_copy(factor, precision, d * d);
    SS_TRY(ss_factor(d, factor, "the scores' precision"));
    ss_multiply(SS_PLAIN, SS_PLAIN, count, d, p, 1, root, weighted, 0, scores);
    for (int64_t i = 0; i < count; i++)
        ss_normal_from_precision(rng, d, factor, scores + i * d);
    if (many) {
        SS_TRY(ss_inverse_wishart(rng, d, rows - (double)p, precision, sums->gram));
        SS_TRY(ss_invert(d, sums->gram, "the scores' scatter", NULL));
    }
    ss_multiply(SS_TRANSPOSED, SS_PLAIN, d, d, count, 1, scores, scores, 1, sums->gram);
    ss_multiply(SS_TRANSPOSED, SS_PLAIN, p, d, count, 1, root, scores, 0, sums->cross);
    return SUBSPACE_OK;
}
