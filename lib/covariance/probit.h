/* One chain over the unconstrained covariance of the latent rows. */
#ifndef SS_COVARIANCE_PROBIT_H
#define SS_COVARIANCE_PROBIT_H

#include "covariance/latent.h"

/* Complete continuous rows become a weighted scatter. Others are copied by their weights. */
subspace_status ss_answers_create(struct ss_pool *pool, const struct ss_run *run,
                                  const struct ss_columns *columns, const subspace_data *data,
                                  struct ss_answers *answers);

subspace_status ss_probit_create(struct ss_pool *pool, const struct ss_answers *answers,
                                 struct ss_scale_prior prior, int64_t threads,
                                 struct ss_probit *chain);

/* Puts the chain at its start, whatever it held. */
subspace_status ss_probit_start(struct ss_probit *chain, const subspace_data *data,
                                struct ss_rng rng);

subspace_status ss_probit_sweep(struct ss_probit *chain);

#endif
