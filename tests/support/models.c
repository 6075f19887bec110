#include "support/models.h"

#include "data/data.h"
#include "random/pcg.h"

#include <math.h>

enum { ROWS = 24, COLUMNS = 4, WIDE_COLUMNS = 300, ROOM = 8192 };

const subspace_data *small_table(enum table table)
{
    static double values[WIDE_TABLE + 1][ROWS * WIDE_COLUMNS];
    static subspace_data tables[WIDE_TABLE + 1];
    const int64_t columns = table == WIDE_TABLE ? WIDE_COLUMNS : COLUMNS;
    struct ss_rng rng = ss_rng_stream(1, 0, 0);
    for (int64_t i = 0; i < ROWS && !tables[table].rows; i++) {
        const double along = 1 + 2 * ss_uniform(&rng);
        for (int64_t j = 0; j < columns; j++) {
            const double value = ((i + j / 2) % 2 ? along : 0) + ss_uniform(&rng);
            const bool whole = table == COUNT_TABLE || (table == GAPPY_TABLE && j > 0);
            values[table][i * columns + j] = table == GAPPY_TABLE && (i + j) % 11 == 0 ? NAN
                                             : whole ? round(value)
                                                     : value;
        }
        if (table == CONSTANT_COLUMN_TABLE)
            values[table][i * columns + 1] = 3;
    }
    if (!tables[table].rows)
        tables[table] = ss_data_view(values[table], ROWS, columns);
    return &tables[table];
}

static void absorb(struct digest *digest, int64_t count, const double *values)
{
    digest->hash = ss_hash_reals(digest->hash, count, values);
    for (int64_t i = 0; i < count; i++)
        digest->sum += isfinite(values[i]) ? values[i] / (double)(1 + i % 7) : 0;
}

/* Takes in what a call writes to `given`. The call need not suit the method. */
#define ABSORB_CALL(type, call)                                      \
    do {                                                             \
        type given[ROOM] = {0};                                      \
        double values[ROOM];                                         \
        const subspace_status status = call;                         \
        if (status != SUBSPACE_OK && status != SUBSPACE_ERROR_STATE) \
            return status;                                           \
        for (int i = 0; i < ROOM; i++)                               \
            values[i] = given[i];                                    \
        absorb(digest, ROOM, values);                                \
    } while (0)

/* For getters that end with a buffer and its length, and those that add a count. */
#define ABSORB(type, getter, ...) ABSORB_CALL(type, getter(__VA_ARGS__, given, ROOM))
#define ABSORB_COUNTED(getter, ...) \
    ABSORB_CALL(double, getter(__VA_ARGS__, given, ROOM, &(int64_t){0}))

static subspace_status absorb_array(const subspace_draws *draws, int64_t index,
                                    struct digest *digest)
{
    const char *name;
    SS_TRY(subspace_draws_name(draws, index, &name));
    const size_t used = strlen(digest->draw_names);
    ss_format(digest->draw_names + used, sizeof digest->draw_names - used, "<%s> ", name);
    ABSORB(double, subspace_draws_summary, draws, name, "mean");
    return SUBSPACE_OK;
}

static subspace_status absorb_draws(subspace_status status, subspace_draws **draws,
                                    struct digest *digest)
{
    int64_t arrays = 0;
    if (status == SUBSPACE_OK)
        status = subspace_draws_size(*draws, NULL, NULL, &arrays);
    for (int64_t i = 0; i < arrays && status == SUBSPACE_OK; i++)
        status = absorb_array(*draws, i, digest);
    subspace_draws_free(*draws);
    return status == SUBSPACE_ERROR_STATE ? SUBSPACE_OK : status;
}

