/*
 * The method `direct`: chains over the structure itself. They start from a finished projection,
 * take over the saturated chains' latent rows, and write their draws over the projected ones.
 */
#ifndef SS_COVARIANCE_DIRECT_H
#define SS_COVARIANCE_DIRECT_H

#include "covariance/covariance.h"
#include "covariance/structured.h"

struct ss_direct {
    struct ss_saturated *saturated;
    struct ss_covariance_fit *fit;
    subspace_draws draws; /* those of the fit's arrays that it replaces */
    struct ss_chains chains;
    struct ss_structured *starts, *states; /* for each chain, and each lane */
    double unit;                           /* of the structure's columns, in the data's */
    double *edge_counts;                   /* chains x pairs */
};

/* `direct` must not be moved. */
subspace_status ss_direct_create(struct ss_pool *pool, struct ss_saturated *saturated,
                                 struct ss_covariance_fit *fit, struct ss_direct *direct);

/* Runs the chains to their end, and replaces the fit's summaries. */
subspace_status ss_direct_run(struct ss_direct *direct);

/* Takes a struct ss_direct. */
subspace_status ss_describe_direct(struct ss_archive *archive, void *object);

/* Sets a state from projected draw `number`. */
subspace_status ss_start_at_draw(const struct ss_direct *direct, int64_t number,
                                 struct ss_structured *model);

/* Keeps a state as the lane's next draw. */
subspace_status ss_keep_structured(const struct ss_direct *direct, const struct ss_lane *lane);

#endif
