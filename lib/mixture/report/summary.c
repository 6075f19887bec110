#include "mixture/report/summary.h"

#include "mixture/em/cut.h"
#include "mixture/rows/constraints.h"
#include "mixture/scatter/spectrum.h"

#include <math.h>

static double mean_of_element(const struct ss_posterior *posterior,
                              const struct ss_draw_array *array, int64_t element)
{
    const int64_t total = posterior->given.draws->chains * posterior->given.draws->length;
    double offset = 0;
    for (int64_t i = 0; i < total; i++)
        offset += array->values[i * array->elements + element] - array->values[element];
    return array->values[element] + offset / (double)total;
}

/* `spare` has the data's width. */
static void average_mean(const struct ss_posterior *posterior, int64_t k, double *spare,
                         double *mean)
{
    const struct ss_scaling *scaling = posterior->given.sample.scaling;
    const subspace_draws *draws = posterior->given.draws;
    if (!posterior->mean) {
        ss_fill(mean, 0, scaling->columns);
        for (int64_t c = 0; c < draws->chains; c++)
            ss_add_scaled(scaling->columns, 1 / (double)(draws->chains * draws->length),
                          posterior->sums[c * posterior->given.start.count + k].mean, mean);
        return;
    }
    for (int64_t j = 0; j < scaling->width; j++)
        spare[j] = mean_of_element(posterior, posterior->mean, k * scaling->width + j);
    const subspace_data means = ss_data_view(spare, 1, scaling->width);
    ss_scale_row(scaling, &means, 0, mean);
}

/* The leading vectors of one of the running sums, in the data's columns. */
static subspace_status leading_vectors(const struct ss_model *start, int64_t k,
                                       const struct ss_spectrum *spectrum, int64_t count,
                                       double *basis)
{
    SS_SCRATCH(scratch);
    double *vectors = ss_reals(&scratch, count, spectrum->order);
    SS_TRY(scratch.status);
    SS_TRY(ss_spectrum_vectors(spectrum, count, vectors));
    ss_scatter_of(start)->map(start, start->components[k].basis, SS_PLAIN, count, vectors, basis);
    return SUBSPACE_OK;
}

/* The estimate will score recorded values, which vary more than the latent ones. */
static double add_rounding(const struct ss_model *start, int64_t k, double *signal)
{
    double trace = 0;
    for (int64_t j = 0; start->family.steps && j < start->columns; j++) {
        const double variance = ss_rounding_variance(&start->family, j);
        trace += variance;
        ss_scatter_of(start)->add_variance(start, start->components[k].basis, j, variance, signal);
    }
    return trace;
}

/* The noise that is left beside `d` directions of a signal with this spectrum and trace. */
static double noise_beside(const struct ss_spectrum *spectrum, double trace, double noise,
                           int64_t d, int64_t columns)
{
    const double rest = fmax(trace - ss_sum(d, spectrum->values) - 1e-13 * trace, 0);
    return fmax(noise + rest / (double)(columns - d), SS_NOISE_FLOOR);
}

/* The share of the draws in which a component has each dimension. Returns the commonest. */
static int64_t tabulate(const struct ss_posterior *posterior, const struct ss_draw_array *dimension,
                        int64_t k, double *table)
{
    const int64_t size = posterior->given.start.family.frame_size,
                  total = posterior->given.draws->chains * posterior->given.draws->length;
    ss_fill(table, 0, size);
    for (int64_t i = 0; i < total; i++)
        table[(int64_t)dimension->values[i * dimension->elements + k]]++;
    for (int64_t d = 0; d < size; d++)
        table[d] /= (double)total;
    return ss_argmax(size, table);
}

static subspace_status summarize_component(const struct ss_posterior *posterior, int64_t k,
                                           int64_t d, const struct ss_model *model)
{
    struct ss_component *component = &model->components[k];
    const struct ss_scaling *scaling = posterior->given.sample.scaling;
    const int64_t columns = model->columns, size = model->family.frame_size;
    const int64_t total = posterior->given.draws->chains * posterior->given.draws->length;
    SS_SCRATCH(scratch);
    double *signal = ss_reals(&scratch, size, size), *mean = ss_reals(&scratch, scaling->width, 1);
    SS_TRY(scratch.status);

    component->weight = mean_of_element(posterior, posterior->weight, k);
    average_mean(posterior, k, mean, component->mean);

    double trace = add_rounding(&posterior->given.start, k, signal);
    for (int64_t c = 0; c < posterior->given.draws->chains; c++) {
        ss_add_scaled(size * size, 1 / (double)total,
                      posterior->sums[c * posterior->given.start.count + k].signal, signal);
        trace += posterior->sums[c * posterior->given.start.count + k].signal_trace / (double)total;
    }
    struct ss_spectrum spectrum;
    SS_TRY(ss_spectrum_find(&scratch, size, signal, &spectrum));
    const double noise = ss_scale_square(scaling, mean_of_element(posterior, posterior->noise, k));

    /* Unequal steps give recorded values significant directions that the latent ones lack. */
    if (model->family.steps &&
        ss_explained_share(posterior->given.settings, posterior->given.sample.classes) == 1) {
        const double edge =
            ss_noise_edge(columns, component->weight * posterior->given.sample.total_weight);
        for (int64_t more = d + 1; more <= component->constraint.most; more++)
            if (noise + spectrum.values[more - 1] >
                edge * noise_beside(&spectrum, trace, noise, more, columns))
                d = more;
    }
    component->dimension = d;
    component->noise = noise_beside(&spectrum, trace, noise, d, columns);
    SS_TRY(leading_vectors(&posterior->given.start, k, &spectrum, d, component->basis));
    for (int64_t i = 0; i < d; i++)
        component->variances[i] = fmax(noise + spectrum.values[i], component->noise);
    return SUBSPACE_OK;
}

