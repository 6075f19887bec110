#include "core/settings.h"
#include "support/check.h"

struct toy {
    struct ss_run run;
    int64_t count, color;
    double rate;
    const char *title;
    struct ss_int_list sizes;
    struct ss_real_list steps;
};

#define SS_SETTINGS struct toy
static const struct ss_option rows[] = {
    SS_RUN_OPTIONS,
    SS_INT(count, 3, 1, 10, ""),
    SS_REAL(rate, 0.5, 0, 1, ""),
    SS_CHOICE(color, "red|green|blue", ""),
    SS_TEXT(title, ""),
    SS_INTS(sizes, 0, 9, ""),
    SS_REALS(steps, 0, 9, ""),
};
static const struct ss_option_table table = {"toy", rows, SS_COUNT(rows)};

static subspace_status read_toy(const char *text, struct toy *toy)
{
    subspace_options *options = options_from(text);
    const subspace_status status = ss_settings_read(&table, options, test_pool(), toy);
    subspace_options_free(options);
    return status;
}

TEST(defaults_apply_without_options)
{
    struct toy toy;
    assert_ok(ss_settings_read(&table, NULL, test_pool(), &toy));
    assert_true(toy.count == 3 && toy.rate == 0.5 && toy.color == 0 && toy.sizes.length == 0);
    assert_string_equal(toy.title, "");
}

TEST(values_outlive_the_options_and_the_last_one_wins)
{
    struct toy toy;
    assert_ok(read_toy("count=99 color=blue title=hello sizes=1,2,3 steps=0.5 count=7", &toy));
    assert_true(toy.count == 7 && toy.color == 2 && toy.sizes.length == 3 &&
                toy.sizes.values[2] == 3);
    assert_true(toy.steps.length == 1 && toy.steps.values[0] == 0.5);
    assert_string_equal(toy.title, "hello");
}

TEST(a_seed_keeps_all_its_bits)
{
    subspace_options *options = options_from("");
    struct toy toy;
    assert_ok(subspace_options_set_int(options, "seed", INT64_MAX - 1));
    assert_ok(subspace_options_set_int(options, "rate", 1));
    assert_ok(subspace_options_set_ints(options, "steps", (const int64_t[]){4, 5}, 2));
    assert_ok(ss_settings_read(&table, options, test_pool(), &toy));
    assert_true(toy.run.seed == INT64_MAX - 1 && toy.rate == 1 && toy.steps.values[1] == 5);
    subspace_options_free(options);
}

TEST(mistakes_are_named)
{
    static const char *const cases[][2] = {
        {"colour=red", "did you mean 'color'"},
        {"color=pink", "red|green|blue"},
        {"color=1", "takes text"},
        {"count=many", "takes an integer"},
        {"count=1,2", "takes an integer"},
        {"count=2.5", "expected an integer"},
        {"count=11", "expected 1 to 10"},
        {"rate=nan", "expected 0 to 1"},
        {"sizes=1,10", "expected 0 to 9"},
    };
    struct toy toy;
    for (int64_t i = 0; i < SS_COUNT(cases); i++)
        assert_fails(read_toy(cases[i][0], &toy), SUBSPACE_ERROR_OPTION, cases[i][1]);
    assert_fails(subspace_options_set_int(NULL, "count", 1), SUBSPACE_ERROR_ARGUMENT, "'options'");
}

TEST(options_can_be_listed)
{
    int64_t count, found = 0;
    assert_ok(subspace_option_count("mixture", &count));
    for (int64_t i = 0; i < count; i++) {
        const char *name, *choices, *help;
        int32_t type;
        double value, minimum, maximum;
        assert_ok(subspace_option_describe("mixture", i, &name, &type, &choices, &help));
        assert_ok(subspace_option_range("mixture", i, &value, &minimum, &maximum));
        assert_true(strlen(help) > 0);
        found += strcmp(name, "method") == 0 && type == SUBSPACE_OPTION_TEXT &&
                 strncmp(choices, "gibbs|", 6) == 0;
        found += strcmp(name, "chains") == 0 && type == SUBSPACE_OPTION_INT && value == 4 &&
                 minimum == 1;
    }
    assert_int_equal(found, 2);
    assert_fails(subspace_option_range("mixture", count, NULL, NULL, NULL), SUBSPACE_ERROR_ARGUMENT,
                 "'index'");
    assert_fails(subspace_option_count("mixtures", &count), SUBSPACE_ERROR_ARGUMENT, "data|");
}

TEST(the_options_that_models_share_take_the_same_values)
{
    int64_t scopes;
    assert_ok(subspace_scope_count(&scopes));
    for (int64_t s = 0; s < scopes; s++) {
        const char *scope, *name;
        int64_t count, run = 0, sampler = 0;
        assert_ok(subspace_scope_name(s, &scope));
        assert_ok(subspace_option_count(scope, &count));
        for (int64_t i = 0; i < count; i++) {
            double usual, least;
            assert_ok(subspace_option_describe(scope, i, &name, NULL, NULL, NULL));
            assert_ok(subspace_option_range(scope, i, &usual, &least, NULL));
            run += ss_choice_index("seed|threads", name) >= 0;
            sampler += ss_choice_index("chains|warmup|draws|thin", name) >= 0;
            if (ss_choice_index("threads|thin", name) >= 0)
                assert_true(usual == 0 && least == 0);
        }
        assert_int_equal(run, 2);
        assert_true(sampler == 0 || sampler == 4);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(defaults_apply_without_options),
        cmocka_unit_test(values_outlive_the_options_and_the_last_one_wins),
        cmocka_unit_test(a_seed_keeps_all_its_bits),
        cmocka_unit_test(mistakes_are_named),
        cmocka_unit_test(options_can_be_listed),
        cmocka_unit_test(the_options_that_models_share_take_the_same_values),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
