#include "covariance/direct.h"

#include "covariance/matrices.h"
#include "numeric/blas.h"

#include <math.h>

enum {
    SETTLING_SWEEPS = 20, /* latent cells begin at 0, which would look like no correlation */
    LEAST_THINNING = 4    /* an edge or a loading takes about so many sweeps to forget its past */
};

static subspace_status start_chain(void *model, const struct ss_lane *lane)
{
    const struct ss_direct *direct = model;
    const struct ss_saturated *saturated = direct->saturated;
    struct ss_structured *state = &direct->states[lane->index];
    struct ss_probit *chain = &saturated->states[lane->index];
    const int64_t pairs = ss_pairs(state->columns);
    ss_fill(direct->edge_counts + lane->chain * pairs, 0, pairs);
    ss_copy(state->values, direct->starts[lane->chain].values, state->size);
    SS_TRY(ss_probit_start(chain, saturated->data,
                           ss_rng_stream(direct->chains.run->seed, lane->chain, 1)));
    state->frozen = true;
    for (int sweep = 0; chain->latent && sweep < SETTLING_SWEEPS; sweep++)
        SS_TRY(ss_probit_sweep(chain));
    state->frozen = false;
    return SUBSPACE_OK;
}

static subspace_status sweep_chain(void *model, const struct ss_lane *lane)
{
    return ss_probit_sweep(&((struct ss_direct *)model)->saturated->states[lane->index]);
}

static subspace_status keep_draw(void *model, const struct ss_lane *lane)
{
    return ss_keep_structured(model, lane);
}

static subspace_status borrow_arrays(struct ss_pool *pool, struct ss_direct *direct)
{
    static const char *const names[] = {"correlation",       "index", "noise",
                                        "projected_scale",   "group", "loading",
                                        "factor_correlation"};
    const subspace_draws *all = &direct->fit->draws;
    direct->draws = (subspace_draws){.chains = all->chains, .length = all->length};
    for (int64_t i = 0; i < SS_COUNT(names); i++) {
        const struct ss_draw_array *array = ss_draws_lookup(all, names[i]);
        struct ss_draw_array *copy = array ? ss_duplicate(pool, array, 1, sizeof *array) : NULL;
        if (copy) {
            copy->next = direct->draws.arrays;
            direct->draws.arrays = copy;
        }
    }
    return pool->status;
}

/* Low-rank has equal noise in the columns' own units, brought to a mean variance of 1. */
static void set_units(struct ss_direct *direct, double *units)
{
    const struct ss_covariance_settings *settings = direct->saturated->settings;
    const struct ss_columns *columns = &direct->fit->columns;
    const bool own = ss_projects_covariances(settings);
    for (int64_t j = 0; j < columns->count; j++)
        units[j] = own && !columns->items[j].categories ? columns->items[j].scale : 1;
    direct->unit = sqrt(ss_dot(columns->count, units, units) / (double)columns->count);
    ss_scale(columns->count, 1 / direct->unit, units);
}

static subspace_status create_states(struct ss_pool *pool, struct ss_direct *direct)
{
    const struct ss_covariance_settings *settings = direct->saturated->settings;
    const int64_t p = direct->fit->columns.count, chains = direct->draws.chains;
    double *units = ss_reals(pool, p, 1);
    direct->starts = SS_NEW(pool, struct ss_structured, chains);
    direct->states = SS_NEW(pool, struct ss_structured, direct->chains.lane_count);
    direct->edge_counts = ss_reals(pool, chains, ss_pairs(p));
    SS_TRY(pool->status);
    set_units(direct, units);
    struct ss_structured blank = {settings->structure, p, direct->fit->factors,
                                  settings->edges != SS_EDGES_NONE, .units = units};
    /* The published rate, 2, would swamp the little noise of data that lies close to a subspace. So
     * would the projection's noise, to which its prior adds a variance over the rows. */
    if (settings->structure == SS_STRUCTURE_LOW_RANK) {
        ss_draws_mean(&direct->draws, ss_draws_lookup(&direct->draws, "noise"), &blank.noise_rate);
        blank.noise_rate /= direct->unit * direct->unit * direct->fit->columns.rows;
    }
    for (int64_t c = 0; c < chains; c++) {
        direct->starts[c] = blank;
        SS_TRY(ss_structured_create(pool, &direct->starts[c]));
        SS_TRY(ss_start_at_draw(direct, c * direct->draws.length, &direct->starts[c]));
    }
    for (int64_t i = 0; i < direct->chains.lane_count; i++) {
        direct->states[i] = blank;
        SS_TRY(ss_structured_create(pool, &direct->states[i]));
        direct->saturated->states[i].structure = &direct->states[i];
        direct->saturated->states[i].draw_structure = ss_draw_structured;
    }
    return SUBSPACE_OK;
}

