#include "admixture/admixture.h"
#include "core/call.h"
#include "core/memory.h"
#include "data/dictionary.h"
#include "kernels/kernels.h"

#include <math.h>

/* Each dosage becomes the counts of its two alleles. Missing ones are left out. */
static subspace_status read_alleles(struct ss_pool *pool, const subspace_data *data, int64_t ploidy,
                                    struct ss_sparse *rows)
{
    SS_SCRATCH(scratch);
    double *buffer = ss_reals(&scratch, data->columns, 1);
    SS_TRY(scratch.status);
    SS_TRY(ss_check_memory(
        2 * (sizeof(double) + sizeof(int32_t)) * (double)data->rows * (double)data->columns,
        "set the option 'method' to em, which keeps whole dosages packed",
        "the alleles of %" PRId64 " x %" PRId64 " genotypes", data->rows, data->columns));
    SS_TRY(ss_sparse_create(pool, data->rows, 2 * data->columns,
                            ss_product(2 * data->rows, data->columns), rows));
    for (int64_t i = 0, at = 0; i < data->rows; rows->starts[++i] = at) {
        SS_TRY(ss_pulse());
        const double *row = ss_data_row(data, i, buffer);
        for (int32_t j = 0; j < rows->columns; j++) {
            SS_TRY(ss_check_dosage(data, i, j / 2, row[j / 2], ploidy));
            rows->indices[at] = j;
            rows->values[at] = ss_allele_count(row, ploidy, j);
            at += rows->values[at] > 0;
        }
    }
    return SUBSPACE_OK;
}

static subspace_status read_cells(struct ss_pool *pool, const subspace_data *data, int64_t ploidy,
                                  struct ss_sparse *rows)
{
    if (ploidy > 0)
        return read_alleles(pool, data, ploidy, rows);
    SS_TRY(ss_sparse_of_data(pool, data, rows));
    return ss_sparse_check(rows, data, SS_MISSING_ALLOWED, "");
}

static void drop_missing(struct ss_sparse *rows)
{
    for (int64_t i = 0, at = 0, e = 0; i < rows->rows; rows->starts[++i] = at) {
        for (; e < rows->starts[i + 1]; e++) {
            rows->indices[at] = rows->indices[e];
            rows->values[at] = rows->values[e];
            at += !isnan(rows->values[at]);
        }
    }
}

subspace_status ss_read_counts(struct ss_pool *pool, const subspace_data *data, int64_t ploidy,
                               struct ss_sparse *rows)
{
    SS_TRY(read_cells(pool, data, ploidy, rows));
    drop_missing(rows);
    return SUBSPACE_OK;
}

/* A column's locus is its number in the option, or its name up to the last separator. */
static subspace_status name_locus(const struct ss_admixture_settings *settings,
                                  const subspace_data *data, int64_t column, char *number,
                                  size_t size, struct ss_text *name)
{
    ss_format(number, size, "%" PRId64, settings->loci.length ? settings->loci.values[column] : 0);
    *name = ss_text_of(number);
    const char *separator = settings->locus_separator;
    if (!separator[0])
        return SUBSPACE_OK;
    *name = (struct ss_text){data->column_names ? data->column_names[column] : "", NULL};
    for (const char *at = strstr(name->start, separator); at; at = strstr(at + 1, separator))
        name->end = at;
    if (!name->end)
        return SS_FAIL(
            SUBSPACE_ERROR_DATA,
            "%s has no '%.20s' in its name; see the options 'locus_separator' and 'loci'",
            ss_column_title(data, column).text, separator);
    return SUBSPACE_OK;
}

static subspace_status find_loci(struct ss_pool *pool, const struct ss_admixture_settings *settings,
                                 const subspace_data *data, struct ss_counts *counts)
{
    if (settings->loci.length > 0 && settings->loci.length != data->columns)
        return SS_FAIL(SUBSPACE_ERROR_OPTION,
                       "option 'loci' has %" PRId64 " values; expected one for each of %" PRId64
                       " columns",
                       settings->loci.length, data->columns);
    struct ss_sparse membership;
    struct ss_dictionary names = {0};
    const int64_t columns = ss_columns_each(settings->ploidy) * data->columns;
    SS_TRY(ss_check_extent("alleles", columns));
    SS_TRY(ss_sparse_create(pool, columns, 0, columns, &membership));
    for (int64_t j = 0; j < columns; j++) {
        SS_TRY(ss_pulse());
        membership.starts[j + 1] = j + 1;
        membership.indices[j] = (int32_t)(j / 2);
        if (settings->ploidy > 0)
            continue;
        char number[24];
        struct ss_text name;
        SS_TRY(name_locus(settings, data, j, number, sizeof number, &name));
        SS_TRY(ss_dictionary_add(pool, &names, name, &membership.indices[j]));
    }
    membership.columns = settings->ploidy > 0 ? data->columns : names.count;
    counts->locus_of = membership.indices;
    return ss_sparse_transpose(pool, &membership, &counts->loci);
}

