#include "mixture/scoring/panel.h"

#include "numeric/blas.h"

#include <math.h>

/* When the terms of a distance exceed it by this much, too few of its digits are left. */
static const double worst_cancellation = 1e7;

/* Keeps the shares of an absurdly distant row finite. */
static const double farthest = 1e290;

subspace_status ss_panel_create(struct ss_pool *pool, const struct ss_model *model,
                                const struct ss_sample *sample, struct ss_panel *panel)
{
    const int64_t stride = ss_stride(model->columns), frame_size = model->family.frame_size;
    *panel = (struct ss_panel){.stride = stride};
    if (!sample->has_missing && !ss_scatter_of(model)->complete)
        SS_TRY(ss_sparse_reader_create(pool, sample->data, sample->scaling, &panel->reader));
    const bool transposes =
        !panel->reader && (sample->has_missing || model->columns <= SS_VERY_WIDE);
    const int64_t held = transposes ? SS_PANEL : panel->reader ? 1 : ss_min(SS_PANEL, sample->rows);
    panel->rows = ss_reals(pool, held, stride);
    if (transposes)
        panel->transposed = ss_reals(pool, stride, SS_PANEL);
    else if (!panel->reader)
        panel->by_row = ss_reals(pool, frame_size + 1, SS_PANEL * model->count);
    if (panel->by_row) /* as a matrix product takes them */
        panel->stride = model->columns;
    panel->projections = ss_reals(pool, frame_size + 1, SS_PANEL * model->count);
    panel->distances = ss_reals(pool, model->count, SS_PANEL);
    panel->shares = ss_reals(pool, model->count, SS_PANEL);
    panel->missing.columns = SS_NEW(pool, int32_t, stride);
    panel->missing.filled = ss_reals(pool, 1, stride);
    panel->missing.factor = ss_reals(pool, frame_size, frame_size);
    panel->missing.scores = ss_reals(pool, 2, frame_size);
    panel->missing.gathered = ss_reals(pool, sample->has_missing ? 2 * frame_size + 1 : 1, stride);
    panel->determinant_changes = ss_reals(pool, model->count, SS_PANEL);
    if (sample->has_missing)
        ss_masked_create(pool, model, &panel->masked);
    return pool->status;
}

/* From the residual itself, with no cancellation. */
static double exact_distance(const struct ss_component *component, int64_t columns,
                             const double *row, double *residual)
{
    double distance = 0;
    for (int64_t j = 0; j < columns; j++)
        residual[j] = row[j] - component->mean[j];
    for (int64_t i = 0; i < component->dimension; i++) {
        const double score = ss_dot(columns, residual, component->basis + i * columns);
        ss_add_scaled(columns, -score, component->basis + i * columns, residual);
        distance += score * score / component->variances[i];
    }
    return fmin(distance + ss_dot(columns, residual, residual) / component->noise, farthest);
}

static const double *whole_row(const struct ss_panel *panel, int64_t r)
{
    if (!panel->reader)
        return panel->rows + r * panel->stride;
    ss_sample_row(panel->sample, panel->first + r, panel->rows);
    return panel->rows;
}

static void find_distances(struct ss_panel *panel, const struct ss_scorer *scorer, int64_t k,
                           double largest_norm)
{
    const struct ss_component *component = &scorer->model->components[k];
    const struct ss_scored_component *scored = &scorer->components[k];
    const double *projections = panel->projections + scored->first * SS_PANEL;
    const double precision = 1 / component->noise;
    const double constant = precision * scored->mean_norm + scored->rounding_distance;
    double *restrict distances = panel->distances + k * SS_PANEL;
    if (scorer->model->family.affine)
        for (int r = 0; r < SS_PANEL; r++)
            distances[r] = precision * (panel->norms[r] -
                                        2 * projections[component->dimension * SS_PANEL + r]) +
                           constant;
    else
        for (int r = 0; r < SS_PANEL; r++)
            distances[r] = precision * panel->norms[r] + constant;
    ss_kernels()->subtract_squares(component->dimension, projections,
                                   scorer->offsets + scored->first, distances);

    if (precision * (largest_norm + scored->mean_norm) < worst_cancellation)
        return;
    for (int64_t r = 0; r < panel->count; r++) {
        const double terms = precision * (panel->norms[r] + scored->mean_norm);
        if (terms > farthest || terms > worst_cancellation * (1 + distances[r]))
            distances[r] = scored->rounding_distance +
                           exact_distance(component, scorer->model->columns, whole_row(panel, r),
                                          panel->missing.gathered);
    }
}

