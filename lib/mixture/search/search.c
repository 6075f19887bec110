#include "mixture/search/search.h"

#include "core/parallel.h"
#include "mixture/search/left_out.h"
#include "mixture/search/split_merge.h"
#include "mixture/search/starts.h"

static const struct ss_start starts[] = {
    {"self-expression or k-means", 0, SS_KMEANS, false, true}, /* made by ss_make_first_start() */
    {"half-whitened neighbours", 0.5, SS_NEIGHBORS, false, true},
    {"whitened k-means", 1, SS_KMEANS, false, false},
    {"angles", 0, SS_ANGLES, false, true},
    {"whitened neighbours", 1, SS_NEIGHBORS, false, true},
    {"neighbours", 0, SS_NEIGHBORS, false, false},
    {"spherical k-means", 0, SS_KMEANS, true, false},
    {"Ward", 0, SS_WARD, false, false},
    {"random", 0, SS_RANDOM, false, true},
    {"k-means", 0, SS_KMEANS, false, false},
};

/* After one of each kind, the last two, which differ most from seed to seed, take turns. */
static struct ss_start start_at(int64_t number)
{
    return starts[number < SS_COUNT(starts) ? number : SS_COUNT(starts) - 2 + number % 2];
}

struct entrant {
    int32_t *labels;
    struct ss_verdict verdict;
    double cost;
};

struct round {
    const struct ss_search *search;
    struct ss_view view;
    struct ss_links neighbors;
    bool judges;
    int64_t first;
    struct ss_candidate *fits; /* a batch of starts, as subspaces */
    struct entrant *entrants;  /* and under pooling */
    struct entrant crispest;
};

/* The likelihood is under the better of two poolings, and so are the memberships of subspaces. */
static subspace_status judge(const struct round *round, bool pooled, struct entrant *entrant)
{
    const int64_t count = round->search->count;
    struct ss_verdict light, usual, *verdict = &entrant->verdict;
    double cut;
    SS_TRY(
        ss_judge_partition(&round->view, count, entrant->labels, SS_LIGHT_POOLING, &light, NULL));
    SS_TRY(ss_judge_partition(&round->view, count, entrant->labels, ss_usual_pooling(&round->view),
                              &usual, NULL));
    SS_TRY(ss_links_cut(&round->neighbors, count, entrant->labels, &cut));
    *verdict = pooled || usual.log_likelihood > light.log_likelihood ? usual : light;
    verdict->log_likelihood = fmax(light.log_likelihood, usual.log_likelihood);
    if (verdict->smallest < SS_FEWEST_MEMBERS)
        verdict->log_likelihood -= 1e3; /* behind all that are not undersized*/
    entrant->cost = log(verdict->miss + SS_MISS_FLOOR) + SS_CUT_WEIGHT * log(cut + SS_CUT_FLOOR) -
                    SS_BALANCE_WEIGHT * log(verdict->size_entropy + 1e-9) -
                    SS_LIKELIHOOD_WEIGHT * verdict->log_likelihood;
    return SUBSPACE_OK;
}

static void copy_labels(const struct ss_search *search, int32_t *to, const int32_t *from)
{
    memcpy(to, from, (size_t)search->sample.rows * sizeof *to);
}

static bool stands_apart(const struct entrant *entrant)
{
    return entrant->verdict.doubt < SS_NO_DOUBT && entrant->verdict.smallest >= SS_FEWEST_MEMBERS;
}

/* Clusters that stand wholly apart beat a cloud cut in pieces, however unequal they are. */
static bool beats(const struct entrant *a, const struct entrant *b)
{
    if (stands_apart(a) != stands_apart(b) &&
        fmax(a->verdict.doubt, b->verdict.doubt) > SS_SOME_DOUBT)
        return stands_apart(a);
    return a->cost <= b->cost;
}

static void offer(struct round *round, const struct entrant *entrant)
{
    if (isinf(round->crispest.cost) || beats(entrant, &round->crispest)) {
        copy_labels(round->search, round->crispest.labels, entrant->labels);
        round->crispest = (struct entrant){round->crispest.labels, entrant->verdict, entrant->cost};
    }
}

/* Where even the crispest is one cloud cut in pieces, crispness says nothing, and subspaces need
 * only be likelier to win. They are `promising` if moves might improve them, and they might win. */
static subspace_status weigh_subspaces(struct round *round, int32_t *labels, bool *win,
                                       bool *promising)
{
    struct entrant entrant = {.labels = labels};
    SS_TRY(judge(round, false, &entrant));
    const struct ss_verdict crispest = round->crispest.verdict;
    const bool cloud = crispest.doubt > SS_CLOUD_DOUBT,
               likelier = entrant.verdict.log_likelihood >= crispest.log_likelihood;
    *win = beats(&entrant, &round->crispest) || (cloud && likelier);
    *promising = (*win || cloud || likelier) && !stands_apart(&entrant);
    offer(round, &entrant);
    return SUBSPACE_OK;
}

