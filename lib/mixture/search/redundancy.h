/*
 * Columns that follow from others, such as a total beside its parts. No row leaves their relation,
 * so a model's likelihood across it is set by its pooling alone, and would swamp any evidence for
 * the number of components.
 */
#ifndef SS_MIXTURE_SEARCH_REDUNDANCY_H
#define SS_MIXTURE_SEARCH_REDUNDANCY_H

#include "mixture/search/candidate.h"

/* The search's scaling, less those columns. */
subspace_status ss_leave_out_redundant_columns(struct ss_pool *pool, const struct ss_search *search,
                                               struct ss_scaling *scaling);

#endif
