/* EM and its predictions keep nothing for each row, so a mapped table may exceed the memory. */
#include "mixture/scoring/pass.h"
#include "support/planted.h"

enum { ROWS = 100000, COLUMNS = 6 };

static atomic_int long_arrays;

WRAPPED(void *, ss_allocate, (struct ss_pool * pool, int64_t count, size_t size))
{
    long_arrays += count >= ROWS;
    return REAL(ss_allocate)(pool, count, size);
}

WRAPPED(double *, ss_reals, (struct ss_pool * pool, int64_t rows, int64_t columns))
{
    long_arrays += rows >= ROWS || columns >= ROWS;
    return REAL(ss_reals)(pool, rows, columns);
}

TEST(no_array_is_as_long_as_the_table)
{
    const struct planted planted =
        plant_subspaces(ROWS, COLUMNS, 2, (const int[]){3, 4}, 0.01, 5, 1);
    int32_t *labels = TEST_NEW(int32_t, ROWS);
    double *densities = TEST_NEW(double, ROWS);
    assert_true(long_arrays > 0);
    long_arrays = 0;
    subspace_mixture *mixture = fit_mixture("method=em components=2 search_rows=500", planted.data);
    assert_ok(subspace_mixture_predict(mixture, planted.data, labels, ROWS));
    assert_ok(subspace_mixture_log_density(mixture, planted.data, densities, ROWS));
    assert_int_equal(long_arrays, 0);
    assert_at_least(accuracy(ROWS, planted.labels, labels), 0.99);
    subspace_mixture_free(mixture);
}

TEST(moves_between_models_are_those_between_their_labels)
{
    struct ss_rng rng = ss_rng_stream(1, 0, 0);
    const struct ss_model before = subspace_model(COLUMNS, 2, (const int[]){1, 2}, 0.5, 1, &rng),
                          after = subspace_model(COLUMNS, 2, (const int[]){1, 2}, 0.5, 1, &rng);
    const struct ss_sample sample = ss_sample_of(plant_model(&before, ROWS, &rng).data, NULL);
    int32_t *first = TEST_NEW(int32_t, ROWS), *second = TEST_NEW(int32_t, ROWS);
    assert_ok(ss_assign_rows(1, &sample, &before, first, NULL));
    assert_ok(ss_assign_rows(1, &sample, &after, second, NULL));
    double moved = 0, by_labels, by_models;
    for (int64_t i = 0; i < ROWS; i++)
        moved += first[i] != second[i];
    assert_at_least(moved, 100);
    long_arrays = 0;
    assert_ok(ss_count_moves(1, &sample, &after, first, &by_labels));
    assert_ok(ss_count_moves_between(3, &sample, &before, &after, &by_models));
    assert_int_equal(long_arrays, 0);
    assert_near(by_labels, moved / ROWS, 1e-10);
    assert_near(by_models, by_labels, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_array_is_as_long_as_the_table),
        cmocka_unit_test(moves_between_models_are_those_between_their_labels),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
