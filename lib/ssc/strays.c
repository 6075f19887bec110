/* Points that no others explain. They would join some cluster, and give it another dimension. */
#include "ssc/ssc.h"

#include "numeric/blas.h"
#include "ssc/tuning.h"

/* The squared sine between a point and the combination that its links give. */
static double unexplained_share(struct ss_points points, const struct ss_links *links, int64_t i,
                                double *sum)
{
    const struct ss_ranked *row = links->items + i * links->width;
    ss_fill(sum, 0, points.columns);
    for (int64_t j = 0; j < links->width && row[j].value != 0; j++)
        ss_add_scaled(points.columns, row[j].value, points.values + row[j].index * points.columns,
                      sum);
    (void)ss_normalize(points.columns, sum);
    const double cosine = ss_dot(points.columns, sum, points.values + i * points.columns);
    return 1 - cosine * cosine;
}

subspace_status ss_find_strays(struct ss_points points, const struct ss_links *links,
                               bool *is_stray)
{
    SS_SCRATCH(scratch);
    double *shares = ss_reals(&scratch, 2, points.rows),
           *sum = ss_reals(&scratch, points.columns, 1);
    SS_TRY(scratch.status);
    double *sorted = shares + points.rows;
    for (int64_t i = 0; i < points.rows; i++)
        sorted[i] = shares[i] = unexplained_share(points, links, i, sum);
    ss_sort(points.rows, sorted);
    const double usual = ss_sorted_quantile(points.rows, sorted, 0.75);
    for (int64_t i = 0; i < points.rows; i++)
        is_stray[i] =
            shares[i] == 1 || (shares[i] > stray_share && shares[i] > stray_factor * usual);
    return SUBSPACE_OK;
}

subspace_status ss_drop_strays(const struct ss_ssc_settings *settings,
                               const struct ss_features *features, const bool *is_stray,
                               int32_t *labels)
{
    SS_SCRATCH(scratch);
    bool *has_others = SS_NEW(&scratch, bool, settings->components);
    SS_TRY(scratch.status);
    int64_t count = 0, first = 0;
    for (int64_t i = 0; i < features->points.rows; i++)
        has_others[labels[i]] |= !is_stray[i];
    for (int64_t i = features->points.rows - 1; i >= 0; i--) {
        if (is_stray[i] && has_others[labels[i]]) {
            labels[i] = -1;
            first = features->row_of_node[i];
            count++;
        }
    }
    char more[48] = "";
    if (count > 1)
        ss_format(more, sizeof more, ", and so do %" PRId64 " more", count - 1);
    if (count > 0)
        ss_log(&settings->run, SUBSPACE_LOG_WARNING,
               "no other rows explain row %" PRId64 "; it gets the label -1%s", first + 1, more);
    return SUBSPACE_OK;
}
