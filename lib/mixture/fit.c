#include "mixture/fit.h"

#include "numeric/blas.h"

#include <math.h>

void ss_mixture_fit_free(struct ss_mixture_fit *fit)
{
    if (!fit)
        return;
    ss_pool_release(&fit->sampler_pool);
    ss_pool_release(&fit->pool);
}

subspace_status ss_mixture_result(const subspace_mixture *mixture,
                                  const struct ss_mixture_fit **fit)
{
    SS_NOT_NULL(mixture);
    *fit = mixture->fit;
    if (*fit)
        return SUBSPACE_OK;
    return SS_FAIL(SUBSPACE_ERROR_STATE,
                   "the mixture is not fitted; call subspace_mixture_%s first",
                   mixture->paused ? "resume" : "fit");
}

static void warn_of_degeneracy(const struct ss_run *run, const struct ss_model *model, double rows)
{
    for (int64_t k = 0; k < model->count; k++) {
        const struct ss_component *component = &model->components[k];
        if (component->weight * rows < 1.5)
            ss_log(run, SUBSPACE_LOG_WARNING,
                   "component %" PRId64 " holds only %.1f rows; try fewer components", k + 1,
                   component->weight * rows);
        else if (component->noise < 10 * SS_NOISE_FLOOR)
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
        fit->dimension_table[k * model->rules.frame_size + model->components[k].dimension] = 1;
    if (!fit->estimate.converged)
        ss_log(&settings->run, SUBSPACE_LOG_WARNING,
               "EM has not converged after %" PRId64
               " iterations; raise the option 'max_iterations'",
               fit->estimate.iterations);
    return score_fit(&settings->run, sample, fit);
}

static subspace_status finish_sampling(const struct ss_mixture_settings *settings,
                                       struct ss_mixture_fit *fit)
{
    static const char *const watched[] = {"weight", "noise", "dimension"};
    const struct ss_sample *sample = &fit->posterior->sample;
    struct ss_estimate *estimate = &fit->estimate;
    const subspace_status status = ss_posterior_run(fit->posterior);
    if (status == SUBSPACE_CANCELLED)
        SS_TRY(ss_data_fingerprint(sample->data, &fit->fingerprint));
    SS_TRY(status);

    SS_TRY(ss_posterior_summarize(fit->posterior, &estimate->model, fit->dimension_table));
    SS_TRY(ss_posterior_mean_subspaces(&fit->pool, fit->posterior, &fit->mean_subspaces));
    SS_TRY(ss_assign_rows(settings->run.threads, sample, &estimate->model, NULL,
                          &estimate->log_likelihood));
    estimate->converged = true;
    for (int64_t i = 0; i < SS_COUNT(watched); i++)
        SS_TRY(ss_draws_judge(&fit->draws, watched[i], &settings->run, &estimate->converged));
    return score_fit(&settings->run, sample, fit);
}

/* A sweep's cost grows with the frame, and wide data needs only a few vectors to spare. */
static void trim_frames(const struct ss_mixture_settings *settings, struct ss_model *model)
{
    enum { SPARE_VECTORS = 6 };
    int64_t largest = 0;
    bool capped = false;
    for (const struct ss_component *c = model->components; c < model->components + model->count;
         c++) {
        largest = ss_max(largest, c->dimension);
        capped |= c->dimension == c->role.most && c->role.least < c->role.most;
    }
    if (capped && settings->max_dimension < 0)
        ss_log(&settings->run, SUBSPACE_LOG_WARNING,
               "a component has %" PRId64
               " dimensions, the default cap for wide data; the option 'max_dimension' raises it",
               largest);
    model->rules.frame_size = ss_min(model->rules.frame_size, largest + SPARE_VECTORS);
    for (int64_t k = 0; k < model->count; k++)
        model->components[k].role.most =
            ss_min(model->components[k].role.most, model->rules.frame_size - 1);
}

static subspace_status run_fit(const struct ss_mixture_settings *settings,
                               const subspace_data *data, struct ss_mixture_fit *fit)
{
    struct ss_sample sample;
    SS_TRY(ss_sample_for_fit(&fit->sampler_pool, data, NULL, &sample));
    if (settings->method == SS_METHOD_WALK && (sample.has_missing || sample.classes))
        return SS_FAIL(SUBSPACE_ERROR_DATA,
                       "the method 'sphere-walk' takes no missing cells or labels; use 'gibbs'");
    SS_TRY(ss_find_scaling(&fit->pool, settings, &sample, &fit->scaling));
    SS_TRY(ss_find_rounding(&fit->pool, settings, &sample, &fit->scaling));
    sample.scaling = &fit->scaling;
    SS_TRY(ss_estimate_mixture(&fit->pool, settings, &sample, &fit->estimate));
    const struct ss_model *model = &fit->estimate.model;
    if (ss_is_wide(model))
        trim_frames(settings, &fit->estimate.model);
    fit->dimension_table = ss_reals(&fit->pool, model->count, model->rules.frame_size);
    SS_TRY(fit->pool.status);
    if (settings->method == SS_METHOD_EM)
        return finish_em(settings, &sample, fit);

    fit->posterior = SS_NEW(&fit->sampler_pool, struct ss_posterior, 1);
    SS_TRY(fit->sampler_pool.status);
    SS_TRY(ss_posterior_create(&fit->sampler_pool, &fit->pool, settings, &sample, model,
                               &fit->draws, fit->posterior));
    return finish_sampling(settings, fit);
}

/* Gives the handle a finished or a paused fit, and drops one that failed. */
static subspace_status conclude(subspace_mixture *mixture, struct ss_mixture_fit *fit,
                                subspace_status status)
{
    const bool paused = status == SUBSPACE_CANCELLED && fit->posterior;
    if (status != SUBSPACE_OK && !paused) {
        ss_mixture_fit_free(fit);
        return status;
    }
    ss_mixture_fit_free(mixture->paused);
    mixture->paused = paused ? fit : NULL;
    if (!paused) {
        ss_pool_release(&fit->sampler_pool);
        fit->posterior = NULL;
        ss_mixture_fit_free(mixture->fit);
        mixture->fit = fit;
    }
    return status;
}

subspace_status subspace_mixture_fit(subspace_mixture *mixture, const subspace_data *data)
{
    SS_NOT_NULL(mixture);
    SS_NOT_NULL(data);
    SS_SERIAL_BLAS;
    SS_SCRATCH(pool);
    struct ss_mixture_fit *fit = SS_NEW(&pool, struct ss_mixture_fit, 1);
    SS_TRY(pool.status);
    ss_pool_adopt(&fit->pool, &pool);
    return conclude(mixture, fit, run_fit(&mixture->settings, data, fit));
}
