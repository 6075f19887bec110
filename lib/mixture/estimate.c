#include "mixture/estimate.h"

#include "core/parallel.h"
#include "mixture/search.h"
#include "numeric/blas.h"
#include "random/distributions.h"

/* Heavy enough to keep outliers from steering the search; it costs Gaussian data nothing. */
static const double search_tails = 5;

static subspace_status make_roles(struct ss_pool *pool, const struct ss_mixture_settings *settings,
                                  int64_t count, int64_t columns, const struct ss_role **out)
{
    const struct ss_int_list fixed = settings->dimensions;
    if (fixed.length > 1 && fixed.length != count)
        return SS_FAIL(SUBSPACE_ERROR_OPTION,
                       "option 'dimensions' has %" PRId64
                       " values; expected 1, or one per component, %" PRId64,
                       fixed.length, count);
    struct ss_role *roles = SS_NEW(pool, struct ss_role, count);
    SS_TRY(pool->status);
    int64_t most = settings->method == SS_METHOD_WALK ? (columns + 1) / 2 : columns;
    most = ss_min(settings->max_dimension < 0 ? most : settings->max_dimension, columns - 1);
    for (int64_t k = 0; k < count; k++) {
        const int64_t dimension = fixed.length > 0 ? fixed.values[k % fixed.length] : -1;
        if (dimension >= columns)
            return SS_FAIL(SUBSPACE_ERROR_OPTION,
                           "option 'dimensions' holds %" PRId64 "; with %" PRId64
                           " columns the most is %" PRId64,
                           dimension, columns, columns - 1);
        roles[k] = (struct ss_role){ss_max(dimension, 0), dimension < 0 ? most : dimension, -1};
    }
    *out = roles;
    return SUBSPACE_OK;
}

static subspace_status check_enough_rows(const struct ss_sample *sample, int64_t count)
{
    if (count > sample->rows)
        return SS_FAIL(SUBSPACE_ERROR_DATA,
                       "option 'components' is %" PRId64 ", but there are only %" PRId64 " rows",
                       count, sample->rows);
    int64_t distinct;
    SS_TRY(ss_count_distinct_rows(sample, count, &distinct));
    if (distinct < count)
        return SS_FAIL(SUBSPACE_ERROR_DATA,
                       "option 'components' is %" PRId64 ", but there are only %" PRId64
                       " distinct rows",
                       count, distinct);
    return SUBSPACE_OK;
}

static struct ss_rules first_rules(const struct ss_mixture_settings *settings,
                                   const struct ss_sample *sample)
{
    struct ss_rules rules = {.affine = settings->affine,
                             .shared_noise = settings->noise == SS_NOISE_SHARED,
                             .tails = search_tails,
                             .steps = sample->scaling->steps,
                             .frame_size = sample->columns};
    if (settings->degrees_of_freedom > 0)
        rules.tails = settings->degrees_of_freedom;
    if (settings->tails == SS_TAILS_GAUSSIAN)
        rules.tails = INFINITY;
    return rules;
}

static subspace_status choose_search_rows(struct ss_pool *pool,
                                          const struct ss_mixture_settings *settings,
                                          const struct ss_sample *sample, struct ss_search *search)
{
    const int64_t wanted =
        settings->search_rows > 0 ? settings->search_rows : ss_max(2000, 250 * search->count);
    const int64_t rows = ss_min(sample->rows, ss_max(wanted, search->count)),
                  columns = sample->columns;
    int32_t *chosen = SS_NEW(pool, int32_t, rows);
    double *values = ss_reals(pool, rows, columns);
    SS_TRY(pool->status);
    struct ss_rng rng = ss_rng_stream(settings->run.seed, -1, -2);
    ss_random_subset(&rng, sample->rows, rows, chosen);
    SS_TRY(ss_sample_select(pool, sample, rows, chosen, &search->sample));
    for (int64_t i = 0; i < rows; i++)
        ss_sample_row(&search->sample, i, values + i * columns);
    for (int64_t at = 0; at < rows * columns; at++)
        values[at] = isnan(values[at]) ? 0 : values[at];
    search->points = (struct ss_points){values, rows, columns};
    return SUBSPACE_OK;
}

static subspace_status given_start(const struct ss_mixture_settings *settings,
                                   const struct ss_sample *sample, int64_t count, int32_t *labels)
{
    const struct ss_int_list start = settings->start;
    if (start.length != sample->data->rows)
        return SS_FAIL(SUBSPACE_ERROR_OPTION,
                       "option 'start' has %" PRId64 " values; expected one per row, %" PRId64,
                       start.length, sample->data->rows);
    for (int64_t i = 0; i < sample->rows; i++) {
        const int64_t row = ss_source_row(sample, i);
        if (start.values[row] >= count)
            return SS_FAIL(SUBSPACE_ERROR_OPTION,
                           "option 'start' is %" PRId64 " for row %" PRId64
                           "; expected -1 to %" PRId64,
                           start.values[row], row + 1, count - 1);
        labels[i] = (int32_t)start.values[row];
    }
    return SUBSPACE_OK;
}

