/*
 * A covariance matrix with exact zeros, a column at a time.
 *
 * The prior on the graph and the matrix together is a product of independent terms, cut to the
 * positive definite matrices. So it has one normalising constant, not one for each graph. Given the
 * other columns, a column's covariances u are the coefficients of a regression with a spike and a
 * slab, whose error variance is its Schur complement.
 */
#include "covariance/structured.h"

#include "core/call.h"
#include "covariance/matrices.h"
#include "numeric/blas.h"
#include "numeric/lapack.h"
#include "numeric/special.h"
#include "random/distributions.h"

#include <math.h>

struct sweep {
    struct ss_rng *rng;
    const struct ss_structured *model;
    const double *scatter;
    double rows, log_odds;
    /* B and B S B for the scatter S, where B inverts the matrix without the column in hand, if any.
     */
    double *inverse, *sandwich;
    double *pull, *direction, *product; /* B S[:, j], and two spare vectors */
    double *block, *drawn;
    int64_t *neighbors, count;
};

int64_t ss_count_edges(const struct ss_structured *model)
{
    int64_t count = 0;
    for (int64_t i = 1; i < model->columns; i++)
        for (int64_t j = 0; j < i; j++)
            count += model->residual[i * model->columns + j] != 0;
    return count;
}

/* B gains weight * direction * direction'. `product` is B S direction, and `square` is direction' S
 * direction. */
static void add_direction(const struct sweep *sweep, double weight, double square)
{
    const int64_t p = sweep->model->columns;
    ss_add_outer(p, p, weight, sweep->direction, sweep->direction, sweep->inverse);
    ss_add_scaled(p, weight * square / 2, sweep->direction, sweep->product);
    ss_add_outer(p, p, weight, sweep->product, sweep->direction, sweep->sandwich);
    ss_add_outer(p, p, weight, sweep->direction, sweep->product, sweep->sandwich);
}

/* Returns the column's variance given the others. */
static double take_out(const struct sweep *sweep, int64_t j)
{
    const int64_t p = sweep->model->columns;
    const double variance = 1 / sweep->inverse[j * p + j];
    for (int64_t i = 0; i < p; i++) {
        sweep->direction[i] = variance * sweep->inverse[j * p + i];
        sweep->product[i] = variance * sweep->sandwich[j * p + i];
    }
    add_direction(sweep, -1 / variance, variance * sweep->product[j]);
    for (int64_t i = 0; i < p; i++)
        sweep->inverse[i * p + j] = sweep->inverse[j * p + i] = sweep->sandwich[i * p + j] =
            sweep->sandwich[j * p + i] = 0;
    ss_apply(SS_PLAIN, p, p, 1, sweep->inverse, sweep->scatter + j * p, 0, sweep->pull);
    return variance;
}

static double precision_of(const struct sweep *sweep, double variance, int64_t a, int64_t b)
{
    const int64_t at = a * sweep->model->columns + b;
    return sweep->sandwich[at] / variance + 2 * SS_VARIANCE_RATE * sweep->inverse[at] +
           (a == b ? 1 / SS_EDGE_VARIANCE : 0);
}

/* Each edge with its own covariance integrated out. */
static void draw_edges(struct sweep *sweep, int64_t j, double variance, double *u)
{
    const int64_t p = sweep->model->columns;
    double *pulls = sweep->product;
    for (int64_t i = 0; i < p; i++)
        pulls[i] = sweep->pull[i] / variance;
    for (int64_t k = 0; k < p; k++)
        for (int64_t i = 0; u[k] != 0 && i < p; i++)
            pulls[i] -= precision_of(sweep, variance, k, i) * u[k];
    for (int64_t k = 0; k < p; k++) {
        if (k == j)
            continue;
        const double precision = precision_of(sweep, variance, k, k),
                     pull = pulls[k] + precision * u[k], before = u[k];
        const double log_odds =
            sweep->log_odds + (pull * pull / precision - log(SS_EDGE_VARIANCE * precision)) / 2;
        u[k] = 0;
        if (ss_uniform(sweep->rng) < ss_logistic(log_odds)) {
            u[k] = pull / precision + ss_normal(sweep->rng) / sqrt(precision);
            sweep->neighbors[sweep->count++] = k;
        }
        for (int64_t i = k + 1; u[k] != before && i < p; i++)
            pulls[i] -= precision_of(sweep, variance, k, i) * (u[k] - before);
    }
}

