#include "store/envelope.h"

enum { KIND_SIZE = 12, CHECKSUMS_AT = 32 };

static const char signature[8] = "\x89SUB\r\n\x1a\n";

struct header {
    char signature[8];
    uint32_t version;
    char kind[KIND_SIZE + 1];
    int64_t size;          /* of the whole file */
    uint32_t checksums[2]; /* of the contents, and of all the header before the second */
};

static void describe_header(struct ss_archive *archive, struct header *header)
{
    SS_ARCHIVE(archive, header->signature, sizeof signature);
    SS_ARCHIVE(archive, &header->version, 1);
    SS_ARCHIVE(archive, header->kind, KIND_SIZE);
    SS_ARCHIVE(archive, &header->size, 1);
    SS_ARCHIVE(archive, header->checksums, 2);
}

/* CRC-32, as in zlib. */
static uint32_t checksum(const char *bytes, int64_t size)
{
    uint32_t table[256], sum = UINT32_MAX;
    for (uint32_t byte = 0; byte < 256; byte++) {
        table[byte] = byte;
        for (int bit = 0; bit < 8; bit++)
            table[byte] = table[byte] >> 1U ^ (table[byte] & 1U ? 0xEDB88320U : 0);
    }
    for (int64_t i = 0; i < size; i++)
        sum = sum >> 8U ^ table[(sum ^ (uint8_t)bytes[i]) & 0xFFU];
    return ~sum;
}

void ss_seal(char *bytes, int64_t size)
{
    struct ss_archive archive = {.bytes = bytes, .size = size, .at = CHECKSUMS_AT};
    uint32_t sum = checksum(bytes + SS_HEADER_SIZE, size - SS_HEADER_SIZE);
    SS_ARCHIVE(&archive, &sum, 1);
    sum = checksum(bytes, archive.at);
    SS_ARCHIVE(&archive, &sum, 1);
}

struct contents {
    const struct ss_kind *kind;
    void *handle;
};

static struct ss_run *run_of(const struct contents *contents)
{
    return (struct ss_run *)((char *)contents->handle + contents->kind->settings_offset);
}

/* All but the settings. Format 1 had no names of columns. */
static subspace_status describe_handle(struct ss_archive *archive, const struct contents *contents)
{
    SS_TRY(contents->kind->describe(archive, contents->handle));
    if (archive->version < 2)
        return SUBSPACE_OK;
    struct ss_notes *notes = run_of(contents)->notes;
    archive->pool = contents->handle;
    ss_archive_int(archive, &notes->columns, 0, INT32_MAX);
    if (notes->columns > 0)
        SS_ARCHIVE_NEW(archive, notes->column_names, const char *, notes->columns);
    for (int64_t j = 0; archive->status == SUBSPACE_OK && j < notes->columns; j++)
        ss_archive_text(archive, &notes->column_names[j]);
    return archive->status;
}

static subspace_status save_settings(struct ss_archive *archive, void *object)
{
    const struct contents *contents = object;
    return ss_archive_options(archive, contents->kind->table, run_of(contents), NULL);
}

static subspace_status load_settings(struct ss_archive *archive, void *object)
{
    const struct contents *contents = object;
    return ss_archive_options(archive, contents->kind->table, NULL, contents->handle);
}

subspace_status ss_copy_options(const struct ss_kind *kind, const void *handle,
                                subspace_options **out)
{
    SS_CLEAR_OUT(out);
    SS_NOT_NULL(handle);
    SS_SCRATCH(scratch);
    struct ss_text bytes;
    subspace_options *options;
    SS_TRY(ss_pack(&scratch, save_settings, &(struct contents){kind, (void *)handle}, 0, &bytes));
    SS_TRY(subspace_options_create(&options));
    const subspace_status status =
        ss_unpack(bytes, SS_FORMAT_VERSION, load_settings, &(struct contents){kind, options});
    if (status == SUBSPACE_OK)
        *out = options;
    else
        subspace_options_free(options);
    return status;
}

static subspace_status save_contents(struct ss_archive *archive, void *object)
{
    SS_TRY(save_settings(archive, object));
    return describe_handle(archive, object);
}

static subspace_status pack(struct ss_pool *pool, const struct ss_kind *kind, const void *handle,
                            struct ss_text *bytes)
{
    SS_NOT_NULL(handle);
    SS_TRY(ss_pack(pool, save_contents, &(struct contents){kind, (void *)handle}, SS_HEADER_SIZE,
                   bytes));
    struct header header = {.version = SS_FORMAT_VERSION, .size = ss_text_length(*bytes)};
    memcpy(header.signature, signature, sizeof signature);
    ss_format(header.kind, sizeof header.kind, "%s", kind->name);
    struct ss_archive archive = {.bytes = (char *)bytes->start, .size = SS_HEADER_SIZE};
    describe_header(&archive, &header);
    ss_seal(archive.bytes, header.size);
    return SUBSPACE_OK;
}

