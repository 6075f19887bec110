#include "solvers/rows.h"

#include "core/call.h"
#include "numeric/blas.h"
#include "numeric/lapack.h"

#include <math.h>

enum {
    MOST_HELD_CELLS = 1 << 22, /* 32 MB */
    MOST_HELD_COLUMNS = 2048,  /* a narrower table is little larger than the vectors iterated on */
    BLOCK_ROWS = 32            /* enough for a matrix product to run near its best */
};

bool ss_is_streamed(int64_t rows, int64_t columns)
{
    return columns > MOST_HELD_COLUMNS && rows * columns > MOST_HELD_CELLS;
}

static void copy_point(const void *context, int64_t row, double *values)
{
    const struct ss_points *points = context;
    ss_copy(values, points->values + row * points->columns, points->columns);
}

struct ss_rows ss_rows_of(const struct ss_points *points)
{
    return (struct ss_rows){points->rows, points->columns, copy_point, points, NULL};
}

static subspace_status make_block(struct ss_rows source, int64_t first, int64_t count,
                                  double *block)
{
    for (int64_t i = 0; i < count; i++) {
        SS_TRY(ss_pulse());
        source.make(source.context, first + i, block + i * source.columns);
    }
    return SUBSPACE_OK;
}

subspace_status ss_hold_rows(struct ss_pool *pool, struct ss_rows source, struct ss_points *points)
{
    double *values = ss_reals(pool, source.rows, source.columns);
    SS_TRY(pool->status);
    *points = (struct ss_points){values, source.rows, source.columns};
    return make_block(source, 0, source.rows, values);
}

subspace_status ss_add_mean_row(const subspace_data *data, int64_t count, const int32_t *chosen,
                                double *mean)
{
    SS_SCRATCH(scratch);
    double *buffer = ss_reals(&scratch, 1, data->columns);
    SS_TRY(scratch.status);
    for (int64_t i = 0; i < count; i++) {
        SS_TRY(ss_pulse());
        if (ss_follows_nonzeros(data))
            ss_add_nonzeros(data, chosen[i], 1 / (double)count, mean);
        else
            ss_add_scaled(data->columns, 1 / (double)count, ss_data_row(data, chosen[i], buffer),
                          mean);
    }
    return SUBSPACE_OK;
}

subspace_status ss_score_rows(struct ss_rows source, int64_t count, const double *axes,
                              double *scores)
{
    if (source.shifted) {
        for (int64_t j = 0; j < count; j++) {
            SS_TRY(ss_pulse());
            ss_shifted_apply(source.shifted, axes + j * source.columns, count, scores + j);
        }
        return SUBSPACE_OK;
    }
    SS_SCRATCH(scratch);
    const int64_t step = source.columns > MOST_HELD_COLUMNS ? BLOCK_ROWS : source.rows;
    double *block = ss_reals(&scratch, ss_min(step, source.rows), source.columns);
    SS_TRY(scratch.status);
    for (int64_t first = 0; first < source.rows; first += step) {
        const int64_t rows = ss_min(step, source.rows - first);
        SS_TRY(make_block(source, first, rows, block));
        ss_multiply(SS_PLAIN, SS_TRANSPOSED, rows, count, source.columns, 1, block, axes, 0,
                    scores + first * count);
    }
    return SUBSPACE_OK;
}

/* sums = the transpose of `weights`, which is rows x count, times the rows. */
static subspace_status combine_rows(struct ss_rows source, int64_t count, const double *weights,
                                    double *sums)
{
    if (source.shifted) {
        ss_fill(sums, 0, count * source.columns);
        for (int64_t j = 0; j < count; j++) {
            SS_TRY(ss_pulse());
            ss_shifted_add(source.shifted, weights + j, count, sums + j * source.columns);
        }
        return SUBSPACE_OK;
    }
    SS_SCRATCH(scratch);
    double *block = ss_reals(&scratch, ss_min(BLOCK_ROWS, source.rows), source.columns);
    SS_TRY(scratch.status);
    for (int64_t first = 0; first < source.rows; first += BLOCK_ROWS) {
        const int64_t rows = ss_min(BLOCK_ROWS, source.rows - first);
        SS_TRY(make_block(source, first, rows, block));
        ss_multiply(SS_TRANSPOSED, SS_PLAIN, count, source.columns, rows, 1,
                    weights + first * count, block, first > 0, sums);
    }
    return SUBSPACE_OK;
}

static subspace_status apply_gram(void *context, int64_t width, const double *block,
                                  double *product)
{
    const struct ss_rows *source = context;
    SS_SCRATCH(scratch);
    double *sums = ss_reals(&scratch, width, source->columns);
    SS_TRY(scratch.status);
    SS_TRY(combine_rows(*source, width, block, sums));
    return ss_score_rows(*source, width, sums, product);
}

/* One long vector at a time, which stays in the cache. */
static subspace_status apply_shifted_gram(void *context, int64_t width, const double *block,
                                          double *product)
{
    const struct ss_rows *source = context;
    SS_SCRATCH(scratch);
    double *sum = ss_reals(&scratch, 1, source->columns);
    SS_TRY(scratch.status);
    for (int64_t j = 0; j < width; j++) {
        SS_TRY(ss_pulse());
        ss_fill(sum, 0, source->columns);
        ss_shifted_add(source->shifted, block + j, width, sum);
        ss_shifted_apply(source->shifted, sum, width, product + j);
    }
    return SUBSPACE_OK;
}

subspace_status ss_axes_of_rows(struct ss_rows source, int64_t count, double *squares, double *axes)
{
    SS_SCRATCH(scratch);
    if (!ss_is_streamed(source.rows, source.columns)) {
        struct ss_points points;
        SS_TRY(ss_hold_rows(&scratch, source, &points));
        return ss_principal_axes(points, count, squares, axes);
    }
    /* Iterating on the rows' Gram matrix holds one block of long vectors, and not three. */
    double *left = ss_reals(&scratch, source.rows, count);
    SS_TRY(scratch.status);
    const struct ss_operator gram = {source.rows, source.shifted ? apply_shifted_gram : apply_gram,
                                     &source, 0};
    struct ss_rng rng = ss_rng_stream(0, 0, 0);
    SS_TRY(ss_leading_eigen(&gram, count, ss_effort_for_axes(count), &rng, squares, left));
    for (int64_t j = 0; j < count; j++)
        squares[j] = fmax(squares[j], 0);
    SS_TRY(combine_rows(source, count, left, axes));
    return ss_orthonormalize(count, count, source.columns, axes);
}
