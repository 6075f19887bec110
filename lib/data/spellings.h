/* Cells that the options give a meaning: the spellings of "missing", and ordered answers. */
#ifndef SS_DATA_SPELLINGS_H
#define SS_DATA_SPELLINGS_H

#include "data/dictionary.h"
#include "data/fields.h"

enum { SS_MOST_SPELLINGS = 64 }; /* one bit each in a record of those that were met */

struct ss_spellings {
    int count;
    bool any_number;
    const char *texts[SS_MOST_SPELLINGS]; /* the whole option, then its parts if it is a list */
    double values[2][SS_MOST_SPELLINGS];  /* in files with a decimal point, or comma; or NaN */
    struct ss_dictionary answers;
};

/* A `missing` that is one number with a comma in it stays whole, until ss_settle_missing(). */
subspace_status ss_read_spellings(struct ss_pool *pool, const char *missing, const char *answers,
                                  struct ss_spellings *spellings);

/* Makes two codes of one such as 98,99, if commas only ever part the cells of this body. */
subspace_status ss_settle_missing(struct ss_pool *pool, const struct ss_run *run,
                                  struct ss_cursor body, struct ss_spellings *spellings);

/* The bits of the spellings that match; 0 if none does. */
uint64_t ss_match_missing_text(const struct ss_spellings *spellings, struct ss_text text);

static inline uint64_t ss_match_missing_value(const struct ss_spellings *spellings, char decimal,
                                              double value)
{
    uint64_t matches = 0;
    for (int i = 0; i < spellings->count; i++)
        matches |= (uint64_t)(value == spellings->values[decimal == ','][i]) << i;
    return matches;
}

/* Makes NaN of each value that is a code, and gives the bits of those that were met. */
uint64_t ss_replace_codes(const struct ss_spellings *spellings, int64_t count, double *values);

/* Either way, for a cell that is not read as a number. */
uint64_t ss_match_missing(const struct ss_spellings *spellings, struct ss_text text);

void ss_warn_of_unmet_spellings(const struct ss_run *run, const struct ss_spellings *spellings,
                                uint64_t met);

/* An answer's place in the order, from 1; else 1 for true and 0 for false; else NaN. */
double ss_word_value(const struct ss_spellings *spellings, struct ss_text word);

#endif
