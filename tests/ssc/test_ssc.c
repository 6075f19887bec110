#include "numeric/blas.h"
#include "random/distributions.h"
#include "support/planted.h"

static subspace_ssc *create(const char *settings)
{
    subspace_options *options = options_from(settings);
    collect_warnings(options);
    subspace_ssc *ssc;
    assert_ok(subspace_ssc_create(options, &ssc));
    subspace_options_free(options);
    return ssc;
}

static int32_t *labels_of(const char *settings, struct planted rows)
{
    subspace_ssc *ssc = create(settings);
    int32_t *labels = TEST_NEW(int32_t, rows.rows);
    assert_ok(subspace_ssc_fit(ssc, rows.data));
    assert_ok(subspace_ssc_labels(ssc, labels, rows.rows));
    subspace_ssc_free(ssc);
    return labels;
}

static double score(const char *settings, struct planted rows)
{
    return accuracy(rows.rows, rows.labels, labels_of(settings, rows));
}

TEST(s1_duplicates_do_not_split_the_graph)
{
    static const double pairs[5][2] = {{1, 0}, {0, 1}, {3, 4}, {4, -3}, {1, 2}};
    static const char *const settings[] = {"", "search=0", "ridge=0 search=0",
                                           "method=matching-pursuit", "method=prune"};
    double values[20][4] = {{0}};
    int32_t labels[20];
    for (int64_t i = 0; i < 20; i++) {
        labels[i] = (int32_t)(i / 5 % 2);
        ss_copy(&values[i][i / 5 % 2 * 2], pairs[i % 5], 2);
    }
    for (int64_t i = 0; i < SS_COUNT(settings); i++)
        for (int64_t rows = 10; rows <= 20; rows += 10)
            assert_near(score(settings[i], (struct planted){rows, 4, NULL, labels,
                                                            data_of(&values[0][0], rows, 4)}),
                        1, 0);
}

static const int dimensions[] = {2, 3, 5, 6};

TEST(every_method_recovers_planted_subspaces)
{
    const struct planted noisy = plant_subspaces(600, 30, 4, dimensions, 0.002, 0, 1);
    const struct planted clean = plant_subspaces(600, 30, 4, dimensions, 1e-9, 0, 2);
    const struct planted affine = plant_subspaces(600, 30, 4, dimensions, 1e-9, 2, 3);
    assert_at_least(score("components=4", noisy), 0.98);
    assert_at_least(score("components=4 dictionary_rows=150", noisy), 0.98);
    assert_at_least(score("components=4", clean), 1);
    assert_at_least(score("components=4 method=matching-pursuit",
                          plant_subspaces(600, 30, 4, (const int[]){5, 5, 6, 7}, 1e-9, 0, 2)),
                    0.99);
    assert_at_least(score("method=prune", clean), 1);
    assert_at_least(score("components=4 affine=1", affine), 1);
    assert_at_least(score("method=prune affine=1 tolerance=0.001", affine), 1);
}

TEST(small_subspaces_are_found_beside_a_large_one)
{
    for (int seed = 0; seed < 5; seed++) {
        struct ss_rng rng = ss_rng_stream(seed, 0, 0);
        struct ss_model model = subspace_model(30, 3, (const int[]){4, 4, 4}, 0.001, 0, &rng);
        for (int k = 0; k < 3; k++)
            model.components[k].weight = (const double[]){400, 30, 20}[k] / 450;
        assert_at_least(score("components=3", plant_model(&model, 450, &rng)), 0.98);
    }
}

/* Each row `count` times, at other lengths and signs, and with this much noise. */
static struct planted copied(struct planted rows, int64_t count, double noise)
{
    struct ss_rng rng = ss_rng_stream(1, 1, 0);
    const int64_t m = rows.columns, total = count * rows.rows;
    struct planted copies = {total, m, TEST_NEW(double, total *m), TEST_NEW(int32_t, total), NULL};
    for (int64_t i = 0; i < total; i++) {
        ss_normals(&rng, m, copies.values + i * m);
        ss_scale(m, noise, copies.values + i * m);
        ss_add_scaled(m, (i % 2 ? -1 : 1) * (1 + ss_uniform(&rng)), rows.values + i / count * m,
                      copies.values + i * m);
        copies.labels[i] = rows.labels[i / count];
    }
    copies.data = data_of(copies.values, total, m);
    return copies;
}

TEST(near_copies_and_multiples_do_not_break_the_graph)
{
    const struct planted rows = plant_subspaces(180, 30, 3, (const int[]){5, 6, 6}, 1e-4, 0, 1);
    for (int noisy = 0; noisy < 2; noisy++) {
        const struct planted copies = copied(rows, 8, noisy * 1e-3);
        assert_at_least(score("components=3", copies), 0.99);
        assert_at_least(score("components=3 search=0", copies), 0.99);
        assert_at_least(score("components=3 method=matching-pursuit", copies), 0.95);
    }
}

TEST(a_line_is_still_a_cluster_among_copies)
{
    const struct planted rows = plant_subspaces(180, 30, 3, (const int[]){1, 4, 4}, 1e-12, 0, 2);
    assert_at_least(score("components=3", rows), 1);
    assert_at_least(score("components=3", copied(rows, 4, 0)), 1);
}

