/*
 * Partition and patch (Silva and Kalaitzis): one factor for each group of columns, plus sparse
 * residual edges. The groups are learnt from the posterior mean, and refitted to each draw.
 */
#include "core/parallel.h"
#include "covariance/edges.h"
#include "covariance/grouping.h"
#include "covariance/matrices.h"
#include "numeric/blas.h"
#include "numeric/lapack.h"
#include "numeric/order.h"
#include "numeric/special.h"
#include "solvers/matching.h"

#include <math.h>

enum {
    COUNTS_PER_STEP = 4, /* numbers of groups tried at once, and beyond the best */
    SCOUTING_SHARE = 20, /* divides the perturbations when only a score is wanted, */
    TRIAL_SHARE = 5,     /* when only the kind of misfit is, */
    LIKELIHOOD_SHARE = 4 /* and for the likelihood, whose descent costs more */
};
static const double largest_loading = 0.995; /* leaves each column some variance of its own */
static const double least_eigenvalue = 1e-4; /* keeps the factors' correlation definite */
static const double largest_patch = 0.99;    /* of the unique variances, to stay definite */
static const double robust_scale = 3;        /* median deviations; larger residuals are edges */
static const double dense_share = 0.25;      /* of pairs misfitted, too many to patch */
/*
 * The degrees of freedom of the residuals. Where misfit is sparse, Cauchy tails would let a weak
 * group's correlations pass too cheaply as outliers.
 */
static const double dense_freedom = 1, sparse_freedom = 2;

struct plan {
    struct ss_grouping centre;
    struct ss_descent descent;
    struct ss_published_route route;
    double *groups, *loadings, *factors; /* the draws */
};

static void find_residuals(const struct ss_grouping *grouping, const double *target,
                           double *residuals)
{
    const int64_t p = grouping->columns;
    for (int64_t i = 0; i < p; i++)
        for (int64_t j = 0; j < p; j++)
            residuals[i * p + j] = target[i * p + j] - ss_implied(grouping, i, j);
}

struct misfit {
    double *residuals, *list, *log_odds;
};

/* Returns the share of pairs that the centre misfits. */
static double weigh_misfit(const struct ss_projection *projection, const struct ss_grouping *centre,
                           const struct misfit *misfit)
{
    const int64_t p = projection->columns;
    find_residuals(centre, projection->mean, misfit->residuals);
    ss_list_pairs(p, misfit->residuals, misfit->list);
    ss_spike_slab(p, misfit->list, projection->deviations, misfit->log_odds);
    double total = 0;
    for (int64_t e = 0; e < ss_pairs(p); e++)
        total += ss_logistic(misfit->log_odds[e]);
    return total / (double)ss_pairs(p);
}

struct scouting {
    const struct ss_projection *projection;
    struct ss_descent descent;
    int64_t first, last, best; /* counts */
    double freedom;
    struct ss_grouping *groupings; /* the best of each count */
    double *scores;
};

/*
 * BIC, with the residuals as Student errors of unknown scale. Real surveys misfit everywhere by
 * more than their sampling error, so a criterion that grew with the rows would never stop
 * splitting.
 */
static double score_grouping(const struct scouting *scouting, const struct ss_grouping *grouping)
{
    const double pairs = (double)ss_pairs(grouping->columns), count = (double)grouping->count;
    const double freedom = scouting->freedom;
    double least = INFINITY;
    /* No residual is taken to be surer than a posterior deviation. */
    for (struct ss_descent tried = {.scale =
                                        sqrt(freedom) * scouting->descent.scale / robust_scale};
         tried.scale < 2; tried.scale *= 1.1) {
        const double loss = ss_grouping_loss(grouping, scouting->projection->mean, &tried);
        least = fmin(least, (freedom + 1) / 2 * loss + pairs * log(tried.scale));
    }
    return least + 0.5 * (double)ss_pairs(grouping->count) * log(pairs) +
           (double)grouping->columns * log(count) - ss_log_gamma(count + 1);
}

