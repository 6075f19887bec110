/* What real tables bring: outliers, rounding, labels, gaps, weights, width, and no gap in the
 * spectrum. */
#include "data/data.h"
#include "numeric/blas.h"
#include "random/distributions.h"
#include "support/planted.h"

#define QUICK "chains=2 warmup=30 draws=60 thin=1 "

static subspace_mixture *fit_by(int method, const char *more, const subspace_data *data)
{
    char options[200];
    ss_format(options, sizeof options, "%s%s", method ? QUICK : "method=em ", more);
    return fit_mixture(options, data);
}

static double tails_of(const subspace_mixture *mixture)
{
    double tails;
    assert_ok(subspace_mixture_tails(mixture, &tails));
    return tails;
}

TEST(outliers_bring_heavy_tails_and_high_scores)
{
    const struct planted rows = plant_subspaces(400, 8, 2, (const int[]){1, 2}, 0.01, 3, 1);
    subspace_mixture *clean = fit_by(0, "components=2", rows.data);
    assert_at_least(tails_of(clean), 30);
    subspace_mixture_free(clean);
    struct ss_rng rng = ss_rng_stream(1, 1, 0);
    for (int at = 0; at < 20 * 8; at++)
        rows.values[at] += 3 * ss_normal(&rng);
    for (int method = 0; method < 2; method++) {
        subspace_mixture *mixture = fit_by(method, "components=2", rows.data);
        double scores[400];
        assert_at_most(tails_of(mixture), 5);
        assert_true(has_dimensions(mixture, 2, (const int[]){1, 2}));
        assert_ok(subspace_mixture_outlier_scores(mixture, rows.data, scores, 400));
        for (int i = 0; i < 400; i++)
            assert_true((scores[i] > 4) == (i < 20));
        subspace_mixture_free(mixture);
    }
}

TEST(a_binary_column_does_not_capture_the_clusters)
{
    const struct planted rows = plant_subspaces(400, 4, 2, (const int[]){0, 0}, 1, 0, 2);
    for (int64_t i = 0; i < 400; i++) {
        rows.values[4 * i] = (double)(i % 2);
        rows.values[4 * i + 1] += 6 * rows.labels[i];
    }
    for (int method = 0; method < 2; method++) {
        subspace_mixture *mixture = fit_by(method, "components=2", rows.data);
        double steps[4];
        assert_ok(subspace_mixture_rounding_steps(mixture, steps, 4));
        assert_all_near(steps, ((const double[]){1, 0, 0, 0}), 4, 1e-12);
        assert_at_least(mixture_accuracy(mixture, rows), 0.98);
        subspace_mixture_free(mixture);
    }
}

TEST(one_rounded_column_does_not_blur_the_exact_ones_that_part_the_classes)
{
    enum { ROWS = 400 };
    const struct planted rows = plant_subspaces(ROWS, 4, 2, (const int[]){0, 0}, 0.01, 0, 3);
    struct ss_rng rng = ss_rng_stream(3, 1, 0);
    for (int64_t i = 0; i < ROWS; i++) {
        const double along = 5 * ss_normal(&rng);
        rows.values[4 * i] = round(rows.values[4 * i] + along);
        rows.values[4 * i + 1] += along;
        rows.values[4 * i + 2] += rows.labels[i];
    }
    assert_ok(subspace_data_set_labels(rows.data, rows.labels, ROWS));
    for (int method = 0; method < 2; method++) {
        subspace_mixture *mixture = fit_by(method, "", rows.data);
        double noise[2], probabilities[8];
        assert_true(has_dimensions(mixture, 2, (const int[]){2, 2}));
        assert_ok(subspace_mixture_noise(mixture, noise, 2));
        assert_all_near(noise, ((const double[]){0.01, 0.01}), 2, 0.003);
        assert_near(mixture_accuracy(mixture, rows), 1, 0);
        assert_ok(subspace_mixture_dimension_probabilities(mixture, probabilities, 8));
        assert_int_equal(ss_argmax(4, probabilities), method ? 1 : 2);
        subspace_mixture_free(mixture);
    }
    subspace_data_free(rows.data);
}

TEST(noise_is_shared_only_if_it_is_alike)
{
    for (int alike = 0; alike < 2; alike++) {
        struct ss_rng rng = ss_rng_stream(3, 0, 0);
        const struct ss_model model = subspace_model(8, 2, (const int[]){1, 2}, 0.01, 3, &rng);
        model.components[0].noise *= alike ? 1 : 3;
        subspace_mixture *mixture = fit_by(1, "components=2", plant_model(&model, 400, &rng).data);
        double noise[2];
        assert_ok(subspace_mixture_noise(mixture, noise, 2));
        assert_int_equal(noise[0] == noise[1], alike);
        subspace_mixture_free(mixture);
    }
}

