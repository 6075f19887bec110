/*
 * The passes over the latent rows. A pass draws columns until it meets one whose thresholds must
 * move, which needs sums over all rows; the next pass begins by making that column's cells follow.
 */
#include "covariance/latent.h"
#include "core/parallel.h"
#include "covariance/thresholds.h"
#include "kernels/kernels.h"
#include "numeric/blas.h"
#include "random/distributions.h"

#include <math.h>

enum {
    BATCH = 12,     /* columns whose conditional means share one read of the block */
    MOST_SLABS = 32 /* tasks, each with sums of its own to store and add */
};

struct pass {
    struct ss_probit *chain;
    int64_t columns, blocks, slabs, seed;
    const double *precision;
    double *slopes; /* of each column on the others */
    double *early;  /* the same, less the columns drawn earlier in its batch */
    double *means;  /* BATCH columns for each block */

    int64_t first, end;
    bool follows, tallied;
    struct ss_stretch stretches[SS_MOST_LEVELS + 1];
    int64_t tally_stride;
    struct ss_tally *tallies; /* for each slab */

    double *moments,
        *partials; /* each worker has a slab's moments, a block's scatter, and its weighted cells */
};

/* Two categories have one threshold, which the joint shift of all columns moves. */
static bool moves_thresholds(const struct ss_column *column)
{
    return column->categories > 2;
}

static const double *weights_of(const struct ss_answers *answers, int64_t block)
{
    return answers->weights ? answers->weights + block * SS_LATENT_ROWS : NULL;
}

static void tally_cells(const struct ss_cuts *cuts, int64_t length, const uint8_t *codes,
                        const double *cells, const double *means, const double *weights,
                        struct ss_tally *restrict tallies)
{
    double bases[SS_MOST_LEVELS + 1];
    for (int64_t c = 0; c <= cuts->categories; c++)
        bases[c] = ss_category_base(cuts, c);
    for (int64_t i = 0; i < length; i++) {
        struct ss_tally *tally = &tallies[codes[i]];
        const double z = cells[i], d = z - bases[codes[i]], e = z - means[i];
        const double weight = weights ? weights[i] : 1;
        tally->d += weight * d;
        tally->e += weight * e;
        tally->dd += weight * d * d;
        tally->de += weight * d * e;
        tally->highest = tally->highest > z ? tally->highest : z;
        tally->lowest = tally->lowest < z ? tally->lowest : z;
    }
}

static void draw_ordinal_cells(struct ss_rng *rng, const struct ss_cuts *cuts, double root,
                               int64_t length, const uint8_t *codes, const double *means,
                               double *cells)
{
    double bounds[SS_MOST_LEVELS + 1][2], lower[SS_LATENT_ROWS], upper[SS_LATENT_ROWS];
    for (int64_t c = 0; c <= cuts->categories; c++) {
        bounds[c][0] = c ? cuts->at[c - 1] : -INFINITY;
        bounds[c][1] = c ? cuts->at[c] : INFINITY;
    }
    for (int64_t i = 0; i < length; i++) {
        lower[i] = (bounds[codes[i]][0] - means[i]) * root;
        upper[i] = (bounds[codes[i]][1] - means[i]) * root;
    }
    ss_truncated_normals(rng, length, lower, upper, cells);
    const double deviation = 1 / root;
    for (int64_t i = 0; i < length; i++)
        cells[i] = means[i] + deviation * cells[i];
}

static void draw_column(const struct pass *pass, int64_t block, int64_t j, struct ss_tally *tallies)
{
    const struct ss_probit *chain = pass->chain;
    const struct ss_answers *answers = chain->answers;
    const struct ss_column *column = &answers->columns->items[j];
    const int64_t p = pass->columns, length = ss_block_length(answers, block), place = j % BATCH;
    const uint8_t *codes = answers->codes + ss_cell_offset(answers, block, j);
    double *cells = chain->latent + ss_cell_offset(answers, block, j);
    double *means = pass->means + block * BATCH * SS_LATENT_ROWS + place * length;
    if (place == 0)
        ss_kernels()->multiply(ss_min(BATCH, p - j), length, p, pass->early + j * p,
                               cells - j * length, false, means);
    else
        ss_kernels()->multiply(1, length, place, pass->slopes + j * p + j - place,
                               cells - place * length, true, means);

    struct ss_rng rng = ss_rng_stream(pass->seed, j, answers->first_row + block);
    const double root = sqrt(pass->precision[j * p + j]);
    if (column->categories == 0) {
        for (int64_t i = 0; i < length; i++)
            if (!codes[i])
                cells[i] = means[i] + ss_normal(&rng) / root;
        return;
    }
    const struct ss_cuts cuts = ss_cuts_of(column, chain->thresholds);
    draw_ordinal_cells(&rng, &cuts, root, length, codes, means, cells);
    if (moves_thresholds(column))
        tally_cells(&cuts, length, codes, cells, means, weights_of(answers, block), tallies);
}

