/* Documents as lists of terms, and the vocabulary chosen from them. */
#ifndef SS_DATA_CORPUS_H
#define SS_DATA_CORPUS_H

#include "core/settings.h"
#include "data/dictionary.h"

extern const struct ss_option_table ss_corpus_options;

enum { SS_STOP_AUTO, SS_STOP_ENGLISH, SS_STOP_NONE };
enum { SS_DOCUMENTS_PER_STEP = 1024 }; /* between reports of progress */

struct ss_corpus_settings {
    struct ss_run run;
    int64_t stop_words, cutting, min_letters, bigrams, min_documents, labeled, lines, header;
    const char *extra_stop_words, *encoding, *text_column, *label_column;
    double tfidf_share;
};

struct ss_int_array {
    struct ss_pool pool;
    int64_t count, capacity;
    int32_t *items;
};

/* Each document in turn: its label, its number of terms, and the terms. */
enum { SS_DOCUMENT_LABEL, SS_DOCUMENT_LENGTH, SS_DOCUMENT_TERMS };

struct subspace_corpus {
    struct ss_pool pool;
    struct ss_corpus_settings settings;
    struct ss_dictionary stop_words, terms, labels;
    int64_t documents;
    int64_t words, stopped_words; /* read so far; their ratio tells whether the list fits */
    struct ss_int_array stream;

    /* Once built, `terms` is the vocabulary, and lives in this pool. */
    bool built;
    struct ss_pool term_pool;
};

static inline const int32_t *ss_next_document(const int32_t *document)
{
    return document + SS_DOCUMENT_TERMS + document[SS_DOCUMENT_LENGTH];
}

/* Appends valid UTF-8 to a stream. New terms go into `growing`; without it they are left out. */
subspace_status ss_append_document(const subspace_corpus *corpus, subspace_corpus *growing,
                                   struct ss_text text, int32_t label, struct ss_int_array *stream);

/* Adds valid UTF-8 with its normalised label, which may be empty. */
subspace_status ss_add_document(subspace_corpus *corpus, struct ss_text text, struct ss_text label);

/* Returns `status`. If that is a failure, the documents added since `before` are dropped. */
subspace_status ss_undo_on_failure(subspace_corpus *corpus, const subspace_corpus *before,
                                   subspace_status status);

/* Adds a file's documents, or none if it fails. */
subspace_status ss_corpus_parse(subspace_corpus *corpus, struct ss_text bytes);

subspace_status ss_check_document(const char *text, int64_t number);
subspace_status ss_check_open(const subspace_corpus *corpus);
subspace_status ss_check_built(const subspace_corpus *corpus);

#endif
