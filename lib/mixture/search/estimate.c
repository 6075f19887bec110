#include "mixture/search/estimate.h"

#include "core/memory.h"
#include "mixture/em/cut.h"
#include "mixture/search/family.h"
#include "mixture/search/left_out.h"
#include "mixture/search/pooling.h"
#include "mixture/search/redundancy.h"
#include "mixture/search/search.h"

static subspace_status check_enough_rows(const struct ss_sample *sample, int64_t count)
{
    if (count > sample->rows)
        return SS_FAIL(SUBSPACE_ERROR_DATA,
                       "%" PRId64 " components were asked for, but there are only %" PRId64 " rows",
                       count, sample->rows);
    int64_t distinct;
    SS_TRY(ss_count_distinct_rows(sample, count, &distinct));
    if (distinct < count)
        return SS_FAIL(SUBSPACE_ERROR_DATA,
                       "%" PRId64 " components were asked for, but there are only %" PRId64
                       " distinct rows",
                       count, distinct);
    return SUBSPACE_OK;
}

static subspace_status given_start(const struct ss_mixture_settings *settings,
                                   const struct ss_sample *sample, int64_t count, int32_t *labels)
{
    const struct ss_int_list start = settings->start_labels;
    if (start.length != sample->data->rows)
        return SS_FAIL(SUBSPACE_ERROR_OPTION,
                       "option 'start_labels' has %" PRId64
                       " values; expected one per row, %" PRId64,
                       start.length, sample->data->rows);
    for (int64_t i = 0; i < sample->rows; i++) {
        const int64_t row = ss_source_row(sample, i);
        if (start.values[row] >= count)
            return SS_FAIL(SUBSPACE_ERROR_OPTION,
                           "option 'start_labels' is %" PRId64 " for row %" PRId64
                           "; expected -1 to %" PRId64,
                           start.values[row], row + 1, count - 1);
        labels[i] = (int32_t)start.values[row];
    }
    return SUBSPACE_OK;
}

static int64_t wide_rank(int64_t count)
{
    return ss_max(SS_FEWEST_WIDE_SCORES, ss_min(SS_WIDE_SCORES_EACH * count, SS_MOST_WIDE_SCORES));
}

/* The subspace search runs on the tamed rows or, on wide data, on their leading scores. */
static subspace_status tame(struct ss_pool *pool, const struct ss_subset *subset,
                            struct ss_search *search)
{
    struct ss_points points = {subset->tamed, search->sample.rows, search->sample.columns};
    if (search->wide) {
        SS_TRY(ss_narrow_view(pool, search->view, wide_rank(search->count), 0, &search->view));
        points = search->view.points;
        search->family.steps = NULL;
    } else {
        /* Ties count as rounding, or the likeliest subspaces would be those of one tied value. */
        double *steps = ss_reals(pool, points.columns, 1);
        SS_TRY(pool->status);
        for (int64_t j = 0; j < points.columns; j++)
            steps[j] =
                sqrt(12 * fmax(subset->tie_variances[j], ss_rounding_variance(&search->family, j)));
        search->family.steps = ss_sum(points.columns, steps) > 0 ? steps : NULL;
    }
    subspace_data *data = SS_NEW(pool, subspace_data, 1);
    struct ss_constraint *constraints =
        ss_duplicate(pool, search->constraints, search->count, sizeof *constraints);
    SS_TRY(pool->status);
    *data = ss_data_view(points.values, points.rows, points.columns);
    search->sample.data = data;
    search->sample.columns = search->family.frame_size = points.columns;
    search->sample.scaling = NULL;
    search->sample.source = NULL;
    search->sample.has_missing = false;
    for (int64_t k = 0; k < search->count; k++) {
        constraints[k].least = ss_min(constraints[k].least, points.columns - 1);
        constraints[k].most = ss_min(constraints[k].most, points.columns - 1);
    }
    search->constraints = constraints;
    return SUBSPACE_OK;
}

