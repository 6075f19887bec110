#include "mixture/sampler/anchors.h"

#include "mixture/model/tuning.h"
#include "mixture/scoring/pass.h"

struct anchoring {
    int64_t components;
    int32_t *anchors;
};

/* The core is the inner half or so of the rows that are in no doubt. */
static subspace_status anchor_panel(void *context, struct ss_worker *worker, int64_t first)
{
    const struct anchoring *anchoring = context;
    const struct ss_panel *panel = &worker->panel;
    for (int64_t r = 0; r < panel->count; r++) {
        const int32_t best = ss_panel_best(panel, anchoring->components, r);
        const int64_t at = (int64_t)best * SS_PANEL + r;
        const bool core = panel->shares[at] > 1 - SS_ANCHOR_DOUBT &&
                          panel->distances[at] < (double)panel->observed[r];
        anchoring->anchors[first + r] = core ? best : -1;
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
    return SUBSPACE_OK;
}
