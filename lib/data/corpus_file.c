/* Reads a corpus's documents from a file: its lines, or a column of a table. */
#include "core/call.h"
#include "data/corpus.h"
#include "data/foreign.h"
#include "data/gzip.h"
#include "data/text_table.h"
#include "data/words.h"

static struct ss_text trimmed_label(struct ss_text label)
{
    while (label.start < label.end && label.start[0] == ' ')
        label.start++;
    while (label.start < label.end && label.end[-1] == ' ')
        label.end--;
    if (ss_text_length(label) >= 2 && label.start[0] == '"' && label.end[-1] == '"')
        return (struct ss_text){label.start + 1, label.end - 1};
    return label;
}

static subspace_status add_lines(subspace_corpus *corpus, struct ss_text text)
{
    /* Where line feeds end the lines, a stray carriage return must not shift the rows. */
    const char *ends = strchr(text.start, '\n') ? "\n" : "\r";
    int64_t number = 1;
    for (const char *at = text.start; at < text.end; number++) {
        struct ss_text line = {at, at + strcspn(at, ends)}, label = {at, at};
        at = line.end + (line.end < text.end);
        if (corpus->settings.labeled && line.start + strspn(line.start, " \r") < line.end) {
            label.end = memchr(line.start, '\t', (size_t)ss_text_length(line));
            if (!label.end)
                return SS_FAIL(SUBSPACE_ERROR_PARSE,
                               "line %" PRId64
                               " has no tab after its label; see the option 'labeled'",
                               number);
            line.start = label.end + 1;
        }
        SS_SCRATCH(scratch);
        SS_TRY(ss_normalise_label(&scratch, &label));
        SS_TRY(ss_add_document(corpus, line, trimmed_label(label)));
        if (number % SS_DOCUMENTS_PER_STEP == 0)
            SS_TRY(ss_progress(&corpus->settings.run, "reading", at - text.start,
                               ss_text_length(text)));
    }
    return SUBSPACE_OK;
}

subspace_status ss_corpus_parse(subspace_corpus *corpus, struct ss_text bytes)
{
    SS_LONG_CALL(&corpus->settings.run);
    SS_SCRATCH(scratch);
    if (ss_is_gzip(bytes))
        SS_TRY(ss_gunzip(&scratch, bytes, &bytes));
    SS_TRY(ss_decode_text(&scratch, &corpus->settings.run, corpus->settings.encoding,
                          SS_LEGACY_REFUSED, &bytes));
    const struct ss_corpus_settings *settings = &corpus->settings;
    SS_TRY(ss_refuse_json_documents(bytes));
    if (!*settings->text_column && !settings->labeled && !settings->lines)
        SS_TRY(ss_check_prose(&settings->run, bytes));
    const subspace_corpus before = *corpus;
    return ss_undo_on_failure(corpus, &before,
                              *settings->text_column ? ss_add_text_column(corpus, bytes)
                                                     : add_lines(corpus, bytes));
}

subspace_status subspace_corpus_read(subspace_corpus *corpus, const char *path)
{
    SS_TRY(ss_check_open(corpus));
    SS_SCRATCH(scratch);
    struct ss_text bytes;
    SS_TRY(ss_read_file(&scratch, path, &bytes));
    return ss_corpus_parse(corpus, bytes);
}

subspace_status subspace_corpus_read_buffer(subspace_corpus *corpus, const uint8_t *bytes,
                                            int64_t length)
{
    SS_TRY(ss_check_open(corpus));
    SS_SCRATCH(scratch);
    struct ss_text copy;
    SS_TRY(ss_read_buffer(&scratch, bytes, length, &copy));
    return ss_corpus_parse(corpus, copy);
}
