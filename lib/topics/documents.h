/*
 * Documents as unit rows X, which stay sparse even when centred, and their products with blocks.
 * A block's width is a stride: its unused columns are zero.
 */
#ifndef SS_TOPICS_DOCUMENTS_H
#define SS_TOPICS_DOCUMENTS_H

#include "core/ranks.h"
#include "data/sparse.h"
#include "kernels/kernels.h"
#include "topics/reposts.h"

enum { SS_WEIGHT_LOG_TFIDF, SS_WEIGHT_TFIDF, SS_WEIGHT_NONE };

struct ss_weighting {
    int64_t scheme, terms;
    double *idf;
    double *centre; /* or NULL */
};

struct ss_documents {
    const struct ss_run *run;
    struct ss_sparse by_row, by_term; /* not centred; `by_term` only for fitting */
    const double *centre;             /* or NULL */
    double *stretches;                /* what makes each centred row a unit vector */
    double filled;                    /* the rows that are not empty, in all processes */
    struct ss_reposts reposts;        /* only for fitting, in which their rows are empty */
};

static inline bool ss_is_empty(const struct ss_documents *documents, int64_t row)
{
    return documents->by_row.starts[row] == documents->by_row.starts[row + 1];
}

/* Prepares counts for fitting. A weighting that has only its scheme is learnt, into `lasting`. */
subspace_status ss_documents_for_fit(struct ss_pool *pool, struct ss_pool *lasting,
                                     const struct ss_run *run, const subspace_data *counts,
                                     bool centred, struct ss_weighting *weighting,
                                     struct ss_documents *documents);

subspace_status ss_documents_for_transform(struct ss_pool *pool, const struct ss_run *run,
                                           const subspace_data *counts,
                                           const struct ss_weighting *weighting,
                                           struct ss_documents *documents);

/* scores (rows x width) = X * block */
subspace_status ss_score_documents(const struct ss_documents *documents, int64_t width,
                                   const double *block, double *scores);

/* block (terms x width) = X' * mixes, over all processes. Centring rescales the mixes. */
subspace_status ss_pool_documents(const struct ss_documents *documents, int64_t width,
                                  double *mixes, double *block);

/* The leading eigenpairs of X'X. */
struct ss_term_spectrum {
    int64_t count, width; /* the last few are spare, and less exact */
    int64_t rank;         /* how many are not zero */
    double *values;
    double *vectors, *scores; /* terms x width, and X times that */
};

/* At least `wanted` pairs if there are that many terms, by block power iteration. */
subspace_status ss_term_spectrum(struct ss_pool *pool, const struct ss_documents *documents,
                                 const char *stage, int64_t wanted, int64_t rounds,
                                 struct ss_term_spectrum *spectrum);

#endif
