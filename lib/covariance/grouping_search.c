/* Iterated local search from average linkage: perturb the best grouping, descend, keep a gain. */
#include "core/parallel.h"
#include "covariance/grouping.h"
#include "numeric/blas.h"
#include "numeric/order.h"
#include "random/distributions.h"
#include "solvers/sets.h"

#include <math.h>

enum {
    BATCH = 4,         /* perturbations of one incumbent; fixed, whatever the threads */
    SEARCH_STREAM = -2 /* apart from the chains' streams */
};
static const double split_below = 0.4, refound_below = 0.75; /* mostly move whole groups */

struct search {
    const struct ss_run *run;
    const double *target;
    const struct ss_descent *descent;
    double *similarity, *sizes;
    struct ss_grouping *best, trials[BATCH];
    const struct ss_grouping *finer; /* with one group more */
    int64_t done;
};

/* The size of the cosine between two rows, leaving out their own two columns. */
static subspace_status measure_similarity(const struct search *search, int64_t p)
{
    SS_SCRATCH(scratch);
    double *hollow = ss_duplicate(&scratch, search->target, p * p, sizeof(double));
    double *products = ss_reals(&scratch, p, p);
    SS_TRY(scratch.status);
    for (int64_t i = 0; i < p; i++)
        hollow[i * p + i] = 0;
    ss_gram(SS_PLAIN, p, p, hollow, products);
    for (int64_t i = 0; i < p; i++) {
        for (int64_t j = 0; j < p; j++) {
            const double r = hollow[i * p + j],
                         lengths = (products[i * p + i] - r * r) * (products[j * p + j] - r * r);
            search->similarity[i * p + j] =
                i == j ? 0 : fabs(products[i * p + j]) / sqrt(fabs(lengths) + 1e-300);
            search->sizes[i] = fmax(search->sizes[i], sqrt(fabs(r)));
        }
    }
    return SUBSPACE_OK;
}

static subspace_status link_averages(const double *similarity, struct ss_grouping *grouping)
{
    SS_SCRATCH(scratch);
    const int64_t p = grouping->columns;
    double *sums = ss_duplicate(&scratch, similarity, p * p, sizeof(double)),
           *sizes = ss_reals(&scratch, p, 1);
    SS_TRY(scratch.status);
    ss_fill(sizes, 1, p);
    ss_sets_start(p, grouping->groups);
    for (int64_t left = p; left > grouping->count; left--) {
        struct ss_ranked closest = {-1, 0};
        for (int64_t a = 0; a < p; a++)
            for (int64_t b = 0; b < a && sizes[a] > 0; b++)
                if (sizes[b] > 0 && sums[a * p + b] > closest.value * sizes[a] * sizes[b])
                    closest =
                        (struct ss_ranked){sums[a * p + b] / (sizes[a] * sizes[b]), a * p + b};
        const int64_t gone = closest.index / p, kept = closest.index % p;
        for (int64_t j = 0; j < p; j++)
            sums[j * p + kept] = sums[kept * p + j] += sums[gone * p + j];
        sizes[kept] += sizes[gone];
        sizes[gone] = 0;
        ss_sets_join(grouping->groups, (int32_t)kept, (int32_t)gone);
    }
    (void)ss_sets_label(p, grouping->groups);
    return SUBSPACE_OK;
}

/* Gives an undersized group the most similar column that another can spare. */
static void fill_group(const struct search *search, struct ss_rng *rng, int32_t group,
                       struct ss_grouping *grouping)
{
    const int64_t p = grouping->columns;
    struct ss_ranked best = {-1, 0};
    for (int64_t i = 0; i < p; i++) {
        double score = 1e-9 * ss_uniform(rng);
        for (int64_t j = 0; j < p; j++)
            score += grouping->groups[j] == group ? search->similarity[i * p + j] : 0;
        if (score > best.value &&
            ss_group_size(grouping, grouping->groups[i]) > search->descent->smallest)
            best = (struct ss_ranked){score, i};
    }
    grouping->groups[best.index] = group;
}

static subspace_status polish(const struct search *search, struct ss_rng *rng,
                              struct ss_grouping *grouping)
{
    for (int32_t group = 0; group < grouping->count; group++)
        for (int64_t size = ss_group_size(grouping, group); size < search->descent->smallest;
             size++)
            fill_group(search, rng, group, grouping);
    ss_grouping_start(grouping, search->target, search->sizes);
    SS_TRY(ss_descend(grouping, search->target,
                      &(struct ss_descent){.fixed = true, .most_passes = 3}));
    return ss_descend(grouping, search->target, search->descent);
}

/* A group's members follow their most similar outsiders. */
static void dissolve_group(const struct search *search, const int32_t *old, int32_t group,
                           int32_t *groups)
{
    const int64_t p = search->best->columns;
    for (int64_t i = 0; i < p; i++) {
        struct ss_ranked nearest;
        int64_t found = 0;
        for (int64_t j = 0; j < p && old[i] == group; j++)
            if (old[j] != group)
                found = ss_keep_largest(&nearest, found, 1,
                                        (struct ss_ranked){search->similarity[i * p + j], j});
        if (found)
            groups[i] = old[nearest.index];
    }
}

/* Any group begins again from a similar pair. */
static void refound_group(const struct search *search, struct ss_rng *rng, int32_t *groups)
{
    const int64_t p = search->best->columns;
    const int32_t group = (int32_t)ss_random_below(rng, search->best->count);
    dissolve_group(search, search->best->groups, group, groups);
    const int64_t founder = ss_random_below(rng, p);
    struct ss_ranked nearest[3];
    int64_t found = 0;
    for (int64_t j = 0; j < p; j++)
        found = ss_keep_largest(nearest, found, 3,
                                (struct ss_ranked){search->similarity[founder * p + j], j});
    groups[founder] = groups[nearest[ss_random_below(rng, found)].index] = group;
}

