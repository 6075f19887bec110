/* Sparse tables, whose paths must agree with those of expanded rows; and means too large to keep.
 */
#include "mixture/em/em.h"
#include "mixture/report/record.h"
#include "mixture/scatter/moments.h"
#include "random/distributions.h"
#include "solvers/rows.h"
#include "support/jobs.h"
#include "support/planted.h"

#include <stdatomic.h>

enum { ROWS = 200, COLUMNS = 160, EACH = 24, CELLS = ROWS * EACH };

enum { FEW_PASSES = 4 * ROWS }; /* a table this small is held whole to find its axes */

static bool following, short_of_memory;
static _Atomic int64_t expanded_rows;

WRAPPED(bool, ss_follows_nonzeros, (const subspace_data *data))
{
    return following && data->row_starts;
}

WRAPPED(bool, ss_is_streamed, (int64_t rows, int64_t columns))
{
    return rows > 0 && columns > COLUMNS - 10;
}

WRAPPED(void, ss_sample_row, (const struct ss_sample *sample, int64_t row, double *values))
{
    expanded_rows += sample->data->row_starts != NULL;
    REAL(ss_sample_row)(sample, row, values);
}

WRAPPED(bool, ss_means_are_large,
        (const struct ss_mixture_settings *settings, int64_t count, int64_t width))
{
    return short_of_memory || REAL(ss_means_are_large)(settings, count, width);
}

WRAPPED(subspace_status, ss_afford_means,
        (struct ss_mixture_settings * settings, int64_t count, int64_t width))
{
    settings->sums_means = short_of_memory;
    return REAL(ss_afford_means)(settings, count, width);
}

/* Two clusters, each with a line in columns of its own. Other entries fall anywhere but in column
 * 0, out of order and sometimes twice in a cell. Each row has `level` in the last column. */
static subspace_data *sparse_table(bool whole, double level)
{
    int32_t *starts = TEST_NEW(int32_t, ROWS + 1), *indices = TEST_NEW(int32_t, CELLS);
    double *values = TEST_NEW(double, CELLS);
    struct ss_rng rng = ss_rng_stream(1, 0, 0);
    for (int32_t i = 0, e = 0; i < ROWS; starts[++i] = e) {
        const double score = 6 + 2 * ss_normal(&rng);
        for (int32_t j = 0; j < EACH; j++, e++) {
            indices[e] =
                j < 8 ? 1 + 2 * j + (i % 3 == 0) : 1 + (int32_t)(ss_uniform(&rng) * (COLUMNS - 2));
            values[e] = ss_normal(&rng) + (j < 8 ? score : 0);
            values[e] = whole ? round(values[e]) : values[e];
        }
        indices[e - 1] = COLUMNS - 1;
        values[e - 1] += level;
    }
    values[10] = 40; /* to be clipped */
    subspace_data *data;
    assert_ok(subspace_data_sparse32(starts, indices, values, ROWS, COLUMNS, CELLS, &data));
    return data;
}

/* Returns how many rows the sparse path expanded. */
static int64_t compare_mixtures(const char *options, const subspace_data *data)
{
    double densities[2][ROWS], means[2][2 * COLUMNS], doubts[2];
    for (int path = 0; path < 2; path++) {
        following = path;
        expanded_rows = 0;
        subspace_mixture *mixture = fit_mixture(options, data);
        assert_ok(subspace_mixture_log_density(mixture, data, densities[path], ROWS));
        assert_ok(subspace_mixture_means(mixture, means[path], SS_COUNT(means[path])));
        assert_ok(subspace_mixture_doubt(mixture, &doubts[path]));
        subspace_mixture_free(mixture);
    }
    assert_all_near(densities[1], densities[0], ROWS, 1e-6);
    assert_all_near(means[1], means[0], SS_COUNT(means[0]), 1e-7);
    assert_relative(doubts[1], doubts[0], 1e-5);
    return expanded_rows;
}

