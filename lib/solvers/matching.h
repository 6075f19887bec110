#ifndef SS_SOLVERS_MATCHING_H
#define SS_SOLVERS_MATCHING_H

#include "core/status.h"

/* The one-to-one choice of a column for each row that maximises the sum of finite gains. */
subspace_status ss_best_matching(int64_t order, const double *gains, int32_t *column_of_row);

#endif
