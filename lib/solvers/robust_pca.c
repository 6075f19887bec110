/*
 * Principal component pursuit (Candes, Li, Ma and Wright, 2011): minimises |L|_* + penalty |S|_1
 * with L + S the matrix, by alternating directions, with a step of 4 times the mean absolute cell.
 */
#include "solvers/robust_pca.h"

#include "core/call.h"
#include "data/data.h"
#include "numeric/blas.h"
#include "numeric/lapack.h"
#include "solvers/lasso.h"

#include <math.h>

#define SS_SETTINGS struct ss_robust_pca_settings
static const struct ss_option rows[] = {
    SS_RUN_OPTIONS,
    SS_REAL(penalty, 0, 0, 1e100, "Weight of the sparse part; 0 means 1 / sqrt(the longer side)."),
    SS_REAL(tolerance, 1e-7, 0, 1, "Change and misfit at which to stop, relative to the matrix."),
    SS_INT(max_iterations, 10000, 1, 1e9, "Most iterations."),
};
const struct ss_option_table ss_robust_pca_options = {"robust_pca", rows, SS_COUNT(rows)};

/* Takes `threshold` off every singular value. `matrix` is destroyed. */
static subspace_status shrink_spectrum(int64_t height, int64_t width, double *matrix,
                                       double threshold, double *shrunk)
{
    SS_SCRATCH(scratch);
    const int64_t rank = ss_min(height, width);
    double *left = ss_reals(&scratch, height, rank), *right = ss_reals(&scratch, rank, width);
    double *values = ss_reals(&scratch, rank, 1);
    SS_TRY(scratch.status);
    SS_TRY(ss_svd(height, width, matrix, left, values, right));
    for (int64_t k = 0; k < rank; k++)
        ss_scale(width, ss_soft_threshold(values[k], threshold), right + k * width);
    ss_multiply(SS_PLAIN, SS_PLAIN, height, width, rank, 1, left, right, 0, shrunk);
    return SUBSPACE_OK;
}

subspace_status ss_robust_pca(const struct ss_robust_pca_settings *settings,
                              struct ss_points matrix, double *low_rank, double *sparse,
                              bool *converged)
{
    SS_SCRATCH(scratch);
    const int64_t cells = matrix.rows * matrix.columns;
    const double *x = matrix.values;
    double *dual = ss_reals(&scratch, cells, 1), *target = ss_reals(&scratch, cells, 1);
    SS_TRY(scratch.status);
    double step = 0, squares = 0;
    for (int64_t i = 0; i < cells; i++)
        step += 4 * fabs(x[i]) / (double)cells;
    const double per_step = 1 / fmax(step, 1e-300); /* so that no square underflows */
    for (int64_t i = 0; i < cells; i++) {
        squares += pow(x[i] * per_step, 2);
        sparse[i] = 0;
    }
    const double penalty = settings->penalty > 0
                               ? settings->penalty
                               : 1 / sqrt((double)ss_max(matrix.rows, matrix.columns));
    *converged = false;
    for (int64_t done = 0; done < settings->max_iterations && !*converged;) {
        for (int64_t i = 0; i < cells; i++)
            target[i] = x[i] - sparse[i] + dual[i];
        SS_TRY(shrink_spectrum(matrix.rows, matrix.columns, target, step, low_rank));
        double misfit = 0, change = 0;
        for (int64_t i = 0; i < cells; i++) {
            const double next = ss_soft_threshold(x[i] - low_rank[i] + dual[i], penalty * step);
            const double left = x[i] - low_rank[i] - next;
            change += pow((next - sparse[i]) * per_step, 2);
            misfit += pow(left * per_step, 2);
            sparse[i] = next;
            dual[i] += left;
        }
        *converged = fmax(misfit, change) <= settings->tolerance * settings->tolerance * squares;
        SS_TRY(ss_progress(&settings->run, "pursuit", ++done, settings->max_iterations));
    }
    return SUBSPACE_OK;
}

subspace_status subspace_robust_pca(const subspace_data *matrix, const subspace_options *options,
                                    double *low_rank, int64_t low_rank_length, double *sparse,
                                    int64_t sparse_length)
{
    SS_NOT_NULL(matrix);
    SS_OUTPUT(low_rank, low_rank_length, matrix->rows * matrix->columns);
    SS_OUTPUT(sparse, sparse_length, matrix->rows * matrix->columns);
    SS_SERIAL_BLAS;
    SS_SCRATCH(scratch);
    struct ss_robust_pca_settings settings;
    double *values;
    bool converged;
    SS_TRY(ss_settings_read(&ss_robust_pca_options, options, &scratch, &settings));
    SS_LONG_CALL(&settings.run);
    SS_TRY(ss_data_complete_copy(&scratch, matrix, &values));
    SS_TRY(ss_robust_pca(&settings, (struct ss_points){values, matrix->rows, matrix->columns},
                         low_rank, sparse, &converged));
    if (!converged)
        return SS_FAIL(SUBSPACE_ERROR_NUMERIC,
                       "robust PCA has not converged after %" PRId64
                       " iterations; raise the option 'max_iterations' or 'tolerance'",
                       settings.max_iterations);
    return SUBSPACE_OK;
}
