#include "draws/intervals.h"

#include "core/call.h"
#include "core/memory.h"

#include <math.h>

static double position_of(int64_t draws, double coverage)
{
    return (double)(draws - 1) * (1 - coverage) / 2;
}

static int64_t depth_of(int64_t draws, double coverage)
{
    return ss_min((int64_t)position_of(draws, coverage) + 2, draws);
}

subspace_status ss_intervals_check(int64_t elements, int64_t draws, double coverage)
{
    return ss_check_memory(
        2 * sizeof(double) * (double)depth_of(draws, coverage) * (double)elements,
        "lower the option 'draws', raise 'interval', or choose a 'method' that does not sample",
        "the intervals of %" PRId64 " numbers", elements);
}

subspace_status ss_intervals_create(struct ss_pool *pool, int64_t elements, int64_t draws,
                                    double coverage, struct ss_intervals *intervals)
{
    const double position = position_of(draws, coverage);
    const int64_t depth = depth_of(draws, coverage);
    SS_TRY(ss_intervals_check(elements, draws, coverage));
    *intervals = (struct ss_intervals){elements, depth, position, ss_reals(pool, elements, 1),
                                       ss_reals(pool, elements, 2 * depth)};
    SS_TRY(pool->status);
    ss_intervals_clear(intervals);
    return SUBSPACE_OK;
}

void ss_intervals_clear(const struct ss_intervals *intervals)
{
    ss_fill(intervals->sums, 0, intervals->elements);
    for (int64_t e = 0; e < intervals->elements; e++) {
        ss_pulse_only();
        ss_fill(intervals->tails + 2 * e * intervals->depth, INFINITY, 2 * intervals->depth);
    }
}

static void keep_lowest(double *lowest, int64_t depth, double value)
{
    int64_t at = depth - 1;
    if (value >= lowest[at])
        return;
    for (; at > 0 && lowest[at - 1] > value; at--)
        lowest[at] = lowest[at - 1];
    lowest[at] = value;
}

void ss_intervals_add(const struct ss_intervals *intervals, int64_t element, double value)
{
    double *tails = intervals->tails + 2 * element * intervals->depth;
    intervals->sums[element] += value;
    keep_lowest(tails, intervals->depth, value);
    keep_lowest(tails + intervals->depth, intervals->depth, -value);
}

void ss_intervals_finish(const struct ss_intervals *intervals, int64_t draws, double *means,
                         double *bounds)
{
    const int64_t below = (int64_t)intervals->position;
    const double share = intervals->position - (double)below;
    for (int64_t e = 0; e < intervals->elements; e++) {
        means[e] = intervals->sums[e] / (double)draws;
        for (int side = 0; side < 2; side++) {
            const double *tail = intervals->tails + (2 * e + side) * intervals->depth;
            const double bound = tail[below] + share * (tail[intervals->depth - 1] - tail[below]);
            bounds[side * intervals->elements + e] = side ? -bound : bound;
        }
    }
}

void ss_archive_intervals(struct ss_archive *archive, const struct ss_intervals *intervals)
{
    SS_ARCHIVE(archive, intervals->sums, intervals->elements);
    SS_ARCHIVE(archive, intervals->tails, intervals->elements * 2 * intervals->depth);
}

subspace_status ss_give_bounds(const double *bounds, int64_t elements, double *lower, double *upper,
                               int64_t length)
{
    if (!bounds)
        return SS_FAIL(SUBSPACE_ERROR_STATE, "intervals need a sampler; see the option 'method'");
    SS_OUTPUT(lower, length, elements);
    SS_OUTPUT(upper, length, elements);
    ss_copy(lower, bounds, elements);
    ss_copy(upper, bounds + elements, elements);
    return SUBSPACE_OK;
}
