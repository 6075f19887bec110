/* The estimate that the draws add up to. */
#include "mixture/posterior.h"

#include "numeric/blas.h"
#include "numeric/lapack.h"

#include <math.h>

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
    const double noise = ss_pooled_noise(model);
    for (struct ss_component *c = model->components; c < model->components + model->count; c++) {
        c->noise = noise;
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

static subspace_status find_mean_subspace(struct ss_pool *pool,
                                          const struct ss_posterior *posterior, int64_t k,
                                          struct ss_mean_subspace *mean)
{
    const int64_t size = posterior->start.rules.frame_size,
                  total = posterior->draws->chains * posterior->draws->length;
    SS_SCRATCH(scratch);
    double *projector = ss_reals(&scratch, size, size);
    SS_TRY(scratch.status);
    for (int64_t c = 0; c < posterior->draws->chains; c++)
        ss_add_scaled(size * size, 1 / (double)total, posterior->chains[c].sums[k].projector,
                      projector);
    struct ss_spectrum spectrum;
    SS_TRY(ss_spectrum_find(&scratch, size, projector, &spectrum));

    /* E |P - M|^2 = E trace P + trace M - 2 trace (E P M), and a chord is sqrt(2) chordal
     * distances. */
    double square = mean_of_element(posterior, posterior->dimension, k);
    int64_t d = 0;
    for (; d < size && spectrum.values[d] > 0.5; d++)
        square += 1 - 2 * spectrum.values[d];
    *mean = (struct ss_mean_subspace){
        {d, posterior->start.columns, ss_reals(pool, d, posterior->start.columns)},
        sqrt(fmax(square / 2, 0))};
    SS_TRY(pool->status);
    return ss_spectrum_vectors(&spectrum, d, mean->basis.rows);
}

subspace_status ss_posterior_mean_subspaces(struct ss_pool *pool,
                                            const struct ss_posterior *posterior,
                                            struct ss_mean_subspace **means)
{
    *means = SS_NEW(pool, struct ss_mean_subspace, posterior->start.count);
    SS_TRY(pool->status);
    for (int64_t k = 0; k < posterior->start.count; k++)
        SS_TRY(find_mean_subspace(pool, posterior, k, &(*means)[k]));
    return SUBSPACE_OK;
}
