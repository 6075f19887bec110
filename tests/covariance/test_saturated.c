#include "covariance/probit.h"
#include "numeric/blas.h"
#include "numeric/special.h"
#include "support/surveys.h"

static void check_tail(double lower, double upper, double mean, double variance)
{
    enum { COUNT = 100000 };
    struct ss_rng rng = ss_rng_stream(1, 0, 0);
    double *low = TEST_NEW(double, COUNT), *high = TEST_NEW(double, COUNT),
           *x = TEST_NEW(double, COUNT), squares = 0;
    ss_fill(low, lower, COUNT);
    ss_fill(high, upper, COUNT);
    ss_truncated_normals(&rng, COUNT, low, high, x);
    for (int i = 0; i < COUNT; i++) {
        assert_true(x[i] >= lower && x[i] <= upper);
        squares += pow(x[i] - mean, 2) / COUNT;
    }
    assert_near(ss_sum(COUNT, x) / COUNT, mean, 4 * sqrt(variance / COUNT));
    assert_relative(squares, variance, 4 * sqrt(8.0 / COUNT));
}

TEST(c1_far_tails)
{
    check_tail(40, 41, 40.0249688472, 6.22668378591e-4);
    check_tail(-41, -40, -40.0249688472, 6.22668378591e-4);
    check_tail(9, INFINITY, 9.10852310500, 0.0115147906547);
    check_tail(-INFINITY, -9, -9.10852310500, 0.0115147906547);
}

static subspace_data *from_table(int order, const int *counts, const double *first,
                                 const double *second)
{
    double *values = TEST_NEW(double, 400);
    int64_t rows = 0;
    for (int cell = 0; cell < order * order; cell++) {
        for (int i = 0; i < counts[cell]; i++, rows++) {
            values[2 * rows] = first[cell / order];
            values[2 * rows + 1] = second[cell % order];
        }
    }
    return data_of(values, rows, 2);
}

TEST(c2_unused_categories)
{
    subspace_covariance *fit = fit_covariance(
        "draws=1000", from_table(3, (const int[]){20, 8, 2, 8, 24, 8, 2, 8, 20},
                                 (const double[]){1, 2, 5}, (const double[]){1, 4, 5}));
    assert_non_null(strstr(warnings_seen(), "column 1 has an unused category, 3"));
    double mean[4], frequencies[5], thresholds[5];
    int64_t count;
    assert_ok(subspace_covariance_mean(fit, mean, 4));
    assert_near(mean[1], 0.711856, 0.05);
    assert_ok(subspace_covariance_levels(fit, 0, NULL, frequencies, thresholds, 5, &count));
    assert_all_near(frequencies, ((const double[]){30, 40, 0, 0, 30}), 5, 0);
    assert_near(thresholds[0], -0.524401, 0.06);
    assert_near(thresholds[3], 0.524401, 0.06);
    const double *cuts = covariance_draws(fit, "threshold");
    for (int at = 0; at < 4000 * 8; at++)
        assert_true(at % 4 == 0 || cuts[at] >= cuts[at - 1]);
    subspace_covariance_free(fit);
}

TEST(unused_categories_warn_once)
{
    subspace_covariance_free(fit_covariance(
        "draws=20", from_table(3, (const int[]){20, 8, 2, 8, 24, 8, 2, 8, 20},
                               (const double[]){1, 2, 6}, (const double[]){1, 5, 6})));
    assert_non_null(strstr(warnings_seen(), "(6 unused in all columns"));
    assert_null(strstr(warnings_seen(), "column 2 has an unused"));
}

TEST(a_pair_never_answered_together_is_named)
{
    enum { ROWS = 150 };
    double *values = plant_survey(ROWS, 1, 3, 0, 4);
    for (int64_t i = 0; i < ROWS; i++)
        values[3 * i + (i < ROWS / 2 ? 0 : 2)] = NAN;
    subspace_covariance_free(fit_covariance("draws=20", data_of(values, ROWS, 3)));
    assert_non_null(strstr(warnings_seen(), "no row has both column 1 and column 3"));
    assert_non_null(strstr(warnings_seen(), "in all: 1)"));
}

