#include "core/status.h"

#include <locale.h>
#include <stdio.h>
#include <string.h>

static _Thread_local char message[SS_MESSAGE_SIZE];

const char *subspace_version(void)
{
    return SS_VERSION;
}

int32_t subspace_version_number(void)
{
    return SUBSPACE_VERSION_NUMBER;
}

const char *subspace_last_error(void)
{
    return message;
}

static void drop_last_character(char *text)
{
    size_t end = strlen(text);
    while (end > 0 && ((unsigned char)text[end - 1] & 0xC0U) == 0x80U)
        end--;
    text[end > 0 ? end - 1 : 0] = '\0';
}

void ss_format_list(char *text, size_t size, const char *format, va_list arguments)
{
    const locale_t neutral = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    const locale_t previous = neutral ? uselocale(neutral) : (locale_t)0;
    const int wanted = vsnprintf(text, size, format, arguments);
    if (neutral) {
        uselocale(previous);
        freelocale(neutral);
    }
    if (wanted < 0)
        text[0] = '\0';
    else if ((size_t)wanted >= size)
        drop_last_character(text);
}

void ss_format(char *text, size_t size, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    ss_format_list(text, size, format, arguments);
    va_end(arguments);
}

void ss_set_message(const char *format, ...)
{
    char text[SS_MESSAGE_SIZE] = ""; /* an argument may be the previous message */
    va_list arguments;
    va_start(arguments, format);
    ss_format_list(text, sizeof text, format, arguments);
    va_end(arguments);
    memcpy(message, text, sizeof text);
}

subspace_status ss_check_length(const char *name, int64_t length, int64_t needed)
{
    if (needed == INT64_MAX)
        return SS_FAIL(SUBSPACE_ERROR_SIZE, "the size of '%s' overflows 64 bits", name);
    if (length < needed)
        return SS_FAIL(SUBSPACE_ERROR_BUFFER,
                       "buffer '%s' has length %" PRId64 "; it needs %" PRId64, name, length,
                       needed);
    return SUBSPACE_OK;
}

subspace_status ss_check_index(const char *name, int64_t index, int64_t count)
{
    if (index < 0 || index >= count)
        return SS_FAIL(SUBSPACE_ERROR_ARGUMENT,
                       "argument '%s' is %" PRId64 "; expected at least 0 and less than %" PRId64,
                       name, index, count);
    return SUBSPACE_OK;
}

subspace_status ss_check_extent(const char *name, int64_t extent)
{
    if (extent < 1)
        return SS_FAIL(SUBSPACE_ERROR_ARGUMENT, "'%s' is %" PRId64 "; expected at least 1", name,
                       extent);
    if (extent > INT32_MAX)
        return SS_FAIL(SUBSPACE_ERROR_SIZE, "'%s' is %" PRId64 "; the limit is %d", name, extent,
                       INT32_MAX);
    return SUBSPACE_OK;
}

subspace_status ss_give_list(const double *list, int64_t size, double *values, int64_t length,
                             int64_t *count)
{
    SS_NOT_NULL(count);
    *count = size;
    if (size == 0 || (!values && length == 0))
        return SUBSPACE_OK;
    SS_OUTPUT(values, length, size);
    memcpy(values, list, (size_t)size * sizeof *values);
    return SUBSPACE_OK;
}
