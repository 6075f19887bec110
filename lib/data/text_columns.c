#include "data/text_columns.h"

#include "core/call.h"
#include "data/number.h"
#include "data/words.h"

#include <math.h>
#include <stdlib.h>

enum {
    MOST_INDICATORS = 1000, /* more texts than this are identifiers or prose, not categories */
    LIST_SIZE = 200,        /* leaves room in a message for the cell and the remedy */
    NUMBER_SIZE = 24
};

bool ss_is_missing_level(const struct ss_table_settings *settings, struct ss_text cell)
{
    return (ss_is_missing_word(cell) && !ss_text_is(cell, "none")) ||
           ss_match_missing(settings->spellings, cell);
}

struct census {
    const struct ss_table_settings *settings;
    struct ss_table_layout *layout;
    struct ss_pool *pool;
    struct ss_text_column *fields;
    bool wants_levels;
    int64_t rows, rows_before_numbers, numbers, footer_line;
};

static subspace_status count_cell(struct census *census, int64_t j, struct ss_field field)
{
    struct ss_text_column *column = &census->fields[j];
    const bool may_name_rows = j == 0 && census->layout->row_names;
    if (column->given || !(may_name_rows || ss_is_value_field(census->layout, j)) ||
        ss_is_missing_level(census->settings, field.text))
        return SUBSPACE_OK;
    SS_SCRATCH(scratch);
    struct ss_text word;
    SS_TRY(ss_field_label(&scratch, field, &word));
    const bool number =
        ss_is_number(word) || !isnan(ss_word_value(census->settings->spellings, word));
    column->numbers += number;
    census->numbers += number;
    column->words += !number && !ss_is_missing_word(word);
    if (number || ss_text_length(word) == 0 || !(census->wants_levels || may_name_rows))
        return SUBSPACE_OK;
    const int64_t known = column->levels.count;
    int32_t code;
    SS_TRY(ss_dictionary_add(census->pool, &column->levels, word, &code));
    if (may_name_rows && code < known && census->settings->row_names == SS_AUTO)
        census->layout->row_names = false;
    return SUBSPACE_OK;
}

/* Leaves faults of form, such as a short row, to the reading of the rows. */
static subspace_status take_census(struct census *census)
{
    for (struct ss_cursor cursor = census->layout->body, next; *cursor.at; cursor = next) {
        next = cursor;
        int64_t fields = 1;
        while (!ss_next_field(&next).last)
            fields++;
        (void)ss_skip_blank_records(&next);
        if (!*next.at && census->settings->footer == SS_YES) {
            census->footer_line = cursor.line;
            break;
        }
        for (int64_t j = 0; j < ss_min(fields, census->layout->fields); j++) {
            SS_TRY(ss_pulse());
            SS_TRY(count_cell(census, j, ss_next_field(&cursor)));
        }
        census->rows++;
        census->rows_before_numbers += census->numbers == 0;
    }
    return SUBSPACE_OK;
}

struct field_list {
    int64_t count;
    char text[LIST_SIZE];
};

static bool append(struct field_list *list, const char *item)
{
    const size_t used = strlen(list->text);
    const bool fits = used + strlen(item) + sizeof ", , ..." <= LIST_SIZE;
    ss_format(list->text + used, LIST_SIZE - used, "%s%s", used ? ", " : "", fits ? item : "...");
    return fits;
}

/* "2 ('date'), 8 ('sex')" or, if the names do not fit, "2, 8-40". */
static struct field_list list_fields(const struct ss_table_layout *layout, const bool *listed)
{
    const subspace_data named = {.column_names = layout->names};
    struct field_list list = {0};
    bool fits = true;
    for (int64_t j = 0; j < layout->fields; j++) {
        list.count += listed[j];
        if (listed[j] && fits)
            fits = append(&list, ss_column_title(&named, j).text + strlen("column "));
    }
    if (fits)
        return list;
    list.text[0] = '\0';
    for (int64_t j = 0; j < layout->fields; j++) {
        if (!listed[j])
            continue;
        const int64_t first = j;
        while (j + 1 < layout->fields && listed[j + 1])
            j++;
        char range[2 * NUMBER_SIZE];
        ss_format(range, sizeof range, "%" PRId64 "-%" PRId64, first + 1, j + 1);
        if (!append(&list, first == j ? strchr(range, '-') + 1 : range))
            break;
    }
    return list;
}

