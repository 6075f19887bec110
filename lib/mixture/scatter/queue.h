/*
 * Sparse rows on their way into a sketch. Threads share out its probes and not the rows, so none
 * needs a sketch of its own.
 */
#ifndef SS_MIXTURE_SCATTER_QUEUE_H
#define SS_MIXTURE_SCATTER_QUEUE_H

#include "mixture/scatter/scatter.h"
#include "solvers/shifted.h"

struct ss_queue {
    int64_t threads;
    struct ss_sparse cells;
    const double *zero;     /* each row is this plus its cells */
    double *roots;          /* of the rows' masses */
    double *shift, *scores; /* spare */
    struct ss_rng *rng;     /* set it if the sketch has room for draws */
};

subspace_status ss_queue_create(struct ss_pool *pool, int64_t threads, const struct ss_model *model,
                                const double *zero, struct ss_queue *queue);

/* The rows of one sketch, and then a flush. Its count and mass are left to the caller. */
subspace_status ss_queue_add(struct ss_queue *queue, const struct ss_nonzeros *row, double mass,
                             struct ss_moments *moments);
subspace_status ss_queue_flush(struct ss_queue *queue, struct ss_moments *moments);

#endif
