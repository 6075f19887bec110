/* Maximum likelihood by EM or, on packed dosages, Newton steps, with SQUAREM's extrapolation
 * (Varadhan and Roland, 2008). */
#include "admixture/admixture.h"
#include "core/parallel.h"
#include "kernels/kernels.h"
#include "numeric/blas.h"
#include "numeric/order.h"
#include "random/pcg.h"

#include <math.h>

enum {
    LINES_PER_TASK = 64,  /* fixed, so that no result depends on the threads */
    CELLS_AT_ONCE = 64,   /* whose logarithms one kernel call takes */
    TRIAL_ROUNDS = 10,    /* of each random start; only the best goes on */
    NEWTON_ROUNDS = 2,    /* get as far */
    SMALL_TABLE = 1 << 12 /* cells, below which threads are not worth waking */
};
static const double tiny = 1e-100;      /* keeps subnormals out, and every count possible */
static const double longest_leap = 100; /* in steps; bounds it where the path is straight */
static const double leap_floor = 0.1;   /* of the plain step, so that no share turns negative */

/* Rows of the counts with proportions as their own vectors, or columns with frequencies. */
struct pass {
    const struct ss_sparse *lines;
    int64_t count;
    const double *own, *other;
    double *expected;        /* each line's counts, shared out over the populations; or NULL */
    double *log_likelihoods; /* one per task; or NULL */
    const struct ss_admixture_settings *settings;
};

static double share_line(const struct pass *pass, int64_t line, const double *own, double *expected,
                         bool scored)
{
    const struct ss_kernels *kernels = ss_kernels();
    const int64_t count = pass->count, end = pass->lines->starts[line + 1];
    double log_likelihood = 0, chances[CELLS_AT_ONCE], ratios[CELLS_AT_ONCE];
    ss_fill(expected, 0, expected ? count : 0);
    for (int64_t first = pass->lines->starts[line]; first < end; first += CELLS_AT_ONCE) {
        const int64_t cells = ss_min(CELLS_AT_ONCE, end - first);
        const int32_t *indices = pass->lines->indices + first;
        for (int64_t e = 0; e < cells; e++) {
            double chance = tiny * tiny;
            for (int64_t k = 0; k < count; k++)
                chance += own[k] * pass->other[indices[e] * count + k];
            chances[e] = chance;
            ratios[e] = expected ? pass->lines->values[first + e] / chance : 0;
        }
        if (expected)
            kernels->combine(count, cells, indices, ratios, pass->other, expected);
        if (scored) {
            kernels->log(cells, chances);
            log_likelihood += kernels->dot(cells, chances, pass->lines->values + first);
        }
    }
    for (int64_t k = 0; expected && k < count; k++)
        expected[k] = own[k] < tiny ? 0 : expected[k] * own[k];
    return log_likelihood;
}

static subspace_status share_lines(void *context, int64_t task, int worker)
{
    (void)worker;
    const struct pass *pass = context;
    double total = 0;
    for (int64_t line = task * LINES_PER_TASK;
         line < ss_min((task + 1) * LINES_PER_TASK, pass->lines->rows); line++)
        total += share_line(pass, line, pass->own + line * pass->count,
                            pass->expected ? pass->expected + line * pass->count : NULL,
                            pass->log_likelihoods);
    if (pass->log_likelihoods)
        pass->log_likelihoods[task] = total;
    return SUBSPACE_OK;
}

static subspace_status run_pass(int64_t threads, struct pass pass, double *log_likelihood)
{
    SS_SCRATCH(scratch);
    const int64_t tasks = ss_blocks(pass.lines->rows, LINES_PER_TASK);
    pass.log_likelihoods = log_likelihood ? ss_reals(&scratch, tasks, 1) : NULL;
    SS_TRY(scratch.status);
    SS_TRY(ss_parallel_for(pass.lines->starts[pass.lines->rows] < SMALL_TABLE ? 1 : threads, tasks,
                           share_lines, &pass));
    if (log_likelihood)
        *log_likelihood = ss_sum(tasks, pass.log_likelihoods);
    return SUBSPACE_OK;
}

