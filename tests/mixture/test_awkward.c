/* Tables on which the likeliest partition is degenerate, or the right one is hard to come upon. */
#include "data/data.h"
#include "numeric/blas.h"
#include "random/distributions.h"
#include "support/planted.h"

enum { SEEDS = 4, ROWS = 300, CLEAN = 5 };

/* The first seed of each kind is also sampled. */
#define EACH_RUN(seed, gibbs)                     \
    for (int(seed) = 0; (seed) < SEEDS; (seed)++) \
        for (int(gibbs) = 0; (gibbs) <= ((seed) == 0); (gibbs)++)

static struct planted blank(int64_t rows, int64_t columns)
{
    double *values = TEST_NEW(double, rows *columns);
    return (struct planted){rows, columns, values, TEST_NEW(int32_t, rows),
                            data_of(values, rows, columns)};
}

/* Three round clusters in the first CLEAN columns, `apart` deviations from each other. */
static struct planted blobs(const int64_t sizes[3], double apart, int64_t spare, struct ss_rng *rng)
{
    const struct planted planted = blank(sizes[0] + sizes[1] + sizes[2], CLEAN + spare);
    const double *axes = subspace_model(CLEAN, 1, (const int[]){3}, 1, 0, rng).components->basis;
    for (int64_t i = 0; i < planted.rows; i++) {
        const int64_t k = (i >= sizes[0]) + (i >= sizes[0] + sizes[1]);
        double *row = planted.values + i * planted.columns;
        planted.labels[i] = (int32_t)k;
        ss_normals(rng, CLEAN, row);
        ss_add_scaled(CLEAN, apart / sqrt(2), axes + k * CLEAN, row);
    }
    return planted;
}

static struct planted even_blobs(int64_t rows, int64_t spare, struct ss_rng *rng)
{
    return blobs((const int64_t[]){rows / 3, rows / 3, rows / 3}, 6, spare, rng);
}

static struct planted repeat_rows(struct planted planted, const double *copies)
{
    const struct planted repeated = blank((int64_t)ss_sum(planted.rows, copies), planted.columns);
    for (int64_t i = 0, at = 0; i < planted.rows; i++) {
        for (int copy = 0; copy < (int)copies[i]; copy++, at++) {
            ss_copy(repeated.values + at * planted.columns, planted.values + i * planted.columns,
                    planted.columns);
            repeated.labels[at] = planted.labels[i];
        }
    }
    return repeated;
}

static void expect_three_sound_clusters(struct planted planted, bool gibbs, const char *options)
{
    subspace_mixture *mixture = fit_briefly(gibbs, options, planted.data);
    double noise[3];
    int64_t components;
    assert_ok(subspace_mixture_shape(mixture, &components, NULL));
    assert_int_equal(components, 3);
    assert_ok(subspace_mixture_noise(mixture, noise, 3));
    assert_at_least(mixture_accuracy(mixture, planted), 0.9);
    for (int k = 0; k < 3; k++)
        assert_at_least(noise[k], 1e-4);
    assert_null(strstr(warnings_seen(), "zero noise"));
    subspace_mixture_free(mixture);
}

/* `spoil` changes a row, and fills its `spare` columns. */
static void survive(int64_t spare, void (*spoil)(double *row, struct ss_rng *rng))
{
    EACH_RUN(seed, gibbs)
    {
        struct ss_rng rng = ss_rng_stream(seed, 0, 0);
        const struct planted planted = even_blobs(ROWS, spare, &rng);
        for (int64_t i = 0; i < ROWS; i++)
            spoil(planted.values + i * planted.columns, &rng);
        expect_three_sound_clusters(planted, gibbs, "components=3");
    }
}

static void add_category(double *row, struct ss_rng *rng)
{
    row[CLEAN + (int)(4 * ss_uniform(rng))] = 1;
}

static void add_amount(double *row, struct ss_rng *rng)
{
    row[CLEAN] = ss_uniform(rng) < 0.6 ? 0 : -log(ss_uniform(rng));
}

