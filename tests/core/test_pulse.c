/* Progress and cancelling inside slow steps, on a clock that makes every step slow. */
#include "core/parallel.h"
#include "covariance/probit.h"
#include "mcmc/mcmc.h"
#include "numeric/blas.h"
#include "support/jobs.h"

#include <pthread.h>
#include <time.h>
#include <unistd.h>

static _Atomic time_t seconds, tick;

WRAPPED(int, clock_gettime, (clockid_t clock, struct timespec *time))
{
    if (clock != CLOCK_MONOTONIC_COARSE)
        return REAL(clock_gettime)(clock, time);
    const time_t step = tick;
    *time = (struct timespec){.tv_sec = atomic_fetch_add(&seconds, step) + step};
    return 0;
}

struct watcher {
    pthread_t thread;
    _Atomic int64_t calls;
    int64_t last_allowed;
    bool strayed;
};

static int32_t listen_to(void *user, const char *stage, int64_t done, int64_t total)
{
    struct watcher *watcher = user;
    watcher->strayed |= !pthread_equal(watcher->thread, pthread_self()) || !*stage || done > total;
    return ++watcher->calls > watcher->last_allowed;
}

static subspace_status fit_watched(const struct job *job, struct watcher *watcher, void **handle)
{
    subspace_options *options = options_from(job->options);
    watcher->thread = pthread_self();
    assert_ok(subspace_options_set_int(options, "threads", 2));
    assert_ok(subspace_options_set_progress(options, listen_to, watcher));
    assert_ok(job->kind->create(options, handle));
    subspace_options_free(options);
    return job->kind->fit(*handle, small_table(job->table));
}

/* A pulse may cancel anywhere, and the fit must then be as good as never stopped. */
TEST(a_fit_cancelled_inside_a_step_resumes_to_the_same_bits)
{
    int64_t steps = 0, pulses = 0;
    EACH_JOB(job)
    {
        if (!job->kind->attach)
            continue;
        void *handle;
        uint64_t hashes[2];
        struct watcher whole[2];
        for (int slow = 0; slow < 2; slow++) {
            tick = slow;
            whole[slow] = (struct watcher){.last_allowed = INT64_MAX};
            assert_ok(fit_watched(job, &whole[slow], &handle));
            hashes[slow] = digest_of(job, handle).hash;
            job->kind->free(handle);
        }
        assert_true(hashes[0] == hashes[1] && !whole[1].strayed);
        steps += whole[0].calls;
        pulses += whole[1].calls - whole[0].calls;
        for (int64_t allowed = 0; allowed < whole[1].calls / 2; allowed += 1 + allowed) {
            struct watcher watcher = {.last_allowed = allowed};
            assert_fails(fit_watched(job, &watcher, &handle), SUBSPACE_CANCELLED, "cancelled");
            assert_int_equal(watcher.calls, allowed + 1);
            watcher.last_allowed = INT64_MAX;
            assert_ok((job->samples ? job->kind->resume : job->kind->fit)(handle,
                                                                          small_table(job->table)));
            assert_int_equal(digest_of(job, handle).hash, hashes[0]);
            job->kind->free(handle);
        }
    }
    assert_at_least((double)pulses, (double)steps);
}

/* Work is counted in densities or sweeps. The clock stands still, but for a jump at one of them. */
static struct {
    int64_t done, slow;
} work;

static void do_work(void)
{
    seconds += ++work.done == work.slow;
}

static int32_t stop_after_jump(void *user, const char *stage, int64_t done, int64_t total)
{
    (void)user, (void)stage, (void)done, (void)total;
    return work.slow > 0 && work.done >= work.slow;
}

static subspace_options *stopping_options(const char *text, int64_t slow)
{
    tick = work.done = 0;
    work.slow = slow;
    subspace_options *options = options_from(text);
    assert_ok(subspace_options_set_progress(options, stop_after_jump, NULL));
    return options;
}

static int32_t counted_normal(void *user, const double *x, int64_t dimension, double *log_density,
                              double *gradient)
{
    (void)user, (void)dimension;
    do_work();
    *log_density = -0.5 * *x * *x;
    if (gradient)
        *gradient = -*x;
    return 0;
}

TEST(mcmc_drops_an_unfinished_step_and_resumes_to_the_same_bits)
{
    enum { DRAWS = 2 * 40 };
    const double *expected = NULL;
    int64_t whole = 1;
    for (int64_t slow = 0; slow < whole; slow += 37) {
        subspace_options *options = stopping_options(
            "method=nuts chains=2 temperatures=2 warmup=40 draws=40 thin=1 threads=1", slow);
        subspace_mcmc *mcmc;
        assert_ok(subspace_mcmc_create(options, &mcmc));
        subspace_options_free(options);
        assert_ok(subspace_mcmc_set_target(mcmc, 1, counted_normal, NULL, NULL));
        const subspace_status status = subspace_mcmc_sample(mcmc, (const double[]){1}, 1);
        if (slow == 0) {
            assert_ok(status);
            whole = work.done - 37;
        } else {
            assert_fails(status, SUBSPACE_CANCELLED, "cancelled");
            assert_int_equal(work.done, slow);
            work.slow = 0;
            assert_ok(subspace_mcmc_resume(mcmc, NULL));
        }
        subspace_draws *draws;
        assert_ok(subspace_mcmc_draws(mcmc, &draws));
        const double *positions = draws_values(draws, "position");
        expected = slow == 0 ? positions : expected;
        assert_all_near(positions, expected, DRAWS, 0);
        subspace_draws_free(draws);
        subspace_mcmc_free(mcmc);
    }
}

