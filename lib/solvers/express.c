/*
 * Writes each point as a sparse combination of the others, by the elastic net (You, Li, Robinson
 * and Vidal, 2016) or orthogonal matching pursuit (You, Robinson and Vidal, 2016). In each round,
 * one matrix product correlates a block of residuals with the whole dictionary; each point then
 * solves a small problem over the atoms that stood out.
 */
#include "solvers/express.h"

#include "core/parallel.h"
#include "numeric/blas.h"
#include "random/distributions.h"
#include "solvers/lasso.h"

#include <math.h>

enum { BLOCK = 96, TILE = 512 };  /* points and atoms in one product, which stays in cache */
enum { BLOCKS_PER_WORKER = 8 };   /* between reports of progress */
enum { NEWCOMERS = 48 };          /* atoms added in a round: more mean fewer, larger problems */
enum { MOST_ROUNDS = 100 };       /* guards against cycles */
static const double slack = 1e-4; /* an atom this near the penalty is not worth another round */
static const double pursuit_penalty = 1e-9; /* makes the lasso's step one of least squares */

struct dictionary {
    const struct ss_expression *settings;
    struct ss_points points;
    int64_t count, length; /* atoms: points first, then one per column for the errors */
    int64_t point_atoms, most_held;
    const double *atoms;
    int32_t *point_of_atom;
    struct ss_links *links;
    int64_t first_block;
};

struct problem {
    int64_t point, held; /* atoms with a coefficient */
    int32_t *atoms;
    double *coefficients, penalty;
    struct ss_ranked *newcomers;
    int64_t newcomer_count;
};

struct workspace {
    struct problem problems[BLOCK];
    int64_t open;
    double *residuals, *products, *gathered;
    struct ss_lasso lasso;
};

static bool is_held(const struct problem *problem, int64_t atom)
{
    for (int64_t i = 0; i < problem->held; i++)
        if (problem->atoms[i] == atom)
            return true;
    return false;
}

/* The other points' atoms that correlate with each residual by more than its penalty. */
static void screen(const struct dictionary *dictionary, struct workspace *work, int64_t wanted)
{
    for (int64_t i = 0; i < work->open; i++)
        work->problems[i].newcomer_count = 0;
    for (int64_t start = 0; start < dictionary->count; start += TILE) {
        const int64_t width = ss_min(TILE, dictionary->count - start);
        ss_multiply(SS_PLAIN, SS_TRANSPOSED, work->open, width, dictionary->length, 1,
                    work->residuals, dictionary->atoms + start * dictionary->length, 0,
                    work->products);
        for (int64_t i = 0; i < work->open; i++) {
            struct problem *problem = &work->problems[i];
            const double *products = work->products + i * width,
                         floor = fmax(problem->penalty * (1 + slack), 1e-12);
            const struct ss_ranked *weakest = problem->newcomers + wanted - 1;
            double bar = problem->newcomer_count == wanted ? weakest->value : floor;
            for (int64_t j = 0; j < width; j++) {
                if (fabs(products[j]) <= bar ||
                    dictionary->point_of_atom[start + j] == problem->point ||
                    is_held(problem, start + j))
                    continue;
                problem->newcomer_count =
                    ss_keep_largest(problem->newcomers, problem->newcomer_count, wanted,
                                    (struct ss_ranked){fabs(products[j]), start + j});
                bar = problem->newcomer_count == wanted ? weakest->value : floor;
            }
        }
    }
}

static void improve(const struct dictionary *dictionary, struct workspace *work,
                    struct problem *problem, double *residual)
{
    const struct ss_expression *settings = dictionary->settings;
    const int64_t length = dictionary->length, count = problem->held + problem->newcomer_count;
    const double *target = dictionary->points.values + problem->point * length;
    for (int64_t i = problem->held; i < count; i++) {
        problem->atoms[i] = (int32_t)problem->newcomers[i - problem->held].index;
        problem->coefficients[i] = 0;
    }
    for (int64_t i = 0; i < count; i++)
        ss_copy(work->gathered + i * length, dictionary->atoms + problem->atoms[i] * length,
                length);

    /* Matching pursuit is the same step with one newcomer and almost no penalty. */
    const double share = settings->pursuit ? pursuit_penalty : settings->penalty;
    if (problem->penalty == 0)
        problem->penalty = share * problem->newcomers[0].value;
    ss_lasso_solve(&work->lasso, count, work->gathered, target, problem->penalty,
                   settings->ridge * problem->penalty, problem->coefficients);

    ss_copy(residual, target, length);
    ss_apply(SS_TRANSPOSED, count, length, -1, work->gathered, problem->coefficients, 1, residual);
    problem->held = 0;
    for (int64_t i = 0; i < count; i++) {
        problem->atoms[problem->held] = problem->atoms[i];
        problem->coefficients[problem->held] = problem->coefficients[i];
        problem->held += problem->coefficients[i] != 0;
    }
}

static void write_links(const struct dictionary *dictionary, const struct problem *problem)
{
    const int64_t width = dictionary->links->width;
    struct ss_ranked *links = dictionary->links->items + problem->point * width;
    int64_t size = 0;
    for (int64_t i = 0; i < problem->held; i++)
        if (problem->atoms[i] < dictionary->point_atoms && fabs(problem->coefficients[i]) > 1e-10)
            size = ss_keep_largest(links, size, width,
                                   (struct ss_ranked){fabs(problem->coefficients[i]), i});
    for (int64_t i = 0; i < size; i++)
        links[i] = (struct ss_ranked){problem->coefficients[links[i].index],
                                      dictionary->point_of_atom[problem->atoms[links[i].index]]};
}