/* Gives the norms too. */
static void project_sparse_rows(struct ss_panel *panel, const struct ss_scorer *scorer)
{
    struct ss_sparse_reader *reader = panel->reader;
    ss_fill(panel->norms, reader->zero_norm, SS_PANEL);
    for (int64_t i = 0; i < scorer->count; i++)
        ss_fill(panel->projections + i * SS_PANEL, scorer->zero_projections[i], SS_PANEL);
    for (int64_t r = 0; r < panel->count; r++) {
        const struct ss_nonzeros *row =
            ss_read_sparse_row(reader, ss_source_row(panel->sample, panel->first + r));
        for (int64_t e = 0; e < row->count; e++)
            panel->norms[r] +=
                row->values[e] * (row->values[e] + 2 * reader->zero[row->indices[e]]);
        for (int64_t i = 0; i < scorer->count; i++) {
            const double *direction = scorer->directions + i * scorer->model->columns;
            double sum = 0;
            for (int64_t e = 0; e < row->count; e++)
                sum += row->values[e] * direction[row->indices[e]];
            panel->projections[i * SS_PANEL + r] += sum;
        }
    }
}

/* Gives the norms too. */
static void project_wide_rows(struct ss_panel *panel, const struct ss_scorer *scorer)
{
    const int64_t columns = scorer->model->columns, stride = panel->stride;
    for (int64_t r = 0; r < panel->count; r++)
        panel->norms[r] = ss_dot(columns, panel->rows + r * stride, panel->rows + r * stride);
    ss_multiply(SS_PLAIN, SS_TRANSPOSED, panel->count, scorer->count, columns, 1, panel->rows,
                scorer->directions, 0, panel->by_row);
    ss_transpose(SS_PANEL, scorer->count, panel->by_row, panel->projections);
}

/* As if no cell were missing. */
static void measure_complete_rows(struct ss_panel *panel, const struct ss_scorer *scorer)
{
    if (panel->reader)
        project_sparse_rows(panel, scorer);
    else if (!panel->transposed)
        project_wide_rows(panel, scorer);
    else
        ss_kernels()->project(scorer->model->columns, panel->transposed, scorer->count,
                              scorer->directions, panel->projections);
    double largest_norm = 0;
    for (int64_t r = 0; r < panel->count; r++)
        largest_norm = panel->norms[r] > largest_norm ? panel->norms[r] : largest_norm;
    for (int64_t k = 0; k < scorer->model->count; k++)
        find_distances(panel, scorer, k, largest_norm);
}

static void measure_singly(struct ss_panel *panel, const struct ss_scorer *scorer, int64_t k)
{
    const int64_t columns = scorer->model->columns;
    ss_fill(panel->determinant_changes + k * SS_PANEL, 0, SS_PANEL);
    for (int64_t r = 0; r < panel->count; r++) {
        if (panel->observed[r] == columns)
            continue;
        const double *row = panel->rows + r * panel->stride;
        ss_missing_find(&panel->missing, columns, row);
        ss_missing_condition(&panel->missing, scorer, k, row);
        panel->distances[k * SS_PANEL + r] = fmin(panel->missing.distance, farthest);
        panel->determinant_changes[k * SS_PANEL + r] = panel->missing.log_determinant_change;
    }
}

static bool is_ruled_out(const struct ss_panel *panel, const int32_t *held, int64_t k)
{
    for (int64_t r = 0; held && r < panel->count; r++)
        if (held[r] == k)
            return false;
    return held != NULL;
}

static void measure_incomplete_rows(struct ss_panel *panel, const struct ss_scorer *scorer,
                                    const int32_t *held)
{
    const struct ss_model *model = scorer->model;
    ss_masked_load(&panel->masked, model->columns, panel->transposed, panel->observed);
    bool all_masked = true;
    for (int64_t k = 0; k < model->count; k++)
        all_masked &= ss_masked_suits(&panel->masked, scorer, k) || is_ruled_out(panel, held, k);
    if (!all_masked)
        measure_complete_rows(panel, scorer);
    for (int64_t k = 0; k < model->count; k++) {
        if (is_ruled_out(panel, held, k))
            continue;
        if (!ss_masked_suits(&panel->masked, scorer, k)) {
            measure_singly(panel, scorer, k);
            continue;
        }
        double *distances = panel->distances + k * SS_PANEL,
               *changes = panel->determinant_changes + k * SS_PANEL;
        ss_masked_condition(&panel->masked, scorer, k, distances, changes);
        for (int r = 0; r < SS_PANEL; r++) {
            distances[r] = distances[r] < farthest ? distances[r] : farthest;
            changes[r] -=
                (double)(model->columns - panel->observed[r]) * scorer->components[k].log_noise;
        }
    }
}

