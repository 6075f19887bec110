/*
 * Geweke's joint-distribution test. Drawing data from the parameters and then sweeping leaves the
 * prior in place only if every conditional is right, so each statistic has a known mean.
 */
#include "mixture/gibbs/gibbs.h"
#include "mixture/gibbs/stretch.h"
#include "numeric/blas.h"
#include "numeric/special.h"
#include "random/distributions.h"
#include "support/planted.h"

enum { ROWS = 6, COLUMNS = 3, ROUNDS = 40000, STATISTICS = 14 };

static enum fault {
    NOTHING,
    ROTATIONS,
    SWITCHES,
    LABELS,
    ROUNDED,
    MISSING,
    WIDE,
    STRETCH,
    POOLING,
    SCHEDULE,
    HELD
} broken;

/* While rows are drawn, only missing cells take untruncated normals. */
static bool drawing_rows;

WRAPPED(void, ss_von_mises, (struct ss_rng * rng, double a, double b, double *cosine, double *sine))
{
    const double factor = broken == ROTATIONS ? 0.25 : 1;
    REAL(ss_von_mises)(rng, factor * a, factor * b, cosine, sine);
}

WRAPPED(double, ss_log_scaled_lower_gamma, (double shape, double x))
{
    return REAL(ss_log_scaled_lower_gamma)(shape + (broken == SWITCHES ? 0.5 : 0), x);
}

WRAPPED(int64_t, ss_categorical,
        (struct ss_rng * rng, int64_t count, const double *weights, int64_t stride, double total))
{
    return REAL(ss_categorical)(rng, count, weights, stride,
                                broken == LABELS ? 0.97 * total : total);
}

/* The fault draws uniformly inside the rounding interval. */
WRAPPED(void, ss_truncated_normals,
        (struct ss_rng * rng, int64_t count, const double *lower, const double *upper,
         double *values))
{
    REAL(ss_truncated_normals)(rng, count, lower, upper, values);
    for (int64_t i = 0; broken == ROUNDED && i < count; i++)
        values[i] = lower[i] + (upper[i] - lower[i]) * ss_uniform(rng);
}

WRAPPED(double, ss_normal, (struct ss_rng * rng))
{
    return (broken == MISSING && drawing_rows ? 0.7 : 1) * REAL(ss_normal)(rng);
}

WRAPPED(void, ss_von_mises_fisher,
        (struct ss_rng * rng, int64_t length, const double *direction, double concentration,
         struct ss_excluded excluded, double *x))
{
    REAL(ss_von_mises_fisher)
    (rng, length, direction, (broken == WIDE ? 0.25 : 1) * concentration, excluded, x);
}

/* The fault takes every stretch that is proposed. */
WRAPPED(bool, ss_accepts, (struct ss_rng * rng, double log_ratio))
{
    return broken == STRETCH || REAL(ss_accepts)(rng, log_ratio);
}

/*
 * Pseudo-rows weigh on a covariance as rows of mean 0 do. If each component's are drawn from it,
 * with the data, the pooled sampler must keep the plain prior.
 */
enum { PSEUDO_ROWS = 4 };
static struct ss_pooling pseudo_rows[2];
static const struct ss_gibbs *running;

WRAPPED(void, ss_moments_pool,
        (struct ss_moments * pooled, const struct ss_moments *own,
         const struct ss_pooling *pooling))
{
    (void)pooling;
    REAL(ss_moments_pool)(pooled, own, &pseudo_rows[own - running->pass.totals]);
    pooled->count -= broken == POOLING;
}

WRAPPED(void, ss_stretch,
        (struct ss_rng * rng, const struct ss_prior *given, const struct ss_moments *totals,
         int64_t first, int64_t count, const struct ss_model *model))
{
    struct ss_model own = *model;
    if (own.family.pooling.rows > 0)
        own.family.pooling = pseudo_rows[first];
    REAL(ss_stretch)(rng, given, totals, first, count, &own);
}

/* The fault forgets a row that has left a component. */
WRAPPED(void, ss_moments_drain, (struct ss_moments * total, double sign, struct ss_moments *part))
{
    REAL(ss_moments_drain)(total, broken == SCHEDULE && sign < 0 ? 0 : sign, part);
}

static bool singly; /* or else the rows of a panel are conditioned together */