static void add_censored(double *row, struct ss_rng *rng)
{
    row[CLEAN] = fmax(row[0] + ss_normal(rng), 0);
    row[CLEAN + 1] = fmin(ss_normal(rng), 0.5);
}

/* The difference is exact but for a slip in a tenth of the rows. */
static void add_difference(double *row, struct ss_rng *rng)
{
    row[CLEAN] = row[0] - row[1] + (ss_uniform(rng) < 0.1 ? 0.01 : 0);
}

static void add_sum(double *row, struct ss_rng *rng)
{
    (void)rng;
    row[CLEAN] = row[0] + row[1];
}

TEST(one_hot_columns_do_not_take_the_clusters)
{
    survive(4, add_category);
}

TEST(nor_does_a_zero_inflated_column)
{
    survive(1, add_amount);
}

TEST(nor_do_censored_columns)
{
    survive(2, add_censored);
}

TEST(nor_do_collinear_columns)
{
    survive(1, add_sum);
    survive(1, add_difference);
}

/* After the blobs come `noisy` columns of noise, and then `totals` random sums of all those. */
static void count_despite_totals(int64_t noisy, int64_t totals, double error, double missing)
{
    const int64_t parts = CLEAN + noisy;
    EACH_RUN(seed, gibbs)
    {
        struct ss_rng rng = ss_rng_stream(seed, 0, 0);
        const struct planted planted = even_blobs(ROWS, noisy + totals, &rng);
        double *shares = TEST_NEW(double, totals *parts);
        ss_normals(&rng, totals * parts, shares);
        for (int64_t i = 0; i < ROWS; i++) {
            double *row = planted.values + i * planted.columns;
            ss_normals(&rng, noisy, row + CLEAN);
            for (int64_t j = 0; j < totals; j++)
                row[parts + j] = ss_dot(parts, shares + j * parts, row) + error * ss_normal(&rng);
            for (int64_t j = 0; j < planted.columns; j++)
                row[j] = ss_uniform(&rng) < missing ? NAN : row[j];
        }
        subspace_mixture *mixture = fit_briefly(gibbs, "standardize=1", planted.data);
        int64_t components;
        assert_ok(subspace_mixture_shape(mixture, &components, NULL));
        assert_int_equal(components, 3);
        assert_at_least(mixture_accuracy(mixture, planted), 0.9);
        subspace_mixture_free(mixture);
    }
}

TEST(an_exact_total_does_not_hide_the_number_of_clusters)
{
    count_despite_totals(0, 1, 0, 0);
    count_despite_totals(0, 1, 0, 0.1);
    count_despite_totals(0, 100, 0, 0.1);
    count_despite_totals(0, 200, 0, 0);
}

TEST(nor_does_a_near_one)
{
    count_despite_totals(15, 1, 0.01, 0);
}

TEST(rows_with_no_noise_keep_their_dimension)
{
    EACH_RUN(seed, gibbs)
    {
        struct ss_rng rng = ss_rng_stream(seed, 0, 0);
        const struct planted planted = blank(ROWS, 20);
        double lines[3][20];
        ss_normals(&rng, 60, &lines[0][0]);
        for (int64_t i = 0; i < ROWS; i++)
            ss_add_scaled(20, ss_normal(&rng), lines[i % 3], planted.values + i * 20);
        subspace_mixture *mixture = fit_briefly(gibbs, "components=3", planted.data);
        int32_t dimensions[3];
        assert_ok(subspace_mixture_dimensions(mixture, dimensions, 3));
        for (int k = 0; k < 3; k++)
            assert_int_equal(dimensions[k], 1);
        subspace_mixture_free(mixture);
    }
}

TEST(repeated_rows_do_not_take_the_clusters)
{
    EACH_RUN(seed, gibbs)
    {
        struct ss_rng rng = ss_rng_stream(seed, 0, 0);
        double twice[90], resampled[90] = {0};
        const struct planted planted = even_blobs(90, 0, &rng);
        ss_fill(twice, 2, 90);
        for (int i = 0; i < 90; i++)
            resampled[(int)(90 * ss_uniform(&rng))]++;
        expect_three_sound_clusters(repeat_rows(planted, twice), gibbs, "components=3");
        expect_three_sound_clusters(repeat_rows(planted, resampled), gibbs, "components=3");
    }
}

