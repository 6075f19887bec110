#include "mixture/starts.h"

#include "numeric/blas.h"
#include "random/distributions.h"
#include "solvers/express.h"
#include "solvers/leading.h"

#include <math.h>

enum { NEIGHBORS = 10, MOST_WARD_ROWS = 1000 };
static const double clear_gap = 1.5;

const char *ss_start_name(enum ss_start kind)
{
    static const char *const names[] = {
        "low rank or k-means", "neighbours", "angles", "Ward", "k-means", "random"};
    return names[kind];
}

static subspace_status cut_neighbors(struct ss_points points, enum ss_closeness closeness,
                                     int64_t clusters, struct ss_rng *rng, int32_t *labels)
{
    SS_SCRATCH(scratch);
    struct ss_links links;
    SS_TRY(ss_links_create(&scratch, points.rows, NEIGHBORS, &links));
    SS_TRY(ss_link_neighbors(1, points, closeness, &links));
    struct ss_spectral spectral;
    SS_TRY(ss_spectral_embed(&scratch, 1, &links, clusters,
                             (struct ss_cut){.background = 0.01, .tolerance = 1e-4}, rng,
                             &spectral));
    return ss_spectral_labels(&spectral, clusters, 3, rng, labels);
}

static subspace_status cut_angles(struct ss_points points, int64_t clusters, struct ss_rng *rng,
                                  int32_t *labels)
{
    SS_SCRATCH(scratch);
    double *units =
        ss_duplicate(&scratch, points.values, points.rows * points.columns, sizeof(double));
    SS_TRY(scratch.status);
    for (int64_t i = 0; i < points.rows; i++)
        (void)ss_normalize(points.columns, units + i * points.columns);
    return cut_neighbors((struct ss_points){units, points.rows, points.columns},
                         SS_CLOSE_IN_PRODUCT, clusters, rng, labels);
}

/* Ward's method on principal scores whose spreads are replaced by their square roots. */
static subspace_status half_whitened_ward(struct ss_points points, int64_t clusters,
                                          struct ss_rng *rng, int32_t *labels)
{
    const int64_t rows = ss_min(points.rows, ss_max(MOST_WARD_ROWS, 4 * clusters));
    const int64_t rank = ss_min(points.rows, points.columns);
    SS_SCRATCH(scratch);
    double *squares = ss_reals(&scratch, rank, 1), *axes = ss_reals(&scratch, rank, points.columns);
    double *scores = ss_reals(&scratch, rows, rank);
    int32_t *chosen = SS_NEW(&scratch, int32_t, rows), *found = SS_NEW(&scratch, int32_t, rows);
    SS_TRY(scratch.status);
    SS_TRY(ss_principal_axes(points, rank, squares, axes));
    for (int64_t j = 0; j < rank; j++)
        ss_scale(points.columns, squares[j] > 1e-14 * squares[0] ? pow(squares[j], -0.25) : 0,
                 axes + j * points.columns);
    ss_random_subset(rng, points.rows, rows, chosen);
    for (int64_t i = 0; i < rows; i++)
        ss_apply(SS_PLAIN, rank, points.columns, 1, axes,
                 points.values + chosen[i] * points.columns, 0, scores + i * rank);
    SS_TRY(ss_ward((struct ss_points){scores, rows, rank}, clusters, found));
    for (int64_t i = 0; i < points.rows; i++)
        labels[i] = -1;
    for (int64_t i = 0; i < rows; i++)
        labels[chosen[i]] = found[i];
    return SUBSPACE_OK;
}

subspace_status ss_make_first_start(const struct ss_run *run, struct ss_points points, bool affine,
                                    int64_t clusters, int32_t *labels, bool *clear)
{
    struct ss_rng rng = ss_rng_stream(run->seed, -1, 0);
    *clear = false;
    const int64_t rows = points.rows, width = points.columns + affine;
    int64_t rank = SS_LOW_RANK_PER_CLUSTER * clusters;
    if (2 * rank > ss_min(rows, width))
        return ss_kmeans(points, clusters, 10, &rng, labels);
    SS_SCRATCH(scratch);
    double *units = ss_reals(&scratch, rows, width), *scores = ss_reals(&scratch, rows, rank);
    double *squares = ss_reals(&scratch, rank, 1), *axes = ss_reals(&scratch, rank, width);
    SS_TRY(scratch.status);
    for (int64_t i = 0; i < rows; i++) {
        /* The points are centred and of unit variance; this column makes their flats linear. */
        units[i * width + width - 1] = sqrt((double)points.columns);
        ss_copy(units + i * width, points.values + i * points.columns, points.columns);
        (void)ss_normalize(width, units + i * width);
    }
    SS_TRY(ss_principal_axes((struct ss_points){units, rows, width}, rank, squares, axes));
    if (ss_sum(rank, squares) <= (1 - SS_LOW_RANK_REST) * (double)rows)
        return ss_kmeans(points, clusters, 10, &rng, labels);

    while (squares[rank - 1] <= 1e-14 * squares[0])
        rank--;
    for (int64_t j = 0; j < rank; j++)
        ss_scale(width, 1 / sqrt(squares[j]), axes + j * width);
    ss_multiply(SS_PLAIN, SS_TRANSPOSED, rows, rank, width, 1, units, axes, 0, scores);
    struct ss_links links;
    double clarity;
    SS_TRY(ss_low_rank_cut(&scratch, run, (struct ss_points){scores, rows, rank}, clusters, &links,
                           labels, &clarity));
    *clear = clarity > clear_gap;
    return SUBSPACE_OK;
}

subspace_status ss_make_start(enum ss_start kind, struct ss_points points, int64_t clusters,
                              struct ss_rng *rng, int32_t *labels)
{
    switch (kind) {

    case SS_START_KMEANS:
        return ss_kmeans(points, clusters, 3, rng, labels);
    case SS_START_NEIGHBORS:
        return cut_neighbors(points, SS_CLOSE_IN_DISTANCE, clusters, rng, labels);
    case SS_START_ANGLES:
        return cut_angles(points, clusters, rng, labels);
    case SS_START_WARD:
        return half_whitened_ward(points, clusters, rng, labels);
    default:
        ss_random_order(rng, points.rows, labels);
        for (int64_t i = 0; i < points.rows; i++)
            labels[i] %= (int32_t)clusters;
        return SUBSPACE_OK;
    }
}
