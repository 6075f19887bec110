#include "covariance/saturated.h"

#include "core/call.h"
#include "covariance/matrices.h"

#include <math.h>

enum {
    LARGE_TABLE = 1 << 20, /* cells from which chains share one lane, and so one latent table */
    MOST_WATCHED = 128,    /* correlations in the pilot run; the saved format depends on it */
    BATCH_CELLS = 500000,  /* swept between reports, so small tables seldom wait for threads */
    USUAL_THINNING = 10,   /* stands for what the pilot will find, when the budget is set */
    LONGEST_BATCH = 16     /* sweeps, so that cancelling stays prompt */
};

void ss_omit_matrices(subspace_draws *draws)
{
    draws->omitted[0] = "correlation";
    draws->omitted[1] = "saturated";
    draws->keeping_option = "keep_matrices";
}

static int64_t count_watched(const struct ss_columns *columns)
{
    return ss_min(ss_pairs(columns->count), MOST_WATCHED);
}

subspace_status ss_declare_saturated(struct ss_pool *pool, const struct ss_columns *columns,
                                     subspace_draws *draws)
{
    const int64_t shape[] = {columns->count, columns->count};
    const int64_t watched = count_watched(columns);
    if (ss_omits_matrices(draws)) /* the verdict on convergence needs some correlations */
        (void)ss_draws_declare(pool, draws, "watched_correlation", 1, &watched);
    else
        (void)ss_draws_declare(pool, draws, "correlation", 2, shape);
    (void)ss_draws_declare(pool, draws, "scale", 1, shape);
    if (columns->thresholds > 0)
        (void)ss_draws_declare(pool, draws, "threshold", 1, &columns->thresholds);
    return pool->status;
}

/* The watched pairs cover all columns and all distances between them. */
static void watch_correlations(void *model, const struct ss_lane *lane, double *values)
{
    const struct ss_saturated *sampler = model;
    const int64_t p = sampler->answers.columns->count, count = sampler->chains.watched;
    const double *covariance = sampler->states[lane->index].covariance;
    for (int64_t w = 0; w < count; w++) {
        const int64_t i = w * p / count, j = (i + 1 + w % ss_max(p - 1, 1)) % p;
        values[w] = covariance[i * p + j] / sqrt(covariance[i * p + i] * covariance[j * p + j]);
    }
}

static void give_correlation(const struct ss_probit *state, double *correlation)
{
    const int64_t p = state->answers->columns->count;
    ss_copy(correlation, state->covariance, p * p);
    ss_to_correlation(p, correlation);
}

static subspace_status summarize_draw(struct ss_saturated *sampler, const struct ss_lane *lane)
{
    SS_SCRATCH(scratch);
    double *correlation = ss_reals(&scratch, sampler->running.columns, sampler->running.columns);
    SS_TRY(scratch.status);
    give_correlation(&sampler->states[lane->index], correlation);
    ss_running_add(&sampler->running, lane->chain, lane->kept, correlation,
                   ss_lane_draw(lane, "scale"));
    watch_correlations(sampler, lane, ss_lane_draw(lane, "watched_correlation"));
    if (lane->kept == 0)
        sampler->schedules[lane->chain] = (struct ss_schedule){lane->sweeps, lane->thin};
    return SUBSPACE_OK;
}

static subspace_status keep_draw(void *model, const struct ss_lane *lane)
{
    const struct ss_saturated *sampler = model;
    const struct ss_probit *state = &sampler->states[lane->index];
    const struct ss_columns *columns = sampler->answers.columns;
    const int64_t p = columns->count;
    double *scales = ss_lane_draw(lane, "scale");
    for (int64_t j = 0; j < p; j++)
        scales[j] = columns->items[j].categories
                        ? 1
                        : columns->items[j].scale * sqrt(state->covariance[j * p + j]);
    if (columns->thresholds > 0)
        ss_copy(ss_lane_draw(lane, "threshold"), state->thresholds, columns->thresholds);
    if (sampler->schedules)
        return summarize_draw(model, lane);
    give_correlation(state, ss_lane_draw(lane, "correlation"));
    return SUBSPACE_OK;
}

static subspace_status start_chain(void *model, const struct ss_lane *lane)
{
    const struct ss_saturated *sampler = model;
    return ss_probit_start(&sampler->states[lane->index], sampler->data,
                           ss_rng_stream(sampler->settings->run.seed, lane->chain, 0));
}

