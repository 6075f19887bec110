#include "mixture/search/subset.h"

#include "core/memory.h"
#include "mixture/em/em.h"
#include "mixture/search/tuning.h"
#include "numeric/order.h"
#include "random/distributions.h"
#include "solvers/rows.h"

#include <math.h>

/* The first row of a class after `row`, or the number of rows. */
static int32_t next_member(const struct ss_sample *sample, int32_t class, int32_t row)
{
    row++;
    while (row < sample->rows && sample->classes && sample->classes[row] != class)
        row++;
    return row;
}

/*
 * One of a class's rows on all ranks from each of `count` equal slices of their weight, or -1 where
 * another rank has it. Each then stands for their mean weight.
 */
static subspace_status draw_by_weight(const struct ss_sample *sample, int32_t class,
                                      struct ss_span rows, struct ss_rng *rng, int64_t count,
                                      int32_t *chosen, double *weights)
{
    const int32_t first = next_member(sample, class, -1);
    double own = 0;
    for (int32_t row = first; row < sample->rows; row = next_member(sample, class, row))
        own += ss_row_weight(sample, row);
    struct ss_span span;
    SS_TRY(ss_all_span(sample->distributed, own, &span));
    double passed = span.first;
    int32_t at = first, next = first < sample->rows ? next_member(sample, class, first) : first;
    for (int64_t i = 0; i < count; i++) {
        const double point =
            fmin(((double)i + ss_uniform(rng)) / (double)count, 1 - 1e-15) * span.total;
        while (next < sample->rows && passed + ss_row_weight(sample, at) <= point) {
            passed += ss_row_weight(sample, at);
            at = next;
            next = next_member(sample, class, at);
        }
        chosen[i] = point >= span.first && point < span.end ? at : -1;
        weights[i] = span.total / rows.total;
    }
    return SUBSPACE_OK;
}

/* Each class, and the unlabelled rows, get a quota, so that a rare class is not left out. A row
 * that keeps its own weight leaves `weights` 0. */
static subspace_status draw_rows(const struct ss_run *run, const struct ss_sample *sample,
                                 struct ss_constraints list, int64_t wanted, int32_t *chosen,
                                 double *weights, int64_t *count)
{
    struct ss_span all, span;
    SS_TRY(ss_all_span(sample->distributed, (double)sample->rows, &all));
    SS_TRY(ss_check_extent("rows of all ranks", (int64_t)all.total));
    double weighted = 0;
    for (int64_t i = 0; sample->weights && i < sample->rows; i++)
        weighted += sample->weights[i] != 1;
    SS_TRY(ss_all_sum(sample->distributed, &weighted, 1));
    struct ss_rng rng = ss_rng_stream(run->seed, -1, -2);
    *count = 0;
    for (int64_t k = -1, end = 0; k < (sample->classes ? list.count : 0); k = end) {
        const int32_t class = k < 0 ? -1 : list.items[k].class;
        while (end < list.count && sample->classes && list.items[end].class == class)
            end++;
        int64_t size = 0;
        for (int64_t i = 0; i < sample->rows; i++)
            size += !sample->classes || sample->classes[i] == class;
        SS_TRY(ss_all_span(sample->distributed, (double)size, &span));
        const int64_t quota =
            k < 0 || all.total <= (double)wanted ? wanted : wanted * (end - k) / list.count;
        const int64_t taken = ss_min((int64_t)span.total, quota);
        if (weighted > 0 && (double)taken < span.total) {
            SS_TRY(draw_by_weight(sample, class, span, &rng, taken, chosen + *count,
                                  weights + *count));
            *count += taken;
            continue;
        }
        ss_random_subset(&rng, (int64_t)span.total, taken, chosen + *count);
        int32_t row = -1;
        for (int64_t i = 0, passed = 0; i < taken; i++, ++*count) { /* they ascend */
            const int64_t own = chosen[*count] - (int64_t)span.first;
            for (; passed <= own && own < size; passed++)
                row = next_member(sample, class, row);
            chosen[*count] = own >= 0 && own < size ? row : -1;
        }
    }
    return SUBSPACE_OK;
}

struct filling {
    const struct ss_scorer *scorer;
    double *values;
};

static subspace_status fill_panel(void *context, struct ss_worker *worker, int64_t first)
{
    const struct filling *filling = context;
    const int64_t columns = filling->scorer->model->columns;
    for (int64_t r = 0; r < worker->panel.count; r++)
        ss_panel_impute(&worker->panel, filling->scorer, r,
                        filling->values + (first + r) * columns);
    return SUBSPACE_OK;
}

