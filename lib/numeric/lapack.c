/*
 * LAPACK is column-major, so it sees the transpose of each matrix: our lower triangle is its upper
 * one, and our rows are its columns. Only the _work calls are used; the others allocate and print.
 * A routine that reaches BLAS beyond level 1 is called in a seat.
 * A wrapper that will be slow calls itself again on another thread, so that this one can pulse.
 */
#include "numeric/lapack.h"

#include "core/parallel.h"
#include "numeric/blas.h"
#include "numeric/blas_seats.h"

#include <cblas.h>
#include <float.h>
#include <lapacke.h>
#include <math.h>

enum { PANEL_WIDTH = 32 }; /* workspace per row that lets LAPACK use its blocked code */

static double cube(int64_t order)
{
    return (double)order * (double)order * (double)order;
}

static subspace_status check_info(const char *routine, lapack_int info)
{
    if (info != 0)
        return SS_FAIL(SUBSPACE_ERROR_NUMERIC, "LAPACK's %s failed with status %d", routine,
                       (int)info);
    return SUBSPACE_OK;
}

/* Some routines loop for ever, or print, on a NaN. */
static subspace_status check_finite(int64_t count, const double *values)
{
    for (int64_t i = 0; i < count; i++)
        if (!isfinite(values[i]))
            return SS_FAIL(SUBSPACE_ERROR_NUMERIC, "a matrix to be factorised is not finite");
    return SUBSPACE_OK;
}

static subspace_status allocate_work(struct ss_pool *pool, double wanted, double **work,
                                     lapack_int *length)
{
    if (!(wanted <= INT32_MAX))
        return SS_FAIL(SUBSPACE_ERROR_SIZE, "a matrix is too large for LAPACK's 32-bit workspace");
    *length = (lapack_int)fmax(wanted, 1);
    *work = ss_reals(pool, *length, 1);
    return pool->status;
}

static void reverse_rows(int64_t rows, int64_t columns, double *matrix)
{
    for (int64_t i = 0; i < rows / 2; i++)
        cblas_dswap((int)columns, matrix + i * columns, 1, matrix + (rows - 1 - i) * columns, 1);
}

struct spectrum_find_job {
    struct ss_pool *pool;
    int64_t order;
    double *matrix;
    struct ss_spectrum *spectrum;
};

static subspace_status spectrum_find_aside(void *context, int64_t index, int worker)
{
    (void)index, (void)worker;
    const struct spectrum_find_job *job = context;
    return ss_spectrum_find(job->pool, job->order, job->matrix, job->spectrum);
}

subspace_status ss_spectrum_find(struct ss_pool *pool, int64_t order, double *matrix,
                                 struct ss_spectrum *spectrum)
{
    if (ss_goes_aside(2 * cube(order)))
        return ss_run_aside(spectrum_find_aside,
                            &(struct spectrum_find_job){pool, order, matrix, spectrum});
    for (int64_t i = 0; i < order; i++)
        SS_TRY(check_finite(i + 1, matrix + i * order));
    double *arrays = ss_reals(pool, 4, order);
    SS_TRY(pool->status);
    *spectrum = (struct ss_spectrum){
        order, arrays, matrix, arrays + order, arrays + 2 * order, arrays + 3 * order};
    if (order == 0)
        return SUBSPACE_OK;

    SS_SCRATCH(scratch);
    const lapack_int n = (lapack_int)order;
    double *work;
    lapack_int length;
    /* A short workspace selects the unblocked reduction, which is faster on small matrices. */
    SS_TRY(allocate_work(&scratch, (double)n * (n > 4 * PANEL_WIDTH ? PANEL_WIDTH : 1), &work,
                         &length));
    SS_TRY(check_info("dsytrd", SS_SEATED(LAPACKE_dsytrd_work(
                                    LAPACK_COL_MAJOR, 'U', n, matrix, n, spectrum->diagonal,
                                    spectrum->subdiagonal, spectrum->tau, work, length))));
    ss_copy(spectrum->values, spectrum->diagonal, order);
    ss_copy(work, spectrum->subdiagonal, order);
    SS_TRY(check_info("dsterf", LAPACKE_dsterf_work(n, spectrum->values, work)));
    reverse_rows(order, 1, spectrum->values);
    return SUBSPACE_OK;
}

