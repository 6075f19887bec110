/* The topics handle, and what a fit leaves in it. */
#ifndef SS_TOPICS_TOPICS_H
#define SS_TOPICS_TOPICS_H

#include "draws/checkpoint.h"
#include "numeric/order.h"
#include "topics/documents.h"

extern const struct ss_option_table ss_topics_options;

enum { SS_TOPICS_MAP, SS_TOPICS_GIBBS };
enum { SS_MOST_SUGGESTIONS = 5 }; /* few enough to try them all; the header promises it */

struct ss_topics_settings {
    struct ss_run run;
    int64_t topics, max_topics, method, weighting, center, sharpen, max_iterations;
    double coarseness, sparsity, tolerance, alpha, interval;
    int64_t chains, warmup, draws, thin, keep_topics;
};

struct ss_topics_fit {
    struct ss_pool pool;
    struct ss_weighting weighting;
    int64_t count, rows;
    double *vectors; /* terms x ss_stride(count) */
    double cosine;   /* the mean, between a document and its mix of topics */
    double concentration;
    bool converged;
    double *coherence;
    int64_t counts_tried;
    double *count_probabilities;
    int64_t suggestions, suggested_counts[SS_MOST_SUGGESTIONS]; /* the clearest gap first */
    double *proportions;                                        /* rows x count */
    double *bounds; /* the lower ones, then the upper; NULL without a sampler */
    subspace_draws draws;
};

struct subspace_topics {
    struct ss_pool pool;
    struct ss_topics_settings settings;
    struct ss_topics_fit *fit;
    struct ss_checkpoint checkpoint;
};

/* Documents that lie exactly on their topics would have an infinite one. */
#define SS_LARGEST_CONCENTRATION 1e10

/* The posterior over the number of topics, its mode, and coarser numbers to suggest. */
subspace_status ss_count_topics(const struct ss_topics_settings *settings,
                                const struct ss_documents *documents, struct ss_topics_fit *fit);

/* The vectors, cosine and concentration at a mode, for `fit->count` topics. */
subspace_status ss_find_mode(const struct ss_topics_settings *settings,
                             const struct ss_documents *documents, struct ss_topics_fit *fit);

/* Makes the scores the unit vector of the best mix of topics, and returns its product with them. */
double ss_best_mix(int64_t count, double threshold, double *scores);

/* Each document's proportions, or zeros for an empty one: rows x count. */
subspace_status ss_assign_topics(const struct ss_topics_fit *fit,
                                 const struct ss_documents *documents, double *proportions);

/* The `capacity` terms furthest to one side of 0, in order; returns how many there are. */
int64_t ss_top_terms(const struct ss_topics_fit *fit, int64_t topic, double sign, int64_t capacity,
                     struct ss_ranked *terms);

subspace_status ss_measure_coherence(const struct ss_documents *documents,
                                     struct ss_topics_fit *fit);

/* The weighting, the number of topics and their vectors: all that a sampler starts from. */
void ss_archive_topics_estimate(struct ss_archive *archive, struct ss_topics_fit *fit);

#endif
