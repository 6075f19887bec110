/* What is kept of each draw. */
#include "mixture/posterior.h"

#include "mixture/roles.h"
#include "mixture/spectra.h"
#include "numeric/blas.h"
#include "numeric/order.h"
#include "solvers/matching.h"

#include <math.h>

/* Variances are recorded for this many directions beyond the start's largest dimension. */
enum { SPARE_VARIANCES = 3 };

subspace_status ss_posterior_declare_draws(struct ss_pool *lasting, struct ss_posterior *posterior)
{
    const struct ss_model *model = &posterior->start;
    subspace_draws *draws = posterior->draws;
    *draws = (subspace_draws){.chains = posterior->settings->chains,
                              .length = posterior->settings->draws};
    int64_t largest = 0;
    for (int64_t k = 0; k < model->count; k++)
        largest = ss_max(largest, model->components[k].dimension);
    const int64_t means[] = {model->count, model->columns};
    const int64_t variances[] = {model->count,
                                 ss_min(largest + SPARE_VARIANCES, model->rules.frame_size)};
    posterior->log_likelihood = ss_draws_declare(lasting, draws, "log_likelihood", 0, NULL);
    posterior->weight = ss_draws_declare(lasting, draws, "weight", 1, means);
    posterior->dimension = ss_draws_declare(lasting, draws, "dimension", 1, means);
    posterior->noise = ss_draws_declare(lasting, draws, "noise", 1, means);
    posterior->variance = ss_draws_declare(lasting, draws, "variance", 2, variances);
    posterior->mean = ss_draws_declare(lasting, draws, "mean", 2, means);
    if (posterior->settings->keep_points)
        posterior->point =
            ss_draws_declare(lasting, draws, "point", 2,
                             (const int64_t[]){model->count, ss_point_length(model->columns)});
    if (posterior->settings->method == SS_METHOD_WALK) {
        posterior->loss = ss_draws_declare(lasting, draws, "loss", 0, NULL);
        posterior->inverse_temperature =
            ss_draws_declare(lasting, draws, "inverse_temperature", 0, NULL);
        posterior->acceptance = ss_draws_declare(lasting, draws, "acceptance", 2,
                                                 (const int64_t[]){model->count, SS_MOVES});
    }
    return lasting->status;
}

/* The place of each of the draw's components: the one whose rows it shares most in the start. */
static subspace_status align(const struct ss_posterior *posterior, const struct ss_chain *chain,
                             double *rows, int32_t *places)
{
    const int64_t count = chain->model.count;
    SS_SCRATCH(scratch);
    double *shared = ss_reals(&scratch, count, count);
    SS_TRY(scratch.status);
    for (int64_t i = 0; i < posterior->sample.rows; i++)
        shared[chain->labels[i] * count + posterior->pivot[i]] +=
            ss_row_weight(&posterior->sample, i);
    SS_TRY(ss_all_sum(posterior->sample.spread, shared, count * count));
    for (int64_t k = 0; k < count; k++) {
        rows[k] = ss_sum(count, shared + k * count);
        for (int64_t j = 0; j < count; j++)
            if (!ss_same_role(chain->model.components[k].role, posterior->start.components[j].role))
                shared[k * count + j] = -2 * posterior->sample.total_weight;
    }
    return ss_best_matching(count, shared, places);
}

/* The directions that count towards the dimension: above the edge of pure noise, and resolved. */
static subspace_status find_signal(const struct ss_posterior *posterior,
                                   const struct ss_component *component, int64_t place, double rows,
                                   struct ss_basis *signal)
{
    SS_SCRATCH(scratch);
    const int64_t columns = signal->ambient, d = component->dimension;
    struct ss_ranked *ranked = SS_NEW(&scratch, struct ss_ranked, d);
    double *variances = ss_reals(&scratch, d, 1);
    SS_TRY(scratch.status);
    for (int64_t i = 0; i < d; i++)
        ranked[i] = (struct ss_ranked){-component->variances[i], i};
    ss_sort_ranked(d, ranked);
    const double edge = component->noise * ss_noise_edge(columns, rows);
    int64_t above = 0;
    for (int64_t i = 0; i < d; i++) {
        variances[i] = -ranked[i].value;
        above += variances[i] > edge;
    }
    const double total = ss_sum(d, variances) + (double)(columns - d) * component->noise;
    signal->dimension =
        ss_resolved_dimension(&posterior->start.components[place], above, variances, total,
                              ss_explained_share(posterior->settings, posterior->sample.classes));
    if (component->role.least == component->role.most ||
        posterior->settings->method == SS_METHOD_WALK)
        signal->dimension = d;
    for (int64_t i = 0; i < signal->dimension; i++)
        ss_copy(signal->rows + i * columns, component->basis + ranked[i].index * columns, columns);
    return SUBSPACE_OK;
}

