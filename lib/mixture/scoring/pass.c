#include "mixture/scoring/pass.h"

#include "core/parallel.h"

/* The slabs of sparse rows that are scored before their cells join the totals. */
enum { WAVE_SLABS = 32 };

static int64_t count_slabs(const struct ss_pass *pass)
{
    return ss_blocks(pass->sample->rows, pass->slab_rows);
}

static int64_t wave_rows(const struct ss_pass *pass)
{
    return ss_min(WAVE_SLABS * pass->slab_rows, pass->sample->rows);
}

static subspace_status create_sums(struct ss_pool *pool, const struct ss_pass *pass,
                                   struct ss_worker *worker)
{
    const struct ss_model *model = pass->scorer.model;
    const bool samples = pass->purpose == SS_PASS_SAMPLES, complete = pass->totals->form->complete;
    /* An incomplete row adds several. */
    const int64_t most_rows = pass->sample->has_missing ? INT64_MAX : pass->sample->rows;
    /* A sketch is as large as the model, and sums of a slab's own serve only to fix their order. */
    if (worker->panel.reader || (!complete && count_slabs(pass) == 1))
        worker->joined = ss_moments_borrow(pool, pass->totals, model->count,
                                           worker->panel.reader ? 0 : most_rows);
    else
        worker->joined = ss_moments_create(pool, model, model->count, true, samples);
    if (samples && complete)
        worker->left = ss_moments_create(pool, model, model->count, true, false);
    for (int64_t k = 0; worker->joined && samples && k < model->count; k++)
        worker->joined[k].rng = &worker->rng;
    return pool->status;
}

static subspace_status create_workspace(struct ss_pool *pool, struct ss_pass *pass)
{
    const struct ss_sample *sample = pass->sample;
    const struct ss_model *model = pass->scorer.model;
    const bool samples = pass->purpose == SS_PASS_SAMPLES,
               unrounds = samples && model->family.steps;
    pass->workers = SS_NEW(pool, struct ss_worker, pass->worker_count);
    SS_TRY(ss_scorer_create(pool, model, !ss_keeps_workspace(model), !samples,
                            sample->has_missing || unrounds, &pass->scorer));
    for (int w = 0; w < pass->worker_count; w++) {
        struct ss_worker *worker = &pass->workers[w];
        worker->row = ss_reals(pool, 1, sample->data->columns);
        if (unrounds)
            worker->unrounding =
                ss_reals(pool, SS_PANEL, model->columns + model->family.frame_size);
        SS_TRY(ss_panel_create(pool, model, sample, &worker->panel));
        if (pass->totals)
            SS_TRY(create_sums(pool, pass, worker));
    }
    const struct ss_sparse_reader *reader = pass->workers->panel.reader;
    pass->scorer.zero = reader ? reader->zero : NULL;
    if (!reader || !pass->totals)
        return SUBSPACE_OK;
    pass->masses = ss_reals(pool, model->count, wave_rows(pass));
    return ss_queue_create(pool, pass->threads, model, reader->zero, &pass->queue);
}

subspace_status ss_pass_create(struct ss_pool *pool, int64_t threads,
                               const struct ss_sample *sample, const struct ss_model *model,
                               enum ss_pass_purpose purpose, struct ss_pass *pass)
{
    /* Long enough to dwarf the cost of adding up its sums, short enough to share out. */
    const int64_t panels = ss_max(16, ss_min(ss_blocks(sample->rows, (int64_t)8 * SS_PANEL), 96));
    *pass = (struct ss_pass){.sample = sample,
                             .scorer.model = model,
                             .purpose = purpose,
                             .threads = threads,
                             .slab_rows = panels * SS_PANEL};
    pass->worker_count = ss_workers(threads, count_slabs(pass));
    if (purpose != SS_PASS_READS)
        pass->totals =
            ss_moments_create(pool, model, model->count, false, purpose == SS_PASS_SAMPLES);
    SS_TRY(pool->status);
    return ss_keeps_workspace(model) ? create_workspace(pool, pass) : SUBSPACE_OK;
}

