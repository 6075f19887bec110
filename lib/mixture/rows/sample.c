#include "mixture/rows/sample.h"

#include "core/call.h"
#include "kernels/kernels.h"
#include "numeric/blas.h"
#include "numeric/order.h"
#include "random/pcg.h"

#include <math.h>

struct ss_sample ss_sample_of(const subspace_data *data, const struct ss_scaling *scaling)
{
    return (struct ss_sample){.data = data,
                              .scaling = scaling,
                              .rows = data->rows,
                              .columns = scaling ? scaling->columns : data->columns,
                              .total_weight = (double)data->rows,
                              .has_missing = true};
}

void ss_sample_row(const struct ss_sample *sample, int64_t row, double *values)
{
    if (sample->scaling)
        ss_scale_row(sample->scaling, sample->data, ss_source_row(sample, row), values);
    else
        ss_data_copy_rows(sample->data, ss_source_row(sample, row), 1, values);
}

subspace_status ss_visit_columns(const struct ss_sample *sample, ss_column_visitor visit,
                                 void *context)
{
    enum { STRIP_CELLS = 1 << 18 }; /* they stay in the cache */
    const struct ss_scaling *scaling = sample->scaling;
    const int64_t rows = sample->rows,
                  width = ss_min(sample->columns, ss_blocks(STRIP_CELLS, rows));
    SS_SCRATCH(scratch);
    double *strip = ss_reals(&scratch, rows, width), *column = ss_reals(&scratch, rows, 1);
    int32_t *picked = SS_NEW(&scratch, int32_t, width);
    SS_TRY(scratch.status);
    for (int64_t first = 0; first < sample->columns; first += width) {
        SS_TRY(ss_pulse());
        const int64_t count = ss_min(width, sample->columns - first);
        for (int64_t j = 0; j < count; j++)
            picked[j] = (int32_t)(scaling ? ss_data_column(scaling, first + j) : first + j);
        for (int64_t i = 0; i < rows; i++)
            ss_data_pick(sample->data, ss_source_row(sample, i), count, picked, strip + i * count);
        for (int64_t j = 0; j < count; j++) {
            const double centre = scaling ? scaling->centre[picked[j]] : 0,
                         factor = scaling ? scaling->factor[picked[j]] : 1;
            for (int64_t i = 0; i < rows; i++)
                column[i] = (strip[i * count + j] - centre) * factor;
            visit(context, first + j, column);
        }
    }
    return SUBSPACE_OK;
}

subspace_status ss_sample_select(struct ss_pool *pool, const struct ss_sample *sample,
                                 int64_t count, const int32_t *rows, struct ss_sample *selection)
{
    int32_t *source = SS_NEW(pool, int32_t, count);
    double *weights = sample->weights ? ss_reals(pool, count, 1) : NULL;
    int32_t *classes = sample->classes ? SS_NEW(pool, int32_t, count) : NULL;
    SS_TRY(pool->status);
    for (int64_t i = 0; i < count; i++) {
        source[i] = (int32_t)ss_source_row(sample, rows[i]);
        if (weights)
            weights[i] = sample->weights[rows[i]];
        if (classes)
            classes[i] = sample->classes[rows[i]];
    }
    *selection = *sample;
    selection->rows = count;
    selection->source = source;
    selection->weights = weights;
    selection->classes = classes;
    selection->total_weight = weights ? ss_sum(count, weights) : (double)count;
    return SUBSPACE_OK;
}

static subspace_status drop_weightless_rows(struct ss_pool *pool, struct ss_sample *sample)
{
    SS_SCRATCH(scratch);
    int32_t *kept = SS_NEW(&scratch, int32_t, sample->rows);
    SS_TRY(scratch.status);
    int64_t count = 0;
    for (int32_t i = 0; i < sample->rows; i++)
        if (sample->weights[i] > 0)
            kept[count++] = i;
    return ss_sample_select(pool, sample, count, kept, sample);
}

