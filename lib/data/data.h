/* The data handle, and one way to read rows whatever their layout. */
#ifndef SS_DATA_DATA_H
#define SS_DATA_DATA_H

#include "core/notes.h"
#include "core/pool.h"

/* Genotypes are as PLINK packs them: four rows to a byte, and `column_stride` bytes to a column. */
enum ss_layout { SS_DENSE, SS_DENSE32, SS_SPARSE, SS_SPARSE32, SS_GENOTYPES };

struct subspace_data {
    struct ss_pool pool;
    enum ss_layout layout;
    int64_t rows, columns;
    const void *values;
    int64_t row_stride, column_stride;       /* dense */
    const void *row_starts, *column_indices; /* sparse */
    const int32_t *column_order; /* in a reordered view, the caller's column for each; or NULL */

    /* From a file; NULL where it had none. */
    const char *const *column_names;
    const char *const *row_names;
    const int64_t *row_lines;
    const char *text_codes;
    const int32_t *file_labels;
    const char *const *label_names;
    int64_t label_count;
    const struct ss_notes *notes;
    const char *mapping, *mapping_end; /* the mapped file in which the values lie */

    /* Attached for fitting; NULL if not. Each has a pool so that it can be replaced. */
    const int32_t *labels;
    const double *weights;
    struct ss_pool label_pool, weight_pool;
};

static inline bool ss_is_sparse(const subspace_data *data)
{
    return data->layout == SS_SPARSE || data->layout == SS_SPARSE32;
}

/* An element of either index array of sparse data. */
static inline int64_t ss_sparse_index(const subspace_data *data, const void *array,
                                      int64_t position)
{
    return data->layout == SS_SPARSE ? ((const int64_t *)array)[position]
                                     : ((const int32_t *)array)[position];
}

/* Row-major values as data, for internal use: there is nothing to free. */
subspace_data ss_data_view(const double *values, int64_t rows, int64_t columns);

/* One row: a pointer into the data where the layout allows, or else `buffer`, filled. */
const double *ss_data_row(const subspace_data *data, int64_t row, double *buffer);

/* The cells of one row in `count` ascending columns. */
void ss_data_pick(const subspace_data *data, int64_t row, int64_t count, const int32_t *columns,
                  double *values);

/* `count` consecutive rows, row-major, in the same way. */
const double *ss_data_rows(const subspace_data *data, int64_t first, int64_t count, double *buffer);

/* The same rows, always copied. */
void ss_data_copy_rows(const subspace_data *data, int64_t first, int64_t count, double *values);

struct ss_column_title {
    char text[112];
};

/* "column 3" or "column 3 ('age')", for messages. */
struct ss_column_title ss_column_title(const subspace_data *data, int64_t column);

/* Columns to be named in one message. All zero is an empty list. */
struct ss_column_list {
    int64_t count;
    int64_t first[8];
};

static inline void ss_list_column(struct ss_column_list *list, int64_t column)
{
    if (list->count < SS_COUNT(list->first))
        list->first[list->count] = column;
    list->count++;
}

struct ss_list_title {
    char text[240];
};

/* "columns 2 ('age'), 5 ('pay') and 12 more", with as many named as there is room for. */
struct ss_list_title ss_list_title(const subspace_data *data, const struct ss_column_list *list);

enum ss_missing { SS_MISSING_REFUSED, SS_MISSING_ALLOWED };

/* Refuses, naming the cell, a value of this row that is infinite or too large to square. */
subspace_status ss_data_check_row(const subspace_data *data, int64_t row, const double *values,
                                  enum ss_missing missing);

subspace_status ss_data_check_cell(const subspace_data *data, int64_t row, int64_t column,
                                   double value, enum ss_missing missing);

/* A dense copy of data that has no missing or infinite cell. */
subspace_status ss_data_complete_copy(struct ss_pool *pool, const subspace_data *data,
                                      double **values);

/* For a model that has no use for row weights, and must not ignore them silently. */
subspace_status ss_data_refuse_weights(const subspace_data *data, const char *model);

/* For a model that expands sparse rows: refuses a table that it could never get through. */
subspace_status ss_data_check_cells(const subspace_data *data, const char *model);

subspace_status ss_data_check_width(const subspace_data *data, int64_t columns);

uint64_t ss_hash_reals(uint64_t hash, int64_t count, const double *values);

/* A hash of the shape, values, labels and weights, by which a resumed run knows its data. */
subspace_status ss_data_fingerprint(const subspace_data *data, uint64_t *fingerprint);

#endif
