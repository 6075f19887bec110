/* The covariance tools' options and getters. */
#include "covariance/covariance.h"

#include "covariance/matrices.h"
#include "numeric/blas.h"
#include "numeric/order.h"

#include <math.h>

#define SS_SETTINGS struct ss_covariance_settings
static const struct ss_option rows[] = {
    SS_RUN_OPTIONS,
    SS_CHOICE(structure, "none|low-rank|sparse|partition|factors",
              "What each draw is projected onto."),
    SS_CHOICE(method, "projection|direct",
              "Project the saturated draws, or go on to sample the structure's own posterior."),
    SS_INT(factors, 0, 0, 1e9,
           "The rank, or the number of groups or factors; 0 lets the data choose."),
    SS_INT(max_factors, 100, 1, 1e9, "Most that the data may choose."),
    SS_CHOICE(rotation, "oblimin|varimax",
              "Of `factors`: correlated factors, or independent ones."),
    SS_CHOICE(likelihood, "auto|gaussian|ordinal",
              "Detect each column's kind, or give all one kind."),
    SS_INTS(
        kinds, -1, 2,
        "One for all columns, or one each: 0 continuous, 1 ordinal, 2 binary, -1 by `likelihood`."),
    SS_INT(max_levels, 11, 2, SS_MOST_LEVELS,
           "Most distinct values in a column that is detected as ordinal."),
    SS_INTS(levels, -0x1p53, 0x1p53,
            "The ascending categories of every ordinal column not declared binary, used or not."),
    SS_CHOICE(scale_prior, "data|log-flat", "Prior of the continuous columns' scales."),
    SS_SAMPLER_OPTIONS(50, 250),
    SS_INT(thin, 0, 0, 1e6,
           "Sweeps per draw; 0 finds the fewest that make draws nearly independent, and "
           "doubles that, up to 3 times, until converged."),
    SS_INT(keep_matrices, 1, 0, 1,
           "1 keeps every drawn matrix if the memory allows; 0 keeps only running summaries."),
    SS_INT(standardize, 0, 0, 1, "1 makes `low-rank` project correlations, not covariances."),
    SS_CHOICE(edges, "posterior|median|curvature|none",
              "Draw them by their probabilities, fix the median graph, use the published rule, or "
              "have none."),
    SS_INT(max_edges, 0, 0, 1e9,
           "Length of the curve, and most residual edges; 0 means three per column."),
    SS_REAL(curvature_factor, 1, 0, 1e6,
            "The rule stops at a bend this many times the curve's last."),
    SS_INT(curvature_window, 1, 1, 1e9, "How many last bends are averaged."),
    SS_INT(curvature_clipped, 0, 0, 1, "1 measures the curve after removing negative eigenvalues."),
    SS_CHOICE(
        grouping, "search|robust-pca|robust-pca-printed",
        "Local search, or the published route with a repaired or the printed choice of penalty."),
    SS_CHOICE(loss, "auto|robust|likelihood",
              "What the search minimises; `auto` takes the likelihood where misfit is dense."),
    SS_INT(perturbations, 1000, 0, 1e9, "Restarts of the search near its best grouping."),
    SS_INT(thread_safe, 0, 0, 1, "1 lets the projection callbacks run on several threads at once."),
};
const struct ss_option_table ss_covariance_options = {"covariance", rows, SS_COUNT(rows)};

static subspace_status check_settings(const struct ss_covariance_settings *settings)
{
    const struct ss_int_list levels = settings->levels;
    bool ascending = levels.length != 1 && levels.length <= SS_MOST_LEVELS;
    for (int64_t k = 1; k < levels.length; k++)
        ascending &= levels.values[k] > levels.values[k - 1];
    if (!ascending)
        return SS_FAIL(SUBSPACE_ERROR_OPTION,
                       "option 'levels' must hold 2 to %d ascending integers", SS_MOST_LEVELS);
    if (settings->factors > 0 && settings->structure != SS_STRUCTURE_LOW_RANK &&
        settings->structure != SS_STRUCTURE_PARTITION &&
        settings->structure != SS_STRUCTURE_FACTORS)
        return SS_FAIL(SUBSPACE_ERROR_OPTION,
                       "option 'factors' needs the 'structure' low-rank or partition, or factors");
    if (settings->method != SS_DIRECT)
        return SUBSPACE_OK;
    if (settings->structure == SS_STRUCTURE_NONE || settings->structure > SS_STRUCTURE_PARTITION)
        return SS_FAIL(SUBSPACE_ERROR_OPTION,
                       "the 'method' direct needs the 'structure' low-rank, sparse or partition");
    if (!settings->keep_matrices)
        return SS_FAIL(SUBSPACE_ERROR_OPTION,
                       "the 'method' direct needs the option 'keep_matrices' to be 1");
    if (settings->edges != SS_EDGES_POSTERIOR && settings->edges != SS_EDGES_NONE)
        return SS_FAIL(
            SUBSPACE_ERROR_OPTION,
            "the 'method' direct samples its edges; option 'edges' must be posterior or none");
    return SUBSPACE_OK;
}

