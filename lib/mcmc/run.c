/* Runs the chains in step, on the caller's target or on the built-in one. */
#include "core/parallel.h"
#include "core/ranks.h"
#include "data/inspect.h"
#include "draws/chains.h"
#include "mcmc/gaussians.h"
#include "mcmc/ladder.h"
#include "numeric/blas.h"

enum {
    PARALLEL_BATCH = 25,   /* sweeps between reports, so that threads seldom meet */
    ENOUGH_PROPOSALS = 100 /* with fewer, a sound chain might never move by chance */
};

/* The share of the posterior that may lie where its derivatives are unusable. */
static const double tolerated_loss = 1e-3;

/* The share of paths that may diverge in a converged run: between the 0.35% seen at most on the
 * non-centred eight schools, which is sampled well, and the 3.7% seen at least on a funnel. */
static const double tolerated_divergences = 0.01;

/* Numbers visited by one density: a millisecond, beside which meeting after each sweep is free. */
static const double slow_sweep = 1e6;

struct job {
    const struct ss_mcmc_settings *settings;
    struct ss_pool *scratch;
    struct ss_target target;
    struct ss_gaussians *mixture; /* or NULL */
    const double *starts;
    int64_t start_step;
    bool unpacked; /* the chains have positions, though perhaps no sweep */
    struct ss_mcmc_fit *fit;
    struct ss_ladder *ladders;
    struct ss_chains chains;
};

static void archive_ladders(struct ss_archive *archive, void *model)
{
    const struct job *job = model;
    for (int64_t chain = 0; chain < job->settings->chains; chain++)
        ss_archive_ladder(archive, &job->ladders[chain]);
}

static subspace_status describe_chains(struct ss_archive *archive, void *object)
{
    struct job *job = object;
    int64_t dimension = job->target.dimension;
    SS_ARCHIVE(archive, &dimension, 1);
    if (dimension != job->target.dimension)
        return SS_FAIL(SUBSPACE_ERROR_ARGUMENT,
                       "the target has dimension %" PRId64 "; the cancelled run had %" PRId64,
                       job->target.dimension, dimension);
    const int64_t kept = ss_archive_chains(archive, &job->chains);
    archive_ladders(archive, job);
    ss_archive_draw_values(archive, &job->fit->draws, kept);
    return archive->status;
}

/* Runs after a resume too: a checkpoint holds the positions, but not the target there. */
static subspace_status start_chain(void *context, int64_t chain, int worker)
{
    (void)worker;
    SS_SCRATCH(scratch);
    const struct job *job = context;
    struct ss_ladder *ladder = &job->ladders[chain];
    if (job->unpacked || !job->mixture)
        return ss_ladder_start(ladder, chain,
                               job->starts ? job->starts + chain * job->start_step : NULL);
    double *start = ss_reals(&scratch, job->target.dimension, 1);
    SS_TRY(scratch.status);
    SS_TRY(ss_gaussians_start(job->mixture, &ladder->rng, start));
    return ss_ladder_start(ladder, chain, start);
}

static subspace_status sweep_chain(void *model, const struct ss_lane *lane)
{
    const struct job *job = model;
    struct ss_ladder *ladder = &job->ladders[lane->index];
    if (job->settings->method == SS_MCMC_GIBBS)
        return ss_gaussians_sweep(job->mixture, &ladder->rng, ladder->rungs[0].markov.here.x);
    return ss_ladder_step(ladder, lane->sweeps);
}

static subspace_status keep_draw(void *model, const struct ss_lane *lane)
{
    const struct job *job = model;
    const struct ss_ladder *ladder = &job->ladders[lane->index];
    struct ss_markov *cold = &ladder->rungs[0].markov;
    const bool gibbs = job->settings->method == SS_MCMC_GIBBS;
    if (gibbs)
        SS_TRY(ss_call_density(&job->target, cold->here.x, &cold->here.log_density, NULL));
    ss_copy(ss_lane_draw(lane, "position"), cold->here.x, job->target.dimension);
    *ss_lane_draw(lane, "log_density") = cold->here.log_density;
    *ss_lane_draw(lane, "step_size") = gibbs ? 0 : cold->step;
    *ss_lane_draw(lane, "acceptance") = gibbs ? 1 : ladder->acceptance;
    return SUBSPACE_OK;
}