subspace_status ss_save_file(const struct ss_kind *kind, const void *handle, const char *path)
{
    SS_SCRATCH(scratch);
    struct ss_text bytes;
    SS_TRY(pack(&scratch, kind, handle, &bytes));
    return ss_replace_file(path, bytes);
}

subspace_status ss_save_buffer(const struct ss_kind *kind, const void *handle, uint8_t *bytes,
                               int64_t length, int64_t *size)
{
    SS_NOT_NULL(handle);
    SS_NOT_NULL(size);
    struct ss_archive measure = {
        .version = SS_FORMAT_VERSION, .size = INT64_MAX, .at = SS_HEADER_SIZE};
    SS_TRY(save_contents(&measure, &(struct contents){kind, (void *)handle}));
    *size = measure.at;
    if (!bytes && length == 0)
        return SUBSPACE_OK;
    SS_OUTPUT(bytes, length, *size);
    SS_SCRATCH(scratch);
    struct ss_text packed;
    SS_TRY(pack(&scratch, kind, handle, &packed));
    memcpy(bytes, packed.start, (size_t)*size);
    return SUBSPACE_OK;
}

static subspace_status check_envelope(const struct ss_kind *kind, const char *bytes, int64_t length,
                                      int64_t *version)
{
    if (length > 0 && memcmp(bytes, signature, (size_t)ss_min(length, sizeof signature)) != 0)
        return SS_FAIL(SUBSPACE_ERROR_KIND, "this was not saved by libsubspace");
    if (length < SS_HEADER_SIZE)
        return SS_FAIL(SUBSPACE_ERROR_TRUNCATED,
                       "the saved model is cut short, at %" PRId64 " bytes", length);
    struct header header = {0};
    describe_header(&(struct ss_archive){.loading = true, .bytes = (char *)bytes, .size = length},
                    &header);
    if (header.version > SS_FORMAT_VERSION)
        return SS_FAIL(SUBSPACE_ERROR_VERSION,
                       "the saved model has format version %" PRIu32
                       "; this release reads up to %d, so a newer one is needed",
                       header.version, SS_FORMAT_VERSION);
    if (header.checksums[1] != checksum(bytes, SS_HEADER_SIZE - 4))
        return SS_FAIL(SUBSPACE_ERROR_CORRUPT,
                       "the saved model is damaged: its header fails its checksum");
    if (length < header.size)
        return SS_FAIL(SUBSPACE_ERROR_TRUNCATED,
                       "the saved model is cut short, at %" PRId64 " of %" PRId64 " bytes", length,
                       header.size);
    if (length > header.size ||
        header.checksums[0] != checksum(bytes + SS_HEADER_SIZE, length - SS_HEADER_SIZE))
        return SS_FAIL(SUBSPACE_ERROR_CORRUPT,
                       "the saved model is damaged: its contents fail their checksum");
    if (strcmp(header.kind, kind->name) != 0)
        return SS_FAIL(SUBSPACE_ERROR_KIND, "this is a saved %s; expected a saved %s", header.kind,
                       kind->name);
    *version = header.version;
    return SUBSPACE_OK;
}

static subspace_status load_contents(struct ss_archive *archive, void *object)
{
    struct contents *contents = object;
    subspace_options *options;
    SS_TRY(subspace_options_create(&options));
    subspace_status status = ss_archive_options(archive, contents->kind->table, NULL, options);
    if (status == SUBSPACE_OK)
        status = contents->kind->create(options, &contents->handle);
    subspace_options_free(options);
    if (status == SUBSPACE_ERROR_OPTION) {
        char cause[SS_MESSAGE_SIZE];
        ss_format(cause, sizeof cause, "%s", subspace_last_error());
        return SS_FAIL(SUBSPACE_ERROR_VERSION, "the saved model needs a newer release: %s", cause);
    }
    SS_TRY(status);
    archive->pool = contents->handle;
    return describe_handle(archive, contents);
}

subspace_status ss_load_buffer(const struct ss_kind *kind, const uint8_t *bytes, int64_t length,
                               void **handle)
{
    if (length < 0)
        return SS_FAIL(SUBSPACE_ERROR_ARGUMENT, "'length' is %" PRId64 "; expected 0 or more",
                       length);
    SS_NOT_NULL(bytes);
    const char *start = (const char *)bytes;
    int64_t version;
    SS_TRY(check_envelope(kind, start, length, &version));
    struct contents contents = {kind, NULL};
    const subspace_status status =
        ss_unpack((struct ss_text){start + SS_HEADER_SIZE, start + length}, version, load_contents,
                  &contents);
    if (status != SUBSPACE_OK)
        kind->free(contents.handle);
    else
        *handle = contents.handle;
    return status;
}

subspace_status ss_load_file(const struct ss_kind *kind, const char *path, void **handle)
{
    SS_SCRATCH(scratch);
    struct ss_text bytes;
    SS_TRY(ss_read_file(&scratch, path, &bytes));
    return ss_load_buffer(kind, (const uint8_t *)bytes.start, ss_text_length(bytes), handle);
}
