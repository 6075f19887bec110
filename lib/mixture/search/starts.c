#include "mixture/search/starts.h"

#include "mixture/search/tuning.h"
#include "numeric/blas.h"
#include "random/distributions.h"
#include "solvers/express.h"
#include "solvers/leading.h"

#include <math.h>

static subspace_status cut_graph(const struct ss_links *links, int64_t clusters, struct ss_rng *rng,
                                 int32_t *labels)
{
    SS_SCRATCH(scratch);
    struct ss_spectral spectral;
    SS_TRY(ss_spectral_embed(&scratch, 1, links, clusters,
                             (struct ss_cut){.background = 0.01, .tolerance = 1e-4}, rng,
                             &spectral));
    return ss_spectral_labels(&spectral, clusters, 3, rng, labels);
}

static subspace_status cut_neighbors(struct ss_points points, enum ss_closeness closeness,
                                     int64_t clusters, struct ss_rng *rng, int32_t *labels)
{
    SS_SCRATCH(scratch);
    struct ss_links links;
    SS_TRY(ss_links_create(&scratch, points.rows, SS_NEIGHBORS_EACH, &links));
    SS_TRY(ss_link_neighbors(1, points, closeness, &links));
    return cut_graph(&links, clusters, rng, labels);
}

/* The tightest neighbourhood is one cluster, and k-means parts the rest. */
static subspace_status part_densest(struct ss_points points, int64_t clusters, struct ss_rng *rng,
                                    int32_t *labels)
{
    SS_SCRATCH(scratch);
    struct ss_links links;
    const int64_t width = ss_max(1, ss_min(SS_NEIGHBORS_EACH, points.rows / clusters - 1));
    SS_TRY(ss_links_create(&scratch, points.rows, width, &links));
    SS_TRY(ss_link_neighbors(1, points, SS_CLOSE_IN_DISTANCE, &links));
    struct ss_ranked densest = {INFINITY, 0};
    for (int64_t i = 0; i < points.rows; i++) {
        const double radius = ss_squared_distance(
            points.columns, points.values + i * points.columns,
            points.values + links.items[(i + 1) * width - 1].index * points.columns);
        densest = radius < densest.value ? (struct ss_ranked){radius, i} : densest;
    }
    SS_TRY(ss_kmeans(points, clusters - 1, 1, rng, labels));
    labels[densest.index] = (int32_t)(clusters - 1);
    for (int64_t j = 0; j < width; j++)
        labels[links.items[densest.index * width + j].index] = (int32_t)(clusters - 1);
    return SUBSPACE_OK;
}

/* k-means makes many pieces, and Ward's method joins their centres as if all were of one size. */
static subspace_status join_pieces(struct ss_points points, int64_t clusters, struct ss_rng *rng,
                                   int32_t *labels)
{
    const int64_t pieces = ss_min(points.rows, SS_PIECES_EACH * clusters), columns = points.columns;
    SS_SCRATCH(scratch);
    double *centres = ss_reals(&scratch, pieces, columns), *sizes = ss_reals(&scratch, pieces, 1);
    int32_t *joined = SS_NEW(&scratch, int32_t, pieces);
    SS_TRY(scratch.status);
    SS_TRY(ss_kmeans(points, pieces, 1, rng, labels));
    for (int64_t i = 0; i < points.rows; i++)
        sizes[labels[i]]++;
    for (int64_t i = 0; i < points.rows; i++)
        ss_add_scaled(columns, 1 / sizes[labels[i]], points.values + i * columns,
                      centres + labels[i] * columns);
    SS_TRY(ss_ward((struct ss_points){centres, pieces, columns}, clusters, joined));
    for (int64_t i = 0; i < points.rows; i++)
        labels[i] = joined[labels[i]];
    return SUBSPACE_OK;
}

/* Coordinates on the `rank` leading singular vectors, with each singular value raised to 1 less
 * `power`. `held`, if not NULL, gets their part of the sum of squares. */
static subspace_status whiten(struct ss_pool *pool, int64_t rank, double power,
                              struct ss_points *points, double *held)
{
    rank = ss_min(rank, ss_min(points->rows, points->columns));
    double *squares = ss_reals(pool, rank, 1), *axes = ss_reals(pool, rank, points->columns),
           *scores = ss_reals(pool, points->rows, rank);
    SS_TRY(pool->status);
    SS_TRY(ss_principal_axes(*points, rank, squares, axes));
    while (rank > 1 && squares[rank - 1] <= 1e-14 * squares[0])
        rank--;
    for (int64_t j = 0; j < rank; j++)
        ss_scale(points->columns, squares[j] > 0 ? pow(squares[j], -0.5 * power) : 0,
                 axes + j * points->columns);
    ss_multiply(SS_PLAIN, SS_TRANSPOSED, points->rows, rank, points->columns, 1, points->values,
                axes, 0, scores);
    *points = (struct ss_points){scores, points->rows, rank};
    if (held)
        *held = ss_sum(rank, squares);
    return SUBSPACE_OK;
}

