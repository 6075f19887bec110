/* The conditionals of what belongs to a row: its label, Student weight, gaps and unrounded cells.
 */
#include "mixture/gibbs.h"

#include "numeric/blas.h"
#include "random/distributions.h"

#include <math.h>

/* Updating the totals row by row piles up rounding error, so they are rebuilt this often. */
enum { REBUILD_PERIOD = 32 };

struct sweep {
    struct ss_gibbs *chain;
    bool rebuilds;
};

static void draw_gaps(const struct ss_scorer *scorer, struct ss_worker *worker, int64_t k,
                      double tail_weight, double *row)
{
    const struct ss_component *component = &scorer->model->components[k];
    const double spread = sqrt(component->noise / tail_weight);
    struct ss_gaps *gaps = &worker->panel.gaps;
    ss_gaps_find(gaps, scorer->model->columns, row);
    ss_gaps_condition(gaps, scorer, k, row);
    for (int64_t i = 0; i < gaps->count; i++)
        row[gaps->columns[i]] = gaps->filled[gaps->columns[i]] + spread * ss_normal(&worker->rng);
    ss_normals(&worker->rng, component->dimension, gaps->scores);
    ss_gaps_add_spread(gaps, scorer, k, spread, gaps->scores, row);
}

/* Each rounded cell in turn, inside its interval and given the rest of the row. */
static void draw_unrounded(struct ss_gibbs *chain, struct ss_worker *worker, int64_t k,
                           double tail_weight, int64_t index, double *row)
{
    const struct ss_kernels *kernels = ss_kernels();
    const struct ss_component *component = &chain->model->components[k];
    const struct ss_scorer *scorer = &chain->pass.scorer;
    const struct ss_scored_component *scored = &scorer->components[k];
    const int64_t columns = chain->model->columns, d = component->dimension;
    double *scores = worker->panel.gaps.scores, *recorded = worker->row;
    ss_sample_row(chain->sample, index, recorded);
    for (int64_t i = 0; i < d; i++)
        scores[i] = kernels->dot(columns, scorer->directions + (scored->first + i) * columns, row) -
                    scorer->offsets[scored->first + i];

    for (int64_t j = 0; j < columns; j++) {
        const double half_step = 0.5 * chain->model->rules.steps[j];
        if (half_step == 0 || isnan(recorded[j]))
            continue;
        const double *loadings = scored->by_column + j * d;
        const double gradient =
            (row[j] - component->mean[j]) / component->noise - kernels->dot(d, loadings, scores);
        const double mean = row[j] - gradient / scored->diagonal[j];
        const double root = sqrt(tail_weight * scored->diagonal[j]), centre = recorded[j] - mean;
        const double value = mean + ss_truncated_normal(&worker->rng, (centre - half_step) * root,
                                                        (centre + half_step) * root) /
                                        root;
        ss_add_scaled(d, value - row[j], loadings, scores);
        chain->latent[index * columns + j] = row[j] = value;
    }
}

static subspace_status draw_panel(void *context, struct ss_worker *worker, int64_t first)
{
    const struct sweep *sweep = context;
    struct ss_gibbs *chain = sweep->chain;
    const struct ss_panel *panel = &worker->panel;
    const double tails = chain->model->rules.tails;
    for (int64_t r = 0; r < panel->count; r++) {
        const int64_t index = first + r, previous = chain->labels[index];
        const int64_t k =
            ss_categorical(&worker->rng, chain->model->count, panel->shares + r, SS_PANEL, 1);
        if (!sweep->rebuilds && k == previous)
            continue;
        chain->labels[index] = (int32_t)k;
        double *row = panel->rows + r * panel->stride, tail_weight = 1;
        if (!isinf(tails))
            tail_weight = 2 * ss_gamma(&worker->rng, 0.5 * (tails + (double)panel->observed[r])) /
                          (tails + panel->distances[k * SS_PANEL + r]);
        if (panel->observed[r] < chain->model->columns)
            draw_gaps(&chain->pass.scorer, worker, k, tail_weight, row);
        if (chain->latent)
            draw_unrounded(chain, worker, k, tail_weight, index, row);

        const double weight = ss_row_weight(chain->sample, index);
        ss_moments_add_row(&worker->joined[k], row, weight, weight * tail_weight);
        if (!sweep->rebuilds)
            ss_moments_add_row(&worker->left[previous], row, weight, weight);
    }
    return SUBSPACE_OK;
}

subspace_status ss_gibbs_draw_rows(struct ss_gibbs *chain)
{
    const struct ss_model *model = chain->model;
    const bool rows_change = !isinf(model->rules.tails) || chain->latent ||
                             chain->sample->has_missing || ss_is_wide(model);
    struct sweep sweep = {chain, rows_change || chain->sweeps % REBUILD_PERIOD == 0};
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
