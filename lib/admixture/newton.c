/*
 * Block relaxation, as in ADMIXTURE (Alexander, Novembre and Lange, 2009). Given the frequencies,
 * each person's log likelihood is concave in the proportions, and the reverse; a step maximises
 * each one's quadratic model within its bounds. Unlike EM, it reaches a bound at once and can leave
 * it again.
 */
#include "admixture/dosages.h"

#include "core/parallel.h"
#include "kernels/kernels.h"
#include "numeric/blas.h"

#include <math.h>

enum {
    MOST = SS_MOST_DOSAGE_POPULATIONS,
    CHUNK = 1024, /* cells summed in single precision; their other factors stay in cache */
    TASK_CELLS =
        1 << 15,       /* tens of microseconds, and fixed, so that no result depends on threads */
    FEWEST_LINES = 16, /* in a task, which share each chunk of the other factors */
    MOST_SWEEPS = 30,  /* over a quadratic's coordinates; the next step makes up for the rest */
    MOST_PLACING_STEPS = 60 /* about 23 halve a proportion to nothing */
};
static const double solved = 1e-7;  /* a move that single-precision sums cannot resolve */
static const double nearest = 0.05; /* of its distance from 0 or 1 that a frequency keeps in a step,
                                     * since Newton's method only doubles that on the way back */

struct quadratic {
    int64_t count;
    double slopes[MOST], bends[MOST * MOST];
};

static void move(struct quadratic *model, int64_t k, double step)
{
    for (int64_t a = 0; a < model->count; a++)
        model->slopes[a] -= step * model->bends[k * model->count + a];
}

static void solve_in_box(struct quadratic *model, const double *from, double *to)
{
    const int64_t count = model->count;
    double low[MOST], high[MOST], inverses[MOST], largest = 1;
    for (int64_t k = 0; k < count; k++) {
        low[k] = nearest * from[k] > SS_LEAST_FREQUENCY ? nearest * from[k] : SS_LEAST_FREQUENCY;
        high[k] = 1 - (nearest * (1 - from[k]) > SS_LEAST_FREQUENCY ? nearest * (1 - from[k])
                                                                    : SS_LEAST_FREQUENCY);
        inverses[k] = 1 / (model->bends[k * count + k] + 1e-9);
    }
    for (int sweep = 0; sweep < MOST_SWEEPS && largest > solved; sweep++) {
        largest = 0;
        for (int64_t k = 0; k < count; k++) {
            double next = to[k] + model->slopes[k] * inverses[k];
            next = next < low[k] ? low[k] : next;
            next = next > high[k] ? high[k] : next;
            move(model, k, next - to[k]);
            largest = fabs(next - to[k]) > largest ? fabs(next - to[k]) : largest;
            to[k] = next;
        }
    }
}

/* Moves weight from the population with the least slope to that with the most. */
static void solve_on_simplex(struct quadratic *model, double *to)
{
    const int64_t count = model->count;
    for (int64_t moves = 0; moves < MOST_SWEEPS * count; moves++) {
        int64_t up = 0, down = -1;
        for (int64_t k = 0; k < count; k++) {
            up = model->slopes[k] > model->slopes[up] ? k : up;
            down = to[k] > 0 && (down < 0 || model->slopes[k] < model->slopes[down]) ? k : down;
        }
        if (down < 0 || down == up)
            return;
        const double bend = model->bends[up * count + up] + model->bends[down * count + down] -
                            2 * model->bends[up * count + down];
        const double wanted = (model->slopes[up] - model->slopes[down]) / fmax(bend, 1e-9),
                     step = fmin(wanted, to[down]);
        to[up] += step;
        to[down] -= step;
        move(model, up, step);
        move(model, down, -step);
        if (wanted < solved)
            return;
    }
}

struct pass {
    const struct ss_dosage_model *model;
    const struct ss_dosage_lines *lines;
    int64_t lines_per_task;
    const double *from;
    double *to;
    const float *others;     /* in blocks of SS_DOSAGE_LANES, population after population */
    double *log_likelihoods; /* one for each task; or NULL */
};

