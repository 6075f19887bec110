#include "geometry/basis.h"
#include "numeric/blas.h"
#include "numeric/lapack.h"
#include "random/distributions.h"
#include "support/planted.h"

static subspace_projector *projector_of(int64_t ambient, const char *settings)
{
    subspace_options *options = options_from(settings);
    subspace_projector *projector;
    assert_ok(subspace_projector_create(ambient, options, &projector));
    subspace_options_free(options);
    return projector;
}

TEST(a3_the_shortest_coefficients)
{
    subspace_projector *projector = projector_of(3, "");
    const subspace_data *target = data_of((const double[]){1, 0, 0}, 1, 3);
    double out[3];
    assert_ok(subspace_projector_add_span(
        projector, data_of((const double[]){1, 2, 3, 2, 4, 6}, 2, 3), NULL, 0));
    assert_ok(subspace_projector_project(projector, 0, target, out, 3));
    assert_all_near(out, ((const double[]){1.0 / 14, 2.0 / 14, 3.0 / 14}), 3, 1e-15);
    assert_ok(subspace_projector_coefficients(projector, 0, target, 0, out, 2, &(int64_t){0}));
    assert_all_near(out, ((const double[]){1.0 / 70, 2.0 / 70}), 2, 1e-15);
    assert_ok(subspace_projector_coefficients(
        projector, 0, data_of((const double[]){1, 0, NAN}, 1, 3), 0, out, 2, &(int64_t){0}));
    assert_all_near(out, ((const double[]){1.0 / 25, 2.0 / 25}), 2, 1e-15);
    subspace_projector_free(projector);
}

static double distance_to(struct ss_basis basis, const double *point)
{
    double own[10];
    ss_embed(basis, own);
    return ss_squared_distance(10, own, point);
}

TEST(no_subspace_of_any_dimension_is_nearer)
{
    struct ss_rng rng = ss_rng_stream(1, 0, 0);
    subspace_projector *projector = projector_of(4, "");
    for (int trial = 0; trial < 30; trial++) {
        double point[10], rows[16], other[16];
        struct ss_basis nearest = {0, 4, rows};
        ss_normals(&rng, 10, point);
        assert_ok(subspace_projector_add_point(projector, point, 10, NULL, 0));
        assert_ok(subspace_projector_basis(projector, trial, rows, 16, &nearest.dimension));
        for (int rival = 0; rival < 1000; rival++) {
            /* Half the rivals are slight tilts of the answer, with a row more or less. */
            ss_normals(&rng, 16, other);
            if (rival % 2)
                ss_add_scaled(4 * nearest.dimension, 50, rows, other);
            assert_ok(ss_orthonormalize(4, 4, 4, other));
            assert_at_least(distance_to((struct ss_basis){rival % 5, 4, other}, point),
                            distance_to(nearest, point) - 1e-12);
        }
    }
    subspace_projector_free(projector);
}

TEST(each_rule_gives_its_dimension)
{
    static const struct {
        const char *options;
        int64_t dimension;
    } cases[] = {{"", 2},
                 {"rule=trace", 1},
                 {"dimension=3", 3},
                 {"max_dimension=1", 1},
                 {"max_dimension=3", 2}};
    const double matrix[9] = {0.6, 0, 0, 0, 0.9, 0, 0, 0, -0.3};
    for (int64_t i = 0; i < SS_COUNT(cases); i++) {
        subspace_projector *projector = projector_of(3, cases[i].options);
        double basis[9];
        int64_t dimension;
        assert_ok(subspace_projector_add_matrix(projector, matrix, 9, NULL, 0));
        assert_ok(subspace_projector_basis(projector, 0, basis, 9, &dimension));
        assert_int_equal(dimension, cases[i].dimension);
        assert_near(fabs(basis[1]), 1, 1e-15);
        subspace_projector_free(projector);
    }
}

