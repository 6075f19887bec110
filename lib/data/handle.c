/* The data handle's constructors, getters and setters. */
#include "data/sparse.h"
#include "store/file.h"

static subspace_status publish(const subspace_data *description, subspace_data **out)
{
    SS_SCRATCH(pool);
    subspace_data *data = ss_duplicate(&pool, description, 1, sizeof *description);
    SS_TRY(pool.status);
    ss_pool_adopt(&data->pool, &pool);
    *out = data;
    return SUBSPACE_OK;
}

static subspace_status check_stride(const char *name, int64_t stride, int64_t extent)
{
    const int64_t farthest = INT64_MAX / 16 / extent;
    if (stride > farthest || stride < -farthest)
        return SS_FAIL(SUBSPACE_ERROR_SIZE,
                       "'%s' is %" PRId64 ", which overflows an address over %" PRId64 " steps",
                       name, stride, extent);
    if (stride == 0 && extent > 1)
        return SS_FAIL(SUBSPACE_ERROR_ARGUMENT,
                       "'%s' is 0; row-major data has row_stride = columns and column_stride = 1",
                       name);
    return SUBSPACE_OK;
}

static subspace_status dense(enum ss_layout layout, const void *values, int64_t rows,
                             int64_t columns, int64_t row_stride, int64_t column_stride,
                             subspace_data **out)
{
    SS_CLEAR_OUT(out);
    SS_TRY(ss_check_extent("rows", rows));
    SS_TRY(ss_check_extent("columns", columns));
    SS_NOT_NULL(values);
    SS_TRY(check_stride("row_stride", row_stride, rows));
    SS_TRY(check_stride("column_stride", column_stride, columns));
    const subspace_data data = {.layout = layout,
                                .rows = rows,
                                .columns = columns,
                                .values = values,
                                .row_stride = row_stride,
                                .column_stride = column_stride};
    return publish(&data, out);
}

subspace_status subspace_data_dense(const double *values, int64_t rows, int64_t columns,
                                    int64_t row_stride, int64_t column_stride, subspace_data **out)
{
    return dense(SS_DENSE, values, rows, columns, row_stride, column_stride, out);
}

subspace_status subspace_data_dense32(const float *values, int64_t rows, int64_t columns,
                                      int64_t row_stride, int64_t column_stride,
                                      subspace_data **out)
{
    return dense(SS_DENSE32, values, rows, columns, row_stride, column_stride, out);
}

/* `outer` is "row" and `inner` "column", or the reverse if the data is a transpose. */
static subspace_status check_sparse_indices(const subspace_data *data, int64_t nonzeros,
                                            const char *outer, const char *inner)
{
    int64_t entry = ss_sparse_index(data, data->row_starts, 0);
    const int64_t last = ss_sparse_index(data, data->row_starts, data->rows);
    if (entry != 0 || last != nonzeros)
        return SS_FAIL(SUBSPACE_ERROR_DATA,
                       "'%s_starts' runs from %" PRId64 " to %" PRId64
                       "; expected 0 to nonzeros, %" PRId64,
                       outer, entry, last, nonzeros);
    for (int64_t i = 0; i < data->rows; i++) {
        const int64_t end = ss_sparse_index(data, data->row_starts, i + 1);
        if (end < entry || end > nonzeros)
            return SS_FAIL(SUBSPACE_ERROR_DATA,
                           "'%s_starts' ends %s %" PRId64 " at %" PRId64 "; expected %" PRId64
                           " to %" PRId64,
                           outer, outer, i + 1, end, entry, nonzeros);
        for (; entry < end; entry++) {
            const int64_t index = ss_sparse_index(data, data->column_indices, entry);
            if (index < 0 || index >= data->columns)
                return SS_FAIL(SUBSPACE_ERROR_DATA,
                               "%s %" PRId64 " has %s index %" PRId64 "; expected 0 to %" PRId64,
                               outer, i + 1, inner, index, data->columns - 1);
        }
    }
    return SUBSPACE_OK;
}

