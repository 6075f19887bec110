#include "core/cgroup.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef int64_t (*quota_reader)(const char *folder);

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

static int64_t cpus_of_group(const char *folder)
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

static int64_t bytes_of_group(const char *folder)
{
    int64_t bytes[2];
    read_numbers(folder, "memory.max", bytes);
    if (bytes[0] <= 0)
        read_numbers(folder, "memory.limit_in_bytes", bytes);
    return bytes[0] > 0 ? bytes[0] : INT64_MAX;
}

/* A container sees its own group at the mount point, under a path that may not exist there. */
static int64_t least_quota_above(const char *mount, const char *controllers, char *group,
                                 quota_reader quota_of_group)
{
    int64_t least = INT64_MAX;
    for (char *end = group + strlen(group); end; end = strrchr(group, '/')) {
        char folder[PATH_MAX];
        *end = '\0';
        ss_format(folder, sizeof folder, "%s/%s%s", mount, controllers, group);
        least = ss_min(least, quota_of_group(folder));
    }
    return least;
}

static int64_t least_quota(const char *memberships, const char *mount, const char *controller,
                           quota_reader quota_of_group)
{
    int64_t least = INT64_MAX;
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
        if (!*controllers || strstr(controllers, controller))
            least = ss_min(least, least_quota_above(mount, controllers, group, quota_of_group));
    }
    (void)fclose(file);
    return least;
}

int64_t ss_cpu_quota(const char *memberships, const char *mount)
{
    return ss_min(least_quota(memberships, mount, "cpu", cpus_of_group), INT32_MAX);
}

int64_t ss_memory_quota(const char *memberships, const char *mount)
{
    return least_quota(memberships, mount, "memory", bytes_of_group);
}
