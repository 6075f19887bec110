/* The path of one fit: from the rows to the estimate, and on to the draws and their summary. */
#include "core/call.h"
#include "data/inspect.h"
#include "mixture/rows/scaling.h"
#include "mixture/saved.h"
#include "mixture/scoring/pass.h"

#include <math.h>

static void warn_of_degeneracy(const struct ss_run *run, const struct ss_model *model, double rows)
{
    for (int64_t k = 0; k < model->count; k++) {
        const struct ss_component *component = &model->components[k];
        if (component->weight * rows < 1.5)
            ss_log(run, SUBSPACE_LOG_WARNING,
                   "component %" PRId64 " holds only %.1f rows; try fewer components", k + 1,
                   component->weight * rows);
        else if (component->noise < SS_ZERO_NOISE)
            ss_log(run, SUBSPACE_LOG_WARNING,
                   "component %" PRId64
                   " has zero noise: its rows lie exactly in its subspace, and the log likelihood "
                   "rests on a floor of %g times the data's variance",
                   k + 1, SS_NOISE_FLOOR);
    }
}

static subspace_status score_fit(const struct ss_run *run, const struct ss_sample *sample,
                                 struct ss_mixture_fit *fit)
{
    const struct ss_model *model = &fit->estimate.model;
    double log_jacobian;
    SS_TRY(ss_total_log_jacobian(sample, &log_jacobian));
    fit->log_likelihood = fit->estimate.log_likelihood + log_jacobian;
    fit->bic = ss_model_parameters(model) * log(sample->total_weight) - 2 * fit->log_likelihood;
    warn_of_degeneracy(run, model, sample->total_weight);
    return SUBSPACE_OK;
}

static subspace_status finish_em(const struct ss_mixture_settings *settings,
                                 const struct ss_sample *sample, struct ss_mixture_fit *fit)
{
    const struct ss_model *model = &fit->estimate.model;
    for (int64_t k = 0; k < model->count; k++)
        fit->dimension_table[k * model->family.frame_size + model->components[k].dimension] = 1;
    if (!fit->estimate.converged)
        ss_log(&settings->run, SUBSPACE_LOG_WARNING,
               "EM has not converged after %" PRId64
               " iterations; raise the option 'max_iterations'",
               fit->estimate.iterations);
    return score_fit(&settings->run, sample, fit);
}

static subspace_status finish_sampling(const struct ss_mixture_settings *settings,
                                       struct ss_posterior *posterior, struct ss_mixture_fit *fit)
{
    const struct ss_sample *sample = &posterior->given.sample;
    struct ss_estimate *estimate = &fit->estimate;
    SS_TRY(ss_chains_run(&posterior->driver, &estimate->converged));
    SS_TRY(ss_posterior_summarize(posterior, &estimate->model, fit->dimension_table));
    SS_TRY(ss_posterior_mean_subspaces(&fit->pool, posterior, &fit->mean_subspaces));
    SS_TRY(ss_assign_rows(settings->run.threads, sample, &estimate->model, NULL,
                          &estimate->log_likelihood));
    return score_fit(&settings->run, sample, fit);
}

/* A sweep's cost grows with the frame, and wide data needs only a few vectors to spare. */
static void trim_frames(const struct ss_mixture_settings *settings, struct ss_model *model)
{
    int64_t largest = 0;
    bool capped = false;
    for (const struct ss_component *c = model->components; c < model->components + model->count;
         c++) {
        largest = ss_max(largest, c->dimension);
        capped |= c->dimension == c->constraint.most && c->constraint.least < c->constraint.most;
    }
    if (capped && settings->max_dimension < 0)
        ss_log(&settings->run, SUBSPACE_LOG_WARNING,
               "a component has %" PRId64
               " dimensions, the default cap for wide data; the option 'max_dimension' raises it",
               largest);
    model->family.frame_size = ss_min(model->family.frame_size, largest + SS_SPARE_VECTORS);
    for (int64_t k = 0; k < model->count; k++)
        model->components[k].constraint.most =
            ss_min(model->components[k].constraint.most, model->family.frame_size - 1);
}

/* Leaves behind the trimmed vectors, and whatever the search tried and dropped. */
static subspace_status keep_estimate(struct ss_pool *pool, const struct ss_estimate *found,
                                     struct ss_estimate *kept)
{
    const int64_t columns = found->model.columns;
    *kept = *found;
    SS_TRY(ss_model_clone(pool, &found->model, &kept->model));
    kept->model.family.narrowed = false;
    kept->reported =
        ss_duplicate(pool, found->reported, found->model.count, sizeof *kept->reported);
    kept->bics = ss_duplicate(pool, found->bics, found->tried, sizeof(double));
    struct ss_pooling *pooling = &kept->model.family.pooling;
    if (pooling->factor) {
        pooling->factor =
            ss_duplicate(pool, pooling->factor, pooling->rank * columns, sizeof(double));
        pooling->diagonal = ss_duplicate(pool, pooling->diagonal, columns, sizeof(double));
    }
    return pool->status;
}

/* Time and memory go by the size of the frames, so wide ones wait until a component needs them. */
static subspace_status estimate_by_need(struct ss_pool *pool, struct ss_mixture_settings settings,
                                        const struct ss_sample *sample, struct ss_estimate *found)
{
    settings.narrows = true;
    const subspace_status status = ss_estimate_mixture(pool, &settings, sample, found);
    if (status != SS_OUTGROWN)
        return status;
    ss_pool_release(pool);
    *found = (struct ss_estimate){0};
    settings.narrows = false;
    ss_log(&settings.run, SUBSPACE_LOG_INFO, "the subspaces need wider frames; starting again");
    return ss_estimate_mixture(pool, &settings, sample, found);
}

