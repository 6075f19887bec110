#include "core/cpus.h"

#include <limits.h>
#include <pthread.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* The two numbers that a file begins with; 0 for any that is absent, or is a word such as "max". */
static void read_numbers(const char *folder, const char *name, int64_t numbers[2])
{
    char path[PATH_MAX], line[64] = "", *rest;
    ss_format(path, sizeof path, "%s/%s", folder, name);
    FILE *file = fopen(path, "re");
    if (file) {
        if (!fgets(line, sizeof line, file))
            line[0] = '\0';
        (void)fclose(file);
    }
    numbers[0] = strtoll(line, &rest, 10);
    numbers[1] = strtoll(rest, NULL, 10);
}

static int64_t quota_of_group(const char *folder)
{
    int64_t share[2], period[2];
    read_numbers(folder, "cpu.max", share);
    if (share[0] <= 0) { /* version 1 keeps them in two files */
        read_numbers(folder, "cpu.cfs_quota_us", share);
        read_numbers(folder, "cpu.cfs_period_us", period);
        share[1] = period[0];
    }
    return share[0] > 0 && share[1] > 0 ? (share[0] - 1) / share[1] + 1 : INT32_MAX;
}

/* A container sees its own group at the mount point, under a path that may not exist there. */
static int64_t least_quota_above(const char *mount, const char *controllers, char *group)
{
    int64_t least = INT32_MAX;
    for (char *end = group + strlen(group); end; end = strrchr(group, '/')) {
        char folder[PATH_MAX];
        *end = '\0';
        ss_format(folder, sizeof folder, "%s/%s%s", mount, controllers, group);
        least = ss_min(least, quota_of_group(folder));
    }
    return least;
}

int64_t ss_cpu_quota(const char *memberships, const char *mount)
{
    int64_t least = INT32_MAX;
    FILE *file = fopen(memberships, "re");
    if (!file)
        return least;
    for (char line[PATH_MAX]; fgets(line, sizeof line, file);) { /* "number:controllers:group" */
        char *controllers = strchr(line, ':'),
             *group = controllers ? strchr(++controllers, ':') : NULL;
        if (!group)
            continue;
        *group++ = '\0';
        group[strcspn(group, "\n")] = '\0';
        if (!*controllers || strstr(controllers, "cpu"))
            least = ss_min(least, least_quota_above(mount, controllers, group));
    }
    (void)fclose(file);
    return least;
}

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
