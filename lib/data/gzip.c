#include "data/gzip.h"

#include "core/call.h"

#define ZLIB_CONST
#include <zlib.h>

enum {
    STEP = 1 << 20,  /* bytes between pulses */
    USUAL_RATIO = 8, /* a damaged file's stated size is believed only this far */
    GZIP_ONLY = 16   /* added to zlib's window size */
};

struct output {
    struct ss_pool *pool;
    char *start;
    int64_t length, capacity;
};

static void *allocate_for_zlib(void *pool, unsigned count, unsigned size)
{
    return ss_allocate(pool, count, size);
}

static void leave_to_pool(void *pool, void *block)
{
    (void)pool;
    (void)block;
}

/* The last four bytes give the last member's size, modulo 2^32. */
static int64_t likely_size(struct ss_text packed)
{
    int64_t stated = 0;
    for (int64_t i = 1; i <= ss_min(4, ss_text_length(packed)); i++)
        stated = 256 * stated + (unsigned char)packed.end[-i];
    return ss_min(stated, USUAL_RATIO * ss_text_length(packed));
}

static subspace_status grow(struct output *output, int64_t capacity)
{
    SS_SCRATCH(larger);
    char *start = ss_allocate(&larger, capacity + 1, 1);
    SS_TRY(larger.status);
    if (output->start)
        memcpy(start, output->start, (size_t)output->length);
    ss_pool_release(output->pool);
    ss_pool_adopt(output->pool, &larger);
    output->start = start;
    output->capacity = capacity;
    return SUBSPACE_OK;
}

/* Takes one member off the front of `packed`. */
static subspace_status inflate_member(z_stream *stream, struct ss_text *packed,
                                      struct output *output)
{
    for (int result = Z_OK; result != Z_STREAM_END;) {
        SS_TRY(ss_pulse());
        if (output->length == output->capacity)
            SS_TRY(grow(output, 2 * output->capacity));
        stream->next_in = (const Bytef *)packed->start;
        stream->avail_in = (uInt)ss_min(ss_text_length(*packed), STEP);
        stream->next_out = (Bytef *)output->start + output->length;
        stream->avail_out = (uInt)ss_min(output->capacity - output->length, STEP);
        result = inflate(stream, Z_NO_FLUSH);
        packed->start = (const char *)stream->next_in;
        output->length = (char *)stream->next_out - output->start;
        if (result == Z_MEM_ERROR)
            return SS_FAIL(SUBSPACE_ERROR_MEMORY, "out of memory unpacking gzip");
        if (result == Z_BUF_ERROR)
            return SS_FAIL(SUBSPACE_ERROR_PARSE,
                           "the gzip file is cut short, after %" PRId64 " bytes of its contents",
                           output->length);
        if (result != Z_OK && result != Z_STREAM_END)
            return SS_FAIL(SUBSPACE_ERROR_PARSE, "the gzip file is damaged: %s",
                           stream->msg ? stream->msg : "invalid data");
    }
    return SUBSPACE_OK;
}

subspace_status ss_gunzip(struct ss_pool *pool, struct ss_text packed, struct ss_text *bytes)
{
    SS_SCRATCH(state); /* all that zlib holds, so inflateEnd() has nothing to do */
    SS_SCRATCH(contents);
    struct output output = {.pool = &contents};
    SS_TRY(grow(&output, likely_size(packed) + 1));
    z_stream stream = {.zalloc = allocate_for_zlib, .zfree = leave_to_pool, .opaque = &state};
    const int started = inflateInit2(&stream, GZIP_ONLY + MAX_WBITS);
    SS_TRY(state.status);
    if (started != Z_OK)
        return SS_FAIL(SUBSPACE_ERROR_IO, "zlib cannot start: %s", zError(started));
    while (ss_is_gzip(packed)) {
        (void)inflateReset(&stream);
        SS_TRY(inflate_member(&stream, &packed, &output));
        while (packed.start < packed.end && *packed.start == '\0') /* padding to a block's end */
            packed.start++;
    }
    if (packed.start < packed.end)
        return SS_FAIL(SUBSPACE_ERROR_PARSE,
                       "the gzip file is damaged: its last %" PRId64 " bytes are not gzip",
                       ss_text_length(packed));
    output.start[output.length] = '\0';
    *bytes = (struct ss_text){output.start, output.start + output.length};
    ss_pool_adopt(pool, &contents);
    return SUBSPACE_OK;
}
