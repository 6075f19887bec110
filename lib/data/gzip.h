/* Unpacks gzip, through zlib. */
#ifndef SS_DATA_GZIP_H
#define SS_DATA_GZIP_H

#include "store/file.h"

static inline bool ss_is_gzip(struct ss_text bytes)
{
    return ss_starts_with(bytes, "\x1F\x8B", 2);
}

/* The contents of all its members, followed by a NUL. Their checksums must hold. */
subspace_status ss_gunzip(struct ss_pool *pool, struct ss_text packed, struct ss_text *bytes);

#endif