#define BRIEF "components=2 max_dimension=3 starts=2 split_merge=0 "

TEST(em_agrees_with_expanded_rows)
{
    subspace_data *real = sparse_table(false, 0), *whole = sparse_table(true, 0),
                  *far = sparse_table(false, 1e7);
    assert_at_most((double)compare_mixtures(BRIEF "method=em", real), FEW_PASSES);
    assert_at_most((double)compare_mixtures(BRIEF "method=em affine=0 pooling=5", real),
                   FEW_PASSES);
    double *weights = TEST_NEW(double, ROWS);
    for (int i = 0; i < ROWS; i++)
        weights[i] = i % 4;
    assert_ok(subspace_data_set_weights(whole, weights, ROWS));
    (void)compare_mixtures(BRIEF "method=em standardize=1 pooling=5", whole);
    assert_at_least((double)compare_mixtures(BRIEF "method=em", far), 5 * FEW_PASSES);
    subspace_data_free(real);
    subspace_data_free(whole);
    subspace_data_free(far);
}

TEST(ssc_agrees_with_expanded_rows)
{
    static const char *const settings[] = {"rank=4 dimension=2", "rank=4 dimension=2 affine=1"};
    subspace_data *data = sparse_table(false, 0);
    for (int i = 0; i < SS_COUNT(settings); i++) {
        struct digest digests[2] = {0};
        for (int path = 0; path < 2; path++) {
            following = path;
            void *ssc = start_job(&(struct job){.kind = &ssc_kind, .options = settings[i]});
            assert_ok(ssc_kind.fit(ssc, data));
            assert_ok(ssc_kind.use(ssc, data, &digests[path]));
            ssc_kind.free(ssc);
        }
        assert_relative(digests[1].sum, digests[0].sum, 1e-8);
        assert_true(digests[1].hash != digests[0].hash); /* so it was another path */
    }
    subspace_data_free(data);
}

static void expand_shifted(const void *context, int64_t row, double *values)
{
    const struct ss_shifted *rows = context;
    const struct ss_sparse cells = rows->cells;
    ss_copy(values, rows->shifts + rows->groups[row] * cells.columns, cells.columns);
    for (int64_t e = cells.starts[row]; e < cells.starts[row + 1]; e++)
        values[cells.indices[e]] += cells.values[e];
    for (int64_t j = 0; j < cells.columns; j++)
        values[j] *= rows->scales[row] * rows->factors[j];
}

TEST(shifted_rows_give_the_axes_of_streamed_ones)
{
    enum { WIDTH = 21000, RANK = 3 };
    double *shifts = TEST_NEW(double, 2 * WIDTH), *factors = TEST_NEW(double, WIDTH), scales[ROWS];
    int32_t groups[ROWS], chosen[ROWS];
    struct ss_rng rng = ss_rng_stream(2, 0, 0);
    ss_normals(&rng, (int64_t)2 * WIDTH, shifts);
    ss_normals(&rng, WIDTH, factors);
    ss_normals(&rng, ROWS, scales);
    for (int32_t i = 0; i < ROWS; i++) {
        groups[i] = i % 2;
        chosen[i] = i;
    }
    subspace_data *data = sparse_table(false, 0);
    struct ss_shifted rows = {
        .group_count = 2, .shifts = shifts, .groups = groups, .scales = scales, .factors = factors};
    assert_ok(ss_sparse_select(test_pool(), data, ROWS, chosen, &rows.cells));
    rows.cells.columns = WIDTH;
    assert_true(REAL(ss_is_streamed)(ROWS, WIDTH));
    double squares[2][RANK], *axes[2];
    for (int path = 0; path < 2; path++) {
        axes[path] = TEST_NEW(double, (int64_t)RANK *WIDTH);
        assert_ok(ss_axes_of_rows(
            (struct ss_rows){ROWS, WIDTH, expand_shifted, &rows, path ? &rows : NULL}, RANK,
            squares[path], axes[path]));
    }
    for (int64_t j = 0; j < RANK; j++) {
        assert_relative(squares[1][j], squares[0][j], 1e-8);
        assert_near(fabs(ss_dot(WIDTH, axes[0] + j * WIDTH, axes[1] + j * WIDTH)), 1, 1e-8);
    }
    subspace_data_free(data);
}

