/* Statistics of one scalar's chains. R-hat and ESS follow Vehtari et al. (2021). */
#ifndef SS_DRAWS_DIAGNOSTICS_H
#define SS_DRAWS_DIAGNOSTICS_H

#include "core/pool.h"
#include "numeric/order.h"

#define SS_STATISTICS "mean|sd|mcse|rhat|rhat_split|ess_bulk|ess_tail|ess_split"
enum ss_statistic {
    SS_MEAN,
    SS_SD,
    SS_MCSE,
    SS_RHAT,
    SS_RHAT_SPLIT,
    SS_ESS_BULK,
    SS_ESS_TAIL,
    SS_ESS_SPLIT
};

struct ss_series {
    int64_t chains, length;
    double *values; /* chains x length, filled by the caller */

    /* Workspace. */
    int64_t padded;
    double *halves, *sorted, *means, *normal_scores, *power;
    double _Complex *signal, *roots;
    struct ss_ranked *ranked;
};

subspace_status ss_series_create(struct ss_pool *pool, int64_t chains, int64_t length,
                                 struct ss_series *series);
double ss_series_statistic(struct ss_series *series, enum ss_statistic statistic);
bool ss_series_is_constant(const struct ss_series *series);

/* The values in ascending order, or NULL if one is NaN. */
const double *ss_series_sorted(struct ss_series *series);

#endif
