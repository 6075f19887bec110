/* Partition-and-patch: scores, each column's group and loading, the factors, and the residual. */
#include "covariance/structured.h"

#include "numeric/blas.h"
#include "numeric/lapack.h"
#include "numeric/special.h"
#include "random/distributions.h"

#include <math.h>

/* The group with the loading integrated out, and then the loading. `left` is the residual rows'
 * cross product with the scores, and is kept so. */
static void draw_group(struct ss_rng *rng, const struct ss_structured *model, int64_t j,
                       const double *inverse, const double *gram, double *left, double *work)
{
    const int64_t p = model->columns, d = model->factors;
    double *loadings = model->loadings + j * d, *pulls = work, *weights = work + d;
    int64_t group = (int64_t)model->groups[j];
    ss_add_scaled(d, loadings[group], gram + group * d, left + j * d);
    loadings[group] = 0;
    ss_apply(SS_TRANSPOSED, p, d, 1, left, inverse + j * p, 0, pulls);
    for (int64_t g = 0; g < d; g++) {
        const double precision = 1 + inverse[j * p + j] * gram[g * d + g];
        weights[g] = (pulls[g] * pulls[g] / precision - log(precision)) / 2;
    }
    (void)ss_softmax(d, weights);
    group = ss_categorical(rng, d, weights, 1, 1);
    const double precision = 1 + inverse[j * p + j] * gram[group * d + group];
    loadings[group] = pulls[group] / precision + ss_normal(rng) / sqrt(precision);
    model->groups[j] = (double)group;
    ss_add_scaled(d, -loadings[group], gram + group * d, left + j * d);
}

subspace_status ss_draw_partition(struct ss_rng *rng, struct ss_structured *model, double *scatter,
                                  double rows)
{
    SS_SCRATCH(scratch);
    const int64_t p = model->columns, d = model->factors;
    struct ss_score_sums sums;
    SS_TRY(ss_draw_score_sums(&scratch, rng, model, scatter, rows, &sums));
    double *inverse = ss_duplicate(&scratch, model->residual, p * p, sizeof(double)),
           *left = ss_duplicate(&scratch, sums.cross, p * d, sizeof(double)),
           *work = ss_reals(&scratch, 2, d);
    SS_TRY(scratch.status);
    SS_TRY(ss_invert(p, inverse, "the residual covariance", NULL));
    ss_multiply(SS_PLAIN, SS_PLAIN, p, d, d, -1, model->loadings, sums.gram, 1, left);
    for (int64_t j = 0; j < p; j++)
        draw_group(rng, model, j, inverse, sums.gram, left, work);

    ss_multiply(SS_PLAIN, SS_TRANSPOSED, p, p, d, -1, model->loadings, sums.cross, 1, scatter);
    ss_multiply(SS_PLAIN, SS_TRANSPOSED, p, p, d, -1, left, model->loadings, 1, scatter);
    ss_mirror_lower(p, scatter);
    for (int64_t g = 0; g < d; g++)
        sums.gram[g * d + g] += 1;
    SS_TRY(ss_inverse_wishart(rng, d, (double)d + 1 + rows, sums.gram, model->factor_covariance));
    return ss_draw_residual(rng, model, scatter, rows);
}