/* Makes the pass ready to score rows, for as long as `scratch` lasts. */
static subspace_status open_pass(struct ss_pool *scratch, struct ss_pass *pass)
{
    if (!ss_keeps_workspace(pass->scorer.model))
        SS_TRY(create_workspace(scratch, pass));
    ss_scorer_update(&pass->scorer);
    return SUBSPACE_OK;
}

static struct ss_rng stream_of(const struct ss_pass *pass, int64_t number)
{
    const struct ss_run *distributed = pass->sample->distributed;
    return ss_rng_stream(pass->seed, distributed ? distributed->callbacks.place.first_row : 0,
                         number);
}

static subspace_status run_slab(void *context, int64_t slab, int index)
{
    const struct ss_pass *pass = context;
    struct ss_worker *worker = &pass->workers[index];
    const int64_t count = pass->scorer.model->count;
    slab += pass->first_slab;
    for (int64_t k = 0; pass->totals && k < count; k++) {
        worker->joined[k].masses = pass->masses ? pass->masses + k * wave_rows(pass) : NULL;
        worker->joined[k].first_row = pass->first_slab * pass->slab_rows;
        worker->joined[k].centre = pass->totals[k].centre;
        worker->joined[k].probes = pass->totals[k].probes;
        if (worker->left)
            worker->left[k].centre = pass->totals[k].centre;
    }
    worker->rng = stream_of(pass, slab);
    worker->log_likelihood = worker->tally = 0;

    const int64_t end = ss_min((slab + 1) * pass->slab_rows, pass->sample->rows);
    for (int64_t first = slab * pass->slab_rows; first < end; first += SS_PANEL) {
        SS_TRY(ss_pulse());
        ss_panel_score(&worker->panel, &pass->scorer, pass->sample, first, end,
                       ss_pass_holds(pass, first) ? pass->labels + first : NULL);
        double log_likelihood = 0;
        for (int64_t r = 0; r < worker->panel.count; r++)
            log_likelihood +=
                ss_row_weight(pass->sample, first + r) * worker->panel.log_densities[r];
        worker->log_likelihood += log_likelihood;
        SS_TRY(pass->visit(pass->context, worker, first));
    }
    for (int64_t k = 0; pass->totals && k < count; k++) {
        ss_moments_flush(&worker->joined[k]);
        if (worker->left)
            ss_moments_flush(&worker->left[k]);
    }
    return SUBSPACE_OK;
}

static void merge_slab(void *context, int index)
{
    struct ss_pass *pass = context;
    const struct ss_worker *worker = &pass->workers[index];
    pass->log_likelihood += worker->log_likelihood;
    pass->tally += worker->tally;
    for (int64_t k = 0; pass->totals && k < pass->scorer.model->count; k++) {
        ss_moments_drain(&pass->totals[k], 1, &worker->joined[k]);
        if (worker->left)
            ss_moments_drain(&pass->totals[k], -1, &worker->left[k]);
    }
}

static subspace_status add_deferred_rows(struct ss_pass *pass)
{
    const int64_t first = pass->first_slab * pass->slab_rows,
                  rows = ss_min(wave_rows(pass), pass->sample->rows - first);
    struct ss_worker *worker = pass->workers;
    worker->rng = stream_of(pass, -1 - pass->first_slab);
    pass->queue.rng = pass->purpose == SS_PASS_SAMPLES ? &worker->rng : NULL;
    for (int64_t k = 0; k < pass->scorer.model->count; k++) {
        double *masses = pass->masses + k * wave_rows(pass);
        for (int64_t i = 0; i < rows; i++) {
            if (masses[i] == 0)
                continue;
            const struct ss_nonzeros *row =
                ss_read_sparse_row(worker->panel.reader, ss_source_row(pass->sample, first + i));
            SS_TRY(ss_queue_add(&pass->queue, row, masses[i], &pass->totals[k]));
            masses[i] = 0;
        }
        SS_TRY(ss_queue_flush(&pass->queue, &pass->totals[k]));
    }
    return SUBSPACE_OK;
}

