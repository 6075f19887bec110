/* Each wider kernel against the portable one, on odd sizes and unaligned buffers. */
#include "kernels/kernels.h"
#include "random/distributions.h"
#include "support/check.h"

enum { SIZE = 6000 };

struct buffers {
    double *a, *b, *c, *d;
};

typedef void (*exercise)(const struct ss_kernels *kernels, int64_t size, struct buffers x);

static double *run(const struct ss_kernels *kernels, exercise use, int64_t size,
                   struct ss_pool *pool)
{
    double *values = ss_reals(pool, 5, SIZE) + 1;
    struct ss_rng rng = ss_rng_stream(size, 0, 0);
    ss_normals(&rng, (int64_t)4 * SIZE, values);
    double *c = values + (ptrdiff_t)2 * SIZE;
    use(kernels, size, (struct buffers){values, values + SIZE, c, c + SIZE});
    return values;
}

static void compare(exercise use, double tolerance)
{
    int compared = 0;
    for (int level = SS_AVX2; level <= SS_AVX512; level++) {
        const struct ss_kernels *kernels = ss_kernels_for((enum ss_instructions)level);
        for (int64_t size = 1; kernels && size <= 71; size += size < 20 ? 1 : 3) {
            SS_SCRATCH(pool);
            const double *expected = run(&ss_kernels_portable, use, size, &pool);
            assert_all_near(run(kernels, use, size, &pool), expected, (int64_t)4 * SIZE, tolerance);
            compared++;
        }
    }
    if (compared == 0)
        skip();
}

static void use_project(const struct ss_kernels *kernels, int64_t size, struct buffers x)
{
    kernels->transpose(ss_stride(size), x.a, x.b, x.d);
    kernels->project(size, x.b, 72 - size, x.a, x.c);
    kernels->subtract_squares(size % 7, x.c, x.a, x.d);
}

TEST(scoring_agrees)
{
    compare(use_project, 1e-10);
}

static void use_scatter(const struct ss_kernels *kernels, int64_t size, struct buffers x)
{
    const int64_t stride = ss_stride(size);
    kernels->scatter(stride, 71 - size, x.a, x.b);
    for (int64_t i = 0; i < stride; i++)
        ss_fill(x.b + i * stride + i + 1, 0, stride - i - 1);
}

TEST(scatter_agrees)
{
    compare(use_scatter, 1e-12);
}

static void use_softmax(const struct ss_kernels *kernels, int64_t size, struct buffers x)
{
    for (int64_t i = 0; i < size * SS_PANEL; i++)
        x.a[i] *= (double)(i % SS_PANEL * (i % SS_PANEL)) / 4;
    x.a[SS_PANEL + 3] = -INFINITY;
    kernels->softmax(size, x.a, x.b);
}

TEST(softmax_agrees)
{
    compare(use_softmax, 2e-13);
}

static void use_log(const struct ss_kernels *kernels, int64_t size, struct buffers x)
{
    for (int64_t i = 0; i < size; i++)
        x.a[i] = exp(x.a[i] * (double)i);
    x.a[size / 2] = INFINITY;
    kernels->log(size, x.a);
}

TEST(logarithms_agree)
{
    compare(use_log, 6e-14);
}

static void use_rows(const struct ss_kernels *kernels, int64_t size, struct buffers x)
{
    kernels->rescale(size, x.a, x.b, x.c, x.a);
    kernels->gather(size, x.a, x.b, 0.7, x.c, x.d);
    kernels->rotate(size, 0.6, 0.8, x.a, x.b);
    kernels->combine(size, size % 16,
                     (const int32_t[]){3, 0, 9, 3, 40, 1, 7, 2, 8, 30, 5, 4, 11, 6, 20}, x.a, x.b,
                     x.c);
    x.d[0] = kernels->dot(size, x.a, x.c);
}

TEST(row_kernels_agree)
{
    compare(use_rows, 1e-11);
}

static void use_gaussian(const struct ss_kernels *kernels, int64_t size, struct buffers x)
{
    const int64_t columns = size % 13;
    for (int64_t i = 0; i < columns; i++)
        x.b[i * columns + i] = 3;
    kernels->whiten(columns, x.a, x.d, x.b, 0.4, x.c, x.d + SS_PANEL);
    kernels->add_moments(columns, x.c, x.a, x.b);
}

TEST(gaussian_kernels_agree)
{
    compare(use_gaussian, 1e-11);
}

static void use_masked(const struct ss_kernels *kernels, int64_t size, struct buffers x)
{
    const int64_t count = size % 15, columns = 50 + size;
    for (int64_t i = 0; i < columns * SS_PANEL; i++)
        x.b[i] = x.b[i] > -1;
    kernels->masked_gram(columns, x.a, x.b, x.a + 4000, count, x.b + 4000, x.c, x.d);
    kernels->eliminate(count + 1, x.d);
}

TEST(masked_kernels_agree)
{
    compare(use_masked, 1e-10);
}

static void use_multiply(const struct ss_kernels *kernels, int64_t size, struct buffers x)
{
    kernels->multiply(size % 17, size, 72 - size, x.a, x.b, size % 2, x.c);
    kernels->multiply(size % 9, size % 23, 3 * (size - 1), x.a, x.b, size % 3 == 0, x.d);
}

TEST(products_agree)
{
    compare(use_multiply, 1e-12);
}

static void use_truncated_normal(const struct ss_kernels *kernels, int64_t size, struct buffers x)
{
    for (int64_t i = 0; i < size; i++) {
        x.a[i] = fmin(fmax(x.a[i] * (double)(i % 12), -29), 29);
        x.b[i] = i % 5 == 0 ? INFINITY : x.a[i] + exp(2 * x.b[i]);
        x.c[i] = 1 / (1 + exp(2 * x.c[i]));
    }
    kernels->truncated_normal(size, x.a, x.b, x.c);
    for (int64_t i = 0; i < size; i++)
        assert_true(x.c[i] >= x.a[i] && x.c[i] <= x.b[i]);
}

TEST(truncated_normals_agree)
{
    compare(use_truncated_normal, 1e-8);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(scoring_agrees),          cmocka_unit_test(scatter_agrees),
        cmocka_unit_test(softmax_agrees),          cmocka_unit_test(logarithms_agree),
        cmocka_unit_test(row_kernels_agree),       cmocka_unit_test(gaussian_kernels_agree),
        cmocka_unit_test(products_agree),          cmocka_unit_test(masked_kernels_agree),
        cmocka_unit_test(truncated_normals_agree),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
