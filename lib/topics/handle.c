/* The topic model's options and getters. */
#include "topics/topics.h"

#include "draws/intervals.h"
#include "numeric/blas.h"

#define SS_SETTINGS struct ss_topics_settings
static const struct ss_option rows[] = {
    SS_RUN_OPTIONS,
    SS_INT(topics, 0, 0, 4096, "Topics; 0 infers the number."),
    SS_INT(max_topics, 256, 1, 4096, "Most that may be inferred."),
    SS_REAL(coarseness, 1, 1e-3, 1e3,
            "Multiplies what an inferred topic must explain: above 1 gives fewer."),
    SS_CHOICE(method, "map|gibbs", "The fast fit of a mode, or the sampler that starts from it."),
    SS_CHOICE(weighting, "log-tfidf|tfidf|none",
              "How counts are weighted; `none` suits embeddings."),
    SS_INT(center, 0, 0, 1, "1 subtracts the mean document."),
    SS_INT(sharpen, 1, 0, 1,
           "1 makes `map` favour documents with one clear topic; 0 gives the plain mode."),
    SS_REAL(sparsity, 0, 0, 1,
            "Scores below this share of a typical document's length count as 0 in the mode."),
    SS_REAL(tolerance, 1e-4, 0, 1, "Relative gain at which the fast fit stops."),
    SS_INT(max_iterations, 200, 1, 1e9, "Most rounds of the fast fit."),
    SS_REAL(alpha, 0.1, 1e-3, 1e3, "The sampler's Dirichlet prior on a document's proportions."),
    SS_SAMPLER_OPTIONS(100, 200),
    SS_THIN_OPTION,
    SS_INTERVAL_OPTION,
    SS_INT(keep_topics, 0, 0, 1, "1 keeps every draw of the topics."),
};
const struct ss_option_table ss_topics_options = {"topics", rows, SS_COUNT(rows)};

static subspace_status settle(struct ss_topics_settings *settings)
{
    (void)settings;
    return SUBSPACE_OK;
}

SS_DEFINE_CREATE(topics, settle)
SS_DEFINE_SAMPLER_HANDLE(topics, ss_fail_unfitted)

subspace_status subspace_topics_count(const subspace_topics *topics, int64_t *count)
{
    SS_TRY(check_fitted(topics));
    SS_NOT_NULL(count);
    *count = topics->fit->count;
    return SUBSPACE_OK;
}

subspace_status subspace_topics_shape(const subspace_topics *topics, int64_t *count,
                                      int64_t *documents, int64_t *terms)
{
    SS_TRY(check_fitted(topics));
    if (count)
        *count = topics->fit->count;
    if (documents)
        *documents = topics->fit->rows;
    if (terms)
        *terms = topics->fit->weighting.terms;
    return SUBSPACE_OK;
}

subspace_status subspace_topics_count_probabilities(const subspace_topics *topics,
                                                    double *probabilities, int64_t length,
                                                    int64_t *count)
{
    SS_TRY(check_fitted(topics));
    return ss_give_list(topics->fit->count_probabilities, topics->fit->counts_tried, probabilities,
                        length, count);
}

subspace_status subspace_topics_suggested_counts(const subspace_topics *topics, int64_t *counts,
                                                 int64_t length, int64_t *count)
{
    SS_TRY(check_fitted(topics));
    SS_NOT_NULL(count);
    *count = topics->fit->suggestions;
    if (*count == 0 || (!counts && length == 0))
        return SUBSPACE_OK;
    SS_OUTPUT(counts, length, *count);
    for (int64_t i = 0; i < *count; i++)
        counts[i] = topics->fit->suggested_counts[i];
    return SUBSPACE_OK;
}

subspace_status subspace_topics_vectors(const subspace_topics *topics, double *vectors,
                                        int64_t length)
{
    SS_TRY(check_fitted(topics));
    const int64_t count = topics->fit->count, terms = topics->fit->weighting.terms;
    SS_OUTPUT(vectors, length, count * terms);
    for (int64_t j = 0; j < terms; j++)
        for (int64_t k = 0; k < count; k++)
            vectors[k * terms + j] = topics->fit->vectors[j * ss_stride(count) + k];
    return SUBSPACE_OK;
}

