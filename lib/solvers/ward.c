/* Ward's clustering. The nearest-neighbour chain finds its merges, which are then sorted. */
#include "solvers/partition.h"

#include "core/call.h"
#include "numeric/blas.h"
#include "numeric/order.h"
#include "solvers/sets.h"

#include <math.h>

struct ward {
    int64_t rows, columns;
    double *centres, *sizes; /* a merged cluster has size 0 */
};

static double merge_cost(const struct ward *ward, int64_t a, int64_t b)
{
    const double distance = ss_squared_distance(ward->columns, ward->centres + a * ward->columns,
                                                ward->centres + b * ward->columns);
    return distance * (ward->sizes[a] * ward->sizes[b]) / (ward->sizes[a] + ward->sizes[b]);
}

/* A tie goes to `previous`, so that the chain cannot cycle. */
static struct ss_ranked nearest_cluster(const struct ward *ward, int64_t from, int64_t previous)
{
    struct ss_ranked nearest = {previous < 0 ? INFINITY : merge_cost(ward, from, previous),
                                previous};
    for (int64_t i = 0; i < ward->rows; i++) {
        if (ward->sizes[i] == 0 || i == from)
            continue;
        const double cost = merge_cost(ward, from, i);
        if (cost < nearest.value || nearest.index < 0)
            nearest = (struct ss_ranked){cost, i};
    }
    return nearest;
}

static void absorb(struct ward *ward, int64_t kept, int64_t gone)
{
    const double size = ward->sizes[kept] + ward->sizes[gone];
    double *centre = ward->centres + kept * ward->columns;
    ss_scale(ward->columns, ward->sizes[kept] / size, centre);
    ss_add_scaled(ward->columns, ward->sizes[gone] / size, ward->centres + gone * ward->columns,
                  centre);
    ward->sizes[kept] = size;
    ward->sizes[gone] = 0;
}

subspace_status ss_ward(struct ss_points points, int64_t clusters, int32_t *labels)
{
    SS_SCRATCH(scratch);
    const int64_t rows = points.rows;
    struct ward ward = {
        rows, points.columns,
        ss_duplicate(&scratch, points.values, rows * points.columns, sizeof(double)),
        ss_reals(&scratch, rows, 1)};
    int32_t *chain = SS_NEW(&scratch, int32_t, rows + 1);
    int32_t *absorbed_by = SS_NEW(&scratch, int32_t, rows);
    struct ss_ranked *merges = SS_NEW(&scratch, struct ss_ranked, rows);
    SS_TRY(scratch.status);
    ss_fill(ward.sizes, 1, rows);

    /* The lower index survives each merge, so cluster 0 can always begin a chain. */
    for (int64_t merged = 0, length = 0; merged < rows - 1;) {
        SS_TRY(ss_pulse());
        if (length == 0)
            chain[length++] = 0;
        const int64_t tip = chain[length - 1], previous = length > 1 ? chain[length - 2] : -1;
        const struct ss_ranked nearest = nearest_cluster(&ward, tip, previous);
        if (nearest.index != previous && length < rows) {
            chain[length++] = (int32_t)nearest.index;
            continue;
        }
        const int64_t kept = ss_min(tip, previous), gone = ss_max(tip, previous);
        merges[merged++] = (struct ss_ranked){nearest.value, gone};
        absorbed_by[gone] = (int32_t)kept;
        absorb(&ward, kept, gone);
        /* Rounding can put a cluster on the chain twice; cut the chain where either first is. */
        for (length = 0; chain[length] != kept && chain[length] != gone;)
            length++;
    }

    ss_sort_ranked(rows - 1, merges);
    ss_sets_start(rows, labels);
    for (int64_t i = 0; i < rows - clusters; i++)
        ss_sets_join(labels, (int32_t)merges[i].index, absorbed_by[merges[i].index]);
    (void)ss_sets_label(rows, labels);
    return SUBSPACE_OK;
}
