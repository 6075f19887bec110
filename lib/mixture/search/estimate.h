/* From the settings and the rows to the `em` estimate, which also starts the samplers. */
#ifndef SS_MIXTURE_ESTIMATE_H
#define SS_MIXTURE_ESTIMATE_H

#include "mixture/model/model.h"
#include "mixture/model/settings.h"
#include "mixture/rows/sample.h"

struct ss_estimate {
    struct ss_model model;
    struct ss_dimension_range *reported; /* for each component */
    double doubt;
    bool shallow;          /* a chain could drift away from this partition */
    double log_likelihood; /* in working units */
    int64_t iterations;
    bool converged;
    int64_t tried; /* numbers of components, from 1 */
    double *bics;
};

subspace_status ss_estimate_mixture(struct ss_pool *pool,
                                    const struct ss_mixture_settings *settings,
                                    const struct ss_sample *sample, struct ss_estimate *estimate);

#endif