/* Inverse iteration: the cheapest way to a few vectors. `found` is false if it did not converge. */
static subspace_status few_tridiagonal_vectors(const struct ss_spectrum *spectrum, int64_t count,
                                               double *vectors, bool *found)
{
    SS_SCRATCH(scratch);
    const lapack_int n = (lapack_int)spectrum->order;
    double *ascending = ss_duplicate(&scratch, spectrum->values, count, sizeof(double));
    double *work = ss_reals(&scratch, 5, n);
    lapack_int *blocks = SS_NEW(&scratch, lapack_int, 4 * spectrum->order);
    SS_TRY(scratch.status);
    lapack_int *ends = blocks + n, *integer_work = ends + n, *failed = integer_work + n;
    reverse_rows(count, 1, ascending);
    for (int64_t i = 0; i < count; i++)
        blocks[i] = 1;
    ends[0] = n;
    *found = LAPACKE_dstein_work(LAPACK_COL_MAJOR, n, spectrum->diagonal, spectrum->subdiagonal,
                                 (lapack_int)count, ascending, blocks, ends, vectors, n, work,
                                 integer_work, failed) == 0 &&
             isfinite(ss_sum(count * n, vectors));
    return SUBSPACE_OK;
}

static subspace_status many_tridiagonal_vectors(const struct ss_spectrum *spectrum, int64_t count,
                                                double *vectors)
{
    SS_SCRATCH(scratch);
    const int64_t order = spectrum->order;
    const lapack_int n = (lapack_int)order;
    double *work;
    lapack_int length;
    SS_TRY(allocate_work(&scratch, 1 + (4.0 + n) * n, &work, &length));
    double *diagonal = ss_duplicate(&scratch, spectrum->diagonal, order, sizeof(double));
    double *subdiagonal = ss_duplicate(&scratch, spectrum->subdiagonal, order, sizeof(double));
    double *all = ss_reals(&scratch, order, order);
    lapack_int *integer_work = SS_NEW(&scratch, lapack_int, 3 + 5 * order);
    SS_TRY(scratch.status);
    SS_TRY(check_info(
        "dstedc", SS_SEATED(LAPACKE_dstedc_work(LAPACK_COL_MAJOR, 'I', n, diagonal, subdiagonal,
                                                all, n, work, length, integer_work, 3 + 5 * n))));
    ss_copy(vectors, all + (order - count) * order, count * order);
    return SUBSPACE_OK;
}

/* Inverse iteration is only trusted on eigenvalues that stand apart, at a moderate scale. */
static bool suits_inverse_iteration(const struct ss_spectrum *spectrum, int64_t count)
{
    const double *values = spectrum->values;
    const double norm = fmax(fabs(values[0]), fabs(values[spectrum->order - 1]));
    if (2 * count > spectrum->order || norm < 1e-6 || norm > 1e50)
        return false;
    for (int64_t i = 0; i < count; i++)
        if (values[i] - values[i + 1] < 1e-9 * norm)
            return false;
    return true;
}

struct spectrum_vectors_job {
    const struct ss_spectrum *spectrum;
    int64_t count;
    double *vectors;
};

static subspace_status spectrum_vectors_aside(void *context, int64_t index, int worker)
{
    (void)index, (void)worker;
    const struct spectrum_vectors_job *job = context;
    return ss_spectrum_vectors(job->spectrum, job->count, job->vectors);
}

