/* Chooses the tails, the sharing of the noise and a cap on dimensions, for a partition that the
 * search has found. */
#include "mixture/search.h"

#include "core/parallel.h"

/* Heavy enough to keep outliers from steering the search; it costs Gaussian data nothing. */
static const double search_tails = 5;

/* With coarsely rounded columns, light tails let a component settle on one value of one column. */
static const double lightest_rounded_tails = 10;

static const double most_freedom = 1e6, collapse_margin = 1.5;

enum { AMPLE_ROWS_PER_COLUMN = 5, LOWEST_CAP = 8, ROWS_CHECKED_FOR_REPEATS = 4000 };

static const double tails_tried[] = {INFINITY, 30, 10, 5, 3};

subspace_status ss_search_rules(const struct ss_mixture_settings *settings,
                                const struct ss_sample *sample, struct ss_rules *rules)
{
    /* If all rows are labelled, no outlier can take a cluster,
     * and Gaussian tails classify better. */
    double unlabeled = !sample->classes;
    for (int64_t i = 0; sample->classes && i < sample->rows; i++)
        unlabeled += sample->classes[i] < 0;
    SS_TRY(ss_all_sum(sample->spread, &unlabeled, 1));
    *rules = (struct ss_rules){.affine = settings->affine,
                               .shared_noise = settings->noise == SS_NOISE_SHARED,
                               .tails = search_tails,
                               .steps = sample->scaling->steps,
                               .frame_size = ss_frame_size(settings, sample->columns)};
    if (settings->degrees_of_freedom > 0)
        rules->tails = settings->degrees_of_freedom;
    else if (settings->tails == SS_TAILS_GAUSSIAN ||
             (settings->tails == SS_TAILS_AUTO && unlabeled == 0))
        rules->tails = INFINITY;
    return SUBSPACE_OK;
}

struct contest {
    const struct ss_search *search;
    struct ss_model models[SS_COUNT(tails_tried)];
    struct ss_candidate *results;
};

static subspace_status fit_contestant(void *context, int64_t index, int worker)
{
    (void)worker;
    struct contest *contest = context;
    SS_SCRATCH(scratch);
    struct ss_em em;
    SS_TRY(ss_em_create(&scratch, ss_quiet(&contest->search->run), &contest->search->sample,
                        &contest->models[index], &em));
    SS_TRY(ss_em_iterate(&em, 8, 1e-3));
    SS_TRY(ss_candidate_describe(&em, &contest->results[index]));
    contest->results[index].score = em.score;
    contest->results[index].starved = 0;
    return SUBSPACE_OK;
}

/* Refits the model under each set of rules. A later one must have a significantly better BIC. */
static subspace_status hold_contest(const struct ss_search *search, int64_t count,
                                    const struct ss_rules *rules, struct ss_model *model,
                                    double *score)
{
    SS_SCRATCH(scratch);
    struct contest contest = {.search = search};
    for (int64_t i = 0; i < count; i++) {
        SS_TRY(ss_model_clone(&scratch, model, &contest.models[i]));
        ss_model_change_rules(&contest.models[i], rules[i]);
    }
    SS_TRY(ss_candidates_create(&scratch, count, search->sample.rows, &contest.results));
    SS_TRY(ss_parallel_for(search->run.threads, count, fit_contestant, &contest));
    int64_t best = 0;
    for (int64_t i = 1; i < count; i++)
        if (ss_candidate_offer(contest.results, &contest.results[i], &search->sample,
                               search->significance))
            best = i;
    ss_model_assign(model, &contest.models[best]);
    *score = contest.results->score;
    return SUBSPACE_OK;
}

subspace_status ss_collapsing_tails(const struct ss_model *model, const struct ss_sample *sample,
                                    double *tails)
{
    int64_t distinct;
    SS_TRY(ss_count_distinct_rows(sample, ROWS_CHECKED_FOR_REPEATS, &distinct));
    double rows = (double)(distinct < ROWS_CHECKED_FOR_REPEATS ? distinct : sample->rows);
    SS_TRY(ss_all_sum(sample->spread, &rows, 1));
    double worst = 0, all_gain = 0, all_left = 0;
    for (const struct ss_component *c = model->components; c < model->components + model->count;
         c++) {
        const double members = c->weight * rows, d = (double)c->dimension;
        const double fitted = fmin(members, d + model->rules.affine), left = members - fitted;
        const double gain = fitted * (double)model->columns - d * members;
        /* With no row left over, a component loses its noise under any tails. */
        worst = left > 0.5 ? fmax(worst, gain / left) : worst;
        all_gain += gain;
        all_left += left;
    }
    *tails = model->rules.shared_noise && all_left > 0.5 ? all_gain / all_left : worst;
    return SUBSPACE_OK;
}

