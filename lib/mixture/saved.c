#include "mixture/saved.h"

#include "store/envelope.h"

#include <math.h>

static void describe_components(struct ss_archive *archive, const struct ss_model *model,
                                struct ss_dimension_range *reported)
{
    const int64_t size = model->family.frame_size;
    for (struct ss_component *c = model->components; c < model->components + model->count; c++) {
        ss_archive_int(archive, &c->constraint.least, 0, size - 1);
        ss_archive_int(archive, &c->constraint.most, c->constraint.least, size - 1);
        ss_archive_labels_in_place(archive, &c->constraint.class, 1, -1, INT32_MAX);
        ss_archive_int(archive, &c->dimension, 0, size - 1);
        ss_archive_int(archive, &reported[c - model->components].least, 0, INT32_MAX);
        SS_ARCHIVE(archive, &c->weight, 1);
        SS_ARCHIVE(archive, &c->noise, 1);
        SS_ARCHIVE(archive, c->mean, model->columns);
        SS_ARCHIVE(archive, c->variances, size);
        SS_ARCHIVE(archive, c->basis, size * model->columns);
        bool sound = c->weight >= 0 && c->weight <= 1 + 1e-9 && c->noise > 0 && isfinite(c->noise);
        for (int64_t j = 0; j < c->dimension; j++)
            sound &= c->variances[j] > 0 && isfinite(c->variances[j]);
        ss_archive_require(archive, sound || !archive->loading, "a weight or a variance");
    }
}

static void describe_columns(struct ss_archive *archive, int64_t columns,
                             struct ss_scaling *scaling)
{
    if (archive->loading)
        scaling->width = scaling->columns = columns;
    if (archive->version < 2 || !ss_archive_has(archive, scaling->kept))
        return;
    ss_archive_int(archive, &scaling->width, columns + 1, INT32_MAX);
    ss_archive_labels(archive, &scaling->kept, columns, 0, scaling->width - 1);
    for (int64_t j = 1; archive->status == SUBSPACE_OK && j < columns; j++)
        ss_archive_require(archive, scaling->kept[j] > scaling->kept[j - 1], "the columns");
}

/* Format 1 had no pooling and no doubt. */
static void describe_pooling(struct ss_archive *archive, struct ss_estimate *estimate)
{
    struct ss_model *model = &estimate->model;
    struct ss_pooling *pooling = &model->family.pooling;
    if (archive->version < 2) {
        estimate->doubt = NAN;
        for (int64_t k = 0; k < model->count; k++)
            estimate->reported[k].most = model->columns;
        return;
    }
    SS_ARCHIVE(archive, &estimate->doubt, 1);
    for (int64_t k = 0; k < model->count; k++)
        ss_archive_int(archive, &estimate->reported[k].most, 0, INT32_MAX);
    SS_ARCHIVE(archive, &pooling->rows, 1);
    ss_archive_require(archive, pooling->rows >= 0 && isfinite(pooling->rows), "the pooling");
    ss_archive_flag(archive, &estimate->shallow);
    if (pooling->rows > 0) {
        ss_archive_int(archive, &pooling->rank, 0, model->columns);
        ss_archive_reals(archive, &pooling->factor, pooling->rank, model->columns);
        ss_archive_reals(archive, &pooling->diagonal, model->columns, 1);
    }
}

void ss_archive_mixture_estimate(struct ss_archive *archive, struct ss_mixture_fit *fit)
{
    struct ss_scaling *scaling = &fit->scaling;
    struct ss_estimate *estimate = &fit->estimate;
    struct ss_model *model = &estimate->model;
    ss_archive_int(archive, &model->count, 1, INT32_MAX);
    ss_archive_int(archive, &model->columns, 1, INT32_MAX);
    ss_archive_int(archive, &model->family.frame_size, 1, model->columns);
    ss_archive_flag(archive, &model->family.affine);
    ss_archive_flag(archive, &model->family.shared_noise);
    SS_ARCHIVE(archive, &model->family.tails, 1);
    ss_archive_require(archive, model->family.tails >= 1, "the degrees of freedom");
    describe_columns(archive, model->columns, scaling);
    ss_archive_reals(archive, &scaling->centre, scaling->width, 1);
    ss_archive_reals(archive, &scaling->factor, scaling->width, 1);
    ss_archive_reals(archive, &scaling->scale, scaling->width, 1);
    SS_ARCHIVE(archive, &scaling->unit, 1);
    SS_ARCHIVE(archive, &scaling->log_jacobian, 1);
    if (ss_archive_has(archive, scaling->steps))
        ss_archive_reals(archive, &scaling->steps, model->columns, 1);
    ss_archive_int(archive, &estimate->tried, 0, INT32_MAX);
    ss_archive_reals(archive, &estimate->bics, estimate->tried, 1);
    if (archive->loading &&
        ss_archive_has_room(archive,
                            ss_product(model->count, model->columns * model->family.frame_size),
                            sizeof(double))) {
        model->family.steps = scaling->steps;
        estimate->reported = SS_NEW(archive->pool, struct ss_dimension_range, model->count);
        archive->status = ss_model_create(archive->pool, model->count, model->columns,
                                          model->family, NULL, model);
    }
    if (archive->status != SUBSPACE_OK)
        return;
    describe_components(archive, model, estimate->reported);
    describe_pooling(archive, estimate);
}