subspace_status ss_spectrum_vectors(const struct ss_spectrum *spectrum, int64_t count,
                                    double *vectors)
{
    if (ss_goes_aside(2 * cube(spectrum->order)))
        return ss_run_aside(spectrum_vectors_aside,
                            &(struct spectrum_vectors_job){spectrum, count, vectors});
    if (count == 0)
        return SUBSPACE_OK;
    bool found = false;
    if (suits_inverse_iteration(spectrum, count))
        SS_TRY(few_tridiagonal_vectors(spectrum, count, vectors, &found));
    if (!found)
        SS_TRY(many_tridiagonal_vectors(spectrum, count, vectors));

    SS_SCRATCH(scratch);
    const lapack_int n = (lapack_int)spectrum->order;
    double *work, wanted = (double)count;
    lapack_int length;
    if (count > PANEL_WIDTH)
        wanted = (double)count * PANEL_WIDTH + 65 * 64;
    SS_TRY(allocate_work(&scratch, wanted, &work, &length));
    SS_TRY(check_info("dormtr",
                      SS_SEATED(LAPACKE_dormtr_work(LAPACK_COL_MAJOR, 'L', 'U', 'N', n,
                                                    (lapack_int)count, spectrum->reflectors, n,
                                                    spectrum->tau, vectors, n, work, length))));
    reverse_rows(count, spectrum->order, vectors);
    return SUBSPACE_OK;
}

subspace_status ss_eigen(int64_t order, double *matrix, int64_t count, double *values,
                         double *vectors)
{
    SS_SCRATCH(scratch);
    struct ss_spectrum spectrum;
    SS_TRY(ss_spectrum_find(&scratch, order, matrix, &spectrum));
    SS_TRY(ss_pulse());
    ss_copy(values, spectrum.values, count);
    return ss_spectrum_vectors(&spectrum, count, vectors);
}

struct svd_job {
    int64_t rows, columns;
    double *matrix, *left, *values, *right;
};

static subspace_status svd_aside(void *context, int64_t index, int worker)
{
    (void)index, (void)worker;
    const struct svd_job *job = context;
    return ss_svd(job->rows, job->columns, job->matrix, job->left, job->values, job->right);
}

subspace_status ss_svd(int64_t rows, int64_t columns, double *matrix, double *left, double *values,
                       double *right)
{
    if (ss_goes_aside(10 * (double)(rows * columns) * (double)ss_min(rows, columns)))
        return ss_run_aside(svd_aside,
                            &(struct svd_job){rows, columns, matrix, left, values, right});
    const int64_t rank = ss_min(rows, columns);
    if (rank == 0)
        return SUBSPACE_OK;
    SS_TRY(check_finite(rows * columns, matrix));
    SS_SCRATCH(scratch);
    const char job = left || right ? 'S' : 'N';
    if (!left)
        left = ss_reals(&scratch, job == 'S' ? rows : 1, rank);
    if (!right)
        right = ss_reals(&scratch, rank, job == 'S' ? columns : 1);
    lapack_int *integer_work = SS_NEW(&scratch, lapack_int, 8 * rank);
    SS_TRY(scratch.status);

    const lapack_int m = (lapack_int)columns, n = (lapack_int)rows, r = (lapack_int)rank;
    double *work, wanted;
    lapack_int length;
    SS_TRY(check_info("dgesdd", LAPACKE_dgesdd_work(LAPACK_COL_MAJOR, job, m, n, matrix, m, values,
                                                    right, m, left, r, &wanted, -1, integer_work)));
    /* The query itself overflows on huge matrices, so the documented minimum is checked too. */
    SS_TRY(
        allocate_work(&scratch, fmax(wanted, job == 'S' ? (4.0 * r + 7) * r : 0), &work, &length));
    return check_info(
        "dgesdd", SS_SEATED(LAPACKE_dgesdd_work(LAPACK_COL_MAJOR, job, m, n, matrix, m, values,
                                                right, m, left, r, work, length, integer_work)));
}

int64_t ss_numerical_rank(int64_t rows, int64_t columns, const double *values, double tolerance)
{
    tolerance = fmax(tolerance, 2 * DBL_EPSILON * (double)ss_max(rows, columns));
    int64_t rank = 0;
    while (rank < ss_min(rows, columns) && values[rank] > tolerance * values[0])
        rank++;
    return rank;
}

