#include "mixture/report/posterior.h"

#include "core/parallel.h"
#include "data/copies.h"
#include "mixture/sampler/anchors.h"
#include "mixture/sampler/work.h"
#include "mixture/scoring/pass.h"
#include "numeric/blas.h"

#include <math.h>

/* Copies of one row need their own labels and latent values, so weights are spelled out as rows. */
static subspace_status repeat_weighted_rows(struct ss_pool *pool, const struct ss_run *run,
                                            struct ss_sample *sample)
{
    struct ss_copies copies;
    SS_TRY(ss_copy_weighted_rows(pool, run, sample->rows, sample->weights, &copies));
    const double total_weight = sample->total_weight;
    SS_TRY(ss_sample_select(pool, sample, copies.count, copies.rows, sample));
    sample->weights = copies.weights;
    sample->total_weight = total_weight;
    return SUBSPACE_OK;
}

/* On a large table, chains that cannot share the threads evenly take turns with all of them. */
static bool chains_take_turns(const struct ss_sampling *given)
{
    const struct ss_mixture_settings *settings = given->settings;
    return settings->chains == 1 || given->sample.distributed ||
           (given->sample.rows * given->sample.columns >= SS_LARGE_TABLE &&
            settings->chains % ss_workers(settings->run.threads, INT32_MAX) != 0);
}

/* About the numbers that one sweep visits, in all processes. */
static double sweep_cost(const struct ss_sampling *given)
{
    const struct ss_model *model = &given->start;
    const double cost = (1 - given->skipped) * ss_row_work(&given->sample, model) +
                        (double)given->rounds * ss_parameter_work(model);
    return ss_scatter_of(model)->complete ? cost : 3 * cost; /* each frame roams, too */
}

/* Small tables mix no faster per sweep than large ones, but they can afford many more sweeps. */
static int64_t affordable_thinning(const struct ss_sampling *given, double cost)
{
    enum { WALK_THINNING = 3 }; /* the walk accepts about one move in three */
    const double most = given->sample.has_missing ? SS_FIRST_THINNING / 4.0 : SS_FIRST_THINNING;
    return given->settings->on_sphere ? WALK_THINNING
                                      : (int64_t)fmax(1, fmin(most, SS_DRAW_WORK / cost));
}

/* How often a run that has not converged may double its thinning. */
static int64_t affordable_doublings(const struct ss_chains *driver, double cost)
{
    const double pass =
        cost * (double)(driver->draws->chains * driver->draws->length) * (double)driver->thin;
    int64_t doublings = 0;
    while (doublings < SS_MOST_DOUBLINGS &&
           pass * (double)((4 << doublings) - 2) <= SS_FURTHER_WORK)
        doublings++;
    return doublings;
}

static subspace_status create_chains(struct ss_pool *pool, struct ss_posterior *posterior)
{
    const struct ss_sampling *given = &posterior->given;
    const struct ss_run *run = &given->settings->run;
    const int64_t chains = given->settings->chains, size = given->start.family.frame_size;
    posterior->chains = SS_NEW(pool, struct ss_mixture_chain, chains);
    posterior->sums = SS_NEW(pool, struct ss_running_sums, chains * given->start.count);
    for (int64_t at = 0; posterior->sums && at < chains * given->start.count; at++)
        posterior->sums[at] = (struct ss_running_sums){
            .signal = ss_reals(pool, size, size),
            .projector = ss_reals(pool, size, size),
            .mean = posterior->mean ? NULL : ss_reals(pool, given->start.columns, 1)};
    SS_TRY(pool->status);
    for (int64_t c = 0; c < chains; c++) {
        SS_TRY(ss_model_clone(pool, &given->start, &posterior->chains[c].model));
        SS_TRY(posterior->sampler->create(pool, given,
                                          posterior->driver.take_turns ? run->threads : 1,
                                          ss_rng_stream(run->seed, c, 0), &posterior->chains[c]));
    }
    return ss_chains_create(pool, &posterior->driver);
}

