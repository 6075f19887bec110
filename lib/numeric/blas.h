/* Row-major vector and matrix products. Every extent has passed ss_check_extent(), or is 0. */
#ifndef SS_NUMERIC_BLAS_H
#define SS_NUMERIC_BLAS_H

#include "core/status.h"

/*
 * Holds the BLAS at one thread until the scope ends. Its own threads fight with ours, and change
 * LAPACK's last bits. Every public function that reaches BLAS or LAPACK opens with this. It returns
 * a failure if the BLAS has no memory to work in.
 */
#define SS_SERIAL_BLAS                                                                 \
    __attribute__((cleanup(ss_blas_release))) const struct ss_blas_hold ss_blas_held = \
        ss_blas_hold();                                                                \
    SS_TRY(ss_blas_held.status)

struct ss_blas_hold {
    subspace_status status;
    int openmp_threads, mkl_threads; /* the calling thread's own settings, to be restored */
};

struct ss_blas_hold ss_blas_hold(void);
void ss_blas_release(const struct ss_blas_hold *hold);

double ss_dot(int64_t length, const double *x, const double *y);
double ss_sum(int64_t length, const double *x);
double ss_squared_distance(int64_t length, const double *x, const double *y);
void ss_scale(int64_t length, double factor, double *x);

/* y += factor * x */
void ss_add_scaled(int64_t length, double factor, const double *x, double *y);

/* Scales x to unit length, unless it is zero, and returns the length it had. */
double ss_normalize(int64_t length, double *x);

/* Leaves in x its part orthogonal to `count` orthonormal rows. */
void ss_remove_span(int64_t count, int64_t length, const double *basis, double *x);

/* The position of the first largest element. */
int64_t ss_argmax(int64_t length, const double *x);

enum ss_form { SS_PLAIN, SS_TRANSPOSED };

/* c = alpha * a * b + beta * c, where c is rows x columns and each matrix is contiguous. */
void ss_multiply(enum ss_form a_form, enum ss_form b_form, int64_t rows, int64_t columns,
                 int64_t inner, double alpha, const double *a, const double *b, double beta,
                 double *c);

/* y = alpha * a * x + beta * y, where a is stored rows x columns. */
void ss_apply(enum ss_form form, int64_t rows, int64_t columns, double alpha, const double *a,
              const double *x, double beta, double *y);

/* c = a * a' (plain) or a' * a (transposed), both triangles, where a is stored rows x columns. */
void ss_gram(enum ss_form form, int64_t rows, int64_t columns, const double *a, double *c);

void ss_transpose(int64_t rows, int64_t columns, const double *a, double *transposed);

/* Copies the lower triangle onto the upper. */
void ss_mirror_lower(int64_t order, double *a);

/* a += factor * x * y', where a is rows x columns. */
void ss_add_outer(int64_t rows, int64_t columns, double factor, const double *x, const double *y,
                  double *a);

void ss_identity(int64_t order, double *a);

/* x = L * x or L' * x, where L is the lower triangle. */
void ss_apply_lower(enum ss_form form, int64_t order, const double *lower, double *x);

#endif