static void follow_thresholds(const struct pass *pass, int64_t block, int64_t j)
{
    const struct ss_answers *answers = pass->chain->answers;
    const uint8_t *codes = answers->codes + ss_cell_offset(answers, block, j);
    double *cells = pass->chain->latent + ss_cell_offset(answers, block, j);
    for (int64_t i = 0, length = ss_block_length(answers, block); i < length; i++)
        cells[i] = pass->stretches[codes[i]].offset + pass->stretches[codes[i]].slope * cells[i];
}

static int64_t partial_width(const struct pass *pass)
{
    return 2 * pass->columns + 1 + (pass->chain->answers->weights ? SS_LATENT_ROWS : 0);
}

static double *partial_of(const struct pass *pass, int worker)
{
    return pass->partials + worker * pass->columns * partial_width(pass);
}

static void add_moments(const struct pass *pass, int64_t block, double *partial)
{
    const struct ss_answers *answers = pass->chain->answers;
    const int64_t p = pass->columns, length = ss_block_length(answers, block);
    const double *cells = pass->chain->latent + ss_cell_offset(answers, block, 0);
    const double *weights = weights_of(answers, block);
    double roots[SS_LATENT_ROWS], *scatter = partial + p * (p + 1);
    for (int64_t i = 0; i < length; i++)
        roots[i] = weights ? sqrt(weights[i]) : 1;
    if (weights) {
        double *weighted = scatter + p * p;
        for (int64_t j = 0; j < p; j++)
            for (int64_t i = 0; i < length; i++)
                weighted[j * length + i] = roots[i] * cells[j * length + i];
        cells = weighted;
    }
    ss_gram(SS_PLAIN, p, length, cells, scatter);
    ss_add_scaled(p * p, 1, scatter, partial);
    ss_apply(SS_PLAIN, p, length, 1, cells, roots, 1, partial + p * p);
}

static subspace_status visit_slab(void *context, int64_t slab, int worker)
{
    const struct pass *pass = context;
    struct ss_tally *tallies = pass->tallies + slab * pass->tally_stride;
    for (int64_t c = 0; c < pass->tally_stride; c++)
        tallies[c] = (struct ss_tally){.highest = -INFINITY, .lowest = INFINITY};
    for (int64_t block = slab * pass->blocks / pass->slabs;
         block < (slab + 1) * pass->blocks / pass->slabs; block++) {
        if (pass->follows)
            follow_thresholds(pass, block, pass->first - 1);
        for (int64_t j = pass->first; j < pass->end; j++)
            draw_column(pass, block, j, tallies);
        if (!pass->tallied)
            add_moments(pass, block, partial_of(pass, worker));
    }
    return SUBSPACE_OK;
}

static void merge_moments(void *context, int worker)
{
    const struct pass *pass = context;
    const int64_t count = pass->columns * (pass->columns + 1);
    ss_add_scaled(count, 1, partial_of(pass, worker), pass->moments);
    ss_fill(partial_of(pass, worker), 0, count);
}

static subspace_status tally_all_ranks(const struct ss_run *distributed, int64_t count,
                                       struct ss_tally *tallies)
{
    double sums[SS_MOST_LEVELS][4], highest[SS_MOST_LEVELS][2];
    for (int64_t c = 0; c < count; c++) {
        ss_copy(sums[c], (const double[]){tallies[c].d, tallies[c].e, tallies[c].dd, tallies[c].de},
                4);
        ss_copy(highest[c], (const double[]){tallies[c].highest, -tallies[c].lowest}, 2);
    }
    SS_TRY(ss_all_sum(distributed, (double *)sums, 4 * count));
    SS_TRY(ss_all_reduce(distributed, SUBSPACE_REDUCE_MAXIMUM, (double *)highest, 2 * count));
    for (int64_t c = 0; c < count; c++)
        tallies[c] = (struct ss_tally){sums[c][0], sums[c][1],    sums[c][2],
                                       sums[c][3], highest[c][0], -highest[c][1]};
    return SUBSPACE_OK;
}

