/* The chains of the saturated posterior, in which the correlations have no structure. */
#ifndef SS_COVARIANCE_SATURATED_H
#define SS_COVARIANCE_SATURATED_H

#include "covariance/probit.h"
#include "draws/chains.h"

struct ss_saturated {
    const struct ss_covariance_settings *settings;
    const subspace_data *data;
    struct ss_answers answers;
    struct ss_chains chains;
    struct ss_probit *states; /* one for each lane */
};

/* Declares the arrays that a saturated posterior has. */
subspace_status ss_declare_saturated(struct ss_pool *pool, const struct ss_columns *columns,
                                     subspace_draws *draws);

/* `sampler` must not be moved. */
subspace_status ss_saturated_create(struct ss_pool *pool,
                                    const struct ss_covariance_settings *settings,
                                    const struct ss_columns *columns, const subspace_data *data,
                                    subspace_draws *draws, struct ss_saturated *sampler);

void ss_archive_probit(struct ss_archive *archive, struct ss_probit *state);
void ss_archive_saturated(struct ss_archive *archive, struct ss_saturated *sampler);

#endif
