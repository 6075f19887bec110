/* Planted surveys, and shorthand for the covariance tools. */
#ifndef TESTS_SUPPORT_SURVEYS_H
#define TESTS_SUPPORT_SURVEYS_H

#include "numeric/lapack.h"
#include "random/distributions.h"
#include "support/planted.h"

/* Column j loads 0.8 on independent factor j / size. `levels` 0 leaves the answers continuous. */
static inline double *plant_survey(int64_t rows, int64_t groups, int64_t size, int levels,
                                   int64_t seed)
{
    struct ss_rng rng = ss_rng_stream(seed, 0, 0);
    double *values = TEST_NEW(double, rows *groups *size), factor = 0;
    for (int64_t at = 0; at < rows * groups * size; at++) {
        factor = at % size ? factor : ss_normal(&rng);
        const double z = 0.8 * factor + 0.6 * ss_normal(&rng);
        values[at] = levels ? fmin(fmax(ceil(z + levels / 2.0), 1), levels) : z;
    }
    return values;
}

/* Collects its warnings. */
static inline subspace_covariance *new_covariance(const char *text)
{
    subspace_options *options = options_from(text);
    collect_warnings(options);
    subspace_covariance *covariance;
    assert_ok(subspace_covariance_create(options, &covariance));
    subspace_options_free(options);
    return covariance;
}

static inline subspace_covariance *fit_covariance(const char *text, const subspace_data *data)
{
    subspace_covariance *covariance = new_covariance(text);
    assert_ok(subspace_covariance_fit(covariance, data));
    return covariance;
}

static inline double *covariance_draws(const subspace_covariance *covariance, const char *name)
{
    subspace_draws *draws;
    assert_ok(subspace_covariance_draws(covariance, &draws));
    double *values = draws_values(draws, name);
    subspace_draws_free(draws);
    return values;
}

static inline void assert_correlation_matrices(const double *matrices, int64_t count, int64_t order)
{
    double *factor = TEST_NEW(double, order *order);
    for (const double *r = matrices; r < matrices + count * order * order; r += order * order) {
        for (int64_t i = 0; i < order; i++)
            for (int64_t j = 0; j <= i; j++)
                assert_true(r[i * order + j] == (i == j ? 1 : r[j * order + i]));
        ss_copy(factor, r, order * order);
        assert_true(ss_cholesky(order, factor));
    }
}

#endif
