/* Pooled covariances, left-out memberships, and the getters that report on them. */
#include "data/data.h"
#include "mixture/handle.h"
#include "mixture/search/left_out.h"
#include "mixture/search/tuning.h"
#include "numeric/blas.h"
#include "random/distributions.h"
#include "support/planted.h"

static double pooling_of(const subspace_mixture *mixture)
{
    double pooling;
    assert_ok(subspace_mixture_pooling(mixture, &pooling));
    return pooling;
}

/* A component's covariance, in the data's units. */
static double *covariance_of(const subspace_mixture *mixture, int64_t k, int64_t m)
{
    double *covariance = TEST_NEW(double, m *m), *basis = TEST_NEW(double, m *m),
           *variances = TEST_NEW(double, m), noise[2];
    int64_t dimension;
    assert_ok(subspace_mixture_basis(mixture, k, basis, m * m, &dimension));
    assert_ok(subspace_mixture_variances(mixture, k, variances, m));
    assert_ok(subspace_mixture_noise(mixture, noise, 2));
    for (int64_t a = 0; a < m; a++) {
        covariance[a * m + a] = noise[k];
        for (int64_t d = 0; d < dimension; d++)
            ss_add_scaled(m, (variances[d] - noise[k]) * basis[d * m + a], basis + d * m,
                          covariance + a * m);
    }
    return covariance;
}

/* Cluster k's scatter about its mean. Returns its size. */
static double scatter_of(struct planted planted, int32_t k, double *scatter)
{
    const int64_t m = planted.columns;
    double *mean = TEST_NEW(double, m), size = 0;
    for (int64_t i = 0; i < planted.rows; i++) {
        size += planted.labels[i] == k;
        ss_add_scaled(m, planted.labels[i] == k, planted.values + i * m, mean);
    }
    for (int64_t i = 0; i < planted.rows; i++)
        for (int64_t at = 0; planted.labels[i] == k && at < m * m; at++)
            scatter[at] += (planted.values[i * m + at / m] - mean[at / m] / size) *
                           (planted.values[i * m + at % m] - mean[at % m] / size);
    return size;
}

/* With known classes and full covariances, each is (W + nu P) / (n + nu). */
TEST(a_given_pooling_has_its_closed_form_and_0_is_none)
{
    enum { M = 3, AREA = M * M };
    const struct planted planted = plant_subspaces(200, M, 2, (const int[]){1, 2}, 0.2, 5, 1);
    planted.data->labels = planted.labels;
    double scatters[2][AREA] = {{0}};
    const double sizes[] = {scatter_of(planted, 0, scatters[0]),
                            scatter_of(planted, 1, scatters[1])};
    for (int rows = 0; rows <= 100; rows += 50) {
        char options[80];
        ss_format(options, sizeof options, "dimensions=2 noise=separate pooling=%d", rows);
        subspace_mixture *mixture = fit_briefly(false, options, planted.data);
        assert_near(pooling_of(mixture), rows, 0);
        const struct ss_pooling pooling = mixture->fit->estimate.model.family.pooling;
        double common[AREA] = {0};
        for (int64_t at = 0; rows > 0 && at < AREA; at++) {
            double sum = at / M == at % M ? pooling.diagonal[at / M] : 0;
            for (int64_t d = 0; d < pooling.rank; d++)
                sum += pooling.factor[d * M + at / M] * pooling.factor[d * M + at % M];
            common[at] = ss_unscale_square(&mixture->fit->scaling, sum);
            /* P is the covariance within the clusters, but for its Student weights. */
            assert_near(common[at], (scatters[0][at] + scatters[1][at]) / 200, 0.15);
        }
        for (int k = 0; k < 2; k++) {
            double expected[AREA];
            for (int at = 0; at < AREA; at++)
                expected[at] = (scatters[k][at] + rows * common[at]) / (sizes[k] + rows);
            assert_all_near(covariance_of(mixture, k, M), expected, AREA, 1e-9);
        }
        subspace_mixture_free(mixture);
    }
}

/* A low cap on the dimension makes the scatter a sketch. That keeps only the leading directions of
 * the common covariance, and so differs by sampling noise in the rest. */
TEST(dense_and_wide_scatters_pool_alike)
{
    enum { M = 130 };
    const struct planted planted = plant_subspaces(300, M, 2, (const int[]){2, 2}, 0.01, 5, 1);
    planted.data->labels = planted.labels;
    subspace_mixture *fits[] = {
        fit_briefly(false, "pooling=100 tolerance=1e-10 max_dimension=129", planted.data),
        fit_briefly(false, "pooling=100 tolerance=1e-10 max_dimension=10", planted.data)};
    assert_int_equal(fits[0]->fit->estimate.model.family.frame_size, M);
    assert_true(fits[1]->fit->estimate.model.family.frame_size < M);
    for (int k = 0; k < 2; k++)
        assert_all_near(covariance_of(fits[0], k, M), covariance_of(fits[1], k, M), (int64_t)M * M,
                        1e-3);
    subspace_mixture_free(fits[0]);
    subspace_mixture_free(fits[1]);
}

