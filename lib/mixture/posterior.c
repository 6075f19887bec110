#include "mixture/posterior.h"

#include "core/parallel.h"
#include "numeric/blas.h"

#include <math.h>

/* On a table this large, chains that cannot share the threads evenly take turns
 * with all of them. */
static const int64_t large_table = 1 << 20;

/* Copies of one row need their own labels and latent values, so weights are spelled out as rows. */
static subspace_status repeat_weighted_rows(struct ss_pool *pool, const struct ss_run *run,
                                            struct ss_sample *sample)
{
    const double room = fmin(fmax(8 * (double)sample->rows, 1e6), INT32_MAX - (double)sample->rows);
    const double per_copy = fmax(ss_sum(sample->rows, sample->weights) / room, 1);
    int64_t total = 0;
    bool exact = per_copy == 1;
    for (int64_t i = 0; i < sample->rows; i++) {
        total += (int64_t)ceil(sample->weights[i] / per_copy);
        exact &= sample->weights[i] == floor(sample->weights[i]);
    }
    if (!exact)
        ss_log(run, SUBSPACE_LOG_WARNING,
               "the draws are approximate: they are exact only for whole row weights that add up "
               "to at most %.0f",
               room);
    int32_t *rows = SS_NEW(pool, int32_t, total);
    double *weights = ss_reals(pool, total, 1);
    SS_TRY(pool->status);
    for (int64_t i = 0, at = 0; i < sample->rows; i++) {
        const double copies = ceil(sample->weights[i] / per_copy);
        for (const int64_t end = at + (int64_t)copies; at < end; at++) {
            rows[at] = (int32_t)i;
            weights[at] = sample->weights[i] / copies;
        }
    }
    const double total_weight = sample->total_weight;
    SS_TRY(ss_sample_select(pool, sample, total, rows, sample));
    sample->weights = weights;
    sample->total_weight = total_weight;
    return SUBSPACE_OK;
}

static bool chains_take_turns(const struct ss_posterior *posterior)
{
    const struct ss_mixture_settings *settings = posterior->settings;
    if (settings->method == SS_METHOD_WALK)
        return false;
    return settings->chains == 1 || posterior->sample.spread ||
           (posterior->sample.rows * posterior->sample.columns >= large_table &&
            settings->chains % ss_workers(settings->run.threads, INT32_MAX) != 0);
}

/* Small tables mix no faster per sweep than large ones, but they can afford many more sweeps. */
static int64_t affordable_thinning(const struct ss_sample *sample, const struct ss_model *model)
{
    double cost = sample->total_weight * (double)(model->columns + 8 * model->count) *
                  (model->rules.steps ? 3 : 1);
    for (int64_t k = 0; k < model->count; k++)
        cost += 30 * (double)(model->components[k].dimension + 1) * (double)model->columns;
    return (int64_t)fmax(1, fmin(10, 3e5 / cost));
}

static subspace_status create_chain(struct ss_pool *pool, struct ss_posterior *posterior,
                                    int64_t index)
{
    const struct ss_run *run = &posterior->settings->run;
    struct ss_chain *chain = &posterior->chains[index];
    const int64_t size = posterior->start.rules.frame_size;
    chain->sums = SS_NEW(pool, struct ss_running_sums, posterior->start.count);
    SS_TRY(ss_model_clone(pool, &posterior->start, &chain->model));
    for (int64_t k = 0; k < chain->model.count; k++)
        chain->sums[k] = (struct ss_running_sums){.signal = ss_reals(pool, size, size),
                                                  .projector = ss_reals(pool, size, size)};
    const struct ss_rng rng = ss_rng_stream(run->seed, index, 0);
    if (posterior->settings->method == SS_METHOD_WALK)
        return ss_walk_create(pool, &posterior->target, rng, &chain->model, &chain->walk);
    return ss_gibbs_create(pool, chains_take_turns(posterior) ? run->threads : 1,
                           &posterior->sample, ss_default_prior(&posterior->start), rng,
                           &chain->model, &chain->gibbs);
}

