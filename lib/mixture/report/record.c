#include "mixture/report/record.h"

#include "core/memory.h"
#include "geometry/basis.h"
#include "mixture/rows/constraints.h"
#include "mixture/scatter/spectrum.h"
#include "numeric/order.h"

#include <math.h>

static double bytes_of_means(const struct ss_mixture_settings *settings, int64_t count,
                             int64_t width)
{
    return sizeof(double) * (double)settings->chains * (double)settings->draws * (double)count *
           (double)width;
}

bool ss_means_are_large(const struct ss_mixture_settings *settings, int64_t count, int64_t width)
{
    return width > SS_MOST_DENSE_COLUMNS && bytes_of_means(settings, count, width) > SS_LARGE_MEANS;
}

/* A caller reads draws from a copy, so those that do not fit twice are of no use. */
subspace_status ss_afford_means(struct ss_mixture_settings *settings, int64_t count, int64_t width)
{
    if (!ss_means_are_large(settings, count, width))
        return SUBSPACE_OK;
    const double bytes = bytes_of_means(settings, count, width);
    double short_of_memory = !ss_memory_suffices(2 * bytes);
    SS_TRY(ss_all_sum(&settings->run, &short_of_memory, 1));
    settings->sums_means = short_of_memory > 0;
    if (settings->sums_means)
        ss_log(&settings->run, SUBSPACE_LOG_WARNING,
               "the draws of 'mean' would take %s, so only their average is kept; lower the option "
               "'draws' or 'chains' to have them",
               ss_size_text(bytes).text);
    return SUBSPACE_OK;
}

subspace_status ss_posterior_declare_draws(struct ss_pool *lasting, struct ss_posterior *posterior)
{
    const struct ss_model *model = &posterior->given.start;
    subspace_draws *draws = posterior->given.draws;
    *draws = (subspace_draws){.chains = posterior->given.settings->chains,
                              .length = posterior->given.settings->draws};
    const int64_t width = posterior->given.sample.scaling->width;
    int64_t largest = 0;
    for (int64_t k = 0; k < model->count; k++)
        largest = ss_max(largest, model->components[k].dimension);
    const int64_t means[] = {model->count, width};
    const int64_t variances[] = {model->count,
                                 ss_min(largest + SS_SPARE_VARIANCES, model->family.frame_size)};
    posterior->log_likelihood = ss_draws_declare(lasting, draws, "log_likelihood", 0, NULL);
    posterior->weight = ss_draws_declare(lasting, draws, "weight", 1, means);
    posterior->dimension = ss_draws_declare(lasting, draws, "dimension", 1, means);
    posterior->noise = ss_draws_declare(lasting, draws, "noise", 1, means);
    posterior->variance = ss_draws_declare(lasting, draws, "variance", 2, variances);
    if (posterior->given.settings->sums_means)
        draws->omitted[0] = "mean";
    else
        posterior->mean = ss_draws_declare(lasting, draws, "mean", 2, means);
    if (posterior->given.settings->keep_points)
        posterior->point = ss_draws_declare(
            lasting, draws, "point", 2, (const int64_t[]){model->count, ss_point_length(width)});
    return lasting->status;
}

/* The directions that count towards the reported dimension, strongest first. */
static subspace_status find_signal(const struct ss_posterior *posterior,
                                   const struct ss_component *component, int64_t place,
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
    int64_t strong = 0;
    for (int64_t i = 0; i < d; i++) {
        variances[i] = -ranked[i].value;
        strong +=
            i < component->constraint.least || variances[i] > SS_FAINT_SIGNAL * component->noise;
    }
    const double total = ss_sum(d, variances) + (double)(columns - d) * component->noise,
                 explained =
                     ss_explained_share(posterior->given.settings, posterior->given.sample.classes);
    const struct ss_dimension_range range = posterior->reported[place];
    signal->dimension = d;
    if (explained < 1 && posterior->sampler->cuts_dimension)
        signal->dimension =
            ss_reported_dimension(ss_max(range.least, component->constraint.least),
                                  ss_min(strong, range.most), variances, total, explained);
    for (int64_t i = 0; i < signal->dimension; i++)
        ss_copy(signal->rows + i * columns, component->basis + ranked[i].index * columns, columns);
    return SUBSPACE_OK;
}