TEST(mcmc_stops_while_it_looks_for_starts)
{
    const struct job *job = jobs;
    while (!strstr(job->name, "mcmc"))
        job++;
    tick = 1;
    void *handle;
    struct watcher watcher = {.last_allowed = 20};
    assert_fails(fit_watched(job, &watcher, &handle), SUBSPACE_CANCELLED, "'preparing'");
    assert_false(ss_has_state(&((subspace_mcmc *)handle)->checkpoint));
    watcher.last_allowed = INT64_MAX;
    assert_ok(job->kind->resume(handle, small_table(job->table)));
    assert_int_equal(digest_of(job, handle).hash, right_hash(job));
    job->kind->free(handle);
}

WRAPPED(subspace_status, ss_probit_sweep, (struct ss_probit * chain))
{
    if (work.slow > 0)
        do_work();
    return REAL(ss_probit_sweep)(chain);
}

TEST(covariance_stops_after_one_sweep_and_not_a_batch_of_every_chain)
{
    const struct job job = {
        .kind = &covariance_kind, .table = SMOOTH_TABLE, .options = "chains=3 draws=20 threads=1"};
    const uint64_t hash = right_hash(&job);
    subspace_options *options = stopping_options(job.options, 3);
    void *handle;
    assert_ok(job.kind->create(options, &handle));
    subspace_options_free(options);
    assert_fails(job.kind->fit(handle, small_table(job.table)), SUBSPACE_CANCELLED, "cancelled");
    assert_int_equal(work.done, 3);
    work.slow = 0;
    handle = reloaded(&job, handle);
    assert_ok(job.kind->resume(handle, small_table(job.table)));
    assert_int_equal(digest_of(&job, handle).hash, hash);
    job.kind->free(handle);
}

/* Stands for a factorisation, which lasts until the caller has heard of it three times. */
static subspace_status await_reports(void *context, int64_t index, int worker)
{
    (void)index, (void)worker;
    const struct watcher *watcher = context;
    while (watcher->calls < 3)
        (void)usleep(1000);
    return SS_FAIL(SUBSPACE_ERROR_NUMERIC, "from aside");
}

TEST(the_caller_reports_while_a_long_task_runs_aside)
{
    tick = 1;
    struct watcher watcher = {.thread = pthread_self(), .last_allowed = INT64_MAX};
    const struct ss_run run = {.callbacks = {.progress = listen_to, .progress_user = &watcher}};
    SS_LONG_CALL(&run);
    assert_true(ss_goes_aside(2 * SS_BRIEF_OPERATIONS) && !ss_goes_aside(SS_BRIEF_OPERATIONS));
    assert_fails(ss_run_aside(await_reports, &watcher), SUBSPACE_ERROR_NUMERIC, "from aside");
    assert_false(watcher.strayed);
}

/* These cannot return a failure, so they must not leave their work undone. */
TEST(a_long_product_reports_and_is_finished_even_if_cancelled)
{
    tick = 1;
    const int64_t order = 800;
    double *ones = TEST_NEW(double, order *order), *product = TEST_NEW(double, order *order);
    ss_fill(ones, 1, order * order);
    struct watcher watcher = {.thread = pthread_self()};
    const struct ss_run run = {.callbacks = {.progress = listen_to, .progress_user = &watcher}};
    SS_LONG_CALL(&run);
    ss_multiply(SS_PLAIN, SS_PLAIN, order, order, order, 0.5, ones, ones, 0, product);
    assert_near(ss_sum(order * order, product), 0.5 * pow((double)order, 3), 0);
    assert_fails(ss_pulse(), SUBSPACE_CANCELLED, "cancelled");
    assert_true(watcher.calls == 1 && !watcher.strayed);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_fit_cancelled_inside_a_step_resumes_to_the_same_bits),
        cmocka_unit_test(mcmc_drops_an_unfinished_step_and_resumes_to_the_same_bits),
        cmocka_unit_test(mcmc_stops_while_it_looks_for_starts),
        cmocka_unit_test(covariance_stops_after_one_sweep_and_not_a_batch_of_every_chain),
        cmocka_unit_test(the_caller_reports_while_a_long_task_runs_aside),
        cmocka_unit_test(a_long_product_reports_and_is_finished_even_if_cancelled),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
