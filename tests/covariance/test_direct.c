/* The direct samplers against their priors, against enumeration, and on planted data. */
#include "covariance/matrices.h"
#include "covariance/structured.h"
#include "numeric/special.h"
#include "support/answers.h"
#include "support/surveys.h"

enum { SWEEPS = 30000, AREA = COLUMNS * COLUMNS, STATISTICS = 2 * PAIRS + COLUMNS + 4 };

static enum fault { NONE, LENIENT, EAGER_EDGES, BLUNT_GROUPS } fault;

WRAPPED(bool, ss_accepts, (struct ss_rng * rng, double log_ratio))
{
    return REAL(ss_accepts)(rng, fault == LENIENT ? log_ratio / 3 : log_ratio);
}

WRAPPED(double, ss_logistic, (double log_odds))
{
    return REAL(ss_logistic)(fault == EAGER_EDGES ? log_odds + 0.2 : log_odds);
}

WRAPPED(double, ss_softmax, (int64_t count, double *values))
{
    ss_scale(count, fault == BLUNT_GROUPS ? 0.3 : 1, values);
    return REAL(ss_softmax)(count, values);
}

static struct ss_structured new_model(int64_t structure)
{
    static const double ones[COLUMNS] = {1, 1, 1, 1};
    struct ss_structured model = {structure, COLUMNS, structure == SS_STRUCTURE_SPARSE ? 0 : 2,
                                  true,      1.5,     .units = ones};
    assert_ok(ss_structured_create(test_pool(), &model));
    return model;
}

/* Independent entries on the graph whose bits are set; `factor` gets their Cholesky factor. */
static bool draw_on_graph(struct ss_rng *rng, unsigned graph, double *matrix, double *factor)
{
    for (int i = 0; i < COLUMNS; i++) {
        matrix[i * COLUMNS + i] = ss_exponential(rng) / SS_VARIANCE_RATE;
        for (int j = 0; j < i; j++, graph /= 2)
            matrix[i * COLUMNS + j] = matrix[j * COLUMNS + i] =
                graph % 2 ? sqrt(SS_EDGE_VARIANCE) * ss_normal(rng) : 0;
    }
    ss_copy(factor, matrix, AREA);
    return ss_cholesky(COLUMNS, factor);
}

static void draw_prior(struct ss_rng *rng, const struct ss_structured *model)
{
    double work[AREA];
    if (model->structure == SS_STRUCTURE_LOW_RANK) {
        ss_normals(rng, COLUMNS * model->factors, model->loadings);
        ss_identity(COLUMNS, model->residual);
        ss_scale(AREA, model->noise_rate / ss_gamma(rng, SS_NOISE_SHAPE), model->residual);
        return;
    }
    for (bool definite = false; !definite;) {
        const double share = ss_beta(rng, 1, COLUMNS);
        unsigned graph = 0;
        for (int e = 0; e < PAIRS; e++)
            graph = 2 * graph + (ss_uniform(rng) < share);
        definite = draw_on_graph(rng, graph, model->residual, work);
    }
    if (model->structure == SS_STRUCTURE_SPARSE)
        return;
    ss_fill(model->loadings, 0, COLUMNS * model->factors);
    for (int64_t j = 0; j < COLUMNS; j++) {
        model->groups[j] = (double)ss_random_below(rng, 2);
        model->loadings[2 * j + (int64_t)model->groups[j]] = ss_normal(rng);
    }
    ss_identity(2, work);
    assert_ok(ss_inverse_wishart(rng, 2, 3, work, model->factor_covariance));
}

static void observe(const struct ss_structured *model, double *out)
{
    double c[AREA];
    assert_ok(ss_structured_covariance(model, c));
    for (int i = 0; i < COLUMNS; i++) {
        *out++ = log(c[i * COLUMNS + i]);
        for (int j = 0; j < i; j++) {
            const double r = c[i * COLUMNS + j] / sqrt(c[i * COLUMNS + i] * c[j * COLUMNS + j]);
            *out++ = r;
            *out++ = r * r;
        }
    }
    *out++ = (double)ss_count_edges(model);
    *out++ = log(model->residual[AREA - 1]);
    *out++ = model->groups[0] == model->groups[3];
    *out = model->factors ? log(model->factor_covariance[0]) : 0;
}

