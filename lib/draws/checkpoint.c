#include "draws/checkpoint.h"

#include "core/call.h"

subspace_status ss_checkpoint_settle(struct ss_checkpoint *checkpoint, const struct ss_run *run,
                                     subspace_status status, const subspace_data *data,
                                     ss_describe describe, void *sampler)
{
    if (status != SUBSPACE_OK && status != SUBSPACE_CANCELLED)
        return status;
    ss_finish_steps();
    SS_SCRATCH(pool);
    struct ss_checkpoint next = {.held = status == SUBSPACE_CANCELLED,
                                 .version = SS_FORMAT_VERSION,
                                 .rank = run->callbacks.place.rank,
                                 .ranks = ss_max(run->callbacks.place.ranks, 1)};
    if (next.held && data)
        SS_TRY(ss_data_fingerprint(data, &next.fingerprint));
    if (next.held && describe)
        SS_TRY(ss_pack(&pool, describe, sampler, 0, &next.state));
    ss_pool_release(&checkpoint->pool);
    *checkpoint = next;
    ss_pool_adopt(&checkpoint->pool, &pool);
    return status;
}

subspace_status ss_checkpoint_check(const struct ss_checkpoint *checkpoint,
                                    const struct ss_run *run, const subspace_data *data)
{
    if (!checkpoint->held)
        return SS_FAIL(SUBSPACE_ERROR_STATE, "the handle has no cancelled sampler to resume");
    if (checkpoint->rank != run->callbacks.place.rank ||
        checkpoint->ranks != ss_max(run->callbacks.place.ranks, 1))
        return SS_FAIL(SUBSPACE_ERROR_STATE,
                       "the cancelled run was rank %" PRId64 " of %" PRId64
                       "; attach options with the same all-reduce",
                       checkpoint->rank, checkpoint->ranks);
    if (ss_has_state(checkpoint)) /* or a cancellation would replace it with none */
        ss_finish_steps();
    uint64_t fingerprint = 0;
    if (data)
        SS_TRY(ss_data_fingerprint(data, &fingerprint));
    if (fingerprint != checkpoint->fingerprint)
        return SS_FAIL(
            SUBSPACE_ERROR_DATA,
            "the data is not that of the cancelled run: its values, labels or weights differ");
    return SUBSPACE_OK;
}

void ss_archive_checkpoint(struct ss_archive *archive, struct ss_checkpoint *checkpoint)
{
    ss_archive_flag(archive, &checkpoint->held);
    if (!checkpoint->held)
        return;
    int64_t size = ss_has_state(checkpoint) ? ss_text_length(checkpoint->state) : 0;
    ss_archive_int(archive, &checkpoint->version, 1, SS_FORMAT_VERSION);
    ss_archive_int(archive, &checkpoint->rank, 0, INT32_MAX);
    ss_archive_int(archive, &checkpoint->ranks, 1, INT32_MAX);
    SS_ARCHIVE(archive, &checkpoint->fingerprint, 1);
    ss_archive_int(archive, &size, 0, INT64_MAX);
    if (archive->loading) {
        archive->pool = &checkpoint->pool;
        const char *bytes = ss_archive_allocate(archive, size, 1, 1);
        checkpoint->state = (struct ss_text){bytes, bytes ? bytes + size : NULL};
    }
    ss_archive_words(archive, (char *)checkpoint->state.start, size, 1);
}
