/* One column a SNP: the packed fit against the general one, the warnings, and the learnt priors. */
#include "data/data.h"
#include "kernels/kernels.h"
#include "numeric/blas.h"
#include "random/distributions.h"
#include "support/planted.h"

/* Balding and Nichols's populations. `alpha` 0 leaves each person in one, which is then the label.
 */
static struct planted plant(int64_t people, int64_t snps, int64_t count, double fst, double alpha,
                            int ploidy, int seed)
{
    struct ss_rng rng = ss_rng_stream(seed, 0, 0);
    struct planted planted = {people, snps, TEST_NEW(double, people *snps),
                              TEST_NEW(int32_t, people), NULL};
    double *shares = TEST_NEW(double, people *count), frequencies[8];
    for (int64_t i = 0; i < people; i++) {
        planted.labels[i] = (int32_t)(i % count);
        ss_fill(shares + i * count, alpha, count);
        if (alpha > 0)
            ss_dirichlet(&rng, count, shares + i * count);
        else
            shares[i * count + i % count] = 1;
    }
    for (int64_t j = 0; j < snps; j++) {
        const double common = 0.1 + 0.8 * ss_uniform(&rng);
        for (int64_t k = 0; k < count; k++)
            frequencies[k] = ss_beta(&rng, common * (1 / fst - 1), (1 - common) * (1 / fst - 1));
        for (int64_t i = 0; i < people; i++)
            for (int copy = 0; copy < ploidy; copy++)
                planted.values[i * snps + j] +=
                    ss_uniform(&rng) < ss_dot(count, shares + i * count, frequencies);
    }
    planted.data = data_of(planted.values, people, snps);
    return planted;
}

static subspace_status try_fit(const char *text, const subspace_data *data,
                               subspace_admixture **fit)
{
    subspace_options *options = options_from(text);
    collect_warnings(options);
    subspace_status status = subspace_admixture_create(options, fit);
    subspace_options_free(options);
    return status == SUBSPACE_OK ? subspace_admixture_fit(*fit, data) : status;
}

struct results {
    double score, *proportions, *frequencies, *placed;
    int64_t count, columns;
};

static struct results fit_of(const char *text, const subspace_data *data)
{
    subspace_admixture *fit;
    struct results found;
    assert_ok(try_fit(text, data, &fit));
    assert_ok(subspace_admixture_shape(fit, &found.count, NULL, &found.columns));
    const int64_t cells = data->rows * found.count, size = found.columns * found.count;
    assert_ok(subspace_admixture_score(fit, &found.score));
    assert_ok(
        subspace_admixture_proportions(fit, found.proportions = TEST_NEW(double, cells), cells));
    assert_ok(
        subspace_admixture_frequencies(fit, found.frequencies = TEST_NEW(double, size), size));
    assert_ok(
        subspace_admixture_transform(fit, data, found.placed = TEST_NEW(double, cells), cells));
    subspace_admixture_free(fit);
    return found;
}

TEST(newton_steps_reach_the_maximum_that_em_does)
{
    enum { PEOPLE = 45, SNPS = 203, CELLS = 3 * PEOPLE };
    for (int ploidy = 2; ploidy <= 4; ploidy += 2) {
        const struct planted planted = plant(PEOPLE, SNPS, 3, 0.4, 0.3, ploidy, ploidy);
        char options[80];
        for (int64_t at = 5; at < (int64_t)PEOPLE * SNPS; at += 17)
            planted.values[at] = NAN;
        ss_format(options, sizeof options, "method=em components=3 ploidy=%d threads=1", ploidy);
        const struct results packed = fit_of(options, planted.data);
        assert_string_equal(warnings_seen(), "");
        assert_int_equal(packed.columns, SNPS);
        assert_all_near(packed.placed, packed.proportions, CELLS, 2e-3);
        options[strlen(options) - 1] = '3';
        assert_all_near(fit_of(options, planted.data).proportions, packed.proportions, CELLS, 0);

        planted.values[0] = fabs(planted.values[0] - 1e-9); /* a fraction takes the general path */
        const struct results general = fit_of(options, planted.data);
        assert_near(packed.score, general.score, 0.05);
        assert_all_near(packed.proportions, general.proportions, CELLS, 0.02);
        assert_all_near(packed.frequencies, general.frequencies, (int64_t)3 * SNPS, 0.03);
    }
}