static subspace_status sparse(enum ss_layout layout, const void *row_starts,
                              const void *column_indices, const double *values, int64_t rows,
                              int64_t columns, int64_t nonzeros, subspace_data **out)
{
    SS_CLEAR_OUT(out);
    SS_TRY(ss_check_extent("rows", rows));
    SS_TRY(ss_check_extent("columns", columns));
    SS_NOT_NULL(row_starts);
    if (nonzeros > 0) {
        SS_NOT_NULL(column_indices);
        SS_NOT_NULL(values);
    }
    const subspace_data data = {.layout = layout,
                                .rows = rows,
                                .columns = columns,
                                .values = values,
                                .row_starts = row_starts,
                                .column_indices = column_indices};
    SS_TRY(check_sparse_indices(&data, nonzeros, "row", "column"));
    return publish(&data, out);
}

subspace_status subspace_data_sparse(const int64_t *row_starts, const int64_t *column_indices,
                                     const double *values, int64_t rows, int64_t columns,
                                     int64_t nonzeros, subspace_data **out)
{
    return sparse(SS_SPARSE, row_starts, column_indices, values, rows, columns, nonzeros, out);
}

subspace_status subspace_data_sparse32(const int32_t *row_starts, const int32_t *column_indices,
                                       const double *values, int64_t rows, int64_t columns,
                                       int64_t nonzeros, subspace_data **out)
{
    return sparse(SS_SPARSE32, row_starts, column_indices, values, rows, columns, nonzeros, out);
}

static subspace_status sparse_columns(enum ss_layout layout, const void *column_starts,
                                      const void *row_indices, const double *values, int64_t rows,
                                      int64_t columns, int64_t nonzeros, subspace_data **out)
{
    SS_CLEAR_OUT(out);
    SS_TRY(ss_check_extent("rows", rows));
    SS_TRY(ss_check_extent("columns", columns));
    SS_NOT_NULL(column_starts);
    if (nonzeros > 0) {
        SS_NOT_NULL(row_indices);
        SS_NOT_NULL(values);
    }
    const subspace_data transpose = {.layout = layout,
                                     .rows = columns,
                                     .columns = rows,
                                     .values = values,
                                     .row_starts = column_starts,
                                     .column_indices = row_indices};
    SS_TRY(check_sparse_indices(&transpose, nonzeros, "column", "row"));
    SS_SCRATCH(scratch);
    SS_SCRATCH(pool);
    struct ss_sparse by_column, by_row;
    subspace_data *data;
    SS_TRY(ss_sparse_of_data(&scratch, &transpose, &by_column));
    SS_TRY(ss_sparse_transpose(&pool, &by_column, &by_row));
    ss_pool_release(&scratch);
    SS_TRY(ss_data_of_sparse(&pool, &by_row, &data));
    ss_pool_adopt(&data->pool, &pool);
    *out = data;
    return SUBSPACE_OK;
}

subspace_status subspace_data_sparse_columns(const int64_t *column_starts,
                                             const int64_t *row_indices, const double *values,
                                             int64_t rows, int64_t columns, int64_t nonzeros,
                                             subspace_data **out)
{
    return sparse_columns(SS_SPARSE, column_starts, row_indices, values, rows, columns, nonzeros,
                          out);
}

subspace_status subspace_data_sparse_columns32(const int32_t *column_starts,
                                               const int32_t *row_indices, const double *values,
                                               int64_t rows, int64_t columns, int64_t nonzeros,
                                               subspace_data **out)
{
    return sparse_columns(SS_SPARSE32, column_starts, row_indices, values, rows, columns, nonzeros,
                          out);
}

void subspace_data_free(subspace_data *data)
{
    if (!data)
        return;
    ss_unmap_file((struct ss_text){data->mapping, data->mapping_end});
    ss_pool_release(&data->label_pool);
    ss_pool_release(&data->weight_pool);
    ss_pool_release(&data->pool);
}

subspace_status subspace_data_shape(const subspace_data *data, int64_t *rows, int64_t *columns)
{
    SS_NOT_NULL(data);
    if (rows)
        *rows = data->rows;
    if (columns)
        *columns = data->columns;
    return SUBSPACE_OK;
}

subspace_status subspace_data_values(const subspace_data *data, double *values, int64_t length)
{
    SS_NOT_NULL(data);
    SS_OUTPUT(values, length, data->rows * data->columns);
    ss_data_copy_rows(data, 0, data->rows, values);
    return SUBSPACE_OK;
}

subspace_status subspace_data_column_name(const subspace_data *data, int64_t column,
                                          const char **name)
{
    SS_CLEAR_OUT(name);
    SS_NOT_NULL(data);
    SS_TRY(ss_check_index("column", column, data->columns));
    *name = data->column_names ? data->column_names[column] : "";
    return SUBSPACE_OK;
}

