/* Reading back what a set of options holds. */
#include "core/options.h"

static subspace_status find(const subspace_options *options, const char *name,
                            const struct ss_given **found)
{
    SS_NOT_NULL(options);
    SS_NOT_NULL(name);
    for (*found = options->given; *found; *found = (*found)->next)
        if (strcmp((*found)->name, name) == 0)
            return SUBSPACE_OK;
    return SS_FAIL(SUBSPACE_ERROR_OPTION, "option '%.80s' is not set", name);
}

static subspace_status refuse(const char *name, const char *wanted)
{
    return SS_FAIL(SUBSPACE_ERROR_OPTION, "option '%.80s' does not hold %s", name, wanted);
}

static bool holds_integers(const struct ss_given *given)
{
    return given->type == SUBSPACE_OPTION_INT || given->type == SUBSPACE_OPTION_INTS;
}

static double real_at(const struct ss_given *given, int64_t i)
{
    return holds_integers(given) ? (double)((const int64_t *)given->values)[i]
                                 : ((const double *)given->values)[i];
}

subspace_status subspace_options_get_int(const subspace_options *options, const char *name,
                                         int64_t *value)
{
    const struct ss_given *given;
    SS_NOT_NULL(value);
    SS_TRY(find(options, name, &given));
    if (given->type != SUBSPACE_OPTION_INT)
        return refuse(name, "an integer");
    *value = *(const int64_t *)given->values;
    return SUBSPACE_OK;
}

subspace_status subspace_options_get_real(const subspace_options *options, const char *name,
                                          double *value)
{
    const struct ss_given *given;
    SS_NOT_NULL(value);
    SS_TRY(find(options, name, &given));
    if (given->type != SUBSPACE_OPTION_INT && given->type != SUBSPACE_OPTION_REAL)
        return refuse(name, "a number");
    *value = real_at(given, 0);
    return SUBSPACE_OK;
}

subspace_status subspace_options_get_text(const subspace_options *options, const char *name,
                                          const char **value)
{
    const struct ss_given *given;
    SS_CLEAR_OUT(value);
    SS_TRY(find(options, name, &given));
    if (given->type != SUBSPACE_OPTION_TEXT)
        return refuse(name, "text");
    *value = given->values;
    return SUBSPACE_OK;
}

subspace_status subspace_options_get_ints(const subspace_options *options, const char *name,
                                          int64_t *values, int64_t length, int64_t *count)
{
    const struct ss_given *given;
    SS_NOT_NULL(count);
    SS_TRY(find(options, name, &given));
    if (!holds_integers(given))
        return refuse(name, "integers");
    *count = given->length;
    if (!values && length == 0)
        return SUBSPACE_OK;
    SS_OUTPUT(values, length, given->length);
    memcpy(values, given->values, (size_t)given->length * sizeof *values);
    return SUBSPACE_OK;
}

subspace_status subspace_options_get_reals(const subspace_options *options, const char *name,
                                           double *values, int64_t length, int64_t *count)
{
    const struct ss_given *given;
    SS_NOT_NULL(count);
    SS_TRY(find(options, name, &given));
    if (given->type == SUBSPACE_OPTION_TEXT)
        return refuse(name, "numbers");
    *count = given->length;
    if (!values && length == 0)
        return SUBSPACE_OK;
    SS_OUTPUT(values, length, given->length);
    for (int64_t i = 0; i < given->length; i++)
        values[i] = real_at(given, i);
    return SUBSPACE_OK;
}