static subspace_status scout_count(void *context, int64_t index, int worker)
{
    (void)worker;
    const struct scouting *scouting = context;
    const struct ss_covariance_settings *settings = scouting->projection->settings;
    const struct ss_run run = ss_quiet(&settings->run);
    struct ss_grouping *grouping = &scouting->groupings[scouting->first + index];
    SS_TRY(ss_search_groups(&run, scouting->projection->mean, &scouting->descent,
                            settings->perturbations / SCOUTING_SHARE, grouping));
    scouting->scores[grouping->count] = score_grouping(scouting, grouping);
    return SUBSPACE_OK;
}

static void find_best_count(struct scouting *scouting)
{
    scouting->best = 1;
    for (int64_t count = 2; count <= scouting->last; count++)
        if (scouting->scores[count] < scouting->scores[scouting->best])
            scouting->best = count;
}

/*
 * A brief search often leaves two groups joined and a false one elsewhere. With a group to spare it
 * parts them, so each count is tried again from the one above.
 */
static subspace_status look_closer(struct scouting *scouting)
{
    const struct ss_projection *projection = scouting->projection;
    struct ss_grouping *groupings = scouting->groupings;
    const int64_t fewest = scouting->best - COUNTS_PER_STEP;
    scouting->freedom = sparse_freedom;
    for (int64_t count = scouting->last; count >= 1; count--) {
        if (count >= fewest && count < scouting->last)
            SS_TRY(ss_coarsen_groups(&projection->settings->run, projection->mean,
                                     &scouting->descent, &groupings[count + 1], &groupings[count]));
        scouting->scores[count] = score_grouping(scouting, &groupings[count]);
    }
    find_best_count(scouting);
    return SUBSPACE_OK;
}

static subspace_status choose_count(const struct ss_projection *projection,
                                    struct ss_descent descent, const struct misfit *misfit,
                                    int64_t *chosen)
{
    SS_SCRATCH(scratch);
    const struct ss_run *run = &projection->settings->run;
    const int64_t p = projection->columns, most = ss_min(projection->settings->max_factors, p / 2);
    struct scouting scouting = {.projection = projection,
                                .descent = descent,
                                .best = 1,
                                .freedom = dense_freedom,
                                .groupings = SS_NEW(&scratch, struct ss_grouping, most + 1),
                                .scores = ss_reals(&scratch, most + 1, 1)};
    SS_TRY(scratch.status);
    while (scouting.last < ss_min(most, scouting.best + COUNTS_PER_STEP)) {
        const int64_t tried = ss_min(COUNTS_PER_STEP, most - scouting.last);
        scouting.first = scouting.last + 1;
        scouting.last += tried;
        for (int64_t count = scouting.first; count <= scouting.last; count++)
            SS_TRY(ss_grouping_create(&scratch, p, count, &scouting.groupings[count]));
        SS_TRY(ss_parallel_for(run->threads, tried, scout_count, &scouting));
        find_best_count(&scouting);
        SS_TRY(ss_progress(run, "groups", scouting.last, most));
    }
    /* Where misfit is dense, a closer look only finds more of it to split off. */
    if (scouting.last > 1 &&
        weigh_misfit(projection, &scouting.groupings[scouting.best], misfit) <= dense_share)
        SS_TRY(look_closer(&scouting));
    for (int64_t count = 1; count <= scouting.last; count++)
        ss_log(run, SUBSPACE_LOG_INFO, "%" PRId64 " groups score %.1f", count,
               scouting.scores[count]);
    *chosen = scouting.best;
    return SUBSPACE_OK;
}

/* Makes group g the group names[g], with its factor times signs[g]. */
static void rename_groups(const struct ss_grouping *from, const int32_t *names, const double *signs,
                          struct ss_grouping *to)
{
    const int64_t d = from->count;
    for (int64_t i = 0; i < from->columns; i++) {
        to->groups[i] = names[from->groups[i]];
        to->loadings[i] = from->loadings[i] * signs[from->groups[i]];
    }
    for (int64_t a = 0; a < d; a++)
        for (int64_t b = 0; b < d; b++)
            to->factors[names[a] * d + names[b]] = from->factors[a * d + b] * signs[a] * signs[b];
}