static void find_log_joints(struct ss_panel *panel, const struct ss_scorer *scorer, bool incomplete)
{
    const struct ss_model *model = scorer->model;
    const double tails = model->family.tails;
    const double *terms = panel->distances;
    if (!isinf(tails)) {
        const double inverse = 1 / tails;
        for (int64_t i = 0; i < model->count * SS_PANEL; i++)
            panel->shares[i] = 1 + inverse * panel->distances[i];
        ss_kernels()->log(model->count * SS_PANEL, panel->shares);
        terms = panel->shares;
    }
    double normalizers[SS_PANEL], slopes[SS_PANEL];
    ss_fill(normalizers, scorer->log_normalizer, SS_PANEL);
    ss_fill(slopes, isinf(tails) ? -0.5 : -0.5 * (tails + (double)model->columns), SS_PANEL);
    for (int r = 0; incomplete && r < SS_PANEL; r++) {
        normalizers[r] = scorer->log_normalizers[panel->observed[r]];
        slopes[r] = isinf(tails) ? -0.5 : -0.5 * (tails + (double)panel->observed[r]);
    }
    for (int64_t k = 0; k < model->count; k++) {
        const double log_scale = scorer->components[k].log_scale;
#pragma omp simd
        for (int r = 0; r < SS_PANEL; r++)
            panel->shares[k * SS_PANEL + r] =
                normalizers[r] + log_scale + slopes[r] * terms[k * SS_PANEL + r];
    }
    for (int64_t i = 0; incomplete && i < model->count * SS_PANEL; i++)
        panel->shares[i] -= 0.5 * panel->determinant_changes[i];
}

void ss_panel_score(struct ss_panel *panel, const struct ss_scorer *scorer,
                    const struct ss_sample *sample, int64_t first, int64_t end, const int32_t *held)
{
    const struct ss_kernels *kernels = ss_kernels();
    const struct ss_model *model = scorer->model;
    panel->count = ss_min(SS_PANEL, end - first);
    panel->sample = sample;
    panel->first = first;
    for (int64_t r = 0; !panel->reader && r < panel->count; r++)
        ss_sample_row(sample, first + r, panel->rows + r * panel->stride);
    if (panel->transposed) {
        ss_fill(panel->rows + panel->count * panel->stride, 0,
                (SS_PANEL - panel->count) * panel->stride);
        kernels->transpose(panel->stride, panel->rows, panel->transposed, panel->norms);
    }

    bool incomplete = false;
    for (int64_t r = 0; r < panel->count; r++) {
        panel->observed[r] = model->columns;
        incomplete |= isnan(panel->norms[r]) != 0;
    }
    incomplete &= sample->has_missing;
    if (incomplete)
        measure_incomplete_rows(panel, scorer, held);
    else
        measure_complete_rows(panel, scorer);
    find_log_joints(panel, scorer, incomplete);

    for (int64_t r = 0; r < panel->count; r++) {
        const int32_t class = sample->classes ? sample->classes[first + r] : -1;
        for (int64_t k = 0; class >= 0 && k < model->count; k++)
            if (model->components[k].constraint.class != class)
                panel->shares[k * SS_PANEL + r] = -INFINITY;
        for (int64_t k = 0; held && k < model->count; k++)
            if (k != held[r])
                panel->shares[k * SS_PANEL + r] = -INFINITY;
    }
    kernels->softmax(model->count, panel->shares, panel->log_densities);
}

int32_t ss_panel_best(const struct ss_panel *panel, int64_t components, int64_t row)
{
    int64_t best = 0;
    for (int64_t k = 1; k < components; k++)
        if (panel->shares[k * SS_PANEL + row] > panel->shares[best * SS_PANEL + row])
            best = k;
    return (int32_t)best;
}

void ss_panel_impute(struct ss_panel *panel, const struct ss_scorer *scorer, int64_t r,
                     double *values)
{
    const int64_t columns = scorer->model->columns;
    const double *row = panel->rows + r * panel->stride;
    struct ss_missing_cells *missing = &panel->missing;
    ss_missing_find(missing, columns, row);
    for (int64_t j = 0; j < columns; j++)
        values[j] = isnan(row[j]) ? 0 : row[j];
    for (int64_t k = 0; missing->count > 0 && k < scorer->model->count; k++) {
        const double share = panel->shares[k * SS_PANEL + r];
        if (share < 1e-17)
            continue;
        ss_missing_condition(missing, scorer, k, row);
        for (int64_t i = 0; i < missing->count; i++)
            values[missing->columns[i]] += share * missing->filled[missing->columns[i]];
    }
}