TEST(a_few_labels_or_all_name_classes_of_several_components)
{
    static const int32_t class_of[] = {7, 3, 7};
    const struct planted rows = plant_subspaces(450, 8, 3, (const int[]){1, 2, 2}, 0.01, 2, 4);
    int32_t known[450], found[450], classes[3];
    rows.data->labels = known;
    for (int variant = 0; variant < 4; variant++) {
        for (int i = 0; i < 450; i++)
            known[i] = variant < 2 || i < 9 ? class_of[rows.labels[i]] : -1;
        subspace_mixture *mixture =
            fit_by(variant % 2, variant ? "class_components=1,2" : "components=3", rows.data);
        assert_ok(subspace_mixture_classes(mixture, classes, 3));
        assert_memory_equal(classes, ((const int32_t[]){3, 7, 7}), sizeof classes);
        assert_ok(subspace_mixture_classify(mixture, rows.data, found, 450));
        for (int i = 0; i < 450; i++)
            assert_int_equal(found[i], class_of[rows.labels[i]]);
        assert_near(mixture_accuracy(mixture, rows), 1, 0);
        subspace_mixture_free(mixture);
    }
    rows.data->labels = NULL;
    subspace_mixture *blind = fit_by(0, "components=3", rows.data);
    assert_fails(subspace_mixture_classify(blind, rows.data, found, 450), SUBSPACE_ERROR_STATE,
                 "without labels");
    subspace_mixture_free(blind);
}

/* With one column always seen, maximum likelihood factors into its marginal and a regression. */
TEST(missing_cells_get_the_maximum_likelihood_fit)
{
    const double values[] = {0, 1, 1, 1, 2, 3, 3, 3, 4, NAN, 8, NAN};
    subspace_mixture *mixture = fit_by(0,
                                       "components=1 dimensions=1 tails=gaussian rounding=none "
                                       "tolerance=1e-14 max_iterations=20000",
                                       data_of(values, 6, 2));
    double mean[2], filled[12], density[2];
    assert_ok(subspace_mixture_means(mixture, mean, 2));
    assert_all_near(mean, ((const double[]){3, 3.2}), 2, 1e-5);
    assert_ok(subspace_mixture_impute(mixture, data_of(values, 6, 2), filled, 12));
    assert_all_near(filled, values, 9, 0);
    assert_near(filled[11], 0.8 + 0.8 * 8, 1e-4);
    assert_ok(subspace_mixture_log_density(
        mixture, data_of((const double[]){3, NAN, NAN, NAN}, 2, 2), density, 2));
    assert_all_near(density, ((const double[]){-0.5 * log(2 * M_PI * 20 / 3), 0}), 2, 1e-6);
    subspace_mixture_free(mixture);
}

TEST(weights_act_as_repeated_rows)
{
    const struct planted rows = plant_subspaces(90, 3, 2, (const int[]){1, 1}, 0.05, 4, 5);
    double weights[90], repeated[270], weighted_means[6], repeated_means[6];
    int64_t count = 0;
    for (int64_t i = 0; i < 90; i++) {
        weights[i] = (double)(i % 3);
        rows.values[3 * i] = round(rows.values[3 * i]);
        for (int64_t copy = 0; copy < i % 3; copy++)
            ss_copy(repeated + 3 * count++, rows.values + 3 * i, 3);
    }
    rows.data->weights = weights;
    for (int method = 0; method < 2; method++) {
        subspace_mixture *a = fit_by(method, "components=2 tolerance=1e-12", rows.data);
        subspace_mixture *b =
            fit_by(method, "components=2 tolerance=1e-12", data_of(repeated, count, 3));
        assert_ok(subspace_mixture_means(a, weighted_means, 6));
        assert_ok(subspace_mixture_means(b, repeated_means, 6));
        assert_all_near(weighted_means, repeated_means, 6, method ? 0.1 : 1e-5);
        subspace_mixture_free(a);
        subspace_mixture_free(b);
    }
}

