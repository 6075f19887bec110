#include "data/matrix_market.h"

#include "core/call.h"
#include "data/fields.h"
#include "data/number.h"
#include "data/sparse.h"

#include <math.h>

/* Empty rows and columns cost memory but no text, so a small file must not claim too many. */
enum { FREE_EXTENT = 1 << 22, EXTENT_PER_BYTE = 16 };

static const char banner[] = "%%MatrixMarket";

struct market {
    struct ss_cursor cursor;
    bool listed, pattern;
    double mirror; /* 0, or what a cell is multiplied by across the diagonal */
    int64_t rows, columns, entries;
};

bool ss_is_matrix_market(struct ss_text bytes)
{
    /* Passing over a byte-order mark and the zeros of UTF-16 or UTF-32 leaves the ASCII. */
    char head[sizeof banner];
    int64_t length = 0;
    for (int64_t i = 0; i < ss_min(ss_text_length(bytes), 4 * SS_COUNT(banner)); i++)
        if (length < SS_COUNT(banner) - 1 && (signed char)bytes.start[i] > 0)
            head[length++] = bytes.start[i];
    return ss_text_is((struct ss_text){head, head + length}, banner);
}

static void skip_comments(struct ss_cursor *cursor)
{
    for (const char *at; *(at = cursor->at + strspn(cursor->at, " \t")) && strchr("%\r\n", *at);
         cursor->line++)
        cursor->at = ss_skip_line_end(at + strcspn(at, "\r\n"));
    if (!cursor->at[strspn(cursor->at, " \t")])
        cursor->at += strlen(cursor->at);
}

/* NaN passes here; a size or an index then fails is_whole(). */
static subspace_status read_numbers(struct ss_cursor *cursor, int count, double *numbers)
{
    const int64_t line = cursor->line;
    for (int i = 0; i < count; i++) {
        const struct ss_field field = ss_next_field(cursor);
        if (ss_text_is(field.text, "nan") || ss_text_is(field.text, "-nan"))
            numbers[i] = NAN;
        else if (field.broken ||
                 memchr(field.text.start, ',', (size_t)ss_text_length(field.text)) ||
                 !ss_parse_number(field.text, '.', &numbers[i]))
            return SS_FAIL(SUBSPACE_ERROR_PARSE, "line %" PRId64 ", column %d is not a number",
                           line, i + 1);
        if (field.last != (i + 1 == count))
            return SS_FAIL(SUBSPACE_ERROR_PARSE, "line %" PRId64 " must hold %d numbers", line,
                           count);
    }
    return SUBSPACE_OK;
}

static bool is_whole(double value, double lowest, double highest)
{
    return value >= lowest && value <= highest && value == floor(value);
}

static subspace_status read_header(struct ss_text text, struct market *market)
{
    struct ss_field words[5] = {{.last = false}};
    for (int i = 0; i < SS_COUNT(words); i++)
        words[i] = i > 0 && words[i - 1].last ? words[i - 1] : ss_next_field(&market->cursor);
    market->listed = ss_text_is(words[2].text, "coordinate");
    market->pattern = market->listed && ss_text_is(words[3].text, "pattern");
    market->mirror =
        ss_text_is(words[4].text, "symmetric") - ss_text_is(words[4].text, "skew-symmetric");
    if (!words[4].last || !ss_text_is(words[1].text, "matrix") ||
        !(market->listed || ss_text_is(words[2].text, "array")) ||
        !(market->pattern || ss_text_is(words[3].text, "real") ||
          ss_text_is(words[3].text, "integer") || ss_text_is(words[3].text, "unsigned-integer")) ||
        !(market->mirror != 0 || ss_text_is(words[4].text, "general")))
        return SS_FAIL(SUBSPACE_ERROR_PARSE, "line 1 must describe a real, integer or pattern "
                                             "matrix that is general, symmetric or skew-symmetric");
    skip_comments(&market->cursor);
    const int64_t line = market->cursor.line;
    double sizes[3] = {0};
    SS_TRY(read_numbers(&market->cursor, market->listed ? 3 : 2, sizes));
    if (!is_whole(sizes[0], 1, INFINITY) || !is_whole(sizes[1], 1, INFINITY) ||
        !is_whole(sizes[2], 0, INFINITY) || (market->mirror != 0 && sizes[0] != sizes[1]))
        return SS_FAIL(SUBSPACE_ERROR_PARSE, "line %" PRId64 " does not give a possible size",
                       line);
    if (!market->listed)
        sizes[2] =
            market->mirror != 0 ? sizes[0] * (sizes[0] + market->mirror) / 2 : sizes[0] * sizes[1];
    const double bytes = (double)ss_text_length(text);
    if (sizes[2] > bytes ||
        fmax(sizes[0], sizes[1]) > fmin(FREE_EXTENT + EXTENT_PER_BYTE * bytes, INT32_MAX))
        return SS_FAIL(
            SUBSPACE_ERROR_SIZE,
            "line %" PRId64
            " claims %.15g x %.15g with %.15g entries, too much for a file of %.0f bytes",
            line, sizes[0], sizes[1], sizes[2], bytes);
    market->rows = (int64_t)sizes[0];
    market->columns = (int64_t)sizes[1];
    market->entries = (int64_t)sizes[2];
    return SUBSPACE_OK;
}