static subspace_status create_workspace(struct ss_pool *pool, const struct dictionary *dictionary,
                                        int64_t first, struct workspace *work)
{
    const int64_t room = dictionary->most_held + NEWCOMERS, length = dictionary->length;
    work->open = ss_min(BLOCK, dictionary->points.rows - first);
    work->residuals = ss_duplicate(pool, dictionary->points.values + first * length,
                                   work->open * length, sizeof(double));
    work->products = ss_reals(pool, work->open, ss_min(TILE, dictionary->count));
    work->gathered = ss_reals(pool, room, length);
    int32_t *atoms = SS_NEW(pool, int32_t, work->open * room);
    double *coefficients = ss_reals(pool, work->open, room);
    struct ss_ranked *newcomers = SS_NEW(pool, struct ss_ranked, work->open * NEWCOMERS);
    SS_TRY(ss_lasso_create(pool, room, length, &work->lasso));
    for (int64_t i = 0; i < work->open; i++)
        work->problems[i] = (struct problem){.point = first + i,
                                             .atoms = atoms + i * room,
                                             .coefficients = coefficients + i * room,
                                             .newcomers = newcomers + i * NEWCOMERS};
    return SUBSPACE_OK;
}

static subspace_status express_block(void *context, int64_t index, int worker)
{
    (void)worker;
    const struct dictionary *dictionary = context;
    const struct ss_expression *settings = dictionary->settings;
    const bool pursuit = settings->pursuit;
    SS_SCRATCH(scratch);
    struct workspace work;
    SS_TRY(
        create_workspace(&scratch, dictionary, (dictionary->first_block + index) * BLOCK, &work));

    const int64_t rounds = pursuit ? dictionary->links->width : MOST_ROUNDS;
    for (int64_t round = 1; work.open > 0; round++) {
        screen(dictionary, &work, pursuit ? 1 : NEWCOMERS);
        int64_t still_open = 0;
        for (int64_t i = 0; i < work.open; i++) {
            struct problem *problem = &work.problems[i];
            double *residual = work.residuals + still_open * dictionary->length;
            bool done = problem->newcomer_count == 0;
            SS_TRY(ss_pulse());
            if (!done) {
                improve(dictionary, &work, problem, residual);
                done = round == rounds || problem->held >= dictionary->most_held ||
                       (pursuit && ss_dot(dictionary->length, residual, residual) <
                                       settings->tolerance * settings->tolerance);
            }
            if (done)
                write_links(dictionary, problem);
            else
                work.problems[still_open++] = *problem;
        }
        work.open = still_open;
    }
    return SUBSPACE_OK;
}

static subspace_status create_dictionary(struct ss_pool *pool, struct dictionary *dictionary)
{
    const struct ss_expression *settings = dictionary->settings;
    const struct ss_points points = dictionary->points;
    const int64_t length = dictionary->length = points.columns;
    const int64_t errors = settings->error_columns;
    dictionary->point_atoms = ss_min(points.rows, settings->dictionary_rows);
    dictionary->count = dictionary->point_atoms + errors;
    dictionary->most_held = ss_min(dictionary->count, 2 * length + 16);
    dictionary->point_of_atom = SS_NEW(pool, int32_t, dictionary->count);
    double *atoms = ss_reals(pool, dictionary->count, length);
    SS_TRY(pool->status);
    struct ss_rng rng = ss_rng_stream(settings->run.seed, 0, 1);
    ss_random_subset(&rng, points.rows, dictionary->point_atoms, dictionary->point_of_atom);
    for (int64_t i = 0; i < dictionary->point_atoms; i++)
        ss_copy(atoms + i * length, points.values + dictionary->point_of_atom[i] * length, length);
    for (int64_t j = 0; j < errors; j++) {
        atoms[(dictionary->point_atoms + j) * length + j] = 1 / settings->error_penalty;
        dictionary->point_of_atom[dictionary->point_atoms + j] = -1;
    }
    dictionary->atoms = atoms;
    return SUBSPACE_OK;
}

subspace_status ss_express_points(struct ss_pool *pool, const struct ss_expression *settings,
                                  struct ss_points points, struct ss_links *links)
{
    SS_TRY(ss_links_create(pool, points.rows, ss_min(settings->neighbors, points.rows - 1), links));
    SS_SCRATCH(scratch);
    struct dictionary dictionary = {.settings = settings, .points = points, .links = links};
    SS_TRY(create_dictionary(&scratch, &dictionary));
    const int64_t blocks = ss_blocks(points.rows, BLOCK);
    const int64_t batch = (int64_t)BLOCKS_PER_WORKER * ss_workers(settings->run.threads, blocks);
    for (; dictionary.first_block < blocks; dictionary.first_block += batch) {
        SS_TRY(ss_progress(&settings->run, "coefficients", dictionary.first_block, blocks));
        SS_TRY(ss_parallel_for(settings->run.threads,
                               ss_min(batch, blocks - dictionary.first_block), express_block,
                               &dictionary));
    }
    return SUBSPACE_OK;
}