subspace_status ss_admixture_log_likelihood(int64_t threads, const struct ss_sparse *rows,
                                            int64_t count, const double *proportions,
                                            const double *frequencies, double *log_likelihood)
{
    return run_pass(
        threads,
        (struct pass){.lines = rows, .count = count, .own = proportions, .other = frequencies},
        log_likelihood);
}

static void normalize_rows(int64_t rows, int64_t count, double *proportions)
{
    for (double *row = proportions; row < proportions + rows * count; row += count) {
        const double total = ss_sum(count, row);
        for (int64_t k = 0; k < count; k++)
            row[k] = total > 0 ? row[k] / total : 1 / (double)count;
    }
}

/* A state is the proportions followed by the frequencies, of one allele only on packed dosages. */
struct em {
    const struct ss_admixture_settings *settings;
    const struct ss_counts *counts;
    int64_t split, size;
    double *once, *twice, *leap;
    struct ss_dosage_model packed;
};

static void normalize(const struct em *em, double *state)
{
    const int64_t count = em->settings->components;
    normalize_rows(em->split / count, count, state);
    if (!em->packed.dosages)
        ss_normalize_loci(em->counts, count, state + em->split);
    for (int64_t i = em->split; em->packed.dosages && i < em->size; i++)
        state[i] =
            ss_clip((struct ss_fences){SS_LEAST_FREQUENCY, 1 - SS_LEAST_FREQUENCY}, state[i]);
}

/* The log likelihood, if asked for, is that of `from`. */
static subspace_status step(const struct em *em, const double *from, double *to,
                            double *log_likelihood)
{
    const int64_t count = em->settings->components, threads = em->settings->run.threads;
    if (em->packed.dosages) {
        SS_TRY(ss_step_proportions(&em->packed, from + em->split, from, to, log_likelihood));
        return ss_step_frequencies(&em->packed, to, from + em->split, to + em->split);
    }
    SS_TRY(run_pass(threads,
                    (struct pass){.lines = &em->counts->by_row,
                                  .count = count,
                                  .own = from,
                                  .other = from + em->split,
                                  .expected = to},
                    log_likelihood));
    SS_TRY(run_pass(threads,
                    (struct pass){.lines = &em->counts->by_column,
                                  .count = count,
                                  .own = from + em->split,
                                  .other = from,
                                  .expected = to + em->split},
                    NULL));
    normalize(em, to);
    return SUBSPACE_OK;
}

/* Two steps, a leap along them, and a third. Gives a log likelihood that the new state reaches. */
static subspace_status improve(const struct em *em, double *state, double *log_likelihood)
{
    SS_TRY(step(em, state, em->once, NULL));
    SS_TRY(step(em, em->once, em->twice, log_likelihood));
    double bend = 1e-300, leapt;
    for (int64_t i = 0; i < em->size; i++)
        bend += (em->twice[i] - 2 * em->once[i] + state[i]) *
                (em->twice[i] - 2 * em->once[i] + state[i]);
    const double reach =
        fmin(fmax(sqrt(ss_squared_distance(em->size, state, em->once) / bend), 1), longest_leap);
    for (int64_t i = 0; i < em->size; i++) {
        const struct ss_fences bounds = {leap_floor * em->twice[i],
                                         em->packed.dosages ? 1 - leap_floor * (1 - em->twice[i])
                                                            : INFINITY};
        em->leap[i] = ss_clip(
            bounds, state[i] + reach * (2 * (em->once[i] - state[i]) +
                                        reach * (em->twice[i] - 2 * em->once[i] + state[i])));
    }
    normalize(em, em->leap);
    SS_TRY(step(em, em->leap, state, &leapt));
    if (leapt >= *log_likelihood)
        *log_likelihood = leapt;
    else
        ss_copy(state, em->twice, em->size);
    return SUBSPACE_OK;
}

static subspace_status conclude(const struct em *em, const double *state,
                                struct ss_admixture_fit *fit)
{
    const double *frequencies = state + em->split;
    ss_copy(fit->proportions, state, em->split);
    if (!em->packed.dosages) {
        ss_copy(fit->frequencies, frequencies, em->size - em->split);
        return ss_admixture_log_likelihood(em->packed.threads, &em->counts->by_row, fit->count,
                                           state, frequencies, &fit->log_likelihood);
    }
    for (int64_t j = 0; j < fit->columns; j++)
        for (int64_t k = 0; k < fit->count; k++)
            fit->frequencies[j * fit->count + k] = j % 2 ? 1 - frequencies[j / 2 * fit->count + k]
                                                         : frequencies[j / 2 * fit->count + k];
    return ss_dosage_log_likelihood(&em->packed, state, frequencies, &fit->log_likelihood);
}