TEST(dimensions_rest_on_a_components_own_rows)
{
    const int dimensions[] = {1, 2, 4};
    for (int seed = 0; seed < 4; seed++) {
        const struct planted planted = plant_subspaces(450, 12, 3, dimensions, 0.01, 4, seed);
        subspace_mixture *mixture = fit_briefly(seed == 0, "components=3 pooling=50", planted.data);
        assert_near(pooling_of(mixture), 50, 0);
        assert_at_least(mixture_accuracy(mixture, planted), 0.98);
        assert_true(has_dimensions(mixture, 3, dimensions));
        subspace_mixture_free(mixture);
    }
}

TEST(planted_subspaces_get_no_pooling)
{
    for (int seed = 0; seed < 4; seed++) {
        const struct planted planted =
            plant_subspaces(450, 12, 3, (const int[]){1, 2, 4}, 0.01, 0, seed);
        subspace_mixture *chosen = fit_briefly(false, "components=3", planted.data),
                         *none = fit_briefly(false, "components=3 pooling=0", planted.data);
        double scores[2];
        assert_near(pooling_of(chosen), 0, 0);
        assert_ok(subspace_mixture_score(chosen, scores, NULL));
        assert_ok(subspace_mixture_score(none, scores + 1, NULL));
        assert_relative(scores[0], scores[1], 1e-4);
        subspace_mixture_free(chosen);
        subspace_mixture_free(none);
    }
}

/* Skewed clusters, which a likelier partition would cut across. */
TEST(the_sampler_keeps_a_partition_that_only_pooling_holds)
{
    enum { ROWS = 240, M = 6 };
    int held = 0;
    for (int seed = 0; seed < 8; seed++) {
        const struct planted planted = plant_subspaces(ROWS, M, 2, (const int[]){1, 1}, 1, 0, seed);
        for (int64_t i = 0; i < ROWS; i++) {
            planted.values[i * M] += 7 * planted.labels[i];
            for (int64_t at = i * M + 1; at < (i + 1) * M; at++)
                planted.values[at] = exp(planted.values[at]);
        }
        subspace_mixture *em = fit_briefly(false, "components=2 standardize=1", planted.data);
        if (pooling_of(em) > SS_LIGHT_POOLING) {
            held++;
            assert_ok(subspace_mixture_predict(em, planted.data, planted.labels, ROWS));
            subspace_mixture *gibbs =
                fit_mixture("components=2 standardize=1 chains=2 thin=2", planted.data);
            assert_near(pooling_of(gibbs), pooling_of(em), 0);
            assert_at_least(mixture_accuracy(gibbs, planted), 0.95);
            subspace_mixture_free(gibbs);
        }
        subspace_mixture_free(em);
    }
    assert_at_least(held, 2);
}

/* Two blobs four deviations apart, whose last column is nearly the difference of two others. */
static struct planted touching_blobs(int seed)
{
    enum { ROWS = 140, M = 6 };
    const struct planted planted = plant_subspaces(ROWS, M, 2, (const int[]){0, 0}, 1, 0, seed);
    for (int64_t i = 0; i < ROWS; i++) {
        double *row = planted.values + i * M;
        row[0] += 4 * planted.labels[i];
        row[M - 1] = row[1] - row[2] + 0.01 * row[M - 1];
    }
    return planted;
}

#define BLOBS_RUN "components=2 standardize=1 chains=1 thin=2"

TEST(the_sampler_keeps_clusters_that_touch_and_have_few_rows)
{
    enum { SEEDS = 12 };
    double anchored = 0, unanchored = 0;
    for (int seed = 0; seed < SEEDS; seed++) {
        const struct planted planted = touching_blobs(seed);
        subspace_mixture *usual = fit_mixture(BLOBS_RUN, planted.data),
                         *plain = fit_mixture(BLOBS_RUN " pooling=0", planted.data);
        anchored += mixture_accuracy(usual, planted) / SEEDS;
        unanchored += mixture_accuracy(plain, planted) / SEEDS;
        subspace_mixture_free(usual);
        subspace_mixture_free(plain);
    }
    assert_at_least(anchored, 0.9);
    assert_at_least(anchored, unanchored + 0.1);
}

