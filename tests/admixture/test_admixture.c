#include "data/dictionary.h"
#include "data/table.h"
#include "numeric/blas.h"
#include "numeric/special.h"
#include "random/distributions.h"
#include "support/targets.h"

static subspace_admixture *new_admixture(const char *text)
{
    subspace_options *options = options_from(text);
    subspace_admixture *admixture;
    assert_ok(subspace_admixture_create(options, &admixture));
    subspace_options_free(options);
    return admixture;
}

TEST(d5_an_untyped_locus_is_skipped)
{
    double values[] = {0, 2, 2, 0, 0, 2, 1, 1, 2, 0, NAN, NAN, 2, 0, 2, 0, 0, 2}, frequencies[6],
           proportions[3], score;
    const subspace_data *data = data_of(values, 3, 6);
    subspace_admixture *fit = new_admixture("components=1 method=em loci=1,1,2,2,3,3"),
                       *gibbs = new_admixture("loci=1,1,2,2,3,3");
    assert_ok(subspace_admixture_fit(fit, data));
    values[0] = 0.5;
    assert_fails(subspace_admixture_fit(gibbs, data), SUBSPACE_ERROR_DATA, "whole counts");
    values[10] = 1;
    assert_fails(subspace_admixture_fit(fit, data), SUBSPACE_ERROR_DATA, "row 2, column 5");
    values[0] = -1;
    assert_fails(subspace_admixture_fit(fit, data), SUBSPACE_ERROR_DATA, "negative");
    assert_fails(subspace_admixture_fit(fit, data_of(values, 3, 5)), SUBSPACE_ERROR_OPTION,
                 "'loci' has 6");
    assert_ok(subspace_admixture_frequencies(fit, frequencies, 6));
    assert_all_near(frequencies, ((const double[]){0.5, 0.5, 1, 0, 0, 1}), 6, 1e-12);
    assert_ok(subspace_admixture_score(fit, &score));
    assert_relative(score, -4.15888308336, 1e-9);
    assert_ok(subspace_admixture_proportions(fit, proportions, 3));
    assert_all_near(proportions, ((const double[]){1, 1, 1}), 3, 0);
    subspace_admixture_free(fit);
    subspace_admixture_free(gibbs);
}

TEST(loci_can_come_from_the_names_of_the_columns)
{
    subspace_data *data;
    subspace_admixture *fit = new_admixture("components=1 method=em locus_separator=.");
    assert_ok(ss_table_parse(ss_text_of("a.x.1,a.y.1,a.x.2,a.y.2\n2,1,0,1\n1,0,1,2"), NULL, &data));
    assert_ok(subspace_admixture_fit(fit, data));
    subspace_data_free(data);
    double frequencies[4];
    int64_t shape[3];
    int32_t converged;
    assert_ok(subspace_admixture_frequencies(fit, frequencies, 4));
    assert_all_near(frequencies, ((const double[]){0.75, 0.25, 0.25, 0.75}), 4, 1e-12);
    assert_ok(subspace_admixture_shape(fit, shape, shape + 1, shape + 2));
    assert_ok(subspace_admixture_converged(fit, &converged));
    assert_true(shape[0] == 1 && shape[1] == 2 && shape[2] == 4 && converged);
    assert_fails(subspace_admixture_fit(fit, data_of(frequencies, 1, 4)), SUBSPACE_ERROR_DATA,
                 "column 1 has no '.' in its name");
    subspace_admixture_free(fit);
}

enum { ROWS = 3, COLUMNS = 10, FIRST_LOCUS = 8, STATISTICS = 5, DRAWS = 30000 };
static const double few_counts[ROWS * COLUMNS] = {2, 0, 0, 0,   0,   0, 0, 0, 2, 0, 0, 1, 0, 1, 0,
                                                  0, 0, 0, NAN, NAN, 1, 0, 0, 0, 0, 0, 0, 0, 1, 1};

/* Statistics that labels do not alter. Returns the likelihood. */
static double observe(const double *proportions, const double *frequencies, double *statistics,
                      int64_t stride)
{
    double chances[ROWS * COLUMNS], likelihood = 1;
    ss_multiply(SS_PLAIN, SS_PLAIN, ROWS, COLUMNS, 2, 1, proportions, frequencies, 0, chances);
    for (int cell = 0; cell < ROWS * COLUMNS; cell++)
        likelihood *= few_counts[cell] > 0 ? pow(chances[cell], few_counts[cell]) : 1;
    statistics[0] = chances[0];
    statistics[stride] = chances[COLUMNS + FIRST_LOCUS];
    statistics[2 * stride] = ss_dot(2, proportions, proportions + 2);
    return likelihood;
}

