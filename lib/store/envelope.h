/* The header and checksums around a saved handle. docs/files.md gives the format. */
#ifndef SS_STORE_ENVELOPE_H
#define SS_STORE_ENVELOPE_H

#include "store/archive.h"

enum { SS_HEADER_SIZE = 40 };

/* A handle begins with its pool, and then its settings. */
struct ss_kind {
    const char *name; /* at most 12 bytes */
    const struct ss_option_table *table;
    size_t settings_offset;
    subspace_status (*create)(const subspace_options *options, void **handle);
    void (*free)(void *handle);
    ss_describe describe; /* all but the settings */
};

subspace_status ss_save_file(const struct ss_kind *kind, const void *handle, const char *path);
subspace_status ss_save_buffer(const struct ss_kind *kind, const void *handle, uint8_t *bytes,
                               int64_t length, int64_t *size);
subspace_status ss_load_file(const struct ss_kind *kind, const char *path, void **handle);
subspace_status ss_load_buffer(const struct ss_kind *kind, const uint8_t *bytes, int64_t length,
                               void **handle);

/* The handle's settings, as options that would create it again. */
subspace_status ss_copy_options(const struct ss_kind *kind, const void *handle,
                                subspace_options **out);

/* Fills in the two checksums of a whole file. */
void ss_seal(char *bytes, int64_t size);

/* Defines subspace_NAME_save, _save_buffer, _load, _load_buffer and _options. */
#define SS_DEFINE_STORAGE(NAME, create, describe)                                                \
    static subspace_status create_handle(const subspace_options *options, void **handle)         \
    {                                                                                            \
        subspace_##NAME *created;                                                                \
        SS_TRY(create(options, &created));                                                       \
        *handle = created;                                                                       \
        return SUBSPACE_OK;                                                                      \
    }                                                                                            \
    static void free_handle(void *handle)                                                        \
    {                                                                                            \
        subspace_##NAME##_free(handle);                                                          \
    }                                                                                            \
    static const struct ss_kind kind = {                                                         \
        #NAME,         &ss_##NAME##_options, offsetof(subspace_##NAME, settings),                \
        create_handle, free_handle,          describe};                                          \
    subspace_status subspace_##NAME##_save(const subspace_##NAME *handle, const char *path)      \
    {                                                                                            \
        return ss_save_file(&kind, handle, path);                                                \
    }                                                                                            \
    subspace_status subspace_##NAME##_save_buffer(const subspace_##NAME *handle, uint8_t *bytes, \
                                                  int64_t length, int64_t *size)                 \
    {                                                                                            \
        return ss_save_buffer(&kind, handle, bytes, length, size);                               \
    }                                                                                            \
    subspace_status subspace_##NAME##_options(const subspace_##NAME *handle,                     \
                                              subspace_options **out)                            \
    {                                                                                            \
        return ss_copy_options(&kind, handle, out);                                              \
    }                                                                                            \
    subspace_status subspace_##NAME##_load(const char *path, subspace_##NAME **out)              \
    {                                                                                            \
        SS_CLEAR_OUT(out);                                                                       \
        void *handle;                                                                            \
        SS_TRY(ss_load_file(&kind, path, &handle));                                              \
        *out = handle;                                                                           \
        return SUBSPACE_OK;                                                                      \
    }                                                                                            \
    subspace_status subspace_##NAME##_load_buffer(const uint8_t *bytes, int64_t length,          \
                                                  subspace_##NAME **out)                         \
    {                                                                                            \
        SS_CLEAR_OUT(out);                                                                       \
        void *handle;                                                                            \
        SS_TRY(ss_load_buffer(&kind, bytes, length, &handle));                                   \
        *out = handle;                                                                           \
        return SUBSPACE_OK;                                                                      \
    }

#endif
