/* Every way in which a handle comes by saturated draws. */
#include "core/call.h"
#include "core/memory.h"
#include "covariance/answers.h"
#include "covariance/direct.h"
#include "covariance/matrices.h"
#include "covariance/structure.h"
#include "data/inspect.h"
#include "data/shard.h"
#include "numeric/blas.h"
#include "random/distributions.h"

#include <math.h>

enum {
    MATRICES_PER_CHAIN = 2, /* the size of its running summaries */
    SWEEP_MATRICES = 4      /* the fewest that a sweep works with */
};

/* Smaller draws are always kept, so their checkpoints need not say so. */
static const double large_draws = 64e6;

static double bytes_of(int64_t matrices, int64_t columns)
{
    return sizeof(double) * (double)matrices * (double)(columns * columns);
}

static subspace_status check_room(int64_t columns, int64_t chains, int64_t length,
                                  bool may_summarize)
{
    if (may_summarize && length > MATRICES_PER_CHAIN)
        return ss_check_memory(
            bytes_of(chains * (MATRICES_PER_CHAIN + 1) + SWEEP_MATRICES, columns),
            "lower the option 'chains', or leave out columns",
            "%" PRId64 " chains over a %" PRId64 " x %" PRId64 " matrix", chains, columns, columns);
    return ss_check_memory(bytes_of(chains * length, columns),
                           "lower the option 'draws' or 'chains', or leave out columns",
                           "%" PRId64 " draws of a %" PRId64 " x %" PRId64 " matrix",
                           chains * length, columns, columns);
}

static subspace_status begin_fit(const subspace_covariance *covariance, int64_t columns,
                                 int64_t chains, int64_t length, bool may_summarize,
                                 struct ss_covariance_fit **out)
{
    if (columns < 2)
        return SS_FAIL(SUBSPACE_ERROR_DATA, "correlations need at least 2 columns");
    if (columns > SS_MOST_CORRELATED)
        return SS_FAIL(SUBSPACE_ERROR_SIZE,
                       "there are %" PRId64 " columns; correlation matrices have at most %d",
                       columns, SS_MOST_CORRELATED);
    SS_TRY(ss_check_factors(&covariance->settings, columns));
    SS_TRY(check_room(columns, chains, length, may_summarize));
    struct ss_covariance_fit *fit = *out = ss_self_owned(sizeof *fit);
    if (!fit)
        return SUBSPACE_ERROR_MEMORY;
    fit->columns.count = columns;
    fit->draws = (subspace_draws){.chains = chains, .length = length};
    fit->converged = true;
    return SUBSPACE_OK;
}

/* Projects draws that were not sampled here, and gives them to the handle. */
static subspace_status conclude(subspace_covariance *covariance, struct ss_covariance_fit *fit,
                                const char *const *names, subspace_status status)
{
    const struct ss_run *run = &covariance->settings.run;
    if (status == SUBSPACE_OK && covariance->settings.method == SS_DIRECT)
        status = SS_FAIL(SUBSPACE_ERROR_OPTION,
                         "the 'method' direct needs the rows; call subspace_covariance_fit");
    if (status == SUBSPACE_OK)
        status = ss_inspect_columns(run, NULL, SS_ANY_UNITS);
    if (status == SUBSPACE_OK)
        status = ss_project_fit(covariance, NULL, fit);
    if (status == SUBSPACE_OK)
        status = ss_keep_names(&fit->pool, run, fit->columns.count, names);
    SS_KEEP_IF_OK(status, covariance->fit, fit);
    return status;
}

struct job {
    struct ss_pool *pool;
    const struct ss_covariance_settings *settings;
    bool summarizes; /* the matrices are not kept */
    struct ss_custom_projection custom;
    subspace_data shard;
    struct ss_covariance_fit *fit;
    subspace_draws saturated; /* the fit's draws before they are projected */
    struct ss_saturated sampler;
    struct ss_direct direct;
    struct ss_text
        direct_state; /* from a cancelled run, until the projection has been made again */
};

/* Whether the memory decides if the matrices are kept. */
static bool is_memory_bound(const struct job *job)
{
    const struct ss_covariance_settings *settings = job->settings;
    return settings->keep_matrices && settings->method != SS_DIRECT &&
           2 * bytes_of(settings->chains * settings->draws, job->shard.columns) >= large_draws;
}

