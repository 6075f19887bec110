/* Marginal independence: each pair is tested given the other edges, and draws fitted to graphs. */
#include "core/parallel.h"
#include "covariance/edges.h"
#include "covariance/matrices.h"
#include "numeric/blas.h"
#include "numeric/lapack.h"
#include "numeric/order.h"

#include <math.h>

enum {
    MOST_ROUNDS = 20,    /* each refits the whole graph */
    MOST_FLIPS = 2,      /* of one pair, so that the search cannot cycle */
    MOST_RETESTED = 2000 /* free cells; the retest's cost is cubic in them */
};

struct cell {
    int32_t row, column;
};

struct selection {
    const struct ss_projection *projection;
    struct cell *cells; /* of each pair */
    bool *edges;
    uint8_t *flips;
    double *estimates, *errors, *log_odds;
    double *covariance, *precision, *score;

    int64_t free_count;
    struct cell *free; /* the edges, then the diagonal */
    double *factor;    /* of their information */
};

static double information(const struct selection *selection, struct cell a, struct cell b)
{
    const int64_t p = selection->projection->columns;
    const double *first = selection->precision + a.row * p,
                 *second = selection->precision + a.column * p;
    return first[b.row] * second[b.column] + first[b.column] * second[b.row];
}

/* Columns in separate pieces of the graph share no information with any free cell. */
static bool is_linked(const struct selection *selection, int64_t i, int64_t j)
{
    return selection->edges[ss_pair(i, j)] ||
           selection->precision[i * selection->projection->columns + j] != 0;
}

/* An edge gets its estimate, and any other pair the one-step estimate it would have as an edge. */
static subspace_status retest_row(void *context, int64_t i, int worker)
{
    (void)worker;
    SS_SCRATCH(scratch);
    const struct selection *selection = context;
    const int64_t p = selection->projection->columns, count = selection->free_count;
    int64_t linked = 0;
    for (int64_t j = 0; j < i; j++)
        linked += is_linked(selection, i, j);
    double *rows = ss_reals(&scratch, linked, count), *row = rows;
    SS_TRY(scratch.status);
    for (int64_t j = 0; j < i; j++) {
        if (!is_linked(selection, i, j))
            continue;
        const struct cell cell = {(int32_t)i, (int32_t)j};
        for (int64_t a = 0; a < count; a++)
            *row++ = selection->edges[ss_pair(i, j)]
                         ? selection->free[a].row == i && selection->free[a].column == j
                         : information(selection, cell, selection->free[a]);
    }
    ss_solve_lower_rows(count, selection->factor, linked, rows);
    row = rows;
    for (int64_t j = 0; j < i; j++) {
        const int64_t e = ss_pair(i, j);
        double square = 0;
        if (is_linked(selection, i, j)) {
            square = ss_dot(count, row, row);
            row += count;
        }
        const double own = information(selection, selection->cells[e], selection->cells[e]);
        const double variance = selection->edges[e] ? square : 1 / fmax(own - square, 1e-12 * own);
        selection->estimates[e] = selection->edges[e] ? selection->covariance[i * p + j]
                                                      : variance * selection->score[i * p + j];
        selection->errors[e] = selection->projection->z_deviations[e] * sqrt(variance);
    }
    return SUBSPACE_OK;
}

static subspace_status retest(struct selection *selection)
{
    SS_SCRATCH(scratch);
    const struct ss_projection *projection = selection->projection;
    const int64_t p = projection->columns, count = selection->free_count;
    double *product = ss_reals(&scratch, p, p);
    selection->factor = ss_reals(&scratch, count, count);
    SS_TRY(scratch.status);
    SS_TRY(ss_fit_graph(p, projection->mean, selection->edges, selection->covariance,
                        selection->precision));
    ss_multiply(SS_PLAIN, SS_PLAIN, p, p, p, 1, selection->precision, projection->mean, 0, product);
    ss_copy(selection->score, selection->precision, p * p);
    ss_multiply(SS_PLAIN, SS_PLAIN, p, p, p, 1, product, selection->precision, -1,
                selection->score);
    for (int64_t a = 0; a < count; a++)
        for (int64_t b = 0; b <= a; b++)
            selection->factor[a * count + b] =
                information(selection, selection->free[a], selection->free[b]);
    SS_TRY(ss_factor(count, selection->factor, "the information about the edges"));
    SS_TRY(ss_parallel_for(projection->settings->run.threads, p, retest_row, selection));
    ss_spike_slab(p, selection->estimates, selection->errors, selection->log_odds);
    return SUBSPACE_OK;
}