subspace_status ss_admixture_em(const struct ss_admixture_settings *settings,
                                const struct ss_counts *counts, struct ss_admixture_fit *fit)
{
    SS_SCRATCH(scratch);
    const int64_t split = fit->rows * fit->count,
                  size = split + fit->columns / (counts->dosages ? 2 : 1) * fit->count;
    const int64_t rounds = counts->dosages ? NEWTON_ROUNDS : TRIAL_ROUNDS;
    const struct em em = {settings,
                          counts,
                          split,
                          size,
                          ss_reals(&scratch, size, 1),
                          ss_reals(&scratch, size, 1),
                          ss_reals(&scratch, size, 1),
                          {counts->dosages, settings->run.threads, fit->count}};
    double *state = ss_reals(&scratch, size, 1), *best = ss_reals(&scratch, size, 1),
           reached = -INFINITY, highest = -INFINITY;
    SS_TRY(scratch.status);
    for (int64_t start = 0; start < settings->starts; start++) {
        struct ss_rng rng = ss_rng_stream(settings->run.seed, -1, start);
        for (int64_t i = 0; i < size; i++)
            state[i] = (0.5 + ss_uniform(&rng)) / 2;
        normalize(&em, state);
        for (int round = 0; round < rounds; round++) {
            SS_TRY(improve(&em, state, &reached));
            SS_TRY(ss_progress(&settings->run, "search", start * rounds + round + 1,
                               settings->starts * rounds));
        }
        if (reached > highest)
            ss_copy(best, state, size);
        highest = fmax(highest, reached);
    }
    const double tolerance =
        fmax(settings->tolerance, settings->method == SS_ADMIXTURE_EM ? 0 : SS_START_TOLERANCE);
    for (int64_t round = 0; round < settings->max_iterations && !fit->converged;
         round++, highest = reached) {
        SS_TRY(improve(&em, best, &reached));
        fit->converged = fabs(reached - highest) <= tolerance * fabs(reached);
        SS_TRY(ss_progress(&settings->run, "em", round + 1, settings->max_iterations));
    }
    return conclude(&em, best, fit);
}

static subspace_status place_row(void *context, int64_t row, int worker)
{
    (void)worker;
    SS_SCRATCH(scratch);
    const struct pass *pass = context;
    double *proportions = pass->expected + row * pass->count,
           *next = ss_reals(&scratch, pass->count, 1), moved = INFINITY;
    SS_TRY(scratch.status);
    ss_fill(proportions, 1 / (double)pass->count, pass->count);
    for (int64_t round = 0; round < pass->settings->max_iterations && moved > 1e-14; round++) {
        (void)share_line(pass, row, proportions, next, false);
        normalize_rows(1, pass->count, next);
        moved = ss_squared_distance(pass->count, proportions, next);
        ss_copy(proportions, next, pass->count);
    }
    return SUBSPACE_OK;
}

subspace_status ss_admixture_place(const struct ss_admixture_settings *settings,
                                   const struct ss_admixture_fit *fit, const subspace_data *data,
                                   double *proportions)
{
    SS_SCRATCH(scratch);
    struct ss_dosages *dosages = NULL;
    if (fit->ploidy > 0 && fit->count <= SS_MOST_DOSAGE_POPULATIONS)
        SS_TRY(ss_pack_dosages(&scratch, data, fit->ploidy, (struct ss_held_out){0}, &dosages));
    if (dosages)
        return ss_place_people(
            &(struct ss_dosage_model){dosages, settings->run.threads, fit->count}, fit->frequencies,
            proportions);
    struct ss_sparse rows;
    SS_TRY(ss_read_counts(&scratch, data, fit->ploidy, &rows));
    struct pass pass = {.lines = &rows,
                        .count = fit->count,
                        .other = fit->frequencies,
                        .expected = proportions,
                        .settings = settings};
    return ss_parallel_for(settings->run.threads, rows.rows, place_row, &pass);
}
