/* The conditionals of a row's label, Student weight, missing cells and unrounded cells. */
#include "mixture/gibbs/gibbs.h"

#include "numeric/blas.h"
#include "random/distributions.h"

#include <math.h>

struct sweep {
    struct ss_gibbs *chain;
    bool rebuilds;
};

static void draw_missing(const struct ss_scorer *scorer, struct ss_worker *worker, int64_t k,
                         int64_t r, double tail_weight)
{
    double *row = worker->panel.rows + r * worker->panel.stride;
    const struct ss_component *component = &scorer->model->components[k];
    const double deviation = sqrt(component->noise / tail_weight);
    if (ss_masked_suits(&worker->panel.masked, scorer, k)) {
        ss_masked_draw(&worker->panel.masked, scorer, k, r, deviation, &worker->rng, row);
        return;
    }
    struct ss_missing_cells *missing = &worker->panel.missing;
    ss_missing_find(missing, scorer->model->columns, row);
    ss_missing_condition(missing, scorer, k, row);
    for (int64_t i = 0; i < missing->count; i++)
        row[missing->columns[i]] = missing->filled[missing->columns[i]] +
                                   (missing->by_cells ? 0 : deviation * ss_normal(&worker->rng));
    ss_normals(&worker->rng, missing->order, missing->scores);
    ss_missing_add_deviation(missing, scorer, k, deviation, missing->scores, row);
}

/*
 * Each rounded cell in turn, inside its interval and given the rest of its row. The panel's rows
 * go through a column together, so that their truncated normals are drawn as vectors.
 */
static void draw_unrounded(struct ss_gibbs *chain, struct ss_worker *worker, int64_t first,
                           const double *tail_weights)
{
    const struct ss_kernels *kernels = ss_kernels();
    const struct ss_scorer *scorer = &chain->pass.scorer;
    const struct ss_panel *panel = &worker->panel;
    const struct ss_component *components = chain->model->components;
    const int32_t *labels = chain->labels + first, only_row = 0;
    const int64_t columns = chain->model->columns, size = chain->model->family.frame_size;
    double *recorded = worker->unrounding, *scores = recorded + SS_PANEL * columns;
    for (int64_t r = 0; r < panel->count; r++) {
        const int64_t direction = scorer->components[labels[r]].first;
        ss_sample_row(chain->sample, first + r, recorded + r * columns);
        for (int64_t i = 0; i < components[labels[r]].dimension; i++)
            scores[r * size + i] =
                kernels->dot(columns, scorer->directions + (direction + i) * columns,
                             panel->rows + r * panel->stride) -
                scorer->offsets[direction + i];
    }
    double means[SS_PANEL] = {0}, deviations[SS_PANEL] = {0}, lower[SS_PANEL], upper[SS_PANEL],
           drawn[SS_PANEL];
    for (int64_t j = 0; j < columns; j++) {
        const double half_step = 0.5 * chain->model->family.steps[j];
        if (half_step == 0)
            continue;
        for (int64_t r = 0; r < panel->count; r++) {
            const struct ss_component *component = &components[labels[r]];
            const struct ss_scored_component *scored = &scorer->components[labels[r]];
            const double cell = panel->rows[r * panel->stride + j],
                         root = sqrt(tail_weights[r] * scored->diagonal[j]);
            const double gradient =
                (cell - component->mean[j]) / component->noise -
                kernels->dot(component->dimension, scored->by_column + j * component->dimension,
                             scores + r * size);
            deviations[r] = 1 / root;
            means[r] = cell - gradient * tail_weights[r] * deviations[r] * deviations[r];
            const double centre =
                isnan(recorded[r * columns + j]) ? 0 : recorded[r * columns + j] - means[r];
            lower[r] = (centre - half_step) * root;
            upper[r] = (centre + half_step) * root;
        }
        ss_truncated_normals(&worker->rng, panel->count, lower, upper, drawn);
        for (int64_t r = 0; r < panel->count; r++) {
            if (isnan(recorded[r * columns + j]))
                continue;
            const int64_t d = components[labels[r]].dimension;
            double *cell = panel->rows + r * panel->stride + j;
            const double value = means[r] + deviations[r] * drawn[r], change = value - *cell;
            kernels->combine(d, 1, &only_row, &change,
                             scorer->components[labels[r]].by_column + j * d, scores + r * size);
            chain->latent[(first + r) * columns + j] = *cell = value;
        }
    }
}

static void draw_label(struct ss_gibbs *chain, struct ss_worker *worker, int64_t first, int64_t r)
{
    const double *shares = worker->panel.shares + r;
    const int64_t k = ss_categorical(&worker->rng, chain->model->count, shares, SS_PANEL, 1);
    chain->labels[first + r] = (int32_t)k;
    if (chain->schedule)
        chain->surprises[first + r] =
            -ss_row_weight(chain->sample, first + r) * log(fmax(shares[k * SS_PANEL], 1e-300));
}

