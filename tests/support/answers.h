/* Fresh answers from a probit chain's own parameters, for joint-distribution tests. */
#ifndef TESTS_SUPPORT_ANSWERS_H
#define TESTS_SUPPORT_ANSWERS_H

#include "covariance/probit.h"
#include "numeric/blas.h"
#include "numeric/lapack.h"
#include "random/distributions.h"
#include "support/check.h"

enum { ROWS = 8, COLUMNS = 4, THRESHOLDS = 7, PAIRS = 6 };

/* Columns of 2, 3 and 5 categories, and a continuous one. */
struct small_survey {
    double frequencies[COLUMNS][5];
    uint8_t codes[ROWS * COLUMNS];
    struct ss_column items[COLUMNS];
    struct ss_columns columns;
    struct ss_answers answers;
    struct ss_probit chain;
};

static inline struct ss_probit *small_chain(void)
{
    static const int64_t categories[] = {2, 3, 5, 0}, firsts[] = {0, 1, 3, 7};
    struct small_survey *survey = TEST_NEW(struct small_survey, 1);
    struct ss_probit *chain = &survey->chain;
    for (int j = 0; j < COLUMNS; j++)
        survey->items[j] =
            (struct ss_column){categories[j], NULL, survey->frequencies[j], firsts[j], 0, 1};
    survey->columns = (struct ss_columns){COLUMNS, THRESHOLDS, survey->items, ROWS, true};
    survey->answers =
        (struct ss_answers){.columns = &survey->columns, .rows = ROWS, .codes = survey->codes};
    assert_ok(ss_probit_create(test_pool(), &survey->answers,
                               (struct ss_scale_prior){.shape = 3, .rate = 3, .mean_precision = 1},
                               1, chain));
    ss_identity(COLUMNS, chain->covariance);
    ss_copy(chain->thresholds, (const double[]){0, -0.5, 0.5, -1, -0.3, 0.3, 1}, THRESHOLDS);
    chain->rng = ss_rng_stream(1, 0, 0);
    return chain;
}

static inline void regenerate(struct ss_probit *chain, struct ss_rng *rng)
{
    const struct ss_column *items = chain->answers->columns->items;
    double factor[COLUMNS * COLUMNS], normals[COLUMNS], row[COLUMNS];
    ss_copy(factor, chain->covariance, SS_COUNT(factor));
    assert_ok(ss_factor(COLUMNS, factor, "the draw"));
    for (int j = 0; j < COLUMNS; j++)
        ss_fill(items[j].frequencies, 0, items[j].categories);
    for (int i = 0; i < ROWS; i++) {
        ss_normals(rng, COLUMNS, normals);
        ss_apply(SS_PLAIN, COLUMNS, COLUMNS, 1, factor, normals, 0, row);
        for (int j = 0; j < COLUMNS; j++) {
            uint8_t code = 1;
            while (code < items[j].categories &&
                   row[j] > chain->thresholds[items[j].first_threshold + code - 1])
                code++;
            code = ss_uniform(rng) < 0.2 ? 0 : code;
            chain->latent[j * ROWS + i] = row[j];
            chain->answers->codes[j * ROWS + i] = code;
            if (code && items[j].categories)
                items[j].frequencies[code - 1]++;
        }
    }
}

#endif
