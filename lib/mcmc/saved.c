#include "mcmc/mcmc.h"
#include "store/envelope.h"

static subspace_status describe_mcmc(struct ss_archive *archive, void *handle)
{
    subspace_mcmc *mcmc = handle;
    ss_archive_checkpoint(archive, &mcmc->checkpoint);
    if (!ss_archive_has(archive, mcmc->fit))
        return archive->status;
    if (archive->loading)
        mcmc->fit = ss_archive_self_owned(archive, sizeof *mcmc->fit);
    SS_TRY(archive->status);
    struct ss_mcmc_fit *fit = mcmc->fit;
    ss_archive_flag(archive, &fit->converged);
    SS_ARCHIVE(archive, fit->outcomes, SS_OUTCOMES);
    ss_archive_reals(archive, &fit->swap_rates, mcmc->settings.temperatures - 1, 1);
    ss_archive_draws(archive, &fit->draws);
    return archive->status;
}

SS_DEFINE_STORAGE(mcmc, subspace_mcmc_create, describe_mcmc)
