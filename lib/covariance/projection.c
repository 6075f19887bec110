/*
 * Bayesian inference via projections (Silva and Kalaitzis): each saturated draw is optimised onto a
 * structure, which is first planned from the whole posterior. Draws that were not kept are made a
 * second time for that, one for each lane at a step, and only their projections' mean is kept.
 */
#include "covariance/structure.h"

#include "core/parallel.h"
#include "covariance/factor_model.h"
#include "covariance/matrices.h"
#include "numeric/blas.h"
#include "numeric/order.h"

#include <math.h>

enum {
    DRAWS_PER_STEP = 32,   /* between reports; bounds the memory for their edges */
    PROJECTION_STREAM = -1 /* apart from the chains' streams */
};

struct job {
    struct ss_projection projection;
    struct ss_custom_projection custom;
    int64_t first, step;         /* draws done, and how many are projected at once */
    bool *edges;                 /* for each draw of a step */
    double *matrices, *replayed; /* for all draws and NULL; or both for the draws of a step */
    double *indices;
};

subspace_status ss_check_factors(const struct ss_covariance_settings *settings, int64_t columns)
{
    const bool groups = settings->structure == SS_STRUCTURE_PARTITION;
    int64_t most = groups ? columns / 2 : columns - 1;
    if (settings->structure == SS_STRUCTURE_FACTORS)
        most = ss_most_factors(columns);
    if (settings->structure == SS_STRUCTURE_FACTORS && most == 0)
        return SS_FAIL(SUBSPACE_ERROR_DATA, "the 'structure' factors needs at least 3 columns");
    if (settings->factors > most)
        return SS_FAIL(SUBSPACE_ERROR_OPTION,
                       "option 'factors' is %" PRId64 "; %" PRId64 " columns allow at most %" PRId64
                       "%s",
                       settings->factors, columns, most, groups ? ", since a group needs two" : "");
    return SUBSPACE_OK;
}

/* Leaves in the deviations the squares about the means. */
static void measure_squares(struct ss_projection *projection)
{
    const int64_t p = projection->columns;
    for (int64_t n = 0; n < projection->count; n++) {
        const double *draw = projection->saturated + n * p * p;
        for (int64_t i = 1, e = 0; i < p; i++) {
            for (int64_t j = 0; j < i; j++, e++) {
                const double r = draw[i * p + j], z = ss_fisher_z(r),
                             step = z - projection->z_means[e];
                projection->z_means[e] += step / (double)(n + 1);
                projection->z_deviations[e] += step * (z - projection->z_means[e]);
                projection->deviations[e] +=
                    (r - projection->mean[i * p + j]) * (r - projection->mean[i * p + j]);
            }
        }
    }
}

static void finish_deviations(struct ss_projection *projection)
{
    const int64_t p = projection->columns;
    const bool enough = projection->count >= SS_ENOUGH_DRAWS;
    const double freedom = (double)projection->count - 1,
                 usual = 1 / sqrt(fmax(projection->fit->columns.rows - 3, 1));
    for (int64_t e = 0; e < ss_pairs(p); e++) {
        const double r = tanh(projection->z_means[e]);
        projection->z_deviations[e] =
            fmax(enough ? sqrt(projection->z_deviations[e] / freedom) : usual, 1e-9);
        projection->deviations[e] =
            fmax(enough ? sqrt(projection->deviations[e] / freedom) : (1 - r * r) * usual, 1e-9);
    }
}

static subspace_status summarize(struct ss_projection *projection)
{
    const int64_t p = projection->columns, pairs = ss_pairs(p);
    const struct ss_covariance_fit *fit = projection->fit;
    projection->mean = ss_reals(projection->scratch, p, p);
    double *lists = ss_reals(projection->scratch, 4, pairs);
    SS_TRY(projection->scratch->status);
    projection->deviations = lists + pairs;
    projection->z_means = lists + 2 * pairs;
    projection->z_deviations = lists + 3 * pairs;
    if (projection->saturated) {
        ss_draws_mean(&fit->draws, ss_saturated_draws(fit), projection->mean);
        measure_squares(projection);
    } else {
        const struct ss_running *running = &projection->sampler->running;
        ss_copy(projection->mean, fit->saturated_mean, p * p);
        ss_running_moments(running, SS_CORRELATION, lists, projection->deviations);
        ss_running_moments(running, SS_FISHER_Z, projection->z_means, projection->z_deviations);
    }
    finish_deviations(projection);

    /* An ordinal or missing answer is worth less than a number; the deviations say how much. */
    ss_copy(lists, projection->z_deviations, pairs);
    const bool whole =
        fit->columns.rows > 0 && fit->columns.thresholds == 0 && !fit->columns.has_missing;
    projection->rows = whole ? fit->columns.rows : pow(ss_median(pairs, lists), -2);
    return SUBSPACE_OK;
}

