/*
 * Prune and repeat: one point's sparse combination gives a basis, every point in its span is taken
 * out, and the rest go round again. It needs no cluster count, but does need little noise.
 */
#include "ssc/ssc.h"

#include "core/call.h"
#include "numeric/blas.h"
#include "solvers/lasso.h"
#include "solvers/leading.h"
#include "ssc/tuning.h"

#include <math.h>

struct pruning {
    double tolerance;
    int64_t count, columns; /* of the points that are left */
    double *points, *work, *scores, *squares, *coefficients, *values;
    int32_t *origins;
    struct ss_ranked *support;
    struct ss_lasso lasso;
};

/* Returns how many points lie in the subspace, and leaves each one's squared residual. */
static int64_t find_members(const struct pruning *p, struct ss_basis basis)
{
    ss_copy(p->work, p->points, p->count * p->columns);
    ss_squared_residuals(basis, NULL, p->count, p->work, p->scores, p->squares);
    int64_t members = 0;
    for (int64_t i = 0; i < p->count; i++)
        members += p->squares[i] <= p->tolerance * p->tolerance;
    return members;
}

/*
 * The span of as few of the point's strongest atoms as explain it; of dimension 0 if none do. Atoms
 * within the angle `apart` of it are left out.
 */
static void span_of_combination(struct pruning *p, int64_t point, double apart,
                                struct ss_basis *basis)
{
    const int64_t columns = p->columns;
    double *residual = p->scores;
    ss_copy(residual, p->points + point * columns, columns);
    ss_copy(p->work, p->points, p->count * columns);
    for (int64_t i = 0; i < p->count; i++)
        if (i == point ||
            pow(ss_dot(columns, residual, p->work + i * columns), 2) > 1 + 1e-9 - apart * apart)
            ss_fill(p->work + i * columns, 0, columns);
    ss_fill(p->coefficients, 0, p->count);
    ss_lasso_solve(&p->lasso, p->count, p->work, residual, 0.1 * p->tolerance, 0, p->coefficients);
    int64_t size = 0;
    for (int64_t i = 0; i < p->count; i++)
        if (p->coefficients[i] != 0)
            size = ss_keep_largest(p->support, size, columns - 1,
                                   (struct ss_ranked){fabs(p->coefficients[i]), i});

    basis->dimension = 0;
    for (int64_t i = 0; i < size; i++) {
        double *next = basis->rows + basis->dimension * columns;
        ss_copy(next, p->points + p->support[i].index * columns, columns);
        ss_remove_span(basis->dimension, columns, basis->rows, next);
        if (ss_normalize(columns, next) <= p->tolerance)
            continue;
        basis->dimension++;
        ss_remove_span(1, columns, next, residual);
        if (ss_dot(columns, residual, residual) <= p->tolerance * p->tolerance)
            return;
    }
    basis->dimension = 0;
}

/* Fits the basis again to the members that it has. */
static subspace_status refit(const struct pruning *p, struct ss_basis basis, int64_t *members)
{
    *members = find_members(p, basis);
    for (int round = 0; round < PRUNE_REFITS && basis.dimension < *members; round++) {
        for (int64_t i = 0, row = 0; i < p->count; i++)
            if (p->squares[i] <= p->tolerance * p->tolerance)
                ss_copy(p->work + row++ * p->columns, p->points + i * p->columns, p->columns);
        SS_TRY(ss_principal_axes((struct ss_points){p->work, *members, p->columns}, basis.dimension,
                                 p->values, basis.rows));
        *members = find_members(p, basis);
    }
    return SUBSPACE_OK;
}

/* More members than it was made of, or than chance gives, and few near misses. */
static bool is_believable(const struct pruning *p, int64_t dimension, int64_t members)
{
    const double chance =
        pow(fmin(p->tolerance * sqrt((double)p->columns), 0.1), (double)(p->columns - dimension));
    int64_t near = 0;
    for (int64_t i = 0; i < p->count; i++)
        near += p->squares[i] <= pow(NEAR_MISS * p->tolerance, 2);
    return (double)(members - dimension) > 1.9 + 4 * chance * (double)p->count &&
           2 * near < 3 * members;
}