SS_DEFINE_CREATE(covariance, check_settings)
SS_DEFINE_SAMPLER_HANDLE(covariance, ss_fail_unfitted)

subspace_status ss_covariance_result(const subspace_covariance *covariance,
                                     const struct ss_covariance_fit **fit)
{
    SS_TRY(check_fitted(covariance));
    *fit = covariance->fit;
    return SUBSPACE_OK;
}

const struct ss_draw_array *ss_saturated_draws(const struct ss_covariance_fit *fit)
{
    const struct ss_draw_array *array = ss_draws_lookup(&fit->draws, "saturated");
    return array ? array : ss_draws_lookup(&fit->draws, "correlation");
}

void ss_mean_correlation(const struct ss_covariance_fit *fit, double *mean)
{
    if (fit->mean)
        ss_copy(mean, fit->mean, fit->columns.count * fit->columns.count);
    else
        ss_draws_mean(&fit->draws, ss_draws_lookup(&fit->draws, "correlation"), mean);
}

subspace_status subspace_covariance_set_callbacks(subspace_covariance *covariance,
                                                  subspace_index_callback rule,
                                                  subspace_projection_callback projection,
                                                  void *user)
{
    SS_NOT_NULL(covariance);
    const int64_t structure = covariance->settings.structure;
    if ((rule || projection) && covariance->settings.method == SS_DIRECT)
        return SS_FAIL(SUBSPACE_ERROR_ARGUMENT, "the 'method' direct takes no callbacks");
    if (rule && !projection && structure != SS_STRUCTURE_LOW_RANK &&
        structure != SS_STRUCTURE_SPARSE)
        return SS_FAIL(SUBSPACE_ERROR_ARGUMENT,
                       "a rule without a projection needs the 'structure' low-rank or sparse");
    covariance->custom = (struct ss_custom_projection){rule, projection, user};
    return SUBSPACE_OK;
}

subspace_status subspace_covariance_shape(const subspace_covariance *covariance, int64_t *factors,
                                          int64_t *columns)
{
    const struct ss_covariance_fit *fit;
    SS_TRY(ss_covariance_result(covariance, &fit));
    if (factors)
        *factors = fit->factors;
    if (columns)
        *columns = fit->columns.count;
    return SUBSPACE_OK;
}

subspace_status subspace_covariance_kinds(const subspace_covariance *covariance, int32_t *kinds,
                                          int64_t length)
{
    const struct ss_covariance_fit *fit;
    SS_TRY(ss_covariance_result(covariance, &fit));
    SS_OUTPUT(kinds, length, fit->columns.count);
    for (int64_t j = 0; j < fit->columns.count; j++) {
        const int64_t categories = fit->columns.items[j].categories;
        const int32_t ordinal = categories == 2 ? SUBSPACE_COLUMN_BINARY : SUBSPACE_COLUMN_ORDINAL;
        kinds[j] = categories ? ordinal : SUBSPACE_COLUMN_CONTINUOUS;
    }
    return SUBSPACE_OK;
}

subspace_status subspace_covariance_levels(const subspace_covariance *covariance, int64_t column,
                                           double *levels, double *frequencies, double *thresholds,
                                           int64_t length, int64_t *count)
{
    const struct ss_covariance_fit *fit;
    SS_TRY(ss_covariance_result(covariance, &fit));
    SS_TRY(ss_check_index("column", column, fit->columns.count));
    SS_NOT_NULL(count);
    const struct ss_column *chosen = &fit->columns.items[column];
    *count = chosen->categories;
    if (*count == 0 || !(levels || frequencies || thresholds))
        return SUBSPACE_OK;
    SS_TRY(ss_check_length("levels", length, *count));
    if (levels)
        ss_copy(levels, chosen->levels, *count);
    if (frequencies)
        ss_copy(frequencies, chosen->frequencies, *count);
    if (thresholds) {
        const int64_t total = fit->draws.chains * fit->draws.length;
        const struct ss_draw_array *array = ss_draws_lookup(&fit->draws, "threshold");
        ss_fill(thresholds, 0, *count);
        for (int64_t n = 0; n < total; n++)
            ss_add_scaled(*count - 1, 1 / (double)total,
                          ss_draw(&fit->draws, array, 0, n) + chosen->first_threshold, thresholds);
        thresholds[*count - 1] = INFINITY;
    }
    return SUBSPACE_OK;
}

