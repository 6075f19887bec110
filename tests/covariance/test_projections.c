#include "covariance/matrices.h"
#include "numeric/blas.h"
#include "support/jobs.h"
#include "support/surveys.h"

enum { GROUPS = 3, SIZE = 4, P = GROUPS * SIZE, CELLS = P * P, DRAWS = 100 };

static const subspace_covariance *saturated(void)
{
    static subspace_covariance *fit;
    if (!fit)
        fit = fit_covariance("draws=25", data_of(plant_survey(2000, GROUPS, SIZE, 0, 1), 2000, P));
    return fit;
}

static subspace_covariance *projected(const char *options)
{
    subspace_covariance *covariance = new_covariance(options);
    assert_ok(subspace_covariance_project(covariance, saturated()));
    assert_correlation_matrices(covariance_draws(covariance, "correlation"), DRAWS, P);
    return covariance;
}

static bool together(int cell)
{
    return cell / P / SIZE == cell % P / SIZE;
}

TEST(low_rank_finds_the_rank)
{
    subspace_covariance *fit = projected("structure=low-rank");
    double ranks[P];
    assert_ok(subspace_covariance_rank_probabilities(fit, ranks, P));
    assert_at_least(ranks[GROUPS], 0.9);
    assert_fails(subspace_covariance_groups(fit, (int32_t[P]){0}, P), SUBSPACE_ERROR_STATE,
                 "partition");
    subspace_covariance_free(fit);
}

TEST(one_matrix_is_projected_exactly)
{
    /* Eigenvalues 1.6, 1 and 0.4: rank 1 leaves noise 0.7. */
    const double matrix[] = {1, 0.6, 0, 0.6, 1, 0, 0, 0, 1}, indefinite[] = {1, 2, 2, 1};
    double mean[9];
    subspace_covariance *fit = new_covariance("structure=low-rank factors=1");
    assert_ok(subspace_covariance_project_matrix(fit, data_of(matrix, 3, 3), 100));
    assert_fails(subspace_covariance_project_matrix(fit, data_of(indefinite, 2, 2), 100),
                 SUBSPACE_ERROR_DATA, "positive definite");
    assert_ok(subspace_covariance_mean(fit, mean, 9));
    assert_near(mean[1], 0.45 / 1.15, 1e-12);
    assert_near(mean[2], 0, 1e-12);
    assert_near(*covariance_draws(fit, "noise"), 0.7, 1e-12);
    assert_near(*covariance_draws(fit, "projected_scale"), sqrt(1.15), 1e-12);
    subspace_covariance_free(fit);
}

TEST(sparse_finds_the_graph_and_leaves_exact_zeros)
{
    subspace_covariance *fit = projected("structure=sparse edges=median");
    int32_t graph[CELLS];
    double mean[CELLS], probabilities[CELLS];
    assert_ok(subspace_covariance_median_graph(fit, graph, CELLS));
    assert_ok(subspace_covariance_edge_probabilities(fit, probabilities, CELLS));
    assert_ok(subspace_covariance_mean(fit, mean, CELLS));
    for (int cell = 1; cell < CELLS; cell++) {
        if (cell % (P + 1) == 0)
            continue;
        assert_int_equal(graph[cell], together(cell));
        assert_near(probabilities[cell], together(cell), 0.49);
        assert_near(mean[cell], 0.64 * together(cell), 0.06 * together(cell));
    }
    subspace_covariance_free(fit);
}

TEST(the_curvature_rule_keeps_at_least_the_true_edges)
{
    subspace_covariance *fit = projected("structure=sparse edges=curvature");
    double curve[3 * P];
    int64_t count, chosen;
    assert_ok(subspace_covariance_curvature(fit, curve, SS_COUNT(curve), &count, &chosen));
    assert_true(count == SS_COUNT(curve) && chosen >= 18);
    assert_at_least(curve[16], 3 * curve[17]);
    subspace_covariance_free(fit);
    subspace_covariance_free(projected("structure=sparse edges=curvature curvature_clipped=1"));
}

TEST(every_route_finds_the_groups)
{
    const char *routes[] = {"structure=partition perturbations=100",
                            "structure=partition factors=3 loss=likelihood perturbations=40",
                            "structure=partition factors=3 grouping=robust-pca edges=curvature"};
    for (int route = 0; route < SS_COUNT(routes); route++) {
        subspace_covariance *fit = projected(routes[route]);
        int32_t groups[P];
        double loadings[P], shared[CELLS], factors[GROUPS * GROUPS];
        assert_ok(subspace_covariance_groups(fit, groups, P));
        assert_ok(subspace_covariance_loadings(fit, loadings, P));
        assert_ok(subspace_covariance_co_membership(fit, shared, CELLS));
        assert_ok(subspace_covariance_factor_correlations(fit, factors, SS_COUNT(factors)));
        for (int cell = 0; cell < CELLS; cell++) {
            assert_int_equal(groups[cell % P], cell % P / SIZE);
            assert_near(loadings[cell % P], 0.8, route < 2 ? 0.05 : 0.12);
            assert_near(shared[cell], together(cell), 0.02);
        }
        assert_near(factors[1], 0, 0.1);
        subspace_covariance_free(fit);
    }
    subspace_covariance_free(
        projected("structure=partition factors=3 grouping=robust-pca-printed"));
}

