#include "data/table_rows.h"

#include "core/parallel.h"
#include "data/number.h"

#include <math.h>

enum { PIECE_BYTES = 1 << 20, VALUES_PER_PULSE = 1 << 20 };

static bool note_missing(struct ss_table_reader *reader, uint64_t matches)
{
    reader->met_spellings |= matches;
    return matches != 0;
}

static void blank_missing_codes(struct ss_table_reader *reader, double *values, int64_t count)
{
    const struct ss_spellings *spellings = reader->settings->spellings;
    if (!spellings->any_number)
        return;
    for (int64_t i = 0; i < count; i++)
        if (note_missing(reader, ss_match_missing_value(spellings, reader->decimal, values[i])))
            values[i] = NAN;
}

static subspace_status read_word(struct ss_table_reader *reader, struct ss_field cell, int64_t line,
                                 int64_t field, double *value)
{
    const struct ss_spellings *spellings = reader->settings->spellings;
    *value = NAN;
    if (note_missing(reader, ss_match_missing_text(spellings, cell.text)) ||
        (spellings->answers.count == 0 && ss_is_missing_word(cell.text)))
        return SUBSPACE_OK;
    SS_SCRATCH(scratch);
    struct ss_text word;
    SS_TRY(ss_field_label(&scratch, cell, &word));
    *value = ss_word_value(spellings, word);
    if (!isnan(*value) || ss_is_missing_word(word))
        return SUBSPACE_OK;
    reader->met_text = !ss_is_number(cell.text);
    return ss_fail_at_cell(&reader->layout, line, field, cell.text,
                           reader->met_text
                               ? "is not a number"
                               : "does not use the file's decimal mark; see the option 'decimal'");
}

static subspace_status read_code(struct ss_table_reader *reader, struct ss_field cell, int64_t line,
                                 int64_t field)
{
    SS_SCRATCH(scratch);
    struct ss_text word;
    SS_TRY(ss_field_label(&scratch, cell, &word));
    const bool missing =
        note_missing(reader, ss_match_missing(reader->settings->spellings, cell.text));
    const int32_t code =
        missing ? -1 : ss_dictionary_find(&reader->text.fields[field].levels, word);
    reader->values[reader->cells++] = code < 0 ? NAN : (double)code + 1;
    if (code >= 0 || missing || ss_is_missing_level(reader->settings, word) ||
        line == reader->text.footer_line)
        return SUBSPACE_OK;
    return ss_fail_at_cell(&reader->layout, line, field, cell.text,
                           "has no code; add it to the option 'text_codes' or 'missing'");
}

static subspace_status read_value(struct ss_table_reader *reader, struct ss_field whole,
                                  int64_t line, int64_t field)
{
    if (ss_is_coded_field(reader, field))
        return read_code(reader, whole, line, field);
    const struct ss_text cell = whole.text;
    double *value = &reader->values[reader->cells++];
    const size_t length = (size_t)ss_text_length(cell);
    if (!reader->decimal && (memchr(cell.start, '.', length) || memchr(cell.start, ',', length)))
        SS_TRY(ss_find_decimal(reader->settings, &reader->layout, &reader->decimal));
    if (ss_parse_number(cell, reader->decimal == ',' ? ',' : '.', value)) {
        if (reader->decimal == ',' && !reader->grouped && memchr(cell.start, '.', length)) {
            reader->grouped = true;
            ss_log(&reader->settings->run, SUBSPACE_LOG_WARNING,
                   "line %" PRId64 ": '%.*s' is read as %.15g, since the file has decimal commas",
                   line, (int)ss_min((int64_t)length, 40), cell.start, *value);
        }
        blank_missing_codes(reader, value, 1);
        return SUBSPACE_OK;
    }
    return read_word(reader, whole, line, field, value);
}