subspace_status ss_least_squares(int64_t count, int64_t length, double *atoms, const double *target,
                                 double negligible, double *coefficients)
{
    SS_SCRATCH(scratch);
    const int64_t size = ss_min(count, length);
    double *left = ss_reals(&scratch, count, size), *right = ss_reals(&scratch, size, length);
    double *values = ss_reals(&scratch, size, 1), *scores = ss_reals(&scratch, size, 1);
    SS_TRY(scratch.status);
    SS_TRY(ss_svd(count, length, atoms, left, values, right));
    for (int64_t i = 0; i < size && values[i] > negligible; i++)
        scores[i] = ss_dot(length, right + i * length, target) / values[i];
    ss_apply(SS_PLAIN, count, size, 1, left, scores, 0, coefficients);
    return SUBSPACE_OK;
}

struct orthonormalize_job {
    int64_t given, count, length;
    double *vectors;
};

static subspace_status orthonormalize_aside(void *context, int64_t index, int worker)
{
    (void)index, (void)worker;
    const struct orthonormalize_job *job = context;
    return ss_orthonormalize(job->given, job->count, job->length, job->vectors);
}

subspace_status ss_orthonormalize(int64_t given, int64_t count, int64_t length, double *vectors)
{
    if (ss_goes_aside(4 * (double)(count * count) * (double)length))
        return ss_run_aside(orthonormalize_aside,
                            &(struct orthonormalize_job){given, count, length, vectors});
    if (count == 0)
        return SUBSPACE_OK;
    SS_TRY(check_finite(given * length, vectors));
    SS_SCRATCH(scratch);
    double *tau = ss_reals(&scratch, 2, count), *work;
    lapack_int work_length;
    SS_TRY(allocate_work(&scratch, (double)count * PANEL_WIDTH, &work, &work_length));
    double *pivots = tau + count;

    const lapack_int m = (lapack_int)length;
    SS_TRY(
        check_info("dgeqrf", SS_SEATED(LAPACKE_dgeqrf_work(LAPACK_COL_MAJOR, m, (lapack_int)given,
                                                           vectors, m, tau, work, work_length))));
    for (int64_t i = 0; i < given; i++)
        pivots[i] = vectors[i * length + i];
    SS_TRY(check_info("dorgqr", SS_SEATED(LAPACKE_dorgqr_work(
                                    LAPACK_COL_MAJOR, m, (lapack_int)count, (lapack_int)given,
                                    vectors, m, tau, work, work_length))));
    for (int64_t i = 0; i < given; i++)
        if (pivots[i] < 0)
            ss_scale(length, -1, vectors + i * length);
    return SUBSPACE_OK;
}

/* Up to this order a library call costs more than the arithmetic. */
enum { SMALL_ORDER = 16 };

struct cholesky_job {
    int64_t order;
    double *matrix;
};

static subspace_status cholesky_aside(void *context, int64_t index, int worker)
{
    (void)index, (void)worker;
    const struct cholesky_job *job = context;
    return ss_cholesky(job->order, job->matrix) ? SUBSPACE_OK : SUBSPACE_ERROR_NUMERIC;
}

bool ss_cholesky(int64_t order, double *matrix)
{
    if (ss_goes_aside(cube(order) / 3))
        return ss_run_aside(cholesky_aside, &(struct cholesky_job){order, matrix}) == SUBSPACE_OK;
    const lapack_int n = (lapack_int)order;
    if (order > SMALL_ORDER)
        return SS_SEATED(LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'U', n, matrix, n)) == 0 &&
               isfinite(matrix[order * order - 1]);
    for (int64_t j = 0; j < order; j++) {
        double *row = matrix + j * order;
        for (int64_t k = 0; k < j; k++)
            row[j] -= row[k] * row[k];
        if (!(row[j] > 0 && row[j] < INFINITY))
            return false;
        row[j] = sqrt(row[j]);
        const double inverse = 1 / row[j];
        for (double *below = row + order; below < matrix + order * order; below += order) {
            double rest = below[j];
            for (int64_t k = 0; k < j; k++)
                rest -= below[k] * row[k];
            below[j] = rest * inverse;
        }
    }
    return true;
}

