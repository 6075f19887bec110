#include "core/parallel.h"

#include "core/cpus.h"

#include <pthread.h>

static _Thread_local bool in_parallel;
static _Thread_local bool stands_in; /* for a thread that could not be made */

struct loop {
    ss_task task;
    ss_merge merge;
    void *context;
    int64_t count;
    int workers;
    struct ss_call *call;
    _Atomic int64_t next, first_failure;
    struct ss_signal finished; /* tasks that have had their turn to merge */
    pthread_mutex_t lock;
    subspace_status status;
    char message[SS_MESSAGE_SIZE];
};

int ss_workers(int64_t threads, int64_t count)
{
    if (in_parallel || count <= 1)
        return 1;
    return (int)ss_min(threads > 0 ? threads : ss_usable_cpus(), count);
}

static bool run_task(struct loop *loop, int64_t index, int worker)
{
    subspace_status status = ss_pulse();
    if (status == SUBSPACE_OK)
        status = loop->task(loop->context, index, worker);
    if (status == SUBSPACE_OK)
        return true;
    pthread_mutex_lock(&loop->lock);
    if (index < loop->first_failure) {
        loop->first_failure = index;
        loop->status = status;
        ss_format(loop->message, sizeof loop->message, "%s", subspace_last_error());
    }
    pthread_mutex_unlock(&loop->lock);
    return false;
}

static void await_finished(struct loop *loop, int64_t tasks)
{
    for (uint32_t seen; (seen = loop->finished.value) != (uint32_t)tasks; ss_pulse_only())
        ss_signal_wait(&loop->finished, seen);
}

/* Tasks are claimed in order, so every task before a failed one is run. */
static void run_share(void *context, int worker)
{
    struct loop *loop = context;
    if (worker >= loop->workers)
        return;
    if (worker > 0)
        ss_work_for(loop->call);
    in_parallel = true;
    for (int64_t index; loop->first_failure == INT64_MAX && (index = loop->next++) < loop->count;) {
        const bool done = run_task(loop, index, worker);
        if (!loop->merge)
            continue;
        await_finished(loop, index);
        if (done)
            loop->merge(loop->context, worker);
        ss_signal_add(&loop->finished, 1);
    }
    in_parallel = false;
}

static subspace_status outcome(const struct loop *loop)
{
    return loop->status == SUBSPACE_OK ? SUBSPACE_OK : SS_FAIL(loop->status, "%s", loop->message);
}

subspace_status ss_parallel_reduce(int64_t threads, int64_t count, ss_task task, ss_merge merge,
                                   void *context)
{
    const int workers = ss_workers(threads, count);
    if (workers == 1) {
        for (int64_t index = 0; index < count; index++) {
            SS_TRY(ss_pulse());
            SS_TRY(task(context, index, 0));
            if (merge)
                merge(context, 0);
        }
        return SUBSPACE_OK;
    }

    struct loop loop = {.task = task,
                        .merge = merge,
                        .context = context,
                        .count = count,
                        .workers = workers,
                        .call = ss_current_call(),
                        .first_failure = INT64_MAX,
                        .lock = PTHREAD_MUTEX_INITIALIZER};
    /* A short call has threads for one loop only. */
    __attribute__((cleanup(ss_team_disband))) struct ss_team own = {0};
    struct ss_team *team = loop.call ? &loop.call->team : &own;
    ss_team_grow(team, workers - 1);
    ss_team_offer(team, run_share, &loop);
    run_share(&loop, 0);
    ss_team_withdraw(team, ss_pulse_only);
    return outcome(&loop);
}

subspace_status ss_parallel_for(int64_t threads, int64_t count, ss_task task, void *context)
{
    return ss_parallel_reduce(threads, count, task, NULL, context);
}

static void run_alone(void *context, int member)
{
    (void)member;
    struct loop *loop = context;
    if (loop->next++ > 0)
        return;
    ss_work_for(loop->call);
    in_parallel = true;
    loop->status = loop->task(loop->context, 0, 0);
    if (loop->status != SUBSPACE_OK)
        ss_format(loop->message, sizeof loop->message, "%s", subspace_last_error());
    ss_signal_add(&loop->finished, 1);
}

bool ss_pulse_before(double operations)
{
    ss_pulse_only();
    return operations > SS_BRIEF_OPERATIONS && ss_is_watched() && !stands_in;
}

subspace_status ss_run_aside(ss_task task, void *context)
{
    __attribute__((cleanup(ss_team_disband))) struct ss_team team = {0};
    ss_team_grow(&team, 1);
    if (team.size == 0) {
        stands_in = true;
        const subspace_status status = task(context, 0, 0);
        stands_in = false;
        return status;
    }
    struct loop loop = {.task = task,
                        .context = context,
                        .call = ss_current_call(),
                        .first_failure = INT64_MAX,
                        .lock = PTHREAD_MUTEX_INITIALIZER};
    ss_team_offer(&team, run_alone, &loop);
    await_finished(&loop, 1);
    ss_team_withdraw(&team, ss_pulse_only);
    return outcome(&loop);
}