static subspace_status move_thresholds(struct pass *pass, int64_t j)
{
    struct ss_probit *chain = pass->chain;
    const struct ss_column *column = &chain->answers->columns->items[j];
    for (int64_t slab = 1; slab < pass->slabs; slab++) {
        for (int64_t c = 1; c <= column->categories; c++) {
            struct ss_tally *total = &pass->tallies[c];
            const struct ss_tally *part = total + slab * pass->tally_stride;
            *total = (struct ss_tally){total->d + part->d,
                                       total->e + part->e,
                                       total->dd + part->dd,
                                       total->de + part->de,
                                       fmax(total->highest, part->highest),
                                       fmin(total->lowest, part->lowest)};
        }
    }
    SS_TRY(tally_all_ranks(chain->answers->distributed, column->categories, pass->tallies + 1));
    struct ss_cuts cuts = ss_cuts_of(column, chain->thresholds);
    ss_move_thresholds(&chain->rng, column, pass->precision[j * pass->columns + j], pass->tallies,
                       &cuts, pass->stretches);
    ss_copy(chain->thresholds + column->first_threshold, cuts.at + 1, column->categories - 1);
    return SUBSPACE_OK;
}

static subspace_status prepare_pass(struct ss_pool *pool, struct pass *pass)
{
    const int64_t p = pass->columns;
    pass->blocks = ss_blocks(pass->chain->answers->rows, SS_LATENT_ROWS);
    pass->slabs = ss_max(ss_min(pass->blocks, MOST_SLABS), 1);
    for (int64_t j = 0; j < p; j++)
        pass->tally_stride =
            ss_max(pass->tally_stride, pass->chain->answers->columns->items[j].categories + 3);
    pass->slopes = ss_reals(pool, p, p);
    pass->early = ss_reals(pool, p, p);
    pass->tallies = SS_NEW(pool, struct ss_tally, pass->slabs * pass->tally_stride);
    pass->partials =
        ss_reals(pool, ss_workers(pass->chain->threads, pass->slabs) * p, partial_width(pass));
    SS_TRY(pool->status);
    for (int64_t j = 0; j < p; j++) {
        for (int64_t h = 0; h < p; h++) {
            pass->slopes[j * p + h] = -pass->precision[j * p + h] / pass->precision[j * p + j];
            pass->early[j * p + h] = h > j || h < j - j % BATCH ? pass->slopes[j * p + h] : 0;
        }
    }
    return SUBSPACE_OK;
}

double *ss_latent_workspace(struct ss_pool *pool, const struct ss_answers *answers)
{
    return ss_reals(pool, ss_blocks(answers->rows, SS_LATENT_ROWS) * BATCH, SS_LATENT_ROWS);
}

subspace_status ss_draw_latent(struct ss_probit *chain, const double *precision, double *moments)
{
    SS_SCRATCH(scratch);
    const struct ss_columns *columns = chain->answers->columns;
    struct pass pass = {.chain = chain,
                        .columns = columns->count,
                        .seed = ss_random_seed(&chain->rng),
                        .precision = precision,
                        .means = chain->workspace,
                        .moments = moments};
    SS_TRY(prepare_pass(&scratch, &pass));
    ss_fill(moments, 0, pass.columns * (pass.columns + 1));
    do {
        pass.first = pass.end;
        pass.follows = pass.tallied;
        for (pass.tallied = false; pass.end < pass.columns && !pass.tallied; pass.end++)
            pass.tallied = moves_thresholds(&columns->items[pass.end]);
        SS_TRY(ss_parallel_reduce(chain->threads, pass.slabs, visit_slab,
                                  pass.tallied ? NULL : merge_moments, &pass));
        if (pass.tallied)
            SS_TRY(move_thresholds(&pass, pass.end - 1));
    } while (pass.tallied);
    return ss_all_sum(chain->answers->distributed, moments, pass.columns * (pass.columns + 1));
}

struct move {
    const struct ss_probit *chain;
    const double *shifts, *factors;
};

static subspace_status move_block(void *context, int64_t block, int worker)
{
    (void)worker;
    const struct move *move = context;
    const struct ss_answers *answers = move->chain->answers;
    const int64_t length = ss_block_length(answers, block);
    for (int64_t j = 0; j < answers->columns->count; j++) {
        double *cells = move->chain->latent + ss_cell_offset(answers, block, j);
        const double shift = move->shifts[j], factor = move->factors[j];
        for (int64_t i = 0; i < length; i++)
            cells[i] = (cells[i] + shift) * factor;
    }
    return SUBSPACE_OK;
}

subspace_status ss_move_latent(const struct ss_probit *chain, const double *shifts,
                               const double *factors)
{
    struct move move = {chain, shifts, factors};
    return ss_parallel_for(chain->threads, ss_blocks(chain->answers->rows, SS_LATENT_ROWS),
                           move_block, &move);
}
