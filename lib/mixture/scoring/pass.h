/* One threaded pass over the rows, in slabs whose sums are added in a fixed order. */
#ifndef SS_MIXTURE_PASS_H
#define SS_MIXTURE_PASS_H

#include "mixture/scatter/moments.h"
#include "mixture/scatter/queue.h"
#include "mixture/scoring/panel.h"

struct ss_worker {
    struct ss_panel panel;
    struct ss_moments *joined, *left; /* per component: rows to add to the totals, and take out */
    double *row;                      /* spare, of the data's width */
    double *unrounding; /* a sampler's room for a panel's recorded values and scores */
    struct ss_rng rng;  /* the slab's own */
    double log_likelihood;
    double tally;   /* whatever a visitor adds up */
    char apart[64]; /* from the next worker's cache line */
};

/* Deals with the scored panel that starts at row `first`. */
typedef subspace_status (*ss_visitor)(void *context, struct ss_worker *worker, int64_t first);

enum ss_pass_purpose {
    SS_PASS_READS,
    SS_PASS_ESTIMATES,
    SS_PASS_SAMPLES /* the rows are latent values, so rounding adds nothing to their distances */
};

/* Unless ss_keeps_workspace(), the workers and the scorer's arrays exist only during a run. */
struct ss_pass {
    const struct ss_sample *sample;
    struct ss_scorer scorer;
    struct ss_moments *totals; /* NULL if the pass only reads */
    double log_likelihood, tally;
    int64_t seed;          /* of the slabs' streams */
    const int32_t *labels; /* if set, the rows from `first_held` are scored under these alone */
    int64_t first_held;    /* the start of a panel */

    enum ss_pass_purpose purpose;
    int64_t threads, slab_rows;
    int64_t first_slab; /* of the wave in hand */
    double *masses;     /* of its sparse rows, for each component; or NULL */
    struct ss_queue queue;
    int worker_count;
    struct ss_worker *workers;
    ss_visitor visit;
    void *context;
};

static inline bool ss_pass_holds(const struct ss_pass *pass, int64_t row)
{
    return pass->labels && row >= pass->first_held;
}

subspace_status ss_pass_create(struct ss_pool *pool, int64_t threads,
                               const struct ss_sample *sample, const struct ss_model *model,
                               enum ss_pass_purpose purpose, struct ss_pass *pass);

/* Scores every row under the model as it now is. The totals are added to, not cleared. */
subspace_status ss_pass_run(struct ss_pass *pass, ss_visitor visit, void *context);

/* Each row's most probable component, and the log likelihood. Either output may be NULL. */
subspace_status ss_assign_rows(int64_t threads, const struct ss_sample *sample,
                               const struct ss_model *model, int32_t *labels,
                               double *log_likelihood);

/* The share of the rows, by weight, whose most probable component is not their label. */
subspace_status ss_count_moves(int64_t threads, const struct ss_sample *sample,
                               const struct ss_model *model, const int32_t *labels, double *share);

/* The same against each row's most probable component `before`, with no memory for labels. */
subspace_status ss_count_moves_between(int64_t threads, const struct ss_sample *sample,
                                       const struct ss_model *before, const struct ss_model *after,
                                       double *share);

#endif
