#include "covariance/answers.h"
#include "covariance/covariance.h"
#include "data/copies.h"
#include "data/shard.h"

#include <math.h>
#include <stdio.h>

enum {
    BLOCK_ROWS = 64,        /* the bits of a mask */
    FEWEST_ANSWERS = 8,     /* a shorter run of one answer is often honest */
    FEWEST_STRAIGHT = 5,    /* fewer rows could be chance */
    ROWS_PER_STRAIGHT = 50, /* under 2% of the rows move correlations little */
    ROW_LIST_SIZE = 260     /* what a message has room for */
};

static void warn_of_unused_categories(const struct ss_run *run, const struct ss_columns *columns,
                                      const subspace_data *data)
{
    int64_t unused = 0, first = 0;
    double level = 0;
    for (int64_t j = 0; j < columns->count; j++) {
        const struct ss_column *column = &columns->items[j];
        for (int64_t k = 0; k < column->categories; k++) {
            if (column->frequencies[k] == 0 && unused++ == 0) {
                first = j;
                level = column->levels[k];
            }
        }
    }
    if (unused > 0)
        ss_log(run, SUBSPACE_LOG_WARNING,
               "%s has an unused category, %.15g (%" PRId64
               " unused in all columns; subspace_covariance_levels gives the counts)",
               ss_column_title(data, first).text, level, unused);
}

static subspace_status warn_of_unseen_pairs(const struct ss_run *run, const subspace_data *data)
{
    const int64_t p = data->columns, pairs = p * (p - 1) / 2;
    SS_SCRATCH(scratch);
    double *buffer = ss_reals(&scratch, p, 1), *shared_blocks = ss_reals(&scratch, pairs, 1);
    uint64_t *answered = SS_NEW(&scratch, uint64_t, p);
    SS_TRY(scratch.status);
    for (int64_t start = 0; start < data->rows; start += BLOCK_ROWS) {
        memset(answered, 0, (size_t)p * sizeof *answered);
        for (int64_t i = start; i < data->rows && i < start + BLOCK_ROWS; i++) {
            if (ss_data_weight(data, i) == 0)
                continue;
            const double *row = ss_data_row(data, i, buffer);
            for (int64_t j = 0; j < p; j++)
                answered[j] = answered[j] << 1 | (uint64_t)!isnan(row[j]);
        }
        for (int64_t j = 0, pair = 0; j < p; j++)
            for (int64_t k = j + 1; k < p; k++)
                shared_blocks[pair++] += (answered[j] & answered[k]) != 0;
    }
    SS_TRY(ss_all_sum(run, shared_blocks, pairs));
    int64_t unseen = 0, first = 0, second = 0;
    for (int64_t j = 0, pair = 0; j < p; j++) {
        for (int64_t k = j + 1; k < p; k++) {
            if (shared_blocks[pair++] == 0 && unseen++ == 0) {
                first = j;
                second = k;
            }
        }
    }
    if (unseen > 0)
        ss_log(run, SUBSPACE_LOG_WARNING,
               "no row has both %s and %s, so their correlation rests on the prior and the other "
               "columns (such pairs in all: %" PRId64 ")",
               ss_column_title(data, first).text, ss_column_title(data, second).text, unseen);
    return SUBSPACE_OK;
}

enum pattern { VARIED, ALL_BUT_ONE, STRAIGHT, ALL_LOWEST, PATTERNS };

/* Binary columns are left out, since runs of one answer are common there. */
static enum pattern pattern_of(const struct ss_columns *columns, const double *row)
{
    double values[2] = {0};
    int64_t counts[2] = {0};
    bool lowest = true;
    for (int64_t j = 0; j < columns->count; j++) {
        if (columns->items[j].categories < 3 || isnan(row[j]))
            continue;
        const int slot = counts[0] > 0 && row[j] != values[0];
        if (counts[slot]++ > 0 && row[j] != values[slot])
            return VARIED;
        values[slot] = row[j];
        lowest &= row[j] == columns->items[j].levels[0];
    }
    if (counts[0] + counts[1] < FEWEST_ANSWERS)
        return VARIED;
    if (counts[1] == 0)
        return lowest ? ALL_LOWEST : STRAIGHT;
    return counts[0] == 1 || counts[1] == 1 ? ALL_BUT_ONE : VARIED;
}

/* Honest agreement gives more rows that are nearly constant than constant ones, except at the
 * floor of a list of symptoms. So rows at the floor are listed, but do not raise the warning. */
static subspace_status warn_of_straight_liners(const struct ss_run *run,
                                               const struct ss_columns *columns,
                                               const subspace_data *data)
{
    SS_SCRATCH(scratch);
    double *buffer = ss_reals(&scratch, data->columns, 1), counts[PATTERNS] = {0}, total = 0;
    SS_TRY(scratch.status);
    char list[ROW_LIST_SIZE + 32] = "";
    int length = 0, listed = 0;
    for (int64_t i = 0; i < data->rows; i++) {
        const double weight = ss_data_weight(data, i);
        const enum pattern pattern =
            weight > 0 ? pattern_of(columns, ss_data_row(data, i, buffer)) : VARIED;
        counts[pattern] += weight;
        total += pattern >= STRAIGHT;
        if (pattern >= STRAIGHT && length < ROW_LIST_SIZE)
            length += snprintf(list + length, sizeof list - (size_t)length, "%s%" PRId64,
                               listed++ ? ", " : "", i + 1);
    }
    SS_TRY(ss_all_sum(run, counts, PATTERNS));
    SS_TRY(ss_all_sum(run, &total, 1));
    if (counts[STRAIGHT] >= fmax(FEWEST_STRAIGHT, columns->rows / ROWS_PER_STRAIGHT) &&
        counts[STRAIGHT] > counts[ALL_BUT_ONE])
        ss_log(run, SUBSPACE_LOG_WARNING,
               "%.0f rows give one answer throughout, which can split reversed items from their "
               "scale; consider leaving out %srows %s%s",
               total, ss_is_distributed(run) ? "this process's " : "", list,
               listed < total ? " and others (subspace_covariance_straight_liners gives all)" : "");
    return SUBSPACE_OK;
}

subspace_status ss_inspect_answers(const struct ss_run *run, const struct ss_columns *columns,
                                   const subspace_data *data)
{
    warn_of_unused_categories(run, columns, data);
    if (columns->has_missing)
        SS_TRY(warn_of_unseen_pairs(run, data));
    return columns->thresholds > 0 ? warn_of_straight_liners(run, columns, data) : SUBSPACE_OK;
}

subspace_status subspace_covariance_straight_liners(const subspace_covariance *covariance,
                                                    const subspace_data *data, int32_t *flags,
                                                    int64_t length)
{
    const struct ss_covariance_fit *fit;
    SS_TRY(ss_covariance_result(covariance, &fit));
    SS_NOT_NULL(data);
    SS_SCRATCH(scratch);
    SS_TRY(ss_match_columns(&scratch, &covariance->settings.run, fit->columns.count, &data));
    SS_OUTPUT(flags, length, data->rows);
    double *buffer = ss_reals(&scratch, data->columns, 1);
    SS_TRY(scratch.status);
    for (int64_t i = 0; i < data->rows; i++)
        flags[i] = pattern_of(&fit->columns, ss_data_row(data, i, buffer)) >= STRAIGHT;
    return SUBSPACE_OK;
}
