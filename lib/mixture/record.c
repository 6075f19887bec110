/* What is kept of each draw, and the estimate made from it. */
#include "mixture/posterior.h"

#include "numeric/blas.h"
#include "numeric/lapack.h"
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
        shared[chain->gibbs.labels[i] * count + posterior->pivot[i]] +=
            ss_row_weight(&posterior->sample, i);
    for (int64_t k = 0; k < count; k++) {
        rows[k] = ss_sum(count, shared + k * count);
        for (int64_t j = 0; j < count; j++)
            if (!ss_same_role(chain->model.components[k].role, posterior->start.components[j].role))
                shared[k * count + j] = -2 * posterior->sample.total_weight;
    }
    return ss_best_matching(count, shared, places);
}

/* The variance below which a direction could be pure noise, and so does not count. */
static double noise_edge(const struct ss_component *component, int64_t columns, double rows)
{
    if (component->role.least == component->role.most)
        return 0;
    const double root = 1 + sqrt((double)columns / rows);
    return component->noise * fmax(1.5, root * root);
}

/* Adds the component to its running sums, and returns its reported dimension. */
static int64_t add_to_sums(const struct ss_model *model, const struct ss_component *component,
                           double edge, double *work, const struct ss_running_sums *sums)
{
    const int64_t size = model->rules.frame_size, d = component->dimension;
    int64_t counted = 0;
    for (int64_t i = 0; i < d; i++)
        if (component->variances[i] > edge)
            ss_copy(work + counted++ * size, component->basis + i * size, size);
    ss_multiply(SS_TRANSPOSED, SS_PLAIN, size, size, counted, 1, work, work, 1, sums->projector);
    ss_copy(work, component->basis, d * size);
    for (int64_t i = 0; i < d; i++)
        ss_scale(size, component->variances[i] - component->noise, work + i * size);
    ss_multiply(SS_TRANSPOSED, SS_PLAIN, size, size, d, 1, work, component->basis, 1, sums->signal);
    return counted;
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
    double *rows = ss_reals(&scratch, model->count, 1);
    double *work = ss_reals(&scratch, model->rules.frame_size, model->rules.frame_size);
    int32_t *places = SS_NEW(&scratch, int32_t, model->count);
    SS_TRY(scratch.status);
    SS_TRY(align(posterior, chain, rows, places));

    *ss_draw(draws, posterior->log_likelihood, index, draw) =
        chain->gibbs.pass.log_likelihood + posterior->log_jacobian;
    for (int64_t k = 0; k < model->count; k++) {
        const struct ss_component *component = &model->components[k];
        const int64_t place = places[k], d = component->dimension;
        ss_draw(draws, posterior->weight, index, draw)[place] = component->weight;
        ss_draw(draws, posterior->noise, index, draw)[place] = component->noise * unit_variance;
        ss_draw(draws, posterior->dimension, index, draw)[place] = (double)add_to_sums(
            model, component, noise_edge(component, columns, rows[k]), work, &chain->sums[place]);
        ss_unscale_row(scaling, columns, component->mean,
                       ss_draw(draws, posterior->mean, index, draw) + place * columns);
        ss_copy(work, component->variances, d);
        ss_sort(d, work);
        for (int64_t i = 0; i < kept; i++)
            ss_draw(draws, posterior->variance, index, draw)[place * kept + i] =
                unit_variance * (i < d ? work[d - 1 - i] : component->noise);
    }
    return SUBSPACE_OK;
}

static double mean_of_element(const struct ss_posterior *posterior,
                              const struct ss_draw_array *array, int64_t element)
{
    const int64_t total = posterior->draws->chains * posterior->draws->length;
    double offset = 0;
    for (int64_t i = 0; i < total; i++)
        offset += array->values[i * array->elements + element] - array->values[element];
    return array->values[element] + offset / (double)total;
}

static subspace_status summarize_component(const struct ss_posterior *posterior, int64_t k,
                                           const struct ss_model *model, double *table)
{
    struct ss_component *component = &model->components[k];
    const struct ss_scaling *scaling = posterior->sample.scaling;
    const int64_t columns = model->columns, size = model->rules.frame_size;
    const int64_t total = posterior->draws->chains * posterior->draws->length;
    SS_SCRATCH(scratch);
    double *signal = ss_reals(&scratch, size, size);
    SS_TRY(scratch.status);

    ss_fill(table, 0, size);
    for (int64_t i = 0; i < total; i++)
        table[(int64_t)posterior->dimension->values[i * model->count + k]]++;
    for (int64_t d = 0; d < size; d++)
        table[d] /= (double)total;
    const int64_t d = component->dimension = ss_argmax(size, table);
    component->weight = mean_of_element(posterior, posterior->weight, k);
    for (int64_t j = 0; j < columns; j++)
        component->mean[j] =
            (mean_of_element(posterior, posterior->mean, k * columns + j) - scaling->centre[j]) *
            scaling->factor[j];

    for (int64_t c = 0; c < posterior->draws->chains; c++)
        ss_add_scaled(size * size, 1 / (double)total, posterior->chains[c].sums[k].signal, signal);
    /* The estimate will score recorded values, which are more spread than the latent ones. */
    for (int64_t j = 0; j < size; j++)
        signal[j * size + j] += ss_blur(&model->rules, j);
    struct ss_spectrum spectrum;
    SS_TRY(ss_spectrum_find(&scratch, size, signal, &spectrum));
    SS_TRY(ss_spectrum_vectors(&spectrum, d, component->basis));
    const double noise =
        mean_of_element(posterior, posterior->noise, k) / (scaling->unit * scaling->unit);
    double rest = 0;
    for (int64_t i = d; i < size; i++)
        rest += spectrum.values[i] > 1e-13 * spectrum.values[0] ? spectrum.values[i] : 0;
    component->noise = fmax(noise + rest / (double)(columns - d), SS_NOISE_FLOOR);
    for (int64_t i = 0; i < d; i++)
        component->variances[i] = fmax(noise + spectrum.values[i], component->noise);
    return SUBSPACE_OK;
}

static void pool_noise(const struct ss_model *model)
{
    double rest = 0, freedom = 0;
    for (const struct ss_component *c = model->components; c < model->components + model->count;
         c++) {
        rest += c->weight * (double)(model->columns - c->dimension) * c->noise;
        freedom += c->weight * (double)(model->columns - c->dimension);
    }
    for (struct ss_component *c = model->components; c < model->components + model->count; c++) {
        c->noise = rest / freedom;
        for (int64_t i = 0; i < c->dimension; i++)
            c->variances[i] = fmax(c->variances[i], c->noise);
    }
}

subspace_status ss_posterior_summarize(const struct ss_posterior *posterior, struct ss_model *model,
                                       double *dimension_table)
{
    for (int64_t k = 0; k < model->count; k++)
        SS_TRY(summarize_component(posterior, k, model,
                                   dimension_table + k * model->rules.frame_size));
    if (model->rules.shared_noise)
        pool_noise(model);
    return SUBSPACE_OK;
}