static double largest_z(int64_t structure, enum fault broken)
{
    enum { PRIOR_DRAWS = 10 * SWEEPS }; /* so many that their error hardly counts */
    double *series = TEST_NEW(double, SWEEPS *STATISTICS), expected[STATISTICS] = {0},
           seen[STATISTICS];
    struct ss_structured model = new_model(structure);
    struct ss_rng rng = ss_rng_stream(2, 0, 0);
    for (int t = 0; t < PRIOR_DRAWS; t++) {
        draw_prior(&rng, &model);
        observe(&model, seen);
        ss_add_scaled(STATISTICS, 1, seen, expected);
    }
    struct ss_probit *chain = small_chain();
    chain->structure = &model;
    chain->draw_structure = ss_draw_structured;
    fault = broken;
    for (int t = -200; t < SWEEPS; t++) {
        regenerate(chain, &rng);
        assert_ok(ss_probit_sweep(chain));
        observe(&model, seen);
        for (int s = 0; t >= 0 && s < STATISTICS; s++)
            series[s * SWEEPS + t] = seen[s];
    }
    fault = NONE;
    double largest = 0;
    for (int64_t s = 0; s < STATISTICS; s++)
        if (expected[s] != 0 && expected[s] != PRIOR_DRAWS) /* some are fixed in some structures */
            largest = larger(largest,
                             fabs(z_score(series + s * SWEEPS, SWEEPS, expected[s] / PRIOR_DRAWS)));
    print_message("largest |z|: %.1f\n", largest);
    return largest;
}

TEST(low_rank_keeps_the_joint_distribution)
{
    assert_at_most(largest_z(SS_STRUCTURE_LOW_RANK, NONE), 4);
    assert_at_least(largest_z(SS_STRUCTURE_LOW_RANK, LENIENT), 4);
}

TEST(sparse_keeps_the_joint_distribution)
{
    assert_at_most(largest_z(SS_STRUCTURE_SPARSE, NONE), 4);
    assert_at_least(largest_z(SS_STRUCTURE_SPARSE, EAGER_EDGES), 4);
}

TEST(partition_keeps_the_joint_distribution)
{
    assert_at_most(largest_z(SS_STRUCTURE_PARTITION, NONE), 4);
    assert_at_least(largest_z(SS_STRUCTURE_PARTITION, BLUNT_GROUPS), 4);
}

/* A matrix on the graph, drawn near the sample's. Returns its prior density over the proposal's. */
static double propose(struct ss_rng *rng, unsigned graph, const double *scatter, double rows,
                      double *matrix)
{
    const double width = 0.6;
    double log_ratio = 0;
    for (int i = 0; i < COLUMNS; i++) {
        const double step = ss_normal(rng), variance = matrix[i * COLUMNS + i] = exp(width * step);
        log_ratio += log(variance) - SS_VARIANCE_RATE * variance + step * step / 2;
        for (int j = 0; j < i; j++, graph /= 2) {
            double entry = 0;
            if (graph % 2) {
                const double z = ss_normal(rng), scale = sqrt(variance * matrix[j * COLUMNS + j]),
                             r = tanh(atanh(scatter[i * COLUMNS + j] / rows) / 2 + width * z);
                entry = r * scale;
                log_ratio += log(width * scale * (1 - r * r) / sqrt(SS_EDGE_VARIANCE)) +
                             (z * z - entry * entry / SS_EDGE_VARIANCE) / 2;
            }
            matrix[i * COLUMNS + j] = matrix[j * COLUMNS + i] = entry;
        }
    }
    return log_ratio;
}

/* Each of the 64 graphs' evidence, by importance sampling. */
static void enumerate_edges(const double *scatter, double rows, double *probabilities)
{
    struct ss_rng rng = ss_rng_stream(3, 0, 0);
    double total = 0, matrix[AREA], log_determinant;
    for (unsigned graph = 0; graph < 64; graph++) {
        const double edges = __builtin_popcount(graph),
                     log_prior = ss_log_gamma(1 + edges) + ss_log_gamma(COLUMNS + PAIRS - edges);
        double weight = 0;
        for (int draw = 0; draw < 60000; draw++) {
            const double log_ratio = log_prior + propose(&rng, graph, scatter, rows, matrix);
            if (ss_invert(COLUMNS, matrix, "the draw", &log_determinant) == SUBSPACE_OK)
                weight +=
                    exp(log_ratio - (rows * log_determinant + ss_dot(AREA, matrix, scatter)) / 2);
        }
        total += weight;
        for (unsigned e = 0; e < PAIRS; e++)
            probabilities[e] += (graph >> e & 1U) * weight;
    }
    ss_scale(PAIRS, 1 / total, probabilities);
}

