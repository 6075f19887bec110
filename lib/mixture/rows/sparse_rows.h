/* A sparse sample's rows, each as the working row of all zeros plus a few cells. */
#ifndef SS_MIXTURE_ROWS_SPARSE_ROWS_H
#define SS_MIXTURE_ROWS_SPARSE_ROWS_H

#include "data/nonzeros.h"
#include "mixture/rows/units.h"

struct ss_sparse_reader {
    const subspace_data *data;
    const struct ss_scaling *scaling;
    int32_t *places; /* the working column for each of the data's, or -1 */
    double *zero, zero_norm;
    struct ss_nonzeros row; /* the latest read */
};

/* The reader is NULL if the rows are better expanded, or are too far from the origin. */
subspace_status ss_sparse_reader_create(struct ss_pool *pool, const subspace_data *data,
                                        const struct ss_scaling *scaling,
                                        struct ss_sparse_reader **reader);

/* What one of the data's rows adds to `zero`. It lasts until the next read. */
const struct ss_nonzeros *ss_read_sparse_row(struct ss_sparse_reader *reader, int64_t index);

#endif
