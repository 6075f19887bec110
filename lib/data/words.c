#include "data/words.h"

#include "core/parallel.h"

#include <utf8proc.h>

static bool is_ascii(struct ss_text text)
{
    unsigned char any = 0;
    for (const char *at = text.start; at < text.end; at++)
        any |= (unsigned char)*at;
    return any < 0x80;
}

/* Folding would drop a zero-width space, and spell out a trade or service mark within a word. */
static utf8proc_int32_t part_words(utf8proc_int32_t point, void *unused)
{
    (void)unused;
    return point == 0x200B || point == 0x2120 || point == 0x2122 ? ' ' : point;
}

static subspace_status normalise(struct ss_pool *pool, struct ss_text text, unsigned extras,
                                 utf8proc_custom_func replace, struct ss_text *normal)
{
    const utf8proc_option_t form = UTF8PROC_STABLE | UTF8PROC_COMPOSE | extras;
    const int64_t length = ss_text_length(text);
    const utf8proc_uint8_t *bytes = (const utf8proc_uint8_t *)text.start;
    utf8proc_int32_t *points = NULL;
    utf8proc_ssize_t count = length;
    for (utf8proc_ssize_t room = -1; count > room;) {
        room = count;
        points = SS_NEW(pool, utf8proc_int32_t, room + 1);
        SS_TRY(pool->status);
        count = utf8proc_decompose_custom(bytes, length, points, room, form, replace, NULL);
    }
    if (count >= 0)
        count = utf8proc_reencode(points, count, form);
    if (count < 0)
        return SS_FAIL(SUBSPACE_ERROR_PARSE, "the text cannot be normalised: %s",
                       utf8proc_errmsg(count));
    *normal = (struct ss_text){(char *)points, (char *)points + count};
    return SUBSPACE_OK;
}

struct folding {
    struct ss_pool *pool;
    struct ss_text text, *folded;
};

static subspace_status fold_aside(void *context, int64_t index, int worker)
{
    (void)index, (void)worker;
    const struct folding *job = context;
    return ss_fold_text(job->pool, job->text, job->folded);
}

subspace_status ss_fold_text(struct ss_pool *pool, struct ss_text text, struct ss_text *folded)
{
    const int64_t length = ss_text_length(text);
    if (ss_goes_aside(100 * (double)length)) /* about what utf8proc spends on a byte */
        return ss_run_aside(fold_aside, &(struct folding){pool, text, folded});
    if (is_ascii(text)) {
        char *lower = ss_allocate(pool, length + 1, 1);
        SS_TRY(pool->status);
        for (int64_t i = 0; i < length; i++)
            lower[i] = (char)(text.start[i] +
                              (text.start[i] >= 'A' && text.start[i] <= 'Z' ? 'a' - 'A' : 0));
        *folded = (struct ss_text){lower, lower + length};
        return SUBSPACE_OK;
    }
    return normalise(pool, text, UTF8PROC_COMPAT | UTF8PROC_CASEFOLD | UTF8PROC_IGNORE, part_words,
                     folded);
}

static utf8proc_int32_t plain_space(utf8proc_int32_t point, void *unused)
{
    (void)unused;
    return point == 0xA0 || point == 0x2007 || point == 0x202F ? ' ' : point;
}

subspace_status ss_normalise_label(struct ss_pool *pool, struct ss_text *label)
{
    return is_ascii(*label) ? SUBSPACE_OK : normalise(pool, *label, 0, plain_space, label);
}

enum role { LETTER, DIGIT, MARK, UNSPACED, JOINER, BREAK };

