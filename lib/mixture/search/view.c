#include "mixture/search/view.h"

#include "core/call.h"
#include "mixture/search/tuning.h"
#include "numeric/blas.h"
#include "solvers/rows.h"

#include <math.h>

/* Rows less their mean, if the model is affine, and then times `factors`, if there are any. */
struct centring {
    struct ss_rows source;
    double *means, *factors;
    struct ss_shifted shifted; /* if the source has that form */
};

static void centred_row(const void *context, int64_t row, double *values)
{
    const struct centring *centring = context;
    const struct ss_rows source = centring->source;
    source.make(source.context, row, values);
    ss_add_scaled(source.columns, -1, centring->means, values);
    for (int64_t j = 0; centring->factors && j < source.columns; j++)
        values[j] *= centring->factors[j];
}

static struct ss_rows centred_rows(const struct centring *centring)
{
    return (struct ss_rows){centring->source.rows, centring->source.columns, centred_row, centring,
                            centring->source.shifted ? &centring->shifted : NULL};
}

static void centre_shifted(bool affine, double *shift, double *squares, struct centring *centring)
{
    const struct ss_rows source = centring->source;
    const double share = 1 / (double)source.rows;
    if (affine)
        ss_shifted_add(source.shifted, &share, 0, centring->means);
    for (int64_t j = 0; j < source.columns; j++)
        shift[j] = source.shifted->shifts[j] - centring->means[j];
    centring->shifted = *source.shifted;
    centring->shifted.shifts = shift;
    if (squares)
        ss_shifted_column_squares(&centring->shifted, share, squares);
}

/* Finds the means, and adds the mean squares about them to `squares` unless that is NULL. */
static subspace_status centre(struct ss_pool *pool, bool affine, struct ss_rows source,
                              double *squares, struct centring *centring)
{
    const int64_t rows = source.rows, columns = source.columns;
    double *row = ss_reals(pool, 1, columns);
    *centring = (struct centring){.source = source, .means = ss_reals(pool, 1, columns)};
    SS_TRY(pool->status);
    if (source.shifted) {
        centre_shifted(affine, row, squares, centring);
        return SUBSPACE_OK;
    }
    for (int64_t i = 0; affine && i < rows; i++) {
        SS_TRY(ss_pulse());
        source.make(source.context, i, row);
        ss_add_scaled(columns, 1 / (double)rows, row, centring->means);
    }
    for (int64_t i = 0; squares && i < rows; i++) {
        SS_TRY(ss_pulse());
        centred_row(centring, i, row);
        for (int64_t j = 0; j < columns; j++)
            squares[j] += row[j] * row[j] / (double)rows;
    }
    return SUBSPACE_OK;
}

static void tamed_row(const void *subset, int64_t row, double *values)
{
    ss_tamed_row(subset, row, values);
}

/* Makes the view's points the scores of these, and gives the axes that do so, in `scratch`. */
static subspace_status project(struct ss_pool *pool, struct ss_pool *scratch, struct ss_rows points,
                               int64_t rank, double least, struct ss_view *view, double **axes)
{
    rank = ss_min(rank, ss_min(points.columns, ss_max(points.rows - 1, 1)));
    double *squares = ss_reals(scratch, rank, 1);
    *axes = ss_reals(scratch, rank, points.columns);
    SS_TRY(scratch->status);
    SS_TRY(ss_axes_of_rows(points, rank, squares, *axes));
    while (rank > 1 && squares[rank - 1] < least * squares[0])
        rank--;
    double *scores = ss_reals(pool, points.rows, rank);
    SS_TRY(pool->status);
    ss_scale(rank * points.columns,
             sqrt((double)(points.rows * rank) / fmax(ss_sum(rank, squares), 1e-280)), *axes);
    SS_TRY(ss_score_rows(points, rank, *axes, scores));
    view->points = (struct ss_points){scores, points.rows, rank};
    return SUBSPACE_OK;
}

subspace_status ss_view_subset(struct ss_pool *pool, const struct ss_mixture_settings *settings,
                               const struct ss_subset *subset, int64_t rank, struct ss_view *view)
{
    const int64_t rows = subset->sample.rows, columns = subset->sample.columns;
    SS_SCRATCH(scratch);
    double *factors = ss_reals(&scratch, columns, 1), *axes = NULL;
    SS_TRY(scratch.status);
    struct centring centring;
    SS_TRY(centre(&scratch, settings->affine,
                  (struct ss_rows){rows, columns, tamed_row, subset, subset->shifted}, factors,
                  &centring));
    const double mean_square = ss_sum(columns, factors) / (double)columns;
    for (int64_t j = 0; j < columns; j++) {
        const double square = settings->standardize && settings->affine ? factors[j] : mean_square;
        factors[j] = square > 1e-24 ? 1 / sqrt(square) : 0;
    }
    centring.shifted.factors = centring.factors = factors;
    *view = (struct ss_view){.weights = subset->sample.weights, .affine = settings->affine};
    SS_TRY(rank < columns ? project(pool, &scratch, centred_rows(&centring), rank, 0, view, &axes)
                          : ss_hold_rows(pool, centred_rows(&centring), &view->points));
    rank = view->points.columns;
    double *ties = ss_reals(pool, rank, rank);
    SS_TRY(pool->status);
    for (int64_t j = 0; j < columns; j++) {
        const double deviation = factors[j] * sqrt(subset->tie_variances[j]);
        for (int64_t i = 0; axes && i < rank; i++)
            axes[i * columns + j] *= deviation;
        if (!axes)
            ties[j * rank + j] = deviation * deviation;
    }
    if (axes)
        ss_gram(SS_PLAIN, rank, columns, axes, ties);
    view->ties = ties;
    return SUBSPACE_OK;
}

subspace_status ss_narrow_view(struct ss_pool *pool, struct ss_view whole, int64_t rank,
                               double least, struct ss_view *view)
{
    const int64_t columns = whole.points.columns;
    double *spare = ss_reals(pool, columns, columns), *ties = ss_reals(pool, columns, columns),
           *axes;
    SS_TRY(pool->status);
    struct centring centring;
    SS_TRY(centre(pool, whole.affine, ss_rows_of(&whole.points), NULL, &centring));
    *view = whole;
    SS_TRY(project(pool, pool, centred_rows(&centring), rank, least, view, &axes));
    rank = view->points.columns;
    ss_multiply(SS_PLAIN, SS_PLAIN, rank, columns, columns, 1, axes, whole.ties, 0, spare);
    ss_multiply(SS_PLAIN, SS_TRANSPOSED, rank, rank, columns, 1, spare, axes, 0, ties);
    view->ties = ties;
    return SUBSPACE_OK;
}

subspace_status ss_judging_view(struct ss_pool *pool, struct ss_view whole, int64_t count,
                                struct ss_view *view)
{
    const int64_t wanted = ss_max(SS_JUDGED_SCORES,
                                  ss_min(SS_JUDGED_SCORES_EACH * count, SS_MOST_JUDGED_SCORES)),
                  supported = whole.points.rows / SS_ROWS_PER_SCORE;
    return ss_narrow_view(pool, whole, ss_max(2 * count, ss_min(wanted, supported)),
                          SS_LEAST_VARIANCE, view);
}
