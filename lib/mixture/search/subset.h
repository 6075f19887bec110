/*
 * The rows that a search works on: few enough to fit many times, and each only once. Beside the
 * sample itself stands a tamed copy, with no missing or wild cell.
 */
#ifndef SS_MIXTURE_SEARCH_SUBSET_H
#define SS_MIXTURE_SEARCH_SUBSET_H

#include "mixture/rows/constraints.h"
#include "numeric/order.h"
#include "solvers/partition.h"
#include "solvers/shifted.h"

struct ss_subset {
    struct ss_sample sample;
    double share;               /* its weight, as a share of the whole table's */
    double *tamed;              /* rows x columns, in working units; NULL if wide and too large */
    struct ss_shifted *shifted; /* then the same, if the sample is sparse; or NULL */
    struct ss_fences *fences;   /* for each column: where it is clipped */
    double *tie_variances;      /* for each column: what is hidden by its equal values */
    double *tame_weights; /* the sample's, but 0 for rows with an enormous cell; NULL if none has */
    bool has_point_mass;  /* a column that is not rounded has one value in many rows */
};

/* About `wanted` random rows, with a quota for each class of the constraints, which may be empty.
 */
subspace_status ss_choose_subset(struct ss_pool *pool, const struct ss_run *run,
                                 const struct ss_sample *sample, struct ss_family family,
                                 struct ss_constraints constraints, int64_t wanted,
                                 struct ss_subset *subset);

void ss_tamed_row(const struct ss_subset *subset, int64_t row, double *values);

#endif
