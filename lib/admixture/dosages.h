/* Whole counts of one allele a column, packed, and the Newton steps that fit them. */
#ifndef SS_ADMIXTURE_DOSAGES_H
#define SS_ADMIXTURE_DOSAGES_H

#include "core/run.h"
#include "data/data.h"
#include "random/pcg.h"

/* A column of the model's, from a row of the data. */
static inline double ss_allele_count(const double *row, int64_t ploidy, int64_t column)
{
    if (ploidy == 0)
        return row[column];
    return column % 2 ? (double)ploidy - row[column / 2] : row[column / 2];
}

/* The model's columns for each of the data's. */
static inline int64_t ss_columns_each(int64_t ploidy)
{
    return ploidy > 0 ? 2 : 1;
}

/* A tenth of the genotypes, by a hash of their place; none unless `active`. */
struct ss_held_out {
    bool active;
    uint64_t key;
};

static inline bool ss_is_held_out(struct ss_held_out held, int64_t row, int64_t locus)
{
    return held.active && ss_hash(held.key, (uint64_t)row << 32U | (uint64_t)locus) % 10 == 0;
}

/* People, each along the SNPs, or the reverse. A cell of all ones is missing, as is the padding. */
struct ss_dosage_lines {
    int64_t count, length, stride;
    uint8_t *bytes;
};

struct ss_dosages {
    bool typed;       /* some cell is not missing */
    int ploidy, bits; /* a cell has 2 bits, or 8 */
    struct ss_dosage_lines people, snps;
};

/* Names a cell that is not missing or from 0 to `ploidy`. */
subspace_status ss_check_dosage(const subspace_data *data, int64_t row, int64_t column,
                                double value, int64_t ploidy);

/* Leaves `*dosages` NULL if a cell is not a whole number. */
subspace_status ss_pack_dosages(struct ss_pool *pool, const subspace_data *data, int64_t ploidy,
                                struct ss_held_out held, struct ss_dosages **dosages);

/* `count` cells, a multiple of 8, from `first`, also one. A missing cell is above the ploidy. */
const uint8_t *ss_unpack_dosages(const struct ss_dosages *dosages,
                                 const struct ss_dosage_lines *lines, int64_t line, int64_t first,
                                 int64_t count, uint8_t *buffer);

/* Frequencies stay this far from 0 and 1, which single precision can just tell apart. */
#define SS_LEAST_FREQUENCY 1e-6

/* Proportions are people x count, and frequencies SNPs x count. */
struct ss_dosage_model {
    const struct ss_dosages *dosages;
    int64_t threads, count;
};

/* One step on every person's proportions. The log likelihood, if asked for, is that before it. */
subspace_status ss_step_proportions(const struct ss_dosage_model *model, const double *frequencies,
                                    const double *from, double *to, double *log_likelihood);
subspace_status ss_step_frequencies(const struct ss_dosage_model *model, const double *proportions,
                                    const double *from, double *to);

/* In double precision. */
subspace_status ss_dosage_log_likelihood(const struct ss_dosage_model *model,
                                         const double *proportions, const double *frequencies,
                                         double *log_likelihood);

/* The likeliest proportions of new people, given the frequencies of both alleles. */
subspace_status ss_place_people(const struct ss_dosage_model *model, const double *frequencies,
                                double *proportions);

#endif
