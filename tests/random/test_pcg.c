#include "random/pcg.h"
#include "support/check.h"

void pcg_reference(const uint64_t seed[4], int count, uint64_t *words);

TEST(every_word_matches_the_reference)
{
    enum { WORDS = 10000 };
    static const uint64_t seeds[][4] = {{0, 42, 0, 54},
                                        {0, 0, 0, 0},
                                        {UINT64_MAX, UINT64_MAX, UINT64_MAX, UINT64_MAX},
                                        {0x0123456789ABCDEF, 7, 0x8000000000000001, 9}};
    uint64_t *expected = TEST_NEW(uint64_t, WORDS);
    for (int64_t s = 0; s < SS_COUNT(seeds); s++) {
        const uint64_t *seed = seeds[s];
        pcg_reference(seed, WORDS, expected);
        struct ss_rng rng = ss_rng_from_state((ss_uint128)seed[0] << 64U | seed[1],
                                              (ss_uint128)seed[2] << 64U | seed[3]);
        for (int i = 0; i < WORDS; i++)
            assert_int_equal(ss_random_bits(&rng), expected[i]);
    }
}

TEST(swapping_seed_chain_and_block_gives_another_stream)
{
    uint64_t firsts[27];
    for (int i = 0; i < 27; i++) {
        struct ss_rng rng = ss_rng_stream(i / 9, i / 3 % 3, i % 3);
        firsts[i] = ss_random_bits(&rng);
        for (int j = 0; j < i; j++)
            assert_int_not_equal(firsts[i], firsts[j]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_word_matches_the_reference),
        cmocka_unit_test(swapping_seed_chain_and_block_gives_another_stream),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
