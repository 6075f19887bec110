#include "data/sparse.h"

#include <math.h>

subspace_status ss_sparse_create(struct ss_pool *pool, int64_t rows, int64_t columns,
                                 int64_t nonzeros, struct ss_sparse *sparse)
{
    *sparse = (struct ss_sparse){rows, columns, SS_NEW(pool, int64_t, rows + 2),
                                 SS_NEW(pool, int32_t, nonzeros), ss_reals(pool, nonzeros, 1)};
    return pool->status;
}

void ss_sparse_append(struct ss_sparse *sparse, const struct ss_nonzeros *row)
{
    const int64_t at = sparse->starts[sparse->rows];
    memcpy(sparse->indices + at, row->indices, (size_t)row->count * sizeof *row->indices);
    ss_copy(sparse->values + at, row->values, row->count);
    sparse->starts[++sparse->rows] = at + row->count;
}

subspace_status ss_sparse_select(struct ss_pool *pool, const subspace_data *data, int64_t count,
                                 const int32_t *chosen, struct ss_sparse *sparse)
{
    SS_SCRATCH(scratch);
    struct ss_nonzeros row;
    SS_TRY(ss_nonzeros_create(&scratch, data->columns, &row));
    int64_t entries = 0;
    for (int64_t i = 0; i < count; i++)
        entries += ss_stored_entries(data, chosen[i]);
    SS_TRY(ss_sparse_create(pool, count, data->columns, entries, sparse));
    for (sparse->rows = 0; sparse->rows < count;) {
        ss_read_nonzeros(data, chosen[sparse->rows], &row);
        ss_sparse_append(sparse, &row);
    }
    return SUBSPACE_OK;
}

subspace_status ss_sparse_transpose(struct ss_pool *pool, const struct ss_sparse *from,
                                    struct ss_sparse *to)
{
    const int64_t nonzeros = from->starts[from->rows];
    SS_TRY(ss_sparse_create(pool, from->columns, from->rows, nonzeros, to));
    for (int64_t e = 0; e < nonzeros; e++)
        to->starts[(int64_t)from->indices[e] + 2]++;
    for (int64_t j = 2; j <= to->rows; j++)
        to->starts[j] += to->starts[j - 1];
    for (int64_t i = 0; i < from->rows; i++) {
        for (int64_t e = from->starts[i]; e < from->starts[i + 1]; e++) {
            const int64_t at = to->starts[from->indices[e] + 1]++;
            to->indices[at] = (int32_t)i;
            to->values[at] = from->values[e];
        }
    }
    return SUBSPACE_OK;
}

static subspace_status compress_dense(struct ss_pool *pool, const subspace_data *data,
                                      struct ss_sparse *sparse)
{
    SS_SCRATCH(scratch);
    double *buffer = ss_reals(&scratch, data->columns, 1);
    SS_TRY(scratch.status);
    int64_t nonzeros = 0;
    for (int64_t i = 0; i < data->rows; i++) {
        const double *row = ss_data_row(data, i, buffer);
        for (int64_t j = 0; j < data->columns; j++)
            nonzeros += row[j] != 0;
    }
    SS_TRY(ss_sparse_create(pool, data->rows, data->columns, nonzeros, sparse));
    for (int64_t i = 0, at = 0; i < data->rows; sparse->starts[++i] = at) {
        const double *row = ss_data_row(data, i, buffer);
        for (int32_t j = 0; j < data->columns; j++) {
            if (row[j] != 0) {
                sparse->indices[at] = j;
                sparse->values[at++] = row[j];
            }
        }
    }
    return SUBSPACE_OK;
}

/* Adds up neighbours that share a column, and drops zeros. */
static void merge_entries(struct ss_sparse *sparse)
{
    for (int64_t i = 0, at = 0, e = 0; i < sparse->rows; sparse->starts[++i] = at) {
        for (const int64_t end = sparse->starts[i + 1]; e < end;) {
            const int32_t column = sparse->indices[e];
            double sum = 0;
            for (; e < end && sparse->indices[e] == column; e++)
                sum += sparse->values[e];
            sparse->indices[at] = column;
            sparse->values[at] = sum;
            at += sum != 0;
        }
    }
}

