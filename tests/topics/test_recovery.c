#include "numeric/special.h"
#include "support/corpora.h"

enum { ROWS = 2000, TERMS = 3000 };

/* Counts from latent Dirichlet allocation. A share of every topic is one Zipf background. */
static subspace_data plant_counts(struct ss_pool *pool, int64_t count, double background,
                                  int64_t seed)
{
    struct ss_rng rng = ss_rng_stream(seed, 1, 0);
    double *topics = ss_reals(pool, count, TERMS), *counts = ss_reals(pool, ROWS, TERMS),
           *proportions = ss_reals(pool, count, 1);
    for (double *topic = topics; topic < topics + count * TERMS; topic += TERMS) {
        for (int j = 0; j < TERMS; j++)
            topic[j] = ss_log_gamma_draw(&rng, 0.05);
        (void)ss_softmax(TERMS, topic);
        for (int j = 0; j < TERMS; j++)
            topic[j] = (j ? topic[j - 1] : 0) + (1 - background) * topic[j] +
                       background / (j + 1) / (log(TERMS) + 0.5774);
    }
    for (int64_t i = 0; i < ROWS; i++) {
        draw_proportions(&rng, count, proportions);
        double time = 0;
        while ((time += ss_exponential(&rng)) < 100) {
            const double *cumulative =
                             topics + ss_categorical(&rng, count, proportions, 1, 1) * TERMS,
                         u = ss_uniform(&rng);
            int term = 0;
            for (int step = 2048; step > 0; step /= 2)
                term += term + step < TERMS && cumulative[term + step - 1] < u ? step : 0;
            counts[i * TERMS + term]++;
        }
    }
    for (int j = 0; j < TERMS; j++) {
        int documents = 0;
        for (int64_t i = 0; i < ROWS && documents < 5; i++)
            documents += counts[i * TERMS + j] > 0;
        for (int64_t i = 0; i < ROWS && documents < 5; i++)
            counts[i * TERMS + j] = 0;
    }
    return ss_data_view(counts, ROWS, TERMS);
}

TEST(the_number_of_topics_is_exact_on_planted_corpora)
{
    int exact = 0;
    for (int trial = 0; trial < 60; trial++) {
        SS_SCRATCH(pool);
        const int64_t truth = (const int64_t[]){1, 5, 10, 30}[trial % 4];
        const subspace_data data = trial % 3
                                       ? plant_counts(&pool, truth, trial % 3 == 1 ? 0 : 0.5, trial)
                                       : plant_sphere(&pool, 1500, 1000, truth, trial).data;
        subspace_topics *topics = fit_topics(trial % 3 ? "" : "weighting=none", &data);
        int64_t count, tried;
        double probabilities[256];
        assert_ok(subspace_topics_count(topics, &count));
        assert_ok(subspace_topics_count_probabilities(topics, probabilities, 256, &tried));
        assert_int_equal(ss_argmax(tried, probabilities) + 1, count);
        exact += count == truth;
        subspace_topics_free(topics);
    }
    print_message("exact on %d of 60\n", exact);
    assert_at_least(exact, 57);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_number_of_topics_is_exact_on_planted_corpora),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
