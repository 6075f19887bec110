/* What is kept of each draw: its components, aligned with the start's, and running sums. */
#ifndef SS_MIXTURE_REPORT_RECORD_H
#define SS_MIXTURE_REPORT_RECORD_H

#include "draws/align.h"
#include "draws/chains.h"
#include "mixture/sampler/sampler.h"

/*
 * One chain's sums over its kept draws, for one aligned component. The matrices are in the
 * coordinates of the start's frame.
 */
struct ss_running_sums {
    double *signal; /* the covariance less its noise */
    double signal_trace;
    double *mean;      /* in working units; NULL if its draws are kept */
    double *projector; /* onto the directions that count towards the dimension */
};

struct ss_posterior {
    const struct ss_mixture_sampler *sampler;
    struct ss_sampling given;
    struct ss_dimension_range *reported;
    struct ss_reference_labels pivot; /* the start's labels */
    double log_jacobian;              /* of all the rows */

    struct ss_chains driver;
    struct ss_mixture_chain *chains;
    struct ss_running_sums *sums; /* chains x components */
    struct ss_draw_array *weight, *mean, *noise, *dimension, *variance, *log_likelihood, *point;
    struct ss_draw_array *model_dimension;
};

/* Whether the draws of the means are so many that the memory may decide against keeping them. */
bool ss_means_are_large(const struct ss_mixture_settings *settings, int64_t count, int64_t width);

/* Sets `sums_means`. */
subspace_status ss_afford_means(struct ss_mixture_settings *settings, int64_t count, int64_t width);

subspace_status ss_posterior_declare_draws(struct ss_pool *lasting, struct ss_posterior *posterior);
subspace_status ss_posterior_record(const struct ss_posterior *posterior,
                                    const struct ss_lane *lane);

#endif
