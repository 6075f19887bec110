// The PCG project's own generator, for test_pcg.c to compare with.
#include <cstdint>
#include <pcg_random.hpp>

using pcg_extras::pcg128_t;

extern "C" void pcg_reference(const uint64_t seed[4], int count, uint64_t *words)
{
    pcg64 generator(PCG_128BIT_CONSTANT(seed[0], seed[1]), PCG_128BIT_CONSTANT(seed[2], seed[3]));
    for (int i = 0; i < count; i++)
        words[i] = generator();
}
