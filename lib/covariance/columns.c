#include "covariance/columns.h"
#include "data/copies.h"
#include "data/shard.h"

#include <math.h>

/* Measurements seldom repeat this often, so such values are codes even if they are not integers. */
enum { ROWS_PER_CODE = 10 };

struct survey {
    double count, mean, squares; /* by the rows' weights */
    double missing;
    double fraction;  /* a value that is not an integer, or 0 */
    int64_t distinct; /* stops at SS_MOST_LEVELS + 1 */
    double values[SS_MOST_LEVELS + 1], frequencies[SS_MOST_LEVELS + 1];
};

/* The position of the first of these ascending values that is not below `value`. */
static int64_t position_of(int64_t count, const double *values, double value)
{
    int64_t first = 0;
    for (; count > 1; count -= count / 2)
        first += values[first + count / 2 - 1] < value ? count / 2 : 0;
    return first + (count == 1 && values[first] < value);
}

static void note_value(struct survey *survey, double value, double weight)
{
    const double step = value - survey->mean;
    survey->count += weight;
    survey->mean += step / (survey->count / weight);
    survey->squares += weight * step * (value - survey->mean);
    if (value != floor(value))
        survey->fraction = value;
    if (survey->distinct > SS_MOST_LEVELS)
        return;
    const int64_t at = position_of(survey->distinct, survey->values, value);
    if (at == survey->distinct || survey->values[at] != value) {
        const size_t moved = (size_t)(survey->distinct++ - at) * sizeof(double);
        memmove(survey->values + at + 1, survey->values + at, moved);
        memmove(survey->frequencies + at + 1, survey->frequencies + at, moved);
        survey->values[at] = value;
        survey->frequencies[at] = 0;
    }
    survey->frequencies[at] += weight;
}

static subspace_status survey_rows(const subspace_data *data, struct survey *surveys, double *rows)
{
    SS_SCRATCH(scratch);
    double *buffer = ss_reals(&scratch, data->columns, 1);
    SS_TRY(scratch.status);
    for (int64_t i = 0; i < data->rows; i++) {
        const double *row = ss_data_row(data, i, buffer);
        SS_TRY(ss_data_check_row(data, i, row, SS_MISSING_ALLOWED));
        const double weight = ss_data_weight(data, i);
        *rows += weight;
        for (int64_t j = 0; j < data->columns && weight > 0; j++) {
            if (isnan(row[j]))
                surveys[j].missing++;
            else
                note_value(&surveys[j], row[j], weight);
        }
    }
    return SUBSPACE_OK;
}

/* Makes a column's survey that of all processes. */
static subspace_status merge_surveys(const struct ss_run *run, struct survey *survey)
{
    if (!ss_is_distributed(run))
        return SUBSPACE_OK;
    double sums[] = {survey->count, survey->count * survey->mean, survey->missing},
           fraction = survey->fraction != 0 ? survey->fraction : INFINITY;
    SS_TRY(ss_all_sum(run, sums, SS_COUNT(sums)));
    const double mean = sums[1] / fmax(sums[0], 1);
    survey->squares += survey->count * (survey->mean - mean) * (survey->mean - mean);
    survey->count = sums[0];
    survey->mean = mean;
    survey->missing = sums[2];
    SS_TRY(ss_all_sum(run, &survey->squares, 1));
    SS_TRY(ss_all_reduce(run, SUBSPACE_REDUCE_MINIMUM, &fraction, 1));
    survey->fraction = isinf(fraction) ? 0 : fraction;
    return ss_merge_tallies(run, SS_MOST_LEVELS + 1, &survey->distinct, survey->values,
                            survey->frequencies);
}

/* The evenly spaced scale that holds the answers if it is short, or else the answers alone. */
static int64_t infer_levels(const struct survey *survey, int64_t most, double *levels)
{
    const double *values = survey->values;
    if (survey->fraction != 0) {
        memcpy(levels, values, (size_t)survey->distinct * sizeof *levels);
        return survey->distinct;
    }
    double step = 0;
    for (int64_t k = 1; k < survey->distinct; k++) {
        for (double rest = values[k] - values[0]; rest > 0;) {
            const double next = fmod(step, rest);
            step = rest;
            rest = next;
        }
    }
    const double spanned = (values[survey->distinct - 1] - values[0]) / step + 1;
    const bool even =
        spanned <= (double)most && fmax(-values[0], values[survey->distinct - 1]) < 0x1p52;
    const int64_t count = even ? (int64_t)spanned : survey->distinct;
    for (int64_t k = 0; k < count; k++)
        levels[k] = even ? values[0] + (double)k * step : values[k];
    return count;
}

static bool holds_codes(const struct ss_covariance_settings *settings, const struct survey *survey)
{
    return survey->fraction == 0 ||
           (!settings->integer_codes_only && settings->levels.length == 0 &&
            survey->count >= ROWS_PER_CODE * (double)survey->distinct);
}

