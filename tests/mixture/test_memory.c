/* The peak of the heap on very wide tables, and the paths that keep it low. */
#include "mixture/model/tuning.h"
#include "numeric/blas.h"
#include "random/distributions.h"
#include "support/jobs.h"
#include "support/planted.h"

#include <malloc.h>
#include <stdatomic.h>

enum { COLUMNS = SS_VERY_WIDE + 3 };

static _Atomic int64_t held, peak;

static void count_block(void *block)
{
    const int64_t size = (int64_t)malloc_usable_size(block),
                  now = atomic_fetch_add(&held, size) + size;
    for (int64_t seen = peak; seen < now && !atomic_compare_exchange_weak(&peak, &seen, now);)
        continue;
}

WRAPPED(void, free, (void *block))
{
    held -= (int64_t)malloc_usable_size(block);
    REAL(free)(block);
}

struct outcome {
    double vectors; /* the peak, in vectors of the table's width */
    double log_likelihood;
};

static struct outcome measure(const char *options, const subspace_data *data)
{
    held = peak = 0;
    watch_allocations(count_block);
    subspace_mixture *mixture = fit_mixture(options, data);
    watch_allocations(NULL);
    struct outcome outcome = {.vectors = (double)peak / (sizeof(double) * COLUMNS)};
    double bic;
    assert_ok(subspace_mixture_score(mixture, &outcome.log_likelihood, &bic));
    subspace_mixture_free(mixture);
    return outcome;
}

static subspace_data *dense_table(int64_t rows, int64_t columns)
{
    double *values = TEST_NEW(double, rows *columns);
    struct ss_rng rng = ss_rng_stream(1, 0, 0);
    ss_normals(&rng, rows * columns, values);
    for (int64_t at = 0; at < rows * columns / 2; at++)
        values[at] += 1;
    subspace_data *data;
    assert_ok(subspace_data_dense(values, rows, columns, columns, 1, &data));
    return data;
}

#define BRIEF "components=2 starts=2 split_merge=0 "
#define SAMPLED "warmup=1 draws=2 thin=1 "

TEST(a_very_wide_table_takes_ten_times_its_size_and_the_models)
{
    enum { ROWS = 20, MODEL = 2 * (1 + SS_SPARE_VECTORS), DRAWS = 4 * 2 * 2 };
    subspace_data *data = dense_table(ROWS, COLUMNS);
    assert_at_most(measure(BRIEF "method=em threads=1", data).vectors,
                   10 * ROWS + 2 * SS_NARROW_FRAME);
    assert_at_most(measure(BRIEF SAMPLED "chains=4 threads=1", data).vectors,
                   10 * ROWS + (4 + 2) * MODEL +
                       DRAWS); /* the chains', the start and the estimate */
    subspace_data_free(data);
}

TEST(threads_share_one_sketch_of_a_sparse_table)
{
    enum { ROWS = 1100, EACH = 60, CELLS = ROWS * EACH, FRAMES = 2 * SS_NARROW_FRAME };
    int32_t *starts = TEST_NEW(int32_t, ROWS + 1), *indices = TEST_NEW(int32_t, CELLS);
    double *values = TEST_NEW(double, CELLS);
    struct ss_rng rng = ss_rng_stream(1, 0, 0);
    ss_normals(&rng, CELLS, values);
    for (int32_t e = 0; e < CELLS; e++) {
        indices[e] = e % COLUMNS;
        starts[e / EACH + 1] = e + 1;
    }
    subspace_data *data;
    assert_ok(subspace_data_sparse32(starts, indices, values, ROWS, COLUMNS, CELLS, &data));
#define ONE_CHAIN BRIEF SAMPLED "chains=1 tails=gaussian pooling=0 "
    const struct outcome one = measure(ONE_CHAIN "threads=1", data),
                         three = measure(ONE_CHAIN "threads=3", data);
    assert_at_most(one.vectors, 4.5 * FRAMES);
    assert_at_most(three.vectors, one.vectors + FRAMES);
    assert_near(three.log_likelihood, one.log_likelihood, 0);
    subspace_data_free(data);
}

/* Predictions allow for missing cells, so they transpose the rows as the fit does not. */
TEST(narrow_frames_give_way_to_a_larger_subspace)
{
    enum { ROWS = 40, DIMENSION = SS_NARROW_FRAME + 1 };
    double *values = TEST_NEW(double, (int64_t)ROWS *COLUMNS), densities[ROWS], total, bic;
    struct ss_rng rng = ss_rng_stream(1, 0, 0);
    ss_normals(&rng, (int64_t)ROWS * COLUMNS, values);
    for (int64_t i = 0; i < ROWS; i++) {
        double scores[DIMENSION];
        ss_normals(&rng, DIMENSION, scores);
        for (int64_t j = 0; j < COLUMNS; j++)
            values[i * COLUMNS + j] += 30 * scores[j % DIMENSION];
    }
    subspace_data *data;
    assert_ok(subspace_data_dense(values, ROWS, COLUMNS, COLUMNS, 1, &data));
    subspace_mixture *mixture =
        fit_mixture("components=1 method=em tails=gaussian explained=1", data);
    int32_t dimension;
    assert_ok(subspace_mixture_dimensions(mixture, &dimension, 1));
    assert_int_equal(dimension, DIMENSION);
    assert_ok(subspace_mixture_score(mixture, &total, &bic));
    assert_ok(subspace_mixture_log_density(mixture, data, densities, ROWS));
    assert_relative(ss_sum(ROWS, densities), total, 1e-10);
    subspace_mixture_free(mixture);
    subspace_data_free(data);
}

static const struct job passing = {.kind = &mixture_kind,
                                   .options = SAMPLED "components=1 chains=2 threads=1 pooling=1 "
                                                      "max_dimension=0 tails=gaussian"};

static subspace_status fit_with_passing_arrays(void *context)
{
    void *const *pair = context;
    return subspace_mixture_fit(pair[0], pair[1]);
}

TEST(arrays_that_last_one_step_may_fail_and_are_no_part_of_the_state)
{
    subspace_data *data = dense_table(4, SS_MOST_KEPT_COLUMNS + 1);
    double whole, resumed, bic;
    subspace_mixture *mixture = start_job(&passing);
    fail_each_allocation(fit_with_passing_arrays, (void *[]){mixture, data});
    assert_ok(subspace_mixture_score(mixture, &whole, &bic));
    subspace_mixture_free(mixture);

    mixture = start_job(&passing);
    watch(&passing, mixture, &(struct countdown){1, true});
    assert_int_equal(subspace_mixture_fit(mixture, data), SUBSPACE_CANCELLED);
    mixture = reloaded(&passing, mixture);
    assert_ok(subspace_mixture_resume(mixture, data));
    assert_ok(subspace_mixture_score(mixture, &resumed, &bic));
    assert_near(resumed, whole, 0);
    subspace_mixture_free(mixture);
    subspace_data_free(data);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_very_wide_table_takes_ten_times_its_size_and_the_models),
        cmocka_unit_test(threads_share_one_sketch_of_a_sparse_table),
        cmocka_unit_test(narrow_frames_give_way_to_a_larger_subspace),
        cmocka_unit_test(arrays_that_last_one_step_may_fail_and_are_no_part_of_the_state),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
