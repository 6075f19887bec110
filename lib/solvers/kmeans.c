/* Lloyd's k-means from greedy k-means++ seeds (Arthur and Vassilvitskii, 2007). */
#include "solvers/partition.h"

#include "core/call.h"
#include "numeric/blas.h"
#include "random/distributions.h"

#include <math.h>

/* Late rounds change little, so a run also ends once only one row in so many moves. */
enum { MOST_ROUNDS = 50, ROWS_PER_MOVE = 1000 };
enum { MOST_PRODUCTS = 1 << 20 }; /* of rows and centres at once, which bounds the memory */

struct kmeans {
    struct ss_points points;
    int64_t clusters, block_rows;
    double *norms, *nearest, *trial, *best_trial; /* per row */
    double *products;                             /* block_rows x clusters */
    double *centres, *sizes;
    int32_t *labels;
};

/* What each row's squared distance to its nearest centre would be with `row` as one more. */
static double try_centre(struct kmeans *k, int64_t row)
{
    const struct ss_points p = k->points;
    ss_apply(SS_PLAIN, p.rows, p.columns, -2, p.values, p.values + row * p.columns, 0, k->trial);
    for (int64_t i = 0; i < p.rows; i++) {
        const double distance = k->trial[i] + k->norms[i] + k->norms[row];
        k->trial[i] = distance < k->nearest[i] ? distance * (distance > 0) : k->nearest[i];
    }
    return ss_sum(p.rows, k->trial);
}

static subspace_status seed_centres(struct kmeans *k, struct ss_rng *rng)
{
    const struct ss_points p = k->points;
    const int trials = 2 + (int)log((double)k->clusters);
    double total = 0;
    ss_fill(k->nearest, INFINITY, p.rows);
    for (int64_t c = 0; c < k->clusters; c++) {
        double best = INFINITY;
        SS_TRY(ss_pulse());
        for (int t = 0; t < (c == 0 ? 1 : trials); t++) {
            const int64_t row = total > 0 ? ss_categorical(rng, p.rows, k->nearest, 1, total)
                                          : ss_random_below(rng, p.rows);
            const double left = try_centre(k, row);
            if (left < best) {
                best = left;
                ss_copy(k->best_trial, k->trial, p.rows);
                ss_copy(k->centres + c * p.columns, p.values + row * p.columns, p.columns);
            }
        }
        ss_copy(k->nearest, k->best_trial, p.rows);
        total = best;
    }
    return SUBSPACE_OK;
}

static int64_t assign_block(struct kmeans *k, int64_t first, int64_t rows)
{
    const struct ss_points p = k->points;
    for (int64_t c = 0; c < k->clusters; c++)
        k->products[c] = -ss_dot(p.columns, k->centres + c * p.columns, k->centres + c * p.columns);
    for (int64_t i = 1; i < rows; i++)
        ss_copy(k->products + i * k->clusters, k->products, k->clusters);
    ss_multiply(SS_PLAIN, SS_TRANSPOSED, rows, k->clusters, p.columns, 2,
                p.values + first * p.columns, k->centres, 1, k->products);
    int64_t moved = 0;
    for (int64_t i = first; i < first + rows; i++) {
        const double *closeness = k->products + (i - first) * k->clusters;
        const int32_t label = (int32_t)ss_argmax(k->clusters, closeness);
        k->nearest[i] = k->norms[i] - closeness[label];
        moved += label != k->labels[i];
        k->labels[i] = label;
    }
    return moved;
}

/* Returns how many rows changed cluster. */
static int64_t assign(struct kmeans *k)
{
    int64_t moved = 0;
    for (int64_t first = 0; first < k->points.rows; first += k->block_rows)
        moved += assign_block(k, first, ss_min(k->block_rows, k->points.rows - first));
    return moved;
}

static void move_centres(struct kmeans *k)
{
    const struct ss_points p = k->points;
    ss_fill(k->centres, 0, k->clusters * p.columns);
    ss_fill(k->sizes, 0, k->clusters);
    for (int64_t i = 0; i < p.rows; i++) {
        ss_add_scaled(p.columns, 1, p.values + i * p.columns,
                      k->centres + k->labels[i] * p.columns);
        k->sizes[k->labels[i]]++;
    }
    for (int64_t c = 0; c < k->clusters; c++) {
        if (k->sizes[c] > 0) {
            ss_scale(p.columns, 1 / k->sizes[c], k->centres + c * p.columns);
        } else {
            const int64_t farthest = ss_argmax(p.rows, k->nearest);
            ss_copy(k->centres + c * p.columns, p.values + farthest * p.columns, p.columns);
            k->nearest[farthest] = 0;
        }
    }
}

subspace_status ss_kmeans(struct ss_points points, int64_t clusters, int64_t restarts,
                          struct ss_rng *rng, int32_t *labels)
{
    SS_SCRATCH(scratch);
    struct kmeans k = {.points = points, .clusters = clusters};
    k.norms = ss_reals(&scratch, points.rows, 1);
    k.nearest = ss_reals(&scratch, points.rows, 1);
    k.trial = ss_reals(&scratch, points.rows, 1);
    k.best_trial = ss_reals(&scratch, points.rows, 1);
    k.block_rows = ss_min(points.rows, ss_blocks(MOST_PRODUCTS, clusters));
    k.products = ss_reals(&scratch, k.block_rows, clusters);
    k.centres = ss_reals(&scratch, clusters, points.columns);
    k.sizes = ss_reals(&scratch, clusters, 1);
    k.labels = SS_NEW(&scratch, int32_t, points.rows);
    SS_TRY(scratch.status);
    for (int64_t i = 0; i < points.rows; i++)
        k.norms[i] = ss_dot(points.columns, points.values + i * points.columns,
                            points.values + i * points.columns);

    double best = INFINITY;
    for (int64_t restart = 0; restart < restarts; restart++) {
        SS_TRY(seed_centres(&k, rng));
        (void)assign(&k);
        for (int round = 0; round < MOST_ROUNDS; round++) {
            SS_TRY(ss_pulse());
            move_centres(&k);
            if (assign(&k) <= points.rows / ROWS_PER_MOVE)
                break;
        }
        const double inertia = ss_sum(points.rows, k.nearest);
        if (restart == 0 || inertia < best) {
            best = inertia;
            memcpy(labels, k.labels, (size_t)points.rows * sizeof *labels);
        }
    }
    return SUBSPACE_OK;
}
