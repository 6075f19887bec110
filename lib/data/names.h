/* The names of columns: how a model keeps them, and matches later data to them. */
#ifndef SS_DATA_NAMES_H
#define SS_DATA_NAMES_H

#include "core/run.h"
#include "data/data.h"

/* Gives the run's notes a copy, in `pool`, of `count` names, which may be NULL. */
subspace_status ss_keep_names(struct ss_pool *pool, const struct ss_run *run, int64_t count,
                              const char *const *names);

/* The same for the columns of `data`, which may be NULL. */
static inline subspace_status ss_keep_column_names(struct ss_pool *pool, const struct ss_run *run,
                                                   const subspace_data *data)
{
    return ss_keep_names(pool, run, data ? data->columns : 0, data ? data->column_names : NULL);
}

/*
 * Checks that `*data` has a fitted model's `columns`, and replaces it by a view in the model's
 * order. Columns are taken by position unless both have the same names; other names get a warning.
 */
subspace_status ss_match_columns(struct ss_pool *pool, const struct ss_run *run, int64_t columns,
                                 const subspace_data **data);

/* Puts rows that are in the order of a view back into that of the caller's data. */
subspace_status ss_restore_order(const subspace_data *view, double *rows);

#endif