WRAPPED(bool, ss_masked_suits,
        (const struct ss_masked_panel *masked, const struct ss_scorer *scorer, int64_t k))
{
    return !singly && REAL(ss_masked_suits)(masked, scorer, k);
}

/* The fault narrows the missing cells, but only of rows whose labels are held. */
WRAPPED(void, ss_masked_draw,
        (const struct ss_masked_panel *masked, const struct ss_scorer *scorer, int64_t k, int64_t r,
         double deviation, struct ss_rng *rng, double *row))
{
    const double factor = broken == HELD && ss_pass_holds(&running->pass, r) ? 0.7 : 1;
    REAL(ss_masked_draw)(masked, scorer, k, r, factor * deviation, rng, row);
}

/* Half the least eigenvalue goes to the diagonal, so that both parts are tested. */
static void draw_pseudo_rows(const struct ss_model *model, int64_t k, struct ss_rng *rng)
{
    static double factors[2][COLUMNS * COLUMNS], diagonals[2][COLUMNS];
    double origin[COLUMNS] = {0}, row[COLUMNS], scatter[COLUMNS * COLUMNS] = {0}, values[COLUMNS];
    struct ss_component centred = model->components[k];
    centred.mean = origin;
    const struct ss_model alone = {1, COLUMNS, {.tails = INFINITY}, &centred};
    for (int i = 0; i < PSEUDO_ROWS; i++) {
        (void)ss_model_draw_row(&alone, rng, row);
        ss_add_outer(COLUMNS, COLUMNS, 1.0 / PSEUDO_ROWS, row, row, scatter);
    }
    assert_ok(ss_eigen(COLUMNS, scatter, COLUMNS, values, factors[k]));
    ss_fill(diagonals[k], 0.5 * fmax(values[COLUMNS - 1], 0), COLUMNS);
    for (int64_t i = 0; i < COLUMNS; i++)
        ss_scale(COLUMNS, sqrt(fmax(values[i] - diagonals[k][0], 0)), factors[k] + i * COLUMNS);
    pseudo_rows[k] = (struct ss_pooling){PSEUDO_ROWS, COLUMNS, factors[k], diagonals[k]};
}

static const struct ss_prior prior = {.weight_shape = 1,
                                      .ratio_shape = 1.5,
                                      .noise_shape = 3,
                                      .noise_rate = 3,
                                      .mean_variance = 1,
                                      .dimension_cost = 0.5};

struct variant {
    struct ss_family family;
    struct ss_constraint constraint;
    bool has_missing;
    const struct ss_schedule *schedule;
};

static void draw_data(const struct variant *variant, struct ss_gibbs *chain, struct ss_rng *rng,
                      double *values)
{
    const double *steps = variant->family.steps;
    for (int64_t i = 0; i < ROWS; i++) {
        double *row = values + i * COLUMNS;
        (void)ss_model_draw_row(chain->model, rng, row);
        for (int64_t j = 0; j < COLUMNS; j++) {
            if (variant->has_missing && (i == j || (i == 0 && j == 1)))
                row[j] = NAN;
            if (steps)
                chain->latent[i * COLUMNS + j] = row[j];
            if (steps && steps[j] > 0)
                row[j] = steps[j] * round(row[j] / steps[j]);
        }
    }
    for (int64_t k = 0; variant->family.pooling.rows > 0 && k < 2; k++)
        draw_pseudo_rows(chain->model, k, rng);
    chain->sweeps = 0; /* new rows, so the totals must be rebuilt */
}

/* The squared distance of a complete row from its component, mapped to have a mean of 1. */
static double scaled_distance(const struct ss_gibbs *chain, const double *values, int64_t row)
{
    const struct ss_component *component = &chain->model->components[chain->labels[row]];
    double offset[COLUMNS];
    ss_copy(offset, (chain->latent ? chain->latent : values) + row * COLUMNS, COLUMNS);
    ss_add_scaled(COLUMNS, -1, component->mean, offset);
    double distance = ss_dot(COLUMNS, offset, offset) / component->noise;
    for (int64_t i = 0; i < component->dimension; i++)
        distance -= pow(ss_dot(COLUMNS, offset, component->basis + i * COLUMNS), 2) *
                    (1 / component->noise - 1 / component->variances[i]);
    const double tails = chain->model->family.tails;
    return (isinf(tails) ? distance : distance * (tails + COLUMNS) / (tails + distance)) / COLUMNS;
}