/* Names and signs the groups to match a reference, or by first appearance and positive sums. */
static subspace_status align_groups(const struct ss_grouping *reference,
                                    struct ss_grouping *grouping)
{
    SS_SCRATCH(scratch);
    const int64_t p = grouping->columns, d = grouping->count;
    double *overlaps = ss_reals(&scratch, d, d), *signs = ss_reals(&scratch, d, 1);
    int32_t *names = SS_NEW(&scratch, int32_t, d);
    struct ss_grouping old;
    SS_TRY(ss_grouping_create(&scratch, p, d, &old));
    ss_grouping_assign(&old, grouping);
    for (int64_t i = 0, seen = 0; i < p; i++) {
        double *row = overlaps + old.groups[i] * d;
        if (reference)
            row[reference->groups[i]]++;
        else if (ss_sum(d, row) == 0)
            row[seen++] = 1;
    }
    SS_TRY(ss_best_matching(d, overlaps, names));
    for (int64_t i = 0; i < p; i++)
        if (!reference || reference->groups[i] == names[old.groups[i]])
            signs[old.groups[i]] += old.loadings[i] * (reference ? reference->loadings[i] : 1);
    for (int64_t g = 0; g < d; g++)
        signs[g] = copysign(1, signs[g]);
    rename_groups(&old, names, signs, grouping);
    return SUBSPACE_OK;
}

/* Adds the chosen residuals to the implied matrix, shrunk if they would make it indefinite. */
static subspace_status patch(const struct ss_grouping *grouping, const double *residuals,
                             struct ss_projected *item)
{
    SS_SCRATCH(scratch);
    const int64_t p = grouping->columns;
    const double *loadings = grouping->loadings;
    double *relative = ss_reals(&scratch, p, p), shrink = 1;
    SS_TRY(scratch.status);
    for (int64_t i = 0; i < p; i++)
        for (int64_t j = 0; j < i; j++)
            if (item->edges[ss_pair(i, j)])
                relative[i * p + j] = residuals[i * p + j] / sqrt((1 - loadings[i] * loadings[i]) *
                                                                  (1 - loadings[j] * loadings[j]));
    ss_copy(item->matrix, relative, p * p);
    for (int64_t i = 0; i < p; i++)
        item->matrix[i * p + i] = largest_patch;
    if (!ss_cholesky(p, item->matrix)) {
        struct ss_spectrum spectrum;
        SS_TRY(ss_spectrum_find(&scratch, p, relative, &spectrum));
        shrink = largest_patch / fmax(largest_patch, -spectrum.values[p - 1]);
    }
    for (int64_t i = 0; i < p; i++) {
        for (int64_t j = 0; j < i; j++)
            item->matrix[i * p + j] =
                ss_implied(grouping, i, j) +
                (item->edges[ss_pair(i, j)] ? shrink * residuals[i * p + j] : 0);
        item->matrix[i * p + i] = 1;
    }
    return SUBSPACE_OK;
}

static subspace_status project(const struct ss_projection *projection, struct ss_projected *item)
{
    SS_SCRATCH(scratch);
    const struct plan *plan = projection->plan;
    const int64_t p = projection->columns, d = plan->centre.count;
    double *residuals = ss_reals(&scratch, p, p);
    struct ss_grouping grouping;
    SS_TRY(ss_grouping_create(&scratch, p, d, &grouping));
    ss_grouping_assign(&grouping, &plan->centre);
    SS_TRY(plan->route.start ? ss_follow_published(&plan->route, item->draw, &grouping)
                             : ss_descend(&grouping, item->draw, &plan->descent));
    SS_TRY(align_groups(&plan->centre, &grouping));
    SS_TRY(ss_floor_spectrum(d, least_eigenvalue, grouping.factors));
    ss_to_correlation(d, grouping.factors);
    ss_copy(plan->factors + item->number * d * d, grouping.factors, d * d);
    for (int64_t i = 0; i < p; i++) {
        grouping.loadings[i] = fmin(fmax(grouping.loadings[i], -largest_loading), largest_loading);
        plan->loadings[item->number * p + i] = grouping.loadings[i];
        plan->groups[item->number * p + i] = grouping.groups[i];
    }
    find_residuals(&grouping, item->draw, residuals);
    SS_TRY(ss_choose_edges(projection, residuals, item));
    return patch(&grouping, residuals, item);
}