static subspace_status use_mixture(const void *handle, const subspace_data *data,
                                   struct digest *digest)
{
    double scores[2];
    subspace_draws *draws;
    SS_TRY(subspace_mixture_score(handle, scores, scores + 1));
    absorb(digest, 2, scores);
    /* These stay out of the sum, which format 1 recorded before they existed. */
    SS_TRY(subspace_mixture_pooling(handle, scores));
    SS_TRY(subspace_mixture_doubt(handle, scores + 1));
    digest->hash = ss_hash_reals(digest->hash, 2, scores);
    ABSORB(double, subspace_mixture_log_density, handle, data);
    ABSORB(double, subspace_mixture_impute, handle, data);
    ABSORB(int32_t, subspace_mixture_predict, handle, data);
    ABSORB(int32_t, subspace_mixture_classify, handle, data);
    ABSORB(double, subspace_mixture_dimension_probabilities, handle);
    ABSORB_COUNTED(subspace_mixture_basis, handle, 0);
    return absorb_draws(subspace_mixture_draws(handle, &draws), &draws, digest);
}

static subspace_status use_topics(const void *handle, const subspace_data *data,
                                  struct digest *digest)
{
    subspace_draws *draws;
    int64_t count;
    SS_TRY(subspace_topics_count(handle, &count));
    ABSORB(double, subspace_topics_transform, handle, data);
    ABSORB(double, subspace_topics_vectors, handle);
    ABSORB(double, subspace_topics_proportions, handle);
    ABSORB(double, subspace_topics_coherence, handle);
    return absorb_draws(subspace_topics_draws(handle, &draws), &draws, digest);
}

static subspace_status use_covariance(const void *handle, const subspace_data *data,
                                      struct digest *digest)
{
    (void)data;
    subspace_draws *draws;
    double thresholds[255];
    int64_t count;
    SS_TRY(subspace_covariance_levels(handle, 1, NULL, NULL, thresholds, SS_COUNT(thresholds),
                                      &count));
    absorb(digest, count, thresholds);
    ABSORB(double, subspace_covariance_mean, handle);
    ABSORB(double, subspace_covariance_saturated_mean, handle);
    ABSORB(double, subspace_covariance_edge_probabilities, handle);
    ABSORB(double, subspace_covariance_rank_probabilities, handle);
    ABSORB(double, subspace_covariance_loadings, handle);
    ABSORB(int32_t, subspace_covariance_groups, handle);
    return absorb_draws(subspace_covariance_draws(handle, &draws), &draws, digest);
}

static subspace_status use_ssc(const void *handle, const subspace_data *data, struct digest *digest)
{
    int64_t starts[ROOM], indices[ROOM];
    SS_TRY(subspace_ssc_shape(handle, NULL, NULL, NULL));
    ABSORB(int32_t, subspace_ssc_labels, handle);
    ABSORB(int32_t, subspace_ssc_predict, handle, data);
    ABSORB_COUNTED(subspace_ssc_graph, handle, starts, ROOM, indices, ROOM);
    return SUBSPACE_OK;
}

static subspace_status use_mcmc(const void *handle, const subspace_data *data,
                                struct digest *digest)
{
    (void)data;
    subspace_draws *draws;
    int64_t accepted;
    SS_TRY(subspace_mcmc_proposals(handle, SUBSPACE_PROPOSAL_ACCEPTED, &accepted));
    absorb(digest, 1, (const double[]){(double)accepted});
    ABSORB_COUNTED(subspace_mcmc_swap_rates, handle);
    return absorb_draws(subspace_mcmc_draws(handle, &draws), &draws, digest);
}

static subspace_status use_admixture(const void *handle, const subspace_data *data,
                                     struct digest *digest)
{
    subspace_draws *draws;
    SS_TRY(subspace_admixture_shape(handle, NULL, NULL, NULL));
    ABSORB(double, subspace_admixture_proportions, handle);
    ABSORB(double, subspace_admixture_frequencies, handle);
    ABSORB(double, subspace_admixture_transform, handle, data);
    return absorb_draws(subspace_admixture_draws(handle, &draws), &draws, digest);
}

static subspace_status create_four_wide(const subspace_options *options, subspace_projector **out)
{
    return subspace_projector_create(COLUMNS, options, out);
}

static subspace_status add_two_rows(subspace_projector *projector, const subspace_data *data)
{
    const subspace_data span = ss_data_view(data->values, 2, COLUMNS);
    return subspace_projector_add_span(projector, &span, data->values, COLUMNS);
}

