/*
 * Chebyshev-filtered subspace iteration: a polynomial damps the unwanted eigenvalues, and a
 * Rayleigh-Ritz step takes the best vectors from the block. Repeated eigenvalues do no harm.
 */
#include "solvers/leading.h"

#include "core/call.h"
#include "numeric/blas.h"
#include "numeric/lapack.h"

#include <math.h>

/* The log of a filter's gain; past it, rounding in the leading direction swamps the others. */
static const double most_log_gain = 20;
/* Principal axes are exact up to this order, plus some per axis, as iterating saves little. */
enum { EXACT_ORDER = 400, EXACT_ORDER_PER_AXIS = 12 };
/* Beyond it they need only be close, and their eigenvalues differ too much for a high degree. */
enum { AXIS_SPARES = 10, AXIS_DEGREE = 2, AXIS_ROUNDS = 4 };

struct iteration {
    const struct ss_operator *matrix;
    int64_t width;
    double *block, *product, *spare; /* order x width */
    double *small, *rotation, *values;
};

static void swap(double **a, double **b)
{
    double *held = *a;
    *a = *b;
    *b = held;
}

/* Leaves the best eigenvectors within the block's span in `block`, and their products. */
static subspace_status rayleigh_ritz(struct iteration *it)
{
    const int64_t order = it->matrix->order, width = it->width;
    ss_transpose(order, width, it->block, it->spare);
    SS_TRY(ss_pulse());
    SS_TRY(ss_orthonormalize(width, width, order, it->spare));
    ss_transpose(width, order, it->spare, it->block);
    SS_TRY(ss_pulse());
    SS_TRY(it->matrix->apply(it->matrix->context, it->width, it->block, it->product));
    ss_multiply(SS_TRANSPOSED, SS_PLAIN, width, width, order, 1, it->block, it->product, 0,
                it->small);
    SS_TRY(ss_eigen(width, it->small, width, it->values, it->rotation));
    ss_multiply(SS_PLAIN, SS_TRANSPOSED, order, width, width, 1, it->block, it->rotation, 0,
                it->spare);
    swap(&it->block, &it->spare);
    ss_multiply(SS_PLAIN, SS_TRANSPOSED, order, width, width, 1, it->product, it->rotation, 0,
                it->spare);
    swap(&it->product, &it->spare);
    return SUBSPACE_OK;
}

static double largest_residual(const struct iteration *it, int64_t count)
{
    double *squares = it->small;
    ss_fill(squares, 0, count);
    for (int64_t at = 0; at < it->matrix->order * it->width; at += it->width) {
        for (int64_t j = 0; j < count; j++) {
            const double residual = it->product[at + j] - it->values[j] * it->block[at + j];
            squares[j] += residual * residual;
        }
    }
    return sqrt(squares[ss_argmax(count, squares)]);
}

/* Damps every eigenvalue between the lowest possible and the smallest in the block. */
static subspace_status filter(struct iteration *it, int64_t degree)
{
    const int64_t size = it->matrix->order * it->width;
    const double lowest = it->matrix->lowest;
    const double radius =
        0.5 * fmax(it->values[it->width - 1] - lowest, 1e-6 * (it->values[0] - lowest));
    const double centre = lowest + radius;
    degree = ss_min(
        degree, (int64_t)(most_log_gain / acosh(fmax((it->values[0] - centre) / radius, 1.0001))));

    double *older = it->block, *newer = it->product;
    for (int64_t i = 0; i < size; i++)
        newer[i] = (newer[i] - centre * older[i]) / radius;
    for (int64_t step = 1; step < degree; step++) {
        SS_TRY(ss_pulse());
        SS_TRY(it->matrix->apply(it->matrix->context, it->width, newer, it->spare));
        const double gain = 2 / radius;
        for (int64_t i = 0; i < size; i++)
            older[i] = gain * (it->spare[i] - centre * newer[i]) - older[i];
        swap(&older, &newer);
    }
    it->block = newer;
    it->product = older;
    return SUBSPACE_OK;
}

