/* Assignment by the Hungarian method: each row joins along a shortest augmenting path. */
#include "solvers/matching.h"

#include "core/call.h"
#include "core/pool.h"

#include <math.h>

/* Counts of shared rows are mostly tied at 0, and a path that wanders through the ties makes the
 * time cubic. Above this order it ends at the first free column; below, ties fall as they always
 * have. */
enum { LARGE_ORDER = 256 };

/* Column `order` is a virtual one that holds the row being added. */
struct matching {
    int64_t order;
    const double *gains;
    double *row_price, *column_price, *slack;
    int64_t *row_of, *reached_from;
    bool *visited;
};

/* Grows the tree from `column` and returns the nearest column outside it. */
static int64_t extend(struct matching *m, int64_t column)
{
    const int64_t row = m->row_of[column];
    int64_t nearest = -1;
    m->visited[column] = true;
    for (int64_t j = 0; j < m->order; j++) {
        if (m->visited[j])
            continue;
        const double cost = -m->gains[row * m->order + j] - m->row_price[row] - m->column_price[j];
        if (!(cost >= m->slack[j])) {
            m->slack[j] = cost;
            m->reached_from[j] = column;
        }
        if (nearest < 0 || m->slack[j] < m->slack[nearest] ||
            (m->order > LARGE_ORDER && m->slack[j] == m->slack[nearest] && m->row_of[j] < 0))
            nearest = j;
    }
    const double step = m->slack[nearest];
    for (int64_t j = 0; j <= m->order; j++) {
        if (m->visited[j]) {
            m->row_price[m->row_of[j]] += step;
            m->column_price[j] -= step;
        } else {
            m->slack[j] -= step;
        }
    }
    return nearest;
}

subspace_status ss_best_matching(int64_t order, const double *gains, int32_t *column_of_row)
{
    SS_SCRATCH(scratch);
    const int64_t size = order + 1;
    double *reals = ss_reals(&scratch, 3, size);
    int64_t *indices = SS_NEW(&scratch, int64_t, 2 * size);
    bool *visited = SS_NEW(&scratch, bool, size);
    SS_TRY(scratch.status);
    struct matching m = {order,   gains,          reals,  reals + size, reals + 2 * size,
                         indices, indices + size, visited};

    for (int64_t j = 0; j < order; j++)
        m.row_of[j] = -1;
    for (int64_t row = 0; row < order; row++) {
        SS_TRY(ss_pulse());
        ss_fill(m.slack, NAN, size);
        memset(visited, 0, (size_t)size * sizeof *visited);
        int64_t column = order;
        for (m.row_of[order] = row; m.row_of[column] >= 0;)
            column = extend(&m, column);
        for (; column != order; column = m.reached_from[column])
            m.row_of[column] = m.row_of[m.reached_from[column]];
    }
    for (int64_t j = 0; j < order; j++)
        column_of_row[m.row_of[j]] = (int32_t)j;
    return SUBSPACE_OK;
}
