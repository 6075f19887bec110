/* cmocka, and the assertions that the tests share. */
#ifndef TESTS_SUPPORT_CHECK_H
#define TESTS_SUPPORT_CHECK_H

#include "core/pool.h"

#include <math.h>
#include <setjmp.h>

#include <cmocka.h>

#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
#define SANITIZED
#elif defined(__has_feature)
#if __has_feature(address_sanitizer) || __has_feature(thread_sanitizer)
#define SANITIZED
#endif
#endif

#define TEST(name) static void name(void **state __attribute__((unused)))

#define assert_ok(call) check_status(call, SUBSPACE_OK, "", __FILE__, __LINE__)

/* The call fails with this status, and its message contains `words`. */
#define assert_fails(call, status, words) check_status(call, status, words, __FILE__, __LINE__)

#define assert_near(value, expected, tolerance) \
    check_range(value, expected, tolerance, tolerance, #value, __FILE__, __LINE__)
#define assert_relative(value, expected, tolerance) \
    assert_near(value, expected, fabs((double)(expected)) * (tolerance))
#define assert_at_least(value, bound) \
    check_range(value, bound, 0, INFINITY, #value, __FILE__, __LINE__)
#define assert_at_most(value, bound) \
    check_range(value, bound, INFINITY, 0, #value, __FILE__, __LINE__)
#define assert_all_near(values, expected, count, tolerance) \
    check_arrays(values, expected, count, tolerance, #values, __FILE__, __LINE__)

void check_status(subspace_status status, subspace_status expected, const char *words,
                  const char *file, int line);
void check_range(double value, double target, double below, double above, const char *what,
                 const char *file, int line);
void check_arrays(const double *values, const double *expected, int64_t count, double tolerance,
                  const char *what, const char *file, int line);

/* Unlike fmax(), keeps a NaN, which then fails every assertion on a range. */
static inline double larger(double a, double b)
{
    return isnan(a) || a > b ? a : b;
}

/* Zeroed memory that lasts until the test program ends. */
struct ss_pool *test_pool(void);
void *test_memory(int64_t count, size_t size);
#define TEST_NEW(type, count) ((type *)test_memory((int64_t)(count), sizeof(type)))

/* Options from "name=value name=1,2,3 ...". The caller frees them. */
subspace_options *options_from(const char *text);

/* Makes `options` collect warnings, which warnings_seen() returns, one a line. */
void collect_warnings(subspace_options *options);
const char *warnings_seen(void);

/*
 * Calls `attempt` with the first allocation failing, then the second, and so on until it succeeds.
 * Every failure must be SUBSPACE_ERROR_MEMORY; LeakSanitizer finds what one leaves behind.
 */
void fail_each_allocation(subspace_status (*attempt)(void *context), void *context);

/* Shows `watcher` each block that the allocator takes. NULL ends that. */
void watch_allocations(void (*watcher)(void *block));

/* Forks, and fails unless the child finds that the condition holds within 100 s. */
void assert_in_child(bool (*holds)(const void *context), const void *context);

/* Opens the stand-in for a function that tests/meson.build wraps. REAL(name) is the original. */
#define WRAPPED(type, name, parameters)                      \
    type real_##name parameters __asm__("__real_" #name);    \
    type wrapped_##name parameters __asm__("__wrap_" #name); \
    type wrapped_##name parameters
#define REAL(name) real_##name

/* A copy of an array's draws, or one of its summaries, that lasts until the program ends. */
double *draws_values(const subspace_draws *draws, const char *name);
double *draws_summary(const subspace_draws *draws, const char *name, const char *statistic);

#endif
