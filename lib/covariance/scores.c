/*
 * Each row's expected factors under the posterior mean model. A continuous answer is a normal
 * observation of them. An ordinal one is an interval, which Minka's expectation propagation
 * replaces by the normal observation that has the same effect.
 */
#include "covariance/covariance.h"
#include "covariance/factor_model.h"
#include "data/names.h"
#include "numeric/blas.h"
#include "numeric/special.h"

#include <math.h>

enum { MOST_PASSES = 50 };            /* a few suffice, since the likelihood is log-concave */
static const double tolerance = 1e-6; /* in the scores, whose prior deviation is 1 */

struct site {
    double precision, pull;
};

struct scorer {
    const struct ss_columns *columns;
    int64_t count;
    double *loadings, *uniquenesses, *factors, *thresholds;
    double *covariance, *link; /* of one row's factors, and of them with one column */
    struct site *sites;
    uint8_t *codes;
};

static double normal_density(double x)
{
    return exp(-(x * x + SS_LOG_2PI) / 2);
}

/* The mean of a standard normal between two bounds, and the variance that it loses. */
static double truncated_mean(double low, double high, double *lost)
{
    const double sign = low > -high ? -1 : 1; /* the lower tail is the accurate one */
    const double a = fmin(sign * low, sign * high), b = fmax(sign * low, sign * high);
    const double mass = ss_normal_cdf(b) - ss_normal_cdf(a);
    *lost = 1;
    if (!(mass > 1e-290))
        return sign * b;
    const double mean = (normal_density(a) - normal_density(b)) / mass;
    const double ends =
        (isfinite(b) ? b * normal_density(b) : 0) - (isfinite(a) ? a * normal_density(a) : 0);
    *lost = fmin(fmax(mean * mean + ends / mass, 0), 1);
    return sign * mean;
}

/* `mean` and `variance` are those of the column's common part, with its old site included. */
static struct site ordinal_site(const struct scorer *scorer, int64_t j, double mean,
                                double variance)
{
    const struct ss_column *column = &scorer->columns->items[j];
    const double *thresholds = scorer->thresholds + column->first_threshold;
    const int code = scorer->codes[j];
    const double low = code > 1 ? thresholds[code - 2] : -INFINITY,
                 high = code < column->categories ? thresholds[code - 1] : INFINITY;
    const double share = 1 - variance * scorer->sites[j].precision,
                 centre = (mean - variance * scorer->sites[j].pull) / share,
                 common = variance / share, spread = sqrt(common + scorer->uniquenesses[j]);
    double lost;
    const double shift = truncated_mean((low - centre) / spread, (high - centre) / spread, &lost);
    const double rest = spread * spread - common * lost;
    return (struct site){lost / rest, (shift * spread + centre * lost) / rest};
}

static void score_row(const struct scorer *scorer, const double *row, double *scores)
{
    const int64_t p = scorer->columns->count, d = scorer->count;
    ss_fill(scores, 0, d);
    ss_copy(scorer->covariance, scorer->factors, d * d);
    memset(scorer->sites, 0, (size_t)p * sizeof *scorer->sites);
    double change = INFINITY;
    for (int pass = 0; pass < MOST_PASSES && change > tolerance; pass++) {
        change = 0;
        for (int64_t j = 0; j < p; j++) {
            if (!scorer->codes[j])
                continue;
            const struct ss_column *column = &scorer->columns->items[j];
            const double *loadings = scorer->loadings + j * d, unique = scorer->uniquenesses[j];
            ss_apply(SS_PLAIN, d, d, 1, scorer->covariance, loadings, 0, scorer->link);
            const double mean = ss_dot(d, loadings, scores),
                         variance = ss_dot(d, loadings, scorer->link);
            const struct site site =
                column->categories
                    ? ordinal_site(scorer, j, mean, variance)
                    : (struct site){1 / unique, (row[j] - column->centre) / column->scale / unique};
            const double added = site.precision - scorer->sites[j].precision,
                         gain = 1 / (1 + added * variance),
                         step = (site.pull - scorer->sites[j].pull - added * mean) * gain;
            ss_add_scaled(d, step, scorer->link, scores);
            ss_add_outer(d, d, -added * gain, scorer->link, scorer->link, scorer->covariance);
            scorer->sites[j] = site;
            change = fmax(change, fabs(step));
        }
    }
}

