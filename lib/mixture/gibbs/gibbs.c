/* A chain's state, and the conditionals of the weights, means and noise. */
#include "mixture/gibbs/gibbs.h"

#include "core/parallel.h"
#include "mixture/gibbs/stretch.h"
#include "random/distributions.h"

#include <math.h>

void ss_gibbs_restart_rows(struct ss_gibbs *chain)
{
    for (int64_t i = 0; chain->latent && i < chain->sample->rows; i++)
        ss_sample_row(chain->sample, i, chain->latent + i * chain->sample->columns);
    chain->sweeps = 0;
}

static subspace_status create_latent(struct ss_pool *pool, struct ss_gibbs *chain)
{
    const struct ss_sample *sample = chain->sample;
    chain->latent = ss_reals(pool, sample->rows, sample->columns);
    SS_TRY(pool->status);
    ss_gibbs_restart_rows(chain);
    chain->latent_data = ss_data_view(chain->latent, sample->rows, sample->columns);
    chain->scored.data = &chain->latent_data;
    chain->scored.scaling = NULL;
    chain->scored.source = NULL;
    return SUBSPACE_OK;
}

/* What drawing the parameters works in. */
static subspace_status create_workspace(struct ss_pool *pool, struct ss_gibbs *chain)
{
    const struct ss_model *model = chain->model;
    for (int64_t k = 0; k < model->count; k++)
        chain->frames[k].pairs =
            ss_reals(pool, 2 * model->family.frame_size, ss_stride(model->columns));
    if (model->family.pooling.rows > 0)
        chain->pooled = ss_moments_create(pool, model, model->count, true, true);
    return pool->status;
}

subspace_status ss_gibbs_create(struct ss_pool *pool, int64_t threads,
                                const struct ss_sample *sample, const struct ss_schedule *schedule,
                                struct ss_prior prior, struct ss_rng rng, struct ss_model *model,
                                struct ss_gibbs *chain)
{
    const int64_t size = model->family.frame_size;
    *chain = (struct ss_gibbs){.prior = prior,
                               .threads = threads,
                               .rounds = 1,
                               .rng = rng,
                               .model = model,
                               .sample = sample,
                               .scored = *sample,
                               .schedule = schedule,
                               .surprises = ss_reals(pool, schedule ? sample->rows : 0, 1)};
    chain->frames = SS_NEW(pool, struct ss_frame, model->count);
    chain->centres = ss_reals(pool, model->count, model->columns);
    chain->labels = SS_NEW(pool, int32_t, sample->rows);
    SS_TRY(pool->status);
    for (int64_t k = 0; k < model->count; k++) {
        chain->frames[k] = (struct ss_frame){.squares = ss_reals(pool, size, 1),
                                             .ratios = ss_reals(pool, size, 1),
                                             .on = SS_NEW(pool, bool, size),
                                             .order = SS_NEW(pool, int32_t, size)};
        SS_TRY(pool->status);
        /* Given the others, the vectors that are off are uniform. */
        struct ss_component *component = &model->components[k];
        ss_normals(&chain->rng, (size - component->dimension) * model->columns,
                   component->basis + component->dimension * model->columns);
        SS_TRY(ss_orthonormalize(size, size, model->columns, component->basis));
    }
    if (ss_keeps_workspace(model))
        SS_TRY(create_workspace(pool, chain));
    if (model->family.steps)
        SS_TRY(create_latent(pool, chain));
    return ss_pass_create(pool, threads, &chain->scored, model, SS_PASS_SAMPLES, &chain->pass);
}

/* All that bears on a component's covariance. */
static const struct ss_moments *evidence(const struct ss_gibbs *chain, int64_t k)
{
    return chain->pooled ? &chain->pooled[k] : &chain->pass.totals[k];
}

