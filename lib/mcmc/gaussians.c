/* The mixture's log posterior and its gradient. */
#include "mcmc/gaussians.h"

#include "core/call.h"
#include "core/memory.h"
#include "kernels/kernels.h"
#include "numeric/blas.h"
#include "numeric/special.h"

#include <math.h>

subspace_status ss_gaussians_create(struct ss_pool *pool, const struct ss_mcmc_settings *settings,
                                    const subspace_data *data, struct ss_gaussians *model)
{
    const int64_t n = data->rows, m = data->columns;
    SS_TRY(ss_data_refuse_weights(data, "the Gaussian mixture"));
    if (n < settings->components)
        return SS_FAIL(SUBSPACE_ERROR_DATA,
                       "there are %" PRId64 " rows, fewer than the %" PRId64 " components", n,
                       settings->components);
    *model = (struct ss_gaussians){.rows = n,
                                   .columns = m,
                                   .count = settings->components,
                                   .width = ss_factor_place(m, m, 0),
                                   .metric = settings->metric,
                                   .alpha = settings->alpha};
    /* The table is held twice: by rows, and in panels. */
    SS_TRY(ss_check_memory(
        sizeof(double) * (2 * (double)n * (double)m + (double)model->count * (double)model->width),
        "lower the option 'components', leave out columns, or use the mixture of subspaces",
        "%" PRId64 " full covariances on a table of %" PRId64 " x %" PRId64, model->count, n, m));
    SS_TRY(ss_check_extent("parameters", ss_product(model->count, model->width)));
    model->centres = ss_reals(pool, m, 1);
    model->scales = ss_reals(pool, m, 1);
    model->panels = ss_reals(pool, ss_blocks(n, SS_PANEL) * SS_PANEL, m);
    SS_TRY(ss_data_complete_copy(pool, data, &model->values));
    for (int64_t j = 0; j < m; j++) {
        double *column = model->values + j, mean = 0, squares = 0;
        ss_pulse_only();
        for (int64_t i = 0; i < n; i++) {
            const double step = column[i * m] - mean;
            mean += step / (double)(i + 1);
            squares += step * (column[i * m] - mean);
        }
        if (squares < 1e-280)
            return SS_FAIL(SUBSPACE_ERROR_DATA, "%s is constant to within 1e-140; leave it out",
                           ss_column_title(data, j).text);
        model->centres[j] = mean;
        model->scales[j] = sqrt(squares / (double)n);
        for (int64_t i = 0; i < n; i++)
            model->panels[(i / SS_PANEL * m + j) * SS_PANEL + i % SS_PANEL] = column[i * m] =
                (column[i * m] - mean) / model->scales[j];
    }
    return SUBSPACE_OK;
}

double ss_read_component(int64_t columns, const double *parameters, double *factor)
{
    double level = parameters[0];
    for (int64_t i = 0; i < columns; i++) {
        const double *row = parameters + ss_factor_place(columns, i, 0);
        ss_copy(factor + i * columns, row, i);
        factor[i * columns + i] = exp(row[i]);
        level -= row[i];
    }
    return level;
}

enum { PULSED_ROWS = 32 * SS_PANEL }; /* a narrow panel takes hardly longer than a pulse */

struct pass {
    const struct ss_gaussians *model;
    const struct ss_kernels *kernels;
    const double *x;
    double *factors, *levels;
    double *whitened; /* for each component, a panel of L \ (row - mean) */
    double *shares, log_totals[SS_PANEL];
};

static subspace_status begin_pass(struct ss_pool *pool, const struct ss_gaussians *model,
                                  const double *x, struct pass *pass)
{
    const int64_t count = model->count, m = model->columns;
    double *memory = ss_reals(pool, count, (m + 1) * SS_PANEL + m * m + 1);
    SS_TRY(pool->status);
    *pass = (struct pass){.model = model,
                          .kernels = ss_kernels(),
                          .x = x,
                          .whitened = memory,
                          .shares = memory + count * m * SS_PANEL};
    pass->factors = pass->shares + count * SS_PANEL;
    pass->levels = pass->factors + count * m * m;
    for (int64_t k = 0; k < count; k++)
        pass->levels[k] = ss_read_component(m, x + k * model->width, pass->factors + k * m * m);
    return SUBSPACE_OK;
}

static void score_panel(struct pass *pass, int64_t first)
{
    const struct ss_gaussians *model = pass->model;
    const int64_t m = model->columns;
    if (first > 0 && (m > SS_PANEL || first % PULSED_ROWS == 0))
        ss_pulse_only();
    for (int64_t k = 0; k < model->count; k++)
        pass->kernels->whiten(m, model->panels + first * m, pass->x + k * model->width + 1,
                              pass->factors + k * m * m, pass->levels[k],
                              pass->whitened + k * m * SS_PANEL, pass->shares + k * SS_PANEL);
    pass->kernels->softmax(model->count, pass->shares, pass->log_totals);
    for (int64_t r = model->rows - first; r < SS_PANEL; r++) {
        pass->log_totals[r] = 0;
        for (int64_t k = 0; k < model->count; k++)
            pass->shares[k * SS_PANEL + r] = 0;
    }
}