TEST(every_number_of_components_tried_is_scored)
{
    const struct planted rows = plant_subspaces(300, 6, 3, (const int[]){1, 1, 2}, 0.02, 3, 6);
    subspace_mixture *mixture = fit_by(0, "", rows.data);
    double bics[20], bic;
    int64_t tried;
    assert_ok(subspace_mixture_selection(mixture, bics, 20, &tried));
    assert_ok(subspace_mixture_score(mixture, NULL, &bic));
    assert_int_equal(tried, 5);
    assert_near(bics[2], bic, 0.5);
    assert_true(bics[1] > bics[2] && bics[3] > bics[2]);
    subspace_mixture_free(mixture);
}

TEST(more_columns_than_rows)
{
    static const int dimensions[] = {2, 3, 5};
    const struct planted rows = plant_subspaces(180, 1500, 3, dimensions, 0.001, 0, 7);
    for (int method = 0; method < 2; method++) {
        subspace_mixture *mixture =
            fit_by(method, "components=3 starts=3 max_dimension=12 warmup=10 draws=15", rows.data);
        double noise[3];
        assert_at_least(mixture_accuracy(mixture, rows), 0.97);
        assert_true(has_dimensions(mixture, 3, dimensions));
        assert_ok(subspace_mixture_noise(mixture, noise, 3));
        assert_relative(noise[0], 0.001, 0.1);
        subspace_mixture_free(mixture);
    }
}

TEST(scarce_rows_with_uneven_noise_do_not_collapse_a_component)
{
    enum { ROWS = 80, COLUMNS = 400 };
    const struct planted rows = plant_subspaces(ROWS, COLUMNS, 2, (const int[]){3, 3}, 1e-9, 0, 11);
    struct ss_rng rng = ss_rng_stream(11, 1, 0);
    double mean_noise = 0, noise[2];
    for (int64_t i = 0; i < ROWS; i++) {
        const double deviation = 0.02 * exp(0.5 * ss_normal(&rng));
        mean_noise += deviation * deviation / ROWS;
        for (int64_t j = 0; j < COLUMNS; j++)
            rows.values[i * COLUMNS + j] += deviation * ss_normal(&rng);
    }
    for (int run = 0; run < 3; run++) {
        subspace_mixture *mixture =
            fit_by(run == 1,
                   run < 2 ? "components=2 starts=2 max_dimension=3"
                           : "components=2 starts=2 max_dimension=3 tails=student",
                   rows.data);
        assert_int_equal(isinf(tails_of(mixture)) != 0, run < 2);
        assert_ok(subspace_mixture_noise(mixture, noise, 2));
        assert_all_near(noise, ((const double[]){mean_noise, mean_noise}), 2, 0.8 * mean_noise);
        assert_at_least(mixture_accuracy(mixture, rows), 0.95);
        subspace_mixture_free(mixture);
    }
    subspace_mixture_free(
        fit_by(0, "components=2 starts=2 max_dimension=3 degrees_of_freedom=3 max_iterations=5",
               rows.data));
    assert_non_null(strstr(warnings_seen(), "can collapse"));
}

static bool warns_of_collapse(const char *more, const subspace_data *data)
{
    char options[160];
    ss_format(options, sizeof options, "degrees_of_freedom=3 max_iterations=2 starts=1 %s", more);
    subspace_mixture_free(fit_by(0, options, data));
    return strstr(warnings_seen(), "can collapse");
}

TEST(the_bound_on_the_tails_counts_distinct_rows)
{
    enum { ROWS = 12, COLUMNS = 40, COPIES = 10, CELLS = COPIES * ROWS * COLUMNS };
    const struct planted rows = plant_subspaces(ROWS, COLUMNS, 1, (const int[]){2}, 0.01, 0, 14);
    double weights[ROWS], *repeated = TEST_NEW(double, CELLS);
    for (int64_t copy = 0; copy < COPIES; copy++)
        ss_copy(repeated + copy * ROWS * COLUMNS, rows.values, (int64_t)ROWS * COLUMNS);
    for (int i = 0; i < ROWS; i++)
        weights[i] = COPIES;
    rows.data->weights = weights;
    for (int copied = 0; copied < 2; copied++) {
        assert_true(warns_of_collapse("components=1 dimensions=2",
                                      copied ? data_of(repeated, (int64_t)COPIES * ROWS, COLUMNS)
                                             : rows.data));
        assert_non_null(strstr(warnings_seen(), "above 11,")); /* (3 * 40 - 2 * 12) / 9 */
    }
    assert_true(warns_of_collapse("components=1 dimensions=2", data_of(rows.values, 4, COLUMNS)));
}

