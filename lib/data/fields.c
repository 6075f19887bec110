#include "data/fields.h"

#include "data/words.h"

static bool ends_record(char c)
{
    return c == '\n' || c == '\r' || c == '\0';
}

static bool is_blank(char c)
{
    return c == ' ' || c == '\t';
}

static bool separates(char c, char delimiter)
{
    return c == delimiter || (delimiter == ' ' && c == '\t');
}

static const char *skip_padding(const char *at, char delimiter)
{
    while (is_blank(*at) && (*at != delimiter || delimiter == ' '))
        at++;
    return at;
}

/* Spaces, no-break spaces, and the end-of-file mark of old Windows programs. */
static int64_t padding_length(const char *at, int64_t available)
{
    if (available >= 1 && (is_blank(*at) || *at == '\x1A'))
        return 1;
    return available >= 2 && at[0] == '\xC2' && at[1] == '\xA0' ? 2 : 0;
}

static struct ss_text trim(struct ss_text text)
{
    for (int64_t length; (length = padding_length(text.start, ss_text_length(text))) > 0;)
        text.start += length;
    while (text.start < text.end) {
        if (padding_length(text.end - 1, 1) == 1)
            text.end -= 1;
        else if (ss_text_length(text) >= 2 && padding_length(text.end - 2, 2) == 2)
            text.end -= 2;
        else
            break;
    }
    return text;
}

static const char *closing_quote(const char *at)
{
    for (;; at += 2) {
        at = strchrnul(at, '"');
        if (at[0] == '\0' || at[1] != '"')
            return at;
    }
}

struct ss_field ss_next_field(struct ss_cursor *cursor)
{
    const char delimiter = cursor->delimiter;
    const char *at = skip_padding(cursor->at, delimiter);
    struct ss_field field = {.text = {at, at}, .quoted = *at == '"'};
    if (field.quoted) {
        field.text = (struct ss_text){at + 1, closing_quote(at + 1)};
        cursor->line += ss_line_number(field.text.start, field.text.end) - 1;
        field.broken = *field.text.end == '\0';
        at = field.text.end + !field.broken;
    }
    const char *rest = at;
    while (*at != delimiter && (*at > '\r' || !(ends_record(*at) || separates(*at, delimiter))))
        at++;
    if (field.quoted)
        field.broken |= ss_text_length(trim((struct ss_text){rest, at})) > 0;
    else
        field.text.end = at;
    field.text = trim(field.text);

    if (delimiter == ' ')
        at = skip_padding(at, delimiter);
    field.last = ends_record(*at);
    cursor->line += field.last;
    cursor->at = field.last ? ss_skip_line_end(at) : at + (delimiter != ' ');
    return field;
}

int64_t ss_skip_blank_records(struct ss_cursor *cursor)
{
    int64_t skipped = 0;
    if (*cursor->at >= '-' && *cursor->at <= '9')
        return 0;
    for (struct ss_cursor ahead = *cursor; *cursor->at;) {
        const struct ss_field field = ss_next_field(&ahead);
        if (field.broken || ss_text_length(field.text) > 0)
            break;
        if (field.last) {
            *cursor = ahead;
            skipped++;
        }
    }
    return skipped;
}

char *ss_copy_field(char *to, struct ss_field field)
{
    for (const char *at = field.text.start; at < field.text.end; at++) {
        *to++ = *at;
        at += field.quoted && *at == '"';
    }
    *to = '\0';
    return to + 1;
}

char *ss_field_string(struct ss_pool *pool, struct ss_field field)
{
    char *string = ss_allocate(pool, ss_text_length(field.text) + 1, 1);
    if (string)
        (void)ss_copy_field(string, field);
    return string;
}

subspace_status ss_field_label(struct ss_pool *pool, struct ss_field field, struct ss_text *label)
{
    *label = field.text;
    if (field.quoted && memchr(label->start, '"', (size_t)ss_text_length(*label))) {
        const char *string = ss_field_string(pool, field);
        SS_TRY(pool->status);
        *label = (struct ss_text){string, string + strlen(string)};
    }
    SS_TRY(ss_normalise_label(pool, label));
    *label = trim(*label);
    return SUBSPACE_OK;
}
