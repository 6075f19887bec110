#include "core/pool.h"

#include "core/memory.h"

#include <stdlib.h>
#include <sys/mman.h>

#if defined(__has_include)
#if __has_include(<sanitizer/asan_interface.h>)
#include <sanitizer/asan_interface.h>
#endif
#endif
#ifndef ASAN_POISON_MEMORY_REGION
#define ASAN_POISON_MEMORY_REGION(address, size) ((void)(address), (void)(size))
#endif

enum { ALIGNMENT = 64, HUGE_PAGE = 2 << 20 };

struct ss_block {
    struct ss_block *older;
};

void ss_pool_release(struct ss_pool *pool)
{
    struct ss_block *block = pool->newest;
    *pool = (struct ss_pool){NULL, SUBSPACE_OK};
    while (block) {
        struct ss_block *older = block->older;
        free(block);
        block = older;
    }
}

void ss_pool_adopt(struct ss_pool *to, struct ss_pool *from)
{
    struct ss_block **end = &from->newest;
    while (*end)
        end = &(*end)->older;
    *end = to->newest;
    to->newest = from->newest;
    from->newest = NULL;
}

void *ss_allocate(struct ss_pool *pool, int64_t count, size_t size)
{
    if (pool->status != SUBSPACE_OK)
        return NULL;
    const int64_t bytes = ss_product(count, (int64_t)size);
    if (count < 0 || bytes > SS_LARGEST_BLOCK || (uint64_t)bytes > SIZE_MAX / 2) {
        pool->status =
            SS_FAIL(SUBSPACE_ERROR_SIZE, "the sizes given call for an array of more than 4 TiB");
        return NULL;
    }
    struct ss_block *block = ss_memory_suffices((double)bytes)
                                 ? calloc(1, sizeof *block + ALIGNMENT + (size_t)bytes)
                                 : NULL;
    if (!block) {
        pool->status = ss_out_of_memory((double)bytes);
        return NULL;
    }
#ifdef MADV_HUGEPAGE
    /* A large array is filled faster, and read faster at random, from large pages. */
    const size_t skipped = -(uintptr_t)block % HUGE_PAGE;
    if ((size_t)bytes >= skipped + HUGE_PAGE)
        (void)madvise((char *)block + skipped, ((size_t)bytes - skipped) / HUGE_PAGE * HUGE_PAGE,
                      MADV_HUGEPAGE);
#endif
    block->older = pool->newest;
    pool->newest = block;

    char *start = (char *)(block + 1);
    const size_t padding = -(uintptr_t)start % ALIGNMENT;
    /* Without this the slack would hide small overruns from AddressSanitizer. */
    ASAN_POISON_MEMORY_REGION(start, padding);
    ASAN_POISON_MEMORY_REGION(start + padding + bytes, ALIGNMENT - padding);
    return start + padding;
}

double *ss_reals(struct ss_pool *pool, int64_t rows, int64_t columns)
{
    return SS_NEW(pool, double, ss_product(rows, columns));
}

void *ss_duplicate(struct ss_pool *pool, const void *source, int64_t count, size_t size)
{
    void *copy = ss_allocate(pool, count, size);
    if (copy && count > 0)
        memcpy(copy, source, (size_t)count * size);
    return copy;
}

char *ss_duplicate_text(struct ss_pool *pool, const char *text)
{
    return ss_duplicate(pool, text, (int64_t)strlen(text) + 1, 1);
}

void *ss_self_owned(size_t size)
{
    struct ss_pool pool = {NULL, SUBSPACE_OK}, *object = ss_allocate(&pool, 1, size);
    if (object)
        *object = pool;
    return object;
}

void ss_free_self_owned(void *object)
{
    if (object)
        ss_pool_release(object);
}