TEST(shared_noise_keeps_a_small_component_from_collapsing)
{
    enum { ROWS = 200, COLUMNS = 30, FEW = 6 };
    const struct planted rows = plant_subspaces(ROWS, COLUMNS, 1, (const int[]){1}, 0.01, 0, 15);
    for (int64_t i = 0; i < FEW; i++)
        rows.values[i * COLUMNS] += 100;
    assert_true(warns_of_collapse("components=2 dimensions=1 noise=separate", rows.data));
    assert_false(warns_of_collapse("components=2 dimensions=1 noise=shared", rows.data));
}

TEST(scarce_rounded_rows_get_the_heaviest_safe_tails)
{
    enum { ROWS = 12, COLUMNS = 40 };
    const struct planted rows = plant_subspaces(ROWS, COLUMNS, 1, (const int[]){2}, 0.01, 0, 16);
    for (int at = 0; at < ROWS * COLUMNS; at++)
        rows.values[at] = rows.values[at] > 0;
    subspace_mixture *mixture = fit_by(0, "components=1 dimensions=2", rows.data);
    assert_near(tails_of(mixture), 1.5 * (3 * 40 - 2 * 12) / 9, 1e-9);
    subspace_mixture_free(mixture);
}

/* Subspaces through the origin, to whose rows two far stronger directions are added. */
static struct planted plant_under_common_directions(int64_t rows, int64_t columns, int64_t count,
                                                    double noise, int64_t seed)
{
    const struct planted planted =
        plant_subspaces(rows, columns, count, (const int[]){3, 3, 3, 3, 3}, noise, 0, seed);
    struct ss_rng rng = ss_rng_stream(seed, 1, 0);
    double *common = TEST_NEW(double, 2 * columns), scores[2];
    ss_normals(&rng, 2 * columns, common);
    for (int64_t i = 0; i < rows; i++) {
        ss_normals(&rng, 2, scores);
        ss_apply(SS_TRANSPOSED, 2, columns, 4 / sqrt((double)columns), common, scores, 1,
                 planted.values + i * columns);
    }
    return planted;
}

TEST(the_first_start_on_wide_data_sees_past_common_directions)
{
    const struct planted rows = plant_under_common_directions(300, 200, 5, 1e-3, 12);
    subspace_mixture *mixture = fit_by(0, "components=5 starts=1 split_merge=0", rows.data);
    assert_at_least(mixture_accuracy(mixture, rows), 0.95);
    subspace_mixture_free(mixture);
}

TEST(the_default_cut_keeps_the_clusters_and_a_given_one_is_obeyed)
{
    enum { ROWS = 600, COLUMNS = 12 };
    struct planted rows = plant_subspaces(ROWS, COLUMNS, 2, (const int[]){0, 0}, 1, 0, 13);
    /* Both spectra fall with no gap, and differ only in the order of their weak directions. */
    for (int64_t i = 0; i < ROWS; i++)
        for (int64_t j = 0; j < COLUMNS; j++)
            rows.values[i * COLUMNS + j] *=
                pow(0.6, (double)(j < 4 || rows.labels[i] ? j : COLUMNS + 3 - j));
    for (int method = 0; method < 2; method++) {
        subspace_mixture *usual = fit_by(method, "components=2", rows.data),
                         *coarse = fit_by(method, "components=2 explained=0.9", rows.data);
        int32_t dimensions[2];
        assert_at_least(mixture_accuracy(usual, rows), 0.93);
        assert_ok(subspace_mixture_dimensions(usual, dimensions, 2));
        assert_true(dimensions[0] <= 7 && dimensions[1] <= 7);
        assert_true(has_dimensions(coarse, 2, (const int[]){3, 3}));
        assert_at_most(mixture_accuracy(coarse, rows), 0.75);
        subspace_mixture_free(usual);
        subspace_mixture_free(coarse);
    }
}

TEST(the_wide_route_finds_the_same_fit)
{
    const struct planted rows = plant_subspaces(200, 130, 1, (const int[]){3}, 0.02, 1, 8);
    double scores[2];
    for (int at = 0; at < 2000; at += 7)
        rows.values[at] = NAN;
    for (int narrow = 0; narrow < 2; narrow++) {
        subspace_mixture *mixture =
            fit_by(0,
                   narrow ? "components=1 degrees_of_freedom=9 rounding_steps=0.1 max_dimension=100"
                          : "components=1 degrees_of_freedom=9 rounding_steps=0.1",
                   rows.data);
        assert_ok(subspace_mixture_score(mixture, &scores[narrow], NULL));
        subspace_mixture_free(mixture);
    }
    assert_near(scores[0], scores[1], 0.01);
}

