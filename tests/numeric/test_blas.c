/* The BLAS under threads, forks and memory limits. tests/other_blas.sh runs this on several. */
#include "core/parallel.h"
#include "numeric/blas.h"
#include "numeric/blas_vendors.h"
#include "numeric/lapack.h"
#include "support/jobs.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

enum { ORDER = 150, CELLS = ORDER * ORDER, CROWD = 400, PATIENCE = 120 };

static double matrix[CELLS];
static atomic_int inside, most_inside;
static atomic_bool lingering;

WRAPPED(void, cblas_dgemm,
        (int layout, int a_form, int b_form, int m, int n, int k, double alpha, const double *a,
         int a_step, const double *b, int b_step, double beta, double *c, int c_step))
{
    const int now = ++inside;
    for (int most = most_inside; most < now;)
        (void)atomic_compare_exchange_weak(&most_inside, &most, now);
    /* On a few cores, only this makes a crowd overlap as it would on many. */
    for (int naps = 0; lingering && naps < 1000; naps++)
        (void)usleep(1000);
    REAL(cblas_dgemm)
    (layout, a_form, b_form, m, n, k, alpha, a, a_step, b, b_step, beta, c, c_step);
    inside--;
}

/* Large enough that OpenBLAS would use its threads and its buffers. */
static subspace_status compute(double result[CELLS])
{
    ss_multiply(SS_PLAIN, SS_TRANSPOSED, ORDER, ORDER, ORDER, 1, matrix, matrix, 0, result);
    for (int64_t i = 0; i < ORDER; i++)
        result[i * ORDER + i] += 1;
    SS_TRY(ss_invert(ORDER, result, "the product", NULL));
    result[0] = ss_dot(CELLS, matrix, result);
    return SUBSPACE_OK;
}

static subspace_status compute_held(double result[CELLS])
{
    SS_SERIAL_BLAS;
    return compute(result);
}

struct pair {
    pthread_barrier_t meeting; /* so each task has a thread of its own */
    double results[2][CELLS];
};

static subspace_status compute_task(void *context, int64_t index, int worker)
{
    (void)worker;
    struct pair *pair = context;
    (void)pthread_barrier_wait(&pair->meeting);
    for (int round = 0; round < 10; round++)
        SS_TRY(compute(pair->results[index]));
    return SUBSPACE_OK;
}

static subspace_status compute_on_two_threads(struct pair *pair)
{
    SS_SERIAL_BLAS;
    (void)pthread_barrier_init(&pair->meeting, NULL, 2);
    const subspace_status status = ss_parallel_for(2, 2, compute_task, pair);
    (void)pthread_barrier_destroy(&pair->meeting);
    return status;
}

TEST(the_bits_do_not_depend_on_the_threads_of_the_blas)
{
    static double alone[CELLS];
    static struct pair pair;
    if (ss_openblas_set_threads)
        ss_openblas_set_threads(1);
    assert_ok(compute(alone));
    if (ss_openblas_set_threads)
        ss_openblas_set_threads(2);
    const int openmp_threads = ss_openmp_get_threads ? ss_openmp_get_threads() : 0;
    assert_ok(compute_on_two_threads(&pair));
    assert_memory_equal(pair.results[0], alone, sizeof alone);
    assert_memory_equal(pair.results[1], alone, sizeof alone);
    assert_int_equal(ss_openmp_get_threads ? ss_openmp_get_threads() : 0, openmp_threads);

    if (ss_openblas_start_threads) { /* the control: unheld, they do */
        assert_ok(compute(pair.results[0]));
        assert_memory_not_equal(pair.results[0], alone, sizeof alone);
    }
}

static struct {
    const void *handle;
    uint64_t hash;
    double result[CELLS];
    atomic_int arrived, wrong;
} crowd;