static subspace_status read_label(struct ss_table_reader *reader, struct ss_field field)
{
    int32_t *label = &reader->labels[reader->rows];
    /* Most cells repeat a label just as it is kept, and need none of the work below. */
    *label = ss_dictionary_find(&reader->label_names, field.text);
    if (*label >= 0 && !strchr(reader->label_names.words[*label], '"'))
        return SUBSPACE_OK;
    /* Words such as "none" and "-" are ordinary class names. */
    if (note_missing(reader, ss_match_missing(reader->settings->spellings, field.text)) ||
        ss_text_length(field.text) == 0 || ss_text_is(field.text, "?") ||
        ss_text_is(field.text, "nan") || ss_text_is(field.text, "n/a") ||
        ss_text_is(field.text, "#n/a") || ss_text_is(field.text, "na")) {
        *label = -1;
        return SUBSPACE_OK;
    }
    SS_SCRATCH(scratch);
    struct ss_text name;
    SS_TRY(ss_field_label(&scratch, field, &name));
    return ss_dictionary_add(reader->pool, &reader->label_names, name, label);
}

/* A column that was only guessed to name the rows must go on looking like it. */
static subspace_status check_row_name(struct ss_table_reader *reader, struct ss_text cell,
                                      int64_t line)
{
    if (reader->settings->row_names == SS_YES)
        return SUBSPACE_OK;
    int32_t number;
    SS_TRY(ss_dictionary_add(reader->scratch, &reader->row_names, cell, &number));
    reader->met_text = number != reader->rows;
    if (reader->met_text)
        return ss_fail_at_cell(
            &reader->layout, line, 0, cell,
            "repeats, so the column does not name the rows unless 'row_names' is set");
    const struct ss_text first = ss_text_of(reader->row_names.words[0]);
    const bool unnamed = reader->layout.names && !reader->layout.names[0][0];
    if (!unnamed && ss_is_number(cell) && !ss_is_number(first))
        return ss_fail_at_cell(&reader->layout, reader->layout.body.line, 0, first,
                               "is not a number, but later cells are; if they name the rows, set "
                               "the option 'row_names'");
    return SUBSPACE_OK;
}

/* Reads as many plain values as follow from field j, and says whether they end the record. */
static int64_t read_plain_values(struct ss_table_reader *reader, struct ss_cursor *cursor,
                                 int64_t j, bool *last)
{
    if (j >= reader->layout.fields || reader->runs[j] == 0)
        return 0;
    double *values = reader->values + reader->cells;
    struct ss_text rest = {cursor->at, reader->end};
    const int64_t count = ss_scan_plain_numbers(
        &rest, (char)(reader->decimal == cursor->delimiter ? 0 : reader->decimal),
        cursor->delimiter, ss_min(reader->runs[j], VALUES_PER_PULSE), values);
    blank_missing_codes(reader, values, count);
    reader->cells += count;
    *last = count > 0 && rest.start[-1] != cursor->delimiter;
    cursor->at = *last ? ss_skip_line_end(rest.start - 1) : rest.start;
    cursor->line += *last;
    return count;
}

subspace_status ss_read_row(struct ss_table_reader *reader, struct ss_cursor *cursor)
{
    const struct ss_table_layout *layout = &reader->layout;
    const int64_t line = cursor->line;
    int64_t j = 0;
    for (bool last = false; !last; j++) {
        SS_TRY(ss_pulse());
        j += read_plain_values(reader, cursor, j, &last);
        if (last)
            break;
        const struct ss_field field = ss_next_field(cursor);
        last = field.last;
        if (field.broken)
            return ss_fail_at_cell(layout, line, j, field.text, "has an unmatched quote");
        if (j >= layout->fields) {
            if (ss_text_length(field.text) > 0)
                return ss_fail_at_cell(
                    layout, line, j, field.text,
                    "lies beyond the last column; see the options 'delimiter' and 'skip_lines'");
        } else if (ss_is_value_field(layout, j)) {
            SS_TRY(read_value(reader, field, line, j));
        } else if (j == layout->label_field) {
            SS_TRY(read_label(reader, field));
        } else if (!layout->skipped[j]) {
            reader->name_cells[reader->rows] = field;
            SS_TRY(check_row_name(reader, field.text, line));
        }
    }
    if (j < layout->fields)
        return SS_FAIL(SUBSPACE_ERROR_PARSE,
                       "line %" PRId64 " has %" PRId64 " of the table's %" PRId64 " fields", line,
                       j, layout->fields);
    reader->lines[reader->rows++] = line;
    return SUBSPACE_OK;
}

