/* In two columns the Gibbs posterior can be integrated, and the walk must match it. */
#include "numeric/blas.h"
#include "numeric/special.h"
#include "support/planted.h"

enum { ROWS = 8, DRAWS = 20000, ANGLES = 360 };
static const double psi = 0.6, cost = 1.5;

/* Each column has mean 0. */
static const double rows[ROWS][2] = {{2, 1},    {-2, -1},  {1, 1},   {-1, -1},
                                     {0.5, -1}, {-0.5, 1}, {1.5, 0}, {-1.5, 0}};

/* A uniform point of the sphere has dimension 1 within 45 degrees of the equator, and 0 below. */
static double prior_of_shape(int shape)
{
    return shape == ANGLES ? (1 - M_SQRT1_2) / 2 : M_SQRT1_2 / ANGLES;
}

/* States below ANGLES are lines; the last is a point. */
static double loss_of(int shape, const double *row)
{
    const double angle = SS_PI * shape / ANGLES, across = row[1] * cos(angle) - row[0] * sin(angle);
    return shape == ANGLES ? ss_dot(2, row, row) : across * across + cost;
}

static double corner_of(int shape)
{
    return shape == ANGLES ? 0 : sin(2 * SS_PI * shape / ANGLES) * M_SQRT1_2;
}

static subspace_draws *walk(const char *more)
{
    char options[300];
    ss_format(options, sizeof options,
              "method=sphere-walk chains=1 warmup=500 draws=%d keep_points=1 "
              "inverse_temperature=%g dimension_cost=%g %s",
              DRAWS, psi, cost, more);
    subspace_mixture *mixture = fit_mixture(options, data_of(&rows[0][0], ROWS, 2));
    subspace_draws *draws;
    assert_ok(subspace_mixture_draws(mixture, &draws));
    subspace_mixture_free(mixture);
    return draws;
}

/* Of one element of an array, summed over the components. */
static void assert_mean(const subspace_draws *draws, const char *name, int64_t components,
                        int64_t size, int64_t element, double expected)
{
    double *values = TEST_NEW(double, DRAWS *components *size), *series = TEST_NEW(double, DRAWS);
    assert_ok(subspace_draws_values(draws, name, values, DRAWS * components * size));
    for (int64_t at = 0; at < DRAWS * components; at++)
        series[at / components] += values[at * size + element];
    assert_near(z_score(series, DRAWS, expected), 0, 4);
}

TEST(two_linear_components_match_the_integral)
{
    double mass = 0, dimension = 0, corner = 0, mean_loss = 0;
    for (int a = 0; a <= ANGLES; a++) {
        for (int b = 0; b <= ANGLES; b++) {
            double loss = 0;
            for (int i = 0; i < ROWS; i++)
                loss += fmin(loss_of(a, rows[i]), loss_of(b, rows[i]));
            const double weight = prior_of_shape(a) * prior_of_shape(b) * exp(-psi * loss);
            mass += weight;
            dimension += weight * ((a < ANGLES) + (b < ANGLES));
            corner += weight * (corner_of(a) + corner_of(b));
            mean_loss += weight * loss;
        }
    }
    subspace_draws *draws = walk("components=2 affine=0");
    assert_mean(draws, "dimension", 2, 1, 0, dimension / mass);
    assert_mean(draws, "point", 2, 3, 1, corner / mass);
    assert_mean(draws, "loss", 1, 1, 0, mean_loss / mass);
    subspace_draws_free(draws);
}

