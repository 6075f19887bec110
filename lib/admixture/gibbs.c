/* Data-augmented Gibbs: each count is shared among the populations, and the rest is Dirichlet. */
#include "admixture/chain.h"
#include "core/parallel.h"
#include "numeric/blas.h"
#include "random/distributions.h"

enum { ROWS_PER_TASK = 128 }; /* fixed, so that no result depends on the threads */

struct sweep {
    const struct ss_admixture_chain *chain;
    int64_t seed, spacing;
    double *tallies; /* for each worker: columns x populations, then two rows of workspace */
    double *origins; /* rows x populations */
};

static subspace_status draw_rows(void *context, int64_t task, int worker)
{
    const struct sweep *sweep = context;
    const struct ss_admixture_chain *chain = sweep->chain;
    const struct ss_sparse *rows = &chain->counts->by_row;
    const int64_t count = chain->settings->components;
    double *tallies = sweep->tallies + worker * sweep->spacing,
           *weights = tallies + rows->columns * count, *own = weights + count;
    struct ss_rng rng = ss_rng_stream(sweep->seed, 0, task);
    for (int64_t i = task * ROWS_PER_TASK; i < ss_min((task + 1) * ROWS_PER_TASK, rows->rows);
         i++) {
        const double *proportions = chain->proportions + i * count;
        ss_fill(own, 0, count);
        for (int64_t e = rows->starts[i]; e < rows->starts[i + 1]; e++) {
            const double *frequencies = chain->frequencies + rows->indices[e] * count;
            double *tally = tallies + rows->indices[e] * count, chance = 0;
            for (int64_t k = 0; k < count; k++) {
                chance += weights[k] = proportions[k] * frequencies[k];
                tally[k] -= own[k];
            }
            ss_add_multinomial(&rng, rows->values[e], count, weights, chance, own);
            for (int64_t k = 0; k < count; k++)
                tally[k] += own[k];
        }
        ss_copy(sweep->origins + i * count, own, count);
    }
    return SUBSPACE_OK;
}

static void draw_proportions(struct ss_admixture_chain *chain, const double *origins)
{
    const int64_t count = chain->settings->components;
    for (int64_t at = 0; at < chain->counts->by_row.rows * count; at += count) {
        double total = 0;
        for (int64_t k = at; k < at + count; k++)
            total += chain->proportions[k] =
                ss_gamma(&chain->rng, chain->alpha + origins[k]) + SS_SMALLEST_SHARE;
        ss_scale(count, 1 / total, chain->proportions + at);
    }
}

subspace_status ss_admixture_gibbs_sweep(struct ss_admixture_chain *chain)
{
    SS_SCRATCH(scratch);
    const struct ss_admixture_settings *settings = chain->settings;
    const int64_t count = settings->components, cells = chain->counts->by_row.columns * count;
    const int64_t tasks = ss_blocks(chain->counts->by_row.rows, ROWS_PER_TASK),
                  workers = ss_workers(settings->run.threads, tasks);
    struct sweep sweep = {chain, ss_random_seed(&chain->rng), cells + 2 * count + 16, NULL,
                          ss_reals(&scratch, chain->counts->by_row.rows, count)};
    sweep.tallies = ss_reals(&scratch, workers, sweep.spacing);
    SS_TRY(scratch.status);
    SS_TRY(ss_parallel_for(settings->run.threads, tasks, draw_rows, &sweep));
    /* With the proportions integrated out, or tiny ones would hold alpha down. */
    ss_draw_alpha(chain, sweep.origins);
    draw_proportions(chain, sweep.origins);
    /* Whole numbers add up alike in any order. */
    for (int64_t worker = 1; worker < workers; worker++)
        ss_add_scaled(cells, 1, sweep.tallies + worker * sweep.spacing, sweep.tallies);
    for (int64_t at = 0; at < cells; at++)
        chain->frequencies[at] =
            ss_gamma(&chain->rng, ss_frequency_prior(chain, at / count) + sweep.tallies[at]) +
            SS_SMALLEST_SHARE;
    ss_normalize_loci(chain->counts, count, chain->frequencies);
    ss_draw_likeness(chain);
    return SUBSPACE_OK;
}