TEST(a_wild_cell_changes_neither_the_clusters_nor_their_number)
{
    EACH_RUN(seed, gibbs)
    {
        struct ss_rng rng = ss_rng_stream(seed, 0, 0);
        const struct planted planted = even_blobs(ROWS, 0, &rng);
        planted.values[0] = 9999;
        expect_three_sound_clusters(planted, gibbs, "");
        expect_three_sound_clusters(planted, gibbs, "standardize=1");
        planted.values[0] = 1e12;
        expect_three_sound_clusters(planted, gibbs, "");
        expect_three_sound_clusters(planted, gibbs, "standardize=1 components=3");
        expect_three_sound_clusters(planted, gibbs, "standardize=1");
    }
}

TEST(a_fill_value_that_swamps_its_column_is_refused_by_name)
{
    struct ss_rng rng = ss_rng_stream(1, 0, 0);
    const struct planted planted = even_blobs(ROWS, 0, &rng);
    subspace_mixture *mixture;
    planted.values[planted.columns + 2] = 1e20;
    assert_ok(subspace_mixture_create(NULL, &mixture));
    assert_fails(subspace_mixture_fit(mixture, planted.data), SUBSPACE_ERROR_DATA,
                 "row 2, column 3 is 1e+20");
    subspace_mixture_free(mixture);
}

TEST(small_clusters_are_found_beside_a_large_one)
{
    EACH_RUN(seed, gibbs)
    {
        struct ss_rng rng = ss_rng_stream(seed, 0, 0);
        const struct planted planted = blobs((const int64_t[]){3000, 30, 15}, 10, 0, &rng);
        subspace_mixture *mixture = fit_briefly(gibbs, "components=3", planted.data);
        assert_at_least(mixture_accuracy(mixture, planted), 1 - 2.5 / 3045);
        subspace_mixture_free(mixture);
    }
}

TEST(a_tight_cluster_is_found_inside_a_wide_one)
{
    EACH_RUN(seed, gibbs)
    {
        struct ss_rng rng = ss_rng_stream(seed, 0, 0);
        const struct planted planted = blank(2100, 2);
        const double core[] = {1.2, -0.8}, spread = 0.08;
        double truth = 0, found;
        for (int64_t i = 0; i < planted.rows; i++) {
            double *row = planted.values + 2 * i;
            for (int j = 0; j < 2; j++)
                row[j] = i % 21 ? ss_normal(&rng) : core[j] + spread * ss_normal(&rng);
            const double wide = hypot(row[0], row[1]),
                         tight = hypot(row[0] - core[0], row[1] - core[1]) / spread;
            truth += log((20 * exp(-wide * wide / 2) + exp(-tight * tight / 2) / spread / spread) /
                         (21 * 2 * acos(-1)));
        }
        subspace_mixture *mixture = fit_briefly(gibbs, "components=2", planted.data);
        assert_ok(subspace_mixture_score(mixture, &found, NULL));
        assert_at_least(found, truth - 10);
        subspace_mixture_free(mixture);
    }
}

/* As in a short motion sequence. */
TEST(small_unequal_subspaces_of_low_rank_are_found)
{
    EACH_RUN(seed, gibbs)
    {
        struct ss_rng rng = ss_rng_stream(seed, 0, 0);
        const int dimensions[] = {2, 3, 3};
        const struct ss_model model = subspace_model(60, 3, dimensions, 1e-4, 1, &rng);
        for (int k = 0; k < 3; k++)
            model.components[k].weight = (const double[]){0.16, 0.24, 0.6}[k];
        const struct planted planted = plant_model(&model, 94, &rng);
        subspace_mixture *mixture = fit_briefly(gibbs, "components=3", planted.data);
        assert_at_least(mixture_accuracy(mixture, planted), 0.97);
        assert_true(has_dimensions(mixture, 3, dimensions));
        subspace_mixture_free(mixture);
    }
}