/* Flips the pairs that most disagree with the graph, no two with a column in common. */
static subspace_status flip_edges(struct selection *selection, bool *stable)
{
    SS_SCRATCH(scratch);
    const int64_t p = selection->projection->columns;
    struct ss_ranked *wrong = SS_NEW(&scratch, struct ss_ranked, ss_pairs(p));
    bool *touched = SS_NEW(&scratch, bool, p);
    SS_TRY(scratch.status);
    int64_t count = 0;
    for (int64_t e = 0; e < ss_pairs(p); e++)
        if ((selection->log_odds[e] > 0) != selection->edges[e] && selection->flips[e] < MOST_FLIPS)
            wrong[count++] = (struct ss_ranked){-fabs(selection->log_odds[e]), e};
    ss_sort_ranked(count, wrong);
    for (int64_t k = 0; k < count; k++) {
        const int64_t e = wrong[k].index;
        const struct cell cell = selection->cells[e];
        if (!touched[cell.row] && !touched[cell.column]) {
            touched[cell.row] = touched[cell.column] = true;
            selection->edges[e] = !selection->edges[e];
            selection->flips[e]++;
        }
    }
    *stable = count == 0;
    return SUBSPACE_OK;
}

static void list_free_cells(struct selection *selection)
{
    const int64_t p = selection->projection->columns;
    selection->free_count = 0;
    for (int64_t e = 0; e < ss_pairs(p); e++)
        if (selection->edges[e])
            selection->free[selection->free_count++] = selection->cells[e];
    for (int32_t j = 0; j < p; j++)
        selection->free[selection->free_count++] = (struct cell){j, j};
}

static subspace_status weigh_edges(const struct ss_projection *projection)
{
    SS_SCRATCH(scratch);
    const struct ss_run *run = &projection->settings->run;
    const int64_t p = projection->columns, pairs = ss_pairs(p);
    struct selection selection = {.projection = projection,
                                  .cells = SS_NEW(&scratch, struct cell, pairs),
                                  .edges = SS_NEW(&scratch, bool, pairs),
                                  .flips = SS_NEW(&scratch, uint8_t, pairs),
                                  .estimates = ss_reals(&scratch, pairs, 1),
                                  .errors = ss_reals(&scratch, pairs, 1),
                                  .log_odds = ss_reals(&scratch, pairs, 1),
                                  .covariance = ss_reals(&scratch, p, p),
                                  .precision = ss_reals(&scratch, p, p),
                                  .score = ss_reals(&scratch, p, p),
                                  .free = SS_NEW(&scratch, struct cell, pairs + p)};
    SS_TRY(scratch.status);
    ss_spike_slab(p, projection->z_means, projection->z_deviations, selection.log_odds);
    for (int32_t i = 1; i < p; i++) {
        for (int32_t j = 0; j < i; j++) {
            selection.cells[ss_pair(i, j)] = (struct cell){i, j};
            selection.edges[ss_pair(i, j)] = selection.log_odds[ss_pair(i, j)] > 0;
        }
    }
    bool stable = false;
    for (int round = 1; round <= MOST_ROUNDS && !stable; round++) {
        list_free_cells(&selection);
        if (selection.free_count > MOST_RETESTED) {
            ss_log(run, SUBSPACE_LOG_WARNING,
                   "the graph has %" PRId64 " edges and %" PRId64
                   " columns, too many to test each edge given the others",
                   selection.free_count - p, p);
            break;
        }
        SS_TRY(retest(&selection));
        SS_TRY(flip_edges(&selection, &stable));
        SS_TRY(ss_progress(run, "graph", round, MOST_ROUNDS));
    }
    return ss_record_edge_odds(projection, selection.log_odds);
}

static subspace_status project(const struct ss_projection *projection, struct ss_projected *item)
{
    const int64_t p = projection->columns;
    SS_TRY(ss_choose_edges(projection, item->draw, item));
    if (projection->settings->edges == SS_EDGES_CURVATURE) {
        ss_mask(p, item->draw, item->edges, item->matrix);
        return ss_floor_spectrum(p, 1e-6, item->matrix);
    }
    SS_SCRATCH(scratch);
    double *precision = ss_reals(&scratch, p, p);
    SS_TRY(scratch.status);
    return ss_fit_graph(p, item->draw, item->edges, item->matrix, precision);
}

subspace_status ss_plan_sparse(struct ss_projection *projection, bool ruled)
{
    projection->project = project;
    SS_TRY(ss_record_curve(projection, projection->mean));
    return ss_weighs_edges(projection->settings) && !ruled ? weigh_edges(projection) : SUBSPACE_OK;
}
