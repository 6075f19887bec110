/* A structure's place in a probit sweep. */
#include "covariance/structured.h"

#include "numeric/blas.h"
#include "random/distributions.h"

#include <math.h>

/* The data says nothing of an ordinal column's scale, so it is drawn from the prior, given the
 * rest. */
static void draw_scale(struct ss_rng *rng, const struct ss_structured *model, int64_t j)
{
    const int64_t p = model->columns, d = model->factors;
    double *row = model->residual + j * p, *loadings = model->loadings + j * d;
    double shape = d > 0 ? 1.5 : 1,
           rate = SS_VARIANCE_RATE * row[j] + ss_dot(d, loadings, loadings) / 2;
    for (int64_t i = 0; i < p; i++) {
        shape += i != j && row[i] != 0 ? 0.5 : 0;
        rate += i != j ? row[i] * row[i] / (2 * SS_EDGE_VARIANCE) : 0;
    }
    const double factor = sqrt(ss_gamma(rng, shape) / rate);
    ss_scale(d, factor, loadings);
    ss_scale(p, factor, row);
    for (int64_t i = 0; i < p; i++)
        model->residual[i * p + j] *= factor;
}

/* The chain holds ordinal columns at unit variance, while the structure leaves their scales free.
 */
subspace_status ss_draw_structured(struct ss_probit *chain, double *scatter, double rows)
{
    SS_SCRATCH(scratch);
    struct ss_structured *model = chain->structure;
    const struct ss_column *items = chain->answers->columns->items;
    const int64_t p = model->columns;
    double *units = ss_reals(&scratch, p, 1);
    SS_TRY(scratch.status);
    for (int64_t j = 0; j < p && model->structure != SS_STRUCTURE_LOW_RANK; j++)
        if (items[j].categories && !model->frozen)
            draw_scale(&chain->rng, model, j);
    SS_TRY(ss_structured_covariance(model, chain->covariance));
    for (int64_t j = 0; j < p; j++)
        units[j] = items[j].categories ? sqrt(chain->covariance[j * p + j]) : model->units[j];
    if (!model->frozen) {
        for (int64_t at = 0; at < p * p; at++)
            scatter[at] *= units[at / p] * units[at % p];
        SS_TRY((model->structure == SS_STRUCTURE_LOW_RANK ? ss_draw_low_rank
                : model->structure == SS_STRUCTURE_SPARSE
                    ? ss_draw_residual
                    : ss_draw_partition)(&chain->rng, model, scatter, rows));
        SS_TRY(ss_structured_covariance(model, chain->covariance));
    }
    for (int64_t at = 0; at < p * p; at++)
        chain->covariance[at] /= units[at / p] * units[at % p];
    return SUBSPACE_OK;
}
