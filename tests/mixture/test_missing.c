/* The quick ways with missing cells, against the plain ones. */
#include "mixture/gibbs/gibbs.h"
#include "numeric/blas.h"
#include "random/distributions.h"
#include "support/planted.h"

enum { ROWS = 75, COLUMNS = 27, COMPONENTS = 4 };

static bool singly;

WRAPPED(bool, ss_masked_suits,
        (const struct ss_masked_panel *masked, const struct ss_scorer *scorer, int64_t k))
{
    return !singly && REAL(ss_masked_suits)(masked, scorer, k);
}

/* Overlapping components, the last too large to be masked. Row 0 is empty and row 1 complete. */
static struct ss_sample plant(struct ss_pool *pool, double tails, const double *steps,
                              struct ss_model *model)
{
    static const int64_t dimensions[COMPONENTS] = {0, 5, SS_MASKED_DIMENSION, COLUMNS - 1};
    struct ss_constraint constraints[COMPONENTS];
    for (int k = 0; k < COMPONENTS; k++)
        constraints[k] = (struct ss_constraint){0, COLUMNS - 1, -1};
    const struct ss_family family = {
        .affine = true, .tails = tails, .steps = steps, .frame_size = COLUMNS};
    assert_ok(ss_model_create(pool, COMPONENTS, COLUMNS, family, constraints, model));
    struct ss_rng rng = ss_rng_stream(1, 0, 0);
    for (int k = 0; k < COMPONENTS; k++) {
        struct ss_component *component = &model->components[k];
        component->dimension = dimensions[k];
        component->noise = 0.6;
        ss_normals(&rng, (int64_t)COLUMNS * COLUMNS, component->basis);
        assert_ok(ss_orthonormalize(COLUMNS, COLUMNS, COLUMNS, component->basis));
        for (int j = 0; j < COLUMNS; j++) {
            component->mean[j] = 0.1 * ss_normal(&rng);
            component->variances[j] = 0.6 + ss_uniform(&rng);
        }
    }
    double *values = ss_reals(pool, ROWS, COLUMNS);
    for (int64_t i = 0; i < ROWS; i++) {
        (void)ss_model_draw_row(model, &rng, values + i * COLUMNS);
        for (int64_t j = 0; j < COLUMNS; j++)
            if (i == 0 || (i > 1 && ss_uniform(&rng) < 0.3))
                values[i * COLUMNS + j] = NAN;
    }
    return ss_sample_of(data_of(values, ROWS, COLUMNS), NULL);
}

TEST(a_masked_panel_scores_as_single_rows_do)
{
    double steps[COLUMNS];
    ss_fill(steps, 0.5, COLUMNS);
    for (int variant = 0; variant < 4; variant++) {
        SS_SCRATCH(pool);
        struct ss_model model;
        const struct ss_sample sample =
            plant(&pool, variant % 2 ? 4 : INFINITY, variant / 2 ? steps : NULL, &model);
        double together = 0, apart = 0;
        assert_ok(ss_assign_rows(1, &sample, &model, NULL, &together));
        singly = true;
        assert_ok(ss_assign_rows(1, &sample, &model, NULL, &apart));
        singly = false;
        assert_near(together, apart, 1e-9);
    }
}

TEST(held_labels_stay_and_leave_the_log_likelihood_whole)
{
    static const struct ss_schedule schedule = {{3, 3, 3, 3, 3, 3, 3, ROWS}};
    SS_SCRATCH(pool);
    struct ss_model model;
    struct ss_gibbs chain;
    const struct ss_sample sample = plant(&pool, 4, NULL, &model);
    assert_ok(ss_gibbs_create(&pool, 1, &sample, &schedule, ss_default_prior(&model),
                              ss_rng_stream(2, 0, 0), &model, &chain));
    double expected = 0, found = 0;
    int32_t before[ROWS];
    assert_ok(ss_assign_rows(1, &sample, &model, NULL, &expected));
    for (int sweep = 0; sweep < 2; sweep++) {
        memcpy(before, chain.labels, sizeof before);
        assert_ok(ss_gibbs_draw_rows(&chain));
        assert_ok(ss_gibbs_log_likelihood(&chain, &found));
        assert_near(found, expected, 1e-9);
    }
    assert_memory_not_equal(chain.labels, before, SS_PANEL * sizeof(int32_t));
    assert_memory_equal(chain.labels + SS_PANEL, before + SS_PANEL,
                        (ROWS - SS_PANEL) * sizeof(int32_t));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_masked_panel_scores_as_single_rows_do),
        cmocka_unit_test(held_labels_stay_and_leave_the_log_likelihood_whole),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
