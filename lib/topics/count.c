/*
 * The number of topics: a Gibbs posterior on the eigenvalues of X'X, in which a topic must beat the
 * largest eigenvalue that independent terms would give (the Marchenko-Pastur edge).
 */
#include "core/call.h"
#include "numeric/blas.h"
#include "numeric/special.h"
#include "topics/topics.h"

#include <math.h>

enum {
    FIRST_TRIED = 32,  /* eigenvalues; doubled until enough lie below the edge */
    WANTED_BELOW = 10, /* enough to hold the posterior's tail */
    SPARE = 20,        /* extra vectors, since the last of a block converge slowly */
    ROUNDS = 8,        /* of power iteration; values near the edge lie close together */
    HEAVY_TERMS = 10,  /* the lightest of these sets the cap, so junk terms cannot */
    GAUGES = 5         /* eigenvectors whose median variation sets the temperature */
};
static const double mass_cap = 1.5; /* times that term's mass; chosen on three real corpora */

static double pull_at(int64_t terms, const double *masses, double z, bool squared)
{
    double sum = 0;
    for (int64_t j = 0; j < terms; j++) {
        const double ratio = masses[j] / (z - masses[j]);
        sum += squared ? ratio * ratio : ratio;
    }
    return sum;
}

/* The Marchenko-Pastur edge for terms of these masses, capped so that no junk term dominates. */
static subspace_status find_edge(const struct ss_documents *documents, double *edge)
{
    SS_SCRATCH(scratch);
    const struct ss_sparse *by_term = &documents->by_term;
    const int64_t terms = by_term->rows;
    double *masses = ss_reals(&scratch, terms, 1);
    SS_TRY(scratch.status);
    for (int64_t j = 0; j < terms; j++) {
        const double *values = by_term->values + by_term->starts[j];
        masses[j] = ss_dot(by_term->starts[j + 1] - by_term->starts[j], values, values);
    }
    SS_TRY(ss_all_sum(documents->run, masses, terms));
    struct ss_ranked heaviest[HEAVY_TERMS] = {{0}};
    int64_t found = 0;
    for (int64_t j = 0; j < terms; j++)
        if (masses[j] > 0)
            found = ss_keep_largest(heaviest, found, HEAVY_TERMS, (struct ss_ranked){masses[j], j});
    const double top = fmin(heaviest[0].value, mass_cap * heaviest[ss_max(found - 1, 0)].value);
    for (int64_t j = 0; j < terms; j++)
        masses[j] = fmin(masses[j], top);
    double low = top, high = top * (2 + sqrt((double)terms / documents->filled));
    for (int step = 0; step < 45; step++) {
        SS_TRY(ss_pulse());
        const double middle = (low + high) / 2;
        *(pull_at(terms, masses, middle, true) > documents->filled ? &low : &high) = middle;
    }
    *edge = high * (1 + pull_at(terms, masses, high, false) / documents->filled);
    return SUBSPACE_OK;
}

/* How much the squared scores vary along the first few eigenvectors below the edge. */
static subspace_status measure_variation(const struct ss_documents *documents,
                                         const struct ss_term_spectrum *spectrum, int64_t above,
                                         double *variation)
{
    const int64_t first = ss_min(above, spectrum->rank - 1),
                  count = ss_min(GAUGES, spectrum->rank - first);
    double sums[GAUGES] = {0};
    for (int64_t i = 0; i < documents->by_row.rows; i++)
        for (int64_t k = 0; k < count; k++)
            sums[k] += pow(spectrum->scores[i * spectrum->width + first + k], 4);
    SS_TRY(ss_all_sum(documents->run, sums, count));
    for (int64_t k = 0; k < count; k++)
        sums[k] =
            sqrt(fmax(sums[k] * documents->filled / pow(spectrum->values[first + k], 2) - 1, 1e-6));
    *variation = ss_median(count, sums);
    return SUBSPACE_OK;
}

/*
 * The counts, up to the inferred one, after which the eigenvalues fall by the largest share. The
 * first eigenvector is what all documents have in common, so the gap after it says nothing.
 */
static void suggest_counts(const struct ss_term_spectrum *spectrum, struct ss_topics_fit *fit)
{
    struct ss_ranked gaps[SS_MOST_SUGGESTIONS];
    int64_t found = 0;
    for (int64_t count = ss_min(2, fit->count); count <= fit->count; count++) {
        const double fall =
            count < spectrum->rank ? 1 - spectrum->values[count] / spectrum->values[count - 1] : 1;
        found = ss_keep_largest(gaps, found, SS_MOST_SUGGESTIONS, (struct ss_ranked){fall, count});
    }
    fit->suggestions = found;
    for (int64_t i = 0; i < found; i++)
        fit->suggested_counts[i] = gaps[i].index;
}

subspace_status ss_count_topics(const struct ss_topics_settings *settings,
                                const struct ss_documents *documents, struct ss_topics_fit *fit)
{
    SS_SCRATCH(scratch);
    struct ss_documents plain = *documents;
    plain.centre = NULL;
    double edge, variation;
    SS_TRY(find_edge(&plain, &edge));
    edge *= settings->coarseness;

    struct ss_term_spectrum spectrum;
    int64_t tried, above;
    for (int64_t wanted = FIRST_TRIED;; wanted *= 2) {
        ss_pool_release(&scratch);
        tried = ss_min(wanted, settings->max_topics);
        SS_TRY(ss_term_spectrum(&scratch, &plain, "topics", tried + SPARE, ROUNDS, &spectrum));
        tried = ss_min(tried, spectrum.rank);
        for (above = 0; above < tried && spectrum.values[above] > edge;)
            above++;
        if (above + WANTED_BELOW <= tried || tried < wanted || tried == settings->max_topics)
            break;
    }
    if (above == settings->max_topics)
        ss_log(&settings->run, SUBSPACE_LOG_WARNING,
               "the documents hold at least %" PRId64
               " topics; raise the option 'max_topics' or 'coarseness'",
               above);
    SS_TRY(measure_variation(&plain, &spectrum, above, &variation));

    /* Centring can take away one rank, and the sampler needs a direction to spare. */
    const int64_t most = ss_min(spectrum.rank - (documents->centre != NULL),
                                fit->weighting.terms - (settings->method == SS_TOPICS_GIBBS));
    fit->counts_tried = tried = ss_max(ss_min(tried, most), 1);
    fit->count = ss_max(ss_min(above, tried), 1);
    suggest_counts(&spectrum, fit);
    fit->count_probabilities = ss_reals(&fit->pool, tried, 1);
    SS_TRY(fit->pool.status);
    const double sharpness = sqrt(SS_PI * documents->filled) / (edge * variation);
    for (int64_t k = 1; k < tried; k++)
        fit->count_probabilities[k] =
            fit->count_probabilities[k - 1] + sharpness * (spectrum.values[k] - edge);
    (void)ss_softmax(tried, fit->count_probabilities);
    return SUBSPACE_OK;
}
