/* One Markov chain over the topics, the documents' proportions and the concentration. */
#ifndef SS_TOPICS_CHAIN_H
#define SS_TOPICS_CHAIN_H

#include "random/pcg.h"
#include "topics/documents.h"

struct ss_topic_chain {
    const struct ss_documents *documents;
    int64_t count;
    double alpha, prior_concentration; /* the mean of an exponential prior */
    struct ss_rng rng;
    double *vectors;         /* terms x stride */
    double *log_proportions; /* rows x count */
    double concentration, cosine;
    double *scores, *pulls, *pull_rows, *topic_rows; /* workspace */
};

/* Allocates the arrays of a chain whose other members are set. */
subspace_status ss_topic_chain_create(struct ss_pool *pool, struct ss_topic_chain *chain);

/* Starts near the best mixes of these topics. */
subspace_status ss_topic_chain_start(struct ss_topic_chain *chain, const double *vectors,
                                     double concentration, struct ss_rng rng);

subspace_status ss_topic_chain_sweep(struct ss_topic_chain *chain);

double ss_topic_log_likelihood(const struct ss_topic_chain *chain, double concentration);

#endif
