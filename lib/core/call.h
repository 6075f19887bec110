/*
 * A long public call in progress: its threads, and its pulse.
 *
 * The steps that a model reports can be slow on a large table. So long loops call ss_pulse(), which
 * repeats the latest report once it is stale, and passes a cancellation on to every thread.
 */
#ifndef SS_CORE_CALL_H
#define SS_CORE_CALL_H

#include "core/run.h"
#include "core/team.h"

struct ss_call {
    struct ss_call *outer; /* the one whose callback made this call */
    bool outer_was_own;    /* and whether this thread began that one */
    const struct ss_run *run;
    const char *stage;
    int64_t done, total;
    double reported; /* when, in seconds */
    atomic_bool cancelled, finishes_steps;
    struct ss_team team;
};

/* Opens a public call that reports to `run`, until the scope ends. */
#define SS_LONG_CALL(run)                                                    \
    __attribute__((cleanup(ss_call_end))) struct ss_call ss_this_call = {0}; \
    ss_call_begin(&ss_this_call, run)

void ss_call_begin(struct ss_call *call, const struct ss_run *run);
void ss_call_end(struct ss_call *call);

/* The call that this thread works for, or NULL. */
struct ss_call *ss_current_call(void);

/* Makes a new thread work for a call. It hears of a cancellation, and never reports. */
void ss_work_for(struct ss_call *call);

/* True on a thread that has a progress callback to keep informed. */
bool ss_is_watched(void);

/* Takes a few nanoseconds. SUBSPACE_CANCELLED if the caller has asked to stop. */
subspace_status ss_pulse(void);

/* The same where no failure can be returned. A later pulse or report returns it. */
void ss_pulse_only(void);

/* From here on a cancellation waits for the next ss_progress(), where a sampler's state is whole
 * and can be kept. */
void ss_finish_steps(void);

/* Undoes that, for a step whose work can be thrown away. */
void ss_abandon_steps(void);

/* True if the caller has asked to stop, and no other process must agree on where. */
bool ss_wants_to_stop(void);

/* True if the time `since` is as old as a stale report, and then renews it. */
bool ss_is_due_again(double *since);

#endif
