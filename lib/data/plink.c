#include "data/plink.h"

#include "core/call.h"
#include "data/dictionary.h"

enum { FIELDS = 6, MAGIC_SIZE = 3 }; /* both lists have six fields a line */

static subspace_status read_list(struct ss_pool *pool, const struct ss_run *run, const char *path,
                                 size_t stem, const char *extension, struct ss_text *text)
{
    char *beside = SS_NEW(pool, char, (int64_t)(stem + strlen(extension) + 1));
    SS_TRY(pool->status);
    memcpy(beside, path, stem);
    memcpy(beside + stem, extension, strlen(extension) + 1);
    const subspace_status status = ss_read_file(pool, beside, text);
    if (status == SUBSPACE_ERROR_IO) {
        char cause[SS_MESSAGE_SIZE];
        ss_format(cause, sizeof cause, "%s", subspace_last_error());
        return SS_FAIL(status, "a PLINK .bed file needs its %s file beside it: %s", extension,
                       cause);
    }
    SS_TRY(status);
    return ss_decode_text(pool, run, "", SS_LEGACY_WESTERN, text);
}

subspace_status ss_read_plink_lists(struct ss_pool *pool, const struct ss_run *run,
                                    const char *path, struct ss_plink_files *files)
{
    if (!path)
        return SS_FAIL(SUBSPACE_ERROR_PARSE,
                       "this is a PLINK .bed file, which needs its .bim and .fam; "
                       "give its path to subspace_data_read");
    size_t stem = strlen(path);
    stem -= stem > 3 && strcmp(path + stem - 3, ".gz") == 0 ? 3 : 0;
    stem -= stem > 4 && strncmp(path + stem - 4, ".bed", 4) == 0 ? 4 : 0;
    SS_TRY(read_list(pool, run, path, stem, ".bim", &files->bim));
    return read_list(pool, run, path, stem, ".fam", &files->fam);
}

struct list {
    const char *name, *at;
    int64_t line;
    struct ss_text fields[FIELDS];
};

/* Moves to the next line that is not blank; `found` is false at the end. */
static subspace_status next_line(struct list *list, bool *found)
{
    int count = 0;
    while (*list->at && count == 0) {
        list->line++;
        for (list->at += strspn(list->at, " \t"); *list->at && !strchr("\r\n", *list->at);
             list->at += strspn(list->at, " \t")) {
            const struct ss_text field = {list->at, list->at + strcspn(list->at, " \t\r\n")};
            if (count < FIELDS)
                list->fields[count++] = field;
            list->at = field.end;
        }
        list->at = ss_skip_line_end(list->at);
    }
    *found = count > 0;
    if (count > 0 && count < FIELDS)
        return SS_FAIL(SUBSPACE_ERROR_PARSE,
                       "line %" PRId64 " of the %s file has %d fields; expected %d", list->line,
                       list->name, count, FIELDS);
    return ss_pulse();
}

static subspace_status count_lines(struct list list, int64_t *count)
{
    *count = -1;
    for (bool found = true; found; ++*count)
        SS_TRY(next_line(&list, &found));
    if (*count == 0)
        return SS_FAIL(SUBSPACE_ERROR_PARSE, "the %s file is empty", list.name);
    return ss_check_extent(list.name, *count);
}

static char *append(char *to, struct ss_text text, char end)
{
    memcpy(to, text.start, (size_t)ss_text_length(text));
    to[ss_text_length(text)] = end;
    return to + ss_text_length(text) + 1;
}

/* As PLINK's own tables name them: the SNP, and then the allele that is counted. */
static subspace_status name_snps(struct ss_pool *pool, struct ss_text bim, subspace_data *data)
{
    struct list list = {".bim", bim.start, .line = 0};
    const char **names = SS_NEW(pool, const char *, data->columns);
    char *text = SS_NEW(pool, char, ss_text_length(bim));
    SS_TRY(pool->status);
    for (int64_t j = 0; j < data->columns; j++) {
        SS_TRY(next_line(&list, &(bool){false}));
        names[j] = text;
        text = append(append(text, list.fields[1], '_'), list.fields[4], '\0');
    }
    data->column_names = names;
    return SUBSPACE_OK;
}

static subspace_status name_people(struct ss_pool *pool, struct ss_text fam, subspace_data *data)
{
    struct list list = {".fam", fam.start, .line = 0};
    struct ss_dictionary families = {0};
    const char **names = SS_NEW(pool, const char *, data->rows);
    int32_t *labels = SS_NEW(pool, int32_t, data->rows);
    int64_t *lines = SS_NEW(pool, int64_t, data->rows);
    char *text = SS_NEW(pool, char, ss_text_length(fam));
    SS_TRY(pool->status);
    for (int64_t i = 0; i < data->rows; i++) {
        SS_TRY(next_line(&list, &(bool){false}));
        SS_TRY(ss_dictionary_add(pool, &families, list.fields[0], &labels[i]));
        lines[i] = list.line;
        names[i] = text;
        text = append(text, list.fields[1], '\0');
    }
    data->row_names = names;
    data->row_lines = lines;
    data->file_labels = labels;
    data->label_names = families.words;
    data->label_count = families.count;
    return SUBSPACE_OK;
}

subspace_status ss_parse_plink(struct ss_pool *pool, struct ss_plink_files files,
                               subspace_data **data)
{
    if (!ss_starts_with(files.bed, "\x6C\x1B\1", MAGIC_SIZE))
        return SS_FAIL(SUBSPACE_ERROR_PARSE, "this PLINK .bed file is in the old order, person by "
                                             "person; rewrite it with plink --make-bed");
    int64_t people, snps;
    SS_TRY(count_lines((struct list){".fam", files.fam.start, .line = 0}, &people));
    SS_TRY(count_lines((struct list){".bim", files.bim.start, .line = 0}, &snps));
    const int64_t stride = ss_blocks(people, 4);
    if (ss_text_length(files.bed) != MAGIC_SIZE + stride * snps)
        return SS_FAIL(SUBSPACE_ERROR_PARSE,
                       "the .bed file has %" PRId64 " bytes, but the %" PRId64
                       " people of its .fam and the %" PRId64 " SNPs of its .bim take %" PRId64,
                       ss_text_length(files.bed), people, snps, MAGIC_SIZE + stride * snps);
    *data = SS_NEW(pool, subspace_data, 1);
    SS_TRY(pool->status);
    **data = (subspace_data){.layout = SS_GENOTYPES,
                             .rows = people,
                             .columns = snps,
                             .values = files.bed.start + MAGIC_SIZE,
                             .column_stride = stride};
    SS_TRY(name_snps(pool, files.bim, *data));
    return name_people(pool, files.fam, *data);
}
