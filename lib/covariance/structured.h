/*
 * The Gibbs samplers of Silva and Kalaitzis's three structures. Each is a case of
 *
 *     covariance = loadings * factor_covariance * loadings' + residual,
 *
 * and is updated from the scatter of normal rows alone, so a step's cost is free of their number.
 */
#ifndef SS_COVARIANCE_STRUCTURED_H
#define SS_COVARIANCE_STRUCTURED_H

#include "covariance/probit.h"

/* The priors, for columns of about unit variance. Loadings are standard normal. */
#define SS_EDGE_VARIANCE 0.25 /* of an edge's covariance: most correlations are within 0.5 */
#define SS_VARIANCE_RATE 1.0  /* of the exponential on a residual variance */
#define SS_NOISE_SHAPE 2.0    /* of low-rank's inverse gamma, as published */

struct ss_structured {
    int64_t structure, columns, factors;
    bool has_edges;
    double noise_rate;
    const double *units; /* what a continuous column, as the chain holds it, is multiplied by */
    bool frozen;         /* while the latent cells settle around the start */

    double *values; /* the state: all that follows, in one block */
    int64_t size;
    double *loadings;          /* columns x factors */
    double *factor_covariance; /* the identity for low-rank */
    double *residual;          /* zero where there is no edge */
    double *groups;
};

/* Allocates the state, once the members before `frozen` are set. */
subspace_status ss_structured_create(struct ss_pool *pool, struct ss_structured *model);

subspace_status ss_structured_covariance(const struct ss_structured *model, double *covariance);

/* The chain's step for its covariance, with a struct ss_structured as `chain->structure`. */
subspace_status ss_draw_structured(struct ss_probit *chain, double *scatter, double rows);

/* Sums over rows of the factor scores: with the rows, columns x factors, and with themselves. */
struct ss_score_sums {
    double *cross, *gram;
};

subspace_status ss_draw_score_sums(struct ss_pool *pool, struct ss_rng *rng,
                                   const struct ss_structured *model, const double *scatter,
                                   double rows, struct ss_score_sums *sums);

/* These may overwrite the scatter. */
subspace_status ss_draw_low_rank(struct ss_rng *rng, struct ss_structured *model, double *scatter,
                                 double rows);
subspace_status ss_draw_partition(struct ss_rng *rng, struct ss_structured *model, double *scatter,
                                  double rows);
subspace_status ss_draw_residual(struct ss_rng *rng, struct ss_structured *model, double *scatter,
                                 double rows);

int64_t ss_count_edges(const struct ss_structured *model);

#endif
