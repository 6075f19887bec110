/* Runs the chains side by side, aligns their labels, and keeps draws and running means. */
#ifndef SS_MIXTURE_POSTERIOR_H
#define SS_MIXTURE_POSTERIOR_H

#include "draws/draws.h"
#include "mixture/walk.h"

/*
 * One chain's sums over its kept draws, for one aligned component. On wide data the matrices
 * are in the coordinates of the start's frame.
 */
struct ss_running_sums {
    double *signal; /* the covariance less its noise */
    double signal_trace;
    double *projector; /* onto the directions that count towards the dimension */
};

struct ss_chain {
    struct ss_model model;
    struct ss_gibbs gibbs; /* one of these two is in use */
    struct ss_walk walk;
    const int32_t *labels;
    double log_likelihood;
    struct ss_running_sums *sums;
};

struct ss_posterior {
    const struct ss_mixture_settings *settings;
    struct ss_sample sample;
    struct ss_model start;
    int32_t *pivot; /* the start's labels, to which every draw is aligned */
    struct ss_chain *chains;
    struct ss_walk_target target;
    int64_t thin;
    int64_t steps; /* of `thin` sweeps, warm-up included */

    subspace_draws *draws;
    struct ss_draw_array *weight, *mean, *noise, *dimension, *variance, *log_likelihood, *point;
    struct ss_draw_array *loss, *acceptance, *inverse_temperature; /* the walk's */
    double log_jacobian;                                           /* of all the rows */
};

/* The draws go in `draws`, with their arrays in `lasting`. `posterior` must not be moved. */
subspace_status ss_posterior_create(struct ss_pool *pool, struct ss_pool *lasting,
                                    const struct ss_mixture_settings *settings,
                                    const struct ss_sample *sample, const struct ss_model *start,
                                    subspace_draws *draws, struct ss_posterior *posterior);

/* Goes on to the last draw. After a cancellation it may be called again. */
subspace_status ss_posterior_run(struct ss_posterior *posterior);

subspace_status ss_posterior_declare_draws(struct ss_pool *lasting, struct ss_posterior *posterior);
subspace_status ss_posterior_record(const struct ss_posterior *posterior, int64_t index,
                                    int64_t draw);

/*
 * Makes `model` the mixture nearest to the posterior mean covariances at about the most probable
 * dimensions, and fills the components x frame_size table of the dimensions' probabilities.
 */
subspace_status ss_posterior_summarize(const struct ss_posterior *posterior, struct ss_model *model,
                                       double *dimension_table);

/* The subspace nearest to the mean of the draws' sphere points. */
struct ss_mean_subspace {
    struct ss_basis basis;
    double spread; /* the root mean square chordal distance of the draws from it */
};

subspace_status ss_posterior_mean_subspaces(struct ss_pool *pool,
                                            const struct ss_posterior *posterior,
                                            struct ss_mean_subspace **means);

#endif
