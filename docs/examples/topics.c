/*
 * Prints the topics of a text file that has one document a line.
 *
 *     topics news.txt labeled=1 coarseness=1.5
 *     topics posts.csv text_column=body label_column=desk
 */
#include "arguments.h"

static const struct program program = {
    .purpose = "Prints the topics of a file of documents. The output has each document's top\n"
               "topic, which is empty if it has no known term, and its proportion of each.",
    .reader_scope = "corpus",
    .model_scope = "topics",
};

static void print_terms(const subspace_topics *topics, const subspace_corpus *corpus, int64_t topic,
                        int64_t sign, int64_t most)
{
    int64_t terms[10], count;
    check(subspace_topics_top_terms(topics, topic, sign, terms, most, &count));
    fputs(sign > 0 ? "  +" : "  -", stdout);
    for (int64_t i = 0; i < count; i++) {
        const char *term;
        check(subspace_corpus_term(corpus, terms[i], &term));
        printf("%s %s", i ? "," : "", term);
    }
    putchar('\n');
}

int main(int argc, char **argv)
{
    subspace_options *reader = talkative_options(), *settings = talkative_options();
    const char *output = read_arguments(argc, argv, &program, reader, settings);

    subspace_corpus *corpus;
    subspace_data *counts;
    subspace_topics *topics;
    check(subspace_topics_create(settings, &topics));
    check(subspace_corpus_create(reader, &corpus));
    check(subspace_corpus_read(corpus, argv[1]));
    check(subspace_corpus_build(corpus));
    check(subspace_corpus_counts(corpus, &counts));
    check(subspace_topics_fit(topics, counts));
    clear_progress();

    int64_t count, documents, terms;
    check(subspace_topics_count(topics, &count));
    check(subspace_topics_shape(topics, NULL, &documents, &terms));
    double *coherence = allocate(count, sizeof *coherence);
    int32_t *labels = allocate(documents, sizeof *labels);
    check(subspace_topics_coherence(topics, coherence, count));
    check(subspace_topics_predict(topics, counts, labels, documents));
    printf("%ld documents, %ld terms\n", (long)documents, (long)terms);
    for (int64_t k = 0; k < count; k++) {
        long size = 0;
        for (int64_t i = 0; i < documents; i++)
            size += labels[i] == k;
        printf("topic %d: %ld documents, coherence %.2f\n", (int)k + 1, size, coherence[k]);
        print_terms(topics, corpus, k, 1, 10);
        print_terms(topics, corpus, k, -1, 4);
    }
    print_agreement(counts, labels, count);
    if (output) {
        double *proportions = allocate(documents * count, sizeof *proportions);
        check(subspace_topics_proportions(topics, proportions, documents * count));
        const struct result results[] = {
            {.name = "topic", .clusters = labels},
            {.name = "proportion", .values = proportions, .width = count},
            {0},
        };
        const char *column = "";
        if (is_set(reader, "text_column"))
            check(subspace_options_get_text(reader, "text_column", &column));
        write_results(output, counts, column[0] ? AS_READ : ROWS_ARE_LINES, results);
        free(proportions);
    }

    free(labels);
    free(coherence);
    subspace_topics_free(topics);
    subspace_data_free(counts);
    subspace_corpus_free(corpus);
    subspace_options_free(settings);
    subspace_options_free(reader);
    return EXIT_SUCCESS;
}