static subspace_status call_projection(const struct job *job, struct ss_projected *item)
{
    SS_SCRATCH(scratch);
    const int64_t p = job->projection.columns;
    double *work = ss_reals(&scratch, p, p);
    SS_TRY(scratch.status);
    const int32_t result = job->custom.projection(job->custom.user, item->draw, p, item->index,
                                                  ss_random_seed(&item->rng), item->matrix);
    if (result != 0)
        return SS_FAIL(SUBSPACE_ERROR_CALLBACK, "the projection returned %d for draw %" PRId64,
                       result, item->number + 1);
    const char *fault = ss_covariance_fault(p, item->matrix, work);
    if (fault)
        return SS_FAIL(SUBSPACE_ERROR_CALLBACK, "the projection of draw %" PRId64 " is not %s",
                       item->number + 1, fault);
    return SUBSPACE_OK;
}

static subspace_status call_rule(const struct job *job, struct ss_projected *item)
{
    const struct ss_projection *projection = &job->projection;
    const int64_t p = projection->columns;
    const int32_t result = job->custom.rule(job->custom.user, item->draw, projection->mean, p,
                                            ss_random_seed(&item->rng), &item->index);
    if (result != 0)
        return SS_FAIL(SUBSPACE_ERROR_CALLBACK, "the index rule returned %d for draw %" PRId64,
                       result, item->number + 1);
    const int64_t most =
        projection->settings->structure == SS_STRUCTURE_SPARSE ? ss_pairs(p) : p - 1;
    if (!job->custom.projection && (item->index < 0 || item->index > most))
        return SS_FAIL(SUBSPACE_ERROR_CALLBACK,
                       "the index rule chose %" PRId64 "; expected 0 to %" PRId64, item->index,
                       most);
    item->ruled = true;
    return SUBSPACE_OK;
}

static subspace_status project_draw(void *context, int64_t place, int worker)
{
    (void)worker;
    const struct job *job = context;
    const struct ss_projection *projection = &job->projection;
    const int64_t p = projection->columns, length = projection->fit->draws.length;
    int64_t number = job->first + place;
    if (job->replayed) {
        const int64_t round = job->first / job->step, chain = round / length * job->step + place;
        number = chain * length + round % length;
        SS_TRY(ss_replay_draw(projection->sampler, place, chain, round % length,
                              job->replayed + place * p * p));
        ss_fill(job->matrices + place * p * p, 0, p * p);
    }
    const int64_t offset = (job->replayed ? place : number) * p * p;
    struct ss_projected item = {
        .number = number,
        .draw = (job->replayed ? job->replayed : projection->saturated) + offset,
        .rng = ss_rng_stream(projection->settings->run.seed, PROJECTION_STREAM, number),
        .edges = job->edges + place * ss_pairs(p),
        .matrix = job->matrices + offset};
    if (job->custom.rule)
        SS_TRY(call_rule(job, &item));
    SS_TRY(job->custom.projection ? call_projection(job, &item)
                                  : projection->project(projection, &item));
    ss_to_correlation(p, item.matrix);
    job->indices[number] = (double)item.index;
    return SUBSPACE_OK;
}

static subspace_status project_all(struct job *job, double *edge_shares)
{
    const struct ss_projection *projection = &job->projection;
    const struct ss_covariance_settings *settings = projection->settings;
    const int64_t pairs = ss_pairs(projection->columns),
                  cells = projection->columns * projection->columns;
    double *mean = projection->fit->mean;
    const bool alone = (job->custom.rule || job->custom.projection) && !settings->thread_safe;
    for (; job->first < projection->count; job->first += job->step) {
        const int64_t count = ss_min(job->step, projection->count - job->first);
        SS_TRY(ss_parallel_for(alone ? 1 : settings->run.threads, count, project_draw, job));
        for (int64_t at = 0; edge_shares && at < count * pairs; at++)
            edge_shares[at % pairs] += job->edges[at];
        for (int64_t place = 0; mean && place < count; place++)
            ss_add_scaled(cells, 1, job->matrices + place * cells, mean);
        /* Processes replay together, so they must stop together. */
        SS_TRY((job->replayed ? ss_all_progress : ss_progress)(
            &settings->run, "projection", job->first + count, projection->count));
    }
    for (int64_t at = 0; mean && at < cells; at++)
        mean[at] /= (double)projection->count;
    for (int64_t e = 0; edge_shares && e < pairs; e++)
        edge_shares[e] /= (double)projection->count;
    return SUBSPACE_OK;
}

