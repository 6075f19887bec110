/* The search for a good mode, on rows few enough to fit many times. */
#ifndef SS_MIXTURE_SEARCH_H
#define SS_MIXTURE_SEARCH_H

#include "mixture/em.h"
#include "mixture/starts.h"

struct ss_search {
    struct ss_run run;
    struct ss_sample sample;
    struct ss_points points; /* the same rows, complete, for the starts */
    struct ss_rules rules;
    int64_t count;
    const struct ss_role *roles;
    int64_t starts, split_merge_rounds;
};

struct ss_candidate {
    int32_t *labels;
    double score;
    int64_t starved; /* components with too few rows to believe */
};

subspace_status ss_candidates_create(struct ss_pool *pool, int64_t count, int64_t rows,
                                     struct ss_candidate **candidates);

/* Replaces `best` if `candidate` has fewer starved components or, failing that, a higher score. */
bool ss_candidate_offer(struct ss_candidate *best, const struct ss_candidate *candidate,
                        int64_t rows, double margin);

struct ss_effort {
    bool grows; /* from one dimension up */
    int64_t iterations;
};

/* Runs EM from the candidate's labels, and replaces them and the score with the result. */
subspace_status ss_refine(const struct ss_search *search, struct ss_effort effort,
                          struct ss_candidate *candidate);

/* The best of the starts, then improved by split-merge moves. */
subspace_status ss_search_run(const struct ss_search *search, struct ss_candidate *best);

/* One round: dissolves the components least missed to split those most in need. */
subspace_status ss_split_merge(const struct ss_search *search, int64_t round,
                               struct ss_candidate *best, bool *improved);

#endif
