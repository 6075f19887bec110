#include "mixture/rows/sparse_rows.h"

#include "solvers/shifted.h"

subspace_status ss_sparse_reader_create(struct ss_pool *pool, const subspace_data *data,
                                        const struct ss_scaling *scaling,
                                        struct ss_sparse_reader **reader)
{
    *reader = NULL;
    if (!scaling || !ss_follows_nonzeros(data))
        return SUBSPACE_OK;
    struct ss_sparse_reader made = {.data = data,
                                    .scaling = scaling,
                                    .places = SS_NEW(pool, int32_t, scaling->width),
                                    .zero = ss_reals(pool, scaling->columns, 1)};
    SS_TRY(ss_nonzeros_create(pool, scaling->width, &made.row));
    memset(made.places, -1, (size_t)scaling->width * sizeof *made.places);
    for (int32_t j = 0; j < scaling->columns; j++) {
        const int64_t column = ss_data_column(scaling, j);
        made.places[column] = j;
        made.zero[j] = -scaling->centre[column] * scaling->factor[column];
        made.zero_norm += made.zero[j] * made.zero[j];
    }
    if (made.zero_norm <= SS_LARGEST_SHIFT * (double)scaling->columns)
        *reader = ss_duplicate(pool, &made, 1, sizeof made);
    return pool->status;
}

const struct ss_nonzeros *ss_read_sparse_row(struct ss_sparse_reader *reader, int64_t index)
{
    struct ss_nonzeros *row = &reader->row;
    ss_read_nonzeros(reader->data, index, row);
    int64_t kept = 0;
    for (int64_t e = 0; e < row->count; e++) {
        const int32_t column = row->indices[e];
        row->indices[kept] = reader->places[column];
        row->values[kept] = row->values[e] * reader->scaling->factor[column];
        kept += reader->places[column] >= 0;
    }
    row->count = kept;
    return row;
}
