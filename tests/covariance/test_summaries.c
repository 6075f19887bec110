#include "support/surveys.h"

static double memory = INFINITY;

WRAPPED(bool, ss_memory_suffices, (double bytes))
{
    return bytes <= memory;
}

typedef subspace_status (*getter)(const subspace_covariance *, double *, int64_t);

static void assert_same_results(const subspace_covariance *a, const subspace_covariance *b,
                                double tolerance)
{
    static const getter getters[] = {subspace_covariance_mean, subspace_covariance_saturated_mean,
                                     subspace_covariance_edge_probabilities,
                                     subspace_covariance_rank_probabilities,
                                     subspace_covariance_uniquenesses};
    int64_t p;
    assert_ok(subspace_covariance_shape(a, NULL, &p));
    for (int k = 0; k < SS_COUNT(getters); k++) {
        double *first = TEST_NEW(double, p *p), *second = TEST_NEW(double, p *p);
        assert_int_equal(getters[k](a, first, p * p), getters[k](b, second, p * p));
        assert_all_near(first, second, p * p, tolerance);
    }
}

static subspace_status find_matrices(const subspace_covariance *fit, const char *name)
{
    subspace_draws *draws;
    int64_t shape[2], axes;
    assert_ok(subspace_covariance_draws(fit, &draws));
    const subspace_status status = subspace_draws_shape(draws, name, shape, 2, &axes);
    subspace_draws_free(draws);
    return status;
}

TEST(summaries_give_the_results_of_kept_draws)
{
    static const char *const structures[] = {"none",
                                             "sparse",
                                             "sparse edges=curvature",
                                             "low-rank",
                                             "low-rank standardize=1",
                                             "partition factors=2 perturbations=5",
                                             "factors factors=2"};
    for (int levels = 0; levels <= 3; levels += 3) {
        double *values = plant_survey(60, 2, 3, levels, 1);
        for (int at = 0; at < 360; at += 6)
            values[at] *= 3;
        for (int k = 0; k < SS_COUNT(structures); k++) {
            subspace_covariance *fits[2];
            for (int keep = 0; keep < 2; keep++) {
                char options[128];
                ss_format(options, sizeof options,
                          "chains=3 draws=15 threads=%d keep_matrices=%d structure=%s", 2 - keep,
                          keep, structures[k]);
                fits[keep] = fit_covariance(options, data_of(values, 60, 6));
            }
            assert_same_results(fits[0], fits[1], 1e-6);
            if (k > 0)
                assert_all_near(covariance_draws(fits[0], "index"),
                                covariance_draws(fits[1], "index"), 45, 0);
            assert_fails(find_matrices(fits[0], "correlation"), SUBSPACE_ERROR_ARGUMENT,
                         "running summaries");
            assert_fails(subspace_covariance_project(fits[1], fits[0]), SUBSPACE_ERROR_STATE,
                         "running summaries");
            subspace_covariance_free(fits[0]);
            subspace_covariance_free(fits[1]);
        }
    }
}

static int32_t cancel_once(void *user, const char *stage, int64_t done, int64_t total)
{
    (void)total;
    bool *armed = user;
    const bool now = *armed && strcmp(stage, "sampling") == 0 && done > 100;
    *armed &= !now;
    return now;
}

/* 2,600 draws of 40 columns take 33.28 MB, and as much again once projected. */
TEST(matrices_are_dropped_only_if_they_cannot_fit_and_a_resumed_run_remembers)
{
#define LARGE "chains=2 draws=1300 structure=sparse edges=none"
    const subspace_data *data = data_of(plant_survey(100, 20, 2, 0, 1), 100, 40);
    memory = 66.6e6;
    subspace_covariance *kept = fit_covariance(LARGE, data), *resumed;
    assert_ok(find_matrices(kept, "saturated"));

    memory = 66.5e6;
    bool armed = true;
    subspace_options *options = options_from(LARGE);
    collect_warnings(options);
    assert_ok(subspace_options_set_progress(options, cancel_once, &armed));
    assert_ok(subspace_covariance_create(options, &resumed));
    subspace_options_free(options);
    assert_int_equal(subspace_covariance_fit(resumed, data), SUBSPACE_CANCELLED);
    assert_non_null(strstr(warnings_seen(), "only their running summaries"));
    memory = INFINITY;
    assert_ok(subspace_covariance_resume(resumed, data));
    assert_fails(find_matrices(resumed, "saturated"), SUBSPACE_ERROR_ARGUMENT, "too large");
    assert_same_results(kept, resumed, 1e-9);
    subspace_covariance_free(kept);
    subspace_covariance_free(resumed);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(summaries_give_the_results_of_kept_draws),
        cmocka_unit_test(matrices_are_dropped_only_if_they_cannot_fit_and_a_resumed_run_remembers),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
