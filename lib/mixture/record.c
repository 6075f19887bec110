/* What is kept of each draw. */
#include "mixture/posterior.h"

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
    for (int64_t k = 0; k < count; k++) {
        rows[k] = ss_sum(count, shared + k * count);
        for (int64_t j = 0; j < count; j++)
            if (!ss_same_role(chain->model.components[k].role, posterior->start.components[j].role))
                shared[k * count + j] = -2 * posterior->sample.total_weight;
    }
    return ss_best_matching(count, shared, places);
}

/* The directions that stand above the edge of pure noise, and so count towards the dimension. */
static void find_signal(const struct ss_posterior *posterior, const struct ss_component *component,
                        double rows, struct ss_basis *signal)
{
    const double root = 1 + sqrt((double)signal->ambient / rows);
    const bool all_count = component->role.least == component->role.most ||
                           posterior->settings->method == SS_METHOD_WALK;
    signal->dimension = 0;
    for (int64_t i = 0; i < component->dimension; i++)
        if (all_count || component->variances[i] > component->noise * fmax(1.5, root * root))
            ss_copy(signal->rows + signal->dimension++ * signal->ambient,
                    component->basis + i * signal->ambient, signal->ambient);
}

/* `signal` is used up as workspace. */
static void add_to_sums(const struct ss_component *component, struct ss_basis signal,
                        const struct ss_running_sums *sums)
{
    const int64_t size = signal.ambient, d = component->dimension;
    ss_multiply(SS_TRANSPOSED, SS_PLAIN, size, size, signal.dimension, 1, signal.rows, signal.rows,
                1, sums->projector);
    ss_copy(signal.rows, component->basis, d * size);
    for (int64_t i = 0; i < d; i++)
        ss_scale(size, component->variances[i] - component->noise, signal.rows + i * size);
    ss_multiply(SS_TRANSPOSED, SS_PLAIN, size, size, d, 1, signal.rows, component->basis, 1,
                sums->signal);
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
           *sorted = ss_reals(&scratch, model->rules.frame_size, 1);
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
        find_signal(posterior, component, rows[k], &signal);
        ss_draw(draws, posterior->dimension, index, draw)[place] = (double)signal.dimension;
        if (posterior->point)
            ss_embed(signal, ss_draw(draws, posterior->point, index, draw) +
                                 place * ss_point_length(columns));
        add_to_sums(component, signal, &chain->sums[place]);

        ss_draw(draws, posterior->weight, index, draw)[place] = component->weight;
        ss_draw(draws, posterior->noise, index, draw)[place] = component->noise * unit_variance;
        ss_unscale_row(scaling, columns, component->mean,
                       ss_draw(draws, posterior->mean, index, draw) + place * columns);
        ss_copy(sorted, component->variances, d);
        ss_sort(d, sorted);
        for (int64_t i = 0; i < kept; i++)
            ss_draw(draws, posterior->variance, index, draw)[place * kept + i] =
                unit_variance * (i < d ? sorted[d - 1 - i] : component->noise);
    }
    return SUBSPACE_OK;
}