TEST(straight_liners_are_listed)
{
    enum { ROWS = 100, ITEMS = 12 };
    double *values = TEST_NEW(double, (int64_t)ROWS *ITEMS);
    struct ss_rng rng = ss_rng_stream(1, 0, 0);
    for (int at = 0; at < ROWS * ITEMS; at++)
        values[at] = 1 + floor(5 * ss_uniform(&rng));
    subspace_covariance_free(fit_covariance("draws=20", data_of(values, ROWS, ITEMS)));
    assert_null(strstr(warnings_seen(), "one answer throughout"));
    for (int64_t i = 0; i < 6; i++)
        ss_fill(values + 10 * i * ITEMS, (double)(1 + i % 5 + (i == 5)), ITEMS);
    subspace_covariance_free(fit_covariance("draws=20", data_of(values, ROWS, ITEMS)));
    assert_non_null(strstr(warnings_seen(), "6 rows give one answer throughout"));
    assert_non_null(strstr(warnings_seen(), "rows 1, 11, 21, 31, 41, 51"));
}

TEST(straight_liners_beyond_the_warning_can_be_had)
{
    enum { ROWS = 600, ITEMS = 12 };
    double *values = TEST_NEW(double, (int64_t)ROWS *ITEMS);
    for (int at = 0; at < ROWS * ITEMS; at++)
        values[at] = at / ITEMS % 3 ? at % 5 : at / ITEMS % 5;
    const subspace_data *data = data_of(values, ROWS, ITEMS);
    subspace_covariance *fit = fit_covariance("chains=1 draws=2 thin=1", data);
    assert_non_null(strstr(warnings_seen(), "(subspace_covariance_straight_liners gives all)"));
    int32_t flags[ROWS];
    assert_ok(subspace_covariance_straight_liners(fit, data, flags, ROWS));
    for (int i = 0; i < ROWS; i++)
        assert_int_equal(flags[i], i % 3 == 0);
    assert_fails(subspace_covariance_straight_liners(fit, data_of(values, 2, 3), flags, ROWS),
                 SUBSPACE_ERROR_DATA, "columns");
    subspace_covariance_free(fit);
}

TEST(standardized_items_are_ordinal)
{
    const double codes[2][2] = {{0, 1}, {-0.52, 1.93}};
    double mean[2][4];
    for (int run = 0; run < 2; run++) {
        subspace_covariance *fit = fit_covariance(
            "draws=50", from_table(2, (const int[]){60, 10, 10, 20}, codes[run], codes[run]));
        assert_ok(subspace_covariance_mean(fit, mean[run], 4));
        subspace_covariance_free(fit);
    }
    assert_all_near(mean[0], mean[1], 4, 0);
}

TEST(c3_an_empty_cell)
{
    const double codes[] = {-7, 3000};
    subspace_covariance *fit =
        fit_covariance("draws=2000", from_table(2, (const int[]){20, 0, 10, 20}, codes, codes));
    subspace_draws *draws;
    assert_ok(subspace_covariance_draws(fit, &draws));
    assert_near(draws_summary(draws, "correlation", "mean")[1], 0.902, 0.01);
    assert_near(draws_summary(draws, "correlation", "sd")[1], 0.084, 0.01);
    subspace_draws_free(draws);
    subspace_covariance_free(fit);
}

TEST(c4_a_column_that_cannot_be_fitted_is_named)
{
    double values[] = {1, 2, 3, 2, 1, 3, 3, 4, 3, 4, 3, 3, 5, 5, 3};
    subspace_covariance *gaussian = new_covariance("likelihood=gaussian"),
                        *ordinal = new_covariance("likelihood=ordinal");
    const subspace_data *data = data_of(values, 5, 3);
    assert_fails(subspace_covariance_fit(gaussian, data), SUBSPACE_ERROR_DATA,
                 "column 3 is constant");
    assert_fails(subspace_covariance_fit(ordinal, data), SUBSPACE_ERROR_DATA,
                 "column 3 is constant");
    values[2] = 2.5;
    assert_fails(subspace_covariance_fit(ordinal, data), SUBSPACE_ERROR_DATA, "column 3");
    assert_ok(subspace_covariance_fit(gaussian, data));
    for (int i = 0; i < 5; i++)
        values[3 * i + 1] = NAN;
    assert_fails(subspace_covariance_fit(gaussian, data), SUBSPACE_ERROR_DATA, "column 2 is empty");
    assert_ok(subspace_covariance_mean(gaussian, values, 9));
    subspace_covariance_free(gaussian);
    subspace_covariance_free(ordinal);
}

