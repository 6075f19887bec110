/* How many threads the host would have us use. */
#ifndef SS_CORE_CPUS_H
#define SS_CORE_CPUS_H

#include "core/status.h"

/*
 * The least of the CPUs in the affinity mask, the control groups' CPU quotas, OMP_NUM_THREADS and
 * OMP_THREAD_LIMIT. It is found once, because scratch space is sized by it.
 */
int ss_usable_cpus(void);

#endif
