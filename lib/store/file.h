#ifndef SS_STORE_FILE_H
#define SS_STORE_FILE_H

#include "core/pool.h"

struct ss_text {
    const char *start, *end;
};

static inline int64_t ss_text_length(struct ss_text text)
{
    return text.end - text.start;
}

static inline bool ss_starts_with(struct ss_text text, const char *bytes, int64_t length)
{
    return ss_text_length(text) >= length && memcmp(text.start, bytes, (size_t)length) == 0;
}

/* The bytes of a file or pipe, followed by a NUL. */
subspace_status ss_read_file(struct ss_pool *pool, const char *path, struct ss_text *bytes);

/*
 * Maps a regular file that begins with `magic`, read-only and with no NUL after it. Any other file,
 * and one that cannot be mapped, is read as by ss_read_file() instead.
 */
subspace_status ss_map_or_read_file(struct ss_pool *pool, const char *path, const char *magic,
                                    struct ss_text *bytes, bool *mapped);
void ss_unmap_file(struct ss_text bytes); /* accepts no bytes */

/* A copy of the caller's bytes, followed by a NUL. */
subspace_status ss_read_buffer(struct ss_pool *pool, const uint8_t *bytes, int64_t length,
                               struct ss_text *copy);

/*
 * The file is always wholly old or wholly new. A pipe, a device or an open descriptor, such as
 * /dev/stdout, is written to directly.
 */
subspace_status ss_replace_file(const char *path, struct ss_text bytes);

#endif