/* Scales the rows to unit length. One more column first, if they `lift`, makes their flats linear.
 */
static subspace_status normalize_rows(struct ss_pool *pool, bool lift, struct ss_points *points)
{
    const int64_t width = points->columns + lift;
    double *units = ss_reals(pool, points->rows, width);
    SS_TRY(pool->status);
    for (int64_t i = 0; i < points->rows; i++) {
        units[i * width + width - 1] = sqrt((double)points->columns); /* a usual row's length */
        ss_copy(units + i * width, points->values + i * points->columns, points->columns);
        (void)ss_normalize(width, units + i * width);
    }
    *points = (struct ss_points){units, points->rows, width};
    return SUBSPACE_OK;
}

/* Sparse subspace clustering, which a few directions that all clusters share do not mislead. */
static subspace_status cut_expressions(const struct ss_run *run, struct ss_points units,
                                       int64_t clusters, struct ss_rng *rng, int32_t *labels)
{
    SS_SCRATCH(scratch);
    SS_TRY(whiten(&scratch, units.columns, 0.5, &units, NULL));
    SS_TRY(normalize_rows(&scratch, false, &units));
    const struct ss_expression sparse = {
        .run = ss_quiet(run), .penalty = 0.3, .ridge = 1, .neighbors = 50, .dictionary_rows = 5000};
    struct ss_links links;
    SS_TRY(ss_express_points(&scratch, &sparse, units, &links));
    return cut_graph(&links, clusters, rng, labels);
}

subspace_status ss_make_first_start(const struct ss_run *run, struct ss_points points, bool affine,
                                    bool wide, int64_t clusters, int32_t *labels, bool *clear)
{
    SS_SCRATCH(scratch);
    struct ss_rng rng = ss_rng_stream(run->seed, -1, 0);
    const int64_t rank = SS_LOW_RANK_PER_CLUSTER * clusters;
    struct ss_points units = points;
    SS_TRY(normalize_rows(&scratch, affine, &units));
    struct ss_points leading = units;
    double held = 0, clarity;
    if (2 * rank <= ss_min(units.rows, units.columns))
        SS_TRY(whiten(&scratch, rank, 1, &leading, &held));
    *clear = false;
    if (held <= (1 - SS_LOW_RANK_REST) * (double)points.rows)
        return wide ? cut_expressions(run, units, clusters, &rng, labels)
                    : ss_kmeans(points, clusters, 10, &rng, labels);

    struct ss_links links;
    SS_TRY(ss_low_rank_cut(&scratch, run, leading, clusters, &links, labels, &clarity));
    *clear = clarity > SS_CLEAR_EIGENGAP;
    return SUBSPACE_OK;
}

subspace_status ss_make_start(struct ss_start start, struct ss_points points, int64_t clusters,
                              struct ss_rng *rng, int32_t *labels)
{
    SS_SCRATCH(scratch);
    if (start.whitening > 0)
        SS_TRY(whiten(&scratch, points.columns, start.whitening, &points, NULL));
    if (start.unit_rows || start.method == SS_ANGLES)
        SS_TRY(normalize_rows(&scratch, false, &points));
    switch (start.method) {
    case SS_KMEANS:
        return ss_kmeans(points, clusters, 3, rng, labels);
    case SS_NEIGHBORS:
        return cut_neighbors(points, SS_CLOSE_IN_DISTANCE, clusters, rng, labels);
    case SS_ANGLES:
        return cut_neighbors(points, SS_CLOSE_IN_PRODUCT, clusters, rng, labels);
    case SS_WARD:
        return join_pieces(points, clusters, rng, labels);
    case SS_DENSEST:
        return part_densest(points, clusters, rng, labels);
    default:
        ss_random_order(rng, points.rows, labels);
        for (int64_t i = 0; i < points.rows; i++)
            labels[i] %= (int32_t)clusters;
        return SUBSPACE_OK;
    }
}

subspace_status ss_link_half_whitened(struct ss_pool *pool, int64_t threads,
                                      struct ss_points points, struct ss_links *links)
{
    SS_SCRATCH(scratch);
    SS_TRY(whiten(&scratch, points.columns, 0.5, &points, NULL));
    SS_TRY(ss_links_create(pool, points.rows, SS_NEIGHBORS_EACH, links));
    return ss_link_neighbors(threads, points, SS_CLOSE_IN_DISTANCE, links);
}
