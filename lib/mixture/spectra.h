/* The eigenvalues of a component's covariance, from its moments, and then its leading vectors. */
#ifndef SS_MIXTURE_SPECTRA_H
#define SS_MIXTURE_SPECTRA_H

#include "mixture/moments.h"
#include "numeric/lapack.h"

struct ss_component_spectrum {
    struct ss_pool pool;
    double count;                /* of rows; 0 for a component too empty to estimate */
    struct ss_spectrum spectrum; /* frame_size values */
    double *rests;               /* rests[d]: the variance outside the d leading directions */
    double *shift;               /* of the mean */
    double *roots;               /* wide data: rows whose Gram matrix has this spectrum */
};

/* The caller releases `found->pool`, even after a failure. */
subspace_status ss_find_component_spectrum(const struct ss_model *model,
                                           const struct ss_moments *moments,
                                           struct ss_component_spectrum *found);

/* The `count` leading vectors; on wide data, the whole frame. */
subspace_status ss_component_vectors(const struct ss_model *model,
                                     const struct ss_component_spectrum *found, int64_t count,
                                     double *basis);

/* A variance is significant above this many times the noise: pure noise does not reach it. */
double ss_noise_edge(int64_t columns, double rows);

/* The dimension at which the spectrum last falls clearly, or 0. */
int64_t ss_last_gap(const struct ss_model *model, const struct ss_component_spectrum *found);

/*
 * How many of `count` descending variances are worth reporting: those up to the last gap or, if
 * that is more, enough to explain a share of the total.
 */
int64_t ss_resolved_dimension(const struct ss_component *component, int64_t count,
                              const double *variances, double total, double explained);

#endif
