/* Expectation-maximisation of the log likelihood less the BIC penalty. */
#ifndef SS_MIXTURE_EM_H
#define SS_MIXTURE_EM_H

#include "mixture/pass.h"

#include <math.h>

struct ss_em {
    struct ss_run run;
    struct ss_model *model;
    struct ss_pass pass;
    int64_t cap;         /* on every dimension, below the roles' own */
    const int64_t *caps; /* and on each, or NULL */
    bool trades_roles;   /* components may swap their fixed dimensions */

    /* After ss_em_iterate(). The score belongs to the model as it is left. */
    double score;
    int64_t iterations;
    bool converged;
};

subspace_status ss_em_create(struct ss_pool *pool, struct ss_run run,
                             const struct ss_sample *sample, struct ss_model *model,
                             struct ss_em *em);

/* Fits each component to the rows that have its label. A row labelled -1 takes no part. */
subspace_status ss_em_start(struct ss_em *em, const int32_t *labels);

/* Until the score changes by less than `tolerance` per row. */
subspace_status ss_em_iterate(struct ss_em *em, int64_t most_iterations, double tolerance);

/* Iterates under caps of 1, 2, 4 ..., so that no component starts wide enough to hold two. */
subspace_status ss_em_grow(struct ss_em *em, const int32_t *labels);

/* The E step. With `labels`, these take the place of the shares. */
subspace_status ss_em_expect(struct ss_em *em, const int32_t *labels);

/* The M step: new parameters, dimensions included, from the totals of the last pass. */
subspace_status ss_maximize(struct ss_em *em);

/* From the last pass: notes each spectrum's last gap,
 * and gives the dimensions worth reporting. */
subspace_status ss_mark_gaps(const struct ss_em *em, double explained, int64_t *resolved);

/* Marks the gaps and, unless a sampler is to follow, cuts the model down and scores it. */
subspace_status ss_em_resolve(struct ss_em *em, const struct ss_mixture_settings *settings);

static inline double ss_cost_per_parameter(const struct ss_sample *sample)
{
    return 0.5 * log(sample->total_weight);
}

#endif
