/* What a handle remembers beside its model: its latest warnings, and the names of its columns. */
#ifndef SS_CORE_NOTES_H
#define SS_CORE_NOTES_H

#include "core/status.h"

#include <stdatomic.h>

enum { SS_MOST_WARNINGS = 32 }; /* each kind of trouble warns once, or a few times */

struct ss_notes {
    /* Predictions on a shared handle add warnings, so a text never changes once it is counted. */
    atomic_bool adding;
    atomic_int warning_count;
    char warnings[SS_MOST_WARNINGS][SS_MESSAGE_SIZE];

    int64_t columns; /* 0 if they had no names */
    const char **column_names;
};

/* Keeps one copy of each text. */
void ss_note_warning(struct ss_notes *notes, const char *text);

/* The public getters. `notes` may be NULL. */
subspace_status ss_warning_count(const struct ss_notes *notes, int64_t *count);
subspace_status ss_warning(const struct ss_notes *notes, int64_t index, const char **text);
subspace_status ss_column_name(const struct ss_notes *notes, int64_t column, const char **name);

/* Defines subspace_NAME_warning_count and _warning. */
#define SS_DEFINE_WARNINGS(NAME, member)                                                           \
    subspace_status subspace_##NAME##_warning_count(const subspace_##NAME *(NAME), int64_t *count) \
    {                                                                                              \
        SS_NOT_NULL(NAME);                                                                         \
        return ss_warning_count((NAME)->member, count);                                            \
    }                                                                                              \
    subspace_status subspace_##NAME##_warning(const subspace_##NAME *(NAME), int64_t index,        \
                                              const char **text)                                   \
    {                                                                                              \
        SS_CLEAR_OUT(text);                                                                        \
        SS_NOT_NULL(NAME);                                                                         \
        return ss_warning((NAME)->member, index, text);                                            \
    }

/* Defines those and subspace_NAME_column_name, for a model. */
#define SS_DEFINE_NOTES(NAME)                                                                    \
    SS_DEFINE_WARNINGS(NAME, settings.run.notes)                                                 \
    subspace_status subspace_##NAME##_column_name(const subspace_##NAME *(NAME), int64_t column, \
                                                  const char **name)                             \
    {                                                                                            \
        SS_CLEAR_OUT(name);                                                                      \
        SS_NOT_NULL(NAME);                                                                       \
        return ss_column_name((NAME)->settings.run.notes, column, name);                         \
    }

#endif
