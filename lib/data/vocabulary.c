/* Chooses a corpus's terms, and counts documents in them. */
#include "data/corpus.h"
#include "data/even_terms.h"

#include <math.h>
#include <stdlib.h>

/* The list takes about half of the words of English prose, and under a tenth of German's. */
static const double english_share = 0.2;

struct candidate {
    const char *term;
    int32_t number, documents, last_document;
    double occurrences, score;
};

static int by_spelling(const void *a, const void *b)
{
    return strcmp(((const struct candidate *)a)->term, ((const struct candidate *)b)->term);
}

static int by_score(const void *a, const void *b)
{
    const double first = ((const struct candidate *)a)->score,
                 second = ((const struct candidate *)b)->score;
    return first == second ? by_spelling(a, b) : (first < second) - (first > second);
}

/* The counts, with each row's terms in order of appearance. */
static subspace_status list_terms(struct ss_pool *pool, const subspace_corpus *corpus,
                                  const struct ss_int_array *stream, int64_t documents,
                                  struct ss_sparse *listed)
{
    SS_SCRATCH(scratch);
    int64_t *places = SS_NEW(&scratch, int64_t, corpus->terms.count);
    SS_TRY(scratch.status);
    SS_TRY(ss_sparse_create(pool, documents, corpus->terms.count, stream->count, listed));
    const int32_t *document = stream->items;
    for (int64_t d = 0, used = 0; d < documents;
         listed->starts[++d] = used, document = ss_next_document(document)) {
        for (const int32_t *term = document + SS_DOCUMENT_TERMS; term < ss_next_document(document);
             term++) {
            if (places[*term] <= listed->starts[d]) {
                listed->indices[used] = *term;
                places[*term] = ++used;
            }
            listed->values[places[*term] - 1]++;
        }
    }
    return SUBSPACE_OK;
}

/* Marks the stop words of text that the English list does not fit, and the bigrams with one. */
static subspace_status find_stop_words(const subspace_corpus *corpus, bool *stopped)
{
    if (corpus->settings.stop_words != SS_STOP_AUTO ||
        (double)corpus->stopped_words >= english_share * (double)corpus->words)
        return SUBSPACE_OK;
    SS_SCRATCH(scratch);
    struct ss_sparse counts;
    SS_TRY(list_terms(&scratch, corpus, &corpus->stream, corpus->documents, &counts));
    SS_TRY(ss_mark_even_terms(&counts, corpus->settings.min_documents, stopped));
    for (int64_t t = 0; corpus->settings.bigrams && t < corpus->terms.count; t++) {
        const char *term = corpus->terms.words[t], *space = strchr(term, ' ');
        if (!space)
            continue;
        const int32_t first = ss_dictionary_find(&corpus->terms, (struct ss_text){term, space}),
                      second = ss_dictionary_find(&corpus->terms, ss_text_of(space + 1));
        stopped[t] |= (first >= 0 && stopped[first]) || (second >= 0 && stopped[second]);
    }
    return SUBSPACE_OK;
}

/* Leaves the terms to keep at the front, in byte order, and returns their number. */
static int64_t choose_terms(const subspace_corpus *corpus, const bool *stopped,
                            struct candidate *candidates)
{
    const int32_t *document = corpus->stream.items;
    for (int32_t d = 1; d <= corpus->documents; d++, document = ss_next_document(document)) {
        for (const int32_t *term = document + SS_DOCUMENT_TERMS; term < ss_next_document(document);
             term++) {
            struct candidate *candidate = &candidates[*term];
            candidate->occurrences++;
            candidate->documents += candidate->last_document != d;
            candidate->last_document = d;
        }
    }
    int64_t kept = 0;
    for (int32_t t = 0; t < corpus->terms.count; t++) {
        const struct candidate seen = candidates[t];
        if (seen.documents >= corpus->settings.min_documents && !stopped[t])
            candidates[kept++] = (struct candidate){
                .term = corpus->terms.words[t],
                .number = t,
                .score = seen.occurrences * log((double)(corpus->documents + 1) / seen.documents)};
    }
    qsort(candidates, (size_t)kept, sizeof *candidates, by_score);
    kept = (int64_t)ceil(corpus->settings.tfidf_share * (double)kept);
    qsort(candidates, (size_t)kept, sizeof *candidates, by_spelling);
    return kept;
}

/* `numbers` are one more than the new ones, and 0 for a term that goes. */
static void renumber_terms(subspace_corpus *corpus, const int32_t *numbers)
{
    int32_t *to = corpus->stream.items;
    const int32_t *from = to;
    for (int64_t d = 0; d < corpus->documents; d++) {
        const int32_t *end = ss_next_document(from);
        int32_t length = 0;
        to[SS_DOCUMENT_LABEL] = from[SS_DOCUMENT_LABEL];
        for (from += SS_DOCUMENT_TERMS; from < end; from++)
            if (numbers[*from] > 0)
                to[SS_DOCUMENT_TERMS + length++] = numbers[*from] - 1;
        to[SS_DOCUMENT_LENGTH] = length;
        to += SS_DOCUMENT_TERMS + length;
    }
    corpus->stream.count = to - corpus->stream.items;
}