/* A small panel has never seen many of a newcomer's alleles in their own population. */
TEST(new_people_are_placed_as_em_places_them)
{
    enum { PANEL = 20, NEW = 40, SNPS = 500, CELLS = 4 * NEW };
    const struct planted planted = plant(PANEL + NEW, SNPS, 4, 0.2, 0.2, 2, 1);
    double *fresh = planted.values + (ptrdiff_t)PANEL * SNPS, placed[2][CELLS];
    subspace_admixture *fit;
    assert_ok(
        try_fit("method=em components=4 ploidy=2", data_of(planted.values, PANEL, SNPS), &fit));
    for (int general = 0; general < 2; general++) {
        fresh[0] = fabs(fresh[0] - general * 1e-9);
        assert_ok(
            subspace_admixture_transform(fit, data_of(fresh, NEW, SNPS), placed[general], CELLS));
    }
    assert_all_near(placed[0], placed[1], CELLS, 0.01);
    ss_fill(fresh, NAN, SNPS);
    assert_ok(subspace_admixture_transform(fit, data_of(fresh, 1, SNPS), placed[0], 4));
    assert_near(placed[0][3], 0.25, 0);
    subspace_admixture_free(fit);
}

TEST(what_is_wholly_untyped_gets_even_shares)
{
    const struct planted planted = plant(20, 30, 2, 0.3, 0, 2, 1);
    ss_fill(planted.values, NAN, 30);
    for (int64_t i = 0; i < 20; i++)
        planted.values[30 * i] = NAN;
    const struct results found = fit_of("method=em ploidy=2", planted.data);
    assert_true(found.proportions[0] == 0.5 && found.frequencies[0] == 0.5 &&
                found.frequencies[30] == 0.5);
}

TEST(one_population_has_the_sample_frequencies)
{
    const struct results found = fit_of("method=em components=1 ploidy=2",
                                        data_of((const double[]){0, 2, 1, NAN, 1, 1}, 3, 2));
    assert_all_near(found.frequencies, ((const double[]){1.0 / 3, 0.75}), 2, 1e-6);
    assert_near(found.score, 2 * log(1.0 / 3) + 4 * log(2.0 / 3) + 3 * log(0.75) + log(0.25), 1e-9);
}

TEST(every_kernel_gives_the_binomials_derivatives)
{
    enum { LENGTH = 24, MOST = 9 };
    struct ss_rng rng = ss_rng_stream(1, 0, 0);
    for (int64_t count = 1; count <= MOST; count++) {
        float own[MOST], others[LENGTH * MOST];
        uint8_t codes[LENGTH];
        double exact[MOST * MOST] = {0}, score = 0;
        for (int64_t at = 0; at < LENGTH * count; at++)
            own[at % count] = (others[at] = (float)(0.1 + 0.8 * ss_uniform(&rng))) / (float)count;
        for (int64_t i = 0; i < LENGTH; i++) {
            const float *other = others + i / 8 * 8 * count + i % 8;
            const double hits = codes[i] = (uint8_t)ss_random_below(&rng, 5), misses = 3 - hits;
            double chance = 0, *sum = exact;
            for (int64_t k = 0; k < count; k++)
                chance += own[k] * other[8 * k];
            score += misses < 0 ? 0 : hits * log(chance) + misses * log1p(-chance);
            for (int64_t a = 0; a < count && misses >= 0; a++) {
                *sum++ += (hits / chance - misses / (1 - chance)) * other[8 * a];
                for (int64_t b = 0; b <= a; b++)
                    *sum++ += (hits / pow(chance, 2) + misses / pow(1 - chance, 2)) * other[8 * a] *
                              other[8 * b];
            }
        }
        for (int level = SS_PORTABLE; level <= SS_AVX512; level++) {
            const struct ss_kernels *kernels = ss_kernels_for((enum ss_instructions)level);
            double sums[MOST * MOST] = {0}, found = 0;
            if (!kernels)
                continue;
            kernels->dosage_sums(count, &(struct ss_dosage_line){LENGTH, 3, codes, own, others},
                                 sums, &found);
            assert_all_near(sums, exact, ss_dosage_sums(count), 1e-3);
            assert_near(found, score, 1e-4);
        }
    }
}

