/* What every structure's projection works from, and fills in. */
#ifndef SS_COVARIANCE_STRUCTURE_H
#define SS_COVARIANCE_STRUCTURE_H

#include "covariance/covariance.h"

/* Fewer draws than this give poor deviations, and the sample size is used instead. */
enum { SS_ENOUGH_DRAWS = 20 };

/* One draw on its way. */
struct ss_projected {
    int64_t number; /* over all chains */
    const double *draw;
    struct ss_rng rng;
    bool ruled; /* the caller's rule has set the index */
    int64_t index;
    bool *edges; /* a list of pairs */
    double *matrix;
};

struct ss_projection {
    const struct ss_covariance_settings *settings;
    struct ss_pool *lasting, *scratch;
    struct ss_covariance_fit *fit;
    int64_t columns, count;
    const double *saturated, *scales;
    const struct ss_saturated *sampler; /* stands in for `saturated` if they were not kept */

    double *mean;
    double *deviations;             /* of each pair's correlation */
    double *z_means, *z_deviations; /* of its inverse hyperbolic tangent */
    double rows;                    /* the sample size that the draws are worth */

    /* Set by the structure. `project` runs on many threads. */
    subspace_status (*project)(const struct ss_projection *projection, struct ss_projected *item);
    void *plan;
};

/* Whether the structure can have that many factors. */
subspace_status ss_check_factors(const struct ss_covariance_settings *settings, int64_t columns);

/* Each learns what it can from the whole posterior, and sets `project`. */
subspace_status ss_plan_low_rank(struct ss_projection *projection);
subspace_status ss_plan_sparse(struct ss_projection *projection, bool ruled);
subspace_status ss_plan_partition(struct ss_projection *projection);
subspace_status ss_plan_factors(struct ss_projection *projection);

/* Makes the fit's draws of "correlation" its "saturated" ones, and projects them. A failure leaves
 * the fit as it was. If they were not kept, the finished `sampler` makes them again; otherwise it
 * may be NULL. */
subspace_status ss_project_fit(const subspace_covariance *covariance,
                               const struct ss_saturated *sampler, struct ss_covariance_fit *fit);

#endif