/* The squared norm is NaN if a cell is missing. */
static subspace_status check_row(const subspace_data *data, int64_t index,
                                 struct ss_nonzeros *cells, double *norm)
{
    if (ss_follows_nonzeros(data)) {
        ss_read_nonzeros(data, index, cells);
        *norm = ss_dot(cells->count, cells->values, cells->values);
        return ss_check_nonzeros(data, index, cells, SS_MISSING_ALLOWED);
    }
    const double *row = ss_data_row(data, index, cells->values);
    *norm = ss_kernels()->dot(data->columns, row, row);
    return *norm < 1e280 ? SUBSPACE_OK : ss_data_check_row(data, index, row, SS_MISSING_ALLOWED);
}

subspace_status ss_sample_for_fit(struct ss_pool *pool, const struct ss_run *run,
                                  const subspace_data *data, struct ss_sample *sample)
{
    SS_SCRATCH(scratch);
    struct ss_nonzeros cells;
    SS_TRY(ss_nonzeros_create(&scratch, data->columns, &cells));
    *sample = ss_sample_of(data, NULL);
    sample->distributed = ss_is_distributed(run) ? run : NULL;
    sample->weights = data->weights;
    sample->classes = data->labels;
    if (data->weights)
        SS_TRY(drop_weightless_rows(pool, sample));

    enum { WEIGHT, WEIGHTED, INCOMPLETE, LABELED, TOTALS };
    double totals[TOTALS] = {sample->total_weight, data->weights != NULL};
    for (int64_t i = 0; i < sample->rows; i++) {
        SS_TRY(ss_pulse());
        double norm;
        SS_TRY(check_row(data, ss_source_row(sample, i), &cells, &norm));
        totals[INCOMPLETE] += isnan(norm) != 0;
        totals[LABELED] += sample->classes && sample->classes[i] >= 0;
    }
    SS_TRY(ss_all_sum(run, totals, TOTALS));
    sample->total_weight = totals[WEIGHT];
    sample->has_missing = totals[INCOMPLETE] > 0;
    if (totals[WEIGHTED] > 0 && sample->total_weight < 2)
        return SS_FAIL(SUBSPACE_ERROR_DATA,
                       "the row weights add up to %g; they are frequencies, so scale them to add "
                       "up to the number of observations",
                       sample->total_weight);
    if (totals[LABELED] == 0) {
        sample->classes = NULL;
    } else if (!sample->classes) {
        int32_t *unknown = SS_NEW(pool, int32_t, sample->rows);
        SS_TRY(pool->status);
        sample->classes = memset(unknown, -1, (size_t)sample->rows * sizeof *unknown);
    }
    return SUBSPACE_OK;
}

subspace_status ss_sample_gather(struct ss_pool *pool, const struct ss_sample *sample,
                                 int64_t count, const int32_t *rows, struct ss_sample *selection)
{
    const int64_t columns = sample->data->columns;
    double *values = ss_reals(pool, count, columns + 2);
    int32_t *classes = sample->classes ? SS_NEW(pool, int32_t, count) : NULL;
    subspace_data *data = SS_NEW(pool, subspace_data, 1);
    SS_TRY(pool->status);
    double *weights = values + count * columns, *labels = weights + count;
    for (int64_t i = 0; i < count; i++) {
        if (rows[i] < 0)
            continue;
        ss_data_copy_rows(sample->data, ss_source_row(sample, rows[i]), 1, values + i * columns);
        weights[i] = ss_row_weight(sample, rows[i]);
        labels[i] = classes ? sample->classes[rows[i]] : 0;
    }
    SS_TRY(ss_all_sum(sample->distributed, values, count * (columns + 2)));
    for (int64_t i = 0; classes && i < count; i++)
        classes[i] = (int32_t)labels[i];
    *data = ss_data_view(values, count, columns);
    *selection = (struct ss_sample){.data = data,
                                    .scaling = sample->scaling,
                                    .rows = count,
                                    .columns = sample->columns,
                                    .weights = weights,
                                    .classes = classes,
                                    .total_weight = ss_sum(count, weights),
                                    .has_missing = sample->has_missing};
    return SUBSPACE_OK;
}