static bool broken, lenient;

/* Gibbs's fault: each Dirichlet conditional gets a quarter of a count too many. */
WRAPPED(double, ss_gamma, (struct ss_rng * rng, double shape))
{
    return REAL(ss_gamma)(rng, shape + (broken ? 0.25 : 0));
}

/* The learnt priors' fault: their Metropolis tests let too much by. */
WRAPPED(bool, ss_accepts, (struct ss_rng * rng, double log_ratio))
{
    return REAL(ss_accepts)(rng, lenient ? log_ratio / 2 : log_ratio);
}

/* The Langevin sampler's fault: the proposal's normalising constant is inverted. */
WRAPPED(double, ss_log_determinant, (int64_t order, const double *factor))
{
    return (broken ? -1 : 1) * REAL(ss_log_determinant)(order, factor);
}

/* Small concentrations would underflow but for the logarithms. */
static void draw_dirichlet(struct ss_rng *rng, int64_t count, double *values)
{
    for (int64_t k = 0; k < count; k++)
        values[k] = ss_log_gamma_draw(rng, values[k]);
    (void)ss_softmax(count, values);
}

static void weight_prior_draws(bool learns, double *means)
{
    struct ss_rng rng = ss_rng_stream(1, 0, 0);
    double total = 0;
    ss_fill(means, 0, STATISTICS);
    for (int n = 0; n < 1000000; n++) {
        double proportions[2 * ROWS], frequencies[2 * COLUMNS], statistics[STATISTICS];
        /* Each column's total plus a half, over its locus's. */
        static const double common[] = {3.5 / 9, 1.5 / 9, 0.5 / 9, 1.5 / 9, 0.5 / 9,
                                        0.5 / 9, 0.5 / 9, 0.5 / 9, 0.7,     0.3};
        const double alpha = learns ? 0.02 + ss_exponential(&rng) : 0.5,
                     fst = learns ? ss_uniform(&rng) : 0;
        ss_fill(proportions, alpha, SS_COUNT(proportions));
        for (int at = 0; at < SS_COUNT(frequencies); at++)
            frequencies[at] = learns ? 0.05 + (1 / fst - 1) * common[at % COLUMNS] : 1;
        statistics[3] = log(alpha);
        statistics[4] = fst;
        for (int64_t i = 0; i < ROWS; i++)
            draw_dirichlet(&rng, 2, proportions + 2 * i);
        for (int64_t k = 0; k < 2; k++) {
            draw_dirichlet(&rng, FIRST_LOCUS, frequencies + k * COLUMNS);
            draw_dirichlet(&rng, 2, frequencies + k * COLUMNS + FIRST_LOCUS);
        }
        const double weight = observe(proportions, frequencies, statistics, 1);
        ss_add_scaled(STATISTICS, weight, statistics, means);
        total += weight;
    }
    ss_scale(STATISTICS, 1 / total, means);
}

static double largest_z(const char *method, bool learns, const double *exact)
{
    double *trace = TEST_NEW(double, STATISTICS *DRAWS), largest = 0;
    char options[160];
    ss_format(options, sizeof options,
              "chains=1 draws=%d %s keep_proportions=1 keep_frequencies=1 "
              "loci=0,0,0,0,0,0,0,0,1,1 method=%s",
              DRAWS, learns ? "thin=3" : "alpha=0.5 beta=1", method);
    subspace_admixture *fit = new_admixture(options);
    subspace_draws *draws;
    assert_ok(subspace_admixture_fit(fit, data_of(few_counts, ROWS, COLUMNS)));
    assert_ok(subspace_admixture_draws(fit, &draws));
    const double *proportions = draws_values(draws, "proportion"),
                 *frequencies = draws_values(draws, "frequency");
    for (int64_t n = 0; n < DRAWS; n++)
        (void)observe(proportions + n * 2 * ROWS, frequencies + n * 2 * COLUMNS, trace + n, DRAWS);
    if (learns) {
        const double *alphas = draws_values(draws, "alpha");
        for (int64_t n = 0; n < DRAWS; n++)
            trace[(int64_t)3 * DRAWS + n] = log(alphas[n]);
        ss_copy(trace + (ptrdiff_t)4 * DRAWS, draws_values(draws, "fst"), DRAWS);
    }
    for (int64_t s = 0; s < (learns ? STATISTICS : 3); s++)
        largest = larger(largest, fabs(z_score(trace + s * DRAWS, DRAWS, exact[s])));
    print_message("%s: largest |z| %.1f\n", method, largest);

    double bounds[4 * ROWS], quantiles[4 * ROWS];
    assert_ok(
        subspace_admixture_intervals(fit, bounds, bounds + (ptrdiff_t)2 * ROWS, (int64_t)2 * ROWS));
    assert_ok(subspace_draws_quantiles(draws, "proportion", (const double[]){0.05, 0.95}, 2,
                                       quantiles, SS_COUNT(quantiles)));
    assert_all_near(bounds, quantiles, SS_COUNT(bounds), 1e-12);
    subspace_draws_free(draws);
    subspace_admixture_free(fit);
    return largest;
}

