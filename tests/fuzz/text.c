/* The corpus reader. The input's length picks the options. */
#include "data/corpus.h"
#include "fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    SS_SCRATCH(scratch);
    subspace_options *options;
    subspace_corpus *corpus = NULL;
    subspace_data *counts = NULL;
    require(subspace_options_create(&options) == SUBSPACE_OK &&
            subspace_options_set_int(options, "min_documents", 1) == SUBSPACE_OK &&
            subspace_options_set_int(options, "labeled", size % 3 == 0) == SUBSPACE_OK &&
            subspace_options_set_int(options, "bigrams", size % 2 == 0) == SUBSPACE_OK &&
            subspace_options_set_text(options, "cutting", size % 5 ? "words" : "letters") ==
                SUBSPACE_OK &&
            subspace_options_set_text(options, "text_column", size % 3 == 1 ? "2" : "") ==
                SUBSPACE_OK &&
            subspace_options_set_text(options, "label_column", size % 3 == 1 ? "1" : "") ==
                SUBSPACE_OK &&
            subspace_corpus_create(options, &corpus) == SUBSPACE_OK);
    if (ss_corpus_parse(corpus, as_file(&scratch, bytes, size)) != SUBSPACE_OK)
        require(corpus->documents == 0);
    if (subspace_corpus_build(corpus) == SUBSPACE_OK)
        require(subspace_corpus_counts(corpus, &counts) == SUBSPACE_OK);
    for (int64_t t = 0; counts && t < corpus->terms.count; t++)
        require(!ss_invalid_utf8(ss_text_of(corpus->terms.words[t])));
    subspace_data_free(counts);
    subspace_corpus_free(corpus);
    subspace_options_free(options);
    return 0;
}