TEST(a_column_declared_binary_must_be_so)
{
    subspace_covariance *fit = new_covariance("kinds=2 levels=0,1,2,3 draws=5");
    assert_fails(subspace_covariance_fit(fit, data_of((const double[]){0, 1, 1, 2, 1, 3}, 3, 2)),
                 SUBSPACE_ERROR_DATA, "column 2 has more than two values");
    assert_ok(subspace_covariance_fit(fit, data_of((const double[]){0, 1, 1, 2, 1, 1}, 3, 2)));
    int32_t kinds[2];
    assert_ok(subspace_covariance_kinds(fit, kinds, 2));
    assert_true(kinds[0] == SUBSPACE_COLUMN_BINARY && kinds[1] == SUBSPACE_COLUMN_BINARY);
    subspace_covariance_free(fit);
}

TEST(c5_fewer_rows_than_columns)
{
    double values[18];
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 6; j++)
            values[i * 6 + j] = sin((i + 1) * (j + 1));
    subspace_covariance *fit = fit_covariance("", data_of(values, 3, 6));
    assert_string_equal(warnings_seen(), "");
    assert_correlation_matrices(covariance_draws(fit, "correlation"), 1000, 6);
    subspace_covariance_free(fit);
}

TEST(mixed_columns_with_gaps_give_the_latent_correlation_on_any_threads)
{
    double *values = plant_survey(3000, 1, 3, 0, 4), mean[2][9];
    for (int64_t i = 0; i < 3000; i++) {
        values[3 * i] = i % 7 ? 1e9 + 50 * values[3 * i] : NAN;
        values[3 * i + 1] = values[3 * i + 1] > 0.5;
        values[3 * i + 2] = i % 5 ? 10 * round(values[3 * i + 2]) : NAN;
    }
    for (int run = 0; run < 2; run++) {
        subspace_covariance *fit =
            fit_covariance(run ? "chains=1 draws=100 threads=3" : "chains=1 draws=100 threads=1",
                           data_of(values, 3000, 3));
        int32_t kinds[3];
        assert_ok(subspace_covariance_kinds(fit, kinds, 3));
        assert_true(kinds[0] == SUBSPACE_COLUMN_CONTINUOUS && kinds[1] == SUBSPACE_COLUMN_BINARY &&
                    kinds[2] == SUBSPACE_COLUMN_ORDINAL);
        assert_ok(subspace_covariance_mean(fit, mean[run], 9));
        assert_near(covariance_draws(fit, "scale")[0], 50, 4);
        subspace_covariance_free(fit);
    }
    assert_all_near(mean[0], ((const double[]){1, .64, .64, .64, 1, .64, .64, .64, 1}), 9, 0.06);
    assert_all_near(mean[0], mean[1], 9, 0);
}

TEST(thresholds_that_start_wrong_recover_in_twenty_sweeps)
{
    const subspace_data *data = data_of(plant_survey(100000, 1, 2, 4, 5), 100000, 2);
    const struct ss_covariance_settings settings = {.max_levels = 11};
    struct ss_columns columns;
    struct ss_answers answers;
    struct ss_probit chain;
    assert_ok(ss_describe_columns(test_pool(), &settings, data, &columns));
    assert_ok(ss_answers_create(test_pool(), &settings.run, &columns, data, &answers));
    assert_ok(ss_probit_create(test_pool(), &answers, (struct ss_scale_prior){0},
                               settings.run.threads, &chain));
    assert_ok(ss_probit_start(&chain, data, ss_rng_stream(1, 0, 0)));
    ss_copy(chain.thresholds, (const double[]){-0.4, 0.6, 1.6, -1.6, 0.6, 0.7}, 6);
    for (int sweep = 0; sweep < 20; sweep++)
        assert_ok(ss_probit_sweep(&chain));
    assert_all_near(chain.thresholds, ((const double[]){-1, 0, 1, -1, 0, 1}), 6, 0.02);
}