subspace_status subspace_topics_top_terms(const subspace_topics *topics, int64_t topic,
                                          int64_t sign, int64_t *terms, int64_t length,
                                          int64_t *count)
{
    SS_TRY(check_fitted(topics));
    SS_TRY(ss_check_index("topic", topic, topics->fit->count));
    if (sign != 1 && sign != -1)
        return SS_FAIL(SUBSPACE_ERROR_ARGUMENT, "'sign' is %" PRId64 "; expected 1 or -1", sign);
    SS_OUTPUT(terms, length, ss_max(length, 0));
    SS_NOT_NULL(count);
    SS_SCRATCH(scratch);
    const int64_t capacity = ss_min(length, topics->fit->weighting.terms);
    struct ss_ranked *ranked = SS_NEW(&scratch, struct ss_ranked, capacity);
    SS_TRY(scratch.status);
    *count = ss_top_terms(topics->fit, topic, (double)sign, capacity, ranked);
    for (int64_t i = 0; i < *count; i++)
        terms[i] = ranked[i].index;
    return SUBSPACE_OK;
}

subspace_status subspace_topics_coherence(const subspace_topics *topics, double *coherence,
                                          int64_t length)
{
    SS_TRY(check_fitted(topics));
    SS_OUTPUT(coherence, length, topics->fit->count);
    ss_copy(coherence, topics->fit->coherence, topics->fit->count);
    return SUBSPACE_OK;
}

subspace_status subspace_topics_concentration(const subspace_topics *topics, double *concentration,
                                              int32_t *capped)
{
    SS_TRY(check_fitted(topics));
    SS_NOT_NULL(concentration);
    *concentration = topics->fit->concentration;
    if (capped)
        *capped = *concentration >= SS_LARGEST_CONCENTRATION;
    return SUBSPACE_OK;
}

subspace_status subspace_topics_proportions(const subspace_topics *topics, double *proportions,
                                            int64_t length)
{
    SS_TRY(check_fitted(topics));
    SS_OUTPUT(proportions, length, topics->fit->rows * topics->fit->count);
    ss_copy(proportions, topics->fit->proportions, topics->fit->rows * topics->fit->count);
    return SUBSPACE_OK;
}

subspace_status subspace_topics_intervals(const subspace_topics *topics, double *lower,
                                          double *upper, int64_t length)
{
    SS_TRY(check_fitted(topics));
    return ss_give_bounds(topics->fit->bounds, topics->fit->rows * topics->fit->count, lower, upper,
                          length);
}

subspace_status subspace_topics_transform(const subspace_topics *topics, const subspace_data *data,
                                          double *proportions, int64_t length)
{
    SS_TRY(check_fitted(topics));
    SS_NOT_NULL(data);
    SS_OUTPUT(proportions, length, data->rows * topics->fit->count);
    SS_SERIAL_BLAS;
    SS_SCRATCH(scratch);
    struct ss_documents documents;
    SS_TRY(ss_documents_for_transform(&scratch, &topics->settings.run, data,
                                      &topics->fit->weighting, &documents));
    return ss_assign_topics(topics->fit, &documents, proportions);
}

subspace_status subspace_topics_predict(const subspace_topics *topics, const subspace_data *data,
                                        int32_t *labels, int64_t length)
{
    SS_TRY(check_fitted(topics));
    SS_NOT_NULL(data);
    SS_OUTPUT(labels, length, data->rows);
    SS_SCRATCH(scratch);
    const int64_t count = topics->fit->count;
    double *proportions = ss_reals(&scratch, data->rows, count);
    SS_TRY(scratch.status);
    SS_TRY(subspace_topics_transform(topics, data, proportions, data->rows * count));
    for (int64_t i = 0; i < data->rows; i++, proportions += count)
        labels[i] = ss_sum(count, proportions) > 0 ? (int32_t)ss_argmax(count, proportions) : -1;
    return SUBSPACE_OK;
}