/* The one part of a sweep that differs: draws from N(0, scatter) must have that covariance. */
TEST(a_sketch_of_sparse_rows_draws_noise_with_their_scatter)
{
    enum { WIDTH = 3, REPEATS = 20000 };
    static const double zero[WIDTH] = {1, -1, 0.5}, centre[WIDTH] = {0, 1, 1};
    static const double residuals[2][WIDTH] = {{3, -2, -0.5}, {1, -2, 1.5}}, masses[] = {1, 4};
    struct ss_model model;
    assert_ok(
        ss_model_create(test_pool(), 1, WIDTH, (struct ss_family){.frame_size = 2}, NULL, &model));
    struct ss_moments *moments = ss_moments_create(test_pool(), &model, 1, false, true);
    struct ss_queue queue;
    assert_ok(ss_queue_create(test_pool(), 1, &model, zero, &queue));
    struct ss_rng rng = ss_rng_stream(1, 0, 0);
    queue.rng = &rng;
    double found[WIDTH * WIDTH] = {0}, expected[WIDTH * WIDTH] = {0}, value = 2;
    for (int repeat = 0; repeat < REPEATS; repeat++) {
        ss_moments_restart(moments, centre, model.components);
        for (int32_t i = 0; i < 2; i++)
            assert_ok(ss_queue_add(&queue,
                                   &(struct ss_nonzeros){1, &(int32_t){2 * i}, &value, NULL},
                                   masses[i], moments));
        assert_ok(ss_queue_flush(&queue, moments));
        for (int64_t draw = 2; draw < 4; draw++)
            ss_add_outer(WIDTH, WIDTH, 0.5 / REPEATS, moments->scatter + draw * WIDTH,
                         moments->scatter + draw * WIDTH, found);
    }
    for (int i = 0; i < 2; i++)
        ss_add_outer(WIDTH, WIDTH, masses[i], residuals[i], residuals[i], expected);
    assert_all_near(found, expected, SS_COUNT(found),
                    0.6); /* four standard errors of the largest */
}

TEST(sums_over_several_waves_are_those_of_expanded_rows)
{
    enum { REPEATED = 2500 };
    subspace_data *data = sparse_table(false, 0);
    struct ss_scaling scaling = {.width = COLUMNS,
                                 .columns = COLUMNS,
                                 .centre = TEST_NEW(double, COLUMNS),
                                 .factor = TEST_NEW(double, COLUMNS)};
    ss_fill(scaling.centre, 0.1, COLUMNS);
    ss_fill(scaling.factor, 1, COLUMNS);
    int32_t rows[REPEATED], labels[REPEATED];
    for (int32_t i = 0; i < REPEATED; i++) {
        rows[i] = i % ROWS;
        labels[i] = i % 7 % 3 - 1;
    }
    struct ss_sample sample = ss_sample_of(data, &scaling);
    sample.has_missing = false;
    assert_ok(ss_sample_select(test_pool(), &sample, REPEATED, rows, &sample));
    struct ss_model model;
    assert_ok(ss_model_create(test_pool(), 2, COLUMNS,
                              (struct ss_family){.tails = 5, .frame_size = 3}, NULL, &model));
    struct ss_rng rng = ss_rng_stream(1, 0, 0);
    for (int k = 0; k < 2; k++)
        ss_normals(&rng, (int64_t)3 * COLUMNS, model.components[k].basis);
    struct ss_em ems[2];
    for (int path = 0; path < 2; path++) {
        following = path;
        assert_ok(
            ss_em_create(test_pool(), (struct ss_run){.threads = 2}, &sample, &model, &ems[path]));
        ems[path].pass.slab_rows = SS_PANEL; /* or a wave would have 100,000 rows */
        assert_ok(ss_em_expect(&ems[path], labels));
    }
    assert_non_null(ems[1].pass.masses);
    for (int k = 0; k < 2; k++) {
        const struct ss_moments *sparse = &ems[1].pass.totals[k], *dense = &ems[0].pass.totals[k];
        assert_relative(sparse->mass, dense->mass, 1e-12);
        assert_relative(sparse->trace, dense->trace, 1e-12);
        assert_all_near(sparse->sum, dense->sum, dense->length, 1e-7);
    }
    subspace_data_free(data);
}

