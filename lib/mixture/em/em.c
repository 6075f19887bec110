#include "mixture/em/em.h"

#include "core/call.h"
#include "random/distributions.h"

subspace_status ss_em_create(struct ss_pool *pool, struct ss_run run,
                             const struct ss_sample *sample, struct ss_model *model,
                             struct ss_em *em)
{
    *em = (struct ss_em){.run = run, .model = model, .freedom.cap = INT64_MAX};
    return ss_pass_create(pool, run.threads, sample, model, SS_PASS_ESTIMATES, &em->pass);
}

struct expectation {
    const struct ss_em *em;
    const int32_t *labels; /* in place of the shares, or NULL */
};

static void add_incomplete_row(const struct ss_scorer *scorer, struct ss_worker *worker, int64_t k,
                               const double *row, double count, double mass)
{
    const struct ss_component *component = &scorer->model->components[k];
    struct ss_moments *moments = &worker->joined[k];
    struct ss_missing_cells *missing = &worker->panel.missing;
    ss_missing_find(missing, moments->columns, row);
    ss_missing_condition(missing, scorer, k, row);
    ss_moments_add_row(moments, missing->filled, count, mass);
    for (int64_t i = 0; i < missing->order; i++) {
        ss_fill(missing->scores, 0, missing->order);
        missing->scores[i] = 1;
        ss_missing_add_deviation(missing, scorer, k, sqrt(count * component->noise),
                                 missing->scores, ss_moments_new_vector(moments));
    }
    /* The M step allows for rounding in every cell, but a missing one was never rounded. */
    for (int64_t i = 0; i < missing->count; i++)
        moments->diagonal[missing->columns[i]] +=
            (missing->by_cells ? 0 : count * component->noise) -
            mass * ss_rounding_variance(&scorer->model->family, missing->columns[i]);
}

static subspace_status expect_panel(void *context, struct ss_worker *worker, int64_t first)
{
    const struct expectation *step = context;
    const struct ss_model *model = step->em->model;
    const struct ss_panel *panel = &worker->panel;
    for (int64_t k = 0; k < model->count; k++) {
        /* Listing the rows without a branch avoids one mispredicted jump for each. */
        uint8_t members[SS_PANEL] = {0};
        int64_t found = 0;
        for (int64_t r = 0; r < panel->count; r++) {
            members[found] = (uint8_t)r;
            found += step->labels ? step->labels[first + r] == k
                                  : panel->shares[k * SS_PANEL + r] > SS_SMALLEST_SHARE;
        }
        for (int64_t i = 0; i < found; i++) {
            const int64_t r = members[i];
            const double share = step->labels ? 1 : panel->shares[k * SS_PANEL + r];
            const double count = share * ss_row_weight(step->em->pass.sample, first + r);
            const double mass = count * ss_tail_weight(panel, model->family.tails, k, r);
            if (panel->observed[r] == model->columns)
                ss_panel_add_row(panel, r, count, mass, &worker->joined[k]);
            else
                add_incomplete_row(&step->em->pass.scorer, worker, k,
                                   panel->rows + r * panel->stride, count, mass);
        }
    }
    return SUBSPACE_OK;
}

subspace_status ss_em_expect(struct ss_em *em, const int32_t *labels)
{
    for (int64_t k = 0; k < em->model->count; k++)
        ss_moments_restart(&em->pass.totals[k], em->model->components[k].mean,
                           &em->model->components[k]);
    SS_TRY(ss_pass_run(&em->pass, expect_panel, &(struct expectation){em, labels}));
    em->score = em->pass.log_likelihood -
                ss_cost_per_parameter(em->pass.sample) * ss_model_parameters(em->model);
    if (!isfinite(em->score))
        return SS_FAIL(SUBSPACE_ERROR_NUMERIC, "the log likelihood is not finite");
    return SUBSPACE_OK;
}

subspace_status ss_em_start(struct ss_em *em, const int32_t *labels)
{
    const bool sketched = !em->pass.totals->form->complete;
    for (int64_t k = 0; k < em->model->count; k++) {
        struct ss_component *component = &em->model->components[k];
        SS_TRY(ss_pulse());
        component->dimension = 0;
        component->noise = 1;
        ss_fill(component->mean, 0, em->model->columns);
        if (sketched) {
            const int64_t size = em->model->family.frame_size;
            struct ss_rng rng = ss_rng_stream(em->run.seed, -1, -1);
            ss_normals(&rng, size * em->model->columns, component->basis);
            SS_TRY(ss_orthonormalize(size, size, em->model->columns, component->basis));
        }
    }
    /* Missing cells start at the columns' means and wide frames at random;
     * both need a few rounds to settle. */
    for (int round = 0; round < (em->pass.sample->has_missing || sketched ? 3 : 1); round++) {
        SS_TRY(ss_em_expect(em, labels));
        SS_TRY(ss_maximize(em->run.threads, &em->pass, em->freedom, em->model));
    }
    return SUBSPACE_OK;
}

subspace_status ss_em_start_single(struct ss_pool *pool, const struct ss_run *run,
                                   const struct ss_sample *sample, struct ss_family family,
                                   struct ss_em *em)
{
    struct ss_sample *unlabeled = ss_duplicate(pool, sample, 1, sizeof *sample);
    struct ss_model *model = SS_NEW(pool, struct ss_model, 1);
    const int32_t *labels = SS_NEW(pool, int32_t, sample->rows);
    SS_TRY(pool->status);
    unlabeled->classes = NULL;
    SS_TRY(ss_model_create(pool, 1, sample->columns, family, NULL, model));
    SS_TRY(ss_em_create(pool, ss_quiet(run), unlabeled, model, em));
    return ss_em_start(em, labels);
}

subspace_status ss_em_iterate(struct ss_em *em, int64_t most_iterations, double tolerance)
{
    double previous = -INFINITY;
    for (em->iterations = 0;; em->iterations++) {
        SS_TRY(ss_progress(&em->run, "em", em->iterations, most_iterations));
        SS_TRY(ss_em_expect(em, NULL));
        em->converged = fabs(em->score - previous) < tolerance * em->pass.sample->total_weight;
        if (em->converged || em->iterations == most_iterations)
            return SUBSPACE_OK;
        previous = em->score;
        SS_TRY(ss_maximize(em->run.threads, &em->pass, em->freedom, em->model));
    }
}

subspace_status ss_em_grow(struct ss_em *em, const int32_t *labels)
{
    const int64_t cap = em->freedom.cap;
    em->freedom.cap = ss_min(cap, 1);
    SS_TRY(ss_em_start(em, labels));
    for (; em->freedom.cap < ss_min(cap, em->model->columns - 1) && em->freedom.cap <= 8;
         em->freedom.cap *= 2)
        SS_TRY(ss_em_iterate(em, 6, 1e-3));
    em->freedom.cap = cap;
    return SUBSPACE_OK;
}
