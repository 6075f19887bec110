/* The mixture handle, and the life of a fit inside it. */
#ifndef SS_MIXTURE_FIT_H
#define SS_MIXTURE_FIT_H

#include "draws/checkpoint.h"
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
};

struct subspace_mixture {
    struct ss_pool pool;
    struct ss_mixture_settings settings;
    struct ss_mixture_fit *fit;
    struct ss_checkpoint checkpoint;
};

/* The scaling and the estimate: all that a sampler starts from. Loading allocates them. */
void ss_archive_mixture_estimate(struct ss_archive *archive, struct ss_mixture_fit *fit);

/* The state of a sampler that has been created. */
void ss_archive_posterior(struct ss_archive *archive, struct ss_posterior *posterior);

/* The finished fit, or an error that says why there is none. */
subspace_status ss_mixture_result(const subspace_mixture *mixture,
                                  const struct ss_mixture_fit **fit);

#endif
