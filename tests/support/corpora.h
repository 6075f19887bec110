/* Planted documents, and shorthand for the topic model. */
#ifndef TESTS_SUPPORT_CORPORA_H
#define TESTS_SUPPORT_CORPORA_H

#include "data/data.h"
#include "numeric/blas.h"
#include "numeric/lapack.h"
#include "random/distributions.h"
#include "support/planted.h"

struct planted_topics {
    double *vectors, *proportions, *values;
    subspace_data data;
};

static inline void draw_proportions(struct ss_rng *rng, int64_t count, double *proportions)
{
    ss_fill(proportions, 0.1, count);
    ss_dirichlet(rng, count, proportions);
}

/* Unit rows from the model itself, with a mean cosine near 0.4. */
static inline struct planted_topics plant_sphere(struct ss_pool *pool, int64_t rows, int64_t terms,
                                                 int64_t count, int64_t seed)
{
    struct ss_rng rng = ss_rng_stream(seed, 0, 0);
    struct planted_topics planted = {.vectors = ss_reals(pool, count, terms),
                                     .proportions = ss_reals(pool, rows, count),
                                     .values = ss_reals(pool, rows, terms)};
    double *direction = ss_reals(pool, terms, 1);
    ss_normals(&rng, count * terms, planted.vectors);
    assert_ok(ss_orthonormalize(count, count, terms, planted.vectors));
    for (int64_t i = 0; i < rows; i++) {
        draw_proportions(&rng, count, planted.proportions + i * count);
        ss_apply(SS_TRANSPOSED, count, terms, 1, planted.vectors, planted.proportions + i * count,
                 0, direction);
        (void)ss_normalize(terms, direction);
        ss_von_mises_fisher(&rng, terms, direction, 0.4 * (double)terms / 0.84,
                            (struct ss_excluded){0}, planted.values + i * terms);
    }
    planted.data = ss_data_view(planted.values, rows, terms);
    return planted;
}

/* Collects its warnings. */
static inline subspace_topics *new_topics(const char *text)
{
    subspace_options *options = options_from(text);
    collect_warnings(options);
    subspace_topics *topics;
    assert_ok(subspace_topics_create(options, &topics));
    subspace_options_free(options);
    return topics;
}

static inline subspace_topics *fit_topics(const char *text, const subspace_data *data)
{
    subspace_topics *topics = new_topics(text);
    assert_ok(subspace_topics_fit(topics, data));
    return topics;
}

/* An open corpus of the documents before the NULL. */
static inline subspace_corpus *corpus_of(const char *text, const char *const *documents)
{
    subspace_options *options = options_from(text);
    subspace_corpus *corpus;
    assert_ok(subspace_corpus_create(options, &corpus));
    subspace_options_free(options);
    for (; documents && *documents; documents++)
        assert_ok(subspace_corpus_add(corpus, *documents, NULL));
    return corpus;
}

#endif
