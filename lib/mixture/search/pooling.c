#include "mixture/search/pooling.h"

#include "core/call.h"
#include "mixture/search/family.h"
#include "mixture/search/left_out.h"
#include "solvers/rows.h"

struct residuals {
    const struct ss_subset *subset;
    const int32_t *labels;
    const double *tail_weights, *means, *masses; /* a mean is yet to be divided by its mass */
};

static void weighted_residual(const void *context, int64_t row, double *values)
{
    const struct residuals *residuals = context;
    const struct ss_sample *sample = &residuals->subset->sample;
    const int64_t k = ss_max(residuals->labels[row], 0), columns = sample->columns;
    const double mass = residuals->masses[k];
    ss_tamed_row(residuals->subset, row, values);
    ss_add_scaled(columns, mass > 0 ? -1 / mass : 0, residuals->means + k * columns, values);
    ss_scale(columns,
             sqrt(sample->weights[row] * residuals->tail_weights[row] / sample->total_weight),
             values);
}

/* The residuals of a sparse subset. Their means must be zero at first. */
static subspace_status shift_residuals(struct ss_pool *pool, const struct ss_search *search,
                                       const struct residuals *residuals, double *means,
                                       double *masses, struct ss_shifted *shifted)
{
    const struct ss_sample *sample = &residuals->subset->sample;
    const struct ss_shifted *tamed = residuals->subset->shifted;
    const int64_t rows = sample->rows, columns = sample->columns;
    double *shifts = ss_reals(pool, search->count, columns), *scales = ss_reals(pool, rows, 1),
           *weights = ss_reals(pool, rows, 1);
    int32_t *groups = SS_NEW(pool, int32_t, rows);
    SS_TRY(pool->status);
    for (int64_t i = 0; i < rows; i++) {
        groups[i] = (int32_t)ss_max(residuals->labels[i], 0);
        scales[i] = sqrt(sample->weights[i] * residuals->tail_weights[i] / sample->total_weight);
    }
    for (int64_t k = 0; k < search->count; k++) {
        for (int64_t i = 0; search->family.affine && i < rows; i++)
            weights[i] = groups[i] == k ? sample->weights[i] * residuals->tail_weights[i] : 0;
        masses[k] = ss_sum(rows, weights);
        ss_shifted_add(tamed, weights, 1, means + k * columns);
        ss_copy(shifts + k * columns, tamed->shifts, columns);
        ss_add_scaled(columns, masses[k] > 0 ? -1 / masses[k] : 0, means + k * columns,
                      shifts + k * columns);
    }
    *shifted = (struct ss_shifted){tamed->cells, search->count, shifts, groups, scales, NULL};
    return SUBSPACE_OK;
}

/* The covariance within the clusters, with each row at its Student weight. On wide data only its
 * leading directions are kept, and the rest goes to the diagonal. */
static subspace_status find_common_covariance(struct ss_pool *pool, const struct ss_search *search,
                                              const struct ss_subset *subset, const int32_t *labels,
                                              bool leans, struct ss_pooling *pooling)
{
    const struct ss_sample *sample = &subset->sample;
    const int64_t rows = sample->rows, columns = sample->columns,
                  rank = ss_min(search->family.frame_size, rows);
    SS_SCRATCH(scratch);
    double *row = ss_reals(&scratch, 1, columns),
           *means = ss_reals(&scratch, search->count, columns),
           *masses = ss_reals(&scratch, search->count, 1), *squares = ss_reals(&scratch, rank, 1);
    double *tail_weights = ss_reals(&scratch, rows, 1);
    struct ss_view view;
    struct ss_verdict verdict;
    SS_TRY(ss_judging_view(&scratch, search->view, search->count, &view));
    SS_TRY(ss_judge_partition(&view, search->count, labels, ss_usual_pooling(&view), &verdict,
                              tail_weights));
    *pooling =
        (struct ss_pooling){0, rank, ss_reals(pool, rank, columns), ss_reals(pool, columns, 1)};
    SS_TRY(pool->status);
    for (int64_t i = 0; !subset->shifted && search->family.affine && i < rows; i++) {
        const int64_t k = ss_max(labels[i], 0);
        masses[k] += sample->weights[i] * tail_weights[i];
        SS_TRY(ss_pulse());
        ss_tamed_row(subset, i, row);
        ss_add_scaled(columns, sample->weights[i] * tail_weights[i], row, means + k * columns);
    }
    const struct residuals residuals = {subset, labels, tail_weights, means, masses};
    struct ss_shifted shifted;
    if (subset->shifted) {
        SS_TRY(shift_residuals(&scratch, search, &residuals, means, masses, &shifted));
        ss_shifted_column_squares(&shifted, 1, pooling->diagonal);
    }
    for (int64_t i = 0; !subset->shifted && i < rows; i++) {
        SS_TRY(ss_pulse());
        weighted_residual(&residuals, i, row);
        for (int64_t j = 0; j < columns; j++)
            pooling->diagonal[j] += row[j] * row[j];
    }
    SS_TRY(ss_axes_of_rows((struct ss_rows){rows, columns, weighted_residual, &residuals,
                                            subset->shifted ? &shifted : NULL},
                           rank, squares, pooling->factor));
    const double leaning = leans ? ss_diagonal_share(columns, sample->total_weight) : 0;
    for (int64_t i = 0; i < rank; i++) {
        double *vector = pooling->factor + i * columns;
        ss_scale(columns, sqrt((1 - leaning) * squares[i]), vector);
        for (int64_t j = 0; j < columns; j++)
            pooling->diagonal[j] -= vector[j] * vector[j];
    }
    /* The model itself allows for the ties of a rounded column. */
    for (int64_t j = 0; j < columns; j++)
        pooling->diagonal[j] =
            fmax(pooling->diagonal[j], 0) +
            (ss_rounding_variance(&search->family, j) > 0 ? 0 : subset->tie_variances[j]);
    return SUBSPACE_OK;
}