static subspace_status find_levels(struct ss_pool *pool,
                                   const struct ss_covariance_settings *settings,
                                   const struct survey *survey, bool binary, const char *title,
                                   struct ss_column *column)
{
    if (!holds_codes(settings, survey))
        return SS_FAIL(SUBSPACE_ERROR_DATA,
                       "%s is ordinal, but holds %.15g, which is not an integer", title,
                       survey->fraction);
    if (survey->distinct > SS_MOST_LEVELS)
        return SS_FAIL(
            SUBSPACE_ERROR_DATA,
            "%s has more than %d distinct values; make it continuous with the option 'kinds'",
            title, SS_MOST_LEVELS);
    double levels[SS_MOST_LEVELS] = {0};
    int64_t count = binary ? 0 : settings->levels.length;
    for (int64_t k = 0; k < count; k++)
        levels[k] = (double)settings->levels.values[k];
    if (count == 0)
        count = infer_levels(survey, settings->max_levels, levels);
    column->categories = count;
    column->levels = ss_duplicate(pool, levels, count, sizeof(double));
    column->frequencies = ss_reals(pool, count, 1);
    SS_TRY(pool->status);
    for (int64_t k = 0; k < survey->distinct; k++) {
        const int64_t at = position_of(count, levels, survey->values[k]);
        if (at == count || levels[at] != survey->values[k])
            return SS_FAIL(SUBSPACE_ERROR_DATA,
                           "%s holds %.15g, which is not in the option 'levels'", title,
                           survey->values[k]);
        column->frequencies[at] = survey->frequencies[k];
    }
    return SUBSPACE_OK;
}

/* A SUBSPACE_COLUMN_ value, or -1. */
static int64_t declared_kind(const struct ss_covariance_settings *settings, int64_t column)
{
    const struct ss_int_list kinds = settings->kinds;
    return kinds.length ? kinds.values[kinds.length > 1 ? column : 0] : -1;
}

static bool is_ordinal(const struct ss_covariance_settings *settings, const struct survey *survey,
                       int64_t kind)
{
    if (kind >= 0)
        return kind != SUBSPACE_COLUMN_CONTINUOUS;
    if (settings->likelihood != SS_LIKELIHOOD_AUTO)
        return settings->likelihood == SS_LIKELIHOOD_ORDINAL;
    return holds_codes(settings, survey) &&
           survey->distinct <= ss_max(settings->max_levels, settings->levels.length);
}

subspace_status ss_describe_columns(struct ss_pool *pool,
                                    const struct ss_covariance_settings *settings,
                                    const subspace_data *data, struct ss_columns *columns)
{
    if (settings->kinds.length > 1 && settings->kinds.length != data->columns)
        return SS_FAIL(SUBSPACE_ERROR_OPTION,
                       "option 'kinds' has %" PRId64
                       " values; expected 1, or one for each of %" PRId64 " columns",
                       settings->kinds.length, data->columns);
    SS_SCRATCH(scratch);
    struct survey *surveys = SS_NEW(&scratch, struct survey, data->columns);
    SS_TRY(scratch.status);
    *columns = (struct ss_columns){.count = data->columns,
                                   .items = SS_NEW(pool, struct ss_column, data->columns)};
    SS_TRY(pool->status);
    SS_TRY(survey_rows(data, surveys, &columns->rows));
    SS_TRY(ss_all_sum(&settings->run, &columns->rows, 1));
    for (int64_t j = 0; j < data->columns; j++) {
        SS_TRY(merge_surveys(&settings->run, &surveys[j]));
        const struct survey *survey = &surveys[j];
        const struct ss_column_title title = ss_column_title(data, j);
        struct ss_column *column = &columns->items[j];
        if (survey->distinct > 1 && survey->count < 2)
            return SS_FAIL(SUBSPACE_ERROR_DATA,
                           "the answers in %s weigh %g in all; row weights are frequencies, so "
                           "scale them to add up to the size of the sample",
                           title.text, survey->count);
        if (survey->distinct < 2 || survey->squares < 1e-280)
            return SS_FAIL(SUBSPACE_ERROR_DATA, "%s is %s, so it has no correlations; leave it out",
                           title.text,
                           survey->distinct > 1 ? "constant to within 1e-140"
                           : survey->distinct   ? "constant"
                                                : "empty");
        *column = (struct ss_column){.first_threshold = columns->thresholds, .scale = 1};
        columns->has_missing |= survey->missing > 0;
        const int64_t kind = declared_kind(settings, j);
        if (kind == SUBSPACE_COLUMN_BINARY && survey->distinct > 2)
            return SS_FAIL(SUBSPACE_ERROR_DATA,
                           "%s has more than two values, but the option 'kinds' calls it binary",
                           title.text);
        if (is_ordinal(settings, survey, kind)) {
            SS_TRY(find_levels(pool, settings, survey, kind == SUBSPACE_COLUMN_BINARY, title.text,
                               column));
            columns->thresholds += column->categories - 1;
        } else {
            column->centre = survey->mean;
            column->scale = sqrt(survey->squares / (survey->count - 1));
        }
    }
    return SUBSPACE_OK;
}

subspace_status ss_copy_columns(struct ss_pool *pool, const struct ss_columns *from,
                                struct ss_columns *to)
{
    *to = *from;
    to->items = ss_duplicate(pool, from->items, from->count, sizeof *from->items);
    SS_TRY(pool->status);
    for (struct ss_column *column = to->items; column < to->items + to->count; column++) {
        column->levels = ss_duplicate(pool, column->levels, column->categories, sizeof(double));
        column->frequencies =
            ss_duplicate(pool, column->frequencies, column->categories, sizeof(double));
    }
    return pool->status;
}

subspace_status ss_encode_cell(const struct ss_columns *columns, const subspace_data *data,
                               int64_t row, int64_t column, double value, uint8_t *code)
{
    const struct ss_column *described = &columns->items[column];
    *code = (uint8_t)!isnan(value);
    if (isnan(value) || described->categories == 0)
        return SUBSPACE_OK;
    const int64_t at = position_of(described->categories, described->levels, value);
    if (at == described->categories || described->levels[at] != value)
        return SS_FAIL(SUBSPACE_ERROR_DATA,
                       "row %" PRId64 ", %s holds %.15g, which was not a category in the fit; the "
                       "option 'levels' declares them",
                       row + 1, ss_column_title(data, column).text, value);
    *code = (uint8_t)(at + 1);
    return SUBSPACE_OK;
}
