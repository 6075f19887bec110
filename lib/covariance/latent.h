/*
 * A chain's state: latent normal rows, of which an ordinal column shows only the interval between
 * two thresholds. Cells are stored in blocks of SS_LATENT_ROWS rows, column after column within a
 * block.
 */
#ifndef SS_COVARIANCE_LATENT_H
#define SS_COVARIANCE_LATENT_H

#include "core/ranks.h"
#include "covariance/columns.h"
#include "random/pcg.h"

/* Not a power of two, or a block's columns would compete for the same cache sets. */
enum { SS_LATENT_ROWS = 480 };

/* The data, as all chains share it. */
struct ss_answers {
    const struct ss_columns *columns;
    int64_t rows, first_row;  /* latent ones: here, and in the processes before this */
    const int32_t *originals; /* each one's row in weighted data; or NULL */
    const double *weights;    /* NULL if each weighs 1 */
    uint8_t *codes;           /* from ss_encode_cell() */
    double *scatter;          /* takes the place of the codes if every cell is a known number */
    const struct ss_run *distributed; /* NULL unless other processes hold more rows */
};

/* Of the continuous columns. */
struct ss_scale_prior {
    bool fixed;         /* the inverse Wishart's scale is 1, or else */
    double shape, rate; /* it is gamma; 0 and 0 make it log-flat */
    double mean_precision;
};

struct ss_probit {
    const struct ss_answers *answers;
    struct ss_scale_prior prior;
    int64_t threads;
    struct ss_rng rng;
    double *latent; /* less the means */
    double *workspace;
    double *covariance, *means, *thresholds;
    /* If set, this draws the covariance from the latent rows' scatter, in place of the inverse
     * Wishart. */
    subspace_status (*draw_structure)(struct ss_probit *chain, double *scatter, double rows);
    void *structure;
};

double *ss_latent_workspace(struct ss_pool *pool, const struct ss_answers *answers);

/* Draws the latent cells and thresholds, and gives the latent rows' scatter, then their sum. */
subspace_status ss_draw_latent(struct ss_probit *chain, const double *precision, double *moments);

/* Makes each latent cell of column j (cell + shifts[j]) * factors[j]. */
subspace_status ss_move_latent(const struct ss_probit *chain, const double *shifts,
                               const double *factors);

/* Adds a row to the scatter for each threshold. These carry the thresholds' prior into the draw of
 * the covariance. */
subspace_status ss_add_pseudo_rows(struct ss_probit *chain, double *scatter, double *degrees);

static inline int64_t ss_block_length(const struct ss_answers *answers, int64_t block)
{
    return ss_min(SS_LATENT_ROWS, answers->rows - block * SS_LATENT_ROWS);
}

/* Where a column of a block begins. */
static inline int64_t ss_cell_offset(const struct ss_answers *answers, int64_t block,
                                     int64_t column)
{
    return block * SS_LATENT_ROWS * answers->columns->count +
           column * ss_block_length(answers, block);
}

#endif