static subspace_status sweep_chain(void *model, const struct ss_lane *lane)
{
    return ss_probit_sweep(&((struct ss_saturated *)model)->states[lane->index]);
}

subspace_status ss_saturated_create(struct ss_pool *pool,
                                    const struct ss_covariance_settings *settings,
                                    const struct ss_columns *columns, const subspace_data *data,
                                    subspace_draws *draws, struct ss_saturated *sampler)
{
    static const struct ss_sampler steps = {
        .start = start_chain, .sweep = sweep_chain, .keep = keep_draw, .watch = watch_correlations};
    *sampler = (struct ss_saturated){.settings = settings, .data = data};
    struct ss_answers *answers = &sampler->answers;
    SS_TRY(ss_answers_create(pool, &settings->run, columns, data, answers));
    const struct ss_scale_prior prior = {.fixed = settings->scale_prior == SS_SCALES_FROM_DATA};
    const bool independent = answers->scatter && prior.fixed;
    const double cells = columns->rows * (double)columns->count;
    struct ss_chains *chains = &sampler->chains;
    *chains = (struct ss_chains){
        &steps,
        sampler,
        &settings->run,
        draws,
        .warmup = independent ? 0 : settings->warmup,
        .thin = independent ? 1 : settings->thin,
        .watched = count_watched(columns),
        .batch = (int64_t)fmin(1 + BATCH_CELLS / cells, LONGEST_BATCH),
        .one_lane = answers->codes &&
                    (answers->distributed || answers->rows * data->columns >= LARGE_TABLE)};
    /* A sweep draws each latent cell from the rest of its row, and inverts a matrix. */
    const double p = (double)columns->count, work = p * ((answers->scatter ? 0 : cells) + p * p);
    if (chains->thin == 0)
        chains->most_doublings = ss_affordable_doublings(chains, USUAL_THINNING * work);
    SS_TRY(ss_chains_create(pool, chains));
    sampler->states = SS_NEW(pool, struct ss_probit, chains->lane_count);
    SS_TRY(pool->status);
    for (int64_t i = 0; i < chains->lane_count; i++)
        SS_TRY(ss_probit_create(pool, answers, prior,
                                chains->lane_count == 1 ? settings->run.threads : 1,
                                &sampler->states[i]));
    if (!ss_omits_matrices(draws))
        return SUBSPACE_OK;
    sampler->schedules = SS_NEW(pool, struct ss_schedule, draws->chains);
    return ss_running_create(pool, columns->count, draws->chains, draws->length,
                             ss_projects_covariances(settings), &sampler->running);
}

subspace_status ss_replay_draw(const struct ss_saturated *sampler, int64_t lane, int64_t chain,
                               int64_t draw, double *correlation)
{
    const struct ss_schedule schedule = sampler->schedules[chain];
    if (draw == 0)
        SS_TRY(start_chain((void *)sampler, &(struct ss_lane){.index = lane, .chain = chain}));
    for (int64_t left = draw == 0 ? schedule.first : schedule.thin; left > 0; left--) {
        ss_pulse_only();
        SS_TRY(ss_probit_sweep(&sampler->states[lane]));
    }
    give_correlation(&sampler->states[lane], correlation);
    return SUBSPACE_OK;
}

void ss_archive_probit(struct ss_archive *archive, struct ss_probit *state)
{
    const int64_t p = state->answers->columns->count;
    ss_archive_rng(archive, &state->rng);
    SS_ARCHIVE(archive, state->covariance, p * p);
    SS_ARCHIVE(archive, state->means, p);
    SS_ARCHIVE(archive, state->thresholds, state->answers->columns->thresholds);
    SS_ARCHIVE(archive, state->latent, state->latent ? state->answers->rows * p : 0);
}

void ss_archive_saturated(struct ss_archive *archive, struct ss_saturated *sampler)
{
    struct ss_chains *chains = &sampler->chains;
    ss_archive_pass(archive, chains);
    for (int64_t i = 0; i < chains->lane_count; i++) {
        if (ss_archive_lane(archive, chains, &chains->lanes[i]))
            ss_archive_probit(archive, &sampler->states[i]);
    }
    ss_archive_draw_values(archive, chains->draws, chains->draws->length);
    if (!sampler->schedules)
        return;
    ss_archive_running(archive, &sampler->running);
    for (int64_t c = 0; c < chains->draws->chains; c++) {
        ss_archive_int(archive, &sampler->schedules[c].first, 0, INT64_MAX / 2);
        ss_archive_int(archive, &sampler->schedules[c].thin, 0, INT32_MAX);
    }
}
