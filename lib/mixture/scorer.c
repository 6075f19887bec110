#include "mixture/scorer.h"

#include "numeric/blas.h"
#include "numeric/special.h"

#include <math.h>

/* When the terms of a distance exceed it by this much, too few of its digits are left. */
static const double worst_cancellation = 1e7;

/* Keeps the shares of an absurdly distant row finite. */
static const double farthest = 1e290;

static int64_t most_directions(const struct ss_model *model)
{
    return model->count * (model->rules.frame_size + 1);
}

subspace_status ss_scorer_create(struct ss_pool *pool, const struct ss_model *model, bool blurred,
                                 bool by_column, struct ss_scorer *scorer)
{
    *scorer = (struct ss_scorer){
        .model = model, .blurred = blurred && model->rules.steps, .by_column = by_column};
    scorer->directions = ss_reals(pool, most_directions(model), model->columns);
    scorer->offsets = ss_reals(pool, most_directions(model), 1);
    scorer->transposes = ss_reals(pool, by_column ? most_directions(model) : 0, model->columns);
    scorer->components = SS_NEW(pool, struct ss_scored_component, model->count);
    double *diagonals = ss_reals(pool, model->count, model->columns);
    SS_TRY(pool->status);
    for (int64_t k = 0; k < model->count; k++)
        scorer->components[k].diagonal = diagonals + k * model->columns;
    ss_scorer_update(scorer);
    return SUBSPACE_OK;
}

static double log_normalizer(double tails, int64_t observed)
{
    const double half = 0.5 * (double)observed;
    if (isinf(tails))
        return -half * SS_LOG_2PI;
    return ss_log_gamma(0.5 * tails + half) - ss_log_gamma(0.5 * tails) - half * log(tails * SS_PI);
}

static void describe_columns(const struct ss_scorer *scorer, const struct ss_component *component,
                             struct ss_scored_component *scored)
{
    const int64_t columns = scorer->model->columns;
    const double *directions = scorer->directions + scored->first * columns;
    double largest = component->noise;
    ss_fill(scored->diagonal, 1 / component->noise, columns);
    for (int64_t i = 0; i < component->dimension; i++) {
        largest = fmax(largest, component->variances[i]);
        for (int64_t j = 0; j < columns; j++)
            scored->diagonal[j] -= directions[i * columns + j] * directions[i * columns + j];
    }
    for (int64_t j = 0; j < columns; j++) {
        scored->diagonal[j] = fmax(scored->diagonal[j], 1 / largest);
        if (scorer->blurred)
            scored->blur_distance += ss_blur(&scorer->model->rules, j) * scored->diagonal[j];
    }
    if (scorer->by_column) {
        scored->by_column = scorer->transposes + scored->first * columns;
        ss_transpose(component->dimension, columns, directions, scored->by_column);
    }
}

void ss_scorer_update(struct ss_scorer *scorer)
{
    const struct ss_model *model = scorer->model;
    const int64_t columns = model->columns;
    scorer->log_normalizer = log_normalizer(model->rules.tails, columns);
    scorer->count = 0;
    for (int64_t k = 0; k < model->count; k++) {
        const struct ss_component *component = &model->components[k];
        struct ss_scored_component *scored = &scorer->components[k];
        scored->first = scorer->count;
        scored->mean_norm = ss_dot(columns, component->mean, component->mean);
        scored->blur_distance = 0;
        double log_determinant = (double)(columns - component->dimension) * log(component->noise);
        for (int64_t i = 0; i < component->dimension; i++) {
            double *direction = scorer->directions + scorer->count * columns;
            ss_copy(direction, component->basis + i * columns, columns);
            ss_scale(columns, sqrt(fmax(1 / component->noise - 1 / component->variances[i], 0)),
                     direction);
            scorer->offsets[scorer->count++] = ss_dot(columns, direction, component->mean);
            log_determinant += log(component->variances[i]);
        }
        if (model->rules.affine)
            ss_copy(scorer->directions + scorer->count++ * columns, component->mean, columns);
        scored->log_scale = log(fmax(component->weight, 1e-300)) - 0.5 * log_determinant;
        if (scorer->blurred || scorer->by_column)
            describe_columns(scorer, component, scored);
    }
}

