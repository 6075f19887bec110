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

static void assert_cut(const char *options, const char *text, const char *expected)
{
    char all[100];
    ss_format(all, sizeof all, "min_documents=1 %s", options);
    assert_terms(corpus_of(all, (const char *[]){text, NULL}), expected);
}

TEST(words_keep_their_digits_and_numbers_go)
{
    assert_cut("", "err1042 COVID19 H₂O 2024 3.14 b2 ٤٢", "b2|covid19|err1042|h2o|");
    assert_cut("bigrams=1", "red 42 fox hen", "fox|fox hen|hen|red|");
}

TEST(links_and_addresses_go_whole)
{
    assert_cut("bigrams=1",
               "red HTTPS://de.example.org/wiki/Müller?a=b&amp;cd fox <jörg.ab+cd@mail.example.de> "
               "www.example.com, hen t.co/xyz",
               "fox|hen|red|");
    assert_cut("", "end.start cats/dogs note:this @anna meet@noon awww.cute",
               "anna|awww|cats|cute|dogs|end|meet|noon|note|start|");
    assert_cut("", "北京http://example.cn/ab上海", "上海|北京|");
}

TEST(scripts_without_spaces_give_overlapping_pairs)
{
    assert_cut("min_letters=3", "北京大学。iPhone手机", "iphone|京大|北京|大学|手机|");
    assert_cut("min_letters=1", "コーヒー、水", "コー|ヒー|ーヒ|水|");
    assert_cut("", "กินข้าว", "กิน|ข้า|นข้|าว|");
    assert_cut("bigrams=1", "北京大", "京大|北京|北京 京大|");
}

TEST(an_option_gives_the_cutting_of_release_1_0)
{
    assert_cut("cutting=letters", "err1042 北京大学 http://ab.cd", "ab|cd|err|http|北京大学|");
}

TEST(a_corpus_of_format_1_cuts_as_it_did)
{
    subspace_corpus *corpus;
    assert_ok(subspace_corpus_load(TEST_DATA "/format-1/corpus.subspace", &corpus));
    for (int saves = 0; saves < 2; saves++) {
        subspace_data *mapped;
        double values[4];
        assert_ok(
            subspace_corpus_map(corpus, (const char *[]){"red7 http://blue.org"}, 1, &mapped));
        assert_ok(subspace_data_values(mapped, values, 4));
        assert_all_near(values, ((const double[]){1, 0, 0, 1}), 4, 0);
        subspace_data_free(mapped);
        static uint8_t bytes[16384];
        int64_t size;
        assert_ok(subspace_corpus_save_buffer(corpus, bytes, sizeof bytes, &size));
        subspace_corpus_free(corpus);
        assert_ok(subspace_corpus_load_buffer(bytes, size, &corpus));
    }
    subspace_corpus_free(corpus);
}

static const char table[] = "id,desk,text\r\n1,\"north, east\",\"red \"\"fox\"\",\n\nhen\"\r\n"
                            "2,,\r\n\r\n3,south,dog\r\n";

TEST(a_table_gives_a_column_of_text_and_one_of_labels)
{
    subspace_corpus *corpus = corpus_of("min_documents=1 text_column=Text label_column=desk", NULL);
    assert_fails(ss_corpus_parse(corpus, ss_text_of("desk;text\nx;lost\ny;a;b\n")),
                 SUBSPACE_ERROR_PARSE, "line 3 has 3 fields");
    assert_fails(ss_corpus_parse(corpus, ss_text_of("desk,text\nx,\"lost\n")), SUBSPACE_ERROR_PARSE,
                 "line 2, column 2 has an unmatched quote");
    assert_fails(ss_corpus_parse(corpus, ss_text_of("desk,body\nx,lost\n")), SUBSPACE_ERROR_PARSE,
                 "no such column");
    assert_ok(ss_corpus_parse(corpus, ss_text_of(table)));
    assert_ok(ss_corpus_parse(corpus, ss_text_of("text\tdesk\ncat, dog\tsouth\n")));
    assert_int_equal(corpus->documents, 4);
    assert_ok(subspace_corpus_build(corpus));
    subspace_data *counts;
    int32_t labels[4];
    assert_ok(subspace_corpus_counts(corpus, &counts));
    assert_ok(subspace_data_file_labels(counts, labels, 4, NULL));
    assert_true(labels[0] == 0 && labels[1] == -1 && labels[2] == 1 && labels[3] == 1);
    assert_string_equal(counts->label_names[0], "north, east");
    subspace_data_free(counts);
    assert_terms(corpus, "cat|dog|fox|hen|red|");

    corpus = corpus_of("min_documents=1 header=0", NULL);
    corpus->settings.text_column = "2";
    assert_ok(ss_corpus_parse(corpus, ss_text_of("north,fox\nsouth,hen")));
    assert_terms(corpus, "fox|hen|");
}

TEST(tables_and_json_lines_are_not_taken_for_prose)
{
    subspace_corpus *corpus = corpus_of("", NULL);
    assert_fails(ss_corpus_parse(corpus, ss_text_of(table)), SUBSPACE_ERROR_PARSE, "text_column");
    assert_fails(ss_corpus_parse(corpus, ss_text_of("text\n\"red\nfox\"\nhen\n")),
                 SUBSPACE_ERROR_PARSE, "text_column");
    assert_fails(
        ss_corpus_parse(corpus, ss_text_of("{\"text\": \"\\u00e9t\"}\n{\"text\": \"\"}\n")),
        SUBSPACE_ERROR_PARSE, "jq -r");
    assert_ok(ss_corpus_parse(corpus, ss_text_of("Well, yes\nNo, thanks\nRed, or blue\n")));
    int64_t warnings;
    assert_ok(subspace_corpus_warning_count(corpus, &warnings));
    assert_int_equal(warnings, 0);
    assert_ok(
        ss_corpus_parse(corpus, ss_text_of("1,a.\n2,b\n3,c\n4,d\n5,e\n6,f\n7,g\n8,h\n9,i\n")));
    assert_ok(subspace_corpus_warning_count(corpus, &warnings));
    assert_int_equal(warnings, 1);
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
        cmocka_unit_test(words_keep_their_digits_and_numbers_go),
        cmocka_unit_test(links_and_addresses_go_whole),
        cmocka_unit_test(scripts_without_spaces_give_overlapping_pairs),
        cmocka_unit_test(an_option_gives_the_cutting_of_release_1_0),
        cmocka_unit_test(a_corpus_of_format_1_cuts_as_it_did),
        cmocka_unit_test(a_table_gives_a_column_of_text_and_one_of_labels),
        cmocka_unit_test(tables_and_json_lines_are_not_taken_for_prose),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
