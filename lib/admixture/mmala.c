/*
 * Simplified mMALA (Girolami and Calderhead) within Gibbs. Each update is of one simplex: a row's
 * proportions, or how one population divides the mass of a block of a locus's columns. Blocks are
 * drawn afresh each sweep. A simplex is the softmax of logarithms of gamma variables, whose total
 * is drawn from its prior.
 */
#include "admixture/chain.h"
#include "core/parallel.h"
#include "numeric/blas.h"
#include "numeric/special.h"
#include "random/distributions.h"
#include "solvers/markov.h"

enum {
    ROWS_PER_TASK = 16, /* fixed, so that no result depends on the threads */
    BLOCK = 6           /* columns; the metric's cost is cubic in them */
};
static const double wanted_acceptance = 0.574; /* the usual aim of Langevin proposals */

struct simplex {
    const struct ss_admixture_chain *chain;
    double *shares, *slopes, *information;
    /* Gives the log likelihood, and its slopes and expected information in the shares, times the
     * shares. */
    double (*likelihood)(const struct simplex *simplex, int64_t size);

    int64_t row;
    double *ratios;

    const int32_t *columns;
    int64_t population;
    double mass, *rest; /* each row's chance of each column from the other populations */
};

static double prior_of(const struct simplex *simplex, int64_t k)
{
    return simplex->columns ? ss_frequency_prior(simplex->chain, simplex->columns[k])
                            : simplex->chain->alpha;
}

static double row_likelihood(const struct simplex *simplex, int64_t size)
{
    const struct ss_counts *counts = simplex->chain->counts;
    const struct ss_sparse *rows = &counts->by_row;
    const double *totals = counts->totals + simplex->row * counts->loci.rows;
    double log_likelihood = 0, *parts = simplex->ratios;
    for (int64_t j = 0, e = rows->starts[simplex->row]; j < rows->columns; j++) {
        double chance = 0;
        for (int64_t k = 0; k < size; k++)
            chance += parts[k] = simplex->shares[k] * simplex->chain->frequencies[j * size + k];
        const double weight = totals[counts->locus_of[j]] / chance;
        for (int64_t k = 0; k < size; k++)
            for (int64_t l = 0; l <= k; l++)
                simplex->information[k * size + l] += weight * parts[k] * parts[l];
        if (e < rows->starts[simplex->row + 1] && rows->indices[e] == j) {
            log_likelihood += rows->values[e] * log(chance);
            ss_add_scaled(size, rows->values[e++] / chance, parts, simplex->slopes);
        }
    }
    ss_mirror_lower(size, simplex->information);
    return log_likelihood;
}

static double block_likelihood(const struct simplex *simplex, int64_t size)
{
    const struct ss_counts *counts = simplex->chain->counts;
    const struct ss_sparse *cells = &counts->by_column;
    const int64_t rows = counts->by_row.rows, count = simplex->chain->settings->components;
    const double *proportions = simplex->chain->proportions + simplex->population,
                 *totals = counts->totals + counts->locus_of[simplex->columns[0]];
    double log_likelihood = 0;
    for (int64_t b = 0; b < size; b++) {
        const double frequency = simplex->mass * simplex->shares[b],
                     *rest = simplex->rest + b * rows;
        for (int64_t i = 0; i < rows; i++) {
            const double part = proportions[i * count] * frequency;
            simplex->information[b * size + b] +=
                totals[i * counts->loci.rows] * part * (part / (rest[i] + part + 1e-300));
        }
        for (int64_t e = cells->starts[simplex->columns[b]];
             e < cells->starts[simplex->columns[b] + 1]; e++) {
            const double part = proportions[cells->indices[e] * count] * frequency,
                         chance = rest[cells->indices[e]] + part;
            log_likelihood += cells->values[e] * log(chance);
            simplex->slopes[b] += cells->values[e] * part / chance;
        }
    }
    return log_likelihood;
}

