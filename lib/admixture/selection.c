/* The number of populations, by how well a fit to the other genotypes predicts a tenth of them. */
#include "admixture/admixture.h"

#include "core/call.h"
#include "numeric/blas.h"

#include <math.h>

enum { PATIENCE = 2 }; /* further numbers tried after the best; one can end in a poor mode */

/*
 * The mean over held-out genotypes of half the squared error in their alleles' counts, which for a
 * SNP is that of its dosage. A deviance would hang on the few alleles that a fit has never seen.
 */
static subspace_status measure_error(const subspace_data *data, const struct ss_counts *counts,
                                     struct ss_held_out held, const struct ss_admixture_fit *fit,
                                     double *error)
{
    SS_SCRATCH(scratch);
    double *buffer = ss_reals(&scratch, data->columns, 1), squares = 0, genotypes = 0;
    SS_TRY(scratch.status);
    const struct ss_sparse *loci = &counts->loci;
    for (int64_t i = 0; i < data->rows; i++) {
        SS_TRY(ss_pulse());
        const double *row = ss_data_row(data, i, buffer), *own = fit->proportions + i * fit->count;
        for (int64_t locus = 0; locus < loci->rows; locus++) {
            if (!ss_is_held_out(held, i, locus))
                continue;
            const int32_t *first = loci->indices + loci->starts[locus],
                          *end = loci->indices + loci->starts[locus + 1];
            double total = 0;
            for (const int32_t *j = first; j < end; j++)
                total += ss_allele_count(row, fit->ploidy, *j);
            for (const int32_t *j = first; total > 0 && j < end; j++)
                squares +=
                    pow(ss_allele_count(row, fit->ploidy, *j) -
                            total * ss_dot(fit->count, own, fit->frequencies + *j * fit->count),
                        2) /
                    2;
            genotypes += total > 0;
        }
    }
    if (genotypes == 0)
        return SS_FAIL(SUBSPACE_ERROR_DATA,
                       "there are too few genotypes to hold some out; set the option 'components'");
    *error = squares / genotypes;
    return SUBSPACE_OK;
}

subspace_status ss_choose_populations(const struct ss_admixture_settings *settings,
                                      const subspace_data *data, struct ss_admixture_fit *fit)
{
    SS_SCRATCH(scratch);
    struct ss_admixture_settings trial = *settings;
    const int64_t most = ss_min(settings->max_components, data->rows);
    const struct ss_held_out held = {true, (uint64_t)settings->run.seed};
    struct ss_counts counts;
    trial.run = ss_quiet(&settings->run);
    trial.method = SS_ADMIXTURE_EM;
    trial.components = most;
    trial.tolerance = fmax(settings->tolerance, SS_START_TOLERANCE);
    SS_TRY(ss_counts_create(&scratch, &trial, data, held, &counts));
    if (counts.loci.rows < 2)
        return SS_FAIL(
            SUBSPACE_ERROR_DATA,
            "'components' 0 holds out some loci of each row, but there is only one; set the option "
            "'ploidy', 'loci' or 'locus_separator', or else 'components'");
    fit->errors = ss_reals(&fit->pool, most, 1);
    SS_TRY(fit->pool.status);
    for (trial.components = 1; trial.components <= ss_min(most, fit->count + PATIENCE);
         trial.components++) {
        SS_SCRATCH(own);
        SS_TRY(ss_progress(&settings->run, "components", trial.components - 1, most));
        struct ss_admixture_fit tried = {.rows = fit->rows,
                                         .columns = fit->columns,
                                         .count = trial.components,
                                         .ploidy = fit->ploidy,
                                         .proportions = ss_reals(&own, fit->rows, trial.components),
                                         .frequencies =
                                             ss_reals(&own, fit->columns, trial.components)};
        SS_TRY(own.status);
        SS_TRY(ss_admixture_em(&trial, &counts, &tried));
        SS_TRY(measure_error(data, &counts, held, &tried, &fit->errors[fit->tried++]));
        if (fit->count == 0 || fit->errors[fit->tried - 1] < fit->errors[fit->count - 1])
            fit->count = trial.components;
    }
    if (fit->count == settings->max_components && fit->count > 1)
        ss_log(&settings->run, SUBSPACE_LOG_WARNING,
               "the data chose as many populations as the option 'max_components' allows, %" PRId64,
               fit->count);
    return SUBSPACE_OK;
}
