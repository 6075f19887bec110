/* What a pass over the rows leaves behind: each component's weighted sums about a centre. */
#ifndef SS_MIXTURE_MOMENTS_H
#define SS_MIXTURE_MOMENTS_H

#include "core/ranks.h"
#include "mixture/model.h"

struct ss_moments {
    int64_t columns, stride;
    const double *centre;
    double count; /* of rows */
    double mass;  /* of rows times their Student weights */
    double *sum;
    double *diagonal; /* belongs to the scatter, but is cheaper kept apart */
    double *scatter;  /* the lower triangle of stride x stride; on wide data, probes * scatter */

    /* Wide data only. */
    int64_t probe_count;
    const double *probes;
    double trace, *scores;
    struct ss_rng *rng; /* if set, probe_count draws from N(0, scatter) follow the products */

    /* Rows wait here until there are enough to keep the scatter kernel busy. */
    double *waiting;
    int64_t waiting_count;
    bool used;
};

/* `count` zeroed sets, or NULL if the pool fails. Only a set that `collects` can take rows. */
struct ss_moments *ss_moments_create(struct ss_pool *pool, const struct ss_model *model,
                                     int64_t count, bool collects, bool draws_noise);

/* Empties the set, and takes its centre and probes from the component,
 * which must outlive a pass. */
void ss_moments_restart(struct ss_moments *moments, const double *centre,
                        const struct ss_component *component);

void ss_moments_add_row(struct ss_moments *moments, const double *row, double count, double mass);

/* A zeroed vector for the caller to fill; its outer product joins the scatter. */
double *ss_moments_spread(struct ss_moments *moments);

void ss_moments_flush(struct ss_moments *moments);

/* Adds sign * part, which has been flushed, to the total, and clears the part. */
void ss_moments_drain(struct ss_moments *total, double sign, struct ss_moments *part);

/* The columns x columns scatter about centre + shift. */
void ss_moments_scatter(const struct ss_moments *moments, const double *shift, double *scatter);

/*
 * products = vectors * (the scatter about centre + shift), for `count` vectors stored as rows.
 * On wide data the vectors must be the probes.
 */
subspace_status ss_moments_apply(const struct ss_moments *moments, const double *shift,
                                 int64_t count, const double *vectors, double *products);

/* The trace of the scatter about centre + shift, on wide data. */
double ss_moments_trace(const struct ss_moments *moments, const double *shift);

void ss_moments_clear(struct ss_moments *moments);

/* Adds up, over all processes, sets that do not collect, and one more number. */
subspace_status ss_moments_sum_ranks(const struct ss_run *run, int64_t count,
                                     struct ss_moments *totals, double *also);

void ss_archive_moments(struct ss_archive *archive, struct ss_moments *moments);

#endif
