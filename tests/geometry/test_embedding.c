#include "numeric/blas.h"
#include "numeric/special.h"
#include "random/distributions.h"
#include "support/fit.h"
#include "support/planted.h"

enum { AMBIENT = 7, CELLS = AMBIENT * AMBIENT, LENGTH = AMBIENT * (AMBIENT + 1) / 2 };

static subspace_embedding *embedding_of(int64_t ambient)
{
    subspace_embedding *embedding;
    assert_ok(subspace_embedding_create(ambient, NULL, &embedding));
    return embedding;
}

/* Dimension 0 is one zero row. */
static subspace_data *random_span(struct ss_rng *rng, int64_t dimension, int64_t ambient)
{
    double *values = TEST_NEW(double, (dimension + 1) * ambient);
    ss_normals(rng, dimension * ambient, values);
    return data_of(values, dimension + 1, ambient);
}

static double distance(const subspace_embedding *embedding, const subspace_data *a,
                       const subspace_data *b, const char *metric)
{
    double value;
    assert_ok(subspace_embedding_distance(embedding, a, b, metric, &value));
    return value;
}

static void centre_point(int64_t ambient, double *point)
{
    for (int64_t j = 0; j < ambient; point += ambient - j, j++)
        *point -= 0.5;
}

TEST(a1_tiny_and_nearly_right_angles)
{
    subspace_embedding *embedding = embedding_of(4);
    const subspace_data *spans[] = {
        data_of((const double[]){1, 0, 0, 0, 0, 1, 0, 0}, 2, 4),
        data_of((const double[]){1, 0, 1e-10, 0, 0, 1e-10, 0, 1}, 2, 4)};
    for (int first = 0; first < 2; first++) {
        double angles[2];
        int64_t count;
        assert_ok(
            subspace_embedding_angles(embedding, spans[first], spans[!first], angles, 2, &count));
        assert_int_equal(count, 2);
        assert_all_near(angles, ((const double[]){1e-10, 1.5707963266948966}), 2, 1e-15);
    }
    subspace_embedding_free(embedding);
}

TEST(a2_dependent_rows)
{
    subspace_embedding *embedding = embedding_of(3);
    const subspace_data *line = data_of((const double[]){1, 2, 3, 2, 4, 6}, 2, 3);
    double angles[2];
    int64_t count, rank;
    assert_ok(subspace_embedding_basis(embedding, line, NULL, 0, &rank));
    assert_ok(subspace_embedding_angles(
        embedding, line, data_of((const double[]){1, 0, 0, 0, 1, 0}, 2, 3), angles, 2, &count));
    assert_true(rank == 1 && count == 1);
    assert_relative(angles[0], 0.930274014115472, 1e-9);
    assert_ok(subspace_embedding_basis(
        embedding, data_of((const double[]){1e100, 0, 0, 0, 1e-100, 0}, 2, 3), NULL, 0, &rank));
    assert_int_equal(rank, 2);
    subspace_embedding_free(embedding);
}

TEST(points_lie_on_the_sphere_and_chords_follow_from_angles)
{
    subspace_embedding *embedding = embedding_of(AMBIENT);
    struct ss_rng rng = ss_rng_stream(1, 0, 0);
    for (int pair = 0; pair < 64; pair++) {
        const subspace_data *a = random_span(&rng, pair / 8, AMBIENT),
                            *b = random_span(&rng, pair % 8, AMBIENT);
        double p[LENGTH], q[LENGTH], angles[AMBIENT];
        int64_t count;
        assert_ok(subspace_embedding_embed(embedding, a, p, LENGTH));
        assert_ok(subspace_embedding_embed(embedding, b, q, LENGTH));
        assert_near(distance(embedding, a, b, "chordal"),
                    sqrt(ss_squared_distance(LENGTH, p, q) / 2), 1e-13);
        centre_point(AMBIENT, p);
        centre_point(AMBIENT, q);
        assert_near(ss_normalize(LENGTH, p), sqrt(AMBIENT) / 2, 1e-14);
        (void)ss_normalize(LENGTH, q);
        assert_near(cos(distance(embedding, a, b, "sphere") * 2 / sqrt(AMBIENT)),
                    ss_dot(LENGTH, p, q), 1e-13);
        assert_ok(subspace_embedding_angles(embedding, a, b, angles, AMBIENT, &count));
        if (pair / 8 == pair % 8)
            assert_near(distance(embedding, a, b, "geodesic"), ss_normalize(count, angles), 1e-13);
    }
    subspace_embedding_free(embedding);
}