subspace_status ss_refuse_text(const struct ss_table_settings *settings,
                               const struct ss_table_layout *layout,
                               const struct ss_text_columns *text)
{
    char cause[SS_MESSAGE_SIZE];
    ss_format(cause, sizeof cause, "%s", subspace_last_error());
    SS_SCRATCH(scratch);
    struct ss_table_layout guess = *layout;
    struct census census = {.settings = settings,
                            .layout = &guess,
                            .pool = &scratch,
                            .fields = SS_NEW(&scratch, struct ss_text_column, layout->fields)};
    bool *listed = SS_NEW(&scratch, bool, layout->fields), mixed = false;
    SS_TRY(scratch.status);
    for (int64_t j = 0; text->fields && j < layout->fields; j++)
        census.fields[j].given = text->fields[j].coded;
    SS_TRY(take_census(&census));
    bool only_on_top = layout->names && census.rows_before_numbers > 0 && census.numbers > 0;
    for (int64_t j = 0; j < layout->fields; j++) {
        const struct ss_text_column *column = &census.fields[j];
        listed[j] = ss_is_value_field(&guess, j) && column->words > 0;
        mixed |= listed[j] && column->numbers > 0;
        only_on_top &= column->numbers == 0 || column->words <= census.rows_before_numbers;
    }
    if (mixed && only_on_top)
        return SS_FAIL(SUBSPACE_ERROR_PARSE,
                       "%s; if the rows above the first numbers belong to the header, set the "
                       "option 'header_rows' to %" PRId64,
                       cause, settings->header_rows + census.rows_before_numbers);
    const struct field_list list = list_fields(layout, listed);
    if (list.count == 0)
        return SS_FAIL(SUBSPACE_ERROR_PARSE, "%s", cause);
    return SS_FAIL(SUBSPACE_ERROR_PARSE,
                   "%s; text is in column%s %s; see the options 'label_column', 'skip_columns', "
                   "'missing', 'answers' and '%s'",
                   cause, list.count > 1 ? "s" : "", list.text,
                   settings->text_columns == SS_TEXT_REFUSE ? "text_columns" : "text_codes");
}

static subspace_status read_given_codes(struct census *census)
{
    const struct ss_column_search search =
        ss_search_for(census->settings, census->layout, "text_codes");
    struct ss_cursor cursor = {census->settings->text_codes, 1, ','};
    for ((void)ss_skip_blank_records(&cursor); *cursor.at; (void)ss_skip_blank_records(&cursor)) {
        SS_SCRATCH(scratch);
        struct ss_field field = ss_next_field(&cursor);
        const char *name = ss_field_string(&scratch, field);
        SS_TRY(scratch.status);
        int64_t j;
        SS_TRY(ss_find_column(&search, ss_text_of(name), &j));
        struct ss_text_column *column = &census->fields[j];
        bool sound = !column->given && !field.last;
        while (sound && !field.last) {
            field = ss_next_field(&cursor);
            struct ss_text level;
            int32_t code;
            const int64_t known = column->levels.count;
            SS_TRY(ss_field_label(&scratch, field, &level));
            SS_TRY(ss_dictionary_add(census->pool, &column->levels, level, &code));
            sound = !field.broken && ss_text_length(level) > 0 && code == known;
        }
        if (!sound)
            return SS_FAIL(SUBSPACE_ERROR_OPTION,
                           "option 'text_codes' needs one line for '%.80s', with distinct texts "
                           "after the name and commas between",
                           name);
        column->given = column->coded = true;
        census->layout->row_names &= j > 0 || census->settings->row_names == SS_YES;
    }
    return SUBSPACE_OK;
}

