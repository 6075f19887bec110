/* The M step: each component's covariance, cut to the subspace and the noise of the best BIC. */
#ifndef SS_MIXTURE_EM_MAXIMIZE_H
#define SS_MIXTURE_EM_MAXIMIZE_H

#include "mixture/scoring/pass.h"

#include <math.h>

/* How far a step may change the dimensions, within the components' own constraints. */
struct ss_freedom {
    int64_t cap;             /* on every dimension */
    const int64_t *caps;     /* or on each, if not NULL */
    bool trades_constraints; /* components may swap their fixed dimensions */
    bool keeps_arrays;       /* means, bases and variances are left as they are */
};

/* Updates `model` from the totals of a pass, which was made with it or with its equal. */
subspace_status ss_maximize(int64_t threads, const struct ss_pass *pass, struct ss_freedom freedom,
                            struct ss_model *model);

static inline double ss_cost_per_parameter(const struct ss_sample *sample)
{
    return 0.5 * log(sample->total_weight);
}

#endif