subspace_status subspace_data_row_name(const subspace_data *data, int64_t row, const char **name)
{
    SS_CLEAR_OUT(name);
    SS_NOT_NULL(data);
    SS_TRY(ss_check_index("row", row, data->rows));
    *name = data->row_names ? data->row_names[row] : "";
    return SUBSPACE_OK;
}

subspace_status subspace_data_row_lines(const subspace_data *data, int64_t *lines, int64_t length)
{
    SS_NOT_NULL(data);
    if (!data->row_lines)
        return SS_FAIL(SUBSPACE_ERROR_STATE,
                       "the data was not read from delimited text, so its rows have no lines");
    SS_OUTPUT(lines, length, data->rows);
    memcpy(lines, data->row_lines, (size_t)data->rows * sizeof *lines);
    return SUBSPACE_OK;
}

subspace_status subspace_data_text_codes(const subspace_data *data, const char **text)
{
    SS_CLEAR_OUT(text);
    SS_NOT_NULL(data);
    *text = data->text_codes ? data->text_codes : "";
    return SUBSPACE_OK;
}

SS_DEFINE_WARNINGS(data, notes)

static subspace_status check_file_labels(const subspace_data *data)
{
    SS_NOT_NULL(data);
    if (!data->file_labels)
        return SS_FAIL(SUBSPACE_ERROR_STATE,
                       "the data has no file labels; read it with the option 'label_column'");
    return SUBSPACE_OK;
}

subspace_status subspace_data_file_labels(const subspace_data *data, int32_t *labels,
                                          int64_t length, int64_t *count)
{
    SS_TRY(check_file_labels(data));
    if (count)
        *count = data->label_count;
    if (count && !labels && length == 0)
        return SUBSPACE_OK;
    SS_OUTPUT(labels, length, data->rows);
    memcpy(labels, data->file_labels, (size_t)data->rows * sizeof *labels);
    return SUBSPACE_OK;
}

subspace_status subspace_data_label_name(const subspace_data *data, int32_t label,
                                         const char **name)
{
    SS_CLEAR_OUT(name);
    SS_TRY(check_file_labels(data));
    SS_TRY(ss_check_index("label", label, data->label_count));
    *name = data->label_names[label];
    return SUBSPACE_OK;
}

static subspace_status check_one_per_row(const subspace_data *data, const char *name,
                                         int64_t length)
{
    if (length != data->rows)
        return SS_FAIL(SUBSPACE_ERROR_ARGUMENT,
                       "'%s' has length %" PRId64 "; expected one per row, %" PRId64, name, length,
                       data->rows);
    return SUBSPACE_OK;
}

subspace_status subspace_data_set_labels(subspace_data *data, const int32_t *labels, int64_t length)
{
    SS_NOT_NULL(data);
    SS_SCRATCH(pool);
    if (labels) {
        SS_TRY(check_one_per_row(data, "labels", length));
        for (int64_t i = 0; i < length; i++)
            if (labels[i] < -1)
                return SS_FAIL(SUBSPACE_ERROR_DATA,
                               "the label of row %" PRId64 " is %" PRId32
                               "; expected 0 or more, or -1 for unknown",
                               i + 1, labels[i]);
        labels = ss_duplicate(&pool, labels, length, sizeof *labels);
        SS_TRY(pool.status);
    }
    ss_pool_release(&data->label_pool);
    ss_pool_adopt(&data->label_pool, &pool);
    data->labels = labels;
    return SUBSPACE_OK;
}

subspace_status subspace_data_set_weights(subspace_data *data, const double *weights,
                                          int64_t length)
{
    SS_NOT_NULL(data);
    SS_SCRATCH(pool);
    if (weights) {
        SS_TRY(check_one_per_row(data, "weights", length));
        for (int64_t i = 0; i < length; i++)
            if (!(weights[i] >= 0 && weights[i] <= 1e12))
                return SS_FAIL(SUBSPACE_ERROR_DATA,
                               "the weight of row %" PRId64 " is %g; expected 0 to 1e12", i + 1,
                               weights[i]);
        weights = ss_duplicate(&pool, weights, length, sizeof *weights);
        SS_TRY(pool.status);
    }
    ss_pool_release(&data->weight_pool);
    ss_pool_adopt(&data->weight_pool, &pool);
    data->weights = weights;
    return SUBSPACE_OK;
}
