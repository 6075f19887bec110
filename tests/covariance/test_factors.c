#include "numeric/blas.h"
#include "numeric/special.h"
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

/* Kaiser's criterion for two factors turned by an angle: the variance of the squared loadings. */
static double varimax_criterion(const double *loadings, int items, double angle)
{
    double sums[2] = {0}, squares = 0;
    for (const double *row = loadings; row < loadings + 2L * items; row += 2) {
        const double share = pow(cos(atan2(row[1], row[0]) + angle), 2);
        sums[0] += share;
        sums[1] += 1 - share;
        squares += share * share + (1 - share) * (1 - share);
    }
    return squares - (sums[0] * sums[0] + sums[1] * sums[1]) / items;
}

TEST(varimax_gives_the_best_angle_of_an_exact_model)
{
    /* Unequal lengths and a lopsided fan, so that Kaiser's normalisation and centring matter. */
    const double truth[] = {0.9, 0.1, 0.8, 0.3, 0.7, 0.4, 0.5, -0.2, 0.6, 0.1, 0.2, 0.5, 0.3, 0.7};
    double matrix[49], found[14], factors[4], best = 0;
    for (int64_t i = 0; i < 7; i++)
        for (int64_t j = 0; j < 7; j++)
            matrix[i * 7 + j] = i == j ? 1 : ss_dot(2, truth + 2 * i, truth + 2 * j);
    for (int step = -7854; step <= 7854; step++)
        if (varimax_criterion(truth, 7, step * 1e-4) > varimax_criterion(truth, 7, best))
            best = step * 1e-4;
    subspace_covariance *fit = new_covariance("structure=factors factors=2 rotation=varimax");
    assert_ok(subspace_covariance_project_matrix(fit, data_of(matrix, 7, 7), 1000));
    assert_ok(subspace_covariance_factor_loadings(fit, 0.9, found, NULL, NULL, 14));
    assert_ok(subspace_covariance_factor_correlations(fit, factors, 4));
    assert_near(factors[1], 0, 0);
    for (int at = 0; at < 14; at += 2) {
        assert_near(found[at], cos(best) * truth[at] - sin(best) * truth[at + 1], 1e-3);
        assert_near(found[at + 1], sin(best) * truth[at] + cos(best) * truth[at + 1], 1e-3);
    }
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

/* The model that scores use: P x COUNT loadings, and the uniquenesses. */
static void read_loadings(const subspace_covariance *fit, double *loadings, double *unique)
{
    int32_t groups[P];
    if (subspace_covariance_groups(fit, groups, P) != SUBSPACE_OK) {
        assert_ok(subspace_covariance_factor_loadings(fit, 0.9, loadings, NULL, NULL, CELLS));
        assert_ok(subspace_covariance_uniquenesses(fit, unique, P));
        return;
    }
    assert_ok(subspace_covariance_loadings(fit, unique, P));
    ss_fill(loadings, 0, CELLS);
    for (int j = 0; j < P; j++) {
        loadings[j * COUNT + groups[j]] = unique[j];
        unique[j] = 1 - unique[j] * unique[j];
    }
}

/* Thomson's regression of the factors on the standardised answers that are present. */
static void regress_factors(const subspace_covariance *fit, const double *row, double *scores)
{
    double loadings[CELLS], unique[P], factors[COUNT * COUNT], links[CELLS], joint[P * P],
        weights[P];
    read_loadings(fit, loadings, unique);
    assert_ok(subspace_covariance_factor_correlations(fit, factors, SS_COUNT(factors)));
    for (int j = 0; j < P; j++) {
        weights[j] = isnan(row[j]) ? 0 : row[j];
        for (int k = 0; k < COUNT && isnan(row[j]); k++)
            loadings[j * COUNT + k] = 0;
    }
    ss_multiply(SS_PLAIN, SS_PLAIN, P, COUNT, COUNT, 1, loadings, factors, 0, links);
    ss_multiply(SS_PLAIN, SS_TRANSPOSED, P, P, COUNT, 1, links, loadings, 0, joint);
    for (int j = 0; j < P; j++)
        joint[j * P + j] += unique[j];
    assert_true(ss_cholesky(P, joint));
    ss_solve_lower(P, joint, weights);
    ss_solve_upper(P, joint, weights);
    ss_multiply(SS_PLAIN, SS_PLAIN, 1, COUNT, P, 1, weights, links, 0, scores);
}

TEST(continuous_scores_are_the_regression_on_the_answers_given)
{
    enum { ROWS = 300 };
    double *answers = plant_survey(ROWS, COUNT, SIZE, 0, 1), centres[P] = {0}, scales[P] = {0};
    for (int at = 0; at < ROWS * P; at++) {
        const int j = at % P;
        answers[at] = 10 * j + (j % 3 ? j + 1 : -2) * answers[at];
        centres[j] += answers[at] / ROWS;
    }
    for (int at = 0; at < ROWS * P; at++)
        scales[at % P] += pow(answers[at] - centres[at % P], 2) / (ROWS - 1);
    /* Nobody answers the second group, whose score must come through the factors' correlations. */
    const double standard[P] = {1, -0.5, NAN, 2, NAN, NAN, NAN, NAN, 0.3, -1, 0, 1.5};
    double row[P], found[COUNT], expected[COUNT];
    for (int j = 0; j < P; j++)
        row[j] = centres[j] + sqrt(scales[j]) * standard[j];
    subspace_covariance *source = fit_covariance("draws=25", data_of(answers, ROWS, P));
    assert_fails(subspace_covariance_scores(source, data_of(row, 1, P), found, COUNT),
                 SUBSPACE_ERROR_STATE, "partition or factors");
    const char *models[] = {"structure=factors factors=3",
                            "structure=factors factors=3 rotation=varimax",
                            "structure=partition factors=3 perturbations=20"};
    for (int model = 0; model < SS_COUNT(models); model++) {
        subspace_covariance *fit = new_covariance(models[model]);
        assert_ok(subspace_covariance_project(fit, source));
        assert_ok(subspace_covariance_scores(fit, data_of(row, 1, P), found, COUNT));
        regress_factors(fit, standard, expected);
        for (int k = 0; k < COUNT; k++)
            assert_near(found[k], expected[k], 1e-9);
        subspace_covariance_free(fit);
    }
    subspace_covariance_free(source);
}

TEST(ordinal_scores_of_a_group_match_quadrature)
{
    enum { LEVELS = 4 };
    subspace_covariance *fit =
        fit_covariance("structure=partition factors=1 chains=1 draws=25 thin=2",
                       data_of(plant_survey(300, 1, SIZE, LEVELS, 1), 300, SIZE));
    const double row[SIZE] = {4, 2, NAN, 3}, unseen[SIZE] = {4, 2, 7, 3};
    double loadings[SIZE], found, mass = 0, moment = 0;
    assert_ok(subspace_covariance_loadings(fit, loadings, SIZE));
    double cuts[SIZE][LEVELS + 1];
    for (int j = 0; j < SIZE; j++) {
        int64_t count;
        cuts[j][0] = -INFINITY;
        assert_ok(subspace_covariance_levels(fit, j, NULL, NULL, cuts[j] + 1, LEVELS, &count));
    }
    for (int step = -600; step <= 600; step++) {
        const double factor = step / 100.0;
        double density = exp(-factor * factor / 2);
        for (int j = 0; j < SIZE; j++) {
            if (isnan(row[j]))
                continue;
            const double *ends = cuts[j] + (int)row[j] - 1, mean = loadings[j] * factor,
                         spread = sqrt(1 - loadings[j] * loadings[j]);
            density *=
                ss_normal_cdf((ends[1] - mean) / spread) - ss_normal_cdf((ends[0] - mean) / spread);
        }
        mass += density;
        moment += density * factor;
    }
    assert_ok(subspace_covariance_scores(fit, data_of(row, 1, SIZE), &found, 1));
    assert_near(found, moment / mass, 1e-3);
    assert_fails(subspace_covariance_scores(fit, data_of(unseen, 1, SIZE), &found, 1),
                 SUBSPACE_ERROR_DATA, "not a category");
    subspace_covariance_free(fit);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(planted_factors_are_found_at_any_sample_size),
        cmocka_unit_test(an_exact_oblique_model_is_recovered),
        cmocka_unit_test(varimax_gives_the_best_angle_of_an_exact_model),
        cmocka_unit_test(a_heywood_case_is_bounded_and_named),
        cmocka_unit_test(one_ordinal_answer_scores_its_truncated_mean),
        cmocka_unit_test(continuous_scores_are_the_regression_on_the_answers_given),
        cmocka_unit_test(ordinal_scores_of_a_group_match_quadrature),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