TEST(the_basis_given_does_not_matter_and_the_complement_is_the_antipode)
{
    subspace_embedding *embedding = embedding_of(AMBIENT);
    struct ss_rng rng = ss_rng_stream(2, 0, 0);
    for (int64_t d = 1; d < AMBIENT; d++) {
        double span[CELLS], mixing[CELLS], mixed[CELLS], basis[CELLS], p[LENGTH], q[LENGTH];
        int64_t dimension;
        ss_normals(&rng, CELLS, span);
        ss_normals(&rng, CELLS, mixing);
        ss_multiply(SS_PLAIN, SS_PLAIN, AMBIENT, AMBIENT, d, 1, mixing, span, 0, mixed);
        assert_ok(subspace_embedding_embed(embedding, data_of(span, d, AMBIENT), p, LENGTH));
        assert_ok(subspace_embedding_embed(embedding, data_of(mixed, AMBIENT, AMBIENT), q, LENGTH));
        assert_all_near(q, p, LENGTH, 1e-12);

        assert_ok(subspace_embedding_extract(embedding, p, LENGTH, basis, CELLS, &dimension));
        assert_near(distance(embedding, data_of(basis, dimension, AMBIENT),
                             data_of(span, d, AMBIENT), "chordal"),
                    0, 1e-13);
        assert_ok(subspace_embedding_complement(embedding, data_of(span, d, AMBIENT), basis, CELLS,
                                                &dimension));
        assert_near(distance(embedding, data_of(basis, dimension, AMBIENT),
                             data_of(span, d, AMBIENT), "sphere"),
                    SS_PI * sqrt(AMBIENT) / 2, 1e-12);
    }
    subspace_embedding_free(embedding);
}

TEST(the_mean_is_nearest_to_the_mean_point)
{
    subspace_embedding *embedding = embedding_of(AMBIENT);
    struct ss_rng rng = ss_rng_stream(3, 0, 0);
    const subspace_data *spans[5];
    double total[LENGTH] = {0}, point[LENGTH], mean[CELLS], nearest[CELLS], matrix[25];
    int64_t dimension, expected;
    for (int i = 0; i < 5; i++) {
        spans[i] = random_span(&rng, i + 1, AMBIENT);
        assert_ok(subspace_embedding_embed(embedding, spans[i], point, LENGTH));
        ss_add_scaled(LENGTH, 0.2, point, total);
    }
    assert_ok(subspace_embedding_mean(embedding, spans, 5, -1, mean, CELLS, &dimension));
    assert_ok(subspace_embedding_extract(embedding, total, LENGTH, nearest, CELLS, &expected));
    assert_near(distance(embedding, data_of(mean, dimension, AMBIENT),
                         data_of(nearest, expected, AMBIENT), "chordal"),
                0, 1e-12);
    assert_ok(subspace_embedding_mean(embedding, spans, 5, 6, mean, CELLS, &dimension));
    assert_int_equal(dimension, 6);
    assert_ok(subspace_embedding_distances(embedding, spans, 5, "geodesic", matrix, 25));
    assert_near(matrix[1 * 5 + 3], distance(embedding, spans[3], spans[1], "geodesic"), 1e-14);
    assert_true(matrix[12] == 0);
    subspace_embedding_free(embedding);
}

