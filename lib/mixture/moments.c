#include "mixture/moments.h"

#include "kernels/kernels.h"
#include "numeric/blas.h"
#include "random/distributions.h"

#include <math.h>

enum { BATCH = 48 };

struct ss_moments *ss_moments_create(struct ss_pool *pool, const struct ss_model *model,
                                     int64_t count, bool collects, bool draws_noise)
{
    const int64_t probes = ss_is_wide(model) ? model->rules.frame_size : 0;
    const int64_t stride = probes ? model->columns : ss_stride(model->columns);
    const int64_t summed = 2 + (probes ? probes * (1 + draws_noise) : stride),
                  lines = summed + (collects ? BATCH : 0);
    struct ss_moments *sets = SS_NEW(pool, struct ss_moments, count);
    double *scores = ss_reals(pool, collects ? BATCH : 0, probes);
    double *arrays = ss_reals(pool, ss_product(count, lines), stride);
    for (int64_t k = 0; arrays && k < count; k++, arrays += lines * stride)
        sets[k] = (struct ss_moments){.columns = model->columns,
                                      .stride = stride,
                                      .sum = arrays,
                                      .diagonal = arrays + stride,
                                      .scatter = arrays + 2 * stride,
                                      .probe_count = probes,
                                      .scores = scores,
                                      .waiting = arrays + summed * stride};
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
}

void ss_moments_restart(struct ss_moments *moments, const double *centre,
                        const struct ss_component *component)
{
    ss_moments_clear(moments);
    moments->centre = centre;
    moments->probes = component->basis;
}

static void flush_to_probes(struct ss_moments *moments)
{
    const int64_t rows = moments->waiting_count, columns = moments->columns,
                  probes = moments->probe_count;
    for (int64_t i = 0; i < rows; i++)
        moments->trace +=
            ss_dot(columns, moments->waiting + i * columns, moments->waiting + i * columns);
    ss_multiply(SS_PLAIN, SS_TRANSPOSED, rows, probes, columns, 1, moments->waiting,
                moments->probes, 0, moments->scores);
    ss_multiply(SS_TRANSPOSED, SS_PLAIN, probes, columns, rows, 1, moments->scores,
                moments->waiting, 1, moments->scatter);
    if (!moments->rng)
        return;
    ss_normals(moments->rng, rows * probes, moments->scores);
    ss_multiply(SS_TRANSPOSED, SS_PLAIN, probes, columns, rows, 1, moments->scores,
                moments->waiting, 1, moments->scatter + probes * columns);
}

void ss_moments_flush(struct ss_moments *moments)
{
    if (moments->waiting_count == 0)
        return;
    if (moments->probe_count > 0)
        flush_to_probes(moments);
    else
        ss_kernels()->scatter(moments->stride, moments->waiting_count, moments->waiting,
                              moments->scatter);
    moments->waiting_count = 0;
}

static double *next_place(struct ss_moments *moments)
{
    if (moments->waiting_count == BATCH)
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

double *ss_moments_spread(struct ss_moments *moments)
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

void ss_moments_scatter(const struct ss_moments *moments, const double *shift, double *scatter)
{
    const int64_t columns = moments->columns;
    for (int64_t i = 0; i < columns; i++) {
        const double pull = moments->sum[i] - moments->mass * shift[i];
        for (int64_t j = 0; j <= i; j++)
            scatter[i * columns + j] = moments->scatter[i * moments->stride + j] - pull * shift[j] -
                                       shift[i] * moments->sum[j];
        scatter[i * columns + i] += moments->diagonal[i];
    }
    ss_mirror_lower(columns, scatter);
}

subspace_status ss_moments_apply(const struct ss_moments *moments, const double *shift,
                                 int64_t count, const double *vectors, double *products)
{
    const int64_t columns = moments->columns;
    if (moments->probe_count > 0) {
        for (int64_t i = 0; i < count; i++) {
            const double *vector = vectors + i * columns, moved = ss_dot(columns, vector, shift);
            const double pull = ss_dot(columns, vector, moments->sum) - moments->mass * moved;
            for (int64_t j = 0; j < columns; j++)
                products[i * columns + j] = moments->scatter[i * columns + j] +
                                            moments->diagonal[j] * vector[j] - pull * shift[j] -
                                            moved * moments->sum[j];
        }
        return SUBSPACE_OK;
    }
    SS_SCRATCH(scratch);
    double *scatter = ss_reals(&scratch, columns, columns);
    SS_TRY(scratch.status);
    ss_moments_scatter(moments, shift, scatter);
    ss_multiply(SS_PLAIN, SS_PLAIN, count, columns, columns, 1, vectors, scatter, 0, products);
    return SUBSPACE_OK;
}

double ss_moments_trace(const struct ss_moments *moments, const double *shift)
{
    const int64_t columns = moments->columns;
    return moments->trace + ss_sum(columns, moments->diagonal) -
           2 * ss_dot(columns, moments->sum, shift) + moments->mass * ss_dot(columns, shift, shift);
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
