#include "core/settings.h"

#include "core/options.h"

#include <math.h>

enum { LONGEST_NAME = 63 };

static int edit_distance(const char *a, const char *b)
{
    const int length = (int)strnlen(b, LONGEST_NAME);
    int row[LONGEST_NAME + 1] = {0};
    for (int j = 0; j <= length; j++)
        row[j] = j;
    for (; *a; a++) {
        int diagonal = row[0]++;
        for (int j = 1; j <= length; j++) {
            const int replaced = diagonal + (*a != b[j - 1]);
            diagonal = row[j];
            row[j] = (int)ss_min(replaced, ss_min(row[j], row[j - 1]) + 1);
        }
    }
    return row[length];
}

static const struct ss_option *nearest_option(const struct ss_option_table *table, const char *name)
{
    const struct ss_option *nearest = table->options;
    for (int64_t i = 1; i < table->count; i++)
        if (edit_distance(table->options[i].name, name) < edit_distance(nearest->name, name))
            nearest = &table->options[i];
    return nearest;
}

int64_t ss_choice_index(const char *choices, const char *text)
{
    for (int64_t index = 0;; index++) {
        const size_t length = strcspn(choices, "|");
        if (strlen(text) == length && memcmp(choices, text, length) == 0)
            return index;
        if (choices[length] == '\0')
            return -1;
        choices += length + 1;
    }
}

static bool is_list(int32_t type)
{
    return type == SUBSPACE_OPTION_INTS || type == SUBSPACE_OPTION_REALS;
}

static bool is_integer(int32_t type)
{
    return type == SUBSPACE_OPTION_INT || type == SUBSPACE_OPTION_INTS;
}

static subspace_status check_type(const struct ss_option *option, const struct ss_given *given)
{
    static const char *const names[] = {"",     "an integer",         "a real number",
                                        "text", "a list of integers", "a list of real numbers"};
    if ((option->type == SUBSPACE_OPTION_TEXT) != (given->type == SUBSPACE_OPTION_TEXT) ||
        (is_list(given->type) && !is_list(option->type)))
        return SS_FAIL(SUBSPACE_ERROR_OPTION, "option '%s' takes %s%s%s, not %s", option->name,
                       names[option->type], option->choices[0] ? ", one of " : "", option->choices,
                       names[given->type]);
    return SUBSPACE_OK;
}

/* Writes the given numbers to `numbers` as the option's own element type. */
static subspace_status convert_numbers(const struct ss_option *option, const struct ss_given *given,
                                       void *numbers)
{
    const int64_t *integers = given->values;
    const double *reals = given->values;
    for (int64_t i = 0; i < given->length; i++) {
        const double value = is_integer(given->type) ? (double)integers[i] : reals[i];
        if (!(value >= option->minimum && value <= option->maximum))
            return SS_FAIL(SUBSPACE_ERROR_OPTION, "option '%s' is %.15g; expected %.15g to %.15g",
                           option->name, value, option->minimum, option->maximum);
        if (!is_integer(option->type))
            ((double *)numbers)[i] = value;
        else if (is_integer(given->type))
            ((int64_t *)numbers)[i] = integers[i];
        else if (value == floor(value) && value < 0x1p63)
            ((int64_t *)numbers)[i] = (int64_t)value;
        else
            return SS_FAIL(SUBSPACE_ERROR_OPTION, "option '%s' is %.15g; expected an integer",
                           option->name, value);
    }
    return SUBSPACE_OK;
}

static subspace_status store_text(const struct ss_option *option, const char *text,
                                  struct ss_pool *pool, void *member)
{
    if (!option->choices[0]) {
        *(const char **)member = ss_duplicate_text(pool, text);
        return pool->status;
    }
    const int64_t index = ss_choice_index(option->choices, text);
    if (index < 0)
        return SS_FAIL(SUBSPACE_ERROR_OPTION, "option '%s' is '%.80s'; expected one of %s",
                       option->name, text, option->choices);
    *(int64_t *)member = index;
    return SUBSPACE_OK;
}

static subspace_status store_given(const struct ss_option *option, const struct ss_given *given,
                                   struct ss_pool *pool, void *member)
{
    SS_TRY(check_type(option, given));
    if (option->type == SUBSPACE_OPTION_TEXT)
        return store_text(option, given->values, pool, member);
    if (!is_list(option->type))
        return convert_numbers(option, given, member);

    void *numbers = ss_allocate(pool, given->length, sizeof(double));
    SS_TRY(pool->status);
    if (is_integer(option->type))
        *(struct ss_int_list *)member = (struct ss_int_list){numbers, given->length};
    else
        *(struct ss_real_list *)member = (struct ss_real_list){numbers, given->length};
    return convert_numbers(option, given, numbers);
}

static void store_default(const struct ss_option *option, void *member)
{
    if (option->type == SUBSPACE_OPTION_INT || option->choices[0])
        *(int64_t *)member = (int64_t)option->default_value;
    else if (option->type == SUBSPACE_OPTION_REAL)
        *(double *)member = option->default_value;
    else if (option->type == SUBSPACE_OPTION_TEXT)
        *(const char **)member = "";
    else if (option->type == SUBSPACE_OPTION_INTS)
        *(struct ss_int_list *)member = (struct ss_int_list){NULL, 0};
    else
        *(struct ss_real_list *)member = (struct ss_real_list){NULL, 0};
}

subspace_status ss_settings_read(const struct ss_option_table *table,
                                 const subspace_options *options, struct ss_pool *pool,
                                 void *settings)
{
    struct ss_run *run = settings;
    *run = (struct ss_run){.notes = SS_NEW(pool, struct ss_notes, 1)};
    SS_TRY(pool->status);
    for (int64_t i = 0; i < table->count; i++)
        store_default(&table->options[i], (char *)settings + table->options[i].offset);
    if (!options)
        return SUBSPACE_OK;

    run->callbacks = options->callbacks;
    for (const struct ss_given *given = options->given; given; given = given->next) {
        const struct ss_option *option = nearest_option(table, given->name);
        if (strcmp(option->name, given->name) != 0)
            return SS_FAIL(SUBSPACE_ERROR_OPTION, "%s has no option '%.80s'; did you mean '%s'?",
                           table->scope, given->name, option->name);
        SS_TRY(store_given(option, given, pool, (char *)settings + option->offset));
    }
    return SUBSPACE_OK;
}

subspace_status ss_attach(struct ss_run *run, const subspace_options *options)
{
    static const struct ss_option threads = SS_THREADS_OPTION;
    struct ss_run next = {.seed = run->seed, .threads = run->threads, .notes = run->notes};
    for (const struct ss_given *given = options ? options->given : NULL; given;
         given = given->next) {
        if (strcmp(given->name, "threads") != 0)
            return SS_FAIL(
                SUBSPACE_ERROR_OPTION,
                "option '%.80s' is fixed when a handle is created; only 'threads' can change",
                given->name);
        SS_TRY(check_type(&threads, given));
        SS_TRY(convert_numbers(&threads, given, &next.threads));
    }
    if (options)
        next.callbacks = options->callbacks;
    if (next.callbacks.place.ranks == 0)
        next.callbacks.place = run->callbacks.place;
    *run = next;
    return SUBSPACE_OK;
}
