/* What the posterior needs of a sampler, whichever it is. */
#ifndef SS_MIXTURE_SAMPLER_SAMPLER_H
#define SS_MIXTURE_SAMPLER_SAMPLER_H

#include "draws/draws.h"
#include "mixture/model/settings.h"
#include "mixture/rows/sample.h"
#include "mixture/sampler/prior.h"

/* What all chains are given. */
struct ss_sampling {
    const struct ss_mixture_settings *settings;
    struct ss_sample sample;
    struct ss_model start;
    subspace_draws *draws;
    double skipped;         /* the share of the rows that a sweep leaves out, on average */
    int64_t rounds;         /* how often a sweep draws the parameters */
    const int32_t *anchors; /* NULL, or for each row its fixed component or -1 */
    void *shared;           /* the sampler's own */
};

/* A chain's current draw. */
struct ss_mixture_chain {
    struct ss_model model;
    const int32_t *labels;
    double log_likelihood;
    void *state; /* the sampler's own */
};

/* `settle`, `admit`, `prepare` and `record` may be NULL. */
struct ss_mixture_sampler {
    const char *name;

    /* Refuses the options or rows that the sampler cannot take, and settles its defaults. */
    subspace_status (*settle)(struct ss_mixture_settings *settings);
    subspace_status (*admit)(const struct ss_sample *sample);

    /* Sets `shared`, may reorder the sample, and declares any draws of its own in `lasting`. */
    subspace_status (*prepare)(struct ss_pool *pool, struct ss_pool *lasting,
                               struct ss_sampling *sampling);

    /* Starts from the chain's model. Neither argument may be moved afterwards. */
    subspace_status (*create)(struct ss_pool *pool, const struct ss_sampling *sampling,
                              int64_t threads, struct ss_rng rng, struct ss_mixture_chain *chain);
    subspace_status (*sweep)(struct ss_mixture_chain *chain, bool warming);

    /* Completes the current draw, which is about to be kept. */
    subspace_status (*conclude)(struct ss_mixture_chain *chain);

    /* Keeps its own draws, of the last `sweeps`, with component k at places[k]. */
    void (*record)(const struct ss_mixture_chain *chain, int64_t index, int64_t draw,
                   int64_t sweeps, const int32_t *places);
    void (*archive)(struct ss_archive *archive, struct ss_mixture_chain *chain);

    bool shares_rows;    /* one chain can use several threads and processes */
    bool cuts_dimension; /* the option `explained` applies to its draws */
};

extern const struct ss_mixture_sampler ss_gibbs_sampler, ss_walk_sampler;

#endif
