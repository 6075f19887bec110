/* Every way in which a handle comes by saturated draws. */
#include "covariance/fit.h"

#include "covariance/matrices.h"
#include "covariance/projection.h"
#include "numeric/blas.h"
#include "random/distributions.h"

#include <math.h>

enum { MOST_COLUMNS = 1 << 15 };

void ss_covariance_fit_free(struct ss_covariance_fit *fit)
{
    if (!fit)
        return;
    ss_pool_release(&fit->sampler_pool);
    ss_pool_release(&fit->pool);
}

subspace_status ss_covariance_result(const subspace_covariance *covariance,
                                     const struct ss_covariance_fit **fit)
{
    SS_NOT_NULL(covariance);
    *fit = covariance->fit;
    if (*fit)
        return SUBSPACE_OK;
    return SS_FAIL(SUBSPACE_ERROR_STATE,
                   "the covariance is not fitted; call subspace_covariance_%s first",
                   covariance->paused ? "resume" : "fit");
}

const struct ss_draw_array *ss_saturated_draws(const struct ss_covariance_fit *fit)
{
    const struct ss_draw_array *array = ss_draws_lookup(&fit->draws, "saturated");
    return array ? array : ss_draws_lookup(&fit->draws, "correlation");
}

static subspace_status begin_fit(const subspace_covariance *covariance, int64_t columns,
                                 int64_t chains, int64_t length, struct ss_covariance_fit **out)
{
    if (columns < 2)
        return SS_FAIL(SUBSPACE_ERROR_DATA, "correlations need at least 2 columns");
    if (columns > MOST_COLUMNS)
        return SS_FAIL(SUBSPACE_ERROR_SIZE,
                       "there are %" PRId64 " columns; correlation matrices have at most %d",
                       columns, MOST_COLUMNS);
    SS_TRY(ss_check_factors(&covariance->settings, columns));
    SS_SCRATCH(pool);
    struct ss_covariance_fit *fit = SS_NEW(&pool, struct ss_covariance_fit, 1);
    SS_TRY(pool.status);
    *fit = (struct ss_covariance_fit){
        .columns.count = columns, .draws = {.chains = chains, .length = length}, .converged = true};
    ss_pool_adopt(&fit->pool, &pool);
    *out = fit;
    return SUBSPACE_OK;
}

/* Projects the draws, and gives the handle a finished or a paused fit. One that failed is dropped.
 */
static subspace_status conclude(subspace_covariance *covariance, struct ss_covariance_fit *fit,
                                subspace_status status)
{
    const bool sampled = fit->sampler != NULL;
    if (status == SUBSPACE_OK) {
        ss_pool_release(&fit->sampler_pool);
        fit->sampler = NULL;
        status = ss_project_fit(covariance, fit);
    }
    const bool paused = status == SUBSPACE_CANCELLED && sampled;
    if (status != SUBSPACE_OK && !paused) {
        ss_covariance_fit_free(fit);
        return status;
    }
    ss_covariance_fit_free(covariance->paused);
    covariance->paused = paused ? fit : NULL;
    if (!paused) {
        ss_covariance_fit_free(covariance->fit);
        covariance->fit = fit;
    }
    return status;
}

static subspace_status finish_sampling(const struct ss_run *run, struct ss_covariance_fit *fit)
{
    SS_TRY(ss_saturated_run(fit->sampler));
    for (const struct ss_draw_array *array = fit->draws.arrays; array; array = array->next)
        SS_TRY(ss_draws_judge(&fit->draws, array->name, run, &fit->converged));
    return SUBSPACE_OK;
}

static subspace_status sample(const struct ss_covariance_settings *settings,
                              const subspace_data *data, struct ss_covariance_fit *fit)
{
    SS_TRY(ss_data_refuse_weights(data, "covariance"));
    SS_TRY(ss_describe_columns(&fit->pool, settings, data, &fit->columns));
    SS_TRY(ss_data_fingerprint(data, &fit->fingerprint));
    SS_TRY(ss_declare_saturated(&fit->pool, &fit->columns, &fit->draws));
    fit->sampler = SS_NEW(&fit->sampler_pool, struct ss_saturated, 1);
    SS_TRY(fit->sampler_pool.status);
    SS_TRY(ss_saturated_create(&fit->sampler_pool, settings, &fit->columns, data, &fit->draws,
                               fit->sampler));
    return finish_sampling(&settings->run, fit);
}

subspace_status subspace_covariance_fit(subspace_covariance *covariance, const subspace_data *data)
{
    SS_NOT_NULL(covariance);
    SS_NOT_NULL(data);
    SS_SERIAL_BLAS;
    const struct ss_covariance_settings *settings = &covariance->settings;
    struct ss_covariance_fit *fit;
    SS_TRY(begin_fit(covariance, data->columns, settings->chains, settings->draws, &fit));
    return conclude(covariance, fit, sample(settings, data, fit));
}

/* For draws that come with no data. */
static subspace_status declare_continuous(struct ss_covariance_fit *fit, double rows)
{
    fit->columns.rows = rows;
    fit->columns.items = SS_NEW(&fit->pool, struct ss_column, fit->columns.count);
    return ss_declare_saturated(&fit->pool, &fit->columns, &fit->draws);
}

