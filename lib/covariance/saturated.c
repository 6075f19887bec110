#include "covariance/saturated.h"

#include "covariance/matrices.h"

#include <math.h>

enum {
    LARGE_TABLE = 1 << 20, /* cells from which chains share one lane, and so one latent table */
    MOST_WATCHED = 128,    /* correlations in the pilot run; the saved format depends on it */
    BATCH_CELLS = 500000,  /* swept between reports, so small tables seldom wait for threads */
    USUAL_THINNING = 10,   /* stands for what the pilot will find, when the budget is set */
    LONGEST_BATCH = 16     /* sweeps, so that cancelling stays prompt */
};

subspace_status ss_declare_saturated(struct ss_pool *pool, const struct ss_columns *columns,
                                     subspace_draws *draws)
{
    const int64_t shape[] = {columns->count, columns->count};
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
        const int64_t i = w * p / count, j = (i + 1 + w % (p - 1)) % p;
        values[w] = covariance[i * p + j] / sqrt(covariance[i * p + i] * covariance[j * p + j]);
    }
}

static subspace_status keep_draw(void *model, const struct ss_lane *lane)
{
    const struct ss_saturated *sampler = model;
    const struct ss_probit *state = &sampler->states[lane->index];
    const struct ss_columns *columns = sampler->answers.columns;
    const int64_t p = columns->count;
    double *correlation = ss_lane_draw(lane, "correlation");
    double *scales = ss_lane_draw(lane, "scale");
    for (int64_t j = 0; j < p; j++)
        scales[j] = columns->items[j].categories
                        ? 1
                        : columns->items[j].scale * sqrt(state->covariance[j * p + j]);
    ss_copy(correlation, state->covariance, p * p);
    ss_to_correlation(p, correlation);
    if (columns->thresholds > 0)
        ss_copy(ss_lane_draw(lane, "threshold"), state->thresholds, columns->thresholds);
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
        .watched = ss_min(ss_pairs(columns->count), MOST_WATCHED),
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
}