subspace_status ss_leading_eigen(const struct ss_operator *matrix, int64_t count,
                                 struct ss_eigen_effort effort, struct ss_rng *rng, double *values,
                                 double *vectors)
{
    SS_SCRATCH(scratch);
    const int64_t order = matrix->order, width = ss_min(count + effort.spare, order);
    struct iteration it = {.matrix = matrix, .width = width};
    it.block = ss_reals(&scratch, order, width);
    it.product = ss_reals(&scratch, order, width);
    it.spare = ss_reals(&scratch, order, width);
    it.small = ss_reals(&scratch, width, width);
    it.rotation = ss_reals(&scratch, width, width);
    it.values = ss_reals(&scratch, width, 1);
    SS_TRY(scratch.status);

    for (int64_t i = 0; i < order * width; i++)
        it.block[i] = ss_uniform(rng) - 0.5;
    SS_TRY(rayleigh_ritz(&it));
    for (int64_t round = 0; round < effort.rounds; round++) {
        if (largest_residual(&it, count) <= effort.tolerance * (it.values[0] - matrix->lowest) ||
            it.values[0] <= matrix->lowest)
            break;
        SS_TRY(filter(&it, effort.degree));
        SS_TRY(rayleigh_ritz(&it));
    }
    ss_copy(values, it.values, count);
    for (int64_t i = 0; i < order; i++)
        ss_copy(vectors + i * count, it.block + i * width, count);
    return SUBSPACE_OK;
}

static subspace_status apply_scatter(void *context, int64_t width, const double *block,
                                     double *product)
{
    const struct ss_points *points = context;
    SS_SCRATCH(scratch);
    double *scores = ss_reals(&scratch, points->rows, width);
    SS_TRY(scratch.status);
    ss_multiply(SS_PLAIN, SS_PLAIN, points->rows, width, points->columns, 1, points->values, block,
                0, scores);
    ss_multiply(SS_TRANSPOSED, SS_PLAIN, points->columns, width, points->rows, 1, points->values,
                scores, 0, product);
    return SUBSPACE_OK;
}

struct ss_eigen_effort ss_effort_for_axes(int64_t count)
{
    return (struct ss_eigen_effort){AXIS_SPARES + count / 4, AXIS_DEGREE, AXIS_ROUNDS, 1e-10};
}

static subspace_status iterated_axes(struct ss_points points, int64_t count, double *squares,
                                     double *axes)
{
    SS_SCRATCH(scratch);
    double *vectors = ss_reals(&scratch, points.columns, count);
    SS_TRY(scratch.status);
    const struct ss_operator scatter = {points.columns, apply_scatter, &points, 0};

    struct ss_rng rng = ss_rng_stream(0, 0, 0);
    SS_TRY(ss_leading_eigen(&scatter, count, ss_effort_for_axes(count), &rng, squares, vectors));
    ss_transpose(points.columns, count, vectors, axes);
    return SUBSPACE_OK;
}

static subspace_status exact_axes(struct ss_points points, int64_t count, double *squares,
                                  double *axes)
{
    SS_SCRATCH(scratch);
    const int64_t order = ss_min(points.rows, points.columns);
    const bool tall = order == points.columns;
    double *gram = ss_reals(&scratch, order, order);
    double *vectors = tall ? axes : ss_reals(&scratch, count, order);
    SS_TRY(scratch.status);
    ss_gram(tall ? SS_TRANSPOSED : SS_PLAIN, points.rows, points.columns, points.values, gram);
    SS_TRY(ss_eigen(order, gram, count, squares, vectors));
    if (tall)
        return SUBSPACE_OK;
    ss_multiply(SS_PLAIN, SS_PLAIN, count, points.columns, order, 1, vectors, points.values, 0,
                axes);
    return ss_orthonormalize(count, count, points.columns, axes);
}

subspace_status ss_principal_axes(struct ss_points points, int64_t count, double *squares,
                                  double *axes)
{
    if (ss_min(points.rows, points.columns) <= EXACT_ORDER + EXACT_ORDER_PER_AXIS * count)
        SS_TRY(exact_axes(points, count, squares, axes));
    else
        SS_TRY(iterated_axes(points, count, squares, axes));
    for (int64_t j = 0; j < count; j++)
        squares[j] = fmax(squares[j], 0);
    return SUBSPACE_OK;
}