/* Totals the counts, and refuses chains that cannot stand for the target. */
static subspace_status summarize_chains(void *model)
{
    const struct job *job = model;
    const struct ss_mcmc_settings *settings = job->settings;
    struct ss_mcmc_fit *fit = job->fit;
    const int64_t proposals = settings->draws * ss_thinning(&job->chains);
    if (job->mixture)
        SS_TRY(ss_gaussians_refuse_collapse(job->mixture, &fit->draws));
    double unreachable = 0;
    for (int64_t chain = 0; chain < settings->chains && settings->method != SS_MCMC_GIBBS;
         chain++) {
        const struct ss_ladder *ladder = &job->ladders[chain];
        const int64_t *seen = ladder->outcomes, faults = proposals -
                                                         seen[SUBSPACE_PROPOSAL_ACCEPTED] -
                                                         seen[SUBSPACE_PROPOSAL_REJECTED];
        if (ladder->moves == 0 && proposals >= ENOUGH_PROPOSALS)
            return SS_FAIL(SUBSPACE_ERROR_NUMERIC,
                           "chain %" PRId64 " never moved: %" PRId64 " of its %" PRId64
                           " proposals met an unusable density or metric, with step size %g",
                           chain + 1, faults, proposals, ladder->rungs[0].markov.step);
        unreachable += ladder->unreachable / (double)(proposals * settings->chains);
        for (int outcome = 0; outcome < SS_OUTCOMES; outcome++)
            fit->outcomes[outcome] += seen[outcome];
        for (int64_t t = 0; t + 1 < settings->temperatures; t++)
            fit->swap_rates[t] +=
                2 * ladder->rungs[t].swaps / (double)(proposals * settings->chains);
    }
    if (unreachable > tolerated_loss)
        return SS_FAIL(
            SUBSPACE_ERROR_NUMERIC,
            "%.1f%% of proposals had a fair density but a gradient that is not finite, or a metric "
            "that is not positive definite, so the draws would miss part of the target",
            100 * unreachable);
    return job->mixture ? ss_gaussians_summarize(&fit->pool, job->mixture, &fit->draws)
                        : SUBSPACE_OK;
}

/* The counts describe the pass that gave the draws. */
static void forget_counts(void *model)
{
    const struct job *job = model;
    const struct ss_mcmc_settings *settings = job->settings;
    for (struct ss_ladder *ladder = job->ladders; ladder < job->ladders + settings->chains;
         ladder++) {
        for (int outcome = 0; outcome < SS_OUTCOMES; outcome++)
            ladder->outcomes[outcome] = job->fit->outcomes[outcome] = 0;
        ladder->moves = ladder->divergences = 0;
        ladder->unreachable = 0;
        for (int64_t t = 0; t < settings->temperatures; t++)
            ladder->rungs[t].swaps = 0;
    }
    ss_fill(job->fit->swap_rates, 0, settings->temperatures - 1);
}

/* The cost of a caller's density is unknown, so it counts as that of a small table. */
static double sweep_work(const struct job *job)
{
    enum { SMALL_TABLE = 100 }; /* rows */
    return (double)(job->mixture ? job->mixture->rows : SMALL_TABLE) *
           (double)job->target.dimension * (double)job->settings->temperatures;
}

/* Paths diverge where the chains cannot go, which R-hat and ESS do not see. */
static void judge_divergences(const struct job *job)
{
    int64_t divergences = 0, paths = 0;
    for (int64_t chain = 0; chain < job->settings->chains; chain++)
        divergences += job->ladders[chain].divergences;
    if (divergences == 0)
        return;
    for (int outcome = 0; outcome < SS_OUTCOMES; outcome++)
        paths += job->fit->outcomes[outcome];
    const bool many = (double)divergences > tolerated_divergences * (double)paths;
    job->fit->converged &= !many;
    ss_log(&job->settings->run, SUBSPACE_LOG_WARNING,
           "%s%" PRId64 " of %" PRId64 " paths diverged after warm-up (%s %g%%), so the draws may "
           "miss a narrow part of the target; raise the option 'acceptance', or reparameterise",
           many ? "the chains have not converged: " : "", divergences, paths,
           many ? "over" : "within the tolerated", 100 * tolerated_divergences);
}

/* The built-in target's starts follow from the seed. Only a state remembers any other. */
static bool starts_afresh(const struct job *job, const struct ss_checkpoint *from)
{
    return job->mixture && !ss_has_state(from);
}

