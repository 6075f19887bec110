/* The mixture handle, and the life of a fit inside it. */
#ifndef SS_MIXTURE_FIT_H
#define SS_MIXTURE_FIT_H

#include "mixture/estimate.h"
#include "mixture/posterior.h"

struct ss_mixture_fit {
    struct ss_pool pool;
    struct ss_scaling scaling;
    struct ss_estimate estimate;
    double log_likelihood, bic; /* in the data's units */
    double *dimension_table;    /* components x frame_size */
    struct ss_mean_subspace *mean_subspaces;
    subspace_draws draws; /* no chains after `em` */

    /* Only while a sampler is under way. */
    struct ss_pool sampler_pool;
    struct ss_posterior *posterior;
    uint64_t fingerprint;
};

struct subspace_mixture {
    struct ss_pool pool;
    struct ss_mixture_settings settings;
    struct ss_mixture_fit *fit, *paused;
};

void ss_mixture_fit_free(struct ss_mixture_fit *fit);

/* The finished fit, or an error that says why there is none. */
subspace_status ss_mixture_result(const subspace_mixture *mixture,
                                  const struct ss_mixture_fit **fit);

#endif
