/*
 * Near copies and multiples of a row explain only each other, and so drop out of the graph. Where
 * that happens, each tight set of parallel points becomes one node, as identical rows do.
 */
#include "ssc/ssc.h"

#include "numeric/blas.h"
#include "solvers/sets.h"
#include "ssc/tuning.h"

#include <math.h>

static double cosine_of(struct ss_points points, int64_t a, int64_t b)
{
    return ss_dot(points.columns, points.values + a * points.columns,
                  points.values + b * points.columns);
}

static double sine_from(double cosine)
{
    return sqrt(fmax(1 - cosine * cosine, 0));
}

/* Whether many points put nearly all their weight on points that are parallel to them. */
static bool lean_on_copies(struct ss_points points, const struct ss_links *links)
{
    int64_t leaning = 0;
    for (int64_t i = 0; i < points.rows; i++) {
        const struct ss_ranked *row = links->items + i * links->width;
        double near = 0, all = 0;
        for (int64_t j = 0; j < links->width && row[j].value != 0; j++) {
            all += fabs(row[j].value);
            if (sine_from(cosine_of(points, i, row[j].index)) < copy_sine)
                near += fabs(row[j].value);
        }
        leaning += near > leaning_weight * all;
    }
    return (double)leaning > leaning_rows * (double)points.rows;
}

/* Joins each point to its nearest ones, as far as the last wide gap in their angles. */
static subspace_status join_copies(int64_t threads, struct ss_points points, int32_t *sets)
{
    SS_SCRATCH(scratch);
    struct ss_links nearest;
    SS_TRY(ss_links_create(&scratch, points.rows, ss_min(MOST_COPIES, points.rows - 1), &nearest));
    SS_TRY(ss_link_neighbors(threads, points, SS_CLOSE_IN_PRODUCT, &nearest));
    ss_sets_start(points.rows, sets);
    for (int32_t i = 0; i < points.rows; i++) {
        const struct ss_ranked *row = nearest.items + i * nearest.width;
        int64_t copies = 0;
        for (int64_t j = 0; j < nearest.width && sine_from(row[j].value) < copy_sine; j++) {
            const double sine = sine_from(row[j].value);
            if (sine < exact_sine ||
                (j + 1 < nearest.width && sine_from(row[j + 1].value) > copy_gap * sine))
                copies = j + 1;
        }
        for (int64_t j = 0; j < copies; j++)
            ss_sets_join(sets, i, (int32_t)row[j].index);
    }
    return SUBSPACE_OK;
}

/* `leaders` gives each node the first of its set, and is overwritten. */
static void keep_leaders(int64_t rows, int32_t *leaders, struct ss_features *features)
{
    struct ss_points *points = &features->points;
    for (int64_t i = 0; i < rows; i++) {
        const int32_t node = features->node_of_row[i];
        if (node >= 0)
            features->is_reversed[i] = cosine_of(*points, node, leaders[node]) < 0;
    }
    int32_t kept = 0;
    for (int32_t node = 0; node < points->rows; node++) {
        if (leaders[node] != node) {
            leaders[node] = leaders[leaders[node]];
            continue;
        }
        memmove((double *)points->values + kept * points->columns,
                points->values + node * points->columns, (size_t)points->columns * sizeof(double));
        features->row_of_node[kept] = features->row_of_node[node];
        leaders[node] = kept++;
    }
    points->rows = kept;
    for (int64_t i = 0; i < rows; i++)
        if (features->node_of_row[i] >= 0)
            features->node_of_row[i] = leaders[features->node_of_row[i]];
}

subspace_status ss_merge_copies(const struct ss_ssc_settings *settings, int64_t rows,
                                const struct ss_links *links, struct ss_features *features)
{
    const int64_t nodes = features->points.rows, clusters = settings->components;
    if (!lean_on_copies(features->points, links))
        return SUBSPACE_OK;
    SS_SCRATCH(scratch);
    int32_t *sets = SS_NEW(&scratch, int32_t, nodes), *sizes = SS_NEW(&scratch, int32_t, nodes),
            *firsts = SS_NEW(&scratch, int32_t, nodes);
    SS_TRY(scratch.status);
    SS_TRY(join_copies(settings->run.threads, features->points, sets));
    (void)ss_sets_label(nodes, sets);
    int64_t clumps = 0, large = 0;
    const int64_t line = ss_max(nodes / (LINE_SHARE * clusters), 2);
    for (int32_t i = 0; i < nodes; i++) {
        if (sizes[sets[i]]++ == 0)
            firsts[sets[i]] = i;
        clumps += sizes[sets[i]] == 2;
        large += sizes[sets[i]] == line;
    }
    /* Parallel points may be a cluster of their own, a line, but there are only so many clusters.
     */
    if (clumps <= clusters)
        return SUBSPACE_OK;
    for (int32_t i = 0; i < nodes; i++)
        sets[i] = sizes[sets[i]] >= line && large <= clusters ? i : firsts[sets[i]];
    keep_leaders(rows, sets, features);
    return SUBSPACE_OK;
}
