#include "covariance/matrices.h"

#include "numeric/blas.h"
#include "numeric/lapack.h"

#include <math.h>

void ss_list_pairs(int64_t order, const double *matrix, double *list)
{
    for (int64_t i = 1; i < order; i++)
        ss_copy(list + ss_pairs(i), matrix + i * order, i);
}

void ss_to_correlation(int64_t order, double *matrix)
{
    for (int64_t i = 0; i < order; i++) {
        const double factor = matrix[i * order + i] = 1 / sqrt(matrix[i * order + i]);
        for (int64_t j = 0; j < i; j++)
            matrix[j * order + i] = matrix[i * order + j] =
                matrix[i * order + j] * factor * matrix[j * order + j];
    }
    for (int64_t i = 0; i < order; i++)
        matrix[i * order + i] = 1;
}

subspace_status ss_floor_spectrum(int64_t order, double lowest, double *matrix)
{
    SS_SCRATCH(scratch);
    double *work = ss_duplicate(&scratch, matrix, order * order, sizeof(double));
    double *vectors = ss_reals(&scratch, order, order), *values = ss_reals(&scratch, order, 1);
    SS_TRY(scratch.status);
    for (int64_t i = 0; i < order; i++)
        work[i * order + i] -= lowest;
    if (ss_cholesky(order, work))
        return SUBSPACE_OK;
    SS_TRY(ss_eigen(order, matrix, order, values, vectors));
    for (int64_t k = 0; k < order; k++)
        ss_scale(order, sqrt(fmax(values[k], lowest)), vectors + k * order);
    ss_gram(SS_TRANSPOSED, order, order, vectors, matrix);
    return SUBSPACE_OK;
}

const char *ss_covariance_fault(int64_t order, const double *matrix, double *work)
{
    for (int64_t i = 0; i < order; i++) {
        for (int64_t j = 0; j <= i; j++) {
            const double below = matrix[i * order + j], above = matrix[j * order + i];
            if (!isfinite(below) || !isfinite(above))
                return "finite";
            if (fabs(below - above) >
                1e-6 * sqrt(fabs(matrix[i * order + i])) * sqrt(fabs(matrix[j * order + j])))
                return "symmetric";
        }
    }
    ss_copy(work, matrix, order * order);
    return ss_cholesky(order, work) ? NULL : "positive definite";
}
