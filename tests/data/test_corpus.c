#include "data/corpus.h"
#include "support/corpora.h"

/* Builds and frees the corpus. `expected` is its terms, each followed by a bar. */
static void assert_terms(subspace_corpus *corpus, const char *expected)
{
    char terms[400] = "";
    int64_t count;
    assert_ok(subspace_corpus_build(corpus));
    assert_ok(subspace_corpus_shape(corpus, NULL, &count));
    for (int64_t t = 0; t < count; t++) {
        const char *term;
        assert_ok(subspace_corpus_term(corpus, t, &term));
        ss_format(terms + strlen(terms), sizeof terms - strlen(terms), "%s|", term);
    }
    subspace_corpus_free(corpus);
    assert_string_equal(terms, expected);
}

TEST(v5_marks_stay_inside_words)
{
    assert_terms(corpus_of("min_documents=1", (const char *[]){"नमस्ते दुनिया café", NULL}),
                 "café|दुनिया|नमस्ते|");
}

TEST(case_and_form_are_folded)
{
    assert_terms(
        corpus_of("min_documents=2", (const char *[]){"CAFE\xCC\x81 Straße ﬁsh ΟΔΟΣ x 42",
                                                      "café STRASSE fi\xC2\xADsh οδος x 42", NULL}),
        "café|fish|strasse|οδοσ|");
}

TEST(stop_words_bigrams_and_trimming)
{
    const char *documents[] = {"The Bank of England, it didn't. Rates rates", "bank holiday", NULL};
    assert_terms(corpus_of("min_documents=1 bigrams=1 extra_stop_words=RATES", documents),
                 "bank|bank england|bank holiday|england|holiday|");
    assert_terms(corpus_of("min_documents=1 stop_words=none min_letters=3", documents),
                 "bank|didn|england|holiday|rates|the|");
    assert_terms(corpus_of("min_documents=1 tfidf_share=0.25", documents), "rates|");
}

TEST(files_keep_their_rows_and_a_failure_adds_nothing)
{
    subspace_corpus *corpus = corpus_of("min_documents=1 labeled=1", NULL);
    assert_fails(subspace_corpus_build(corpus), SUBSPACE_ERROR_DATA, "vocabulary is empty");
    assert_fails(subspace_corpus_add(corpus, "ab\xFF", NULL), SUBSPACE_ERROR_PARSE,
                 "document 1 is not valid UTF-8 at byte 3");
    assert_fails(ss_corpus_parse(corpus, ss_text_of("z\tlost\nno label")), SUBSPACE_ERROR_PARSE,
                 "line 2");
    assert_fails(ss_corpus_parse(corpus, ss_text_of("z\tlost\nz\tcaf\xE9")), SUBSPACE_ERROR_PARSE,
                 "line 2");
    assert_ok(
        ss_corpus_parse(corpus, ss_text_of("\xEF\xBB\xBFx\tfox\rfox dog\r\n\r\ny\t\"dog\r\n")));
    assert_ok(subspace_corpus_build(corpus));
    assert_fails(subspace_corpus_add(corpus, "late", NULL), SUBSPACE_ERROR_STATE, "built");
    subspace_data *counts, *mapped;
    double values[6];
    int32_t labels[3];
    assert_ok(subspace_corpus_counts(corpus, &counts));
    assert_ok(subspace_corpus_map(corpus, (const char *[]){"cat", "Fox, FOX and cat", "dog"}, 3,
                                  &mapped));
    subspace_corpus_free(corpus);
    assert_ok(subspace_data_values(counts, values, 6));
    assert_all_near(values, ((const double[]){1, 2, 0, 0, 1, 0}), 6, 0);
    assert_ok(subspace_data_file_labels(counts, labels, 3, NULL));
    assert_true(labels[0] == 0 && labels[1] == -1 && labels[2] == 1);
    assert_ok(subspace_data_values(mapped, values, 6));
    assert_all_near(values, ((const double[]){0, 0, 0, 2, 1, 0}), 6, 0);
    subspace_data_free(counts);
    subspace_data_free(mapped);
}

TEST(labels_that_look_the_same_are_one)
{
    subspace_corpus *corpus = corpus_of("min_documents=1 labeled=1", NULL);
    assert_ok(ss_corpus_parse(corpus, ss_text_of("\xC3\xA9 x\tfox\ne\xCC\x81 x\xC2\xA0\tdog\n")));
    assert_ok(subspace_corpus_add(corpus, "cat", "e\xCC\x81\xC2\xA0x"));
    assert_ok(subspace_corpus_build(corpus));
    subspace_data *counts;
    int64_t count;
    assert_ok(subspace_corpus_counts(corpus, &counts));
    assert_ok(subspace_data_file_labels(counts, NULL, 0, &count));
    assert_int_equal(count, 1);
    subspace_data_free(counts);
    subspace_corpus_free(corpus);
}

TEST(compressed_rows_are_sorted_and_merged)
{
    subspace_data *data;
    int64_t starts[3], indices[2], count;
    double values[2];
    assert_ok(subspace_data_sparse((const int64_t[]){0, 3, 5}, (const int64_t[]){2, 0, 2, 1, 1},
                                   (const double[]){1, 5, 2, 4, -4}, 2, 3, 5, &data));
    assert_ok(subspace_data_compressed(data, starts, 3, indices, 2, values, 2, &count));
    assert_true(count == 2 && starts[1] == 2 && starts[2] == 2 && indices[1] == 2 &&
                values[0] == 5 && values[1] == 3);
    subspace_data_free(data);
}

TEST(folding_joins_no_words)
{
    assert_terms(corpus_of("min_documents=1", (const char *[]){"Windows™ red\u200Bwine", NULL}),
                 "red|windows|wine|");
}

TEST(a_file_is_read_line_by_line)
{
    subspace_corpus *corpus = corpus_of("min_documents=1 lines=1", NULL);
    int64_t documents;
    assert_fails(subspace_corpus_read(corpus, TEST_DATA "/absent"), SUBSPACE_ERROR_IO,
                 "No such file");
    assert_ok(subspace_corpus_read(corpus, TEST_DATA "/breast_cancer.csv"));
    assert_ok(subspace_corpus_shape(corpus, &documents, NULL));
    assert_int_equal(documents, 570);
    subspace_corpus_free(corpus);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(v5_marks_stay_inside_words),
        cmocka_unit_test(case_and_form_are_folded),
        cmocka_unit_test(stop_words_bigrams_and_trimming),
        cmocka_unit_test(files_keep_their_rows_and_a_failure_adds_nothing),
        cmocka_unit_test(labels_that_look_the_same_are_one),
        cmocka_unit_test(compressed_rows_are_sorted_and_merged),
        cmocka_unit_test(folding_joins_no_words),
        cmocka_unit_test(a_file_is_read_line_by_line),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
