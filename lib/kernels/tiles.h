/*
 * Register-tiled kernels, written once for any vector width. The including file defines LANES,
 * the tile sizes that fill its registers, SQUARE_ROOT, transpose_square(), load_first() and
 * store_first().
 */
#ifndef SS_KERNELS_TILES_H
#define SS_KERNELS_TILES_H

#include "kernels/loops.h"
#include "kernels/normal.h"
#include "kernels/products.h"

enum { PROJECT_DIRECTIONS = 6, SCATTER_VECTORS = 3 };

static void transpose(int64_t stride, const double *rows, double *panel, double *norms)
{
    for (int64_t first = 0; first < SS_PANEL; first += LANES) {
        vector squares[2] = {{0}, {0}};
        for (int64_t j = 0; j < stride; j += LANES) {
            vector square[LANES];
            UNROLLED
            for (int i = 0; i < LANES; i++)
                square[i] = load(rows + (first + i) * stride + j);
            transpose_square(square);
            UNROLLED
            for (int i = 0; i < LANES; i++) {
                store(panel + (j + i) * SS_PANEL + first, square[i]);
                squares[i % 2] += square[i] * square[i];
            }
        }
        store(norms + first, squares[0] + squares[1]);
    }
}

INLINE void project_tile(int64_t columns, const double *panel, const int count,
                         const double *directions, double *out)
{
    for (int64_t first = 0; first < SS_PANEL; first += (int64_t)PROJECT_VECTORS * LANES) {
        vector sums[PROJECT_DIRECTIONS][PROJECT_VECTORS] = {{{0}}};
        for (int64_t j = 0; j < columns; j++) {
            vector cells[PROJECT_VECTORS];
            UNROLLED
            for (int64_t v = 0; v < PROJECT_VECTORS; v++)
                cells[v] = load(panel + j * SS_PANEL + first + v * LANES);
            UNROLLED
            for (int i = 0; i < count; i++) {
                UNROLLED
                for (int v = 0; v < PROJECT_VECTORS; v++)
                    sums[i][v] += cells[v] * directions[i * columns + j];
            }
        }
        UNROLLED
        for (int64_t i = 0; i < count; i++) {
            UNROLLED
            for (int64_t v = 0; v < PROJECT_VECTORS; v++)
                store(out + i * SS_PANEL + first + v * LANES, sums[i][v]);
        }
    }
}

static void project(int64_t columns, const double *panel, int64_t count, const double *directions,
                    double *out)
{
    int64_t i = 0;
    for (; count - i >= PROJECT_DIRECTIONS; i += PROJECT_DIRECTIONS)
        project_tile(columns, panel, PROJECT_DIRECTIONS, directions + i * columns,
                     out + i * SS_PANEL);
    for (; count - i >= 4; i += 4)
        project_tile(columns, panel, 4, directions + i * columns, out + i * SS_PANEL);
    for (; count - i >= 2; i += 2)
        project_tile(columns, panel, 2, directions + i * columns, out + i * SS_PANEL);
    if (i < count)
        project_tile(columns, panel, 1, directions + i * columns, out + i * SS_PANEL);
}

/* Each step runs across the whole panel, so that the vectors' long chains overlap. */
static void softmax(int64_t count, double *values, double *log_totals)
{
    enum { VECTORS = SS_PANEL / LANES };
    const double *end = values + count * SS_PANEL;
    vector tops[VECTORS], totals[VECTORS] = {{0}};
    memcpy(tops, values, sizeof tops);
    for (const double *row = values + SS_PANEL; row < end; row += SS_PANEL) {
        UNROLLED
        for (int64_t v = 0; v < VECTORS; v++)
            tops[v] = vector_max(load(row + v * LANES), tops[v]);
    }
    for (double *row = values; row < end; row += SS_PANEL) {
        UNROLLED
        for (int64_t v = 0; v < VECTORS; v++) {
            const vector share = vector_exp(load(row + v * LANES) - tops[v]);
            store(row + v * LANES, share);
            totals[v] += share;
        }
    }
    UNROLLED
    for (int64_t v = 0; v < VECTORS; v++) {
        store(log_totals + v * LANES, tops[v] + vector_log(totals[v]));
        totals[v] = 1 / totals[v];
    }
    for (double *row = values; row < end; row += SS_PANEL) {
        UNROLLED
        for (int64_t v = 0; v < VECTORS; v++)
            store(row + v * LANES, load(row + v * LANES) * totals[v]);
    }
}

static void logarithms(int64_t length, double *values)
{
    int64_t i = 0;
    for (; i + LANES <= length; i += LANES)
        store(values + i, vector_log(load(values + i)));
    for (; i < length; i++)
        values[i] = vector_log(splat(values[i]))[0];
}

/* LANES rows of the result, from row `top`, by `width` vectors, from column `left`. */
INLINE void scatter_tile(int64_t stride, int64_t count, const double *rows, int64_t top,
                         int64_t left, const int width, double *lower)
{
    vector sums[LANES][SCATTER_VECTORS] = {{{0}}};
    for (const double *row = rows; row < rows + count * stride; row += stride) {
        vector cells[SCATTER_VECTORS];
        UNROLLED
        for (int64_t v = 0; v < width; v++)
            cells[v] = load(row + left + v * LANES);
        UNROLLED
        for (int i = 0; i < LANES; i++) {
            UNROLLED
            for (int v = 0; v < width; v++)
                sums[i][v] += cells[v] * row[top + i];
        }
    }
    UNROLLED
    for (int i = 0; i < LANES; i++) {
        UNROLLED
        for (int64_t v = 0; v < width; v++) {
            double *cell = lower + (top + i) * stride + left + v * LANES;
            store(cell, load(cell) + sums[i][v]);
        }
    }
}

static void scatter(int64_t stride, int64_t count, const double *rows, double *lower)
{
    for (int64_t left = 0; left < stride; left += (int64_t)SCATTER_VECTORS * LANES) {
        int64_t top = left;
        scatter_tile(stride, count, rows, top, left, 1, lower);
        top += LANES;
        if (top < stride)
            scatter_tile(stride, count, rows, top, left, 2, lower);
        for (top += LANES; top < stride; top += LANES)
            scatter_tile(stride, count, rows, top, left, SCATTER_VECTORS, lower);
    }
}

static double dot(int64_t length, const double *x, const double *y)
{
    vector even = {0}, odd = {0};
    int64_t j = 0;
    for (; j + LANES + LANES <= length; j += LANES + LANES) {
        even += load(x + j) * load(y + j);
        odd += load(x + j + LANES) * load(y + j + LANES);
    }
    if (j + LANES <= length) {
        even += load(x + j) * load(y + j);
        j += LANES;
    }
    even += odd;
    double sums[2] = {0, 0};
    UNROLLED
    for (int lane = 0; lane < LANES; lane++)
        sums[lane % 2] += even[lane];
    for (; j < length; j++)
        sums[0] += x[j] * y[j];
    return sums[0] + sums[1];
}

#endif
