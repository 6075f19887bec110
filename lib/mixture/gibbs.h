/*
 * One chain of the exact sampler. Each component keeps a whole orthonormal frame with a switch on
 * every vector, so its dimension changes without a jump between models.
 */
#ifndef SS_MIXTURE_GIBBS_H
#define SS_MIXTURE_GIBBS_H

#include "mixture/pass.h"

struct ss_prior {
    double weight_shape;            /* of the symmetric Dirichlet */
    double ratio_shape;             /* noise / variance ~ Beta(ratio_shape, 1) */
    double noise_shape, noise_rate; /* 1 / noise ~ Gamma */
    double noise_floor;             /* where that is cut off, or 0 */
    double mean_variance;           /* mean ~ N(0, mean_variance * I) */
    double dimension_cost;          /* p(d) is proportional to exp(-dimension_cost * d) */
};

/*
 * A component's frame is its `basis`, with the vectors that are on first. This is what a sweep
 * knows about it besides.
 */
struct ss_frame {
    double *pairs;   /* each vector q, followed by scatter * q */
    double *spreads; /* q' * scatter * q */
    double *ratios;  /* noise / variance; 1 for a vector that is off */
    bool *on;
    int32_t *order; /* spare */
    double count;
    double outside; /* the scatter that lies outside a wide frame */
    struct ss_rng rng;
};

struct ss_gibbs {
    struct ss_prior prior;
    int64_t threads, sweeps;
    struct ss_rng rng;
    struct ss_model *model;
    struct ss_frame *frames;
    double *centres; /* of the totals */
    int32_t *labels;

    const struct ss_sample *sample;
    double *latent; /* each cell's value before rounding, or NULL */
    subspace_data latent_data;
    struct ss_sample scored; /* the latent rows if there are any, or else the sample */
    struct ss_pass pass;
};

/* Priors that follow the scale of the estimate. */
struct ss_prior ss_default_prior(const struct ss_model *estimate);

/* The chain starts at `model`, and keeps its current draw there. It must not be moved. */
subspace_status ss_gibbs_create(struct ss_pool *pool, int64_t threads,
                                const struct ss_sample *sample, struct ss_prior prior,
                                struct ss_rng rng, struct ss_model *model, struct ss_gibbs *chain);

/* Draws every row's label and latent values, and brings the totals up to date. */
subspace_status ss_gibbs_draw_rows(struct ss_gibbs *chain);

/* Draws every parameter given the totals. */
subspace_status ss_gibbs_draw_parameters(struct ss_gibbs *chain);

/* The conditionals of one component's frame. */
void ss_frame_rotate(struct ss_frame *frame, const struct ss_model *model, double precision);
void ss_frame_switch(struct ss_frame *frame, const struct ss_model *model,
                     const struct ss_prior *prior, struct ss_role role, double precision);

/*
 * Moves a wide frame out of its own span. The component's basis holds the vectors that are on in
 * the frame's `order`, and `noise` holds as many draws from N(0, scatter).
 */
subspace_status ss_frame_roam(struct ss_frame *frame, const struct ss_model *model,
                              const double *noise, struct ss_component *component);

#endif