subspace_status ss_pass_run(struct ss_pass *pass, ss_visitor visit, void *context)
{
    SS_SCRATCH(scratch);
    SS_TRY(open_pass(&scratch, pass));
    pass->visit = visit;
    pass->context = context;
    pass->log_likelihood = pass->tally = 0;
    const struct ss_run *distributed = pass->sample->distributed;
    const int64_t sets = distributed && pass->totals ? pass->scorer.model->count : 0;
    /* What the totals held already must be counted once. */
    for (int64_t k = 0; k < sets && distributed->callbacks.place.rank > 0; k++)
        ss_moments_clear(&pass->totals[k]);
    const int64_t slabs = count_slabs(pass), wave = pass->masses ? WAVE_SLABS : slabs;
    for (pass->first_slab = 0; pass->first_slab < slabs; pass->first_slab += wave) {
        SS_TRY(ss_parallel_reduce(pass->worker_count, ss_min(wave, slabs - pass->first_slab),
                                  run_slab, merge_slab, pass));
        if (pass->masses)
            SS_TRY(add_deferred_rows(pass));
    }
    return distributed
               ? ss_moments_sum_ranks(distributed, sets, pass->totals, &pass->log_likelihood)
               : SUBSPACE_OK;
}

struct assignment {
    int64_t components;
    int32_t *labels;
};

static subspace_status assign_panel(void *context, struct ss_worker *worker, int64_t first)
{
    const struct assignment *assignment = context;
    for (int64_t r = 0; assignment->labels && r < worker->panel.count; r++)
        assignment->labels[first + r] = ss_panel_best(&worker->panel, assignment->components, r);
    return SUBSPACE_OK;
}

subspace_status ss_assign_rows(int64_t threads, const struct ss_sample *sample,
                               const struct ss_model *model, int32_t *labels,
                               double *log_likelihood)
{
    SS_SCRATCH(scratch);
    struct ss_pass pass;
    SS_TRY(ss_pass_create(&scratch, threads, sample, model, SS_PASS_READS, &pass));
    SS_TRY(ss_pass_run(&pass, assign_panel, &(struct assignment){model->count, labels}));
    if (log_likelihood)
        *log_likelihood = pass.log_likelihood;
    return SUBSPACE_OK;
}

struct comparison {
    struct ss_pass pass;
    const int32_t *labels; /* or NULL, and then `before` gives them a panel at a time */
    struct ss_pass before;
};

static subspace_status compare_panel(void *context, struct ss_worker *worker, int64_t first)
{
    const struct comparison *comparison = context;
    const struct ss_sample *sample = comparison->pass.sample;
    const int64_t components = comparison->pass.scorer.model->count;
    struct ss_panel *before = NULL;
    if (!comparison->labels) {
        before = &comparison->before.workers[worker - comparison->pass.workers].panel;
        ss_panel_score(before, &comparison->before.scorer, sample, first,
                       first + worker->panel.count, NULL);
    }
    for (int64_t r = 0; r < worker->panel.count; r++) {
        const int32_t label = comparison->labels ? comparison->labels[first + r]
                                                 : ss_panel_best(before, components, r);
        if (ss_panel_best(&worker->panel, components, r) != label)
            worker->tally += ss_row_weight(sample, first + r) / sample->total_weight;
    }
    return SUBSPACE_OK;
}

static subspace_status compare(int64_t threads, const struct ss_sample *sample,
                               const struct ss_model *model, struct comparison *comparison,
                               double *share)
{
    SS_SCRATCH(scratch);
    SS_TRY(ss_pass_create(&scratch, threads, sample, model, SS_PASS_READS, &comparison->pass));
    SS_TRY(ss_pass_run(&comparison->pass, compare_panel, comparison));
    *share = comparison->pass.tally;
    return ss_all_sum(sample->distributed, share, 1);
}

subspace_status ss_count_moves(int64_t threads, const struct ss_sample *sample,
                               const struct ss_model *model, const int32_t *labels, double *share)
{
    return compare(threads, sample, model, &(struct comparison){.labels = labels}, share);
}

subspace_status ss_count_moves_between(int64_t threads, const struct ss_sample *sample,
                                       const struct ss_model *before, const struct ss_model *after,
                                       double *share)
{
    SS_SCRATCH(scratch);
    struct comparison comparison = {.labels = NULL};
    SS_TRY(ss_pass_create(&scratch, threads, sample, before, SS_PASS_READS, &comparison.before));
    SS_TRY(open_pass(&scratch, &comparison.before));
    return compare(comparison.before.worker_count, sample, after, &comparison, share);
}
