/* The mixture's tuned constants, apart from the search's. */
#ifndef SS_MIXTURE_MODEL_TUNING_H
#define SS_MIXTURE_MODEL_TUNING_H

/* Estimating. */
#define SS_NOISE_FLOOR 1e-12 /* of the data's variance; less is rounding error in eigenvalues */
#define SS_ZERO_NOISE (10 * SS_NOISE_FLOOR) /* less rests on that floor */
#define SS_FEWEST_ROWS 1e-6    /* a component with fewer has no usable sums, and stays as it is */
#define SS_SMALLEST_SHARE 1e-7 /* less of a row moves no sum, and is not worth an outer product */
#define SS_FINEST_GRID 100     /* steps in a column's range; a finer grid cannot cause a collapse */
#define SS_WILD_REACH 10 /* times a column's usual range; farther cells do not set its scale */
#define SS_HOPELESS_REACH \
    1e12 /* times the span of those fences; beside it the rest is rounding error */

/* Reporting a dimension. */
#define SS_EXPLAINED 0.9        /* the customary share for principal components */
#define SS_TOLERATED_MOVES 0.05 /* of the rows; a cut that moves more has changed the clusters */
#define SS_LEAST_SIGNAL 1.5     /* times the noise; a smaller fall to it is no eigengap */
#define SS_FAINT_SIGNAL 1.25    /* times the noise; fainter directions come and go slowly */
#define SS_STEEP_FALL 6         /* between eigenvalues: an eigengap even with no floor beyond it */
#define SS_FLOOR_MARGIN 1.2     /* a floor may pass the edge of pure noise so far, by chance */
#define SS_ROUNDING_MARGIN 4    /* a floor within this factor of the rounding is only rounding */

/* A row's doubt times its sweeps between visits. It is about what the wait adds to the weights'
 * autocorrelation time. */
#define SS_STALE_DOUBT 0.25
#define SS_BEYOND_DOUBT 1e-12 /* a label stays certain even at half these log odds */

#define SS_ANCHOR_DOUBT 0.01 /* fixing a row that is this sure hardly changes its mode */

#define SS_LARGE_MEANS 2.5e8 /* bytes of their draws; fewer are kept whatever the machine */

/* A sampler's work, counted in cells visited; a few nanoseconds each. */
#define SS_DRAW_WORK 1.5e5     /* for a draw at first: the default run then takes about a second */
#define SS_FURTHER_WORK 1.5e10 /* for all the further passes of a run that has not converged */

enum {
    SS_FIRST_THINNING = 4,   /* at most; enough for most small tables, and the rest go on */
    SS_MOST_DOUBLINGS = 6,   /* a chain that needs more has modes that no length will join */
    SS_SCHEDULED_ROWS = 500, /* per component; with fewer, the start's doubts are a poor guide */
    SS_MOST_ROUNDS = 6,      /* of parameters a sweep; then the imputed cells are what is slow */
    SS_MOST_DENSE_COLUMNS = 128, /* above this the cubic cost of a dense scatter dominates */
    SS_WIDE_DIMENSION = 40,      /* the default cap there, which keeps the sketch thin */
    SS_SPARE_PROBES = 8,         /* beyond the cap, which speed up the last vectors' convergence */
    SS_SPARE_VECTORS = 6,        /* a sampler's, on wide data: each adds to the cost of a sweep */
    SS_SPARE_VARIANCES = 3,      /* recorded beyond the largest dimension, to show the fall */
    SS_MASKED_DIMENSION = 24,    /* above it, a panel's masked triangles outgrow the cache */
    SS_DIMENSIONS_PER_ROW = 3,   /* a masked panel of dimension d costs about d / 3 single rows */
    SS_THREADED_COLUMNS = 16,    /* a smaller eigenproblem costs less than waking a thread */
    SS_REBUILD_PERIOD = 32,      /* sweeps; updating the totals by rows piles up rounding error */
    SS_ORTHONORMAL_PERIOD = 64,  /* sweeps; rotations drift by rounding alone, so this is ample */
    SS_MOST_KEPT_COLUMNS = 2048, /* above this a step's working arrays go when it ends */
    SS_VERY_WIDE = 1 << 15,      /* columns; above this a panel or a default frame is over 8 MB */
    SS_NARROW_FRAME = 16,     /* tried first there, where few directions repay their parameters */
    SS_LARGE_TABLE = 1 << 20, /* cells, at which one chain can keep all the threads busy */
};

#endif