static subspace_status give_mean(const struct ss_covariance_fit *fit,
                                 const struct ss_draw_array *array, double *values, int64_t length)
{
    SS_OUTPUT(values, length, array->elements);
    SS_SERIAL_BLAS;
    ss_draws_mean(&fit->draws, array, values);
    return SUBSPACE_OK;
}

subspace_status subspace_covariance_mean(const subspace_covariance *covariance, double *correlation,
                                         int64_t length)
{
    const struct ss_covariance_fit *fit;
    SS_TRY(ss_covariance_result(covariance, &fit));
    SS_OUTPUT(correlation, length, fit->columns.count * fit->columns.count);
    SS_SERIAL_BLAS;
    ss_mean_correlation(fit, correlation);
    return SUBSPACE_OK;
}

subspace_status subspace_covariance_saturated_mean(const subspace_covariance *covariance,
                                                   double *correlation, int64_t length)
{
    const struct ss_covariance_fit *fit;
    SS_TRY(ss_covariance_result(covariance, &fit));
    if (!fit->saturated_mean)
        return give_mean(fit, ss_saturated_draws(fit), correlation, length);
    SS_OUTPUT(correlation, length, fit->columns.count * fit->columns.count);
    ss_copy(correlation, fit->saturated_mean, fit->columns.count * fit->columns.count);
    return SUBSPACE_OK;
}

static subspace_status require(const void *result, const char *structures)
{
    if (!result)
        return SS_FAIL(SUBSPACE_ERROR_STATE, "this result needs the option 'structure' to be %s",
                       structures);
    return SUBSPACE_OK;
}

static subspace_status with_edges(const subspace_covariance *covariance,
                                  const struct ss_covariance_fit **fit)
{
    SS_TRY(ss_covariance_result(covariance, fit));
    return require((*fit)->curve, "sparse or partition");
}

static subspace_status with_groups(const subspace_covariance *covariance,
                                   const struct ss_covariance_fit **fit)
{
    SS_TRY(ss_covariance_result(covariance, fit));
    return require((*fit)->groups, "partition");
}

subspace_status subspace_covariance_rank_probabilities(const subspace_covariance *covariance,
                                                       double *probabilities, int64_t length)
{
    const struct ss_covariance_fit *fit;
    SS_TRY(ss_covariance_result(covariance, &fit));
    SS_TRY(require(fit->rank_probabilities, "low-rank or factors"));
    SS_OUTPUT(probabilities, length, fit->columns.count);
    ss_copy(probabilities, fit->rank_probabilities, fit->columns.count);
    return SUBSPACE_OK;
}

static double edge_probability(const struct ss_covariance_fit *fit, int64_t cell)
{
    const int64_t i = cell / fit->columns.count, j = cell % fit->columns.count;
    return i == j ? 0 : fit->edge_probabilities[ss_pair(i, j)];
}

subspace_status subspace_covariance_edge_probabilities(const subspace_covariance *covariance,
                                                       double *probabilities, int64_t length)
{
    const struct ss_covariance_fit *fit;
    SS_TRY(with_edges(covariance, &fit));
    SS_OUTPUT(probabilities, length, fit->columns.count * fit->columns.count);
    for (int64_t cell = 0; cell < fit->columns.count * fit->columns.count; cell++)
        probabilities[cell] = edge_probability(fit, cell);
    return SUBSPACE_OK;
}

subspace_status subspace_covariance_median_graph(const subspace_covariance *covariance,
                                                 int32_t *edges, int64_t length)
{
    const struct ss_covariance_fit *fit;
    SS_TRY(with_edges(covariance, &fit));
    SS_OUTPUT(edges, length, fit->columns.count * fit->columns.count);
    for (int64_t cell = 0; cell < fit->columns.count * fit->columns.count; cell++)
        edges[cell] = edge_probability(fit, cell) > 0.5;
    return SUBSPACE_OK;
}

subspace_status subspace_covariance_curvature(const subspace_covariance *covariance,
                                              double *distances, int64_t length, int64_t *count,
                                              int64_t *chosen)
{
    const struct ss_covariance_fit *fit;
    SS_TRY(with_edges(covariance, &fit));
    if (chosen)
        *chosen = fit->curve_choice;
    return ss_give_list(fit->curve, fit->curve_length, distances, length, count);
}

