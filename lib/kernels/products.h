/* Dense and sparse rows times a dense matrix, whose last vector in each row may be short. */
#ifndef SS_KERNELS_PRODUCTS_H
#define SS_KERNELS_PRODUCTS_H

#include "kernels/kernels.h"
#include "kernels/vector.h"

enum { PRODUCT_ROWS = 6, PRODUCT_DEPTH = 96, COMBINE_VECTORS = 8, COMBINE_AHEAD = 8 };

struct product {
    int64_t columns, inner, depth;
    int64_t last; /* cells in the strip's last vector */
    bool adds;
};

INLINE void multiply_tile(struct product shape, const int rows, const int vectors, const double *a,
                          const double *b, double *out)
{
    vector sums[PRODUCT_ROWS][PROJECT_VECTORS] = {{{0}}};
    for (int64_t k = 0; k < shape.depth; k++, b += shape.columns) {
        vector cells[PROJECT_VECTORS];
        UNROLLED
        for (int64_t v = 0; v < vectors; v++)
            cells[v] =
                v + 1 < vectors ? load(b + v * LANES) : load_first(b + v * LANES, shape.last);
        /* The next strip: its rows are too many for the hardware to follow. */
        UNROLLED
        for (int64_t v = 0; v < vectors; v += 8 / LANES)
            __builtin_prefetch(b + (vectors + v) * LANES, 0, 2);
        UNROLLED
        for (int i = 0; i < rows; i++) {
            UNROLLED
            for (int v = 0; v < vectors; v++)
                sums[i][v] += cells[v] * a[i * shape.inner + k];
        }
    }
    UNROLLED
    for (int i = 0; i < rows; i++) {
        UNROLLED
        for (int64_t v = 0; v < vectors; v++) {
            double *cell = out + i * shape.columns + v * LANES;
            const int64_t count = v + 1 < vectors ? LANES : shape.last;
            store_first(cell, count,
                        shape.adds ? load_first(cell, count) + sums[i][v] : sums[i][v]);
        }
    }
}

INLINE void multiply_strip(struct product shape, int64_t rows, const int vectors, const double *a,
                           const double *b, double *out)
{
    int64_t i = 0;
    for (; rows - i >= PRODUCT_ROWS; i += PRODUCT_ROWS)
        multiply_tile(shape, PRODUCT_ROWS, vectors, a + i * shape.inner, b,
                      out + i * shape.columns);
    for (; rows - i >= 2; i += 2)
        multiply_tile(shape, 2, vectors, a + i * shape.inner, b, out + i * shape.columns);
    if (i < rows)
        multiply_tile(shape, 1, vectors, a + i * shape.inner, b, out + i * shape.columns);
}

static void multiply(int64_t rows, int64_t columns, int64_t inner, const double *a, const double *b,
                     bool adds, double *out)
{
    const int64_t strip = (int64_t)PROJECT_VECTORS * LANES;
    for (int64_t k = 0; k == 0 || k < inner; k += PRODUCT_DEPTH) {
        for (int64_t j = 0; j < columns; j += strip) {
            const int64_t width = columns - j < strip ? columns - j : strip;
            const struct product shape = {columns, inner,
                                          inner - k < PRODUCT_DEPTH ? inner - k : PRODUCT_DEPTH,
                                          (width - 1) % LANES + 1, adds || k > 0};
            UNROLLED
            for (int vectors = 1; vectors <= PROJECT_VECTORS; vectors++)
                if (vectors == (width + LANES - 1) / LANES)
                    multiply_strip(shape, rows, vectors, a + k, b + k * columns + j, out + j);
        }
    }
}

INLINE void combine_tile(int64_t width, int64_t count, const int32_t *indices,
                         const double *weights, const double *matrix, const int vectors,
                         int64_t last, double *out)
{
    vector sums[COMBINE_VECTORS] = {{0}};
    for (int64_t e = 0; e < count; e++) {
        const double *soon =
            matrix + indices[e + COMBINE_AHEAD < count ? e + COMBINE_AHEAD : e] * width;
        UNROLLED
        for (int64_t v = 0; v < vectors; v += 8 / LANES)
            __builtin_prefetch(soon + v * LANES);
        UNROLLED
        for (int64_t v = 0; v < vectors; v++)
            sums[v] += weights[e] * load_first(matrix + indices[e] * width + v * LANES,
                                               v + 1 < vectors ? LANES : last);
    }
    UNROLLED
    for (int64_t v = 0; v < vectors; v++) {
        const int64_t cells = v + 1 < vectors ? LANES : last;
        store_first(out + v * LANES, cells, load_first(out + v * LANES, cells) + sums[v]);
    }
}

static void combine(int64_t width, int64_t count, const int32_t *indices, const double *weights,
                    const double *matrix, double *out)
{
    const int64_t strip = (int64_t)COMBINE_VECTORS * LANES;
    for (int64_t j = 0; j < width; j += strip) {
        const int64_t cells = width - j < strip ? width - j : strip;
        UNROLLED
        for (int vectors = 1; vectors <= COMBINE_VECTORS; vectors++)
            if (vectors == (cells + LANES - 1) / LANES)
                combine_tile(width, count, indices, weights, matrix + j, vectors,
                             (cells - 1) % LANES + 1, out + j);
    }
}

#endif
