/* The tuned constants of sparse subspace clustering. */
#ifndef SS_SSC_TUNING_H
#define SS_SSC_TUNING_H

enum {
    RANK_PER_CLUSTER = 12,  /* directions kept; chosen on the Yale faces */
    DEPTHS = 12,            /* dimensions by which a merge is judged, as the true one is unknown */
    MOST_AXIS_ROWS = 10000, /* a sample finds the leading directions at a bounded cost */
    LASSO_NEIGHBORS = 50,   /* bounds the graph's memory */
    PURSUIT_NEIGHBORS = 10, /* fewer, as each costs a pass over the dictionary */
    RESTARTS = 10,          /* of k-means, which has local minima */
    PAIRS_TRIED = 12,       /* in a merge; each costs an eigendecomposition */
    MOST_MERGED_RANK = 400, /* since that cost is cubic in the rank */
    MOST_COPIES =
        64, /* of a row that are looked at; few sets are larger, and the search mends those */
    LINE_SHARE = 4,        /* parallel points that are 1/4 of an average cluster may be one */
    MOST_FLAT_ROWS = 4000, /* bounds the cost of a cluster's subspace */
    MOST_INFERRED = 60,    /* as does this cap on its dimension */
    PRUNE_TRIALS = 8,      /* several, as one combination can stray into a second subspace */
    PRUNE_REFITS = 3,      /* a basis from a few noisy points misses some members */
    NEAR_MISS = 5          /* tolerances; many points so near suggest a larger subspace */
};
static const int extra_pieces[] = {0, 2, 5}; /* finer cuts mend a cluster that comes in clumps */
static const double background = 0.01;       /* keeps stray rows from claiming a cluster */
static const double cut_tolerance = 1e-4;    /* k-means needs only rough eigenvectors */
static const double overruling_margin = 0.5; /* in mean log residual; favours the low-rank graph */
static const double clear_eigengap = 6;      /* a ratio that noise seldom gives mid-spectrum */
static const double explained = 0.9;         /* of the variance, for spectra with no eigengap */

/* Near copies. */
static const double copy_sine = 0.3;   /* beyond it a row is no copy, however isolated */
static const double exact_sine = 1e-6; /* rounding error in a cosine */
static const double copy_gap =
    3; /* between angles; 2 merges tracked points that are merely close */
static const double leaning_weight = 0.8; /* on copies; the rest is too little to hold the graph */
static const double leaning_rows = 0.05;  /* fewer form few pieces, which the search mends */

/* A stray has this share unexplained, and this many times the upper quartile of that share. */
static const double stray_share = 0.5, stray_factor = 5;

#endif
