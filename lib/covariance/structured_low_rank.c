/* Probabilistic PCA: scores, loadings and noise in turn. */
#include "covariance/structured.h"

#include "numeric/blas.h"
#include "numeric/lapack.h"
#include "random/distributions.h"

#include <math.h>

/* Adds a drawn multiple of factor b's scores to factor a's, and takes it back in the loadings. */
static void shear(struct ss_rng *rng, int64_t p, int64_t d, int64_t a, int64_t b, double *gram,
                  double *vectors)
{
    const double *first = vectors + a * p, precision = gram[b * d + b] + ss_dot(p, first, first);
    const double step = (ss_dot(p, first, vectors + b * p) - gram[a * d + b]) / precision +
                        ss_normal(rng) / sqrt(precision);
    ss_add_scaled(p, -step, first, vectors + b * p);
    ss_add_scaled(d, step, gram + b * d, gram + a * d);
    for (int64_t k = 0; k < d; k++)
        gram[k * d + a] += step * gram[k * d + b];
}

static void stretch(struct ss_rng *rng, int64_t p, int64_t d, int64_t a, double rows, double *gram,
                    double *vector)
{
    if (rows <= (double)p)
        return;
    const double square = 2 * ss_gamma(rng, (rows - (double)p) / 2) / gram[a * d + a];
    if (!ss_accepts(rng, ss_dot(p, vector, vector) * (1 - 1 / square) / 2))
        return;
    ss_scale(p, 1 / sqrt(square), vector);
    ss_scale(d, sqrt(square), gram + a * d);
    for (int64_t k = 0; k < d; k++)
        gram[k * d + a] *= sqrt(square);
}

/* Under little noise the scores and the loadings pin each other, so both move, with their product
 * fixed. */
static subspace_status move_together(struct ss_rng *rng, const struct ss_structured *model,
                                     double rows, double *gram)
{
    SS_SCRATCH(scratch);
    const int64_t p = model->columns, d = model->factors;
    double *vectors = ss_reals(&scratch, d, p);
    SS_TRY(scratch.status);
    ss_transpose(p, d, model->loadings, vectors);
    for (int64_t a = 0; a < d; a++) {
        stretch(rng, p, d, a, rows, gram, vectors + a * p);
        for (int64_t b = 0; b < d; b++)
            if (b != a)
                shear(rng, p, d, a, b, gram, vectors);
    }
    ss_transpose(d, p, vectors, model->loadings);
    return SUBSPACE_OK;
}

/* Takes from `squares` what the factors explain. */
static subspace_status draw_loadings(struct ss_rng *rng, const struct ss_structured *model,
                                     const double *scatter, double rows, double *squares)
{
    SS_SCRATCH(scratch);
    const int64_t p = model->columns, d = model->factors;
    const double noise = model->residual[0];
    struct ss_score_sums sums;
    double *factor = ss_reals(&scratch, d, d), *product = ss_reals(&scratch, d, 1);
    SS_TRY(ss_draw_score_sums(&scratch, rng, model, scatter, rows, &sums));
    ss_identity(d, factor);
    ss_add_scaled(d * d, 1 / noise, sums.gram, factor);
    SS_TRY(ss_factor(d, factor, "the loadings' precision"));
    for (int64_t j = 0; j < p; j++) {
        double *row = model->loadings + j * d;
        ss_copy(row, sums.cross + j * d, d);
        ss_scale(d, 1 / noise, row);
        ss_normal_from_precision(rng, d, factor, row);
        ss_apply(SS_PLAIN, d, d, 1, sums.gram, row, 0, product);
        *squares += ss_dot(d, row, product) - 2 * ss_dot(d, row, sums.cross + j * d);
    }
    return move_together(rng, model, rows, sums.gram);
}

subspace_status ss_draw_low_rank(struct ss_rng *rng, struct ss_structured *model, double *scatter,
                                 double rows)
{
    const int64_t p = model->columns;
    double squares = 0;
    for (int64_t j = 0; j < p; j++)
        squares += scatter[j * p + j];
    if (model->factors > 0)
        SS_TRY(draw_loadings(rng, model, scatter, rows, &squares));
    const double noise = (model->noise_rate + fmax(squares, 0) / 2) /
                         ss_gamma(rng, SS_NOISE_SHAPE + rows * (double)p / 2);
    for (int64_t j = 0; j < p; j++)
        model->residual[j * p + j] = noise;
    return SUBSPACE_OK;
}
