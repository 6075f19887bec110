/*
 * The chain driver. A model says how to sweep a chain and what to keep of it; the driver owns the
 * warm-up, the thinning, the sharing out of chains, progress, cancelling and the verdict.
 *
 * A run is one pass, or more while it has not converged and `most_doublings` allows. Each further
 * pass drops all the draws and takes as many at twice the thinning. Chains go on from where they
 * are, with no more warm-up. Those of a sampler with `start`, whose states need not outlive them,
 * start again instead, and their warm-up doubles too.
 */
#ifndef SS_DRAWS_CHAINS_H
#define SS_DRAWS_CHAINS_H

#include "draws/draws.h"

/* The place of one running chain. A model keeps one state for each lane. */
struct ss_lane {
    const subspace_draws *draws;
    int64_t index, chain;
    int64_t sweeps;    /* made so far, warm-up included */
    int64_t kept;      /* draws so far, and so the index of the next */
    int64_t thin;      /* 0 until the pilot run has settled it */
    int64_t last_kept; /* the sweep of the last draw, or the end of the warm-up */
    double *pilot;     /* sweeps x watched */
};

typedef subspace_status (*ss_lane_step)(void *model, const struct ss_lane *lane);

/* Only `sweep` and `keep` are required. Lanes run in parallel, except in `gather`. */
struct ss_sampler {
    ss_lane_step start; /* before a chain's first sweep, in every pass */
    ss_lane_step sweep;
    ss_lane_step keep;   /* records the state as draw `kept` of `chain` */
    ss_lane_step gather; /* follows `keep`, in order of lane, for shared sums; needs `batch` 0 */
    /* Gives the values from which a pilot run chooses `thin`. Progress then counts kept draws. */
    void (*watch)(void *model, const struct ss_lane *lane, double *values);
    subspace_status (*derive)(void *model); /* after a pass's last draw, before the verdict */
    /* Clears the sums over draws for a further pass. The driver zeroes the arrays of draws, and
     * drops those that `derive` declared. */
    void (*forget)(void *model);
    /* All that `sweep` and `keep` change, but for the draws. With it a cancellation need not wait
     * for a step: the chains go back to a recent copy. Not with `watch`. */
    void (*archive)(struct ss_archive *archive, void *model);
};

struct ss_chains {
    const struct ss_sampler *sampler;
    void *model;
    const struct ss_run *run;
    subspace_draws *draws;     /* gives the number of chains and their length */
    const char *const *judged; /* the arrays of the verdict, ended by NULL; NULL means all */
    const char *stage;         /* of progress, without `watch`; NULL means "sampling" */
    int64_t warmup, thin;      /* as the options give them; `thin` may be 0 only with `watch` */
    int64_t most_doublings;    /* of `thin`, to SS_DOUBLINGS_LIMIT; 0 if the caller gave `thin` */
    int64_t watched;           /* the number of values that `watch` gives */
    int64_t batch;             /* sweeps between reports; 0 means a draw's, reported as one step */
    bool one_lane;   /* each chain runs to its end before the next, in one state; needs `start` */
    bool take_turns; /* lanes never run at once, so each sweep may use every thread */

    /* The driver's own. */
    struct ss_lane *lanes;
    int64_t lane_count, finished; /* chains */
    int64_t doublings;            /* so far */
    int64_t spent;                /* the sweeps of all chains, up to the last that finished */
    int64_t widest;               /* the largest thinning of a finished chain */
    bool begun;
};

enum { SS_DOUBLINGS_LIMIT = 10 }; /* far beyond use; it keeps counts of sweeps from overflowing */

/*
 * The usual `most_doublings`: 3, or fewer if sweeps are dear. `sweep_work` counts the numbers that
 * a sweep of one chain visits, and must be the same in all processes.
 */
int64_t ss_affordable_doublings(const struct ss_chains *chains, double sweep_work);

/* Completes `chains`, whose first group of members the model has set. */
subspace_status ss_chains_create(struct ss_pool *pool, struct ss_chains *chains);

/* Goes on to the last pass's end from wherever the chains are, and warns once if unconverged. */
subspace_status ss_chains_run(struct ss_chains *chains, bool *converged);

/* Where the draw that a lane is keeping goes; NULL if there is no such array. */
static inline double *ss_lane_draw(const struct ss_lane *lane, const char *name)
{
    const struct ss_draw_array *array = ss_draws_lookup(lane->draws, name);
    return array ? ss_draw(lane->draws, array, lane->chain, lane->kept) : NULL;
}

/* The sweeps of a chain's warm-up. */
static inline int64_t ss_warmup_sweeps(const struct ss_chains *chains)
{
    return chains->warmup * ss_max(chains->thin, 1)
           << (chains->sampler->start ? chains->doublings : 0);
}

/* The sweeps of warm-up still to come, or minus those made since it ended. */
static inline int64_t ss_warmup_left(const struct ss_chains *chains, const struct ss_lane *lane)
{
    return ss_warmup_sweeps(chains) - lane->sweeps;
}

/* The sweeps per draw in this pass; 0 if a pilot run chooses them. */
static inline int64_t ss_thinning(const struct ss_chains *chains)
{
    return chains->thin << chains->doublings;
}

/* Archives how far chains without `watch` have come, and returns the most draws that one has. */
int64_t ss_archive_chains(struct ss_archive *archive, struct ss_chains *chains);

/* With `watch`, lanes differ: archive the pass, then each lane. False if that has no state. */
void ss_archive_pass(struct ss_archive *archive, struct ss_chains *chains);
bool ss_archive_lane(struct ss_archive *archive, const struct ss_chains *chains,
                     struct ss_lane *lane);

#endif