/* Matrices are dropped only if they alone exceed the memory of some process. */
static subspace_status choose_keeping(struct job *job)
{
    const struct ss_covariance_settings *settings = job->settings;
    if (!is_memory_bound(job))
        return SUBSPACE_OK;
    const bool projects = settings->structure != SS_STRUCTURE_NONE || job->custom.projection;
    double lacking = !ss_memory_suffices(
        bytes_of((1 + projects) * settings->chains * settings->draws, job->shard.columns));
    SS_TRY(ss_all_sum(&settings->run, &lacking, 1));
    job->summarizes = lacking > 0;
    if (job->summarizes)
        ss_log(&settings->run, SUBSPACE_LOG_WARNING,
               "the drawn matrices are too large for the memory, so only their running summaries "
               "are kept; set the option 'keep_matrices' to 0 to ask for that");
    return SUBSPACE_OK;
}

static subspace_status create_sampler(struct job *job)
{
    struct ss_covariance_fit *fit = job->fit;
    if (job->summarizes)
        ss_omit_matrices(&fit->draws);
    SS_TRY(ss_declare_saturated(&fit->pool, &fit->columns, &fit->draws));
    job->saturated = fit->draws;
    return ss_saturated_create(job->pool, job->settings, &fit->columns, &job->shard,
                               &job->saturated, &job->sampler);
}

static subspace_status take_running_mean(const struct job *job)
{
    struct ss_covariance_fit *fit = job->fit;
    fit->mean = fit->saturated_mean = ss_reals(&fit->pool, fit->columns.count, fit->columns.count);
    SS_TRY(fit->pool.status);
    return ss_running_correlation(&job->sampler.running, fit->saturated_mean);
}

static subspace_status describe_direct(struct ss_archive *archive, struct job *job)
{
    SS_SCRATCH(scratch);
    struct ss_text state = job->direct_state;
    if (job->direct.chains.begun)
        SS_TRY(ss_pack(&scratch, ss_describe_direct, &job->direct, 0, &state));
    int64_t size = ss_text_length(state);
    ss_archive_int(archive, &size, 0, INT64_MAX);
    if (archive->loading && ss_archive_has_room(archive, size, 1)) {
        job->direct_state =
            (struct ss_text){archive->bytes + archive->at, archive->bytes + archive->at + size};
        archive->at += size;
    } else if (size > 0) {
        SS_ARCHIVE(archive, (char *)state.start, size);
    }
    return archive->status;
}

static subspace_status describe_sampler(struct ss_archive *archive, void *object)
{
    struct job *job = object;
    bool rule = job->custom.rule, projection = job->custom.projection;
    ss_archive_flag(archive, &rule);
    ss_archive_flag(archive, &projection);
    if ((rule && !job->custom.rule) || (projection && !job->custom.projection))
        return SS_FAIL(SUBSPACE_ERROR_STATE,
                       "the cancelled run had the caller's own %s; call "
                       "subspace_covariance_set_callbacks first",
                       projection ? "projection" : "index rule");
    if (archive->version >= 2 && is_memory_bound(job))
        ss_archive_flag(archive, &job->summarizes);
    SS_TRY(archive->status);
    if (archive->loading)
        SS_TRY(create_sampler(job));
    ss_archive_saturated(archive, &job->sampler);
    SS_TRY(archive->status);
    return job->sampler.settings->method == SS_DIRECT ? describe_direct(archive, job) : SUBSPACE_OK;
}

static enum ss_units units_of(const struct ss_covariance_settings *settings)
{
    return ss_projects_covariances(settings) ? SS_UNSTANDARDIZED : SS_ANY_UNITS;
}

static subspace_status run_job(const subspace_covariance *covariance, struct job *job,
                               const subspace_data *data, const struct ss_checkpoint *from)
{
    const struct ss_covariance_settings *settings = &covariance->settings;
    SS_TRY(ss_join_shards(&ss_covariance_options, &settings->run, data, &job->shard));
    if (from)
        SS_TRY(ss_checkpoint_check(from, &settings->run, data));
    else
        SS_TRY(ss_inspect_columns(&settings->run, data, units_of(settings)));
    SS_TRY(begin_fit(covariance, job->shard.columns, settings->chains, settings->draws,
                     settings->method != SS_DIRECT, &job->fit));
    struct ss_covariance_fit *fit = job->fit;
    struct ss_covariance_settings reading = *settings;
    reading.integer_codes_only = ss_has_state(from) && from->version == 1;
    SS_TRY(ss_describe_columns(&fit->pool, &reading, &job->shard, &fit->columns));
    SS_TRY(ss_inspect_answers(&settings->run, &fit->columns, &job->shard));
    if (ss_has_state(from)) {
        SS_TRY(ss_unpack(from->state, from->version, describe_sampler, job));
    } else {
        SS_TRY(choose_keeping(job));
        SS_TRY(create_sampler(job));
    }
    SS_TRY(ss_chains_run(&job->sampler.chains, &fit->converged));
    if (job->summarizes)
        SS_TRY(take_running_mean(job));
    SS_TRY(ss_project_fit(covariance, &job->sampler, fit));
    if (settings->method != SS_DIRECT)
        return SUBSPACE_OK;
    SS_TRY(ss_direct_create(job->pool, &job->sampler, fit, &job->direct));
    if (from && ss_text_length(job->direct_state) > 0)
        SS_TRY(ss_unpack(job->direct_state, from->version, ss_describe_direct, &job->direct));
    return ss_direct_run(&job->direct);
}