static subspace_status draw_panel(void *context, struct ss_worker *worker, int64_t first)
{
    const struct sweep *sweep = context;
    struct ss_gibbs *chain = sweep->chain;
    const struct ss_panel *panel = &worker->panel;
    const double tails = chain->model->family.tails;
    const int64_t count = panel->count;
    int32_t previous[SS_PANEL] = {0}, *labels = chain->labels + first;
    double tail_weights[SS_PANEL] = {0};
    for (int64_t r = 0; r < count; r++) {
        previous[r] = labels[r];
        if (!ss_pass_holds(&chain->pass, first))
            draw_label(chain, worker, first, r);
        const int64_t k = labels[r];
        tail_weights[r] = 1;
        if (!isinf(tails))
            tail_weights[r] = 2 *
                              ss_gamma(&worker->rng, 0.5 * (tails + (double)panel->observed[r])) /
                              (tails + panel->distances[k * SS_PANEL + r]);
        if (panel->observed[r] < chain->model->columns)
            draw_missing(&chain->pass.scorer, worker, k, r, tail_weights[r]);
    }
    if (chain->latent)
        draw_unrounded(chain, worker, first, tail_weights);
    for (int64_t r = 0; r < count; r++) {
        if (!sweep->rebuilds && labels[r] == previous[r])
            continue;
        const double weight = ss_row_weight(chain->sample, first + r);
        ss_panel_add_row(panel, r, weight, weight * tail_weights[r], &worker->joined[labels[r]]);
        if (!sweep->rebuilds)
            ss_panel_add_row(panel, r, weight, weight, &worker->left[previous[r]]);
    }
    return SUBSPACE_OK;
}

subspace_status ss_gibbs_draw_rows(struct ss_gibbs *chain)
{
    const struct ss_model *model = chain->model;
    struct sweep sweep = {chain, !ss_rows_are_fixed(chain->sample, model) ||
                                     chain->sweeps % SS_REBUILD_PERIOD == 0};
    const int level = ss_level_at(chain->sweeps);
    if (chain->schedule && chain->sample->has_missing) {
        chain->pass.labels = chain->labels;
        chain->pass.first_held = ss_blocks(chain->schedule->ends[level], SS_PANEL) * SS_PANEL;
    } else if (chain->schedule) {
        chain->scored.rows = chain->schedule->ends[level];
        sweep.rebuilds = level == SS_LEVELS - 1;
    }
    for (int64_t k = 0; sweep.rebuilds && k < model->count; k++) {
        double *centre = chain->centres + k * model->columns;
        ss_copy(centre, model->components[k].mean, model->columns);
        ss_moments_restart(&chain->pass.totals[k], centre, &model->components[k]);
    }
    chain->pass.seed = ss_random_seed(&chain->rng);
    chain->sweeps++;
    SS_TRY(ss_pass_run(&chain->pass, draw_panel, &sweep));
    if (!isfinite(chain->pass.log_likelihood))
        return SS_FAIL(SUBSPACE_ERROR_NUMERIC, "the log likelihood of a draw is not finite");
    return SUBSPACE_OK;
}

subspace_status ss_gibbs_log_likelihood(const struct ss_gibbs *chain, double *log_likelihood)
{
    *log_likelihood = chain->pass.log_likelihood;
    if (!chain->schedule)
        return SUBSPACE_OK;
    if (chain->sample->has_missing) {
        const int64_t first = ss_min(chain->pass.first_held, chain->sample->rows);
        double surprise = ss_sum(chain->sample->rows - first, chain->surprises + first);
        SS_TRY(ss_all_sum(chain->sample->distributed, &surprise, 1));
        *log_likelihood += surprise;
        return SUBSPACE_OK;
    }
    const struct ss_scorer *scorer = &chain->pass.scorer;
    const int64_t columns = chain->model->columns;
    SS_SCRATCH(scratch);
    double *shift = ss_reals(&scratch, 1 + columns, columns);
    SS_TRY(scratch.status);
    double *products = shift + columns;
    *log_likelihood = ss_sum(chain->sample->rows, chain->surprises);
    SS_TRY(ss_all_sum(chain->sample->distributed, log_likelihood, 1));
    for (int64_t k = 0; k < chain->model->count; k++) {
        const struct ss_component *component = &chain->model->components[k];
        const struct ss_moments *totals = &chain->pass.totals[k];
        for (int64_t j = 0; j < columns; j++)
            shift[j] = component->mean[j] - totals->centre[j];
        SS_TRY(totals->form->apply(totals, shift, component->basis, products));
        *log_likelihood +=
            totals->count * (scorer->log_normalizer + scorer->components[k].log_scale);
        for (int64_t i = 0; i < columns; i++)
            *log_likelihood -=
                0.5 * ss_dot(columns, component->basis + i * columns, products + i * columns) /
                (i < component->dimension ? component->variances[i] : component->noise);
    }
    return SUBSPACE_OK;
}
