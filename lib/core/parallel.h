/*
 * The library's one parallel loop. Callers cut work into tasks whose bounds do not depend on the
 * thread count, and give each task its own random stream, so one seed gives one result.
 */
#ifndef SS_CORE_PARALLEL_H
#define SS_CORE_PARALLEL_H

#include "core/call.h"

/* `worker` is below ss_workers(), and no two running tasks share one: it picks scratch space. */
typedef subspace_status (*ss_task)(void *context, int64_t index, int worker);
typedef void (*ss_merge)(void *context, int worker);

/*
 * The workers that a loop of `count` tasks gets. `threads` 0 means ss_usable_cpus(). If threads
 * cannot be made, some workers get no task.
 * Inside a loop that has several workers, nested loops get one.
 */
int ss_workers(int64_t threads, int64_t count);

/* Runs every task. Of several failures, the status and message of the first task are returned. */
subspace_status ss_parallel_for(int64_t threads, int64_t count, ss_task task, void *context);

/* The same, with `merge` called after each task, one at a time and in task order. */
subspace_status ss_parallel_reduce(int64_t threads, int64_t count, ss_task task, ss_merge merge,
                                   void *context);

/* About a third of a second of LAPACK. */
#define SS_BRIEF_OPERATIONS 1e9

bool ss_pulse_before(double operations);

/* Precedes work that cannot pulse, such as a factorisation. True if it is long and a progress
 * callback is waiting. It is never true inside ss_run_aside(). */
static inline bool ss_goes_aside(double operations)
{
    const double worth_a_pulse = 1e4; /* a few microseconds */
    return operations > worth_a_pulse && ss_pulse_before(operations);
}

/* Another thread runs the task, even after a cancellation, while this one pulses. */
subspace_status ss_run_aside(ss_task task, void *context);

#endif