static void step_line(const struct pass *pass, int64_t line, const double *sums)
{
    const int64_t count = pass->model->count;
    struct quadratic model;
    model.count = count;
    for (int64_t a = 0; a < count; a++) {
        model.slopes[a] = *sums++;
        for (int64_t b = 0; b <= a; b++)
            model.bends[a * count + b] = model.bends[b * count + a] = *sums++;
    }
    const bool person = pass->lines == &pass->model->dosages->people;
    const double *from = pass->from + line * count;
    double *to = pass->to + line * count;
    ss_copy(to, from, count);
    /* Where nothing is typed, the random start must not show. */
    if (ss_sum(count * count, model.bends) == 0)
        ss_fill(to, person ? 1 / (double)count : 0.5, count);
    else if (person)
        solve_on_simplex(&model, to);
    else
        solve_in_box(&model, from, to);
}

static subspace_status step_lines(void *context, int64_t task, int worker)
{
    (void)worker;
    SS_SCRATCH(scratch);
    const struct pass *pass = context;
    const struct ss_dosages *dosages = pass->model->dosages;
    const int64_t count = pass->model->count, size = ss_dosage_sums(count),
                  first = task * pass->lines_per_task,
                  end = ss_min(first + pass->lines_per_task, pass->lines->count),
                  padded = pass->lines->stride * 8 / dosages->bits;
    double *sums = ss_reals(&scratch, end - first, size), log_likelihood = 0;
    SS_TRY(scratch.status);
    float own[MOST];
    uint8_t buffer[CHUNK];
    for (int64_t at = 0; at < padded; at += CHUNK) {
        struct ss_dosage_line part = {ss_min(CHUNK, padded - at), dosages->ploidy, NULL, own,
                                      pass->others + at * count};
        for (int64_t line = first; line < end; line++) {
            for (int64_t k = 0; k < count; k++)
                own[k] = (float)pass->from[line * count + k];
            part.codes = ss_unpack_dosages(dosages, pass->lines, line, at, part.length, buffer);
            ss_kernels()->dosage_sums(count, &part, sums + (line - first) * size,
                                      pass->log_likelihoods ? &log_likelihood : NULL);
        }
    }
    for (int64_t line = first; line < end; line++)
        step_line(pass, line, sums + (line - first) * size);
    if (pass->log_likelihoods)
        pass->log_likelihoods[task] = log_likelihood;
    return SUBSPACE_OK;
}

static subspace_status run_pass(struct pass pass, const double *others, double *log_likelihood)
{
    SS_SCRATCH(scratch);
    const int64_t count = pass.model->count, length = pass.lines->length;
    pass.lines_per_task = ss_max(TASK_CELLS / length, FEWEST_LINES);
    const int64_t tasks = ss_blocks(pass.lines->count, pass.lines_per_task);
    float *blocks = SS_NEW(&scratch, float, (length + SS_DOSAGE_LANES) * count);
    pass.log_likelihoods = log_likelihood ? ss_reals(&scratch, tasks, 1) : NULL;
    SS_TRY(scratch.status);
    for (int64_t i = 0; i < length; i++) {
        float *lane = blocks + i / SS_DOSAGE_LANES * SS_DOSAGE_LANES * count + i % SS_DOSAGE_LANES;
        for (int64_t k = 0; k < count; k++) /* products of tiny ones would be slow subnormals */
            lane[k * SS_DOSAGE_LANES] =
                others[i * count + k] > 1e-12 ? (float)others[i * count + k] : 0;
    }
    pass.others = blocks;
    SS_TRY(ss_parallel_for(pass.model->threads, tasks, step_lines, &pass));
    if (log_likelihood)
        *log_likelihood = ss_sum(tasks, pass.log_likelihoods);
    return SUBSPACE_OK;
}

subspace_status ss_step_proportions(const struct ss_dosage_model *model, const double *frequencies,
                                    const double *from, double *to, double *log_likelihood)
{
    return run_pass((struct pass){model, &model->dosages->people, .from = from, .to = to},
                    frequencies, log_likelihood);
}

subspace_status ss_step_frequencies(const struct ss_dosage_model *model, const double *proportions,
                                    const double *from, double *to)
{
    return run_pass((struct pass){model, &model->dosages->snps, .from = from, .to = to},
                    proportions, NULL);
}

struct scoring {
    const struct ss_dosage_model *model;
    const double *proportions, *frequencies;
    double *totals; /* one for each person */
};