static int32_t simplex_density(void *user, const double *x, int64_t size, double *log_density,
                               double *gradient)
{
    const struct simplex *simplex = user;
    ss_copy(simplex->shares, x, size);
    const double total = exp(ss_softmax(size, simplex->shares));
    ss_fill(simplex->slopes, 0, size);
    ss_fill(simplex->information, 0, size * size);
    *log_density = simplex->likelihood(simplex, size) - total;
    const double pull = ss_sum(size, simplex->slopes) + total;
    for (int64_t k = 0; k < size; k++) {
        *log_density += prior_of(simplex, k) * x[k];
        gradient[k] = simplex->slopes[k] + prior_of(simplex, k) - pull * simplex->shares[k];
    }
    return SUBSPACE_OK;
}

/* Always called just after the density at the same point, whose information it carries through the
 * softmax. */
static int32_t simplex_metric(void *user, const double *x, int64_t size, double *metric,
                              double *derivatives)
{
    (void)derivatives;
    const struct simplex *simplex = user;
    const double *shares = simplex->shares;
    double *sums = simplex->slopes;
    for (int64_t k = 0; k < size; k++)
        sums[k] = ss_sum(size, simplex->information + k * size);
    const double total = ss_sum(size, sums);
    for (int64_t k = 0; k < size; k++) {
        for (int64_t l = 0; l < size; l++)
            metric[k * size + l] = simplex->information[k * size + l] - shares[k] * sums[l] -
                                   sums[k] * shares[l] + total * shares[k] * shares[l];
        /* The prior's curvature vanishes in its left tail, so it is averaged with its mean. */
        metric[k * size + k] += 0.5 * (prior_of(simplex, k) + exp(x[k]));
    }
    return SUBSPACE_OK;
}

static subspace_status create_kernel(struct ss_pool *pool, struct simplex *simplex, int64_t size,
                                     double step, struct ss_markov *markov)
{
    simplex->shares = ss_reals(pool, size, 1);
    simplex->slopes = ss_reals(pool, size, 1);
    simplex->ratios = ss_reals(pool, size, 1);
    simplex->information = ss_reals(pool, size, size);
    *markov = (struct ss_markov){.target = {size, simplex_density, simplex_metric, simplex, true},
                                 .kernel = SS_SIMPLIFIED_MMALA,
                                 .step = step,
                                 .inverse_temperature = 1};
    return ss_markov_create(pool, markov);
}

/* Moves shares that sum to 1, and adds the acceptance probability. */
static subspace_status move_simplex(struct ss_markov *markov, struct ss_rng *rng, double *shares,
                                    double *acceptance)
{
    const int64_t size = markov->target.dimension;
    double shape = 0;
    for (int64_t k = 0; k < size; k++)
        shape += prior_of(markov->target.user, k);
    const double log_total = ss_log_gamma_draw(rng, shape);
    for (int64_t k = 0; k < size; k++)
        markov->here.x[k] = log(shares[k]) + log_total;
    struct ss_transition transition;
    SS_TRY(ss_markov_evaluate(markov, &markov->here, &transition.outcome));
    if (transition.outcome != SUBSPACE_PROPOSAL_ACCEPTED)
        return SUBSPACE_OK;
    SS_TRY(ss_markov_step(markov, rng, &transition));
    *acceptance += transition.acceptance;
    ss_copy(shares, markov->here.x, size);
    (void)ss_softmax(size, shares);
    for (int64_t k = 0; k < size; k++)
        shares[k] = fmax(shares[k], SS_SMALLEST_SHARE);
    return SUBSPACE_OK;
}

struct sweep {
    const struct ss_admixture_chain *chain;
    int64_t seed;
    double *acceptances; /* one per task */
    int32_t *columns;    /* shuffled within each locus */
    int64_t blocks, *block_starts;
};

static subspace_status move_rows(void *context, int64_t task, int worker)
{
    (void)worker;
    SS_SCRATCH(scratch);
    const struct sweep *sweep = context;
    const struct ss_admixture_chain *chain = sweep->chain;
    const int64_t count = chain->settings->components;
    struct simplex simplex = {.chain = chain, .likelihood = row_likelihood};
    struct ss_markov markov;
    SS_TRY(create_kernel(&scratch, &simplex, count, chain->steps[0], &markov));
    struct ss_rng rng = ss_rng_stream(sweep->seed, 0, task);
    sweep->acceptances[task] = 0;
    for (simplex.row = task * ROWS_PER_TASK;
         simplex.row < ss_min((task + 1) * ROWS_PER_TASK, chain->counts->by_row.rows);
         simplex.row++)
        SS_TRY(move_simplex(&markov, &rng, chain->proportions + simplex.row * count,
                            &sweep->acceptances[task]));
    return SUBSPACE_OK;
}

