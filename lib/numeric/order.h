/* Sorting and selection. No value may be NaN. */
#ifndef SS_NUMERIC_ORDER_H
#define SS_NUMERIC_ORDER_H

#include <stdint.h>

struct ss_ranked {
    double value;
    int64_t index;
};

void ss_sort(int64_t count, double *values);

/* The same, but in linear time if nearly all the values are equal, as in a sparse column. */
void ss_sort_tied(int64_t count, double *values);

/* Ascending by value, then by index, so that the order is the same everywhere. */
void ss_sort_ranked(int64_t count, struct ss_ranked *items);

/* The linearly interpolated quantile of ascending values. */
double ss_sorted_quantile(int64_t count, const double *sorted, double probability);

/* Offers an item to a descending list of the `capacity` largest so far, and returns its size. */
int64_t ss_keep_largest(struct ss_ranked *list, int64_t size, int64_t capacity,
                        struct ss_ranked item);

/* Sorts the values, of which there is at least one. */
double ss_median(int64_t count, double *values);

struct ss_fences {
    double low, high;
};

/* Bounds that lie `reach` times the range of the central 99% of ascending values outside it. That
 * range leaves out at least one value at each end; if it is empty, the bounds are infinite. */
struct ss_fences ss_find_fences(int64_t count, const double *sorted, double reach);

/* NaN stays NaN. */
static inline double ss_clip(struct ss_fences fences, double value)
{
    const double capped = value > fences.high ? fences.high : value;
    return capped < fences.low ? fences.low : capped;
}

#endif
