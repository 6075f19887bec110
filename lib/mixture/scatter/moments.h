/* What a pass over the rows leaves behind: each component's weighted sums about a centre. */
#ifndef SS_MIXTURE_MOMENTS_H
#define SS_MIXTURE_MOMENTS_H

#include "core/ranks.h"
#include "mixture/scatter/scatter.h"

/* `count` zeroed sets, or NULL if the pool fails. Only a set that `collects` can take rows. */
struct ss_moments *ss_moments_create(struct ss_pool *pool, const struct ss_model *model,
                                     int64_t count, bool collects, bool draws_noise);

/* Sets that add straight to the arrays of `totals`, so only one thread may give them dense rows.
 * Each takes at most `most_rows` of those between flushes. */
struct ss_moments *ss_moments_borrow(struct ss_pool *pool, const struct ss_moments *totals,
                                     int64_t count, int64_t most_rows);

/* Empties the set, and takes its centre and probes from the component,
 * which must outlive a pass. */
void ss_moments_restart(struct ss_moments *moments, const double *centre,
                        const struct ss_component *component);

void ss_moments_add_row(struct ss_moments *moments, const double *row, double count, double mass);

/* Counts a sparse row, whose cells join the totals later through a queue. */
static inline void ss_moments_defer_row(struct ss_moments *moments, int64_t row, double count,
                                        double mass)
{
    moments->used = true;
    moments->count += count;
    moments->mass += mass;
    moments->masses[row - moments->first_row] = mass;
}

/* A zeroed vector for the caller to fill; its outer product joins the scatter. */
double *ss_moments_new_vector(struct ss_moments *moments);

void ss_moments_flush(struct ss_moments *moments);

/* Adds sign * part, which has been flushed, to the total, and clears the part. */
void ss_moments_drain(struct ss_moments *total, double sign, struct ss_moments *part);

/* Makes `pooled`, a set that collects, hold `own` and the pseudo-rows. These have no mass. */
void ss_moments_pool(struct ss_moments *pooled, const struct ss_moments *own,
                     const struct ss_pooling *pooling);

void ss_moments_clear(struct ss_moments *moments);

/* Adds up, over all processes, sets that do not collect, and one more number. */
subspace_status ss_moments_sum_ranks(const struct ss_run *run, int64_t count,
                                     struct ss_moments *totals, double *also);

void ss_archive_moments(struct ss_archive *archive, struct ss_moments *moments);

#endif