subspace_status subspace_corpus_build(subspace_corpus *corpus)
{
    SS_NOT_NULL(corpus);
    if (corpus->built)
        return SUBSPACE_OK;
    SS_SCRATCH(scratch);
    SS_SCRATCH(pool);
    struct candidate *candidates = SS_NEW(&scratch, struct candidate, corpus->terms.count);
    int32_t *numbers = SS_NEW(&scratch, int32_t, corpus->terms.count);
    bool *stopped = SS_NEW(&scratch, bool, corpus->terms.count);
    SS_TRY(scratch.status);
    SS_TRY(find_stop_words(corpus, stopped));
    const int64_t kept = choose_terms(corpus, stopped, candidates);
    if (kept == 0)
        return SS_FAIL(SUBSPACE_ERROR_DATA,
                       "the vocabulary is empty: no term but stop words is in %" PRId64
                       " of the %" PRId64 " documents; see the option 'min_documents'",
                       corpus->settings.min_documents, corpus->documents);
    struct ss_dictionary vocabulary = {0};
    for (int64_t t = 0; t < kept; t++) {
        int32_t number;
        SS_TRY(ss_dictionary_add(&pool, &vocabulary, ss_text_of(candidates[t].term), &number));
        numbers[candidates[t].number] = number + 1;
    }
    renumber_terms(corpus, numbers);
    corpus->terms = vocabulary;
    corpus->built = true;
    ss_pool_release(&corpus->term_pool);
    ss_pool_adopt(&corpus->term_pool, &pool);
    return SUBSPACE_OK;
}

subspace_status ss_check_built(const subspace_corpus *corpus)
{
    SS_NOT_NULL(corpus);
    if (!corpus->built)
        return SS_FAIL(SUBSPACE_ERROR_STATE,
                       "the corpus has no vocabulary; call subspace_corpus_build first");
    return SUBSPACE_OK;
}

subspace_status subspace_corpus_shape(const subspace_corpus *corpus, int64_t *documents,
                                      int64_t *terms)
{
    SS_NOT_NULL(corpus);
    if (documents)
        *documents = corpus->documents;
    if (terms)
        *terms = corpus->built ? corpus->terms.count : 0;
    return SUBSPACE_OK;
}

subspace_status subspace_corpus_term(const subspace_corpus *corpus, int64_t index,
                                     const char **term)
{
    SS_CLEAR_OUT(term);
    SS_TRY(ss_check_built(corpus));
    SS_TRY(ss_check_index("index", index, corpus->terms.count));
    *term = corpus->terms.words[index];
    return SUBSPACE_OK;
}

static const char *const *copy_words(struct ss_pool *pool, const struct ss_dictionary *dictionary)
{
    const char **words = SS_NEW(pool, const char *, dictionary->count);
    for (int64_t i = 0; words && i < dictionary->count; i++)
        words[i] = ss_duplicate_text(pool, dictionary->words[i]);
    return words;
}

static subspace_status count_terms(const subspace_corpus *corpus, const struct ss_int_array *stream,
                                   int64_t documents, bool labeled, subspace_data **out)
{
    SS_SCRATCH(scratch);
    SS_SCRATCH(pool);
    struct ss_sparse listed, by_term, counts;
    int32_t *labels = SS_NEW(&pool, int32_t, documents);
    SS_TRY(pool.status);
    SS_TRY(list_terms(&scratch, corpus, stream, documents, &listed));
    const int32_t *document = stream->items;
    for (int64_t d = 0; d < documents; d++, document = ss_next_document(document))
        labels[d] = document[SS_DOCUMENT_LABEL];
    SS_TRY(ss_sparse_transpose(&scratch, &listed, &by_term));
    SS_TRY(ss_sparse_transpose(&pool, &by_term, &counts));
    subspace_data *data;
    SS_TRY(ss_data_of_sparse(&pool, &counts, &data));
    data->column_names = copy_words(&pool, &corpus->terms);
    if (labeled) {
        data->file_labels = labels;
        data->label_names = copy_words(&pool, &corpus->labels);
        data->label_count = corpus->labels.count;
    }
    SS_TRY(pool.status);
    ss_pool_adopt(&data->pool, &pool);
    *out = data;
    return SUBSPACE_OK;
}

subspace_status subspace_corpus_counts(const subspace_corpus *corpus, subspace_data **out)
{
    SS_CLEAR_OUT(out);
    SS_TRY(ss_check_built(corpus));
    return count_terms(corpus, &corpus->stream, corpus->documents, corpus->labels.count > 0, out);
}

subspace_status subspace_corpus_map(const subspace_corpus *corpus, const char *const *texts,
                                    int64_t count, subspace_data **out)
{
    SS_CLEAR_OUT(out);
    SS_TRY(ss_check_built(corpus));
    SS_NOT_NULL(texts);
    SS_TRY(ss_check_extent("count", count));
    for (int64_t d = 0; d < count; d++)
        SS_TRY(ss_check_document(texts[d], d));
    struct ss_int_array stream = {0};
    subspace_status status = SUBSPACE_OK;
    for (int64_t d = 0; d < count && status == SUBSPACE_OK; d++)
        status = ss_append_document(corpus, NULL, ss_text_of(texts[d]), -1, &stream);
    if (status == SUBSPACE_OK)
        status = count_terms(corpus, &stream, count, false, out);
    ss_pool_release(&stream.pool);
    return status;
}
