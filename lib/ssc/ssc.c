/*
 * Sparse subspace clustering (Elhamifar and Vidal): write each row as a sparse combination of the
 * others, cut the graph of coefficients spectrally, and fit a subspace to each cluster.
 */
#include "ssc/ssc.h"

#include "core/call.h"
#include "core/memory.h"
#include "core/ranks.h"
#include "data/inspect.h"
#include "data/names.h"
#include "numeric/blas.h"

#define SS_SETTINGS struct ss_ssc_settings
static const struct ss_option table[] = {
    SS_RUN_OPTIONS,
    SS_CHOICE(method, "lasso|matching-pursuit|prune", "How rows are expressed by others."),
    SS_INT(components, 2, 1, 4096, "Clusters. The method `prune` finds the number itself."),
    SS_INT(affine, 0, 0, 1, "1 lets the subspaces miss the origin."),
    SS_INT(search, 1, 0, 1, "1 compares several cuts and graphs; 0 makes one plain cut."),
    SS_REAL(penalty, 0.3, 1e-6, 0.999,
            "The lasso's, as a share of the smallest that selects nothing."),
    SS_REAL(ridge, 1, 0, 1e6, "The elastic net's squared penalty, as a multiple of the lasso's."),
    SS_REAL(error_penalty, 0, 0, 1e6,
            "Cost of a gross error in a cell, against a coefficient's 1; 0 allows none."),
    SS_REAL(whitening, 0.5, 0, 1, "Singular values are raised to 1 minus this power first."),
    SS_INT(rank, 0, 0, 1e9, "Leading directions kept; 0 keeps 12 per cluster."),
    SS_INT(neighbors, 0, 0, 1e6,
           "Most coefficients kept per row; 0 means 50, or 10 for matching pursuit."),
    SS_INT(dictionary_rows, 20000, 2, 2e9, "Most rows, chosen at random, that may express others."),
    SS_REAL(tolerance, 0.01, 1e-9, 1,
            "Relative residual that counts as 0 in matching pursuit and `prune`."),
    SS_INT(dimension, -1, -1, 1e9, "Of each cluster's subspace; -1 infers it."),
};
const struct ss_option_table ss_ssc_options = {"ssc", table, SS_COUNT(table)};

static subspace_status check_settings(const struct ss_ssc_settings *settings)
{
    if (settings->error_penalty > 0 &&
        (settings->method == SS_SSC_PRUNE || settings->error_penalty < 1e-6))
        return SS_FAIL(SUBSPACE_ERROR_OPTION, "option 'error_penalty' must be at least 1e-06, and "
                                              "does not apply to the method 'prune'");
    return SUBSPACE_OK;
}

SS_DEFINE_CREATE(ssc, check_settings)
SS_DEFINE_ATTACH(ssc)
SS_DEFINE_NOTES(ssc)

void subspace_ssc_free(subspace_ssc *ssc)
{
    if (!ssc)
        return;
    ss_pool_release(&ssc->fit.pool);
    ss_pool_release(&ssc->pool);
}

static subspace_status keep_coefficients(struct ss_pool *pool, const struct ss_features *features,
                                         const struct ss_links *links, struct ss_clustering *fit)
{
    fit->row_starts = SS_NEW(pool, int64_t, fit->rows + 1);
    SS_TRY(pool->status);
    for (int64_t i = 0; i < fit->rows; i++) {
        const int64_t node = features->node_of_row[i];
        int64_t size = 0;
        while (node >= 0 && size < links->width &&
               links->items[node * links->width + size].value != 0)
            size++;
        fit->row_starts[i + 1] = fit->row_starts[i] + size;
    }
    fit->column_indices = SS_NEW(pool, int64_t, fit->row_starts[fit->rows]);
    fit->coefficients = ss_reals(pool, fit->row_starts[fit->rows], 1);
    SS_TRY(pool->status);
    for (int64_t i = 0; i < fit->rows; i++) {
        for (int64_t at = fit->row_starts[i]; at < fit->row_starts[i + 1]; at++) {
            const struct ss_ranked link =
                links->items[features->node_of_row[i] * links->width + at - fit->row_starts[i]];
            fit->column_indices[at] = features->row_of_node[link.index];
            fit->coefficients[at] = features->is_reversed[i] ? -link.value : link.value;
        }
    }
    return SUBSPACE_OK;
}

static subspace_status cluster(struct ss_pool *pool, const struct ss_ssc_settings *settings,
                               const subspace_data *data, struct ss_clustering *fit)
{
    SS_SCRATCH(scratch);
    struct ss_features features;
    SS_TRY(ss_find_features(&scratch, settings, data, &features));
    int32_t *labels = SS_NEW(&scratch, int32_t, features.points.rows);
    int32_t *dimensions = SS_NEW(&scratch, int32_t, features.points.rows);
    SS_TRY(scratch.status);
    const bool prunes = settings->method == SS_SSC_PRUNE;
    if (prunes) {
        SS_TRY(ss_prune_and_repeat(settings, features.points, labels, &fit->clusters, dimensions));
    } else {
        SS_SCRATCH(graph);
        struct ss_links links;
        SS_TRY(ss_cut_features(&graph, settings, data->rows, &features, &links, labels));
        SS_TRY(keep_coefficients(pool, &features, &links, fit));
    }

    fit->labels = SS_NEW(pool, int32_t, fit->rows);
    fit->flats = SS_NEW(pool, struct ss_flat, fit->clusters);
    SS_TRY(pool->status);
    for (int64_t i = 0; i < fit->rows; i++)
        fit->labels[i] = features.node_of_row[i] < 0 ? -1 : labels[features.node_of_row[i]];
    for (int32_t k = 0; k < fit->clusters; k++) {
        SS_TRY(ss_progress(&settings->run, "subspaces", k, fit->clusters));
        const int64_t d = prunes && settings->dimension < 0 ? dimensions[k] : settings->dimension;
        SS_TRY(
            ss_fit_cluster_flat(pool, data, fit->labels, k, settings->affine, d, fit->flats + k));
    }
    return SUBSPACE_OK;
}

