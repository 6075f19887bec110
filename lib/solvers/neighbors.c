/* Exact nearest neighbours by blocked matrix products, and a graph's connected components. */
#include "solvers/graph.h"

#include "core/parallel.h"
#include "numeric/blas.h"
#include "solvers/sets.h"

#include <math.h>

enum { QUERIES = 128, CANDIDATES = 512 }; /* one product, which stays in cache */

subspace_status ss_links_create(struct ss_pool *pool, int64_t rows, int64_t width,
                                struct ss_links *links)
{
    *links =
        (struct ss_links){rows, width, SS_NEW(pool, struct ss_ranked, ss_product(rows, width))};
    return pool->status;
}

struct search {
    struct ss_points points;
    const double *half_norms; /* NULL to rank by absolute product */
    struct ss_links *links;
};

static subspace_status search_block(void *context, int64_t block, int worker)
{
    (void)worker;
    const struct search *search = context;
    const struct ss_points p = search->points;
    const int64_t first = block * QUERIES, count = ss_min(QUERIES, p.rows - first),
                  width = search->links->width;
    SS_SCRATCH(scratch);
    double *products = ss_reals(&scratch, count, ss_min(CANDIDATES, p.rows));
    SS_TRY(scratch.status);
    int64_t sizes[QUERIES] = {0};

    for (int64_t start = 0; start < p.rows; start += CANDIDATES) {
        SS_TRY(ss_pulse());
        const int64_t others = ss_min(CANDIDATES, p.rows - start);
        ss_multiply(SS_PLAIN, SS_TRANSPOSED, count, others, p.columns, 1,
                    p.values + first * p.columns, p.values + start * p.columns, 0, products);
        for (int64_t i = 0; i < count; i++) {
            struct ss_ranked *list = search->links->items + (first + i) * width;
            double bar = sizes[i] == width ? list[width - 1].value : -INFINITY;
            for (int64_t j = 0; j < others; j++) {
                const double product = products[i * others + j];
                const double value =
                    search->half_norms ? product - search->half_norms[start + j] : fabs(product);
                if (value <= bar || start + j == first + i)
                    continue;
                sizes[i] =
                    ss_keep_largest(list, sizes[i], width, (struct ss_ranked){value, start + j});
                bar = sizes[i] == width ? list[width - 1].value : -INFINITY;
            }
        }
    }
    for (int64_t i = 0; search->half_norms && i < count; i++)
        for (int64_t j = 0; j < sizes[i]; j++)
            search->links->items[(first + i) * width + j].value = 1;
    return SUBSPACE_OK;
}

subspace_status ss_link_neighbors(int64_t threads, struct ss_points points,
                                  enum ss_closeness closeness, struct ss_links *links)
{
    SS_SCRATCH(scratch);
    double *half_norms = ss_reals(&scratch, points.rows, 1);
    SS_TRY(scratch.status);
    for (int64_t i = 0; i < points.rows; i++)
        half_norms[i] = 0.5 * ss_dot(points.columns, points.values + i * points.columns,
                                     points.values + i * points.columns);
    struct search search = {points, closeness == SS_CLOSE_IN_DISTANCE ? half_norms : NULL, links};
    return ss_parallel_for(threads, ss_blocks(points.rows, QUERIES), search_block, &search);
}

int64_t ss_links_pieces(const struct ss_links *links, int32_t *pieces)
{
    ss_sets_start(links->rows, pieces);
    for (int64_t at = 0; at < links->rows * links->width; at++)
        if (links->items[at].value != 0)
            ss_sets_join(pieces, (int32_t)(at / links->width), (int32_t)links->items[at].index);
    return ss_sets_label(links->rows, pieces);
}

subspace_status ss_links_cut(const struct ss_links *links, int64_t clusters, const int32_t *labels,
                             double *cut)
{
    SS_SCRATCH(scratch);
    double *ends = ss_reals(&scratch, clusters, 1), *inner = ss_reals(&scratch, clusters, 1);
    SS_TRY(scratch.status);
    for (int64_t at = 0; at < links->rows * links->width; at++) {
        const int32_t from = labels[at / links->width], to = labels[links->items[at].index];
        const double value = fabs(links->items[at].value);
        ends[from] += value;
        ends[to] += value;
        inner[from] += from == to ? 2 * value : 0;
    }
    *cut = 1;
    for (int64_t k = 0; k < clusters; k++)
        *cut -= ends[k] > 0 ? inner[k] / ends[k] / (double)clusters : 0;
    return SUBSPACE_OK;
}
