/* What every long call carries: its seed, its threads and the caller's callbacks. */
#ifndef SS_CORE_RUN_H
#define SS_CORE_RUN_H

#include "core/notes.h"

/* This process's place among those that share a table's rows. All 0 until the caller gives one. */
struct ss_place {
    subspace_reduce_callback reduce; /* NULL unless there are several processes */
    void *user;
    int64_t rank, ranks, first_row;
};

struct ss_callbacks {
    subspace_progress_callback progress;
    void *progress_user;
    subspace_log_callback log;
    void *log_user;
    struct ss_place place;
};

struct ss_run {
    int64_t seed;
    int64_t threads;
    struct ss_callbacks callbacks;
    struct ss_notes *notes; /* the handle's; NULL in a quiet run */
};

/* The same run without callbacks, for tasks of a parallel loop and for inner fits. */
static inline struct ss_run ss_quiet(const struct ss_run *run)
{
    return (struct ss_run){.seed = run->seed, .threads = run->threads};
}

/* SUBSPACE_CANCELLED if the caller asks to stop. */
subspace_status ss_progress(const struct ss_run *run, const char *stage, int64_t done,
                            int64_t total);

void ss_log(const struct ss_run *run, int32_t level, const char *format, ...) SS_PRINTF(3);

#endif
