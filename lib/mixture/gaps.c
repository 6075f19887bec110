/*
 * Missing cells, integrated out exactly. With W_M the missing columns of W, Woodbury's identity
 * leaves only G = I / noise - W_M W_M' to factorise, which is dimension x dimension.
 */
#include "mixture/scorer.h"

#include "numeric/blas.h"
#include "numeric/lapack.h"

#include <math.h>

void ss_gaps_find(struct ss_gaps *gaps, int64_t columns, const double *row)
{
    int64_t observed_end = columns;
    gaps->count = 0;
    for (int32_t j = 0; j < columns; j++)
        gaps->columns[isnan(row[j]) ? gaps->count++ : --observed_end] = j;
}

static void gram_of_columns(struct ss_gaps *gaps, const double *by_column, int64_t dimension,
                            int64_t first, int64_t count)
{
    for (int64_t i = 0; i < count; i++)
        ss_copy(gaps->gathered + i * dimension, by_column + gaps->columns[first + i] * dimension,
                dimension);
    ss_multiply(SS_TRANSPOSED, SS_PLAIN, dimension, dimension, count, 1, gaps->gathered,
                gaps->gathered, 0, gaps->factor);
}

static void factorize(struct ss_gaps *gaps, const struct ss_component *component,
                      const double *by_column, int64_t columns)
{
    const int64_t d = component->dimension;
    double largest = 0;
    for (int64_t i = 0; i < d; i++)
        largest = component->variances[i] > largest ? component->variances[i] : largest;
    if (2 * gaps->count < columns && largest < 1e6 * component->noise) {
        gram_of_columns(gaps, by_column, d, 0, gaps->count);
        ss_scale(d * d, -1, gaps->factor);
        for (int64_t i = 0; i < d; i++)
            gaps->factor[i * d + i] += 1 / component->noise;
        if (ss_cholesky(d, gaps->factor))
            return;
    }
    /* The same matrix from the observed columns, as a sum that cannot cancel. */
    for (double ridge = 0;; ridge = 100 * ridge + 1e-15) {
        gram_of_columns(gaps, by_column, d, gaps->count, columns - gaps->count);
        for (int64_t i = 0; i < d; i++)
            gaps->factor[i * d + i] += 1 / component->variances[i] + ridge / component->noise;
        if (ss_cholesky(d, gaps->factor) || ridge > 1)
            return;
    }
}

void ss_gaps_condition(struct ss_gaps *gaps, const struct ss_scorer *scorer, int64_t k,
                       const double *row)
{
    const struct ss_kernels *kernels = ss_kernels();
    const struct ss_component *component = &scorer->model->components[k];
    const struct ss_scored_component *scored = &scorer->components[k];
    const int64_t columns = scorer->model->columns, d = component->dimension;
    factorize(gaps, component, scored->by_column, columns);

    double *offset = gaps->filled, blur = scored->blur_distance;
    for (int64_t j = 0; j < columns; j++)
        offset[j] = row[j] - component->mean[j];
    for (int64_t i = 0; i < gaps->count; i++) {
        offset[gaps->columns[i]] = 0;
        if (scorer->blurred)
            blur -= ss_blur(&scorer->model->rules, gaps->columns[i]) *
                    scored->diagonal[gaps->columns[i]];
    }
    double log_determinant = (double)(d - gaps->count) * log(component->noise);
    for (int64_t i = 0; i < d; i++) {
        gaps->scores[i] =
            kernels->dot(columns, scorer->directions + (scored->first + i) * columns, offset);
        log_determinant += 2 * log(gaps->factor[i * d + i]);
    }
    ss_solve_lower(d, gaps->factor, gaps->scores);
    ss_solve_upper(d, gaps->factor, gaps->scores);

    /* With s = inverse(G) W z, the fit to the row is W's, and the distance is a sum of squares. */
    double *fitted = gaps->gathered, distance = 0;
    ss_apply(SS_TRANSPOSED, d, columns, 1, scorer->directions + scored->first * columns,
             gaps->scores, 0, fitted);
    for (int64_t i = 0; i < gaps->count; i++)
        offset[gaps->columns[i]] = fitted[gaps->columns[i]];
    for (int64_t i = 0; i < d; i++)
        distance += gaps->scores[i] * gaps->scores[i] / component->variances[i];
    gaps->distance = (distance + ss_squared_distance(columns, offset, fitted)) / component->noise +
                     fmax(blur, 0);
    gaps->log_determinant_change = log_determinant;
    for (int64_t j = 0; j < columns; j++)
        gaps->filled[j] = isnan(row[j]) ? component->mean[j] + offset[j] : row[j];
}

void ss_gaps_add_spread(const struct ss_gaps *gaps, const struct ss_scorer *scorer, int64_t k,
                        double scale, double *coefficients, double *row)
{
    const int64_t d = scorer->model->components[k].dimension;
    ss_solve_upper(d, gaps->factor, coefficients);
    for (int64_t i = 0; i < gaps->count; i++)
        row[gaps->columns[i]] +=
            scale * ss_kernels()->dot(d, scorer->components[k].by_column + gaps->columns[i] * d,
                                      coefficients);
}

void ss_panel_impute(struct ss_panel *panel, const struct ss_scorer *scorer, int64_t r,
                     double *values)
{
    const int64_t columns = scorer->model->columns;
    const double *row = panel->rows + r * panel->stride;
    struct ss_gaps *gaps = &panel->gaps;
    ss_gaps_find(gaps, columns, row);
    for (int64_t j = 0; j < columns; j++)
        values[j] = isnan(row[j]) ? 0 : row[j];
    for (int64_t k = 0; gaps->count > 0 && k < scorer->model->count; k++) {
        const double share = panel->shares[k * SS_PANEL + r];
        if (share < 1e-17)
            continue;
        ss_gaps_condition(gaps, scorer, k, row);
        for (int64_t i = 0; i < gaps->count; i++)
            values[gaps->columns[i]] += share * gaps->filled[gaps->columns[i]];
    }
}
