#include "numeric/blas_seats.h"

#include "numeric/blas_vendors.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <time.h>
#include <unistd.h>

enum {
    /* OpenBLAS has max(50, 2 * MAX_THREADS) buffers. Half are left to its threads and the host. */
    USUAL_SEATS = 25,
    MOST_SEATS = 512,
    BUFFER_MIB = 129,     /* 128 and a few pages on x86-64; no more elsewhere */
    BUFFERS_SHARE = 3,    /* further buffers may take a third of the free address space */
    NAP_NS = 50000,       /* the kernel's timer slack: a shorter nap is no shorter */
    PATIENT_NAPS = 20,    /* about 2 ms, which makes the cost of handing a seat over small */
    STARTING_NAPS = 1000, /* about 0.1 s: many time slices, even on a busy machine */
    CACHE_LINE_PAIR = 128
};

/* A thread returns to the seat it had, so taking one touches no memory that others write to. */
static struct {
    _Alignas(CACHE_LINE_PAIR) atomic_bool taken;
} seats[MOST_SEATS];
static _Thread_local int own_seat;
static atomic_int seat_count;

/* The head of the queue polls, so that leaving is a plain store. The rest sleep on the mutex. */
static pthread_mutex_t queue = PTHREAD_MUTEX_INITIALIZER;
static atomic_bool must_queue;

static bool try_seat(int seat)
{
    return !atomic_load_explicit(&seats[seat].taken, memory_order_relaxed) &&
           !atomic_exchange_explicit(&seats[seat].taken, true, memory_order_acquire);
}

static bool try_any_seat(int count)
{
    for (int seat = 0; seat < count; seat++) {
        if (try_seat(seat)) {
            own_seat = seat;
            return true;
        }
    }
    return false;
}

static void nap(void)
{
    (void)nanosleep(&(struct timespec){0, NAP_NS}, NULL);
}

__attribute__((noinline)) static int find_seat(int count)
{
    if (!must_queue && try_any_seat(count))
        return own_seat;
    pthread_mutex_lock(&queue);
    for (int64_t naps = 0; !try_any_seat(count); naps++) {
        if (naps == PATIENT_NAPS)
            must_queue = true;
        nap();
    }
    must_queue = false;
    pthread_mutex_unlock(&queue);
    return own_seat;
}

atomic_bool *ss_take_seat(void)
{
    const int count = atomic_load_explicit(&seat_count, memory_order_acquire);
    if (count == 0)
        return NULL;
    const int seat = own_seat;
    const bool kept = !atomic_load_explicit(&must_queue, memory_order_relaxed) && try_seat(seat);
    return &seats[kept ? seat : find_seat(count)].taken;
}

void ss_clear_seats(void)
{
    pthread_mutex_lock(&queue);
    must_queue = true;
    for (int seat = 0; seat < seat_count; seat++)
        while (!try_seat(seat))
            nap();
}

void ss_reopen_seats(void)
{
    for (int seat = 0; seat < seat_count; seat++)
        seats[seat].taken = false;
    must_queue = false;
    pthread_mutex_unlock(&queue);
}

static int seats_of_blas(void)
{
    static const char key[] = "MAX_THREADS=";
    if (!ss_openblas_take_buffer)
        return ss_flexiblas_set_threads ? USUAL_SEATS : 0; /* OpenBLAS may be behind it */
    if (!ss_openblas_start_threads)
        return 1;
    const char *found = ss_openblas_config ? strstr(ss_openblas_config(), key) : NULL;
    const int64_t threads = found ? strtol(found + strlen(key), NULL, 10) : 0;
    return (int)ss_min(ss_max(threads, USUAL_SEATS), MOST_SEATS);
}

static bool is_memory_limited(void)
{
    struct rlimit space, data;
    return getrlimit(RLIMIT_AS, &space) == 0 && getrlimit(RLIMIT_DATA, &data) == 0 &&
           (space.rlim_cur != RLIM_INFINITY || data.rlim_cur != RLIM_INFINITY);
}

static bool has_room(int buffers)
{
    const uint64_t size = (uint64_t)buffers * BUFFER_MIB << 20U;
    if (size > SIZE_MAX / 2)
        return false;
    void *room = mmap(NULL, (size_t)size, PROT_READ | PROT_WRITE,
                      MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    return room != MAP_FAILED && munmap(room, (size_t)size) == 0;
}

/*
 * Each of OpenBLAS's own threads maps a buffer when it first runs, which may be after main()
 * begins. If one took the room that we had found, we would spin. Nothing tells when they are done.
 */
static void let_openblas_start(int buffers)
{
    const int own_threads = ss_openblas_get_threads ? ss_openblas_get_threads() - 1 : 0;
    if (own_threads > 0 && !has_room(buffers + own_threads))
        for (int naps = 0; naps < STARTING_NAPS; naps++)
            nap();
}

/* OpenBLAS never unmaps a buffer, so those mapped now are there however full memory gets. */
static int reserve_buffers(int wanted)
{
    int count = (int)ss_min(wanted, ss_max(sysconf(_SC_NPROCESSORS_ONLN), 1));
    let_openblas_start(count);
    while (count > 0 && !has_room(count == 1 ? 1 : count * BUFFERS_SHARE))
        count--;
    void *buffers[MOST_SEATS];
    for (int i = 0; i < count; i++)
        buffers[i] = ss_openblas_take_buffer(0);
    for (int i = 0; i < count; i++)
        ss_openblas_return_buffer(buffers[i]);
    return count;
}

subspace_status ss_open_seats(void)
{
    int count = seats_of_blas();
    if (ss_openblas_take_buffer && is_memory_limited()) {
        count = reserve_buffers(count);
        if (count == 0)
            return SS_FAIL(SUBSPACE_ERROR_MEMORY,
                           "the process's memory limit (ulimit -v or -d) leaves no room for "
                           "OpenBLAS's work buffer of 128 MiB; raise it, or set "
                           "OPENBLAS_NUM_THREADS=1");
    }
    seat_count = count;
    return SUBSPACE_OK;
}