static subspace_status use_projector(const void *handle, const subspace_data *data,
                                     struct digest *digest)
{
    SS_TRY(subspace_projector_nearest(handle, data, (int32_t[ROWS]){0}, ROWS));
    ABSORB(double, subspace_projector_project, handle, 0, data);
    ABSORB_COUNTED(subspace_projector_coefficients, handle, 0, data, 0);
    return SUBSPACE_OK;
}

static subspace_status add_documents(subspace_corpus *corpus, const subspace_data *data)
{
    (void)data;
    const char *texts[] = {"Red foxes, blue café.", "", "The blue CAFÉ is red"};
    int64_t added;
    SS_TRY(subspace_corpus_shape(corpus, &added, NULL));
    for (; added < SS_COUNT(texts); added++)
        SS_TRY(subspace_corpus_add(corpus, texts[added], "a label"));
    return subspace_corpus_build(corpus);
}

static subspace_status absorb_counts(const subspace_data *counts, struct digest *digest)
{
    ABSORB(double, subspace_data_values, counts);
    return SUBSPACE_OK;
}

static subspace_status use_corpus(const void *handle, const subspace_data *data,
                                  struct digest *digest)
{
    (void)data;
    for (int mapped = 0; mapped < 2; mapped++) {
        subspace_data *counts;
        SS_TRY(mapped ? subspace_corpus_map(handle, (const char *[]){"blue, the blue café"}, 1,
                                            &counts)
                      : subspace_corpus_counts(handle, &counts));
        const subspace_status status = absorb_counts(counts, digest);
        subspace_data_free(counts);
        SS_TRY(status);
    }
    return SUBSPACE_OK;
}

#define MAKER(NAME, verb, call, ...)                                 \
    static subspace_status verb##_##NAME(__VA_ARGS__, void **handle) \
    {                                                                \
        subspace_##NAME *made;                                       \
        const subspace_status status = call;                         \
        *handle = made;                                              \
        return status;                                               \
    }
#define CALLER(NAME, verb, call, ...)                 \
    static subspace_status verb##_##NAME(__VA_ARGS__) \
    {                                                 \
        return call;                                  \
    }