TEST(nearly_exact_subspaces_that_overlap_are_told_apart)
{
    enum { COLUMNS = 60 };
    struct ss_rng rng = ss_rng_stream(9, 0, 0);
    double lift[6 * COLUMNS], *values = TEST_NEW(double, (int64_t)400 * COLUMNS);
    struct planted rows = plant_subspaces(400, 6, 4, (const int[]){2, 2, 3, 3}, 0, 0, 9);
    ss_normals(&rng, SS_COUNT(lift), lift);
    ss_normals(&rng, (int64_t)400 * COLUMNS, values);
    ss_multiply(SS_PLAIN, SS_PLAIN, 400, COLUMNS, 6, 1, rows.values, lift, 0.01, values);
    rows.data = data_of(values, 400, COLUMNS);
    subspace_mixture *mixture = fit_by(0, "components=4", rows.data);
    assert_at_least(mixture_accuracy(mixture, rows), 0.99);
    subspace_mixture_free(mixture);
}

TEST(a_spectrum_without_a_gap_gets_the_dimension_asked_for)
{
    const struct planted rows = plant_subspaces(3000, 20, 1, (const int[]){0}, 1, 0, 10);
    for (int64_t at = 0; at < rows.rows * 20; at++)
        rows.values[at] *= pow(0.8, (double)(at % 20));
    /* The first d variances hold 1 - 0.64^d of the total. */
    static const struct {
        const char *options;
        int dimension;
    } cases[] = {
        {"components=1", 6}, {"components=1 explained=0.7", 3}, {"components=1 explained=1", 19}};
    for (int64_t i = 0; i < 5; i++) {
        subspace_mixture *mixture = fit_by(i >= 3, cases[i % 3].options, rows.data);
        assert_true(has_dimensions(mixture, 1, &cases[i % 3].dimension));
        subspace_mixture_free(mixture);
    }
}

TEST(the_search_finds_a_cluster_of_few_heavy_rows)
{
    enum { ROWS = 9000, HEAVY = 30 };
    const struct planted planted = plant_subspaces(ROWS, 5, 3, (const int[]){1, 1, 2}, 0.3, 4, 1);
    double *weights = TEST_NEW(double, ROWS), found[3];
    for (int i = 0, heavy = 0; i < ROWS; i++)
        weights[i] = planted.labels[i] > 0 ? 1 : 100 * (heavy++ < HEAVY);
    planted.data->weights = weights;
    subspace_mixture *mixture = fit_mixture("method=em components=3 search_rows=200", planted.data);
    assert_ok(subspace_mixture_weights(mixture, found, 3));
    assert_all_near(found, ((const double[]){1.0 / 3, 1.0 / 3, 1.0 / 3}), 3, 0.03);
    subspace_mixture_free(mixture);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(outliers_bring_heavy_tails_and_high_scores),
        cmocka_unit_test(a_binary_column_does_not_capture_the_clusters),
        cmocka_unit_test(one_rounded_column_does_not_blur_the_exact_ones_that_part_the_classes),
        cmocka_unit_test(noise_is_shared_only_if_it_is_alike),
        cmocka_unit_test(a_few_labels_or_all_name_classes_of_several_components),
        cmocka_unit_test(missing_cells_get_the_maximum_likelihood_fit),
        cmocka_unit_test(weights_act_as_repeated_rows),
        cmocka_unit_test(every_number_of_components_tried_is_scored),
        cmocka_unit_test(more_columns_than_rows),
        cmocka_unit_test(scarce_rows_with_uneven_noise_do_not_collapse_a_component),
        cmocka_unit_test(the_bound_on_the_tails_counts_distinct_rows),
        cmocka_unit_test(shared_noise_keeps_a_small_component_from_collapsing),
        cmocka_unit_test(scarce_rounded_rows_get_the_heaviest_safe_tails),
        cmocka_unit_test(the_first_start_on_wide_data_sees_past_common_directions),
        cmocka_unit_test(the_default_cut_keeps_the_clusters_and_a_given_one_is_obeyed),
        cmocka_unit_test(the_wide_route_finds_the_same_fit),
        cmocka_unit_test(nearly_exact_subspaces_that_overlap_are_told_apart),
        cmocka_unit_test(a_spectrum_without_a_gap_gets_the_dimension_asked_for),
        cmocka_unit_test(the_search_finds_a_cluster_of_few_heavy_rows),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