/* Gives each cell as an entry of its own in `cells`, with its row as the index. */
static subspace_status read_entries(struct market *market, struct ss_sparse *cells,
                                    int32_t *columns)
{
    double entry[3] = {market->mirror < 0, 1, 1};
    for (int64_t e = 0; e < market->entries; e++) {
        SS_TRY(ss_pulse());
        skip_comments(&market->cursor);
        const int64_t line = market->cursor.line;
        if (!*market->cursor.at)
            return SS_FAIL(SUBSPACE_ERROR_PARSE,
                           "the file ends after %" PRId64 " of its %" PRId64 " entries", e,
                           market->entries);
        if (!market->listed && ++entry[0] > (double)market->rows) {
            entry[1]++;
            entry[0] = market->mirror == 0 ? 1 : entry[1] + (market->mirror < 0);
        }
        SS_TRY(market->listed ? read_numbers(&market->cursor, market->pattern ? 2 : 3, entry)
                              : read_numbers(&market->cursor, 1, entry + 2));
        if (!is_whole(entry[0], 1, (double)market->rows) ||
            !is_whole(entry[1], 1, market->mirror != 0 ? entry[0] : (double)market->columns))
            return SS_FAIL(SUBSPACE_ERROR_PARSE,
                           "line %" PRId64 " names cell (%.15g, %.15g), which is outside the %s",
                           line, entry[0], entry[1],
                           market->mirror != 0 ? "lower triangle" : "matrix");
        for (int side = 0; side <= (market->mirror != 0 && entry[0] != entry[1]); side++) {
            cells->indices[cells->rows] = (int32_t)entry[side] - 1;
            columns[cells->rows] = (int32_t)entry[1 - side] - 1;
            cells->values[cells->rows] = side ? market->mirror * entry[2] : entry[2];
            cells->rows++;
            cells->starts[cells->rows] = cells->rows;
        }
    }
    skip_comments(&market->cursor);
    if (*market->cursor.at)
        return SS_FAIL(SUBSPACE_ERROR_PARSE,
                       "line %" PRId64 " follows the last of the %" PRId64 " entries",
                       market->cursor.line, market->entries);
    return SUBSPACE_OK;
}

subspace_status ss_parse_matrix_market(struct ss_pool *pool, struct ss_text text,
                                       const struct ss_table_settings *settings,
                                       subspace_data **data)
{
    SS_SCRATCH(scratch);
    struct market market = {.cursor = {text.start, 1, ' '}};
    SS_TRY(read_header(text, &market));
    if (market.listed && ss_match_missing_value(settings->spellings, '.', 0))
        return SS_FAIL(
            SUBSPACE_ERROR_OPTION,
            "option 'missing' cannot be 0 for a sparse file, which leaves its zeros out");
    const int64_t most = market.entries * (market.mirror != 0 ? 2 : 1);
    SS_TRY(ss_check_extent("entries", ss_max(most, 1)));
    int32_t *columns = SS_NEW(&scratch, int32_t, most);
    struct ss_sparse cells, rows;
    SS_TRY(ss_sparse_create(&scratch, most, market.rows, most, &cells));
    cells.rows = 0;
    SS_TRY(read_entries(&market, &cells, columns));
    ss_warn_of_unmet_spellings(&settings->run, settings->spellings,
                               ss_replace_codes(settings->spellings, cells.rows, cells.values));
    SS_TRY(ss_sparse_transpose(pool, &cells, &rows));
    rows.columns = market.columns;
    for (int64_t e = 0; e < cells.rows; e++)
        rows.indices[e] = columns[rows.indices[e]];
    return ss_data_of_sparse(pool, &rows, data);
}
