/* Every kernel against exact moments. */
#include "numeric/blas.h"
#include "random/distributions.h"
#include "support/targets.h"

enum { ROWS = 40 };
static const char *const kernels[] = {"random-walk", "mala", "simplified-mmala", "mmala", "hmc",
                                      "rmhmc",       "nuts"};

static bool drops_reverse, ignores_weights;

/* NUTS then takes the last point of its path, whatever the energy there. */
WRAPPED(bool, ss_accepts, (struct ss_rng * rng, double log_ratio))
{
    return ignores_weights || REAL(ss_accepts)(rng, log_ratio);
}

/* A Langevin step asks for the forward proposal's, and then the reverse one's. */
WRAPPED(double, ss_log_determinant, (int64_t order, const double *factor))
{
    static bool reverse = true;
    if (drops_reverse && (reverse = !reverse))
        return 0;
    return REAL(ss_log_determinant)(order, factor);
}

/* Means 1 and -200, deviations 1 and 100, correlation 0.9. */
static const double precision[] = {1 / 0.19, -0.009 / 0.19, -0.009 / 0.19, 1e-4 / 0.19};

static int32_t gaussian(void *user, const double *x, int64_t dimension, double *log_density,
                        double *gradient)
{
    (void)user;
    double centred[] = {x[0] - 1, x[1] + 200}, slopes[2];
    ss_apply(SS_PLAIN, 2, 2, -1, precision, centred, 0, slopes);
    *log_density = ss_dot(2, centred, slopes) / 2;
    if (gradient)
        ss_copy(gradient, slopes, dimension);
    return 0;
}

static int32_t constant_metric(void *user, const double *x, int64_t dimension, double *metric,
                               double *derivatives)
{
    (void)user, (void)x;
    ss_copy(metric, precision, dimension * dimension);
    ss_fill(derivatives, 0, derivatives ? 8 : 0);
    return 0;
}

/* x is standard normal, and y is normal about x^2 / 2 with deviation 1/2. */
static int32_t banana(void *user, const double *x, int64_t dimension, double *log_density,
                      double *gradient)
{
    (void)user;
    const double gap = x[1] - x[0] * x[0] / 2;
    *log_density = -x[0] * x[0] / 2 - 2 * gap * gap;
    if (gradient)
        ss_copy(gradient, (const double[]){x[0] * (4 * gap - 1), -4 * gap}, dimension);
    return 0;
}

/* Its Gauss-Newton metric, with a term added so that the determinant varies too. */
static int32_t banana_metric(void *user, const double *x, int64_t dimension, double *metric,
                             double *derivatives)
{
    (void)user;
    ss_copy(metric, (const double[]){1 + 5 * x[0] * x[0], -4 * x[0], -4 * x[0], 4},
            dimension * dimension);
    if (derivatives)
        ss_copy(derivatives, (const double[]){10 * x[0], -4, -4, 0, 0, 0, 0, 0}, 8);
    return 0;
}

/* Rows from 0.7 N(0, v) + 0.3 N(mean, v). The position is (mean, log v), with normal priors. */
static int32_t two_normals(void *user, const double *x, int64_t dimension, double *log_density,
                           double *gradient)
{
    const double *rows = user, sharpness = exp(-x[1]);
    double slopes[] = {-x[0] / 4, -x[1] - ROWS / 2.0};
    *log_density = -x[0] * x[0] / 8 - x[1] * x[1] / 2 - ROWS * x[1] / 2;
    for (int i = 0; i < ROWS; i++) {
        const double gap = rows[i] - x[0], first = sharpness * rows[i] * rows[i] / 2,
                     second = sharpness * gap * gap / 2;
        const double moved = 0.3 * exp(-second), total = 0.7 * exp(-first) + moved;
        *log_density += log(total);
        slopes[0] += moved / total * sharpness * gap;
        slopes[1] += first + moved / total * (second - first);
    }
    if (gradient)
        ss_copy(gradient, slopes, dimension);
    return 0;
}

/* The information if the labels were known. */
static int32_t two_normals_metric(void *user, const double *x, int64_t dimension, double *metric,
                                  double *derivatives)
{
    (void)user;
    const double information = 0.3 * ROWS * exp(-x[1]);
    ss_copy(metric, (const double[]){0.25 + information, 0, 0, 1 + ROWS / 2.0},
            dimension * dimension);
    if (derivatives)
        ss_copy(derivatives, (const double[]){0, 0, 0, 0, -information, 0, 0, 0}, 8);
    return 0;
}

