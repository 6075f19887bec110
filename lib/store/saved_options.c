/* Options are saved by name, and choices as text, so that later releases can add to both. */
#include "store/archive.h"

enum { LONGEST_CHOICE = 64 };

static void save_option(struct ss_archive *archive, const struct ss_option *option,
                        const void *member)
{
    const char *name = option->name;
    int64_t type = option->type;
    ss_archive_text(archive, &name);
    SS_ARCHIVE(archive, &type, 1);
    if (type == SUBSPACE_OPTION_TEXT) {
        char choice[LONGEST_CHOICE];
        const char *text = option->choices[0] ? option->choices : *(const char *const *)member;
        if (option->choices[0]) {
            for (int64_t index = *(const int64_t *)member; index > 0; index--)
                text += strcspn(text, "|") + 1;
            ss_format(choice, sizeof choice, "%.*s", (int)strcspn(text, "|"), text);
            text = choice;
        }
        ss_archive_text(archive, &text);
        return;
    }
    int64_t length = 1;
    if (type == SUBSPACE_OPTION_INTS) {
        length = ((const struct ss_int_list *)member)->length;
        member = ((const struct ss_int_list *)member)->values;
    } else if (type == SUBSPACE_OPTION_REALS) {
        length = ((const struct ss_real_list *)member)->length;
        member = ((const struct ss_real_list *)member)->values;
    }
    SS_ARCHIVE(archive, &length, 1);
    ss_archive_words(archive, (void *)member, length, sizeof(double));
}

static subspace_status load_option(struct ss_archive *archive, subspace_options *options)
{
    const char *name = NULL, *text = NULL;
    int64_t type = 0, length = 0;
    ss_archive_text(archive, &name);
    ss_archive_int(archive, &type, SUBSPACE_OPTION_INT, SUBSPACE_OPTION_REALS);
    if (type == SUBSPACE_OPTION_TEXT) {
        ss_archive_text(archive, &text);
        SS_TRY(archive->status);
        return subspace_options_set_text(options, name, text);
    }
    const bool list = type > SUBSPACE_OPTION_TEXT;
    ss_archive_int(archive, &length, !list, list ? INT64_MAX : 1);
    void *numbers = ss_archive_allocate(archive, length, sizeof(double), sizeof(double));
    ss_archive_words(archive, numbers, length, sizeof(double));
    SS_TRY(archive->status);
    switch (type) {
    case SUBSPACE_OPTION_INT:
        return subspace_options_set_int(options, name, *(int64_t *)numbers);
    case SUBSPACE_OPTION_REAL:
        return subspace_options_set_real(options, name, *(double *)numbers);
    case SUBSPACE_OPTION_INTS:
        return subspace_options_set_ints(options, name, numbers, length);
    default:
        return subspace_options_set_reals(options, name, numbers, length);
    }
}

subspace_status ss_archive_options(struct ss_archive *archive, const struct ss_option_table *table,
                                   const void *settings, subspace_options *options)
{
    SS_SCRATCH(scratch);
    struct ss_pool *const pool = archive->pool;
    int64_t count = table->count;
    ss_archive_int(archive, &count, 0, 1000);
    archive->pool = &scratch;
    for (int64_t i = 0; i < count && archive->status == SUBSPACE_OK; i++) {
        if (archive->loading)
            archive->status = load_option(archive, options);
        else
            save_option(archive, &table->options[i],
                        (const char *)settings + table->options[i].offset);
    }
    archive->pool = pool;
    return archive->status;
}
