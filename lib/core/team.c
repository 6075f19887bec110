#include "core/team.h"

#include <linux/futex.h>
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

/* Looks before a thread sleeps: about 0.2 ms, which spans the gap between a sweep's loops. Each
 * yields, so that a crowded machine loses little by it. */
enum { LOOKS = 1000 };

struct ss_member {
    struct ss_member *older;
    struct ss_team *team;
    pthread_t thread;
    int number;
};

static void (*_Atomic first_task)(void);

void ss_on_new_threads(void (*begin)(void))
{
    first_task = begin;
}

/* A futex and no mutex, which a fork inside a callback could leave locked in the child. */
void ss_signal_wait(struct ss_signal *signal, uint32_t seen)
{
    for (int look = 0; look < LOOKS; look++) {
        if (signal->value != seen)
            return;
        (void)sched_yield();
    }
    signal->sleepers++;
    (void)syscall(SYS_futex, &signal->value, FUTEX_WAIT_PRIVATE, seen,
                  &(struct timespec){.tv_nsec = 100000000}, NULL, 0);
    signal->sleepers--;
}

void ss_signal_add(struct ss_signal *signal, int32_t amount)
{
    signal->value += (uint32_t)amount;
    if (signal->sleepers > 0)
        (void)syscall(SYS_futex, &signal->value, FUTEX_WAKE_PRIVATE, INT32_MAX, NULL, NULL, 0);
}

static bool enter(struct ss_team *team)
{
    uint32_t gate = team->gate.value;
    while (gate % 2 == 1)
        if (atomic_compare_exchange_weak(&team->gate.value, &gate, gate + 2))
            return true;
    return false;
}

static void *serve(void *argument)
{
    const struct ss_member *member = argument;
    struct ss_team *team = member->team;
    void (*const first)(void) = first_task;
    if (first)
        first();
    for (;;) {
        const uint32_t seen = team->jobs.value;
        if (team->disbanded)
            return NULL;
        if (enter(team)) {
            team->job(team->context, member->number);
            ss_signal_add(&team->gate, -2);
        }
        while (team->jobs.value == seen)
            ss_signal_wait(&team->jobs, seen);
    }
}

static bool add_member(struct ss_team *team)
{
    /* Not from a pool, whose failure would replace the caller's last error. */
    struct ss_member *member = malloc(sizeof *member);
    if (!member)
        return false;
    *member = (struct ss_member){.older = team->members, .team = team, .number = team->size + 1};
    sigset_t others, callers; /* the host's signals belong on the host's threads */
    sigfillset(&others);
    sigdelset(&others, SIGSEGV);
    sigdelset(&others, SIGBUS);
    sigdelset(&others, SIGFPE);
    sigdelset(&others, SIGPROF);
    (void)pthread_sigmask(SIG_BLOCK, &others, &callers);
    const bool made = pthread_create(&member->thread, NULL, serve, member) == 0;
    (void)pthread_sigmask(SIG_SETMASK, &callers, NULL);
    if (!made) {
        free(member);
        return false;
    }
    if (team->size++ == 0)
        team->process = getpid();
    team->members = member;
    return true;
}

void ss_team_grow(struct ss_team *team, int size)
{
    while (team->size < size && !team->full)
        team->full = !add_member(team);
}

void ss_team_offer(struct ss_team *team, ss_job job, void *context)
{
    team->job = job;
    team->context = context;
    team->gate.value++;
    ss_signal_add(&team->jobs, 1);
}

void ss_team_withdraw(struct ss_team *team, void (*meanwhile)(void))
{
    for (uint32_t gate = --team->gate.value; gate != 0; gate = team->gate.value) {
        ss_signal_wait(&team->gate, gate);
        meanwhile();
    }
}

void ss_team_disband(struct ss_team *team)
{
    if (team->size == 0)
        return;
    team->disbanded = true;
    ss_signal_add(&team->jobs, 1);
    const bool forked = getpid() != team->process; /* the threads stayed in the parent */
    while (team->members) {
        struct ss_member *member = team->members;
        if (!forked)
            (void)pthread_join(member->thread, NULL);
        team->members = member->older;
        free(member);
    }
}