void ss_archive_posterior(struct ss_archive *archive, struct ss_posterior *posterior)
{
    const struct ss_mixture_settings *settings = posterior->given.settings;
    const int64_t size = posterior->given.start.family.frame_size,
                  count = posterior->given.start.count;
    const int64_t kept = ss_archive_chains(archive, &posterior->driver);
    for (int64_t c = 0; c < settings->chains; c++) {
        describe_components(archive, &posterior->chains[c].model, posterior->reported);
        posterior->sampler->archive(archive, &posterior->chains[c]);
        for (struct ss_running_sums *sums = posterior->sums + c * count;
             sums < posterior->sums + (c + 1) * count; sums++) {
            SS_ARCHIVE(archive, sums->signal, size * size);
            SS_ARCHIVE(archive, &sums->signal_trace, 1);
            SS_ARCHIVE(archive, sums->projector, size * size);
            if (sums->mean)
                SS_ARCHIVE(archive, sums->mean, posterior->given.start.columns);
        }
    }
    if (archive->version < 2) {
        /* Its draws lack the last array and were made under another prior, so they are made again.
         */
        for (const struct ss_draw_array *array = posterior->given.draws->arrays; array->next;
             array = array->next)
            for (int64_t c = 0; c < settings->chains; c++)
                SS_ARCHIVE(archive, ss_draw(posterior->given.draws, array, c, 0),
                           kept * array->elements);
        if (archive->status == SUBSPACE_OK)
            archive->status = ss_posterior_restart(archive->pool, posterior);
        return;
    }
    ss_archive_draw_values(archive, posterior->given.draws, kept);
    const double *dimensions = posterior->dimension->values;
    for (int64_t at = 0; archive->loading && at < settings->chains * settings->draws * count; at++)
        ss_archive_require(archive, dimensions[at] >= 0 && dimensions[at] < (double)size,
                           "a dimension");
}

static subspace_status describe_mixture(struct ss_archive *archive, void *handle)
{
    subspace_mixture *mixture = handle;
    SS_ARCHIVE_UP_TO_FIT(archive, mixture);
    struct ss_mixture_fit *fit = mixture->fit;
    const struct ss_model *model = &fit->estimate.model;
    ss_archive_mixture_estimate(archive, fit);
    ss_archive_flag(archive, &fit->estimate.converged);
    SS_ARCHIVE(archive, &fit->log_likelihood, 1);
    SS_ARCHIVE(archive, &fit->bic, 1);
    ss_archive_reals(archive, &fit->dimension_table, model->count, model->family.frame_size);
    ss_archive_draws(archive, &fit->draws);
    if (fit->draws.chains == 0)
        return archive->status;
    if (archive->loading && archive->status == SUBSPACE_OK && !ss_draws_lookup(&fit->draws, "mean"))
        fit->draws.omitted[0] = "mean";
    SS_ARCHIVE_NEW(archive, fit->mean_subspaces, struct ss_mean_subspace, model->count);
    for (int64_t k = 0; fit->mean_subspaces && k < model->count; k++) {
        ss_archive_basis(archive, fit->scaling.width, &fit->mean_subspaces[k].basis);
        SS_ARCHIVE(archive, &fit->mean_subspaces[k].radius, 1);
    }
    return archive->status;
}

SS_DEFINE_STORAGE(mixture, subspace_mixture_create, describe_mixture)
