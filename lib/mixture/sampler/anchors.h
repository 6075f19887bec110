/*
 * Anchors: rows whose component a sampler takes as known.
 *
 * A partition is a shallow mode if EM keeps it only when pooled, or if its clusters touch and have
 * few rows for their parameters: the posterior would rather save one covariance than part them.
 * Over many sweeps rows trickle out until a cluster is gone. So the chains are conditioned on the
 * rows that are in no doubt. All other rows are free.
 */
#ifndef SS_MIXTURE_SAMPLER_ANCHORS_H
#define SS_MIXTURE_SAMPLER_ANCHORS_H

#include "mixture/sampler/sampler.h"

subspace_status ss_find_anchors(struct ss_pool *pool, struct ss_sampling *sampling);

#endif
