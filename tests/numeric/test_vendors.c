/* Stand-ins for MKL's and FlexiBLAS's thread controls show that each is held and restored. */
#include "core/parallel.h"
#include "numeric/blas.h"
#include "numeric/blas_vendors.h"
#include "support/check.h"

#include <pthread.h>

static _Thread_local int mkl_threads;
static _Atomic int flexiblas_threads = 6;

int ss_mkl_set_own_threads(int count)
{
    const int former = mkl_threads;
    mkl_threads = count;
    return former;
}

int ss_flexiblas_get_threads(void)
{
    return flexiblas_threads;
}

void ss_flexiblas_set_threads(int count)
{
    flexiblas_threads = count;
}

static subspace_status call_again(void)
{
    SS_SERIAL_BLAS;
    return SUBSPACE_OK;
}

static subspace_status check_held(void *meeting, int64_t index, int worker)
{
    (void)index, (void)worker;
    (void)pthread_barrier_wait(meeting); /* so each task has a thread of its own */
    SS_TRY(call_again());
    return mkl_threads == 1 && flexiblas_threads == 1 ? SUBSPACE_OK : SUBSPACE_ERROR_STATE;
}

static subspace_status check_two_threads(pthread_barrier_t *meeting)
{
    SS_SERIAL_BLAS;
    return ss_parallel_for(2, 2, check_held, meeting);
}

TEST(mkl_and_flexiblas_are_held_on_every_thread_and_restored)
{
    pthread_barrier_t meeting;
    assert_int_equal(pthread_barrier_init(&meeting, NULL, 2), 0);
    for (int own = 0; own <= 5; own += 5) {
        mkl_threads = own;
        assert_ok(check_two_threads(&meeting));
        assert_int_equal(mkl_threads, own);
        assert_int_equal(flexiblas_threads, 6);
    }
    assert_int_equal(pthread_barrier_destroy(&meeting), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(mkl_and_flexiblas_are_held_on_every_thread_and_restored),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
