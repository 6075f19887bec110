#include "numeric/blas.h"

#include "core/parallel.h"
#include "core/pool.h"
#include "numeric/blas_seats.h"

#include <cblas.h>

/* Level 1 needs no buffer. dgemv and dger use 2 KiB of stack for one, if their vectors fit. */
enum { STACK_DOUBLES = 224 };
enum { PULSED_CELLS = 10000 }; /* a smaller product takes hardly longer than a pulse */
#define SEATED_UNLESS_SHORT(length, call) ((length) <= STACK_DOUBLES ? (call) : SS_SEATED(call))

double ss_dot(int64_t length, const double *x, const double *y)
{
    return cblas_ddot((int)length, x, 1, y, 1);
}

double ss_sum(int64_t length, const double *x)
{
    double sum = 0;
    for (int64_t i = 0; i < length; i++)
        sum += x[i];
    return sum;
}

double ss_squared_distance(int64_t length, const double *x, const double *y)
{
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (int64_t i = 0; i < length; i++)
        sum += (x[i] - y[i]) * (x[i] - y[i]);
    return sum;
}

void ss_scale(int64_t length, double factor, double *x)
{
    for (int64_t i = 0; i < length; i++)
        x[i] *= factor;
}

void ss_add_scaled(int64_t length, double factor, const double *x, double *y)
{
    for (int64_t start = 0; start < length; start += INT32_MAX)
        cblas_daxpy((int)ss_min(length - start, INT32_MAX), factor, x + start, 1, y + start, 1);
}

double ss_normalize(int64_t length, double *x)
{
    const double norm = cblas_dnrm2((int)length, x, 1);
    if (norm > 0)
        for (int64_t i = 0; i < length; i++)
            x[i] /= norm;
    return norm;
}

void ss_remove_span(int64_t count, int64_t length, const double *basis, double *x)
{
    for (int64_t i = 0; i < count; i++)
        ss_add_scaled(length, -ss_dot(length, basis + i * length, x), basis + i * length, x);
}

int64_t ss_argmax(int64_t length, const double *x)
{
    int64_t best = 0;
    for (int64_t i = 1; i < length; i++)
        if (x[i] > x[best])
            best = i;
    return best;
}

static enum CBLAS_TRANSPOSE blas_form(enum ss_form form)
{
    return form == SS_PLAIN ? CblasNoTrans : CblasTrans;
}

/* BLAS wants a leading dimension of at least 1, even for an empty matrix. */
static int leading(int64_t extent)
{
    return (int)ss_max(extent, 1);
}

struct multiply_job {
    enum ss_form a_form, b_form;
    int64_t rows, columns, inner;
    double alpha, beta;
    const double *a, *b;
    double *c;
};

static subspace_status multiply_aside(void *context, int64_t index, int worker)
{
    (void)index, (void)worker;
    const struct multiply_job *job = context;
    ss_multiply(job->a_form, job->b_form, job->rows, job->columns, job->inner, job->alpha, job->a,
                job->b, job->beta, job->c);
    return SUBSPACE_OK;
}

void ss_multiply(enum ss_form a_form, enum ss_form b_form, int64_t rows, int64_t columns,
                 int64_t inner, double alpha, const double *a, const double *b, double beta,
                 double *c)
{
    if (ss_goes_aside(2 * (double)rows * (double)columns * (double)inner)) {
        (void)ss_run_aside(multiply_aside, &(struct multiply_job){a_form, b_form, rows, columns,
                                                                  inner, alpha, beta, a, b, c});
        return;
    }
    SS_SEATED(
        cblas_dgemm(CblasRowMajor, blas_form(a_form), blas_form(b_form), (int)rows, (int)columns,
                    (int)inner, alpha, a, leading(a_form == SS_PLAIN ? inner : rows), b,
                    leading(b_form == SS_PLAIN ? columns : inner), beta, c, leading(columns)));
}

void ss_apply(enum ss_form form, int64_t rows, int64_t columns, double alpha, const double *a,
              const double *x, double beta, double *y)
{
    if (rows * columns > PULSED_CELLS)
        ss_pulse_only();
    const int64_t outputs = form == SS_PLAIN ? rows : columns;
    if (rows > 0 && columns > 0)
        SEATED_UNLESS_SHORT(rows + columns,
                            cblas_dgemv(CblasRowMajor, blas_form(form), (int)rows, (int)columns,
                                        alpha, a, (int)columns, x, 1, beta, y, 1));
    else if (beta == 0) /* dgemv leaves y alone when the matrix is empty */
        ss_fill(y, 0, outputs);
    else
        ss_scale(outputs, beta, y);
}

struct gram_job {
    enum ss_form form;
    int64_t rows, columns;
    const double *a;
    double *c;
};

static subspace_status gram_aside(void *context, int64_t index, int worker)
{
    (void)index, (void)worker;
    const struct gram_job *job = context;
    ss_gram(job->form, job->rows, job->columns, job->a, job->c);
    return SUBSPACE_OK;
}

void ss_gram(enum ss_form form, int64_t rows, int64_t columns, const double *a, double *c)
{
    if (ss_goes_aside((double)(rows * columns) * (double)(form == SS_PLAIN ? rows : columns))) {
        (void)ss_run_aside(gram_aside, &(struct gram_job){form, rows, columns, a, c});
        return;
    }
    const int64_t order = form == SS_PLAIN ? rows : columns;
    const int64_t inner = form == SS_PLAIN ? columns : rows;
    SS_SEATED(cblas_dsyrk(CblasRowMajor, CblasLower, blas_form(form), (int)order, (int)inner, 1, a,
                          leading(columns), 0, c, leading(order)));
    ss_mirror_lower(order, c);
}

void ss_transpose(int64_t rows, int64_t columns, const double *a, double *transposed)
{
    enum { TILE = 16 };
    for (int64_t first = 0; first < rows; first += TILE)
        for (int64_t j = 0; j < columns; j++)
            for (int64_t i = first; i < ss_min(first + TILE, rows); i++)
                transposed[j * rows + i] = a[i * columns + j];
}

void ss_mirror_lower(int64_t order, double *a)
{
    for (int64_t i = 0; i < order; i++)
        for (int64_t j = 0; j < i; j++)
            a[j * order + i] = a[i * order + j];
}

void ss_add_outer(int64_t rows, int64_t columns, double factor, const double *x, const double *y,
                  double *a)
{
    SEATED_UNLESS_SHORT(rows + columns, cblas_dger(CblasRowMajor, (int)rows, (int)columns, factor,
                                                   x, 1, y, 1, a, leading(columns)));
}

void ss_identity(int64_t order, double *a)
{
    ss_fill(a, 0, order * order);
    for (int64_t i = 0; i < order; i++)
        a[i * order + i] = 1;
}

void ss_apply_lower(enum ss_form form, int64_t order, const double *lower, double *x)
{
    SS_SEATED(cblas_dtrmv(CblasRowMajor, CblasLower, blas_form(form), CblasNonUnit, (int)order,
                          lower, leading(order), x, 1));
}
