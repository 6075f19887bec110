#include "mixture/sampler/anchors.h"

#include "mixture/model/tuning.h"
#include "mixture/scoring/pass.h"

struct anchoring {
    int64_t components;
    int32_t *anchors;
};

static subspace_status anchor_panel(void *context, struct ss_worker *worker, int64_t first)
{
    const struct anchoring *anchoring = context;
    const struct ss_panel *panel = &worker->panel;
    for (int64_t r = 0; r < panel->count; r++) {
        const int32_t best = ss_panel_best(panel, anchoring->components, r);
        const bool sure = panel->shares[(int64_t)best * SS_PANEL + r] > 1 - SS_ANCHOR_DOUBT;
        anchoring->anchors[first + r] = sure ? best : -1;
    }
    return SUBSPACE_OK;
}

subspace_status ss_find_anchors(struct ss_pool *pool, struct ss_sampling *sampling)
{
    SS_SCRATCH(scratch);
    struct ss_pass pass;
    struct anchoring anchoring = {sampling->start.count,
                                  SS_NEW(pool, int32_t, sampling->sample.rows)};
    SS_TRY(pool->status);
    SS_TRY(ss_pass_create(&scratch, sampling->settings->run.threads, &sampling->sample,
                          &sampling->start, SS_PASS_READS, &pass));
    SS_TRY(ss_pass_run(&pass, anchor_panel, &anchoring));
    sampling->anchors = anchoring.anchors;
    ss_log(&sampling->settings->run, SUBSPACE_LOG_INFO,
           "the mode is shallow, so the labels of the surest rows are taken as known; setting the "
           "option 'pooling' frees them");
    return SUBSPACE_OK;
}
