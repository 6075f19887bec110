#include "mixture/em/maximize.h"

#include "core/parallel.h"
#include "mixture/scatter/spectrum.h"
#include "solvers/matching.h"

struct step {
    struct ss_model *model;
    const struct ss_moments *totals;
    struct ss_freedom freedom;
    struct ss_component_spectrum *estimates;
    double columns, cost_per_parameter;
};

static subspace_status find_spectrum(void *context, int64_t k, int worker)
{
    (void)worker;
    const struct step *step = context;
    if (!step->freedom.keeps_arrays)
        step->estimates[k].roots = step->model->components[k].basis;
    return ss_find_component_spectrum(step->model, &step->totals[k], &step->estimates[k]);
}

static double own_noise(const struct step *step, const struct ss_component_spectrum *estimate,
                        int64_t dimension)
{
    return fmax(estimate->rests[dimension] / (step->columns - (double)dimension), SS_NOISE_FLOOR);
}

/*
 * The dimension from `least` to `most` of the lowest BIC, and half that BIC up to a constant.
 * `shared_noise` is 0 for a component that has its own.
 */
static int64_t best_dimension(const struct step *step, const struct ss_component_spectrum *estimate,
                              int64_t least, int64_t most, double shared_noise, double *cost)
{
    int64_t best = least;
    double inside = 0;
    *cost = INFINITY;
    for (int64_t d = 0; d <= most; d++) {
        const double noise = shared_noise > 0 ? shared_noise : own_noise(step, estimate, d);
        const double outside =
            (step->columns - (double)d) * log(noise) + estimate->rests[d] / noise;
        const double total =
            0.5 * estimate->count * (inside + outside) +
            step->cost_per_parameter * ss_basis_parameters(step->model->columns, d);
        if (d >= least && total < *cost) {
            *cost = total;
            best = d;
        }
        const double value = estimate->spectrum.values[d];
        const double variance = fmax(value, fmax(shared_noise, SS_NOISE_FLOOR));
        inside += log(variance) + value / variance;
    }
    return best;
}

/* Gives each fixed dimension to the component that it suits best. */
static subspace_status trade_constraints(const struct step *step)
{
    const struct ss_model *model = step->model;
    const int64_t count = model->count;
    SS_SCRATCH(scratch);
    double *gains = ss_reals(&scratch, count, count);
    int32_t *choices = SS_NEW(&scratch, int32_t, count);
    struct ss_constraint *constraints = SS_NEW(&scratch, struct ss_constraint, count);
    SS_TRY(scratch.status);
    for (int64_t j = 0; j < count; j++) {
        constraints[j] = model->components[j].constraint;
        for (int64_t k = 0; k < count; k++) {
            double cost = 0;
            if (step->estimates[k].count > 0)
                (void)best_dimension(step, &step->estimates[k], constraints[j].least,
                                     constraints[j].most, 0, &cost);
            gains[k * count + j] = -cost;
        }
    }
    SS_TRY(ss_best_matching(count, gains, choices));
    for (int64_t k = 0; k < count; k++)
        model->components[k].constraint = constraints[choices[k]];
    return SUBSPACE_OK;
}

static struct ss_constraint limits_of(const struct step *step, int64_t k)
{
    struct ss_constraint constraint = step->model->components[k].constraint;
    /* A subspace through nearly all of its rows would claim noise that is far too low. */
    const int64_t supported =
        (int64_t)fmin(0.5 * (step->estimates[k].count - 1) + 1e-6, step->columns);
    const int64_t cap = step->freedom.caps ? step->freedom.caps[k] : step->freedom.cap;
    constraint.least = ss_min(constraint.least, cap);
    constraint.most = ss_max(constraint.least, ss_min(ss_min(constraint.most, cap), supported));
    return constraint;
}

