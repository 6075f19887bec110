#include "mixture/search.h"

#include "core/parallel.h"

subspace_status ss_candidates_create(struct ss_pool *pool, int64_t count, int64_t rows,
                                     struct ss_candidate **candidates)
{
    *candidates = SS_NEW(pool, struct ss_candidate, count);
    int32_t *labels = SS_NEW(pool, int32_t, count * rows);
    SS_TRY(pool->status);
    for (int64_t i = 0; i < count; i++)
        (*candidates)[i] = (struct ss_candidate){labels + i * rows, -INFINITY, INT64_MAX};
    return SUBSPACE_OK;
}

bool ss_candidate_offer(struct ss_candidate *best, const struct ss_candidate *candidate,
                        int64_t rows, double margin)
{
    if (candidate->starved != best->starved ? candidate->starved > best->starved
                                            : candidate->score <= best->score + margin)
        return false;
    memcpy(best->labels, candidate->labels, (size_t)rows * sizeof *best->labels);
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
    SS_TRY(ss_assign_rows(search->run.threads, sample, &model, candidate->labels, NULL));

    candidate->score = em.score;
    candidate->starved = 0;
    for (int64_t k = 0; k < model.count; k++) {
        const double rows =
            model.components[k].weight * fmin(sample->total_weight, (double)sample->rows);
        candidate->starved += rows < 1.5 + fmax(1, (double)model.components[k].dimension);
    }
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
    return start % 2 ? SS_START_KMEANS : SS_START_RANDOM;
}

static subspace_status try_start(void *context, int64_t index, int worker)
{
    (void)worker;
    const struct batch *batch = context;
    const struct ss_search *search = batch->search;
    const int64_t rows = search->sample.rows, start = batch->first + index;
    struct ss_candidate *grown = &batch->results[index], *plain;
    SS_SCRATCH(scratch);
    SS_TRY(ss_candidates_create(&scratch, 1, rows, &plain));
    struct ss_rng rng = ss_rng_stream(search->run.seed, -1, start);
    SS_TRY(ss_make_start(kind_of_start(start), search->points, search->count, &rng, grown->labels));
    memcpy(plain->labels, grown->labels, (size_t)rows * sizeof *plain->labels);
    SS_TRY(ss_refine(search, (struct ss_effort){true, 30}, grown));
    if (start < SS_START_RANDOM) {
        SS_TRY(ss_refine(search, (struct ss_effort){false, 30}, plain));
        (void)ss_candidate_offer(grown, plain, rows, 0);
    }
    return SUBSPACE_OK;
}

subspace_status ss_search_run(const struct ss_search *search, struct ss_candidate *best)
{
    const int64_t rows = search->sample.rows, steps = search->starts + search->split_merge_rounds;
    if (search->count == 1) {
        memset(best->labels, 0, (size_t)rows * sizeof *best->labels);
        return ss_refine(search, (struct ss_effort){false, 30}, best);
    }

    SS_SCRATCH(scratch);
    const int64_t size =
        ss_min(search->starts, (int64_t)4 * ss_workers(search->run.threads, search->starts));
    struct batch batch = {.search = search};
    SS_TRY(ss_candidates_create(&scratch, size, rows, &batch.results));
    for (; batch.first < search->starts; batch.first += size) {
        SS_TRY(ss_progress(&search->run, "search", batch.first, steps));
        const int64_t count = ss_min(size, search->starts - batch.first);
        SS_TRY(ss_parallel_for(search->run.threads, count, try_start, &batch));
        for (int64_t i = 0; i < count; i++) {
            ss_log(&search->run, SUBSPACE_LOG_INFO, "start %" PRId64 " (%s) scores %.6f per row",
                   batch.first + i + 1, ss_start_name(kind_of_start(batch.first + i)),
                   batch.results[i].score / search->sample.total_weight);
            (void)ss_candidate_offer(best, &batch.results[i], rows, 0);
        }
    }
    bool improved = true;
    for (int64_t round = 0; round < search->split_merge_rounds && improved; round++) {
        SS_TRY(ss_progress(&search->run, "search", search->starts + round, steps));
        SS_TRY(ss_split_merge(search, round, best, &improved));
    }
    return SUBSPACE_OK;
}
