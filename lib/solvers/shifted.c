#include "solvers/shifted.h"

#include "numeric/blas.h"

static double or_one(const double *values, int64_t index)
{
    return values ? values[index] : 1;
}

static int64_t group_of(const struct ss_shifted *rows, int64_t row)
{
    return rows->groups ? rows->groups[row] : 0;
}

void ss_shifted_apply(const struct ss_shifted *rows, const double *vector, int64_t stride,
                      double *products)
{
    const struct ss_sparse cells = rows->cells;
    for (int64_t group = 0; group < rows->group_count; group++) {
        const double *shift = rows->shifts + group * cells.columns;
        double common = rows->factors ? 0 : ss_dot(cells.columns, shift, vector);
        for (int64_t j = 0; rows->factors && j < cells.columns; j++)
            common += rows->factors[j] * shift[j] * vector[j];
        for (int64_t i = 0; i < cells.rows; i++) {
            if (group_of(rows, i) != group)
                continue;
            double sum = common;
            for (int64_t e = cells.starts[i]; e < cells.starts[i + 1]; e++)
                sum += or_one(rows->factors, cells.indices[e]) * cells.values[e] *
                       vector[cells.indices[e]];
            products[i * stride] = or_one(rows->scales, i) * sum;
        }
    }
}

void ss_shifted_add(const struct ss_shifted *rows, const double *weights, int64_t stride,
                    double *sum)
{
    const struct ss_sparse cells = rows->cells;
    for (int64_t group = 0; group < rows->group_count; group++) {
        const double *shift = rows->shifts + group * cells.columns;
        double total = 0;
        for (int64_t i = 0; i < cells.rows; i++) {
            if (group_of(rows, i) != group)
                continue;
            const double weight = weights[i * stride] * or_one(rows->scales, i);
            total += weight;
            for (int64_t e = cells.starts[i]; e < cells.starts[i + 1]; e++)
                sum[cells.indices[e]] +=
                    weight * or_one(rows->factors, cells.indices[e]) * cells.values[e];
        }
        if (!rows->factors)
            ss_add_scaled(cells.columns, total, shift, sum);
        for (int64_t j = 0; rows->factors && j < cells.columns; j++)
            sum[j] += total * rows->factors[j] * shift[j];
    }
}

void ss_shifted_column_squares(const struct ss_shifted *rows, double weight, double *squares)
{
    const struct ss_sparse cells = rows->cells;
    for (int64_t group = 0; group < rows->group_count; group++) {
        const double *shift = rows->shifts + group * cells.columns;
        double total = 0;
        for (int64_t i = 0; i < cells.rows; i++) {
            if (group_of(rows, i) != group)
                continue;
            const double share = weight * or_one(rows->scales, i) * or_one(rows->scales, i);
            total += share;
            for (int64_t e = cells.starts[i]; e < cells.starts[i + 1]; e++) {
                const int64_t j = cells.indices[e];
                squares[j] += share * or_one(rows->factors, j) * or_one(rows->factors, j) *
                              cells.values[e] * (cells.values[e] + 2 * shift[j]);
            }
        }
        for (int64_t j = 0; j < cells.columns; j++) {
            const double cell = or_one(rows->factors, j) * shift[j];
            squares[j] += total * cell * cell;
        }
    }
}

void ss_shifted_row_squares(const struct ss_shifted *rows, double *squares)
{
    const struct ss_sparse cells = rows->cells;
    const double common = ss_dot(cells.columns, rows->shifts, rows->shifts);
    for (int64_t i = 0; i < cells.rows; i++) {
        double sum = common;
        for (int64_t e = cells.starts[i]; e < cells.starts[i + 1]; e++)
            sum += cells.values[e] * (cells.values[e] + 2 * rows->shifts[cells.indices[e]]);
        squares[i] = or_one(rows->scales, i) * or_one(rows->scales, i) * sum;
    }
}

subspace_status ss_shift_data(struct ss_pool *pool, const subspace_data *data, int64_t count,
                              const int32_t *chosen, const double *centre, struct ss_shifted **rows,
                              double *total)
{
    *rows = NULL;
    if (!ss_follows_nonzeros(data))
        return SUBSPACE_OK;
    struct ss_shifted *shifted = SS_NEW(pool, struct ss_shifted, 1);
    double *shift = ss_reals(pool, 1, data->columns), *squares = ss_reals(pool, count, 1);
    SS_TRY(pool->status);
    *shifted = (struct ss_shifted){.group_count = 1, .shifts = shift};
    SS_TRY(ss_sparse_select(pool, data, count, chosen, &shifted->cells));
    if (centre)
        ss_add_scaled(data->columns, -1, centre, shift);
    ss_shifted_row_squares(shifted, squares);
    const double sum = ss_sum(count, squares);
    if ((double)count * ss_dot(data->columns, shift, shift) <= SS_LARGEST_SHIFT * sum) {
        *rows = shifted;
        *total = sum;
    }
    return SUBSPACE_OK;
}