static subspace_status sample(subspace_covariance *covariance, const subspace_data *data,
                              const struct ss_checkpoint *from)
{
    SS_SERIAL_BLAS;
    SS_LONG_CALL(&covariance->settings.run);
    SS_SCRATCH(scratch);
    struct job job = {.pool = &scratch,
                      .settings = &covariance->settings,
                      .summarizes = !covariance->settings.keep_matrices,
                      .custom = covariance->custom};
    subspace_status status =
        ss_ranks_end(&covariance->settings.run, run_job(covariance, &job, data, from));
    SS_END_FIT(covariance, true, status, data, job.sampler.chains.begun ? describe_sampler : NULL,
               &job);
    return status;
}

subspace_status subspace_covariance_fit(subspace_covariance *covariance, const subspace_data *data)
{
    SS_NOT_NULL(covariance);
    return sample(covariance, data, NULL);
}

subspace_status subspace_covariance_resume(subspace_covariance *covariance,
                                           const subspace_data *data)
{
    SS_NOT_NULL(covariance);
    return sample(covariance, data, &covariance->checkpoint);
}

/* For draws that come with no data. */
static subspace_status declare_continuous(struct ss_covariance_fit *fit, double rows)
{
    fit->columns.rows = rows;
    fit->columns.items = SS_NEW(&fit->pool, struct ss_column, fit->columns.count);
    return ss_declare_saturated(&fit->pool, &fit->columns, &fit->draws);
}

static subspace_status draw_prior(const struct ss_run *run, struct ss_covariance_fit *fit)
{
    SS_SCRATCH(scratch);
    const subspace_draws *draws = &fit->draws;
    const int64_t p = fit->columns.count, count = draws->chains * draws->length;
    double *scale = ss_reals(&scratch, p, p);
    SS_TRY(scratch.status);
    SS_TRY(declare_continuous(fit, 0));
    ss_fill(ss_draws_lookup(draws, "scale")->values, 1, count * p);
    struct ss_rng rng = ss_rng_stream(run->seed, 0, 0);
    for (int64_t i = 0; i < count; i++) {
        double *draw = ss_draw(draws, ss_saturated_draws(fit), 0, i);
        ss_identity(p, scale);
        SS_TRY(ss_inverse_wishart(&rng, p, (double)p + 1, scale, draw));
        ss_to_correlation(p, draw);
        SS_TRY(ss_progress(run, "sampling", i + 1, count));
    }
    return SUBSPACE_OK;
}

subspace_status subspace_covariance_fit_prior(subspace_covariance *covariance, int64_t columns)
{
    SS_NOT_NULL(covariance);
    SS_SERIAL_BLAS;
    SS_LONG_CALL(&covariance->settings.run);
    const struct ss_covariance_settings *settings = &covariance->settings;
    struct ss_covariance_fit *fit;
    SS_TRY(begin_fit(covariance, columns, settings->chains, settings->draws, false, &fit));
    return conclude(covariance, fit, NULL, draw_prior(&settings->run, fit));
}

static subspace_status copy_saturated(const struct ss_covariance_fit *from,
                                      struct ss_covariance_fit *fit)
{
    SS_TRY(ss_copy_columns(&fit->pool, &from->columns, &fit->columns));
    SS_TRY(ss_declare_saturated(&fit->pool, &fit->columns, &fit->draws));
    fit->converged = from->converged;
    for (const struct ss_draw_array *array = fit->draws.arrays; array; array = array->next) {
        const struct ss_draw_array *source = array == ss_saturated_draws(fit)
                                                 ? ss_saturated_draws(from)
                                                 : ss_draws_lookup(&from->draws, array->name);
        ss_copy(array->values, source->values,
                fit->draws.chains * fit->draws.length * array->elements);
    }
    return SUBSPACE_OK;
}