static subspace_status run_job(struct job *job, const struct ss_checkpoint *from)
{
    static const struct ss_sampler sampler = {.sweep = sweep_chain,
                                              .keep = keep_draw,
                                              .derive = summarize_chains,
                                              .forget = forget_counts,
                                              .archive = archive_ladders};
    static const char *const position[] = {"position", NULL};
    static const char *const components[] = {"weight", "mean", "covariance", NULL};
    const struct ss_mcmc_settings *settings = job->settings;
    SS_TRY(ss_refuse_distributed(&settings->run, "MCMC"));
    struct ss_mcmc_fit *fit = job->fit = ss_self_owned(sizeof *fit);
    if (!fit)
        return SUBSPACE_ERROR_MEMORY;
    fit->draws = (subspace_draws){.chains = settings->chains, .length = settings->draws};
    (void)ss_draws_declare(&fit->pool, &fit->draws, "position", 1, &job->target.dimension);
    (void)ss_draws_declare(&fit->pool, &fit->draws, "log_density", 0, NULL);
    (void)ss_draws_declare(&fit->pool, &fit->draws, "step_size", 0, NULL);
    (void)ss_draws_declare(&fit->pool, &fit->draws, "acceptance", 0, NULL);
    fit->swap_rates = ss_reals(&fit->pool, settings->temperatures - 1, 1);
    SS_TRY(fit->pool.status);
    job->ladders = SS_NEW(job->scratch, struct ss_ladder, settings->chains);
    SS_TRY(job->scratch->status);
    for (int64_t chain = 0; chain < settings->chains; chain++)
        SS_TRY(ss_ladder_create(job->scratch, settings, job->target, chain, &job->ladders[chain]));
    const int64_t threads = job->mixture || settings->thread_safe ? settings->run.threads : 1;
    const bool alone = ss_workers(threads, settings->chains) == 1;
    job->chains =
        (struct ss_chains){&sampler,
                           job,
                           &settings->run,
                           &fit->draws,
                           job->mixture ? components : position,
                           .warmup = settings->warmup,
                           .thin = ss_max(settings->thin, 1),
                           .batch = alone || sweep_work(job) > slow_sweep ? 1 : PARALLEL_BATCH,
                           .take_turns = alone};
    if (settings->thin == 0)
        job->chains.most_doublings = ss_affordable_doublings(&job->chains, sweep_work(job));
    SS_TRY(ss_chains_create(job->scratch, &job->chains));
    job->unpacked = from && !starts_afresh(job, from);
    if (job->unpacked)
        SS_TRY(ss_unpack(from->state, from->version, describe_chains, job));
    SS_TRY(ss_parallel_for(threads, settings->chains, start_chain, job));
    SS_TRY(ss_chains_run(&job->chains, &fit->converged));
    judge_divergences(job);
    return SUBSPACE_OK;
}

static subspace_status open_target(const subspace_mcmc *mcmc, const subspace_data *data,
                                   bool resumes, struct job *job)
{
    if (!resumes)
        SS_TRY(ss_inspect_columns(&mcmc->settings.run, data, SS_ANY_UNITS));
    SS_TRY(data ? ss_gaussians_create(job->scratch, job->settings, data, job->mixture)
                : ss_check_target(mcmc));
    job->target = data ? ss_gaussians_target(job->mixture) : mcmc->target;
    return SUBSPACE_OK;
}

static subspace_status run(subspace_mcmc *mcmc, const subspace_data *data, struct job job,
                           const struct ss_checkpoint *from)
{
    SS_SERIAL_BLAS;
    SS_LONG_CALL(&mcmc->settings.run);
    SS_SCRATCH(scratch);
    struct ss_gaussians mixture;
    job.settings = &mcmc->settings;
    job.scratch = &scratch;
    job.mixture = data ? &mixture : NULL;
    if (!starts_afresh(&job, from))
        ss_finish_steps();
    subspace_status status = open_target(mcmc, data, from, &job);
    if (status == SUBSPACE_OK)
        status = run_job(&job, from);
    SS_END_FIT(mcmc, true, status, data, job.chains.begun ? describe_chains : NULL, &job);
    return status;
}

subspace_status subspace_mcmc_sample(subspace_mcmc *mcmc, const double *start, int64_t length)
{
    SS_TRY(ss_check_target(mcmc));
    SS_NOT_NULL(start);
    const int64_t d = mcmc->target.dimension;
    if (length != d && length != d * mcmc->settings.chains)
        return SS_FAIL(SUBSPACE_ERROR_ARGUMENT,
                       "'start' has length %" PRId64 "; expected %" PRId64
                       ", or that for each chain",
                       length, d);
    return run(mcmc, NULL, (struct job){.starts = start, .start_step = length > d ? d : 0}, NULL);
}

subspace_status subspace_mcmc_fit(subspace_mcmc *mcmc, const subspace_data *data)
{
    SS_NOT_NULL(mcmc);
    SS_NOT_NULL(data);
    return run(mcmc, data, (struct job){0}, NULL);
}

subspace_status subspace_mcmc_resume(subspace_mcmc *mcmc, const subspace_data *data)
{
    SS_NOT_NULL(mcmc);
    SS_TRY(ss_checkpoint_check(&mcmc->checkpoint, &mcmc->settings.run, data));
    return run(mcmc, data, (struct job){0}, &mcmc->checkpoint);
}
