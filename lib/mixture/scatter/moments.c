#include "mixture/scatter/moments.h"

#include "kernels/kernels.h"

#include "random/distributions.h"

#include <math.h>

enum {
    BATCH = 48,
    SMALLEST_BATCH = 8,    /* of very wide rows, */
    BATCH_CELLS = 1 << 20, /* or those that wait would outweigh the sums */
    QUEUED_ROWS = 4096     /* enough sparse ones to outweigh the work on their dense shift */
};

struct ss_moments *ss_moments_create(struct ss_pool *pool, const struct ss_model *model,
                                     int64_t count, bool collects, bool draws_noise)
{
    struct ss_moments set = {.form = ss_scatter_of(model), .columns = model->columns};
    const int64_t summed = 2 + set.form->shape(&set, model, draws_noise);
    set.batch = ss_max(SMALLEST_BATCH, ss_min(BATCH, BATCH_CELLS / set.stride));
    const int64_t lines = summed + (collects ? set.batch : 0);
    struct ss_moments *sets = SS_NEW(pool, struct ss_moments, count);
    set.scores = ss_reals(pool, collects ? BATCH : 0, set.probe_count);
    double *arrays = ss_reals(pool, ss_product(count, lines), set.stride);
    for (int64_t k = 0; arrays && k < count; k++) {
        sets[k] = set;
        sets[k].sum = arrays + k * lines * set.stride;
        sets[k].diagonal = sets[k].sum + set.stride;
        sets[k].scatter = sets[k].diagonal + set.stride;
        sets[k].waiting = sets[k].sum + summed * set.stride;
    }
    return arrays ? sets : NULL;
}

/* The sum, the diagonal and the scatter lie end to end. */
static int64_t summed_length(const struct ss_moments *moments)
{
    return moments->waiting - moments->sum;
}

void ss_moments_clear(struct ss_moments *moments)
{
    if (moments->used)
        memset(moments->sum, 0, (size_t)summed_length(moments) * sizeof(double));
    moments->count = moments->mass = moments->trace = 0;
    moments->waiting_count = 0;
    moments->used = false;
    if (moments->queue)
        moments->queue->cells.rows = 0;
}

void ss_moments_restart(struct ss_moments *moments, const double *centre,
                        const struct ss_component *component)
{
    ss_moments_clear(moments);
    moments->centre = centre;
    moments->probes = component->basis;
}

void ss_moments_flush(struct ss_moments *moments)
{
    if (moments->waiting_count > 0)
        moments->form->add_waiting(moments);
    moments->waiting_count = 0;
    if (moments->queue && moments->queue->cells.rows > 0) {
        ss_sketch_add_queue(moments);
        moments->queue->cells.rows = 0;
    }
}

static double *next_place(struct ss_moments *moments)
{
    if (moments->waiting_count == moments->batch)
        ss_moments_flush(moments);
    moments->used = true;
    return moments->waiting + moments->waiting_count++ * moments->stride;
}

void ss_moments_add_row(struct ss_moments *moments, const double *row, double count, double mass)
{
    moments->count += count;
    moments->mass += mass;
    ss_kernels()->gather(moments->columns, row, moments->centre, sqrt(mass), next_place(moments),
                         moments->sum);
}

subspace_status ss_moments_open_queue(struct ss_pool *pool, const double *zero,
                                      struct ss_moments *moments)
{
    struct ss_sparse_queue queue = {.zero = zero,
                                    .roots = ss_reals(pool, QUEUED_ROWS, 1),
                                    .shift = ss_reals(pool, 1, moments->columns),
                                    .scores = ss_reals(pool, QUEUED_ROWS, 1)};
    SS_TRY(ss_sparse_create(pool, QUEUED_ROWS, moments->columns, moments->columns, &queue.cells));
    queue.cells.rows = 0;
    moments->queue = ss_duplicate(pool, &queue, 1, sizeof queue);
    return pool->status;
}

void ss_moments_add_nonzeros(struct ss_moments *moments, const struct ss_nonzeros *row,
                             double count, double mass)
{
    struct ss_sparse *cells = &moments->queue->cells;
    if (cells->rows == QUEUED_ROWS || cells->starts[cells->rows] + row->count > moments->columns)
        ss_moments_flush(moments);
    moments->used = true;
    moments->count += count;
    moments->mass += mass;
    moments->queue->roots[cells->rows] = sqrt(mass);
    ss_sparse_append(cells, row);
}

double *ss_moments_new_vector(struct ss_moments *moments)
{
    double *place = next_place(moments);
    ss_fill(place, 0, moments->columns);
    return place;
}

void ss_moments_drain(struct ss_moments *total, double sign, struct ss_moments *part)
{
    if (!part->used)
        return;
    total->used = true;
    total->count += sign * part->count;
    total->mass += sign * part->mass;
    total->trace += sign * part->trace;
    ss_add_scaled(summed_length(part), sign, part->sum, total->sum);
    ss_moments_clear(part);
}

void ss_moments_pool(struct ss_moments *pooled, const struct ss_moments *own,
                     const struct ss_pooling *pooling)
{
    const int64_t columns = own->columns;
    ss_moments_clear(pooled);
    pooled->used = true;
    pooled->centre = own->centre;
    pooled->probes = own->probes;
    pooled->count = own->count + pooling->rows;
    pooled->mass = own->mass;
    pooled->trace = own->trace;
    ss_copy(pooled->sum, own->sum, summed_length(pooled));
    ss_add_scaled(columns, pooling->rows, pooling->diagonal, pooled->diagonal);
    for (int64_t i = 0; i < pooling->rank; i++)
        ss_add_scaled(columns, sqrt(pooling->rows), pooling->factor + i * columns,
                      ss_moments_new_vector(pooled));
    ss_moments_flush(pooled);

    /* Draws from N(0, scatter) must cover the diagonal too. */
    double *draws = pooled->scatter + pooled->probe_count * columns;
    for (int64_t at = 0; pooled->rng && at < pooled->probe_count * columns; at++)
        draws[at] += sqrt(pooled->diagonal[at % columns]) * ss_normal(pooled->rng);
}

subspace_status ss_moments_sum_ranks(const struct ss_run *run, int64_t count,
                                     struct ss_moments *totals, double *also)
{
    SS_SCRATCH(scratch);
    double *scalars = ss_reals(&scratch, 3 * count + 1, 1);
    SS_TRY(scratch.status);
    for (int64_t k = 0; k < count; k++)
        ss_copy(scalars + 3 * k, (const double[]){totals[k].count, totals[k].mass, totals[k].trace},
                3);
    scalars[3 * count] = *also;
    SS_TRY(ss_all_sum(run, scalars, 3 * count + 1));
    *also = scalars[3 * count];
    for (int64_t k = 0; k < count; k++) {
        totals[k].count = scalars[3 * k];
        totals[k].mass = scalars[3 * k + 1];
        totals[k].trace = scalars[3 * k + 2];
        totals[k].used = true;
    }
    return count > 0 ? ss_all_sum(run, totals->sum, count * summed_length(totals)) : SUBSPACE_OK;
}

void ss_archive_moments(struct ss_archive *archive, struct ss_moments *moments)
{
    SS_ARCHIVE(archive, &moments->count, 1);
    SS_ARCHIVE(archive, &moments->mass, 1);
    SS_ARCHIVE(archive, &moments->trace, 1);
    SS_ARCHIVE(archive, moments->sum, summed_length(moments));
    ss_archive_flag(archive, &moments->used);
}
