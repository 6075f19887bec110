/* Counts the kinds of cell in a record: the evidence from which a layout is worked out. */
#ifndef SS_DATA_RECORDS_H
#define SS_DATA_RECORDS_H

#include "data/table_settings.h"

enum { SS_SAMPLED_RECORDS = 64 };

struct ss_record {
    struct ss_cursor start, end; /* `end` is the next record that is not blank */
    struct ss_field first;
    int64_t fields, filled, numbers, words, dashes, blanks_after;
    int64_t spaced; /* numbers with a space inside, which count for a little less */
    int64_t integers, evenly_rising; /* whole numbers, and those as far above the last as it was */
    int64_t valued_words;            /* answers, true and false */
};

/* The record at the cursor. It has no fields at the end of the text. */
struct ss_record ss_survey(const struct ss_table_settings *settings, struct ss_cursor cursor);

bool ss_is_missing_cell(const struct ss_table_settings *settings, struct ss_text text);

/* True if the text is a number with either decimal mark. */
bool ss_is_number(struct ss_text text);

#endif