struct piece {
    struct ss_table_reader reader;
    struct ss_pool pool;
    struct ss_text text;
    int64_t first_line, lines;
};

static subspace_status read_piece(void *context, int64_t index, int worker)
{
    (void)worker;
    struct piece *piece = (struct piece *)context + index;
    struct ss_cursor cursor = {piece->text.start, piece->first_line,
                               piece->reader.layout.body.delimiter};
    for (int64_t line = 0; line < piece->lines; line++) {
        if (ss_skip_blank_records(&cursor) > 0)
            return SUBSPACE_ERROR_PARSE;
        SS_TRY(ss_read_row(&piece->reader, &cursor));
    }
    return cursor.at == piece->text.end && !piece->reader.grouped ? SUBSPACE_OK
                                                                  : SUBSPACE_ERROR_PARSE;
}

static subspace_status join_piece(struct ss_table_reader *reader, const struct piece *piece)
{
    SS_SCRATCH(scratch);
    const struct ss_dictionary *names = &piece->reader.label_names;
    int32_t *codes = SS_NEW(&scratch, int32_t, names->count), *labels = piece->reader.labels;
    SS_TRY(scratch.status);
    for (int64_t i = 0; i < names->count; i++)
        SS_TRY(ss_dictionary_add(reader->pool, &reader->label_names, ss_text_of(names->words[i]),
                                 &codes[i]));
    for (int64_t i = 0; labels && i < piece->lines; i++)
        labels[i] = labels[i] < 0 ? -1 : codes[labels[i]];
    reader->met_spellings |= piece->reader.met_spellings;
    reader->rows += piece->lines;
    reader->cells += piece->reader.cells;
    return SUBSPACE_OK;
}

subspace_status ss_read_ahead(struct ss_table_reader *reader, struct ss_cursor *cursor)
{
    SS_SCRATCH(scratch);
    const int64_t bytes = reader->end - cursor->at, threads = reader->settings->run.threads;
    if (ss_workers(threads, bytes / PIECE_BYTES) == 1 ||
        (reader->layout.row_names && reader->settings->row_names != SS_YES))
        return SUBSPACE_OK;
    struct ss_table_settings quiet = *reader->settings;
    quiet.run = ss_quiet(&quiet.run);
    struct piece *pieces = SS_NEW(&scratch, struct piece, bytes / PIECE_BYTES);
    SS_TRY(scratch.status);
    int64_t count = 0, rows = 0, width = 0;
    for (int64_t j = 0; j < reader->layout.fields; j++)
        width += ss_is_value_field(&reader->layout, j);
    for (const char *at = cursor->at; reader->end - at > PIECE_BYTES;
         at = pieces[count++].text.end) {
        const char *feed = strchr(at + PIECE_BYTES, '\n');
        if (!feed || !feed[1 + strspn(feed + 1, " \t\r\n,;|")])
            break;
        struct piece *piece = &pieces[count];
        *piece = (struct piece){
            .reader = *reader, .text = {at, feed + 1}, .lines = ss_line_number(at, feed + 1) - 1};
        if (piece->lines * reader->layout.fields > ss_text_length(piece->text))
            break;
        piece->reader.settings = &quiet;
        piece->reader.pool = &piece->pool;
        piece->reader.values += rows * width;
        piece->reader.labels = reader->labels ? reader->labels + rows : NULL;
        piece->reader.lines += rows;
        piece->reader.name_cells = reader->name_cells ? reader->name_cells + rows : NULL;
        piece->first_line = cursor->line + rows;
        rows += piece->lines;
    }
    subspace_status status = ss_parallel_for(threads, count, read_piece, pieces);
    const bool plain = status == SUBSPACE_OK;
    for (struct piece *piece = pieces; piece < pieces + count; piece++) {
        if (status == SUBSPACE_OK)
            status = join_piece(reader, piece);
        if (plain)
            *cursor =
                (struct ss_cursor){piece->text.end, cursor->line + piece->lines, cursor->delimiter};
        ss_pool_release(&piece->pool);
    }
    return status == SUBSPACE_ERROR_PARSE ? SUBSPACE_OK : status;
}
