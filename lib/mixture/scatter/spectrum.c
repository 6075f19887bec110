#include "mixture/scatter/spectrum.h"

#include <math.h>

subspace_status ss_find_component_spectrum(const struct ss_model *model,
                                           const struct ss_moments *moments,
                                           struct ss_component_spectrum *found)
{
    const int64_t columns = model->columns, size = model->family.frame_size;
    if (moments->count < SS_FEWEST_ROWS || !(moments->mass > 0))
        return SUBSPACE_OK;
    SS_SCRATCH(scratch);
    const bool pools = model->family.pooling.rows > 0;
    if (pools) {
        struct ss_moments *pooled = ss_moments_create(&scratch, model, 1, true, false);
        SS_TRY(scratch.status);
        ss_moments_pool(pooled, moments, &model->family.pooling);
        for (int64_t j = 0; j < columns; j++) /* pseudo-rows are rounded like the others */
            pooled->diagonal[j] +=
                model->family.pooling.rows * ss_rounding_variance(&model->family, j);
        pooled->expendable = true;
        moments = pooled;
    }
    found->count = moments->count;
    found->shift = ss_reals(&found->pool, 1, columns);
    found->rests = ss_reals(&found->pool, size + 1, 1);
    double *matrix = ss_reals(&found->pool, size, size);
    SS_TRY(found->pool.status);
    if (model->family.affine)
        ss_add_scaled(columns, 1 / moments->mass, moments->sum, found->shift);

    /* Dividing by the mass has the same fixed point and gets there sooner (Kent,
     * Tyler and Vardi), if the component is on its own. */
    const double divisor = model->family.shared_noise || pools ? moments->count : moments->mass;
    SS_TRY(moments->form->condense(model, moments, divisor, found, matrix));
    SS_TRY(ss_spectrum_find(&found->pool, size, matrix, &found->spectrum));
    for (int64_t d = size - 1; d >= 0; d--)
        found->rests[d] = found->rests[d + 1] + fmax(found->spectrum.values[d], 0);
    return SUBSPACE_OK;
}

/* The spectrum from `d` on looks like noise, and not like mere rounding. */
static bool is_floor(const struct ss_model *model, const struct ss_component_spectrum *found,
                     int64_t d)
{
    const double rounding = ss_mean_rounding_variance(&model->family, model->columns);
    const double next = fmax(found->spectrum.values[d], SS_NOISE_FLOOR),
                 left = (double)(model->columns - d), edge = 1 + sqrt(left / found->count);
    return next > SS_ROUNDING_MARGIN * rounding &&
           next <= SS_FLOOR_MARGIN * edge * edge * fmax(found->rests[d] / left, SS_NOISE_FLOOR);
}

/* Any spectrum falls steeply at its very end, and where it runs out of rows. */
static bool is_readable(const struct ss_model *model, const struct ss_component_spectrum *found,
                        int64_t d)
{
    return d < model->family.frame_size && 4 * d <= 3 * model->columns &&
           2 * (double)d < found->count;
}

/* A fall to a floor, or else a very steep one. */
int64_t ss_last_eigengap(const struct ss_model *model, const struct ss_component_spectrum *found)
{
    const double *values = found->spectrum.values;
    int64_t gap = 0;
    for (int64_t d = 1; is_readable(model, found, d); d++)
        if (values[d - 1] > (is_floor(model, found, d) ? SS_LEAST_SIGNAL : SS_STEEP_FALL) *
                                fmax(values[d], SS_NOISE_FLOOR))
            gap = d;
    return gap;
}

bool ss_ends_in_floor(const struct ss_model *model, const struct ss_component_spectrum *found,
                      int64_t dimension)
{
    return is_readable(model, found, dimension) && is_floor(model, found, dimension);
}

double ss_noise_edge(int64_t columns, double rows)
{
    const double root = 1 + sqrt((double)columns / rows);
    return fmax(SS_LEAST_SIGNAL, root * root);
}

int64_t ss_reported_dimension(int64_t least, int64_t count, const double *variances, double total,
                              double explained)
{
    int64_t d = 0;
    for (double sum = 0; d < count && (d < least || explained == 1 || sum < explained * total); d++)
        sum += variances[d];
    return d;
}
