/*
 * The spherical topic model of St. Thomas, Lin, Lim and Mukherjee, "Learning subspaces of different
 * dimensions": a document is von Mises-Fisher about a Dirichlet mix of orthonormal topics. A fit
 * weights the terms, counts the topics, finds a mode, and may run chains from it.
 */
#include "core/call.h"
#include "data/inspect.h"
#include "data/shard.h"
#include "draws/chains.h"
#include "draws/intervals.h"
#include "numeric/blas.h"
#include "solvers/tall.h"
#include "topics/chain.h"
#include "topics/topics.h"

#include <math.h>

enum { PRIOR_CONCENTRATION = 10 }; /* its mean per term, since it grows with their number */

struct job {
    const struct ss_topics_settings *settings;
    const subspace_data *data;
    struct ss_topics_fit *fit;
    struct ss_pool *scratch;
    struct ss_documents documents;

    struct ss_chains chains;
    struct ss_topic_chain chain;
    struct ss_intervals proportions;
    double *vector_sums;
};

static subspace_status prepare_documents(struct job *job)
{
    return ss_documents_for_fit(job->scratch, &job->fit->pool, &job->settings->run, job->data,
                                job->settings->center, &job->fit->weighting, &job->documents);
}

static subspace_status start_chain(void *model, const struct ss_lane *lane)
{
    struct job *job = model;
    return ss_topic_chain_start(&job->chain, job->fit->vectors, job->fit->concentration,
                                ss_rng_stream(job->settings->run.seed, lane->chain, 0));
}

static subspace_status sweep_chain(void *model, const struct ss_lane *lane)
{
    (void)lane;
    return ss_topic_chain_sweep(&((struct job *)model)->chain);
}

static subspace_status keep_draw(void *model, const struct ss_lane *lane)
{
    const struct job *job = model;
    const struct ss_topic_chain *chain = &job->chain;
    const int64_t count = chain->count, terms = job->fit->weighting.terms;
    *ss_lane_draw(lane, "log_likelihood") = ss_topic_log_likelihood(chain, chain->concentration);
    *ss_lane_draw(lane, "concentration") = chain->concentration;
    double *shares = ss_lane_draw(lane, "share");
    for (int64_t i = 0; i < job->fit->rows; i++) {
        for (int64_t k = 0; k < count; k++) {
            const double proportion =
                ss_is_empty(&job->documents, i) ? 0 : exp(chain->log_proportions[i * count + k]);
            ss_intervals_add(&job->proportions, i * count + k, proportion);
            shares[k] += proportion / job->documents.filled;
        }
    }
    ss_add_scaled(terms * ss_stride(count), 1, chain->vectors, job->vector_sums);
    if (job->settings->keep_topics)
        ss_copy(ss_lane_draw(lane, "topic"), chain->topic_rows, count * terms);
    return SUBSPACE_OK;
}

static void forget_draws(void *model)
{
    const struct job *job = model;
    ss_intervals_clear(&job->proportions);
    ss_fill(job->vector_sums, 0, job->fit->weighting.terms * ss_stride(job->fit->count));
}

/* A sweep visits each cell for each topic, and each document and term for each pair of them. */
static double sweep_work(const struct job *job)
{
    const struct ss_topics_fit *fit = job->fit;
    const double count = (double)fit->count;
    return count * ((double)job->documents.by_row.starts[fit->rows] +
                    count * (double)(fit->rows + fit->weighting.terms));
}

