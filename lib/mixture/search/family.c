#include "mixture/search/family.h"

#include "core/parallel.h"

static const double most_freedom = 1e6; /* the limit of the option */

enum { ROWS_CHECKED_FOR_REPEATS = 4000 }; /* with more, no component is near a collapse */

static const double tails_tried[] = {INFINITY, 30, 10, 5, 3};

subspace_status ss_search_family(const struct ss_mixture_settings *settings,
                                 const struct ss_sample *sample, struct ss_family *family)
{
    /* If all rows are labelled, no outlier can take a cluster,
     * and Gaussian tails classify better. */
    double unlabeled = !sample->classes;
    for (int64_t i = 0; sample->classes && i < sample->rows; i++)
        unlabeled += sample->classes[i] < 0;
    SS_TRY(ss_all_sum(sample->distributed, &unlabeled, 1));
    *family = (struct ss_family){.affine = settings->affine,
                                 .shared_noise = settings->noise == SS_NOISE_SHARED,
                                 .tails = SS_SEARCH_TAILS,
                                 .steps = sample->scaling->steps,
                                 .frame_size = ss_frame_size(settings, sample->columns)};
    /* A sketch with more vectors than there are rows would find nothing more. */
    double rows = (double)sample->rows;
    SS_TRY(ss_all_sum(sample->distributed, &rows, 1));
    if (family->frame_size < sample->columns && settings->dimensions.length == 0)
        family->frame_size = ss_min(family->frame_size, (int64_t)rows + 1);
    family->narrowed = settings->narrows && settings->dimensions.length == 0 &&
                       sample->columns > SS_VERY_WIDE && family->frame_size < sample->columns &&
                       family->frame_size > SS_NARROW_FRAME;
    if (family->narrowed)
        family->frame_size = SS_NARROW_FRAME;
    if (settings->degrees_of_freedom > 0)
        family->tails = settings->degrees_of_freedom;
    else if (settings->tails == SS_TAILS_GAUSSIAN ||
             (settings->tails == SS_TAILS_AUTO && unlabeled == 0))
        family->tails = INFINITY;
    return SUBSPACE_OK;
}

struct comparison {
    const struct ss_search *search;
    struct ss_model models[SS_COUNT(tails_tried)]; /* of the batch in hand */
    struct ss_candidate *results;
    int64_t first;
};

static subspace_status fit_alternative(void *context, int64_t index, int worker)
{
    (void)worker;
    struct comparison *comparison = context;
    struct ss_candidate *result = &comparison->results[comparison->first + index];
    SS_SCRATCH(scratch);
    struct ss_em em;
    SS_TRY(ss_em_create(&scratch, ss_quiet(&comparison->search->run), &comparison->search->sample,
                        &comparison->models[index], &em));
    SS_TRY(ss_em_iterate(&em, 8, 1e-3));
    SS_TRY(ss_candidate_describe(&em, result));
    result->score = em.score;
    return SUBSPACE_OK;
}

/* Refits the model under each family. A later one must have a significantly better BIC, and
 * `forgone`, if not NULL, gets the score that this rule gives up. */
static subspace_status compare_families(const struct ss_search *search, int64_t count,
                                        const struct ss_family *family, struct ss_model *model,
                                        double *score, double *forgone)
{
    SS_SCRATCH(scratch);
    struct comparison comparison = {.search = search};
    /* Large models take turns, so that only one of them has its sums in memory. */
    const int64_t batch =
        model->count * model->family.frame_size * model->columns < SS_LARGE_TABLE ? count : 1;
    struct ss_model start;
    SS_TRY(ss_model_clone(&scratch, model, &start));
    /* In turns the first, which is always taken, is fitted in place, and the last uses up the
     * start. */
    const bool turns = batch < count;
    for (int64_t i = 0; !turns && i < batch; i++)
        SS_TRY(ss_model_clone(&scratch, model, &comparison.models[i]));
    SS_TRY(ss_candidates_create(&scratch, count, search->sample.rows, &comparison.results));
    double highest = -INFINITY;
    for (; comparison.first < count; comparison.first += batch) {
        SS_SCRATCH(turn);
        if (turns && comparison.first > 0 && comparison.first < count - 1)
            SS_TRY(ss_model_clone(&turn, &start, comparison.models));
        else if (turns)
            comparison.models[0] = comparison.first == 0 ? *model : start;
        for (int64_t i = 0; i < batch; i++) {
            ss_model_change_family(&comparison.models[i], family[comparison.first + i]);
        }
        SS_TRY(ss_parallel_for(search->run.threads, batch, fit_alternative, &comparison));
        for (int64_t i = 0; i < batch; i++) {
            const struct ss_candidate *result = &comparison.results[comparison.first + i];
            if (result->undersized == 0)
                highest = fmax(highest, result->score);
            if (result == comparison.results ||
                ss_candidate_offer(comparison.results, result, &search->sample,
                                   search->settings->significance))
                ss_model_assign(model, &comparison.models[i]);
        }
    }
    *score = comparison.results->score;
    if (forgone)
        *forgone = fmax(highest - *score, 0);
    return SUBSPACE_OK;
}

