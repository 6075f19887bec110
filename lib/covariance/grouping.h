/* Columns in groups: the correlation of i and j is loading i * loading j * that of their groups'
 * factors. */
#ifndef SS_COVARIANCE_GROUPING_H
#define SS_COVARIANCE_GROUPING_H

#include "core/run.h"
#include "random/pcg.h"

struct ss_grouping {
    int64_t columns, count;
    int32_t *groups;
    double *loadings, *factors;
    double loss;
};

struct ss_descent {
    bool likelihood;  /* the Gaussian likelihood, in place of the two losses below */
    double scale;     /* of the loss log(1 + (error / scale)^2); 0 means squared error */
    bool diagonal;    /* squared error counts the diagonal too */
    bool fixed;       /* no column changes its group */
    int64_t smallest; /* no column leaves a group of this size */
    int64_t most_passes;
    double tolerance;
};

subspace_status ss_grouping_create(struct ss_pool *pool, int64_t columns, int64_t count,
                                   struct ss_grouping *grouping);

/* Between groupings of one shape. */
void ss_grouping_assign(struct ss_grouping *to, const struct ss_grouping *from);

int64_t ss_group_size(const struct ss_grouping *grouping, int64_t group);

static inline double ss_implied(const struct ss_grouping *grouping, int64_t i, int64_t j)
{
    return grouping->loadings[i] * grouping->loadings[j] *
           grouping->factors[grouping->groups[i] * grouping->count + grouping->groups[j]];
}

/* Independent factors, and loadings of these sizes, signed to agree with each group's largest. */
void ss_grouping_start(struct ss_grouping *grouping, const double *target, const double *sizes);

/* The loss of the implied matrix, other than the likelihood. */
double ss_grouping_loss(const struct ss_grouping *grouping, const double *target,
                        const struct ss_descent *descent);

/* Improves the grouping towards a local minimum, and sets its loss. */
subspace_status ss_descend(struct ss_grouping *grouping, const double *target,
                           const struct ss_descent *descent);
subspace_status ss_descend_likelihood(struct ss_grouping *grouping, const double *target,
                                      int64_t smallest);

/* Iterated local search from an average-linkage start. */
subspace_status ss_search_groups(const struct ss_run *run, const double *target,
                                 const struct ss_descent *descent, int64_t perturbations,
                                 struct ss_grouping *best);

/* Replaces `best` if dissolving a group of `finer`, which has one more, leads to a lower loss. */
subspace_status ss_coarsen_groups(const struct ss_run *run, const double *target,
                                  const struct ss_descent *descent, const struct ss_grouping *finer,
                                  struct ss_grouping *best);

/* Silva and Kalaitzis's algorithms 3 and 4. */
struct ss_published_route {
    int32_t *start; /* from k-means */
    double penalty; /* of robust PCA */
};

/* Scores the penalty as printed if `scale` is 0, or else by the robust loss against the mean. */
subspace_status ss_plan_published(struct ss_pool *pool, const struct ss_run *run,
                                  const double *mean, double scale,
                                  struct ss_published_route *route, struct ss_grouping *grouping);
subspace_status ss_follow_published(const struct ss_published_route *route, const double *target,
                                    struct ss_grouping *grouping);

#endif
