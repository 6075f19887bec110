/* Warnings about patterns of answers that would mislead a reader of the correlations. */
#ifndef SS_COVARIANCE_ANSWERS_H
#define SS_COVARIANCE_ANSWERS_H

#include "covariance/columns.h"

/* Warns once each of unused categories, pairs never answered together, and straight-liners. */
subspace_status ss_inspect_answers(const struct ss_run *run, const struct ss_columns *columns,
                                   const subspace_data *data);

#endif
