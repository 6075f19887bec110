/* Whole files, in and out of memory. */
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

/* SUBSPACE_ERROR_IO, with errno's explanation of why we cannot `verb` the file. */
subspace_status ss_fail_io(const char *verb, const char *path);

/* Writes beside the file and renames, so that it is always wholly old or wholly new. A pipe or a
 * device is written to directly. */
subspace_status ss_replace_file(const char *path, struct ss_text bytes);

#endif