/* `moments` are the two means, and then the two mean squares. */
static double largest_z(const char *kernel, subspace_density_callback density,
                        subspace_metric_callback metric, void *user, const double *moments)
{
    char options[80];
    /* At the usual step, paths with a fixed mass diverge in the banana's tails. */
    const bool stiff = density == banana && (!strcmp(kernel, "hmc") || !strcmp(kernel, "nuts"));
    /* A long step makes the weights of the points on a path matter, and a long run shows it. */
    const bool coarse = density == gaussian && !strcmp(kernel, "nuts");
    const bool paths = strstr(kernel, "hmc") || strstr(kernel, "nuts");
    const int64_t draws = coarse ? 100000 : paths ? 8000 : 40000;
    ss_format(options, sizeof options, "chains=1 method=%s draws=%d acceptance=%s", kernel,
              (int)draws,
              stiff    ? "0.95"
              : coarse ? "0.7"
                       : "0");
    subspace_mcmc *mcmc = new_mcmc(options, 2, density, metric, user);
    const double start[] = {0.7, 0.4};
    double errors[2], largest = 0;
    assert_ok(subspace_mcmc_check(mcmc, start, 2, &errors[0], &errors[1]));
    assert_at_most(errors[0] + errors[1], 1e-6);
    assert_ok(subspace_mcmc_sample(mcmc, start, 2));
    const double *positions = mcmc_draws(mcmc, "position");
    for (int i = 0; i < 4; i++)
        largest = larger(largest, moment_z(positions + i % 2, draws, 2, 1 + i / 2, moments[i]));
    print_message("%s: largest |z| %.1f\n", kernel, largest);
    int32_t converged;
    assert_ok(subspace_mcmc_converged(mcmc, &converged));
    if (!drops_reverse && !ignores_weights) {
        assert_true(converged);
        /* A stray path may diverge in the tails, where the other targets grow stiff. */
        if (density == gaussian || !strstr(warnings_seen(), "paths diverged"))
            assert_string_equal(warnings_seen(), "");
    }
    subspace_mcmc_free(mcmc);
    return largest;
}

TEST(a_correlated_gaussian)
{
    for (int k = 0; k < SS_COUNT(kernels); k++)
        assert_at_most(largest_z(kernels[k], gaussian, constant_metric, NULL,
                                 (const double[]){1, -200, 2, 50000}),
                       4);
}

static const double banana_moments[] = {0, 0.5, 1, 1};

TEST(a_metric_that_varies)
{
    for (int k = 0; k < SS_COUNT(kernels); k++)
        assert_at_most(largest_z(kernels[k], banana, banana_metric, NULL, banana_moments), 4);
}

TEST(a_mixture_integrated_by_quadrature)
{
    struct ss_rng rng = ss_rng_stream(1, 0, 0);
    double rows[ROWS], moments[4] = {0}, total = 0, log_density;
    for (int i = 0; i < ROWS; i++)
        rows[i] = ss_normal(&rng) + (i % 10 < 3 ? 2 : 0);
    for (int a = -150; a <= 150; a++) {
        for (int b = -60; b <= 60; b++) {
            const double x[] = {a * 0.05, b * 0.05};
            (void)two_normals(rows, x, 2, &log_density, NULL);
            total += exp(log_density);
            for (int i = 0; i < 4; i++)
                moments[i] += exp(log_density) * pow(x[i % 2], i < 2 ? 1 : 2);
        }
    }
    ss_scale(4, 1 / total, moments);
    for (int k = 0; k < SS_COUNT(kernels); k++)
        assert_at_most(largest_z(kernels[k], two_normals, two_normals_metric, rows, moments), 4);
}

TEST(dropping_the_reverse_log_determinant_is_caught)
{
    drops_reverse = true;
    assert_at_least(largest_z("simplified-mmala", banana, banana_metric, NULL, banana_moments), 4);
    drops_reverse = false;
}

TEST(nuts_without_its_weights_is_caught)
{
    ignores_weights = true;
    assert_at_least(
        largest_z("nuts", gaussian, constant_metric, NULL, (const double[]){1, -200, 2, 50000}), 4);
    ignores_weights = false;
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_correlated_gaussian),
        cmocka_unit_test(a_metric_that_varies),
        cmocka_unit_test(a_mixture_integrated_by_quadrature),
        cmocka_unit_test(dropping_the_reverse_log_determinant_is_caught),
        cmocka_unit_test(nuts_without_its_weights_is_caught),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
