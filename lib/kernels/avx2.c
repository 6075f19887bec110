/* 16 registers of 4 doubles. */
#define LANES 4
#define PROJECT_VECTORS 2
#define SQUARE_ROOT _mm256_sqrt_pd

#include "kernels/vector.h"

#include <immintrin.h>

INLINE void transpose_square(vector rows[LANES])
{
    const vector even_top = _mm256_unpacklo_pd(rows[0], rows[1]);
    const vector odd_top = _mm256_unpackhi_pd(rows[0], rows[1]);
    const vector even_bottom = _mm256_unpacklo_pd(rows[2], rows[3]);
    const vector odd_bottom = _mm256_unpackhi_pd(rows[2], rows[3]);
    rows[0] = _mm256_permute2f128_pd(even_top, even_bottom, 0x20);
    rows[1] = _mm256_permute2f128_pd(odd_top, odd_bottom, 0x20);
    rows[2] = _mm256_permute2f128_pd(even_top, even_bottom, 0x31);
    rows[3] = _mm256_permute2f128_pd(odd_top, odd_bottom, 0x31);
}

INLINE __m256i first_lanes(int64_t count)
{
    return _mm256_cmpgt_epi64(_mm256_set1_epi64x(count), _mm256_set_epi64x(3, 2, 1, 0));
}

INLINE vector load_first(const double *from, int64_t count)
{
    return _mm256_maskload_pd(from, first_lanes(count));
}

INLINE void store_first(double *to, int64_t count, vector value)
{
    _mm256_maskstore_pd(to, first_lanes(count), value);
}

#include "kernels/tiles.h"

const struct ss_kernels ss_kernels_avx2 = SS_KERNEL_TABLE("avx2");
