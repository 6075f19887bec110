#include "core/parallel.h"
#include "support/check.h"

TEST(the_header_and_the_library_agree_on_the_version)
{
    assert_int_equal(subspace_version_number(), SUBSPACE_VERSION_NUMBER);
    char expected[32];
    ss_format(expected, sizeof expected, "%d.%d.%d", SUBSPACE_VERSION_MAJOR, SUBSPACE_VERSION_MINOR,
              SUBSPACE_VERSION_PATCH);
    assert_string_equal(subspace_version(), expected);
}

TEST(a_cut_message_ends_on_a_whole_character)
{
    char text[5];
    ss_format(text, sizeof text, "ab%s", "\xE2\x82\xAC");
    assert_string_equal(text, "ab");
}

TEST(a_pool_aligns_zeroes_and_remembers_failure)
{
    SS_SCRATCH(pool);
    const double *values = ss_reals(&pool, 3, 5);
    assert_true((uintptr_t)values % 64 == 0 && values[14] == 0);
    assert_null(ss_reals(&pool, INT64_MAX / 2, 4));
    assert_null(ss_reals(&pool, 1, 1));
    assert_fails(pool.status, SUBSPACE_ERROR_SIZE, "TiB");
}

struct trail {
    int64_t held[4], next;
    bool in_order;
};

static subspace_status hold_index(void *context, int64_t index, int worker)
{
    ((struct trail *)context)->held[worker] = index;
    return index >= 700 ? SS_FAIL(SUBSPACE_ERROR_DATA, "task %" PRId64, index) : SUBSPACE_OK;
}

static void follow(void *context, int worker)
{
    struct trail *trail = context;
    trail->in_order &= trail->held[worker] == trail->next++;
}

TEST(a_loop_merges_in_order_and_reports_its_first_failure)
{
    struct trail trail = {.in_order = true};
    assert_ok(ss_parallel_reduce(4, 700, hold_index, follow, &trail));
    assert_true(trail.in_order && trail.next == 700);
    assert_fails(ss_parallel_for(4, 1000, hold_index, &trail), SUBSPACE_ERROR_DATA, "task 700");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_header_and_the_library_agree_on_the_version),
        cmocka_unit_test(a_cut_message_ends_on_a_whole_character),
        cmocka_unit_test(a_pool_aligns_zeroes_and_remembers_failure),
        cmocka_unit_test(a_loop_merges_in_order_and_reports_its_first_failure),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