/* After the paper's generator: groups of 3, unequal loadings, 5% of edges, and sampling error. */
static double *plant_patched_groups(int64_t groups, double rows, int64_t seed)
{
    struct ss_rng rng = ss_rng_stream(seed, 0, 0);
    const int64_t p = 3 * groups;
    double *factors = TEST_NEW(double, groups *groups), *loadings = TEST_NEW(double, p),
           *total = TEST_NEW(double, p *p), *sample = TEST_NEW(double, p *p);
    ss_identity(groups, sample);
    assert_ok(ss_inverse_wishart(&rng, groups, 2 * (double)groups - 1, sample, factors));
    ss_to_correlation(groups, factors);
    ss_identity(p, total);
    for (int64_t i = 0; i < p; i++) {
        loadings[i] = 0.25 + fabs(ss_normal(&rng));
        for (int64_t j = 0; j < i; j++) {
            const double edge = ss_uniform(&rng) < 0.05 ? 2 * ss_normal(&rng) : 0;
            total[i * p + j] = total[j * p + i] = edge;
            total[i * p + i] += fabs(edge);
            total[j * p + j] += fabs(edge);
        }
    }
    ss_to_correlation(p, total);
    for (int64_t i = 0; i < p; i++)
        for (int64_t j = 0; j < p; j++)
            total[i * p + j] += loadings[i] * loadings[j] * factors[i / 3 * groups + j / 3];
    assert_ok(ss_inverse_wishart(&rng, p, rows, total, sample));
    ss_to_correlation(p, sample);
    return sample;
}

TEST(a_brief_search_counts_small_groups_among_edges)
{
    enum { PLANTED = 10, COLUMNS = 3 * PLANTED, REPLICATES = 12 };
    int right = 0;
    for (int seed = 0; seed < REPLICATES; seed++) {
        const double *matrix = plant_patched_groups(PLANTED, 1500, seed);
        subspace_covariance *fit = new_covariance("structure=partition perturbations=40");
        assert_ok(subspace_covariance_project_matrix(fit, data_of(matrix, COLUMNS, COLUMNS), 1500));
        int64_t count;
        assert_ok(subspace_covariance_shape(fit, &count, NULL));
        right += count == PLANTED;
        subspace_covariance_free(fit);
    }
    assert_at_least(right, 0.75 * REPLICATES);
}

TEST(projected_prior_draws_are_valid_on_any_threads)
{
    const char *structures[] = {"low-rank", "sparse", "sparse edges=curvature",
                                "partition factors=3 perturbations=20"};
    for (int s = 0; s < SS_COUNT(structures); s++) {
        const double *draws[2];
        for (int run = 0; run < 2; run++) {
            char options[120];
            ss_format(options, sizeof options, "draws=25 threads=%d structure=%s", 1 + 2 * run,
                      structures[s]);
            subspace_covariance *fit = new_covariance(options);
            assert_ok(subspace_covariance_fit_prior(fit, 8));
            draws[run] = covariance_draws(fit, "correlation");
            subspace_covariance_free(fit);
        }
        assert_correlation_matrices(draws[0], DRAWS, 8);
        assert_all_near(draws[0], draws[1], (int64_t)DRAWS * 64, 0);
    }
}

static int32_t choose_band(void *user, const double *draw, const double *mean, int64_t columns,
                           int64_t seed, int64_t *index)
{
    (void)draw, (void)mean, (void)columns, (void)seed;
    *index = *(int64_t *)user;
    return *index < 0;
}

static int32_t divide_by_index(void *user, const double *draw, int64_t columns, int64_t index,
                               int64_t seed, double *matrix)
{
    (void)user, (void)seed;
    for (int64_t cell = 0; cell < columns * columns; cell++)
        matrix[cell] = cell % (columns + 1) ? draw[cell] / (double)index : 1;
    return 0;
}

