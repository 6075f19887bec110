/* Kernels that the compiler vectorises well by itself, compiled once per instruction set. */
#ifndef SS_KERNELS_LOOPS_H
#define SS_KERNELS_LOOPS_H

#include "kernels/dosages.h"

#include <string.h>

static void rescale(int64_t length, const double *row, const double *centre, const double *factor,
                    double *out)
{
#pragma omp simd
    for (int64_t j = 0; j < length; j++)
        out[j] = (row[j] - centre[j]) * factor[j];
}

static void subtract_squares(int64_t count, const double *projections, const double *offsets,
                             double *out)
{
    double rest[SS_PANEL];
    memcpy(rest, out, sizeof rest);
    for (int64_t j = 0; j < count; j++, projections += SS_PANEL)
        for (int r = 0; r < SS_PANEL; r++)
            rest[r] -= (projections[r] - offsets[j]) * (projections[r] - offsets[j]);
    memcpy(out, rest, sizeof rest);
}

static void whiten(int64_t columns, const double *restrict panel, const double *mean,
                   const double *factor, double level, double *restrict whitened,
                   double *restrict levels)
{
    for (int r = 0; r < SS_PANEL; r++)
        levels[r] = level;
    for (int64_t i = 0; i < columns; i++, factor += columns) {
        const double inverse = 1 / factor[i];
        double rest[SS_PANEL];
        for (int r = 0; r < SS_PANEL; r++)
            rest[r] = (panel[i * SS_PANEL + r] - mean[i]) * inverse;
        for (int64_t j = 0; j < i; j++)
            for (int r = 0; r < SS_PANEL; r++)
                rest[r] -= factor[j] * inverse * whitened[j * SS_PANEL + r];
        for (int r = 0; r < SS_PANEL; r++) {
            whitened[i * SS_PANEL + r] = rest[r];
            levels[r] -= 0.5 * rest[r] * rest[r];
        }
    }
}

static void add_moments(int64_t columns, const double *restrict panel,
                        const double *restrict weights, double *restrict sums)
{
    double *products = sums + (1 + columns) * SS_PANEL;
    for (int r = 0; r < SS_PANEL; r++)
        sums[r] += weights[r];
    for (int64_t i = 0; i < columns; i++) {
        double weighted[SS_PANEL];
        for (int r = 0; r < SS_PANEL; r++) {
            weighted[r] = weights[r] * panel[i * SS_PANEL + r];
            sums[(1 + i) * SS_PANEL + r] += weighted[r];
        }
        for (int64_t j = 0; j <= i; j++, products += SS_PANEL)
            for (int r = 0; r < SS_PANEL; r++)
                products[r] += weighted[r] * panel[j * SS_PANEL + r];
    }
}

static void project(int64_t columns, const double *panel, int64_t count, const double *directions,
                    double *out);

static void masked_gram(int64_t columns, const double *restrict panel, const double *restrict mask,
                        const double *mean, int64_t count, const double *directions,
                        double *restrict work, double *restrict triangles)
{
    for (int64_t i = 0; i < count; i++, triangles += i * SS_PANEL) {
        for (int64_t j = 0; j < columns; j++) {
            const double element = directions[i * columns + j];
#pragma omp simd
            for (int r = 0; r < SS_PANEL; r++)
                work[j * SS_PANEL + r] = element * mask[j * SS_PANEL + r];
        }
        project(columns, work, i + 1, directions, triangles);
    }
    double norms[SS_PANEL] = {0};
    for (int64_t j = 0; j < columns; j++) {
        const double centre = mean[j];
#pragma omp simd
        for (int r = 0; r < SS_PANEL; r++) {
            const double offset = (panel[j * SS_PANEL + r] - centre) * mask[j * SS_PANEL + r];
            work[j * SS_PANEL + r] = offset;
            norms[r] += offset * offset;
        }
    }
    project(columns, work, count, directions, triangles);
    memcpy(triangles + count * SS_PANEL, norms, sizeof norms);
}

static void eliminate(int64_t order, double *triangles)
{
    double *row = triangles;
    for (int64_t i = 0; i < order; i++, row += i * SS_PANEL) {
        const double *above = triangles;
        for (int64_t j = 0; j < i; j++, above += j * SS_PANEL)
            for (int64_t k = 0; k < j; k++)
#pragma omp simd
                for (int r = 0; r < SS_PANEL; r++)
                    row[j * SS_PANEL + r] -= row[k * SS_PANEL + r] * above[k * SS_PANEL + r];
        double *pivots = row + i * SS_PANEL;
        for (int64_t j = 0; j < i; j++) {
            const double *inverses = triangles + j * (j + 3) / 2 * SS_PANEL;
#pragma omp simd
            for (int r = 0; r < SS_PANEL; r++) {
                const double element = row[j * SS_PANEL + r], scaled = element * inverses[r];
                pivots[r] -= element * scaled;
                row[j * SS_PANEL + r] = scaled;
            }
        }
        if (i + 1 < order)
            for (int r = 0; r < SS_PANEL; r++)
                pivots[r] = 1 / pivots[r];
    }
}

static void gather(int64_t length, const double *row, const double *centre, double root,
                   double *out, double *sum)
{
#pragma omp simd
    for (int64_t j = 0; j < length; j++) {
        const double scaled = root * (row[j] - centre[j]);
        out[j] = scaled;
        sum[j] += root * scaled;
    }
}

static void rotate(int64_t length, double cosine, double sine, double *x, double *y)
{
#pragma omp simd
    for (int64_t j = 0; j < length; j++) {
        const double first = x[j], second = y[j];
        x[j] = cosine * first + sine * second;
        y[j] = cosine * second - sine * first;
    }
}

/* The table, once the including file has defined the other kernels under the same names. */
#define SS_KERNEL_TABLE(label)                                                                  \
    {                                                                                           \
        .name = (label), .rescale = rescale, .transpose = transpose, .project = project,        \
        .subtract_squares = subtract_squares, .softmax = softmax, .log = logarithms,            \
        .gather = gather, .scatter = scatter, .combine = combine, .dot = dot, .rotate = rotate, \
        .multiply = multiply, .truncated_normal = truncated_normal, .whiten = whiten,           \
        .add_moments = add_moments, .masked_gram = masked_gram, .eliminate = eliminate,         \
        .dosage_sums = dosage_sums                                                              \
    }

#endif