static subspace_status prepare_sampler(struct job *job)
{
    static const struct ss_sampler sampler = {
        .start = start_chain, .sweep = sweep_chain, .keep = keep_draw, .forget = forget_draws};
    static const char *const judged[] = {"concentration", "share", NULL};
    const struct ss_topics_settings *settings = job->settings;
    struct ss_topics_fit *fit = job->fit;
    const int64_t terms = fit->weighting.terms;
    if (fit->count >= terms)
        return SS_FAIL(SUBSPACE_ERROR_DATA,
                       "the sampler needs more terms than topics; there are %" PRId64 " of each",
                       terms);
    fit->draws = (subspace_draws){.chains = settings->chains, .length = settings->draws};
    (void)ss_draws_declare(&fit->pool, &fit->draws, "log_likelihood", 0, NULL);
    (void)ss_draws_declare(&fit->pool, &fit->draws, "concentration", 0, NULL);
    (void)ss_draws_declare(&fit->pool, &fit->draws, "share", 1, &fit->count);
    if (settings->keep_topics)
        (void)ss_draws_declare(&fit->pool, &fit->draws, "topic", 2,
                               (const int64_t[]){fit->count, terms});
    SS_TRY(fit->pool.status);
    job->chain =
        (struct ss_topic_chain){.documents = &job->documents,
                                .count = fit->count,
                                .alpha = settings->alpha,
                                .prior_concentration = PRIOR_CONCENTRATION * (double)terms};
    job->vector_sums = ss_reals(job->scratch, terms, ss_stride(fit->count));
    SS_TRY(ss_topic_chain_create(job->scratch, &job->chain));
    SS_TRY(ss_intervals_create(job->scratch, fit->rows * fit->count,
                               settings->chains * settings->draws, settings->interval,
                               &job->proportions));
    job->chains = (struct ss_chains){&sampler,
                                     job,
                                     &settings->run,
                                     &fit->draws,
                                     judged,
                                     .warmup = settings->warmup,
                                     .thin = ss_max(settings->thin, 1),
                                     .batch = 1,
                                     .one_lane = true};
    if (settings->thin == 0)
        job->chains.most_doublings = ss_affordable_doublings(&job->chains, sweep_work(job));
    return ss_chains_create(job->scratch, &job->chains);
}

static subspace_status describe_sampler(struct ss_archive *archive, void *object)
{
    struct job *job = object;
    struct ss_topics_fit *fit = job->fit;
    archive->pool = &fit->pool;
    ss_archive_topics_estimate(archive, fit);
    SS_TRY(archive->status);
    if (archive->loading) {
        SS_TRY(prepare_documents(job));
        SS_TRY(prepare_sampler(job));
    }
    const int64_t cells = fit->weighting.terms * ss_stride(fit->count);
    (void)ss_archive_chains(archive, &job->chains);
    ss_archive_rng(archive, &job->chain.rng);
    SS_ARCHIVE(archive, &job->chain.concentration, 1);
    SS_ARCHIVE(archive, job->chain.vectors, cells);
    SS_ARCHIVE(archive, job->chain.log_proportions, fit->rows * fit->count);
    SS_ARCHIVE(archive, job->vector_sums, cells);
    ss_archive_intervals(archive, &job->proportions);
    ss_archive_draw_values(archive, &fit->draws, fit->draws.length);
    return archive->status;
}

static subspace_status sample(struct job *job)
{
    const struct ss_topics_settings *settings = job->settings;
    struct ss_topics_fit *fit = job->fit;
    SS_TRY(ss_chains_run(&job->chains, &fit->converged));
    fit->bounds = ss_reals(&fit->pool, 2 * fit->rows, fit->count);
    SS_TRY(fit->pool.status);
    ss_intervals_finish(&job->proportions, settings->chains * settings->draws, fit->proportions,
                        fit->bounds);
    ss_draws_mean(&fit->draws, ss_draws_lookup(&fit->draws, "concentration"), &fit->concentration);
    ss_copy(fit->vectors, job->vector_sums, fit->weighting.terms * ss_stride(fit->count));
    return ss_tall_polar(
        (struct ss_tall){settings->run.threads, fit->weighting.terms, fit->count, fit->vectors});
}

