/* What libFuzzer calls, and what its targets share. */
#ifndef TESTS_FUZZ_FUZZ_H
#define TESTS_FUZZ_FUZZ_H

#include "store/file.h"

#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

/* A copy that ends with a NUL, as a file's bytes do. */
static inline struct ss_text as_file(struct ss_pool *pool, const uint8_t *bytes, size_t size)
{
    char *copy = ss_allocate(pool, (int64_t)size + 1, 1);
    memcpy(copy, bytes, size);
    return (struct ss_text){copy, copy + size};
}

static inline void require(bool holds)
{
    if (!holds)
        abort();
}

#endif
