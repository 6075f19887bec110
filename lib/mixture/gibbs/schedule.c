#include "mixture/gibbs/schedule.h"

struct rating {
    int64_t components;
    bool trusted;
    uint8_t *levels;
    int32_t *groups; /* whose rows stay together in a level, or NULL */
};

static subspace_status rate_panel(void *context, struct ss_worker *worker, int64_t first)
{
    const struct rating *rating = context;
    const struct ss_panel *panel = &worker->panel;
    for (int64_t r = 0; r < panel->count; r++) {
        const int64_t best = ss_panel_best(panel, rating->components, r);
        const double doubt = 1 - panel->shares[best * SS_PANEL + r];
        uint8_t level = 0;
        while ((rating->trusted || doubt < SS_BEYOND_DOUBT) && level < SS_LEVELS - 1 &&
               doubt * (double)(2U << level) < SS_STALE_DOUBT)
            level++;
        rating->levels[first + r] = level;
        if (rating->groups)
            rating->groups[first + r] = (int32_t)best;
    }
    return SUBSPACE_OK;
}

subspace_status ss_schedule_rows(struct ss_pool *pool, int64_t threads,
                                 const struct ss_model *model, struct ss_sample *sample,
                                 struct ss_schedule *schedule)
{
    SS_SCRATCH(scratch);
    struct ss_pass pass;
    /* A panel of held labels is conditioned once for each component in it, so these are grouped. */
    struct rating rating = {model->count, ss_trusts_doubts(sample, model),
                            SS_NEW(&scratch, uint8_t, sample->rows),
                            sample->has_missing ? SS_NEW(&scratch, int32_t, sample->rows) : NULL};
    int32_t *order = SS_NEW(&scratch, int32_t, sample->rows);
    SS_TRY(ss_pass_create(&scratch, threads, sample, model, SS_PASS_READS, &pass));
    SS_TRY(ss_pass_run(&pass, rate_panel, &rating));
    int64_t placed = 0;
    for (int level = 0; level < SS_LEVELS; level++) {
        for (int64_t k = 0; k < (rating.groups ? model->count : 1); k++)
            for (int32_t i = 0; i < sample->rows; i++)
                if (rating.levels[i] == level && (!rating.groups || rating.groups[i] == k))
                    order[placed++] = i;
        schedule->ends[level] = placed;
    }
    const double total_weight = sample->total_weight; /* of all processes */
    SS_TRY(ss_sample_select(pool, sample, sample->rows, order, sample));
    sample->total_weight = total_weight;
    return SUBSPACE_OK;
}
