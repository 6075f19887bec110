#include "mixture/search/left_out.h"

#include "core/call.h"
#include "kernels/kernels.h"
#include "mixture/search/tuning.h"
#include "numeric/blas.h"
#include "numeric/lapack.h"

#include <math.h>

enum { BATCH = 48 }; /* rows that keep the scatter kernel busy */

/* Arrays over rows and components are stored as panels x components x SS_PANEL. */
struct fit {
    const struct ss_view *view;
    int64_t rows, columns, stride, count, panels;
    double pooling, total, leaning;
    double *transposed, *weights;
    double *shares, *tail_weights;
    double *sizes, *masses, *means, *scatters;
    double *whiteners, *offsets, *levels; /* whitener * row - offset is standard */
    double *work, *joints;
    double log_likelihood;
};

static int64_t place(const struct fit *fit, int64_t row, int64_t k)
{
    return (row / SS_PANEL * fit->count + k) * SS_PANEL + row % SS_PANEL;
}

double ss_usual_pooling(const struct ss_view *view)
{
    return SS_POOLING_PER_SCORE * (double)view->points.columns + SS_POOLING_BASE;
}

double ss_diagonal_share(int64_t columns, double rows)
{
    return SS_LEANING * (double)columns / (rows + (double)columns);
}

static subspace_status create(struct ss_pool *pool, const struct ss_view *view, int64_t count,
                              const int32_t *labels, double pooling, struct fit *fit)
{
    const int64_t rows = view->points.rows, columns = view->points.columns,
                  stride = ss_stride(columns), panels = ss_blocks(rows, SS_PANEL),
                  padded = panels * SS_PANEL;
    *fit = (struct fit){.view = view,
                        .rows = rows,
                        .columns = columns,
                        .stride = stride,
                        .count = count,
                        .panels = panels,
                        .pooling = pooling,
                        .total = ss_sum(rows, view->weights),
                        .transposed = ss_reals(pool, padded, columns),
                        .weights = ss_reals(pool, padded, 1),
                        .shares = ss_reals(pool, padded, count),
                        .tail_weights = ss_reals(pool, padded, count),
                        .sizes = ss_reals(pool, count, 1),
                        .masses = ss_reals(pool, count, 1),
                        .means = ss_reals(pool, count, columns),
                        .scatters = ss_reals(pool, count + 1, stride * stride),
                        .whiteners = ss_reals(pool, count, columns * columns),
                        .offsets = ss_reals(pool, count, columns),
                        .levels = ss_reals(pool, count, 1),
                        .work = ss_reals(pool, BATCH + 2 * stride, stride),
                        .joints = ss_reals(pool, 3 * count, SS_PANEL)};
    SS_TRY(pool->status);
    fit->leaning = ss_diagonal_share(columns, fit->total);
    ss_copy(fit->weights, view->weights, rows);
    ss_fill(fit->tail_weights, 1, padded * count);
    for (int64_t i = 0; i < rows; i++) {
        for (int64_t j = 0; j < columns; j++)
            fit->transposed[(i / SS_PANEL * columns + j) * SS_PANEL + i % SS_PANEL] =
                view->points.values[i * columns + j];
        if (labels[i] >= 0)
            fit->shares[place(fit, i, labels[i])] = 1;
    }
    return SUBSPACE_OK;
}

/* Component k's size, mass, mean, and scatter about that mean. */
static void sum_rows(struct fit *fit, int64_t k)
{
    const struct ss_kernels *kernels = ss_kernels();
    const int64_t columns = fit->columns, stride = fit->stride;
    double *mean = fit->means + k * columns, *scatter = fit->scatters + k * stride * stride,
           *sum = fit->work + BATCH * stride, size = 0, mass = 1e-9;
    ss_fill(fit->work, 0, (BATCH + 1) * stride);
    ss_fill(scatter, 0, stride * stride);
    int64_t waiting = 0;
    for (int64_t i = 0; i < fit->rows; i++) {
        const int64_t at = place(fit, i, k);
        if (fit->shares[at] < 1e-4) /* too little to rank a partition by */
            continue;
        const double count = fit->weights[i] * fit->shares[at];
        size += count;
        mass += count * fit->tail_weights[at];
        kernels->gather(columns, fit->view->points.values + i * columns, mean,
                        sqrt(count * fit->tail_weights[at]), fit->work + waiting++ * stride, sum);
        if (waiting == BATCH) {
            kernels->scatter(stride, waiting, fit->work, scatter);
            waiting = 0;
        }
    }
    if (waiting > 0)
        kernels->scatter(stride, waiting, fit->work, scatter);
    fit->sizes[k] = size;
    fit->masses[k] = mass;
    for (int64_t a = 0; fit->view->affine && a < columns; a++) {
        mean[a] += sum[a] / mass;
        for (int64_t b = 0; b <= a; b++)
            scatter[a * stride + b] -= sum[a] * sum[b] / mass;
    }
}

