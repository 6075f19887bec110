/* Finds the function words of any language, by their even spread over the documents. */
#ifndef SS_DATA_EVEN_TERMS_H
#define SS_DATA_EVEN_TERMS_H

#include "data/sparse.h"

/* Marks them among the columns of `counts` that are in at least `min_documents` rows. */
subspace_status ss_mark_even_terms(const struct ss_sparse *counts, int64_t min_documents,
                                   bool *even);

#endif
