/* The eigenvalues of a component's covariance, and the rules that read a dimension from them. */
#ifndef SS_MIXTURE_SPECTRUM_H
#define SS_MIXTURE_SPECTRUM_H

#include "mixture/scatter/moments.h"

/* `found` is zeroed, but for its `roots` if vectors are to follow. The caller releases its pool,
 * even after a failure. */
subspace_status ss_find_component_spectrum(const struct ss_model *model,
                                           const struct ss_moments *moments,
                                           struct ss_component_spectrum *found);

/* A variance is significant above this many times the noise: the Marchenko-Pastur edge. */
double ss_noise_edge(int64_t columns, double rows);

/* The dimension at which the spectrum last falls clearly, or 0. */
int64_t ss_last_eigengap(const struct ss_model *model, const struct ss_component_spectrum *found);

/* True if only noise lies beyond this dimension, which then needs no cut. */
bool ss_ends_in_floor(const struct ss_model *model, const struct ss_component_spectrum *found,
                      int64_t dimension);

/* How many of `count` descending variances are worth reporting: `least`, or enough to explain a
 * share of the total. */
int64_t ss_reported_dimension(int64_t least, int64_t count, const double *variances, double total,
                              double explained);

#endif
