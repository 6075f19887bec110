/* Links and e-mail addresses, whose pieces would otherwise pass for words. */
#ifndef SS_DATA_LINKS_H
#define SS_DATA_LINKS_H

#include "store/file.h"

/* Overwrites each with punctuation, in the copy that ss_fold_text() made. */
void ss_blank_links(struct ss_text folded);

#endif
