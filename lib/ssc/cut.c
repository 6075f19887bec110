/*
 * From the features to labels. A plain cut often spends two clusters on one subspace whose rows
 * come in clumps, so finer cuts are tried too, and merged back by how well subspaces fit them.
 */
#include "ssc/ssc.h"

#include "core/call.h"
#include "numeric/blas.h"
#include "numeric/lapack.h"
#include "solvers/sets.h"
#include "ssc/tuning.h"

#include <math.h>

struct pieces {
    int64_t count, order, depths;
    double *scatters;  /* count x order x order */
    double *residuals; /* count x depths: what subspaces of dimension 1, 2 ... leave */
    double *links;     /* count x count */
    double *work;
};

static subspace_status find_residuals(const struct pieces *pieces, int64_t a, int64_t b,
                                      double *residuals)
{
    SS_SCRATCH(scratch);
    const int64_t cells = pieces->order * pieces->order;
    ss_copy(pieces->work, pieces->scatters + a * cells, cells);
    if (b != a)
        ss_add_scaled(cells, 1, pieces->scatters + b * cells, pieces->work);
    struct ss_spectrum spectrum;
    SS_TRY(ss_spectrum_find(&scratch, pieces->order, pieces->work, &spectrum));
    for (int64_t d = 1; d <= pieces->depths; d++)
        residuals[d - 1] =
            fmax(ss_sum(pieces->order - d, spectrum.values + d), 1e-12 * spectrum.values[0]);
    return SUBSPACE_OK;
}

static subspace_status measure_pieces(struct ss_pool *pool, struct ss_points points,
                                      const struct ss_links *links, const int32_t *labels,
                                      int64_t count, struct pieces *pieces)
{
    enum { BATCH = 128 };
    const int64_t order = points.columns, depths = ss_min(DEPTHS, order - 1);
    *pieces = (struct pieces){.count = count, .order = order, .depths = depths};
    pieces->scatters = ss_reals(pool, count * order, order);
    pieces->residuals = ss_reals(pool, count, depths);
    pieces->links = ss_reals(pool, count, count);
    pieces->work = ss_reals(pool, ss_max(order, BATCH), order);
    SS_TRY(pool->status);
    for (int64_t k = 0; k < count; k++) {
        for (int64_t i = 0; i < points.rows;) {
            int64_t held = 0;
            for (; i < points.rows && held < BATCH; i++)
                if (labels[i] == k)
                    ss_copy(pieces->work + held++ * order, points.values + i * order, order);
            ss_multiply(SS_TRANSPOSED, SS_PLAIN, order, order, held, 1, pieces->work, pieces->work,
                        1, pieces->scatters + k * order * order);
        }
        SS_TRY(find_residuals(pieces, k, k, pieces->residuals + k * depths));
    }
    for (int64_t at = 0; at < links->rows * links->width; at++) {
        const int64_t a = labels[at / links->width], b = labels[links->items[at].index];
        pieces->links[a * count + b] += fabs(links->items[at].value);
        pieces->links[b * count + a] += fabs(links->items[at].value);
    }
    return SUBSPACE_OK;
}

/* The mean log of the total residual at each depth, were a and b to leave `merged` instead. */
static double misfit(const struct pieces *pieces, int64_t a, int64_t b, const double *merged)
{
    double sum = 0;
    for (int64_t d = 0; d < pieces->depths; d++) {
        double total = merged ? merged[d] : 0;
        for (int64_t k = 0; k < pieces->count; k++)
            total += k == a || k == b ? 0 : pieces->residuals[k * pieces->depths + d];
        sum += log(total) / (double)pieces->depths;
    }
    return sum;
}

/* Of the most strongly linked pairs, the one whose union a subspace fits best. */
static subspace_status choose_pair(const struct pieces *pieces, const bool *gone, int64_t *kept,
                                   int64_t *absorbed)
{
    const int64_t count = pieces->count;
    struct ss_ranked pairs[PAIRS_TRIED];
    int64_t size = 0;
    for (int64_t a = 0; a < count; a++) {
        SS_TRY(ss_pulse());
        for (int64_t b = a + 1; b < count && !gone[a]; b++) {
            const double *from_a = pieces->links + a * count, *from_b = pieces->links + b * count;
            const double volume = fmin(ss_sum(count, from_a), ss_sum(count, from_b));
            const struct ss_ranked pair = {from_a[b] / (volume + 1e-300), a * count + b};
            if (!gone[b])
                size = ss_keep_largest(pairs, size, PAIRS_TRIED, pair);
        }
    }
    double best = INFINITY, merged[DEPTHS];
    for (int64_t i = 0; i < size; i++) {
        const int64_t a = pairs[i].index / count, b = pairs[i].index % count;
        SS_TRY(find_residuals(pieces, a, b, merged));
        if (i == 0 || misfit(pieces, a, b, merged) < best) {
            best = misfit(pieces, a, b, merged);
            *kept = a;
            *absorbed = b;
        }
    }
    return SUBSPACE_OK;
}