static subspace_status plan(struct job *job)
{
    struct ss_projection *projection = &job->projection;
    if (job->custom.projection)
        return SUBSPACE_OK;
    if (projection->settings->structure == SS_STRUCTURE_LOW_RANK)
        return ss_plan_low_rank(projection);
    if (projection->settings->structure == SS_STRUCTURE_SPARSE)
        return ss_plan_sparse(projection, job->custom.rule);
    if (projection->settings->structure == SS_STRUCTURE_FACTORS)
        return ss_plan_factors(projection);
    return ss_plan_partition(projection);
}

/* With the caller's rule, the ranks' probabilities are their shares of the draws. */
static void count_ranks(const struct job *job)
{
    struct ss_covariance_fit *fit = job->projection.fit;
    if (job->custom.rule) {
        ss_fill(fit->rank_probabilities, 0, fit->columns.count);
        for (int64_t n = 0; n < job->projection.count; n++)
            fit->rank_probabilities[(int64_t)job->indices[n]] += 1 / (double)job->projection.count;
    }
    fit->factors = ss_argmax(fit->columns.count, fit->rank_probabilities);
}

static subspace_status make_room(struct job *job)
{
    const struct ss_projection *projection = &job->projection;
    struct ss_covariance_fit *fit = projection->fit;
    const int64_t p = projection->columns;
    if (projection->saturated) {
        const struct ss_draw_array *matrices = ss_draws_declare(
            projection->lasting, &fit->draws, "correlation", 2, (const int64_t[]){p, p});
        SS_TRY(projection->lasting->status);
        job->step = DRAWS_PER_STEP;
        job->matrices = matrices->values;
    } else {
        job->step = projection->sampler->chains.lane_count;
        job->matrices = ss_reals(projection->scratch, job->step, p * p);
        job->replayed = ss_reals(projection->scratch, job->step, p * p);
        fit->mean = ss_reals(projection->lasting, p, p);
    }
    const struct ss_draw_array *indices =
        ss_draws_declare(projection->lasting, &fit->draws, "index", 0, NULL);
    SS_TRY(projection->lasting->status);
    job->indices = indices->values;
    job->edges = SS_NEW(projection->scratch, bool, ss_product(job->step, ss_pairs(p)));
    return projection->scratch->status;
}

static subspace_status run_job(struct job *job)
{
    struct ss_projection *projection = &job->projection;
    struct ss_covariance_fit *fit = projection->fit;
    const int64_t p = projection->columns;
    SS_TRY(make_room(job));
    SS_TRY(summarize(projection));
    SS_TRY(plan(job));

    /* Edges that no model of their probabilities chose are counted instead. */
    double *edge_shares = NULL;
    if (fit->curve && !fit->edge_probabilities)
        fit->edge_probabilities = edge_shares = ss_reals(projection->lasting, ss_pairs(p), 1);
    SS_TRY(projection->lasting->status);
    SS_TRY(project_all(job, edge_shares));
    if (fit->rank_probabilities)
        count_ranks(job);
    return SUBSPACE_OK;
}

subspace_status ss_project_fit(const subspace_covariance *covariance,
                               const struct ss_saturated *sampler, struct ss_covariance_fit *fit)
{
    if (covariance->settings.structure == SS_STRUCTURE_NONE && !covariance->custom.projection)
        return SUBSPACE_OK;
    SS_SCRATCH(lasting);
    SS_SCRATCH(scratch);
    struct ss_covariance_fit next = *fit;
    for (struct ss_draw_array **link = &next.draws.arrays; *link; link = &(*link)->next) {
        *link = ss_duplicate(&lasting, *link, 1, sizeof **link);
        SS_TRY(lasting.status);
    }
    struct ss_draw_array *saturated = ss_draws_lookup(&next.draws, "correlation");
    if (saturated)
        saturated->name = "saturated";
    struct job job = {.projection = {.settings = &covariance->settings,
                                     .lasting = &lasting,
                                     .scratch = &scratch,
                                     .fit = &next,
                                     .columns = fit->columns.count,
                                     .count = fit->draws.chains * fit->draws.length,
                                     .saturated = saturated ? saturated->values : NULL,
                                     .sampler = sampler,
                                     .scales = ss_draws_lookup(&next.draws, "scale")->values},
                      .custom = covariance->custom};
    SS_TRY(run_job(&job));
    *fit = next;
    ss_pool_adopt(&fit->pool, &lasting);
    return SUBSPACE_OK;
}