static subspace_status find_partition(struct ss_pool *pool, const struct ss_search *search,
                                      const struct ss_subset *subset, struct ss_mode *mode)
{
    struct ss_candidate *best;
    SS_TRY(ss_candidates_create(pool, 1, search->sample.rows, &best));
    *mode = (struct ss_mode){.labels = best->labels};
    if (search->settings->start_labels.length > 0) {
        SS_TRY(given_start(search->settings, &search->sample, search->count, best->labels));
    } else if (search->count > 1) {
        SS_SCRATCH(scratch);
        struct ss_search tamed = *search;
        SS_TRY(tame(&scratch, subset, &tamed));
        SS_TRY(search->sample.classes ? ss_search_classes(&tamed, best)
                                      : ss_search_run(&tamed, best, &mode->clear));
    }
    return SUBSPACE_OK;
}

/* Chooses the rows, and views them finely enough for `most` components. */
static subspace_status open_search(struct ss_pool *pool, int64_t wanted, int64_t most,
                                   struct ss_search *search, struct ss_subset *subset)
{
    const struct ss_mixture_settings *settings = search->settings;
    const int64_t columns = search->sample.columns;
    if (settings->search_rows > 0)
        wanted = ss_max(settings->search_rows, search->count);
    if (settings->start_labels.length > 0)
        wanted = search->sample.rows;
    SS_TRY(ss_choose_subset(
        pool, &search->run, &search->sample, search->family,
        (struct ss_constraints){search->count, (struct ss_constraint *)search->constraints}, wanted,
        subset));
    if (search->sample.distributed)
        SS_TRY(check_enough_rows(&subset->sample, search->count));
    search->sample = subset->sample;
    search->wide = search->family.frame_size < columns;
    return ss_view_subset(pool, settings, subset, search->wide ? wide_rank(most) : columns,
                          &search->view);
}

static subspace_status set_count(struct ss_pool *pool, int64_t count, struct ss_search *search)
{
    struct ss_constraints list;
    SS_TRY(ss_make_constraints(pool, search->settings, &search->sample, count, &list));
    const int64_t frame_size = search->family.frame_size, columns = search->sample.columns;
    /* EM holds the model, its sums, and one worker's share of them. */
    SS_TRY(ss_check_memory(3 * sizeof(double) * (double)(list.count * frame_size) * (double)columns,
                           "lower the option 'components' or 'max_dimension', or leave out columns",
                           "%" PRId64 " components of %" PRId64 " vectors in %" PRId64 " columns",
                           list.count, frame_size, columns));
    /* Narrowed frames bind only their own models, and not the search's. */
    for (int64_t k = 0; frame_size < columns && !search->family.narrowed && k < list.count; k++)
        list.items[k].most = ss_min(list.items[k].most, frame_size - 1);
    search->count = list.count;
    search->constraints = list.items;
    return SUBSPACE_OK;
}

/* In these three, what only the search needs goes in `scratch`. */
static subspace_status search_given_count(struct ss_pool *pool, struct ss_pool *scratch,
                                          int64_t count, struct ss_search *search,
                                          struct ss_subset *subset, struct ss_mode *mode)
{
    SS_TRY(set_count(scratch, count, search));
    if (!search->sample.distributed)
        SS_TRY(check_enough_rows(&search->sample, search->count));
    SS_TRY(open_search(scratch, ss_max(SS_SEARCH_ROWS, SS_ROWS_PER_COMPONENT * search->count),
                       search->count, search, subset));
    if (search->sample.has_missing && search->count > 1) {
        struct ss_scaling lean;
        SS_TRY(ss_leave_out_redundant_columns(scratch, search, &lean));
        search->span = lean.columns < search->sample.columns ? lean.columns : 0;
    }
    SS_TRY(find_partition(pool, search, subset, mode));
    return ss_fit_partition(pool, search, subset, mode);
}

/* One enormous cell would force the heaviest tails on every cluster, and so tip their number. */
static struct ss_search without_wild_rows(struct ss_search search, const struct ss_subset *subset)
{
    if (subset->tame_weights) {
        search.sample.weights = subset->tame_weights;
        search.sample.total_weight = ss_sum(search.sample.rows, subset->tame_weights);
    }
    return search;
}

static subspace_status search_each_count(struct ss_pool *pool, struct ss_pool *scratch,
                                         struct ss_search *search, struct ss_subset *subset,
                                         struct ss_estimate *estimate, struct ss_mode *chosen)
{
    SS_SCRATCH(best_pool);
    const struct ss_mixture_settings *settings = search->settings;
    double log_jacobian;
    const int64_t most = ss_max(1, ss_min(ss_min(settings->max_components, search->sample.rows),
                                          (int64_t)(search->sample.total_weight / 3 + 1e-9)));
    struct ss_search scored = without_wild_rows(*search, subset);
    SS_TRY(ss_total_log_jacobian(&scored.sample, &log_jacobian));
    estimate->bics = ss_reals(pool, most, 1);
    SS_TRY(pool->status);