struct job {
    struct ss_mixture_settings settings;
    struct ss_pool *scratch;
    subspace_data shard;
    struct ss_sample sample;
    struct ss_mixture_fit *fit;
    bool sampling;
    struct ss_posterior posterior;
};

static subspace_status prepare_results(struct job *job)
{
    struct ss_mixture_fit *fit = job->fit;
    const struct ss_model *model = &fit->estimate.model;
    fit->dimension_table = ss_reals(&fit->pool, model->count, model->family.frame_size);
    SS_TRY(fit->pool.status);
    if (job->settings.method == SS_METHOD_EM)
        return SUBSPACE_OK;
    SS_TRY(ss_posterior_create(job->scratch, &fit->pool, &job->settings, &job->sample,
                               &fit->estimate, &fit->draws, &job->posterior));
    job->sampling = true;
    return SUBSPACE_OK;
}

static subspace_status describe_sampler(struct ss_archive *archive, void *object)
{
    struct job *job = object;
    archive->pool = &job->fit->pool;
    ss_archive_mixture_estimate(archive, job->fit);
    SS_TRY(archive->status);
    if (archive->version >= 2 &&
        ss_means_are_large(&job->settings, job->fit->estimate.model.count, job->fit->scaling.width))
        ss_archive_flag(archive, &job->settings.sums_means);
    SS_TRY(archive->status);
    if (archive->loading) {
        SS_TRY(ss_data_check_width(&job->shard, job->fit->scaling.width));
        ss_sample_set_scaling(&job->sample, &job->fit->scaling);
        /* A cancellation here would replace the state with none. */
        const subspace_progress_callback progress = job->settings.run.callbacks.progress;
        job->settings.run.callbacks.progress = NULL;
        SS_TRY(prepare_results(job));
        job->settings.run.callbacks.progress = progress;
    }
    ss_archive_posterior(archive, &job->posterior);
    return archive->status;
}

static subspace_status estimate(struct job *job)
{
    const struct ss_mixture_settings *settings = &job->settings;
    struct ss_mixture_fit *fit = job->fit;
    SS_TRY(ss_find_scaling(&fit->pool, settings, &job->sample, &fit->scaling));
    SS_SCRATCH(scratch);
    struct ss_estimate found = {0};
    SS_TRY(estimate_by_need(&scratch, *settings, &job->sample, &found));
    if (!ss_scatter_of(&found.model)->complete)
        trim_frames(settings, &found.model);
    SS_TRY(keep_estimate(&fit->pool, &found, &fit->estimate));
    ss_pool_release(&scratch);
    if (settings->method != SS_METHOD_EM)
        SS_TRY(ss_afford_means(&job->settings, fit->estimate.model.count, fit->scaling.width));
    return prepare_results(job);
}

static subspace_status run_job(struct job *job, const subspace_data *data,
                               const struct ss_checkpoint *from)
{
    const struct ss_mixture_settings *settings = &job->settings;
    const struct ss_mixture_sampler *sampler = ss_sampler_of(settings);
    if (sampler && !sampler->shares_rows)
        SS_TRY(ss_refuse_distributed(&settings->run, sampler->name));
    if (settings->start_labels.length > 0)
        SS_TRY(ss_refuse_distributed(&settings->run, "the option 'start_labels'"));
    SS_TRY(ss_join_shards(&ss_mixture_options, &settings->run, data, &job->shard));
    SS_TRY(ss_data_check_cells(&job->shard, "the mixture"));
    if (from)
        SS_TRY(ss_checkpoint_check(from, &settings->run, data));
    else
        SS_TRY(ss_inspect_columns(&settings->run, data,
                                  settings->standardize ? SS_ANY_UNITS : SS_UNSTANDARDIZED));
    SS_TRY(ss_sample_for_fit(job->scratch, &settings->run, &job->shard, &job->sample));
    if (sampler && sampler->admit)
        SS_TRY(sampler->admit(&job->sample));
    job->fit = ss_self_owned(sizeof *job->fit);
    if (!job->fit)
        return SUBSPACE_ERROR_MEMORY;
    SS_TRY(ss_check_resumable(from, sampler));
    SS_TRY(ss_has_state(from) ? ss_unpack(from->state, from->version, describe_sampler, job)
                              : estimate(job));
    return job->sampling ? finish_sampling(settings, &job->posterior, job->fit)
                         : finish_em(settings, &job->sample, job->fit);
}

static subspace_status fit_mixture(subspace_mixture *mixture, const subspace_data *data,
                                   const struct ss_checkpoint *from)
{
    SS_SERIAL_BLAS;
    SS_LONG_CALL(&mixture->settings.run);
    SS_SCRATCH(scratch);
    struct job job = {.settings = mixture->settings, .scratch = &scratch};
    subspace_status status = ss_ranks_end(&job.settings.run, run_job(&job, data, from));
    SS_END_FIT(mixture, job.settings.method != SS_METHOD_EM, status, data,
               job.sampling ? describe_sampler : NULL, &job);
    return status;
}

subspace_status subspace_mixture_fit(subspace_mixture *mixture, const subspace_data *data)
{
    SS_NOT_NULL(mixture);
    return fit_mixture(mixture, data, NULL);
}

subspace_status subspace_mixture_resume(subspace_mixture *mixture, const subspace_data *data)
{
    SS_NOT_NULL(mixture);
    return fit_mixture(mixture, data, &mixture->checkpoint);
}
