/*
 * Distinct unit rows, partly whitened. A few strong directions that all clusters share make all
 * rows look alike; flattening the spectrum weakens them, and maps subspaces to subspaces.
 */
#include "ssc/ssc.h"

#include "core/memory.h"
#include "core/parallel.h"
#include "numeric/blas.h"
#include "random/distributions.h"
#include "solvers/rows.h"
#include "ssc/tuning.h"

#include <math.h>

enum { BLOCK_ROWS = 256 };

/* Checks and hashes each row, and makes it its own twin unless it is zero and so has none. */
static subspace_status hash_rows(const subspace_data *data, bool affine, struct ss_ranked *hashes,
                                 int32_t *twin_of)
{
    SS_SCRATCH(scratch);
    struct ss_nonzeros cells;
    SS_TRY(ss_nonzeros_create(&scratch, data->columns, &cells));
    for (int32_t i = 0; i < data->rows; i++) {
        SS_TRY(ss_pulse());
        uint64_t hash;
        double square;
        if (ss_follows_nonzeros(data)) {
            ss_read_nonzeros(data, i, &cells);
            SS_TRY(ss_check_nonzeros(data, i, &cells, SS_MISSING_REFUSED));
            hash = ss_hash_nonzeros(&cells);
            square = ss_dot(cells.count, cells.values, cells.values);
        } else {
            const double *row = ss_data_row(data, i, cells.values);
            SS_TRY(ss_data_check_row(data, i, row, SS_MISSING_REFUSED));
            hash = ss_hash_reals(0, data->columns, row);
            square = ss_dot(data->columns, row, row);
        }
        hashes[i] = (struct ss_ranked){(double)(hash >> 11U), i};
        twin_of[i] = affine || square > 0 ? i : -1;
    }
    return SUBSPACE_OK;
}

/* Copies of a row would explain only each other, so each set of them becomes one node. */
static subspace_status find_nodes(const struct ss_ssc_settings *settings, const subspace_data *data,
                                  struct ss_features *features)
{
    SS_SCRATCH(scratch);
    struct ss_ranked *hashes = SS_NEW(&scratch, struct ss_ranked, data->rows);
    double *buffer = ss_reals(&scratch, 2, data->columns);
    SS_TRY(scratch.status);
    int32_t *twin_of = features->node_of_row;
    SS_TRY(hash_rows(data, settings->affine, hashes, twin_of));
    ss_sort_ranked(data->rows, hashes);
    for (int64_t at = 1; at < data->rows; at++) {
        SS_TRY(ss_pulse());
        const int64_t row = hashes[at].index, previous = hashes[at - 1].index;
        if (hashes[at].value == hashes[at - 1].value &&
            ss_squared_distance(data->columns, ss_data_row(data, row, buffer),
                                ss_data_row(data, previous, buffer + data->columns)) == 0)
            twin_of[row] = twin_of[previous];
    }
    int64_t zeros = 0;
    for (int32_t i = 0; i < data->rows; i++) {
        if (twin_of[i] == i) {
            features->row_of_node[features->points.rows] = i;
            twin_of[i] = (int32_t)features->points.rows++;
        } else if (twin_of[i] >= 0) {
            twin_of[i] = twin_of[twin_of[i]];
        } else if (zeros++ == 0) {
            ss_log(&settings->run, SUBSPACE_LOG_WARNING,
                   "row %d is zero and so lies in every subspace; it, and any like it, gets the "
                   "label -1",
                   i + 1);
        }
    }
    return SUBSPACE_OK;
}

struct transform {
    const subspace_data *data;
    struct ss_features *features;
    double *centre, height; /* affine subspaces become linear with `height` as one more column */
    bool sparse;            /* the rows need not be expanded */
    int64_t width, rank;
    double *axes; /* rank x width, or NULL to keep the columns */
    double *out;
};

static void lift_row(const struct transform *transform, int64_t node, double *lifted)
{
    const int64_t columns = transform->data->columns;
    ss_data_copy_rows(transform->data, transform->features->row_of_node[node], 1, lifted);
    if (transform->centre) {
        ss_add_scaled(columns, -1, transform->centre, lifted);
        lifted[columns] = transform->height;
    }
    (void)ss_normalize(transform->width, lifted);
}