/* How much more two columns of one group agree than their factor explains. */
static double excess(const struct search *search, int64_t i, int64_t j)
{
    const struct ss_grouping *best = search->best;
    if (i == j || best->groups[i] != best->groups[j])
        return 0;
    const double implied = ss_implied(best, i, j);
    return (search->target[i * best->columns + j] - implied) * copysign(1, implied);
}

/* A group that will be little missed makes room to split one that fits badly. */
static void merge_and_split(const struct search *search, struct ss_rng *rng, int32_t *groups)
{
    const struct ss_grouping *best = search->best;
    const int64_t p = best->columns, d = best->count;
    struct ss_ranked spare = {-INFINITY, 0}, founder = {-INFINITY, 0};
    for (int64_t entrant = 0; entrant < 1 + d / 4; entrant++) {
        const int64_t group = ss_random_below(rng, d), i = ss_random_below(rng, p);
        double closest = 0, misfit = 0;
        for (int64_t other = 0; other < d; other++)
            closest = fmax(closest, other == group ? 0 : fabs(best->factors[group * d + other]));
        for (int64_t j = 0; j < p; j++)
            misfit += pow(excess(search, i, j), 2);
        (void)ss_keep_largest(
            &spare, 1, 1,
            (struct ss_ranked){(closest - 1) * pow((double)ss_group_size(best, group), 2), group});
        (void)ss_keep_largest(&founder, 1, 1, (struct ss_ranked){misfit, i});
    }
    dissolve_group(search, best->groups, (int32_t)spare.index, groups);
    for (int64_t j = 0; j < p; j++)
        if (j == founder.index || excess(search, founder.index, j) > 0)
            groups[j] = (int32_t)spare.index;
}

static subspace_status try_perturbation(void *context, int64_t index, int worker)
{
    (void)worker;
    struct search *search = context;
    struct ss_grouping *trial = &search->trials[index];
    struct ss_rng rng = ss_rng_stream(search->run->seed, SEARCH_STREAM, search->done + index + 1);
    ss_grouping_assign(trial, search->best);
    const double kind = ss_uniform(&rng);
    if (kind < split_below) {
        merge_and_split(search, &rng, trial->groups);
    } else if (kind < refound_below) {
        refound_group(search, &rng, trial->groups);
    } else {
        for (int k = 0; k < 3; k++) {
            const int64_t column = ss_random_below(&rng, trial->columns);
            trial->groups[column] = (int32_t)ss_random_below(&rng, trial->count);
        }
    }
    return polish(search, &rng, trial);
}

static subspace_status try_dissolving(void *context, int64_t index, int worker)
{
    (void)worker;
    struct search *search = context;
    struct ss_grouping *trial = &search->trials[index];
    const int32_t gone = (int32_t)(search->done + index);
    struct ss_rng rng = ss_rng_stream(search->run->seed, SEARCH_STREAM, gone);
    memcpy(trial->groups, search->finer->groups, (size_t)trial->columns * sizeof *trial->groups);
    dissolve_group(search, search->finer->groups, gone, trial->groups);
    for (int64_t i = 0; i < trial->columns; i++)
        trial->groups[i] -= trial->groups[i] > gone;
    return polish(search, &rng, trial);
}

static subspace_status prepare(struct ss_pool *pool, struct search *search)
{
    const int64_t p = search->best->columns;
    search->similarity = ss_reals(pool, p, p);
    search->sizes = ss_reals(pool, p, 1);
    for (int k = 0; k < BATCH; k++)
        SS_TRY(ss_grouping_create(pool, p, search->best->count, &search->trials[k]));
    return measure_similarity(search, p);
}

static subspace_status keep_best(struct search *search, int64_t trials,
                                 subspace_status (*attempt)(void *, int64_t, int))
{
    while (search->done < trials && search->best->count > 1) {
        const int64_t count = ss_min(BATCH, trials - search->done);
        SS_TRY(ss_parallel_for(search->run->threads, count, attempt, search));
        for (int k = 0; k < count; k++)
            if (search->trials[k].loss < search->best->loss)
                ss_grouping_assign(search->best, &search->trials[k]);
        search->done += count;
        SS_TRY(ss_progress(search->run, "search", search->done, trials));
    }
    return SUBSPACE_OK;
}

subspace_status ss_search_groups(const struct ss_run *run, const double *target,
                                 const struct ss_descent *descent, int64_t perturbations,
                                 struct ss_grouping *best)
{
    SS_SCRATCH(scratch);
    struct search search = {.run = run, .target = target, .descent = descent, .best = best};
    struct ss_rng rng = ss_rng_stream(run->seed, SEARCH_STREAM, 0);
    SS_TRY(prepare(&scratch, &search));
    SS_TRY(link_averages(search.similarity, best));
    SS_TRY(polish(&search, &rng, best));
    return keep_best(&search, perturbations, try_perturbation);
}

subspace_status ss_coarsen_groups(const struct ss_run *run, const double *target,
                                  const struct ss_descent *descent, const struct ss_grouping *finer,
                                  struct ss_grouping *best)
{
    SS_SCRATCH(scratch);
    struct search search = {
        .run = run, .target = target, .descent = descent, .best = best, .finer = finer};
    SS_TRY(prepare(&scratch, &search));
    return keep_best(&search, finer->count, try_dissolving);
}
