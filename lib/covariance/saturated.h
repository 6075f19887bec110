/* Runs the chains of the unconstrained posterior, settles their thinning, and keeps the draws. */
#ifndef SS_COVARIANCE_SATURATED_H
#define SS_COVARIANCE_SATURATED_H

#include "covariance/probit.h"
#include "draws/draws.h"

struct ss_lane {
    struct ss_probit chain;
    int64_t sweeps, kept;
    int64_t thin;      /* 0 until the pilot run has settled it */
    int64_t last_kept; /* the sweep */
    double *pilot;     /* sweeps x watched correlations */
};

/* Large tables have one lane, which the chains take in turn,
 * so that only one latent table exists. */
struct ss_saturated {
    const struct ss_covariance_settings *settings;
    const subspace_data *data;
    struct ss_answers answers;
    subspace_draws draws; /* shares its arrays with the fit's */
    int64_t first_chain, lane_count, watched;
    struct ss_lane *lanes;
};

/* Declares the arrays that a saturated posterior has. */
subspace_status ss_declare_saturated(struct ss_pool *pool, const struct ss_columns *columns,
                                     subspace_draws *draws);

/* `sampler` must not be moved. */
subspace_status ss_saturated_create(struct ss_pool *pool,
                                    const struct ss_covariance_settings *settings,
                                    const struct ss_columns *columns, const subspace_data *data,
                                    subspace_draws *draws, struct ss_saturated *sampler);

/* Goes on to the last draw. After a cancellation it may be called again. */
subspace_status ss_saturated_run(struct ss_saturated *sampler);

void ss_archive_saturated(struct ss_archive *archive, struct ss_saturated *sampler);

#endif
