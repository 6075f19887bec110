/* Extreme shapes: memory in proportion to the job, and a refusal of what is out of reach. */
#include "core/memory.h"
#include "numeric/blas.h"
#include "random/distributions.h"
#include "solvers/rows.h"
#include "support/jobs.h"

#include <stdatomic.h>
#include <sys/resource.h>

static enum { AS_USUAL, NEVER, ALWAYS } streaming;

WRAPPED(bool, ss_is_streamed, (int64_t rows, int64_t columns))
{
    return streaming == AS_USUAL ? REAL(ss_is_streamed)(rows, columns) : streaming == ALWAYS;
}

static _Atomic int64_t largest_array;

WRAPPED(double *, ss_reals, (struct ss_pool * pool, int64_t rows, int64_t columns))
{
    for (int64_t seen = largest_array;
         seen < rows * columns &&
         !atomic_compare_exchange_weak(&largest_array, &seen, rows * columns);)
        continue;
    return REAL(ss_reals)(pool, rows, columns);
}

static subspace_status fit(const char *model, const char *settings, const subspace_data *data)
{
    const struct job *job = jobs;
    while (!strstr(job->name, model))
        job++;
    void *handle = start_job(&(struct job){.kind = job->kind, .options = settings});
    const subspace_status status = job->kind->fit(handle, data);
    job->kind->free(handle);
    return status;
}

/* Three cells, however large the table. */
static subspace_data *nearly_empty(int64_t rows, int64_t columns)
{
    static const int32_t indices[] = {0, 1, 2};
    static const double values[] = {1, 2, 3};
    int32_t *starts = TEST_NEW(int32_t, rows + 1);
    for (int64_t i = 0; i <= rows; i++)
        starts[i] = (int32_t)ss_min(i, 3);
    subspace_data *data;
    assert_ok(subspace_data_sparse32(starts, indices, values, rows, columns, 3, &data));
    return data;
}

TEST(what_is_out_of_reach_is_refused_by_its_size)
{
    subspace_data *huge = nearly_empty(2000000, 2000000), *wide = nearly_empty(200, 30000);
    assert_fails(fit("mixture", "", huge), SUBSPACE_ERROR_SIZE, "2000000 x 2000000");
    assert_fails(fit("ssc", "", huge), SUBSPACE_ERROR_SIZE, "2000000 x 2000000");
    assert_fails(fit("mcmc", "", huge), SUBSPACE_ERROR_SIZE, "option 'components'");
    assert_fails(fit("covariance", "chains=4 draws=1000 structure=sparse method=direct", wide),
                 SUBSPACE_ERROR_SIZE, "4000 draws of a 30000 x 30000 matrix is at least 28.8 TB");
    assert_fails(fit("covariance", "chains=1000", wide), SUBSPACE_ERROR_SIZE,
                 "1000 chains over a 30000 x 30000 matrix is at least 21.6 TB");
    largest_array = 0;
    assert_fails(fit("admixture", "components=2 draws=1000000", huge), SUBSPACE_ERROR_SIZE,
                 "the intervals of 4000000 numbers");
    assert_int_equal(largest_array, 0);
    subspace_data_free(huge);
    subspace_data_free(wide);
}

/* Nothing is allocated under the limit, which a sanitizer's mappings exceed already. */
TEST(a_refusal_heeds_the_limits_of_the_process)
{
#ifdef SANITIZED /* a sanitizer reserves terabytes */
    skip();
#endif
    static const unsigned limits[] = {RLIMIT_AS, RLIMIT_DATA};
    for (int i = 0; i < SS_COUNT(limits); i++) {
        struct rlimit before;
        assert_int_equal(getrlimit(limits[i], &before), 0);
        assert_ok(ss_check_memory(2e8, "do less", "a job"));
        assert_int_equal(setrlimit(limits[i], &(struct rlimit){100000000, before.rlim_max}), 0);
        const bool small = ss_memory_suffices(9e7), large = ss_memory_suffices(2e8);
        assert_int_equal(setrlimit(limits[i], &before), 0);
        assert_true(small && !large);
    }
    assert_fails(ss_check_memory(4e12, "do less", "a job"), SUBSPACE_ERROR_MEMORY,
                 "a job is at least 4 TB");
}

