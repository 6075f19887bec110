/* Densities with known answers, and shorthand for sampling them. */
#ifndef TESTS_SUPPORT_TARGETS_H
#define TESTS_SUPPORT_TARGETS_H

#include "support/planted.h"

static inline int32_t half_normal(void *user, const double *x, int64_t dimension,
                                  double *log_density, double *gradient)
{
    (void)user, (void)dimension;
    *log_density = x[0] > 0 ? -x[0] * x[0] / 2 : NAN;
    if (gradient)
        gradient[0] = -x[0];
    return 0;
}

/* Collects its warnings. Without a density it is for the built-in target. */
static inline subspace_mcmc *new_mcmc(const char *text, int64_t dimension,
                                      subspace_density_callback density,
                                      subspace_metric_callback metric, void *user)
{
    subspace_options *options = options_from(text);
    collect_warnings(options);
    subspace_mcmc *mcmc;
    assert_ok(subspace_mcmc_create(options, &mcmc));
    subspace_options_free(options);
    if (density)
        assert_ok(subspace_mcmc_set_target(mcmc, dimension, density, metric, user));
    return mcmc;
}

static inline double *mcmc_draws(const subspace_mcmc *mcmc, const char *name)
{
    subspace_draws *draws;
    assert_ok(subspace_mcmc_draws(mcmc, &draws));
    double *values = draws_values(draws, name);
    subspace_draws_free(draws);
    return values;
}

/* The z score of the mean of a power of one coordinate. */
static inline double moment_z(const double *draws, int64_t count, int64_t stride, int power,
                              double expected)
{
    double *series = TEST_NEW(double, count);
    for (int64_t i = 0; i < count; i++)
        series[i] = pow(draws[i * stride], power);
    return fabs(z_score(series, count, expected));
}

#endif
