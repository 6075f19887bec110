/* Threaded operations on a tall block, whose width is a stride with `count` columns in use. */
#ifndef SS_SOLVERS_TALL_H
#define SS_SOLVERS_TALL_H

#include "core/pool.h"

struct ss_tall {
    int64_t threads, rows, count;
    double *values;
};

/* block' * block: count x count. */
subspace_status ss_tall_gram(struct ss_tall block, double *gram);

/* block = block * factor, which is count x count. */
subspace_status ss_tall_transform(struct ss_tall block, const double *factor);

/* Makes the columns the nearest orthonormal ones. Directions that the block lacks stay zero. */
subspace_status ss_tall_polar(struct ss_tall block);

#endif
