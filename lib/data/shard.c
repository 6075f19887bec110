#include "data/shard.h"

subspace_status ss_join_shards(const struct ss_run *run, const subspace_data *data,
                               subspace_data *shard)
{
    static const double nothing[1];
    const struct ss_callbacks *own = &run->callbacks;
    if (!ss_is_spread(run))
        SS_NOT_NULL(data);
    *shard = data ? *data : ss_data_view(nothing, 0, 0);
    if (!ss_is_spread(run))
        return SUBSPACE_OK;

    SS_SCRATCH(scratch);
    double *rows = ss_reals(&scratch, own->ranks, 1);
    SS_TRY(scratch.status);
    const double seed = (double)(run->seed % (INT64_C(1) << 52));
    double largest[] = {(double)shard->columns, seed}, before = 0;
    rows[own->rank] = (double)shard->rows;
    SS_TRY(ss_all_reduce(run, SUBSPACE_REDUCE_MAXIMUM, largest, SS_COUNT(largest)));
    SS_TRY(ss_all_sum(run, rows, own->ranks));
    for (int64_t rank = 0; rank < own->rank; rank++)
        before += rows[rank];
    if (largest[0] == 0)
        return SS_FAIL(SUBSPACE_ERROR_DATA, "no rank has any rows");
    if (seed != largest[1])
        return SS_FAIL(SUBSPACE_ERROR_OPTION, "option 'seed' differs between ranks");
    if (data && (double)own->first_row != before)
        return SS_FAIL(SUBSPACE_ERROR_ARGUMENT,
                       "'first_row' is %" PRId64 "; the lower ranks have %.0f rows", own->first_row,
                       before);
    if (!data)
        *shard = ss_data_view(nothing, 0, (int64_t)largest[0]);
    return ss_data_check_width(shard, (int64_t)largest[0]);
}