static subspace_status try_start(void *context, int64_t index, int worker)
{
    (void)worker;
    const struct round *round = context;
    const struct ss_search *search = round->search;
    const int64_t number = round->first + index;
    const struct ss_start start = start_at(number);
    struct ss_candidate *fit = &round->fits[index];
    struct entrant *entrant = &round->entrants[index];
    struct ss_rng rng = ss_rng_stream(search->run.seed, -1, number);
    /* Subspaces can differ in directions too weak to be judged in. */
    const struct ss_points points =
        start.method == SS_ANGLES ? search->view.points : round->view.points;
    if (number > 0)
        SS_TRY(ss_make_start(start, points, search->count, &rng, fit->labels));
    if (round->judges) {
        copy_labels(search, entrant->labels, fit->labels);
        SS_TRY(ss_refine_pooled(&round->view, search->count, entrant->labels));
        SS_TRY(judge(round, true, entrant));
    }
    if (round->judges && !start.finds_subspaces) {
        fit->undersized = INT64_MAX;
        fit->score = -INFINITY;
        return SUBSPACE_OK;
    }
    return ss_refine(search, start.method == SS_RANDOM,
                     round->judges ? SS_RANKING_STEPS : SS_SUBSPACE_STEPS, fit);
}

static subspace_status open_round(struct ss_pool *pool, const struct ss_search *search,
                                  int64_t size, struct round *round)
{
    const int64_t rows = search->sample.rows;
    *round = (struct round){.search = search,
                            .judges = ss_judges_crispness(search),
                            .entrants = SS_NEW(pool, struct entrant, size),
                            .crispest = {.labels = SS_NEW(pool, int32_t, rows), .cost = INFINITY}};
    for (int64_t i = 0; round->entrants && i < size; i++)
        round->entrants[i].labels = SS_NEW(pool, int32_t, rows);
    SS_TRY(ss_candidates_create(pool, size, rows, &round->fits));
    SS_TRY(ss_judging_view(pool, search->view, search->count, &round->view));
    return ss_link_half_whitened(pool, search->run.threads, round->view.points, &round->neighbors);
}

subspace_status ss_search_run(const struct ss_search *search, struct ss_candidate *best,
                              bool *clear)
{
    const struct ss_mixture_settings *settings = search->settings;
    SS_TRY(ss_make_first_start(&search->run, search->view.points, search->family.affine,
                               search->wide, search->count, best->labels, clear));
    /* Such rows have so little noise that other starts would chase its fine structure. If they are
     * few, the graph can still misplace some, and so that start is judged and moved as usual. */
    *clear &= settings->significance > 0;
    const int64_t tried = *clear ? 1 : settings->starts;
    *clear &= search->sample.rows >= SS_CLEAR_ROWS_EACH * search->count;
    if (*clear)
        return ss_refine(search, false, SS_SUBSPACE_STEPS, best);

    SS_SCRATCH(scratch);
    struct round round;
    const int64_t size = ss_min(tried, (int64_t)5 * ss_workers(search->run.threads, tried)),
                  steps = tried + settings->split_merge;
    SS_TRY(open_round(&scratch, search, size, &round));
    copy_labels(search, round.fits->labels, best->labels);
    for (; round.first < tried; round.first += size) {
        SS_TRY(ss_progress(&search->run, "search", round.first, steps));
        const int64_t count = ss_min(size, tried - round.first);
        SS_TRY(ss_parallel_for(search->run.threads, count, try_start, &round));
        for (int64_t i = 0; i < count; i++) {
            if (isfinite(round.fits[i].score))
                ss_log(&search->run, SUBSPACE_LOG_INFO,
                       "start %" PRId64 " (%s) scores %.6f per row", round.first + i + 1,
                       start_at(round.first + i).name,
                       round.fits[i].score / search->sample.total_weight);
            (void)ss_candidate_offer(best, &round.fits[i], &search->sample, settings->significance);
            if (round.judges)
                offer(&round, &round.entrants[i]);
        }
    }
    /* Split-merge moves are dear, and are made only for subspaces that are in the running. */
    bool promising = true, win = true;
    if (round.judges) {
        SS_TRY(ss_refine(search, false, SS_SUBSPACE_STEPS, best));
        SS_TRY(weigh_subspaces(&round, best->labels, &win, &promising));
    }
    for (int64_t number = 0; number < settings->split_merge && promising; number++) {
        SS_TRY(ss_progress(&search->run, "search", tried + number, steps));
        SS_TRY(ss_split_merge(search, number, best, &promising));
    }
    if (round.judges)
        SS_TRY(weigh_subspaces(&round, best->labels, &win, &promising));
    if (!win)
        copy_labels(search, best->labels, round.crispest.labels);
    return SUBSPACE_OK;
}