void ss_solve_lower(int64_t order, const double *factor, double *x)
{
    if (order > SMALL_ORDER)
        SS_SEATED(cblas_dtrsv(CblasRowMajor, CblasLower, CblasNoTrans, CblasNonUnit, (int)order,
                              factor, (int)order, x, 1));
    for (int64_t i = 0; order <= SMALL_ORDER && i < order; i++) {
        double rest = x[i];
        for (int64_t j = 0; j < i; j++)
            rest -= factor[i * order + j] * x[j];
        x[i] = rest / factor[i * order + i];
    }
}

void ss_solve_upper(int64_t order, const double *factor, double *x)
{
    if (order > SMALL_ORDER)
        SS_SEATED(cblas_dtrsv(CblasRowMajor, CblasLower, CblasTrans, CblasNonUnit, (int)order,
                              factor, (int)order, x, 1));
    for (int64_t i = order - 1; order <= SMALL_ORDER && i >= 0; i--) {
        const double solved = x[i] /= factor[i * order + i];
        for (int64_t j = 0; j < i; j++)
            x[j] -= factor[i * order + j] * solved;
    }
}

struct solve_lower_rows_job {
    int64_t order, count;
    const double *factor;
    double *rows;
};

static subspace_status solve_lower_rows_aside(void *context, int64_t index, int worker)
{
    (void)index, (void)worker;
    const struct solve_lower_rows_job *job = context;
    ss_solve_lower_rows(job->order, job->factor, job->count, job->rows);
    return SUBSPACE_OK;
}

void ss_solve_lower_rows(int64_t order, const double *factor, int64_t count, double *rows)
{
    if (ss_goes_aside((double)(order * order) * (double)count)) {
        (void)ss_run_aside(solve_lower_rows_aside,
                           &(struct solve_lower_rows_job){order, count, factor, rows});
        return;
    }
    if (order > 0 && count > 0)
        SS_SEATED(cblas_dtrsm(CblasRowMajor, CblasRight, CblasLower, CblasTrans, CblasNonUnit,
                              (int)count, (int)order, 1, factor, (int)order, rows, (int)order));
}

subspace_status ss_factor(int64_t order, double *matrix, const char *what)
{
    if (!ss_cholesky(order, matrix))
        return SS_FAIL(SUBSPACE_ERROR_NUMERIC, "%s is not positive definite", what);
    for (int64_t i = 0; i < order; i++)
        ss_fill(matrix + i * order + i + 1, 0, order - i - 1);
    return SUBSPACE_OK;
}

double ss_log_determinant(int64_t order, const double *factor)
{
    double sum = 0, product = 1; /* a logarithm is taken only when the product nears a limit */
    for (int64_t i = 0; i < order; i++) {
        product *= factor[i * order + i];
        if (!(product > 1e-100 && product < 1e100)) {
            sum += log(product);
            product = 1;
        }
    }
    return 2 * (sum + log(product));
}

struct invert_job {
    int64_t order;
    const char *what;
    double *matrix, *log_determinant;
};

static subspace_status invert_aside(void *context, int64_t index, int worker)
{
    (void)index, (void)worker;
    const struct invert_job *job = context;
    return ss_invert(job->order, job->matrix, job->what, job->log_determinant);
}

subspace_status ss_invert(int64_t order, double *matrix, const char *what, double *log_determinant)
{
    if (ss_goes_aside(cube(order)))
        return ss_run_aside(invert_aside,
                            &(struct invert_job){order, what, matrix, log_determinant});
    SS_TRY(ss_factor(order, matrix, what));
    if (log_determinant)
        *log_determinant = ss_log_determinant(order, matrix);
    const lapack_int n = (lapack_int)order;
    if (n > 0)
        SS_TRY(check_info("dpotri",
                          SS_SEATED(LAPACKE_dpotri_work(LAPACK_COL_MAJOR, 'U', n, matrix, n))));
    ss_mirror_lower(order, matrix);
    return SUBSPACE_OK;
}