static subspace_status score_person(void *context, int64_t person, int worker)
{
    (void)worker;
    const struct scoring *scoring = context;
    const struct ss_dosages *dosages = scoring->model->dosages;
    const int64_t count = scoring->model->count, snps = dosages->people.length;
    uint8_t buffer[CHUNK];
    double chances[2 * CHUNK], copies[2 * CHUNK];
    for (int64_t at = 0; at < snps; at += CHUNK) {
        const int64_t length = ss_min(CHUNK, snps - at);
        const uint8_t *codes =
            ss_unpack_dosages(dosages, &dosages->people, person, at, ss_stride(length), buffer);
        for (int64_t j = 0; j < length; j++) {
            double chance = 0;
            for (int64_t k = 0; k < count; k++)
                chance += scoring->proportions[person * count + k] *
                          scoring->frequencies[(at + j) * count + k];
            chances[2 * j] = chance;
            chances[2 * j + 1] = 1 - chance;
            copies[2 * j] = codes[j] <= dosages->ploidy ? codes[j] : 0;
            copies[2 * j + 1] = codes[j] <= dosages->ploidy ? dosages->ploidy - codes[j] : 0;
        }
        ss_kernels()->log(2 * length, chances);
        scoring->totals[person] += ss_kernels()->dot(2 * length, chances, copies);
    }
    return SUBSPACE_OK;
}

subspace_status ss_dosage_log_likelihood(const struct ss_dosage_model *model,
                                         const double *proportions, const double *frequencies,
                                         double *log_likelihood)
{
    SS_SCRATCH(scratch);
    const int64_t people = model->dosages->people.count;
    struct scoring scoring = {model, proportions, frequencies, ss_reals(&scratch, people, 1)};
    SS_TRY(scratch.status);
    SS_TRY(ss_parallel_for(model->threads, people, score_person, &scoring));
    *log_likelihood = ss_sum(people, scoring.totals);
    return SUBSPACE_OK;
}

struct placing {
    const struct ss_dosage_model *model;
    const double *frequencies; /* of both alleles */
    double *proportions;
};

/* In double precision: a newcomer can carry an allele that the fit gives next to no chance. */
static struct quadratic exact_quadratic(const struct placing *placing, int64_t person)
{
    const struct ss_dosages *dosages = placing->model->dosages;
    const int64_t count = placing->model->count, snps = dosages->people.length;
    struct quadratic model = {.count = count};
    uint8_t buffer[CHUNK];
    for (int64_t at = 0; at < snps; at += CHUNK) {
        const int64_t length = ss_min(CHUNK, snps - at);
        const uint8_t *codes =
            ss_unpack_dosages(dosages, &dosages->people, person, at, ss_stride(length), buffer);
        for (int64_t allele = 0; allele < 2 * length; allele++) {
            const int code = codes[allele / 2], copies = allele % 2 ? dosages->ploidy - code : code;
            if (code > dosages->ploidy || copies == 0)
                continue;
            const double *frequencies = placing->frequencies + (2 * at + allele) * count;
            double chance = 1e-100;
            for (int64_t k = 0; k < count; k++)
                chance += placing->proportions[person * count + k] * frequencies[k];
            for (int64_t a = 0; a < count; a++) {
                const double slope = copies * frequencies[a] / chance, bend = slope / chance;
                model.slopes[a] += slope;
                for (int64_t b = 0; b < count; b++)
                    model.bends[a * count + b] += bend * frequencies[b];
            }
        }
    }
    return model;
}

/* A step at most halves a proportion, since the curvature near 0 is too great to come back from. */
static subspace_status place_person(void *context, int64_t person, int worker)
{
    (void)worker;
    const struct placing *placing = context;
    const int64_t count = placing->model->count;
    double *proportions = placing->proportions + person * count, moved = 1;
    double before[MOST] = {0}, loose[MOST] = {0};
    ss_fill(proportions, 1 / (double)count, count);
    for (int step = 0; step < MOST_PLACING_STEPS && moved > solved * solved; step++) {
        SS_TRY(ss_pulse());
        struct quadratic model = exact_quadratic(placing, person);
        for (int64_t k = 0; k < count; k++)
            loose[k] = (before[k] = proportions[k]) / 2;
        solve_on_simplex(&model, loose);
        for (int64_t k = 0; k < count; k++)
            proportions[k] = before[k] / 2 + loose[k];
        moved = ss_squared_distance(count, before, proportions);
    }
    return SUBSPACE_OK;
}

subspace_status ss_place_people(const struct ss_dosage_model *model, const double *frequencies,
                                double *proportions)
{
    return ss_parallel_for(model->threads, model->dosages->people.count, place_person,
                           &(struct placing){model, frequencies, proportions});
}
