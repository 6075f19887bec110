/* The library as a guest in someone else's process. CI also runs this under ThreadSanitizer. */
#include "data/data.h"
#include "data/dictionary.h"
#include "data/table.h"
#include "store/envelope.h"
#include "support/jobs.h"

#include <dlfcn.h>
#include <locale.h>
#include <omp.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <unistd.h>

struct guest {
    const struct job *job;
    const void *shared;
    const subspace_options *options;
    struct digest of_shared, of_own;
    subspace_status status;
};

static subspace_status use_and_fit(struct guest *guest)
{
    const struct kind *kind = guest->job->kind;
    const subspace_data *data = small_table(guest->job->table);
    int64_t size;
    void *own;
    SS_TRY(kind->use(guest->shared, data, &guest->of_shared));
    SS_TRY(kind->save_buffer(guest->shared, NULL, 0, &size));
    SS_TRY(kind->create(guest->options, &own));
    subspace_status status = kind->fit(own, data);
    if (status == SUBSPACE_OK)
        status = kind->use(own, data, &guest->of_own);
    kind->free(own);
    return status;
}

static void *visit(void *guest)
{
    ((struct guest *)guest)->status = use_and_fit(guest);
    return NULL;
}

TEST(threads_share_one_handle_while_each_fits_its_own)
{
    EACH_JOB(job)
    {
        void *shared = run_job(job);
        subspace_options *options = options_from(job->options);
        struct guest guests[4];
        pthread_t threads[4];
        for (int i = 0; i < 4; i++) {
            guests[i] = (struct guest){.job = job, .shared = shared, .options = options};
            assert_int_equal(pthread_create(&threads[i], NULL, visit, &guests[i]), 0);
        }
        for (int i = 0; i < 4; i++) {
            assert_int_equal(pthread_join(threads[i], NULL), 0);
            assert_ok(guests[i].status);
            assert_int_equal(guests[i].of_shared.hash, digest_of(job, shared).hash);
            assert_int_equal(guests[i].of_own.hash, guests[i].of_shared.hash);
        }
        subspace_options_free(options);
        job->kind->free(shared);
    }
}

static bool fits_alike(const void *context)
{
    struct guest guest = *(const struct guest *)context;
    return use_and_fit(&guest) == SUBSPACE_OK && guest.of_own.hash == guest.of_shared.hash;
}

TEST(every_model_fits_after_a_fork)
{
    if (getenv("TSAN_OPTIONS")) /* it cannot follow threads that start after a fork */
        skip();
    EACH_JOB(job)
    {
        void *shared = run_job(job);
        subspace_options *options = options_from(job->options);
        assert_in_child(fits_alike,
                        &(struct guest){.job = job, .shared = shared, .options = options});
        subspace_options_free(options);
        job->kind->free(shared);
    }
}

struct host {
    int blas_threads, openmp_threads;
    char decimal;
    void (*handlers[32])(int);
};

static void describe_host(struct host *host)
{
    int (*blas_threads)(void);
    const void *symbol = dlsym(RTLD_DEFAULT, "openblas_get_num_threads");
    memcpy(&blas_threads, &symbol, sizeof symbol);
    memset(host, 0, sizeof *host);
    host->blas_threads = symbol ? blas_threads() : 0;
    host->openmp_threads = omp_get_max_threads();
    host->decimal = localeconv()->decimal_point[0];
    for (int number = 1; number < SS_COUNT(host->handlers); number++) {
        struct sigaction action;
        assert_int_equal(sigaction(number, NULL, &action), 0);
        host->handlers[number] = action.sa_handler;
    }
}

static void read_f1(double *values)
{
    subspace_data *data;
    assert_ok(ss_table_parse(
        ss_text_of("\xEF\xBB\xBF\"a,b\",c\r\n1,\r\n-2.5e-3,4.00000000000000000000001"), NULL,
        &data));
    assert_ok(subspace_data_values(data, values, 4));
    subspace_data_free(data);
}

static const uint8_t *saved_fit_of_g(int64_t *size)
{
    static const struct job job = {
        "g", &mixture_kind,
        .options = "components=2 method=em tails=gaussian rounding=none noise=separate"};
    const subspace_data g = ss_data_view((const double[]){-1, 0, 1, 99, 100, 101}, 6, 1);
    void *handle = start_job(&job);
    assert_ok(subspace_mixture_fit(handle, &g));
    handle = reloaded(&job, handle);
    const uint8_t *bytes = saved_bytes(&job, handle, size);
    subspace_mixture_free(handle);
    return bytes;
}

/* glibc's newlocale() loses its copy of LOCPATH. */
const char *leaks_of_others(void) __asm__("__lsan_default_suppressions");
const char *leaks_of_others(void)
{
    return "leak:argz_add_sep";
}