TEST(automatic_thinning_leaves_binary_draws_nearly_independent)
{
    subspace_covariance *fit = fit_covariance("", data_of(plant_survey(400, 2, 3, 2, 6), 400, 6));
    subspace_draws *draws;
    assert_ok(subspace_covariance_draws(fit, &draws));
    assert_at_least(draws_summary(draws, "correlation", "ess_bulk")[3], 600);
    subspace_draws_free(draws);
    subspace_covariance_free(fit);
}

TEST(prior_correlations_are_uniform)
{
    subspace_covariance *prior = new_covariance("draws=2500");
    assert_ok(subspace_covariance_fit_prior(prior, 5));
    subspace_draws *draws;
    assert_ok(subspace_covariance_draws(prior, &draws));
    assert_near(draws_summary(draws, "correlation", "mean")[7], 0, 0.024);
    assert_near(draws_summary(draws, "correlation", "sd")[7], sqrt(1.0 / 3), 0.011);
    subspace_draws_free(draws);
    subspace_covariance_free(prior);
}

TEST(misfit_is_small_only_for_rows_like_those_fitted)
{
    subspace_covariance *fit =
        fit_covariance("draws=30", data_of(plant_survey(2000, 1, 4, 4, 1), 2000, 4));
    double alike, unlike, published;
    assert_ok(subspace_covariance_misfit(fit, data_of(plant_survey(2000, 1, 4, 4, 2), 2000, 4),
                                         &alike, &published));
    assert_ok(subspace_covariance_misfit(fit, data_of(plant_survey(2000, 4, 1, 4, 2), 2000, 4),
                                         &unlike, NULL));
    /* Pearson's statistic on 15 degrees of freedom, over the rows, plus the fit's own error. */
    assert_near(alike, 22.0 / 2000, 0.008);
    assert_relative(published, alike, 0.5);
    assert_at_least(unlike, 0.5);
    assert_fails(
        subspace_covariance_misfit(fit, data_of((const double[]){1, 2, 9, 1}, 1, 4), &alike, NULL),
        SUBSPACE_ERROR_DATA, "column 3 holds 9");
    subspace_covariance_free(fit);
}

TEST(too_few_draws_do_not_count_as_converged)
{
    for (int few = 0; few < 2; few++) {
        subspace_covariance *fit =
            fit_covariance(few ? "draws=10" : "", data_of(plant_survey(50, 1, 3, 0, 1), 50, 3));
        int32_t converged;
        assert_ok(subspace_covariance_converged(fit, &converged));
        assert_int_equal(converged, !few);
        assert_int_equal(strstr(warnings_seen(), "not converged") != NULL, few);
        subspace_covariance_free(fit);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(c1_far_tails),
        cmocka_unit_test(c2_unused_categories),
        cmocka_unit_test(unused_categories_warn_once),
        cmocka_unit_test(a_pair_never_answered_together_is_named),
        cmocka_unit_test(straight_liners_are_listed),
        cmocka_unit_test(straight_liners_beyond_the_warning_can_be_had),
        cmocka_unit_test(standardized_items_are_ordinal),
        cmocka_unit_test(c3_an_empty_cell),
        cmocka_unit_test(c4_a_column_that_cannot_be_fitted_is_named),
        cmocka_unit_test(a_column_declared_binary_must_be_so),
        cmocka_unit_test(c5_fewer_rows_than_columns),
        cmocka_unit_test(mixed_columns_with_gaps_give_the_latent_correlation_on_any_threads),
        cmocka_unit_test(thresholds_that_start_wrong_recover_in_twenty_sweeps),
        cmocka_unit_test(automatic_thinning_leaves_binary_draws_nearly_independent),
        cmocka_unit_test(prior_correlations_are_uniform),
        cmocka_unit_test(misfit_is_small_only_for_rows_like_those_fitted),
        cmocka_unit_test(too_few_draws_do_not_count_as_converged),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