/* Chains that wander leave the components with unlike cuts. */
TEST(the_samplers_cut_in_dimension_keeps_the_clusters)
{
    int raised = 0;
    for (int seed = 0; seed < 24; seed++) {
        const struct planted planted = touching_blobs(seed);
        subspace_mixture *cut = fit_mixture(BLOBS_RUN " pooling=0", planted.data),
                         *whole = fit_mixture(BLOBS_RUN " pooling=0 explained=1", planted.data);
        double probabilities[2][6];
        int32_t dimensions[2];
        assert_ok(subspace_mixture_predict(whole, planted.data, planted.labels, planted.rows));
        assert_at_least(mixture_accuracy(cut, planted), 1 - SS_TOLERATED_MOVES - 1e-9);
        assert_ok(subspace_mixture_dimensions(cut, dimensions, 2));
        assert_ok(subspace_mixture_dimension_probabilities(cut, *probabilities, 12));
        for (int k = 0; k < 2; k++)
            raised += dimensions[k] > ss_argmax(6, probabilities[k]);
        subspace_mixture_free(cut);
        subspace_mixture_free(whole);
    }
    assert_at_least(raised, 1);
}

TEST(a_class_whose_noise_is_mere_rounding_is_pooled)
{
    enum { ROWS = 300, M = 8 };
    const struct planted planted = plant_subspaces(ROWS, M, 2, (const int[]){1, 1}, 9, 5, 1);
    planted.data->labels = planted.labels;
    for (int blank = 0; blank < 2; blank++) {
        for (int64_t at = 0; at < (int64_t)ROWS * M; at++)
            planted.values[at] =
                blank && planted.labels[at / M] && at % M < 3 ? 0 : round(planted.values[at]);
        subspace_mixture *mixture = fit_briefly(false, "", planted.data);
        assert_near(pooling_of(mixture), blank ? SS_LIGHT_POOLING : 0, 0);
        subspace_mixture_free(mixture);
    }
}

static double doubt_of(const char *options, double apart, int seed)
{
    const struct planted planted = plant_subspaces(300, 4, 2, (const int[]){0, 0}, 1, apart, seed);
    subspace_mixture *mixture = fit_briefly(false, options, planted.data);
    double doubt;
    assert_ok(subspace_mixture_doubt(mixture, &doubt));
    subspace_mixture_free(mixture);
    return doubt;
}

TEST(doubt_tells_separate_clusters_from_one_cloud)
{
    for (int seed = 0; seed < 4; seed++) {
        assert_at_most(doubt_of("components=2", 20, seed), 0.02);
        assert_at_least(doubt_of("components=2", 0, seed), 0.25);
    }
    assert_near(doubt_of("components=1", 0, 0), 0, 0);
}

TEST(class_probabilities_add_up_the_components_of_a_class)
{
    enum { ROWS = 150 };
    const struct planted planted = plant_subspaces(ROWS, 4, 3, (const int[]){1, 1, 1}, 0.3, 2, 1);
    double shares[ROWS][3], found[ROWS][2], value;
    int32_t best[ROWS];
    int64_t classes;
    subspace_mixture *mixture;
    assert_ok(subspace_mixture_create(NULL, &mixture));
    assert_fails(subspace_mixture_pooling(mixture, &value), SUBSPACE_ERROR_STATE, "");
    assert_fails(subspace_mixture_doubt(mixture, &value), SUBSPACE_ERROR_STATE, "");
    subspace_mixture_free(mixture);
    mixture = fit_briefly(false, "components=2", planted.data);
    assert_fails(subspace_mixture_class_probabilities(mixture, NULL, NULL, 0, &classes),
                 SUBSPACE_ERROR_STATE, "without labels");
    subspace_mixture_free(mixture);

    for (int i = 0; i < ROWS; i++)
        planted.labels[i] = planted.labels[i] == 2;
    planted.data->labels = planted.labels;
    mixture = fit_briefly(false, "class_components=2,1", planted.data);
    const int64_t cells = 2 * planted.rows;
    assert_ok(subspace_mixture_class_probabilities(mixture, NULL, NULL, 0, &classes));
    assert_int_equal(classes, 2);
    assert_int_not_equal(
        subspace_mixture_class_probabilities(mixture, planted.data, *found, cells - 1, NULL),
        SUBSPACE_OK);
    assert_ok(subspace_mixture_class_probabilities(mixture, planted.data, *found, cells, NULL));
    assert_ok(subspace_mixture_memberships(mixture, planted.data, *shares, 3 * planted.rows));
    assert_ok(subspace_mixture_classify(mixture, planted.data, best, ROWS));
    for (int i = 0; i < ROWS; i++) {
        assert_near(found[i][0], shares[i][0] + shares[i][1], 1e-12);
        assert_near(found[i][1], shares[i][2], 1e-12);
        assert_int_equal(best[i], found[i][1] > found[i][0]);
    }
    subspace_mixture_free(mixture);
}

