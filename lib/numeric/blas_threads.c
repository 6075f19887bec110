/* The setter is looked up at run time because the user may swap in a BLAS that has none. */
#include "numeric/blas.h"

#include <dlfcn.h>
#include <pthread.h>
#include <string.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static int (*get_threads)(void);
static void (*set_threads)(int);
static int holders, host_threads;
static _Thread_local int own_holds;

static void set_blas_threads(int count)
{
    /* The OpenMP build of OpenBLAS changes the host's OpenMP setting along with its own. */
    void *getter = dlsym(RTLD_DEFAULT, "omp_get_max_threads");
    void *setter = dlsym(RTLD_DEFAULT, "omp_set_num_threads");
    int (*get_openmp)(void);
    void (*set_openmp)(int);
    memcpy(&get_openmp, &getter, sizeof getter);
    memcpy(&set_openmp, &setter, sizeof setter);
    const int openmp_threads = getter ? get_openmp() : 0;
    set_threads(count);
    if (getter && setter)
        set_openmp(openmp_threads);
}

static void before_fork(void)
{
    pthread_mutex_lock(&lock);
}

static void after_fork_in_parent(void)
{
    pthread_mutex_unlock(&lock);
}

static void after_fork_in_child(void)
{
    if (holders > 0 && own_holds == 0 && host_threads != 1)
        set_blas_threads(host_threads);
    holders = own_holds; /* the other threads' calls do not exist here */
    pthread_mutex_unlock(&lock);
}

static void find_openblas(void)
{
    void *getter = dlsym(RTLD_DEFAULT, "openblas_get_num_threads");
    void *setter = dlsym(RTLD_DEFAULT, "openblas_set_num_threads");
    if (!getter || !setter)
        return;
    memcpy(&get_threads, &getter, sizeof getter);
    memcpy(&set_threads, &setter, sizeof setter);
    (void)pthread_atfork(before_fork, after_fork_in_parent, after_fork_in_child);
}

int ss_blas_hold(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, find_openblas);
    if (!set_threads)
        return 0;
    pthread_mutex_lock(&lock);
    own_holds++;
    if (holders++ == 0) {
        host_threads = get_threads();
        if (host_threads != 1)
            set_blas_threads(1);
    }
    pthread_mutex_unlock(&lock);
    return 1;
}

void ss_blas_release(const int *held)
{
    if (!*held)
        return;
    pthread_mutex_lock(&lock);
    own_holds--;
    if (--holders == 0 && host_threads != 1)
        set_blas_threads(host_threads);
    pthread_mutex_unlock(&lock);
}
