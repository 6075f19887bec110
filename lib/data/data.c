#include "data/data.h"

#include "core/call.h"
#include "random/pcg.h"

#include <math.h>
#include <stdlib.h>

static const double largest_value = 1e140;

/* A single pass over more would take the best part of an hour, and a fit makes many. */
static const double most_visited_cells = 0x1p40;

subspace_data ss_data_view(const double *values, int64_t rows, int64_t columns)
{
    return (subspace_data){.layout = SS_DENSE,
                           .rows = rows,
                           .columns = columns,
                           .values = values,
                           .row_stride = columns,
                           .column_stride = 1};
}

static void expand_sparse_row(const subspace_data *data, int64_t row, double *buffer)
{
    const double *values = data->values;
    ss_fill(buffer, 0, data->columns);
    for (int64_t entry = ss_sparse_index(data, data->row_starts, row);
         entry < ss_sparse_index(data, data->row_starts, row + 1); entry++)
        buffer[ss_sparse_index(data, data->column_indices, entry)] += values[entry];
}

static double genotype(const subspace_data *data, int64_t row, int64_t column)
{
    static const double copies[] = {2, NAN, 1, 0}; /* of the first allele */
    const unsigned byte = ((const uint8_t *)data->values)[column * data->column_stride + row / 4];
    return copies[byte >> (uint64_t)row % 4 * 2 & 3U];
}

const double *ss_data_row(const subspace_data *data, int64_t row, double *buffer)
{
    if (data->layout == SS_DENSE) {
        const double *values = (const double *)data->values + row * data->row_stride;
        if (data->column_stride == 1)
            return values;
        for (int64_t j = 0; j < data->columns; j++)
            buffer[j] = values[j * data->column_stride];
    } else if (data->layout == SS_DENSE32) {
        const float *values = (const float *)data->values + row * data->row_stride;
        for (int64_t j = 0; j < data->columns; j++)
            buffer[j] = values[j * data->column_stride];
    } else if (data->layout == SS_GENOTYPES) {
        for (int64_t j = 0; j < data->columns; j++)
            buffer[j] = genotype(data, row, j);
    } else {
        expand_sparse_row(data, row, buffer);
    }
    return buffer;
}

static int compare_columns(const void *a, const void *b)
{
    return (*(const int32_t *)a > *(const int32_t *)b) -
           (*(const int32_t *)a < *(const int32_t *)b);
}

void ss_data_pick(const subspace_data *data, int64_t row, int64_t count, const int32_t *columns,
                  double *values)
{
    if (data->layout == SS_GENOTYPES) {
        for (int64_t j = 0; j < count; j++)
            values[j] = genotype(data, row, columns[j]);
        return;
    }
    if (!ss_is_sparse(data)) {
        for (int64_t j = 0; j < count; j++) {
            const int64_t at = row * data->row_stride + columns[j] * data->column_stride;
            values[j] = data->layout == SS_DENSE ? ((const double *)data->values)[at]
                                                 : ((const float *)data->values)[at];
        }
        return;
    }
    ss_fill(values, 0, count);
    for (int64_t entry = ss_sparse_index(data, data->row_starts, row);
         entry < ss_sparse_index(data, data->row_starts, row + 1); entry++) {
        const int32_t column = (int32_t)ss_sparse_index(data, data->column_indices, entry);
        const int32_t *found =
            bsearch(&column, columns, (size_t)count, sizeof column, compare_columns);
        if (found)
            values[found - columns] += ((const double *)data->values)[entry];
    }
}

void ss_data_copy_rows(const subspace_data *data, int64_t first, int64_t count, double *values)
{
    for (int64_t i = 0; i < count; i++) {
        double *to = values + i * data->columns;
        const double *from = ss_data_row(data, first + i, to);
        if (from != to)
            ss_copy(to, from, data->columns);
    }
}

const double *ss_data_rows(const subspace_data *data, int64_t first, int64_t count, double *buffer)
{
    if (data->layout == SS_DENSE && data->column_stride == 1 && data->row_stride == data->columns)
        return (const double *)data->values + first * data->columns;
    ss_data_copy_rows(data, first, count, buffer);
    return buffer;
}

