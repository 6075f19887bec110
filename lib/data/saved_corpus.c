#include "data/corpus.h"
#include "data/words.h"
#include "store/envelope.h"

static void check_stream(struct ss_archive *archive, const subspace_corpus *corpus)
{
    const int32_t *items = corpus->stream.items;
    int64_t at = 0, documents = 0;
    for (; archive->status == SUBSPACE_OK && at + SS_DOCUMENT_TERMS <= corpus->stream.count;
         documents++) {
        const int64_t length = items[at + SS_DOCUMENT_LENGTH],
                      end = at + SS_DOCUMENT_TERMS + length;
        ss_archive_require(archive,
                           items[at + SS_DOCUMENT_LABEL] < corpus->labels.count && length >= 0 &&
                               end <= corpus->stream.count,
                           "a document");
        for (at += SS_DOCUMENT_TERMS; archive->status == SUBSPACE_OK && at < end; at++)
            ss_archive_require(archive, items[at] >= 0 && items[at] < corpus->terms.count,
                               "a term");
    }
    ss_archive_require(archive, at == corpus->stream.count && documents == corpus->documents,
                       "the number of documents");
    ss_archive_require(archive, !corpus->built || (documents > 0 && corpus->terms.count > 0),
                       "the vocabulary");
}

/* The stop words are saved too, so that a later list cannot change what this corpus counts. */
static subspace_status describe_corpus(struct ss_archive *archive, void *handle)
{
    subspace_corpus *corpus = handle;
    ss_archive_dictionary(archive, &corpus->stop_words);
    ss_archive_dictionary(archive, &corpus->labels);
    archive->pool = &corpus->term_pool;
    ss_archive_dictionary(archive, &corpus->terms);
    ss_archive_flag(archive, &corpus->built);
    ss_archive_int(archive, &corpus->documents, 0, INT32_MAX);
    ss_archive_int(archive, &corpus->stream.count, 0, INT64_MAX);
    archive->pool = &corpus->stream.pool;
    ss_archive_labels(archive, &corpus->stream.items, corpus->stream.count, -1, INT32_MAX);
    if (archive->version < 2) {
        corpus->settings.cutting = SS_CUT_LETTERS;
    } else {
        ss_archive_int(archive, &corpus->words, 0, INT64_MAX / 2);
        ss_archive_int(archive, &corpus->stopped_words, 0, corpus->words);
    }
    if (archive->loading)
        check_stream(archive, corpus);
    return archive->status;
}

SS_DEFINE_STORAGE(corpus, subspace_corpus_create, describe_corpus)
