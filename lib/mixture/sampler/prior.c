#include "mixture/sampler/prior.h"

#include "numeric/blas.h"

#include <math.h>

struct ss_prior ss_default_prior(const struct ss_model *estimate)
{
    struct ss_prior prior = {.weight_shape = 4,
                             .ratio_shape =
                                 0.2, /* larger ones find weak directions in noise too often */
                             .noise_shape = 1,
                             .noise_rate = 1,
                             .mean_variance = 4 * (double)estimate->columns,
                             .dimension_cost = 1};
    for (int64_t k = 0; k < estimate->count; k++) {
        const struct ss_component *component = &estimate->components[k];
        prior.noise_rate = fmin(prior.noise_rate, component->noise);
        prior.mean_variance =
            fmax(prior.mean_variance, ss_dot(estimate->columns, component->mean, component->mean));
    }
    /* Below the floor, rounding errors in the scatter would pass for directions. */
    if (prior.noise_rate < SS_ZERO_NOISE)
        prior.noise_floor = 0.5 * SS_NOISE_FLOOR;
    /* Left free, the noise would shrink until each component sat in one cell of a binary column. */
    for (int64_t j = 0; j < estimate->columns; j++)
        prior.noise_floor = fmax(prior.noise_floor, fmin(ss_rounding_variance(&estimate->family, j),
                                                         0.5 * prior.noise_rate));
    return prior;
}
