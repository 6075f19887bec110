/*
 * A Student mixture whose full covariances borrow from their mean, as in regularised discriminant
 * analysis, so that none can collapse alone. Each row is scored under components fitted without
 * it, by a rank-one downdate, and so can leave the cluster that it began in.
 */
#ifndef SS_MIXTURE_SEARCH_LEFT_OUT_H
#define SS_MIXTURE_SEARCH_LEFT_OUT_H

#include "mixture/search/view.h"

/* What the left-out memberships say of a partition. */
struct ss_verdict {
    double doubt; /* their mean entropy, over that of the clusters' sizes */
    double miss;  /* their mean share outside a row's own cluster, over that by chance */
    double size_entropy;
    double log_likelihood; /* per row and column */
    double smallest;       /* the weight of the least cluster */
};

/* The pseudo-rows under which partitions are refined. */
double ss_usual_pooling(const struct ss_view *view);

/* How far the mean covariance of so many rows leans on its own diagonal. */
double ss_diagonal_share(int64_t columns, double rows);

/* Runs EM from the labels, and replaces them. A row labelled -1 joins after the first step. */
subspace_status ss_refine_pooled(const struct ss_view *view, int64_t count, int32_t *labels);

/* `tail_weights`, if not NULL, gets each row's Student weight in its own cluster. */
subspace_status ss_judge_partition(const struct ss_view *view, int64_t count, const int32_t *labels,
                                   double pooling, struct ss_verdict *verdict,
                                   double *tail_weights);

/* The doubt in the judging view of `whole`, under the usual pooling or a light one if that is less.
 */
subspace_status ss_find_doubt(struct ss_view whole, int64_t count, const int32_t *labels,
                              double *doubt);

#endif
