/* SS_PANEL rows at a time, with their distances from the components and their memberships. */
#ifndef SS_MIXTURE_SCORING_PANEL_H
#define SS_MIXTURE_SCORING_PANEL_H

#include "mixture/rows/sample.h"
#include "mixture/scatter/moments.h"
#include "mixture/scoring/masked.h"
#include "mixture/scoring/missing.h"

struct ss_panel {
    int64_t count, stride;
    const struct ss_sample *sample;
    int64_t first;
    struct ss_sparse_reader *reader; /* NULL unless the rows are left sparse */
    double *rows;                    /* SS_PANEL x stride; with a reader, one spare row */
    double *transposed;              /* NULL with a reader, or if the rows are very wide */
    double *projections, *by_row;    /* the second has those of very wide rows as they come */
    double *distances, *shares;      /* components x SS_PANEL */
    double norms[SS_PANEL], log_densities[SS_PANEL];
    int64_t observed[SS_PANEL];
    struct ss_missing_cells missing;
    struct ss_masked_panel masked;
    double *determinant_changes; /* components x SS_PANEL: the missing cells' part in the log */
};

subspace_status ss_panel_create(struct ss_pool *pool, const struct ss_model *model,
                                const struct ss_sample *sample, struct ss_panel *panel);

/*
 * Loads and scores the rows from `first` to at most `end`. A known class rules out the others, and
 * so does each row's label in `held`, which may be NULL.
 */
void ss_panel_score(struct ss_panel *panel, const struct ss_scorer *scorer,
                    const struct ss_sample *sample, int64_t first, int64_t end,
                    const int32_t *held);

/* Adds a scored row, which has no missing cell, to a component's sums. */
static inline void ss_panel_add_row(const struct ss_panel *panel, int64_t r, double count,
                                    double mass, struct ss_moments *moments)
{
    if (panel->reader)
        ss_moments_defer_row(moments, panel->first + r, count, mass);
    else
        ss_moments_add_row(moments, panel->rows + r * panel->stride, count, mass);
}

/* The most probable component of a row. */
int32_t ss_panel_best(const struct ss_panel *panel, int64_t components, int64_t row);

/* The mean of a row's Student weight under a component. */
static inline double ss_tail_weight(const struct ss_panel *panel, double tails, int64_t component,
                                    int64_t row)
{
    return tails > 1e300 ? 1
                         : (tails + (double)panel->observed[row]) /
                               (tails + panel->distances[component * SS_PANEL + row]);
}

/* A row of a scored panel that has no reader, with each missing cell at its mean over the
 * components. */
void ss_panel_impute(struct ss_panel *panel, const struct ss_scorer *scorer, int64_t r,
                     double *values);

#endif