static subspace_status estimate(struct job *job)
{
    const struct ss_topics_settings *settings = job->settings;
    struct ss_topics_fit *fit = job->fit;
    SS_TRY(ss_data_refuse_weights(job->data, "the topic model"));
    SS_TRY(prepare_documents(job));
    const int64_t most = (int64_t)fmin(job->documents.filled, (double)fit->weighting.terms);
    fit->count = settings->topics;
    if (fit->count > most)
        return SS_FAIL(SUBSPACE_ERROR_DATA,
                       "%" PRId64
                       " topics are more than the documents' rank, which is at most %" PRId64
                       "; lower the option 'topics'",
                       fit->count, most);
    if (fit->count == 0)
        SS_TRY(ss_count_topics(settings, &job->documents, fit));
    SS_TRY(ss_find_mode(settings, &job->documents, fit));
    if (settings->method == SS_TOPICS_GIBBS)
        return prepare_sampler(job);
    if (!fit->converged)
        ss_log(&settings->run, SUBSPACE_LOG_WARNING,
               "the topics have not converged; raise the option 'max_iterations'");
    if (fit->concentration == SS_LARGEST_CONCENTRATION)
        ss_log(&settings->run, SUBSPACE_LOG_WARNING,
               "the documents lie exactly on the topics, so the concentration is capped at %g",
               SS_LARGEST_CONCENTRATION);
    return SUBSPACE_OK;
}

static subspace_status run_job(struct job *job, const subspace_data *data, subspace_data *shard,
                               const struct ss_checkpoint *from)
{
    const struct ss_topics_settings *settings = job->settings;
    if (settings->method == SS_TOPICS_GIBBS)
        SS_TRY(ss_refuse_distributed(&settings->run, "the topic sampler"));
    SS_TRY(ss_join_shards(&ss_topics_options, &settings->run, data, shard));
    if (from)
        SS_TRY(ss_checkpoint_check(from, &settings->run, data));
    else /* a corpus has no odd columns, and its small counts would pass for codes */
        SS_TRY(ss_inspect_columns(&settings->run, shard->row_starts ? NULL : data, SS_ANY_UNITS));
    struct ss_topics_fit *fit = job->fit = ss_self_owned(sizeof *fit);
    if (!fit)
        return SUBSPACE_ERROR_MEMORY;
    fit->rows = shard->rows;
    fit->weighting.scheme = settings->weighting;
    SS_TRY(ss_check_resumable(from, settings->method == SS_TOPICS_GIBBS));
    SS_TRY(ss_has_state(from) ? ss_unpack(from->state, from->version, describe_sampler, job)
                              : estimate(job));
    fit->proportions = ss_reals(&fit->pool, fit->rows, fit->count);
    SS_TRY(fit->pool.status);
    SS_TRY(job->chains.lanes ? sample(job)
                             : ss_assign_topics(fit, &job->documents, fit->proportions));
    const struct ss_reposts *reposts = &job->documents.reposts;
    SS_TRY(ss_fill_in_reposts(&settings->run, reposts, fit->count, fit->proportions));
    for (int side = 0; fit->bounds && side < 2; side++)
        SS_TRY(ss_fill_in_reposts(&settings->run, reposts, fit->count,
                                  fit->bounds + side * fit->rows * fit->count));
    return ss_measure_coherence(&job->documents, fit);
}

static subspace_status fit_topics(subspace_topics *topics, const subspace_data *data,
                                  const struct ss_checkpoint *from)
{
    SS_SERIAL_BLAS;
    SS_LONG_CALL(&topics->settings.run);
    SS_SCRATCH(scratch);
    subspace_data shard;
    struct job job = {.settings = &topics->settings, .data = &shard, .scratch = &scratch};
    subspace_status status = ss_ranks_end(&topics->settings.run, run_job(&job, data, &shard, from));
    SS_END_FIT(topics, topics->settings.method == SS_TOPICS_GIBBS, status, data,
               job.chains.begun ? describe_sampler : NULL, &job);
    return status;
}

subspace_status subspace_topics_fit(subspace_topics *topics, const subspace_data *data)
{
    SS_NOT_NULL(topics);
    return fit_topics(topics, data, NULL);
}

subspace_status subspace_topics_resume(subspace_topics *topics, const subspace_data *data)
{
    SS_NOT_NULL(topics);
    return fit_topics(topics, data, &topics->checkpoint);
}
