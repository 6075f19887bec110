#include "mcmc/gaussians.h"
#include "numeric/blas.h"
#include "random/distributions.h"
#include "support/targets.h"

static subspace_data *two_clusters(int64_t rows, int64_t columns)
{
    struct ss_rng rng = ss_rng_stream(1, 0, 0);
    double *values = TEST_NEW(double, rows *columns);
    for (int64_t at = 0; at < rows * columns; at++)
        values[at] = 100 + 10 * ss_normal(&rng) + (at / columns % 3 ? 0 : 50);
    return data_of(values, rows, columns);
}

static struct ss_gaussians model_of(int64_t columns, int64_t components, int64_t metric, double *x)
{
    struct ss_gaussians model;
    assert_ok(ss_gaussians_create(
        test_pool(),
        &(struct ss_mcmc_settings){.components = components, .metric = metric, .alpha = 1},
        two_clusters(50, columns), &model));
    struct ss_rng rng = ss_rng_stream(2, 0, 0);
    for (int64_t a = 0; a < components * model.width; a++)
        x[a] = 0.4 * ss_normal(&rng);
    return model;
}

TEST(derivatives_match_finite_differences)
{
    for (int run = 0; run < 6; run++) {
        double x[30], errors[2];
        struct ss_gaussians model = model_of(1 + run / 2, 3, run % 2, x);
        const struct ss_target target = ss_gaussians_target(&model);
        subspace_mcmc *mcmc = new_mcmc("", target.dimension, target.density, target.metric, &model);
        assert_ok(subspace_mcmc_check(mcmc, x, target.dimension, &errors[0], &errors[1]));
        assert_at_most(errors[0] + errors[1], 1e-6);
        subspace_mcmc_free(mcmc);
    }
}

enum { PARAMETERS = 12, SQUARE = PARAMETERS * PARAMETERS };

/* The density of two bivariate components, up to a constant. */
static double density_at(const double *x, const double *point)
{
    double sum = 0;
    for (const double *c = x; c < x + PARAMETERS; c += 6) {
        const double u = (point[0] - c[1]) * exp(-c[3]),
                     v = (point[1] - c[2] - c[4] * u) * exp(-c[5]);
        sum += exp(c[0] - c[3] - c[5] - (u * u + v * v) / 2);
    }
    return sum / (exp(x[0]) + exp(x[6]));
}

static double slopes_at(double *x, const double *point, double *slopes)
{
    for (int a = 0; a < PARAMETERS; a++) {
        const double centre = x[a];
        x[a] = centre + 1e-5;
        slopes[a] = density_at(x, point);
        x[a] = centre - 1e-5;
        slopes[a] = (slopes[a] - density_at(x, point)) / 2e-5;
        x[a] = centre;
    }
    return density_at(x, point);
}

TEST(the_l2_metric_matches_numerical_integration)
{
    double x[PARAMETERS] = {0}, slopes[PARAMETERS], metric[SQUARE], integral[SQUARE] = {0},
           square = 0;
    const struct ss_gaussians model = model_of(2, 2, SS_METRIC_L2, x);
    for (int a = -60; a <= 60; a++) {
        for (int b = -60; b <= 60; b++) {
            square += pow(slopes_at(x, (const double[]){0.2 * a, 0.2 * b}, slopes), 2);
            ss_add_outer(PARAMETERS, PARAMETERS, 1, slopes, slopes, integral);
        }
    }
    ss_scale(SQUARE, 50 / square, integral);
    assert_ok(ss_l2_metric(&model, x, metric, NULL));
    assert_all_near(metric, integral, SQUARE, 1e-6);
}

TEST(the_fisher_metric_is_the_scatter_of_the_scores)
{
    double x[PARAMETERS] = {0}, slopes[PARAMETERS], total[PARAMETERS] = {0}, metric[SQUARE],
           scatter[SQUARE] = {0};
    const struct ss_gaussians model = model_of(2, 2, SS_METRIC_FISHER, x);
    for (int64_t i = 0; i < 50; i++) {
        ss_scale(PARAMETERS, 1 / slopes_at(x, model.values + 2 * i, slopes), slopes);
        ss_add_outer(PARAMETERS, PARAMETERS, 1, slopes, slopes, scatter);
        ss_add_scaled(PARAMETERS, 1, slopes, total);
    }
    ss_add_outer(PARAMETERS, PARAMETERS, -1.0 / 50, total, total, scatter);
    assert_ok(ss_fisher_metric(&model, x, metric, NULL));
    assert_all_near(metric, scatter, SQUARE, 1e-4);
}

TEST(kernels_and_gibbs_agree_with_labels_aligned)
{
    const char *settings[] = {"method=gibbs draws=4000", "method=hmc draws=2000",
                              "method=simplified-mmala draws=4000",
                              "method=mmala metric=l2 warmup=300 draws=1200"};
    const char *names[] = {"weight", "mean", "covariance"};
    const double *means[4][3], *errors[4][3];
    for (int run = 0; run < 4; run++) {
        subspace_mcmc *mcmc = new_mcmc(settings[run], 0, NULL, NULL, NULL);
        subspace_draws *draws;
        assert_ok(subspace_mcmc_fit(mcmc, two_clusters(60, 2)));
        assert_ok(subspace_mcmc_draws(mcmc, &draws));
        for (int n = 0; n < 3; n++) {
            means[run][n] = draws_summary(draws, names[n], "mean");
            errors[run][n] = draws_summary(draws, names[n], "mcse");
            for (int e = 0; e < 2 << n; e++)
                assert_near(means[run][n][e], means[0][n][e],
                            4 * hypot(errors[run][n][e], errors[0][n][e]));
        }
        assert_all_near(means[run][1], ((const double[]){100, 100, 150, 150}), 4, 7);
        subspace_draws_free(draws);
        subspace_mcmc_free(mcmc);
    }
}

TEST(gibbs_fits_tight_clusters_and_ties_are_refused)
{
    struct ss_rng rng = ss_rng_stream(2, 0, 0);
    double x[100];
    for (int i = 0; i < 100; i++)
        x[i] = ss_normal(&rng) + 400 * (i % 2);
    for (int run = 0; run < 2; run++) {
        subspace_mcmc *mcmc = new_mcmc(run ? "method=hmc" : "method=gibbs", 0, NULL, NULL, NULL);
        subspace_draws *draws;
        assert_ok(subspace_mcmc_fit(mcmc, data_of(x, 100, 1)));
        assert_ok(subspace_mcmc_draws(mcmc, &draws));
        assert_all_near(draws_summary(draws, "covariance", "mean"), ((const double[]){1, 1}), 2,
                        0.6);
        subspace_draws_free(draws);
        double tied[100];
        for (int i = 0; i < 100; i++)
            tied[i] = i % 2 ? 5 : x[i];
        assert_fails(subspace_mcmc_fit(mcmc, data_of(tied, 100, 1)), SUBSPACE_ERROR_DATA, "tied");
        subspace_mcmc_free(mcmc);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(derivatives_match_finite_differences),
        cmocka_unit_test(the_l2_metric_matches_numerical_integration),
        cmocka_unit_test(the_fisher_metric_is_the_scatter_of_the_scores),
        cmocka_unit_test(kernels_and_gibbs_agree_with_labels_aligned),
        cmocka_unit_test(gibbs_fits_tight_clusters_and_ties_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