/* Close neighbours can pass for a smaller subspace, so a second try avoids them. */
static subspace_status try_point(struct pruning *p, int64_t point, struct ss_basis *basis,
                                 int64_t *members)
{
    for (int attempt = 0; attempt < 2; attempt++) {
        SS_TRY(ss_pulse());
        span_of_combination(p, point, attempt * fmin(4 * NEAR_MISS * p->tolerance, 0.5), basis);
        if (basis->dimension == 0)
            break;
        SS_TRY(refit(p, *basis, members));
        if (is_believable(p, basis->dimension, *members))
            return SUBSPACE_OK;
    }
    *members = 0;
    return SUBSPACE_OK;
}

/* The smallest believable subspace through one of the points from `*first` on. */
static subspace_status find_subspace(struct pruning *p, int64_t *first, struct ss_basis *trial,
                                     struct ss_basis *best)
{
    int64_t best_members = 0;
    best->dimension = 0;
    for (int64_t point = *first, believed = 0; point < p->count && believed < PRUNE_TRIALS;
         point++) {
        int64_t members = 0;
        SS_TRY(try_point(p, point, trial, &members));
        if (members == 0) {
            *first += believed == 0;
            continue;
        }
        if (believed++ == 0 || trial->dimension < best->dimension ||
            (trial->dimension == best->dimension && members > best_members)) {
            const struct ss_basis held = *best;
            *best = *trial;
            *trial = held;
            best_members = members;
        }
    }
    return SUBSPACE_OK;
}

static void take_out(struct pruning *p, struct ss_basis basis, int32_t label, int32_t *labels,
                     int64_t *first)
{
    (void)find_members(p, basis);
    const int64_t tried = *first;
    int64_t kept = 0;
    for (int64_t i = 0; i < p->count; i++) {
        if (p->squares[i] <= p->tolerance * p->tolerance) {
            labels[p->origins[i]] = label;
            *first -= i < tried;
        } else {
            memmove(p->points + kept * p->columns, p->points + i * p->columns,
                    (size_t)p->columns * sizeof(double));
            p->origins[kept++] = p->origins[i];
        }
    }
    p->count = kept;
}

subspace_status ss_prune_and_repeat(const struct ss_ssc_settings *settings, struct ss_points points,
                                    int32_t *labels, int64_t *clusters, int32_t *dimensions)
{
    SS_SCRATCH(scratch);
    const int64_t rows = points.rows, columns = points.columns, rank = ss_min(rows, columns);
    struct pruning p = {.tolerance = settings->tolerance, .count = rows, .columns = columns};
    p.points = ss_duplicate(&scratch, points.values, rows * columns, sizeof(double));
    p.work = ss_reals(&scratch, rows, columns);
    p.scores = ss_reals(&scratch, rows, columns);
    p.squares = ss_reals(&scratch, rows, 1);
    p.coefficients = ss_reals(&scratch, rows, 1);
    p.values = ss_reals(&scratch, rank, 1);
    p.origins = SS_NEW(&scratch, int32_t, rows);
    p.support = SS_NEW(&scratch, struct ss_ranked, columns);
    struct ss_basis trial = {0, columns, ss_reals(&scratch, rank, columns)},
                    best = {0, columns, ss_reals(&scratch, rank, columns)};
    SS_TRY(ss_lasso_create(&scratch, rows, columns, &p.lasso));
    for (int32_t i = 0; i < rows; i++) {
        p.origins[i] = i;
        labels[i] = -1;
    }

    *clusters = 0;
    for (int64_t first = 0; first < p.count;) {
        SS_TRY(ss_progress(&settings->run, "pruning", rows - p.count, rows));
        SS_TRY(find_subspace(&p, &first, &trial, &best));
        if (best.dimension == 0)
            break;
        dimensions[*clusters] = (int32_t)(best.dimension - settings->affine);
        take_out(&p, best, (int32_t)(*clusters)++, labels, &first);
    }
    if (*clusters == 0)
        return SS_FAIL(SUBSPACE_ERROR_DATA,
                       "no subspace holds rows to within the option 'tolerance', %g; raise it, or "
                       "use the method 'lasso'",
                       settings->tolerance);
    if (p.count > 0)
        ss_log(&settings->run, SUBSPACE_LOG_WARNING,
               "%" PRId64 " distinct rows lie in no subspace to within the option 'tolerance', and "
               "get the label -1",
               p.count);
    return SUBSPACE_OK;
}
