/*
 * On a large table nearly every label is certain, so a sweep need not visit every row. A Gibbs scan
 * is exact for any schedule that ignores the chain's state and reaches every row. This one is fixed
 * by the start: a row of level l is visited every 2^l sweeps, and doubtful rows have low levels.
 * In a table with missing cells only the labels wait: the rest of a row is drawn in every sweep.
 */
#ifndef SS_MIXTURE_GIBBS_SCHEDULE_H
#define SS_MIXTURE_GIBBS_SCHEDULE_H

#include "mixture/scoring/pass.h"

enum { SS_LEVELS = 8 };

/* The rows are in order of level. */
struct ss_schedule {
    int64_t ends[SS_LEVELS]; /* of the rows of each level */
};

/* The highest level that is due. */
static inline int ss_level_at(int64_t sweep)
{
    return __builtin_ctzll((uint64_t)sweep | 1U << (SS_LEVELS - 1U));
}

/* True if a row that keeps its label leaves the sums as they are. */
static inline bool ss_rows_are_fixed(const struct ss_sample *sample, const struct ss_model *model)
{
    return model->family.tails > 1e300 && !model->family.steps && !sample->has_missing &&
           ss_scatter_of(model)->complete;
}

/* If not, only a label that is beyond all doubt may wait. */
static inline bool ss_trusts_doubts(const struct ss_sample *sample, const struct ss_model *model)
{
    return sample->total_weight >= (double)(SS_SCHEDULED_ROWS * model->count);
}

/* Puts the sample's rows in order of their doubt under the model. */
subspace_status ss_schedule_rows(struct ss_pool *pool, int64_t threads,
                                 const struct ss_model *model, struct ss_sample *sample,
                                 struct ss_schedule *schedule);

#endif
