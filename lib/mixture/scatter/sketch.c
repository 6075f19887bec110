/*
 * The scatter S of wide data, known through the products P = V S with the frame V. Its spectrum is
 * that of Nystrom's approximation P' inverse(P V') P, whose vectors are the next frame, so EM's
 * iterations double as those of the power method.
 */
#include "mixture/scatter/scatter.h"

#include "random/distributions.h"

#include <math.h>

static int64_t shape(struct ss_moments *moments, const struct ss_model *model, bool draws_noise)
{
    moments->stride = model->columns;
    moments->probe_count = model->family.frame_size;
    return moments->probe_count * (1 + draws_noise);
}

static void add_waiting(struct ss_moments *moments)
{
    const int64_t rows = moments->waiting_count, columns = moments->columns,
                  probes = moments->probe_count;
    for (int64_t i = 0; i < rows; i++)
        moments->trace +=
            ss_dot(columns, moments->waiting + i * columns, moments->waiting + i * columns);
    ss_multiply(SS_PLAIN, SS_TRANSPOSED, rows, probes, columns, 1, moments->waiting,
                moments->probes, 0, moments->scores);
    ss_multiply(SS_TRANSPOSED, SS_PLAIN, probes, columns, rows, 1, moments->scores,
                moments->waiting, 1, moments->scatter);
    if (!moments->rng)
        return;
    ss_normals(moments->rng, rows * probes, moments->scores);
    ss_multiply(SS_TRANSPOSED, SS_PLAIN, probes, columns, rows, 1, moments->scores,
                moments->waiting, 1, moments->scatter + probes * columns);
}

static subspace_status apply(const struct ss_moments *moments, const double *shift,
                             const double *frame, double *products)
{
    const int64_t columns = moments->columns;
    for (int64_t i = 0; i < moments->probe_count; i++) {
        const double *vector = frame + i * columns, moved = ss_dot(columns, vector, shift);
        const double pull = ss_dot(columns, vector, moments->sum) - moments->mass * moved;
        for (int64_t j = 0; j < columns; j++)
            products[i * columns + j] = moments->scatter[i * columns + j] +
                                        moments->diagonal[j] * vector[j] - pull * shift[j] -
                                        moved * moments->sum[j];
    }
    return SUBSPACE_OK;
}

static double trace_about(const struct ss_moments *moments, const double *shift)
{
    const int64_t columns = moments->columns;
    return moments->trace + ss_sum(columns, moments->diagonal) -
           2 * ss_dot(columns, moments->sum, shift) + moments->mass * ss_dot(columns, shift, shift);
}

static double outside(const struct ss_moments *moments, const double *shift, double inside)
{
    return fmax(trace_about(moments, shift) - inside, 0);
}

static subspace_status condense(const struct ss_model *model, const struct ss_moments *moments,
                                double divisor, struct ss_component_spectrum *found, double *gram)
{
    const int64_t columns = model->columns, size = model->family.frame_size;
    SS_SCRATCH(scratch);
    double *products = moments->expendable ? moments->scatter : ss_reals(&scratch, size, columns);
    double *roots = found->roots ? found->roots : ss_reals(&scratch, size, columns);
    double *values = ss_reals(&scratch, size, 1), *vectors = ss_reals(&scratch, size, size);
    SS_TRY(scratch.status);
    SS_TRY(apply(moments, found->shift, moments->probes, products));
    double trace = trace_about(moments, found->shift);
    for (int64_t j = 0; model->family.steps && j < columns; j++) {
        const double rounding = moments->mass * ss_rounding_variance(&model->family, j);
        trace += rounding;
        for (int64_t at = j; at < size * columns; at += columns)
            products[at] += rounding * moments->probes[at];
    }
    ss_multiply(SS_PLAIN, SS_TRANSPOSED, size, size, columns, 1, products, moments->probes, 0,
                gram);
    SS_TRY(ss_eigen(size, gram, size, values, vectors));
    for (int64_t i = 0; i < size; i++)
        ss_scale(size, values[i] > 1e-14 * fabs(values[0]) ? 1 / sqrt(values[i] * divisor) : 0,
                 vectors + i * size);
    /* The probes have served, so the roots may take their place. */
    ss_multiply(SS_PLAIN, SS_PLAIN, size, columns, size, 1, vectors, products, 0, roots);
    ss_gram(SS_PLAIN, size, columns, roots, gram);
    for (int64_t i = 0; i < size; i++)
        trace -= divisor * gram[i * size + i];
    found->rests[size] = fmax(trace / divisor, 0);
    return SUBSPACE_OK;
}

static subspace_status leading_vectors(const struct ss_model *model,
                                       const struct ss_component_spectrum *found, int64_t count,
                                       double *basis)
{
    (void)count;
    SS_SCRATCH(scratch);
    const int64_t size = model->family.frame_size;
    double *vectors = ss_reals(&scratch, size, size);
    const double *roots =
        ss_duplicate(&scratch, found->roots, size * model->columns, sizeof *roots);
    SS_TRY(scratch.status);
    SS_TRY(ss_spectrum_vectors(&found->spectrum, size, vectors));
    ss_multiply(SS_PLAIN, SS_PLAIN, size, model->columns, size, 1, vectors, roots, 0, basis);
    return ss_orthonormalize(size, size, model->columns, basis);
}

static void map(const struct ss_model *model, const double *frame, enum ss_form form, int64_t count,
                const double *rows, double *mapped)
{
    const int64_t size = model->family.frame_size, columns = model->columns;
    ss_multiply(SS_PLAIN, form, count, form == SS_PLAIN ? columns : size,
                form == SS_PLAIN ? size : columns, 1, rows, frame, 0, mapped);
}

static void add_variance(const struct ss_model *model, const double *frame, int64_t column,
                         double variance, double *matrix)
{
    const int64_t size = model->family.frame_size, columns = model->columns;
    for (int64_t a = 0; a < size; a++)
        for (int64_t b = 0; b <= a; b++)
            matrix[a * size + b] +=
                variance * frame[a * columns + column] * frame[b * columns + column];
}

const struct ss_scatter ss_sketched_scatter = {
    false, shape, add_waiting, apply, outside, condense, leading_vectors, map, add_variance};
