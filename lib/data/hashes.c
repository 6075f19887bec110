/* Hashes of rows and of whole tables, which do not depend on the layout. */
#include "data/sparse.h"
#include "random/pcg.h"

#include <math.h>

static uint64_t hash_real(uint64_t hash, double value)
{
    uint64_t bits = 1; /* every NaN is the same missing cell */
    value += 0.0;      /* and -0 is 0, as it is in a sparse row */
    if (!isnan(value))
        memcpy(&bits, &value, sizeof bits);
    return ss_hash(hash, bits);
}

uint64_t ss_hash_reals(uint64_t hash, int64_t count, const double *values)
{
    for (int64_t j = 0; j < count; j++)
        hash = hash_real(hash, values[j]);
    return hash;
}

uint64_t ss_hash_nonzeros(const struct ss_nonzeros *row)
{
    uint64_t hash = 0;
    for (int64_t e = 0; e < row->count; e++)
        hash += ss_hash_reals(0, 2, (const double[]){row->indices[e] + 1.0, row->values[e]});
    return hash;
}

static uint64_t hash_cell(uint64_t hash, int64_t column, double value)
{
    return value == 0 ? hash : hash_real(hash + (uint64_t)column, value);
}

subspace_status ss_data_fingerprint(const subspace_data *data, uint64_t *fingerprint)
{
    SS_SCRATCH(scratch);
    const bool dense = !ss_is_sparse(data);
    double *buffer = ss_reals(&scratch, dense, data->columns);
    SS_TRY(scratch.status);
    struct ss_sparse sparse = {0};
    if (!dense)
        SS_TRY(ss_sparse_of_data(&scratch, data, &sparse));
    uint64_t hash = ss_hash((uint64_t)data->rows << 32U, (uint64_t)data->columns);
    for (int64_t i = 0; i < data->rows; i++) {
        if (dense) {
            const double *row = ss_data_row(data, i, buffer);
            for (int64_t j = 0; j < data->columns; j++)
                hash = hash_cell(hash, j, row[j]);
        } else {
            for (int64_t e = sparse.starts[i]; e < sparse.starts[i + 1]; e++)
                hash = hash_cell(hash, sparse.indices[e], sparse.values[e]);
        }
        hash = hash_real(hash, data->labels ? data->labels[i] : -1);
        hash = hash_real(hash, data->weights ? data->weights[i] : 1);
    }
    *fingerprint = hash;
    return SUBSPACE_OK;
}