static subspace_status start_model(const struct ss_search *search, struct ss_family family,
                                   const int32_t *labels, struct ss_model *model)
{
    SS_SCRATCH(scratch);
    struct ss_em em;
    model->family = family;
    SS_TRY(ss_em_create(&scratch, ss_quiet(&search->run), &search->sample, model, &em));
    return ss_em_start(&em, labels);
}

static subspace_status start_with(struct ss_pool *pool, const struct ss_search *search,
                                  const struct ss_subset *subset, double rows, struct ss_mode *mode)
{
    struct ss_family family = search->family;
    if (rows > 0)
        SS_TRY(find_common_covariance(pool, search, subset, mode->labels, true, &family.pooling));
    family.pooling.rows = rows;
    return start_model(search, family, mode->labels, &mode->model);
}

enum collapse { NO_COLLAPSE, OWN_COLLAPSE, FLAT_TABLE };

/* No noise beyond rounding is the truth if every component has none, in fewer dimensions than the
 * table spans. A point mass can take many steps to draw the noise down, so it is not waited for. */
static subspace_status find_collapse(const struct ss_search *search, const struct ss_subset *subset,
                                     const struct ss_model *model, enum collapse *collapse)
{
    const double least_noise =
        SS_ZERO_NOISE + SS_LEAST_SIGNAL * ss_mean_rounding_variance(&model->family, model->columns);
    int64_t noiseless = 0, largest = 0;
    for (const struct ss_component *c = model->components; c < model->components + model->count;
         c++) {
        noiseless += c->noise < least_noise;
        largest = ss_max(largest, c->dimension);
    }
    *collapse = noiseless > 0 || subset->has_point_mass ? OWN_COLLAPSE : NO_COLLAPSE;
    /* With missing cells the noise falls too slowly to wait for. */
    if (search->span > 0 && search->span <= largest)
        *collapse = FLAT_TABLE;
    if (noiseless < model->count || *collapse == FLAT_TABLE)
        return SUBSPACE_OK;
    SS_SCRATCH(scratch);
    struct ss_view span;
    SS_TRY(ss_narrow_view(&scratch, search->view, largest + 1, SS_NOISE_FLOOR, &span));
    *collapse = span.points.columns <= largest ? FLAT_TABLE : NO_COLLAPSE;
    return SUBSPACE_OK;
}

subspace_status ss_fit_partition(struct ss_pool *pool, const struct ss_search *search,
                                 const struct ss_subset *subset, struct ss_mode *mode)
{
    const double given = search->settings->pooling;
    SS_TRY(ss_model_create(pool, search->count, search->sample.columns, search->family,
                           search->constraints, &mode->model));
    SS_TRY(start_with(pool, search, subset, fmax(given, 0) * subset->share, mode));
    /* A collapse shows either at the start or once the family is settled. */
    for (int settled = 0; settled < 2; settled++) {
        enum collapse collapse = NO_COLLAPSE;
        if (given < 0 && search->count > 1 && mode->model.family.pooling.rows == 0)
            SS_TRY(find_collapse(search, subset, &mode->model, &collapse));
        /* All noise is then borrowed. The largest component would have the least, and take every
         * row. */
        struct ss_search pooled = *search;
        pooled.family.shared_noise |=
            collapse == FLAT_TABLE && search->settings->noise == SS_NOISE_AUTO;
        if (collapse != NO_COLLAPSE)
            SS_TRY(start_with(pool, &pooled, subset, SS_LIGHT_POOLING, mode));
        if (collapse != NO_COLLAPSE || !settled)
            SS_TRY(ss_settle_family(search, &mode->model, &mode->score));
    }
    return SUBSPACE_OK;
}

