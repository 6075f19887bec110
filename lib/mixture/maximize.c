/* The M step: each component's covariance, cut down to a subspace and its noise. */
#include "mixture/em.h"

#include "core/parallel.h"
#include "mixture/spectra.h"
#include "numeric/blas.h"
#include "solvers/matching.h"

struct step {
    struct ss_em *em;
    struct ss_component_spectrum *estimates;
    double columns, cost_per_parameter;
};

static subspace_status find_spectrum(void *context, int64_t k, int worker)
{
    (void)worker;
    const struct step *step = context;
    return ss_find_component_spectrum(step->em->model, &step->em->pass.totals[k],
                                      &step->estimates[k]);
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
            step->cost_per_parameter * ss_basis_parameters(step->em->model->columns, d);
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
static subspace_status trade_roles(const struct step *step)
{
    const struct ss_model *model = step->em->model;
    const int64_t count = model->count;
    SS_SCRATCH(scratch);
    double *gains = ss_reals(&scratch, count, count);
    int32_t *choices = SS_NEW(&scratch, int32_t, count);
    struct ss_role *roles = SS_NEW(&scratch, struct ss_role, count);
    SS_TRY(scratch.status);
    for (int64_t j = 0; j < count; j++) {
        roles[j] = model->components[j].role;
        for (int64_t k = 0; k < count; k++) {
            double cost = 0;
            if (step->estimates[k].count > 0)
                (void)best_dimension(step, &step->estimates[k], roles[j].least, roles[j].most, 0,
                                     &cost);
            gains[k * count + j] = -cost;
        }
    }
    SS_TRY(ss_best_matching(count, gains, choices));
    for (int64_t k = 0; k < count; k++)
        model->components[k].role = roles[choices[k]];
    return SUBSPACE_OK;
}

static struct ss_role limits_of(const struct step *step, int64_t k)
{
    struct ss_role role = step->em->model->components[k].role;
    /* A subspace through nearly all of its rows would claim noise that is far too low. */
    const int64_t supported =
        (int64_t)fmin(0.5 * (step->estimates[k].count - 1) + 1e-6, step->columns);
    const int64_t cap = step->em->caps ? step->em->caps[k] : step->em->cap;
    role.least = ss_min(role.least, cap);
    role.most = ss_max(role.least, ss_min(ss_min(role.most, cap), supported));
    return role;
}

/* Chooses every dimension for the given noise, and returns the noise that they would share. */
static double choose_dimensions(const struct step *step, double shared_noise)
{
    double rest = 0, freedom = 0;
    for (int64_t k = 0; k < step->em->model->count; k++) {
        const struct ss_component_spectrum *estimate = &step->estimates[k];
        struct ss_component *component = &step->em->model->components[k];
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
    const struct ss_model *model = step->em->model;
    double noise = choose_dimensions(step, 0), previous = 0;
    if (!model->rules.shared_noise)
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
    struct ss_component *component = &step->em->model->components[k];
    for (int64_t i = 0; i < component->dimension; i++)
        component->variances[i] =
            fmax(estimate->count > 0 ? estimate->spectrum.values[i] : component->variances[i],
                 component->noise);
    if (estimate->count > 0) {
        ss_add_scaled(step->em->model->columns, 1, estimate->shift, component->mean);
        return ss_component_vectors(step->em->model, estimate, component->dimension,
                                    component->basis);
    }

    /* An empty component still has to honour its role. */
    const int64_t kept = ss_min(component->dimension, component->role.most);
    component->dimension = ss_max(kept, limits_of(step, k).least);
    ss_fill(component->variances + kept, component->noise, component->dimension - kept);
    if (ss_is_wide(step->em->model))
        return SUBSPACE_OK;
    return ss_orthonormalize(kept, component->dimension, step->em->model->columns,
                             component->basis);
}

static subspace_status maximize(struct step *step)
{
    const struct ss_model *model = step->em->model;
    const int64_t threads = model->columns < 16 ? 1 : step->em->run.threads;
    SS_TRY(ss_parallel_for(threads, model->count, find_spectrum, step));
    if (step->em->trades_roles)
        SS_TRY(trade_roles(step));
    double total = 0;
    for (int64_t k = 0; k < model->count; k++)
        total += fmax(step->estimates[k].count, SS_FEWEST_ROWS);
    for (int64_t k = 0; k < model->count; k++)
        model->components[k].weight = fmax(step->estimates[k].count, SS_FEWEST_ROWS) / total;
    choose_noise(step);
    return ss_parallel_for(threads, model->count, find_basis, step);
}

subspace_status ss_maximize(struct ss_em *em)
{
    SS_SCRATCH(scratch);
    struct step step = {em, SS_NEW(&scratch, struct ss_component_spectrum, em->model->count),
                        (double)em->model->columns, ss_cost_per_parameter(em->pass.sample)};
    SS_TRY(scratch.status);
    const subspace_status status = maximize(&step);
    for (int64_t k = 0; k < em->model->count; k++)
        ss_pool_release(&step.estimates[k].pool);
    return status;
}
