#include "mixture/scoring/masked.h"

#include "numeric/blas.h"
#include "random/distributions.h"

#include <math.h>

/* Where row i of a packed lower triangle starts. */
static int64_t row_start(int64_t i)
{
    return i * (i + 1) / 2 * SS_PANEL;
}

void ss_masked_create(struct ss_pool *pool, const struct ss_model *model,
                      struct ss_masked_panel *masked)
{
    masked->triangle_size = row_start(ss_min(model->family.frame_size, SS_MASKED_DIMENSION) + 1);
    masked->triangles = ss_reals(pool, model->count, masked->triangle_size);
    masked->mask = ss_reals(pool, model->columns, SS_PANEL);
    masked->cells = ss_reals(pool, model->columns, SS_PANEL);
    masked->work = ss_reals(pool, model->columns, SS_PANEL);
}

void ss_masked_load(struct ss_masked_panel *masked, int64_t columns, const double *transposed,
                    int64_t *observed)
{
    double counts[SS_PANEL] = {0};
    double *restrict mask = masked->mask, *restrict cells = masked->cells;
    for (int64_t at = 0; at < columns * SS_PANEL; at += SS_PANEL) {
#pragma omp simd
        for (int r = 0; r < SS_PANEL; r++) {
            const double cell = transposed[at + r];
            mask[at + r] = isnan(cell) ? 0 : 1;
            cells[at + r] = isnan(cell) ? 0 : cell;
        }
        for (int r = 0; r < SS_PANEL; r++)
            counts[r] += mask[at + r];
    }
    masked->incomplete = 0;
    for (int r = 0; r < SS_PANEL; r++) {
        observed[r] = (int64_t)counts[r];
        masked->incomplete += observed[r] < columns;
    }
}

bool ss_masked_suits(const struct ss_masked_panel *masked, const struct ss_scorer *scorer,
                     int64_t k)
{
    const int64_t d = scorer->model->components[k].dimension;
    return scorer->components[k].well_conditioned &&
           d <= ss_min(SS_MASKED_DIMENSION, SS_DIMENSIONS_PER_ROW * masked->incomplete);
}

/* G is bordered by the scores W z and by z'z, so that its last pivot is noise times distance. */
void ss_masked_condition(struct ss_masked_panel *masked, const struct ss_scorer *scorer, int64_t k,
                         double *distances, double *log_determinants)
{
    const struct ss_kernels *kernels = ss_kernels();
    const struct ss_component *component = &scorer->model->components[k];
    const struct ss_scored_component *scored = &scorer->components[k];
    const int64_t columns = scorer->model->columns, d = component->dimension;
    const double precision = 1 / component->noise;
    double *triangle = masked->triangles + k * masked->triangle_size;
    kernels->masked_gram(columns, masked->cells, masked->mask, component->mean, d,
                         scorer->directions + scored->first * columns, masked->work, triangle);
    for (int64_t i = 0; i < d; i++) {
        double *diagonal = triangle + row_start(i + 1) - SS_PANEL;
        const double ridge = 1 / component->variances[i];
        for (int r = 0; r < SS_PANEL; r++)
            diagonal[r] += ridge;
    }
    kernels->eliminate(d + 1, triangle);

    /* In a well conditioned component each factor is from 1 to 1e6, so none overflows. */
    double inverse_determinants[SS_PANEL];
    ss_fill(inverse_determinants, 1, SS_PANEL);
    for (int64_t i = 0; i < d; i++)
        for (int r = 0; r < SS_PANEL; r++)
            inverse_determinants[r] *= precision * triangle[row_start(i + 1) - SS_PANEL + r];
    kernels->log(SS_PANEL, inverse_determinants);
    const double *rests = triangle + row_start(d + 1) - SS_PANEL;
    for (int r = 0; r < SS_PANEL; r++) {
        log_determinants[r] = -inverse_determinants[r];
        distances[r] = rests[r] < 0 ? 0 : precision * rests[r];
    }
    for (int64_t j = 0; scorer->rounded && j < columns; j++) {
        const double rounding =
            ss_rounding_variance(&scorer->model->family, j) * scored->diagonal[j];
        for (int r = 0; r < SS_PANEL; r++)
            distances[r] += rounding * masked->mask[j * SS_PANEL + r];
    }
}

/* First the row's place in the subspace, given which its cells are independent. */
void ss_masked_draw(const struct ss_masked_panel *masked, const struct ss_scorer *scorer, int64_t k,
                    int64_t r, double deviation, struct ss_rng *rng, double *row)
{
    const struct ss_kernels *kernels = ss_kernels();
    const struct ss_component *component = &scorer->model->components[k];
    const int64_t d = component->dimension;
    const double *triangle = masked->triangles + k * masked->triangle_size + r;
    double scores[SS_MASKED_DIMENSION];
    ss_normals(rng, d, scores);
    for (int64_t i = 0; i < d; i++)
        scores[i] = triangle[row_start(d) + i * SS_PANEL] +
                    deviation * sqrt(triangle[row_start(i) + i * SS_PANEL]) * scores[i];
    for (int64_t i = d - 1; i > 0; i--)
        for (int64_t j = 0; j < i; j++)
            scores[j] -= triangle[row_start(i) + j * SS_PANEL] * scores[i];
    /* Listed without a branch, which would be mispredicted for most of them. */
    for (int64_t first = 0; first < scorer->model->columns; first += 64) {
        uint64_t holes = 0;
        for (int64_t j = first; j < ss_min(first + 64, scorer->model->columns); j++)
            holes |= (uint64_t)(isnan(row[j]) != 0) << (uint64_t)(j - first);
        for (; holes; holes &= holes - 1) {
            const int64_t j = first + __builtin_ctzll(holes);
            row[j] = component->mean[j] + deviation * ss_normal(rng) +
                     kernels->dot(d, scorer->components[k].by_column + j * d, scores);
        }
    }
}