TEST(sparse_coefficients_meet_the_optimality_conditions)
{
    enum { ROWS = 20, AMBIENT = 6 };
    struct ss_rng rng = ss_rng_stream(2, 0, 0);
    for (int64_t atoms = 3; atoms <= 30; atoms += 9) {
        double span[30 * AMBIENT], rows[ROWS * AMBIENT], coefficients[ROWS * 30];
        ss_normals(&rng, atoms * AMBIENT, span);
        ss_normals(&rng, SS_COUNT(rows), rows);
        if (atoms == 3)
            assert_ok(ss_orthonormalize(3, 3, AMBIENT, span));
        else
            ss_copy(span, span + AMBIENT, AMBIENT);
        const double penalty = 3.0 / (double)(atoms * atoms);
        subspace_projector *projector = projector_of(AMBIENT, "");
        assert_ok(subspace_projector_add_span(projector, data_of(span, atoms, AMBIENT), NULL, 0));
        assert_ok(subspace_projector_coefficients(projector, 0, data_of(rows, ROWS, AMBIENT),
                                                  penalty, coefficients, SS_COUNT(coefficients),
                                                  &(int64_t){0}));
        ss_multiply(SS_PLAIN, SS_PLAIN, ROWS, AMBIENT, atoms, -1, coefficients, span, 1, rows);
        for (int64_t at = 0; at < ROWS * atoms; at++) {
            const double gradient =
                ss_dot(AMBIENT, rows + at / atoms * AMBIENT, span + at % atoms * AMBIENT);
            assert_near(gradient, coefficients[at] == 0 ? 0 : copysign(penalty, coefficients[at]),
                        coefficients[at] == 0 ? penalty + 1e-9 : 1e-9);
        }
        subspace_projector_free(projector);
    }
}

TEST(rows_with_gaps_are_completed_on_their_nearest_flat)
{
    enum { ROWS = 1500, COLUMNS = 9, CELLS = ROWS * COLUMNS };
    struct ss_rng rng = ss_rng_stream(3, 0, 0);
    const struct ss_model model = subspace_model(COLUMNS, 3, (const int[]){1, 2, 3}, 0, 2, &rng);
    const struct planted rows = plant_model(&model, ROWS, &rng);
    subspace_projector *projector = projector_of(COLUMNS, "");
    for (const struct ss_component *c = model.components; c < model.components + 3; c++)
        assert_ok(subspace_projector_add_span(projector, data_of(c->basis, c->dimension, COLUMNS),
                                              c->mean, COLUMNS));
    double *whole = ss_duplicate(test_pool(), rows.values, CELLS, sizeof(double)),
           *out = TEST_NEW(double, CELLS);
    for (int at = 0; at < CELLS / 2; at += 4)
        rows.values[at] = NAN;

    int32_t labels[ROWS];
    assert_ok(subspace_projector_nearest(projector, rows.data, labels, ROWS));
    assert_memory_equal(labels, rows.labels, sizeof labels);
    assert_ok(subspace_projector_complete(projector, -1, rows.data, out, CELLS));
    assert_all_near(out, whole, CELLS, 1e-12);
    assert_true(out[1] == whole[1]);

    double *residuals = TEST_NEW(double, 3 * (int64_t)ROWS);
    assert_ok(subspace_projector_residuals(projector, data_of(whole, ROWS, COLUMNS), residuals,
                                           3 * (int64_t)ROWS));
    assert_ok(subspace_projector_project(projector, 1, data_of(whole, ROWS, COLUMNS), out, CELLS));
    for (int64_t i = 0; i < ROWS; i++)
        assert_near(residuals[3 * i + 1],
                    sqrt(ss_squared_distance(COLUMNS, whole + i * COLUMNS, out + i * COLUMNS)),
                    1e-12);
    subspace_projector_free(projector);
}

TEST(a_standardised_mixture_projects_in_the_units_of_its_data)
{
    const struct planted rows = plant_subspaces(300, 5, 2, (const int[]){1, 2}, 1e-8, 3, 4);
    for (int64_t i = 0; i < rows.rows; i++)
        rows.values[5 * i] *= 10;
    subspace_mixture *mixture =
        fit_mixture("components=2 standardize=1 method=em dimensions=1,2", rows.data);
    subspace_projector *projector;
    double out[1500], offset[5], means[10];
    assert_ok(subspace_mixture_projector(mixture, &projector));
    assert_ok(subspace_mixture_means(mixture, means, 10));
    subspace_mixture_free(mixture);
    assert_ok(subspace_projector_project(projector, -1, rows.data, out, 1500));
    assert_all_near(out, rows.values, 1500, 0.01);
    assert_ok(subspace_projector_offset(projector, 1, offset, 5));
    assert_all_near(offset, means + 5, 5, 0);
    subspace_projector_free(projector);
}

