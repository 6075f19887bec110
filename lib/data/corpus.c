/* The corpus's options, and how documents get into it. */
#include "data/corpus.h"

#include "core/call.h"
#include "data/links.h"
#include "data/words.h"

#define SS_SETTINGS struct ss_corpus_settings
static const struct ss_option rows[] = {
    SS_RUN_OPTIONS,
    SS_CHOICE(stop_words, "auto|english|none",
              "Words to leave out: `auto` is the English list and, in other languages, frequent "
              "terms that are spread evenly."),
    SS_TEXT(extra_stop_words, "More words to leave out, separated by spaces or punctuation."),
    SS_CHOICE(cutting, "words|letters",
              "`letters` takes plain runs of letters, as release 1.0 did: no digits, no pairs, and "
              "links in pieces."),
    SS_INT(min_letters, 2, 1, 1000, "Fewest letters and digits in a word."),
    SS_INT(
        bigrams, 0, 0, 1,
        "1 adds pairs of neighbouring kept words, unless numbers or punctuation other than - and "
        "' part them."),
    SS_INT(min_documents, 5, 1, 2e9, "Fewest documents that a term must be in."),
    SS_REAL(tfidf_share, 1, 1e-9, 1,
            "Share of the remaining terms to keep, by their total tf-idf."),
    SS_INT(labeled, 0, 0, 1, "1 if each line of a file begins with a label and a tab."),
    SS_TEXT(text_column, "Name or number of the column of a CSV file that holds the documents."),
    SS_TEXT(label_column, "Name or number of the column that holds their labels."),
    SS_INT(header, 1, 0, 1, "0 if that CSV file has no row of names."),
    SS_INT(lines, 0, 0, 1, "1 takes each line as a document even if the file looks like a table."),
    SS_TEXT(encoding,
            "Encoding of a file with no byte-order mark, as iconv names it; UTF-8 if empty."),
};
const struct ss_option_table ss_corpus_options = {"corpus", rows, SS_COUNT(rows)};

static subspace_status check_settings(const struct ss_corpus_settings *settings)
{
    if (ss_invalid_utf8(ss_text_of(settings->extra_stop_words)))
        return SS_FAIL(SUBSPACE_ERROR_OPTION, "option 'extra_stop_words' is not valid UTF-8");
    if (*settings->label_column && !*settings->text_column)
        return SS_FAIL(SUBSPACE_ERROR_OPTION, "option 'label_column' needs 'text_column'");
    if (*settings->text_column && (settings->labeled || settings->lines))
        return SS_FAIL(SUBSPACE_ERROR_OPTION,
                       "options 'labeled' and 'lines' cannot go with 'text_column'; 'label_column' "
                       "gives a table's labels");
    return SUBSPACE_OK;
}

static subspace_status add_stop_words(struct ss_pool *pool, subspace_corpus *corpus,
                                      const char *list)
{
    SS_SCRATCH(scratch);
    struct ss_text rest;
    SS_TRY(ss_fold_text(&scratch, ss_text_of(list), &rest));
    int32_t number;
    for (struct ss_word word; ss_next_word(corpus->settings.cutting, &rest, &word);)
        SS_TRY(ss_dictionary_add(pool, &corpus->stop_words, word.text, &number));
    return SUBSPACE_OK;
}

subspace_status subspace_corpus_create(const subspace_options *options, subspace_corpus **out)
{
    SS_CLEAR_OUT(out);
    SS_SCRATCH(pool);
    subspace_corpus *corpus = SS_NEW(&pool, subspace_corpus, 1);
    SS_TRY(pool.status);
    SS_TRY(ss_settings_read(&ss_corpus_options, options, &pool, &corpus->settings));
    SS_TRY(check_settings(&corpus->settings));
    SS_TRY(add_stop_words(&pool, corpus, corpus->settings.extra_stop_words));
    for (const char *const *line = ss_english_stop_words;
         *line && corpus->settings.stop_words != SS_STOP_NONE; line++)
        SS_TRY(add_stop_words(&pool, corpus, *line));
    ss_pool_adopt(&corpus->pool, &pool);
    *out = corpus;
    return SUBSPACE_OK;
}

void subspace_corpus_free(subspace_corpus *corpus)
{
    if (!corpus)
        return;
    ss_pool_release(&corpus->stream.pool);
    ss_pool_release(&corpus->term_pool);
    ss_pool_release(&corpus->pool);
}

SS_DEFINE_ATTACH(corpus)
SS_DEFINE_WARNINGS(corpus, settings.run.notes)

static subspace_status reserve(struct ss_int_array *array, int64_t more)
{
    if (array->count + more <= array->capacity)
        return SUBSPACE_OK;
    SS_SCRATCH(pool);
    const int64_t capacity = array->count + more + array->count / 2;
    int32_t *items = SS_NEW(&pool, int32_t, capacity);
    SS_TRY(pool.status);
    if (array->count > 0)
        memcpy(items, array->items, (size_t)array->count * sizeof *items);
    ss_pool_release(&array->pool);
    ss_pool_adopt(&array->pool, &pool);
    array->items = items;
    array->capacity = capacity;
    return SUBSPACE_OK;
}

/* The dictionary outlives a failure, so its pool must not remember one. */
static subspace_status learn(struct ss_pool *pool, struct ss_dictionary *dictionary,
                             struct ss_text word, int32_t *number)
{
    const subspace_status status = ss_dictionary_add(pool, dictionary, word, number);
    pool->status = SUBSPACE_OK;
    return status;
}

