/* NumPy's .npy files, versions 1 to 3. */
#ifndef SS_DATA_NPY_H
#define SS_DATA_NPY_H

#include "data/data.h"
#include "data/layout.h"

#define SS_NPY_MAGIC "\x93NUMPY"

static inline bool ss_is_npy(struct ss_text bytes)
{
    return ss_starts_with(bytes, SS_NPY_MAGIC, sizeof SS_NPY_MAGIC - 1);
}

/*
 * Dense data in `pool`. Where the bytes already are this machine's floats or doubles it `borrows`
 * them. They need no NUL after them.
 */
subspace_status ss_parse_npy(struct ss_pool *pool, struct ss_text bytes,
                             const struct ss_table_settings *settings, subspace_data **data,
                             bool *borrows);

#endif
