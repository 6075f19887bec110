#include "support/targets.h"

#include <pthread.h>

static int64_t proposals(const subspace_mcmc *mcmc, int64_t outcome)
{
    int64_t count;
    assert_ok(subspace_mcmc_proposals(mcmc, outcome, &count));
    return count;
}

TEST(d1_a_density_with_an_edge)
{
    const char *settings[] = {"method=hmc draws=5000", "method=mala draws=5000",
                              "method=hmc draws=5000 mass=diagonal"};
    for (int run = 0; run < SS_COUNT(settings); run++) {
        subspace_mcmc *mcmc = new_mcmc(settings[run], 1, half_normal, NULL, NULL);
        assert_ok(subspace_mcmc_sample(mcmc, (const double[]){1}, 1));
        assert_fails(subspace_mcmc_sample(mcmc, (const double[]){-1}, 1), SUBSPACE_ERROR_ARGUMENT,
                     "log density is not finite");
        assert_at_least((double)proposals(mcmc, SUBSPACE_PROPOSAL_NOT_FINITE), 1000);
        assert_near(log10(*mcmc_draws(mcmc, "step_size")), 0, 1.5);
        const double *x = mcmc_draws(mcmc, "position");
        assert_at_most(moment_z(x, 20000, 1, 1, 0.797885), 4);
        assert_at_most(moment_z(x, 20000, 1, 2, 0.363380 + 0.797885 * 0.797885), 4);
        subspace_mcmc_free(mcmc);
    }
}

static int32_t stop_at_ten(void *user, const char *stage, int64_t done, int64_t total)
{
    (void)stage, (void)total;
    *(int64_t *)user = done;
    return done >= 10;
}

static int32_t another_density(void *user, const double *x, int64_t dimension, double *log_density,
                               double *gradient)
{
    return half_normal(user, (const double[]){*x + 3}, dimension, log_density, gradient);
}

TEST(f8_a_long_run_is_cancelled_promptly)
{
    subspace_mcmc *mcmc = new_mcmc("draws=1000000", 1, half_normal, NULL, NULL);
    subspace_options *options = options_from("");
    int64_t done = 0;
    assert_ok(subspace_options_set_progress(options, stop_at_ten, &done));
    assert_ok(subspace_mcmc_attach(mcmc, options));
    assert_fails(subspace_mcmc_sample(mcmc, (const double[]){1}, 1), SUBSPACE_CANCELLED,
                 "step 10 ");
    assert_int_equal(done, 10);
    assert_ok(subspace_mcmc_set_target(mcmc, 1, another_density, NULL, NULL));
    assert_fails(subspace_mcmc_resume(mcmc, NULL), SUBSPACE_ERROR_DATA,
                 "not that of the cancelled");
    subspace_options_free(options);
    subspace_mcmc_free(mcmc);
}

/* Weights 0.7 and 0.3, at -10 and 10. */
static int32_t two_modes(void *user, const double *x, int64_t dimension, double *log_density,
                         double *gradient)
{
    (void)user, (void)dimension;
    const double side = x[0] > 0 ? 10 : -10;
    *log_density = log(x[0] > 0 ? 0.3 : 0.7) - pow(x[0] - side, 2) / 2;
    if (gradient)
        gradient[0] = side - x[0];
    return 0;
}

enum fault { NONE, FAILS, NAN_ELSEWHERE, NAN_GRADIENT, WRONG_GRADIENT, INDEFINITE, FLAT };
struct faulty {
    enum fault fault;
    pthread_t caller;
};

static int32_t unit_metric(void *user, const double *x, int64_t dimension, double *metric,
                           double *derivatives)
{
    (void)dimension;
    metric[0] = user && ((struct faulty *)user)->fault == INDEFINITE && x[0] > 1.5 ? -1 : 1;
    if (derivatives)
        derivatives[0] = 0;
    return 0;
}

