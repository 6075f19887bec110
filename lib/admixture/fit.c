/*
 * Admixture: a row's counts are multinomial in a Dirichlet mix of populations' frequencies. A fit
 * finds the maximum likelihood, and then runs the chains in step, aligned to that start.
 */
#include "admixture/chain.h"
#include "core/parallel.h"
#include "core/ranks.h"
#include "data/inspect.h"
#include "draws/align.h"
#include "draws/chains.h"
#include "draws/intervals.h"
#include "numeric/blas.h"
#include "numeric/order.h"

enum { MANY_ROWS = 4096 }; /* above which spare threads are worth sharing a sweep among */
static const double first_alpha = 0.5; /* between unmixed and well mixed rows */

struct job {
    struct ss_admixture_settings *settings; /* a copy, with the ploidy and populations in use */
    struct ss_admixture_fit *fit;
    struct ss_counts counts;

    struct ss_chains driver;
    struct ss_admixture_chain *chains;
    int32_t *matches; /* for each chain, its population for each of the start's */
    struct ss_intervals proportions;
    double *frequency_sums;
};

static subspace_status describe_sampler(struct ss_archive *archive, void *object)
{
    struct job *job = object;
    const struct ss_admixture_fit *fit = job->fit;
    const int64_t cells = fit->columns * fit->count;
    const int64_t kept = ss_archive_chains(archive, &job->driver);
    SS_ARCHIVE(archive, fit->frequencies, cells);
    SS_ARCHIVE(archive, job->frequency_sums, cells);
    for (struct ss_admixture_chain *chain = job->chains;
         chain < job->chains + job->settings->chains; chain++) {
        ss_archive_rng(archive, &chain->rng);
        SS_ARCHIVE(archive, chain->proportions, fit->rows * fit->count);
        SS_ARCHIVE(archive, chain->frequencies, cells);
        SS_ARCHIVE(archive, chain->steps, 2);
        SS_ARCHIVE(archive, &chain->alpha, job->settings->alpha == 0);
        ss_archive_require(archive, chain->alpha >= SS_LEAST_ALPHA && isfinite(chain->alpha),
                           "alpha");
        SS_ARCHIVE(archive, &chain->likeness, chain->common != NULL);
        ss_archive_require(archive, chain->likeness >= 0 && isfinite(chain->likeness), "Fst");
        ss_archive_tuner(archive, &chain->tuners[0]);
        ss_archive_tuner(archive, &chain->tuners[1]);
    }
    ss_archive_intervals(archive, &job->proportions);
    ss_archive_draw_values(archive, &fit->draws, kept);
    return archive->status;
}

/* Puts the largest population first. */
static subspace_status sort_populations(const struct ss_admixture_fit *fit)
{
    SS_SCRATCH(scratch);
    struct ss_ranked *order = SS_NEW(&scratch, struct ss_ranked, fit->count);
    double *old = ss_reals(&scratch, fit->count, 1);
    SS_TRY(scratch.status);
    for (int64_t at = 0; at < fit->rows * fit->count; at++)
        order[at % fit->count] = (struct ss_ranked){
            order[at % fit->count].value - fit->proportions[at], at % fit->count};
    ss_sort_ranked(fit->count, order);
    for (int64_t line = 0; line < fit->rows + fit->columns; line++) {
        double *values = line < fit->rows ? fit->proportions + line * fit->count
                                          : fit->frequencies + (line - fit->rows) * fit->count;
        ss_copy(old, values, fit->count);
        for (int64_t k = 0; k < fit->count; k++)
            values[k] = old[order[k].index];
    }
    return SUBSPACE_OK;
}

/* A little inside the simplex, on whose edge the maximum tends to lie. */
static void start_chains(struct job *job)
{
    const struct ss_admixture_fit *fit = job->fit;
    for (struct ss_admixture_chain *chain = job->chains;
         chain < job->chains + job->settings->chains; chain++) {
        for (int64_t at = 0; at < fit->rows * fit->count; at++)
            chain->proportions[at] = 0.95 * fit->proportions[at] + 0.05 / (double)fit->count;
        for (int64_t at = 0; at < fit->columns * fit->count; at++)
            chain->frequencies[at] = fit->frequencies[at] + 0.01 / (double)fit->columns;
        ss_normalize_loci(&job->counts, fit->count, chain->frequencies);
        ss_start_likeness(chain);
    }
}

