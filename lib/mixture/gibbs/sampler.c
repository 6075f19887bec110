#include "mixture/sampler/sampler.h"
#include "mixture/gibbs/gibbs.h"
#include "mixture/sampler/work.h"

#include <math.h>

static subspace_status prepare(struct ss_pool *pool, struct ss_pool *lasting,
                               struct ss_sampling *sampling)
{
    (void)lasting;
    const struct ss_model *start = &sampling->start;
    const bool has_missing = sampling->sample.has_missing;
    /* Incomplete rows are dear, and the dimension is slow even given the totals. */
    if (has_missing && ss_scatter_of(start)->complete)
        sampling->rounds =
            (int64_t)fmax(1, fmin(SS_MOST_ROUNDS, ss_row_work(&sampling->sample, start) /
                                                      ss_parameter_work(start)));
    if (!has_missing && !(ss_rows_are_fixed(&sampling->sample, start) &&
                          ss_trusts_doubts(&sampling->sample, start)))
        return SUBSPACE_OK;
    sampling->shared = SS_NEW(pool, struct ss_schedule, 1);
    SS_TRY(pool->status);
    SS_TRY(ss_schedule_rows(pool, sampling->settings->run.threads, start, &sampling->sample,
                            sampling->shared));
    if (has_missing)
        return SUBSPACE_OK;
    const int64_t *ends = ((const struct ss_schedule *)sampling->shared)->ends;
    double rows[] = {0, (double)sampling->sample.rows};
    for (int level = 1; level < SS_LEVELS; level++)
        rows[0] += (double)(ends[level] - ends[level - 1]) * (1 - ldexp(1, -level));
    SS_TRY(ss_all_sum(sampling->sample.distributed, rows, 2));
    sampling->skipped = rows[0] / rows[1];
    return SUBSPACE_OK;
}

static subspace_status create(struct ss_pool *pool, const struct ss_sampling *sampling,
                              int64_t threads, struct ss_rng rng, struct ss_mixture_chain *chain)
{
    struct ss_gibbs *gibbs = chain->state = SS_NEW(pool, struct ss_gibbs, 1);
    SS_TRY(pool->status);
    SS_TRY(ss_gibbs_create(pool, threads, &sampling->sample, sampling->shared,
                           ss_default_prior(&sampling->start), rng, &chain->model, gibbs));
    gibbs->rounds = sampling->rounds;
    if (sampling->anchors) {
        gibbs->scored.classes = sampling->anchors;
        for (int32_t k = 0; k < chain->model.count; k++)
            chain->model.components[k].constraint.class = k;
    }
    return SUBSPACE_OK;
}

static subspace_status sweep(struct ss_mixture_chain *chain, bool warming)
{
    (void)warming;
    struct ss_gibbs *gibbs = chain->state;
    if (gibbs->sweeps == 0)
        SS_TRY(ss_gibbs_draw_rows(gibbs));
    SS_TRY(ss_gibbs_draw_parameters(gibbs));
    return ss_gibbs_draw_rows(gibbs);
}

static subspace_status conclude(struct ss_mixture_chain *chain)
{
    const struct ss_gibbs *gibbs = chain->state;
    chain->labels = gibbs->labels;
    return ss_gibbs_log_likelihood(gibbs, &chain->log_likelihood);
}

static void archive_state(struct ss_archive *archive, struct ss_mixture_chain *outer)
{
    struct ss_gibbs *chain = outer->state;
    const struct ss_model *model = chain->model;
    ss_archive_rng(archive, &chain->rng);
    ss_archive_int(archive, &chain->sweeps, 0, INT64_MAX / 2);
    ss_archive_labels_in_place(archive, chain->labels, chain->sample->rows, 0, model->count - 1);
    SS_ARCHIVE(archive, chain->latent, chain->latent ? chain->sample->rows * model->columns : 0);
    if (chain->schedule && archive->version < 2)
        ss_gibbs_restart_rows(chain); /* its rows are in another order */
    else if (chain->schedule)
        SS_ARCHIVE(archive, chain->surprises, chain->sample->rows);
    SS_ARCHIVE(archive, chain->centres, model->count * model->columns);
    for (int64_t k = 0; k < model->count; k++) {
        if (archive->loading)
            ss_moments_restart(&chain->pass.totals[k], chain->centres + k * model->columns,
                               &model->components[k]);
        ss_archive_moments(archive, &chain->pass.totals[k]);
    }
}

const struct ss_mixture_sampler ss_gibbs_sampler = {.name = "the Gibbs sampler",
                                                    .prepare = prepare,
                                                    .create = create,
                                                    .sweep = sweep,
                                                    .conclude = conclude,
                                                    .archive = archive_state,
                                                    .shares_rows = true,
                                                    .cuts_dimension = true};