TEST(edge_probabilities_match_enumeration)
{
    enum { N = 9 };
    const double *values = plant_survey(N, 2, 2, 0, 1);
    double scatter[AREA], centred[COLUMNS][N], exact[PAIRS] = {0}, found[AREA];
    ss_transpose(N, COLUMNS, values, *centred);
    for (int j = 0; j < COLUMNS; j++) {
        const double mean = ss_sum(N, centred[j]) / N;
        for (int i = 0; i < N; i++)
            centred[j][i] -= mean;
        (void)ss_normalize(N, centred[j]);
    }
    ss_gram(SS_PLAIN, COLUMNS, N, *centred, scatter);
    ss_scale(AREA, N - 1, scatter);
    enumerate_edges(scatter, N - 1, exact);
    subspace_covariance *covariance = fit_covariance(
        "method=direct structure=sparse draws=5000 thin=3", data_of(values, N, COLUMNS));
    assert_ok(subspace_covariance_edge_probabilities(covariance, found, AREA));
    for (int i = 1; i < COLUMNS; i++)
        for (int j = 0; j < i; j++)
            assert_near(found[i * COLUMNS + j], exact[ss_pair(i, j)], 0.015);
    assert_at_least(exact[ss_argmax(PAIRS, exact)], 0.25);
    subspace_covariance_free(covariance);
}

TEST(each_structure_recovers_a_planted_survey)
{
    enum { N = 400, P = 9, CELLS = P * P };
    static const char *const structures[] = {"low-rank factors=3", "sparse", "partition"};
    for (int at = 0; at < 6; at++) {
        char options[100];
        double mean[CELLS], loadings[P];
        int32_t groups[P];
        ss_format(options, sizeof options,
                  "method=direct chains=2 draws=60 perturbations=50 structure=%s",
                  structures[at / 2]);
        subspace_covariance *covariance =
            fit_covariance(options, data_of(plant_survey(N, 3, 3, at % 2 * 5, at), N, P));
        assert_correlation_matrices(covariance_draws(covariance, "correlation"), 120, P);
        assert_ok(subspace_covariance_mean(covariance, mean, CELLS));
        for (int cell = 0; cell < CELLS; cell++)
            if (cell / P != cell % P)
                assert_near(mean[cell], cell / P / 3 == cell % P / 3 ? 0.64 : 0, 0.17);
        if (at / 2 == 2) {
            assert_ok(subspace_covariance_groups(covariance, groups, P));
            assert_ok(subspace_covariance_loadings(covariance, loadings, P));
            for (int j = 0; j < P; j++) {
                assert_int_equal(groups[j], j / 3);
                assert_near(loadings[j], 0.8, 0.12);
            }
        }
        subspace_covariance_free(covariance);
    }
}

TEST(little_noise_is_found_in_the_datas_units)
{
    const struct planted planted = plant_subspaces(200, 8, 1, (const int[]){2}, 1e-6, 0, 1);
    ss_scale(planted.rows * planted.columns, 100, planted.values);
    subspace_covariance *covariance =
        fit_covariance("method=direct structure=low-rank factors=2", planted.data);
    assert_relative(ss_sum(1000, covariance_draws(covariance, "noise")) / 1000, 0.01, 0.15);
    assert_null(strstr(warnings_seen(), "converged"));
    subspace_covariance_free(covariance);
}

TEST(what_it_cannot_do_is_refused)
{
    static const char *const refused[] = {"method=direct",
                                          "method=direct structure=sparse edges=median"};
    subspace_covariance *covariance;
    for (int i = 0; i < SS_COUNT(refused); i++) {
        subspace_options *options = options_from(refused[i]);
        assert_fails(subspace_covariance_create(options, &covariance), SUBSPACE_ERROR_OPTION,
                     "direct");
        subspace_options_free(options);
    }
    covariance = new_covariance("method=direct structure=sparse draws=2");
    assert_fails(subspace_covariance_fit_prior(covariance, 3), SUBSPACE_ERROR_OPTION,
                 "needs the rows");
    subspace_covariance_free(covariance);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(low_rank_keeps_the_joint_distribution),
        cmocka_unit_test(sparse_keeps_the_joint_distribution),
        cmocka_unit_test(partition_keeps_the_joint_distribution),
        cmocka_unit_test(edge_probabilities_match_enumeration),
        cmocka_unit_test(each_structure_recovers_a_planted_survey),
        cmocka_unit_test(little_noise_is_found_in_the_datas_units),
        cmocka_unit_test(what_it_cannot_do_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
