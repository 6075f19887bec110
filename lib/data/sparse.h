/* Compressed rows that the library owns, with each row's columns distinct. */
#ifndef SS_DATA_SPARSE_H
#define SS_DATA_SPARSE_H

#include "data/nonzeros.h"

struct ss_sparse {
    int64_t rows, columns;
    int64_t *starts;
    int32_t *indices;
    double *values;
};

subspace_status ss_sparse_create(struct ss_pool *pool, int64_t rows, int64_t columns,
                                 int64_t nonzeros, struct ss_sparse *sparse);

/* The cells that are not 0, in ascending columns, whatever the data's layout. NaN is kept. */
subspace_status ss_sparse_of_data(struct ss_pool *pool, const subspace_data *data,
                                  struct ss_sparse *sparse);

/* Adds a row, for which there must be room. */
void ss_sparse_append(struct ss_sparse *sparse, const struct ss_nonzeros *row);

/* The entries that a row of sparse data stores. */
static inline int64_t ss_stored_entries(const subspace_data *data, int64_t row)
{
    return ss_sparse_index(data, data->row_starts, row + 1) -
           ss_sparse_index(data, data->row_starts, row);
}

/* The chosen rows of sparse data. */
subspace_status ss_sparse_select(struct ss_pool *pool, const subspace_data *data, int64_t count,
                                 const int32_t *chosen, struct ss_sparse *sparse);

subspace_status ss_sparse_transpose(struct ss_pool *pool, const struct ss_sparse *from,
                                    struct ss_sparse *to);

/* Names the first cell that is missing, too large or, with a `remedy` to suggest, negative. */
subspace_status ss_sparse_check(const struct ss_sparse *sparse, const subspace_data *data,
                                enum ss_missing missing, const char *remedy);

/* Data that shows the rows, and lives in `pool`. */
subspace_status ss_data_of_sparse(struct ss_pool *pool, const struct ss_sparse *sparse,
                                  subspace_data **data);

#endif
