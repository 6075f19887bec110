/* The leading eigenpairs of X'X. */
#ifndef SS_TOPICS_SPECTRUM_H
#define SS_TOPICS_SPECTRUM_H

#include "topics/documents.h"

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
