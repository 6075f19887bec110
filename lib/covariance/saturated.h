/* The chains of the saturated posterior, in which the correlations have no structure. */
#ifndef SS_COVARIANCE_SATURATED_H
#define SS_COVARIANCE_SATURATED_H

#include "covariance/probit.h"
#include "covariance/running.h"
#include "draws/chains.h"

/* The sweeps of a chain up to its first draw, and between the others. */
struct ss_schedule {
    int64_t first, thin;
};

struct ss_saturated {
    const struct ss_covariance_settings *settings;
    const subspace_data *data;
    struct ss_answers answers;
    struct ss_chains chains;
    struct ss_probit *states; /* one for each lane */

    /* Only if the draws have no matrices. */
    struct ss_running running;
    struct ss_schedule *schedules; /* one for each chain */
};

/* Marks a set of draws as one without the matrices. */
void ss_omit_matrices(subspace_draws *draws);

static inline bool ss_omits_matrices(const subspace_draws *draws)
{
    return draws->omitted[0];
}

/* Declares the arrays that a saturated posterior has. */
subspace_status ss_declare_saturated(struct ss_pool *pool, const struct ss_columns *columns,
                                     subspace_draws *draws);

/* `sampler` must not be moved. */
subspace_status ss_saturated_create(struct ss_pool *pool,
                                    const struct ss_covariance_settings *settings,
                                    const struct ss_columns *columns, const subspace_data *data,
                                    subspace_draws *draws, struct ss_saturated *sampler);

/* Makes a draw's correlations again, from the seed, once the run has ended. A lane must ask for a
 * chain's draws in order. */
subspace_status ss_replay_draw(const struct ss_saturated *sampler, int64_t lane, int64_t chain,
                               int64_t draw, double *correlation);

void ss_archive_probit(struct ss_archive *archive, struct ss_probit *state);
void ss_archive_saturated(struct ss_archive *archive, struct ss_saturated *sampler);

#endif