TEST(tempering_weighs_two_modes_and_the_plain_kernel_does_not)
{
    const char *kernels[] = {"mala temperatures=1", "mala temperatures=6", "hmc temperatures=6",
                             "random-walk temperatures=6", "rmhmc temperatures=6"};
    for (int run = 0; run < SS_COUNT(kernels); run++) {
        char options[80];
        ss_format(options, sizeof options, "chains=1 draws=10000 method=%s", kernels[run]);
        subspace_mcmc *mcmc = new_mcmc(options, 1, two_modes, unit_metric, NULL);
        assert_ok(subspace_mcmc_sample(mcmc, (const double[]){10}, 1));
        double *x = mcmc_draws(mcmc, "position"), share = 0, rates[5];
        for (int i = 0; i < 10000; i++)
            share += (x[i] = x[i] > 0) / 10000;
        assert_near(share, run ? 0.3 : 1, 0.07);
        assert_ok(subspace_mcmc_swap_rates(mcmc, rates, 5, &(int64_t){0}));
        if (run) {
            assert_at_most(moment_z(x, 10000, 1, 1, 0.3), 4);
            assert_near(rates[0], 0.7, 0.1);
        }
        subspace_mcmc_free(mcmc);
    }
}

static int32_t faulty_normal(void *user, const double *x, int64_t dimension, double *log_density,
                             double *gradient)
{
    (void)dimension;
    const struct faulty *target = user;
    const enum fault fault = target->fault;
    *log_density = fault == NAN_ELSEWHERE && x[0] != 1 ? NAN : fault == FLAT ? 0 : -x[0] * x[0] / 2;
    if (gradient)
        gradient[0] = fault == NAN_GRADIENT && x[0] > 1.5 ? NAN
                      : fault == WRONG_GRADIENT           ? -1.01 * x[0]
                                                          : -x[0] * (fault != FLAT);
    return (fault == FAILS && x[0] < -1) || !pthread_equal(target->caller, pthread_self()) ? 7 : 0;
}

TEST(a_faulty_target_never_passes_for_a_good_one)
{
    const char *kernels[] = {"method=simplified-mmala", "method=mmala", "method=rmhmc max_steps=16",
                             "method=hmc max_steps=16"};
    const double one = 1;
    for (int k = 0; k < SS_COUNT(kernels); k++) {
        struct faulty target = {NONE, pthread_self()};
        subspace_mcmc *mcmc = new_mcmc(kernels[k], 1, faulty_normal, unit_metric, &target);
        assert_ok(subspace_mcmc_sample(mcmc, &one, 1));
        target.fault = FAILS;
        assert_fails(subspace_mcmc_sample(mcmc, &one, 1), SUBSPACE_ERROR_CALLBACK, "returned 7");
        target.fault = NAN_ELSEWHERE;
        assert_fails(subspace_mcmc_sample(mcmc, &one, 1), SUBSPACE_ERROR_NUMERIC, "never moved");
        target.fault = NAN_GRADIENT;
        assert_fails(subspace_mcmc_sample(mcmc, &one, 1), SUBSPACE_ERROR_NUMERIC, "miss part");
        target.fault = INDEFINITE;
        if (k < 3) {
            assert_fails(subspace_mcmc_sample(mcmc, &one, 1), SUBSPACE_ERROR_NUMERIC, "miss part");
            assert_fails(subspace_mcmc_sample(mcmc, (const double[]){2}, 1),
                         SUBSPACE_ERROR_ARGUMENT, "positive definite");
        }
        assert_int_equal(proposals(mcmc, SUBSPACE_PROPOSAL_ACCEPTED) +
                             proposals(mcmc, SUBSPACE_PROPOSAL_REJECTED),
                         4000);
        target.fault = WRONG_GRADIENT;
        double error;
        assert_ok(subspace_mcmc_check(mcmc, &one, 1, &error, NULL));
        assert_near(error, 0.01, 0.001);
        target.fault = FLAT;
        int32_t converged = 0;
        if (subspace_mcmc_sample(mcmc, &one, 1) == SUBSPACE_OK)
            assert_ok(subspace_mcmc_converged(mcmc, &converged));
        assert_false(converged);
        subspace_mcmc_free(mcmc);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(d1_a_density_with_an_edge),
        cmocka_unit_test(f8_a_long_run_is_cancelled_promptly),
        cmocka_unit_test(tempering_weighs_two_modes_and_the_plain_kernel_does_not),
        cmocka_unit_test(a_faulty_target_never_passes_for_a_good_one),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
