#ifndef SS_SSC_SSC_H
#define SS_SSC_SSC_H

#include "geometry/projector.h"
#include "solvers/express.h"

extern const struct ss_option_table ss_ssc_options;

enum { SS_SSC_LASSO, SS_SSC_PURSUIT, SS_SSC_PRUNE };

struct ss_ssc_settings {
    struct ss_run run;
    int64_t method, components, affine, search, rank, neighbors, dictionary_rows, dimension;
    double whitening, penalty, ridge, error_penalty, tolerance;
};

struct ss_clustering {
    struct ss_pool pool;
    int64_t rows, columns, clusters;
    int32_t *labels;
    struct ss_flat *flats;
    int64_t *row_starts, *column_indices; /* the coefficients; NULL after pruning */
    double *coefficients;
};

struct subspace_ssc {
    struct ss_pool pool;
    struct ss_ssc_settings settings;
    struct ss_clustering fit;
};

/* The distinct, nonzero rows, transformed and of unit length. */
struct ss_features {
    struct ss_points points;
    int32_t *node_of_row; /* -1 for a zero row */
    int32_t *row_of_node; /* its first */
    bool *is_reversed;    /* the row is a negative multiple of its node, or nearly */
    int64_t low_rank;     /* few columns that hold nearly all the variance, or 0 if none do */
    double *deviations;   /* of those columns */
};

subspace_status ss_find_features(struct ss_pool *pool, const struct ss_ssc_settings *settings,
                                 const subspace_data *data, struct ss_features *features);

/* Makes one node of each set of near copies, if they explain only each other in this graph. */
subspace_status ss_merge_copies(const struct ss_ssc_settings *settings, int64_t rows,
                                const struct ss_links *links, struct ss_features *features);

subspace_status ss_find_strays(struct ss_points points, const struct ss_links *links,
                               bool *is_stray);

/* Labels the strays -1, unless they have a cluster to themselves. */
subspace_status ss_drop_strays(const struct ss_ssc_settings *settings,
                               const struct ss_features *features, const bool *is_stray,
                               int32_t *labels);

/* Builds the graph of coefficients for a table of `rows`, and cuts it. Nodes may be merged. */
subspace_status ss_cut_features(struct ss_pool *pool, const struct ss_ssc_settings *settings,
                                int64_t rows, struct ss_features *features, struct ss_links *links,
                                int32_t *labels);

/* Finds one subspace at a time. Points in none get the label -1. */
subspace_status ss_prune_and_repeat(const struct ss_ssc_settings *settings, struct ss_points points,
                                    int32_t *labels, int64_t *clusters, int32_t *dimensions);

/* Fits a flat to the rows with this label. `dimension` -1 takes it from their spectrum. */
subspace_status ss_fit_cluster_flat(struct ss_pool *pool, const subspace_data *data,
                                    const int32_t *labels, int32_t label, bool affine,
                                    int64_t dimension, struct ss_flat *flat);

#endif
