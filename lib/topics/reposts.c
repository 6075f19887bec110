#include "topics/reposts.h"

#include "core/call.h"
#include "numeric/blas.h"
#include "numeric/order.h"
#include "random/pcg.h"

enum { FEWEST_TERMS = 5 }; /* shorter documents can be the same by chance */

/* From 1 to 2^53, so that a double holds it exactly; 0 for a row that is too short to judge. */
static double signature(const struct ss_sparse *rows, int64_t row)
{
    if (rows->starts[row + 1] - rows->starts[row] < FEWEST_TERMS)
        return 0;
    uint64_t hash = 0;
    for (int64_t e = rows->starts[row]; e < rows->starts[row + 1]; e++)
        hash = ss_hash_reals(hash + (uint64_t)rows->indices[e], 1, rows->values + e);
    return (double)(hash >> 11U) + 1;
}

static void empty_reposts(const struct ss_reposts *reposts, struct ss_sparse *rows)
{
    for (int64_t i = 0, at = 0, e = 0; i < rows->rows; rows->starts[++i] = at) {
        for (; e < rows->starts[i + 1]; e++) {
            rows->indices[at] = rows->indices[e];
            rows->values[at] = rows->values[e];
            at += reposts->group_of[i] >= 0;
        }
    }
}

subspace_status ss_set_reposts_aside(struct ss_pool *pool, const struct ss_run *run,
                                     struct ss_sparse *rows, struct ss_reposts *reposts)
{
    SS_SCRATCH(scratch);
    struct ss_span span;
    SS_TRY(ss_all_span(run, (double)rows->rows, &span));
    const int64_t first = (int64_t)span.first, total = (int64_t)span.total;
    *reposts = (struct ss_reposts){rows->rows, .group_of = SS_NEW(pool, int64_t, rows->rows)};
    double *signatures = ss_reals(&scratch, total, 1);
    struct ss_ranked *order = SS_NEW(&scratch, struct ss_ranked, total);
    SS_TRY(pool->status);
    SS_TRY(scratch.status);
    for (int64_t i = 0; i < rows->rows; i++) {
        SS_TRY(ss_pulse());
        signatures[first + i] = signature(rows, i);
    }
    SS_TRY(ss_all_sum(run, signatures, total));
    int64_t judged = 0;
    for (int64_t i = 0; i < total; i++)
        if (signatures[i] > 0)
            order[judged++] = (struct ss_ranked){signatures[i], i};
    ss_sort_ranked(judged, order);
    for (int64_t at = 0; at < judged; at++) {
        const bool repost = at > 0 && order[at - 1].value == order[at].value;
        if (!repost && (at + 1 == judged || order[at + 1].value != order[at].value))
            continue;
        reposts->groups += !repost;
        reposts->count += repost;
        const int64_t row = order[at].index - first;
        if (row >= 0 && row < rows->rows)
            reposts->group_of[row] = repost ? -reposts->groups : reposts->groups;
    }
    if (reposts->groups > 0)
        empty_reposts(reposts, rows);
    return SUBSPACE_OK;
}

subspace_status ss_fill_in_reposts(const struct ss_run *run, const struct ss_reposts *reposts,
                                   int64_t width, double *values)
{
    if (reposts->groups == 0)
        return SUBSPACE_OK;
    SS_SCRATCH(scratch);
    double *originals = ss_reals(&scratch, reposts->groups, width);
    SS_TRY(scratch.status);
    for (int64_t i = 0; i < reposts->rows; i++)
        if (reposts->group_of[i] > 0)
            ss_copy(originals + (reposts->group_of[i] - 1) * width, values + i * width, width);
    SS_TRY(ss_all_sum(run, originals, reposts->groups * width));
    for (int64_t i = 0; i < reposts->rows; i++)
        if (reposts->group_of[i] < 0)
            ss_copy(values + i * width, originals + (-reposts->group_of[i] - 1) * width, width);
    return SUBSPACE_OK;
}
