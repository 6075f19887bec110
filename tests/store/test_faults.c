/* Every model, with each allocation failing in turn and cancelled at each step in turn. */
#include "support/jobs.h"

struct attempt {
    const struct job *job;
    subspace_options *options;
    void *handle;
    uint8_t *bytes;
    int64_t size;
};

static subspace_status create(void *context)
{
    struct attempt *attempt = context;
    return attempt->job->kind->create(attempt->options, &attempt->handle);
}

static subspace_status fit(void *context)
{
    const struct attempt *attempt = context;
    return attempt->job->kind->fit(attempt->handle, small_table(attempt->job->table));
}

static subspace_status use(void *context)
{
    const struct attempt *attempt = context;
    return attempt->job->kind->use(attempt->handle, small_table(attempt->job->table),
                                   &(struct digest){0});
}

static subspace_status reload(void *context)
{
    struct attempt *attempt = context;
    const struct kind *kind = attempt->job->kind;
    void *loaded;
    SS_TRY(kind->save_buffer(attempt->handle, attempt->bytes, attempt->size, &attempt->size));
    SS_TRY(kind->load_buffer(attempt->bytes, attempt->size, &loaded));
    kind->free(attempt->handle);
    attempt->handle = loaded;
    return SUBSPACE_OK;
}

static subspace_status resume(void *context)
{
    const struct attempt *attempt = context;
    return attempt->job->kind->resume(attempt->handle, small_table(attempt->job->table));
}

/* A projector and a corpus have no option that would need less memory. */
static subspace_status fit_or_advise(void *context)
{
    const struct kind *kind = ((const struct attempt *)context)->job->kind;
    const subspace_status status = fit(context);
    if (status != SUBSPACE_OK && kind != &projector_kind && kind != &corpus_kind)
        assert_fails(status, SUBSPACE_ERROR_MEMORY, "lower the option");
    return status;
}

/* One handle lives through all the failures, and must end up as if there had been none. */
TEST(every_allocation_fails_in_turn)
{
    EACH_JOB(job)
    {
        struct attempt attempt = {.job = job, .options = options_from(job->options)};
        const uint64_t hash = right_hash(job);
        if (job->kind->attach)
            assert_ok(subspace_options_set_int(attempt.options, "threads", 1));
        fail_each_allocation(create, &attempt);
        fail_each_allocation(fit_or_advise, &attempt);
        fail_each_allocation(use, &attempt);
        assert_int_equal(digest_of(job, attempt.handle).hash, hash);
        if (job->samples) {
            watch(job, attempt.handle, &(struct countdown){0, true});
            assert_fails(fit(&attempt), SUBSPACE_CANCELLED, "sampling");
        }
        attempt.bytes = saved_bytes(job, attempt.handle, &attempt.size);
        fail_each_allocation(reload, &attempt);
        if (job->samples)
            fail_each_allocation(resume, &attempt);
        assert_int_equal(digest_of(job, attempt.handle).hash, hash);
        job->kind->free(attempt.handle);
        subspace_options_free(attempt.options);
    }
}

TEST(a_run_cancelled_at_any_step_saves_loads_and_ends_the_same)
{
    EACH_JOB(job)
    {
        const subspace_data *data = small_table(job->table);
        const uint64_t hash = right_hash(job);
        for (int64_t step = 0; job->kind->attach; step++) {
            struct countdown countdown = {step, false};
            void *handle = start_job(job);
            watch(job, handle, &countdown);
            const subspace_status status = job->kind->fit(handle, data);
            if (countdown.left < 0) {
                assert_fails(status, SUBSPACE_CANCELLED, "cancelled");
                assert_fails(job->kind->use(handle, data, &(struct digest){0}),
                             SUBSPACE_ERROR_STATE, job->samples ? "_resume" : "_fit");
                handle = reloaded(job, handle);
                assert_ok((job->samples ? job->kind->resume : job->kind->fit)(handle, data));
            }
            if (digest_of(job, handle).hash != hash)
                fail_msg("%s differs after a cancellation at step %d", job->name, (int)step);
            job->kind->free(handle);
            if (countdown.left >= 0)
                break;
        }
    }
}

TEST(a_sampler_stopped_at_every_step_keeps_its_old_fit_and_checks_its_data)
{
    EACH_JOB(job)
    {
        if (!job->samples)
            continue;
        const subspace_data *data = small_table(job->table);
        void *handle = run_job(job);
        const uint64_t hash = digest_of(job, handle).hash;
        struct countdown countdown = {0, true};
        assert_fails(job->kind->resume(handle, data), SUBSPACE_ERROR_STATE, "no cancelled");
        watch(job, handle, &countdown);
        subspace_status status = job->kind->fit(handle, data);
        for (; status == SUBSPACE_CANCELLED; status = job->kind->resume(handle, data)) {
            assert_int_equal(digest_of(job, handle).hash, hash);
            assert_fails(
                job->kind->resume(
                    handle, small_table(job->table == SMOOTH_TABLE ? COUNT_TABLE : SMOOTH_TABLE)),
                SUBSPACE_ERROR_DATA, "differ");
            countdown.left = 0;
        }
        assert_ok(status);
        assert_int_equal(digest_of(job, handle).hash, hash);
        job->kind->free(handle);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_allocation_fails_in_turn),
        cmocka_unit_test(a_run_cancelled_at_any_step_saves_loads_and_ends_the_same),
        cmocka_unit_test(a_sampler_stopped_at_every_step_keeps_its_old_fit_and_checks_its_data),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