static subspace_status sweep_chain(void *model, const struct ss_lane *lane)
{
    const struct job *job = model;
    struct ss_admixture_chain *chain = &job->chains[lane->index];
    return job->settings->method == SS_ADMIXTURE_GIBBS
               ? ss_admixture_gibbs_sweep(chain)
               : ss_admixture_mmala_sweep(chain, ss_warmup_left(&job->driver, lane));
}

static subspace_status align_draw(void *model, const struct ss_lane *lane)
{
    const struct job *job = model;
    const struct ss_admixture_fit *fit = job->fit;
    const struct ss_admixture_chain *chain = &job->chains[lane->index];
    if (!isfinite(ss_sum(fit->columns * fit->count, chain->frequencies)))
        return SS_FAIL(SUBSPACE_ERROR_NUMERIC,
                       "the frequencies of chain %" PRId64 " are not finite", lane->chain + 1);
    SS_TRY(ss_align_parameters(fit->count, fit->columns, true, fit->frequencies, chain->frequencies,
                               job->matches + lane->index * fit->count));
    return ss_admixture_log_likelihood(job->settings->run.threads, &job->counts.by_row, fit->count,
                                       chain->proportions, chain->frequencies,
                                       ss_lane_draw(lane, "log_likelihood"));
}

static subspace_status gather_draw(void *model, const struct ss_lane *lane)
{
    const struct job *job = model;
    const struct ss_admixture_fit *fit = job->fit;
    const struct ss_admixture_chain *chain = &job->chains[lane->index];
    const int32_t *match = job->matches + lane->index * fit->count;
    double *proportions = ss_lane_draw(lane, "proportion"),
           *frequencies = ss_lane_draw(lane, "frequency");
    double *shares = ss_lane_draw(lane, "share");
    for (int64_t at = 0; at < fit->rows * fit->count; at += fit->count) {
        for (int64_t k = 0; k < fit->count; k++) {
            const double value = chain->proportions[at + match[k]];
            ss_intervals_add(&job->proportions, at + k, value);
            shares[k] += value;
            if (proportions)
                proportions[at + k] = value;
        }
    }
    if (job->settings->alpha == 0)
        *ss_lane_draw(lane, "alpha") = chain->alpha;
    if (chain->common)
        *ss_lane_draw(lane, "fst") = 1 / (1 + chain->likeness);
    const int64_t each = ss_columns_each(fit->ploidy);
    for (int64_t k = 0; k < fit->count; k++) {
        shares[k] /= (double)fit->rows;
        for (int64_t j = 0; j < fit->columns; j++) {
            const double value = chain->frequencies[j * fit->count + match[k]];
            job->frequency_sums[j * fit->count + k] += value;
            if (frequencies && j % each == 0)
                frequencies[(k * fit->columns + j) / each] = value;
        }
    }
    return SUBSPACE_OK;
}

static void forget_draws(void *model)
{
    const struct job *job = model;
    ss_intervals_clear(&job->proportions);
    ss_fill(job->frequency_sums, 0, job->fit->columns * job->fit->count);
}

/* A sweep visits each count for each population, and draws each proportion and frequency. */
static double sweep_work(const struct job *job)
{
    enum { GAMMA_WORK = 10 }; /* a gamma variate costs about as much as this many visits */
    const struct ss_admixture_fit *fit = job->fit;
    return (double)fit->count *
           (double)(job->counts.by_row.starts[fit->rows] + GAMMA_WORK * (fit->rows + fit->columns));
}

