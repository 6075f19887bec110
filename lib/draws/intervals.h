/* Exact central intervals of many quantities, from only the draws in their two tails. */
#ifndef SS_DRAWS_INTERVALS_H
#define SS_DRAWS_INTERVALS_H

#include "store/archive.h"

struct ss_intervals {
    int64_t elements, depth;
    double position; /* of a bound among the sorted draws */
    double *sums;
    double *tails; /* for each element, its lowest draws and then its lowest negated ones */
};

/* The refusal that creating them would give, for a caller that has much to do first. */
subspace_status ss_intervals_check(int64_t elements, int64_t draws, double coverage);

subspace_status ss_intervals_create(struct ss_pool *pool, int64_t elements, int64_t draws,
                                    double coverage, struct ss_intervals *intervals);

/* Forgets every draw. */
void ss_intervals_clear(const struct ss_intervals *intervals);

void ss_intervals_add(const struct ss_intervals *intervals, int64_t element, double value);

/* After all `draws`: the means, and the lower bounds followed by the upper. */
void ss_intervals_finish(const struct ss_intervals *intervals, int64_t draws, double *means,
                         double *bounds);

void ss_archive_intervals(struct ss_archive *archive, const struct ss_intervals *intervals);

/* Hands the caller what ss_intervals_finish() gave. `bounds` is NULL if no sampler ran. */
subspace_status ss_give_bounds(const double *bounds, int64_t elements, double *lower, double *upper,
                               int64_t length);

#endif