TEST(callers_bring_their_own_draws_rule_and_projection)
{
    subspace_draws *draws;
    assert_ok(subspace_covariance_draws(saturated(), &draws));
    subspace_covariance *fit = new_covariance("structure=low-rank");
    int64_t index = 2, factors;
    double before[CELLS], after[CELLS];
    assert_ok(subspace_covariance_set_callbacks(fit, choose_band, NULL, &index));
    assert_ok(subspace_covariance_project_draws(fit, draws, "correlation", 0));
    assert_ok(subspace_covariance_shape(fit, &factors, NULL));
    assert_int_equal(factors, 2);
    assert_ok(subspace_covariance_set_callbacks(fit, choose_band, divide_by_index, &index));
    assert_ok(subspace_covariance_project(fit, fit));
    index = 0;
    assert_fails(subspace_covariance_project(fit, fit), SUBSPACE_ERROR_CALLBACK, "draw 1 is not");
    index = -1;
    assert_fails(subspace_covariance_project(fit, fit), SUBSPACE_ERROR_CALLBACK, "rule returned 1");
    assert_ok(subspace_covariance_saturated_mean(fit, before, CELLS));
    assert_ok(subspace_covariance_mean(fit, after, CELLS));
    assert_near(after[1], before[1] / 2, 1e-12);
    subspace_covariance_free(fit);
    subspace_draws_free(draws);
}

TEST(s2_robust_pca_removes_one_spike)
{
    double ones[100], matrix[100], spike[100] = {[26] = 100}, low_rank[100], sparse[100];
    ss_fill(ones, 1, 100);
    ss_copy(matrix, ones, 100);
    matrix[26] = 101;
    assert_ok(subspace_robust_pca(data_of(matrix, 10, 10), NULL, low_rank, 100, sparse, 100));
    assert_all_near(low_rank, ones, 100, 1e-4);
    assert_all_near(sparse, spike, 100, 1e-4);
}

TEST(an_ordinal_column_leaves_the_others_in_their_units)
{
    enum { ROWS = 1000, COLUMNS = 7 };
    struct ss_rng rng = ss_rng_stream(3, 0, 0);
    double *x = TEST_NEW(double, ROWS *COLUMNS), ranks[COLUMNS];
    for (double *row = x; row < x + (ptrdiff_t)ROWS * COLUMNS; row += COLUMNS) {
        const double factor = ss_normal(&rng);
        for (int j = 0; j < COLUMNS; j++)
            row[j] = j * factor + ss_normal(&rng);
        row[0] = row[0] > 0;
    }
    subspace_covariance *fit =
        fit_covariance("structure=low-rank draws=25", data_of(x, ROWS, COLUMNS));
    assert_ok(subspace_covariance_rank_probabilities(fit, ranks, COLUMNS));
    assert_at_least(ranks[1], 0.5);
    subspace_covariance_free(fit);
}

static int32_t to_identity(void *user, const double *draw, int64_t columns, int64_t index,
                           int64_t seed, double *matrix)
{
    (void)user, (void)draw, (void)index, (void)seed;
    ss_identity(columns, matrix);
    return 0;
}

TEST(a_run_resumes_only_with_the_callers_projection)
{
    const subspace_data *data = data_of(plant_survey(50, 1, 3, 0, 1), 50, 3);
    subspace_covariance *fit = new_covariance("draws=10");
    assert_ok(subspace_covariance_set_callbacks(fit, NULL, to_identity, NULL));
    watch(&(struct job){.kind = &covariance_kind}, fit, &(struct countdown){0, true});
    assert_fails(subspace_covariance_fit(fit, data), SUBSPACE_CANCELLED, "");
    fit = reloaded(&(struct job){.kind = &covariance_kind}, fit);
    assert_fails(subspace_covariance_resume(fit, data), SUBSPACE_ERROR_STATE, "set_callbacks");
    assert_ok(subspace_covariance_set_callbacks(fit, NULL, to_identity, NULL));
    assert_ok(subspace_covariance_resume(fit, data));
    assert_near(covariance_draws(fit, "correlation")[1], 0, 0);
    subspace_covariance_free(fit);
}

TEST(robust_pca_is_the_same_at_any_scale)
{
    double x[100], low_rank[100], sparse[100];
    ss_fill(x, 1e-165, 100);
    x[34] = 101e-165;
    assert_ok(subspace_robust_pca(data_of(x, 10, 10), NULL, low_rank, 100, sparse, 100));
    assert_relative(low_rank[34], 1e-165, 1e-3);
    assert_relative(sparse[34], 100e-165, 1e-3);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(low_rank_finds_the_rank),
        cmocka_unit_test(one_matrix_is_projected_exactly),
        cmocka_unit_test(sparse_finds_the_graph_and_leaves_exact_zeros),
        cmocka_unit_test(the_curvature_rule_keeps_at_least_the_true_edges),
        cmocka_unit_test(every_route_finds_the_groups),
        cmocka_unit_test(a_brief_search_counts_small_groups_among_edges),
        cmocka_unit_test(projected_prior_draws_are_valid_on_any_threads),
        cmocka_unit_test(callers_bring_their_own_draws_rule_and_projection),
        cmocka_unit_test(s2_robust_pca_removes_one_spike),
        cmocka_unit_test(an_ordinal_column_leaves_the_others_in_their_units),
        cmocka_unit_test(a_run_resumes_only_with_the_callers_projection),
        cmocka_unit_test(robust_pca_is_the_same_at_any_scale),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
