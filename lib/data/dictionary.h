/* Distinct strings, numbered in order of first appearance. A zeroed struct is empty. */
#ifndef SS_DATA_DICTIONARY_H
#define SS_DATA_DICTIONARY_H

#include "data/text_file.h"
#include "store/archive.h"

struct ss_dictionary {
    int64_t count, capacity;
    const char **words;
    int32_t *slots; /* 2 * capacity of them, each a number plus 1, or 0 */
    char *spare_text;
    int64_t spare_length;
};

/* The word's number, or -1. */
int32_t ss_dictionary_find(const struct ss_dictionary *dictionary, struct ss_text word);

/* The word's number, which is `count` - 1 if it was new. */
subspace_status ss_dictionary_add(struct ss_pool *pool, struct ss_dictionary *dictionary,
                                  struct ss_text word, int32_t *number);

/* Forgets all but the first `count` words. */
void ss_dictionary_truncate(struct ss_dictionary *dictionary, int64_t count);

/* Loading replaces the words. */
void ss_archive_dictionary(struct ss_archive *archive, struct ss_dictionary *dictionary);

static inline struct ss_text ss_text_of(const char *string)
{
    return (struct ss_text){string, string + strlen(string)};
}

#endif
