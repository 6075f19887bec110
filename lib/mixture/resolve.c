/* Cuts the model that found the clusters down to the dimensions worth reporting. */
#include "mixture/em.h"

#include "mixture/roles.h"
#include "mixture/spectra.h"

/* Of the rows: how many may change their cluster when the default cut is made. */
static const double tolerated_moves = 0.05;

subspace_status ss_mark_gaps(const struct ss_em *em, double explained, int64_t *resolved)
{
    for (int64_t k = 0; k < em->model->count; k++) {
        struct ss_component *component = &em->model->components[k];
        struct ss_component_spectrum found = {0};
        const subspace_status status =
            ss_find_component_spectrum(em->model, &em->pass.totals[k], &found);
        resolved[k] = component->dimension;
        if (status == SUBSPACE_OK && found.count > 0) {
            component->least_reported = ss_last_gap(em->model, &found);
            resolved[k] = ss_resolved_dimension(component, component->dimension,
                                                found.spectrum.values, found.rests[0], explained);
        }
        ss_pool_release(&found.pool);
        SS_TRY(status);
    }
    return SUBSPACE_OK;
}

static bool is_smaller(const struct ss_model *model, const int64_t *resolved)
{
    bool smaller = false;
    for (int64_t k = 0; k < model->count; k++)
        smaller |= resolved[k] < model->components[k].dimension;
    return smaller;
}

/* One step only: iterating would let the cruder model pull the clusters apart its own way. */
static subspace_status cut_down(struct ss_em *em, const int64_t *resolved)
{
    em->caps = resolved;
    const subspace_status status = ss_maximize(em);
    em->caps = NULL;
    return status;
}

/* The weight of the rows that a cut would move from their `labels`. The model stays as it was. */
static subspace_status count_moves(struct ss_em *em, const int64_t *resolved, const int32_t *labels,
                                   double *moved)
{
    SS_SCRATCH(scratch);
    const struct ss_sample *sample = em->pass.sample;
    struct ss_model rich;
    int32_t *after = SS_NEW(&scratch, int32_t, sample->rows);
    SS_TRY(ss_model_clone(&scratch, em->model, &rich));
    SS_TRY(cut_down(em, resolved));
    SS_TRY(ss_assign_rows(em->run.threads, sample, em->model, after, NULL));
    ss_model_assign(em->model, &rich);
    *moved = 0;
    for (int64_t i = 0; i < sample->rows; i++)
        *moved += after[i] != labels[i] ? ss_row_weight(sample, i) : 0;
    return ss_all_sum(sample->spread, moved, 1);
}

/*
 * Where the strongest directions are common to all clusters, the weaker ones tell them apart. So
 * the unexplained share is halved until the cut keeps the clusters.
 */
static subspace_status keep_clusters(struct ss_em *em, double explained, int64_t *resolved)
{
    SS_SCRATCH(scratch);
    int32_t *labels = SS_NEW(&scratch, int32_t, em->pass.sample->rows);
    SS_TRY(scratch.status);
    SS_TRY(ss_assign_rows(em->run.threads, em->pass.sample, em->model, labels, NULL));
    while (explained < 1 && is_smaller(em->model, resolved)) {
        double moved;
        SS_TRY(count_moves(em, resolved, labels, &moved));
        if (moved <= tolerated_moves * em->pass.sample->total_weight)
            break;
        explained = explained < 0.999 ? 0.5 * (1 + explained) : 1;
        SS_TRY(ss_mark_gaps(em, explained, resolved));
        for (int64_t k = 0; k < em->model->count; k++)
            em->model->components[k].least_reported = resolved[k];
    }
    return SUBSPACE_OK;
}

subspace_status ss_em_resolve(struct ss_em *em, const struct ss_mixture_settings *settings)
{
    SS_SCRATCH(scratch);
    const double explained = ss_explained_share(settings, em->pass.sample->classes);
    int64_t *resolved = SS_NEW(&scratch, int64_t, em->model->count);
    SS_TRY(scratch.status);
    SS_TRY(ss_mark_gaps(em, explained, resolved));
    if (settings->explained == 0 && em->model->count > 1 && is_smaller(em->model, resolved))
        SS_TRY(keep_clusters(em, explained, resolved));
    if (settings->method != SS_METHOD_EM || !is_smaller(em->model, resolved))
        return SUBSPACE_OK;
    SS_TRY(cut_down(em, resolved));
    return ss_em_expect(em, NULL);
}
