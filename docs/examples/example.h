/* What the examples share: error exits, warnings and a progress bar. */
#ifndef EXAMPLE_H
#define EXAMPLE_H

#include <subspace.h>

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static char shown_progress[80];

static inline void clear_progress(void)
{
    shown_progress[0] = '\0';
    if (isatty(STDERR_FILENO))
        fputs("\r\033[K", stderr);
}

static inline void check(subspace_status status)
{
    if (status != SUBSPACE_OK) {
        clear_progress();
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

/* Redraws the bar whenever it would look different. */
static inline int32_t show_progress(void *user, const char *stage, int64_t done, int64_t total)
{
    (void)user;
    static const char bar[] = "##############################";
    char line[sizeof shown_progress];
    const double share = total > 0 ? (double)done / (double)total : 0;
    snprintf(line, sizeof line, "%-12.20s [%-30.*s] %3d%%", stage, (int)(30 * share), bar,
             (int)(100 * share));
    if (strcmp(line, shown_progress) != 0) {
        fprintf(stderr, "\r%s\033[K", line);
        memcpy(shown_progress, line, strlen(line) + 1);
    }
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

#endif
