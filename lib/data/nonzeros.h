/* Reads sparse data a row at a time, without visiting its zeros. */
#ifndef SS_DATA_NONZEROS_H
#define SS_DATA_NONZEROS_H

#include "data/data.h"

/* One row's cells that are not 0, in distinct columns and in no set order. */
struct ss_nonzeros {
    int64_t count;
    int32_t *indices;
    double *values;
    double *sums; /* by column; all 0 between reads */
};

/* Whether the data is sparse, and so large and empty that its rows are best not expanded. */
bool ss_follows_nonzeros(const subspace_data *data);

/* Whether no entry of sparse data is missing, or anywhere near too large. */
bool ss_has_plain_entries(const subspace_data *data);

subspace_status ss_nonzeros_create(struct ss_pool *pool, int64_t columns, struct ss_nonzeros *row);

/* The data must be sparse. */
void ss_read_nonzeros(const subspace_data *data, int64_t index, struct ss_nonzeros *row);

/* The same in any order of the cells. */
uint64_t ss_hash_nonzeros(const struct ss_nonzeros *row);

/* As ss_data_check_row(). */
subspace_status ss_check_nonzeros(const subspace_data *data, int64_t index,
                                  const struct ss_nonzeros *row, enum ss_missing missing);

/* Adds `weight` times a row of sparse data to `sum`. */
void ss_add_nonzeros(const subspace_data *data, int64_t index, double weight, double *sum);

#endif
