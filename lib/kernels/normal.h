/*
 * The normal distribution function and its inverse on vectors. The polynomials are truncated
 * Chebyshev series; results are within about 1e-11.
 */
#ifndef SS_KERNELS_NORMAL_H
#define SS_KERNELS_NORMAL_H

#include "kernels/kernels.h"
#include "kernels/vector.h"

/* The mass above t >= 0, given inverse = 1 / (t + 4). */
INLINE vector tail_mass(vector t, vector inverse)
{
    static const double series[] = {
        -8.608112499245217e-08, 6.040435711062696e-08,   8.859424775848542e-07,
        -3.230508935447362e-07, -5.774833696334566e-06,  4.465794027100223e-07,
        3.5051807692976155e-05, -1.7620062999800382e-06, -0.00023105893840707272,
        0.0001332964718428826,  0.0016308102403690488,   -0.0034796834327496338,
        -0.0075401879486231985, 0.06039657404650818,     -0.1865218580170817,
        0.38713740077315034,    -0.6078966419709408,     0.7552851304155641};
    return vector_exp(-0.5 * t * t) * inverse * polynomial((t - 4) * inverse, series, 18);
}

/* The t with a mass from 1e-229 to 1/2 above it, given shifted = sqrt(-log(mass)) + 3. */
INLINE vector tail_quantile(vector shifted)
{
    static const double series[] = {
        -9.543773658273482e-07,  -1.7554308412490772e-06, 3.1128387645266848e-06,
        5.4738739321560405e-06,  -7.179438021888419e-06,  -1.2168738002377498e-05,
        4.758646086634129e-06,   6.894931467635721e-06,   -1.3075313779058959e-05,
        -2.2100379348309687e-05, -2.2425193472922565e-05, -4.30447395839652e-05,
        -8.360382811633765e-05,  -0.00015778968254558933, -0.00028559359756661154,
        -0.0005564194614233162,  -0.001051150706609445,   -0.002172874425131211,
        -0.004417452101384675,   -0.010214076944943815,   -0.022692419945844793,
        -0.06784039522180388,    -0.5962550547421881,     0.7026138466107329};
    return shifted * polynomial(8.96875 / shifted - 1.34375, series, 24);
}

/* An interval, mirrored if need be so that more of it lies below 0 than above. */
struct interval {
    bit_vector mirrored;
    vector low, high;
};

INLINE struct interval interval_of(vector lower, vector upper)
{
    const bit_vector mirrored = (bit_vector)(lower > -upper);
    return (struct interval){mirrored, blend(mirrored, -upper, lower),
                             blend(mirrored, -lower, upper)};
}

/* The mass below the point that has this share of the interval's mass below it. */
INLINE vector mass_below(struct interval cut, vector share)
{
    const vector far = vector_min(-cut.low, splat(38));
    const vector near = vector_min(vector_max(-cut.high, cut.high), splat(38));
    const vector both = 1 / ((far + 4) * (near + 4));
    const vector below = tail_mass(far, both * (near + 4)),
                 beyond = tail_mass(near, both * (far + 4));
    return below + share * (CHOOSE(cut.high < 0, beyond, 1 - beyond) - below);
}

enum { NORMAL_VECTORS = 16 };

/* Three short loops overlap their iterations, where one long one would wait on its own results. */
static void truncated_vectors(int64_t count, const double *lower, const double *upper,
                              double *values)
{
    vector masses[NORMAL_VECTORS], roots[NORMAL_VECTORS];
    for (int64_t v = 0; v < count; v++)
        masses[v] = mass_below(interval_of(load(lower + v * LANES), load(upper + v * LANES)),
                               load(values + v * LANES));
    for (int64_t v = 0; v < count; v++)
        roots[v] = SQUARE_ROOT(
            -vector_log(vector_min(masses[v], vector_max(1 - masses[v], splat(0x1p-54)))));
    for (int64_t v = 0; v < count; v++) {
        const struct interval cut = interval_of(load(lower + v * LANES), load(upper + v * LANES));
        const vector t = tail_quantile(roots[v] + 3);
        const vector x = vector_min(vector_max(CHOOSE(masses[v] < 0.5, -t, t), cut.low), cut.high);
        store(values + v * LANES,
              CHOOSE(cut.high < -SS_FAR_TAIL, splat(NAN), blend(cut.mirrored, -x, x)));
    }
}

static void truncated_normal(int64_t length, const double *lower, const double *upper,
                             double *values)
{
    int64_t i = 0;
    for (int64_t count; (count = (length - i) / LANES) > 0; i += count * LANES) {
        count = count < NORMAL_VECTORS ? count : NORMAL_VECTORS;
        truncated_vectors(count, lower + i, upper + i, values + i);
    }
    double rest[3][LANES];
    store(rest[0], load_first(lower + i, length - i));
    store(rest[1], load_first(upper + i, length - i));
    store(rest[2], load_first(values + i, length - i));
    truncated_vectors(i < length, rest[0], rest[1], rest[2]);
    store_first(values + i, length - i, load(rest[2]));
}

#endif
