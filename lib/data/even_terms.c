/*
 * The documents that hold a theme's word have other words than the rest. Those that hold "und" or
 * "dans" look like the whole corpus. So a frequent term is even if the terms beside it have nearly
 * the corpus's own frequencies, by the chi-squared divergence. A cut on the share of documents
 * cannot tell the two apart: in short posts an article is rarer than a large theme's chief word.
 */
#include "data/even_terms.h"

#include "core/call.h"
#include "numeric/order.h"

enum {
    MOST_JUDGED = 200,     /* about as many function words as a language uses often */
    TERMS_PER_JUDGED = 10, /* so that a corpus with one theme keeps nine tenths of its terms */
    FEWEST_DOCUMENTS = 20, /* with fewer, the divergence is mostly noise */
    LEAST_EXPECTED = 4,    /* documents shared with a term; fewer are often missed by chance */
    SHUNNED = 8            /* a term is shunned if it is this many times rarer than expected */
};

/* Most German and English function words lie below this. A word of one of two equal themes has
 * about the share of the text that is on its theme. */
static const double even_divergence = 0.25;

/* The words of a dominant theme diverge little, but they shun those of the other themes. */
static const double even_shunned_share = 0.02;

/* `holders` and `beside` count each term's documents: all, and those that also hold `term`. */
static bool is_even(int64_t terms, int64_t term, const double *holders, const double *beside)
{
    double all = 0, near = 0, pairs = 0, shunned = 0;
    for (int64_t j = 0; j < terms; j++) {
        all += j == term ? 0 : holders[j];
        near += j == term || holders[j] == 0 ? 0 : beside[j];
    }
    for (int64_t j = 0; j < terms && near > 0; j++) {
        if (j == term || holders[j] == 0)
            continue;
        const double expected = near * holders[j] / all;
        pairs += beside[j] * (beside[j] - 1) / expected; /* a square would count chance too */
        shunned += expected >= LEAST_EXPECTED && SHUNNED * beside[j] < expected ? expected : 0;
    }
    return pairs < (1 + even_divergence) * near && shunned < even_shunned_share * near;
}

subspace_status ss_mark_even_terms(const struct ss_sparse *counts, int64_t min_documents,
                                   bool *even)
{
    SS_SCRATCH(scratch);
    const int64_t terms = counts->columns;
    double *holders = SS_NEW(&scratch, double, terms), *beside = SS_NEW(&scratch, double, terms);
    SS_TRY(scratch.status);
    struct ss_sparse by_term;
    SS_TRY(ss_sparse_transpose(&scratch, counts, &by_term));
    struct ss_ranked frequent[MOST_JUDGED];
    int64_t found = 0, kept = 0;
    for (int64_t j = 0; j < terms; j++) {
        const int64_t documents = by_term.starts[j + 1] - by_term.starts[j];
        if (documents < min_documents)
            continue;
        kept++;
        holders[j] = (double)documents;
        if (documents >= FEWEST_DOCUMENTS)
            found =
                ss_keep_largest(frequent, found, MOST_JUDGED, (struct ss_ranked){holders[j], j});
    }
    for (int64_t rank = 0; rank < ss_min(found, kept / TERMS_PER_JUDGED); rank++) {
        SS_TRY(ss_pulse());
        const int64_t term = frequent[rank].index;
        memset(beside, 0, (size_t)terms * sizeof *beside);
        for (int64_t at = by_term.starts[term]; at < by_term.starts[term + 1]; at++) {
            const int64_t *row = counts->starts + by_term.indices[at];
            for (int64_t e = row[0]; e < row[1]; e++)
                beside[counts->indices[e]]++;
        }
        even[term] = is_even(terms, term, holders, beside);
    }
    return SUBSPACE_OK;
}
