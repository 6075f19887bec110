#include "mixture/search.h"

#include "core/parallel.h"

subspace_status ss_candidates_create(struct ss_pool *pool, int64_t count, int64_t rows,
                                     struct ss_candidate **candidates)
{
    *candidates = SS_NEW(pool, struct ss_candidate, count);
    int32_t *labels = SS_NEW(pool, int32_t, count * rows);
    double *log_densities = ss_reals(pool, count, rows);
    SS_TRY(pool->status);
    for (int64_t i = 0; i < count; i++)
        (*candidates)[i] = (struct ss_candidate){labels + i * rows, log_densities + i * rows,
                                                 -INFINITY, INT64_MAX, false};
    return SUBSPACE_OK;
}

int64_t ss_count_starved(const struct ss_model *model, const struct ss_sample *sample)
{
    int64_t starved = 0;
    for (const struct ss_component *c = model->components; c < model->components + model->count;
         c++)
        starved += c->weight * sample->total_weight < 1.5 + fmax(1, (double)c->dimension);
    return starved;
}

static double standard_error(const struct ss_candidate *a, const struct ss_candidate *b,
                             const struct ss_sample *sample)
{
    double sum = 0, squares = 0;
    for (int64_t i = 0; i < sample->rows; i++) {
        const double difference = a->log_densities[i] - b->log_densities[i];
        sum += ss_row_weight(sample, i) * difference;
        squares += ss_row_weight(sample, i) * difference * difference;
    }
    return sqrt(fmax(squares - sum * sum / sample->total_weight, 0));
}

bool ss_candidate_offer(struct ss_candidate *best, const struct ss_candidate *candidate,
                        const struct ss_sample *sample, double significance)
{
    if (candidate->starved != best->starved
            ? candidate->starved > best->starved
            : candidate->score <=
                  best->score + significance * standard_error(best, candidate, sample))
        return false;
    memcpy(best->labels, candidate->labels, (size_t)sample->rows * sizeof *best->labels);
    ss_copy(best->log_densities, candidate->log_densities, sample->rows);
    best->score = candidate->score;
    best->starved = candidate->starved;
    return true;
}

static bool roles_differ(const struct ss_search *search)
{
    for (int64_t k = 1; search->roles && k < search->count; k++)
        if (!ss_same_role(search->roles[k], search->roles[0]))
            return !search->sample.classes;
    return false;
}

/* Numbers the labels so that each names the role that its component ended up with. */
static subspace_status label_by_role(const struct ss_search *search, const struct ss_model *model,
                                     int32_t *labels)
{
    SS_SCRATCH(scratch);
    int32_t *places = SS_NEW(&scratch, int32_t, model->count);
    bool *taken = SS_NEW(&scratch, bool, model->count);
    SS_TRY(scratch.status);
    for (int64_t k = 0; k < model->count; k++) {
        const struct ss_role role = model->components[k].role;
        int32_t j = 0;
        while (taken[j] || !ss_same_role(search->roles[j], role))
            j++;
        taken[j] = true;
        places[k] = j;
    }
    for (int64_t i = 0; i < search->sample.rows; i++)
        labels[i] = places[labels[i]];
    return SUBSPACE_OK;
}

struct keeping {
    struct ss_candidate *candidate;
    int64_t components;
};

static subspace_status keep_rows(void *context, struct ss_worker *worker, int64_t first)
{
    const struct keeping *keeping = context;
    for (int64_t r = 0; r < worker->panel.count; r++)
        keeping->candidate->labels[first + r] =
            ss_panel_best(&worker->panel, keeping->components, r);
    ss_copy(keeping->candidate->log_densities + first, worker->panel.log_densities,
            worker->panel.count);
    return SUBSPACE_OK;
}

subspace_status ss_candidate_describe(struct ss_em *em, struct ss_candidate *candidate)
{
    SS_TRY(ss_pass_run(&em->pass, keep_rows, &(struct keeping){candidate, em->model->count}));
    /* Akaike's penalty: BIC's would rather merge two clusters and leave a
     * component almost empty. */
    candidate->score = em->pass.log_likelihood - ss_model_parameters(em->model);
    candidate->starved = ss_count_starved(em->model, em->pass.sample);
    return SUBSPACE_OK;
}