/*
 * The log joint density, up to a constant, of a row and cluster k of two, in two columns, refitted
 * without that row. As in the search, the sizes and the diagonal that P leans on stay whole.
 */
static double refitted_joint(struct planted planted, const double *weights, double pooling,
                             int64_t row, int k)
{
    double sums[2][2][6] = {{{0}}}, scatters[2][2][3], size = 0, c[3]; /* whole, then without */
    for (int64_t i = 0; i < planted.rows; i++) {
        const double x = planted.values[2 * i], y = planted.values[2 * i + 1];
        size += planted.labels[i] == k;
        for (int without = 0; without <= (i != row); without++)
            ss_add_scaled(6, weights[i], (const double[]){1, x, y, x * x, x * y, y * y},
                          sums[without][planted.labels[i]]);
    }
    for (int at = 0; at < 4; at++) {
        const double *s = sums[at / 2][at % 2];
        for (int e = 0; e < 3; e++)
            scatters[at / 2][at % 2][e] = s[3 + e] - s[1 + e / 2] * s[1 + (e > 0)] / s[0];
    }
    const int own = planted.labels[row] == k;
    const double n = (double)planted.rows, leaning = ss_diagonal_share(2, n);
    for (int e = 0; e < 3; e++)
        c[e] = (scatters[0][0][e] + scatters[0][1][e]) / n;
    const double ridge = SS_RIDGE * fmin((c[0] + c[2]) / 2, 1);
    for (int e = 0; e < 3; e++) {
        const double common = (1 - leaning) * (scatters[own][0][e] + scatters[own][1][e]) / n +
                              (e == 1 ? 0 : leaning * c[e] + ridge);
        c[e] = (scatters[own][k][e] + pooling * common) / (size + pooling);
    }
    const double *s = sums[own][k], x = planted.values[2 * row] - s[1] / s[0],
                 y = planted.values[2 * row + 1] - s[2] / s[0], det = c[0] * c[2] - c[1] * c[1],
                 distance = (c[2] * x * x - 2 * c[1] * x * y + c[0] * y * y) / det;
    return log(size + 4) -
           0.5 * (log(det) + (SS_POOLED_TAILS + 2) * log1p(distance / SS_POOLED_TAILS));
}

TEST(left_out_memberships_are_those_of_a_refit_without_the_row)
{
    enum { ROWS = 40 };
    const struct planted planted = plant_subspaces(ROWS, 2, 2, (const int[]){1, 1}, 0.5, 1.5, 1);
    double ones[ROWS], weights[ROWS], second = 0;
    ss_fill(ones, 1, ROWS);
    const struct ss_view view = {{planted.values, ROWS, 2}, (const double[4]){0}, ones, true};
    for (int i = 0; i < ROWS; i++)
        second += planted.labels[i] / (double)ROWS;
    for (int pooling = 2; pooling < 20; pooling += 12) {
        struct ss_verdict verdict;
        assert_ok(ss_judge_partition(&view, 2, planted.labels, pooling, &verdict, weights));
        double miss = 0, entropy = 0;
        for (int i = 0; i < ROWS; i++) {
            const int k = planted.labels[i];
            const double p = 1 / (1 + exp(refitted_joint(planted, weights, pooling, i, k) -
                                          refitted_joint(planted, weights, pooling, i, 1 - k)));
            miss += p / ROWS;
            entropy -= (p * log(p) + (1 - p) * log1p(-p)) / ROWS;
        }
        assert_relative(verdict.miss, miss / (2 * second * (1 - second)), 1e-7);
        assert_relative(verdict.doubt, entropy / verdict.size_entropy, 1e-7);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_given_pooling_has_its_closed_form_and_0_is_none),
        cmocka_unit_test(dense_and_wide_scatters_pool_alike),
        cmocka_unit_test(dimensions_rest_on_a_components_own_rows),
        cmocka_unit_test(planted_subspaces_get_no_pooling),
        cmocka_unit_test(the_sampler_keeps_a_partition_that_only_pooling_holds),
        cmocka_unit_test(the_sampler_keeps_clusters_that_touch_and_have_few_rows),
        cmocka_unit_test(the_samplers_cut_in_dimension_keeps_the_clusters),
        cmocka_unit_test(a_class_whose_noise_is_mere_rounding_is_pooled),
        cmocka_unit_test(doubt_tells_separate_clusters_from_one_cloud),
        cmocka_unit_test(class_probabilities_add_up_the_components_of_a_class),
        cmocka_unit_test(left_out_memberships_are_those_of_a_refit_without_the_row),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