/* A locus is typed or it is not, and a sampler's counts are whole. */
static subspace_status check_cells(const struct ss_admixture_settings *settings,
                                   const subspace_data *data, const struct ss_counts *counts)
{
    SS_SCRATCH(scratch);
    const struct ss_sparse *rows = &counts->by_row;
    int64_t *untyped_in = SS_NEW(&scratch, int64_t, counts->loci.rows);
    SS_TRY(scratch.status);
    for (int64_t i = 0; i < rows->rows; i++) {
        for (int64_t e = rows->starts[i]; e < rows->starts[i + 1]; e++)
            if (isnan(rows->values[e]))
                untyped_in[counts->locus_of[rows->indices[e]]] = i + 1;
        for (int64_t e = rows->starts[i]; e < rows->starts[i + 1]; e++) {
            const double value = rows->values[e];
            if (value > 0 && untyped_in[counts->locus_of[rows->indices[e]]] == i + 1)
                return SS_FAIL(SUBSPACE_ERROR_DATA,
                               "row %" PRId64
                               ", %s has a count, but another cell of its locus is missing; see "
                               "the options 'ploidy', 'loci' and 'locus_separator'",
                               i + 1, ss_column_title(data, rows->indices[e]).text);
            if (value > 0 && settings->method == SS_ADMIXTURE_GIBBS &&
                (value != floor(value) || value > 1e15))
                return SS_FAIL(
                    SUBSPACE_ERROR_DATA,
                    "row %" PRId64 ", %s is %g; the 'method' gibbs needs whole counts up to 1e15",
                    i + 1,
                    ss_column_title(data, rows->indices[e] / ss_columns_each(settings->ploidy))
                        .text,
                    value);
        }
    }
    return SUBSPACE_OK;
}

static void hold_out(struct ss_held_out held, const struct ss_counts *counts)
{
    const struct ss_sparse *rows = &counts->by_row;
    for (int64_t i = 0; held.active && i < rows->rows; i++)
        for (int64_t e = rows->starts[i]; e < rows->starts[i + 1]; e++)
            if (ss_is_held_out(held, i, counts->locus_of[rows->indices[e]]))
                rows->values[e] = NAN;
}

subspace_status ss_counts_create(struct ss_pool *pool, const struct ss_admixture_settings *settings,
                                 const subspace_data *data, struct ss_held_out held,
                                 struct ss_counts *counts)
{
    *counts = (struct ss_counts){0};
    const struct ss_sparse *rows = &counts->by_row;
    SS_TRY(ss_data_refuse_weights(data, "admixture"));
    SS_TRY(find_loci(pool, settings, data, counts));
    if (settings->ploidy > 0 && settings->components <= SS_MOST_DOSAGE_POPULATIONS)
        SS_TRY(ss_pack_dosages(pool, data, settings->ploidy, held, &counts->dosages));
    if (counts->dosages && !counts->dosages->typed)
        return SS_FAIL(SUBSPACE_ERROR_DATA, "every genotype is missing");
    if (counts->dosages && settings->method == SS_ADMIXTURE_EM)
        return SUBSPACE_OK;
    SS_TRY(read_cells(pool, data, settings->ploidy, &counts->by_row));
    SS_TRY(check_cells(settings, data, counts));
    hold_out(held, counts);
    drop_missing(&counts->by_row);
    if (rows->starts[rows->rows] == 0)
        return SS_FAIL(SUBSPACE_ERROR_DATA, "every count is 0 or missing");
    SS_TRY(ss_sparse_transpose(pool, rows, &counts->by_column));
    if (settings->method != SS_ADMIXTURE_MMALA)
        return SUBSPACE_OK;
    counts->totals = ss_reals(pool, rows->rows, counts->loci.rows);
    SS_TRY(pool->status);
    for (int64_t i = 0; i < rows->rows; i++)
        for (int64_t e = rows->starts[i]; e < rows->starts[i + 1]; e++)
            counts->totals[i * counts->loci.rows + counts->locus_of[rows->indices[e]]] +=
                rows->values[e];
    return SUBSPACE_OK;
}

void ss_normalize_loci(const struct ss_counts *counts, int64_t count, double *frequencies)
{
    const struct ss_sparse *loci = &counts->loci;
    for (int64_t locus = 0; locus < loci->rows; locus++) {
        const int32_t *columns = loci->indices + loci->starts[locus];
        const int64_t size = loci->starts[locus + 1] - loci->starts[locus];
        for (double *population = frequencies; population < frequencies + count; population++) {
            double total = 0;
            for (int64_t e = 0; e < size; e++)
                total += population[columns[e] * count];
            for (int64_t e = 0; e < size; e++)
                population[columns[e] * count] =
                    total > 0 ? population[columns[e] * count] / total : 1 / (double)size;
        }
    }
}
