/* How many threads the host would have us use. */
#ifndef SS_CORE_CPUS_H
#define SS_CORE_CPUS_H

#include "core/status.h"

/*
 * The least of the CPUs in the affinity mask, the control groups' CPU quotas, OMP_NUM_THREADS and
 * OMP_THREAD_LIMIT. It is found once, because scratch space is sized by it.
 */
int ss_usable_cpus(void);

/* The least quota, rounded up to whole CPUs, on the groups that the file `memberships` lists or on
 * their ancestors under the folder `mount`. INT32_MAX if there is none. */
int64_t ss_cpu_quota(const char *memberships, const char *mount);

#endif
