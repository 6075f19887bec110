/* What kind each column is, and the categories of the ordinal ones. */
#ifndef SS_COVARIANCE_COLUMNS_H
#define SS_COVARIANCE_COLUMNS_H

#include "covariance/settings.h"
#include "data/data.h"

enum { SS_MOST_LEVELS = 255 };

struct ss_column {
    int64_t categories; /* 0 if continuous */
    double *levels, *frequencies;
    int64_t first_threshold; /* among those of all columns */
    double centre, scale;    /* a continuous column is sampled as (value - centre) / scale */
};

struct ss_columns {
    int64_t count, thresholds;
    struct ss_column *items;
    double rows; /* their total weight, in all processes */
    bool has_missing;
};

/* Checks every cell, and names a column that cannot be fitted. */
subspace_status ss_describe_columns(struct ss_pool *pool,
                                    const struct ss_covariance_settings *settings,
                                    const subspace_data *data, struct ss_columns *columns);

subspace_status ss_copy_columns(struct ss_pool *pool, const struct ss_columns *from,
                                struct ss_columns *to);

/* A cell's category from 1, or 1 for any continuous value; 0 if it is missing. */
subspace_status ss_encode_cell(const struct ss_columns *columns, const subspace_data *data,
                               int64_t row, int64_t column, double value, uint8_t *code);

#endif
