#include "data/names.h"

#include "data/dictionary.h"

/* One block for the pointers and one for the text, since a vocabulary has many names. */
static const char **copy_names(struct ss_pool *pool, int64_t count, const char *const *names)
{
    int64_t size = 0;
    for (int64_t j = 0; j < count; j++)
        size += (int64_t)strlen(names[j]) + 1;
    const char **copies = SS_NEW(pool, const char *, count);
    char *text = SS_NEW(pool, char, size);
    for (int64_t j = 0; copies && text && j < count; j++) {
        copies[j] = text;
        text = stpcpy(text, names[j]) + 1;
    }
    return copies;
}

subspace_status ss_keep_names(struct ss_pool *pool, const struct ss_run *run, int64_t count,
                              const char *const *names)
{
    const char **copies = names ? copy_names(pool, count, names) : NULL;
    SS_TRY(pool->status);
    run->notes->columns = names ? count : 0;
    run->notes->column_names = copies;
    return SUBSPACE_OK;
}

subspace_status subspace_data_set_column_names(subspace_data *data, const char *const *names,
                                               int64_t length)
{
    SS_NOT_NULL(data);
    SS_SCRATCH(pool);
    if (names) {
        if (length != data->columns)
            return SS_FAIL(SUBSPACE_ERROR_ARGUMENT,
                           "'names' has length %" PRId64 "; expected one per column, %" PRId64,
                           length, data->columns);
        for (int64_t j = 0; j < length; j++)
            if (!names[j])
                return SS_FAIL(SUBSPACE_ERROR_ARGUMENT, "the name of column %" PRId64 " is NULL",
                               j + 1);
        names = copy_names(&pool, length, names);
        SS_TRY(pool.status);
    }
    ss_pool_adopt(&data->pool, &pool); /* names handed out earlier stay valid */
    data->column_names = names;
    return SUBSPACE_OK;
}

/* The data's column for each of the model's. NULL unless both have the same distinct names. */
static subspace_status find_order(struct ss_pool *pool, const char *const *expected,
                                  const subspace_data *data, int32_t **order)
{
    SS_SCRATCH(scratch);
    struct ss_dictionary given = {0};
    int32_t *found = SS_NEW(pool, int32_t, data->columns), number;
    bool *taken = SS_NEW(&scratch, bool, data->columns);
    SS_TRY(pool->status);
    SS_TRY(scratch.status);
    *order = NULL;
    for (int64_t j = 0; j < data->columns; j++)
        SS_TRY(ss_dictionary_add(&scratch, &given, ss_text_of(data->column_names[j]), &number));
    for (int64_t j = 0; j < data->columns; j++) {
        found[j] = ss_dictionary_find(&given, ss_text_of(expected[j]));
        if (found[j] < 0 || taken[found[j]])
            return SUBSPACE_OK;
        taken[found[j]] = true;
    }
    *order = found;
    return SUBSPACE_OK;
}

/* Sparse rows need only new indices. */
static subspace_status reorder_sparse(struct ss_pool *pool, subspace_data *view)
{
    const int64_t entries = ss_sparse_index(view, view->row_starts, view->rows);
    int32_t *places = SS_NEW(pool, int32_t, view->columns);
    int64_t *starts = SS_NEW(pool, int64_t, view->rows + 1),
            *indices = SS_NEW(pool, int64_t, entries);
    SS_TRY(pool->status);
    for (int32_t j = 0; j < view->columns; j++)
        places[view->column_order[j]] = j;
    for (int64_t i = 0; i <= view->rows; i++)
        starts[i] = ss_sparse_index(view, view->row_starts, i);
    for (int64_t e = 0; e < entries; e++)
        indices[e] = places[ss_sparse_index(view, view->column_indices, e)];
    view->layout = SS_SPARSE;
    view->row_starts = starts;
    view->column_indices = indices;
    return SUBSPACE_OK;
}

static subspace_status reorder_dense(struct ss_pool *pool, subspace_data *view)
{
    double *values = ss_reals(pool, view->rows, view->columns),
           *buffer = ss_reals(pool, view->columns, 1);
    SS_TRY(pool->status);
    for (int64_t i = 0; i < view->rows; i++) {
        const double *row = ss_data_row(view, i, buffer);
        for (int64_t j = 0; j < view->columns; j++)
            values[i * view->columns + j] = row[view->column_order[j]];
    }
    view->layout = SS_DENSE;
    view->values = values;
    view->row_stride = view->columns;
    view->column_stride = 1;
    return SUBSPACE_OK;
}

subspace_status ss_match_columns(struct ss_pool *pool, const struct ss_run *run, int64_t columns,
                                 const subspace_data **data)
{
    const subspace_data *given = *data;
    const char *const *expected = run->notes->column_names;
    SS_TRY(ss_data_check_width(given, columns));
    if (run->notes->columns != columns)
        return SUBSPACE_OK;
    int64_t first = 0, differing = 0;
    for (int64_t j = columns - 1; given->column_names && j >= 0; j--) {
        if (given->column_names[j][0] && expected[j][0] &&
            strcmp(given->column_names[j], expected[j]) != 0) {
            first = j;
            differing++;
        }
    }
    int32_t *order = NULL;
    if (differing > 0)
        SS_TRY(find_order(pool, expected, given, &order));
    if (differing > 0 && !order) {
        ss_log(run, SUBSPACE_LOG_WARNING,
               "%s was '%.80s' in the fit, and %" PRId64
               " in all have other names; the columns are taken by position",
               ss_column_title(given, first).text, expected[first], differing);
        return SUBSPACE_OK;
    }
    subspace_data *view = ss_duplicate(pool, given, 1, sizeof *given);
    SS_TRY(pool->status);
    view->column_names = expected;
    view->column_order = order;
    *data = view;
    if (!order)
        return SUBSPACE_OK;
    return view->row_starts ? reorder_sparse(pool, view) : reorder_dense(pool, view);
}

subspace_status ss_restore_order(const subspace_data *view, double *rows)
{
    if (!view->column_order)
        return SUBSPACE_OK;
    SS_SCRATCH(scratch);
    double *held = ss_reals(&scratch, view->columns, 1);
    SS_TRY(scratch.status);
    for (double *row = rows; row < rows + view->rows * view->columns; row += view->columns) {
        ss_copy(held, row, view->columns);
        for (int64_t j = 0; j < view->columns; j++)
            row[view->column_order[j]] = held[j];
    }
    return SUBSPACE_OK;
}