static subspace_status summarize(const struct ss_posterior *posterior, const int64_t *dimensions,
                                 struct ss_model *model)
{
    for (int64_t k = 0; k < model->count; k++)
        SS_TRY(summarize_component(posterior, k, dimensions[k], model));
    ss_model_change_family(model, model->family);
    return SUBSPACE_OK;
}

/* The draws cut each component alone. If one keeps a last direction and another does not, their
 * noises differ by a large factor, and that alone decides the rows' clusters. */
static subspace_status keep_clusters(const struct ss_posterior *posterior, const int64_t *uncut,
                                     int64_t *dimensions, struct ss_model *model)
{
    SS_SCRATCH(scratch);
    struct ss_model whole;
    SS_TRY(ss_model_clone(&scratch, model, &whole));
    SS_TRY(summarize(posterior, uncut, &whole));
    while (memcmp(dimensions, uncut, (size_t)model->count * sizeof *uncut) != 0) {
        double moved;
        SS_TRY(ss_count_moves_between(posterior->given.settings->run.threads,
                                      &posterior->given.sample, &whole, model, &moved));
        if (moved <= SS_TOLERATED_MOVES)
            break;
        for (int64_t k = 0; k < model->count; k++)
            dimensions[k] = ss_min(ss_finer_dimension(dimensions[k]), uncut[k]);
        SS_TRY(summarize(posterior, dimensions, model));
    }
    return SUBSPACE_OK;
}

subspace_status ss_posterior_summarize(const struct ss_posterior *posterior, struct ss_model *model,
                                       double *dimension_table)
{
    SS_SCRATCH(scratch);
    const int64_t count = model->count, size = model->family.frame_size;
    int64_t *dimensions = SS_NEW(&scratch, int64_t, count),
            *uncut = SS_NEW(&scratch, int64_t, count);
    double *spare = ss_reals(&scratch, size, 1);
    SS_TRY(scratch.status);
    bool cuts = false;
    for (int64_t k = 0; k < count; k++) {
        dimensions[k] = tabulate(posterior, posterior->dimension, k, dimension_table + k * size);
        uncut[k] = ss_max(dimensions[k], tabulate(posterior, posterior->model_dimension, k, spare));
        cuts |= dimensions[k] < uncut[k];
    }
    SS_TRY(summarize(posterior, dimensions, model));
    if (cuts && count > 1 && posterior->given.settings->explained == 0)
        SS_TRY(keep_clusters(posterior, uncut, dimensions, model));
    return SUBSPACE_OK;
}

static subspace_status find_mean_subspace(struct ss_pool *pool,
                                          const struct ss_posterior *posterior, int64_t k,
                                          struct ss_mean_subspace *mean)
{
    const int64_t size = posterior->given.start.family.frame_size,
                  total = posterior->given.draws->chains * posterior->given.draws->length;
    SS_SCRATCH(scratch);
    double *projector = ss_reals(&scratch, size, size);
    SS_TRY(scratch.status);
    for (int64_t c = 0; c < posterior->given.draws->chains; c++)
        ss_add_scaled(size * size, 1 / (double)total,
                      posterior->sums[c * posterior->given.start.count + k].projector, projector);
    struct ss_spectrum spectrum;
    SS_TRY(ss_spectrum_find(&scratch, size, projector, &spectrum));

    /* E |P - M|^2 = E tr P + tr M - 2 tr (E P M), and a chord is sqrt(2) chordal distances. */
    double square = mean_of_element(posterior, posterior->dimension, k);
    int64_t d = 0;
    for (; d < size && spectrum.values[d] > 0.5; d++)
        square += 1 - 2 * spectrum.values[d];
    const struct ss_scaling *scaling = posterior->given.sample.scaling;
    *mean = (struct ss_mean_subspace){{d, scaling->width, ss_reals(pool, d, scaling->width)},
                                      sqrt(fmax(square / 2, 0))};
    SS_TRY(pool->status);
    SS_TRY(leading_vectors(&posterior->given.start, k, &spectrum, d, mean->basis.rows));
    ss_widen(scaling, d, mean->basis.rows, mean->basis.rows);
    return SUBSPACE_OK;
}

subspace_status ss_posterior_mean_subspaces(struct ss_pool *pool,
                                            const struct ss_posterior *posterior,
                                            struct ss_mean_subspace **means)
{
    *means = SS_NEW(pool, struct ss_mean_subspace, posterior->given.start.count);
    SS_TRY(pool->status);
    for (int64_t k = 0; k < posterior->given.start.count; k++)
        SS_TRY(find_mean_subspace(pool, posterior, k, &(*means)[k]));
    return SUBSPACE_OK;
}
