/*
 * A Gibbs sweep of the multivariate probit model, with ordinal scales expanded and then restored.
 * The prior is inverse Wishart with uniform correlations (Barnard, McCulloch and Meng).
 */
#include "covariance/probit.h"

#include "data/copies.h"
#include "numeric/blas.h"
#include "numeric/lapack.h"
#include "numeric/special.h"
#include "random/distributions.h"

#include <math.h>

static subspace_status find_scatter(const struct ss_columns *columns, const subspace_data *data,
                                    double *scatter)
{
    SS_SCRATCH(scratch);
    const int64_t p = columns->count;
    double *rows = ss_reals(&scratch, SS_LATENT_ROWS, p);
    SS_TRY(scratch.status);
    for (int64_t first = 0; first < data->rows; first += SS_LATENT_ROWS) {
        const int64_t count = ss_min(SS_LATENT_ROWS, data->rows - first);
        ss_data_copy_rows(data, first, count, rows);
        for (int64_t i = 0; i < count; i++) {
            const double root = sqrt(ss_data_weight(data, first + i));
            double *row = rows + i * p;
            for (int64_t j = 0; j < p; j++) /* a row of no weight may have missing cells */
                row[j] = root > 0
                             ? root * (row[j] - columns->items[j].centre) / columns->items[j].scale
                             : 0;
        }
        ss_multiply(SS_TRANSPOSED, SS_PLAIN, p, p, count, 1, rows, rows, 1, scatter);
    }
    return SUBSPACE_OK;
}

static int64_t original_of(const struct ss_answers *answers, int64_t row)
{
    return answers->originals ? answers->originals[row] : row;
}

static subspace_status place_latent_rows(struct ss_pool *pool, const struct ss_run *run,
                                         const subspace_data *data, struct ss_answers *answers)
{
    if (data->weights) {
        struct ss_copies copies;
        SS_TRY(ss_copy_weighted_rows(pool, run, data->rows, data->weights, &copies));
        answers->rows = copies.count;
        answers->originals = copies.rows;
        answers->weights = copies.exact ? NULL : copies.weights;
    }
    struct ss_span span;
    SS_TRY(ss_all_span(run, (double)answers->rows, &span));
    answers->first_row = (int64_t)span.first;
    return SUBSPACE_OK;
}

subspace_status ss_answers_create(struct ss_pool *pool, const struct ss_run *run,
                                  const struct ss_columns *columns, const subspace_data *data,
                                  struct ss_answers *answers)
{
    const int64_t p = columns->count;
    *answers = (struct ss_answers){
        .columns = columns, .rows = data->rows, .distributed = ss_is_distributed(run) ? run : NULL};
    if (columns->thresholds == 0 && !columns->has_missing) {
        answers->scatter = ss_reals(pool, p, p);
        SS_TRY(pool->status);
        SS_TRY(find_scatter(columns, data, answers->scatter));
        return ss_all_sum(run, answers->scatter, p * p);
    }
    SS_TRY(place_latent_rows(pool, run, data, answers));
    answers->codes = SS_NEW(pool, uint8_t, answers->rows * p);
    double *buffer = ss_reals(pool, p, 1);
    SS_TRY(pool->status);
    for (int64_t i = 0; i < answers->rows; i++) {
        const double *row = ss_data_row(data, original_of(answers, i), buffer);
        for (int64_t j = 0; j < p; j++)
            SS_TRY(ss_encode_cell(columns, data, original_of(answers, i), j, row[j],
                                  answers->codes + ss_cell_offset(answers, i / SS_LATENT_ROWS, j) +
                                      i % SS_LATENT_ROWS));
    }
    return SUBSPACE_OK;
}

subspace_status ss_probit_create(struct ss_pool *pool, const struct ss_answers *answers,
                                 struct ss_scale_prior prior, int64_t threads,
                                 struct ss_probit *chain)
{
    const int64_t p = answers->columns->count;
    *chain = (struct ss_probit){.answers = answers, .prior = prior, .threads = threads};
    chain->covariance = ss_reals(pool, p, p);
    chain->means = ss_reals(pool, p, 1);
    chain->thresholds = ss_reals(pool, answers->columns->thresholds, 1);
    if (answers->codes) {
        chain->latent = ss_reals(pool, answers->rows, p);
        chain->workspace = ss_latent_workspace(pool, answers);
    }
    return pool->status;
}

subspace_status ss_probit_start(struct ss_probit *chain, const subspace_data *data,
                                struct ss_rng rng)
{
    SS_SCRATCH(scratch);
    const struct ss_answers *answers = chain->answers;
    const struct ss_column *items = answers->columns->items;
    const int64_t p = answers->columns->count;
    double *buffer = ss_reals(&scratch, p, 1);
    SS_TRY(scratch.status);
    chain->rng = rng;
    ss_identity(p, chain->covariance);
    ss_fill(chain->means, 0, p);
    for (const struct ss_column *column = items; column < items + p; column++) {
        const double total =
            ss_sum(column->categories, column->frequencies) + (double)column->categories;
        for (int64_t k = 1; k < column->categories; k++)
            chain->thresholds[column->first_threshold + k - 1] =
                ss_normal_quantile((ss_sum(k, column->frequencies) + (double)k) / total);
    }
    for (int64_t i = 0; chain->latent && i < answers->rows; i++) {
        const double *row = ss_data_row(data, original_of(answers, i), buffer);
        for (int64_t j = 0; j < p; j++)
            chain->latent[ss_cell_offset(answers, i / SS_LATENT_ROWS, j) + i % SS_LATENT_ROWS] =
                items[j].categories || isnan(row[j]) ? 0
                                                     : (row[j] - items[j].centre) / items[j].scale;
    }
    return SUBSPACE_OK;
}

