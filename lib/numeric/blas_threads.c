/*
 * Holds the BLAS at one thread. OpenBLAS on POSIX threads and FlexiBLAS have one setting for the
 * process. MKL has one for each thread, and so has OpenBLAS on OpenMP, which rereads OpenMP's at
 * every call.
 */
#include "numeric/blas.h"

#include "core/team.h"
#include "numeric/blas_seats.h"
#include "numeric/blas_vendors.h"

#include <pthread.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static bool seats_open;
static int holders, host_threads;
static _Thread_local int own_holds;

static bool is_openblas_on_openmp(void)
{
    return ss_openblas_threading && ss_openblas_threading() == SS_OPENBLAS_OPENMP;
}

/* Where the build cannot be told, as behind FlexiBLAS or in a static link, it is assumed to. */
static bool may_follow_openmp(void)
{
    return ss_openmp_get_threads && ss_openmp_set_threads &&
           (ss_flexiblas_set_threads || is_openblas_on_openmp() ||
            (ss_openblas_set_threads && !ss_openblas_threading));
}

static int process_threads(void)
{
    if (ss_flexiblas_get_threads && ss_flexiblas_set_threads)
        return ss_flexiblas_get_threads();
    if (ss_openblas_get_threads && ss_openblas_set_threads && !is_openblas_on_openmp())
        return ss_openblas_get_threads();
    return 1;
}

static void set_process_threads(int count)
{
    /* A BLAS on OpenMP changes this thread's OpenMP setting along with its own. */
    const int openmp_threads = may_follow_openmp() ? ss_openmp_get_threads() : 0;
    if (ss_flexiblas_set_threads)
        ss_flexiblas_set_threads(count);
    else if (ss_openblas_set_threads)
        ss_openblas_set_threads(count);
    if (openmp_threads > 0)
        ss_openmp_set_threads(openmp_threads);
}

static struct ss_blas_hold hold_own_thread(void)
{
    struct ss_blas_hold hold = {SUBSPACE_OK, 0, 0};
    if (may_follow_openmp()) {
        hold.openmp_threads = ss_openmp_get_threads();
        ss_openmp_set_threads(1);
    }
    if (ss_mkl_set_own_threads)
        hold.mkl_threads = ss_mkl_set_own_threads(1);
    return hold;
}

static void begin_worker(void)
{
    (void)hold_own_thread();
    if (!ss_flexiblas_set_threads)
        return;
    /* Only through FlexiBLAS can we reach an OpenMP that its backend loaded. */
    pthread_mutex_lock(&lock);
    if (holders > 0 && host_threads > 1)
        ss_flexiblas_set_threads(1);
    pthread_mutex_unlock(&lock);
}

__attribute__((constructor)) static void watch_workers(void)
{
    ss_on_new_threads(begin_worker);
}

static void before_fork(void)
{
    pthread_mutex_lock(&lock);
    ss_clear_seats();
}

static void after_fork_in_parent(void)
{
    ss_reopen_seats();
    pthread_mutex_unlock(&lock);
}

static void after_fork_in_child(void)
{
    ss_reopen_seats();
    if (holders > 0 && own_holds == 0 && host_threads > 1)
        set_process_threads(host_threads);
    holders = own_holds; /* the other threads' calls do not exist here */
    pthread_mutex_unlock(&lock);
}

/* Not before the first hold: later handlers prepare first, and ours must precede OpenBLAS's. */
static void watch_forks(void)
{
    (void)pthread_atfork(before_fork, after_fork_in_parent, after_fork_in_child);
}

struct ss_blas_hold ss_blas_hold(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, watch_forks);
    pthread_mutex_lock(&lock);
    const subspace_status status = seats_open ? SUBSPACE_OK : ss_open_seats();
    seats_open = status == SUBSPACE_OK;
    if (seats_open && holders++ == 0) {
        host_threads = process_threads();
        if (host_threads > 1)
            set_process_threads(1);
    }
    pthread_mutex_unlock(&lock);
    if (status != SUBSPACE_OK)
        return (struct ss_blas_hold){.status = status};
    own_holds++;
    return hold_own_thread();
}

void ss_blas_release(const struct ss_blas_hold *hold)
{
    if (hold->status != SUBSPACE_OK)
        return;
    if (ss_mkl_set_own_threads)
        (void)ss_mkl_set_own_threads(hold->mkl_threads);
    if (hold->openmp_threads > 0)
        ss_openmp_set_threads(hold->openmp_threads);
    own_holds--;
    pthread_mutex_lock(&lock);
    if (--holders == 0 && host_threads > 1)
        set_process_threads(host_threads);
    pthread_mutex_unlock(&lock);
}