TEST(odd_codings_are_named_with_their_remedy)
{
    const struct planted planted = plant(30, 20, 2, 0.2, 0, 2, 1);
    subspace_admixture *fit;
    (void)fit_of("method=em", planted.data);
    assert_non_null(strstr(warnings_seen(), "'ploidy' to 2"));
    (void)fit_of("method=em loci=0,0,1", data_of(planted.values, 30, 3));
    assert_non_null(strstr(warnings_seen(), "column 3: a locus of one column"));
    assert_fails(try_fit("components=0", planted.data, &fit), SUBSPACE_ERROR_DATA, "only one");
    subspace_admixture_free(fit);
    assert_fails(try_fit("ploidy=2 loci=1", planted.data, &fit), SUBSPACE_ERROR_OPTION, "'ploidy'");
    assert_fails(try_fit("alpha=0.01", planted.data, &fit), SUBSPACE_ERROR_OPTION, "'alpha'");
    for (int at = 0; at < 600; at++)
        planted.values[at] = 120 + 4 * planted.values[at];
    (void)fit_of("method=em", planted.data);
    assert_non_null(strstr(warnings_seen(), "allele sizes"));
    assert_fails(try_fit("ploidy=2", planted.data, &fit), SUBSPACE_ERROR_DATA,
                 "row 1, column 1 is 12");
    subspace_admixture_free(fit);
}

TEST(the_number_of_populations_is_that_of_the_least_held_out_error)
{
    for (int count = 2; count <= 4; count++) {
        const struct planted planted = plant(80, 600, count, 0.2, 0, 2, count);
        subspace_admixture *fit;
        double errors[12];
        int64_t tried, chosen;
        assert_ok(try_fit("method=em ploidy=2 components=0 starts=2", planted.data, &fit));
        assert_ok(subspace_admixture_selection(fit, errors, 12, &tried));
        assert_ok(subspace_admixture_shape(fit, &chosen, NULL, NULL));
        assert_true(chosen == count && tried == count + 2);
        assert_true(errors[count - 1] < errors[count - 2] && errors[count - 1] < errors[count]);
        assert_near(errors[count - 1], 0.35, 0.04); /* the mean of 2 f (1 - f), and a little more */
        subspace_admixture_free(fit);
    }
}

TEST(the_default_priors_leave_unmixed_people_unmixed)
{
    const struct planted planted = plant(40, 150, 2, 0.15, 0, 2, 1);
    for (int old = 0; old < 2; old++) {
        const struct results found = fit_of(old ? "ploidy=2 chains=1 draws=200 alpha=0.5 beta=0.5"
                                                : "ploidy=2 chains=1 draws=200",
                                            planted.data);
        double foreign = 0;
        for (int i = 0; i < 40; i++)
            foreign += found.proportions[2 * i + planted.labels[i]] / 40;
        assert_int_equal(fmin(foreign, 1 - foreign) > 0.05, old);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(newton_steps_reach_the_maximum_that_em_does),
        cmocka_unit_test(new_people_are_placed_as_em_places_them),
        cmocka_unit_test(what_is_wholly_untyped_gets_even_shares),
        cmocka_unit_test(one_population_has_the_sample_frequencies),
        cmocka_unit_test(every_kernel_gives_the_binomials_derivatives),
        cmocka_unit_test(odd_codings_are_named_with_their_remedy),
        cmocka_unit_test(the_number_of_populations_is_that_of_the_least_held_out_error),
        cmocka_unit_test(the_default_priors_leave_unmixed_people_unmixed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