static subspace_status open_frame(const struct ss_gibbs *chain, int64_t k)
{
    const struct ss_component *component = &chain->model->components[k];
    const struct ss_moments *moments = evidence(chain, k);
    struct ss_frame *frame = &chain->frames[k];
    if (chain->pooled) {
        chain->pooled[k].rng = &frame->rng;
        ss_moments_pool(&chain->pooled[k], &chain->pass.totals[k], &chain->model->family.pooling);
    }
    const int64_t columns = chain->model->columns, size = chain->model->family.frame_size;
    SS_SCRATCH(scratch);
    double *shift = ss_reals(&scratch, 1 + size, columns);
    SS_TRY(scratch.status);
    double *products = shift + columns;
    if (chain->sweeps % SS_ORTHONORMAL_PERIOD == 0 && moments->form->complete)
        SS_TRY(ss_orthonormalize(size, size, columns, component->basis));
    for (int64_t j = 0; j < columns; j++)
        shift[j] = component->mean[j] - moments->centre[j];
    SS_TRY(moments->form->apply(moments, shift, component->basis, products));

    frame->count = fmax(moments->count, 0);
    for (int64_t i = 0; i < size; i++) {
        ss_copy(frame->pairs + 2 * i * ss_stride(columns), component->basis + i * columns, columns);
        ss_copy(frame->pairs + (2 * i + 1) * ss_stride(columns), products + i * columns, columns);
        frame->squares[i] = ss_dot(columns, component->basis + i * columns, products + i * columns);
        frame->on[i] = i < component->dimension;
        frame->ratios[i] = frame->on[i] ? component->noise / component->variances[i] : 1;
    }
    frame->outside = moments->form->outside(moments, shift, ss_sum(size, frame->squares));
    return SUBSPACE_OK;
}

static subspace_status draw_frame(void *context, int64_t k, int worker)
{
    (void)worker;
    const struct ss_gibbs *chain = context;
    const struct ss_component *component = &chain->model->components[k];
    SS_TRY(open_frame(chain, k));
    ss_frame_rotate(&chain->frames[k], chain->model, 1 / component->noise);
    ss_frame_switch(&chain->frames[k], chain->model, &chain->prior, component->constraint,
                    1 / component->noise);
    return SUBSPACE_OK;
}

/*
 * The noise of `count` components from `first`: once with the ratios fixed, then with the
 * variances fixed. Either alone mixes slowly when most of the frame is on, or most of it off.
 */
static void draw_noise(struct ss_gibbs *chain, int64_t first, int64_t count)
{
    const struct ss_prior *prior = &chain->prior;
    const int64_t size = chain->model->family.frame_size;
    double shape = prior->noise_shape, rate_off = prior->noise_rate;
    double shape_on = 0, rate_on = 0, largest_ratio = 0;
    for (const struct ss_frame *frame = chain->frames + first;
         frame < chain->frames + first + count; frame++) {
        shape += 0.5 * frame->count * (double)chain->model->columns;
        rate_off += 0.5 * frame->outside;
        for (int64_t j = 0; j < size; j++) {
            if (frame->on[j]) {
                shape_on += 0.5 * frame->count + prior->ratio_shape;
                rate_on += 0.5 * frame->ratios[j] * frame->squares[j];
                largest_ratio = fmax(largest_ratio, frame->ratios[j]);
            } else {
                rate_off += 0.5 * frame->squares[j];
            }
        }
    }
    const double rate = rate_off + rate_on, floor = prior->noise_floor;
    const double precision = floor > 0
                                 ? ss_gamma_below_one(&chain->rng, shape, rate / floor) / floor
                                 : ss_gamma(&chain->rng, shape) / rate;
    double change = 1;
    if (shape > shape_on) {
        const double proposed = ss_gamma(&chain->rng, shape - shape_on) / rate_off;
        if (largest_ratio * precision < proposed && proposed > 1e-100 && proposed * floor < 1)
            change = precision / proposed;
    }
    for (int64_t k = first; k < first + count; k++) {
        chain->model->components[k].noise = change / precision;
        for (int64_t j = 0; j < size; j++)
            chain->frames[k].ratios[j] *= chain->frames[k].on[j] ? change : 1;
    }
}