/* `row` is spare, and `reader` may be NULL. */
static uint64_t hash_row(const struct ss_sample *sample, struct ss_sparse_reader *reader,
                         int64_t index, double *row)
{
    if (reader)
        return ss_hash_nonzeros(ss_read_sparse_row(reader, ss_source_row(sample, index)));
    ss_sample_row(sample, index, row);
    return ss_hash_reals(0, sample->columns, row);
}

subspace_status ss_find_distinct_rows(const struct ss_sample *sample, int32_t *rows,
                                      double *weights, int64_t *count)
{
    SS_SCRATCH(scratch);
    struct ss_ranked *hashes = SS_NEW(&scratch, struct ss_ranked, sample->rows);
    double *row = ss_reals(&scratch, 1, sample->columns),
           *totals = ss_reals(&scratch, sample->rows, 1);
    SS_TRY(scratch.status);
    struct ss_sparse_reader *reader;
    SS_TRY(ss_sparse_reader_create(&scratch, sample->data, sample->scaling, &reader));
    for (int64_t i = 0; i < sample->rows; i++) {
        SS_TRY(ss_pulse());
        const uint64_t class = sample->classes ? (uint64_t)sample->classes[i] : 0;
        hashes[i] = (struct ss_ranked){
            (double)(ss_hash(hash_row(sample, reader, i, row), class) >> 11U), i};
    }
    ss_sort_ranked(sample->rows, hashes);
    for (int64_t i = 0, first = 0; i < sample->rows; i++) {
        first = hashes[i].value == hashes[first].value ? first : i;
        totals[hashes[first].index] += ss_row_weight(sample, hashes[i].index);
    }
    *count = 0;
    for (int32_t i = 0; i < sample->rows; i++) {
        rows[*count] = i;
        weights[*count] = totals[i];
        *count += totals[i] > 0;
    }
    return SUBSPACE_OK;
}

subspace_status ss_count_distinct_rows(const struct ss_sample *sample, int64_t enough,
                                       int64_t *count)
{
    SS_SCRATCH(scratch);
    uint64_t *seen = SS_NEW(&scratch, uint64_t, ss_min(enough, sample->rows));
    double *row = ss_reals(&scratch, 1, sample->columns);
    SS_TRY(scratch.status);
    struct ss_sparse_reader *reader;
    SS_TRY(ss_sparse_reader_create(&scratch, sample->data, sample->scaling, &reader));
    *count = 0;
    for (int64_t i = 0; i < sample->rows && *count < enough; i++) {
        SS_TRY(ss_pulse());
        seen[*count] = hash_row(sample, reader, i, row);
        int64_t twin = 0;
        while (seen[twin] != seen[*count])
            twin++;
        *count += twin == *count;
    }
    return SUBSPACE_OK;
}

subspace_status ss_total_log_jacobian(const struct ss_sample *sample, double *log_jacobian)
{
    SS_SCRATCH(scratch);
    double *row = ss_reals(&scratch, 1, sample->columns);
    SS_TRY(scratch.status);
    *log_jacobian = sample->has_missing ? 0 : sample->total_weight * sample->scaling->log_jacobian;
    for (int64_t i = 0; sample->has_missing && i < sample->rows; i++) {
        SS_TRY(ss_pulse());
        ss_sample_row(sample, i, row);
        *log_jacobian += ss_row_weight(sample, i) * ss_row_log_jacobian(sample->scaling, row);
    }
    return sample->has_missing ? ss_all_sum(sample->distributed, log_jacobian, 1) : SUBSPACE_OK;
}