/* The tails to choose among, lightest first. Those near a collapse would win on no merit. */
static int64_t list_tails(const struct ss_mixture_settings *settings, const struct ss_model *model,
                          double collapsing, struct ss_rules *rules)
{
    const double heaviest = collapse_margin * collapsing;
    const bool student = settings->tails == SS_TAILS_STUDENT;
    const double lightest = model->rules.steps ? lightest_rounded_tails
                            : student          ? most_freedom
                                               : INFINITY;
    int64_t count = 0;
    for (int64_t i = 0; i < SS_COUNT(tails_tried); i++) {
        rules[count] = model->rules;
        rules[count].tails = tails_tried[i];
        count += tails_tried[i] <= lightest && tails_tried[i] >= heaviest;
    }
    if (count == 0)
        rules[count++].tails = isinf(lightest) ? INFINITY : fmin(heaviest, most_freedom);
    return count;
}

subspace_status ss_settle_rules(const struct ss_mixture_settings *settings,
                                const struct ss_search *search, const int32_t *labels,
                                struct ss_model *model, double *score)
{
    SS_SCRATCH(scratch);
    struct ss_em em;
    SS_TRY(ss_em_create(&scratch, ss_quiet(&search->run), &search->sample, model, &em));
    SS_TRY(ss_em_start(&em, labels));
    struct ss_rules rules[SS_COUNT(tails_tried)];
    int64_t count = 0;
    if (!isinf(model->rules.tails) && settings->degrees_of_freedom == 0) {
        double collapsing;
        SS_TRY(ss_collapsing_tails(model, &search->sample, &collapsing));
        count = list_tails(settings, model, collapsing, rules);
        model->rules.tails = fmax(model->rules.tails, rules[count - 1].tails);
    }
    SS_TRY(ss_em_iterate(&em, 20, 1e-3));
    *score = em.score;

    if (count > 1)
        SS_TRY(hold_contest(search, count, rules, model, score));
    if (settings->noise != SS_NOISE_AUTO || model->count == 1)
        return SUBSPACE_OK;
    rules[0] = rules[1] = model->rules;
    rules[0].shared_noise = true;
    return hold_contest(search, 2, rules, model, score);
}

subspace_status ss_cap_dimensions(struct ss_pool *pool, const int32_t *labels, double rows,
                                  struct ss_search *search)
{
    const int64_t count = search->count, columns = search->sample.columns;
    if (search->explained == 1 || count == 1 || columns <= LOWEST_CAP ||
        rows >= (double)(AMPLE_ROWS_PER_COLUMN * count * columns))
        return SUBSPACE_OK;
    SS_SCRATCH(scratch);
    struct ss_model model;
    struct ss_em em;
    int64_t *resolved = SS_NEW(&scratch, int64_t, count), cap = LOWEST_CAP;
    SS_TRY(ss_model_create(&scratch, count, columns, search->rules, search->roles, &model));
    SS_TRY(ss_em_create(&scratch, ss_quiet(&search->run), &search->sample, &model, &em));
    SS_TRY(ss_em_start(&em, labels));
    SS_TRY(ss_em_expect(&em, labels));
    SS_TRY(ss_mark_gaps(&em, search->explained, resolved));
    bool binds = false;
    for (int64_t k = 0; k < count; k++) {
        cap = ss_max(cap, resolved[k]);
        binds |= resolved[k] < model.components[k].dimension;
    }
    struct ss_role *roles = ss_duplicate(pool, search->roles, count, sizeof *roles);
    SS_TRY(pool->status);
    for (int64_t k = 0; binds && k < count; k++)
        roles[k].most = ss_max(roles[k].least, ss_min(roles[k].most, cap));
    search->roles = roles;
    return SUBSPACE_OK;
}
