#include "data/nonzeros.h"

#include <math.h>

enum {
    FEWEST_COLUMNS = 2048,  /* narrower rows, */
    FEWEST_CELLS = 1 << 22, /* and smaller tables, are soon expanded, and keep the dense bits */
    CELLS_PER_NONZERO = 16  /* about what a scattered access costs in cells of a dense product */
};

bool ss_follows_nonzeros(const subspace_data *data)
{
    const int64_t cells = data->rows * data->columns;
    return ss_is_sparse(data) && data->columns > FEWEST_COLUMNS && cells > FEWEST_CELLS &&
           ss_sparse_index(data, data->row_starts, data->rows) < cells / CELLS_PER_NONZERO;
}

bool ss_has_plain_entries(const subspace_data *data)
{
    const int64_t end = ss_sparse_index(data, data->row_starts, data->rows);
    bool plain = true;
    for (int64_t e = 0; e < end; e++)
        plain &= fabs(((const double *)data->values)[e]) < 1e100;
    return plain;
}

subspace_status ss_nonzeros_create(struct ss_pool *pool, int64_t columns, struct ss_nonzeros *row)
{
    *row = (struct ss_nonzeros){0, SS_NEW(pool, int32_t, columns), ss_reals(pool, columns, 1),
                                ss_reals(pool, columns, 1)};
    return pool->status;
}

void ss_add_nonzeros(const subspace_data *data, int64_t index, double weight, double *sum)
{
    const int64_t end = ss_sparse_index(data, data->row_starts, index + 1);
    for (int64_t e = ss_sparse_index(data, data->row_starts, index); e < end; e++)
        sum[ss_sparse_index(data, data->column_indices, e)] +=
            weight * ((const double *)data->values)[e];
}

void ss_read_nonzeros(const subspace_data *data, int64_t index, struct ss_nonzeros *row)
{
    const int64_t end = ss_sparse_index(data, data->row_starts, index + 1);
    ss_add_nonzeros(data, index, 1, row->sums);
    row->count = 0;
    for (int64_t e = ss_sparse_index(data, data->row_starts, index); e < end; e++) {
        const int64_t column = ss_sparse_index(data, data->column_indices, e);
        if (row->sums[column] != 0) {
            row->indices[row->count] = (int32_t)column;
            row->values[row->count++] = row->sums[column];
        }
        row->sums[column] = 0;
    }
}

subspace_status ss_check_nonzeros(const subspace_data *data, int64_t index,
                                  const struct ss_nonzeros *row, enum ss_missing missing)
{
    for (int64_t e = 0; e < row->count; e++)
        SS_TRY(ss_data_check_cell(data, index, row->indices[e], row->values[e], missing));
    return SUBSPACE_OK;
}