subspace_status ss_gaussians_shares(const struct ss_gaussians *model, const double *x,
                                    double *shares)
{
    SS_SCRATCH(scratch);
    struct pass pass;
    SS_TRY(begin_pass(&scratch, model, x, &pass));
    for (int64_t i = 0; i < model->rows; i++) {
        if (i % SS_PANEL == 0)
            score_panel(&pass, i);
        for (int64_t k = 0; k < model->count; k++)
            shares[i * model->count + k] = pass.shares[k * SS_PANEL + i % SS_PANEL];
    }
    return SUBSPACE_OK;
}

/* The gradient is L' \ (sum of z) for the mean,
 * and the lower triangle of L' \ (sum of z z' - I). */
static void moments_to_gradient(int64_t m, const double *factor, double *moments)
{
    for (int64_t i = m - 1; i >= 0; i--) {
        double *row = moments + ss_factor_place(m, i, 0);
        if (i % SS_PANEL == SS_PANEL - 1)
            ss_pulse_only();
        row[i] -= moments[0];
        for (int64_t h = i + 1; h < m; h++) {
            moments[1 + i] -= factor[h * m + i] * moments[1 + h];
            for (int64_t j = 0; j <= i; j++)
                row[j] -= factor[h * m + i] * moments[ss_factor_place(m, h, j)];
        }
        moments[1 + i] /= factor[i * m + i];
        ss_scale(i, 1 / factor[i * m + i], row); /* the diagonal's logarithm undoes the division */
    }
}

double ss_gaussians_log_prior(const struct ss_gaussians *model, int64_t place, double value,
                              double *slope, double *curvature)
{
    bool diagonal = false;
    for (int64_t i = 0; i < model->columns; i++)
        diagonal |= place == ss_factor_place(model->columns, i, i);
    if (place == 0 || diagonal) {
        *curvature = diagonal ? SS_DIAGONAL_SHAPE : model->alpha;
        const double scaled = (diagonal ? SS_DIAGONAL_SHAPE : 1) * exp(value);
        *slope = *curvature - scaled;
        return *curvature * value - scaled;
    }
    *curvature = place <= model->columns ? 1 / SS_MEAN_VARIANCE : 1;
    *slope = -*curvature * value;
    return 0.5 * *slope * value;
}

int32_t ss_gaussians_density(void *user, const double *x, int64_t dimension, double *log_density,
                             double *gradient)
{
    SS_SCRATCH(scratch);
    const struct ss_gaussians *model = user;
    const int64_t m = model->columns, width = model->width;
    struct pass pass;
    SS_TRY(begin_pass(&scratch, model, x, &pass));
    /* The shares' sums of 1, z and z z' lie in the places of the weight, mean and factor. */
    double *moments = gradient ? ss_reals(&scratch, dimension, SS_PANEL) : NULL;
    double log_totals[SS_PANEL] = {0};
    SS_TRY(scratch.status);
    for (int64_t first = 0; first < model->rows; first += SS_PANEL) {
        score_panel(&pass, first);
        for (int r = 0; r < SS_PANEL; r++)
            log_totals[r] += pass.log_totals[r];
        for (int64_t k = 0; gradient && k < model->count; k++)
            pass.kernels->add_moments(m, pass.whitened + k * m * SS_PANEL,
                                      pass.shares + k * SS_PANEL, moments + k * width * SS_PANEL);
    }
    *log_density = ss_sum(SS_PANEL, log_totals);
    for (int64_t a = 0; gradient && a < dimension; a++)
        gradient[a] = ss_sum(SS_PANEL, moments + a * SS_PANEL);
    double *weights = pass.levels;
    for (int64_t k = 0; k < model->count; k++)
        weights[k] = x[k * width];
    *log_density -= (double)model->rows * ss_softmax(model->count, weights);
    for (int64_t k = 0; gradient && k < model->count; k++) {
        moments_to_gradient(m, pass.factors + k * m * m, gradient + k * width);
        gradient[k * width] -= (double)model->rows * weights[k];
    }
    for (int64_t a = 0; a < dimension; a++) {
        double slope, curvature;
        if (a % SS_PANEL == SS_PANEL - 1)
            ss_pulse_only();
        *log_density += ss_gaussians_log_prior(model, a % width, x[a], &slope, &curvature);
        if (gradient)
            gradient[a] += slope;
    }
    return SUBSPACE_OK;
}
