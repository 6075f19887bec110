/* Rows that are made on demand, so that a very wide table need never be held whole. */
#ifndef SS_SOLVERS_ROWS_H
#define SS_SOLVERS_ROWS_H

#include "solvers/leading.h"
#include "solvers/shifted.h"

struct ss_rows {
    int64_t rows, columns;
    void (*make)(const void *context, int64_t row, double *values);
    const void *context;
    const struct ss_shifted *shifted; /* the same rows in a form that is quicker, or NULL */
};

/* Whether the functions below go through such a table a few rows at a time. */
bool ss_is_streamed(int64_t rows, int64_t columns);

/* Rows that are held already. The points must outlive them. */
struct ss_rows ss_rows_of(const struct ss_points *points);

subspace_status ss_hold_rows(struct ss_pool *pool, struct ss_rows source, struct ss_points *points);

/* Adds the mean of the chosen rows of the data to `mean`. */
subspace_status ss_add_mean_row(const subspace_data *data, int64_t count, const int32_t *chosen,
                                double *mean);

/* As ss_principal_axes(). */
subspace_status ss_axes_of_rows(struct ss_rows source, int64_t count, double *squares,
                                double *axes);

/* scores = the rows times the transpose of `axes`, which is count x columns. */
subspace_status ss_score_rows(struct ss_rows source, int64_t count, const double *axes,
                              double *scores);

#endif
