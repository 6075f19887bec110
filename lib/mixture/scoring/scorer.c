#include "mixture/scoring/scorer.h"

#include "numeric/blas.h"
#include "numeric/special.h"

#include <math.h>

static int64_t most_directions(const struct ss_model *model, bool fixed)
{
    int64_t count = 0;
    for (int64_t k = 0; k < model->count; k++)
        count += (fixed ? model->components[k].dimension : model->family.frame_size) + 1;
    return count;
}

subspace_status ss_scorer_create(struct ss_pool *pool, const struct ss_model *model, bool fixed,
                                 bool rounded, bool by_column, struct ss_scorer *scorer)
{
    const int64_t most = most_directions(model, fixed);
    *scorer = (struct ss_scorer){
        .model = model, .rounded = rounded && model->family.steps, .by_column = by_column};
    scorer->directions = ss_reals(pool, most, model->columns);
    scorer->offsets = ss_reals(pool, most, 1);
    scorer->zero_projections = ss_reals(pool, most, 1);
    scorer->transposes = ss_reals(pool, by_column ? most : 0, model->columns);
    scorer->log_normalizers = ss_reals(pool, by_column ? model->columns + 1 : 0, 1);
    scorer->components = SS_NEW(pool, struct ss_scored_component, model->count);
    const int64_t described = scorer->rounded || by_column ? model->columns : 0;
    double *diagonals = ss_reals(pool, model->count, described);
    SS_TRY(pool->status);
    for (int64_t k = 0; k < model->count; k++)
        scorer->components[k].diagonal = diagonals + k * described;
    return SUBSPACE_OK;
}

static double log_normalizer(double tails, int64_t observed)
{
    const double half = 0.5 * (double)observed;
    if (isinf(tails))
        return -half * SS_LOG_2PI;
    return ss_log_gamma(0.5 * tails + half) - ss_log_gamma(0.5 * tails) - half * log(tails * SS_PI);
}

static void describe_columns(const struct ss_scorer *scorer, const struct ss_component *component,
                             struct ss_scored_component *scored)
{
    const int64_t columns = scorer->model->columns;
    const double *directions = scorer->directions + scored->first * columns;
    double largest = component->noise;
    ss_fill(scored->diagonal, 1 / component->noise, columns);
    for (int64_t i = 0; i < component->dimension; i++) {
        largest = fmax(largest, component->variances[i]);
        for (int64_t j = 0; j < columns; j++)
            scored->diagonal[j] -= directions[i * columns + j] * directions[i * columns + j];
    }
    for (int64_t j = 0; j < columns; j++) {
        scored->diagonal[j] = fmax(scored->diagonal[j], 1 / largest);
        if (scorer->rounded)
            scored->rounding_distance +=
                ss_rounding_variance(&scorer->model->family, j) * scored->diagonal[j];
    }
    scored->log_noise = log(component->noise);
    scored->well_conditioned = largest < 1e6 * component->noise;
    if (scorer->by_column) {
        scored->by_column = scorer->transposes + scored->first * columns;
        ss_transpose(component->dimension, columns, directions, scored->by_column);
    }
}

void ss_scorer_update(struct ss_scorer *scorer)
{
    const struct ss_model *model = scorer->model;
    const int64_t columns = model->columns;
    scorer->log_normalizer = log_normalizer(model->family.tails, columns);
    for (int64_t j = 0;
         scorer->by_column && scorer->their_tails != model->family.tails && j <= columns; j++)
        scorer->log_normalizers[j] = log_normalizer(model->family.tails, j);
    scorer->their_tails = model->family.tails;
    scorer->count = 0;
    for (int64_t k = 0; k < model->count; k++) {
        const struct ss_component *component = &model->components[k];
        struct ss_scored_component *scored = &scorer->components[k];
        scored->first = scorer->count;
        scored->mean_norm = ss_dot(columns, component->mean, component->mean);
        scored->rounding_distance = 0;
        double log_determinant = (double)(columns - component->dimension) * log(component->noise);
        for (int64_t i = 0; i < component->dimension; i++) {
            double *direction = scorer->directions + scorer->count * columns;
            ss_copy(direction, component->basis + i * columns, columns);
            ss_scale(columns, sqrt(fmax(1 / component->noise - 1 / component->variances[i], 0)),
                     direction);
            scorer->offsets[scorer->count++] = ss_dot(columns, direction, component->mean);
            log_determinant += log(component->variances[i]);
        }
        if (model->family.affine)
            ss_copy(scorer->directions + scorer->count++ * columns, component->mean, columns);
        scored->log_scale = log(fmax(component->weight, 1e-300)) - 0.5 * log_determinant;
        if (scorer->rounded || scorer->by_column)
            describe_columns(scorer, component, scored);
    }
    for (int64_t i = 0; scorer->zero && i < scorer->count; i++)
        scorer->zero_projections[i] =
            ss_dot(columns, scorer->directions + i * columns, scorer->zero);
}
