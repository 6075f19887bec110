/*
 * The threads that help one call. They are made when first needed and joined before the call
 * returns, so between calls the library has none: nothing to mend at a fork or to stop at dlclose.
 */
#ifndef SS_CORE_TEAM_H
#define SS_CORE_TEAM_H

#include "core/status.h"

#include <stdatomic.h>
#include <sys/types.h>

/* A number that threads can wait on. */
struct ss_signal {
    _Atomic uint32_t value, sleepers;
};

/* Returns once the value is not `seen`, or after about a tenth of a second. */
void ss_signal_wait(struct ss_signal *signal, uint32_t seen);

/* Adds to the value, and wakes those who wait. */
void ss_signal_add(struct ss_signal *signal, int32_t amount);

/* `member` counts from 1. A member may come to a job late, twice or not at all. */
typedef void (*ss_job)(void *context, int member);

/* All zero is an empty team. */
struct ss_team {
    struct ss_member *members;
    int size;
    bool full; /* a thread could not be made */
    pid_t process;
    ss_job job;
    void *context;
    struct ss_signal jobs;
    struct ss_signal gate; /* twice the members at work, plus 1 while they may begin */
    atomic_bool disbanded;
};

/* Grows towards `size` members. Having fewer, or none, is no error. */
void ss_team_grow(struct ss_team *team, int size);

/* The members may begin the job until it is withdrawn. */
void ss_team_offer(struct ss_team *team, ss_job job, void *context);

/* Returns when no member is at the job, and calls `meanwhile` now and then until that. */
void ss_team_withdraw(struct ss_team *team, void (*meanwhile)(void));

void ss_team_disband(struct ss_team *team);

/* Has every new thread call `begin` first. */
void ss_on_new_threads(void (*begin)(void));

#endif
