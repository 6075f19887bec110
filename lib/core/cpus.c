#include "core/cpus.h"

#include "core/cgroup.h"

#include <pthread.h>
#include <sched.h>
#include <stdlib.h>
#include <unistd.h>

/* The first of a list, since the others are for nested loops. */
static int64_t count_in_environment(const char *name)
{
    const char *text = getenv(name);
    const int64_t count = text ? strtoll(text, NULL, 10) : 0;
    return count > 0 ? count : INT32_MAX;
}

static int usable;

static void count_usable(void)
{
    cpu_set_t allowed;
    int64_t count = sched_getaffinity(0, sizeof allowed, &allowed) == 0
                        ? CPU_COUNT(&allowed)
                        : sysconf(_SC_NPROCESSORS_ONLN);
    count = ss_min(count, ss_cpu_quota("/proc/self/cgroup", "/sys/fs/cgroup"));
    count = ss_min(count, count_in_environment("OMP_NUM_THREADS"));
    usable = (int)ss_max(1, ss_min(count, count_in_environment("OMP_THREAD_LIMIT")));
}

int ss_usable_cpus(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, count_usable);
    return usable;
}
