#include "numeric/special.h"
#include "random/distributions.h"
#include "support/fit.h"

enum { DRAWS = 50000 };
static double draws[DRAWS];

#define assert_fits(expression, log_density, parameters, low, high)                  \
    do {                                                                             \
        for (int draw = 0; draw < DRAWS; draw++)                                     \
            draws[draw] = (expression);                                              \
        assert_at_most(kolmogorov(draws, DRAWS, log_density, parameters, low, high), \
                       kolmogorov_limit);                                            \
    } while (0)

static double normal(double x, const double *p)
{
    return p ? -0.5 * x * x / p[0] : -0.5 * x * x;
}

/* Gamma(p[0], rate p[1]) as a density of log x, which has no pole. */
static double log_gamma(double x, const double *p)
{
    return p[0] * x - p[1] * exp(x);
}

static double beta(double x, const double *p)
{
    return (p[0] - 1) * log(x) + (p[1] - 1) * log1p(-x);
}

static double von_mises(double x, const double *p)
{
    return p[0] * (cos(x) - 1);
}

TEST(uniform_exponential_and_normal)
{
    struct ss_rng rng = ss_rng_stream(1, 0, 0);
    const double ones[] = {1, 1}, wider[] = {1.15};
    assert_fits(ss_uniform(&rng), beta, ones, 0, 1);
    assert_fits(log(ss_exponential(&rng)), log_gamma, ones, -30, 4);
    assert_fits(ss_normal(&rng), normal, NULL, -7, 7);
    assert_at_least(kolmogorov(draws, DRAWS, normal, wider, -7, 7), kolmogorov_limit);
}

TEST(truncated_normal)
{
    static const double bounds[][2] = {{-0.5, 1},     {-1, 3},         {-INFINITY, INFINITY},
                                       {0, INFINITY}, {2, 2.5},        {-5, -1},
                                       {40, 41},      {-INFINITY, -9}, {1000, 1000.001}};
    struct ss_rng rng = ss_rng_stream(2, 0, 0);
    for (int64_t i = 0; i < SS_COUNT(bounds); i++) {
        const double lower = bounds[i][0], upper = bounds[i][1];
        assert_fits(ss_truncated_normal(&rng, lower, upper), normal, NULL,
                    isinf(lower) ? -12 : lower, isinf(upper) ? 12 : upper);
    }
}

TEST(gamma_whole_and_truncated)
{
    static const double cases[][2] = {{0.3, 0.01}, {0.5, 0},   {0.5, 0.3}, {1, 1},    {3, 1.6},
                                      {3, 20},     {500, 400}, {500, 490}, {500, 520}};
    struct ss_rng rng = ss_rng_stream(3, 0, 0);
    for (int64_t i = 0; i < SS_COUNT(cases); i++) {
        const double shape = cases[i][0], unit_rate[] = {shape, 1}, reach = 40 / sqrt(shape);
        assert_fits(log(ss_gamma(&rng, shape)), log_gamma, unit_rate, -reach, 7);
        assert_fits(log(ss_gamma_below_one(&rng, shape, cases[i][1])), log_gamma, cases[i], -reach,
                    0);
    }
}

static double dirichlet_middle(struct ss_rng *rng)
{
    double values[] = {1, 2.5, 3};
    ss_dirichlet(rng, 3, values);
    assert_near(values[0] + values[1] + values[2], 1, 1e-15);
    return values[1];
}

TEST(beta_and_dirichlet)
{
    struct ss_rng rng = ss_rng_stream(4, 0, 0);
    const double shapes[] = {2.5, 4};
    assert_fits(ss_beta(&rng, 2.5, 4), beta, shapes, 0, 1);
    assert_fits(dirichlet_middle(&rng), beta, shapes, 0, 1);
}

static double von_mises_deviation(struct ss_rng *rng, double concentration)
{
    double cosine, sine;
    ss_von_mises(rng, -0.6 * concentration, 0.8 * concentration, &cosine, &sine);
    assert_near(hypot(cosine, sine), 1, 1e-15);
    return atan2(-0.6 * sine - 0.8 * cosine, -0.6 * cosine + 0.8 * sine);
}

TEST(von_mises_at_any_concentration)
{
    static const double concentrations[] = {0, 0.01, 1, 30, 1e10};
    struct ss_rng rng = ss_rng_stream(5, 0, 0);
    for (int64_t i = 0; i < SS_COUNT(concentrations); i++) {
        const double reach = fmin(SS_PI, 8 / sqrt(concentrations[i]));
        assert_fits(von_mises_deviation(&rng, concentrations[i]), von_mises, &concentrations[i],
                    -reach, reach);
    }
}

static void assert_frequencies(int count, const double *observed, const double *shares)
{
    double statistic = 0;
    for (int i = 0; i < count; i++) {
        const double expected = DRAWS * (shares ? shares[i] : 1.0 / count);
        statistic += (observed[i] - expected) * (observed[i] - expected) / expected;
    }
    assert_at_most(ss_gamma_cdf(0.5 * (count - 1), 0.5 * statistic), 1 - 1e-4);
}

TEST(discrete_choices)
{
    struct ss_rng rng = ss_rng_stream(6, 0, 0);
    double below[7] = {0}, categories[4] = {0}, orders[6] = {0}, subsets[6] = {0};
    for (int i = 0; i < DRAWS; i++) {
        int32_t order[3], pair[2];
        below[ss_random_below(&rng, 7)]++;
        categories[ss_categorical(&rng, 4, (const double[]){1, 3, 6, 0}, 1, 10)]++;
        ss_random_order(&rng, 3, order);
        orders[2 * order[0] + (order[1] > order[2])]++;
        ss_random_subset(&rng, 4, 2, pair);
        subsets[pair[1] * (pair[1] - 1) / 2 + pair[0]]++;
    }
    assert_frequencies(7, below, NULL);
    assert_frequencies(3, categories, (const double[]){0.1, 0.3, 0.6});
    assert_true(categories[3] == 0);
    assert_frequencies(6, orders, NULL);
    assert_frequencies(6, subsets, NULL);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(uniform_exponential_and_normal), cmocka_unit_test(truncated_normal),
        cmocka_unit_test(gamma_whole_and_truncated),      cmocka_unit_test(beta_and_dirichlet),
        cmocka_unit_test(von_mises_at_any_concentration), cmocka_unit_test(discrete_choices),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
