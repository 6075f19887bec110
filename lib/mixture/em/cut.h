/*
 * The dimensions worth reporting, which may be fewer than those of the model that found the
 * clusters. Each function reads EM's model and its last pass, and changes neither.
 */
#ifndef SS_MIXTURE_EM_CUT_H
#define SS_MIXTURE_EM_CUT_H

#include "mixture/em/em.h"
#include "mixture/model/settings.h"

/* For each component. */
struct ss_cut_dimensions {
    struct ss_dimension_range *ranges; /* both ends are raised if the clusters need it */
    int64_t *reported;
};

/* For a share `explained` of each component's variance. */
subspace_status ss_find_cut(struct ss_pool *pool, const struct ss_em *em, double explained,
                            struct ss_cut_dimensions *cut);

/* For the share that the settings give, or else the least that moves no more than
 * the `tolerated` share of the rows to other clusters. */
subspace_status ss_choose_cut(struct ss_pool *pool, const struct ss_em *em,
                              const struct ss_mixture_settings *settings, double tolerated,
                              struct ss_cut_dimensions *cut);

/* The next dimension to try. The steps grow, since each costs a pass over the rows. */
static inline int64_t ss_finer_dimension(int64_t dimension)
{
    return dimension + 1 + dimension / 3;
}

bool ss_cut_binds(const struct ss_model *model, struct ss_cut_dimensions cut);

/* One M step under the cut: more would let the cruder model pull the clusters its own way. */
subspace_status ss_cut_model(struct ss_pool *pool, const struct ss_em *em,
                             struct ss_cut_dimensions cut, struct ss_model *smaller);

#endif