subspace_status subspace_covariance_project(subspace_covariance *covariance,
                                            const subspace_covariance *source)
{
    SS_NOT_NULL(covariance);
    SS_NOT_NULL(source);
    const struct ss_covariance_fit *from;
    SS_TRY(ss_covariance_result(source, &from));
    if (!ss_saturated_draws(from))
        return SS_FAIL(SUBSPACE_ERROR_STATE,
                       "the source has only running summaries of its matrices; fit the rows again "
                       "with this 'structure', or with fewer 'draws' and 'keep_matrices' at 1");
    SS_SERIAL_BLAS;
    SS_LONG_CALL(&covariance->settings.run);
    struct ss_covariance_fit *fit;
    SS_TRY(begin_fit(covariance, from->columns.count, from->draws.chains, from->draws.length, false,
                     &fit));
    const struct ss_notes *notes = source->settings.run.notes;
    return conclude(covariance, fit,
                    notes->columns == fit->columns.count ? notes->column_names : NULL,
                    copy_saturated(from, fit));
}

static subspace_status import_matrices(const double *matrices, int64_t rows,
                                       struct ss_covariance_fit *fit)
{
    const subspace_draws *draws = &fit->draws;
    const int64_t p = fit->columns.count, count = draws->chains * draws->length;
    if (rows < 0 || (rows == 0 && count < SS_ENOUGH_DRAWS))
        return SS_FAIL(SUBSPACE_ERROR_ARGUMENT,
                       "'rows' is %" PRId64
                       "; expected the size of the sample, or 0 with at least %d draws",
                       rows, SS_ENOUGH_DRAWS);
    SS_TRY(declare_continuous(fit, (double)rows));
    for (int64_t i = 0; i < count; i++) {
        const double *matrix = matrices + i * p * p;
        SS_TRY(ss_pulse());
        double *draw = ss_draw(draws, ss_saturated_draws(fit), 0, i);
        const char *fault = ss_covariance_fault(p, matrix, draw);
        if (fault)
            return SS_FAIL(SUBSPACE_ERROR_DATA, "matrix %" PRId64 " is not %s", i + 1, fault);
        for (int64_t j = 0; j < p; j++)
            ss_draw(draws, ss_draws_lookup(draws, "scale"), 0, i)[j] = sqrt(matrix[j * p + j]);
        ss_copy(draw, matrix, p * p);
        ss_to_correlation(p, draw);
    }
    return SUBSPACE_OK;
}

subspace_status subspace_covariance_project_draws(subspace_covariance *covariance,
                                                  const subspace_draws *draws, const char *name,
                                                  int64_t rows)
{
    SS_NOT_NULL(covariance);
    const struct ss_draw_array *array;
    SS_TRY(ss_draws_find(draws, name, &array));
    if (array->axes != 2 || array->shape[0] != array->shape[1])
        return SS_FAIL(SUBSPACE_ERROR_DATA, "the draws of '%.80s' are not square matrices", name);
    SS_SERIAL_BLAS;
    SS_LONG_CALL(&covariance->settings.run);
    struct ss_covariance_fit *fit;
    SS_TRY(begin_fit(covariance, array->shape[0], draws->chains, draws->length, false, &fit));
    return conclude(covariance, fit, NULL, import_matrices(array->values, rows, fit));
}

subspace_status subspace_covariance_project_matrix(subspace_covariance *covariance,
                                                   const subspace_data *matrix, int64_t rows)
{
    SS_NOT_NULL(covariance);
    SS_NOT_NULL(matrix);
    if (matrix->rows != matrix->columns)
        return SS_FAIL(SUBSPACE_ERROR_DATA,
                       "the matrix is %" PRId64 " x %" PRId64 "; expected a square one",
                       matrix->rows, matrix->columns);
    SS_SERIAL_BLAS;
    SS_LONG_CALL(&covariance->settings.run);
    SS_SCRATCH(scratch);
    double *values;
    SS_TRY(ss_data_complete_copy(&scratch, matrix, &values));
    struct ss_covariance_fit *fit;
    SS_TRY(begin_fit(covariance, matrix->columns, 1, 1, false, &fit));
    return conclude(covariance, fit, matrix->column_names, import_matrices(values, rows, fit));
}
