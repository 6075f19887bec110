/* Documents with the same counts as an earlier one. Left in, a much repeated post is a topic. */
#ifndef SS_TOPICS_REPOSTS_H
#define SS_TOPICS_REPOSTS_H

#include "core/ranks.h"
#include "data/sparse.h"

/* A group is a document and its reposts, in all processes. */
struct ss_reposts {
    int64_t rows, groups;
    double count;      /* of reposts, in all processes */
    int64_t *group_of; /* each of this process's rows, from 1: negative for a repost, 0 for none */
};

/* Empties the rows that are reposts. */
subspace_status ss_set_reposts_aside(struct ss_pool *pool, const struct ss_run *run,
                                     struct ss_sparse *rows, struct ss_reposts *reposts);

/* Gives each repost its original's row of `values`, which is rows x width. */
subspace_status ss_fill_in_reposts(const struct ss_run *run, const struct ss_reposts *reposts,
                                   int64_t width, double *values);

#endif
