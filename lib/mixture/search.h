/* The search for a good mode, on rows few enough to fit many times. */
#ifndef SS_MIXTURE_SEARCH_H
#define SS_MIXTURE_SEARCH_H

#include "mixture/em.h"
#include "mixture/roles.h"
#include "mixture/starts.h"

struct ss_search {
    struct ss_run run;
    struct ss_sample sample;
    struct ss_points points; /* the same rows, complete, for the starts */
    bool reduced;            /* the rows are the principal scores of wide data */
    struct ss_rules rules;
    int64_t count;
    const struct ss_role *roles;
    int64_t starts, split_merge_rounds;
    double significance, all_rows;
    double explained; /* where rows are scarce, what a subspace need explain; 1 for no limit */
};

struct ss_candidate {
    int32_t *labels;
    double *log_densities;
    double score;
    int64_t starved; /* components with too few rows to believe */
    bool clear;      /* the search went no further than a plainly right first start */
};

subspace_status ss_candidates_create(struct ss_pool *pool, int64_t count, int64_t rows,
                                     struct ss_candidate **candidates);

int64_t ss_count_starved(const struct ss_model *model, const struct ss_sample *sample);

/*
 * Replaces `best` if `candidate` has fewer starved components or, failing that, a score higher by
 * `significance` standard errors of the difference (Vuong's test).
 */
bool ss_candidate_offer(struct ss_candidate *best, const struct ss_candidate *candidate,
                        const struct ss_sample *sample, double significance);

/* Fills the candidate from the model as EM left it. */
subspace_status ss_candidate_describe(struct ss_em *em, struct ss_candidate *candidate);

struct ss_effort {
    bool grows; /* from one dimension up */
    int64_t iterations;
};

/* Runs EM from the candidate's labels, and replaces them and the score with the result. */
subspace_status ss_refine(const struct ss_search *search, struct ss_effort effort,
                          struct ss_candidate *candidate);

/* The best of the starts, then improved by split-merge moves. */
subspace_status ss_search_run(const struct ss_search *given, struct ss_candidate *best);

/* One round: dissolves the components least missed to split those most in need. */
subspace_status ss_split_merge(const struct ss_search *search, int64_t number,
                               struct ss_candidate *best, bool *improved);

subspace_status ss_search_classes(const struct ss_search *search, struct ss_candidate *best);

/* Cuts the search's sample down to about `wanted` random rows, and fills in its points. */
subspace_status ss_search_choose_rows(struct ss_pool *pool, int64_t wanted,
                                      struct ss_search *search);

/* Replaces the rows by their leading principal scores. */
subspace_status ss_search_reduce(struct ss_pool *pool, int64_t rank, struct ss_search *search);

/* A quiet, unlabelled search among the `rows` of one group. */
subspace_status ss_search_within(struct ss_pool *pool, const struct ss_search *search,
                                 const int32_t *groups, int32_t group, int32_t **rows,
                                 struct ss_search *inner);

/*
 * Where rows are scarce and a spectrum has no gap, BIC lets a few components grow huge, and these
 * swallow the rest. Then all get one cap: the most that any of the labelled groups resolves.
 * `rows` is the weight that the capped model will be fitted to.
 */
subspace_status ss_cap_dimensions(struct ss_pool *pool, const int32_t *labels, double rows,
                                  struct ss_search *search);

/* The rules to search under. */
subspace_status ss_search_rules(const struct ss_mixture_settings *settings,
                                const struct ss_sample *sample, struct ss_rules *rules);

/*
 * The degrees of freedom at or below which the sample's likelihood has no maximum: a component with
 * fewer distinct rows than columns can fit a few of them exactly, let its noise vanish, and leave
 * all the others to its tails.
 */
subspace_status ss_collapsing_tails(const struct ss_model *model, const struct ss_sample *sample,
                                    double *tails);

/* Fits `model` to the labels, with whatever the options left open chosen by BIC. */
subspace_status ss_settle_rules(const struct ss_mixture_settings *settings,
                                const struct ss_search *search, const int32_t *labels,
                                struct ss_model *model, double *score);

#endif
