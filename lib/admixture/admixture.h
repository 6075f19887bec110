/* Counts whose rows each mix a few populations. Frequencies are stored columns x populations. */
#ifndef SS_ADMIXTURE_ADMIXTURE_H
#define SS_ADMIXTURE_ADMIXTURE_H

#include "admixture/dosages.h"
#include "data/sparse.h"
#include "draws/checkpoint.h"

extern const struct ss_option_table ss_admixture_options;

enum { SS_ADMIXTURE_GIBBS, SS_ADMIXTURE_MMALA, SS_ADMIXTURE_EM };

struct ss_admixture_settings {
    struct ss_run run;
    int64_t components, max_components, ploidy, method, starts, max_iterations;
    int64_t chains, warmup, draws, thin, keep_proportions, keep_frequencies;
    struct ss_int_list loci;
    const char *locus_separator;
    double alpha, beta, tolerance, interval;
};

struct ss_admixture_fit {
    struct ss_pool pool;
    int64_t rows, columns, count;
    int64_t
        ploidy; /* if above 0, each of the data's columns is two here: its allele, then the other */
    int64_t tried; /* numbers of populations, from 1 */
    double *errors;
    double *proportions, *frequencies;
    double *bounds; /* of the proportions; NULL without a sampler */
    double log_likelihood;
    bool converged;
    subspace_draws draws;
};

struct subspace_admixture {
    struct ss_pool pool;
    struct ss_admixture_settings settings;
    struct ss_admixture_fit *fit;
    struct ss_checkpoint checkpoint;
};

struct ss_counts {
    struct ss_sparse by_row, by_column;
    struct ss_sparse loci; /* each row lists the columns of a locus */
    int32_t *locus_of;
    double *totals;             /* rows x loci; only for mMALA */
    struct ss_dosages *dosages; /* or NULL. For `em` they take the place of the rows and columns. */
};

/* Alpha's least value. Below it, proportions would often underflow. */
#define SS_LEAST_ALPHA 0.02

/* A sampler needs only to start near the top, and a held-out error hardly moves beyond it. */
#define SS_START_TOLERANCE 1e-5

/* The counts that are not 0 or missing. */
subspace_status ss_read_counts(struct ss_pool *pool, const subspace_data *data, int64_t ploidy,
                               struct ss_sparse *rows);

subspace_status ss_counts_create(struct ss_pool *pool, const struct ss_admixture_settings *settings,
                                 const subspace_data *data, struct ss_held_out held,
                                 struct ss_counts *counts);

void ss_warn_of_coding(const struct ss_admixture_settings *settings, const subspace_data *data,
                       const struct ss_counts *counts);

/* Sets the fit's `count`, from 0, and its errors. */
subspace_status ss_choose_populations(const struct ss_admixture_settings *settings,
                                      const subspace_data *data, struct ss_admixture_fit *fit);

/* Scales each population's frequencies to sum to 1 within each locus. */
void ss_normalize_loci(const struct ss_counts *counts, int64_t count, double *frequencies);

/* Maximum likelihood, from several starts, into the fit's arrays and its log likelihood. */
subspace_status ss_admixture_em(const struct ss_admixture_settings *settings,
                                const struct ss_counts *counts, struct ss_admixture_fit *fit);

/* Each row's likeliest proportions under the fit's frequencies. */
subspace_status ss_admixture_place(const struct ss_admixture_settings *settings,
                                   const struct ss_admixture_fit *fit, const subspace_data *data,
                                   double *proportions);

subspace_status ss_admixture_log_likelihood(int64_t threads, const struct ss_sparse *rows,
                                            int64_t count, const double *proportions,
                                            const double *frequencies, double *log_likelihood);

#endif
