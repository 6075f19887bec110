/* Numbers as people write them, read exactly and without the locale. */
#ifndef SS_DATA_NUMBER_H
#define SS_DATA_NUMBER_H

#include "data/text_file.h"

/*
 * True if the whole text is a number with this decimal mark, '.' or ','. The other mark, a space
 * or an apostrophe may group the thousands. The value is the nearest double.
 */
bool ss_parse_number(struct ss_text text, char decimal, double *value);

/* True for an empty cell, NA and its usual spellings. */
bool ss_is_missing_word(struct ss_text text);

/* Compares with a string, ignoring the case of ASCII letters. */
bool ss_text_is(struct ss_text text, const char *word);

#endif
