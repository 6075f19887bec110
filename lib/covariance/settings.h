#ifndef SS_COVARIANCE_SETTINGS_H
#define SS_COVARIANCE_SETTINGS_H

#include "core/settings.h"

enum {
    SS_STRUCTURE_NONE,
    SS_STRUCTURE_LOW_RANK,
    SS_STRUCTURE_SPARSE,
    SS_STRUCTURE_PARTITION,
    SS_STRUCTURE_FACTORS
};
enum { SS_OBLIMIN, SS_VARIMAX };
enum { SS_BY_PROJECTION, SS_DIRECT };
enum { SS_LIKELIHOOD_AUTO, SS_LIKELIHOOD_GAUSSIAN, SS_LIKELIHOOD_ORDINAL };
enum { SS_SCALES_FROM_DATA, SS_SCALES_LOG_FLAT };
enum { SS_EDGES_POSTERIOR, SS_EDGES_MEDIAN, SS_EDGES_CURVATURE, SS_EDGES_NONE };
enum { SS_GROUPS_BY_SEARCH, SS_GROUPS_BY_ROBUST_PCA, SS_GROUPS_AS_PRINTED };
enum { SS_LOSS_AUTO, SS_LOSS_ROBUST, SS_LOSS_LIKELIHOOD };

struct ss_covariance_settings {
    struct ss_run run;
    int64_t structure, method, factors, max_factors, rotation, standardize;
    int64_t likelihood, max_levels, scale_prior;
    struct ss_int_list kinds, levels;
    int64_t chains, warmup, draws, thin, keep_matrices;
    int64_t edges, max_edges, curvature_window, curvature_clipped;
    double curvature_factor;
    int64_t grouping, loss, perturbations, thread_safe;
    bool integer_codes_only; /* not an option: how 1.0 read the columns, to resume its runs */
};

static inline bool ss_projects_covariances(const struct ss_covariance_settings *settings)
{
    return settings->structure == SS_STRUCTURE_LOW_RANK && !settings->standardize;
}

extern const struct ss_option_table ss_covariance_options;

#endif
