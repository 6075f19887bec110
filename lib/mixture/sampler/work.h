/* About the numbers that the two halves of a sweep visit, in all processes. */
#ifndef SS_MIXTURE_SAMPLER_WORK_H
#define SS_MIXTURE_SAMPLER_WORK_H

#include "mixture/rows/sample.h"

static inline double ss_row_work(const struct ss_sample *sample, const struct ss_model *model)
{
    return sample->total_weight * (double)(model->columns + 8 * model->count) *
           ((model->family.steps ? 3 : 1) + (sample->has_missing ? 4 : 0));
}

static inline double ss_parameter_work(const struct ss_model *model)
{
    double work = 0;
    for (int64_t k = 0; k < model->count; k++)
        work += 30 * (double)(model->components[k].dimension + 1) * (double)model->columns;
    return work;
}

#endif
