#include "data/data.h"
#include "support/surveys.h"

enum { COLUMNS = 4, CELLS = COLUMNS * COLUMNS };

static subspace_data weighted(const double *values, int64_t rows, const double *weights)
{
    subspace_data data = ss_data_view(values, rows, COLUMNS);
    data.weights = weights;
    return data;
}

static double *mean_of(const char *options, const subspace_data *data)
{
    double *mean = TEST_NEW(double, CELLS);
    subspace_covariance *fit = fit_covariance(options, data);
    assert_ok(subspace_covariance_mean(fit, mean, CELLS));
    subspace_covariance_free(fit);
    return mean;
}

/* The first row has no weight, and cells that would change the fit if it counted. */
static void make_twins(int levels, subspace_data *data, subspace_data *repeated)
{
    enum { ROWS = 400 };
    double *values = plant_survey(ROWS, 2, 2, levels, 1), *weights = TEST_NEW(double, ROWS),
           *copies = TEST_NEW(double, (int64_t)3 * ROWS * COLUMNS);
    values[0] = NAN;
    values[1] = 9.5;
    int64_t count = 0;
    for (int64_t i = 0; i < ROWS; i++) {
        weights[i] = (double)(i % 4);
        for (int64_t k = 0; k < i % 4; k++)
            ss_copy(copies + COLUMNS * count++, values + COLUMNS * i, COLUMNS);
    }
    *data = weighted(values, ROWS, weights);
    *repeated = weighted(copies, count, NULL);
}

TEST(whole_weights_equal_repeated_rows)
{
#define SHORT "chains=1 warmup=3 draws=20 thin=1 "
    static const char *const options[] = {
        SHORT,
        SHORT "structure=sparse",
        SHORT "structure=factors factors=1",
        SHORT "structure=sparse method=direct",
        SHORT "structure=low-rank factors=2 method=direct",
        SHORT "structure=partition factors=2 perturbations=5 method=direct"};
    for (int levels = 0; levels <= 4; levels += 4) {
        subspace_data data, repeated;
        make_twins(levels, &data, &repeated);
        for (int k = 0; k < SS_COUNT(options); k++) {
            const double *mean = mean_of(options[k], &data);
            assert_null(strstr(warnings_seen(), "approximate"));
            assert_all_near(mean, mean_of(options[k], &repeated), CELLS, levels ? 0 : 1e-6);
        }
    }
}

TEST(misfit_counts_rows_by_their_weights)
{
    subspace_data data, repeated;
    make_twins(4, &data, &repeated);
    subspace_covariance *fit = fit_covariance("draws=5 thin=1", &data);
    double misfits[2];
    assert_ok(subspace_covariance_misfit(fit, &data, &misfits[0], NULL));
    assert_ok(subspace_covariance_misfit(fit, &repeated, &misfits[1], NULL));
    assert_near(misfits[0], misfits[1], 0);
    subspace_covariance_free(fit);
}

/* Each row is split into parts of 0.3 and 0.7, among as many unrelated rows of almost no weight. */
TEST(fractional_weights_keep_the_centre_and_nearly_the_spread)
{
    enum { ROWS = 500, SIZE = ROWS * COLUMNS };
    for (int levels = 0; levels <= 4; levels += 4) {
        const double *values = plant_survey(ROWS, 1, COLUMNS, levels, 1);
        double *parts = plant_survey((int64_t)3 * ROWS, COLUMNS, 1, levels, 2),
               *weights = TEST_NEW(double, (int64_t)3 * ROWS);
        for (int64_t part = 0; part < 3; part++)
            ss_fill(weights + part * ROWS, (const double[]){0.3, 0.7, 1e-6}[part], ROWS);
        ss_copy(parts, values, SIZE);
        ss_copy(parts + SIZE, values, SIZE);
        const subspace_data tables[] = {weighted(values, ROWS, NULL),
                                        weighted(parts, (int64_t)3 * ROWS, weights)};
        const double *means[2], *spreads[2], *cuts[2];
        for (int run = 0; run < 2; run++) {
            subspace_covariance *fit = fit_covariance("chains=1 draws=600 thin=3", &tables[run]);
            assert_int_equal(strstr(warnings_seen(), "approximate") != NULL, run && levels);
            subspace_draws *draws;
            assert_ok(subspace_covariance_draws(fit, &draws));
            means[run] = draws_summary(draws, "correlation", "mean");
            spreads[run] = draws_summary(draws, "correlation", "sd");
            cuts[run] = draws_summary(draws, levels ? "threshold" : "scale", "mean");
            subspace_draws_free(draws);
            subspace_covariance_free(fit);
        }
        assert_all_near(means[0], means[1], CELLS, 0.01);
        assert_all_near(cuts[0], cuts[1], COLUMNS, 0.025);
        assert_relative(spreads[1][1], spreads[0][1], 0.25);
    }
}

TEST(weights_that_are_too_light_are_refused)
{
    double weights[50];
    const subspace_data data = weighted(plant_survey(50, 1, COLUMNS, 0, 1), 50, weights);
    subspace_covariance *fit = new_covariance("structure=low-rank factors=2 method=direct draws=5");
    ss_fill(weights, 0.02, 50);
    assert_fails(subspace_covariance_fit(fit, &data), SUBSPACE_ERROR_DATA, "weigh 1 in all");
    ss_fill(weights, 0.1, 50);
    assert_fails(subspace_covariance_fit(fit, &data), SUBSPACE_ERROR_DATA, "at least 7");
    ss_fill(weights, 0.15, 50);
    assert_ok(subspace_covariance_fit(fit, &data));
    subspace_covariance_free(fit);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(whole_weights_equal_repeated_rows),
        cmocka_unit_test(misfit_counts_rows_by_their_weights),
        cmocka_unit_test(fractional_weights_keep_the_centre_and_nearly_the_spread),
        cmocka_unit_test(weights_that_are_too_light_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
