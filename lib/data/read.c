/* Tells a file's format by its first bytes, never by its name, and hands it to that reader. */
#include "core/call.h"
#include "data/dictionary.h"
#include "data/foreign.h"
#include "data/gzip.h"
#include "data/matrix_market.h"
#include "data/npy.h"
#include "data/number.h"
#include "data/plink.h"
#include "data/table.h"

/* A file's bytes, and what holds them. */
struct source {
    struct ss_pool *pool;
    struct ss_text bytes;
    bool mapped;
    const char *path; /* NULL for a buffer */
};

/* Whether an option asks for anything. "no" header, row names or footer is true of bare numbers. */
static bool is_in_use(const struct ss_option *option, const struct ss_table_settings *settings)
{
    const void *member = (const char *)settings + option->offset;
    if (option->type == SUBSPACE_OPTION_INT || option->choices[0])
        return *(const int64_t *)member != (int64_t)option->default_value &&
               !(option->choices[0] &&
                 *(const int64_t *)member == ss_choice_index(option->choices, "no"));
    if (option->type == SUBSPACE_OPTION_REAL)
        return *(const double *)member != option->default_value;
    if (option->type == SUBSPACE_OPTION_TEXT)
        return (*(const char *const *)member)[0] != '\0';
    if (option->type == SUBSPACE_OPTION_INTS)
        return ((const struct ss_int_list *)member)->length > 0;
    return ((const struct ss_real_list *)member)->length > 0;
}

/* Refuses every option in use but those that `apply`, and those that are only `warned` of. */
static subspace_status check_options(const struct ss_table_settings *settings, const char *format,
                                     const char *apply, const char *warned)
{
    for (int64_t i = 0; i < ss_data_options.count; i++) {
        const struct ss_option *option = &ss_data_options.options[i];
        if (!is_in_use(option, settings) || ss_choice_index(apply, option->name) >= 0)
            continue;
        if (ss_choice_index(warned, option->name) < 0)
            return SS_FAIL(SUBSPACE_ERROR_OPTION,
                           "option '%s' does not apply to %s, which holds only numbers",
                           option->name, format);
        ss_log(&settings->run, SUBSPACE_LOG_WARNING, "option '%s' has no effect on %s",
               option->name, format);
    }
    if (!ss_is_missing_word(ss_text_of(settings->missing)) && !settings->spellings->any_number)
        return SS_FAIL(SUBSPACE_ERROR_OPTION,
                       "option 'missing' is '%.40s', but %s holds only numbers", settings->missing,
                       format);
    return SUBSPACE_OK;
}

static subspace_status read_npy(struct ss_pool *pool, struct source *source,
                                const struct ss_table_settings *settings, subspace_data **data)
{
    SS_TRY(check_options(settings, "a .npy file", "seed|threads|missing", ""));
    bool borrows;
    SS_TRY(ss_parse_npy(pool, source->bytes, settings, data, &borrows));
    if (borrows)
        ss_pool_adopt(pool, source->pool);
    if (borrows && source->mapped) {
        (*data)->mapping = source->bytes.start;
        (*data)->mapping_end = source->bytes.end;
        source->mapped = false; /* now the handle's to unmap */
    }
    return SUBSPACE_OK;
}

static subspace_status read_matrix_market(struct ss_pool *pool, struct source *source,
                                          const struct ss_table_settings *settings,
                                          subspace_data **data)
{
    /* Release 1.0 accepted the second list, so programs may pass it. */
    SS_TRY(check_options(settings, "a Matrix Market file", "seed|threads|missing|encoding",
                         "delimiter|decimal|header|row_names|footer|skip_lines"));
    struct ss_text text = source->bytes;
    SS_TRY(
        ss_decode_text(source->pool, &settings->run, settings->encoding, SS_LEGACY_WESTERN, &text));
    return ss_parse_matrix_market(pool, text, settings, data);
}

static subspace_status read_plink(struct ss_pool *pool, struct source *source,
                                  const struct ss_table_settings *settings, subspace_data **data)
{
    /* The families are the labels in any case. */
    SS_TRY(check_options(settings, "a PLINK .bed file",
                         strcmp(settings->label_column, "FID") == 0 ? "seed|threads|label_column"
                                                                    : "seed|threads",
                         ""));
    SS_SCRATCH(scratch);
    struct ss_plink_files files = {.bed = source->bytes};
    SS_TRY(ss_read_plink_lists(&scratch, &settings->run, source->path, &files));
    ss_pool_adopt(pool, source->pool);
    return ss_parse_plink(pool, files, data);
}

/* Anything else is taken for delimited text. A new format also leaves the list in foreign.c. */
static const struct format {
    bool (*begins)(struct ss_text bytes);
    subspace_status (*read)(struct ss_pool *pool, struct source *source,
                            const struct ss_table_settings *settings, subspace_data **data);
} formats[] = {
    {ss_is_npy, read_npy}, {ss_is_matrix_market, read_matrix_market}, {ss_is_plink, read_plink}};

static subspace_status unpack(struct source *source)
{
    SS_SCRATCH(packed);
    ss_pool_adopt(&packed, source->pool);
    return ss_gunzip(source->pool, source->bytes, &source->bytes);
}

static subspace_status read_source(struct source *source, const subspace_options *options,
                                   subspace_data **out)
{
    SS_SCRATCH(pool);
    struct ss_table_settings settings;
    SS_TRY(ss_settings_read(&ss_data_options, options, &pool, &settings));
    SS_LONG_CALL(&settings.run);
    if (ss_is_gzip(source->bytes))
        SS_TRY(unpack(source));
    for (const struct format *format = formats; format < formats + SS_COUNT(formats); format++) {
        if (!format->begins(source->bytes))
            continue;
        struct ss_spellings spellings;
        const struct ss_cursor no_decimal_commas = {"", 1, ','};
        SS_TRY(ss_read_spellings(&pool, settings.missing, "", &spellings));
        SS_TRY(ss_settle_missing(&pool, &settings.run, no_decimal_commas, &spellings));
        settings.spellings = &spellings;
        subspace_data *data;
        SS_TRY(format->read(&pool, source, &settings, &data));
        data->notes = settings.run.notes;
        ss_pool_adopt(&data->pool, &pool);
        *out = data;
        return SUBSPACE_OK;
    }
    SS_TRY(ss_refuse_json_table(source->bytes));
    const subspace_status status = ss_table_parse(source->bytes, options, out);
    if (status == SUBSPACE_ERROR_PARSE || status == SUBSPACE_ERROR_DATA ||
        status == SUBSPACE_ERROR_OPTION || status == SUBSPACE_ERROR_SIZE)
        SS_TRY(ss_refuse_text_formats(source->bytes));
    return status;
}

subspace_status subspace_data_read(const char *path, const subspace_options *options,
                                   subspace_data **out)
{
    SS_CLEAR_OUT(out);
    SS_SCRATCH(scratch);
    struct source source = {.pool = &scratch, .path = path};
    SS_TRY(ss_map_or_read_file(&scratch, path, SS_NPY_MAGIC, &source.bytes, &source.mapped));
    const subspace_status status = read_source(&source, options, out);
    if (source.mapped)
        ss_unmap_file(source.bytes);
    return status;
}

subspace_status subspace_data_read_buffer(const uint8_t *bytes, int64_t length,
                                          const subspace_options *options, subspace_data **out)
{
    SS_CLEAR_OUT(out);
    SS_SCRATCH(scratch);
    struct source source = {.pool = &scratch};
    SS_TRY(ss_read_buffer(&scratch, bytes, length, &source.bytes));
    return read_source(&source, options, out);
}
