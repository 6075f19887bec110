#include "ssc/ssc.h"
#include "store/envelope.h"

static void describe_indices(struct ss_archive *archive, int64_t **indices, int64_t count,
                             int64_t highest)
{
    if (archive->loading)
        *indices = ss_archive_allocate(archive, count, sizeof **indices, sizeof **indices);
    for (int64_t i = 0; *indices && i < count; i++)
        ss_archive_int(archive, *indices + i, 0, highest);
}

static subspace_status describe_ssc(struct ss_archive *archive, void *handle)
{
    struct ss_clustering *fit = &((subspace_ssc *)handle)->fit;
    archive->pool = &fit->pool;
    if (!ss_archive_has(archive, fit->labels))
        return archive->status;
    ss_archive_int(archive, &fit->rows, 1, INT32_MAX);
    ss_archive_int(archive, &fit->columns, 1, INT32_MAX);
    ss_archive_int(archive, &fit->clusters, 0, INT32_MAX);
    ss_archive_labels(archive, &fit->labels, fit->rows, -1, fit->clusters - 1);
    SS_ARCHIVE_NEW(archive, fit->flats, struct ss_flat, fit->clusters);
    for (int64_t k = 0; fit->flats && k < fit->clusters; k++)
        ss_archive_flat(archive, fit->columns, &fit->flats[k]);
    if (!ss_archive_has(archive, fit->row_starts))
        return archive->status;
    describe_indices(archive, &fit->row_starts, fit->rows + 1, archive->size);
    SS_TRY(archive->status);
    for (int64_t i = 0; archive->loading && i <= fit->rows; i++)
        ss_archive_require(
            archive, i ? fit->row_starts[i] >= fit->row_starts[i - 1] : fit->row_starts[0] == 0,
            "a row's start");
    describe_indices(archive, &fit->column_indices, fit->row_starts[fit->rows], fit->rows - 1);
    ss_archive_reals(archive, &fit->coefficients, fit->row_starts[fit->rows], 1);
    return archive->status;
}

SS_DEFINE_STORAGE(ssc, subspace_ssc_create, describe_ssc)