subspace_status ss_posterior_create(struct ss_pool *pool, struct ss_pool *lasting,
                                    const struct ss_mixture_settings *settings,
                                    const struct ss_sample *sample, const struct ss_model *start,
                                    subspace_draws *draws, struct ss_posterior *posterior)
{
    *posterior = (struct ss_posterior){.settings = settings, .sample = *sample, .draws = draws};
    posterior->thin = settings->thin > 0 ? settings->thin : affordable_thinning(sample, start);
    SS_TRY(ss_model_clone(pool, start, &posterior->start));
    SS_TRY(ss_posterior_declare_draws(lasting, posterior));
    SS_TRY(ss_total_log_jacobian(sample, &posterior->log_jacobian));
    if (sample->weights)
        SS_TRY(repeat_weighted_rows(pool, &settings->run, &posterior->sample));
    posterior->pivot = SS_NEW(pool, int32_t, posterior->sample.rows);
    posterior->chains = SS_NEW(pool, struct ss_chain, settings->chains);
    SS_TRY(pool->status);
    SS_TRY(
        ss_assign_rows(settings->run.threads, &posterior->sample, start, posterior->pivot, NULL));
    if (settings->method == SS_METHOD_WALK)
        SS_TRY(ss_walk_target_create(pool, settings, &posterior->sample, &posterior->start,
                                     &posterior->target));
    for (int64_t c = 0; c < settings->chains; c++)
        SS_TRY(create_chain(pool, posterior, c));
    return SUBSPACE_OK;
}

static subspace_status advance_gibbs(struct ss_chain *chain, int64_t sweeps)
{
    if (chain->gibbs.sweeps == 0)
        SS_TRY(ss_gibbs_draw_rows(&chain->gibbs));
    for (int64_t sweep = 0; sweep < sweeps; sweep++) {
        SS_TRY(ss_gibbs_draw_parameters(&chain->gibbs));
        SS_TRY(ss_gibbs_draw_rows(&chain->gibbs));
    }
    chain->labels = chain->gibbs.labels;
    chain->log_likelihood = chain->gibbs.pass.log_likelihood;
    return SUBSPACE_OK;
}

static subspace_status advance_walk(struct ss_chain *chain, int64_t sweeps, bool warming)
{
    ss_fill(chain->walk.accepted, 0, chain->model.count * SS_MOVES);
    for (int64_t sweep = 0; sweep < sweeps; sweep++)
        SS_TRY(ss_walk_sweep(&chain->walk, warming));
    if (warming)
        return SUBSPACE_OK;
    SS_TRY(ss_walk_draw_model(&chain->walk));
    chain->labels = chain->walk.labels;
    return ss_assign_rows(1, chain->walk.target->sample, &chain->model, NULL,
                          &chain->log_likelihood);
}

static subspace_status advance_chain(void *context, int64_t index, int worker)
{
    (void)worker;
    const struct ss_posterior *posterior = context;
    const int64_t draw = posterior->steps - posterior->settings->warmup;
    if (posterior->settings->method == SS_METHOD_WALK)
        SS_TRY(advance_walk(&posterior->chains[index], posterior->thin, draw < 0));
    else
        SS_TRY(advance_gibbs(&posterior->chains[index], posterior->thin));
    return draw < 0 ? SUBSPACE_OK : ss_posterior_record(posterior, index, draw);
}

subspace_status ss_posterior_run(struct ss_posterior *posterior)
{
    const struct ss_mixture_settings *settings = posterior->settings;
    const int64_t total = settings->warmup + settings->draws;
    const int64_t threads = chains_take_turns(posterior) ? 1 : settings->run.threads;
    while (posterior->steps < total) {
        SS_TRY(ss_parallel_for(threads, settings->chains, advance_chain, posterior));
        SS_TRY(ss_all_progress(&settings->run, "sampling", ++posterior->steps, total));
    }
    return SUBSPACE_OK;
}
