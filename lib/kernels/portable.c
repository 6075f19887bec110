/* Plain C: the fallback, and the reference that the other kernels are tested against. */
#include "kernels/loops.h"

#include "numeric/blas.h"
#include "numeric/special.h"

#include <math.h>

static void transpose(int64_t stride, const double *rows, double *panel, double *norms)
{
    for (int r = 0; r < SS_PANEL; r++)
        norms[r] = 0;
    for (int64_t j = 0; j < stride; j++) {
        for (int r = 0; r < SS_PANEL; r++) {
            const double value = rows[r * stride + j];
            panel[j * SS_PANEL + r] = value;
            norms[r] += value * value;
        }
    }
}

static void project(int64_t columns, const double *panel, int64_t count, const double *directions,
                    double *out)
{
    enum { TILE = 16 };
    for (int64_t i = 0; i < count; i++) {
        for (int first = 0; first < SS_PANEL; first += TILE) {
            double sums[TILE] = {0};
            for (int64_t j = 0; j < columns; j++)
#pragma omp simd
                for (int r = 0; r < TILE; r++)
                    sums[r] += directions[i * columns + j] * panel[j * SS_PANEL + first + r];
            memcpy(out + i * SS_PANEL + first, sums, sizeof sums);
        }
    }
}

static void softmax(int64_t count, double *values, double *log_totals)
{
    for (int r = 0; r < SS_PANEL; r++) {
        double *column = values + r, top = column[0], total = 0;
        for (int64_t k = 1; k < count; k++)
            top = column[k * SS_PANEL] > top ? column[k * SS_PANEL] : top;
        for (int64_t k = 0; k < count; k++) {
            const double below = column[k * SS_PANEL] - top;
            column[k * SS_PANEL] = below < -690 ? 0 : exp(below);
            total += column[k * SS_PANEL];
        }
        for (int64_t k = 0; k < count; k++)
            column[k * SS_PANEL] /= total;
        log_totals[r] = top + log(total);
    }
}

static void logarithms(int64_t length, double *values)
{
    for (int64_t i = 0; i < length; i++)
        values[i] = log(values[i]);
}

static void scatter(int64_t stride, int64_t count, const double *rows, double *lower)
{
    enum { TILE = 4 };
    for (int64_t top = 0; top < stride; top += TILE) {
        for (int64_t left = 0; left <= top; left += TILE) {
            double sums[TILE][TILE] = {{0}};
            for (const double *row = rows; row < rows + count * stride; row += stride)
                for (int i = 0; i < TILE; i++)
#pragma omp simd
                    for (int j = 0; j < TILE; j++)
                        sums[i][j] += row[top + i] * row[left + j];
            for (int i = 0; i < TILE; i++)
                for (int j = 0; j < TILE; j++)
                    lower[(top + i) * stride + left + j] += sums[i][j];
        }
    }
}

static void combine(int64_t width, int64_t count, const int32_t *indices, const double *weights,
                    const double *matrix, double *out)
{
    for (int64_t e = 0; e < count; e++) {
        const double *row = matrix + indices[e] * width;
#pragma omp simd
        for (int64_t j = 0; j < width; j++)
            out[j] += weights[e] * row[j];
    }
}

static void multiply(int64_t rows, int64_t columns, int64_t inner, const double *a, const double *b,
                     bool adds, double *out)
{
    ss_multiply(SS_PLAIN, SS_PLAIN, rows, columns, inner, 1, a, b, adds, out);
}

static double dot(int64_t length, const double *x, const double *y)
{
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (int64_t j = 0; j < length; j++)
        sum += x[j] * y[j];
    return sum;
}

static void truncated_normal(int64_t length, const double *lower, const double *upper,
                             double *values)
{
    for (int64_t i = 0; i < length; i++) {
        const double side = lower[i] > -upper[i] ? -1 : 1;
        const double low = side > 0 ? lower[i] : -upper[i], high = side > 0 ? upper[i] : -lower[i];
        const double below = ss_normal_cdf(low);
        const double mass = fmin(below + values[i] * (ss_normal_cdf(high) - below), 1 - 0x1p-53);
        values[i] =
            high < -SS_FAR_TAIL ? NAN : side * fmin(fmax(ss_normal_quantile(mass), low), high);
    }
}

const struct ss_kernels ss_kernels_portable = SS_KERNEL_TABLE("portable");