TEST(an_affine_component_with_a_directed_prior_matches_the_integral)
{
    /* The offset's prior variance is 4 times the total variance,
     * and it integrates in closed form. */
    const double variance = 4 * ss_dot((int64_t)2 * ROWS, &rows[0][0], &rows[0][0]) / ROWS,
                 concentration = 2;
    const double shrink = 1 / (1 + 2 * psi * ROWS * variance);
    double mass = 0, dimension = 0, corner = 0, mean_loss = 0;
    for (int angle = 0; angle < ANGLES; angle++) {
        for (int level = 0; level < 2000; level++) {
            const double height = (level + 0.5) / 2000 * (1 + M_SQRT1_2) - 1;
            const int shape = height < -M_SQRT1_2 ? ANGLES : angle,
                      across = shape == ANGLES ? 2 : 1;
            double loss = 0;
            for (int i = 0; i < ROWS; i++)
                loss += loss_of(shape, rows[i]);
            const double cosine = sqrt(1 - height * height) * cos(2 * SS_PI * angle / ANGLES);
            const double weight =
                exp(concentration * cosine - psi * loss) * pow(shrink, 0.5 * across);
            mass += weight;
            dimension += weight * (2 - across);
            corner += weight * corner_of(shape);
            mean_loss += weight * (loss + across * ROWS * variance * shrink);
        }
    }
    subspace_draws *draws = walk("components=1 prior_points=1,0,0 prior_concentration=2");
    assert_mean(draws, "dimension", 1, 1, 0, dimension / mass);
    assert_mean(draws, "point", 1, 3, 1, corner / mass);
    assert_mean(draws, "loss", 1, 1, 0, mean_loss / mass);
    subspace_draws_free(draws);
}

TEST(the_line_and_plane_are_found_at_a_tuned_acceptance)
{
    enum { SETS = 10 };
    double mean_accuracy = 0, mean_acceptance[4] = {0}, acceptance[4];
    for (int set = 0; set < SETS; set++) {
        struct ss_rng rng = ss_rng_stream(0, set, 0);
        const struct ss_model truth = line_and_plane(0.1, &rng);
        subspace_mixture *mixture =
            fit_mixture("components=2 method=sphere-walk chains=2 draws=100",
                        plant_model(&truth, 1000, &rng).data);
        mean_accuracy += mixture_accuracy(mixture, plant_model(&truth, 1000, &rng)) / SETS;
        subspace_draws *draws;
        assert_ok(subspace_mixture_draws(mixture, &draws));
        assert_ok(subspace_draws_summary(draws, "acceptance", "mean", acceptance, 4));
        ss_add_scaled(4, 1.0 / SETS, acceptance, mean_acceptance);
        subspace_draws_free(draws);
        subspace_mixture_free(mixture);
    }
    print_message("accuracy %.3f\n", mean_accuracy);
    assert_at_least(mean_accuracy, 0.93);
    for (int i = 0; i < 4; i++)
        assert_near(mean_acceptance[i], 0.35, 0.1);
}

TEST(the_mean_subspace_and_spread_agree_with_the_points)
{
    enum { KEPT = 400, LENGTH = 15 };
    const struct planted planted = plant_subspaces(100, 5, 1, (const int[]){2}, 0.1, 0, 1);
    subspace_mixture *mixture =
        fit_mixture("components=1 keep_points=1 draws=100 thin=1", planted.data);
    subspace_draws *draws;
    subspace_embedding *embedding;
    double basis[25], spread, centre[LENGTH], squares = 0,
                                              *points = TEST_NEW(double, (int64_t)KEPT *LENGTH);
    int64_t dimension;
    assert_ok(subspace_mixture_mean_subspace(mixture, 0, basis, 25, &dimension, &spread));
    assert_int_equal(dimension, 2);
    assert_ok(subspace_embedding_create(5, NULL, &embedding));
    assert_ok(subspace_embedding_embed(embedding, data_of(basis, 2, 5), centre, LENGTH));
    assert_ok(subspace_mixture_draws(mixture, &draws));
    assert_ok(subspace_draws_values(draws, "point", points, (int64_t)KEPT * LENGTH));
    for (int64_t i = 0; i < KEPT; i++)
        squares += ss_squared_distance(LENGTH, points + i * LENGTH, centre) / 2 / KEPT;
    assert_relative(spread, sqrt(squares), 1e-9);
    subspace_draws_free(draws);
    subspace_embedding_free(embedding);
    subspace_mixture_free(mixture);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(two_linear_components_match_the_integral),
        cmocka_unit_test(an_affine_component_with_a_directed_prior_matches_the_integral),
        cmocka_unit_test(the_line_and_plane_are_found_at_a_tuned_acceptance),
        cmocka_unit_test(the_mean_subspace_and_spread_agree_with_the_points),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
