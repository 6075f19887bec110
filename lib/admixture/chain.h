/* One chain over the proportions and frequencies. */
#ifndef SS_ADMIXTURE_CHAIN_H
#define SS_ADMIXTURE_CHAIN_H

#include "admixture/admixture.h"
#include "random/pcg.h"
#include "solvers/step_tuner.h"

/* No proportion or frequency falls below this, so that their products stay normal numbers. */
#define SS_SMALLEST_SHARE 1e-140

struct ss_admixture_chain {
    const struct ss_admixture_settings *settings;
    const struct ss_counts *counts;
    struct ss_rng rng;
    double *proportions, *frequencies;
    double steps[2]; /* mMALA's, for rows and for columns */
    struct ss_step_tuner tuners[2];
};

subspace_status ss_admixture_gibbs_sweep(struct ss_admixture_chain *chain);

/* `warmup_left` counts this sweep. */
subspace_status ss_admixture_mmala_sweep(struct ss_admixture_chain *chain, int64_t warmup_left);

#endif