static subspace_mixture *fit_from_labels(const char *text, struct planted planted)
{
    double *start = TEST_NEW(double, planted.rows);
    for (int64_t i = 0; i < planted.rows; i++)
        start[i] = planted.labels[i];
    subspace_options *options = options_from(text);
    subspace_mixture *mixture;
    assert_ok(subspace_options_set_reals(options, "start_labels", start, planted.rows));
    assert_ok(subspace_mixture_create(options, &mixture));
    subspace_options_free(options);
    assert_ok(subspace_mixture_fit(mixture, planted.data));
    return mixture;
}

TEST(from_one_start_whole_weights_equal_repeated_rows)
{
    for (int seed = 0; seed < SEEDS; seed++) {
        struct ss_rng rng = ss_rng_stream(seed, 0, 0);
        const struct planted planted = even_blobs(90, 0, &rng);
        double copies[90], means[2][3 * CLEAN], noise[2][3], scores[2][2];
        for (int i = 0; i < 90; i++)
            copies[i] = floor(4 * ss_uniform(&rng));
        const struct planted tables[] = {planted, repeat_rows(planted, copies)};
        planted.data->weights = copies;
        for (int t = 0; t < 2; t++) {
            subspace_mixture *mixture =
                fit_from_labels(seed % 2 ? "method=em pooling=20" : "method=em", tables[t]);
            assert_ok(subspace_mixture_means(mixture, means[t], SS_COUNT(means[t])));
            assert_ok(subspace_mixture_noise(mixture, noise[t], 3));
            assert_ok(subspace_mixture_score(mixture, scores[t], scores[t] + 1));
            subspace_mixture_free(mixture);
        }
        assert_all_near(means[0], means[1], SS_COUNT(means[0]), 1e-8);
        assert_all_near(noise[0], noise[1], 3, 1e-8);
        assert_all_near(scores[0], scores[1], 2, 1e-6);
    }
}

/* Now and then 60 Gaussian rows look heavy-tailed, whatever their weight. */
TEST(a_common_factor_in_the_weights_invents_no_rounding_and_no_tails)
{
    int gaussian = 0;
    for (int seed = 0; seed < 10; seed++) {
        struct ss_rng rng = ss_rng_stream(seed, 0, 0);
        const struct planted planted = even_blobs(60, 0, &rng);
        double weights[60], steps[CLEAN], tails[2];
        planted.data->weights = weights;
        for (int t = 0; t < 2; t++) {
            ss_fill(weights, t + 1, 60);
            subspace_mixture *mixture = fit_briefly(false, "components=3", planted.data);
            assert_ok(subspace_mixture_rounding_steps(mixture, steps, CLEAN));
            assert_ok(subspace_mixture_tails(mixture, &tails[t]));
            assert_near(ss_sum(CLEAN, steps), 0, 0);
            subspace_mixture_free(mixture);
        }
        assert_true(tails[0] == tails[1]);
        gaussian += isinf(tails[1]) != 0;
    }
    assert_at_least(gaussian, 8);
}

enum { NARROW = 5, FULL = 7, FEW = 120 };
static const int64_t varying[NARROW] = {1, 2, 4, 5, 6};
static const double constants[FULL] = {7, 0, 0, 0};

/* Vectors of the full width must be the narrow ones, with `filling` in the constant columns. */
static void expect_widened(int64_t count, const double *narrow, const double *full,
                           const double *filling)
{
    for (int64_t i = 0; i < count; i++) {
        double expected[FULL];
        ss_copy(expected, filling, FULL);
        for (int j = 0; j < NARROW; j++)
            expected[varying[j]] = narrow[i * NARROW + j];
        assert_all_near(full + i * FULL, expected, FULL, 1e-9);
    }
}

