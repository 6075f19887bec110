/*
 * The hot loops, in portable C and for wider instruction sets, chosen at run time.
 *
 * A panel holds SS_PANEL rows transposed, so that one vector spans several rows and no sum ever
 * runs across a vector. A stride is a row length padded with zeros to a multiple of 8.
 */
#ifndef SS_KERNELS_KERNELS_H
#define SS_KERNELS_KERNELS_H

#include <stdbool.h>
#include <stdint.h>

enum { SS_PANEL = 32 };

/* Beyond this many deviations, the normal distribution function nears underflow. */
#define SS_FAR_TAIL 30.0

/* Saved topics and moments have this padding, so it is part of the file format. */
static inline int64_t ss_stride(int64_t columns)
{
    return (columns + 7) / 8 * 8;
}

enum { SS_DOSAGE_LANES = 8, SS_MOST_DOSAGE_POPULATIONS = 32 };

/* Chances stay this far from 0 and 1, past which rounding in single precision could take them. */
#define SS_LEAST_CHANCE 5e-7F

/* Binomial counts, each with the chance own . other for its own vector `other`. */
struct ss_dosage_line {
    int64_t length; /* a multiple of SS_DOSAGE_LANES */
    int ploidy;
    const uint8_t *codes; /* missing if above the ploidy */
    const float *own;
    const float *others; /* length / SS_DOSAGE_LANES x count x SS_DOSAGE_LANES */
};

static inline int64_t ss_dosage_sums(int64_t count)
{
    return count * (count + 3) / 2;
}

struct ss_kernels {
    const char *name;

    /* out = (row - centre) * factor, element by element */
    void (*rescale)(int64_t length, const double *row, const double *centre, const double *factor,
                    double *out);

    /* SS_PANEL rows become a stride x SS_PANEL panel, and give their squared norms. */
    void (*transpose)(int64_t stride, const double *rows, double *panel, double *norms);

    /* out (count x SS_PANEL) = directions (count x columns) * panel */
    void (*project)(int64_t columns, const double *panel, int64_t count, const double *directions,
                    double *out);

    /* For each row r of a panel: out[r] -= sum over j of (projections[j][r] - offsets[j])^2 */
    void (*subtract_squares)(int64_t count, const double *projections, const double *offsets,
                             double *out);

    /*
     * For each row r of a panel: whitened = factor \ (row - mean), and levels[r] = level less half
     * its squared norm. The factor is lower triangular, columns x columns.
     */
    void (*whiten)(int64_t columns, const double *panel, const double *mean, const double *factor,
                   double level, double *whitened, double *levels);

    /*
     * For each row z of a panel, adds its weight times 1, z and the lower triangle of z z' to its
     * own column of `sums`, which has SS_PANEL columns.
     */
    void (*add_moments)(int64_t columns, const double *panel, const double *weights, double *sums);

    /*
     * For each row x of a panel, with M its mask of zeros and ones, z = M (x - mean) and D the
     * `count` directions: the lower triangle of D M D', then a row of D z and z'z. It is packed by
     * rows, with SS_PANEL values for each element. `work` is as large as the panel.
     */
    void (*masked_gram)(int64_t columns, const double *panel, const double *mask,
                        const double *mean, int64_t count, const double *directions, double *work,
                        double *triangles);

    /*
     * Factorises such triangles as L D L', in place. The unit diagonal of L gives way to 1 / D,
     * except for the last pivot, which may be 0 and is left as it is.
     */
    void (*eliminate)(int64_t order, double *triangles);

    /*
     * Turns each column of count x SS_PANEL logarithms into shares that sum to 1, and gives the
     * logarithm of its total. A share below about 1e-300 becomes 0.
     */
    void (*softmax)(int64_t count, double *values, double *log_totals);

    /* In place, for positive normal numbers; infinity and NaN are kept. */
    void (*log)(int64_t length, double *values);

    /* out = root * (row - centre), and sum += root * out */
    void (*gather)(int64_t length, const double *row, const double *centre, double root,
                   double *out, double *sum);

    /* lower (stride x stride) += rows' * rows. What lies above the diagonal becomes undefined. */
    void (*scatter)(int64_t stride, int64_t count, const double *rows, double *lower);

    /* out += sum over e of weights[e] * (row indices[e] of a matrix with `width` columns) */
    void (*combine)(int64_t width, int64_t count, const int32_t *indices, const double *weights,
                    const double *matrix, double *out);

    /*
     * out (rows x columns) = a (rows x inner) * b, or += if `adds`. For thin products in cache,
     * where BLAS spends its time packing, or runs SSE2 code on a CPU that is newer than itself.
     */
    void (*multiply)(int64_t rows, int64_t columns, int64_t inner, const double *a, const double *b,
                     bool adds, double *out);

    double (*dot)(int64_t length, const double *x, const double *y);

    /* (x, y) = (cosine * x + sine * y, cosine * y - sine * x) */
    void (*rotate)(int64_t length, double cosine, double sine, double *x, double *y);

    /*
     * Turns uniform values into standard normals cut to [lower, upper], by inversion. An interval
     * wholly beyond SS_FAR_TAIL gives NaN.
     */
    void (*truncated_normal)(int64_t length, const double *lower, const double *upper,
                             double *values);

    /*
     * Adds to `sums`, for each a below `count`, the log likelihood's slope in own[a] and then minus
     * its second derivatives in own[a] and own[0 ... a]. Adds to `log_likelihood` unless it is
     * NULL.
     */
    void (*dosage_sums)(int64_t count, const struct ss_dosage_line *line, double *sums,
                        double *log_likelihood);
};

enum ss_instructions { SS_PORTABLE, SS_AVX2, SS_AVX512 };

/* NULL if this build or this CPU lacks them. */
const struct ss_kernels *ss_kernels_for(enum ss_instructions instructions);

/* The fastest at hand. The environment variable SUBSPACE_KERNELS may name slower ones. */
const struct ss_kernels *ss_kernels(void);

extern const struct ss_kernels ss_kernels_portable, ss_kernels_avx2, ss_kernels_avx512;

#endif