/* From a single subspace through all the rows. */
static subspace_status fill_missing(const struct ss_run *run, struct ss_sample sample,
                                    struct ss_family family, double *values)
{
    SS_SCRATCH(scratch);
    struct ss_em em;
    SS_TRY(ss_em_start_single(&scratch, run, &sample, family, &em));
    SS_TRY(ss_em_iterate(&em, 4, 1e-2));
    /* A flat table goes on gaining in every column, and whitening would blow its errors up. */
    if (!em.converged)
        SS_TRY(ss_em_iterate(&em, SS_REDUNDANCY_STEPS, 1e-2 * (double)sample.columns));
    return ss_pass_run(&em.pass, fill_panel, &(struct filling){&em.pass.scorer, values});
}

static subspace_status draw_sample(struct ss_pool *pool, const struct ss_run *run,
                                   struct ss_constraints list, int64_t wanted,
                                   struct ss_sample *sample)
{
    const int64_t room = sample->distributed ? 2 * wanted : ss_min(sample->rows, 2 * wanted);
    int32_t *chosen = SS_NEW(pool, int32_t, room);
    double *weights = ss_reals(pool, room, 1);
    SS_TRY(pool->status);
    int64_t rows;
    SS_TRY(draw_rows(run, sample, list, wanted, chosen, weights, &rows));
    SS_TRY((sample->distributed ? ss_sample_gather : ss_sample_select)(pool, sample, rows, chosen,
                                                                       sample));
    for (int64_t i = 0; i < rows; i++)
        weights[i] = weights[i] > 0 ? weights[i] : ss_row_weight(sample, i);
    sample->weights = weights;
    sample->total_weight = ss_sum(rows, weights);
    return SUBSPACE_OK;
}

/*
 * Copies of a row become one row with their weight. They are no fresh evidence, so the weights are
 * scaled to add up to the distinct rows, unless every column is rounded and chance explains them.
 */
static subspace_status merge_repeats(struct ss_pool *pool, int64_t fewest, struct ss_sample *sample)
{
    SS_SCRATCH(scratch);
    int32_t *distinct = SS_NEW(&scratch, int32_t, sample->rows);
    double *weights = ss_reals(pool, sample->rows, 1);
    SS_TRY(scratch.status);
    SS_TRY(pool->status);
    int64_t count;
    SS_TRY(ss_find_distinct_rows(sample, distinct, weights, &count));
    if (count < fewest) /* the starts need a row for each component */
        return SUBSPACE_OK;
    const double *steps = sample->scaling->steps;
    bool by_chance = steps;
    for (int64_t j = 0; by_chance && j < sample->columns; j++)
        by_chance = steps[j] > 0;
    const double total =
        by_chance ? sample->total_weight : fmin((double)count, sample->total_weight);
    ss_scale(count, total / sample->total_weight, weights);
    SS_TRY(ss_sample_select(pool, sample, count, distinct, sample));
    sample->weights = weights;
    sample->total_weight = total;
    return SUBSPACE_OK;
}

struct taming {
    struct ss_subset *subset;
    double *sorted;
};

/*
 * Finds where to clip a column, and measures its ties. The sum of the cubed shares of its values is
 * the part of the ranks' variance that ties hide, whether they come from a grid or a point mass.
 */
static void measure_column(void *context, int64_t j, double *column)
{
    struct ss_subset *subset = ((struct taming *)context)->subset;
    const int64_t rows = subset->sample.rows;
    double *sorted = ((struct taming *)context)->sorted, cubes = 0, sum = 0, squares = 0;
    ss_copy(sorted, column, rows);
    ss_sort_tied(rows, sorted);
    const struct ss_fences fences = ss_find_fences(rows, sorted, SS_TAME_REACH),
                           outer = ss_find_fences(rows, sorted, SS_WILD_REACH);
    for (int64_t i = 0, first = 0; i < rows; i++) {
        if (ss_clip(outer, column[i]) != column[i])
            subset->tame_weights[i] = 0;
        const double value = ss_clip(fences, column[i]);
        sum += value;
        squares += value * value;
        first = sorted[i] == sorted[first] ? first : i;
        cubes += 3 * (double)(i - first) * (double)(i - first + 1); /* t ties add up to t^3 - t */
    }
    subset->fences[j] = fences;
    const double n = (double)rows, hidden = cubes / (n * n * n);
    subset->tie_variances[j] = SS_TIE_FACTOR * hidden * fmax(squares / n - sum * sum / (n * n), 0);
    const double *steps = subset->sample.scaling->steps;
    subset->has_point_mass |=
        hidden > SS_POINT_MASS && sorted[0] < sorted[rows - 1] && !(steps && steps[j] > 0);
}

