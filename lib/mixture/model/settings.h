#ifndef SS_MIXTURE_SETTINGS_H
#define SS_MIXTURE_SETTINGS_H

#include "core/settings.h"

enum { SS_METHOD_GIBBS, SS_METHOD_EM, SS_METHOD_WALK };
enum { SS_TAILS_AUTO, SS_TAILS_GAUSSIAN, SS_TAILS_STUDENT };
enum { SS_NOISE_AUTO, SS_NOISE_SEPARATE, SS_NOISE_SHARED };
enum { SS_ROUNDING_AUTO, SS_ROUNDING_NONE };

struct ss_mixture_settings {
    struct ss_run run;
    int64_t method, components, max_components, affine, standardize, max_dimension;
    double explained, pooling;
    struct ss_int_list class_components, dimensions, start_labels;
    int64_t tails, noise, rounding;
    double degrees_of_freedom;
    struct ss_real_list rounding_steps;
    int64_t starts, split_merge, search_rows, max_iterations;
    double significance, tolerance;
    int64_t chains, warmup, draws, thin, keep_points;
    double inverse_temperature, dimension_cost, label_sharpness, prior_concentration;
    struct ss_real_list prior_points;
    bool sums_means; /* no option: their draws would not fit, so only their average is kept */
    bool narrows;    /* no option: frames of a very wide table may start narrow */
    bool on_sphere;  /* no option: the sampler needs subspaces as points of the embedding sphere */
};

extern const struct ss_option_table ss_mixture_options;

#endif