    int64_t best = 0;
    for (int64_t count = 1; count <= ss_min(most, best + SS_PATIENCE + best / 4); count++) {
        SS_SCRATCH(own);
        struct ss_mode mode;
        SS_TRY(ss_progress(&search->run, "components", count - 1, most));
        SS_TRY(set_count(scratch, count, search));
        SS_TRY(find_partition(&own, search, subset, &mode));
        scored = without_wild_rows(*search, subset);
        SS_TRY(ss_fit_partition(&own, &scored, subset, &mode));
        /* One thin direction makes each component pay for a whole covariance of its own. */
        double common;
        SS_TRY(ss_score_common_covariance(&scored, subset, &mode, &common));
        const double bic = estimate->bics[estimate->tried++] =
            -2 * (fmax(mode.score, common) + log_jacobian);
        if (best == 0 || (bic < estimate->bics[best - 1] &&
                          ss_count_undersized(&mode.model, &search->sample) == 0)) {
            best = count;
            *chosen = mode;
            ss_pool_release(&best_pool);
            ss_pool_adopt(&best_pool, &own);
        }
    }
    if (best == settings->max_components && best > 1)
        ss_log(&settings->run, SUBSPACE_LOG_WARNING,
               "the data chose as many components as the option 'max_components' allows, %" PRId64,
               best);
    ss_pool_adopt(pool, &best_pool);
    SS_TRY(set_count(scratch, best, search));
    return subset->tame_weights ? ss_fit_partition(pool, search, subset, chosen) : SUBSPACE_OK;
}

/* Redundant columns have no say in the number of components, but are in the model. */
static subspace_status search_unknown_count(struct ss_pool *pool, struct ss_pool *scratch,
                                            struct ss_search *search, struct ss_subset *subset,
                                            struct ss_estimate *estimate, struct ss_mode *mode)
{
    const struct ss_search unopened = *search;
    const int64_t most = search->settings->max_components;
    SS_TRY(open_search(scratch, SS_SELECTION_ROWS, most, search, subset));
    struct ss_scaling scaling;
    struct ss_search lean = without_wild_rows(*search, subset);
    SS_TRY(ss_leave_out_redundant_columns(scratch, &lean, &scaling));
    if (scaling.columns == search->sample.columns)
        return search_each_count(pool, scratch, search, subset, estimate, mode);

    struct ss_subset lean_subset;
    lean = *search = unopened;
    ss_sample_set_scaling(&lean.sample, &scaling);
    SS_TRY(ss_search_family(lean.settings, &lean.sample, &lean.family));
    SS_TRY(open_search(scratch, SS_SELECTION_ROWS, most, &lean, &lean_subset));
    SS_TRY(search_each_count(pool, scratch, &lean, &lean_subset, estimate, mode));
    return search_given_count(pool, scratch, lean.count, search, subset, mode);
}

/* Components that could stand in each other's place go in order of weight. */
static void sort_components(struct ss_estimate *estimate)
{
    const struct ss_model *model = &estimate->model;
    for (int64_t k = 0; k < model->count; k++) {
        for (int64_t j = k + 1; j < model->count; j++) {
            struct ss_component *a = &model->components[k], *b = &model->components[j];
            if (ss_same_constraint(a->constraint, b->constraint) &&
                b->weight > a->weight * (1 + 1e-9)) {
                const struct ss_component held = *a;
                const struct ss_dimension_range range = estimate->reported[k];
                *a = *b;
                *b = held;
                estimate->reported[k] = estimate->reported[j];
                estimate->reported[j] = range;
            }
        }
    }
}

static subspace_status warn_of_collapse(const struct ss_run *run, const struct ss_model *model,
                                        const struct ss_sample *sample)
{
    double collapsing;
    SS_TRY(ss_collapsing_tails(model, sample, &collapsing));
    if (model->family.tails <= collapsing)
        ss_log(run, SUBSPACE_LOG_WARNING,
               "a component has so few rows for its columns that it can collapse onto some of "
               "them; raise the option 'degrees_of_freedom' well above %.0f, or leave it unset",
               ceil(collapsing));
    return SUBSPACE_OK;
}