/* Meson builds the locale, and points LOCPATH at it. */
TEST(f3_a_decimal_comma_changes_nothing_and_the_host_is_left_as_it_was)
{
    const locale_t comma = newlocale(LC_NUMERIC_MASK, "comma", (locale_t)0);
    assert_non_null(comma);
    omp_set_num_threads(3);
    int64_t size;
    EACH_JOB(job)
    {
        double values[2][4];
        const uint8_t *bytes[2];
        for (int run = 0; run < 2; run++) {
            struct host before, after;
            void *handle = start_job(job);
            (void)uselocale(run ? comma : LC_GLOBAL_LOCALE);
            describe_host(&before);
            assert_int_equal(before.decimal, run ? ',' : '.');
            read_f1(values[run]);
            assert_ok(job->kind->fit(handle, small_table(job->table)));
            handle = reloaded(job, handle);
            bytes[run] = saved_bytes(job, handle, &size);
            job->kind->free(handle);
            describe_host(&after);
            assert_memory_equal(&before, &after, sizeof before);
        }
        (void)uselocale(LC_GLOBAL_LOCALE);
        assert_memory_equal(values[0], values[1], sizeof values[0]);
        assert_memory_equal(bytes[0], bytes[1], (size_t)size);
    }
    const uint8_t *plain = saved_fit_of_g(&size);
    (void)uselocale(comma);
    const uint8_t *local = saved_fit_of_g(&size);
    (void)uselocale(LC_GLOBAL_LOCALE);
    assert_memory_equal(plain, local, (size_t)size);
    freelocale(comma);
}

/* Each size in each saved model is made huge in turn, with the checksums put right. */
static bool refuses_huge_claims(const void *context)
{
    const struct guest *guest = context;
    const struct kind *kind = guest->job->kind;
    int64_t size;
    uint8_t *bytes = saved_bytes(guest->job, guest->shared, &size), held[4];
    bool sound = setrlimit(RLIMIT_DATA, &(struct rlimit){1UL << 30U, 1UL << 30U}) == 0;
    for (int64_t at = SS_HEADER_SIZE; at + 8 <= ss_min(size, 3000); at++) {
        void *handle;
        memcpy(held, bytes + at, 4);
        memcpy(bytes + at, (const uint8_t[]){0, 0, 0, 0x70}, 4);
        ss_seal((char *)bytes, size);
        sound &= kind->load_buffer(bytes, size, &handle) != SUBSPACE_ERROR_MEMORY;
        kind->free(handle);
        memcpy(bytes + at, held, 4);
    }
    subspace_data *data;
    const uint8_t market[] = "%%MatrixMarket matrix coordinate real general\n2000000000 9 1\n1 1 1";
    return sound &&
           subspace_data_read_buffer(market, sizeof market - 1, NULL, &data) ==
               SUBSPACE_ERROR_SIZE &&
           subspace_data_dense((const double[]){0}, INT64_C(1) << 31, 1, 1, 1, &data) ==
               SUBSPACE_ERROR_SIZE;
}

TEST(huge_claims_are_refused_under_a_memory_cap)
{
#ifdef SANITIZED /* a sanitizer reserves terabytes */
    skip();
#endif
    EACH_JOB(job)
    {
        void *handle = run_job(job);
        if (job->table != WIDE_TABLE)
            assert_in_child(refuses_huge_claims, &(struct guest){.job = job, .shared = handle});
        job->kind->free(handle);
    }
}

TEST(attaching_changes_the_threads_and_no_other_setting)
{
    subspace_options *threads = options_from("threads=3"), *seed = options_from("threads=5 seed=1"),
                     *negative = options_from("threads=-1");
    EACH_JOB(job)
    {
        if (!job->kind->attach)
            continue;
        int64_t size;
        void *attached = start_job(job), *made;
        subspace_options *options = options_from(job->options);
        assert_ok(subspace_options_set_int(options, "threads", 3));
        assert_ok(job->kind->create(options, &made));
        assert_ok(job->kind->attach(attached, threads));
        assert_fails(job->kind->attach(attached, seed), SUBSPACE_ERROR_OPTION, "'seed' is fixed");
        assert_fails(job->kind->attach(attached, negative), SUBSPACE_ERROR_OPTION,
                     "'threads' is -1");
        const uint8_t *expected = saved_bytes(job, made, &size);
        assert_memory_equal(saved_bytes(job, attached, &size), expected, (size_t)size);
        job->kind->free(attached);
        job->kind->free(made);
        subspace_options_free(options);
    }
    subspace_options_free(threads);
    subspace_options_free(seed);
    subspace_options_free(negative);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(threads_share_one_handle_while_each_fits_its_own),
        cmocka_unit_test(every_model_fits_after_a_fork),
        cmocka_unit_test(f3_a_decimal_comma_changes_nothing_and_the_host_is_left_as_it_was),
        cmocka_unit_test(huge_claims_are_refused_under_a_memory_cap),
        cmocka_unit_test(attaching_changes_the_threads_and_no_other_setting),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
