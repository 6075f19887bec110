#include "mixture/scatter/queue.h"

#include "core/parallel.h"
#include "random/distributions.h"

#include <math.h>

enum { QUEUED_ROWS = 4096 }; /* enough to outweigh the work on their dense shift */

subspace_status ss_queue_create(struct ss_pool *pool, int64_t threads, const struct ss_model *model,
                                const double *zero, struct ss_queue *queue)
{
    const int64_t workers = ss_workers(threads, model->family.frame_size);
    *queue = (struct ss_queue){.threads = workers,
                               .zero = zero,
                               .roots = ss_reals(pool, QUEUED_ROWS, 1),
                               .shift = ss_reals(pool, 1, model->columns),
                               .scores = ss_reals(pool, workers, QUEUED_ROWS)};
    SS_TRY(ss_sparse_create(pool, QUEUED_ROWS, model->columns, model->columns, &queue->cells));
    queue->cells.rows = 0;
    return SUBSPACE_OK;
}

subspace_status ss_queue_add(struct ss_queue *queue, const struct ss_nonzeros *row, double mass,
                             struct ss_moments *moments)
{
    struct ss_sparse *cells = &queue->cells;
    if (cells->rows == QUEUED_ROWS || cells->starts[cells->rows] + row->count > moments->columns)
        SS_TRY(ss_queue_flush(queue, moments));
    queue->roots[cells->rows] = sqrt(mass);
    ss_sparse_append(cells, row);
    return SUBSPACE_OK;
}

struct flushing {
    const struct ss_queue *queue;
    const struct ss_moments *moments;
    struct ss_shifted rows;
    int64_t seed;
};

static subspace_status add_to_probe(void *context, int64_t i, int worker)
{
    const struct flushing *flushing = context;
    const struct ss_moments *moments = flushing->moments;
    const struct ss_shifted *rows = &flushing->rows;
    const int64_t columns = moments->columns;
    double *scores = flushing->queue->scores + (int64_t)worker * QUEUED_ROWS;
    ss_shifted_apply(rows, moments->probes + i * columns, 1, scores);
    ss_shifted_add(rows, scores, 1, moments->scatter + i * columns);
    if (!flushing->queue->rng)
        return SUBSPACE_OK;
    struct ss_rng rng = ss_rng_stream(flushing->seed, 0, i);
    ss_normals(&rng, rows->cells.rows, scores);
    ss_shifted_add(rows, scores, 1, moments->scatter + (moments->probe_count + i) * columns);
    return SUBSPACE_OK;
}

subspace_status ss_queue_flush(struct ss_queue *queue, struct ss_moments *moments)
{
    if (queue->cells.rows == 0)
        return SUBSPACE_OK;
    for (int64_t j = 0; j < moments->columns; j++)
        queue->shift[j] = queue->zero[j] - moments->centre[j];
    struct flushing flushing = {
        queue,
        moments,
        {.cells = queue->cells, .group_count = 1, .shifts = queue->shift, .scales = queue->roots},
        queue->rng ? ss_random_seed(queue->rng) : 0};
    ss_shifted_add(&flushing.rows, queue->roots, 1, moments->sum);
    ss_shifted_row_squares(&flushing.rows, queue->scores);
    moments->trace += ss_sum(queue->cells.rows, queue->scores);
    moments->used = true;
    queue->cells.rows = 0;
    return ss_parallel_for(queue->threads, moments->probe_count, add_to_probe, &flushing);
}
