/*
 * Anchors: rows whose component a sampler takes as known.
 *
 * A partition that EM keeps only when pooled is no deep mode, and over many sweeps rows trickle out
 * of it until a cluster is gone. So the chains are conditioned on the core of each cluster. All
 * other rows are free.
 */
#ifndef SS_MIXTURE_SAMPLER_ANCHORS_H
#define SS_MIXTURE_SAMPLER_ANCHORS_H

#include "mixture/sampler/sampler.h"

subspace_status ss_find_anchors(struct ss_pool *pool, struct ss_sampling *sampling);

#endif
