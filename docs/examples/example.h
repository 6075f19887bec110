/* What the examples share: error exits, options from the command line, and a progress bar. */
#ifndef EXAMPLE_H
#define EXAMPLE_H

#include <subspace.h>

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static inline void check(subspace_status status)
{
    if (status != SUBSPACE_OK) {
        fprintf(stderr, "error: %s\n", subspace_last_error());
        exit(EXIT_FAILURE);
    }
}

static inline void *allocate(int64_t count, size_t size)
{
    void *memory = calloc((size_t)count + 1, size);
    if (!memory) {
        fputs("error: out of memory\n", stderr);
        exit(EXIT_FAILURE);
    }
    return memory;
}

static inline void clear_progress(void)
{
    if (isatty(STDERR_FILENO))
        fputs("\r\033[K", stderr);
}

static inline int32_t show_progress(void *user, const char *stage, int64_t done, int64_t total)
{
    (void)user;
    static const char bar[] = "##############################";
    if (done % (total / 100 + 1) == 0)
        fprintf(stderr, "\r%-9s [%-30.*s] %3d%%", stage, (int)(30 * done / total), bar,
                (int)(100 * done / total));
    return 0;
}

static inline void show_warning(void *user, int32_t level, const char *message)
{
    (void)user;
    if (level == SUBSPACE_LOG_WARNING) {
        clear_progress();
        fprintf(stderr, "warning: %s\n", message);
    }
}

static inline subspace_options *talkative_options(void)
{
    subspace_options *options;
    check(subspace_options_create(&options));
    check(subspace_options_set_log(options, show_warning, NULL));
    if (isatty(STDERR_FILENO))
        check(subspace_options_set_progress(options, show_progress, NULL));
    return options;
}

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

/* Reads "FILE name=value ...": each option goes to the reader if it is one of its, else to the
 * model. */
static inline void read_arguments(int argc, char **argv, const char *reader_scope,
                                  subspace_options *reader, const char *model_scope,
                                  subspace_options *model)
{
    int usable = argc > 1;
    for (int i = 2; i < argc; i++)
        usable = usable && strchr(argv[i], '=');
    if (!usable) {
        fprintf(stderr, "usage: %s FILE [OPTION=VALUE ...]\n", argv[0]);
        exit(EXIT_FAILURE);
    }
    for (int i = 2; i < argc; i++) {
        char *value = argv[i] + strcspn(argv[i], "=");
        *value++ = '\0';
        if (option_type(reader_scope, argv[i]))
            set_option(reader, option_type(reader_scope, argv[i]), argv[i], value);
        else
            set_option(model, option_type(model_scope, argv[i]), argv[i], value);
    }
}

/* If the file had labels, prints the share of rows that carry their cluster's commonest one. */
static inline void print_agreement(const subspace_data *data, const int32_t *clusters,
                                   int64_t count)
{
    int64_t rows, classes, agreeing = 0, labelled = 0;
    check(subspace_data_shape(data, &rows, NULL));
    int32_t *labels = allocate(rows, sizeof *labels);
    if (subspace_data_file_labels(data, labels, rows, &classes) == SUBSPACE_OK && classes > 0) {
        int64_t *table = allocate(count * classes, sizeof *table);
        for (int64_t i = 0; i < rows; i++) {
            if (labels[i] >= 0 && clusters[i] >= 0)
                table[clusters[i] * classes + labels[i]]++;
            labelled += labels[i] >= 0;
        }
        putchar('\n');
        for (int64_t k = 0; k < count; k++) {
            const int64_t *row = table + k * classes;
            int32_t commonest = 0;
            for (int32_t c = 1; c < classes; c++)
                commonest = row[c] > row[commonest] ? c : commonest;
            const char *name;
            check(subspace_data_label_name(data, commonest, &name));
            printf("cluster %d: %ld rows are '%s'\n", (int)k + 1, (long)row[commonest], name);
            agreeing += row[commonest];
        }
        printf("agreement with the labels: %.3f\n", (double)agreeing / (double)labelled);
        free(table);
    }
    free(labels);
}

#endif
