/* The sums behind a Newton step on binomial dosages, in single precision, eight at a time. */
#ifndef SS_KERNELS_DOSAGES_H
#define SS_KERNELS_DOSAGES_H

#include "kernels/kernels.h"

#include <math.h>
#include <string.h>

typedef float floats __attribute__((vector_size(SS_DOSAGE_LANES * sizeof(float))));
typedef int32_t words __attribute__((vector_size(SS_DOSAGE_LANES * sizeof(int32_t))));
typedef float unaligned_floats __attribute__((vector_size(sizeof(floats)), aligned(4), may_alias));

#define PICK(mask, yes, no) ((floats)(((mask) & (words)(yes)) | (~(mask) & (words)(no))))

/* Inlined with a constant `count`, its loops unroll and most of its sums stay in registers. */
static inline __attribute__((always_inline)) void sum_dosages(int64_t count,
                                                              const struct ss_dosage_line *line,
                                                              floats *totals,
                                                              double *log_likelihood)
{
    const floats zero = {0}, one = zero + 1, least = zero + SS_LEAST_CHANCE, most = one - least;
    const float ploidy = (float)line->ploidy;
    const unaligned_floats *other = (const unaligned_floats *)line->others;
    floats product = one;
    words exponent = {0};
    for (int64_t at = 0; at < line->length; at += SS_DOSAGE_LANES, other += count) {
        floats chance = line->own[0] * other[0];
#pragma GCC unroll 8
        for (int64_t k = 1; k < count; k++)
            chance += line->own[k] * other[k];
        chance = PICK(chance < least, least, chance);
        chance = PICK(chance > most, most, chance);
        const uint8_t *c = line->codes + at;
        const floats code = __builtin_convertvector(
            ((words){c[0], c[1], c[2], c[3], c[4], c[5], c[6], c[7]}), floats);
        const words typed = code <= ploidy;
        const floats rest = one - chance, inverse = one / (chance * rest);
        const floats up = PICK(typed, code, zero) * rest * inverse,
                     down = PICK(typed, ploidy - code, zero) * chance * inverse;
        const floats slope = up - down, bend = (up * rest + down * chance) * inverse;
        floats *total = totals;
#pragma GCC unroll 8
        for (int64_t a = 0; a < count; a++) {
            const floats weighted = bend * other[a];
            *total++ += slope * other[a];
#pragma GCC unroll 8
            for (int64_t b = 0; b <= a; b++)
                *total++ += weighted * other[b];
        }
        /* A running product with its exponent set aside takes the place of logarithms. */
        for (int copy = 0; log_likelihood && copy < line->ploidy; copy++) {
            const words bits =
                (words)(product * PICK(typed, PICK(code > (float)copy, chance, rest), one));
            exponent += (bits >> 23) - 127;
            product = (floats)((bits & 0x7FFFFF) | (words)one);
        }
    }
    if (!log_likelihood)
        return;
    double whole = 1;
    for (int lane = 0; lane < SS_DOSAGE_LANES; lane++) {
        whole *= product[lane];
        *log_likelihood += M_LN2 * exponent[lane];
    }
    *log_likelihood += log(whole);
}

static inline __attribute__((always_inline)) void add_dosage_sums(int64_t count,
                                                                  const struct ss_dosage_line *line,
                                                                  floats *totals, double *sums,
                                                                  double *log_likelihood)
{
    const int64_t size = ss_dosage_sums(count);
    memset(totals, 0, (size_t)size * sizeof *totals);
    sum_dosages(count, line, totals, log_likelihood);
    for (int64_t s = 0; s < size; s++) {
        const floats t = totals[s];
        sums[s] += ((t[0] + t[4]) + (t[2] + t[6])) + ((t[1] + t[5]) + (t[3] + t[7]));
    }
}

#define FOR_COUNT(count)                                            \
    case count: {                                                   \
        floats totals[(count) * ((count) + 3) / 2];                 \
        add_dosage_sums(count, line, totals, sums, log_likelihood); \
        return;                                                     \
    }

static void dosage_sums(int64_t count, const struct ss_dosage_line *line, double *sums,
                        double *log_likelihood)
{
    floats any[SS_MOST_DOSAGE_POPULATIONS * (SS_MOST_DOSAGE_POPULATIONS + 3) / 2];
    switch (count) {
        FOR_COUNT(2)
        FOR_COUNT(3)
        FOR_COUNT(4)
        FOR_COUNT(5)
        FOR_COUNT(6)
    default:
        add_dosage_sums(count, line, any, sums, log_likelihood);
    }
}

#endif
