/* 32 registers of 8 doubles. */
#define LANES 8
#define PROJECT_VECTORS 4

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

#include "kernels/tiles.h"

const struct ss_kernels ss_kernels_avx512 = SS_KERNEL_TABLE("avx512");
