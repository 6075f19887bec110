/*
 * A vector of LANES doubles, and elementary functions on it. The including file defines LANES and
 * is compiled for an instruction set that has such vectors, with fused multiply-add.
 */
#ifndef SS_KERNELS_VECTOR_H
#define SS_KERNELS_VECTOR_H

#include <math.h>
#include <stdint.h>
#include <string.h>

#define INLINE static inline __attribute__((always_inline))
#define UNROLLED _Pragma("GCC unroll 16")

typedef double vector __attribute__((vector_size(LANES * sizeof(double))));
typedef uint64_t bit_vector __attribute__((vector_size(LANES * sizeof(double))));

INLINE vector load(const double *from)
{
    vector value;
    memcpy(&value, from, sizeof value);
    return value;
}

INLINE void store(double *to, vector value)
{
    memcpy(to, &value, sizeof value);
}

INLINE vector splat(double value)
{
    return value - (vector){0};
}

/* Takes a comparison of vectors as its condition. */
#define CHOOSE(condition, yes, no) blend((bit_vector)(condition), yes, no)

INLINE vector blend(bit_vector mask, vector yes, vector no)
{
    return (vector)((mask & (bit_vector)yes) | (~mask & (bit_vector)no));
}

INLINE vector vector_min(vector a, vector b)
{
    return CHOOSE(a < b, a, b);
}

INLINE vector vector_max(vector a, vector b)
{
    return CHOOSE(a > b, a, b);
}

/* Highest coefficient first. Odd and even terms form two chains, which halves the latency. */
INLINE vector polynomial(vector x, const double *coefficients, int count)
{
    const vector square = x * x;
    vector sums[2] = {splat(coefficients[0]), splat(coefficients[1])};
    UNROLLED
    for (int i = 2; i < count; i++)
        sums[i % 2] = sums[i % 2] * square + coefficients[i];
    return sums[count % 2] * x + sums[1 - count % 2];
}

/* log 2 in two parts, the first with enough trailing zeros to multiply exactly. */
static const double ln2_high = 0x1.62e42feep-1, ln2_low = 0x1.a39ef35793c76p-33;

/* Adding this to a small number leaves its nearest integer in the low bits. */
static const double integer_shift = 0x1.8p52;

/* For x up to 700; 0 below -690, which keeps slow subnormal numbers out of later sums. */
INLINE vector vector_exp(vector x)
{
    static const double taylor[] = {1.0 / 479001600,
                                    1.0 / 39916800,
                                    1.0 / 3628800,
                                    1.0 / 362880,
                                    1.0 / 40320,
                                    1.0 / 5040,
                                    1.0 / 720,
                                    1.0 / 120,
                                    1.0 / 24,
                                    1.0 / 6,
                                    0.5,
                                    1,
                                    1};
    const vector bounded = CHOOSE(x < -690, splat(0), x);
    const vector shifted = bounded * M_LOG2E + integer_shift, power = shifted - integer_shift;
    const vector rest = bounded - power * ln2_high - power * ln2_low;
    const vector two_to_power = (vector)(((bit_vector)shifted + 1023U) << 52U);
    return CHOOSE(x < -690, splat(0), polynomial(rest, taylor, 13) * two_to_power);
}

/* x = 2^e * f with f near 1, and log f = 2 atanh((f - 1) / (f + 1)). */
INLINE vector vector_log(vector x)
{
    static const double series[] = {2.0 / 19, 2.0 / 17, 2.0 / 15, 2.0 / 13, 2.0 / 11,
                                    2.0 / 9,  2.0 / 7,  2.0 / 5,  2.0 / 3,  2};
    const bit_vector biased = (bit_vector)(x * M_SQRT2) >> 52U;
    const vector fraction = (vector)((bit_vector)x - ((biased - 1023U) << 52U));
    const vector power =
        (vector)(biased + (bit_vector)splat(integer_shift)) - (integer_shift + 1023);
    const vector ratio = (fraction - 1) / (fraction + 1);
    const vector result =
        power * ln2_high + (ratio * polynomial(ratio * ratio, series, 10) + power * ln2_low);
    return CHOOSE(x < HUGE_VAL, result, x);
}

#endif
