/* Shorthand for running the jobs of models.h. */
#ifndef TESTS_SUPPORT_JOBS_H
#define TESTS_SUPPORT_JOBS_H

#include "support/check.h"
#include "support/models.h"

#define EACH_JOB(each) for (const struct job *(each) = jobs; (each)->name; (each)++)

static inline void *start_job(const struct job *job)
{
    subspace_options *options = options_from(job->options);
    void *handle;
    assert_ok(job->kind->create(options, &handle));
    subspace_options_free(options);
    return handle;
}

static inline void *run_job(const struct job *job)
{
    void *handle = start_job(job);
    assert_ok(job->kind->fit(handle, small_table(job->table)));
    return handle;
}

static inline struct digest digest_of(const struct job *job, const void *handle)
{
    struct digest digest = {0};
    assert_ok(job->kind->use(handle, small_table(job->table), &digest));
    return digest;
}

/* The digest of an undisturbed run. */
static inline uint64_t right_hash(const struct job *job)
{
    void *handle = run_job(job);
    const uint64_t hash = digest_of(job, handle).hash;
    job->kind->free(handle);
    return hash;
}

static inline uint8_t *saved_bytes(const struct job *job, const void *handle, int64_t *size)
{
    assert_ok(job->kind->save_buffer(handle, NULL, 0, size));
    uint8_t *bytes = TEST_NEW(uint8_t, *size + 1);
    assert_ok(job->kind->save_buffer(handle, bytes, *size, size));
    return bytes;
}

/* Frees the handle, and gives the one that its saved bytes load as. */
static inline void *reloaded(const struct job *job, void *handle)
{
    int64_t size;
    const uint8_t *bytes = saved_bytes(job, handle, &size);
    job->kind->free(handle);
    assert_ok(job->kind->load_buffer(bytes, size, &handle));
    return handle;
}

struct countdown {
    int64_t left;
    bool sampling; /* it counts only that stage */
};

static inline int32_t count_down(void *user, const char *stage, int64_t done, int64_t total)
{
    struct countdown *countdown = user;
    assert_true(done >= 0 && done <= total);
    return (!countdown->sampling || strcmp(stage, "sampling") == 0) && countdown->left-- == 0;
}

static inline void watch(const struct job *job, void *handle, struct countdown *countdown)
{
    subspace_options *options = options_from("");
    assert_ok(subspace_options_set_progress(options, count_down, countdown));
    assert_ok(job->kind->attach(handle, options));
    subspace_options_free(options);
}

#endif