/* sum += basis' diag(weights) basis, with weights of 1 if NULL. */
static subspace_status add_outer(const struct ss_model *start, int64_t place, struct ss_basis basis,
                                 const double *weights, double *sum)
{
    SS_SCRATCH(scratch);
    const int64_t size = start->rules.frame_size, d = basis.dimension;
    double *rows = ss_reals(&scratch, d, size);
    SS_TRY(scratch.status);
    if (ss_is_wide(start))
        ss_multiply(SS_PLAIN, SS_TRANSPOSED, d, size, basis.ambient, 1, basis.rows,
                    start->components[place].basis, 0, rows);
    else
        ss_copy(rows, basis.rows, d * size);
    for (int64_t i = 0; weights && i < d; i++)
        ss_scale(size, sqrt(weights[i]), rows + i * size);
    ss_multiply(SS_TRANSPOSED, SS_PLAIN, size, size, d, 1, rows, rows, 1, sum);
    return SUBSPACE_OK;
}

static void record_walk(const struct ss_posterior *posterior, int64_t index, int64_t draw,
                        const int32_t *places)
{
    const struct ss_walk *walk = &posterior->chains[index].walk;
    const double unit = posterior->sample.scaling->unit;
    *ss_draw(posterior->draws, posterior->loss, index, draw) = walk->loss * unit * unit;
    *ss_draw(posterior->draws, posterior->inverse_temperature, index, draw) =
        walk->target->psi / (unit * unit);
    double *acceptance = ss_draw(posterior->draws, posterior->acceptance, index, draw);
    for (int64_t k = 0; k < walk->model->count; k++)
        for (int move = 0; move < SS_MOVES; move++)
            acceptance[places[k] * SS_MOVES + move] =
                walk->accepted[k * SS_MOVES + move] / (double)posterior->thin;
}

subspace_status ss_posterior_record(const struct ss_posterior *posterior, int64_t index,
                                    int64_t draw)
{
    const struct ss_chain *chain = &posterior->chains[index];
    const struct ss_model *model = &chain->model;
    const struct ss_scaling *scaling = posterior->sample.scaling;
    const subspace_draws *draws = posterior->draws;
    const int64_t columns = model->columns, kept = posterior->variance->shape[1];
    const double unit_variance = scaling->unit * scaling->unit;
    SS_SCRATCH(scratch);
    double *rows = ss_reals(&scratch, model->count, 1),
           *excess = ss_reals(&scratch, model->rules.frame_size, 1);
    struct ss_basis signal = {0, columns, ss_reals(&scratch, model->rules.frame_size, columns)};
    int32_t *places = SS_NEW(&scratch, int32_t, model->count);
    SS_TRY(scratch.status);
    SS_TRY(align(posterior, chain, rows, places));

    *ss_draw(draws, posterior->log_likelihood, index, draw) =
        chain->log_likelihood + posterior->log_jacobian;
    if (posterior->loss)
        record_walk(posterior, index, draw, places);
    for (int64_t k = 0; k < model->count; k++) {
        const struct ss_component *component = &model->components[k];
        const int64_t place = places[k], d = component->dimension;
        SS_TRY(find_signal(posterior, component, place, rows[k], &signal));
        ss_draw(draws, posterior->dimension, index, draw)[place] = (double)signal.dimension;
        if (posterior->point)
            ss_embed(signal, ss_draw(draws, posterior->point, index, draw) +
                                 place * ss_point_length(columns));
        struct ss_running_sums *sums = &chain->sums[place];
        for (int64_t i = 0; i < d; i++)
            excess[i] = fmax(component->variances[i] - component->noise, 0);
        sums->signal_trace += ss_sum(d, excess);
        SS_TRY(add_outer(&posterior->start, place, (struct ss_basis){d, columns, component->basis},
                         excess, sums->signal));
        SS_TRY(add_outer(&posterior->start, place, signal, NULL, sums->projector));

        ss_draw(draws, posterior->weight, index, draw)[place] = component->weight;
        ss_draw(draws, posterior->noise, index, draw)[place] = component->noise * unit_variance;
        ss_unscale_row(scaling, columns, component->mean,
                       ss_draw(draws, posterior->mean, index, draw) + place * columns);
        ss_sort(d, excess);
        for (int64_t i = 0; i < kept; i++)
            ss_draw(draws, posterior->variance, index, draw)[place * kept + i] =
                unit_variance * (component->noise + (i < d ? excess[d - 1 - i] : 0));
    }
    return SUBSPACE_OK;
}
