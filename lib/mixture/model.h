/* The mixture's parameters, in working units. */
#ifndef SS_MIXTURE_MODEL_H
#define SS_MIXTURE_MODEL_H

#include "random/pcg.h"

/* Noise below this share of the data's variance is rounding error in the eigenvalues. */
#define SS_NOISE_FLOOR 1e-12

/* A component with fewer rows than this keeps its parameters. */
#define SS_FEWEST_ROWS 1e-6

/* What is settled before a run of EM or of a sampler. */
struct ss_rules {
    bool affine, shared_noise;
    double tails; /* Student degrees of freedom; infinite for Gaussian tails */

    const double *steps; /* each column's rounding step, or NULL */
    int64_t frame_size;  /* basis vectors per component; fewer than the columns on wide data */
};

/* What a component is allowed to be. */
struct ss_role {
    int64_t least, most; /* dimension */
    int32_t class;       /* -1 without labels */
};

struct ss_component {
    struct ss_role role;
    int64_t dimension;
    int64_t
        least_reported; /* up to the last gap in its spectrum, or more if the clusters need it */
    double weight, noise;
    double *mean;
    double *basis;     /* frame_size x columns */
    double *variances; /* along the basis, each at least the noise */
};

struct ss_model {
    int64_t count, columns;
    struct ss_rules rules;
    struct ss_component *components;
};

/* On wide data no columns x columns matrix is formed:
 * the scatter is known only through the frame. */
static inline bool ss_is_wide(const struct ss_model *model)
{
    return model->rules.frame_size < model->columns;
}

/* Equal standard normal components. */
subspace_status ss_model_create(struct ss_pool *pool, int64_t count, int64_t columns,
                                struct ss_rules rules, const struct ss_role *roles,
                                struct ss_model *model);
subspace_status ss_model_clone(struct ss_pool *pool, const struct ss_model *model,
                               struct ss_model *clone);

/* Between models of one shape. */
void ss_model_assign(struct ss_model *to, const struct ss_model *from);

/* Keeps the model valid under rules with other tails, or with a shared noise. */
void ss_model_change_rules(struct ss_model *model, struct ss_rules rules);

/* The free parameters of a basis and its variances. */
double ss_basis_parameters(int64_t columns, int64_t dimension);
double ss_model_parameters(const struct ss_model *model);

/* The one noise variance that would serve all components best. */
double ss_pooled_noise(const struct ss_model *model);

/* The variance that rounding hides in a column. */
static inline double ss_blur(const struct ss_rules *rules, int64_t column)
{
    return rules->steps ? rules->steps[column] * rules->steps[column] / 12 : 0;
}

static inline bool ss_same_role(struct ss_role a, struct ss_role b)
{
    return a.least == b.least && a.most == b.most && a.class == b.class;
}

/* Draws an unrounded row, and returns its component. */
int32_t ss_model_draw_row(const struct ss_model *model, struct ss_rng *rng, double *row);

#endif
