/* Corpora with more than one scale: classes of very unequal size, and themes within themes. */
#include "support/corpora.h"

enum { TERMS = 400, WORDS = 40, CLASSES = 8, OWN_TERMS = 20 };

/*
 * A word is one of its class's own terms, one of those that a family of two classes shares, or any
 * term, with these weights.
 */
static subspace_data plant_classes(const int64_t *sizes, const double *sources, int64_t seed)
{
    struct ss_rng rng = ss_rng_stream(seed, 0, 0);
    int64_t rows = 0;
    for (int k = 0; k < CLASSES; k++)
        rows += sizes[k];
    double *counts = ss_reals(test_pool(), rows, TERMS), *row = counts;
    for (int64_t k = 0; k < CLASSES; k++) {
        const int64_t firsts[] = {k * OWN_TERMS, (CLASSES + k / 2) * OWN_TERMS, 0};
        const double spans[] = {OWN_TERMS, OWN_TERMS, TERMS};
        for (int64_t i = 0; i < sizes[k]; i++, row += TERMS)
            for (int word = 0; word < WORDS; word++) {
                const int64_t source = ss_categorical(&rng, 3, sources, 1, 1);
                row[firsts[source] + (int64_t)(spans[source] * ss_uniform(&rng))]++;
            }
    }
    return ss_data_view(counts, rows, TERMS);
}

/* How many classes have a topic whose strongest terms are mostly their own. */
static int classes_found(const char *settings, const subspace_data *data)
{
    enum { TOP = 10 };
    subspace_topics *topics = fit_topics(settings, data);
    bool found[CLASSES] = {false};
    int total = 0;
    for (int64_t k = 0; k < CLASSES; k++) {
        int64_t terms[TOP], count, votes[TERMS / OWN_TERMS] = {0};
        assert_ok(subspace_topics_top_terms(topics, k, 1, terms, TOP, &count));
        for (int64_t i = 0; i < count; i++) {
            const int64_t owner = terms[i] / OWN_TERMS;
            if (++votes[owner] > TOP / 2 && owner < CLASSES && !found[owner]) {
                found[owner] = true;
                total++;
            }
        }
    }
    subspace_topics_free(topics);
    return total;
}

TEST(small_classes_get_topics_beside_large_ones)
{
    enum { TRIALS = 8 };
    const int64_t sizes[] = {600, 400, 50, 40, 30, 20, 15, 10};
    int by_default = 0, settled = 0, unsharpened = 0;
    for (int seed = 0; seed < TRIALS; seed++) {
        const subspace_data data = plant_classes(sizes, (const double[]){0.2, 0.1, 0.7}, seed);
        by_default += classes_found("topics=8", &data);
        settled += classes_found("topics=8 tolerance=1e-6", &data);
        unsharpened += classes_found("topics=8 sharpen=0", &data);
    }
    print_message("of 64 classes: %d by default, %d settled, %d unsharpened\n", by_default, settled,
                  unsharpened);
    assert_at_least(by_default, 6 * TRIALS);
    assert_at_least(settled, 6 * TRIALS);
    assert_true(by_default > unsharpened);
}

TEST(the_families_and_the_classes_are_suggested)
{
    const int64_t sizes[] = {100, 100, 100, 100, 100, 100, 100, 100};
    const subspace_data data = plant_classes(sizes, (const double[]){0.3, 0.3, 0.4}, 0);
    subspace_topics *topics = fit_topics("", &data), *given = fit_topics("topics=4", &data),
                    *single = fit_topics("coarseness=1000", &data);
    int64_t counts[5], count;
    assert_ok(subspace_topics_suggested_counts(topics, NULL, 0, &count));
    assert_int_equal(count, 5);
    assert_fails(subspace_topics_suggested_counts(topics, counts, 4, &count), SUBSPACE_ERROR_BUFFER,
                 "needs 5");
    assert_ok(subspace_topics_suggested_counts(topics, counts, 5, &count));
    assert_int_equal(counts[0], CLASSES);
    assert_int_equal(counts[1], CLASSES / 2);
    assert_ok(subspace_topics_suggested_counts(given, counts, 5, &count));
    assert_int_equal(count, 0);
    assert_ok(subspace_topics_suggested_counts(single, counts, 5, &count));
    assert_true(count == 1 && counts[0] == 1);
    subspace_topics_free(single);
    subspace_topics_free(given);
    subspace_topics_free(topics);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(small_classes_get_topics_beside_large_ones),
        cmocka_unit_test(the_families_and_the_classes_are_suggested),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