#define SAMPLED BRIEF "chains=2 warmup=5 draws=20 thin=1 "

TEST(gibbs_takes_the_counts_of_a_sparse_table_as_exact_and_says_so)
{
    subspace_data *data = sparse_table(true, 0);
    following = true;
    expanded_rows = 0;
    subspace_mixture *mixture = fit_mixture(SAMPLED, data);
    assert_non_null(strstr(warnings_seen(), "taken as exact"));
    assert_at_most((double)expanded_rows, FEW_PASSES);
    int32_t labels[ROWS];
    assert_ok(subspace_mixture_predict(mixture, data, labels, ROWS));
    for (int i = 0; i < ROWS; i++)
        assert_int_equal(labels[i], i % 3 == 0);
    subspace_mixture_free(mixture);

    mixture = fit_mixture(SAMPLED "rounding_steps=1", data);
    assert_null(strstr(warnings_seen(), "taken as exact"));
    subspace_mixture_free(mixture);
    subspace_data_free(data);
}

TEST(summed_means_give_the_same_estimate_even_when_resumed)
{
    subspace_data *data = sparse_table(false, 0);
    const struct job job = {.kind = &mixture_kind};
    double means[2][2 * COLUMNS];
    subspace_mixture *mixture = fit_mixture(SAMPLED, data);
    assert_ok(subspace_mixture_means(mixture, means[0], SS_COUNT(means[0])));
    subspace_mixture_free(mixture);

    short_of_memory = true;
    subspace_options *options = options_from(SAMPLED);
    assert_ok(subspace_options_set_progress(options, count_down, &(struct countdown){12, true}));
    assert_ok(subspace_mixture_create(options, &mixture));
    subspace_options_free(options);
    assert_int_equal(subspace_mixture_fit(mixture, data), SUBSPACE_CANCELLED);
    mixture = reloaded(&job, mixture);
    assert_ok(subspace_mixture_resume(mixture, data));
    short_of_memory = false;
    mixture = reloaded(&job, mixture);
    assert_ok(subspace_mixture_means(mixture, means[1], SS_COUNT(means[1])));
    assert_all_near(means[1], means[0], SS_COUNT(means[0]), 1e-12);
    subspace_draws *draws;
    assert_ok(subspace_mixture_draws(mixture, &draws));
    assert_fails(subspace_draws_values(draws, "mean", means[0], 1), SUBSPACE_ERROR_ARGUMENT,
                 "only their average");
    subspace_draws_free(draws);
    subspace_mixture_free(mixture);
    subspace_data_free(data);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(em_agrees_with_expanded_rows),
        cmocka_unit_test(ssc_agrees_with_expanded_rows),
        cmocka_unit_test(shifted_rows_give_the_axes_of_streamed_ones),
        cmocka_unit_test(a_sketch_of_sparse_rows_draws_noise_with_their_scatter),
        cmocka_unit_test(sums_over_several_waves_are_those_of_expanded_rows),
        cmocka_unit_test(gibbs_takes_the_counts_of_a_sparse_table_as_exact_and_says_so),
        cmocka_unit_test(summed_means_give_the_same_estimate_even_when_resumed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