static subspace_status prepare_sampler(struct ss_pool *pool, struct job *job)
{
    static const struct ss_sampler sampler = {
        .sweep = sweep_chain, .keep = align_draw, .gather = gather_draw, .forget = forget_draws};
    static const char *const judged[] = {"log_likelihood", "share", NULL};
    const struct ss_admixture_settings *settings = job->settings;
    struct ss_admixture_fit *fit = job->fit;
    fit->draws = (subspace_draws){.chains = settings->chains, .length = settings->draws};
    (void)ss_draws_declare(&fit->pool, &fit->draws, "log_likelihood", 0, NULL);
    (void)ss_draws_declare(&fit->pool, &fit->draws, "share", 1, &fit->count);
    if (settings->keep_proportions)
        (void)ss_draws_declare(&fit->pool, &fit->draws, "proportion", 2,
                               (const int64_t[]){fit->rows, fit->count});
    if (settings->keep_frequencies)
        (void)ss_draws_declare(
            &fit->pool, &fit->draws, "frequency", 2,
            (const int64_t[]){fit->count, fit->columns / ss_columns_each(fit->ploidy)});
    if (settings->alpha == 0)
        (void)ss_draws_declare(&fit->pool, &fit->draws, "alpha", 0, NULL);
    const double *common = NULL;
    if (settings->beta == 0) {
        (void)ss_draws_declare(&fit->pool, &fit->draws, "fst", 0, NULL);
        SS_TRY(ss_find_common_frequencies(pool, &job->counts, &common));
    }
    fit->bounds = ss_reals(&fit->pool, 2 * fit->rows, fit->count);
    SS_TRY(fit->pool.status);
    job->chains = SS_NEW(pool, struct ss_admixture_chain, settings->chains);
    job->matches = SS_NEW(pool, int32_t, settings->chains * fit->count);
    job->frequency_sums = ss_reals(pool, fit->columns, fit->count);
    for (int64_t c = 0; job->chains && c < settings->chains; c++)
        job->chains[c] = (struct ss_admixture_chain){
            settings,
            &job->counts,
            ss_rng_stream(settings->run.seed, c, 0),
            ss_reals(pool, fit->rows, fit->count),
            ss_reals(pool, fit->columns, fit->count),
            .alpha = settings->alpha > 0 ? settings->alpha : first_alpha,
            .common = common,
            .steps = {1, 1},
            .tuners = {ss_tuner_from(1), ss_tuner_from(1)}};
    /* Threads take whole chains, unless there are more of them and rows enough to share. */
    const bool by_rows =
        ss_workers(settings->run.threads, INT32_MAX) > settings->chains && fit->rows > MANY_ROWS;
    job->driver = (struct ss_chains){&sampler,
                                     job,
                                     &settings->run,
                                     &fit->draws,
                                     judged,
                                     .warmup = settings->warmup,
                                     .thin = ss_max(settings->thin, 1),
                                     .take_turns = by_rows};
    if (settings->thin == 0)
        job->driver.most_doublings = ss_affordable_doublings(&job->driver, sweep_work(job));
    SS_TRY(ss_chains_create(pool, &job->driver));
    return ss_intervals_create(pool, fit->rows * fit->count, settings->chains * settings->draws,
                               settings->interval, &job->proportions);
}

static subspace_status sample(struct job *job)
{
    const struct ss_admixture_settings *settings = job->settings;
    struct ss_admixture_fit *fit = job->fit;
    SS_TRY(ss_chains_run(&job->driver, &fit->converged));
    ss_intervals_finish(&job->proportions, settings->chains * settings->draws, fit->proportions,
                        fit->bounds);
    ss_copy(fit->frequencies, job->frequency_sums, fit->columns * fit->count);
    ss_normalize_loci(&job->counts, fit->count, fit->frequencies);
    return ss_admixture_log_likelihood(settings->run.threads, &job->counts.by_row, fit->count,
                                       fit->proportions, fit->frequencies, &fit->log_likelihood);
}