/* The number of components that the options imply, or 0 if the data or its labels are to say. */
static int64_t given_count(const struct ss_mixture_settings *settings)
{
    int64_t count = settings->components;
    for (int64_t i = 0; settings->components == 0 && i < settings->start_labels.length; i++)
        count = ss_max(count, ss_max(settings->start_labels.values[i] + 1, 1));
    return count == 0 && settings->dimensions.length > 1 ? settings->dimensions.length : count;
}

/* EM on all the rows, and then the dimensions to report. */
static subspace_status finish(struct ss_pool *pool, const struct ss_mixture_settings *settings,
                              const struct ss_sample *sample, double tolerated_moves,
                              struct ss_estimate *estimate)
{
    SS_SCRATCH(scratch);
    struct ss_model *model = &estimate->model;
    struct ss_em em;
    struct ss_cut_dimensions cut;
    SS_TRY(ss_em_create(&scratch, settings->run, sample, model, &em));
    SS_TRY(ss_em_iterate(&em, settings->max_iterations, ss_em_tolerance(settings, model)));
    estimate->iterations = em.iterations;
    estimate->converged = em.converged;
    SS_TRY(ss_choose_cut(pool, &em, settings, tolerated_moves, &cut));
    estimate->reported = cut.ranges;
    /* A sampler starts from the richer model, and cuts each of its draws. */
    if (settings->method == SS_METHOD_EM && ss_cut_binds(model, cut)) {
        struct ss_model smaller;
        SS_TRY(ss_cut_model(&scratch, &em, cut, &smaller));
        ss_model_assign(model, &smaller);
        SS_TRY(ss_em_expect(&em, NULL));
    }
    estimate->log_likelihood = em.pass.log_likelihood;
    return SUBSPACE_OK;
}

static subspace_status find_doubt(const struct ss_search *search, struct ss_estimate *estimate)
{
    SS_SCRATCH(scratch);
    int32_t *labels = SS_NEW(&scratch, int32_t, search->sample.rows);
    SS_TRY(scratch.status);
    SS_TRY(ss_assign_rows(search->run.threads, &search->sample, &estimate->model, labels, NULL));
    return ss_find_doubt(search->view, search->count, labels, &estimate->doubt);
}

subspace_status ss_estimate_mixture(struct ss_pool *pool,
                                    const struct ss_mixture_settings *settings,
                                    const struct ss_sample *sample, struct ss_estimate *estimate)
{
    SS_SCRATCH(scratch);
    struct ss_search search = {.settings = settings, .run = settings->run, .sample = *sample};
    struct ss_subset subset;
    struct ss_mode mode = {0};
    const bool searches = settings->start_labels.length == 0;
    SS_TRY(ss_search_family(settings, sample, &search.family));
    if (sample->classes || given_count(settings) > 0)
        SS_TRY(search_given_count(pool, &scratch, given_count(settings), &search, &subset, &mode));
    else
        SS_TRY(search_unknown_count(pool, &scratch, &search, &subset, estimate, &mode));
    /* Only a partition that won by its crispness can be at odds with the likelihood. */
    const bool keeps = searches && !sample->classes && search.count > 1 && !mode.clear &&
                       ss_judges_crispness(&search);
    if (keeps && settings->pooling < 0)
        SS_TRY(ss_keep_partition(pool, &search, &subset, &mode));

    estimate->model = mode.model;
    estimate->shallow = mode.shallow;
    /* The pull that kept the subset's clusters must grow with the rows. */
    struct ss_pooling *pooling = &estimate->model.family.pooling;
    pooling->rows = settings->pooling >= 0 ? settings->pooling : pooling->rows / subset.share;
    SS_TRY(finish(pool, settings, sample, keeps ? SS_KEPT_MOVES : SS_TOLERATED_MOVES, estimate));
    if (search.count > 1)
        SS_TRY(find_doubt(&search, estimate));
    if (searches)
        sort_components(estimate);
    if (settings->degrees_of_freedom > 0 && pooling->rows == 0)
        SS_TRY(warn_of_collapse(&settings->run, &estimate->model, sample));
    return SUBSPACE_OK;
}
