/*
 * Expectation-maximisation of the log likelihood less the BIC penalty, for a mixture of
 * probabilistic principal component analysers (Tipping and Bishop, 1999) of unequal dimensions.
 */
#ifndef SS_MIXTURE_EM_H
#define SS_MIXTURE_EM_H

#include "mixture/em/maximize.h"
#include "mixture/model/settings.h"

struct ss_em {
    struct ss_run run;
    struct ss_model *model;
    struct ss_pass pass;
    struct ss_freedom freedom;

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

/* Creates and starts a quiet EM of one component through all the rows, whatever their classes. */
subspace_status ss_em_start_single(struct ss_pool *pool, const struct ss_run *run,
                                   const struct ss_sample *sample, struct ss_family family,
                                   struct ss_em *em);

/* Until the score changes by less than `tolerance` per row. */
subspace_status ss_em_iterate(struct ss_em *em, int64_t most_iterations, double tolerance);

/* Iterates under caps of 1, 2, 4 ..., so that no component starts wide enough to hold two. */
subspace_status ss_em_grow(struct ss_em *em, const int32_t *labels);

/* The E step. With `labels`, these take the place of the shares. */
subspace_status ss_em_expect(struct ss_em *em, const int32_t *labels);

/* Per row. A sketch's frame creeps for ever through a flat spectrum, and gains nothing that shows.
 */
static inline double ss_em_tolerance(const struct ss_mixture_settings *settings,
                                     const struct ss_model *model)
{
    return settings->tolerance * (ss_scatter_of(model)->complete ? 1 : (double)model->columns);
}

#endif