TEST(both_samplers_match_the_posterior_found_by_weighting_prior_draws)
{
    double exact[STATISTICS];
    weight_prior_draws(false, exact);
    for (int run = 0; run < 2; run++) {
        const char *method = run ? "simplified-mmala" : "gibbs";
        assert_at_most(largest_z(method, false, exact), 4);
        broken = true;
        const double control = largest_z(method, false, exact);
        broken = false;
        assert_at_least(control, 4);
    }
}

TEST(so_do_they_when_the_priors_are_learnt)
{
    double exact[STATISTICS];
    weight_prior_draws(true, exact);
    assert_at_most(largest_z("gibbs", true, exact), 4);
    assert_at_most(largest_z("simplified-mmala", true, exact), 4);
    lenient = true;
    const double control = largest_z("gibbs", true, exact);
    lenient = false;
    assert_at_least(control, 4);
}

TEST(every_method_recovers_planted_proportions_on_any_threads)
{
    enum { MANY = 300, CELLS = 2 * MANY };
    struct ss_rng rng = ss_rng_stream(2, 0, 0);
    double counts[3 * MANY] = {0}, truth[CELLS], found[2][CELLS];
    for (int64_t i = 0; i < MANY; i++) {
        const double share = truth[2 * i] = i % 4 == 0 ? 0.5 : i % 4 < 3;
        truth[2 * i + 1] = 1 - share;
        ss_add_multinomial(&rng, 3000, 3, (const double[]){0.8 * share, 0.8 * (1 - share), 0.2}, 1,
                           counts + 3 * i);
    }
    const char *methods[] = {"em", "gibbs", "simplified-mmala"};
    for (int run = 0; run < 6; run++) {
        char options[80];
        ss_format(options, sizeof options, "chains=1 warmup=60 draws=40 threads=%d method=%s",
                  1 + run % 2 * 2, methods[run / 2]);
        subspace_admixture *fit = new_admixture(options);
        assert_ok(subspace_admixture_fit(fit, data_of(counts, MANY, 3)));
        assert_ok(subspace_admixture_proportions(fit, found[run % 2], CELLS));
        if (run % 2) {
            assert_all_near(found[0], found[1], CELLS, 0);
            assert_ok(subspace_admixture_transform(fit, data_of(counts, MANY, 3), found[1], CELLS));
        }
        assert_all_near(found[run % 2], truth, CELLS, 0.05);
        subspace_admixture_free(fit);
    }
}

TEST(large_multinomials_have_the_right_moments)
{
    struct ss_rng rng = ss_rng_stream(3, 0, 0);
    double *series = TEST_NEW(double, 20000);
    for (int n = 0; n < 20000; n++) {
        double counts[3] = {0};
        ss_add_multinomial(&rng, 1000, 3, (const double[]){1, 3, 6}, 10, counts);
        assert_near(ss_sum(3, counts), 1000, 0);
        series[n] = counts[1] - 300;
    }
    assert_at_most(moment_z(series, 20000, 1, 1, 0), 4);
    assert_at_most(moment_z(series, 20000, 1, 2, 210), 4);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(d5_an_untyped_locus_is_skipped),
        cmocka_unit_test(loci_can_come_from_the_names_of_the_columns),
        cmocka_unit_test(both_samplers_match_the_posterior_found_by_weighting_prior_draws),
        cmocka_unit_test(so_do_they_when_the_priors_are_learnt),
        cmocka_unit_test(every_method_recovers_planted_proportions_on_any_threads),
        cmocka_unit_test(large_multinomials_have_the_right_moments),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