static int compare_strings(const void *a, const void *b)
{
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

/* So that the codes do not depend on the order of the rows. */
static subspace_status sort_levels(struct ss_pool *pool, struct ss_dictionary *levels)
{
    const struct ss_dictionary found = *levels;
    qsort((void *)found.words, (size_t)found.count, sizeof *found.words, compare_strings);
    *levels =
        (struct ss_dictionary){.spare_text = found.spare_text, .spare_length = found.spare_length};
    int32_t code;
    for (int64_t i = 0; i < found.count; i++)
        SS_TRY(ss_dictionary_add(pool, levels, ss_text_of(found.words[i]), &code));
    return SUBSPACE_OK;
}

/* Typed answers such as "Yes" and "yes" are seldom meant as two. */
static subspace_status find_lookalikes(const struct ss_dictionary *levels, bool *found)
{
    SS_SCRATCH(scratch);
    struct ss_dictionary folded = {0};
    for (int64_t i = 0; i < levels->count; i++) {
        SS_SCRATCH(held);
        struct ss_text word;
        int32_t code;
        SS_TRY(ss_fold_text(&held, ss_text_of(levels->words[i]), &word));
        word.end -= ss_text_length(word) > 1 && word.end[-1] == '.';
        SS_TRY(ss_dictionary_add(&scratch, &folded, word, &code));
    }
    *found = folded.count < levels->count;
    return SUBSPACE_OK;
}

static void warn_of_fields(const struct census *census, const bool *listed, const char *what)
{
    const struct field_list list = list_fields(census->layout, listed);
    if (list.count > 0)
        ss_log(&census->settings->run, SUBSPACE_LOG_WARNING, "the text in column%s %s %s",
               list.count > 1 ? "s" : "", list.text, what);
}

subspace_status ss_plan_text_columns(struct ss_pool *pool, const struct ss_table_settings *settings,
                                     struct ss_table_layout *layout, struct ss_text_columns *text)
{
    if (settings->text_columns == SS_TEXT_REFUSE && !settings->text_codes[0])
        return SUBSPACE_OK;
    const bool skip = settings->text_columns == SS_TEXT_SKIP;
    text->fields = SS_NEW(pool, struct ss_text_column, layout->fields);
    bool *found = SS_NEW(pool, bool, layout->fields), *alike = SS_NEW(pool, bool, layout->fields);
    SS_TRY(pool->status);
    struct census census = {.settings = settings,
                            .layout = layout,
                            .pool = pool,
                            .fields = text->fields,
                            .wants_levels = settings->text_columns > SS_TEXT_SKIP};
    SS_TRY(read_given_codes(&census));
    SS_TRY(take_census(&census));
    text->footer_line = census.footer_line;
    for (int64_t j = 0; settings->text_columns != SS_TEXT_REFUSE && j < layout->fields; j++) {
        /* A slip in a column of numbers must stay an error, and numbers never become codes. */
        struct ss_text_column *column = &text->fields[j];
        found[j] = ss_is_value_field(layout, j) && column->words > column->numbers &&
                   (skip || column->numbers == 0);
        layout->skipped[j] |= found[j] && skip;
        if (!found[j] || skip)
            continue;
        if (settings->text_columns == SS_TEXT_INDICATORS && column->levels.count > MOST_INDICATORS)
            return SS_FAIL(SUBSPACE_ERROR_DATA,
                           "%s has %" PRId64 " different texts, and at most %d become indicators; "
                           "see the options 'skip_columns' and 'text_codes'",
                           ss_column_title(&(subspace_data){.column_names = layout->names}, j).text,
                           column->levels.count, MOST_INDICATORS);
        column->coded = true;
        SS_TRY(sort_levels(pool, &column->levels));
        SS_TRY(find_lookalikes(&column->levels, &alike[j]));
    }
    warn_of_fields(&census, found,
                   skip ? "is left out"
                        : "is coded by what this file holds; the option 'text_codes' gives "
                          "another file the same codes");
    warn_of_fields(&census, alike,
                   "has spellings that differ only in letter case, width or a full stop; each has "
                   "its own code");
    return SUBSPACE_OK;
}

static char *write_item(char *to, const char *item, char after)
{
    const bool quoted = strpbrk(item, ",\"\r\n") != NULL;
    if (quoted)
        *to++ = '"';
    for (; *item; item++) {
        if (*item == '"')
            *to++ = '"';
        *to++ = *item;
    }
    if (quoted)
        *to++ = '"';
    *to++ = after;
    return to;
}

/* A column of the data, with the levels that it has if it is coded. */
struct source {
    const char *name;
    char number[NUMBER_SIZE];
    struct ss_dictionary levels;
};

static const char *title_of(const struct source *source)
{
    return source->name[0] ? source->name : source->number;
}

static subspace_status write_codes(struct ss_pool *pool, const struct source *sources,
                                   subspace_data *data)
{
    int64_t size = 1;
    for (const struct source *source = sources; source < sources + data->columns; source++) {
        size += 2 * (int64_t)strlen(title_of(source)) + 3;
        for (int64_t k = 0; k < source->levels.count; k++)
            size += 2 * (int64_t)strlen(source->levels.words[k]) + 3;
    }
    char *to = SS_NEW(pool, char, size);
    SS_TRY(pool->status);
    data->text_codes = to;
    for (const struct source *source = sources; source < sources + data->columns; source++) {
        if (source->levels.count > 0)
            to = write_item(to, title_of(source), ',');
        for (int64_t k = 0; k < source->levels.count; k++)
            to = write_item(to, source->levels.words[k], k + 1 < source->levels.count ? ',' : '\n');
    }
    return SUBSPACE_OK;
}

static subspace_status name_indicators(struct ss_pool *pool, const struct source *source,
                                       const char **names)
{
    names[0] = source->name;
    for (int64_t k = 0; k < source->levels.count; k++) {
        const size_t size = strlen(title_of(source)) + strlen(source->levels.words[k]) + 2;
        char *name = ss_allocate(pool, (int64_t)size, 1);
        SS_TRY(pool->status);
        ss_format(name, size, "%s=%s", title_of(source), source->levels.words[k]);
        names[k] = name;
    }
    return SUBSPACE_OK;
}

static subspace_status spread_indicators(struct ss_pool *pool, const struct source *sources,
                                         subspace_data *data)
{
    int64_t width = 0;
    for (int64_t j = 0; j < data->columns; j++)
        width += ss_max(sources[j].levels.count, 1);
    double *values = ss_reals(pool, data->rows, width), *to = values;
    const char **names = SS_NEW(pool, const char *, width);
    SS_TRY(pool->status);
    for (int64_t j = 0, at = 0; j < data->columns; at += ss_max(sources[j++].levels.count, 1))
        SS_TRY(name_indicators(pool, &sources[j], names + at));
    const double *from = data->values;
    for (int64_t i = 0; i < data->rows; i++) {
        SS_TRY(ss_pulse());
        for (int64_t j = 0; j < data->columns; j++, from++) {
            if (sources[j].levels.count == 0)
                *to++ = *from;
            for (int64_t k = 1; k <= sources[j].levels.count; k++)
                *to++ = isnan(*from) ? NAN : (double)(*from == (double)k);
        }
    }
    data->values = values;
    data->columns = data->row_stride = width;
    data->column_names = names;
    return SUBSPACE_OK;
}

subspace_status ss_finish_text_columns(struct ss_pool *pool,
                                       const struct ss_table_settings *settings,
                                       const struct ss_table_layout *layout,
                                       const struct ss_text_columns *text, subspace_data *data)
{
    if (!text->fields)
        return SUBSPACE_OK;
    SS_SCRATCH(scratch);
    struct source *sources = SS_NEW(&scratch, struct source, data->columns);
    SS_TRY(scratch.status);
    bool any = false;
    for (int64_t j = 0, column = 0; j < layout->fields; j++) {
        if (!ss_is_value_field(layout, j))
            continue;
        struct source *source = &sources[column];
        source->name = data->column_names ? data->column_names[column] : "";
        ss_format(source->number, sizeof source->number, "%" PRId64, j + 1);
        if (text->fields[j].coded)
            source->levels = text->fields[j].levels;
        any |= text->fields[j].coded;
        column++;
    }
    SS_TRY(write_codes(pool, sources, data));
    return any && settings->text_columns == SS_TEXT_INDICATORS
               ? spread_indicators(pool, sources, data)
               : SUBSPACE_OK;
}
