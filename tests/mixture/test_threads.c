#include "support/planted.h"

#include <dlfcn.h>
#include <pthread.h>
#include <sys/wait.h>
#include <unistd.h>

static double *densities(const char *settings, int threads, const subspace_data *data, int64_t rows)
{
    char options[200];
    ss_format(options, sizeof options, "%s threads=%d", settings, threads);
    subspace_mixture *mixture = fit_mixture(options, data);
    double *values = TEST_NEW(double, rows);
    assert_ok(subspace_mixture_log_density(mixture, data, values, rows));
    subspace_mixture_free(mixture);
    return values;
}

static void assert_same_bits(const char *settings, const subspace_data *data, int64_t rows)
{
    const double *expected = densities(settings, 1, data, rows);
    for (int threads = 2; threads <= 4; threads += 2)
        assert_memory_equal(densities(settings, threads, data, rows), expected,
                            (size_t)rows * sizeof(double));
}

static const subspace_data *waves(void)
{
    double *values = TEST_NEW(double, 400);
    for (int64_t i = 0; i < 200; i++) {
        values[2 * i] = sin((double)(i + 1));
        values[2 * i + 1] = cos(3.0 * (double)(i + 1));
    }
    return data_of(values, 200, 2);
}

TEST(f6_the_thread_count_changes_no_bit)
{
    const struct planted large = plant_subspaces(2500, 20, 3, (const int[]){1, 2, 3}, 0.2, 1, 1);
    assert_same_bits("components=4 starts=10 method=em", waves(), 200);
    assert_same_bits("components=4 starts=10 thin=1", waves(), 200);
    assert_same_bits("components=3 search_rows=300 method=em", large.data, large.rows);
    assert_same_bits("components=3 search_rows=300 chains=1 warmup=5 draws=10", large.data,
                     large.rows);
}

struct reader {
    const subspace_mixture *mixture;
    const subspace_data *data;
    double values[200];
    int32_t labels[200];
    subspace_status status;
};

static void *predict_rows(void *context)
{
    struct reader *reader = context;
    for (int i = 0; i < 40 && reader->status == SUBSPACE_OK; i++)
        reader->status =
            i % 2
                ? subspace_mixture_predict(reader->mixture, reader->data, reader->labels, 200)
                : subspace_mixture_log_density(reader->mixture, reader->data, reader->values, 200);
    return NULL;
}

static int blas_threads(void)
{
    int (*getter)(void);
    void *symbol = dlsym(RTLD_DEFAULT, "openblas_get_num_threads");
    memcpy(&getter, &symbol, sizeof symbol);
    return getter ? getter() : 0;
}

static int host_blas_threads;

__attribute__((constructor)) static void note_host_blas_threads(void)
{
    host_blas_threads = blas_threads();
}

TEST(f6_eight_threads_share_one_model)
{
    const subspace_data *data = waves();
    subspace_mixture *mixture = fit_mixture("components=4 method=em", data);
    struct reader readers[9];
    pthread_t threads[8];
    for (int i = 0; i < 9; i++)
        readers[i] = (struct reader){.mixture = mixture, .data = data};
    predict_rows(&readers[8]);
    for (int i = 0; i < 8; i++)
        assert_int_equal(pthread_create(&threads[i], NULL, predict_rows, &readers[i]), 0);
    for (int i = 0; i < 8; i++) {
        assert_int_equal(pthread_join(threads[i], NULL), 0);
        assert_ok(readers[i].status);
        assert_memory_equal(readers[i].values, readers[8].values, sizeof readers[i].values);
        assert_memory_equal(readers[i].labels, readers[8].labels, sizeof readers[i].labels);
    }
    assert_int_equal(blas_threads(), host_blas_threads);
    subspace_mixture_free(mixture);
}

TEST(f7_both_sides_of_a_fork_can_fit)
{
    enum { ROWS = 400, COLUMNS = 200 };
    double *values = TEST_NEW(double, ROWS *(int64_t)COLUMNS);
    for (int i = 0; i < ROWS; i++)
        for (int j = 0; j < COLUMNS; j++)
            values[i * COLUMNS + j] = sin((i + 1.0) * (j + 1));
    const subspace_data *data = data_of(values, ROWS, COLUMNS);
    const char *settings = "components=1 dimensions=3 method=em";
    const double *first = densities(settings, 2, data, ROWS);

    const pid_t child = fork();
    assert_true(child >= 0);
    if (child == 0)
        alarm(120);
    const double *again = densities(settings, 2, data, ROWS);
    int different = 0, status;
    for (int i = 0; i < ROWS; i++)
        different |= again[i] != first[i];
    if (child == 0)
        _exit(different);
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_true(!different && WIFEXITED(status) && WEXITSTATUS(status) == 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(f6_the_thread_count_changes_no_bit),
        cmocka_unit_test(f6_eight_threads_share_one_model),
        cmocka_unit_test(f7_both_sides_of_a_fork_can_fit),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
