#include "numeric/blas.h"
#include "numeric/lapack.h"
#include "random/distributions.h"
#include "solvers/graph.h"
#include "solvers/leading.h"
#include "solvers/matching.h"
#include "support/planted.h"

TEST(no_permutation_beats_the_matching)
{
    enum { ORDER = 5 };
    struct ss_rng rng = ss_rng_stream(1, 0, 0);
    for (int trial = 0; trial < 50; trial++) {
        double gains[ORDER * ORDER];
        int32_t best[ORDER], other[ORDER];
        ss_normals(&rng, SS_COUNT(gains), gains);
        assert_ok(ss_best_matching(ORDER, gains, best));
        for (int guess = 0; guess < 1000; guess++) {
            double lead = 0;
            ss_random_order(&rng, ORDER, other);
            for (int i = 0; i < ORDER; i++)
                lead += gains[i * ORDER + best[i]] - gains[i * ORDER + other[i]];
            assert_at_least(lead, -1e-12);
        }
    }
}

/* Each pair of rows gains from one column only, and the second gains more. */
TEST(a_large_matching_full_of_ties_is_the_best)
{
    enum { ORDER = 600 };
    double *gains = TEST_NEW(double, (int64_t)ORDER *ORDER);
    int32_t best[ORDER], taken[ORDER] = {0};
    for (int64_t i = 0; i < ORDER; i++)
        gains[i * ORDER + i / 2] = (double)(1 + i % 2);
    assert_ok(ss_best_matching(ORDER, gains, best));
    for (int i = 0; i < ORDER; i++) {
        assert_int_equal(taken[best[i]]++, 0);
        assert_true(i % 2 == 0 || best[i] == i / 2);
    }
}

TEST(every_partitioner_finds_separate_clusters)
{
    const struct planted blobs =
        plant_subspaces(400, 10, 5, (const int[]){0, 0, 0, 0, 0}, 0.01, 5, 2);
    const struct ss_points points = {blobs.values, blobs.rows, blobs.columns};
    struct ss_rng rng = ss_rng_stream(2, 1, 0);
    int32_t labels[400];
    assert_ok(ss_kmeans(points, 5, 3, &rng, labels));
    assert_near(accuracy(400, blobs.labels, labels), 1, 0);
    assert_ok(ss_ward(points, 5, labels));
    assert_near(accuracy(400, blobs.labels, labels), 1, 0);

    struct ss_links links;
    assert_ok(ss_links_create(test_pool(), 400, 8, &links));
    assert_ok(ss_link_neighbors(2, points, SS_CLOSE_IN_DISTANCE, &links));
    assert_int_equal(ss_links_pieces(&links, labels), 5);
    struct ss_spectral spectral;
    assert_ok(
        ss_spectral_embed(test_pool(), 2, &links, 5, (struct ss_cut){0.01, 1e-6}, &rng, &spectral));
    assert_ok(ss_spectral_labels(&spectral, 5, 3, &rng, labels));
    assert_near(accuracy(400, blobs.labels, labels), 1, 0);
}

TEST(identical_rows_can_be_partitioned)
{
    const double same[12] = {0};
    struct ss_rng rng = ss_rng_stream(3, 0, 0);
    int32_t labels[6];
    assert_ok(ss_kmeans((struct ss_points){same, 6, 2}, 3, 2, &rng, labels));
    assert_in_range(labels[5], 0, 2);
    assert_ok(ss_ward((struct ss_points){same, 6, 2}, 6, labels));
    assert_int_equal(labels[5], 5);
}

TEST(principal_axes_match_the_svd_by_every_route)
{
    static const int64_t shapes[][2] = {{60, 9}, {9, 60}, {460, 450}};
    for (int64_t s = 0; s < SS_COUNT(shapes); s++) {
        const int64_t rows = shapes[s][0], columns = shapes[s][1];
        const struct planted low = plant_subspaces(rows, columns, 1, (const int[]){3}, 1e-3, 0, s);
        double squares[3], *axes = TEST_NEW(double, 3 * columns);
        double *values = TEST_NEW(double, columns), *right = TEST_NEW(double, columns *columns);
        assert_ok(
            ss_principal_axes((struct ss_points){low.values, rows, columns}, 3, squares, axes));
        assert_ok(ss_svd(rows, columns, low.values, NULL, values, right));
        for (int64_t i = 0; i < 3; i++) {
            assert_relative(squares[i], values[i] * values[i], 1e-9);
            assert_near(fabs(ss_dot(columns, axes + i * columns, right + i * columns)), 1, 1e-9);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_permutation_beats_the_matching),
        cmocka_unit_test(a_large_matching_full_of_ties_is_the_best),
        cmocka_unit_test(every_partitioner_finds_separate_clusters),
        cmocka_unit_test(identical_rows_can_be_partitioned),
        cmocka_unit_test(principal_axes_match_the_svd_by_every_route),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
