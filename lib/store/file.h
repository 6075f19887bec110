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

/* The bytes of a file or pipe, followed by a NUL. */
subspace_status ss_read_file(struct ss_pool *pool, const char *path, struct ss_text *bytes);

/*
 * The file is always wholly old or wholly new. A pipe, a device or an open descriptor, such as
 * /dev/stdout, is written to directly.
 */
subspace_status ss_replace_file(const char *path, struct ss_text bytes);

#endif