static subspace_status read_model(const subspace_covariance *covariance,
                                  const struct scorer *scorer)
{
    const struct ss_covariance_fit *fit = covariance->fit;
    const int64_t p = fit->columns.count, d = fit->factors;
    SS_TRY(subspace_covariance_factor_correlations(covariance, scorer->factors, d * d));
    for (int64_t j = 0; j < p; j++)
        if (!fit->columns.items[j].categories && !(fit->columns.items[j].scale > 0))
            return SS_FAIL(SUBSPACE_ERROR_STATE,
                           "scores need a fit to rows; matrices do not give the columns' means");
    if (fit->columns.thresholds > 0)
        ss_draws_mean(&fit->draws, ss_draws_lookup(&fit->draws, "threshold"), scorer->thresholds);
    if (!fit->groups) {
        SS_TRY(subspace_covariance_uniquenesses(covariance, scorer->uniquenesses, p));
        ss_draws_mean(&fit->draws, ss_draws_lookup(&fit->draws, "factor_loading"),
                      scorer->loadings);
        return SUBSPACE_OK;
    }
    SS_TRY(subspace_covariance_loadings(covariance, scorer->uniquenesses, p));
    for (int64_t j = 0; j < p; j++) {
        const double loading = scorer->loadings[j * d + fit->groups[j]] = scorer->uniquenesses[j];
        scorer->uniquenesses[j] = fmax(1 - loading * loading, SS_LEAST_UNIQUENESS);
    }
    return SUBSPACE_OK;
}

subspace_status subspace_covariance_scores(const subspace_covariance *covariance,
                                           const subspace_data *data, double *scores,
                                           int64_t length)
{
    const struct ss_covariance_fit *fit;
    SS_TRY(ss_covariance_result(covariance, &fit));
    SS_NOT_NULL(data);
    SS_SERIAL_BLAS;
    SS_SCRATCH(scratch);
    const int64_t p = fit->columns.count, d = fit->factors;
    const struct scorer scorer = {.columns = &fit->columns,
                                  .count = d,
                                  .loadings = ss_reals(&scratch, p, d),
                                  .uniquenesses = ss_reals(&scratch, p, 1),
                                  .factors = ss_reals(&scratch, d, d),
                                  .thresholds = ss_reals(&scratch, fit->columns.thresholds, 1),
                                  .covariance = ss_reals(&scratch, d, d),
                                  .link = ss_reals(&scratch, d, 1),
                                  .sites = SS_NEW(&scratch, struct site, p),
                                  .codes = SS_NEW(&scratch, uint8_t, p)};
    double *buffer = ss_reals(&scratch, p, 1), *found = ss_reals(&scratch, data->rows, d);
    SS_TRY(scratch.status);
    SS_TRY(read_model(covariance, &scorer));
    SS_TRY(ss_match_columns(&scratch, &covariance->settings.run, p, &data));
    SS_OUTPUT(scores, length, data->rows * d);
    for (int64_t i = 0; i < data->rows; i++) {
        const double *row = ss_data_row(data, i, buffer);
        for (int64_t j = 0; j < p; j++)
            SS_TRY(ss_encode_cell(&fit->columns, data, i, j, row[j], scorer.codes + j));
        score_row(&scorer, row, found + i * d);
        if (!isfinite(ss_sum(d, found + i * d)))
            return SS_FAIL(SUBSPACE_ERROR_DATA, "row %" PRId64 " is too large to score", i + 1);
    }
    ss_copy(scores, found, data->rows * d);
    return SUBSPACE_OK;
}
