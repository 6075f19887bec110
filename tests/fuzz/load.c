/* The loader, and then every getter. The size and checksums are put right, so that damage gets past
 * them. */
#include "fuzz/fuzz.h"
#include "store/envelope.h"
#include "support/models.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    SS_SCRATCH(scratch);
    char *file = (char *)as_file(&scratch, bytes, size).start;
    const int64_t length = (int64_t)size;
    if (length >= SS_HEADER_SIZE) {
        memcpy(file + 24, &length, sizeof length);
        ss_seal(file, length);
    }
    for (const struct job *job = jobs; job->name; job++) {
        void *handle;
        int64_t saved;
        if (job->kind == job[1].kind)
            continue;
        const subspace_status status =
            job->kind->load_buffer((const uint8_t *)file, length, &handle);
        require(status != SUBSPACE_ERROR_MEMORY);
        if (status == SUBSPACE_OK) {
            (void)job->kind->use(handle,
                                 small_table(file[length / 2] % 2 ? GAPPY_TABLE : COUNT_TABLE),
                                 &(struct digest){0});
            require(job->kind->save_buffer(handle, NULL, 0, &saved) == SUBSPACE_OK);
        }
        job->kind->free(handle);
    }
    return 0;
}