TEST(mismatches_are_named_and_add_nothing)
{
    subspace_projector *projector = projector_of(2, "");
    const double values[] = {0, 0, 3, INFINITY};
    double out[4];
    int64_t count;
    assert_fails(subspace_projector_project(projector, 0, data_of(values, 1, 2), out, 2),
                 SUBSPACE_ERROR_STATE, "no subspace");
    assert_fails(subspace_projector_add_point(projector, values, 2, NULL, 0),
                 SUBSPACE_ERROR_ARGUMENT, "'point' has length 2");
    assert_fails(subspace_projector_add_span(projector, data_of(values, 1, 2), values + 2, 2),
                 SUBSPACE_ERROR_ARGUMENT, "element 2 of 'offset'");
    assert_ok(subspace_projector_add_span(projector, data_of(values, 1, 2), NULL, 0));
    assert_ok(subspace_projector_shape(projector, &count, NULL));
    assert_int_equal(count, 1);
    assert_ok(subspace_projector_residuals(projector, data_of(values + 1, 1, 2), out, 1));
    assert_near(out[0], 3, 0);
    assert_fails(subspace_projector_project(projector, 0, data_of(values, 2, 2), out, 4),
                 SUBSPACE_ERROR_DATA, "row 2, column 2");
    assert_fails(subspace_projector_project(projector, 0, data_of(values, 1, 3), out, 4),
                 SUBSPACE_ERROR_DATA, "has 3 columns; expected 2");
    subspace_projector_free(projector);
}

TEST(gaps_that_hide_a_direction_leave_it_out)
{
    subspace_projector *projector = projector_of(5, "rank_tolerance=1e-6");
    const subspace_data *row = data_of((const double[]){1, 2, 3, NAN, NAN}, 1, 5);
    double out[5];
    int64_t count;
    int32_t label;
    assert_ok(subspace_projector_add_span(
        projector, data_of((const double[]){0, 0, 0, 1, 2, 0, 0, 0, 3, 1}, 2, 5), NULL, 0));
    assert_ok(subspace_projector_complete(projector, 0, row, out, 5));
    assert_all_near(out, ((const double[]){1, 2, 3, 0, 0}), 5, 1e-12);
    assert_ok(subspace_projector_add_span(
        projector, data_of((const double[]){1, 1, 0, 0, 0, 1, 1, 1e-9, 0, 0}, 2, 5), NULL, 0));
    assert_ok(subspace_projector_coefficients(projector, 1, NULL, 0, NULL, 0, &count));
    assert_int_equal(count, 2);
    assert_ok(subspace_projector_coefficients(projector, 1, row, 0, out, 2, &count));
    assert_all_near(out, ((const double[]){0.75, 0.75}), 2, 1e-8);
    assert_ok(subspace_projector_nearest(
        projector, data_of((const double[]){NAN, NAN, NAN, NAN, NAN}, 1, 5), &label, 1));
    assert_int_equal(label, -1);
    subspace_projector_free(projector);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a3_the_shortest_coefficients),
        cmocka_unit_test(no_subspace_of_any_dimension_is_nearer),
        cmocka_unit_test(each_rule_gives_its_dimension),
        cmocka_unit_test(sparse_coefficients_meet_the_optimality_conditions),
        cmocka_unit_test(rows_with_gaps_are_completed_on_their_nearest_flat),
        cmocka_unit_test(a_standardised_mixture_projects_in_the_units_of_its_data),
        cmocka_unit_test(mismatches_are_named_and_add_nothing),
        cmocka_unit_test(gaps_that_hide_a_direction_leave_it_out),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
