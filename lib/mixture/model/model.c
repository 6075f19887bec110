#include "mixture/model/model.h"

#include "numeric/blas.h"
#include "random/distributions.h"

#include <math.h>

subspace_status ss_model_create(struct ss_pool *pool, int64_t count, int64_t columns,
                                struct ss_family family, const struct ss_constraint *constraints,
                                struct ss_model *model)
{
    const int64_t each = columns + family.frame_size * (columns + 1);
    *model = (struct ss_model){count, columns, family, SS_NEW(pool, struct ss_component, count)};
    double *arrays = ss_reals(pool, count, each);
    SS_TRY(pool->status);
    for (int64_t k = 0; k < count; k++, arrays += each)
        model->components[k] = (struct ss_component){
            .constraint =
                constraints ? constraints[k] : (struct ss_constraint){0, family.frame_size - 1, -1},
            .weight = 1 / (double)count,
            .noise = 1,
            .mean = arrays,
            .variances = arrays + columns,
            .basis = arrays + columns + family.frame_size,
        };
    for (int64_t k = 0; family.narrowed && k < count; k++)
        model->components[k].constraint.most =
            ss_min(model->components[k].constraint.most, family.frame_size - 1);
    return SUBSPACE_OK;
}

subspace_status ss_model_clone(struct ss_pool *pool, const struct ss_model *model,
                               struct ss_model *clone)
{
    SS_TRY(ss_model_create(pool, model->count, model->columns, model->family, NULL, clone));
    ss_model_assign(clone, model);
    return SUBSPACE_OK;
}

void ss_model_assign(struct ss_model *to, const struct ss_model *from)
{
    to->family = from->family;
    for (int64_t k = 0; to->components != from->components && k < from->count; k++) {
        struct ss_component *copy = &to->components[k];
        const struct ss_component *original = &from->components[k];
        copy->constraint = original->constraint;
        copy->dimension = original->dimension;
        copy->weight = original->weight;
        copy->noise = original->noise;
        ss_copy(copy->mean, original->mean, from->columns);
        ss_copy(copy->variances, original->variances, from->family.frame_size);
        ss_copy(copy->basis, original->basis, from->family.frame_size * from->columns);
    }
}

double ss_basis_parameters(int64_t columns, int64_t dimension)
{
    return (double)dimension * ((double)columns - 0.5 * (double)(dimension - 1));
}

double ss_model_parameters(const struct ss_model *model)
{
    const double count = (double)model->count;
    double parameters =
        count - 1 + (model->family.tails < INFINITY) + (model->family.shared_noise ? 1 : count);
    if (model->family.affine)
        parameters += count * (double)model->columns;
    for (int64_t k = 0; k < model->count; k++)
        parameters += ss_basis_parameters(model->columns, model->components[k].dimension);
    return parameters;
}

int32_t ss_model_draw_row(const struct ss_model *model, struct ss_rng *rng, double *row)
{
    int32_t k = 0;
    for (double left = ss_uniform(rng); k < model->count - 1; k++) {
        left -= model->components[k].weight;
        if (left < 0)
            break;
    }
    const struct ss_component *component = &model->components[k];
    const double tails = model->family.tails;
    const double stretch = isinf(tails) ? 1 : 0.5 * tails / ss_gamma(rng, 0.5 * tails);
    for (int64_t j = 0; j < model->columns; j++)
        row[j] = component->mean[j] + sqrt(stretch * component->noise) * ss_normal(rng);
    for (int64_t i = 0; i < component->dimension; i++)
        ss_add_scaled(model->columns,
                      sqrt(stretch * (component->variances[i] - component->noise)) * ss_normal(rng),
                      component->basis + i * model->columns, row);
    return k;
}

double ss_pooled_noise(const struct ss_model *model)
{
    double rest = 0, freedom = 0;
    for (const struct ss_component *c = model->components; c < model->components + model->count;
         c++) {
        rest += c->weight * (double)(model->columns - c->dimension) * c->noise;
        freedom += c->weight * (double)(model->columns - c->dimension);
    }
    return rest / freedom;
}

void ss_model_change_family(struct ss_model *model, struct ss_family family)
{
    const double noise = ss_pooled_noise(model);
    model->family = family;
    for (int64_t k = 0; family.shared_noise && k < model->count; k++) {
        struct ss_component *component = &model->components[k];
        component->noise = noise;
        for (int64_t i = 0; i < component->dimension; i++)
            component->variances[i] = fmax(component->variances[i], noise);
    }
}