/* Draws one shift of every column's cells, thresholds and mean, and applies it to the moments. */
static subspace_status draw_shifts(struct ss_probit *chain, const double *precision,
                                   double *moments, double *shifts)
{
    SS_SCRATCH(scratch);
    const struct ss_columns *columns = chain->answers->columns;
    const int64_t p = columns->count;
    double *factor = ss_duplicate(&scratch, precision, p * p, sizeof(double)),
           *sums = moments + p * p;
    SS_TRY(scratch.status);
    ss_scale(p * p, columns->rows, factor);
    ss_apply(SS_PLAIN, p, p, -1, precision, sums, 0, shifts);
    for (int64_t j = 0; j < p; j++) {
        const int64_t cuts = columns->items[j].categories - 1;
        factor[j * p + j] += cuts > 0 ? (double)cuts : chain->prior.mean_precision;
        shifts[j] += cuts > 0 ? -ss_sum(cuts, chain->thresholds + columns->items[j].first_threshold)
                              : chain->prior.mean_precision * chain->means[j];
    }
    SS_TRY(ss_factor(p, factor, "the precision of the means"));
    ss_normal_from_precision(&chain->rng, p, factor, shifts);

    ss_add_scaled(p, columns->rows / 2, shifts, sums);
    ss_add_outer(p, p, 1, shifts, sums, moments);
    ss_add_outer(p, p, 1, sums, shifts, moments);
    for (int64_t j = 0, t = 0; j < p; j++) {
        chain->means[j] -= columns->items[j].categories ? 0 : shifts[j];
        for (int64_t k = 1; k < columns->items[j].categories; k++)
            chain->thresholds[t++] += shifts[j];
    }
    return SUBSPACE_OK;
}

static subspace_status draw_covariance(struct ss_probit *chain, const double *precision,
                                       double *scatter, double rows)
{
    const int64_t p = chain->answers->columns->count;
    const double degrees = (double)p + 1;
    if (chain->draw_structure)
        return chain->draw_structure(chain, scatter, rows);
    for (int64_t j = 0; j < p; j++) {
        const struct ss_scale_prior prior = chain->answers->columns->items[j].categories
                                                ? (struct ss_scale_prior){0}
                                                : chain->prior;
        scatter[j * p + j] += prior.fixed ? 1
                                          : ss_gamma(&chain->rng, degrees / 2 + prior.shape) /
                                                (precision[j * p + j] / 2 + prior.rate);
    }
    return ss_inverse_wishart(&chain->rng, p, degrees + rows, scatter, chain->covariance);
}

/* Brings each ordinal column back to unit variance, and gives the factors that did it. */
static void restore_scales(const struct ss_probit *chain, double *factors)
{
    const struct ss_columns *columns = chain->answers->columns;
    const int64_t p = columns->count;
    for (int64_t j = 0; j < p; j++) {
        const struct ss_column *column = &columns->items[j];
        factors[j] = column->categories ? 1 / sqrt(chain->covariance[j * p + j]) : 1;
        ss_scale(column->categories - 1, factors[j], chain->thresholds + column->first_threshold);
    }
    for (int64_t i = 0; i < p; i++)
        for (int64_t j = 0; j < p; j++)
            chain->covariance[i * p + j] *= factors[i] * factors[j];
}

subspace_status ss_probit_sweep(struct ss_probit *chain)
{
    SS_SCRATCH(scratch);
    const struct ss_answers *answers = chain->answers;
    const int64_t p = answers->columns->count;
    double *precision = ss_duplicate(&scratch, chain->covariance, p * p, sizeof(double));
    double *moments = ss_reals(&scratch, p + 1, p), *shifts = ss_reals(&scratch, 2, p);
    SS_TRY(scratch.status);
    double rows = answers->columns->rows, *factors = shifts + p;
    if (!answers->scatter || !chain->prior.fixed)
        SS_TRY(ss_invert(p, precision, "a covariance draw", NULL));
    if (answers->scatter) {
        ss_copy(moments, answers->scatter, p * p);
        return draw_covariance(chain, precision, moments, rows - 1);
    }
    SS_TRY(ss_draw_latent(chain, precision, moments));
    SS_TRY(draw_shifts(chain, precision, moments, shifts));
    SS_TRY(ss_add_pseudo_rows(chain, moments, &rows));
    SS_TRY(draw_covariance(chain, precision, moments, rows));
    restore_scales(chain, factors);
    return ss_move_latent(chain, shifts, factors);
}
