/*
 * From a partition to a model that keeps it. Left to itself EM can drift even from the true
 * classes, so the model gets the least pooling under which it stays.
 */
#ifndef SS_MIXTURE_SEARCH_POOLING_H
#define SS_MIXTURE_SEARCH_POOLING_H

#include "mixture/search/candidate.h"

/* A model of the subset. Its pooling is in the subset's weights. */
struct ss_mode {
    int32_t *labels;
    bool clear;   /* as ss_search_run() says */
    bool shallow; /* a chain could drift away from the labels */
    struct ss_model model;
    double score;
};

/* Fits the mode's model to its labels, with the pooling that the options give or, failing that,
 * with none unless a component collapses. */
subspace_status ss_fit_partition(struct ss_pool *pool, const struct ss_search *search,
                                 const struct ss_subset *subset, struct ss_mode *mode);

/* The score of the mode's clusters if they share one covariance, whose parameters count once.
 * Minus infinity unless they are separate clusters, with rows enough, and the options allow it. */
subspace_status ss_score_common_covariance(const struct ss_search *search,
                                           const struct ss_subset *subset,
                                           const struct ss_mode *mode, double *score);

/* Then raises the pooling until EM keeps the labels, and finds whether the mode is shallow. */
subspace_status ss_keep_partition(struct ss_pool *pool, const struct ss_search *search,
                                  const struct ss_subset *subset, struct ss_mode *mode);

#endif