struct contest {
    const struct ss_search *search;
    const int32_t *labels;
    struct ss_model models[8];
    double scores[8];
};

static subspace_status fit_contestant(void *context, int64_t index, int worker)
{
    (void)worker;
    struct contest *contest = context;
    SS_SCRATCH(scratch);
    struct ss_em em;
    SS_TRY(ss_em_create(&scratch, ss_quiet(&contest->search->run), &contest->search->sample,
                        &contest->models[index], &em));
    SS_TRY(ss_em_start(&em, contest->labels));
    SS_TRY(ss_em_iterate(&em, 20, 1e-4));
    /* The degrees of freedom are one more parameter. */
    contest->scores[index] =
        em.score - (isinf(em.model->rules.tails) ? 0 : ss_cost_per_parameter(em.pass.sample));
    return SUBSPACE_OK;
}

/* Fits the labels under each set of rules, and leaves the best by BIC in `model`. */
static subspace_status choose_rules(const struct ss_search *search, const int32_t *labels,
                                    int64_t count, const struct ss_rules *rules,
                                    struct ss_model *model)
{
    SS_SCRATCH(scratch);
    struct contest contest = {.search = search, .labels = labels};
    for (int64_t i = 0; i < count; i++)
        SS_TRY(ss_model_create(&scratch, search->count, model->columns, rules[i], search->roles,
                               &contest.models[i]));
    SS_TRY(ss_parallel_for(search->run.threads, count, fit_contestant, &contest));
    ss_model_assign(model, &contest.models[ss_argmax(count, contest.scores)]);
    return SUBSPACE_OK;
}

static subspace_status settle_rules(const struct ss_mixture_settings *settings,
                                    const struct ss_search *search, const int32_t *labels,
                                    struct ss_model *model)
{
    static const double tails[] = {3, 5, 10, 30, INFINITY};
    struct ss_rules rules[SS_COUNT(tails)];
    int64_t count = 1;
    rules[0] = model->rules;
    if (settings->tails != SS_TAILS_GAUSSIAN && settings->degrees_of_freedom == 0) {
        count = SS_COUNT(tails) - (settings->tails == SS_TAILS_STUDENT);
        for (int64_t i = 0; i < count; i++) {
            rules[i] = model->rules;
            rules[i].tails = tails[i];
        }
    }
    SS_TRY(choose_rules(search, labels, count, rules, model));
    if (settings->noise != SS_NOISE_AUTO || model->count == 1)
        return SUBSPACE_OK;
    rules[0] = rules[1] = model->rules;
    rules[1].shared_noise = !rules[0].shared_noise;
    return choose_rules(search, labels, 2, rules, model);
}

static subspace_status find_mode(const struct ss_mixture_settings *settings,
                                 const struct ss_sample *sample, const struct ss_role *roles,
                                 struct ss_model *model)
{
    SS_SCRATCH(scratch);
    struct ss_search search = {.run = settings->run,
                               .sample = *sample,
                               .rules = model->rules,
                               .count = model->count,
                               .roles = roles,
                               .starts = settings->starts,
                               .split_merge_rounds = settings->split_merge};
    if (settings->start.length == 0)
        SS_TRY(choose_search_rows(&scratch, settings, sample, &search));
    struct ss_candidate *best;
    SS_TRY(ss_candidates_create(&scratch, 1, search.sample.rows, &best));
    if (settings->start.length == 0)
        SS_TRY(ss_search_run(&search, best));
    else
        SS_TRY(given_start(settings, sample, model->count, best->labels));
    return settle_rules(settings, &search, best->labels, model);
}

/* Components that could stand in each other's place go in order of weight. */
static void sort_components(struct ss_model *model)
{
    for (int64_t k = 0; k < model->count; k++) {
        for (int64_t j = k + 1; j < model->count; j++) {
            struct ss_component *a = &model->components[k], *b = &model->components[j];
            if (ss_same_role(a->role, b->role) && b->weight > a->weight * (1 + 1e-9)) {
                const struct ss_component held = *a;
                *a = *b;
                *b = held;
            }
        }
    }
}

subspace_status ss_estimate_mixture(struct ss_pool *pool,
                                    const struct ss_mixture_settings *settings,
                                    const struct ss_sample *sample, struct ss_estimate *estimate)
{
    SS_SCRATCH(scratch);
    const int64_t count = settings->components;
    const struct ss_role *roles;
    SS_TRY(check_enough_rows(sample, count));
    SS_TRY(make_roles(&scratch, settings, count, sample->columns, &roles));
    SS_TRY(ss_model_create(pool, count, sample->columns, first_rules(settings, sample), roles,
                           &estimate->model));
    SS_TRY(find_mode(settings, sample, roles, &estimate->model));

    struct ss_em em;
    SS_TRY(ss_em_create(&scratch, settings->run, sample, &estimate->model, &em));
    SS_TRY(ss_em_iterate(&em, settings->max_iterations, settings->tolerance));
    estimate->log_likelihood = em.pass.log_likelihood;
    estimate->iterations = em.iterations;
    estimate->converged = em.converged;
    if (settings->start.length == 0)
        sort_components(&estimate->model);
    return SUBSPACE_OK;
}
