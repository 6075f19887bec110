/*
 * Rotations with the conventions of R's psych::fa: Kaiser's varimax on rows of unit length, and
 * direct oblimin (quartimin) on the rows as they are, by Jennrich's gradient projection.
 */
#include "covariance/factor_model.h"
#include "covariance/matrices.h"
#include "numeric/blas.h"
#include "numeric/lapack.h"

#include <math.h>

enum { MOST_STEPS = 5000, MOST_HALVINGS = 30 }; /* bound the cost; tens of steps are usual */
static const double tolerance = 1e-5;           /* of an angle or a slope, as in GPArotation */

subspace_status ss_rotate_towards(struct ss_factor_model *model, const double *loadings)
{
    SS_SCRATCH(scratch);
    const int64_t p = model->columns, d = model->count;
    double *turn = ss_reals(&scratch, d, d), *left = ss_reals(&scratch, d, d),
           *right = ss_reals(&scratch, d, d), *values = ss_reals(&scratch, d, 1),
           *old = ss_duplicate(&scratch, model->loadings, d * p, sizeof(double));
    SS_TRY(scratch.status);
    ss_multiply(SS_PLAIN, SS_TRANSPOSED, d, d, p, 1, loadings, old, 0, turn);
    SS_TRY(ss_svd(d, d, turn, left, values, right));
    ss_multiply(SS_PLAIN, SS_PLAIN, d, d, d, 1, left, right, 0, turn);
    ss_multiply(SS_PLAIN, SS_PLAIN, d, p, d, 1, turn, old, 0, model->loadings);
    return SUBSPACE_OK;
}

/* Turns two factors by the best angle, and returns its size. */
static double turn_pair(int64_t p, const double *communalities, double *x, double *y)
{
    double sum_u = 0, sum_v = 0, squares = 0, products = 0;
    for (int64_t j = 0; j < p; j++) {
        const double u = (x[j] * x[j] - y[j] * y[j]) / communalities[j],
                     v = 2 * x[j] * y[j] / communalities[j];
        sum_u += u;
        sum_v += v;
        squares += u * u - v * v;
        products += u * v;
    }
    const double angle = atan2(2 * (products - sum_u * sum_v / (double)p),
                               squares - (sum_u * sum_u - sum_v * sum_v) / (double)p) /
                         4;
    const double cosine = cos(angle), sine = sin(angle);
    for (int64_t j = 0; j < p; j++) {
        const double first = x[j];
        x[j] = cosine * first + sine * y[j];
        y[j] = cosine * y[j] - sine * first;
    }
    return fabs(angle);
}

subspace_status ss_rotate_varimax(struct ss_factor_model *model)
{
    SS_SCRATCH(scratch);
    const int64_t p = model->columns, d = model->count;
    double *communalities = ss_reals(&scratch, p, 1), widest = INFINITY;
    SS_TRY(scratch.status);
    ss_fill(communalities, 1e-300, p);
    for (int64_t at = 0; at < d * p; at++)
        communalities[at % p] += model->loadings[at] * model->loadings[at];
    for (int step = 0; step < MOST_STEPS && widest > tolerance; step++) {
        widest = 0;
        for (int64_t a = 0; a < d; a++)
            for (int64_t b = 0; b < a; b++)
                widest = fmax(widest, turn_pair(p, communalities, model->loadings + a * p,
                                                model->loadings + b * p));
    }
    model->converged &= widest <= tolerance;
    return SUBSPACE_OK;
}

struct oblique {
    const double *start;   /* the independent factors' loadings */
    double *axes;          /* the new factors, as unit rows */
    double *dual, *square; /* the axes' dual basis, and workspace of that size */
    double *pull;          /* the criterion's slope in the loadings */
};

/* Sets the model from the axes and returns the criterion, which is infinite if they collapse. */
static double quartimin(struct ss_factor_model *model, const struct oblique *work)
{
    const int64_t p = model->columns, d = model->count;
    ss_gram(SS_PLAIN, d, d, work->axes, model->factors);
    ss_copy(work->square, model->factors, d * d);
    if (!ss_cholesky(d, work->square))
        return INFINITY;
    ss_transpose(d, d, work->axes, work->dual);
    for (int64_t k = 0; k < d; k++) {
        ss_solve_lower(d, work->square, work->dual + k * d);
        ss_solve_upper(d, work->square, work->dual + k * d);
    }
    ss_multiply(SS_TRANSPOSED, SS_PLAIN, d, p, d, 1, work->dual, work->start, 0, model->loadings);
    const double *loadings = model->loadings;
    for (int64_t j = 0; j < p; j++) {
        double total = 0;
        for (int64_t at = j; at < d * p; at += p)
            total += loadings[at] * loadings[at];
        for (int64_t at = j; at < d * p; at += p)
            work->pull[at] = loadings[at] * (total - loadings[at] * loadings[at]);
    }
    return ss_dot(d * p, loadings, work->pull) / 4;
}

subspace_status ss_rotate_oblimin(struct ss_factor_model *model)
{
    SS_SCRATCH(scratch);
    const int64_t p = model->columns, d = model->count;
    const struct oblique work = {ss_duplicate(&scratch, model->loadings, d * p, sizeof(double)),
                                 ss_reals(&scratch, d, d), ss_reals(&scratch, d, d),
                                 ss_reals(&scratch, d, d), ss_reals(&scratch, d, p)};
    double *slopes = ss_reals(&scratch, d, d), *before = ss_reals(&scratch, d, d);
    SS_TRY(scratch.status);
    ss_identity(d, work.axes);
    double value = quartimin(model, &work), length = 1, squared_slope = INFINITY;
    for (int step = 0; step < MOST_STEPS; step++) {
        ss_multiply(SS_PLAIN, SS_TRANSPOSED, d, d, p, 1, model->loadings, work.pull, 0,
                    work.square);
        ss_multiply(SS_PLAIN, SS_TRANSPOSED, d, d, d, -1, work.square, work.dual, 0, slopes);
        for (int64_t k = 0; k < d; k++)
            ss_remove_span(1, d, work.axes + k * d, slopes + k * d);
        squared_slope = ss_dot(d * d, slopes, slopes);
        if (squared_slope <= tolerance * tolerance)
            break;
        ss_copy(before, work.axes, d * d);
        const double old = value;
        length *= 2;
        for (int halvings = 0; halvings < MOST_HALVINGS; halvings++) {
            ss_copy(work.axes, before, d * d);
            ss_add_scaled(d * d, -length, slopes, work.axes);
            for (int64_t k = 0; k < d; k++)
                (void)ss_normalize(d, work.axes + k * d);
            value = quartimin(model, &work);
            if (old - value > squared_slope * length / 2)
                break;
            length /= 2;
        }
    }
    model->converged &= squared_slope <= tolerance * tolerance;
    ss_to_correlation(d, model->factors);
    return SUBSPACE_OK;
}
