/* The examples' command line: a file, the library's options by name, and --help. */
#ifndef ARGUMENTS_H
#define ARGUMENTS_H

#include "results.h"

struct program {
    const char *purpose;
    const char *reader_scope; /* NULL if it reads no file */
    const char *model_scope;  /* NULL if it takes no options */
};

/* The option's type, or 0 if the scope has no such option. */
static inline int32_t option_type(const char *scope, const char *wanted)
{
    int64_t count;
    check(subspace_option_count(scope, &count));
    for (int64_t i = 0; i < count; i++) {
        const char *name;
        int32_t type;
        check(subspace_option_describe(scope, i, &name, &type, NULL, NULL));
        if (strcmp(name, wanted) == 0)
            return type;
    }
    return 0;
}

static inline void set_option(subspace_options *options, int32_t type, const char *name,
                              const char *value)
{
    double *numbers = allocate((int64_t)strlen(value), sizeof *numbers);
    int64_t count = 0;
    char *end;
    for (const char *next = value;; next = end + 1) {
        numbers[count++] = strtod(next, &end);
        if (end == next || *end != ',')
            break;
    }
    if (type == SUBSPACE_OPTION_TEXT || *end || end == value)
        check(subspace_options_set_text(options, name, value));
    else if (count == 1)
        check(subspace_options_set_real(options, name, numbers[0]));
    else
        check(subspace_options_set_reals(options, name, numbers, count));
    free(numbers);
}

static inline int is_set(const subspace_options *options, const char *name)
{
    const char *text;
    int64_t count;
    return subspace_options_get_text(options, name, &text) == SUBSPACE_OK ||
           subspace_options_get_reals(options, name, NULL, 0, &count) == SUBSPACE_OK;
}

static inline void print_option(const char *scope, int64_t index)
{
    const char *name, *choices, *help;
    int32_t type;
    check(subspace_option_describe(scope, index, &name, &type, &choices, &help));
    if (type == SUBSPACE_OPTION_TEXT) {
        printf("  %s=%s", name, choices[0] ? choices : "TEXT");
        if (choices[0])
            printf("  (default %.*s)", (int)strcspn(choices, "|"), choices);
    } else {
        const int whole = type == SUBSPACE_OPTION_INT || type == SUBSPACE_OPTION_INTS,
                  list = type == SUBSPACE_OPTION_INTS || type == SUBSPACE_OPTION_REALS;
        double usual, least, most;
        check(subspace_option_range(scope, index, &usual, &least, &most));
        printf("  %s=%s%s  (%g to %g", name, whole ? "INTEGER" : "REAL", list ? ",..." : "", least,
               most);
        if (!list)
            printf(", default %g", usual);
        putchar(')');
    }
    printf("\n      %s\n", help);
}

static inline void print_options(const char *title, const char *scope)
{
    int64_t count;
    check(subspace_option_count(scope, &count));
    printf("\n%s:\n", title);
    for (int64_t i = 0; i < count; i++)
        print_option(scope, i);
}

static inline void print_usage(FILE *stream, const char *name, const struct program *program)
{
    fprintf(stream, "usage: %s%s%s\n", name, program->reader_scope ? " FILE [output=CSV]" : "",
            program->model_scope ? " [OPTION=VALUE ...]" : "");
}

/* Prints the help and exits, if any argument asks for it. */
static inline void offer_help(int argc, char **argv, const struct program *program)
{
    for (int i = 1; i < argc; i++) {
        if (strcmp(argv[i], "--help") != 0 && strcmp(argv[i], "-h") != 0)
            continue;
        print_usage(stdout, argv[0], program);
        printf("\n%s\n", program->purpose);
        if (program->model_scope)
            print_options("Options of the model", program->model_scope);
        if (program->reader_scope)
            print_options("Options of the reader", program->reader_scope);
        exit(EXIT_SUCCESS);
    }
}

/* Gives each "name=value" to the reader, the model, or both, as they know the name. Returns the
 * path given as "output", or NULL. */
static inline const char *read_arguments(int argc, char **argv, const struct program *program,
                                         subspace_options *reader, subspace_options *model)
{
    offer_help(argc, argv, program);
    const int first = program->reader_scope ? 2 : 1;
    int usable = argc >= first;
    for (int i = first; i < argc; i++)
        usable = usable && strchr(argv[i], '=');
    if (!usable) {
        print_usage(stderr, argv[0], program);
        fputs("--help lists the options.\n", stderr);
        exit(EXIT_FAILURE);
    }
    const char *output = NULL;
    for (int i = first; i < argc; i++) {
        char *name = argv[i], *value = name + strcspn(name, "=");
        *value++ = '\0';
        if (program->reader_scope && strcmp(name, "output") == 0) {
            check_output(value, argv[1]);
            output = value;
            continue;
        }
        const int32_t of_reader = reader ? option_type(program->reader_scope, name) : 0,
                      of_model = option_type(program->model_scope, name);
        if (of_reader)
            set_option(reader, of_reader, name, value);
        if (of_model || !of_reader) /* the library explains an unknown name */
            set_option(model, of_model, name, value);
    }
    return output;
}

#endif