static subspace_status draw_prior(const struct ss_run *run, struct ss_covariance_fit *fit)
{
    SS_SCRATCH(scratch);
    const subspace_draws *draws = &fit->draws;
    const int64_t p = fit->columns.count, count = draws->chains * draws->length;
    double *scale = ss_reals(&scratch, p, p);
    SS_TRY(scratch.status);
    SS_TRY(declare_continuous(fit, 0));
    ss_fill(ss_draws_lookup(draws, "scale")->values, 1, count * p);
    struct ss_rng rng = ss_rng_stream(run->seed, 0, 0);
    for (int64_t i = 0; i < count; i++) {
        double *draw = ss_draw(draws, ss_saturated_draws(fit), 0, i);
        ss_identity(p, scale);
        SS_TRY(ss_inverse_wishart(&rng, p, (double)p + 1, scale, draw));
        ss_to_correlation(p, draw);
        SS_TRY(ss_progress(run, "sampling", i + 1, count));
    }
    return SUBSPACE_OK;
}

subspace_status subspace_covariance_fit_prior(subspace_covariance *covariance, int64_t columns)
{
    SS_NOT_NULL(covariance);
    SS_SERIAL_BLAS;
    const struct ss_covariance_settings *settings = &covariance->settings;
    struct ss_covariance_fit *fit;
    SS_TRY(begin_fit(covariance, columns, settings->chains, settings->draws, &fit));
    return conclude(covariance, fit, draw_prior(&settings->run, fit));
}

static subspace_status copy_saturated(const struct ss_covariance_fit *from,
                                      struct ss_covariance_fit *fit)
{
    SS_TRY(ss_copy_columns(&fit->pool, &from->columns, &fit->columns));
    SS_TRY(ss_declare_saturated(&fit->pool, &fit->columns, &fit->draws));
    fit->converged = from->converged;
    for (const struct ss_draw_array *array = fit->draws.arrays; array; array = array->next) {
        const struct ss_draw_array *source = array == ss_saturated_draws(fit)
                                                 ? ss_saturated_draws(from)
                                                 : ss_draws_lookup(&from->draws, array->name);
        ss_copy(array->values, source->values,
                fit->draws.chains * fit->draws.length * array->elements);
    }
    return SUBSPACE_OK;
}

subspace_status subspace_covariance_project(subspace_covariance *covariance,
                                            const subspace_covariance *source)
{
    SS_NOT_NULL(covariance);
    SS_NOT_NULL(source);
    const struct ss_covariance_fit *from;
    SS_TRY(ss_covariance_result(source, &from));
    SS_SERIAL_BLAS;
    struct ss_covariance_fit *fit;
    SS_TRY(
        begin_fit(covariance, from->columns.count, from->draws.chains, from->draws.length, &fit));
    return conclude(covariance, fit, copy_saturated(from, fit));
}

static subspace_status import_matrices(const double *matrices, int64_t rows,
                                       struct ss_covariance_fit *fit)
{
    const subspace_draws *draws = &fit->draws;
    const int64_t p = fit->columns.count, count = draws->chains * draws->length;
    if (rows < 0 || (rows == 0 && count < SS_ENOUGH_DRAWS))
        return SS_FAIL(SUBSPACE_ERROR_ARGUMENT,
                       "'rows' is %" PRId64
                       "; expected the size of the sample, or 0 with at least %d draws",
                       rows, SS_ENOUGH_DRAWS);
    SS_TRY(declare_continuous(fit, (double)rows));
    for (int64_t i = 0; i < count; i++) {
        const double *matrix = matrices + i * p * p;
        double *draw = ss_draw(draws, ss_saturated_draws(fit), 0, i);
        const char *fault = ss_covariance_fault(p, matrix, draw);
        if (fault)
            return SS_FAIL(SUBSPACE_ERROR_DATA, "matrix %" PRId64 " is not %s", i + 1, fault);
        for (int64_t j = 0; j < p; j++)
            ss_draw(draws, ss_draws_lookup(draws, "scale"), 0, i)[j] = sqrt(matrix[j * p + j]);
        ss_copy(draw, matrix, p * p);
        ss_to_correlation(p, draw);
    }
    return SUBSPACE_OK;
}

subspace_status subspace_covariance_project_draws(subspace_covariance *covariance,
                                                  const subspace_draws *draws, const char *name,
                                                  int64_t rows)
{
    SS_NOT_NULL(covariance);
    const struct ss_draw_array *array;
    SS_TRY(ss_draws_find(draws, name, &array));
    if (array->axes != 2 || array->shape[0] != array->shape[1])
        return SS_FAIL(SUBSPACE_ERROR_DATA, "the draws of '%.80s' are not square matrices", name);
    SS_SERIAL_BLAS;
    struct ss_covariance_fit *fit;
    SS_TRY(begin_fit(covariance, array->shape[0], draws->chains, draws->length, &fit));
    return conclude(covariance, fit, import_matrices(array->values, rows, fit));
}

subspace_status subspace_covariance_project_matrix(subspace_covariance *covariance,
                                                   const subspace_data *matrix, int64_t rows)
{
    SS_NOT_NULL(covariance);
    SS_NOT_NULL(matrix);
    if (matrix->rows != matrix->columns)
        return SS_FAIL(SUBSPACE_ERROR_DATA,
                       "the matrix is %" PRId64 " x %" PRId64 "; expected a square one",
                       matrix->rows, matrix->columns);
    SS_SERIAL_BLAS;
    SS_SCRATCH(scratch);
    double *values;
    SS_TRY(ss_data_complete_copy(&scratch, matrix, &values));
    struct ss_covariance_fit *fit;
    SS_TRY(begin_fit(covariance, matrix->columns, 1, 1, &fit));
    return conclude(covariance, fit, import_matrices(values, rows, fit));
}
