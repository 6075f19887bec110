#include "data/dictionary.h"

enum { TEXT_BLOCK = 16384, MOST_WORDS = 1 << 29 };

static int32_t *find_slot(const struct ss_dictionary *dictionary, struct ss_text word)
{
    uint64_t hash = 0xCBF29CE484222325U; /* FNV-1a */
    for (const char *at = word.start; at < word.end; at++)
        hash = (hash ^ (unsigned char)*at) * 0x100000001B3U;
    const size_t length = (size_t)ss_text_length(word);
    for (hash ^= hash >> 32U;; hash++) {
        int32_t *slot = &dictionary->slots[hash & (uint64_t)(2 * dictionary->capacity - 1)];
        if (*slot == 0)
            return slot;
        const char *held = dictionary->words[*slot - 1];
        if (strncmp(held, word.start, length) == 0 && held[length] == '\0')
            return slot;
    }
}

int32_t ss_dictionary_find(const struct ss_dictionary *dictionary, struct ss_text word)
{
    return dictionary->count > 0 ? *find_slot(dictionary, word) - 1 : -1;
}

static subspace_status grow(struct ss_pool *pool, struct ss_dictionary *dictionary)
{
    if (dictionary->capacity >= MOST_WORDS)
        return SS_FAIL(SUBSPACE_ERROR_SIZE, "there are more than %d distinct words", MOST_WORDS);
    struct ss_dictionary larger = *dictionary;
    larger.capacity = ss_max(16, 2 * dictionary->capacity);
    larger.words = SS_NEW(pool, const char *, larger.capacity);
    larger.slots = SS_NEW(pool, int32_t, 2 * larger.capacity);
    SS_TRY(pool->status);
    for (int32_t i = 0; i < larger.count; i++) {
        larger.words[i] = dictionary->words[i];
        *find_slot(&larger, ss_text_of(larger.words[i])) = i + 1;
    }
    *dictionary = larger;
    return SUBSPACE_OK;
}

subspace_status ss_dictionary_add(struct ss_pool *pool, struct ss_dictionary *dictionary,
                                  struct ss_text word, int32_t *number)
{
    *number = ss_dictionary_find(dictionary, word);
    if (*number >= 0)
        return SUBSPACE_OK;
    if (dictionary->count == dictionary->capacity)
        SS_TRY(grow(pool, dictionary));
    const int64_t size = ss_text_length(word) + 1;
    if (dictionary->spare_length < size) {
        char *block = ss_allocate(pool, ss_max(size, TEXT_BLOCK), 1);
        SS_TRY(pool->status);
        dictionary->spare_text = block;
        dictionary->spare_length = ss_max(size, TEXT_BLOCK);
    }
    *number = (int32_t)dictionary->count++;
    dictionary->words[*number] = memcpy(dictionary->spare_text, word.start, (size_t)size - 1);
    dictionary->spare_text += size;
    dictionary->spare_length -= size;
    *find_slot(dictionary, word) = *number + 1;
    return SUBSPACE_OK;
}

/* Newest first, so that no older word's probe passed over a slot that is cleared. */
void ss_dictionary_truncate(struct ss_dictionary *dictionary, int64_t count)
{
    while (dictionary->count > count)
        *find_slot(dictionary, ss_text_of(dictionary->words[--dictionary->count])) = 0;
}

void ss_archive_dictionary(struct ss_archive *archive, struct ss_dictionary *dictionary)
{
    int64_t count = dictionary->count;
    ss_archive_int(archive, &count, 0, MOST_WORDS);
    if (archive->loading)
        *dictionary = (struct ss_dictionary){0};
    struct ss_pool *const pool = archive->pool;
    for (int64_t i = 0; i < count && archive->status == SUBSPACE_OK; i++) {
        SS_SCRATCH(scratch);
        const char *word = archive->loading ? NULL : dictionary->words[i];
        archive->pool = &scratch;
        ss_archive_text(archive, &word);
        archive->pool = pool;
        if (!archive->loading || !word)
            continue;
        int32_t number;
        archive->status = ss_dictionary_add(pool, dictionary, ss_text_of(word), &number);
        ss_archive_require(archive, dictionary->count == i + 1, "a repeated word");
    }
}