/* The AIC of a piece as probabilistic PCA of its best dimension, with the cost of naming it. */
static subspace_status add_deviance(const struct pieces *pieces, int64_t k, double *deviance)
{
    SS_SCRATCH(scratch);
    const int64_t cells = pieces->order * pieces->order;
    struct ss_spectrum spectrum;
    ss_copy(pieces->work, pieces->scatters + k * cells, cells);
    SS_TRY(ss_spectrum_find(&scratch, pieces->order, pieces->work, &spectrum));
    const double rows = round(ss_sum(pieces->order, spectrum.values)),
                 order = (double)pieces->order;
    double best = INFINITY, inside = 0;
    for (int64_t depth = 1; depth <= pieces->depths && (double)depth <= ceil(rows / 2); depth++) {
        const double d = (double)depth, rest = pieces->residuals[k * pieces->depths + depth - 1];
        inside += log(fmax(spectrum.values[depth - 1] / rows, 1e-12));
        best = fmin(best,
                    rows * (inside + (order - d) * log(rest / rows / (order - d)) - 2 * log(rows)) +
                        d * (2 * order - d + 1));
    }
    *deviance += isinf(best) ? 0 : best;
    return SUBSPACE_OK;
}

/* Less is better in both. The misfit alone favours halving a large cluster at the cost of small
 * ones, and the deviance alone favours clumps. */
struct score {
    double misfit, deviance;
};

/* Merges `count` pieces down to `clusters`, and scores the result. */
static subspace_status merge_pieces(struct ss_points points, const struct ss_links *links,
                                    int64_t count, int64_t clusters, int32_t *labels,
                                    struct score *score)
{
    SS_SCRATCH(scratch);
    struct pieces pieces;
    bool *gone = SS_NEW(&scratch, bool, count);
    int32_t *parents = SS_NEW(&scratch, int32_t, count);
    SS_TRY(measure_pieces(&scratch, points, links, labels, count, &pieces));
    const int64_t cells = pieces.order * pieces.order;
    ss_sets_start(count, parents);
    for (int64_t left = count; left > clusters; left--) {
        int64_t a = 0, b = 0;
        SS_TRY(choose_pair(&pieces, gone, &a, &b));
        ss_add_scaled(cells, 1, pieces.scatters + b * cells, pieces.scatters + a * cells);
        SS_TRY(find_residuals(&pieces, a, a, pieces.residuals + a * pieces.depths));
        ss_fill(pieces.residuals + b * pieces.depths, 0, pieces.depths);
        ss_add_scaled(count, 1, pieces.links + b * count, pieces.links + a * count);
        for (int64_t k = 0; k < count; k++) {
            pieces.links[k * count + a] += pieces.links[k * count + b];
            pieces.links[k * count + b] = 0;
        }
        gone[b] = true;
        ss_sets_join(parents, (int32_t)a, (int32_t)b);
    }
    (void)ss_sets_label(count, parents);
    for (int64_t i = 0; i < points.rows; i++)
        labels[i] = parents[labels[i]];
    *score = (struct score){misfit(&pieces, -1, -1, NULL), 0};
    for (int64_t k = 0; k < count; k++)
        if (!gone[k])
            SS_TRY(add_deviance(&pieces, k, &score->deviance));
    return SUBSPACE_OK;
}

static subspace_status cut_sparse_graph(const struct ss_ssc_settings *settings,
                                        struct ss_points points, const struct ss_links *links,
                                        int32_t *labels, struct score *score)
{
    const int64_t clusters = settings->components;
    const bool searches = settings->search && points.columns <= MOST_MERGED_RANK;
    const int64_t cuts = searches ? SS_COUNT(extra_pieces) : 1;
    SS_SCRATCH(scratch);
    struct ss_spectral spectral;
    int32_t *finer = SS_NEW(&scratch, int32_t, points.rows);
    struct ss_rng rng = ss_rng_stream(settings->run.seed, 0, 2);
    SS_TRY(ss_spectral_embed(&scratch, settings->run.threads, links,
                             clusters + extra_pieces[cuts - 1],
                             (struct ss_cut){background, cut_tolerance}, &rng, &spectral));
    for (int64_t i = 0; i < cuts && clusters + extra_pieces[i] <= spectral.count; i++) {
        const int64_t count = clusters + extra_pieces[i];
        SS_TRY(ss_progress(&settings->run, "cut", i, cuts));
        struct score found = {0};
        SS_TRY(ss_spectral_labels(&spectral, count, RESTARTS, &rng, finer));
        if (searches)
            SS_TRY(merge_pieces(points, links, count, clusters, finer, &found));
        if (i == 0 || (found.misfit < score->misfit - 1e-9 && found.deviance < score->deviance)) {
            *score = found;
            memcpy(labels, finer, (size_t)points.rows * sizeof *labels);
        }
    }
    return SUBSPACE_OK;
}

