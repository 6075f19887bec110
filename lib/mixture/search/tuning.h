/*
 * The search's tuned constants. A figure is the change in the mean adjusted Rand index over about
 * 160 real tables and subsets of them, none from the benchmark's held-out third. Changes under
 * 0.005 are within the noise.
 */
#ifndef SS_MIXTURE_SEARCH_TUNING_H
#define SS_MIXTURE_SEARCH_TUNING_H

#include "mixture/model/tuning.h"

enum {
    /* The subset. */
    SS_SEARCH_ROWS = 2000,       /* a cluster of 1% still has 20 rows; the graphs are quadratic */
    SS_ROWS_PER_COMPONENT = 250, /* the same share of those as with eight components */
    SS_SELECTION_ROWS = 3000,    /* when the number of components is open */
    SS_PATIENCE = 2,             /* further numbers tried after the best, plus a quarter of it */
    SS_REDUNDANCY_STEPS = 40,    /* with missing cells, a relation emerges by halves */

    /* Principal scores. */
    SS_WIDE_SCORES_EACH = 12,   /* per component on wide data: room for its subspace, */
    SS_FEWEST_WIDE_SCORES = 40, /* but as many as the default cap on a dimension, */
    SS_MOST_WIDE_SCORES = 100,  /* and few enough for a dense scatter */
    SS_JUDGED_SCORES = 30,      /* 15: -0.002, and -0.06 on images */
    SS_JUDGED_SCORES_EACH = 5,  /* per component, if that is more; without: -0.08 on images */
    SS_MOST_JUDGED_SCORES = 50, /* the cost is in their square */
    SS_ROWS_PER_SCORE = 5,      /* fewer leave even a pooled covariance ill determined */

    SS_NEIGHBORS_EACH = 10,  /* 5: -0.002; 20: -0.007 */
    SS_PIECES_EACH = 4,      /* enough that k-means spares one for a small cluster */
    SS_CLEAR_ROWS_EACH = 50, /* without: -0.07 on motion sequences cut to 94 rows */
    SS_POOLED_STEPS = 25,    /* 60: no change */
    SS_UNDAMPED_STEPS = 8,   /* by then most rows have settled */
    SS_RANKING_STEPS = 8,    /* enough to tell which start to go on with */
    SS_SUBSPACE_STEPS = 30,  /* enough to compare modes; the winner is finished later */
    SS_SPLIT_TRIALS = 4,     /* moves tried in full in a round of split-merge */
    SS_FEWEST_TO_SPLIT = 8,  /* rows: two halves of which neither is undersized */
    SS_DRIFT_STEPS = 200,    /* most that EM is watched for */
};

/* Taming the rows. */
#define SS_TAME_REACH 1         /* times a column's usual range; farther cells are clipped */
#define SS_TIE_FACTOR 3         /* near step^2 / 5 for a few levels; 2 to 8 are within 0.004 */
#define SS_POINT_MASS 1e-3      /* of the ranks' variance: one value in a tenth of the rows */
#define SS_LEAST_VARIANCE 1e-6  /* of the first principal one; less is an exact dependence */
#define SS_REDUNDANT_SHARE 1e-9 /* of a column's variance; 1e-6 takes in motion sequences */

/* The pooled mixture. */
#define SS_POOLED_TAILS 10     /* 30: -0.007; 5: +0.003, but -0.04 on the awkward planted tables */
#define SS_POOLING_PER_SCORE 2 /* pseudo-rows; 1 to 5 are within 0.004 */
#define SS_POOLING_BASE 10     /* so that tables of few columns are pooled too */
#define SS_LIGHT_POOLING 2     /* enough to bar a collapse, too little to blur a subspace */
#define SS_FULL_POOLING 1e4    /* times the rows: a component's own then count for nothing */
#define SS_LEANING 0.25        /* on the diagonal, when columns outnumber rows; 0: -0.005 */
#define SS_RIDGE 1e-3          /* of the mean variance, for what no cluster varies along */

/* The choice, by a sum of logarithms in which the misplaced share has weight 1. */
#define SS_MISS_FLOOR 0.1       /* below it the other terms decide; 0.001: -0.005 */
#define SS_CUT_WEIGHT 2         /* 0: -0.021; 1: -0.010; 3: +0.005 */
#define SS_CUT_FLOOR 0.01       /* a stray link in a hundred means nothing */
#define SS_BALANCE_WEIGHT 3     /* a few odd rows are always crisp; 0: -0.008 */
#define SS_LIKELIHOOD_WEIGHT 15 /* per cell; 0: -0.002, and -0.016 on short motion sequences */
#define SS_CLOUD_DOUBT 0.3    /* a halved Gaussian has more; without: -0.04 on planted subspaces */
#define SS_NO_DOUBT 0.005     /* as of clusters ten deviations apart; 0.02: -0.003 */
#define SS_SOME_DOUBT 0.1     /* which those then beat; without, clusters of 1% are lost */
#define SS_CLEAR_EIGENGAP 1.5 /* of the low-rank graph; 3: -0.07 on whole motion sequences */
#define SS_FEWEST_MEMBERS 2.5 /* rows; one or two are outliers and not a cluster */

/* The subspace search and the final model. */
#define SS_SEARCH_TAILS 5   /* heavy enough that outliers do not steer the search */
#define SS_LARGEST_SAY 10   /* of a row in a standard error, or one wild cell would hide itself */
#define SS_ROUNDED_TAILS 10 /* lighter ones let a component settle on one value of a column */
#define SS_COLLAPSE_MARGIN 1.5  /* tails just above the bound still win on no merit */
#define SS_DRIFT_BASE 0.01      /* of the rows may move before pooling rises; never: -0.017 */
#define SS_WIDE_DRIFT 0.04      /* there pooling fills the frames, and costs a sampler dearly */
#define SS_MENDING_DRIFT 0.03   /* more if doubt falls; without, clean subspaces get pooled */
#define SS_DRIFT_PER_DOUBT 0.3  /* and more where they are doubtful anyway; 1: -0.002 */
#define SS_KEPT_MOVES 0.02      /* that the cut in dimension may then add; 0.05: -0.003 */
#define SS_DEEP_MODE_ROWS 20    /* per parameter; with 10, chains lose blobs 3 deviations apart */
#define SS_POOLING_LADDER 2, 32 /* times the search's; 1, 8 and 64: -0.007 */

#endif
