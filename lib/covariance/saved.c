#include "covariance/covariance.h"
#include "covariance/matrices.h"
#include "store/envelope.h"

static void describe_columns(struct ss_archive *archive, struct ss_columns *columns)
{
    ss_archive_int(archive, &columns->count, 2, SS_MOST_CORRELATED);
    SS_ARCHIVE(archive, &columns->rows, 1);
    ss_archive_flag(archive, &columns->has_missing);
    SS_ARCHIVE_NEW(archive, columns->items, struct ss_column, columns->count);
    for (int64_t j = 0; columns->items && j < columns->count; j++) {
        struct ss_column *column = &columns->items[j];
        ss_archive_int(archive, &column->categories, 0, SS_MOST_LEVELS);
        ss_archive_require(archive, column->categories != 1, "a number of categories");
        ss_archive_reals(archive, &column->levels, column->categories, 1);
        ss_archive_reals(archive, &column->frequencies, column->categories, 1);
        SS_ARCHIVE(archive, &column->centre, 1);
        SS_ARCHIVE(archive, &column->scale, 1);
        if (archive->loading) {
            column->first_threshold = columns->thresholds;
            columns->thresholds += ss_max(column->categories - 1, 0);
        }
    }
}

static void describe_structure(struct ss_archive *archive, struct ss_covariance_fit *fit)
{
    const int64_t p = fit->columns.count;
    ss_archive_int(archive, &fit->factors, 0, p);
    if (ss_archive_has(archive, fit->rank_probabilities))
        ss_archive_reals(archive, &fit->rank_probabilities, p, 1);
    if (ss_archive_has(archive, fit->curve)) {
        ss_archive_int(archive, &fit->curve_length, 0, ss_pairs(p));
        ss_archive_int(archive, &fit->curve_choice, 0, fit->curve_length);
        ss_archive_reals(archive, &fit->curve, fit->curve_length, 1);
        ss_archive_reals(archive, &fit->edge_probabilities, ss_pairs(p), 1);
    }
    if (ss_archive_has(archive, fit->groups)) {
        ss_archive_labels(archive, &fit->groups, p, 0, fit->factors - 1);
        ss_archive_require_draws(archive, &fit->draws, "group", p);
        ss_archive_require_draws(archive, &fit->draws, "loading", p);
    } else if (ss_draws_lookup(&fit->draws, "factor_correlation")) {
        ss_archive_require_draws(archive, &fit->draws, "factor_loading", p * fit->factors);
        ss_archive_require_draws(archive, &fit->draws, "uniqueness", p);
    } else {
        return;
    }
    ss_archive_require_draws(archive, &fit->draws, "factor_correlation",
                             fit->factors * fit->factors);
}

static subspace_status describe_covariance(struct ss_archive *archive, void *handle)
{
    subspace_covariance *covariance = handle;
    SS_ARCHIVE_UP_TO_FIT(archive, covariance);
    struct ss_covariance_fit *fit = covariance->fit;
    describe_columns(archive, &fit->columns);
    ss_archive_flag(archive, &fit->converged);
    ss_archive_draws(archive, &fit->draws);
    const int64_t p = fit->columns.count;
    ss_archive_require_draws(archive, &fit->draws, "scale", p);
    SS_TRY(archive->status);
    if (ss_saturated_draws(fit) || archive->version < 2) {
        ss_archive_require_draws(archive, &fit->draws, "correlation", p * p);
        SS_TRY(archive->status);
        ss_archive_require_draws(archive, &fit->draws, ss_saturated_draws(fit)->name, p * p);
    } else {
        ss_archive_reals(archive, &fit->mean, p, p);
        ss_archive_reals(archive, &fit->saturated_mean, p, p);
        if (archive->loading)
            ss_omit_matrices(&fit->draws);
    }
    if (fit->columns.thresholds > 0)
        ss_archive_require_draws(archive, &fit->draws, "threshold", fit->columns.thresholds);
    describe_structure(archive, fit);
    return archive->status;
}

SS_DEFINE_STORAGE(covariance, subspace_covariance_create, describe_covariance)
