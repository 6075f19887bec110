#include "data/number.h"

#include "random/pcg.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    EXACT_DIGITS = 19,    /* fit in 64 bits */
    DECIDING_DIGITS = 800 /* no double's rounding depends on more than 768 */
};

static bool is_digit(char c)
{
    return c >= '0' && c <= '9';
}

static int fold_case(char c)
{
    return c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c;
}

bool ss_text_is(struct ss_text text, const char *word)
{
    for (; text.start < text.end && *word; text.start++, word++)
        if (fold_case(*text.start) != fold_case(*word))
            return false;
    return text.start == text.end && !*word;
}

bool ss_is_missing_word(struct ss_text text)
{
    static const char *const words[] = {
        "",     "na", "n/a", "n.a.", "nan", "-nan",         "null",         "none", "#n/a",   "#na",
        "<na>", "?",  ".",   "-",    "--",  "\xE2\x80\x93", "\xE2\x80\x94", "\\n",  "missing"};
    for (int64_t i = 0; i < SS_COUNT(words); i++)
        if (ss_text_is(text, words[i]))
            return true;
    return false;
}

static bool take(struct ss_text *text, const char *bytes)
{
    const size_t length = strlen(bytes);
    if (ss_text_length(*text) < (int64_t)length || memcmp(text->start, bytes, length) != 0)
        return false;
    text->start += length;
    return true;
}

/* Returns whether the sign was a minus. */
static bool take_sign(struct ss_text *text)
{
    return !take(text, "+") && (take(text, "-") || take(text, "\xE2\x88\x92"));
}

struct digits {
    uint64_t value; /* meaningless past EXACT_DIGITS */
    int64_t significant;
};

static int64_t take_digits(struct ss_text *text, struct digits *digits)
{
    const char *const start = text->start;
    const char *at = start;
    if (digits->significant == 0)
        while (at < text->end && *at == '0')
            at++;
    const char *const first = at;
    uint64_t value = digits->value;
    for (; at < text->end && is_digit(*at); at++)
        value = 10 * value + (uint64_t)(*at - '0');
    *digits = (struct digits){value, digits->significant + (at - first)};
    text->start = at;
    return at - start;
}

/* Takes ",ddd" as often as it comes, with one kind of separator throughout. */
static bool take_groups(struct ss_text *text, char decimal, struct digits *digits)
{
    const char *const separators[] = {decimal == '.' ? "," : ".",
                                      " ",
                                      "'",
                                      "\xC2\xA0",
                                      "\xE2\x80\xAF",
                                      "\xE2\x80\x89",
                                      "\xE2\x80\x99"};
    for (int64_t i = 0; i < SS_COUNT(separators); i++) {
        if (!take(text, separators[i]))
            continue;
        do {
            if (take_digits(text, digits) != 3)
                return false;
        } while (take(text, separators[i]));
        break;
    }
    return true;
}

static bool take_exponent(struct ss_text *text, int64_t *exponent)
{
    if (!take(text, "e") && !take(text, "E") && !take(text, "D"))
        return true;
    const bool negative = take_sign(text);
    struct digits digits = {0, 0};
    if (take_digits(text, &digits) == 0)
        return false;
    const int64_t size = digits.significant > 12 ? INT64_C(1000000000000) : (int64_t)digits.value;
    *exponent += negative ? -size : size;
    return true;
}

/* One correctly rounded operation on exact operands, in a wider type. */
__attribute__((noinline)) static bool convert_widely(struct digits digits, int64_t exponent,
                                                     double *value)
{
    static const long double powers[] = {1e0L,  1e1L,  1e2L,  1e3L,  1e4L,  1e5L,  1e6L,
                                         1e7L,  1e8L,  1e9L,  1e10L, 1e11L, 1e12L, 1e13L,
                                         1e14L, 1e15L, 1e16L, 1e17L, 1e18L, 1e19L, 1e20L,
                                         1e21L, 1e22L, 1e23L, 1e24L, 1e25L, 1e26L, 1e27L};
    const int64_t size = exponent < 0 ? -exponent : exponent;
    if (digits.significant > EXACT_DIGITS || size >= SS_COUNT(powers))
        return false;
    if (LDBL_MANT_DIG != 64 && LDBL_MANT_DIG != 113)
        return false;
    const long double whole = (long double)digits.value;
    const long double wide = exponent < 0 ? whole / powers[size] : whole * powers[size];
    *value = (double)wide;
    /* Rounding twice is wrong only if the first result lies midway between two doubles. */
    const long double mirrored = wide + (wide - *value);
    return wide == *value || (long double)(double)mirrored != mirrored;
}