static subspace_status maximize(struct fit *fit)
{
    const int64_t columns = fit->columns, stride = fit->stride, area = stride * stride;
    double *pooled = fit->scatters + fit->count * area, trace = 0;
    ss_fill(pooled, 0, area);
    for (int64_t k = 0; k < fit->count; k++) {
        SS_TRY(ss_pulse());
        sum_rows(fit, k);
        ss_add_scaled(area, 1 / fit->total, fit->scatters + k * area, pooled);
    }
    for (int64_t j = 0; j < columns; j++)
        trace += pooled[j * stride + j];
    const double ridge = SS_RIDGE * fmin(fmax(trace / (double)columns, 1e-8), 1);

    double *factor = fit->work, *inverse = factor + area;
    for (int64_t k = 0; k < fit->count; k++) {
        SS_TRY(ss_pulse());
        const double *scatter = fit->scatters + k * area;
        for (int64_t a = 0; a < columns; a++) {
            for (int64_t b = 0; b <= a; b++) {
                const int64_t at = a * stride + b;
                const double borrowed =
                    a == b ? pooled[at] + ridge : (1 - fit->leaning) * pooled[at];
                factor[a * columns + b] =
                    (scatter[at] + fit->pooling * borrowed) / (fit->sizes[k] + fit->pooling) +
                    fit->view->ties[a * columns + b];
            }
        }
        SS_TRY(ss_factor(columns, factor, "a pooled covariance"));
        double *whitener = fit->whiteners + k * columns * columns;
        ss_identity(columns, inverse);
        ss_solve_lower_rows(columns, factor, columns, inverse);
        ss_transpose(columns, columns, inverse, whitener);
        ss_apply(SS_PLAIN, columns, columns, 1, whitener, fit->means + k * columns, 0,
                 fit->offsets + k * columns);
        /* The weights are smoothed as by the sampler's Dirichlet(4) prior. */
        fit->levels[k] = log((fit->sizes[k] + 4) / (fit->total + 4 * (double)fit->count)) -
                         0.5 * ss_log_determinant(columns, factor);
    }
    return SUBSPACE_OK;
}

/* Leaves a panel's memberships in `joints`, and updates its Student weights. */
static void score_panel(struct fit *fit, int64_t panel, bool leaves_out)
{
    const struct ss_kernels *kernels = ss_kernels();
    const int64_t columns = fit->columns, cells = fit->count * SS_PANEL;
    const double *weights = fit->weights + panel * SS_PANEL, *shares = fit->shares + panel * cells,
                 tails = SS_POOLED_TAILS, power = tails + (double)columns;
    double *tail_weights = fit->tail_weights + panel * cells, *far = fit->joints + cells,
           *shrinkage = far + cells, log_totals[SS_PANEL];
    ss_pulse_only();
    for (int64_t k = 0; k < fit->count; k++) {
        double negated[SS_PANEL] = {0};
        kernels->project(columns, fit->transposed + panel * columns * SS_PANEL, columns,
                         fit->whiteners + k * columns * columns, fit->work);
        kernels->subtract_squares(columns, fit->work, fit->offsets + k * columns, negated);
        /* A row is in its component's scatter, and again in the pooled one. */
        const double mass = fit->masses[k], moves = fit->view->affine,
                     influence = (1 + (1 - fit->leaning) * fit->pooling / fit->total) /
                                 (fit->sizes[k] + fit->pooling);
#pragma omp simd
        for (int64_t r = 0; r < SS_PANEL; r++) {
            const int64_t at = k * SS_PANEL + r;
            const double own = leaves_out ? weights[r] * shares[at] * tail_weights[at] : 0;
            const double others = mass - moves * own,
                         stretch = mass / (others > 1e-3 * mass ? others : 1e-3 * mass);
            const double left = 1 + own * stretch * influence * negated[r];
            shrinkage[at] = left > 1e-3 ? left : 1e-3; /* of the determinant */
            far[at] = 1 - stretch * stretch * negated[r] / (shrinkage[at] * tails);
            tail_weights[at] = power / (tails * far[at]);
        }
    }
    kernels->log(2 * cells, far);
    for (int64_t k = 0; k < fit->count; k++)
        for (int64_t at = k * SS_PANEL; at < (k + 1) * SS_PANEL; at++)
            fit->joints[at] = fit->levels[k] - 0.5 * (shrinkage[at] + power * far[at]);
    kernels->softmax(fit->count, fit->joints, log_totals);
    fit->log_likelihood += kernels->dot(SS_PANEL, weights, log_totals) / fit->total;
}

