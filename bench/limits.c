/* The machine's FMA peak and memory bandwidth, and each hot kernel's share of the one that binds
 * it. */
#include "core/parallel.h"
#include "kernels/kernels.h"
#include "random/distributions.h"

#include <math.h>
#include <omp.h>
#include <stdio.h>

#if defined(__AVX512F__)
enum { LANES = 8 };
#elif defined(__AVX__)
enum { LANES = 4 };
#else
enum { LANES = 2 };
#endif
typedef double vector __attribute__((vector_size(LANES * sizeof(double))));

enum {
    CHAINS = 12,
    COLUMNS = 64,
    DIRECTIONS = 50,
    BATCH = 48,
    TOPICS = 24,
    ENTRIES = 1 << 16,
    STREAMED = 1 << 25,
    TERMS = 26000,
    CELLS = 480,
    POPULATIONS = 5,
    SNPS = 1024
};

struct arrays {
    double *in, *out;
    int32_t *indices;
};

/* One call's work. */
struct load {
    const char *name;
    void (*run)(const struct arrays *arrays);
    double flops, bytes;
};

static void fuse(const struct arrays *arrays)
{
    vector sums[CHAINS], step = arrays->in[0] * 1e-9 - (vector){0};
    memcpy(sums, arrays->in, sizeof sums);
    for (int round = 0; round < 10000; round++) {
#pragma GCC unroll 12
        for (int c = 0; c < CHAINS; c++)
            sums[c] = sums[c] * step + step;
    }
    memcpy(arrays->out, sums, sizeof sums);
}

static void stream(const struct arrays *arrays)
{
    arrays->out[0] = ss_kernels()->dot(STREAMED / 2, arrays->in, arrays->in + STREAMED / 2);
}

static void score(const struct arrays *arrays)
{
    ss_kernels()->project(COLUMNS, arrays->in, DIRECTIONS, arrays->in + ENTRIES, arrays->out);
}

static void scatter(const struct arrays *arrays)
{
    ss_kernels()->scatter(COLUMNS, BATCH, arrays->in, arrays->out);
}

static void multiply(const struct arrays *arrays)
{
    ss_kernels()->multiply(12, CELLS, 100, arrays->in + ENTRIES, arrays->in, false, arrays->out);
}

static void combine(const struct arrays *arrays)
{
    for (int first = 0; first < ENTRIES; first += 64)
        ss_kernels()->combine(TOPICS, 64, arrays->indices + first, arrays->in + first, arrays->in,
                              arrays->out);
}

static void truncate_normals(const struct arrays *arrays)
{
    double *upper = arrays->out + CELLS;
    ss_fill(arrays->out, 0.3, CELLS);
    ss_fill(upper, 5, CELLS);
    ss_kernels()->truncated_normal(CELLS, arrays->in, upper, arrays->out);
}

/* The arrays hold no floats or dosages, and subnormal numbers would be slow. */
static float frequencies[POPULATIONS * SNPS];
static uint8_t dosages[SNPS];

static void sum_genotypes(const struct arrays *arrays)
{
    static const float own[POPULATIONS] = {0.2F, 0.2F, 0.2F, 0.2F, 0.2F};
    const struct ss_dosage_line line = {SNPS, 2, dosages, own, frequencies};
    ss_kernels()->dosage_sums(POPULATIONS, &line, arrays->out, NULL);
}

/* Over one short spell, summed over the threads. */
static double calls_a_second(const struct load *load, int threads, const struct arrays *arrays)
{
    const int batch = load->bytes > 0 ? 1 : 16;
    double rate = 0;
#pragma omp parallel num_threads(threads) reduction(+ : rate)
    {
        const double start = omp_get_wtime();
        int calls = 0;
        for (; omp_get_wtime() < start + 0.04; calls += batch)
            for (int repeat = 0; repeat < batch; repeat++)
                load->run(&arrays[omp_get_thread_num()]);
        rate = calls / (omp_get_wtime() - start);
    }
    return rate;
}

int main(void)
{
    /* The truncated normal's operations are those of its five polynomials, two to a term. */
    static const struct load loads[] = {
        {"FMA peak", fuse, 2e4 * CHAINS * LANES, 0},
        {"memory bandwidth", stream, 0, 8.0 * STREAMED},
        {"mixture: scoring", score, 2.0 * COLUMNS * DIRECTIONS * SS_PANEL, 0},
        {"mixture: scatter", scatter, 1.0 * BATCH * COLUMNS * (COLUMNS + 1), 0},
        {"covariance, projector: product", multiply, 2.0 * 12 * CELLS * 100, 0},
        {"covariance: truncated normal", truncate_normals, 2.0 * CELLS * (2 * (13 + 18) + 10 + 24),
         0},
        /* 25 products that are added and 5 that are not, and 12 more operations a genotype. One in
         * single precision counts as a half, since the peak is in double. */
        {"admixture: dosages", sum_genotypes, 0.5 * (2 * 25 + 5 + 12) * SNPS, 0},
        {"topics: sparse product", combine, 0, 8.0 * TOPICS * ENTRIES},
    };
    SS_SCRATCH(pool);
    const int threads = ss_workers(0, INT32_MAX);
    struct arrays *arrays = SS_NEW(&pool, struct arrays, threads);
    struct ss_rng rng = ss_rng_stream(0, 0, 0);
    for (int t = 0; arrays && t < threads; t++) {
        arrays[t] = (struct arrays){ss_reals(&pool, STREAMED, 1), ss_reals(&pool, ENTRIES, 1),
                                    SS_NEW(&pool, int32_t, ENTRIES)};
        for (int i = 0; pool.status == SUBSPACE_OK && i < STREAMED; i++)
            arrays[t].in[i] = 2 * ss_uniform(&rng) - 1;
        for (int i = 0; pool.status == SUBSPACE_OK && i < ENTRIES; i++)
            arrays[t].indices[i] = (int32_t)ss_random_below(&rng, TERMS);
    }
    for (int i = 0; i < POPULATIONS * SNPS; i++) {
        frequencies[i] = (float)(0.1 + 0.8 * ss_uniform(&rng));
        dosages[i % SNPS] = (uint8_t)ss_random_below(&rng, 3);
    }
    if (pool.status != SUBSPACE_OK)
        return 1;

    /* The loads take turns and keep their best, since a shared machine's speed comes and goes. */
    double best[SS_COUNT(loads)][2] = {{0}};
    for (int spell = 0; spell < 15; spell++)
        for (int i = 0; i < SS_COUNT(loads); i++)
            for (int all = 0; all < 2; all++)
                best[i][all] =
                    fmax(best[i][all], 1e-9 * (loads[i].flops + loads[i].bytes) *
                                           calls_a_second(&loads[i], all ? threads : 1, arrays));
    puts(ss_kernels()->name);
    for (int i = 0; i < SS_COUNT(loads); i++) {
        const bool moves = loads[i].bytes > 0;
        printf("%s, %s\t%.1f\t%.1f\t%.2f\t%.2f\n", loads[i].name, moves ? "GB/s" : "GFLOP/s",
               best[i][0], best[i][1], best[i][1] / best[i][0], best[i][1] / best[moves][1]);
    }
    return 0;
}