/* 2^127 over a power of ten that is shifted to fill a word, and the scale that undoes both. */
#define RECIPROCAL(power)                                                         \
    {                                                                             \
        (uint64_t)(((ss_uint128)1 << 127U) /                                      \
                   ((uint64_t)(power) << __builtin_clzll((uint64_t)(power)))),    \
            (double)(UINT64_C(1) << __builtin_clzll((uint64_t)(power))) * 0x1p-72 \
    }

/* For digits above 2^53. Divides by multiplying, unless the product's error of two units could
 * decide the rounding. */
static inline bool divide_by_power(uint64_t digits, int64_t places, double *value)
{
    static const struct {
        uint64_t factor;
        double scale;
    } reciprocals[] = {RECIPROCAL(1e1),  RECIPROCAL(1e2),  RECIPROCAL(1e3),  RECIPROCAL(1e4),
                       RECIPROCAL(1e5),  RECIPROCAL(1e6),  RECIPROCAL(1e7),  RECIPROCAL(1e8),
                       RECIPROCAL(1e9),  RECIPROCAL(1e10), RECIPROCAL(1e11), RECIPROCAL(1e12),
                       RECIPROCAL(1e13), RECIPROCAL(1e14), RECIPROCAL(1e15), RECIPROCAL(1e16),
                       RECIPROCAL(1e17), RECIPROCAL(1e18), RECIPROCAL(1e19)};
    if (places < 1 || places > SS_COUNT(reciprocals))
        return false;
    const int shift = __builtin_clzll(digits);
    const uint64_t product =
        (uint64_t)((ss_uint128)(digits << shift) * reciprocals[places - 1].factor >> 64U);
    const uint64_t half = product >> 63U ? 0x400 : 0x200; /* of the double's last place */
    *value = (double)(int64_t)(product >> 1U) *
             (reciprocals[places - 1].scale * (double)(1024 >> shift));
    return ((product + 3) & (2 * half - 1)) - half > 5;
}

