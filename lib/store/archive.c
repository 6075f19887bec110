#include "store/archive.h"

subspace_status ss_pack(struct ss_pool *pool, ss_describe describe, void *object, int64_t margin,
                        struct ss_text *bytes)
{
    struct ss_archive archive = {.version = SS_FORMAT_VERSION, .size = INT64_MAX, .at = margin};
    SS_TRY(describe(&archive, object));
    archive = (struct ss_archive){.version = SS_FORMAT_VERSION,
                                  .bytes = ss_allocate(pool, archive.at, 1),
                                  .size = archive.at,
                                  .at = margin};
    SS_TRY(pool->status);
    *bytes = (struct ss_text){archive.bytes, archive.bytes + archive.size};
    return describe(&archive, object);
}

subspace_status ss_unpack(struct ss_text bytes, int64_t version, ss_describe describe, void *object)
{
    struct ss_archive archive = {.loading = true,
                                 .version = version,
                                 .bytes = (char *)bytes.start,
                                 .size = ss_text_length(bytes)};
    SS_TRY(describe(&archive, object));
    ss_archive_require(&archive, archive.at == archive.size, "the end");
    return archive.status;
}

void ss_archive_require(struct ss_archive *archive, bool sound, const char *what)
{
    if (!sound && archive->status == SUBSPACE_OK)
        archive->status = SS_FAIL(SUBSPACE_ERROR_CORRUPT,
                                  "the saved model is damaged: %s at byte %" PRId64
                                  " of its contents is impossible",
                                  what, archive->at);
}

bool ss_archive_has_room(struct ss_archive *archive, int64_t count, int64_t size)
{
    ss_archive_require(
        archive, count >= 0 && ss_product(count, size) <= archive->size - archive->at, "a size");
    return archive->status == SUBSPACE_OK;
}

#if __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
/* Into zeroed bytes. Draws that are yet to be made then take neither time nor pages. */
static void copy_unless_zero(char *to, const char *from, size_t length)
{
    const size_t stretch = 1U << 16U;
    for (; length > stretch; length -= stretch, to += stretch, from += stretch)
        if (from[0] != 0 || memcmp(from, from + 1, stretch - 1) != 0)
            memcpy(to, from, stretch);
    memcpy(to, from, length);
}
#endif

void ss_archive_words(struct ss_archive *archive, void *words, int64_t count, size_t size)
{
    if (!ss_archive_has_room(archive, count, (int64_t)size) || count == 0)
        return;
    const size_t length = (size_t)count * size;
    if (archive->bytes) {
        char *stored = archive->bytes + archive->at;
        char *to = archive->loading ? words : stored;
        const char *from = archive->loading ? stored : words;
#if __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
        if (archive->loading)
            memcpy(to, from, length);
        else
            copy_unless_zero(to, from, length);
#else
        for (size_t i = 0; i < length; i++)
            to[i] = from[i ^ (size - 1)];
#endif
    }
    archive->at += (int64_t)length;
}

void ss_archive_int(struct ss_archive *archive, int64_t *value, int64_t lowest, int64_t highest)
{
    SS_ARCHIVE(archive, value, 1);
    if (!archive->loading)
        return;
    ss_archive_require(archive, *value >= lowest && *value <= highest, "an integer");
    if (archive->status != SUBSPACE_OK)
        *value = 0; /* so that no loop runs on it */
}

void ss_archive_flag(struct ss_archive *archive, bool *flag)
{
    int64_t value = *flag;
    ss_archive_int(archive, &value, 0, 1);
    if (archive->loading)
        *flag = value;
}

bool ss_archive_has(struct ss_archive *archive, const void *part)
{
    bool present = part != NULL;
    ss_archive_flag(archive, &present);
    return present;
}

void *ss_archive_allocate(struct ss_archive *archive, int64_t count, size_t size, int64_t least)
{
    if (!ss_archive_has_room(archive, count, least))
        return NULL;
    void *memory = ss_allocate(archive->pool, count, size);
    archive->status = archive->pool->status;
    return memory;
}

void ss_archive_reals(struct ss_archive *archive, double **values, int64_t rows, int64_t columns)
{
    const int64_t count = ss_product(rows, columns);
    if (archive->loading)
        *values = ss_archive_allocate(archive, count, sizeof(double), sizeof(double));
    SS_ARCHIVE(archive, *values, count);
}

void ss_archive_labels_in_place(struct ss_archive *archive, int32_t *labels, int64_t count,
                                int64_t lowest, int64_t highest)
{
    SS_ARCHIVE(archive, labels, count);
    for (int64_t i = 0; archive->loading && labels && archive->status == SUBSPACE_OK && i < count;
         i++)
        ss_archive_require(archive, labels[i] >= lowest && labels[i] <= highest, "a label");
}

void ss_archive_labels(struct ss_archive *archive, int32_t **labels, int64_t count, int64_t lowest,
                       int64_t highest)
{
    if (archive->loading)
        *labels = ss_archive_allocate(archive, count, sizeof(int32_t), sizeof(int32_t));
    ss_archive_labels_in_place(archive, *labels, count, lowest, highest);
}

void ss_archive_text(struct ss_archive *archive, const char **text)
{
    int64_t length = archive->loading ? 0 : (int64_t)strlen(*text);
    ss_archive_int(archive, &length, 0, archive->size);
    if (archive->loading)
        *text = ss_archive_has_room(archive, length, 1)
                    ? ss_archive_allocate(archive, length + 1, 1, 0)
                    : NULL;
    ss_archive_words(archive, (char *)*text, length, 1);
}

void *ss_archive_self_owned(struct ss_archive *archive, size_t size)
{
    archive->pool = ss_self_owned(size);
    if (!archive->pool)
        archive->status = SUBSPACE_ERROR_MEMORY;
    return archive->pool;
}