struct ss_column_title ss_column_title(const subspace_data *data, int64_t column)
{
    struct ss_column_title title;
    const int64_t number = (data->column_order ? data->column_order[column] : column) + 1;
    if (data->column_names && data->column_names[column][0]) {
        char name[80];
        ss_format(name, sizeof name, "%s", data->column_names[column]);
        ss_format(title.text, sizeof title.text, "column %" PRId64 " ('%s')", number, name);
    } else {
        ss_format(title.text, sizeof title.text, "column %" PRId64, number);
    }
    return title;
}

struct ss_list_title ss_list_title(const subspace_data *data, const struct ss_column_list *list)
{
    struct ss_list_title title;
    ss_format(title.text, sizeof title.text, "column%s", list->count > 1 ? "s" : "");
    for (int64_t i = 0; i < list->count; i++) {
        const size_t used = strlen(title.text), room = sizeof title.text - used;
        if (i == SS_COUNT(list->first) || room < sizeof(struct ss_column_title) + 24) {
            ss_format(title.text + used, room, " and %" PRId64 " more", list->count - i);
            break;
        }
        ss_format(title.text + used, room, "%s%s",
                  i == 0                ? ""
                  : i + 1 < list->count ? ","
                                        : " and",
                  ss_column_title(data, list->first[i]).text + strlen("column"));
    }
    return title;
}

subspace_status ss_data_check_cell(const subspace_data *data, int64_t row, int64_t column,
                                   double value, enum ss_missing missing)
{
    if (fabs(value) > largest_value)
        return SS_FAIL(SUBSPACE_ERROR_DATA,
                       "row %" PRId64 ", %s is %g; values must be finite and at most %g in size",
                       row + 1, ss_column_title(data, column).text, value, largest_value);
    if (missing == SS_MISSING_REFUSED && isnan(value))
        return SS_FAIL(SUBSPACE_ERROR_DATA,
                       "row %" PRId64 ", %s is missing; this call needs complete rows", row + 1,
                       ss_column_title(data, column).text);
    return SUBSPACE_OK;
}

subspace_status ss_data_check_row(const subspace_data *data, int64_t row, const double *values,
                                  enum ss_missing missing)
{
    for (int64_t j = 0; j < data->columns; j++)
        if (!(fabs(values[j]) <= largest_value))
            SS_TRY(ss_data_check_cell(data, row, j, values[j], missing));
    return SUBSPACE_OK;
}

subspace_status ss_data_complete_copy(struct ss_pool *pool, const subspace_data *data,
                                      double **values)
{
    *values = ss_reals(pool, data->rows, data->columns);
    SS_TRY(pool->status);
    for (int64_t i = 0; i < data->rows; i++) {
        SS_TRY(ss_pulse());
        ss_data_copy_rows(data, i, 1, *values + i * data->columns);
        SS_TRY(ss_data_check_row(data, i, *values + i * data->columns, SS_MISSING_REFUSED));
    }
    return SUBSPACE_OK;
}

subspace_status ss_data_refuse_weights(const subspace_data *data, const char *model)
{
    if (data->weights)
        return SS_FAIL(SUBSPACE_ERROR_DATA, "%s takes no row weights; remove them", model);
    return SUBSPACE_OK;
}

subspace_status ss_data_check_width(const subspace_data *data, int64_t columns)
{
    if (data->columns != columns)
        return SS_FAIL(SUBSPACE_ERROR_DATA, "the data has %" PRId64 " column%s; expected %" PRId64,
                       data->columns, data->columns == 1 ? "" : "s", columns);
    return SUBSPACE_OK;
}

subspace_status ss_data_check_cells(const subspace_data *data, const char *model)
{
    const double cells = (double)data->rows * (double)data->columns;
    if (cells > most_visited_cells)
        return SS_FAIL(SUBSPACE_ERROR_SIZE,
                       "the table is %" PRId64 " x %" PRId64
                       ", or %.2g cells; %s visits every one, zeros too, and takes at most 2^40; "
                       "leave out empty or rare rows and columns",
                       data->rows, data->columns, cells, model);
    return SUBSPACE_OK;
}
