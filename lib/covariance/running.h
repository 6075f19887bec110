/* Running summaries of the saturated matrices, for when those are too large to keep. */
#ifndef SS_COVARIANCE_RUNNING_H
#define SS_COVARIANCE_RUNNING_H

#include "store/archive.h"

#include <math.h>

/* Of each pair: its correlation, and that one's inverse hyperbolic tangent. */
enum ss_quantity { SS_CORRELATION, SS_FISHER_Z, SS_QUANTITIES };

/* Each chain has its own, so that the result does not depend on the order in which they run. */
struct ss_running {
    int64_t columns, chains, length;
    double *moments;     /* chains x quantities x (means, squares about them) x pairs */
    double *covariances; /* chains x columns x columns, each a mean; or NULL */
};

static inline double ss_fisher_z(double correlation)
{
    return atanh(fmin(fmax(correlation, 1e-15 - 1), 1 - 1e-15));
}

subspace_status ss_running_create(struct ss_pool *pool, int64_t columns, int64_t chains,
                                  int64_t length, bool covariances, struct ss_running *running);

/* Adds a chain's next draw. Draw 0 begins the chain's summaries afresh. */
void ss_running_add(const struct ss_running *running, int64_t chain, int64_t draw,
                    const double *correlation, const double *scales);

/* Over all the finished chains: lists of the means, and of the squares about them, which may be
 * NULL. */
void ss_running_moments(const struct ss_running *running, enum ss_quantity quantity, double *means,
                        double *squares);

subspace_status ss_running_correlation(const struct ss_running *running, double *mean);
void ss_running_covariance(const struct ss_running *running, double *mean);

void ss_archive_running(struct ss_archive *archive, const struct ss_running *running);

#endif