TEST(distances_work_in_a_hundred_thousand_dimensions)
{
    subspace_embedding *embedding = embedding_of(100000);
    struct ss_rng rng = ss_rng_stream(4, 0, 0);
    assert_near(
        distance(embedding, random_span(&rng, 2, 100000), random_span(&rng, 4, 100000), "chordal"),
        sqrt(3), 1e-3);
    subspace_embedding_free(embedding);
}

/* Of the angle from the mean direction, on a sphere in p[0] dimensions. */
static double angle_density(double angle, const double *p)
{
    return (p[0] - 2) * log(sin(angle)) + p[1] * (cos(angle) - 1);
}

TEST(random_points_and_subspaces_have_their_distributions)
{
    enum { DRAWS = 5000 };
    subspace_embedding *embedding = embedding_of(3);
    subspace_rng *rng;
    assert_ok(subspace_rng_create(5, 0, &rng));
    const subspace_data *line = data_of((const double[]){1, 2, 2}, 1, 3);
    double *angles = TEST_NEW(double, DRAWS), centre[6], point[6];
    assert_ok(subspace_embedding_embed(embedding, line, centre, 6));
    centre_point(3, centre);
    for (int level = 0; level < 3; level++) {
        const double parameters[] = {6, level * level * level * 5};
        for (int i = 0; i < DRAWS; i++) {
            assert_ok(subspace_embedding_random_point(embedding, rng, level ? line : NULL,
                                                      parameters[1], point, 6));
            centre_point(3, point);
            assert_near(ss_dot(6, point, point), 0.75, 1e-14);
            angles[i] = acos(ss_dot(6, point, centre) / 0.75);
        }
        assert_at_most(kolmogorov(angles, DRAWS, angle_density, parameters, 0, SS_PI),
                       kolmogorov_limit);
    }
    for (int i = 0; i < DRAWS; i++) {
        assert_ok(subspace_embedding_random_basis(embedding, rng, 2, point, 6));
        assert_near(ss_dot(3, point, point + 3), 0, 1e-15);
        angles[i] = acos(point[0] * point[4] - point[1] * point[3]); /* of the plane's normal */
    }
    assert_at_most(kolmogorov(angles, DRAWS, angle_density, (const double[]){3, 0}, 0, SS_PI),
                   kolmogorov_limit);
    subspace_rng_free(rng);
    subspace_embedding_free(embedding);
}

TEST(mismatches_are_named)
{
    subspace_embedding *embedding = embedding_of(3);
    double values[9] = {1, 0, NAN}, value;
    int64_t dimension;
    const subspace_data *line = data_of(values + 3, 1, 3);
    assert_fails(
        subspace_embedding_distance(embedding, line, data_of(values, 1, 2), "chordal", &value),
        SUBSPACE_ERROR_DATA, "subspace 2: the span has 2 columns, but the ambient dimension is 3");
    assert_fails(subspace_embedding_distance(embedding, line, line, "taxi", &value),
                 SUBSPACE_ERROR_ARGUMENT, "geodesic");
    assert_fails(subspace_embedding_embed(embedding, data_of(values, 1, 3), values, 9),
                 SUBSPACE_ERROR_DATA, "row 1, column 3 is missing");
    assert_fails(subspace_embedding_embed(embedding, line, values, 5), SUBSPACE_ERROR_BUFFER,
                 "needs 6");
    assert_fails(subspace_embedding_extract(embedding, values, 9, NULL, 0, &dimension),
                 SUBSPACE_ERROR_ARGUMENT, "length 9");
    subspace_embedding_free(embedding);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a1_tiny_and_nearly_right_angles),
        cmocka_unit_test(a2_dependent_rows),
        cmocka_unit_test(points_lie_on_the_sphere_and_chords_follow_from_angles),
        cmocka_unit_test(the_basis_given_does_not_matter_and_the_complement_is_the_antipode),
        cmocka_unit_test(the_mean_is_nearest_to_the_mean_point),
        cmocka_unit_test(distances_work_in_a_hundred_thousand_dimensions),
        cmocka_unit_test(random_points_and_subspaces_have_their_distributions),
        cmocka_unit_test(mismatches_are_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
