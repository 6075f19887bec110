/* The common factor model: correlations = loadings' * factors * loadings + diag(uniquenesses). */
#ifndef SS_COVARIANCE_FACTOR_MODEL_H
#define SS_COVARIANCE_FACTOR_MODEL_H

#include "core/pool.h"

/* The customary bound, as in R's factanal. A column on it is a Heywood case. */
#define SS_LEAST_UNIQUENESS 0.005

struct ss_factor_model {
    int64_t columns, count;
    double *loadings; /* count x columns */
    double *uniquenesses;
    double *factors; /* their correlations */
    double loss;     /* the likelihood's discrepancy, 0 at an exact fit */
    bool converged;
};

/* The correlations less the model's parameters. */
static inline int64_t ss_factor_freedom(int64_t columns, int64_t count)
{
    return ((columns - count) * (columns - count) - columns - count) / 2;
}

/* The most that the correlations can identify. */
static inline int64_t ss_most_factors(int64_t columns)
{
    int64_t count = 0;
    while (count < columns && ss_factor_freedom(columns, count + 1) >= 0)
        count++;
    return count;
}

subspace_status ss_factor_model_create(struct ss_pool *pool, int64_t columns, int64_t count,
                                       struct ss_factor_model *model);

/* Maximum likelihood with independent factors, starting from the model's uniquenesses. */
subspace_status ss_fit_factor_model(struct ss_factor_model *model, const double *target);

/* Each rotates independent factors. The first goes as near as it can to the given loadings. */
subspace_status ss_rotate_towards(struct ss_factor_model *model, const double *loadings);
subspace_status ss_rotate_varimax(struct ss_factor_model *model);
subspace_status ss_rotate_oblimin(struct ss_factor_model *model);

#endif
