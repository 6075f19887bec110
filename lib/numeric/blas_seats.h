/*
 * Bounds how many threads are inside OpenBLAS at once. Each needs a work buffer: OpenBLAS crashes
 * when its table of them is full, and retries for ever when it cannot map one. Its serial build
 * hands them out without a lock, so that two threads may compute in the same one.
 */
#ifndef SS_NUMERIC_BLAS_SEATS_H
#define SS_NUMERIC_BLAS_SEATS_H

#include "core/status.h"

#include <stdatomic.h>

/*
 * Makes one BLAS or LAPACK call, and yields its value. A seat is held for nothing else, such as a
 * loop or a callback, so whoever waits for one cannot deadlock.
 */
#define SS_SEATED(call)                                                              \
    __extension__({                                                                  \
        __attribute__((cleanup(ss_leave_seat), unused)) atomic_bool *const ss_seat = \
            ss_take_seat();                                                          \
        call;                                                                        \
    })

/* NULL if this BLAS needs no bound. */
atomic_bool *ss_take_seat(void);

static inline void ss_leave_seat(atomic_bool *const *seat)
{
    if (*seat)
        atomic_store_explicit(*seat, false, memory_order_release);
}

/* Decides the number of seats. Call it from one thread at a time, until it has succeeded. */
subspace_status ss_open_seats(void);

/* Waits until no thread is seated, and keeps them out: a fork must not copy OpenBLAS's locks held.
 */
void ss_clear_seats(void);
void ss_reopen_seats(void);

#endif