/* Settles the ploidy and the number of populations, and reads the counts. */
static subspace_status open_fit(struct ss_pool *pool, struct job *job, const subspace_data *data,
                                bool resumes)
{
    struct ss_admixture_settings *settings = job->settings;
    if (data->layout == SS_GENOTYPES && settings->ploidy == 0 && settings->loci.length == 0 &&
        !settings->locus_separator[0])
        settings->ploidy = 2;
    struct ss_admixture_fit *fit = job->fit = ss_self_owned(sizeof *fit);
    if (!fit)
        return SUBSPACE_ERROR_MEMORY;
    fit->rows = data->rows;
    fit->columns = ss_columns_each(settings->ploidy) * data->columns;
    fit->ploidy = settings->ploidy;
    if (settings->method != SS_ADMIXTURE_EM)
        SS_TRY(ss_intervals_check(fit->rows * ss_max(settings->components, 1),
                                  settings->chains * settings->draws, settings->interval));
    if (settings->components == 0) {
        struct ss_admixture_settings choosing = *settings;
        if (resumes) /* a cancellation now would replace the state with none */
            choosing.run = ss_quiet(&settings->run);
        SS_TRY(ss_choose_populations(&choosing, data, fit));
        settings->components = fit->count;
    }
    fit->count = settings->components;
    SS_TRY(ss_counts_create(pool, settings, data, (struct ss_held_out){0}, &job->counts));
    if (settings->beta == 0 && job->counts.loci.rows == 1)
        settings->beta = 0.5; /* Jeffreys's; topics of documents are not variants of a common one */
    if (settings->ploidy == 0)
        ss_warn_of_coding(settings, data, &job->counts);
    return SUBSPACE_OK;
}

static subspace_status run_job(struct ss_pool *pool, struct job *job, const subspace_data *data,
                               const struct ss_checkpoint *from)
{
    const struct ss_admixture_settings *settings = job->settings;
    const bool samples = settings->method != SS_ADMIXTURE_EM;
    SS_TRY(ss_refuse_distributed(&settings->run, "admixture"));
    if (!from)
        SS_TRY(ss_inspect_columns(&settings->run, data, SS_ANY_UNITS));
    SS_TRY(ss_check_resumable(from, samples));
    SS_TRY(open_fit(pool, job, data, ss_has_state(from)));
    struct ss_admixture_fit *fit = job->fit;
    fit->proportions = ss_reals(&fit->pool, fit->rows, fit->count);
    fit->frequencies = ss_reals(&fit->pool, fit->columns, fit->count);
    SS_TRY(fit->pool.status);
    if (samples)
        SS_TRY(prepare_sampler(pool, job));
    if (ss_has_state(from)) {
        SS_TRY(ss_unpack(from->state, from->version, describe_sampler, job));
    } else {
        SS_TRY(ss_admixture_em(settings, &job->counts, fit));
        SS_TRY(sort_populations(fit));
        if (samples)
            start_chains(job);
    }
    if (samples)
        return sample(job);
    if (!fit->converged)
        ss_log(&settings->run, SUBSPACE_LOG_WARNING,
               "EM has not converged; raise the option 'max_iterations'");
    return SUBSPACE_OK;
}

static subspace_status fit_admixture(subspace_admixture *admixture, const subspace_data *data,
                                     const struct ss_checkpoint *from)
{
    SS_SERIAL_BLAS;
    SS_LONG_CALL(&admixture->settings.run);
    SS_SCRATCH(scratch);
    struct ss_admixture_settings settings = admixture->settings;
    struct job job = {.settings = &settings};
    subspace_status status = run_job(&scratch, &job, data, from);
    SS_END_FIT(admixture, admixture->settings.method != SS_ADMIXTURE_EM, status, data,
               job.driver.begun ? describe_sampler : NULL, &job);
    return status;
}

subspace_status subspace_admixture_fit(subspace_admixture *admixture, const subspace_data *data)
{
    SS_NOT_NULL(admixture);
    SS_NOT_NULL(data);
    return fit_admixture(admixture, data, NULL);
}

subspace_status subspace_admixture_resume(subspace_admixture *admixture, const subspace_data *data)
{
    SS_NOT_NULL(admixture);
    SS_NOT_NULL(data);
    SS_TRY(ss_checkpoint_check(&admixture->checkpoint, &admixture->settings.run, data));
    return fit_admixture(admixture, data, &admixture->checkpoint);
}