/* One at a time they would creep, where the neighbours are strongly correlated. */
static subspace_status draw_together(const struct sweep *sweep, double variance, double *u)
{
    const int64_t count = sweep->count, *neighbors = sweep->neighbors;
    if (count < 2)
        return SUBSPACE_OK;
    for (int64_t a = 0; a < count; a++) {
        sweep->drawn[a] = sweep->pull[neighbors[a]] / variance;
        for (int64_t b = 0; b < count; b++)
            sweep->block[a * count + b] = precision_of(sweep, variance, neighbors[a], neighbors[b]);
    }
    SS_TRY(ss_factor(count, sweep->block, "the precision of a column's covariances"));
    ss_normal_from_precision(sweep->rng, count, sweep->block, sweep->drawn);
    for (int64_t a = 0; a < count; a++)
        u[neighbors[a]] = sweep->drawn[a];
    return SUBSPACE_OK;
}

static subspace_status draw_column(struct sweep *sweep, int64_t j)
{
    const int64_t p = sweep->model->columns;
    double *u = sweep->model->residual + j * p, variance = take_out(sweep, j);
    u[j] = 0;
    sweep->count = 0;
    if (sweep->model->has_edges)
        draw_edges(sweep, j, variance, u);
    SS_TRY(draw_together(sweep, variance, u));

    ss_fill(sweep->direction, 0, p);
    ss_copy(sweep->product, sweep->pull, p);
    for (const int64_t *k = sweep->neighbors; k < sweep->neighbors + sweep->count; k++) {
        ss_add_scaled(p, -u[*k], sweep->inverse + *k * p, sweep->direction);
        ss_add_scaled(p, -u[*k], sweep->sandwich + *k * p, sweep->product);
    }
    const double total = sweep->scatter[j * p + j],
                 square = fmax(total - ss_dot(p, u, sweep->pull) - ss_dot(p, u, sweep->product),
                               1e-12 * total); /* less is rounding, as for a repeated column */
    const double proposed = square / 2 / ss_gamma(sweep->rng, sweep->rows / 2);
    if (ss_accepts(sweep->rng, log(proposed / variance) - SS_VARIANCE_RATE * (proposed - variance)))
        variance = proposed;
    u[j] = variance - ss_dot(p, u, sweep->direction);
    for (int64_t i = 0; i < p; i++)
        sweep->model->residual[i * p + j] = u[i];
    sweep->direction[j] = 1;
    add_direction(sweep, 1 / variance, square);
    return SUBSPACE_OK;
}

subspace_status ss_draw_residual(struct ss_rng *rng, struct ss_structured *model, double *scatter,
                                 double rows)
{
    SS_SCRATCH(scratch);
    const int64_t p = model->columns, edges = ss_count_edges(model);
    /* The share of pairs with an edge is Beta(1, columns): about one edge a column. */
    const double share = ss_beta(rng, (double)(1 + edges), (double)(p + ss_pairs(p) - edges));
    struct sweep sweep = {rng,
                          model,
                          scatter,
                          rows,
                          log(share) - log1p(-share),
                          .inverse = ss_duplicate(&scratch, model->residual, p * p, sizeof(double)),
                          .sandwich = ss_reals(&scratch, p, p),
                          .pull = ss_reals(&scratch, p, 1),
                          .direction = ss_reals(&scratch, p, 1),
                          .product = ss_reals(&scratch, p, 1),
                          .block = ss_reals(&scratch, p, p),
                          .drawn = ss_reals(&scratch, p, 1),
                          .neighbors = SS_NEW(&scratch, int64_t, p)};
    SS_TRY(scratch.status);
    SS_TRY(ss_invert(p, sweep.inverse, "a covariance draw", NULL));
    ss_multiply(SS_PLAIN, SS_PLAIN, p, p, p, 1, sweep.inverse, scatter, 0, sweep.block);
    ss_multiply(SS_PLAIN, SS_PLAIN, p, p, p, 1, sweep.block, sweep.inverse, 0, sweep.sandwich);
    for (int64_t j = 0; j < p; j++) {
        SS_TRY(draw_column(&sweep, j));
        ss_pulse_only();
    }
    return SUBSPACE_OK;
}
