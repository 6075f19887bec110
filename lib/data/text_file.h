/* A whole text file in memory as UTF-8, whatever it was saved as. */
#ifndef SS_DATA_TEXT_FILE_H
#define SS_DATA_TEXT_FILE_H

#include "core/run.h"
#include "store/file.h"

/* What to do with bytes that are not UTF-8 when nothing says what they are. */
enum ss_legacy { SS_LEGACY_REFUSED, SS_LEGACY_WESTERN };

/*
 * Decodes NUL-terminated bytes. A byte-order mark decides the encoding, then `encoding` (an iconv
 * name) if it is not empty. The result is NUL-terminated, has no other NUL, and has no mark.
 */
subspace_status ss_decode_text(struct ss_pool *pool, const struct ss_run *run, const char *encoding,
                               enum ss_legacy legacy, struct ss_text *text);

/* The first byte that does not start a valid UTF-8 character, or NULL. */
const char *ss_invalid_utf8(struct ss_text text);

/* Steps over a line end of any convention, if there is one at `at`. */
static inline const char *ss_skip_line_end(const char *at)
{
    const char *feed = at + (at[0] == '\r');
    return feed + (feed[0] == '\n');
}

/* The line, from 1, on which `at` lies. */
int64_t ss_line_number(const char *start, const char *at);

#endif
