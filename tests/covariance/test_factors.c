#include "support/jobs.h"
#include "support/surveys.h"

enum { COUNT = 3, SIZE = 4, P = COUNT * SIZE, CELLS = P * COUNT };

TEST(planted_factors_are_found_at_any_sample_size)
{
    for (int rows = 150; rows <= 15000; rows *= 10) {
        subspace_covariance *fit = fit_covariance(
            "structure=factors draws=25", data_of(plant_survey(rows, COUNT, SIZE, 0, 1), rows, P));
        double counts[P], mean[CELLS], lower[CELLS], upper[CELLS];
        assert_ok(subspace_covariance_rank_probabilities(fit, counts, P));
        assert_at_least(counts[COUNT], 0.9);
        assert_ok(subspace_covariance_factor_loadings(fit, 0.9, mean, lower, upper, CELLS));
        for (int at = 0; at < CELLS; at++) {
            assert_near(fabs(mean[at]), 0.8 * (fabs(mean[at]) > 0.4), 3 / sqrt(rows));
            assert_true(lower[at] < mean[at] && mean[at] < upper[at]);
        }
        subspace_covariance_free(fit);
    }
}

TEST(an_exact_oblique_model_is_recovered)
{
    const double loadings[] = {0.9, 0.8, 0.7, 0.6, 0.5, 0.4};
    double matrix[36], found[12], factors[4], unique[6];
    for (int i = 0; i < 6; i++)
        for (int j = 0; j < 6; j++)
            matrix[i * 6 + j] = i == j ? 1 : loadings[i] * loadings[j] * (i / 3 == j / 3 ? 1 : 0.4);
    subspace_covariance *fit = new_covariance("structure=factors factors=2");
    assert_ok(subspace_covariance_project_matrix(fit, data_of(matrix, 6, 6), 1000));
    assert_ok(subspace_covariance_factor_loadings(fit, 0.9, found, NULL, NULL, 12));
    assert_ok(subspace_covariance_factor_correlations(fit, factors, 4));
    assert_ok(subspace_covariance_uniquenesses(fit, unique, 6));
    assert_near(factors[1], 0.4, 1e-3);
    for (int j = 0; j < 6; j++) {
        assert_near(found[2 * j + j / 3], loadings[j], 1e-3);
        assert_near(unique[j], 1 - loadings[j] * loadings[j], 1e-3);
    }
    assert_fails(subspace_covariance_scores(fit, data_of(matrix, 6, 6), found, 12),
                 SUBSPACE_ERROR_STATE, "rows");
    subspace_covariance_free(fit);
}

TEST(a_heywood_case_is_bounded_and_named)
{
    const double matrix[] = {1, 0.8, 0.8, 0.8, 1, 0.5, 0.8, 0.5, 1};
    double unique[3];
    const char *warning;
    subspace_covariance *fit = new_covariance("structure=factors");
    assert_ok(subspace_covariance_project_matrix(fit, data_of(matrix, 3, 3), 1000));
    assert_ok(subspace_covariance_uniquenesses(fit, unique, 3));
    assert_near(unique[0], 0.005, 1e-4);
    assert_ok(subspace_covariance_warning(fit, 0, &warning));
    assert_non_null(strstr(warning, "column 1 "));
    subspace_covariance_free(fit);
}

TEST(one_ordinal_answer_scores_its_truncated_mean)
{
    double answers[200 * 3], loadings[3], levels[2], thresholds[2], scores[2];
    int64_t count;
    const double *planted = plant_survey(200, 1, 3, 0, 1);
    for (int at = 0; at < 200 * 3; at++)
        answers[at] = planted[at] > planted[at % 3];
    subspace_covariance *fit =
        fit_covariance("structure=factors draws=25 thin=2", data_of(answers, 200, 3));
    assert_ok(subspace_covariance_factor_loadings(fit, 0.9, loadings, NULL, NULL, 3));
    assert_ok(subspace_covariance_levels(fit, 0, levels, NULL, thresholds, 2, &count));
    const double rows[] = {1, NAN, NAN, NAN, NAN, NAN}, cut = thresholds[0];
    assert_ok(subspace_covariance_scores(fit, data_of(rows, 2, 3), scores, 2));
    assert_relative(scores[0],
                    loadings[0] * exp(-cut * cut / 2) * sqrt(2 / M_PI) / erfc(cut / M_SQRT2), 0.02);
    assert_near(scores[1], 0, 0);
    subspace_covariance_free(fit);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(planted_factors_are_found_at_any_sample_size),
        cmocka_unit_test(an_exact_oblique_model_is_recovered),
        cmocka_unit_test(a_heywood_case_is_bounded_and_named),
        cmocka_unit_test(one_ordinal_answer_scores_its_truncated_mean),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