static subspace_status try_low_rank(struct ss_pool *pool, const struct ss_ssc_settings *settings,
                                    const struct ss_features *features, struct score score,
                                    struct ss_links *links, int32_t *labels)
{
    const struct ss_points points = features->points;
    const int64_t rank = features->low_rank, clusters = settings->components;
    SS_SCRATCH(scratch);
    double *scores = ss_reals(&scratch, points.rows, rank), clarity;
    struct score found;
    int32_t *other = SS_NEW(&scratch, int32_t, points.rows);
    SS_TRY(scratch.status);
    for (int64_t i = 0; i < points.rows; i++)
        for (int64_t j = 0; j < rank; j++)
            scores[i * rank + j] = points.values[i * points.columns + j] / features->deviations[j];
    struct ss_links dense;
    SS_TRY(ss_low_rank_cut(pool, &settings->run, (struct ss_points){scores, points.rows, rank},
                           clusters, &dense, other, &clarity));
    SS_TRY(merge_pieces(points, &dense, clusters, clusters, other, &found));
    if (found.misfit < score.misfit + overruling_margin) {
        *links = dense;
        memcpy(labels, other, (size_t)points.rows * sizeof *labels);
    }
    return SUBSPACE_OK;
}

static subspace_status express(struct ss_pool *pool, const struct ss_ssc_settings *settings,
                               struct ss_points points, struct ss_links *links)
{
    const bool pursuit = settings->method == SS_SSC_PURSUIT;
    const int64_t errors = settings->error_penalty > 0 ? points.columns - settings->affine : 0;
    struct ss_expression expression = {settings->run,
                                       pursuit,
                                       settings->penalty,
                                       settings->ridge,
                                       settings->tolerance,
                                       settings->neighbors,
                                       settings->dictionary_rows,
                                       errors,
                                       settings->error_penalty};
    if (settings->neighbors == 0)
        expression.neighbors = pursuit ? PURSUIT_NEIGHBORS : LASSO_NEIGHBORS;
    return ss_express_points(pool, &expression, points, links);
}

subspace_status ss_cut_features(struct ss_pool *pool, const struct ss_ssc_settings *settings,
                                int64_t rows, struct ss_features *features, struct ss_links *links,
                                int32_t *labels)
{
    SS_SCRATCH(scratch);
    SS_TRY(express(pool, settings, features->points, links));
    SS_TRY(ss_merge_copies(settings, rows, links, features));
    const struct ss_points points = features->points;
    if (points.rows < links->rows)
        SS_TRY(express(pool, settings, points, links));
    bool *is_stray = SS_NEW(&scratch, bool, points.rows);
    int32_t *pieces = SS_NEW(&scratch, int32_t, points.rows);
    SS_TRY(scratch.status);
    if (settings->error_penalty == 0) /* or else the errors may explain the rest */
        SS_TRY(ss_find_strays(points, links, is_stray));
    struct score score = {0};
    SS_TRY(cut_sparse_graph(settings, points, links, labels, &score));
    if (settings->search && settings->method != SS_SSC_PURSUIT && features->low_rank > 0 &&
        points.columns <= MOST_MERGED_RANK)
        SS_TRY(try_low_rank(pool, settings, features, score, links, labels));

    SS_TRY(ss_drop_strays(settings, features, is_stray, labels));
    int64_t count = ss_links_pieces(links, pieces);
    for (int64_t i = 0; i < points.rows; i++)
        count -= labels[i] < 0 && links->items[i * links->width].value == 0;
    if (count > settings->components)
        ss_log(&settings->run, SUBSPACE_LOG_WARNING,
               "the graph is disconnected: it has %" PRId64 " pieces for %" PRId64
               " clusters, and cannot say which belong together; raise the option 'components' or "
               "'ridge'",
               count, settings->components);
    return SUBSPACE_OK;
}