/* Calls a getter on both fits, whose answers then lie in `got`. */
#define ASK_BOTH(call)                       \
    for (int t = 0; t < 2; t++) {            \
        const subspace_mixture *m = fits[t]; \
        double *out = got[t];                \
        ss_fill(out, 0, ROOM);               \
        assert_ok(call);                     \
    }

static void compare_widths(subspace_mixture *const fits[2], subspace_data *const data[2],
                           bool gibbs)
{
    enum { ROOM = FEW * FULL };
    const double zeros[FULL] = {0}, ones[FULL] = {1, 1, 1, 1};
    double got[2][ROOM];
    int64_t d;
    ASK_BOTH(subspace_mixture_weights(m, out, ROOM));
    assert_all_near(got[0], got[1], 2, 1e-9);
    ASK_BOTH(subspace_mixture_memberships(m, data[t], out, ROOM));
    assert_all_near(got[0], got[1], ROOM, 1e-9);
    ASK_BOTH(subspace_mixture_log_density(m, data[t], out, ROOM));
    assert_all_near(got[0], got[1], FEW, 1e-9);
    ASK_BOTH(subspace_mixture_outlier_scores(m, data[t], out, ROOM));
    assert_all_near(got[0], got[1], FEW, 1e-9);
    ASK_BOTH(subspace_mixture_dimension_probabilities(m, out, ROOM));
    assert_all_near(got[0] + NARROW, got[1] + FULL, NARROW, 1e-9);
    ASK_BOTH(subspace_mixture_means(m, out, ROOM));
    expect_widened(2, got[0], got[1], constants);
    ASK_BOTH(subspace_mixture_offsets(m, out, ROOM));
    expect_widened(2, got[0], got[1], constants);
    ASK_BOTH(subspace_mixture_scales(m, out, ROOM));
    expect_widened(1, got[0], got[1], ones);
    ASK_BOTH(subspace_mixture_rounding_steps(m, out, ROOM));
    expect_widened(1, got[0], got[1], zeros);
    ASK_BOTH(subspace_mixture_basis(m, 1, out, ROOM, &d));
    expect_widened(d, got[0], got[1], zeros);
    ASK_BOTH(subspace_mixture_impute(m, data[t], out, ROOM));
    expect_widened(FEW, got[0], got[1], constants);
    for (int t = 0; t < 2; t++) {
        subspace_rng rng = {.rng = ss_rng_stream(1, 0, 0)};
        assert_ok(subspace_mixture_simulate(fits[t], &rng, FEW, got[t], ROOM, NULL, 0));
    }
    expect_widened(FEW, got[0], got[1], constants);
    for (int t = 0; t < 2; t++) {
        subspace_projector *projector;
        assert_ok(subspace_mixture_projector(fits[t], &projector));
        assert_ok(subspace_projector_complete(projector, 0, data[t], got[t], ROOM));
        subspace_projector_free(projector);
    }
    expect_widened(FEW, got[0], got[1], constants);
    if (!gibbs)
        return;

    ASK_BOTH(subspace_mixture_mean_subspace(m, 1, out, ROOM, &d, NULL));
    expect_widened(d, got[0], got[1], zeros);
    subspace_draws *draws[2];
    int64_t shape[4], axes;
    for (int t = 0; t < 2; t++)
        assert_ok(subspace_mixture_draws(fits[t], &draws[t]));
    expect_widened(240, draws_values(draws[0], "mean"), draws_values(draws[1], "mean"), constants);
    assert_ok(subspace_draws_shape(draws[1], "point", shape, 4, &axes));
    assert_int_equal(shape[axes - 1], FULL * (FULL + 1) / 2);
    subspace_draws_free(draws[0]);
    subspace_draws_free(draws[1]);
}