subspace_status ss_refine_pooled(const struct ss_view *view, int64_t count, int32_t *labels)
{
    SS_SCRATCH(scratch);
    struct fit fit;
    SS_TRY(create(&scratch, view, count, labels, ss_usual_pooling(view), &fit));
    const int64_t cells = count * SS_PANEL;
    double previous = -INFINITY;
    for (int step = 0; step < SS_POOLED_STEPS; step++) {
        SS_TRY(maximize(&fit));
        fit.log_likelihood = 0;
        /* Left-out steps climb no one objective, and two rows can swap places for ever. */
        const double pace = step < SS_UNDAMPED_STEPS ? 1 : 0.5;
        for (int64_t panel = 0; panel < fit.panels; panel++) {
            score_panel(&fit, panel, true);
            double *shares = fit.shares + panel * cells;
            for (int64_t at = 0; at < cells; at++)
                shares[at] += pace * (fit.joints[at] - shares[at]);
        }
        if (fabs(fit.log_likelihood - previous) < 2e-4)
            break;
        previous = fit.log_likelihood;
    }
    for (int64_t i = 0; i < fit.rows; i++) {
        labels[i] = 0;
        for (int32_t k = 1; k < count; k++)
            if (fit.shares[place(&fit, i, k)] > fit.shares[place(&fit, i, labels[i])])
                labels[i] = k;
    }
    return SUBSPACE_OK;
}

static double surprise(double share)
{
    return share > 0 ? -share * log(share) : 0;
}

subspace_status ss_judge_partition(const struct ss_view *view, int64_t count, const int32_t *labels,
                                   double pooling, struct ss_verdict *verdict, double *tail_weights)
{
    SS_SCRATCH(scratch);
    struct fit fit;
    SS_TRY(create(&scratch, view, count, labels, pooling, &fit));
    SS_TRY(maximize(&fit));
    for (int64_t panel = 0; panel < fit.panels; panel++)
        score_panel(&fit, panel, false);
    for (int64_t i = 0; tail_weights && i < fit.rows; i++)
        tail_weights[i] = labels[i] < 0 ? 0 : fit.tail_weights[place(&fit, i, labels[i])];
    SS_TRY(maximize(&fit));
    *verdict = (struct ss_verdict){.smallest = INFINITY};
    fit.log_likelihood = 0;
    for (int64_t i = 0; i < fit.rows; i++) {
        if (i % SS_PANEL == 0)
            score_panel(&fit, i / SS_PANEL, true);
        for (int64_t k = 0; k < count; k++) {
            const double share = fit.joints[k * SS_PANEL + i % SS_PANEL];
            verdict->doubt += fit.weights[i] * surprise(share) / fit.total;
            verdict->miss += k == labels[i] ? 0 : fit.weights[i] * share / fit.total;
        }
    }
    double gini = 1;
    for (int64_t k = 0; k < count; k++) {
        verdict->size_entropy += surprise(fit.sizes[k] / fit.total);
        gini -= pow(fit.sizes[k] / fit.total, 2);
        verdict->smallest = fmin(verdict->smallest, fit.sizes[k]);
    }
    verdict->doubt = verdict->size_entropy > 1e-9 ? verdict->doubt / verdict->size_entropy : 1;
    verdict->miss /= fmax(gini, 1e-9);
    verdict->log_likelihood = fit.log_likelihood / (double)fit.columns;
    return SUBSPACE_OK;
}

subspace_status ss_find_doubt(struct ss_view whole, int64_t count, const int32_t *labels,
                              double *doubt)
{
    SS_SCRATCH(scratch);
    struct ss_view view;
    struct ss_verdict light, usual;
    SS_TRY(ss_judging_view(&scratch, whole, count, &view));
    SS_TRY(ss_judge_partition(&view, count, labels, SS_LIGHT_POOLING, &light, NULL));
    SS_TRY(ss_judge_partition(&view, count, labels, ss_usual_pooling(&view), &usual, NULL));
    *doubt = light.doubt < usual.doubt ? light.doubt : usual.doubt;
    return SUBSPACE_OK;
}
