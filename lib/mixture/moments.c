#include "mixture/moments.h"

#include "kernels/kernels.h"
#include "numeric/blas.h"

#include <math.h>

enum { BATCH = 48 };

struct ss_moments *ss_moments_create(struct ss_pool *pool, const struct ss_model *model,
                                     int64_t count, bool collects)
{
    const int64_t stride = ss_stride(model->columns), lines = 2 + stride + (collects ? BATCH : 0);
    struct ss_moments *sets = SS_NEW(pool, struct ss_moments, count);
    double *arrays = ss_reals(pool, ss_product(count, lines), stride);
    for (int64_t k = 0; arrays && k < count; k++, arrays += lines * stride)
        sets[k] = (struct ss_moments){.columns = model->columns,
                                      .stride = stride,
                                      .sum = arrays,
                                      .diagonal = arrays + stride,
                                      .scatter = arrays + 2 * stride,
                                      .waiting = arrays + (2 + stride) * stride};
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
    moments->count = moments->mass = 0;
    moments->waiting_count = 0;
    moments->used = false;
}

void ss_moments_flush(struct ss_moments *moments)
{
    if (moments->waiting_count > 0)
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
    SS_SCRATCH(scratch);
    const int64_t columns = moments->columns;
    double *scatter = ss_reals(&scratch, columns, columns);
    SS_TRY(scratch.status);
    ss_moments_scatter(moments, shift, scatter);
    ss_multiply(SS_PLAIN, SS_PLAIN, count, columns, columns, 1, vectors, scatter, 0, products);
    return SUBSPACE_OK;
}