/* With so few rows, the factors' scores are drawn one row at a time, which needs whole rows. */
static subspace_status check_weights(const struct ss_saturated *saturated,
                                     const struct ss_covariance_fit *fit)
{
    const int64_t needed = fit->columns.count + fit->factors + 1;
    if (fit->factors == 0 || fit->columns.rows >= (double)needed)
        return SUBSPACE_OK;
    const subspace_data *data = saturated->data;
    for (int64_t i = 0; data->weights && i < data->rows; i++)
        if (data->weights[i] != floor(data->weights[i]))
            return SS_FAIL(SUBSPACE_ERROR_DATA,
                           "the row weights add up to %g; for the 'method' direct they must be "
                           "whole, or add up to at least %" PRId64,
                           fit->columns.rows, needed);
    return SUBSPACE_OK;
}

subspace_status ss_direct_create(struct ss_pool *pool, struct ss_saturated *saturated,
                                 struct ss_covariance_fit *fit, struct ss_direct *direct)
{
    static const struct ss_sampler steps = {
        .start = start_chain, .sweep = sweep_chain, .keep = keep_draw};
    static const char *const judged[] = {"correlation", NULL};
    const struct ss_covariance_settings *settings = saturated->settings;
    const double p = (double)fit->columns.count,
                 rows = saturated->answers.scatter ? 0 : fit->columns.rows;
    *direct = (struct ss_direct){.saturated = saturated, .fit = fit};
    SS_TRY(check_weights(saturated, fit));
    SS_TRY(borrow_arrays(pool, direct));
    direct->chains = (struct ss_chains){
        &steps,
        direct,
        &settings->run,
        &direct->draws,
        judged,
        .stage = "direct",
        .warmup = settings->warmup,
        .thin =
            settings->thin > 0 ? settings->thin : ss_max(saturated->chains.widest, LEAST_THINNING),
        .batch = saturated->chains.batch,
        .one_lane = saturated->chains.one_lane};
    if (settings->thin == 0) /* a step makes about ten passes over the matrix for each column */
        direct->chains.most_doublings =
            ss_affordable_doublings(&direct->chains, p * p * (rows + 10 * p));
    SS_TRY(ss_chains_create(pool, &direct->chains));
    return create_states(pool, direct);
}

static subspace_status choose_groups(const struct ss_direct *direct)
{
    SS_SCRATCH(scratch);
    struct ss_covariance_fit *fit = direct->fit;
    const int64_t p = fit->columns.count, d = fit->factors;
    const double *groups = ss_draws_lookup(&direct->draws, "group")->values;
    double *votes = ss_reals(&scratch, p, d);
    SS_TRY(scratch.status);
    for (int64_t at = 0; at < direct->draws.chains * direct->draws.length * p; at++)
        votes[at % p * d + (int64_t)groups[at]]++;
    for (int64_t j = 0; j < p; j++)
        fit->groups[j] = (int32_t)ss_argmax(d, votes + j * d);
    return SUBSPACE_OK;
}

subspace_status ss_direct_run(struct ss_direct *direct)
{
    struct ss_covariance_fit *fit = direct->fit;
    const int64_t pairs = ss_pairs(fit->columns.count), chains = direct->draws.chains;
    SS_TRY(ss_chains_run(&direct->chains, &fit->converged));
    for (int64_t e = 0; fit->edge_probabilities && e < pairs; e++) {
        double count = 0;
        for (int64_t c = 0; c < chains; c++)
            count += direct->edge_counts[c * pairs + e];
        fit->edge_probabilities[e] = count / (double)(chains * direct->draws.length);
    }
    return fit->groups ? choose_groups(direct) : SUBSPACE_OK;
}

static void require_groups(struct ss_archive *archive, const double *groups, int64_t count,
                           int64_t factors)
{
    for (int64_t at = 0; archive->loading && at < count; at++)
        ss_archive_require(archive, groups[at] >= 0 && groups[at] < (double)ss_max(factors, 1),
                           "a group");
}

subspace_status ss_describe_direct(struct ss_archive *archive, void *object)
{
    struct ss_direct *direct = object;
    const subspace_draws *draws = &direct->draws;
    const int64_t p = direct->fit->columns.count, d = direct->fit->factors;
    ss_archive_pass(archive, &direct->chains);
    for (int64_t i = 0; i < direct->chains.lane_count; i++) {
        if (!ss_archive_lane(archive, &direct->chains, &direct->chains.lanes[i]))
            continue;
        ss_archive_probit(archive, &direct->saturated->states[i]);
        SS_ARCHIVE(archive, direct->states[i].values, direct->states[i].size);
        require_groups(archive, direct->states[i].groups, p, d);
    }
    SS_ARCHIVE(archive, direct->edge_counts, draws->chains * ss_pairs(p));
    ss_archive_draw_values(archive, draws, draws->length);
    if (direct->fit->groups)
        require_groups(archive, ss_draws_lookup(draws, "group")->values,
                       draws->chains * draws->length * p, d);
    return archive->status;
}
