#include "data/columns.h"

#include "core/call.h"
#include "data/dictionary.h"
#include "data/fields.h"
#include "data/number.h"

int64_t ss_column_number(struct ss_text text)
{
    int64_t number = 0;
    for (const char *at = text.start; at < text.end; at++) {
        if (*at < '0' || *at > '9' || number > INT32_MAX)
            return 0;
        number = 10 * number + (*at - '0');
    }
    return number;
}

static int shown_length(struct ss_text text)
{
    return (int)ss_min(ss_text_length(text), 80);
}

/* The one column with this name or, failing that, with it in another letter case; or -1. */
static subspace_status find_name(const struct ss_column_search *search, struct ss_text wanted,
                                 int64_t *column)
{
    *column = -1;
    SS_TRY(ss_pulse());
    for (int exact = 1; search->names && exact >= 0 && *column < 0; exact--) {
        for (int64_t j = 0; j < search->count; j++) {
            if (!ss_text_is(wanted, search->names[j]) ||
                (exact &&
                 memcmp(wanted.start, search->names[j], (size_t)ss_text_length(wanted)) != 0))
                continue;
            if (*column >= 0)
                return SS_FAIL(
                    SUBSPACE_ERROR_PARSE,
                    "columns %" PRId64 " and %" PRId64 " both match '%.*s' in the option '%s'",
                    *column + 1, j + 1, shown_length(wanted), wanted.start, search->option);
            *column = j;
        }
    }
    return SUBSPACE_OK;
}

/* Or -1. */
static int64_t find_number(const struct ss_column_search *search, struct ss_text wanted)
{
    const int64_t number = ss_column_number(wanted);
    if (number < 1 || number > search->count)
        return -1;
    if (search->names && ss_column_number(ss_text_of(search->names[number - 1])) > 0)
        ss_log(search->run, SUBSPACE_LOG_WARNING,
               "%" PRId64 " in the option '%s' is taken as a place, that of the column named '%s'",
               number, search->option, search->names[number - 1]);
    return number - 1;
}

static subspace_status fail_to_find(const struct ss_column_search *search, struct ss_text wanted)
{
    if (!search->names)
        return SS_FAIL(SUBSPACE_ERROR_OPTION,
                       "option '%s' needs a header to find '%.*s'; without one, columns have the "
                       "numbers 1 to %" PRId64,
                       search->option, shown_length(wanted), wanted.start, search->count);
    return SS_FAIL(
        SUBSPACE_ERROR_PARSE,
        "option '%s' names '%.*s', but the header, from '%.80s' to '%.80s' (1 to %" PRId64
        "), has no such column",
        search->option, shown_length(wanted), wanted.start, search->names[0],
        search->names[search->count - 1], search->count);
}

subspace_status ss_find_column(const struct ss_column_search *search, struct ss_text wanted,
                               int64_t *column)
{
    SS_TRY(find_name(search, wanted, column));
    if (*column < 0)
        *column = find_number(search, wanted);
    return *column < 0 ? fail_to_find(search, wanted) : SUBSPACE_OK;
}

/* Both ends are names or both are numbers, lest a header of numbers mix the two. */
static subspace_status find_ends(const struct ss_column_search *search, struct ss_text from,
                                 struct ss_text to, int64_t *first, int64_t *last)
{
    const bool open = ss_text_length(to) == 0;
    *last = search->count - 1;
    SS_TRY(find_name(search, from, first));
    if (!open)
        SS_TRY(find_name(search, to, last));
    if (*first < 0 || *last < 0) {
        *first = find_number(search, from);
        *last = open ? search->count - 1 : find_number(search, to);
    }
    return SUBSPACE_OK;
}

static subspace_status find_range(const struct ss_column_search *search, struct ss_text item,
                                  int64_t *first, int64_t *last)
{
    SS_TRY(find_name(search, item, first));
    if (*first < 0)
        *first = find_number(search, item);
    *last = *first;
    for (const char *at = item.start + 1; at < item.end && (*first < 0 || *last < 0); at++)
        if (*at == '-' || *at == ':')
            SS_TRY(find_ends(search, (struct ss_text){item.start, at},
                             (struct ss_text){at + 1, item.end}, first, last));
    if (*first < 0 || *last < 0)
        return fail_to_find(search, item);
    if (*first > *last)
        return SS_FAIL(SUBSPACE_ERROR_OPTION, "the range '%.*s' in the option '%s' runs backwards",
                       shown_length(item), item.start, search->option);
    return SUBSPACE_OK;
}

subspace_status ss_mark_columns(const struct ss_column_search *search, const char *list,
                                bool *marks)
{
    for (struct ss_cursor cursor = {list, 1, ','}; *cursor.at;) {
        SS_SCRATCH(scratch);
        const char *item = ss_field_string(&scratch, ss_next_field(&cursor));
        SS_TRY(scratch.status);
        int64_t first, last;
        SS_TRY(find_range(search, ss_text_of(item), &first, &last));
        for (int64_t j = first; j <= last; j++)
            marks[j] = true;
    }
    return SUBSPACE_OK;
}
