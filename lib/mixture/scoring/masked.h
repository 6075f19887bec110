/*
 * The missing cells of a whole panel at once, with one vector spanning several rows. Each row's
 * matrix G (see missing.h) is summed under a mask of its observed cells, so all rows do equal work.
 */
#ifndef SS_MIXTURE_SCORING_MASKED_H
#define SS_MIXTURE_SCORING_MASKED_H

#include "mixture/scoring/scorer.h"

struct ss_masked_panel {
    int64_t incomplete;          /* rows */
    double *mask, *cells, *work; /* columns x SS_PANEL; the first two are 0 at a missing cell */
    double *triangles;           /* each component's, as the kernel `eliminate` leaves them */
    int64_t triangle_size;
};

void ss_masked_create(struct ss_pool *pool, const struct ss_model *model,
                      struct ss_masked_panel *masked);

/* Takes a transposed panel, and counts each row's observed cells. */
void ss_masked_load(struct ss_masked_panel *masked, int64_t columns, const double *transposed,
                    int64_t *observed);

/* False if component k needs its rows conditioned singly, for speed or for precision. */
bool ss_masked_suits(const struct ss_masked_panel *masked, const struct ss_scorer *scorer,
                     int64_t k);

/* Each row's distance from component k, and the logarithm of the determinant of noise * G. */
void ss_masked_condition(struct ss_masked_panel *masked, const struct ss_scorer *scorer, int64_t k,
                         double *distances, double *log_determinants);

/* Then draws the missing cells of row r, as if the noise were deviation^2. */
void ss_masked_draw(const struct ss_masked_panel *masked, const struct ss_scorer *scorer, int64_t k,
                    int64_t r, double deviation, struct ss_rng *rng, double *row);

#endif
