/* Each cluster's subspace and its dimension, by principal components in the data's columns. */
#include "ssc/ssc.h"

#include "core/call.h"
#include "numeric/blas.h"
#include "solvers/rows.h"
#include "ssc/tuning.h"

/* The last clear eigengap, or enough dimensions for most of the variance if that is more. */
static int64_t infer_dimension(int64_t count, const double *squares, double total, int64_t rows,
                               int64_t columns)
{
    if (!(total > 0))
        return 0;
    double sum = 0;
    int64_t enough = 0, eigengap = 0;
    for (int64_t d = 1; d <= count; d++) {
        if (sum < explained * total)
            enough = d;
        sum += squares[d - 1];
        /* A spectrum that ends just short of the columns shows only that a few of those are blank.
         */
        if (total - sum < 1e-13 * total && d < ss_min(rows, columns))
            return eigengap > 0 && 4 * d > 3 * columns ? ss_max(eigengap, enough) : d;
        /* Near the end of a spectrum even pure noise falls steeply. */
        if (d < count && 2 * d < rows && squares[d - 1] > clear_eigengap * squares[d] &&
            (d < 3 || 4 * d <= 3 * columns))
            eigengap = d;
    }
    return ss_min(ss_max(eigengap, enough), ss_max(columns - 1, 1));
}

struct cluster {
    const subspace_data *data;
    const int32_t *rows;
    const double *offset; /* or NULL */
};

static void centred_row(const void *context, int64_t row, double *values)
{
    const struct cluster *cluster = context;
    ss_data_copy_rows(cluster->data, cluster->rows[row], 1, values);
    if (cluster->offset)
        ss_add_scaled(cluster->data->columns, -1, cluster->offset, values);
}

subspace_status ss_fit_cluster_flat(struct ss_pool *pool, const subspace_data *data,
                                    const int32_t *labels, int32_t label, bool affine,
                                    int64_t dimension, struct ss_flat *flat)
{
    const int64_t columns = data->columns;
    int64_t members = 0;
    for (int64_t i = 0; i < data->rows; i++)
        members += labels[i] == label;
    const int64_t step = ss_max(ss_blocks(members, MOST_FLAT_ROWS), 1),
                  rows = ss_blocks(members, step);
    const int64_t count =
        ss_min(ss_min(rows, columns), dimension >= 0 ? dimension : MOST_INFERRED + 1);
    SS_SCRATCH(scratch);
    double *row = ss_reals(&scratch, 1, columns), *squares = ss_reals(&scratch, count, 1);
    int32_t *chosen = SS_NEW(&scratch, int32_t, rows);
    SS_TRY(scratch.status);
    *flat = (struct ss_flat){.basis = {count, columns, ss_reals(pool, count, columns)},
                             .offset = affine ? ss_reals(pool, 1, columns) : NULL};
    SS_TRY(pool->status);

    for (int64_t i = 0, seen = 0; i < data->rows; i++)
        if (labels[i] == label && seen++ % step == 0)
            chosen[(seen - 1) / step] = (int32_t)i;
    if (affine)
        SS_TRY(ss_add_mean_row(data, rows, chosen, flat->offset));
    const struct cluster cluster = {data, chosen, flat->offset};
    double total = 0;
    struct ss_shifted *shifted;
    SS_TRY(ss_shift_data(&scratch, data, rows, chosen, flat->offset, &shifted, &total));
    for (int64_t i = 0; !shifted && i < rows; i++) {
        SS_TRY(ss_pulse());
        centred_row(&cluster, i, row);
        total += ss_dot(columns, row, row);
    }
    if (count > 0)
        SS_TRY(ss_axes_of_rows((struct ss_rows){rows, columns, centred_row, &cluster, shifted},
                               count, squares, flat->basis.rows));
    if (dimension < 0)
        flat->basis.dimension = infer_dimension(count, squares, total, rows, columns);
    return SUBSPACE_OK;
}
