#include "admixture/admixture.h"
#include "store/envelope.h"

static subspace_status describe_admixture(struct ss_archive *archive, void *handle)
{
    subspace_admixture *admixture = handle;
    SS_ARCHIVE_UP_TO_FIT(archive, admixture);
    struct ss_admixture_fit *fit = admixture->fit;
    ss_archive_int(archive, &fit->rows, 1, INT32_MAX);
    ss_archive_int(archive, &fit->columns, 1, INT32_MAX);
    ss_archive_int(archive, &fit->count, 1, INT32_MAX);
    ss_archive_reals(archive, &fit->proportions, fit->rows, fit->count);
    ss_archive_reals(archive, &fit->frequencies, fit->columns, fit->count);
    if (ss_archive_has(archive, fit->bounds))
        ss_archive_reals(archive, &fit->bounds, 2 * fit->rows, fit->count);
    SS_ARCHIVE(archive, &fit->log_likelihood, 1);
    ss_archive_flag(archive, &fit->converged);
    ss_archive_draws(archive, &fit->draws);
    if (archive->version >= 2) {
        ss_archive_int(archive, &fit->ploidy, 0, fit->columns % 2 ? 0 : 254);
        ss_archive_int(archive, &fit->tried, 0, INT32_MAX);
        ss_archive_reals(archive, &fit->errors, fit->tried, 1);
    }
    return archive->status;
}

SS_DEFINE_STORAGE(admixture, subspace_admixture_create, describe_admixture)