subspace_status ss_collapsing_tails(const struct ss_model *model, const struct ss_sample *sample,
                                    double *tails)
{
    int64_t distinct;
    SS_TRY(ss_count_distinct_rows(sample, ROWS_CHECKED_FOR_REPEATS, &distinct));
    double rows = (double)(distinct < ROWS_CHECKED_FOR_REPEATS ? distinct : sample->rows);
    SS_TRY(ss_all_sum(sample->distributed, &rows, 1));
    double worst = 0, all_gain = 0, all_left = 0;
    for (const struct ss_component *c = model->components; c < model->components + model->count;
         c++) {
        const double members = c->weight * rows, d = (double)c->dimension;
        const double fitted = fmin(members, d + model->family.affine), left = members - fitted;
        const double gain = fitted * (double)model->columns - d * members;
        /* With no row left over, a component loses its noise under any tails. */
        worst = left > 0.5 ? fmax(worst, gain / left) : worst;
        all_gain += gain;
        all_left += left;
    }
    *tails = model->family.shared_noise && all_left > 0.5 ? all_gain / all_left : worst;
    return SUBSPACE_OK;
}

/* The tails to choose among, lightest first. Those near a collapse would win on no merit. */
static int64_t list_tails(const struct ss_mixture_settings *settings, const struct ss_model *model,
                          double collapsing, struct ss_family *family)
{
    const double heaviest = SS_COLLAPSE_MARGIN * collapsing;
    const bool student = settings->tails == SS_TAILS_STUDENT;
    const double lightest = model->family.steps ? SS_ROUNDED_TAILS
                            : student           ? most_freedom
                                                : INFINITY;
    int64_t count = 0;
    for (int64_t i = 0; i < SS_COUNT(tails_tried); i++) {
        family[count] = model->family;
        family[count].tails = tails_tried[i];
        count += tails_tried[i] <= lightest && tails_tried[i] >= heaviest;
    }
    if (count == 0)
        family[count++].tails = isinf(lightest) ? INFINITY : fmin(heaviest, most_freedom);
    return count;
}

subspace_status ss_settle_family(const struct ss_search *search, struct ss_model *model,
                                 double *score)
{
    const struct ss_mixture_settings *settings = search->settings;
    SS_SCRATCH(scratch);
    struct ss_em em;
    SS_TRY(ss_em_create(&scratch, ss_quiet(&search->run), &search->sample, model, &em));
    struct ss_family family[SS_COUNT(tails_tried)];
    int64_t count = 0;
    if (!isinf(model->family.tails) && settings->degrees_of_freedom == 0) {
        double collapsing;
        SS_TRY(ss_collapsing_tails(model, &search->sample, &collapsing));
        count = list_tails(settings, model, collapsing, family);
        model->family.tails = fmax(model->family.tails, family[count - 1].tails);
    }
    SS_TRY(ss_em_iterate(&em, 20, 1e-3));
    *score = em.score;
    ss_pool_release(&scratch);
    double forgone = 0;
    if (count > 1)
        SS_TRY(compare_families(search, count, family, model, score, &forgone));
    if (settings->noise == SS_NOISE_AUTO && model->count > 1 && !model->family.shared_noise) {
        family[0] = family[1] = model->family;
        family[0].shared_noise = true;
        SS_TRY(compare_families(search, 2, family, model, score, NULL));
    }
    /* Otherwise a needless component wins whenever it tips the choice to heavier tails. */
    *score += forgone;
    return SUBSPACE_OK;
}
