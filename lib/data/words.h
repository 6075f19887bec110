/* Cuts UTF-8 text into words: runs of letters with their combining marks, folded and composed. */
#ifndef SS_DATA_WORDS_H
#define SS_DATA_WORDS_H

#include "store/file.h"

struct ss_word {
    struct ss_text text;
    int64_t letters;
    bool after_break; /* more than spaces and joiners lies between it and the word before */
};

/* Valid UTF-8 under compatibility normalisation and case folding, followed by a NUL. */
subspace_status ss_fold_text(struct ss_pool *pool, struct ss_text text, struct ss_text *folded);

/* Composes the text (NFC) and makes its no-break spaces plain, in the pool unless it is ASCII. */
subspace_status ss_normalise_label(struct ss_pool *pool, struct ss_text *label);

/* Takes the next word off the front of folded text. False if there is none. */
bool ss_next_word(struct ss_text *rest, struct ss_word *word);

/* Lines of words. The last is NULL. */
extern const char *const ss_english_stop_words[];

#endif
