#include "check.h"
#include "draws/draws.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

void check_status(subspace_status status, subspace_status expected, const char *words,
                  const char *file, int line)
{
    if (status == expected && strstr(subspace_last_error(), words))
        return;
    print_error("status %d, \"%s\"; expected %d, \"%s\"\n", status, subspace_last_error(), expected,
                words);
    _fail(file, line);
}

void check_range(double value, double target, double below, double above, const char *what,
                 const char *file, int line)
{
    if (value == target || (value >= target - below && value <= target + above))
        return;
    print_error("%s is %.15g; expected %.15g to %.15g\n", what, value, target - below,
                target + above);
    _fail(file, line);
}

void check_arrays(const double *values, const double *expected, int64_t count, double tolerance,
                  const char *what, const char *file, int line)
{
    for (int64_t i = 0; i < count; i++)
        check_range(values[i], expected[i], tolerance, tolerance, what, file, line);
}

static struct ss_pool lasting;

__attribute__((destructor)) static void release_test_memory(void)
{
    ss_pool_release(&lasting);
}

struct ss_pool *test_pool(void)
{
    return &lasting;
}

void *test_memory(int64_t count, size_t size)
{
    void *memory = ss_allocate(&lasting, count, size);
    if (!memory)
        abort();
    return memory;
}

static void set_from_text(subspace_options *options, const char *name, const char *value)
{
    double numbers[64];
    int64_t count = 0;
    char *end;
    const char *next = value;
    do {
        numbers[count++] = strtod(next, &end);
        next = end + 1;
    } while (*end == ',' && end != value && count < SS_COUNT(numbers));
    if (*end != '\0' || strcmp(name, "missing") == 0 || strcmp(name, "label_column") == 0 ||
        strcmp(name, "skip_columns") == 0)
        assert_ok(subspace_options_set_text(options, name, value));
    else if (count == 1)
        assert_ok(subspace_options_set_real(options, name, numbers[0]));
    else
        assert_ok(subspace_options_set_reals(options, name, numbers, count));
}

subspace_options *options_from(const char *text)
{
    subspace_options *options;
    assert_ok(subspace_options_create(&options));
    char copy[SS_MESSAGE_SIZE], *rest;
    ss_format(copy, sizeof copy, "%s", text);
    for (char *name = strtok_r(copy, " ", &rest); name; name = strtok_r(NULL, " ", &rest)) {
        const size_t length = strcspn(name, "=");
        assert_int_equal(name[length], '=');
        name[length] = '\0';
        set_from_text(options, name, name + length + 1);
    }
    return options;
}

static char warnings[8192];

static void note_warning(void *user, int32_t level, const char *message)
{
    (void)user;
    const size_t used = strlen(warnings);
    if (level == SUBSPACE_LOG_WARNING)
        ss_format(warnings + used, sizeof warnings - used, "%s\n", message);
}

void collect_warnings(subspace_options *options)
{
    warnings[0] = '\0';
    assert_ok(subspace_options_set_log(options, note_warning, NULL));
}

const char *warnings_seen(void)
{
    return warnings;
}

/* Counts down to the allocation that fails; negative when none is to. */
static _Atomic int64_t countdown = -1;

static void (*allocation_watcher)(void *block);

void watch_allocations(void (*watcher)(void *block))
{
    allocation_watcher = watcher;
}

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): the linker's names */
void *__real_calloc(size_t count, size_t size);
void *__wrap_calloc(size_t count, size_t size);

void *__wrap_calloc(size_t count, size_t size)
{
    void *block = atomic_fetch_sub(&countdown, 1) == 0 ? NULL : __real_calloc(count, size);
    if (block && allocation_watcher)
        allocation_watcher(block);
    return block;
}
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */

void fail_each_allocation(subspace_status (*attempt)(void *context), void *context)
{
    for (int64_t survivors = 0;; survivors++) {
        atomic_store(&countdown, survivors);
        const subspace_status status = attempt(context);
        if (atomic_exchange(&countdown, -1) >= 0) {
            assert_ok(status);
            assert_true(survivors > 0);
            return;
        }
        assert_fails(status, SUBSPACE_ERROR_MEMORY, "out of memory");
    }
}

double *draws_values(const subspace_draws *draws, const char *name)
{
    const struct ss_draw_array *array;
    assert_ok(ss_draws_find(draws, name, &array));
    const int64_t length = draws->chains * draws->length * array->elements;
    double *values = TEST_NEW(double, length);
    assert_ok(subspace_draws_values(draws, name, values, length));
    return values;
}

double *draws_summary(const subspace_draws *draws, const char *name, const char *statistic)
{
    const struct ss_draw_array *array;
    assert_ok(ss_draws_find(draws, name, &array));
    double *values = TEST_NEW(double, array->elements);
    assert_ok(subspace_draws_summary(draws, name, statistic, values, array->elements));
    return values;
}

void assert_in_child(bool (*holds)(const void *context), const void *context)
{
    const pid_t child = fork();
    if (child == 0) {
        alarm(100);
        _exit(!holds(context));
    }
    int ending;
    assert_true(waitpid(child, &ending, 0) == child && WIFEXITED(ending) &&
                WEXITSTATUS(ending) == 0);
}