/* Chooses every dimension for the given noise, and returns the noise that they would share. */
static double choose_dimensions(const struct step *step, double shared_noise)
{
    double rest = 0, freedom = 0;
    for (int64_t k = 0; k < step->model->count; k++) {
        const struct ss_component_spectrum *estimate = &step->estimates[k];
        struct ss_component *component = &step->model->components[k];
        if (estimate->count == 0)
            continue;
        double cost;
        component->dimension = best_dimension(step, estimate, limits_of(step, k).least,
                                              limits_of(step, k).most, shared_noise, &cost);
        component->noise = own_noise(step, estimate, component->dimension);
        int64_t used = component->dimension;
        while (used > 0 && estimate->spectrum.values[used - 1] < shared_noise)
            used--;
        rest += estimate->count * estimate->rests[used];
        freedom += estimate->count * (step->columns - (double)used);
    }
    return freedom > 0 ? fmax(rest / freedom, SS_NOISE_FLOOR) : 1;
}

static void choose_noise(const struct step *step)
{
    const struct ss_model *model = step->model;
    double noise = choose_dimensions(step, 0), previous = 0;
    if (!model->family.shared_noise)
        return;
    for (int round = 0; round < 50 && noise != previous; round++) {
        previous = noise;
        noise = choose_dimensions(step, previous);
    }
    for (int64_t k = 0; k < model->count; k++)
        model->components[k].noise = noise;
}

static subspace_status find_basis(void *context, int64_t k, int worker)
{
    (void)worker;
    const struct step *step = context;
    const struct ss_component_spectrum *estimate = &step->estimates[k];
    struct ss_component *component = &step->model->components[k];
    const int64_t kept = ss_min(component->dimension, component->constraint.most),
                  if_empty = ss_max(kept, limits_of(step, k).least);
    if (step->freedom.keeps_arrays) {
        component->dimension = estimate->count > 0 ? component->dimension : if_empty;
        return SUBSPACE_OK;
    }
    for (int64_t i = 0; i < component->dimension; i++)
        component->variances[i] =
            fmax(estimate->count > 0 ? estimate->spectrum.values[i] : component->variances[i],
                 component->noise);
    if (estimate->count > 0) {
        ss_add_scaled(step->model->columns, 1, estimate->shift, component->mean);
        return step->totals->form->vectors(step->model, estimate, component->dimension,
                                           component->basis);
    }

    /* An empty component still has to honour its constraint. */
    component->dimension = if_empty;
    ss_fill(component->variances + kept, component->noise, component->dimension - kept);
    if (!step->totals->form->complete) /* its frame is whole already */
        return SUBSPACE_OK;
    return ss_orthonormalize(kept, component->dimension, step->model->columns, component->basis);
}

/* A narrowed sketch must keep its spare probes. */
static bool outgrows_frames(const struct ss_model *model)
{
    if (!model->family.narrowed || ss_scatter_of(model)->complete)
        return false;
    bool outgrows = false;
    for (int64_t k = 0; k < model->count; k++)
        outgrows |= model->components[k].dimension + SS_SPARE_PROBES > model->family.frame_size;
    return outgrows;
}

static subspace_status maximize(int64_t threads, struct step *step)
{
    const struct ss_model *model = step->model;
    threads = model->columns < SS_THREADED_COLUMNS ? 1 : threads;
    SS_TRY(ss_parallel_for(threads, model->count, find_spectrum, step));
    if (step->freedom.trades_constraints)
        SS_TRY(trade_constraints(step));
    double total = 0;
    for (int64_t k = 0; k < model->count; k++)
        total += fmax(step->totals[k].count, SS_FEWEST_ROWS);
    for (int64_t k = 0; k < model->count; k++)
        model->components[k].weight = fmax(step->totals[k].count, SS_FEWEST_ROWS) / total;
    choose_noise(step);
    if (outgrows_frames(model))
        return SS_OUTGROWN;
    return ss_parallel_for(threads, model->count, find_basis, step);
}

subspace_status ss_maximize(int64_t threads, const struct ss_pass *pass, struct ss_freedom freedom,
                            struct ss_model *model)
{
    SS_SCRATCH(scratch);
    struct step step = {model,
                        pass->totals,
                        freedom,
                        SS_NEW(&scratch, struct ss_component_spectrum, model->count),
                        (double)model->columns,
                        ss_cost_per_parameter(pass->sample)};
    SS_TRY(scratch.status);
    const subspace_status status = maximize(threads, &step);
    for (int64_t k = 0; k < model->count; k++)
        ss_pool_release(&step.estimates[k].pool);
    return status;
}
