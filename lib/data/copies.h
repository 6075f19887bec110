/* Row weights spelled out as rows, for samplers in which each copy has latent values of its own. */
#ifndef SS_DATA_COPIES_H
#define SS_DATA_COPIES_H

#include "core/run.h"
#include "data/data.h"

struct ss_copies {
    int64_t count;
    int32_t *rows;   /* the original of each */
    double *weights; /* equal shares of the original's */
    bool exact;      /* every copy weighs 1 */
};

/* A row has as many copies as its weight, rounded up, or fewer if they would be very many. Warns
 * unless the result is exact. */
subspace_status ss_copy_weighted_rows(struct ss_pool *pool, const struct ss_run *run, int64_t rows,
                                      const double *weights, struct ss_copies *copies);

static inline double ss_data_weight(const subspace_data *data, int64_t row)
{
    return data->weights ? data->weights[row] : 1;
}

#endif
