/* Leading eigenvectors of matrices too large to factorise. */
#ifndef SS_SOLVERS_LEADING_H
#define SS_SOLVERS_LEADING_H

#include "solvers/partition.h"

/* A symmetric matrix, known only by its product with a block of order x width. */
struct ss_operator {
    int64_t order;
    subspace_status (*apply)(void *context, int64_t width, const double *block, double *product);
    void *context;
    double lowest; /* no eigenvalue is below this */
};

struct ss_eigen_effort {
    int64_t spare;    /* extra vectors carried, to widen the gap */
    int64_t degree;   /* products per round; high only if the leading values are of one size */
    int64_t rounds;   /* at most */
    double tolerance; /* on residuals, relative to the largest eigenvalue */
};

/* Enough for principal axes, which need only be close. */
struct ss_eigen_effort ss_effort_for_axes(int64_t count);

subspace_status ss_leading_eigen(const struct ss_operator *matrix, int64_t count,
                                 struct ss_eigen_effort effort, struct ss_rng *rng, double *values,
                                 double *vectors /* order x count */);

/*
 * The `count` <= min(rows, columns) leading right singular vectors, as rows, and the squares of
 * their singular values. Nothing is centred. Exact on small input, and close on large.
 */
subspace_status ss_principal_axes(struct ss_points points, int64_t count, double *squares,
                                  double *axes);

#endif
