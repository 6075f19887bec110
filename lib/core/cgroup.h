/* The limits that Linux's control groups, of either version, put on this process. */
#ifndef SS_CORE_CGROUP_H
#define SS_CORE_CGROUP_H

#include "core/status.h"

/* The least quota, rounded up to whole CPUs, on the groups that the file `memberships` lists or on
 * their ancestors under the folder `mount`. INT32_MAX if there is none. */
int64_t ss_cpu_quota(const char *memberships, const char *mount);

/* The same for bytes of memory. INT64_MAX if there is none. */
int64_t ss_memory_quota(const char *memberships, const char *mount);

#endif
