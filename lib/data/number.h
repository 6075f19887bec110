/* Numbers as people write them, read exactly and without the locale. */
#ifndef SS_DATA_NUMBER_H
#define SS_DATA_NUMBER_H

#include "data/text_file.h"

/*
 * True if the whole text is a number with this decimal mark, '.' or ','. The other mark, a space
 * or an apostrophe may group the thousands. The value is the nearest double.
 */
bool ss_parse_number(struct ss_text text, char decimal, double *value);

/*
 * The fast way through the usual cells: takes up to `most` bare numbers such as -12.5e3 off the
 * front of NUL-terminated text, each with the delimiter or the line's last byte after it. Returns
 * how many. With `decimal` 0 they may have no mark.
 */
int64_t ss_scan_plain_numbers(struct ss_text *text, char decimal, char delimiter, int64_t most,
                              double *values);

/* True for an empty cell, NA and its usual spellings. */
bool ss_is_missing_word(struct ss_text text);

/* Compares with a string, ignoring the case of ASCII letters. */
bool ss_text_is(struct ss_text text, const char *word);

#endif
