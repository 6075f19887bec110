/*
 * The model, laid out to score rows against every component with one matrix product.
 *
 * A component's precision matrix is I / noise - W'W, where row j of W is basis vector j times
 * sqrt(1 / noise - 1 / variance j). Every W, and every mean, is stacked in `directions`.
 */
#ifndef SS_MIXTURE_SCORER_H
#define SS_MIXTURE_SCORER_H

#include "kernels/kernels.h"
#include "mixture/model/model.h"

struct ss_scored_component {
    int64_t first; /* its rows of `directions`: W, then the mean if the model is affine */
    double mean_norm, rounding_distance;
    double log_scale; /* log weight - log determinant / 2 */
    /* For work on single cells: W' (columns x dimension), and the precision's diagonal. */
    double *by_column, *diagonal;
    double log_noise;
    bool well_conditioned; /* its precision can be formed by subtraction */
};

struct ss_scorer {
    const struct ss_model *model;
    bool rounded, by_column;
    int64_t count;
    double *directions, *offsets, *transposes;
    struct ss_scored_component *components;
    const double *zero; /* for sparse rows: the working row of zeros; or NULL */
    double *zero_projections;
    double log_normalizer;
    double
        *log_normalizers; /* if `by_column`: for each count of observed cells, at `their_tails` */
    double their_tails;
};

/* `fixed` promises that no dimension will grow. `rounded` adds to each distance its mean increase
 * over a rounding cell. */
subspace_status ss_scorer_create(struct ss_pool *pool, const struct ss_model *model, bool fixed,
                                 bool rounded, bool by_column, struct ss_scorer *scorer);

/* To be called before the first use, and whenever the model has changed. */
void ss_scorer_update(struct ss_scorer *scorer);

#endif
