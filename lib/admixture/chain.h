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
    double alpha, likeness;
    const double *common; /* each column's frequency in all rows; NULL if `beta` is the prior */
    double steps[2];      /* mMALA's, for rows and for columns */
    struct ss_step_tuner tuners[2];
};

/* Moves alpha unless the options fix it, given the rows' counts from each population or, if those
 * are NULL, the proportions. */
void ss_draw_alpha(struct ss_admixture_chain *chain, const double *origins);

subspace_status ss_find_common_frequencies(struct ss_pool *pool, const struct ss_counts *counts,
                                           const double **common);

/* A column's concentration in the Dirichlet prior of a population's frequencies. */
double ss_frequency_prior(const struct ss_admixture_chain *chain, int64_t column);

/* Both go by the chain's frequencies. */
void ss_start_likeness(struct ss_admixture_chain *chain);
void ss_draw_likeness(struct ss_admixture_chain *chain);

subspace_status ss_admixture_gibbs_sweep(struct ss_admixture_chain *chain);

/* `warmup_left` counts this sweep. */
subspace_status ss_admixture_mmala_sweep(struct ss_admixture_chain *chain, int64_t warmup_left);

#endif