static bool answers_rightly(void)
{
    SS_SCRATCH(scratch);
    double *result = ss_reals(&scratch, CELLS, 1);
    struct digest digest = {0};
    bool right = result && compute_held(result) == SUBSPACE_OK &&
                 jobs->kind->use(crowd.handle, small_table(jobs->table), &digest) == SUBSPACE_OK;
    for (int i = 0; right && i < CELLS; i++)
        right = result[i] == crowd.result[i];
    return right && digest.hash == crowd.hash;
}

static void *join_crowd(void *unused)
{
    crowd.arrived++;
    crowd.wrong += !answers_rightly();
    return unused;
}

static void assert_succeeds(pid_t child)
{
    int ending;
    assert_int_equal(waitpid(child, &ending, 0), child);
    assert_int_equal(ending, 0);
}

TEST(a_crowd_on_one_handle_takes_turns_and_a_fork_amid_it_can_work)
{
    void *handle = run_job(jobs);
    crowd.handle = handle;
    crowd.hash = digest_of(jobs, handle).hash;
    assert_ok(compute_held(crowd.result));
    pthread_t threads[CROWD];
    lingering = true;
    for (int i = 0; i < CROWD; i++)
        assert_int_equal(pthread_create(&threads[i], NULL, join_crowd, NULL), 0);
    while (crowd.arrived < CROWD)
        (void)usleep(1000);
    (void)usleep(20000);
    lingering = false;

#ifndef SANITIZED /* their allocators do not survive a fork among threads */
    const pid_t child = ss_openblas_take_buffer ? fork() : -1;
    if (child == 0) {
        (void)alarm(PATIENCE);
        _exit(inside != 0 || compute_held(crowd.result) != SUBSPACE_OK);
    }
    if (ss_openblas_take_buffer)
        assert_succeeds(child);
#endif
    for (int i = 0; i < CROWD; i++)
        assert_int_equal(pthread_join(threads[i], NULL), 0);
    assert_int_equal(crowd.wrong, 0);
    if (ss_openblas_take_buffer)
        assert_in_range(most_inside, 1, ss_openblas_start_threads ? CROWD - 1 : 1);
    jobs->kind->free(handle);
}

static bool leave_room(int64_t mebibytes)
{
    char line[128];
    struct rlimit limit;
    FILE *sizes = fopen("/proc/self/statm", "re");
    if (!sizes)
        return false;
    const bool known = fgets(line, sizeof line, sizes) && getrlimit(RLIMIT_AS, &limit) == 0;
    if (fclose(sizes) != 0 || !known)
        return false;
    limit.rlim_cur = (rlim_t)(strtol(line, NULL, 10) * getpagesize() + mebibytes * 1024 * 1024);
    return setrlimit(RLIMIT_AS, &limit) == 0;
}

/* With no room for a buffer the call fails, and with room for one, two threads share it. */
static bool works_under_limits(void)
{
    static struct pair pair;
    (void)alarm(PATIENCE);
    return leave_room(60) && compute_on_two_threads(&pair) == SUBSPACE_ERROR_MEMORY &&
           strstr(subspace_last_error(), "ulimit") && leave_room(200) &&
           compute_on_two_threads(&pair) == SUBSPACE_OK && most_inside == 1;
}

/* In a new process, whose OpenBLAS has no buffers yet. */
TEST(a_limit_on_address_space_makes_nothing_spin)
{
#ifdef SANITIZED
    skip();
#endif
    if (!ss_openblas_take_buffer)
        skip();
    const pid_t child = fork();
    if (child == 0) {
        if (setenv("OPENBLAS_NUM_THREADS", "1", 1) == 0)
            (void)execl("/proc/self/exe", "test", "limited", NULL);
        _exit(1);
    }
    assert_succeeds(child);
}

int main(int argc, char **argv)
{
    (void)argv;
    for (int i = 0; i < CELLS; i++)
        matrix[i] = sin((double)i * i);
    if (argc > 1)
        return !works_under_limits();
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_bits_do_not_depend_on_the_threads_of_the_blas),
        cmocka_unit_test(a_crowd_on_one_handle_takes_turns_and_a_fork_amid_it_can_work),
        cmocka_unit_test(a_limit_on_address_space_makes_nothing_spin),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