TEST(a_sparse_table_is_never_expanded_whole)
{
    enum { ROWS = 150, COLUMNS = 30000, EACH = 200, CELLS = ROWS * EACH };
    int32_t *starts = TEST_NEW(int32_t, ROWS + 1), *indices = TEST_NEW(int32_t, CELLS);
    double *values = TEST_NEW(double, CELLS);
    struct ss_rng rng = ss_rng_stream(1, 0, 0);
    ss_normals(&rng, CELLS, values);
    for (int32_t e = 0; e < CELLS; e++) {
        indices[e] = e % EACH * ROWS + e / EACH; /* no column is empty */
        starts[e / EACH + 1] = e + 1;
    }
    subspace_data *data;
    assert_ok(subspace_data_sparse32(starts, indices, values, ROWS, COLUMNS, CELLS, &data));
    largest_array = 0;
    assert_ok(fit("mixture",
                  "components=1 method=em max_dimension=1 tails=gaussian max_iterations=1", data));
    assert_at_most((double)largest_array, 0.5 * ROWS * COLUMNS);
    assert_ok(fit("ssc", "rank=2 dimension=0 search=0", data));
    assert_at_most((double)largest_array, 0.5 * ROWS * COLUMNS);
    subspace_data_free(data);
}

/* Row i is wave i % 3 + 1, at that amplitude. */
static void make_wave(const void *context, int64_t row, double *values)
{
    const int64_t columns = *(const int64_t *)context, wave = row % 3 + 1;
    for (int64_t j = 0; j < columns; j++)
        values[j] = (double)wave * sin(2 * M_PI * (double)(wave * j) / (double)columns);
}

TEST(streamed_rows_give_the_exact_axes)
{
    const int64_t rows = 75, columns = 60000;
    assert_true(ss_is_streamed(rows, columns));
    const struct ss_rows source = {rows, columns, make_wave, &columns, NULL};
    double squares[3], *axes = TEST_NEW(double, 3 * columns), *scores = TEST_NEW(double, 3 * rows);
    assert_ok(ss_axes_of_rows(source, 3, squares, axes));
    assert_ok(ss_score_rows(source, 3, axes, scores));
    for (int64_t i = 0; i < rows; i++) {
        const int64_t wave = i % 3 + 1;
        const double square = (double)(wave * wave * columns) / 2;
        assert_relative(squares[3 - wave], square * (double)rows / 3, 1e-9);
        assert_relative(fabs(scores[3 * i + 3 - wave]), sqrt(square), 1e-9);
    }
}

TEST(the_mixture_is_the_same_whether_or_not_its_search_holds_the_rows)
{
    enum { ROWS = 60, COLUMNS = 200 };
    double *values = TEST_NEW(double, (int64_t)ROWS *COLUMNS), fits[2];
    struct ss_rng rng = ss_rng_stream(1, 0, 0);
    ss_normals(&rng, (int64_t)ROWS * COLUMNS, values);
    for (int64_t at = 0; at < (int64_t)ROWS * COLUMNS / 2; at++)
        values[at] += 2;
    values[7] = 1e3; /* to be clipped */
    subspace_data *data;
    assert_ok(subspace_data_dense(values, ROWS, COLUMNS, COLUMNS, 1, &data));
    subspace_options *options = options_from("components=2 method=em pooling=5");
    for (int i = 0; i < 2; i++) {
        streaming = i ? ALWAYS : NEVER;
        subspace_mixture *mixture;
        double bic;
        assert_ok(subspace_mixture_create(options, &mixture));
        assert_ok(subspace_mixture_fit(mixture, data));
        assert_ok(subspace_mixture_score(mixture, &fits[i], &bic));
        subspace_mixture_free(mixture);
    }
    streaming = AS_USUAL;
    assert_relative(fits[1], fits[0], 1e-12);
    subspace_options_free(options);
    subspace_data_free(data);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(what_is_out_of_reach_is_refused_by_its_size),
        cmocka_unit_test(a_refusal_heeds_the_limits_of_the_process),
        cmocka_unit_test(a_sparse_table_is_never_expanded_whole),
        cmocka_unit_test(streamed_rows_give_the_exact_axes),
        cmocka_unit_test(the_mixture_is_the_same_whether_or_not_its_search_holds_the_rows),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
