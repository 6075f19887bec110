/* Bad input gets a clear error, and leaves the handle as it was. */
#include "support/planted.h"

static struct planted two_clusters(void)
{
    return plant_subspaces(60, 3, 2, (const int[]){1, 1}, 0.01, 8, 1);
}

TEST(bad_data_leaves_the_last_fit_in_place)
{
    const struct planted good = two_clusters(), bad = two_clusters();
    subspace_mixture *mixture = fit_mixture("components=2 method=em", good.data);
    int32_t labels[60];
    bad.values[4 * 3 + 1] = -INFINITY;
    assert_fails(subspace_mixture_fit(mixture, bad.data), SUBSPACE_ERROR_DATA,
                 "row 5, column 2 is -inf");
    assert_fails(subspace_mixture_predict(mixture, bad.data, labels, 60), SUBSPACE_ERROR_DATA,
                 "row 5, column 2");
    bad.values[4 * 3 + 1] = 1e200;
    assert_fails(subspace_mixture_fit(mixture, bad.data), SUBSPACE_ERROR_DATA, "at most 1e+140");
    assert_fails(subspace_mixture_fit(mixture, data_of((const double[]){1, NAN, 2, NAN}, 2, 2)),
                 SUBSPACE_ERROR_DATA, "column 2 has no observed value");
    assert_fails(subspace_mixture_fit(mixture, data_of((const double[]){1, 1, 1}, 3, 1)),
                 SUBSPACE_ERROR_DATA, "constant");
    assert_fails(subspace_mixture_fit(mixture, NULL), SUBSPACE_ERROR_ARGUMENT, "'data'");
    assert_fails(subspace_mixture_fit(NULL, good.data), SUBSPACE_ERROR_ARGUMENT, "'mixture'");
    assert_near(mixture_accuracy(mixture, good), 1, 0);
    subspace_mixture_free(mixture);
}

TEST(every_getter_checks_its_buffer_and_its_handle)
{
    typedef subspace_status (*getter)(const subspace_mixture *, double *, int64_t);
    static const getter getters[] = {subspace_mixture_weights,
                                     subspace_mixture_noise,
                                     subspace_mixture_means,
                                     subspace_mixture_offsets,
                                     subspace_mixture_scales,
                                     subspace_mixture_rounding_steps,
                                     subspace_mixture_dimension_probabilities};
    const struct planted rows = two_clusters();
    subspace_mixture *mixture = fit_mixture("components=2 method=em", rows.data), *unfitted;
    assert_ok(subspace_mixture_create(NULL, &unfitted));
    double values[120];
    int32_t labels[60];
    subspace_draws *draws;
    for (int64_t i = 0; i < SS_COUNT(getters); i++) {
        assert_fails(getters[i](mixture, values, 1), SUBSPACE_ERROR_BUFFER, "has length 1");
        assert_fails(getters[i](mixture, NULL, 120), SUBSPACE_ERROR_ARGUMENT, "is NULL");
        assert_fails(getters[i](NULL, values, 120), SUBSPACE_ERROR_ARGUMENT, "'mixture'");
        assert_fails(getters[i](unfitted, values, 120), SUBSPACE_ERROR_STATE, "not fitted");
        assert_ok(getters[i](mixture, values, 120));
    }
    assert_fails(subspace_mixture_predict(mixture, rows.data, labels, 59), SUBSPACE_ERROR_BUFFER,
                 "needs 60");
    assert_fails(subspace_mixture_memberships(mixture, rows.data, values, 119),
                 SUBSPACE_ERROR_BUFFER, "needs 120");
    assert_fails(subspace_mixture_basis(mixture, 2, values, 120, &(int64_t){0}),
                 SUBSPACE_ERROR_ARGUMENT, "'component' is 2");
    assert_fails(subspace_mixture_draws(mixture, &draws), SUBSPACE_ERROR_STATE, "'em'");
    subspace_mixture_free(mixture);
    subspace_mixture_free(unfitted);
    subspace_mixture_free(NULL);
}

TEST(options_that_do_not_suit_the_data_are_named)
{
    static const struct {
        const char *options, *words;
        subspace_status status;
    } cases[] = {
        {"components=61", "only 60 rows", SUBSPACE_ERROR_DATA},
        {"components=2 dimensions=3", "the most is 2", SUBSPACE_ERROR_OPTION},
        {"components=2 dimensions=1,1,1", "one per component", SUBSPACE_ERROR_OPTION},
        {"components=2 start_labels=0,1", "one per row", SUBSPACE_ERROR_OPTION},
        {"components=2 rounding_steps=1,1", "one per column", SUBSPACE_ERROR_OPTION},
        {"components=2 chains=1024 draws=1e9", "size", SUBSPACE_ERROR_SIZE},
    };
    const struct planted rows = two_clusters();
    for (int64_t i = 0; i < SS_COUNT(cases); i++) {
        subspace_options *options = options_from(cases[i].options);
        subspace_mixture *mixture;
        assert_ok(subspace_mixture_create(options, &mixture));
        assert_fails(subspace_mixture_fit(mixture, rows.data), cases[i].status, cases[i].words);
        subspace_mixture_free(mixture);
        subspace_options_free(options);
    }
}

static int32_t cancel_when_sampling(void *user, const char *stage, int64_t done, int64_t total)
{
    return *(const bool *)user && strcmp(stage, "sampling") == 0 && 2 * done >= total;
}

TEST(a_cancelled_fit_leaves_a_usable_handle)
{
    const struct planted rows = two_clusters();
    bool cancelling = true;
    subspace_options *options = options_from("components=2 thin=1");
    subspace_mixture *mixture;
    assert_ok(subspace_options_set_progress(options, cancel_when_sampling, &cancelling));
    assert_ok(subspace_mixture_create(options, &mixture));
    assert_fails(subspace_mixture_fit(mixture, rows.data), SUBSPACE_CANCELLED, "'sampling'");
    cancelling = false;
    assert_ok(subspace_mixture_fit(mixture, rows.data));
    assert_near(mixture_accuracy(mixture, rows), 1, 0);
    subspace_mixture_free(mixture);
    subspace_options_free(options);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(bad_data_leaves_the_last_fit_in_place),
        cmocka_unit_test(every_getter_checks_its_buffer_and_its_handle),
        cmocka_unit_test(options_that_do_not_suit_the_data_are_named),
        cmocka_unit_test(a_cancelled_fit_leaves_a_usable_handle),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
