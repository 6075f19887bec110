/* What a fitted mixture says about rows, and the rows it would produce. */
#include "mixture/handle.h"

#include "mixture/scoring/pass.h"
#include "numeric/blas.h"
#include "random/distributions.h"

#include <math.h>

struct query {
    struct ss_pool *pool;
    const struct ss_model *model;
    struct ss_sample sample;
    struct ss_pass pass;
    void (*answer)(const struct query *query, struct ss_worker *worker, int64_t r, int64_t row);
    int32_t *labels;
    double *values;
    int64_t classes;
    bool imputes; /* and so needs whole rows */
};

static subspace_status open_query(const subspace_mixture *mixture, const subspace_data *data,
                                  struct query *query)
{
    const struct ss_mixture_fit *fit;
    SS_TRY(ss_mixture_result(mixture, &fit));
    SS_NOT_NULL(data);
    query->model = &fit->estimate.model;
    SS_TRY(ss_match_columns(query->pool, &mixture->settings.run, fit->scaling.width, &data));
    query->sample = ss_sample_of(data, &fit->scaling);
    if (!query->imputes && ss_follows_nonzeros(data))
        query->sample.has_missing = !ss_has_plain_entries(data);
    return SUBSPACE_OK;
}

static subspace_status answer_panel(void *context, struct ss_worker *worker, int64_t first)
{
    const struct query *query = context;
    const subspace_data *data = query->sample.data;
    for (int64_t r = 0; r < worker->panel.count; r++) {
        if (query->sample.has_missing &&
            (!isfinite(worker->panel.norms[r]) || query->sample.scaling->kept))
            SS_TRY(ss_data_check_row(data, first + r, ss_data_row(data, first + r, worker->row),
                                     SS_MISSING_ALLOWED));
        query->answer(query, worker, r, first + r);
    }
    return SUBSPACE_OK;
}

static subspace_status run_query(const subspace_mixture *mixture, struct query *query)
{
    SS_SERIAL_BLAS;
    SS_TRY(ss_pass_create(query->pool, mixture->settings.run.threads, &query->sample, query->model,
                          SS_PASS_READS, &query->pass));
    return ss_pass_run(&query->pass, answer_panel, query);
}

static void answer_component(const struct query *query, struct ss_worker *worker, int64_t r,
                             int64_t row)
{
    query->labels[row] = ss_panel_best(&worker->panel, query->model->count, r);
}

subspace_status subspace_mixture_predict(const subspace_mixture *mixture, const subspace_data *data,
                                         int32_t *labels, int64_t length)
{
    SS_SCRATCH(scratch);
    struct query query = {&scratch, .answer = answer_component, .labels = labels};
    SS_TRY(open_query(mixture, data, &query));
    SS_OUTPUT(labels, length, data->rows);
    return run_query(mixture, &query);
}

static subspace_status check_labelled(const struct ss_model *model)
{
    if (model->components[0].constraint.class < 0)
        return SS_FAIL(SUBSPACE_ERROR_STATE,
                       "the mixture was fitted without labels; attach them with "
                       "subspace_data_set_labels, or call subspace_mixture_predict");
    return SUBSPACE_OK;
}

/* A class's components are neighbours. */
static bool opens_class(const struct ss_model *model, int64_t k)
{
    return k == 0 ||
           model->components[k].constraint.class != model->components[k - 1].constraint.class;
}

static void answer_class(const struct query *query, struct ss_worker *worker, int64_t r,
                         int64_t row)
{
    const struct ss_component *components = query->model->components;
    double best = -1, total = 0;
    for (int64_t k = 0; k < query->model->count; k++) {
        if (opens_class(query->model, k))
            total = 0;
        total += worker->panel.shares[k * SS_PANEL + r];
        if (total > best) {
            best = total;
            query->labels[row] = components[k].constraint.class;
        }
    }
}

subspace_status subspace_mixture_classify(const subspace_mixture *mixture,
                                          const subspace_data *data, int32_t *labels,
                                          int64_t length)
{
    SS_SCRATCH(scratch);
    struct query query = {&scratch, .answer = answer_class, .labels = labels};
    SS_TRY(open_query(mixture, data, &query));
    SS_TRY(check_labelled(query.model));
    SS_OUTPUT(labels, length, data->rows);
    return run_query(mixture, &query);
}

static void answer_class_shares(const struct query *query, struct ss_worker *worker, int64_t r,
                                int64_t row)
{
    double *shares = query->values + row * query->classes;
    ss_fill(shares, 0, query->classes);
    for (int64_t k = 0, c = -1; k < query->model->count; k++) {
        c += opens_class(query->model, k);
        shares[c] += worker->panel.shares[k * SS_PANEL + r];
    }
}