/* Statistics less their means under the prior. */
static void measure(const struct variant *variant, const struct ss_gibbs *chain,
                    const double *values, double *out)
{
    const struct ss_component *first = chain->model->components, *second = first + 1;
    const double d = (double)first->dimension, m = COLUMNS;
    double mass = 0, mean_dimension = 0, ratios = 0, diagonal = 0, corner = 0;
    for (int64_t e = variant->constraint.least; e <= variant->constraint.most; e++) {
        mass += exp(-prior.dimension_cost * (double)e);
        mean_dimension += (double)e * exp(-prior.dimension_cost * (double)e);
    }
    for (int64_t i = 0; i < first->dimension; i++) {
        ratios += first->noise / first->variances[i];
        diagonal += first->basis[i * COLUMNS] * first->basis[i * COLUMNS];
        corner += first->basis[i * COLUMNS] * first->basis[i * COLUMNS + 1];
    }
    double distances = 0;
    for (int64_t row = COLUMNS; row < ROWS; row++) /* earlier rows may have missing cells */
        distances += scaled_distance(chain, values, row) - 1;
    const double kept = ss_gamma_cdf(3, 3 / chain->prior.noise_floor);
    const double precision = ss_gamma_cdf(4, 3 / chain->prior.noise_floor) / kept;
    const double squared_precision = 4.0 / 3 * ss_gamma_cdf(5, 3 / chain->prior.noise_floor) / kept;
    const double statistics[STATISTICS] = {
        first->weight - 0.5,
        first->weight * first->weight - 1.0 / 3,
        1 / first->noise - precision,
        1 / (first->noise * second->noise) -
            (variant->family.shared_noise ? squared_precision : precision * precision),
        d - mean_dimension / mass,
        (second->dimension == variant->constraint.least) -
            exp(-prior.dimension_cost * (double)variant->constraint.least) / mass,
        ratios - d * prior.ratio_shape / (prior.ratio_shape + 1),
        first->mean[0],
        second->mean[1] * second->mean[1] - variant->family.affine,
        diagonal - d / m,
        corner * corner - d * (m - d) / (m * (m - 1) * (m + 2)),
        (chain->labels[0] == chain->labels[1]) - 2.0 / 3,
        first[chain->labels[2]].weight - 2.0 / 3,
        distances,
    };
    memcpy(out, statistics, sizeof statistics);
}

static double largest_z(struct variant variant)
{
    SS_SCRATCH(pool);
    SS_SERIAL_BLAS;
    double values[ROWS * COLUMNS] = {0}, *series = ss_reals(&pool, ROUNDS, STATISTICS),
                         *column = ss_reals(&pool, ROUNDS, 1);
    struct ss_sample sample = ss_sample_of(data_of(values, ROWS, COLUMNS), NULL);
    sample.has_missing = variant.has_missing;
    struct ss_model model;
    struct ss_gibbs chain;
    struct ss_rng rng = ss_rng_stream(1, 0, 0);
    if (variant.family.frame_size == 0)
        variant.family.frame_size = COLUMNS;
    assert_ok(ss_model_create(
        &pool, 2, COLUMNS, variant.family,
        (const struct ss_constraint[]){variant.constraint, variant.constraint}, &model));
    assert_ok(ss_gibbs_create(&pool, 1, &sample, variant.schedule, prior, ss_rng_stream(2, 0, 0),
                              &model, &chain));
    running = &chain;
    chain.rounds = variant.has_missing && variant.schedule ? 2 : 1;
    chain.prior.noise_floor = variant.family.steps ? 0.7 : 0;

    for (int64_t round = -200; round < ROUNDS; round++) {
        draw_data(&variant, &chain, &rng, values);
        /* The second sweep updates the totals only for the rows that moved. */
        for (int sweep = 0; sweep < (variant.schedule ? 3 : 2); sweep++) {
            drawing_rows = true;
            assert_ok(ss_gibbs_draw_rows(&chain));
            drawing_rows = false;
            assert_ok(ss_gibbs_draw_parameters(&chain));
        }
        if (round >= 0)
            measure(&variant, &chain, values, series + round * STATISTICS);
    }
    double largest = 0;
    for (int64_t s = 0; s < STATISTICS; s++) {
        for (int64_t i = 0; i < ROUNDS; i++)
            column[i] = series[i * STATISTICS + s];
        largest = larger(largest, fabs(z_score(column, ROUNDS, 0)));
    }
    running = NULL;
    print_message("largest |z|: %.2f\n", largest);
    return largest;
}

