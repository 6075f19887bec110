/* Cuts delimited text into records and fields. */
#ifndef SS_DATA_FIELDS_H
#define SS_DATA_FIELDS_H

#include "data/text_file.h"

struct ss_cursor {
    const char *at; /* in NUL-terminated text */
    int64_t line;
    char delimiter; /* ' ' stands for any run of spaces and tabs */
};

struct ss_field {
    struct ss_text text; /* without padding or enclosing quotes */
    bool quoted;
    bool broken; /* a quote that never closes, or text after the closing one */
    bool last;   /* of its record */
};

struct ss_field ss_next_field(struct ss_cursor *cursor);

/* Moves past records whose fields are all empty, and returns how many there were. */
int64_t ss_skip_blank_records(struct ss_cursor *cursor);

/* The field as a string, with doubled quotes made single. NULL if the pool fails. */
char *ss_field_string(struct ss_pool *pool, struct ss_field field);

/* Writes that string and its NUL, and returns the byte after them. */
char *ss_copy_field(char *to, struct ss_field field);

/* The field as labels are compared: unquoted and normalised, in the pool only if that changes it.
 */
subspace_status ss_field_label(struct ss_pool *pool, struct ss_field field, struct ss_text *label);

#endif