static void clip_row(const struct ss_subset *subset, double *values)
{
    for (int64_t j = 0; j < subset->sample.columns; j++)
        values[j] = ss_clip(subset->fences[j], values[j]);
}

void ss_tamed_row(const struct ss_subset *subset, int64_t row, double *values)
{
    const int64_t columns = subset->sample.columns;
    if (subset->tamed) {
        ss_copy(values, subset->tamed + row * columns, columns);
        return;
    }
    ss_sample_row(&subset->sample, row, values);
    clip_row(subset, values);
}

static subspace_status tame_nonzeros(struct ss_pool *pool, struct ss_subset *subset)
{
    const struct ss_sample *sample = &subset->sample;
    struct ss_sparse_reader *reader;
    SS_TRY(ss_sparse_reader_create(pool, sample->data, sample->scaling, &reader));
    if (!reader)
        return SUBSPACE_OK;
    int64_t entries = 0;
    for (int64_t i = 0; i < sample->rows; i++)
        entries += ss_stored_entries(sample->data, ss_source_row(sample, i));
    subset->shifted = SS_NEW(pool, struct ss_shifted, 1);
    double *zero = ss_duplicate(pool, reader->zero, sample->columns, sizeof *zero);
    struct ss_sparse cells;
    SS_TRY(ss_sparse_create(pool, sample->rows, sample->columns, entries, &cells));
    clip_row(subset, zero);
    for (cells.rows = 0; cells.rows < sample->rows;)
        ss_sparse_append(&cells, ss_read_sparse_row(reader, ss_source_row(sample, cells.rows)));
    for (int64_t e = 0; e < cells.starts[cells.rows]; e++) {
        const int64_t j = cells.indices[e];
        cells.values[e] = ss_clip(subset->fences[j], reader->zero[j] + cells.values[e]) - zero[j];
    }
    *subset->shifted = (struct ss_shifted){.cells = cells, .group_count = 1, .shifts = zero};
    return SUBSPACE_OK;
}

subspace_status ss_choose_subset(struct ss_pool *pool, const struct ss_run *run,
                                 const struct ss_sample *sample, struct ss_family family,
                                 struct ss_constraints constraints, int64_t wanted,
                                 struct ss_subset *subset)
{
    *subset = (struct ss_subset){.sample = *sample};
    SS_TRY(draw_sample(pool, run, constraints, wanted, &subset->sample));
    SS_TRY(merge_repeats(pool, constraints.count, &subset->sample));
    const int64_t rows = subset->sample.rows, columns = sample->columns;
    subset->share = subset->sample.total_weight / sample->total_weight;
    if (sample->has_missing || family.frame_size == columns || !ss_is_streamed(rows, columns)) {
        SS_TRY(ss_check_memory(
            sizeof(double) * (double)rows * (double)columns, "lower the option 'search_rows'",
            "a search on %" PRId64 " rows of %" PRId64 " columns", rows, columns));
        subset->tamed = ss_reals(pool, rows, columns);
    }
    subset->fences = SS_NEW(pool, struct ss_fences, columns);
    subset->tie_variances = ss_reals(pool, columns, 1);
    subset->tame_weights = ss_duplicate(pool, subset->sample.weights, rows, sizeof(double));
    double *sorted = ss_reals(pool, rows, 1);
    SS_TRY(pool->status);
    if (sample->has_missing)
        SS_TRY(fill_missing(run, subset->sample, family, subset->tamed));
    const subspace_data filled = ss_data_view(subset->tamed, rows, columns);
    const struct ss_sample complete =
        sample->has_missing ? ss_sample_of(&filled, NULL) : subset->sample;
    SS_TRY(ss_visit_columns(&complete, measure_column, &(struct taming){subset, sorted}));
    for (int64_t i = 0; subset->tamed && i < rows; i++) {
        if (!sample->has_missing)
            ss_sample_row(&subset->sample, i, subset->tamed + i * columns);
        clip_row(subset, subset->tamed + i * columns);
    }
    if (!subset->tamed)
        SS_TRY(tame_nonzeros(pool, subset));
    const double tame_weight = ss_sum(rows, subset->tame_weights);
    /* Where many rows have such a cell, none is an accident. */
    if (tame_weight == ss_sum(rows, subset->sample.weights) ||
        tame_weight < 0.9 * subset->sample.total_weight)
        subset->tame_weights = NULL;
    return SUBSPACE_OK;
}
