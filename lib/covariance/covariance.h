/* The covariance handle, and the life of a fit inside it. */
#ifndef SS_COVARIANCE_COVARIANCE_H
#define SS_COVARIANCE_COVARIANCE_H

#include "covariance/saturated.h"
#include "draws/checkpoint.h"

struct ss_custom_projection {
    subspace_index_callback rule;
    subspace_projection_callback projection;
    void *user;
};

struct ss_covariance_fit {
    struct ss_pool pool;
    struct ss_columns columns;
    subspace_draws draws;
    bool converged;
    double *mean, *saturated_mean; /* NULL if the draws have the matrices */

    /* Each is NULL unless the structure has it. */
    int64_t factors;
    double *rank_probabilities;
    double *edge_probabilities; /* a list of pairs */
    double *curve;
    int64_t curve_length, curve_choice;
    int32_t *groups;
};

struct subspace_covariance {
    struct ss_pool pool;
    struct ss_covariance_settings settings;
    struct ss_custom_projection custom;
    struct ss_covariance_fit *fit;
    struct ss_checkpoint checkpoint;
};

enum { SS_MOST_CORRELATED = 1 << 15 };

/* The finished fit, or an error that says why there is none. */
subspace_status ss_covariance_result(const subspace_covariance *covariance,
                                     const struct ss_covariance_fit **fit);

/* NULL if the matrices were not kept. */
const struct ss_draw_array *ss_saturated_draws(const struct ss_covariance_fit *fit);

/* After any projection. */
void ss_mean_correlation(const struct ss_covariance_fit *fit, double *mean);

#endif
