/* The mixture's parameters, in working units. */
#ifndef SS_MIXTURE_MODEL_H
#define SS_MIXTURE_MODEL_H

#include "mixture/model/tuning.h"
#include "random/pcg.h"

/*
 * A prior that pulls every covariance S towards a common one, P = factor' factor + diag(diagonal):
 * |S|^(-rows / 2) exp(-rows trace(P / S) / 2). It acts as that many pseudo-rows of scatter P.
 */
struct ss_pooling {
    double rows; /* 0 for none */
    int64_t rank;
    double *factor, *diagonal;
};

/* The family of models within which EM or a sampler moves. */
struct ss_family {
    bool affine, shared_noise;
    bool narrowed; /* its frames to SS_NARROW_FRAME, which is less than the options allow */
    double tails;  /* Student degrees of freedom; infinite for Gaussian tails */

    const double *steps; /* each column's rounding step, or NULL */
    int64_t frame_size;  /* basis vectors per component; fewer than the columns on wide data */
    struct ss_pooling pooling;
};

/* Ends an estimate whose narrowed frames prove too small. It never leaves the library. */
#define SS_OUTGROWN ((subspace_status)-1)

/* What a component is allowed to be. */
struct ss_constraint {
    int64_t least, most; /* dimension */
    int32_t class;       /* -1 without labels */
};

/* What a component's reported dimension is held to, whatever share of its variance that explains.
 */
struct ss_dimension_range {
    int64_t least; /* its last eigengap, or all the columns if its spectrum ends in noise */
    int64_t most;  /* under pooling, what its own rows support */
};

struct ss_component {
    struct ss_constraint constraint;
    int64_t dimension;
    double weight, noise;
    double *mean;
    double *basis;     /* frame_size x columns */
    double *variances; /* along the basis, each at least the noise */
};

struct ss_model {
    int64_t count, columns;
    struct ss_family family;
    struct ss_component *components;
};

/* Whether the arrays that a step works in are worth keeping for the next. */
static inline bool ss_keeps_workspace(const struct ss_model *model)
{
    return model->columns <= SS_MOST_KEPT_COLUMNS || model->family.frame_size == model->columns;
}

/* Equal standard normal components. */
subspace_status ss_model_create(struct ss_pool *pool, int64_t count, int64_t columns,
                                struct ss_family family, const struct ss_constraint *constraints,
                                struct ss_model *model);
subspace_status ss_model_clone(struct ss_pool *pool, const struct ss_model *model,
                               struct ss_model *clone);

/* Between models of one shape. */
void ss_model_assign(struct ss_model *to, const struct ss_model *from);

/* Keeps the model valid under family with other tails, or with a shared noise. */
void ss_model_change_family(struct ss_model *model, struct ss_family family);

/* The free parameters of a basis and its variances. */
double ss_basis_parameters(int64_t columns, int64_t dimension);
double ss_model_parameters(const struct ss_model *model);

/* The one noise variance that would serve all components best. */
double ss_pooled_noise(const struct ss_model *model);

/* The variance that rounding hides in a column (Sheppard's correction). */
static inline double ss_rounding_variance(const struct ss_family *family, int64_t column)
{
    return family->steps ? family->steps[column] * family->steps[column] / 12 : 0;
}

static inline double ss_mean_rounding_variance(const struct ss_family *family, int64_t columns)
{
    double mean = 0;
    for (int64_t j = 0; family->steps && j < columns; j++)
        mean += ss_rounding_variance(family, j) / (double)columns;
    return mean;
}

static inline bool ss_same_constraint(struct ss_constraint a, struct ss_constraint b)
{
    return a.least == b.least && a.most == b.most && a.class == b.class;
}

/* Draws an unrounded row, and returns its component. */
int32_t ss_model_draw_row(const struct ss_model *model, struct ss_rng *rng, double *row);

#endif
