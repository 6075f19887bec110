/* Cuts UTF-8 text into words, folded and composed. */
#ifndef SS_DATA_WORDS_H
#define SS_DATA_WORDS_H

#include "store/file.h"

/* Runs of letters and digits, with pairs where a script has no spaces; or runs of letters alone. */
enum { SS_CUT_WORDS, SS_CUT_LETTERS };

struct ss_word {
    struct ss_text text;
    int64_t characters; /* not counting marks */
    bool unspaced;      /* a pair of characters of a script without spaces */
    bool after_break;   /* more than spaces and joiners lies between it and the word before */
};

/* Valid UTF-8 under compatibility normalisation and case folding, followed by a NUL. */
subspace_status ss_fold_text(struct ss_pool *pool, struct ss_text text, struct ss_text *folded);

/* Composes the text (NFC) and makes its no-break spaces plain, in the pool unless it is ASCII. */
subspace_status ss_normalise_label(struct ss_pool *pool, struct ss_text *label);

/* Takes the next word off the front of folded text. False if there is none. */
bool ss_next_word(int64_t cutting, struct ss_text *rest, struct ss_word *word);

/* The bytes of the first character if it is a mark, or a letter of a script with spaces; else 0. */
int64_t ss_spaced_letter_length(struct ss_text text);

/* Lines of words. The last is NULL. */
extern const char *const ss_english_stop_words[];

#endif