/* The same in doubles, where that is possible. */
static inline bool convert_quickly(struct digits digits, int64_t exponent, double *value)
{
    static const double powers[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                    1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                    1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
    const bool many = digits.value > UINT64_C(1) << 53U;
    if (many && digits.significant <= EXACT_DIGITS &&
        divide_by_power(digits.value, -exponent, value))
        return true;
    if (digits.significant > EXACT_DIGITS || many || exponent < -22 || exponent > 22)
        return convert_widely(digits, exponent, value);
    const double whole = (double)(int64_t)digits.value;
    *value = exponent < 0 ? whole / powers[-exponent] : whole * powers[exponent];
    return true;
}

/* Digits and an exponent with no decimal mark, which strtod reads alike in every locale. */
static double convert_slowly(struct ss_text mantissa, int64_t exponent)
{
    char plain[DECIDING_DIGITS + 32] = "0";
    size_t length = 1;
    bool cut_nonzero = false;
    for (const char *at = mantissa.start; at < mantissa.end; at++) {
        if (!is_digit(*at) || (length == 1 && *at == '0'))
            continue;
        if (length < DECIDING_DIGITS) {
            plain[length++] = *at;
        } else {
            cut_nonzero |= *at != '0';
            exponent++;
        }
    }
    (void)snprintf(plain + length, sizeof plain - length, "%de%" PRId64, cut_nonzero, exponent - 1);
    return strtod(plain, NULL);
}

bool ss_parse_number(struct ss_text text, char decimal, double *value)
{
    const double sign = take_sign(&text) ? -1 : 1;
    const struct ss_text unsigned_text = text;
    struct digits digits = {0, 0};
    const int64_t whole = take_digits(&text, &digits);
    const bool may_group = whole >= 1 && whole <= 3 && digits.significant == whole;
    if (may_group && text.start < text.end && *text.start != decimal &&
        !take_groups(&text, decimal, &digits))
        return false;
    int64_t fraction = 0;
    if (text.start < text.end && *text.start == decimal) {
        text.start++;
        fraction = take_digits(&text, &digits);
        if (fraction == 0 && decimal == ',')
            return false;
    }
    if (whole + fraction == 0) {
        *value = sign * INFINITY;
        return ss_text_is(unsigned_text, "inf") || ss_text_is(unsigned_text, "infinity");
    }
    const struct ss_text mantissa = {unsigned_text.start, text.start};
    int64_t exponent = -fraction;
    if (!take_exponent(&text, &exponent) || text.start != text.end)
        return false;
    if (!convert_quickly(digits, exponent, value))
        *value = convert_slowly(mantissa, exponent);
    *value *= sign;
    return isfinite(*value);
}

/* Up to eight at a time, by arithmetic on the bytes of one word, with no branch on their number. */
static inline const char *scan_digits(const char *at, const char *end, uint64_t *value)
{
    static const uint64_t powers[] = {1,      10,      100,      1000,     10000,
                                      100000, 1000000, 10000000, 100000000};
    for (uint64_t word; __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ && end - at >= 8; at += 8) {
        memcpy(&word, at, sizeof word);
        const uint64_t others =
            ((word + 0x4646464646464646U) | (word - 0x3030303030303030U)) & 0x8080808080808080U;
        const int count = others ? __builtin_ctzll(others) / 8 : 8, gap = 4 * (8 - count);
        word = (word - 0x3030303030303030U) << gap << gap; /* a shift by 64 is undefined */
        word = (word * 10 + (word >> 8U)) & 0x00FF00FF00FF00FFU;
        word = (word * 100 + (word >> 16U)) & 0x0000FFFF0000FFFFU;
        *value = *value * powers[count] + ((word * 10000 + (word >> 32U)) & UINT32_MAX);
        if (others)
            return at + count;
    }
    for (; is_digit(*at); at++)
        *value = 10 * *value + (uint64_t)(*at - '0');
    return at;
}

/* Gives where the number ends, or NULL. */
static inline const char *scan_number(struct ss_text text, char decimal, double *value)
{
    const bool negative = *text.start == '-';
    const char *const first = text.start + negative;
    struct digits digits = {0, 0};
    const char *at = scan_digits(first, first, &digits.value);
    int64_t exponent = 0;
    digits.significant = at - first - (*first == '0');
    if (at == first)
        return NULL;
    if (decimal && *at == decimal && is_digit(at[1])) {
        const char *const fraction = at + 1;
        at = scan_digits(fraction, text.end, &digits.value);
        exponent = fraction - at;
        digits.significant -= exponent;
    }
    if (*at == 'e' || *at == 'E') {
        struct ss_text rest = {at, text.end};
        int64_t power = 0;
        if (!take_exponent(&rest, &power))
            return NULL;
        exponent += power;
        at = rest.start;
    }
    if (!convert_quickly(digits, exponent, value))
        return NULL;
    *value *= negative ? -1 : 1;
    return at;
}

int64_t ss_scan_plain_numbers(struct ss_text *text, char decimal, char delimiter, int64_t most,
                              double *values)
{
    struct ss_text rest = *text;
    int64_t count = 0;
    for (bool more = true; more && count < most; count++) {
        const char *end = scan_number(rest, decimal, values + count);
        more = end && *end == delimiter && (delimiter != ' ' || end[1] > ' ');
        if (!more && !(end && (*end == '\n' || *end == '\r')))
            break;
        rest.start = end + 1;
    }
    *text = rest;
    return count;
}