static subspace_status append_term(const subspace_corpus *corpus, subspace_corpus *growing,
                                   struct ss_text term, struct ss_int_array *stream)
{
    int32_t number;
    if (growing)
        SS_TRY(learn(&growing->term_pool, &growing->terms, term, &number));
    else
        number = ss_dictionary_find(&corpus->terms, term);
    SS_TRY(reserve(stream, 1));
    stream->items[stream->count] = number;
    stream->count += number >= 0;
    return SUBSPACE_OK;
}

subspace_status ss_append_document(const subspace_corpus *corpus, subspace_corpus *growing,
                                   struct ss_text text, int32_t label, struct ss_int_array *stream)
{
    SS_SCRATCH(scratch);
    SS_TRY(ss_fold_text(&scratch, text, &text));
    if (ss_text_length(text) > INT32_MAX)
        return SS_FAIL(SUBSPACE_ERROR_SIZE, "a document has more than 2 GiB of text");
    if (corpus->settings.cutting == SS_CUT_WORDS)
        ss_blank_links(text);
    char *pair = corpus->settings.bigrams
                     ? ss_allocate(&scratch, 2 * ss_text_length(text) + 2, 1) /* pairs overlap */
                     : NULL;
    SS_TRY(scratch.status);
    SS_TRY(reserve(stream, SS_DOCUMENT_TERMS));
    const int64_t first = stream->count;
    stream->count += SS_DOCUMENT_TERMS;
    int64_t held = 0; /* bytes of the last word and a space */
    for (struct ss_word word; ss_next_word(corpus->settings.cutting, &text, &word);) {
        SS_TRY(ss_pulse());
        held = word.after_break ? 0 : held;
        if (word.characters < corpus->settings.min_letters && !word.unspaced)
            continue;
        const bool stopped = ss_dictionary_find(&corpus->stop_words, word.text) >= 0;
        if (growing) {
            growing->words++;
            growing->stopped_words += stopped;
        }
        if (stopped)
            continue;
        SS_TRY(append_term(corpus, growing, word.text, stream));
        if (!pair)
            continue;
        const int64_t length = ss_text_length(word.text);
        memcpy(pair + held, word.text.start, (size_t)length);
        if (held > 0)
            SS_TRY(
                append_term(corpus, growing, (struct ss_text){pair, pair + held + length}, stream));
        memcpy(pair, word.text.start, (size_t)length);
        pair[length] = ' ';
        held = length + 1;
    }
    stream->items[first + SS_DOCUMENT_LABEL] = label;
    stream->items[first + SS_DOCUMENT_LENGTH] =
        (int32_t)(stream->count - first - SS_DOCUMENT_TERMS);
    return SUBSPACE_OK;
}

subspace_status ss_check_document(const char *text, int64_t number)
{
    if (!text)
        return SS_FAIL(SUBSPACE_ERROR_ARGUMENT, "document %" PRId64 " is NULL", number + 1);
    const char *invalid = ss_invalid_utf8(ss_text_of(text));
    if (invalid)
        return SS_FAIL(SUBSPACE_ERROR_PARSE,
                       "document %" PRId64 " is not valid UTF-8 at byte %" PRId64, number + 1,
                       (int64_t)(invalid - text + 1));
    return SUBSPACE_OK;
}

subspace_status ss_add_document(subspace_corpus *corpus, struct ss_text text, struct ss_text label)
{
    SS_TRY(ss_check_extent("documents", corpus->documents + 1));
    int32_t code = -1;
    if (ss_text_length(label) > 0)
        SS_TRY(learn(&corpus->pool, &corpus->labels, label, &code));
    SS_TRY(ss_append_document(corpus, corpus, text, code, &corpus->stream));
    corpus->documents++;
    return SUBSPACE_OK;
}

/* Terms that only the dropped documents had stay behind, but are in no document. */
subspace_status ss_undo_on_failure(subspace_corpus *corpus, const subspace_corpus *before,
                                   subspace_status status)
{
    if (status != SUBSPACE_OK) {
        corpus->documents = before->documents;
        corpus->words = before->words;
        corpus->stopped_words = before->stopped_words;
        corpus->stream.count = before->stream.count;
        ss_dictionary_truncate(&corpus->labels, before->labels.count);
    }
    return status;
}

subspace_status ss_check_open(const subspace_corpus *corpus)
{
    SS_NOT_NULL(corpus);
    if (corpus->built)
        return SS_FAIL(SUBSPACE_ERROR_STATE, "the corpus is built and its vocabulary fixed; "
                                             "subspace_corpus_map takes new documents");
    return SUBSPACE_OK;
}

subspace_status subspace_corpus_add(subspace_corpus *corpus, const char *text, const char *label)
{
    SS_TRY(ss_check_open(corpus));
    SS_TRY(ss_check_document(text, corpus->documents));
    struct ss_text name = ss_text_of(label ? label : "");
    if (ss_invalid_utf8(name))
        return SS_FAIL(SUBSPACE_ERROR_PARSE, "the label of document %" PRId64 " is not valid UTF-8",
                       corpus->documents + 1);
    SS_SCRATCH(scratch);
    SS_TRY(ss_normalise_label(&scratch, &name));
    const subspace_corpus before = *corpus;
    return ss_undo_on_failure(corpus, &before, ss_add_document(corpus, ss_text_of(text), name));
}
