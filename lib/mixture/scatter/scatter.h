/*
 * The two ways to hold a component's scatter: dense, or sketched, when no columns x columns matrix
 * is formed and the scatter is known only through its product with the component's frame.
 * Small square matrices are in "frame coordinates", which for a dense scatter are the columns.
 */
#ifndef SS_MIXTURE_SCATTER_SCATTER_H
#define SS_MIXTURE_SCATTER_SCATTER_H

#include "mixture/model/model.h"
#include "numeric/blas.h"
#include "numeric/lapack.h"

struct ss_moments {
    const struct ss_scatter *form;
    int64_t columns, stride;
    int64_t length; /* of the sum, the diagonal and the scatter, which lie end to end */
    const double *centre;
    double count; /* of rows */
    double mass;  /* of rows times their Student weights */
    double *sum;
    double *diagonal; /* belongs to the scatter, but is cheaper kept apart */
    double *scatter;  /* the lower triangle of stride x stride; or probes * scatter */

    /* A sketch only. */
    int64_t probe_count;
    const double *probes;
    double trace, *scores;
    struct ss_rng *rng; /* if set, probe_count draws from N(0, scatter) follow the products */

    /* Rows wait here until there are enough to keep the scatter kernel busy. */
    double *waiting;
    int64_t waiting_count, batch;
    double *masses; /* sparse rows leave only these, for those from `first_row` */
    int64_t first_row;

    bool used;
    bool borrows;    /* its arrays are those of the totals */
    bool expendable; /* they are a copy, which finding the spectrum may use up */
};

struct ss_component_spectrum {
    struct ss_pool pool;
    double count; /* of rows and pseudo-rows; 0 for a component too empty to estimate */
    struct ss_spectrum spectrum; /* frame_size values */
    double *rests;               /* rests[d]: the variance outside the d leading directions */
    double *shift;               /* of the mean */
    double *roots;               /* a sketch's rows with this spectrum; room for them, or NULL */
};

struct ss_scatter {
    /* The sums do not depend on the frame, so they outlast a pass and are right after the first. */
    bool complete;

    /* Sets the stride and the probe count, and returns the scatter's lines. */
    int64_t (*shape)(struct ss_moments *moments, const struct ss_model *model, bool draws_noise);
    void (*add_waiting)(struct ss_moments *moments);

    /* products = frame * (the scatter about centre + shift); and the trace of that scatter less
     * `inside`, its part along the frame. */
    subspace_status (*apply)(const struct ss_moments *moments, const double *shift,
                             const double *frame, double *products);
    double (*outside)(const struct ss_moments *moments, const double *shift, double inside);

    /* A frame_size x frame_size matrix with the spectrum of the scatter over `divisor`. */
    subspace_status (*condense)(const struct ss_model *model, const struct ss_moments *moments,
                                double divisor, struct ss_component_spectrum *found,
                                double *matrix);

    /* Its `count` leading vectors. A sketch fills the whole frame, which may hold its roots. */
    subspace_status (*vectors)(const struct ss_model *model,
                               const struct ss_component_spectrum *found, int64_t count,
                               double *frame);

    /* Rows from the columns to a frame's coordinates (SS_TRANSPOSED), or back (SS_PLAIN). */
    void (*map)(const struct ss_model *model, const double *frame, enum ss_form form, int64_t count,
                const double *rows, double *mapped);

    /* Adds the variance of one column to the lower triangle of a matrix in those coordinates. */
    void (*add_variance)(const struct ss_model *model, const double *frame, int64_t column,
                         double variance, double *matrix);
};

extern const struct ss_scatter ss_dense_scatter, ss_sketched_scatter;

static inline const struct ss_scatter *ss_scatter_of(const struct ss_model *model)
{
    return model->family.frame_size < model->columns ? &ss_sketched_scatter : &ss_dense_scatter;
}

#endif
