/* Alternates a sweep with fresh data from its parameters: the prior must stay the distribution. */
#include "numeric/special.h"
#include "support/answers.h"
#include "support/planted.h"

enum { SWEEPS = 60000, STATISTICS = 2 * PAIRS + 2 * THRESHOLDS + 3 };

static bool omits_pseudo_rows;

WRAPPED(subspace_status, ss_add_pseudo_rows,
        (struct ss_probit * chain, double *scatter, double *degrees))
{
    return omits_pseudo_rows ? SUBSPACE_OK : REAL(ss_add_pseudo_rows)(chain, scatter, degrees);
}

/* Each has expectation 0 under the prior. */
static void observe(const struct ss_probit *chain, double *out)
{
    double r[COLUMNS * COLUMNS];
    const double *c = chain->covariance;
    for (int i = 0; i < COLUMNS; i++) {
        for (int j = 0; j <= i; j++) {
            r[i * COLUMNS + j] = c[i * COLUMNS + j] / sqrt(c[i * COLUMNS + i] * c[j * COLUMNS + j]);
            if (j < i) {
                *out++ = r[i * COLUMNS + j];
                *out++ = pow(r[i * COLUMNS + j], 2) - 1.0 / 3;
            }
        }
        const struct ss_column *column = &chain->answers->columns->items[i];
        const double total = (double)column->categories;
        for (int k = 1; k < column->categories; k++) {
            const double share = ss_normal_cdf(chain->thresholds[column->first_threshold + k - 1]);
            *out++ = share - k / total;
            *out++ = share * share - k * (k + 1) / (total * (total + 1));
        }
    }
    *out++ = chain->means[3];
    *out++ = pow(chain->means[3], 2) - 1;
    assert_true(ss_cholesky(COLUMNS, r));
    /* 4 digamma(1) - digamma(5/2) - digamma(2) - digamma(3/2) - digamma(1) */
    *out = ss_log_determinant(COLUMNS, r) - (4 * M_LN2 - 17.0 / 3);
}

static double largest_z(void)
{
    double *trace = TEST_NEW(double, SWEEPS *STATISTICS),
           *series = TEST_NEW(double, SWEEPS *STATISTICS);
    struct ss_probit *chain = small_chain();
    struct ss_rng rng = ss_rng_stream(2, 0, 0);
    for (int64_t t = -500; t < SWEEPS; t++) {
        regenerate(chain, &rng);
        assert_ok(ss_probit_sweep(chain));
        observe(chain, trace + ss_max(t, 0) * STATISTICS);
    }
    ss_transpose(SWEEPS, STATISTICS, trace, series);
    double largest = 0;
    for (int64_t s = 0; s < STATISTICS; s++)
        largest = larger(largest, fabs(z_score(series + s * SWEEPS, SWEEPS, 0)));
    print_message("largest |z|: %.1f\n", largest);
    return largest;
}

TEST(the_sweep_keeps_the_joint_distribution)
{
    assert_at_most(largest_z(), 4);
}

TEST(it_does_not_without_the_pseudo_rows)
{
    omits_pseudo_rows = true;
    assert_at_least(largest_z(), 4);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_sweep_keeps_the_joint_distribution),
        cmocka_unit_test(it_does_not_without_the_pseudo_rows),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
