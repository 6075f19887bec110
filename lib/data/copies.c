#include "data/copies.h"
#include "numeric/blas.h"

#include <math.h>

/* Copies may multiply a table's cost by this much, or bring a small one up to this many rows. */
static const double most_growth = 8, affordable_rows = 1e6;

subspace_status ss_copy_weighted_rows(struct ss_pool *pool, const struct ss_run *run, int64_t rows,
                                      const double *weights, struct ss_copies *copies)
{
    const double room =
        fmin(fmax(most_growth * (double)rows, affordable_rows), INT32_MAX - (double)rows);
    const double per_copy = fmax(ss_sum(rows, weights) / room, 1);
    *copies = (struct ss_copies){.exact = per_copy == 1};
    for (int64_t i = 0; i < rows; i++) {
        copies->count += (int64_t)ceil(weights[i] / per_copy);
        copies->exact &= weights[i] == floor(weights[i]);
    }
    if (!copies->exact)
        ss_log(run, SUBSPACE_LOG_WARNING,
               "the draws are approximate: they are exact only for whole row weights that add up "
               "to at most %.0f",
               room);
    copies->rows = SS_NEW(pool, int32_t, copies->count);
    copies->weights = ss_reals(pool, copies->count, 1);
    SS_TRY(pool->status);
    for (int64_t i = 0, at = 0; i < rows; i++) {
        const double count = ceil(weights[i] / per_copy);
        for (const int64_t end = at + (int64_t)count; at < end; at++) {
            copies->rows[at] = (int32_t)i;
            copies->weights[at] = weights[i] / count;
        }
    }
    return SUBSPACE_OK;
}