subspace_status ss_refine(const struct ss_search *search, struct ss_effort effort,
                          struct ss_candidate *candidate)
{
    SS_SCRATCH(scratch);
    const struct ss_sample *sample = &search->sample;
    struct ss_model model;
    struct ss_em em;
    SS_TRY(ss_model_create(&scratch, search->count, sample->columns, search->rules, search->roles,
                           &model));
    SS_TRY(ss_em_create(&scratch, ss_quiet(&search->run), sample, &model, &em));
    em.trades_roles = roles_differ(search);
    SS_TRY(effort.grows ? ss_em_grow(&em, candidate->labels) : ss_em_start(&em, candidate->labels));
    SS_TRY(ss_em_iterate(&em, effort.iterations, 1e-4));
    SS_TRY(ss_candidate_describe(&em, candidate));
    return em.trades_roles ? label_by_role(search, &model, candidate->labels) : SUBSPACE_OK;
}

struct batch {
    const struct ss_search *search;
    int64_t first;
    struct ss_candidate *results;
};

/* After one of each kind, only the kinds that differ from seed to seed are repeated. */
static enum ss_start kind_of_start(int64_t start)
{
    if (start < SS_START_KINDS)
        return (enum ss_start)start;
    return start % 2 ? SS_START_RANDOM : SS_START_KMEANS;
}

static subspace_status try_start(void *context, int64_t index, int worker)
{
    (void)worker;
    const struct batch *batch = context;
    const struct ss_search *search = batch->search;
    const int64_t rows = search->sample.rows, start = batch->first + index;
    struct ss_candidate *result = &batch->results[index], *grown;
    SS_SCRATCH(scratch);
    SS_TRY(ss_candidates_create(&scratch, 1, rows, &grown));
    struct ss_rng rng = ss_rng_stream(search->run.seed, -1, start);
    if (start > 0)
        SS_TRY(ss_make_start(kind_of_start(start), search->points, search->count, &rng,
                             result->labels));
    memcpy(grown->labels, result->labels, (size_t)rows * sizeof *grown->labels);
    SS_TRY(ss_refine(search, (struct ss_effort){start >= SS_START_RANDOM, 30}, result));
    if (start < SS_START_RANDOM) {
        SS_TRY(ss_refine(search, (struct ss_effort){true, 30}, grown));
        (void)ss_candidate_offer(result, grown, &search->sample, search->significance);
    }
    return SUBSPACE_OK;
}

subspace_status ss_search_run(const struct ss_search *given, struct ss_candidate *best)
{
    SS_SCRATCH(scratch);
    struct ss_search capped = *given, *search = &capped;
    const int64_t size =
        ss_min(search->starts, (int64_t)4 * ss_workers(search->run.threads, search->starts));
    struct batch batch = {.search = search};

    SS_TRY(ss_candidates_create(&scratch, size, search->sample.rows, &batch.results));
    SS_TRY(ss_make_first_start(&search->run, search->points, search->rules.affine, search->reduced,
                               search->count, batch.results->labels, &best->clear));
    /* Such rows have so little noise that the likelihood would chase its fine structure instead. */
    if (best->clear && search->significance > 0) {
        search->starts = 1;
        search->split_merge_rounds = 0;
    } else {
        SS_TRY(ss_cap_dimensions(&scratch, batch.results->labels, search->sample.total_weight,
                                 search));
    }
    const int64_t steps = search->starts + search->split_merge_rounds;
    for (; batch.first < search->starts; batch.first += size) {
        SS_TRY(ss_progress(&search->run, "search", batch.first, steps));
        const int64_t count = ss_min(size, search->starts - batch.first);
        SS_TRY(ss_parallel_for(search->run.threads, count, try_start, &batch));
        for (int64_t i = 0; i < count; i++) {
            ss_log(&search->run, SUBSPACE_LOG_INFO, "start %" PRId64 " (%s) scores %.6f per row",
                   batch.first + i + 1, ss_start_name(kind_of_start(batch.first + i)),
                   batch.results[i].score / search->sample.total_weight);
            (void)ss_candidate_offer(best, &batch.results[i], &search->sample,
                                     search->significance);
        }
    }
    bool improved = true;
    for (int64_t round = 0; round < search->split_merge_rounds && improved; round++) {
        SS_TRY(ss_progress(&search->run, "search", search->starts + round, steps));
        SS_TRY(ss_split_merge(search, round, best, &improved));
    }
    return SUBSPACE_OK;
}