subspace_status ss_score_common_covariance(const struct ss_search *search,
                                           const struct ss_subset *subset,
                                           const struct ss_mode *mode, double *score)
{
    const struct ss_sample *sample = &search->sample;
    struct ss_family family = mode->model.family;
    *score = -INFINITY;
    if (search->count == 1 || !family.affine || search->settings->pooling >= 0 ||
        search->settings->dimensions.length > 0 ||
        sample->rows < SS_ROWS_PER_SCORE * family.frame_size)
        return SUBSPACE_OK;
    double doubt;
    SS_TRY(ss_find_doubt(search->view, search->count, mode->labels, &doubt));
    if (doubt > SS_SOME_DOUBT) /* equal pieces can tile any cloud */
        return SUBSPACE_OK;
    SS_SCRATCH(scratch);
    struct ss_model model;
    struct ss_em em;
    SS_TRY(find_common_covariance(&scratch, search, subset, mode->labels, false, &family.pooling));
    family.pooling.rows = SS_FULL_POOLING * sample->total_weight;
    SS_TRY(ss_model_create(&scratch, search->count, sample->columns, family, search->constraints,
                           &model));
    SS_TRY(ss_em_create(&scratch, ss_quiet(&search->run), sample, &model, &em));
    SS_TRY(ss_em_start(&em, mode->labels));
    SS_TRY(ss_em_expect(&em, NULL));
    *score = em.score;
    for (int64_t k = 1; k < model.count; k++)
        *score += ss_cost_per_parameter(sample) *
                  (ss_basis_parameters(model.columns, model.components[k].dimension) +
                   !family.shared_noise);
    return SUBSPACE_OK;
}

/* Runs EM, and gives the share of rows that it moves from their labels. Once that is over `limit`
 * EM is stopped, and 1 is added since more might follow. */
static subspace_status measure_drift(const struct ss_search *search, const int32_t *labels,
                                     double limit, struct ss_model *model, double *moved)
{
    enum { STRETCH = 10 };
    SS_SCRATCH(scratch);
    struct ss_em em;
    SS_TRY(ss_em_create(&scratch, ss_quiet(&search->run), &search->sample, model, &em));
    bool rests = false;
    *moved = 0;
    for (int step = 0; step < SS_DRIFT_STEPS && !rests && *moved <= limit; step += STRETCH) {
        const double before = step > 0 ? *moved : -1;
        SS_TRY(ss_progress(&search->run, "pooling", step, SS_DRIFT_STEPS));
        SS_TRY(ss_em_iterate(&em, STRETCH, ss_em_tolerance(search->settings, model)));
        SS_TRY(ss_count_moves(search->run.threads, &search->sample, model, labels, moved));
        rests = em.converged || *moved == before;
    }
    *moved += !rests && *moved > limit;
    return SUBSPACE_OK;
}

subspace_status ss_keep_partition(struct ss_pool *pool, const struct ss_search *search,
                                  const struct ss_subset *subset, struct ss_mode *mode)
{
    static const double ladder[] = {SS_POOLING_LADDER};
    SS_SCRATCH(scratch);
    double doubt;
    SS_TRY(ss_find_doubt(search->view, search->count, mode->labels, &doubt));
    if (doubt > SS_CLOUD_DOUBT) /* there is no border worth keeping */
        return SUBSPACE_OK;
    mode->shallow =
        doubt > SS_NO_DOUBT && search->sample.total_weight / subset->share <
                                   SS_DEEP_MODE_ROWS * ss_model_parameters(&mode->model);
    const double tolerated =
        (search->wide ? SS_WIDE_DRIFT : SS_DRIFT_BASE) + SS_DRIFT_PER_DOUBT * doubt;
    double least;
    SS_TRY(measure_drift(search, mode->labels, tolerated + SS_MENDING_DRIFT, &mode->model, &least));
    if (least <= tolerated)
        return SUBSPACE_OK;
    /* A short drift that leaves less doubt, or none, has mended the search's own mistakes. */
    if (least <= tolerated + SS_MENDING_DRIFT) {
        double after;
        int32_t *labels = SS_NEW(&scratch, int32_t, search->sample.rows);
        SS_TRY(scratch.status);
        SS_TRY(ss_assign_rows(search->run.threads, &search->sample, &mode->model, labels, NULL));
        SS_TRY(ss_find_doubt(search->view, search->count, labels, &after));
        if (after <= fmax(doubt, SS_NO_DOUBT))
            return SUBSPACE_OK;
    }

    struct ss_view view;
    SS_TRY(ss_judging_view(&scratch, search->view, search->count, &view));
    struct ss_model trial;
    struct ss_family family = search->family;
    if (!isinf(family.tails) && search->settings->degrees_of_freedom == 0)
        family.tails = SS_POOLED_TAILS;
    SS_TRY(find_common_covariance(pool, search, subset, mode->labels, true, &family.pooling));
    SS_TRY(ss_model_clone(&scratch, &mode->model, &trial));
    for (int64_t rung = 0; rung < SS_COUNT(ladder) && least > tolerated; rung++) {
        double moved;
        family.pooling.rows = ladder[rung] * ss_usual_pooling(&view);
        SS_TRY(start_model(search, family, mode->labels, &trial));
        SS_TRY(measure_drift(search, mode->labels, least, &trial, &moved));
        if (moved < least) {
            least = moved;
            mode->shallow = true;
            ss_model_assign(&mode->model, &trial);
        }
    }
    return SUBSPACE_OK;
}
