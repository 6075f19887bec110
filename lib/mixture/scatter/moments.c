#include "mixture/scatter/moments.h"

#include "kernels/kernels.h"

#include "random/distributions.h"

#include <math.h>

enum {
    BATCH = 48,
    SMALLEST_BATCH = 8,   /* of very wide rows, */
    BATCH_CELLS = 1 << 20 /* or those that wait would outweigh the sums */
};

struct ss_moments *ss_moments_create(struct ss_pool *pool, const struct ss_model *model,
                                     int64_t count, bool collects, bool draws_noise)
{
    struct ss_moments set = {.form = ss_scatter_of(model), .columns = model->columns};
    const int64_t summed = 2 + set.form->shape(&set, model, draws_noise);
    set.length = summed * set.stride;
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
        sets[k].waiting = sets[k].sum + set.length;
    }
    return arrays ? sets : NULL;
}

struct ss_moments *ss_moments_borrow(struct ss_pool *pool, const struct ss_moments *totals,
                                     int64_t count, int64_t most_rows)
{
    struct ss_moments *sets = ss_duplicate(pool, totals, count, sizeof *sets);
    const int64_t lines = ss_min(totals->batch, most_rows);
    double *scores = ss_reals(pool, lines, totals->probe_count);
    double *waiting = ss_reals(pool, ss_product(count, lines), totals->stride);
    for (int64_t k = 0; waiting && k < count; k++) {
        sets[k].borrows = true;
        sets[k].scores = scores;
        sets[k].waiting = waiting + k * lines * totals->stride;
        ss_moments_clear(&sets[k]);
    }
    return waiting ? sets : NULL;
}

void ss_moments_clear(struct ss_moments *moments)
{
    if (moments->used && !moments->borrows)
        memset(moments->sum, 0, (size_t)moments->length * sizeof(double));
    moments->count = moments->mass = moments->trace = 0;
    moments->waiting_count = 0;
    moments->used = false;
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
    if (!part->borrows)
        ss_add_scaled(part->length, sign, part->sum, total->sum);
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
    ss_copy(pooled->sum, own->sum, pooled->length);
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
    return count > 0 ? ss_all_sum(run, totals->sum, count * totals->length) : SUBSPACE_OK;
}

void ss_archive_moments(struct ss_archive *archive, struct ss_moments *moments)
{
    SS_ARCHIVE(archive, &moments->count, 1);
    SS_ARCHIVE(archive, &moments->mass, 1);
    SS_ARCHIVE(archive, &moments->trace, 1);
    SS_ARCHIVE(archive, moments->sum, moments->length);
    ss_archive_flag(archive, &moments->used);
}