/* A draw's component may take the place of any that has the same constraint. */
static subspace_status find_pivot(struct ss_pool *pool, struct ss_posterior *posterior)
{
    const struct ss_sample *sample = &posterior->given.sample;
    const struct ss_model *start = &posterior->given.start;
    const int64_t count = start->count;
    int32_t *labels = SS_NEW(pool, int32_t, sample->rows);
    bool *forbidden = SS_NEW(pool, bool, ss_product(count, count));
    SS_TRY(pool->status);
    for (int64_t at = 0; at < count * count; at++)
        forbidden[at] = !ss_same_constraint(start->components[at / count].constraint,
                                            start->components[at % count].constraint);
    posterior->pivot = (struct ss_reference_labels){
        count,     sample->rows,       labels, sample->weights, sample->total_weight,
        forbidden, sample->distributed};
    return ss_assign_rows(posterior->given.settings->run.threads, sample, start, labels, NULL);
}

static subspace_status sweep(void *model, const struct ss_lane *lane)
{
    const struct ss_posterior *posterior = model;
    return posterior->sampler->sweep(&posterior->chains[lane->index],
                                     ss_warmup_left(&posterior->driver, lane) > 0);
}

static subspace_status keep(void *model, const struct ss_lane *lane)
{
    const struct ss_posterior *posterior = model;
    SS_TRY(posterior->sampler->conclude(&posterior->chains[lane->index]));
    return ss_posterior_record(posterior, lane);
}

static void forget(void *model)
{
    const struct ss_posterior *posterior = model;
    const struct ss_model *start = &posterior->given.start;
    const int64_t size = start->family.frame_size;
    for (int64_t at = 0; at < posterior->given.settings->chains * start->count; at++) {
        ss_fill(posterior->sums[at].signal, 0, size * size);
        ss_fill(posterior->sums[at].projector, 0, size * size);
        posterior->sums[at].signal_trace = 0;
        if (posterior->sums[at].mean)
            ss_fill(posterior->sums[at].mean, 0, start->columns);
    }
}

subspace_status ss_posterior_restart(struct ss_pool *pool, struct ss_posterior *posterior)
{
    forget(posterior);
    posterior->driver.finished = 0;
    return ss_chains_create(pool, &posterior->driver);
}

subspace_status ss_posterior_create(struct ss_pool *pool, struct ss_pool *lasting,
                                    const struct ss_mixture_settings *settings,
                                    const struct ss_sample *sample, const struct ss_estimate *start,
                                    subspace_draws *draws, struct ss_posterior *posterior)
{
    static const struct ss_sampler steps = {.sweep = sweep, .keep = keep, .forget = forget};
    static const char *const judged[] = {"weight", "noise", "dimension", NULL};
    const struct ss_mixture_sampler *sampler = ss_sampler_of(settings);
    *posterior = (struct ss_posterior){
        .sampler = sampler,
        .given = {.settings = settings, .sample = *sample, .draws = draws, .rounds = 1},
        .reported = start->reported};
    struct ss_sampling *given = &posterior->given;
    SS_TRY(ss_model_clone(pool, &start->model, &given->start));
    SS_TRY(ss_posterior_declare_draws(lasting, posterior));
    SS_TRY(ss_total_log_jacobian(sample, &posterior->log_jacobian));
    if (sample->weights)
        SS_TRY(repeat_weighted_rows(pool, &settings->run, &given->sample));
    if (sampler->prepare)
        SS_TRY(sampler->prepare(pool, lasting, given));
    if (start->shallow)
        SS_TRY(ss_find_anchors(pool, given));
    const double cost = sweep_cost(given);
    /* Last, so that the arrays of format 1 keep their places. */
    posterior->model_dimension =
        ss_draws_declare(lasting, draws, "model_dimension", 1, &given->start.count);
    SS_TRY(lasting->status);
    SS_TRY(find_pivot(pool, posterior));
    posterior->driver = (struct ss_chains){
        .sampler = &steps,
        .model = posterior,
        .run = &settings->run,
        .draws = draws,
        .judged = judged,
        .warmup = settings->warmup,
        .thin = settings->thin > 0 ? settings->thin : affordable_thinning(given, cost),
        .take_turns = sampler->shares_rows && chains_take_turns(given)};
    if (settings->thin == 0)
        posterior->driver.most_doublings = affordable_doublings(&posterior->driver, cost);
    return create_chains(pool, posterior);
}