/* The nodes that are listed or, with no list, those from `first` on. */
struct selection {
    const struct transform *transform;
    const int32_t *nodes;
    int64_t first;
};

static void lift_selected(const void *context, int64_t row, double *lifted)
{
    const struct selection *selection = context;
    lift_row(selection->transform,
             selection->nodes ? selection->nodes[row] : selection->first + row, lifted);
}

/* The selection's lifted rows. It must outlive them. */
static subspace_status lifted_rows(struct ss_pool *pool, const struct selection *selection,
                                   int64_t count, struct ss_rows *rows)
{
    const struct transform *transform = selection->transform;
    const int64_t columns = transform->data->columns;
    *rows = (struct ss_rows){count, transform->width, lift_selected, selection, NULL};
    if (!transform->sparse)
        return SUBSPACE_OK;
    struct ss_shifted *shifted = SS_NEW(pool, struct ss_shifted, 1);
    int32_t *chosen = SS_NEW(pool, int32_t, count);
    double *shift = ss_reals(pool, 1, transform->width), *scales = ss_reals(pool, count, 1);
    SS_TRY(pool->status);
    for (int64_t i = 0; i < count; i++)
        chosen[i] =
            transform->features
                ->row_of_node[selection->nodes ? selection->nodes[i] : selection->first + i];
    *shifted = (struct ss_shifted){.group_count = 1, .shifts = shift};
    SS_TRY(ss_sparse_select(pool, transform->data, count, chosen, &shifted->cells));
    shifted->cells.columns = transform->width;
    if (transform->centre) {
        ss_add_scaled(columns, -1, transform->centre, shift);
        shift[columns] = transform->height;
    }
    ss_shifted_row_squares(shifted, scales);
    for (int64_t i = 0; i < count; i++)
        scales[i] = 1 / sqrt(scales[i]);
    shifted->scales = scales;
    rows->shifted = shifted;
    return SUBSPACE_OK;
}

static subspace_status find_lift(struct ss_pool *pool, struct transform *transform)
{
    const subspace_data *data = transform->data;
    const int64_t nodes = transform->features->points.rows, columns = data->columns;
    double *centre = ss_reals(pool, 2, columns), square = 0;
    SS_TRY(pool->status);
    const int32_t *rows = transform->features->row_of_node;
    double *buffer = centre + columns;
    SS_TRY(ss_add_mean_row(data, nodes, rows, centre));
    SS_SCRATCH(scratch);
    struct ss_shifted *shifted;
    SS_TRY(ss_shift_data(&scratch, data, nodes, rows, centre, &shifted, &square));
    square /= (double)nodes;
    transform->sparse = shifted != NULL;
    for (int64_t i = 0; !shifted && i < nodes; i++) {
        SS_TRY(ss_pulse());
        square += ss_squared_distance(columns, ss_data_row(data, rows[i], buffer), centre) /
                  (double)nodes;
    }
    transform->centre = centre;
    transform->height = square > 0 ? sqrt(square) : 1;
    return SUBSPACE_OK;
}

static subspace_status find_axes(struct ss_pool *pool, const struct ss_ssc_settings *settings,
                                 struct transform *transform)
{
    const int64_t nodes = transform->features->points.rows, width = transform->width;
    const int64_t rows = ss_min(nodes, ss_max(MOST_AXIS_ROWS, 4 * transform->rank));
    SS_SCRATCH(scratch);
    double *squares = ss_reals(&scratch, transform->rank, 1);
    int32_t *chosen = SS_NEW(&scratch, int32_t, rows);
    SS_TRY(scratch.status);
    transform->axes = ss_reals(pool, transform->rank, width);
    double *deviations = transform->features->deviations = ss_reals(pool, transform->rank, 1);
    SS_TRY(pool->status);
    struct ss_rng rng = ss_rng_stream(settings->run.seed, 0, 0);
    ss_random_subset(&rng, nodes, rows, chosen);
    const struct selection selection = {transform, chosen, 0};
    struct ss_rows lifted;
    SS_TRY(lifted_rows(&scratch, &selection, rows, &lifted));
    SS_TRY(ss_axes_of_rows(lifted, transform->rank, squares, transform->axes));
    while (squares[transform->rank - 1] <= 1e-14 * squares[0])
        transform->rank--;
    for (int64_t j = 0; j < transform->rank; j++) {
        const double deviation = sqrt(squares[j] / squares[0]),
                     factor = pow(deviation, -settings->whitening);
        ss_scale(width, factor, transform->axes + j * width);
        deviations[j] = deviation * factor;
    }
    const int64_t few = ss_min(transform->rank, SS_LOW_RANK_PER_CLUSTER * settings->components);
    if (settings->rank == 0 && ss_sum(few, squares) > (1 - SS_LOW_RANK_REST) * (double)rows)
        transform->features->low_rank = few;
    return SUBSPACE_OK;
}