static const struct variant plain = {.family = {.affine = true, .tails = INFINITY},
                                     .constraint = {0, 2, -1}};

/* A control: the same run must fail once one of its conditionals is wrong. */
static void assert_caught(enum fault fault, struct variant variant)
{
    broken = fault;
    const double z = largest_z(variant);
    broken = NOTHING;
    assert_at_least(z, 4);
}

TEST(the_sampler_keeps_the_prior)
{
    assert_at_most(largest_z(plain), 4);
    assert_caught(ROTATIONS, plain);
    assert_caught(SWITCHES, plain);
    assert_caught(LABELS, plain);
}

TEST(with_linear_subspaces_of_fixed_dimension)
{
    assert_at_most(
        largest_z((struct variant){.family = {.tails = INFINITY}, .constraint = {1, 1, -1}}), 4);
}

TEST(with_student_tails_and_shared_noise)
{
    const struct variant student = {.family = {.affine = true, .shared_noise = true, .tails = 4},
                                    .constraint = plain.constraint};
    assert_at_most(largest_z(student), 4);
    assert_caught(STRETCH, student);
}

TEST(with_pooling)
{
    struct variant pooled = {.family = {.affine = true, .tails = 4, .pooling.rows = PSEUDO_ROWS},
                             .constraint = plain.constraint};
    assert_at_most(largest_z(pooled), 4);
    assert_caught(POOLING, pooled);
    pooled.family.frame_size = 2;
    assert_at_most(largest_z(pooled), 4);
}

TEST(with_rows_that_are_seldom_visited)
{
    static const struct ss_schedule schedule = {{2, 4, 4, 4, 4, 4, 4, ROWS}};
    struct variant scheduled = plain;
    scheduled.schedule = &schedule;
    assert_at_most(largest_z(scheduled), 4);
    assert_caught(SCHEDULE, scheduled);
}

static const double steps[COLUMNS] = {1.5, 0, 3};

TEST(with_rounded_columns)
{
    const struct variant rounded = {.family = {.affine = true, .tails = INFINITY, .steps = steps},
                                    .constraint = plain.constraint};
    assert_at_most(largest_z(rounded), 4);
    assert_caught(ROUNDED, rounded);
}

TEST(with_missing_cells)
{
    const struct variant incomplete = {plain.family, plain.constraint, true, NULL};
    for (int way = 0; way < 2; way++) {
        singly = way == 0;
        assert_at_most(largest_z(incomplete), 4);
        assert_caught(MISSING, incomplete);
    }
}

TEST(with_missing_cells_held_labels_and_two_rounds)
{
    static const struct ss_schedule schedule = {{0, 0, 0, 0, 0, 0, 0, ROWS}};
    const struct variant held = {{.affine = true, .tails = 4}, plain.constraint, true, &schedule};
    assert_at_most(largest_z(held), 4);
    assert_caught(HELD, held);
}

TEST(with_every_extension_at_once)
{
    assert_at_most(largest_z((struct variant){
                       {.affine = true, .shared_noise = true, .tails = 4, .steps = steps},
                       plain.constraint,
                       true,
                       NULL}),
                   4);
}

TEST(with_frames_smaller_than_the_space)
{
    for (int64_t most = 1; most <= 2; most++) {
        const struct variant wide = {.family = {.affine = true, .tails = 4, .frame_size = 2},
                                     .constraint = {0, most, -1}};
        assert_at_most(largest_z(wide), 4);
        if (most == 2)
            assert_caught(WIDE, wide);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_sampler_keeps_the_prior),
        cmocka_unit_test(with_linear_subspaces_of_fixed_dimension),
        cmocka_unit_test(with_student_tails_and_shared_noise),
        cmocka_unit_test(with_pooling),
        cmocka_unit_test(with_rows_that_are_seldom_visited),
        cmocka_unit_test(with_rounded_columns),
        cmocka_unit_test(with_missing_cells),
        cmocka_unit_test(with_missing_cells_held_labels_and_two_rounds),
        cmocka_unit_test(with_every_extension_at_once),
        cmocka_unit_test(with_frames_smaller_than_the_space),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
