#include "core/call.h"

#include <time.h>

/* Seconds. A step that follows may take three times this before the silence reaches two. */
static const double stale = 0.5;

static _Thread_local struct ss_call *current;
static _Thread_local bool is_caller;

static double now(void)
{
    struct timespec time = {0};
    (void)clock_gettime(CLOCK_MONOTONIC_COARSE, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

void ss_call_begin(struct ss_call *call, const struct ss_run *run)
{
    call->outer = current;
    call->outer_was_own = is_caller;
    call->run = run;
    call->stage = "preparing";
    call->total = 1;
    call->reported = now();
    /* Processes can stop only together. */
    call->finishes_steps = run->callbacks.place.reduce != NULL;
    current = call;
    is_caller = true;
}

void ss_call_end(struct ss_call *call)
{
    ss_team_disband(&call->team);
    current = call->outer;
    is_caller = call->outer_was_own;
}

struct ss_call *ss_current_call(void)
{
    return current;
}

void ss_work_for(struct ss_call *call)
{
    current = call;
}

bool ss_is_watched(void)
{
    return current && is_caller && current->run->callbacks.progress;
}

/* What the callback asks of the library is no part of the call that it watches. */
static bool asks_to_stop(const struct ss_callbacks *callbacks, const char *stage, int64_t done,
                         int64_t total)
{
    struct ss_call *const call = current;
    current = NULL;
    const bool stops = callbacks->progress(callbacks->progress_user, stage, done, total) != 0;
    current = call;
    return stops;
}

static subspace_status fail_cancelled(const char *stage, int64_t done, int64_t total)
{
    return SS_FAIL(SUBSPACE_CANCELLED, "cancelled in stage '%s' after step %" PRId64 " of %" PRId64,
                   stage, done, total);
}

void ss_pulse_only(void)
{
    if (!ss_is_watched() || current->cancelled || now() - current->reported < stale)
        return;
    current->cancelled =
        asks_to_stop(&current->run->callbacks, current->stage, current->done, current->total);
    current->reported = now();
}

subspace_status ss_pulse(void)
{
    ss_pulse_only();
    if (current && current->cancelled && !current->finishes_steps)
        return fail_cancelled(current->stage, current->done, current->total);
    return SUBSPACE_OK;
}

void ss_finish_steps(void)
{
    if (current)
        current->finishes_steps = true;
}

void ss_abandon_steps(void)
{
    if (current)
        current->finishes_steps = current->run->callbacks.place.reduce != NULL;
}

bool ss_wants_to_stop(void)
{
    return current && current->cancelled && !current->run->callbacks.place.reduce;
}

bool ss_is_due_again(double *since)
{
    const double time = now();
    if (time - *since < stale)
        return false;
    *since = time;
    return true;
}

subspace_status ss_progress(const struct ss_run *run, const char *stage, int64_t done,
                            int64_t total)
{
    if (!run->callbacks.progress)
        return ss_pulse();
    const bool stops =
        (current && current->cancelled) || asks_to_stop(&run->callbacks, stage, done, total);
    if (ss_is_watched() && !stops) {
        current->stage = stage;
        current->done = done;
        current->total = total;
        current->reported = now();
    }
    return stops ? fail_cancelled(stage, done, total) : SUBSPACE_OK;
}
