#include "mixture/spectra.h"

#include "numeric/blas.h"

#include <math.h>

/*
 * Nystrom's approximation P' inverse(P V') P from the products P of the covariance with the frame
 * V. Its vectors are the next frame, so EM's iterations double as those of the power method.
 */
static subspace_status approximate(const struct ss_model *model, const struct ss_moments *moments,
                                   double divisor, struct ss_component_spectrum *found,
                                   double *gram)
{
    const int64_t columns = model->columns, size = model->rules.frame_size;
    SS_SCRATCH(scratch);
    double *products = ss_reals(&scratch, size, columns);
    double *values = ss_reals(&scratch, size, 1), *vectors = ss_reals(&scratch, size, size);
    SS_TRY(scratch.status);
    found->roots = ss_reals(&found->pool, size, columns);
    SS_TRY(found->pool.status);
    SS_TRY(ss_moments_apply(moments, found->shift, size, moments->probes, products));
    double trace = ss_moments_trace(moments, found->shift);
    for (int64_t j = 0; model->rules.steps && j < columns; j++) {
        const double blur = moments->mass * ss_blur(&model->rules, j);
        trace += blur;
        for (int64_t at = j; at < size * columns; at += columns)
            products[at] += blur * moments->probes[at];
    }
    ss_multiply(SS_PLAIN, SS_TRANSPOSED, size, size, columns, 1, products, moments->probes, 0,
                gram);
    SS_TRY(ss_eigen(size, gram, size, values, vectors));
    for (int64_t i = 0; i < size; i++)
        ss_scale(size, values[i] > 1e-14 * fabs(values[0]) ? 1 / sqrt(values[i] * divisor) : 0,
                 vectors + i * size);
    ss_multiply(SS_PLAIN, SS_PLAIN, size, columns, size, 1, vectors, products, 0, found->roots);
    ss_gram(SS_PLAIN, size, columns, found->roots, gram);
    for (int64_t i = 0; i < size; i++)
        trace -= divisor * gram[i * size + i];
    found->rests[size] = fmax(trace / divisor, 0);
    return SUBSPACE_OK;
}

subspace_status ss_find_component_spectrum(const struct ss_model *model,
                                           const struct ss_moments *moments,
                                           struct ss_component_spectrum *found)
{
    const int64_t columns = model->columns, size = model->rules.frame_size;
    if (moments->count < SS_FEWEST_ROWS || !(moments->mass > 0))
        return SUBSPACE_OK;
    found->count = moments->count;
    found->shift = ss_reals(&found->pool, 1, columns);
    found->rests = ss_reals(&found->pool, size + 1, 1);
    double *matrix = ss_reals(&found->pool, size, size);
    SS_TRY(found->pool.status);
    if (model->rules.affine)
        ss_add_scaled(columns, 1 / moments->mass, moments->sum, found->shift);

    /* Dividing by the mass has the same fixed point and gets there sooner (Kent,
     * Tyler and Vardi). */
    const double divisor = model->rules.shared_noise ? moments->count : moments->mass;
    if (ss_is_wide(model)) {
        SS_TRY(approximate(model, moments, divisor, found, matrix));
    } else {
        ss_moments_scatter(moments, found->shift, matrix);
        for (int64_t j = 0; j < columns; j++)
            matrix[j * columns + j] += moments->mass * ss_blur(&model->rules, j);
        ss_scale(columns * columns, 1 / divisor, matrix);
    }
    SS_TRY(ss_spectrum_find(&found->pool, size, matrix, &found->spectrum));
    for (int64_t d = size - 1; d >= 0; d--)
        found->rests[d] = found->rests[d + 1] + fmax(found->spectrum.values[d], 0);
    return SUBSPACE_OK;
}

subspace_status ss_component_vectors(const struct ss_model *model,
                                     const struct ss_component_spectrum *found, int64_t count,
                                     double *basis)
{
    if (!ss_is_wide(model))
        return ss_spectrum_vectors(&found->spectrum, count, basis);
    SS_SCRATCH(scratch);
    const int64_t size = model->rules.frame_size;
    double *vectors = ss_reals(&scratch, size, size);
    SS_TRY(scratch.status);
    SS_TRY(ss_spectrum_vectors(&found->spectrum, size, vectors));
    ss_multiply(SS_PLAIN, SS_PLAIN, size, model->columns, size, 1, vectors, found->roots, 0, basis);
    return ss_orthonormalize(size, size, model->columns, basis);
}

/* A fall to a floor that looks like noise and not like mere rounding, or else a very steep one. */
static bool ends_at_gap(const struct ss_component_spectrum *found, double columns, double blur,
                        int64_t d)
{
    const double last = found->spectrum.values[d - 1],
                 next = fmax(found->spectrum.values[d], SS_NOISE_FLOOR);
    const double left = columns - (double)d, edge = 1 + sqrt(left / found->count);
    const bool flat =
        next > 4 * blur && next <= 1.2 * edge * edge * fmax(found->rests[d] / left, SS_NOISE_FLOOR);
    return last > (flat ? 1.5 : 6) * next;
}

int64_t ss_last_gap(const struct ss_model *model, const struct ss_component_spectrum *found)
{
    int64_t gap = 0;
    double blur = 0;
    for (int64_t j = 0; j < model->columns; j++)
        blur += ss_blur(&model->rules, j) / (double)model->columns;
    /* Any spectrum falls steeply at its very end, and where it runs out of rows. */
    for (int64_t d = 1;
         d < model->rules.frame_size && 4 * d <= 3 * model->columns && 2 * (double)d < found->count;
         d++)
        if (ends_at_gap(found, (double)model->columns, blur, d))
            gap = d;
    return gap;
}

double ss_noise_edge(int64_t columns, double rows)
{
    const double root = 1 + sqrt((double)columns / rows);
    return fmax(1.5, root * root);
}

int64_t ss_resolved_dimension(const struct ss_component *component, int64_t count,
                              const double *variances, double total, double explained)
{
    int64_t d = 0;
    for (double sum = 0;
         d < count && (d < ss_max(component->least_reported, component->role.least) ||
                       explained == 1 || sum < explained * total);
         d++)
        sum += variances[d];
    return d;
}