static subspace_status find_centre(const struct ss_projection *projection, struct plan *plan,
                                   const struct misfit *misfit)
{
    const struct ss_covariance_settings *settings = projection->settings;
    if (settings->grouping != SS_GROUPS_BY_SEARCH)
        return ss_plan_published(projection->scratch, &settings->run, projection->mean,
                                 settings->grouping == SS_GROUPS_AS_PRINTED ? 0
                                                                            : plan->descent.scale,
                                 &plan->route, &plan->centre);
    plan->descent.likelihood = settings->loss == SS_LOSS_LIKELIHOOD;
    if (settings->loss == SS_LOSS_AUTO) {
        SS_TRY(ss_search_groups(&settings->run, projection->mean, &plan->descent,
                                settings->perturbations / TRIAL_SHARE, &plan->centre));
        plan->descent.likelihood = weigh_misfit(projection, &plan->centre, misfit) > dense_share;
    }
    if (plan->descent.likelihood)
        ss_log(&settings->run, SUBSPACE_LOG_INFO, "the groups are fitted by likelihood");
    return ss_search_groups(
        &settings->run, projection->mean, &plan->descent,
        settings->perturbations / (plan->descent.likelihood ? LIKELIHOOD_SHARE : 1), &plan->centre);
}

static subspace_status declare_results(const struct ss_projection *projection, struct plan *plan)
{
    struct ss_covariance_fit *fit = projection->fit;
    const int64_t p = projection->columns, d = fit->factors = plan->centre.count;
    fit->groups = ss_duplicate(projection->lasting, plan->centre.groups, p, sizeof(int32_t));
    const struct ss_draw_array *groups =
        ss_draws_declare(projection->lasting, &fit->draws, "group", 1, &p);
    const struct ss_draw_array *loadings =
        ss_draws_declare(projection->lasting, &fit->draws, "loading", 1, &p);
    const struct ss_draw_array *factors = ss_draws_declare(
        projection->lasting, &fit->draws, "factor_correlation", 2, (const int64_t[]){d, d});
    SS_TRY(projection->lasting->status);
    plan->groups = groups->values;
    plan->loadings = loadings->values;
    plan->factors = factors->values;
    return SUBSPACE_OK;
}

subspace_status ss_plan_partition(struct ss_projection *projection)
{
    struct ss_pool *scratch = projection->scratch;
    const int64_t p = projection->columns, pairs = ss_pairs(p);
    struct plan *plan = projection->plan = SS_NEW(scratch, struct plan, 1);
    const struct misfit misfit = {
        ss_reals(scratch, p, p),
        ss_duplicate(scratch, projection->deviations, pairs, sizeof(double)),
        ss_reals(scratch, pairs, 1)};
    struct ss_ranked *ranked = SS_NEW(scratch, struct ss_ranked, pairs);
    SS_TRY(scratch->status);
    projection->project = project;
    plan->descent = (struct ss_descent){.scale = robust_scale * ss_median(pairs, misfit.list),
                                        .smallest = 2,
                                        .most_passes = 100,
                                        .tolerance = 1e-3};
    int64_t count = projection->settings->factors;
    if (count == 0)
        SS_TRY(choose_count(projection, plan->descent, &misfit, &count));

    SS_TRY(ss_grouping_create(scratch, p, count, &plan->centre));
    SS_TRY(find_centre(projection, plan, &misfit));
    SS_TRY(align_groups(NULL, &plan->centre));
    SS_TRY(declare_results(projection, plan));

    (void)weigh_misfit(projection, &plan->centre, &misfit);
    SS_TRY(ss_record_curve(projection, misfit.residuals));
    for (int64_t e = 0; e < pairs; e++)
        ranked[e] = (struct ss_ranked){-misfit.log_odds[e], e};
    ss_sort_ranked(pairs, ranked);
    for (int64_t k = ss_most_edges(projection->settings, p); k < pairs; k++)
        misfit.log_odds[ranked[k].index] = -INFINITY;
    return ss_weighs_edges(projection->settings) ? ss_record_edge_odds(projection, misfit.log_odds)
                                                 : SUBSPACE_OK;
}
