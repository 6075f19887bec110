#include "data/text_table.h"

#include "core/call.h"
#include "data/columns.h"
#include "data/records.h"

enum {
    LONGEST_NAME = 40, /* bytes; a longer cell is taken for prose */
    FEWEST_NAMED = 2,  /* rows under names that make a table; a single one may be chance */
    FEWEST_BARE = 8    /* the same, where no names say so */
};
static const double regular_share = 0.9; /* of the rows, so that a few bad ones hide no table */

/* How the first records look when cut at one delimiter. */
struct shape {
    char delimiter;
    int64_t fields;      /* of the first record */
    int64_t rows, alike; /* the records after it, and those that are as wide */
    bool named;          /* the first could be a header */
    bool spans_lines;    /* some quoted field does */
};

static void skip_empty_lines(struct ss_cursor *cursor)
{
    for (; *cursor->at == '\n' || *cursor->at == '\r'; cursor->line++)
        cursor->at = ss_skip_line_end(cursor->at);
}

static bool could_be_name(struct ss_field field)
{
    const int64_t length = ss_text_length(field.text);
    return !field.broken && length <= LONGEST_NAME &&
           (length == 0 || !strchr(".!", field.text.end[-1]));
}

/* Prose puts a space after its commas, and programs that write tables do not. */
static struct shape shape_at(const char *text, char delimiter)
{
    struct shape shape = {.delimiter = delimiter, .rows = -1, .named = true};
    struct ss_cursor cursor = {text, 1, delimiter};
    for (skip_empty_lines(&cursor); *cursor.at && shape.rows < SS_SAMPLED_RECORDS; shape.rows++) {
        int64_t fields = 0, line = cursor.line;
        bool broken = false;
        for (bool last = false; !last; fields++) {
            const bool spaced = *cursor.at == ' ';
            const struct ss_field field = ss_next_field(&cursor);
            last = field.last;
            broken |= field.broken;
            shape.named &= shape.rows >= 0 || (could_be_name(field) && (!spaced || field.quoted));
        }
        shape.spans_lines |= !broken && cursor.line > line + 1;
        if (shape.rows < 0)
            shape.fields = fields;
        else
            shape.alike += !broken && fields == shape.fields;
        skip_empty_lines(&cursor);
    }
    return shape;
}

/* The delimiter that cuts the most records as it does the first; a comma if none cuts that. */
static struct shape find_shape(const char *text)
{
    struct shape best = shape_at(text, ',');
    for (const char *delimiter = "|;\t"; *delimiter; delimiter++) {
        const struct shape shape = shape_at(text, *delimiter);
        if (shape.fields > 1 && (best.fields < 2 || shape.alike >= best.alike))
            best = shape;
    }
    return best;
}

subspace_status ss_check_prose(const struct ss_run *run, struct ss_text text)
{
    const struct shape shape = find_shape(text.start);
    if ((shape.fields < 2 && !shape.spans_lines) ||
        (double)shape.alike < regular_share * (double)shape.rows)
        return SUBSPACE_OK;
    if (shape.named && shape.alike >= FEWEST_NAMED)
        return SS_FAIL(SUBSPACE_ERROR_PARSE,
                       "the file looks like a table of %" PRId64
                       " columns; name the documents' one in the option 'text_column', or set "
                       "'lines' to 1 to take each whole line as a document",
                       shape.fields);
    if (shape.alike >= FEWEST_BARE || shape.spans_lines)
        ss_log(run, SUBSPACE_LOG_WARNING,
               "each whole line is taken as a document, but the file may be a table of %" PRId64
               " columns; see the options 'text_column', 'labeled' and 'lines'",
               shape.fields);
    return SUBSPACE_OK;
}

struct columns {
    int64_t count, text, label; /* `label` may be -1 */
};

static subspace_status fail_at_quote(int64_t line, int64_t field)
{
    return SS_FAIL(SUBSPACE_ERROR_PARSE,
                   "line %" PRId64 ", column %" PRId64 " has an unmatched quote", line, field + 1);
}

/* Moves the cursor past the header, if there is one. */
static subspace_status find_columns(const struct ss_corpus_settings *settings,
                                    struct ss_cursor *cursor, struct columns *columns)
{
    SS_SCRATCH(scratch);
    const char **names = settings->header ? SS_NEW(&scratch, const char *, columns->count) : NULL;
    for (int64_t j = 0, line = cursor->line; names && j < columns->count; j++) {
        const struct ss_field field = ss_next_field(cursor);
        if (field.broken)
            return fail_at_quote(line, j);
        names[j] = ss_field_string(&scratch, field);
    }
    SS_TRY(scratch.status);
    struct ss_column_search search = {&settings->run, "text_column", names, columns->count};
    SS_TRY(ss_find_column(&search, ss_text_of(settings->text_column), &columns->text));
    if (names && ss_column_number(ss_text_of(settings->text_column)) > 0)
        ss_log(&settings->run, SUBSPACE_LOG_WARNING,
               "the first row, with '%.40s', is taken as a header; name the column, or set the "
               "option 'header' to 0",
               names[columns->text]);
    search.option = "label_column";
    if (*settings->label_column)
        SS_TRY(ss_find_column(&search, ss_text_of(settings->label_column), &columns->label));
    return SUBSPACE_OK;
}

/* Doubled quotes stay in the text, where they part words as single ones do. */
static subspace_status add_record(subspace_corpus *corpus, const struct columns *columns,
                                  struct ss_cursor *cursor)
{
    SS_SCRATCH(scratch);
    const int64_t line = cursor->line;
    struct ss_text text = {cursor->at, cursor->at}, label = text;
    int64_t fields = 0;
    for (bool last = false; !last; fields++) {
        const struct ss_field field = ss_next_field(cursor);
        last = field.last;
        if (field.broken)
            return fail_at_quote(line, fields);
        if (fields == columns->text)
            text = field.text;
        if (fields == columns->label)
            SS_TRY(ss_field_label(&scratch, field, &label));
    }
    if (fields != columns->count)
        return SS_FAIL(SUBSPACE_ERROR_PARSE,
                       "line %" PRId64 " has %" PRId64 " fields, but the first row has %" PRId64
                       "; text with a delimiter or a line end in it needs quotes",
                       line, fields, columns->count);
    return ss_add_document(corpus, text, label);
}

subspace_status ss_add_text_column(subspace_corpus *corpus, struct ss_text text)
{
    const struct shape shape = find_shape(text.start);
    if (shape.fields == 0)
        return SUBSPACE_OK;
    struct ss_cursor cursor = {text.start, 1, shape.delimiter};
    struct columns columns = {.count = shape.fields, .label = -1};
    skip_empty_lines(&cursor);
    SS_TRY(find_columns(&corpus->settings, &cursor, &columns));
    for (int64_t number = 1;; number++) {
        if (columns.count > 1) /* with one column, an empty line is an empty document */
            skip_empty_lines(&cursor);
        if (!*cursor.at)
            return SUBSPACE_OK;
        SS_TRY(add_record(corpus, &columns, &cursor));
        if (number % SS_DOCUMENTS_PER_STEP == 0)
            SS_TRY(ss_progress(&corpus->settings.run, "reading", cursor.at - text.start,
                               ss_text_length(text)));
    }
}
