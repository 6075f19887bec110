#include "draws/draws.h"

#include <math.h>

enum { NUMBER_SIZE = 26, INDEX_SIZE = 11 };

/* Only a name that begins with a letter or an underscore is safe from a spreadsheet's guesses. */
static char *put_name(char *at, const struct ss_draw_array *array, int64_t element, bool bracketed)
{
    const unsigned char first = (unsigned char)array->name[0];
    const bool safe =
        first >= 0x80 || first == '_' || ((first | 0x20U) >= 'a' && (first | 0x20U) <= 'z');
    const bool quoted = (bracketed && array->axes > 1) || strpbrk(array->name, ",;\"\t\r\n");
    at = stpcpy(stpcpy(at, quoted ? "\"" : ""), safe ? "" : "'");
    for (const char *c = array->name; *c; c++) {
        *at++ = *c;
        at = stpcpy(at, *c == '"' ? "\"" : "");
    }
    for (int64_t axis = 0, step = array->elements; axis < array->axes; axis++) {
        step /= array->shape[axis];
        ss_format(at, INDEX_SIZE + 1, "%c%" PRId64,
                  !bracketed ? '.'
                  : axis     ? ','
                             : '[',
                  element / step % array->shape[axis] + 1);
        at += strlen(at);
    }
    return stpcpy(stpcpy(at, bracketed && array->axes > 0 ? "]" : ""), quoted ? "\"," : ",");
}

static char *put_number(char *at, double value)
{
    if (!isfinite(value))
        return stpcpy(at, isnan(value) ? "NaN," : value > 0 ? "Inf," : "-Inf,");
    ss_format(at, NUMBER_SIZE, "%.17g,", value);
    return at + strlen(at);
}

subspace_status subspace_draws_write(const subspace_draws *draws, int64_t chain, const char *path)
{
    SS_NOT_NULL(draws);
    const bool all = chain == -1;
    if (!all)
        SS_TRY(ss_check_index("chain", chain, draws->chains));
    if (!draws->arrays)
        return SS_FAIL(SUBSPACE_ERROR_STATE, "there are no arrays of draws to write");
    const int64_t first = all ? 0 : chain * draws->length,
                  lines = draws->length * (all ? draws->chains : 1);
    double size = 3.0 * NUMBER_SIZE * (double)(lines + 1);
    for (const struct ss_draw_array *array = draws->arrays; array; array = array->next)
        size += (double)array->elements *
                (NUMBER_SIZE * (double)lines + 2 * (double)strlen(array->name) +
                 SS_MAX_AXES * INDEX_SIZE + 8);
    SS_SCRATCH(scratch);
    char *text = ss_allocate(&scratch, (int64_t)fmin(size, 1e18), 1);
    SS_TRY(scratch.status);

    char *at = stpcpy(text, all ? ".chain,.iteration,.draw," : "");
    for (const struct ss_draw_array *array = draws->arrays; array; array = array->next)
        for (int64_t element = 0; element < array->elements; element++)
            at = put_name(at, array, element, all);
    for (int64_t line = first; line < first + lines && at > text; line++) {
        at[-1] = '\n';
        const int64_t place[] = {line / draws->length, line % draws->length, line};
        for (int i = 0; all && i < SS_COUNT(place); i++)
            at = put_number(at, (double)(place[i] + 1));
        for (const struct ss_draw_array *array = draws->arrays; array; array = array->next)
            for (int64_t element = 0; element < array->elements; element++)
                at = put_number(at, ss_draw(draws, array, 0, line)[element]);
    }
    if (at > text)
        at[-1] = '\n';
    return ss_replace_file(path, (struct ss_text){text, at});
}