static void close_frame(struct ss_frame *frame, const struct ss_model *model,
                        struct ss_component *component)
{
    int64_t front = 0, back = model->family.frame_size;
    /* Shuffled, or a vector's place would tell the next sweep something of its past. */
    ss_random_order(&frame->rng, back, frame->order);
    for (int64_t visit = 0; visit < model->family.frame_size; visit++) {
        const int64_t j = frame->order[visit], place = frame->on[j] ? front++ : --back;
        ss_copy(component->basis + place * model->columns,
                frame->pairs + 2 * j * ss_stride(model->columns), model->columns);
        component->variances[place] = component->noise / frame->ratios[j];
    }
    component->dimension = front;
}

static subspace_status finish_frame(void *context, int64_t k, int worker)
{
    (void)worker;
    const struct ss_gibbs *chain = context;
    const struct ss_model *model = chain->model;
    struct ss_component *component = &model->components[k];
    close_frame(&chain->frames[k], model, component);
    if (ss_scatter_of(model)->complete)
        return SUBSPACE_OK;
    return ss_frame_roam(&chain->frames[k], model,
                         evidence(chain, k)->scatter + model->family.frame_size * model->columns,
                         component);
}

/* Drawn as if every direction were noise, then corrected along the vectors that are on. */
static void draw_mean(struct ss_gibbs *chain, int64_t k, double *total)
{
    struct ss_component *component = &chain->model->components[k];
    const struct ss_moments *moments = &chain->pass.totals[k];
    const int64_t columns = chain->model->columns;
    const double mass = fmax(moments->mass, 0), prior_precision = 1 / chain->prior.mean_variance;
    const double across = mass / component->noise + prior_precision;
    for (int64_t j = 0; j < columns; j++) {
        total[j] = moments->sum[j] + mass * moments->centre[j];
        component->mean[j] =
            total[j] / component->noise / across + ss_normal(&chain->rng) / sqrt(across);
    }
    for (int64_t i = 0; i < component->dimension; i++) {
        const double *vector = component->basis + i * columns;
        const double along = mass / component->variances[i] + prior_precision;
        const double score = ss_dot(columns, vector, total) / component->variances[i] / along +
                             ss_normal(&chain->rng) / sqrt(along);
        ss_add_scaled(columns, score - ss_dot(columns, vector, component->mean), vector,
                      component->mean);
    }
}

static subspace_status draw_given_totals(struct ss_gibbs *chain)
{
    const struct ss_model *model = chain->model;
    SS_SCRATCH(scratch);
    double *weights = ss_reals(&scratch, model->count + model->columns, 1);
    SS_TRY(scratch.status);
    if (!ss_keeps_workspace(model))
        SS_TRY(create_workspace(&scratch, chain));
    const int64_t seed = ss_random_seed(&chain->rng);
    for (int64_t k = 0; k < model->count; k++)
        chain->frames[k].rng = ss_rng_stream(seed, 0, k);
    SS_TRY(ss_parallel_for(model->columns < SS_THREADED_COLUMNS ? 1 : chain->threads, model->count,
                           draw_frame, chain));

    const int64_t sharing = model->family.shared_noise ? model->count : 1;
    for (int64_t first = 0; first < model->count; first += sharing)
        draw_noise(chain, first, sharing);
    SS_TRY(ss_parallel_for(ss_scatter_of(model)->complete ? 1 : chain->threads, model->count,
                           finish_frame, chain));
    for (int64_t k = 0; k < model->count; k++) {
        if (model->family.affine)
            draw_mean(chain, k, weights + model->count);
        weights[k] = chain->prior.weight_shape + fmax(chain->pass.totals[k].count, 0);
    }
    ss_dirichlet(&chain->rng, model->count, weights);
    for (int64_t k = 0; k < model->count; k++)
        model->components[k].weight = weights[k];
    return SUBSPACE_OK;
}

subspace_status ss_gibbs_draw_parameters(struct ss_gibbs *chain)
{
    const struct ss_model *model = chain->model;
    const int64_t sharing = model->family.shared_noise ? model->count : 1;
    for (int64_t round = 0; round < chain->rounds; round++)
        SS_TRY(draw_given_totals(chain));
    for (int64_t first = 0; !isinf(model->family.tails) && first < model->count; first += sharing)
        ss_stretch(&chain->rng, &chain->prior, chain->pass.totals, first, sharing, model);
    return SUBSPACE_OK;
}