/* sum += basis' diag(weights) basis, with weights of 1 if NULL. */
static subspace_status add_outer(const struct ss_model *start, int64_t place, struct ss_basis basis,
                                 const double *weights, double *sum)
{
    SS_SCRATCH(scratch);
    const int64_t size = start->family.frame_size, d = basis.dimension;
    double *rows = ss_reals(&scratch, d, size);
    SS_TRY(scratch.status);
    ss_scatter_of(start)->map(start, start->components[place].basis, SS_TRANSPOSED, d, basis.rows,
                              rows);
    for (int64_t i = 0; weights && i < d; i++)
        ss_scale(size, sqrt(weights[i]), rows + i * size);
    ss_multiply(SS_TRANSPOSED, SS_PLAIN, size, size, d, 1, rows, rows, 1, sum);
    return SUBSPACE_OK;
}

subspace_status ss_posterior_record(const struct ss_posterior *posterior,
                                    const struct ss_lane *lane)
{
    const int64_t index = lane->chain, draw = lane->kept;
    const struct ss_mixture_chain *chain = &posterior->chains[index];
    const struct ss_model *model = &chain->model;
    const struct ss_scaling *scaling = posterior->given.sample.scaling;
    const subspace_draws *draws = posterior->given.draws;
    const int64_t columns = model->columns, kept = posterior->variance->shape[1];
    SS_SCRATCH(scratch);
    double *rows = ss_reals(&scratch, model->count, 1),
           *excess = ss_reals(&scratch, model->family.frame_size, 1);
    struct ss_basis signal = {0, columns,
                              ss_reals(&scratch, model->family.frame_size, scaling->width)};
    int32_t *places = SS_NEW(&scratch, int32_t, model->count);
    SS_TRY(scratch.status);
    SS_TRY(ss_align_labels(&posterior->pivot, chain->labels, rows, places));

    *ss_draw(draws, posterior->log_likelihood, index, draw) =
        chain->log_likelihood + posterior->log_jacobian;
    if (posterior->sampler->record)
        posterior->sampler->record(chain, index, draw, lane->thin, places);
    for (int64_t k = 0; k < model->count; k++) {
        const struct ss_component *component = &model->components[k];
        const int64_t place = places[k], d = component->dimension;
        SS_TRY(find_signal(posterior, component, place, &signal));
        ss_draw(draws, posterior->dimension, index, draw)[place] = (double)signal.dimension;
        ss_draw(draws, posterior->model_dimension, index, draw)[place] = (double)d;
        struct ss_running_sums *sums = &posterior->sums[index * model->count + place];
        for (int64_t i = 0; i < d; i++)
            excess[i] = fmax(component->variances[i] - component->noise, 0);
        sums->signal_trace += ss_sum(d, excess);
        SS_TRY(add_outer(&posterior->given.start, place,
                         (struct ss_basis){d, columns, component->basis}, excess, sums->signal));
        SS_TRY(add_outer(&posterior->given.start, place, signal, NULL, sums->projector));
        if (posterior->point) {
            ss_widen(scaling, signal.dimension, signal.rows, signal.rows);
            ss_embed((struct ss_basis){signal.dimension, scaling->width, signal.rows},
                     ss_draw(draws, posterior->point, index, draw) +
                         place * ss_point_length(scaling->width));
        }

        ss_draw(draws, posterior->weight, index, draw)[place] = component->weight;
        ss_draw(draws, posterior->noise, index, draw)[place] =
            ss_unscale_square(scaling, component->noise);
        if (sums->mean)
            ss_add_scaled(columns, 1, component->mean, sums->mean);
        else
            ss_unscale_row(scaling, component->mean,
                           ss_draw(draws, posterior->mean, index, draw) + place * scaling->width);
        ss_sort(d, excess);
        for (int64_t i = 0; i < kept; i++)
            ss_draw(draws, posterior->variance, index, draw)[place * kept + i] =
                ss_unscale_square(scaling, component->noise + (i < d ? excess[d - 1 - i] : 0));
    }
    return SUBSPACE_OK;
}
