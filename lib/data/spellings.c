#include "data/spellings.h"

#include "core/call.h"
#include "data/number.h"

#include <math.h>

static double number_or_nan(struct ss_text text)
{
    double value;
    return ss_parse_number(text, '.', &value) || ss_parse_number(text, ',', &value) ? value : NAN;
}

static void add_spelling(struct ss_spellings *spellings, const char *text)
{
    const double value = number_or_nan(ss_text_of(text));
    double with_comma;
    const bool comma = strchr(text, ',') && ss_parse_number(ss_text_of(text), ',', &with_comma);
    spellings->values[0][spellings->count] = value;
    spellings->values[1][spellings->count] = comma ? with_comma : value;
    spellings->texts[spellings->count++] = text;
    spellings->any_number |= !isnan(value);
}

static subspace_status add_parts(struct ss_pool *pool, struct ss_spellings *spellings)
{
    for (struct ss_cursor cursor = {spellings->texts[0], 1, ','}; *cursor.at;) {
        const char *part = ss_field_string(pool, ss_next_field(&cursor));
        SS_TRY(pool->status);
        if (spellings->count == SS_MOST_SPELLINGS)
            return SS_FAIL(SUBSPACE_ERROR_OPTION, "option 'missing' has more than %d spellings",
                           SS_MOST_SPELLINGS - 1);
        if (part[0])
            add_spelling(spellings, part);
    }
    return SUBSPACE_OK;
}

static int64_t find_answer(const struct ss_spellings *spellings, struct ss_text word)
{
    const int64_t exact = ss_dictionary_find(&spellings->answers, word);
    for (int64_t i = 0; exact < 0 && i < spellings->answers.count; i++)
        if (ss_text_is(word, spellings->answers.words[i]))
            return i;
    return exact;
}

static subspace_status add_answer(struct ss_pool *pool, struct ss_field field,
                                  struct ss_spellings *spellings)
{
    struct ss_text word;
    SS_TRY(ss_field_label(pool, field, &word));
    const int64_t place = spellings->answers.count + 1;
    if (field.broken || ss_text_length(word) == 0 ||
        ss_dictionary_find(&spellings->answers, word) >= 0)
        return SS_FAIL(
            SUBSPACE_ERROR_OPTION,
            "item %" PRId64 " of the option 'answers' is empty, repeated or badly quoted", place);
    const double number = number_or_nan(word);
    if (!isnan(number) && number != (double)place)
        return SS_FAIL(SUBSPACE_ERROR_OPTION,
                       "item %" PRId64 " of the option 'answers' is %g, but numbers keep their "
                       "values; the option 'text_codes' can recode a column",
                       place, number);
    int32_t code;
    return ss_dictionary_add(pool, &spellings->answers, word, &code);
}

subspace_status ss_read_spellings(struct ss_pool *pool, const char *missing, const char *answers,
                                  struct ss_spellings *spellings)
{
    *spellings = (struct ss_spellings){0};
    if (missing[0])
        add_spelling(spellings, missing);
    if (strchr(missing, ',') && !spellings->any_number)
        SS_TRY(add_parts(pool, spellings));
    for (struct ss_cursor cursor = {answers, 1, ','}; *cursor.at;)
        SS_TRY(add_answer(pool, ss_next_field(&cursor), spellings));
    return SUBSPACE_OK;
}

static bool is_number_with_comma(const struct ss_spellings *spellings)
{
    return spellings->count == 1 && spellings->any_number && strchr(spellings->texts[0], ',');
}

subspace_status ss_settle_missing(struct ss_pool *pool, const struct ss_run *run,
                                  struct ss_cursor body, struct ss_spellings *spellings)
{
    if (!is_number_with_comma(spellings) || body.delimiter != ',')
        return SUBSPACE_OK;
    while (*body.at) {
        SS_TRY(ss_pulse());
        const struct ss_text cell = ss_next_field(&body).text;
        const double value = number_or_nan(cell);
        if (value == spellings->values[0][0] ||
            (!isnan(value) && memchr(cell.start, ',', (size_t)ss_text_length(cell))))
            return SUBSPACE_OK;
    }
    ss_log(run, SUBSPACE_LOG_WARNING,
           "'%.80s' in the option 'missing' is taken as a list, since no cell is that one number; "
           "a space after the comma says so",
           spellings->texts[0]);
    return add_parts(pool, spellings);
}

uint64_t ss_match_missing_text(const struct ss_spellings *spellings, struct ss_text text)
{
    uint64_t matches = 0;
    for (int i = 0; i < spellings->count; i++)
        matches |= (uint64_t)ss_text_is(text, spellings->texts[i]) << i;
    return matches;
}

uint64_t ss_replace_codes(const struct ss_spellings *spellings, int64_t count, double *values)
{
    uint64_t met = 0;
    for (int64_t i = 0; spellings->any_number && i < count; i++) {
        const uint64_t matches = ss_match_missing_value(spellings, '.', values[i]);
        values[i] = matches ? NAN : values[i];
        met |= matches;
    }
    return met;
}

uint64_t ss_match_missing(const struct ss_spellings *spellings, struct ss_text text)
{
    return ss_match_missing_text(spellings, text) |
           (spellings->any_number ? ss_match_missing_value(spellings, '.', number_or_nan(text))
                                  : 0);
}

void ss_warn_of_unmet_spellings(const struct ss_run *run, const struct ss_spellings *spellings,
                                uint64_t met)
{
    for (int i = spellings->count > 1; !(met & 1U) && i < spellings->count; i++)
        if (!(met >> i & 1U))
            ss_log(run, SUBSPACE_LOG_WARNING, "'%.80s' in the option 'missing' matches no cell%s",
                   spellings->texts[i],
                   is_number_with_comma(spellings) ? "; for a list, put a space after the comma"
                                                   : "");
}

double ss_word_value(const struct ss_spellings *spellings, struct ss_text word)
{
    const int64_t answer = find_answer(spellings, word);
    if (answer >= 0)
        return (double)(answer + 1);
    if (ss_text_is(word, "true"))
        return 1;
    return ss_text_is(word, "false") ? 0 : NAN;
}