TEST(constant_columns_change_nothing_but_the_width)
{
    EACH_RUN(seed, gibbs)
    {
        const int dimensions[] = {1, 2};
        const struct planted narrow = plant_subspaces(FEW, NARROW, 2, dimensions, 0.01, 4, seed),
                             full = blank(FEW, FULL);
        narrow.values[2] = NAN;
        for (int64_t i = 0; i < FEW; i++) {
            ss_copy(full.values + i * FULL, constants, FULL);
            for (int j = 0; j < NARROW; j++)
                full.values[i * FULL + varying[j]] = narrow.values[i * NARROW + j];
        }
        full.values[FULL] = NAN;
        const char *options =
            seed % 2 ? "components=2 standardize=1" : "components=2 keep_points=1";
        subspace_mixture *fits[] = {fit_briefly(gibbs, options, narrow.data),
                                    fit_briefly(gibbs, options, full.data)};
        int32_t found[2][2];
        int64_t columns;
        assert_ok(subspace_mixture_shape(fits[1], NULL, &columns));
        assert_int_equal(columns, FULL);
        for (int t = 0; t < 2; t++)
            assert_ok(subspace_mixture_dimensions(fits[t], found[t], 2));
        assert_memory_equal(found[0], found[1], sizeof found[0]);
        compare_widths(fits, (subspace_data *[]){narrow.data, full.data}, gibbs);
        subspace_mixture_free(fits[0]);
        subspace_mixture_free(fits[1]);
    }
}

TEST(constant_columns_are_left_out_of_sparse_and_single_precision_tables)
{
    const struct planted planted = plant_subspaces(FEW, FULL, 2, (const int[]){1, 2}, 0.01, 4, 1);
    float singles[FEW * FULL];
    double entries[FEW * FULL], means[3][2 * FULL];
    int64_t starts[FEW + 1] = {0}, indices[FEW * FULL], count = 0;
    for (int64_t at = 0; at < SS_COUNT(singles); at++) {
        singles[at] = (float)(at % FULL % 3 ? planted.values[at] : constants[at % FULL]);
        entries[count] = planted.values[at] = singles[at];
        indices[count] = at % FULL;
        count += singles[at] != 0;
        starts[at / FULL + 1] = count;
    }
    subspace_data *data[3] = {planted.data};
    assert_ok(subspace_data_dense32(singles, FEW, FULL, FULL, 1, &data[1]));
    assert_ok(subspace_data_sparse(starts, indices, entries, FEW, FULL, count, &data[2]));
    for (int t = 0; t < 3; t++) {
        subspace_mixture *mixture = fit_briefly(false, "components=2", data[t]);
        assert_ok(subspace_mixture_means(mixture, means[t], SS_COUNT(means[t])));
        assert_all_near(means[t], means[0], SS_COUNT(means[t]), 1e-9);
        subspace_mixture_free(mixture);
    }
    subspace_data_free(data[1]);
    subspace_data_free(data[2]);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(one_hot_columns_do_not_take_the_clusters),
        cmocka_unit_test(nor_does_a_zero_inflated_column),
        cmocka_unit_test(nor_do_censored_columns),
        cmocka_unit_test(nor_do_collinear_columns),
        cmocka_unit_test(an_exact_total_does_not_hide_the_number_of_clusters),
        cmocka_unit_test(nor_does_a_near_one),
        cmocka_unit_test(rows_with_no_noise_keep_their_dimension),
        cmocka_unit_test(repeated_rows_do_not_take_the_clusters),
        cmocka_unit_test(a_wild_cell_changes_neither_the_clusters_nor_their_number),
        cmocka_unit_test(a_fill_value_that_swamps_its_column_is_refused_by_name),
        cmocka_unit_test(small_clusters_are_found_beside_a_large_one),
        cmocka_unit_test(a_tight_cluster_is_found_inside_a_wide_one),
        cmocka_unit_test(small_unequal_subspaces_of_low_rank_are_found),
        cmocka_unit_test(from_one_start_whole_weights_equal_repeated_rows),
        cmocka_unit_test(a_common_factor_in_the_weights_invents_no_rounding_and_no_tails),
        cmocka_unit_test(constant_columns_change_nothing_but_the_width),
        cmocka_unit_test(constant_columns_are_left_out_of_sparse_and_single_precision_tables),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