static subspace_status move_block(void *context, int64_t task, int worker)
{
    (void)worker;
    SS_SCRATCH(scratch);
    const struct sweep *sweep = context;
    const struct ss_admixture_chain *chain = sweep->chain;
    const int64_t count = chain->settings->components, rows = chain->counts->by_row.rows,
                  size = sweep->block_starts[task + 1] - sweep->block_starts[task];
    struct simplex simplex = {.chain = chain,
                              .likelihood = block_likelihood,
                              .columns = sweep->columns + sweep->block_starts[task],
                              .rest = ss_reals(&scratch, size, rows)};
    struct ss_markov markov;
    SS_TRY(create_kernel(&scratch, &simplex, size, chain->steps[1], &markov));
    struct ss_rng rng = ss_rng_stream(sweep->seed, 1, task);
    sweep->acceptances[task] = 0;
    for (; simplex.population < count; simplex.population++) {
        double shares[BLOCK];
        for (int64_t b = 0; b < size; b++) {
            double *frequencies = chain->frequencies + simplex.columns[b] * count;
            shares[b] = frequencies[simplex.population];
            frequencies[simplex.population] = 0;
            ss_apply(SS_PLAIN, rows, count, 1, chain->proportions, frequencies, 0,
                     simplex.rest + b * rows);
        }
        simplex.mass = ss_sum(size, shares);
        ss_scale(size, 1 / simplex.mass, shares);
        SS_TRY(move_simplex(&markov, &rng, shares, &sweep->acceptances[task]));
        for (int64_t b = 0; b < size; b++)
            chain->frequencies[simplex.columns[b] * count + simplex.population] =
                fmax(simplex.mass * shares[b], SS_SMALLEST_SHARE);
    }
    return SUBSPACE_OK;
}

static void draw_blocks(struct ss_rng *rng, const struct ss_sparse *loci, struct sweep *sweep)
{
    for (int64_t locus = 0; locus < loci->rows; locus++) {
        const int64_t first = loci->starts[locus], size = loci->starts[locus + 1] - first,
                      blocks = ss_blocks(size, BLOCK);
        ss_random_order(rng, size, sweep->columns + first);
        for (int64_t e = first; e < first + size; e++)
            sweep->columns[e] = loci->indices[first + sweep->columns[e]];
        for (int64_t block = 1; block <= blocks; block++)
            sweep->block_starts[++sweep->blocks] = first + block * size / blocks;
    }
}

subspace_status ss_admixture_mmala_sweep(struct ss_admixture_chain *chain, int64_t warmup_left)
{
    SS_SCRATCH(scratch);
    const struct ss_sparse *rows = &chain->counts->by_row;
    struct sweep sweep = {chain,
                          ss_random_seed(&chain->rng),
                          ss_reals(&scratch, ss_max(rows->rows, rows->columns), 1),
                          SS_NEW(&scratch, int32_t, rows->columns),
                          0,
                          SS_NEW(&scratch, int64_t, rows->columns + 1)};
    SS_TRY(scratch.status);
    ss_draw_alpha(chain, NULL);
    ss_draw_likeness(chain);
    draw_blocks(&chain->rng, &chain->counts->loci, &sweep);
    for (int part = 0; part < 2; part++) {
        const int64_t tasks = part ? sweep.blocks : ss_blocks(rows->rows, ROWS_PER_TASK),
                      moves = part ? tasks * chain->settings->components : rows->rows;
        SS_TRY(ss_parallel_for(chain->settings->run.threads, tasks, part ? move_block : move_rows,
                               &sweep));
        if (warmup_left > 0)
            chain->steps[part] =
                ss_tune_step(&chain->tuners[part], wanted_acceptance,
                             ss_sum(tasks, sweep.acceptances) / (double)moves, warmup_left == 1);
    }
    return SUBSPACE_OK;
}