static bool is_unspaced(utf8proc_int32_t point)
{
    static const utf8proc_int32_t ranges[][2] = {
        {0x0E00, 0x0EFF},   /* Thai and Lao */
        {0x1000, 0x109F},   /* Burmese */
        {0x1780, 0x17FF},   /* Khmer */
        {0x3005, 0x31FF},   /* kana, Bopomofo and the marks of repetition */
        {0x3400, 0x9FFF},   /* Han */
        {0xF900, 0xFAFF},   /* more Han */
        {0x20000, 0x3FFFF}, /* rare Han */
    };
    for (int i = 0; i < SS_COUNT(ranges) && point >= ranges[i][0]; i++)
        if (point <= ranges[i][1])
            return true;
    return false;
}

static enum role role_beyond_ascii(int64_t cutting, struct ss_text rest, int64_t *length)
{
    utf8proc_int32_t point;
    *length = ss_max(
        utf8proc_iterate((const utf8proc_uint8_t *)rest.start, ss_text_length(rest), &point), 1);
    const utf8proc_category_t category = utf8proc_category(point);
    if (category >= UTF8PROC_CATEGORY_LU && category <= UTF8PROC_CATEGORY_LO)
        return cutting == SS_CUT_WORDS && is_unspaced(point) ? UNSPACED : LETTER;
    if (category >= UTF8PROC_CATEGORY_MN && category <= UTF8PROC_CATEGORY_ME)
        return MARK;
    if (category == UTF8PROC_CATEGORY_ND && cutting == SS_CUT_WORDS)
        return DIGIT;
    return point == 0x2010 || point == 0x2019 ? JOINER : BREAK; /* a hyphen, an apostrophe */
}

/* The end of the text is a break. */
static inline enum role role_of(int64_t cutting, struct ss_text rest, int64_t *length)
{
    *length = 1;
    if (rest.start == rest.end)
        return BREAK;
    const char c = *rest.start;
    if (c >= 'a' && c <= 'z')
        return LETTER;
    if ((unsigned char)c >= 0x80)
        return role_beyond_ascii(cutting, rest, length);
    if (c >= '0' && c <= '9' && cutting == SS_CUT_WORDS)
        return DIGIT;
    return c == ' ' || c == '-' || c == '\'' || (c >= '\t' && c <= '\r') ? JOINER : BREAK;
}

int64_t ss_spaced_letter_length(struct ss_text text)
{
    int64_t length;
    const enum role role = role_of(SS_CUT_WORDS, text, &length);
    return role == LETTER || role == MARK ? length : 0;
}

/* Takes two characters with their marks, and leaves the second to begin the next pair, if any. */
static void take_pair(struct ss_text *rest, struct ss_word *word)
{
    const char *second = NULL;
    for (int64_t length;; rest->start += length) {
        const enum role role = role_of(SS_CUT_WORDS, *rest, &length);
        if (role == MARK)
            continue;
        word->text.end = rest->start;
        word->unspaced = word->characters == 2;
        if (role != UNSPACED)
            return;
        if (word->unspaced) {
            rest->start = second;
            return;
        }
        second = rest->start;
        word->characters++;
    }
}

/* Takes letters, digits and marks. False for a bare number. */
static bool take_run(int64_t cutting, struct ss_text *rest, struct ss_word *word)
{
    struct ss_text left = *rest;
    int64_t letters = 0, digits = 0, length;
    for (enum role role; (role = role_of(cutting, left, &length)) <= MARK; left.start += length) {
        letters += role == LETTER;
        digits += role == DIGIT;
    }
    word->text.end = rest->start = left.start;
    word->characters = letters > 0 ? letters + digits : 0;
    return letters > 0;
}

bool ss_next_word(int64_t cutting, struct ss_text *rest, struct ss_word *word)
{
    *word = (struct ss_word){0};
    while (rest->start < rest->end) {
        int64_t length;
        const enum role role = role_of(cutting, *rest, &length);
        word->text.start = rest->start;
        if (role == UNSPACED) {
            take_pair(rest, word);
            return true;
        }
        if (role > DIGIT)
            rest->start += length;
        else if (take_run(cutting, rest, word))
            return true;
        word->after_break |= role == BREAK || role == DIGIT;
    }
    return false;
}