subspace_status ss_sparse_of_data(struct ss_pool *pool, const subspace_data *data,
                                  struct ss_sparse *sparse)
{
    if (!ss_is_sparse(data))
        return compress_dense(pool, data, sparse);
    SS_SCRATCH(scratch);
    const int64_t nonzeros = ss_sparse_index(data, data->row_starts, data->rows);
    SS_TRY(ss_sparse_create(&scratch, data->rows, data->columns, nonzeros, sparse));
    bool ascending = true;
    for (int64_t i = 0; i < data->rows; i++) {
        sparse->starts[i + 1] = ss_sparse_index(data, data->row_starts, i + 1);
        for (int64_t e = sparse->starts[i]; e < sparse->starts[i + 1]; e++) {
            sparse->indices[e] = (int32_t)ss_sparse_index(data, data->column_indices, e);
            sparse->values[e] = ((const double *)data->values)[e];
            ascending &= e == sparse->starts[i] || sparse->indices[e] >= sparse->indices[e - 1];
        }
    }
    if (ascending) {
        ss_pool_adopt(pool, &scratch);
    } else {
        struct ss_sparse transposed;
        SS_TRY(ss_sparse_transpose(&scratch, sparse, &transposed));
        SS_TRY(ss_sparse_transpose(pool, &transposed, sparse));
    }
    merge_entries(sparse);
    return SUBSPACE_OK;
}

subspace_status ss_sparse_check(const struct ss_sparse *sparse, const subspace_data *data,
                                enum ss_missing missing, const char *remedy)
{
    for (int64_t i = 0; i < sparse->rows; i++) {
        for (int64_t e = sparse->starts[i]; e < sparse->starts[i + 1]; e++) {
            const double value = sparse->values[e];
            if (!(fabs(value) < 1e100))
                SS_TRY(ss_data_check_cell(data, i, sparse->indices[e], value, missing));
            if (remedy && value < 0)
                return SS_FAIL(SUBSPACE_ERROR_DATA,
                               "row %" PRId64 ", %s is %g; counts cannot be negative%s", i + 1,
                               ss_column_title(data, sparse->indices[e]).text, value, remedy);
        }
    }
    return SUBSPACE_OK;
}

subspace_status ss_data_of_sparse(struct ss_pool *pool, const struct ss_sparse *sparse,
                                  subspace_data **data)
{
    const int64_t nonzeros = sparse->starts[sparse->rows];
    int64_t *indices = SS_NEW(pool, int64_t, nonzeros);
    *data = SS_NEW(pool, subspace_data, 1);
    SS_TRY(pool->status);
    for (int64_t e = 0; e < nonzeros; e++)
        indices[e] = sparse->indices[e];
    **data = (subspace_data){.layout = SS_SPARSE,
                             .rows = sparse->rows,
                             .columns = sparse->columns,
                             .values = sparse->values,
                             .row_starts = sparse->starts,
                             .column_indices = indices};
    return SUBSPACE_OK;
}

subspace_status subspace_data_compressed(const subspace_data *data, int64_t *row_starts,
                                         int64_t starts_length, int64_t *column_indices,
                                         int64_t indices_length, double *values, int64_t length,
                                         int64_t *nonzeros)
{
    SS_NOT_NULL(data);
    SS_NOT_NULL(nonzeros);
    SS_SCRATCH(scratch);
    struct ss_sparse sparse;
    SS_TRY(ss_sparse_of_data(&scratch, data, &sparse));
    *nonzeros = sparse.starts[sparse.rows];
    if (!row_starts && starts_length == 0)
        return SUBSPACE_OK;
    SS_OUTPUT(row_starts, starts_length, sparse.rows + 1);
    SS_OUTPUT(column_indices, indices_length, *nonzeros);
    SS_OUTPUT(values, length, *nonzeros);
    memcpy(row_starts, sparse.starts, (size_t)(sparse.rows + 1) * sizeof *row_starts);
    ss_copy(values, sparse.values, *nonzeros);
    for (int64_t e = 0; e < *nonzeros; e++)
        column_indices[e] = sparse.indices[e];
    return SUBSPACE_OK;
}