subspace_status ss_panel_create(struct ss_pool *pool, const struct ss_model *model,
                                struct ss_panel *panel)
{
    const int64_t stride = ss_stride(model->columns), frame_size = model->rules.frame_size;
    *panel = (struct ss_panel){.stride = stride};
    panel->rows = ss_reals(pool, SS_PANEL, stride);
    panel->transposed = ss_reals(pool, stride, SS_PANEL);
    panel->projections = ss_reals(pool, frame_size + 1, SS_PANEL * model->count);
    panel->distances = ss_reals(pool, model->count, SS_PANEL);
    panel->shares = ss_reals(pool, model->count, SS_PANEL);
    panel->gaps.columns = SS_NEW(pool, int32_t, stride);
    panel->gaps.filled = ss_reals(pool, 1, stride);
    panel->gaps.factor = ss_reals(pool, frame_size, frame_size);
    panel->gaps.scores = ss_reals(pool, 2, frame_size);
    panel->gaps.gathered = ss_reals(pool, frame_size + 1, stride);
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

static void find_distances(struct ss_panel *panel, const struct ss_scorer *scorer, int64_t k,
                           double largest_norm)
{
    const struct ss_component *component = &scorer->model->components[k];
    const struct ss_scored_component *scored = &scorer->components[k];
    const double *projections = panel->projections + scored->first * SS_PANEL;
    const double precision = 1 / component->noise;
    const double constant = precision * scored->mean_norm + scored->blur_distance;
    double *restrict distances = panel->distances + k * SS_PANEL;
    if (scorer->model->rules.affine)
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
            distances[r] = scored->blur_distance + exact_distance(component, scorer->model->columns,
                                                                  panel->rows + r * panel->stride,
                                                                  panel->gaps.gathered);
    }
}

static void find_log_joints(struct ss_panel *panel, const struct ss_scorer *scorer)
{
    const struct ss_model *model = scorer->model;
    const double tails = model->rules.tails;
    const double *terms = panel->distances;
    double slope = -0.5;
    if (!isinf(tails)) {
        const double inverse = 1 / tails;
        for (int64_t i = 0; i < model->count * SS_PANEL; i++)
            panel->shares[i] = 1 + inverse * panel->distances[i];
        ss_kernels()->log(model->count * SS_PANEL, panel->shares);
        terms = panel->shares;
        slope *= tails + (double)model->columns;
    }
    for (int64_t k = 0; k < model->count; k++) {
        const double constant = scorer->log_normalizer + scorer->components[k].log_scale;
#pragma omp simd
        for (int64_t i = k * SS_PANEL; i < (k + 1) * SS_PANEL; i++)
            panel->shares[i] = constant + slope * terms[i];
    }
}

static void score_incomplete_row(struct ss_panel *panel, const struct ss_scorer *scorer, int64_t r)
{
    const struct ss_model *model = scorer->model;
    const double tails = model->rules.tails, *row = panel->rows + r * panel->stride;
    struct ss_gaps *gaps = &panel->gaps;
    ss_gaps_find(gaps, model->columns, row);
    panel->observed[r] = model->columns - gaps->count;
    const double normalizer = log_normalizer(tails, panel->observed[r]);
    for (int64_t k = 0; k < model->count; k++) {
        ss_gaps_condition(gaps, scorer, k, row);
        const double distance = fmin(gaps->distance, farthest);
        const double term = isinf(tails)
                                ? distance
                                : (tails + (double)panel->observed[r]) * log1p(distance / tails);
        panel->distances[k * SS_PANEL + r] = distance;
        panel->shares[k * SS_PANEL + r] = normalizer + scorer->components[k].log_scale -
                                          0.5 * (gaps->log_determinant_change + term);
    }
}

void ss_panel_score(struct ss_panel *panel, const struct ss_scorer *scorer,
                    const struct ss_sample *sample, int64_t first, int64_t end)
{
    const struct ss_kernels *kernels = ss_kernels();
    const struct ss_model *model = scorer->model;
    panel->count = ss_min(SS_PANEL, end - first);
    for (int64_t r = 0; r < panel->count; r++)
        ss_sample_row(sample, first + r, panel->rows + r * panel->stride);
    ss_fill(panel->rows + panel->count * panel->stride, 0,
            (SS_PANEL - panel->count) * panel->stride);
    kernels->transpose(panel->stride, panel->rows, panel->transposed, panel->norms);
    kernels->project(model->columns, panel->transposed, scorer->count, scorer->directions,
                     panel->projections);

    double largest_norm = 0;
    for (int64_t r = 0; r < panel->count; r++)
        largest_norm = panel->norms[r] > largest_norm ? panel->norms[r] : largest_norm;
    for (int64_t k = 0; k < model->count; k++)
        find_distances(panel, scorer, k, largest_norm);
    find_log_joints(panel, scorer);

    for (int64_t r = 0; r < panel->count; r++) {
        panel->observed[r] = model->columns;
        if (isnan(panel->norms[r]))
            score_incomplete_row(panel, scorer, r);
        const int32_t class = sample->classes ? sample->classes[first + r] : -1;
        for (int64_t k = 0; class >= 0 && k < model->count; k++)
            if (model->components[k].role.class != class)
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
