/* One chain of the exact sampler, which draws the rows' latent values and parameters in turn. */
#ifndef SS_MIXTURE_GIBBS_H
#define SS_MIXTURE_GIBBS_H

#include "mixture/gibbs/frame.h"
#include "mixture/gibbs/schedule.h"

struct ss_gibbs {
    struct ss_prior prior;
    int64_t threads, sweeps;
    int64_t rounds; /* of the parameters' conditionals in a sweep; above 1 only with dense totals */
    struct ss_rng rng;
    struct ss_model *model;
    struct ss_frame *frames;
    struct ss_moments *pooled; /* the totals with the pseudo-rows, or NULL without pooling */
    double *centres;           /* of the totals */
    int32_t *labels;

    const struct ss_sample *sample;
    double *latent; /* each cell's value before rounding, or NULL */
    subspace_data latent_data;
    struct ss_sample scored; /* the latent rows if there are any, or else the sample */
    struct ss_pass pass;

    const struct ss_schedule *schedule; /* or NULL, to visit every row in every sweep */
    double *surprises; /* with one: each row's weight times -log p(label), at its last visit */
};

/* The chain starts at `model`, and keeps its current draw there. It must not be moved. */
subspace_status ss_gibbs_create(struct ss_pool *pool, int64_t threads,
                                const struct ss_sample *sample, const struct ss_schedule *schedule,
                                struct ss_prior prior, struct ss_rng rng, struct ss_model *model,
                                struct ss_gibbs *chain);

/* Puts the latent cells at their recorded values, and has the next sweep draw every row. */
void ss_gibbs_restart_rows(struct ss_gibbs *chain);

/* Draws the label and latent values of every row that is due, and brings the totals up to date. */
subspace_status ss_gibbs_draw_rows(struct ss_gibbs *chain);

/* Draws every parameter given the totals. */
subspace_status ss_gibbs_draw_parameters(struct ss_gibbs *chain);

/*
 * The log likelihood after the rows are drawn. Under a schedule it is that of the rows and their
 * labels, which is exact, plus the surprises, of which the least are out of date.
 */
subspace_status ss_gibbs_log_likelihood(const struct ss_gibbs *chain, double *log_likelihood);

#endif
