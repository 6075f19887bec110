/* The rows as a fit sees them: centred, scaled to about unit variance, and read in place. */
#ifndef SS_MIXTURE_SAMPLE_H
#define SS_MIXTURE_SAMPLE_H

#include "data/shard.h"
#include "mixture/rows/sparse_rows.h"

struct ss_sample {
    const subspace_data *data;
    const struct ss_scaling *scaling; /* NULL if the data is in working units */
    int64_t rows, columns;
    const int32_t *source;  /* the data's row for each of ours, or NULL for the same */
    const double *weights;  /* or NULL */
    const int32_t *classes; /* or NULL */
    double total_weight;
    bool has_missing;
    /* NULL unless other processes hold more rows. The weight and `has_missing` are then of all. */
    const struct ss_run *distributed;
};

static inline double ss_row_weight(const struct ss_sample *sample, int64_t row)
{
    return sample->weights ? sample->weights[row] : 1;
}

static inline int64_t ss_source_row(const struct ss_sample *sample, int64_t row)
{
    return sample->source ? sample->source[row] : row;
}

static inline void ss_sample_set_scaling(struct ss_sample *sample, const struct ss_scaling *scaling)
{
    sample->scaling = scaling;
    sample->columns = scaling->columns;
}

/* Every row of the data, without labels or weights. Cells may be missing. */
struct ss_sample ss_sample_of(const subspace_data *data, const struct ss_scaling *scaling);

/* The rows to be fitted: those with weight, with their labels. They have no scaling yet. */
subspace_status ss_sample_for_fit(struct ss_pool *pool, const struct ss_run *run,
                                  const subspace_data *data, struct ss_sample *sample);

/* ss_sample_select() on a distributed sample, where each process names its own rows and -1 for the
 * others'. */
subspace_status ss_sample_gather(struct ss_pool *pool, const struct ss_sample *sample,
                                 int64_t count, const int32_t *rows, struct ss_sample *selection);

/* Some rows of a sample. A row may be chosen more than once. */
subspace_status ss_sample_select(struct ss_pool *pool, const struct ss_sample *sample,
                                 int64_t count, const int32_t *rows, struct ss_sample *selection);

void ss_sample_row(const struct ss_sample *sample, int64_t row, double *values);

/* Hands over each column in turn, to be used up, without holding the whole table. */
typedef void (*ss_column_visitor)(void *context, int64_t column, double *values);
subspace_status ss_visit_columns(const struct ss_sample *sample, ss_column_visitor visit,
                                 void *context);

/* The first of each set of equal rows of one class, in order, and the weight of each set. */
subspace_status ss_find_distinct_rows(const struct ss_sample *sample, int32_t *rows,
                                      double *weights, int64_t *count);

/* Counts distinct rows, stopping at `enough`. */
subspace_status ss_count_distinct_rows(const struct ss_sample *sample, int64_t enough,
                                       int64_t *count);

/* What turns the log likelihood from working units to the data's. */
subspace_status ss_total_log_jacobian(const struct ss_sample *sample, double *log_jacobian);

#endif
