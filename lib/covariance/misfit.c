/* The held-out check: each pair's two-way table against its bivariate normal probabilities. */
#include "core/parallel.h"
#include "covariance/covariance.h"
#include "covariance/thresholds.h"
#include "data/copies.h"
#include "numeric/blas.h"
#include "numeric/special.h"

#include <math.h>

struct totals {
    double pairs, misfit, published;
};

struct check {
    const struct ss_columns *columns;
    int64_t rows;
    const double *weights; /* or NULL */
    uint8_t *codes;        /* columns x rows */
    double *correlation, *thresholds;
    struct totals *totals; /* of each column with those before it */
};

static subspace_status check_pair(const struct check *check, int64_t i, int64_t j)
{
    SS_SCRATCH(scratch);
    const struct ss_cuts down = ss_cuts_of(&check->columns->items[i], check->thresholds),
                         across = ss_cuts_of(&check->columns->items[j], check->thresholds);
    const int64_t width = across.categories + 1;
    double *counts = ss_reals(&scratch, down.categories + 1, width),
           *below = ss_reals(&scratch, down.categories + 1, width);
    SS_TRY(scratch.status);
    for (int64_t row = 0; row < check->rows; row++)
        counts[check->codes[i * check->rows + row] * width + check->codes[j * check->rows + row]] +=
            check->weights ? check->weights[row] : 1;
    double total = 0;
    for (int64_t a = 1; a <= down.categories; a++)
        total += ss_sum(across.categories, counts + a * width + 1);
    if (total == 0)
        return SUBSPACE_OK;
    struct totals *totals = &check->totals[i];
    totals->pairs++;
    for (int64_t a = 1; a <= down.categories; a++) {
        for (int64_t b = 1; b <= across.categories; b++) {
            double *corner = below + a * width + b;
            *corner = ss_bivariate_normal_cdf(down.at[a], across.at[b],
                                              check->correlation[i * check->columns->count + j]);
            const double expected =
                fmax(*corner - corner[-1] - corner[-width] + corner[-width - 1], 1e-12);
            const double observed = counts[a * width + b] / total,
                         square = (observed - expected) * (observed - expected);
            totals->misfit += square / expected;
            totals->published += observed > 0 ? square / observed : 0;
        }
    }
    return SUBSPACE_OK;
}

static subspace_status check_column(void *context, int64_t i, int worker)
{
    (void)worker;
    const struct check *check = context;
    for (int64_t j = 0; j < i && check->columns->items[i].categories; j++)
        if (check->columns->items[j].categories)
            SS_TRY(check_pair(check, i, j));
    return SUBSPACE_OK;
}

subspace_status subspace_covariance_misfit(const subspace_covariance *covariance,
                                           const subspace_data *data, double *misfit,
                                           double *published)
{
    const struct ss_covariance_fit *fit;
    SS_TRY(ss_covariance_result(covariance, &fit));
    SS_NOT_NULL(data);
    const int64_t p = fit->columns.count;
    SS_SERIAL_BLAS;
    SS_SCRATCH(scratch);
    SS_TRY(ss_match_columns(&scratch, &covariance->settings.run, p, &data));
    struct check check = {&fit->columns,
                          data->rows,
                          data->weights,
                          SS_NEW(&scratch, uint8_t, p * data->rows),
                          ss_reals(&scratch, p, p),
                          ss_reals(&scratch, fit->columns.thresholds, 1),
                          SS_NEW(&scratch, struct totals, p)};
    double *buffer = ss_reals(&scratch, p, 1);
    SS_TRY(scratch.status);
    for (int64_t i = 0; i < data->rows; i++) {
        const double *row = ss_data_row(data, i, buffer);
        for (int64_t j = 0; j < p && ss_data_weight(data, i) > 0; j++)
            SS_TRY(ss_encode_cell(&fit->columns, data, i, j, row[j],
                                  check.codes + j * data->rows + i));
    }
    ss_mean_correlation(fit, check.correlation);
    if (fit->columns.thresholds > 0)
        ss_draws_mean(&fit->draws, ss_draws_lookup(&fit->draws, "threshold"), check.thresholds);
    SS_TRY(ss_parallel_for(covariance->settings.run.threads, p, check_column, &check));
    struct totals sum = {0};
    for (const struct totals *part = check.totals; part < check.totals + p; part++)
        sum = (struct totals){sum.pairs + part->pairs, sum.misfit + part->misfit,
                              sum.published + part->published};
    if (sum.pairs == 0)
        return SS_FAIL(SUBSPACE_ERROR_DATA,
                       "the check needs a row that answers two ordinal columns");
    if (misfit)
        *misfit = sum.misfit / sum.pairs;
    if (published)
        *published = sum.published / sum.pairs;
    return SUBSPACE_OK;
}