subspace_status subspace_ssc_fit(subspace_ssc *ssc, const subspace_data *data)
{
    SS_NOT_NULL(ssc);
    SS_NOT_NULL(data);
    SS_TRY(ss_refuse_distributed(&ssc->settings.run, "sparse subspace clustering"));
    SS_TRY(ss_data_refuse_weights(data, "sparse subspace clustering"));
    SS_TRY(ss_data_check_cells(data, "sparse subspace clustering"));
    SS_SERIAL_BLAS;
    SS_LONG_CALL(&ssc->settings.run);
    subspace_status status = ss_inspect_columns(&ssc->settings.run, data, SS_ONE_UNIT);
    SS_SCRATCH(pool);
    struct ss_clustering fit = {
        .rows = data->rows, .columns = data->columns, .clusters = ssc->settings.components};
    if (status == SUBSPACE_OK)
        status = cluster(&pool, &ssc->settings, data, &fit);
    if (status == SUBSPACE_OK)
        status = ss_keep_column_names(&pool, &ssc->settings.run, data);
    ss_advise_on_memory(status, false);
    SS_TRY(status);
    ss_pool_adopt(&fit.pool, &pool);
    ss_pool_release(&ssc->fit.pool);
    ssc->fit = fit;
    return SUBSPACE_OK;
}

static subspace_status check_fitted(const subspace_ssc *ssc)
{
    SS_NOT_NULL(ssc);
    if (!ssc->fit.labels)
        return SS_FAIL(SUBSPACE_ERROR_STATE,
                       "the clustering is not fitted; call subspace_ssc_fit first");
    return SUBSPACE_OK;
}

subspace_status subspace_ssc_shape(const subspace_ssc *ssc, int64_t *components, int64_t *rows,
                                   int64_t *columns)
{
    SS_TRY(check_fitted(ssc));
    if (components)
        *components = ssc->fit.clusters;
    if (rows)
        *rows = ssc->fit.rows;
    if (columns)
        *columns = ssc->fit.columns;
    return SUBSPACE_OK;
}

subspace_status subspace_ssc_labels(const subspace_ssc *ssc, int32_t *labels, int64_t length)
{
    SS_TRY(check_fitted(ssc));
    SS_OUTPUT(labels, length, ssc->fit.rows);
    memcpy(labels, ssc->fit.labels, (size_t)ssc->fit.rows * sizeof *labels);
    return SUBSPACE_OK;
}

subspace_status subspace_ssc_dimensions(const subspace_ssc *ssc, int32_t *dimensions,
                                        int64_t length)
{
    SS_TRY(check_fitted(ssc));
    SS_OUTPUT(dimensions, length, ssc->fit.clusters);
    for (int64_t k = 0; k < ssc->fit.clusters; k++)
        dimensions[k] = (int32_t)ssc->fit.flats[k].basis.dimension;
    return SUBSPACE_OK;
}

subspace_status subspace_ssc_graph(const subspace_ssc *ssc, int64_t *row_starts,
                                   int64_t starts_length, int64_t *column_indices,
                                   int64_t indices_length, double *values, int64_t length,
                                   int64_t *nonzeros)
{
    SS_TRY(check_fitted(ssc));
    const struct ss_clustering *fit = &ssc->fit;
    if (!fit->row_starts)
        return SS_FAIL(SUBSPACE_ERROR_STATE, "the method 'prune' makes no graph");
    SS_NOT_NULL(nonzeros);
    *nonzeros = fit->row_starts[fit->rows];
    if (!row_starts && starts_length == 0)
        return SUBSPACE_OK;
    SS_OUTPUT(row_starts, starts_length, fit->rows + 1);
    SS_OUTPUT(column_indices, indices_length, *nonzeros);
    SS_OUTPUT(values, length, *nonzeros);
    memcpy(row_starts, fit->row_starts, (size_t)(fit->rows + 1) * sizeof *row_starts);
    memcpy(column_indices, fit->column_indices, (size_t)*nonzeros * sizeof *column_indices);
    ss_copy(values, fit->coefficients, *nonzeros);
    return SUBSPACE_OK;
}

subspace_status subspace_ssc_projector(const subspace_ssc *ssc, subspace_projector **out)
{
    SS_CLEAR_OUT(out);
    SS_TRY(check_fitted(ssc));
    return ss_projector_of(ssc->settings.run.threads, ssc->fit.columns, ssc->fit.clusters,
                           ssc->fit.flats, out);
}

subspace_status subspace_ssc_predict(const subspace_ssc *ssc, const subspace_data *data,
                                     int32_t *labels, int64_t length)
{
    SS_TRY(check_fitted(ssc));
    SS_NOT_NULL(data);
    SS_SCRATCH(scratch);
    SS_TRY(ss_match_columns(&scratch, &ssc->settings.run, ssc->fit.columns, &data));
    const subspace_projector view = {.settings.run = ssc->settings.run,
                                     .ambient = ssc->fit.columns,
                                     .count = ssc->fit.clusters,
                                     .flats = ssc->fit.flats};
    return subspace_projector_nearest(&view, data, labels, length);
}
