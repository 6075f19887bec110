/*
 * Scores panels of rows against every component with one matrix product.
 *
 * A component's precision matrix is I / noise - W'W, where row j of W is basis vector j times
 * sqrt(1 / noise - 1 / variance j). Every W, and every mean, is stacked in `directions`.
 */
#ifndef SS_MIXTURE_SCORER_H
#define SS_MIXTURE_SCORER_H

#include "kernels/kernels.h"
#include "mixture/model.h"
#include "mixture/sample.h"

struct ss_scored_component {
    int64_t first; /* its rows of `directions`: W, then the mean if the model is affine */
    double mean_norm, blur_distance;
    double log_scale; /* log weight - log determinant / 2 */
    /* For work on single cells: W' (columns x dimension), and the precision's diagonal. */
    double *by_column, *diagonal;
};

struct ss_scorer {
    const struct ss_model *model;
    bool blurred, by_column;
    int64_t count;
    double *directions, *offsets, *transposes;
    struct ss_scored_component *components;
    double log_normalizer;
};

/* `blurred` adds to each distance its mean increase over a rounding cell. */
subspace_status ss_scorer_create(struct ss_pool *pool, const struct ss_model *model, bool blurred,
                                 bool by_column, struct ss_scorer *scorer);

/* To be called whenever the model has changed. */
void ss_scorer_update(struct ss_scorer *scorer);

/* The missing cells of one row, conditioned on its others under one component. */
struct ss_gaps {
    int64_t count;
    int32_t *columns; /* the missing, then the observed */
    double *filled;   /* the row, with each gap at its conditional mean */
    double *factor;   /* Cholesky factor of I / noise - W W' over the missing columns */
    double *scores, *gathered;
    double distance, log_determinant_change;
};

struct ss_panel {
    int64_t count, stride;
    double *rows; /* SS_PANEL x stride */
    double *transposed, *projections;
    double *distances, *shares; /* components x SS_PANEL */
    double norms[SS_PANEL], log_densities[SS_PANEL];
    int64_t observed[SS_PANEL];
    struct ss_gaps gaps;
};

subspace_status ss_panel_create(struct ss_pool *pool, const struct ss_model *model,
                                struct ss_panel *panel);

/* Loads and scores the rows from `first` to at most `end`. A known class rules out the others. */
void ss_panel_score(struct ss_panel *panel, const struct ss_scorer *scorer,
                    const struct ss_sample *sample, int64_t first, int64_t end);

/* The most probable component of a row. */
int32_t ss_panel_best(const struct ss_panel *panel, int64_t components, int64_t row);

/* The mean of a row's Student weight under a component. */
static inline double ss_tail_weight(const struct ss_panel *panel, double tails, int64_t component,
                                    int64_t row)
{
    return tails > 1e300 ? 1
                         : (tails + (double)panel->observed[row]) /
                               (tails + panel->distances[component * SS_PANEL + row]);
}

/* A row of a scored panel with each gap at its mean over the components. */
void ss_panel_impute(struct ss_panel *panel, const struct ss_scorer *scorer, int64_t r,
                     double *values);

void ss_gaps_find(struct ss_gaps *gaps, int64_t columns, const double *row);
void ss_gaps_condition(struct ss_gaps *gaps, const struct ss_scorer *scorer, int64_t k,
                       const double *row);

/*
 * The gaps' conditional covariance is noise * (I + B B'), with one column of B per basis vector.
 * Adds scale * B * coefficients to the gaps of `row`, and destroys the coefficients.
 */
void ss_gaps_add_spread(const struct ss_gaps *gaps, const struct ss_scorer *scorer, int64_t k,
                        double scale, double *coefficients, double *row);

#endif