subspace_status subspace_covariance_groups(const subspace_covariance *covariance, int32_t *groups,
                                           int64_t length)
{
    const struct ss_covariance_fit *fit;
    SS_TRY(with_groups(covariance, &fit));
    SS_OUTPUT(groups, length, fit->columns.count);
    memcpy(groups, fit->groups, (size_t)fit->columns.count * sizeof *groups);
    return SUBSPACE_OK;
}

subspace_status subspace_covariance_co_membership(const subspace_covariance *covariance,
                                                  double *probabilities, int64_t length)
{
    const struct ss_covariance_fit *fit;
    SS_TRY(with_groups(covariance, &fit));
    const int64_t p = fit->columns.count, total = fit->draws.chains * fit->draws.length;
    SS_OUTPUT(probabilities, length, p * p);
    const double *groups = ss_draws_lookup(&fit->draws, "group")->values;
    ss_fill(probabilities, 0, p * p);
    for (int64_t n = 0; n < total; n++, groups += p)
        for (int64_t i = 0; i < p; i++)
            for (int64_t j = 0; j < p; j++)
                probabilities[i * p + j] += groups[i] == groups[j];
    for (int64_t cell = 0; cell < p * p; cell++)
        probabilities[cell] /= (double)total;
    return SUBSPACE_OK;
}

subspace_status subspace_covariance_loadings(const subspace_covariance *covariance,
                                             double *loadings, int64_t length)
{
    const struct ss_covariance_fit *fit;
    SS_TRY(with_groups(covariance, &fit));
    const int64_t p = fit->columns.count, total = fit->draws.chains * fit->draws.length;
    SS_OUTPUT(loadings, length, p);
    const double *groups = ss_draws_lookup(&fit->draws, "group")->values,
                 *draws = ss_draws_lookup(&fit->draws, "loading")->values;
    for (int64_t j = 0; j < p; j++) {
        double sum = 0, count = 0;
        for (int64_t at = j; at < total * p; at += p) {
            sum += groups[at] == fit->groups[j] ? draws[at] : 0;
            count += groups[at] == fit->groups[j];
        }
        loadings[j] = sum / fmax(count, 1);
    }
    return SUBSPACE_OK;
}

subspace_status subspace_covariance_factor_correlations(const subspace_covariance *covariance,
                                                        double *correlations, int64_t length)
{
    const struct ss_covariance_fit *fit;
    SS_TRY(ss_covariance_result(covariance, &fit));
    const struct ss_draw_array *array = ss_draws_lookup(&fit->draws, "factor_correlation");
    SS_TRY(require(array, "partition or factors"));
    return give_mean(fit, array, correlations, length);
}

subspace_status subspace_covariance_uniquenesses(const subspace_covariance *covariance,
                                                 double *uniquenesses, int64_t length)
{
    const struct ss_covariance_fit *fit;
    SS_TRY(ss_covariance_result(covariance, &fit));
    const struct ss_draw_array *array = ss_draws_lookup(&fit->draws, "uniqueness");
    SS_TRY(require(array, "factors"));
    return give_mean(fit, array, uniquenesses, length);
}

subspace_status subspace_covariance_factor_loadings(const subspace_covariance *covariance,
                                                    double level, double *loadings, double *lower,
                                                    double *upper, int64_t length)
{
    const struct ss_covariance_fit *fit;
    SS_TRY(ss_covariance_result(covariance, &fit));
    const struct ss_draw_array *array = ss_draws_lookup(&fit->draws, "factor_loading");
    SS_TRY(require(array, "factors"));
    if (!(level > 0 && level < 1))
        return SS_FAIL(SUBSPACE_ERROR_ARGUMENT, "'level' is %g; expected between 0 and 1", level);
    SS_TRY(ss_check_length("loadings", length, array->elements));
    SS_SCRATCH(scratch);
    const int64_t total = fit->draws.chains * fit->draws.length;
    double *sorted = ss_reals(&scratch, total, 1);
    SS_TRY(scratch.status);
    if (loadings)
        SS_TRY(give_mean(fit, array, loadings, length));
    for (int64_t at = 0; at < array->elements && (lower || upper); at++) {
        for (int64_t n = 0; n < total; n++)
            sorted[n] = array->values[n * array->elements + at];
        ss_sort(total, sorted);
        if (lower)
            lower[at] = ss_sorted_quantile(total, sorted, (1 - level) / 2);
        if (upper)
            upper[at] = ss_sorted_quantile(total, sorted, (1 + level) / 2);
    }
    return SUBSPACE_OK;
}
