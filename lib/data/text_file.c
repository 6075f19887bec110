#include "data/text_file.h"

#include "data/foreign.h"

#include <iconv.h>

int64_t ss_line_number(const char *start, const char *at)
{
    enum { RUN = 240 }; /* few enough to count in a byte, which vectorises well */
    int64_t line = 1;
    for (int64_t length; (length = ss_min(at - start, RUN)) > 0; start += length) {
        uint8_t ends = 0;
        for (int64_t i = 0; i < length; i++)
            ends += (uint8_t)((start[i] == '\n') | ((start[i] == '\r') & (start[i + 1] != '\n')));
        line += ends;
    }
    return line;
}

/* The length of the valid multi-byte character at `at`, or 0. */
static int64_t character_length(const unsigned char *at, int64_t available)
{
    static const uint32_t smallest[] = {0, 0, 0x80, 0x800, 0x10000};
    const int64_t length = 2 + (at[0] >= 0xE0) + (at[0] >= 0xF0);
    if (at[0] < 0xC0 || at[0] > 0xF4 || length > available)
        return 0;
    uint32_t code = at[0] & (0x7FU >> (unsigned)length);
    for (int64_t i = 1; i < length; i++) {
        if ((at[i] & 0xC0U) != 0x80)
            return 0;
        code = code << 6U | (at[i] & 0x3FU);
    }
    const bool surrogate = code >= 0xD800 && code <= 0xDFFF;
    return code >= smallest[length] && code <= 0x10FFFF && !surrogate ? length : 0;
}

const char *ss_invalid_utf8(struct ss_text text)
{
    for (const char *at = text.start; at < text.end;) {
        uint64_t words[8] = {UINT64_MAX}, any = 0;
        if (text.end - at >= (int64_t)sizeof words && (unsigned char)*at < 0x80)
            memcpy(words, at, sizeof words);
        for (int i = 0; i < SS_COUNT(words); i++)
            any |= words[i];
        int64_t length = any & 0x8080808080808080U ? 1 : (int64_t)sizeof words;
        if ((unsigned char)*at >= 0x80)
            length = character_length((const unsigned char *)at, text.end - at);
        if (length == 0)
            return at;
        at += length;
    }
    return NULL;
}

/* True of UTF-8 with a stray byte, which a code page would garble throughout. */
static bool is_mostly_utf8(struct ss_text text)
{
    int64_t lead = 0;
    for (const char *at = text.start; at < text.end; at++) {
        if ((unsigned char)*at < 0x80)
            continue;
        const int64_t length = character_length((const unsigned char *)at, text.end - at);
        lead += length > 0 ? 1 : -1;
        at += ss_max(length - 1, 0);
    }
    return lead >= 0;
}

/* Removes a byte-order mark, and returns the encoding it stands for, or NULL. */
static const char *take_mark(struct ss_text *text)
{
    static const struct {
        const char *bytes;
        int64_t length;
        const char *encoding;
    } marks[] = {{"\xEF\xBB\xBF", 3, "UTF-8"},
                 {"\xFF\xFE\0\0", 4, "UTF-32LE"},
                 {"\0\0\xFE\xFF", 4, "UTF-32BE"},
                 {"\xFF\xFE", 2, "UTF-16LE"},
                 {"\xFE\xFF", 2, "UTF-16BE"}};
    for (int64_t i = 0; i < SS_COUNT(marks); i++) {
        if (ss_starts_with(*text, marks[i].bytes, marks[i].length)) {
            text->start += marks[i].length;
            return marks[i].encoding;
        }
    }
    return NULL;
}

/* UTF-16 without a mark shows as a zero in every other byte of its ASCII characters. */
static const char *unmarked_utf16(struct ss_text text)
{
    const int64_t length = ss_min(ss_text_length(text), 4096);
    int64_t zeros[2] = {0, 0};
    for (int64_t i = 0; i < length; i++)
        zeros[i % 2] += text.start[i] == '\0';
    if (ss_max(zeros[0], zeros[1]) <= length / 4 || ss_min(zeros[0], zeros[1]) > length / 16)
        return NULL;
    return zeros[1] > zeros[0] ? "UTF-16LE" : "UTF-16BE";
}

static subspace_status convert(struct ss_pool *pool, const char *encoding, struct ss_text *text)
{
    size_t unread = (size_t)ss_text_length(*text), room = 4 * unread;
    char *converted = ss_allocate(pool, (int64_t)room + 1, 1);
    SS_TRY(pool->status);
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1)
        return SS_FAIL(SUBSPACE_ERROR_OPTION,
                       "option 'encoding' is '%.40s', which this system does not know; try a name "
                       "such as UTF-8 or WINDOWS-1250",
                       encoding);
    char *from = (char *)text->start, *to = converted;
    const bool failed = iconv(converter, &from, &unread, &to, &room) == (size_t)-1;
    (void)iconv(converter, NULL, NULL, &to, &room); /* a held-back character */
    iconv_close(converter);
    if (failed)
        return SS_FAIL(SUBSPACE_ERROR_PARSE,
                       "line %" PRId64 " is not valid %.40s; set the option 'encoding'",
                       ss_line_number(converted, to), encoding);
    *text = (struct ss_text){converted, to};
    return SUBSPACE_OK;
}

subspace_status ss_decode_text(struct ss_pool *pool, const struct ss_run *run, const char *encoding,
                               enum ss_legacy legacy, struct ss_text *text)
{
    SS_TRY(ss_refuse_binary_formats(*text));
    const char *known = take_mark(text);
    if (!known)
        known = encoding[0] ? encoding : unmarked_utf16(*text);
    if (known && strcmp(known, "UTF-8") != 0)
        SS_TRY(convert(pool, known, text));

    const char *zero = memchr(text->start, '\0', (size_t)ss_text_length(*text));
    if (zero)
        return SS_FAIL(SUBSPACE_ERROR_PARSE,
                       "line %" PRId64
                       " holds a NUL byte; if the file is text, set the option 'encoding'",
                       ss_line_number(text->start, zero));
    const char *invalid = ss_invalid_utf8(*text);
    if (!invalid)
        return SUBSPACE_OK;
    const int64_t line = ss_line_number(text->start, invalid);
    if (known || legacy == SS_LEGACY_REFUSED || is_mostly_utf8(*text))
        return SS_FAIL(
            SUBSPACE_ERROR_PARSE,
            "line %" PRId64
            " is not valid UTF-8; set the option 'encoding', for example to WINDOWS-1252",
            line);
    ss_log(run, SUBSPACE_LOG_WARNING,
           "line %" PRId64
           " is not UTF-8, so names are read as Windows-1252; the option 'encoding' changes that",
           line);
    return convert(pool, "WINDOWS-1252", text);
}
