/* Admixture's options and getters. */
#include "admixture/admixture.h"

#include "draws/intervals.h"
#include "numeric/blas.h"

#define SS_SETTINGS struct ss_admixture_settings
static const struct ss_option table[] = {
    SS_RUN_OPTIONS,
    SS_INT(components, 2, 0, 4096,
           "Populations; 0 takes the number that best predicts held-out genotypes."),
    SS_INT(max_components, 12, 1, 4096, "Most populations that the data may choose."),
    SS_INT(ploidy, 0, 0, 254,
           "Above 0, each column counts one allele out of this many; 0 means 2 for a .bed file."),
    SS_CHOICE(method, "gibbs|simplified-mmala|em",
              "A sampler, or the maximum-likelihood fit that starts them."),
    SS_INTS(loci, -0x1p53, 0x1p53,
            "A number for each column's locus; without it, all columns form one."),
    SS_TEXT(locus_separator, "Takes each column's locus from its name, up to the last of these."),
    SS_REAL(alpha, 0, 0, 1e6,
            "The Dirichlet prior on a row's proportions, from 0.02; 0 learns it."),
    SS_REAL(beta, 0, 0, 1e6,
            "The Dirichlet prior on a population's frequencies, from 0.01; 0 learns how alike the "
            "populations are, and for a single locus means 0.5."),
    SS_INT(starts, 4, 1, 1e6, "Random starts of EM."),
    SS_INT(max_iterations, 1000, 1, 1e9, "Most rounds of EM."),
    SS_REAL(tolerance, 1e-8, 0, 1, "Relative gain in log likelihood at which EM stops."),
    SS_SAMPLER_OPTIONS(500, 1000),
    SS_THIN_OPTION,
    SS_INTERVAL_OPTION,
    SS_INT(keep_proportions, 0, 0, 1, "1 keeps every draw of the proportions."),
    SS_INT(keep_frequencies, 0, 0, 1, "1 keeps every draw of the frequencies."),
};
const struct ss_option_table ss_admixture_options = {"admixture", table, SS_COUNT(table)};

static subspace_status settle(struct ss_admixture_settings *settings)
{
    if (settings->loci.length > 0 && settings->locus_separator[0])
        return SS_FAIL(SUBSPACE_ERROR_OPTION,
                       "set the option 'loci' or 'locus_separator', not both");
    if (settings->ploidy > 0 && (settings->loci.length > 0 || settings->locus_separator[0]))
        return SS_FAIL(
            SUBSPACE_ERROR_OPTION,
            "with 'ploidy' each column is a locus; unset the option 'loci' or 'locus_separator'");
    if (settings->beta > 0 && settings->beta < 0.01)
        return SS_FAIL(SUBSPACE_ERROR_OPTION, "option 'beta' is %g; expected 0, or 0.01 to 1e6",
                       settings->beta);
    if (settings->alpha > 0 && settings->alpha < SS_LEAST_ALPHA)
        return SS_FAIL(SUBSPACE_ERROR_OPTION, "option 'alpha' is %g; expected 0, or %g to 1e6",
                       settings->alpha, SS_LEAST_ALPHA);
    return SUBSPACE_OK;
}

SS_DEFINE_CREATE(admixture, settle)
SS_DEFINE_SAMPLER_HANDLE(admixture, ss_fail_unfitted)

subspace_status subspace_admixture_shape(const subspace_admixture *admixture, int64_t *components,
                                         int64_t *rows, int64_t *columns)
{
    SS_TRY(check_fitted(admixture));
    if (components)
        *components = admixture->fit->count;
    if (rows)
        *rows = admixture->fit->rows;
    if (columns)
        *columns = admixture->fit->columns / ss_columns_each(admixture->fit->ploidy);
    return SUBSPACE_OK;
}

subspace_status subspace_admixture_score(const subspace_admixture *admixture,
                                         double *log_likelihood)
{
    SS_TRY(check_fitted(admixture));
    SS_NOT_NULL(log_likelihood);
    *log_likelihood = admixture->fit->log_likelihood;
    return SUBSPACE_OK;
}

subspace_status subspace_admixture_selection(const subspace_admixture *admixture, double *errors,
                                             int64_t length, int64_t *count)
{
    SS_TRY(check_fitted(admixture));
    return ss_give_list(admixture->fit->errors, admixture->fit->tried, errors, length, count);
}

subspace_status subspace_admixture_proportions(const subspace_admixture *admixture,
                                               double *proportions, int64_t length)
{
    SS_TRY(check_fitted(admixture));
    const struct ss_admixture_fit *fit = admixture->fit;
    SS_OUTPUT(proportions, length, fit->rows * fit->count);
    ss_copy(proportions, fit->proportions, fit->rows * fit->count);
    return SUBSPACE_OK;
}

subspace_status subspace_admixture_intervals(const subspace_admixture *admixture, double *lower,
                                             double *upper, int64_t length)
{
    SS_TRY(check_fitted(admixture));
    const struct ss_admixture_fit *fit = admixture->fit;
    return ss_give_bounds(fit->bounds, fit->rows * fit->count, lower, upper, length);
}

subspace_status subspace_admixture_frequencies(const subspace_admixture *admixture,
                                               double *frequencies, int64_t length)
{
    SS_TRY(check_fitted(admixture));
    const struct ss_admixture_fit *fit = admixture->fit;
    const int64_t each = ss_columns_each(fit->ploidy), columns = fit->columns / each;
    SS_OUTPUT(frequencies, length, fit->count * columns);
    for (int64_t k = 0; k < fit->count; k++)
        for (int64_t j = 0; j < columns; j++)
            frequencies[k * columns + j] = fit->frequencies[j * each * fit->count + k];
    return SUBSPACE_OK;
}

subspace_status subspace_admixture_transform(const subspace_admixture *admixture,
                                             const subspace_data *data, double *proportions,
                                             int64_t length)
{
    SS_TRY(check_fitted(admixture));
    SS_NOT_NULL(data);
    SS_SCRATCH(scratch);
    SS_TRY(ss_match_columns(&scratch, &admixture->settings.run,
                            admixture->fit->columns / ss_columns_each(admixture->fit->ploidy),
                            &data));
    SS_OUTPUT(proportions, length, data->rows * admixture->fit->count);
    SS_SERIAL_BLAS;
    return ss_admixture_place(&admixture->settings, admixture->fit, data, proportions);
}
