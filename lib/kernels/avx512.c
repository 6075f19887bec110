/* 32 registers of 8 doubles. */
#define LANES 8
#define PROJECT_VECTORS 4
#define SQUARE_ROOT _mm512_sqrt_pd

#include "kernels/vector.h"

#include <immintrin.h>

/* Interleaves single cells, then pairs of cells twice over. */
INLINE void transpose_square(vector rows[LANES])
{
    vector pairs[LANES], quads[LANES];
    UNROLLED
    for (int i = 0; i < LANES; i += 2) {
        pairs[i] = _mm512_unpacklo_pd(rows[i], rows[i + 1]);
        pairs[i + 1] = _mm512_unpackhi_pd(rows[i], rows[i + 1]);
    }
    UNROLLED
    for (int i = 0; i < 4; i++) {
        const int at = i / 2 * 4 + i % 2;
        quads[at] = _mm512_shuffle_f64x2(pairs[at], pairs[at + 2], 0x88);
        quads[at + 2] = _mm512_shuffle_f64x2(pairs[at], pairs[at + 2], 0xDD);
    }
    UNROLLED
    for (int i = 0; i < 4; i++) {
        rows[i] = _mm512_shuffle_f64x2(quads[i], quads[i + 4], 0x88);
        rows[i + 4] = _mm512_shuffle_f64x2(quads[i], quads[i + 4], 0xDD);
    }
}

INLINE vector load_first(const double *from, int64_t count)
{
    return _mm512_maskz_loadu_pd((__mmask8)((1U << count) - 1), from);
}

INLINE void store_first(double *to, int64_t count, vector value)
{
    _mm512_mask_storeu_pd(to, (__mmask8)((1U << count) - 1), value);
}

#include "kernels/tiles.h"

const struct ss_kernels ss_kernels_avx512 = SS_KERNEL_TABLE("avx512");
