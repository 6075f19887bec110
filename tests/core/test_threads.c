/* The library's threads in a host that limits them, forks, uses OpenMP or unloads the library. */
#include "core/cgroup.h"
#include "core/cpus.h"
#include "core/parallel.h"
#include "support/jobs.h"

#include <dirent.h>
#include <dlfcn.h>
#include <errno.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

static int threads_allowed = INT32_MAX, threads_refused;

WRAPPED(int, pthread_create,
        (pthread_t * thread, const pthread_attr_t *attributes, void *(*start)(void *),
         void *argument))
{
    if (threads_allowed-- > 0)
        return REAL(pthread_create)(thread, attributes, start, argument);
    threads_refused++;
    return EAGAIN;
}

static uint64_t hash_on_four_threads(const struct job *job)
{
    void *handle;
    subspace_options *options = options_from(job->options);
    assert_ok(subspace_options_set_int(options, "threads", 4));
    assert_ok(job->kind->create(options, &handle));
    assert_ok(job->kind->fit(handle, small_table(job->table)));
    const uint64_t hash = digest_of(job, handle).hash;
    job->kind->free(handle);
    subspace_options_free(options);
    return hash;
}

TEST(every_model_gives_the_same_bits_when_threads_cannot_be_made)
{
    EACH_JOB(job)
    {
        if (!job->kind->attach)
            continue;
        const uint64_t expected = hash_on_four_threads(job);
        for (int allowed = 0; allowed < 2; allowed++) {
            threads_allowed = allowed;
            assert_int_equal(hash_on_four_threads(job), expected);
        }
        threads_allowed = INT32_MAX;
    }
    assert_at_least(threads_refused, 10);
}

struct meeting {
    atomic_int arrived;
};

/* Ends only if two threads are in it at once. */
static subspace_status meet(void *context, int64_t index, int worker)
{
    (void)index, (void)worker;
    struct meeting *meeting = context;
    for (meeting->arrived++; meeting->arrived < 2;)
        (void)usleep(100);
    return SUBSPACE_OK;
}

static bool two_threads_meet(const void *context)
{
    (void)context;
    return ss_parallel_for(2, 2, meet, &(struct meeting){0}) == SUBSPACE_OK;
}

static int kept_by_host;
#pragma omp threadprivate(kept_by_host)

TEST(a_fork_after_the_hosts_openmp_leaves_both_processes_whole)
{
    int remembered = 0;
#pragma omp parallel num_threads(2)
    kept_by_host = 7;
    assert_in_child(two_threads_meet, NULL);
    assert_true(two_threads_meet(NULL));
    assert_in_child(two_threads_meet, NULL);
#pragma omp parallel num_threads(2) reduction(+ : remembered)
    remembered += kept_by_host;
    assert_int_equal(remembered, 14);
}

static int count_threads(void)
{
    int count = 0;
    DIR *folder = opendir("/proc/self/task");
    for (const struct dirent *entry; folder && (entry = readdir(folder));)
        count += entry->d_name[0] != '.';
    return folder && closedir(folder) == 0 ? count : -1;
}

#define FOUND(library, name) (__extension__(__typeof__(name) *) dlsym(library, #name))

/* A thread left behind would run in code that is no longer there. */
static bool leaves_no_thread_at_unloading(const void *library_path)
{
    void *library = dlopen(library_path, RTLD_NOW | RTLD_LOCAL);
    bool sound = library;
    int before = 0;
    /* The fit on one thread may wake the BLAS's own. */
    for (int threads = 1; sound && threads <= 4; threads += 3) {
        subspace_options *options = options_from("components=2 method=em");
        subspace_mixture *mixture;
        before = count_threads();
        sound =
            subspace_options_set_int(options, "threads", threads) == SUBSPACE_OK &&
            FOUND(library, subspace_mixture_create)(options, &mixture) == SUBSPACE_OK &&
            FOUND(library, subspace_mixture_fit)(mixture, small_table(SMOOTH_TABLE)) == SUBSPACE_OK;
    }
    (void)usleep(100000); /* the kernel lists a joined thread for a moment longer */
    return sound && dlclose(library) == 0 && count_threads() == before;
}

TEST(no_thread_outlives_a_call)
{
    const char *path = getenv("SUBSPACE_LIBRARY");
    if (!path || !strstr(path, ".so"))
        skip();
    assert_in_child(leaves_no_thread_at_unloading, path);
}

static bool obeys_the_environment(const void *context)
{
    (void)context;
    return setenv("OMP_NUM_THREADS", "1,8", 1) == 0 && ss_workers(0, 100) == 1 &&
           ss_workers(3, 100) == 3;
}

/* The first test, since the count is found once. */
TEST(the_default_obeys_omp_num_threads)
{
    assert_in_child(obeys_the_environment, NULL);
}

static void put(const char *path, const char *text)
{
    FILE *file = fopen(path, "w");
    assert_true(file && fputs(text, file) >= 0 && fclose(file) == 0);
}

TEST(quotas_of_both_versions_of_control_groups_are_read)
{
    char folder[] = "cgroup-XXXXXX";
    static const char *const made[] = {"a/b/cpu.max",
                                       "a/cpu.max",
                                       "cpu,cpuacct/cpu.cfs_quota_us",
                                       "cpu,cpuacct/cpu.cfs_period_us",
                                       "own",
                                       "a/b",
                                       "a",
                                       "cpu,cpuacct"};
    assert_true(mkdtemp(folder) && chdir(folder) == 0);
    assert_true(mkdir("a", 0700) == 0 && mkdir("a/b", 0700) == 0 &&
                mkdir("cpu,cpuacct", 0700) == 0);
    assert_int_equal(ss_cpu_quota("own", "."), INT32_MAX);
    put("own", "0::/a/b\n");
    put(made[0], "max 100000\n");
    assert_int_equal(ss_cpu_quota("own", "."), INT32_MAX);
    put(made[1], "250000 100000\n");
    assert_int_equal(ss_cpu_quota("own", "."), 3);
    put(made[0], "50000 100000\n");
    assert_int_equal(ss_cpu_quota("own", "."), 1);
    put("a/b/memory.max", "max\n");
    assert_int_equal(ss_memory_quota("own", "."), INT64_MAX);
    put("a/memory.max", "5000000000\n");
    assert_int_equal(ss_memory_quota("own", "."), 5000000000);
    assert_true(remove("a/b/memory.max") == 0 && remove("a/memory.max") == 0);

    put("own", "5:memory:/a\n4:cpu,cpuacct:/container/unseen\n");
    put(made[2], "-1\n");
    put(made[3], "100000\n");
    assert_int_equal(ss_cpu_quota("own", "."), INT32_MAX);
    put(made[2], "400000\n");
    assert_int_equal(ss_cpu_quota("own", "."), 4);
    for (int i = 0; i < SS_COUNT(made); i++)
        assert_int_equal(remove(made[i]), 0);
    assert_true(chdir("..") == 0 && remove(folder) == 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_default_obeys_omp_num_threads),
        cmocka_unit_test(every_model_gives_the_same_bits_when_threads_cannot_be_made),
        cmocka_unit_test(no_thread_outlives_a_call),
        cmocka_unit_test(a_fork_after_the_hosts_openmp_leaves_both_processes_whole),
        cmocka_unit_test(quotas_of_both_versions_of_control_groups_are_read),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