static subspace_status transform_block(void *context, int64_t block, int worker)
{
    (void)worker;
    const struct transform *transform = context;
    const int64_t first = block * BLOCK_ROWS,
                  count = ss_min(BLOCK_ROWS, transform->features->points.rows - first);
    const int64_t rank = transform->rank;
    double *out = transform->out + first * rank;
    const struct selection selection = {transform, NULL, first};
    if (transform->axes) {
        SS_SCRATCH(scratch);
        struct ss_rows lifted;
        SS_TRY(lifted_rows(&scratch, &selection, count, &lifted));
        SS_TRY(ss_score_rows(lifted, rank, transform->axes, out));
    }
    for (int64_t i = 0; !transform->axes && i < count; i++)
        lift_row(transform, first + i, out + i * rank);
    for (int64_t i = 0; i < count; i++)
        (void)ss_normalize(rank, out + i * rank);
    return SUBSPACE_OK;
}

subspace_status ss_find_features(struct ss_pool *pool, const struct ss_ssc_settings *settings,
                                 const subspace_data *data, struct ss_features *features)
{
    *features = (struct ss_features){.node_of_row = SS_NEW(pool, int32_t, data->rows),
                                     .row_of_node = SS_NEW(pool, int32_t, data->rows),
                                     .is_reversed = SS_NEW(pool, bool, data->rows)};
    SS_TRY(pool->status);
    SS_TRY(find_nodes(settings, data, features));
    const int64_t nodes = features->points.rows, width = data->columns + settings->affine;
    const int64_t needed = settings->method == SS_SSC_PRUNE ? 2 : ss_max(settings->components, 2);
    if (nodes < needed)
        return SS_FAIL(SUBSPACE_ERROR_DATA,
                       "there are only %" PRId64 " distinct nonzero rows; at least %" PRId64
                       " are needed",
                       nodes, needed);

    struct transform transform = {.data = data,
                                  .features = features,
                                  .sparse = ss_follows_nonzeros(data),
                                  .width = width,
                                  .rank = width};
    if (settings->affine)
        SS_TRY(find_lift(pool, &transform));
    /* Errors are sparse, and a tolerance has its meaning, only in the data's own columns. */
    if (settings->error_penalty == 0 && settings->method != SS_SSC_PRUNE) {
        transform.rank =
            ss_min(ss_min(width, nodes),
                   settings->rank > 0 ? settings->rank : RANK_PER_CLUSTER * settings->components);
        SS_TRY(find_axes(pool, settings, &transform));
    }
    SS_TRY(ss_check_memory(sizeof(double) *
                               (double)(nodes + ss_min(nodes, settings->dictionary_rows)) *
                               (double)transform.rank,
                           transform.axes ? "lower the option 'rank'"
                                          : "set the option 'method' to lasso and 'error_penalty' "
                                            "to 0, which keep only the leading directions",
                           "%" PRId64 " rows in %" PRId64 " directions, with their dictionary,",
                           nodes, transform.rank));
    transform.out = ss_reals(pool, nodes, transform.rank);
    SS_TRY(pool->status);
    features->points = (struct ss_points){transform.out, nodes, transform.rank};
    return ss_parallel_for(settings->run.threads, ss_blocks(nodes, BLOCK_ROWS), transform_block,
                           &transform);
}
