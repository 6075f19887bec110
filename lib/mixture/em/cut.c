#include "mixture/em/cut.h"

#include "mixture/rows/constraints.h"
#include "mixture/scatter/spectrum.h"

subspace_status ss_find_cut(struct ss_pool *pool, const struct ss_em *em, double explained,
                            struct ss_cut_dimensions *cut)
{
    const int64_t count = em->model->count;
    *cut = (struct ss_cut_dimensions){SS_NEW(pool, struct ss_dimension_range, count),
                                      SS_NEW(pool, int64_t, count)};
    SS_TRY(pool->status);
    SS_SCRATCH(scratch);
    struct ss_model own = *em->model;
    const bool pools = own.family.pooling.rows > 0;
    if (pools) {
        struct ss_freedom freedom = em->freedom;
        freedom.keeps_arrays = true; /* so that it can share them */
        own.components = ss_duplicate(&scratch, own.components, count, sizeof *own.components);
        SS_TRY(scratch.status);
        own.family.pooling.rows = 0;
        SS_TRY(ss_maximize(em->run.threads, &em->pass, freedom, &own));
    }
    for (int64_t k = 0; k < count; k++) {
        const struct ss_component *component = &own.components[k];
        struct ss_component_spectrum found = {0};
        const subspace_status status =
            ss_find_component_spectrum(&own, &em->pass.totals[k], &found);
        cut->ranges[k].most = pools ? component->dimension : own.columns;
        cut->reported[k] = component->dimension;
        if (status == SUBSPACE_OK && found.count > 0) {
            cut->ranges[k].least = ss_ends_in_floor(&own, &found, component->dimension)
                                       ? own.columns
                                       : ss_last_eigengap(&own, &found);
            cut->reported[k] = ss_reported_dimension(
                ss_max(cut->ranges[k].least, component->constraint.least), component->dimension,
                found.spectrum.values, found.rests[0], explained);
        }
        ss_pool_release(&found.pool);
        SS_TRY(status);
    }
    return SUBSPACE_OK;
}

bool ss_cut_binds(const struct ss_model *model, struct ss_cut_dimensions cut)
{
    bool binds = false;
    for (int64_t k = 0; k < model->count; k++)
        binds |= cut.reported[k] < model->components[k].dimension;
    return binds;
}

subspace_status ss_cut_model(struct ss_pool *pool, const struct ss_em *em,
                             struct ss_cut_dimensions cut, struct ss_model *smaller)
{
    SS_TRY(ss_model_clone(pool, em->model, smaller));
    return ss_maximize(em->run.threads, &em->pass, (struct ss_freedom){.caps = cut.reported},
                       smaller);
}

subspace_status ss_choose_cut(struct ss_pool *pool, const struct ss_em *em,
                              const struct ss_mixture_settings *settings, double tolerated,
                              struct ss_cut_dimensions *cut)
{
    const struct ss_sample *sample = em->pass.sample;
    double explained = ss_explained_share(settings, sample->classes);
    SS_TRY(ss_find_cut(pool, em, explained, cut));
    if (settings->explained > 0 || em->model->count == 1 || !ss_cut_binds(em->model, *cut))
        return SUBSPACE_OK;
    /* Where the strongest directions are common to all clusters, the weaker ones tell them apart.
     * So the unexplained share is halved until the cut keeps the clusters. */
    while (ss_cut_binds(em->model, *cut)) {
        SS_SCRATCH(trial);
        struct ss_model smaller;
        double moved;
        SS_TRY(ss_cut_model(&trial, em, *cut, &smaller));
        SS_TRY(ss_count_moves_between(em->run.threads, sample, em->model, &smaller, &moved));
        if (moved <= tolerated)
            break;
        bool exhausted = true;
        for (int64_t k = 0; k < em->model->count; k++)
            exhausted &= cut->reported[k] >= cut->ranges[k].most;
        if (explained < 1 && !exhausted) {
            explained = explained < 0.999 ? 0.5 * (1 + explained) : 1;
            SS_TRY(ss_find_cut(pool, em, explained, cut));
        } else { /* the clusters need borrowed directions */
            for (int64_t k = 0; k < em->model->count; k++)
                cut->ranges[k].most = cut->reported[k] =
                    ss_min(ss_finer_dimension(cut->reported[k]), em->model->columns - 1);
        }
        for (int64_t k = 0; k < em->model->count; k++)
            cut->ranges[k].least = ss_max(cut->ranges[k].least, cut->reported[k]);
    }
    return SUBSPACE_OK;
}
