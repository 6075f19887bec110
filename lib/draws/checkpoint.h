/*
 * What a cancelled sampler leaves in its handle: its state, packed. Resuming sets the sampler up
 * from the data as a fit does and unpacks over it, so a failure loses nothing.
 */
#ifndef SS_DRAWS_CHECKPOINT_H
#define SS_DRAWS_CHECKPOINT_H

#include "core/memory.h"
#include "data/names.h"
#include "draws/draws.h"

struct ss_checkpoint {
    struct ss_pool pool;
    bool held;
    int64_t version; /* of the state, which a load and a save pass on unchanged */
    int64_t rank, ranks;
    uint64_t fingerprint;
    struct ss_text state; /* empty if sampling had not begun */
};

/*
 * Ends a sampler's fit. Success drops the checkpoint, and a cancellation replaces it with what
 * `describe` packs, which is NULL if sampling had not begun. `data` may be NULL.
 */
subspace_status ss_checkpoint_settle(struct ss_checkpoint *checkpoint, const struct ss_run *run,
                                     subspace_status status, const subspace_data *data,
                                     ss_describe describe, void *sampler);

/*
 * Ends the fit of a model that has a sampler: settles the checkpoint if this fit `samples`, and
 * after a success swaps `job`'s fit, and the data's names, into the handle. Updates `status`.
 */
#define SS_END_FIT(handle, samples, status, data, describe, job)                               \
    do {                                                                                       \
        if ((status) == SUBSPACE_OK)                                                           \
            (status) = ss_keep_column_names(&(job)->fit->pool, &(handle)->settings.run, data); \
        if (samples)                                                                           \
            (status) = ss_checkpoint_settle(&(handle)->checkpoint, &(handle)->settings.run,    \
                                            status, data, describe, job);                      \
        ss_advise_on_memory(status, samples);                                                  \
        SS_KEEP_IF_OK(status, (handle)->fit, (job)->fit);                                      \
    } while (0)

/* An error unless there is a cancelled run on this data, at this place among the ranks. */
subspace_status ss_checkpoint_check(const struct ss_checkpoint *checkpoint,
                                    const struct ss_run *run, const subspace_data *data);

static inline bool ss_has_state(const struct ss_checkpoint *checkpoint)
{
    return checkpoint && checkpoint->state.start != checkpoint->state.end;
}

/* Only a forged file pairs a sampler's state with a method that does not sample. */
static inline subspace_status ss_check_resumable(const struct ss_checkpoint *checkpoint,
                                                 bool samples)
{
    if (ss_has_state(checkpoint) && !samples)
        return SS_FAIL(SUBSPACE_ERROR_CORRUPT,
                       "the saved model is damaged: its 'method' has no sampler to resume");
    return SUBSPACE_OK;
}

void ss_archive_checkpoint(struct ss_archive *archive, struct ss_checkpoint *checkpoint);

/* SUBSPACE_ERROR_STATE, saying what to call. */
static inline subspace_status ss_fail_unfitted(const char *model,
                                               const struct ss_checkpoint *checkpoint)
{
    return SS_FAIL(SUBSPACE_ERROR_STATE, "the handle is not fitted; call subspace_%s_%s first",
                   model, checkpoint->held ? "resume" : "fit");
}

/* Opens the archive of a handle with its checkpoint, and returns unless a fit follows. */
#define SS_ARCHIVE_UP_TO_FIT(archive, handle)                                      \
    do {                                                                           \
        ss_archive_checkpoint(archive, &(handle)->checkpoint);                     \
        if (!ss_archive_has(archive, (handle)->fit))                               \
            return (archive)->status;                                              \
        if ((archive)->loading)                                                    \
            (handle)->fit = ss_archive_self_owned(archive, sizeof *(handle)->fit); \
        SS_TRY((archive)->status);                                                 \
    } while (0)

/* Defines subspace_NAME_free, _attach and the getters of its notes for a handle with a checkpoint.
 */
#define SS_DEFINE_FREE_AND_ATTACH(NAME)                  \
    void subspace_##NAME##_free(subspace_##NAME *(NAME)) \
    {                                                    \
        if (!(NAME))                                     \
            return;                                      \
        ss_free_self_owned((NAME)->fit);                 \
        ss_pool_release(&(NAME)->checkpoint.pool);       \
        ss_pool_release(&(NAME)->pool);                  \
    }                                                    \
    SS_DEFINE_NOTES(NAME)                                \
    SS_DEFINE_ATTACH(NAME)

/* Defines those, subspace_NAME_converged and _draws, and check_fitted(). */
#define SS_DEFINE_SAMPLER_HANDLE(NAME, fail_unfitted)                                              \
    SS_DEFINE_FREE_AND_ATTACH(NAME)                                                                \
    static subspace_status check_fitted(const subspace_##NAME *(NAME))                             \
    {                                                                                              \
        SS_NOT_NULL(NAME);                                                                         \
        return (NAME)->fit ? SUBSPACE_OK : fail_unfitted(#NAME, &(NAME)->checkpoint);              \
    }                                                                                              \
    subspace_status subspace_##NAME##_converged(const subspace_##NAME *(NAME), int32_t *converged) \
    {                                                                                              \
        SS_TRY(check_fitted(NAME));                                                                \
        SS_NOT_NULL(converged);                                                                    \
        *converged = (NAME)->fit->converged;                                                       \
        return SUBSPACE_OK;                                                                        \
    }                                                                                              \
    subspace_status subspace_##NAME##_draws(const subspace_##NAME *(NAME), subspace_draws **out)   \
    {                                                                                              \
        SS_CLEAR_OUT(out);                                                                         \
        SS_TRY(check_fitted(NAME));                                                                \
        return ss_draws_copy(&(NAME)->fit->draws, out);                                            \
    }

#endif
