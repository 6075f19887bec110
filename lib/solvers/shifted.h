/* Sparse rows that are centred and scaled implicitly, so that products follow the nonzeros. */
#ifndef SS_SOLVERS_SHIFTED_H
#define SS_SOLVERS_SHIFTED_H

#include "data/sparse.h"

/* The most that a shift's square may exceed the rows' mean square. Sums lose that factor of their
 * precision, which keeps their error well under the models' floors of 1e-12. */
#define SS_LARGEST_SHIFT 100

/* Cell j of row i is scales[i] * factors[j] * (cells[i][j] + shifts[groups[i]][j]). */
struct ss_shifted {
    struct ss_sparse cells;
    int64_t group_count;
    const double *shifts;
    const int32_t *groups;          /* NULL if there is one */
    const double *scales, *factors; /* NULL for ones */
};

/* products[i * stride] = row i times the vector. */
void ss_shifted_apply(const struct ss_shifted *rows, const double *vector, int64_t stride,
                      double *products);

/* Adds each row i, times weights[i * stride], to `sum`. */
void ss_shifted_add(const struct ss_shifted *rows, const double *weights, int64_t stride,
                    double *sum);

/* Adds `weight` times each column's sum of squares to `squares`. */
void ss_shifted_column_squares(const struct ss_shifted *rows, double weight, double *squares);

/* The squared length of each row, for rows of one group with no factors. */
void ss_shifted_row_squares(const struct ss_shifted *rows, double *squares);

/*
 * The chosen rows of the data less `centre`, which is their mean or NULL, and their sum of squares.
 * The result is NULL if the data is not worth it, or lies too far from the origin.
 */
subspace_status ss_shift_data(struct ss_pool *pool, const subspace_data *data, int64_t count,
                              const int32_t *chosen, const double *centre, struct ss_shifted **rows,
                              double *total);

#endif
