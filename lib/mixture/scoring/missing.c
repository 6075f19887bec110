#include "mixture/scoring/missing.h"

#include "numeric/blas.h"
#include "numeric/lapack.h"

#include <math.h>

void ss_missing_find(struct ss_missing_cells *missing, int64_t columns, const double *row)
{
    int64_t observed_end = columns;
    missing->count = 0;
    for (int32_t j = 0; j < columns; j++)
        missing->columns[isnan(row[j]) ? missing->count++ : --observed_end] = j;
}

static void gram_of_columns(struct ss_missing_cells *missing, const double *by_column,
                            int64_t dimension, int64_t first, int64_t count)
{
    double *rows = missing->gathered, *transposed = rows + count * dimension;
    for (int64_t i = 0; i < count; i++)
        for (int64_t a = 0; a < dimension; a++)
            transposed[a * count + i] = rows[i * dimension + a] =
                by_column[missing->columns[first + i] * dimension + a];
    ss_kernels()->multiply(dimension, dimension, count, transposed, rows, false, missing->factor);
}

static void factorize_g(struct ss_missing_cells *missing, const struct ss_component *component,
                        const struct ss_scored_component *scored, int64_t columns)
{
    const int64_t d = component->dimension;
    if (2 * missing->count < columns && scored->well_conditioned) {
        gram_of_columns(missing, scored->by_column, d, 0, missing->count);
        for (int64_t at = 0; at < d * d; at++)
            missing->factor[at] = -missing->factor[at];
        for (int64_t i = 0; i < d; i++)
            missing->factor[i * d + i] += 1 / component->noise;
        if (ss_cholesky(d, missing->factor))
            return;
    }
    /* The same matrix from the observed columns, as a sum that cannot cancel. */
    for (double ridge = 0;; ridge = 100 * ridge + 1e-15) {
        gram_of_columns(missing, scored->by_column, d, missing->count, columns - missing->count);
        for (int64_t i = 0; i < d; i++)
            missing->factor[i * d + i] += 1 / component->variances[i] + ridge / component->noise;
        if (ss_cholesky(d, missing->factor) || ridge > 1)
            return;
    }
}

/* These two take the row's offset z, with 0 in its missing cells, and its scores W z. They fill
 * those cells in, and give the distance. */
static double condition_through_g(struct ss_missing_cells *missing, const struct ss_scorer *scorer,
                                  int64_t k, double *offset)
{
    const struct ss_component *component = &scorer->model->components[k];
    const struct ss_scored_component *scored = &scorer->components[k];
    const int64_t columns = scorer->model->columns, d = component->dimension;
    factorize_g(missing, component, scored, columns);
    ss_solve_lower(d, missing->factor, missing->scores);
    ss_solve_upper(d, missing->factor, missing->scores);

    /* With s = inverse(G) W z, the fit to the row is W's, and the distance is a sum of squares. */
    double *fitted = missing->gathered, distance = 0;
    ss_kernels()->multiply(1, columns, d, missing->scores,
                           scorer->directions + scored->first * columns, false, fitted);
    for (int64_t i = 0; i < missing->count; i++)
        offset[missing->columns[i]] = fitted[missing->columns[i]];
    for (int64_t i = 0; i < d; i++)
        distance += missing->scores[i] * missing->scores[i] / component->variances[i];
    return (distance + ss_squared_distance(columns, offset, fitted)) / component->noise;
}

/* NaN, with nothing filled in, if the factorisation fails. */
static double condition_by_cells(struct ss_missing_cells *missing, const struct ss_scorer *scorer,
                                 int64_t k, double *offset)
{
    const struct ss_kernels *kernels = ss_kernels();
    const int64_t d = scorer->model->components[k].dimension, count = missing->count;
    const double noise = scorer->model->components[k].noise,
                 *by_column = scorer->components[k].by_column;
    double *means = missing->gathered;
    for (int64_t a = 0; a < count; a++) {
        const double *column = by_column + missing->columns[a] * d;
        for (int64_t b = 0; b <= a; b++)
            missing->factor[a * count + b] =
                (a == b) - noise * kernels->dot(d, column, by_column + missing->columns[b] * d);
        means[a] = noise * kernels->dot(d, column, missing->scores);
    }
    if (!ss_cholesky(count, missing->factor))
        return NAN;
    ss_solve_lower(count, missing->factor, means);
    const double distance =
        (kernels->dot(scorer->model->columns, offset, offset) - kernels->dot(count, means, means)) /
            noise -
        kernels->dot(d, missing->scores, missing->scores);
    ss_solve_upper(count, missing->factor, means);
    for (int64_t a = 0; a < count; a++)
        offset[missing->columns[a]] = means[a];
    return distance < 0 ? 0 : distance;
}

void ss_missing_condition(struct ss_missing_cells *missing, const struct ss_scorer *scorer,
                          int64_t k, const double *row)
{
    const struct ss_component *component = &scorer->model->components[k];
    const struct ss_scored_component *scored = &scorer->components[k];
    const int64_t columns = scorer->model->columns, d = component->dimension;
    double *offset = missing->filled, rounding = scored->rounding_distance;
    for (int64_t j = 0; j < columns; j++)
        offset[j] = row[j] - component->mean[j];
    for (int64_t i = 0; i < missing->count; i++) {
        const int64_t j = missing->columns[i];
        offset[j] = 0;
        rounding -= scorer->rounded
                        ? ss_rounding_variance(&scorer->model->family, j) * scored->diagonal[j]
                        : 0;
    }
    if (d > 0)
        ss_kernels()->multiply(1, d, columns, offset, scored->by_column, false, missing->scores);
    double distance = missing->count <= d && scored->well_conditioned
                          ? condition_by_cells(missing, scorer, k, offset)
                          : NAN;
    missing->by_cells = !isnan(distance);
    missing->order = missing->by_cells ? missing->count : d;
    if (!missing->by_cells)
        distance = condition_through_g(missing, scorer, k, offset);
    missing->distance = distance + (rounding > 0 ? rounding : 0);
    missing->log_determinant_change =
        ss_log_determinant(missing->order, missing->factor) +
        (double)((missing->by_cells ? 0 : d) - missing->count) * scored->log_noise;
    for (int64_t j = 0; j < columns; j++)
        missing->filled[j] = isnan(row[j]) ? component->mean[j] + offset[j] : row[j];
}

void ss_missing_add_deviation(const struct ss_missing_cells *missing,
                              const struct ss_scorer *scorer, int64_t k, double scale,
                              double *coefficients, double *row)
{
    const struct ss_kernels *kernels = ss_kernels();
    const int64_t d = scorer->model->components[k].dimension;
    ss_solve_upper(missing->order, missing->factor, coefficients);
    for (int64_t i = 0; i < missing->count; i++) {
        const int64_t j = missing->columns[i];
        row[j] +=
            scale * (missing->by_cells
                         ? coefficients[i]
                         : kernels->dot(d, scorer->components[k].by_column + j * d, coefficients));
    }
}