#define KIND(NAME, creator, fitter, resume, attach)                                                \
    MAKER(NAME, create, creator(options, &made), const subspace_options *options)                  \
    MAKER(NAME, load, subspace_##NAME##_load(path, &made), const char *path)                       \
    MAKER(NAME, unpack, subspace_##NAME##_load_buffer(bytes, length, &made), const uint8_t *bytes, \
          int64_t length)                                                                          \
    CALLER(NAME, fit, fitter(handle, data), void *handle, const subspace_data *data)               \
    CALLER(NAME, save, subspace_##NAME##_save(handle, path), const void *handle, const char *path) \
    CALLER(NAME, pack, subspace_##NAME##_save_buffer(handle, bytes, length, size),                 \
           const void *handle, uint8_t *bytes, int64_t length, int64_t *size)                      \
    static void free_##NAME(void *handle)                                                          \
    {                                                                                              \
        subspace_##NAME##_free(handle);                                                            \
    }                                                                                              \
    const struct kind NAME##_kind = {#NAME,       create_##NAME, fit_##NAME,  resume,              \
                                     attach,      use_##NAME,    save_##NAME, load_##NAME,         \
                                     pack_##NAME, unpack_##NAME, free_##NAME};
#define ATTACHER(NAME)                                                            \
    CALLER(NAME, attach, subspace_##NAME##_attach(handle, options), void *handle, \
           const subspace_options *options)
#define SAMPLER(NAME)                                                          \
    ATTACHER(NAME)                                                             \
    CALLER(NAME, resume, subspace_##NAME##_resume(handle, data), void *handle, \
           const subspace_data *data)                                          \
    KIND(NAME, subspace_##NAME##_create, subspace_##NAME##_fit, resume_##NAME, attach_##NAME)

/* clang-format off */
SAMPLER(mixture)
SAMPLER(topics)
SAMPLER(covariance)
SAMPLER(mcmc)
SAMPLER(admixture)
ATTACHER(ssc)
KIND(ssc, subspace_ssc_create, subspace_ssc_fit, NULL, attach_ssc)
ATTACHER(projector)
KIND(projector, create_four_wide, add_two_rows, NULL, attach_projector)
KIND(corpus, subspace_corpus_create, add_documents, NULL, NULL)

#define BRIEF " chains=2 warmup=2 draws=3 "
#define HASTY " components=2 starts=1 split_merge=0 tolerance=0.05 noise=separate "

const struct job jobs[] = {
    {"mixture-em", &mixture_kind, SMOOTH_TABLE, false, "method=em max_components=2 starts=2 split_merge=1 tolerance=0.05"},
    {"mixture-gibbs", &mixture_kind, SMOOTH_TABLE, true, HASTY BRIEF "thin=1 tails=gaussian"},
    {"mixture-gaps", &mixture_kind, GAPPY_TABLE, true, HASTY BRIEF "thin=1 degrees_of_freedom=4"},
    {"mixture-pooled", &mixture_kind, CONSTANT_COLUMN_TABLE, true, HASTY BRIEF "thin=1 tails=gaussian pooling=6"},
    {"mixture-wide", &mixture_kind, WIDE_TABLE, true, HASTY BRIEF "thin=1 tails=gaussian max_dimension=1"},
    {"mixture-walk", &mixture_kind, SMOOTH_TABLE, true, HASTY BRIEF "method=sphere-walk"},
    {"topics-map", &topics_kind, COUNT_TABLE, false, "center=1"},
    {"topics-gibbs", &topics_kind, COUNT_TABLE, true, BRIEF "method=gibbs topics=2 keep_topics=1"},
    {"covariance-low-rank", &covariance_kind, SMOOTH_TABLE, true, BRIEF "structure=low-rank"},
    {"covariance-sparse", &covariance_kind, GAPPY_TABLE, true, "chains=1 warmup=2 draws=3 structure=sparse"},
    {"covariance-partition", &covariance_kind, COUNT_TABLE, true, BRIEF "thin=4 structure=partition perturbations=5"},
    {"covariance-factors", &covariance_kind, GAPPY_TABLE, true, "chains=1 warmup=2 draws=3 thin=1 structure=factors factors=1"},
    {"covariance-summaries", &covariance_kind, GAPPY_TABLE, true, "chains=2 warmup=1 draws=2 thin=1 structure=low-rank keep_matrices=0"},
    {"covariance-direct-low-rank", &covariance_kind, SMOOTH_TABLE, true, BRIEF "thin=1 method=direct structure=low-rank factors=2"},
    {"covariance-direct-partition", &covariance_kind, GAPPY_TABLE, true, "chains=1 warmup=1 draws=3 thin=1 method=direct structure=partition factors=2 perturbations=0"},
    {"ssc-lasso", &ssc_kind, SMOOTH_TABLE, false, "search=0 neighbors=4"},
    {"ssc-prune", &ssc_kind, SMOOTH_TABLE, false, "method=prune tolerance=0.3"},
    {"mcmc-hmc", &mcmc_kind, SMOOTH_TABLE, true, "chains=1 components=1 warmup=40 draws=3 max_steps=2 temperatures=2"},
    {"mcmc-nuts", &mcmc_kind, SMOOTH_TABLE, true, "chains=1 components=1 warmup=40 draws=3 thin=1 max_steps=3 method=nuts"},
    {"mcmc-mmala", &mcmc_kind, SMOOTH_TABLE, true, "chains=1 components=1 warmup=2 draws=3 method=mmala"},
    {"admixture-em", &admixture_kind, COUNT_TABLE, false, "method=em starts=1 max_iterations=5"},
    {"admixture-gibbs", &admixture_kind, COUNT_TABLE, true, BRIEF "starts=1 max_iterations=5 loci=0,1,0,1"},
    {"admixture-mmala", &admixture_kind, COUNT_TABLE, true, BRIEF "starts=1 max_iterations=5 method=simplified-mmala"},
    {"admixture-dosages", &admixture_kind, COUNT_TABLE, true, BRIEF "starts=1 max_iterations=2 ploidy=254 components=0 max_components=2"},
    {"projector", &projector_kind, SMOOTH_TABLE, false, ""},
    {"corpus", &corpus_kind, SMOOTH_TABLE, false, "min_documents=2 bigrams=1"},
    {0},
};
/* clang-format on */
