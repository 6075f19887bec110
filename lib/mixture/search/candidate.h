/* A partition under trial as a mixture of subspaces: how it is refined, scored and compared. */
#ifndef SS_MIXTURE_SEARCH_CANDIDATE_H
#define SS_MIXTURE_SEARCH_CANDIDATE_H

#include "mixture/em/em.h"
#include "mixture/search/tuning.h"
#include "mixture/search/view.h"

struct ss_search {
    const struct ss_mixture_settings *settings;
    struct ss_run run;
    struct ss_sample sample;
    struct ss_view view; /* of the same rows */
    bool wide;           /* the view has fewer columns than the table */
    int64_t span;        /* the rank of an incomplete table with redundant columns, or else 0 */
    struct ss_family family;
    int64_t count;
    const struct ss_constraint *constraints;
};

/* A quiet, unlabelled search among the `rows` of one group. */
subspace_status ss_search_within(struct ss_pool *pool, const struct ss_search *search,
                                 const int32_t *groups, int32_t group, int32_t **rows,
                                 struct ss_search *inner);

/* True if components differ in more than their class, so that their order matters. */
bool ss_constraints_differ(const struct ss_search *search);

struct ss_candidate {
    int32_t *labels;
    double *log_densities;
    double score;
    int64_t undersized; /* components with too few rows to believe */
};

subspace_status ss_candidates_create(struct ss_pool *pool, int64_t count, int64_t rows,
                                     struct ss_candidate **candidates);

int64_t ss_count_undersized(const struct ss_model *model, const struct ss_sample *sample);

/*
 * Replaces `best` if `candidate` has fewer undersized components or, failing that, a score higher
 * by `significance` standard errors of the difference (Vuong's test).
 */
bool ss_candidate_offer(struct ss_candidate *best, const struct ss_candidate *candidate,
                        const struct ss_sample *sample, double significance);

/* Fills the candidate from the model as EM left it. */
subspace_status ss_candidate_describe(struct ss_em *em, struct ss_candidate *candidate);

/* Runs EM from the candidate's labels, and replaces them and the score with the result. Random
 * labels need a model that `grows` from one dimension up. */
subspace_status ss_refine(const struct ss_search *search, bool grows, int64_t iterations,
                          struct ss_candidate *candidate);

#endif