TEST(a_row_that_no_others_explain_joins_no_cluster)
{
    for (int noisy = 0; noisy < 2; noisy++) {
        const struct planted rows =
            plant_subspaces(40, 12, 2, (const int[]){2, 2}, noisy * 1e-6, 0, 3);
        for (int64_t i = 0; i < rows.rows; i++)
            rows.values[i * 12 + 11] = 0;
        ss_fill(rows.values + 120, 0, 12);
        rows.values[131] = 3;
        subspace_ssc *ssc = create("components=2");
        int32_t labels[40], found[2];
        assert_ok(subspace_ssc_fit(ssc, rows.data));
        assert_ok(subspace_ssc_labels(ssc, labels, 40));
        assert_ok(subspace_ssc_dimensions(ssc, found, 2));
        assert_true(found[0] == 2 && found[1] == 2);
        for (int i = 0; i < 40; i++)
            assert_int_equal(labels[i] < 0, i == 10);
        assert_non_null(strstr(warnings_seen(), "explain row 11"));
        assert_null(strstr(warnings_seen(), "disconnected"));
        subspace_ssc_free(ssc);
    }
}

TEST(dependent_subspaces_are_told_apart)
{
    assert_at_least(
        score("components=4", plant_subspaces(800, 7, 4, (const int[]){3, 3, 3, 3}, 1e-10, 0, 4)),
        0.95);
}

TEST(the_error_term_absorbs_gross_errors)
{
    const struct planted rows = plant_subspaces(400, 60, 4, dimensions, 1e-6, 0, 5);
    struct ss_rng rng = ss_rng_stream(5, 1, 0);
    for (int64_t i = 0; i < rows.rows; i++)
        rows.values[i * 60 + ss_random_below(&rng, 60)] += 3;
    assert_at_most(score("components=4 whitening=0 search=0", rows), 0.7);
    assert_at_least(score("components=4 error_penalty=0.5 penalty=0.03 search=0", rows), 0.95);
}

TEST(the_results_describe_the_subspaces)
{
    const struct planted rows = plant_subspaces(800, 30, 4, dimensions, 1e-5, 0, 6);
    subspace_ssc *ssc = create("components=4");
    assert_ok(subspace_ssc_fit(ssc, data_of(rows.values, 400, 30)));
    int32_t labels[800], found[4];
    assert_ok(subspace_ssc_predict(ssc, rows.data, labels, 800));
    assert_at_least(accuracy(800, rows.labels, labels), 0.995);
    assert_ok(subspace_ssc_dimensions(ssc, found, 4));
    for (int i = 0; i < 20; i++)
        assert_int_equal(found[labels[i]], dimensions[rows.labels[i]]);

    int64_t nonzeros, starts[401], strays = 0, count;
    assert_ok(subspace_ssc_graph(ssc, NULL, 0, NULL, 0, NULL, 0, &nonzeros));
    int64_t *columns = TEST_NEW(int64_t, nonzeros);
    assert_ok(subspace_ssc_graph(ssc, starts, 401, columns, nonzeros, TEST_NEW(double, nonzeros),
                                 nonzeros, &nonzeros));
    for (int64_t i = 0; i < 400; i++)
        for (int64_t at = starts[i]; at < starts[i + 1]; at++)
            strays += columns[at] == i || rows.labels[columns[at]] != rows.labels[i];
    assert_true(nonzeros >= 800 && strays < nonzeros / 100);

    subspace_projector *projector;
    assert_ok(subspace_ssc_projector(ssc, &projector));
    subspace_ssc_free(ssc);
    assert_ok(subspace_projector_shape(projector, &count, NULL));
    assert_int_equal(count, 4);
    subspace_projector_free(projector);
}

TEST(the_thread_count_changes_no_label)
{
    const struct planted rows = plant_subspaces(1200, 20, 4, dimensions, 0.1, 0, 7);
    assert_memory_equal(labels_of("components=4 threads=1", rows),
                        labels_of("components=4 threads=3", rows), 1200 * sizeof(int32_t));
}

TEST(awkward_input_is_named)
{
    const struct planted rows = plant_subspaces(200, 30, 4, dimensions, 0, 0, 8);
    ss_fill(rows.values + 60, 0, 30);
    assert_int_equal(labels_of("components=2 search=0", rows)[2], -1);
    assert_non_null(strstr(warnings_seen(), "row 3 is zero"));
    assert_non_null(strstr(warnings_seen(), "disconnected: it has 4 pieces"));

    subspace_ssc *ssc = create("components=3");
    assert_fails(subspace_ssc_labels(ssc, rows.labels, 200), SUBSPACE_ERROR_STATE, "not fitted");
    assert_fails(subspace_ssc_fit(ssc, data_of(rows.values, 3, 30)), SUBSPACE_ERROR_DATA,
                 "only 2 distinct nonzero rows");
    rows.values[31] = NAN;
    assert_fails(subspace_ssc_fit(ssc, rows.data), SUBSPACE_ERROR_DATA,
                 "row 2, column 2 is missing");
    subspace_ssc_free(ssc);
    ssc = create("method=prune");
    assert_fails(subspace_ssc_fit(ssc, plant_subspaces(40, 6, 1, dimensions, 1, 0, 9).data),
                 SUBSPACE_ERROR_DATA, "'tolerance'");
    subspace_ssc_free(ssc);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(s1_duplicates_do_not_split_the_graph),
        cmocka_unit_test(every_method_recovers_planted_subspaces),
        cmocka_unit_test(small_subspaces_are_found_beside_a_large_one),
        cmocka_unit_test(near_copies_and_multiples_do_not_break_the_graph),
        cmocka_unit_test(a_line_is_still_a_cluster_among_copies),
        cmocka_unit_test(a_row_that_no_others_explain_joins_no_cluster),
        cmocka_unit_test(dependent_subspaces_are_told_apart),
        cmocka_unit_test(the_error_term_absorbs_gross_errors),
        cmocka_unit_test(the_results_describe_the_subspaces),
        cmocka_unit_test(the_thread_count_changes_no_label),
        cmocka_unit_test(awkward_input_is_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
