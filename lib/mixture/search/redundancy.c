#include "mixture/search/redundancy.h"

#include "core/call.h"

/*
 * Marks the columns that a Cholesky factorisation of the correlations takes as pivots before it
 * runs out of variance. `rank` is `most` if it does not. Unlike LAPACK's, this one forms only the
 * pivots' columns, as wide data requires.
 */
static subspace_status find_pivots(const struct ss_component *c, int64_t columns, int64_t most,
                                   bool *is_pivot, int64_t *rank)
{
    SS_SCRATCH(scratch);
    double *variances = ss_reals(&scratch, columns, 1), *left = ss_reals(&scratch, columns, 1);
    SS_TRY(scratch.status);
    double largest = 0;
    for (int64_t j = 0; j < columns; j++) {
        variances[j] = c->noise;
        for (int64_t i = 0; i < c->dimension; i++)
            variances[j] += (c->variances[i] - c->noise) * pow(c->basis[i * columns + j], 2);
        largest = fmax(largest, variances[j]);
    }
    *rank = most;
    if (c->noise >= SS_REDUNDANT_SHARE * largest)
        return SUBSPACE_OK;

    double *factor = ss_reals(&scratch, most, columns);
    SS_TRY(scratch.status);
    ss_fill(left, 1, columns);
    for (*rank = 0; *rank < most; ++*rank) {
        SS_TRY(ss_pulse());
        const int64_t pivot = ss_argmax(columns, left);
        if (left[pivot] < SS_REDUNDANT_SHARE)
            break;
        double *row = factor + *rank * columns;
        row[pivot] = c->noise;
        for (int64_t i = 0; i < c->dimension; i++)
            ss_add_scaled(columns, (c->variances[i] - c->noise) * c->basis[i * columns + pivot],
                          c->basis + i * columns, row);
        for (int64_t i = 0; i < *rank; i++)
            ss_add_scaled(columns, -factor[i * columns + pivot], factor + i * columns, row);
        ss_scale(columns, 1 / sqrt(left[pivot] * variances[pivot]), row);
        for (int64_t j = 0; j < columns; j++)
            left[j] -= row[j] * row[j] / variances[j];
        left[pivot] = 0;
        is_pivot[pivot] = true;
    }
    return SUBSPACE_OK;
}

subspace_status ss_leave_out_redundant_columns(struct ss_pool *pool, const struct ss_search *search,
                                               struct ss_scaling *scaling)
{
    const struct ss_scaling *whole = search->sample.scaling;
    *scaling = *whole;
    /* Dimensions that the user fixed, or a point of the sphere, need all the columns. */
    if (search->settings->dimensions.length > 0 || search->settings->on_sphere)
        return SUBSPACE_OK;
    SS_SCRATCH(scratch);
    /* A fitted component, unlike a plain covariance, sees a relation through missing and odd cells.
     */
    struct ss_family exact = search->family;
    exact.steps = NULL;
    struct ss_em em;
    int64_t rank;
    bool *is_pivot = SS_NEW(&scratch, bool, whole->columns);
    SS_TRY(ss_em_start_single(&scratch, &search->run, &search->sample, exact, &em));
    SS_TRY(ss_em_iterate(&em, SS_REDUNDANCY_STEPS, 1e-2));
    SS_TRY(find_pivots(em.model->components, whole->columns, exact.frame_size, is_pivot, &rank));
    if (rank == exact.frame_size)
        return SUBSPACE_OK;

    scaling->kept = SS_NEW(pool, int32_t, rank);
    scaling->steps = ss_reals(pool, rank, 1);
    SS_TRY(pool->status);
    scaling->columns = 0;
    for (int64_t j = 0; j < whole->columns; j++) {
        const int64_t column = ss_data_column(whole, j);
        if (is_pivot[j]) {
            scaling->steps[scaling->columns] = whole->steps ? whole->steps[j] : 0;
            scaling->kept[scaling->columns++] = (int32_t)column;
        } else {
            scaling->log_jacobian -= log(whole->factor[column]);
        }
    }
    if (ss_sum(rank, scaling->steps) == 0)
        scaling->steps = NULL;
    return SUBSPACE_OK;
}