subspace_status subspace_mixture_class_probabilities(const subspace_mixture *mixture,
                                                     const subspace_data *data,
                                                     double *probabilities, int64_t length,
                                                     int64_t *classes)
{
    const struct ss_mixture_fit *fit;
    SS_SCRATCH(scratch);
    struct query query = {&scratch, .answer = answer_class_shares, .values = probabilities};
    SS_TRY(ss_mixture_result(mixture, &fit));
    SS_TRY(check_labelled(&fit->estimate.model));
    for (int64_t k = 0; k < fit->estimate.model.count; k++)
        query.classes += opens_class(&fit->estimate.model, k);
    if (classes)
        *classes = query.classes;
    if (!probabilities && length == 0)
        return SUBSPACE_OK;
    SS_TRY(open_query(mixture, data, &query));
    SS_OUTPUT(probabilities, length, data->rows * query.classes);
    return run_query(mixture, &query);
}

static void answer_shares(const struct query *query, struct ss_worker *worker, int64_t r,
                          int64_t row)
{
    for (int64_t k = 0; k < query->model->count; k++)
        query->values[row * query->model->count + k] = worker->panel.shares[k * SS_PANEL + r];
}

subspace_status subspace_mixture_memberships(const subspace_mixture *mixture,
                                             const subspace_data *data, double *probabilities,
                                             int64_t length)
{
    SS_SCRATCH(scratch);
    struct query query = {&scratch, .answer = answer_shares, .values = probabilities};
    SS_TRY(open_query(mixture, data, &query));
    SS_OUTPUT(probabilities, length, data->rows * query.model->count);
    return run_query(mixture, &query);
}

static void answer_density(const struct query *query, struct ss_worker *worker, int64_t r,
                           int64_t row)
{
    const struct ss_panel *panel = &worker->panel;
    const struct ss_scaling *scaling = query->sample.scaling;
    const int64_t columns = query->model->columns;
    query->values[row] = panel->log_densities[r] +
                         (panel->observed[r] == columns
                              ? scaling->log_jacobian
                              : ss_row_log_jacobian(scaling, panel->rows + r * panel->stride));
}

subspace_status subspace_mixture_log_density(const subspace_mixture *mixture,
                                             const subspace_data *data, double *log_densities,
                                             int64_t length)
{
    SS_SCRATCH(scratch);
    struct query query = {&scratch, .answer = answer_density, .values = log_densities};
    SS_TRY(open_query(mixture, data, &query));
    SS_OUTPUT(log_densities, length, data->rows);
    return run_query(mixture, &query);
}

static void answer_outlier(const struct query *query, struct ss_worker *worker, int64_t r,
                           int64_t row)
{
    const struct ss_panel *panel = &worker->panel;
    const double distance =
        panel->distances[(int64_t)ss_panel_best(panel, query->model->count, r) * SS_PANEL + r];
    query->values[row] = sqrt(fmax(distance, 0) / (double)ss_max(panel->observed[r], 1));
}

subspace_status subspace_mixture_outlier_scores(const subspace_mixture *mixture,
                                                const subspace_data *data, double *scores,
                                                int64_t length)
{
    SS_SCRATCH(scratch);
    struct query query = {&scratch, .answer = answer_outlier, .values = scores};
    SS_TRY(open_query(mixture, data, &query));
    SS_OUTPUT(scores, length, data->rows);
    return run_query(mixture, &query);
}

static void answer_imputed(const struct query *query, struct ss_worker *worker, int64_t r,
                           int64_t row)
{
    struct ss_panel *panel = &worker->panel;
    const struct ss_scaling *scaling = query->sample.scaling;
    double *values = query->values + row * scaling->width, *mean = worker->row;
    ss_data_copy_rows(query->sample.data, row, 1, values);
    if (panel->observed[r] == scaling->width)
        return;
    ss_panel_impute(panel, &query->pass.scorer, r, mean);
    ss_unscale_row(scaling, mean, mean);
    for (int64_t j = 0; j < scaling->width; j++)
        values[j] = isnan(values[j]) ? mean[j] : values[j];
}

subspace_status subspace_mixture_impute(const subspace_mixture *mixture, const subspace_data *data,
                                        double *values, int64_t length)
{
    SS_SCRATCH(scratch);
    struct query query = {&scratch, .answer = answer_imputed, .values = values, .imputes = true};
    SS_TRY(open_query(mixture, data, &query));
    SS_OUTPUT(values, length, data->rows * data->columns);
    SS_TRY(run_query(mixture, &query));
    return ss_restore_order(query.sample.data, values);
}

subspace_status subspace_mixture_simulate(const subspace_mixture *mixture, subspace_rng *rng,
                                          int64_t rows, double *values, int64_t length,
                                          int32_t *labels, int64_t labels_length)
{
    const struct ss_mixture_fit *fit;
    SS_TRY(ss_mixture_result(mixture, &fit));
    SS_NOT_NULL(rng);
    SS_TRY(ss_check_extent("rows", rows));
    const struct ss_model *model = &fit->estimate.model;
    SS_OUTPUT(values, length, rows * fit->scaling.width);
    if (labels)
        SS_OUTPUT(labels, labels_length, rows);
    SS_SERIAL_BLAS;
    for (int64_t i = 0; i < rows; i++) {
        double *row = values + i * fit->scaling.width;
        const int32_t label = ss_model_draw_row(model, &rng->rng, row);
        ss_unscale_row(&fit->scaling, row, row);
        if (labels)
            labels[i] = label;
    }
    return SUBSPACE_OK;
}
