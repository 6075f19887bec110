/* Weights counts by tf-idf into unit rows, and multiplies by them. */
#include "topics/documents.h"

#include "core/parallel.h"
#include "data/names.h"
#include "numeric/blas.h"

#include <math.h>

enum {
    ROWS_PER_TASK = 256, /* fixed, so that no result depends on the threads */
    TABLED_COUNTS = 32   /* most counts are small, and a table spares their logarithms */
};

static subspace_status read_counts(struct ss_pool *pool, const struct ss_run *run,
                                   const subspace_data *counts, int64_t scheme,
                                   struct ss_documents *documents)
{
    *documents = (struct ss_documents){.run = run};
    SS_TRY(ss_sparse_of_data(pool, counts, &documents->by_row));
    return ss_sparse_check(&documents->by_row, counts, SS_MISSING_REFUSED,
                           scheme == SS_WEIGHT_NONE
                               ? NULL
                               : "; for other vectors, set the option 'weighting' to none");
}

/* Terms that the fit never saw have no weight, and are dropped. */
static void weigh_rows(const struct ss_weighting *weighting, struct ss_sparse *rows)
{
    double damped[TABLED_COUNTS] = {0};
    for (int count = 1; count < TABLED_COUNTS; count++)
        damped[count] = 1 + log(count);
    for (int64_t i = 0, at = 0, e = 0; i < rows->rows; rows->starts[++i] = at) {
        for (; e < rows->starts[i + 1]; e++) {
            double value = rows->values[e];
            if (weighting->scheme == SS_WEIGHT_LOG_TFIDF && value > 1)
                value = value < TABLED_COUNTS && value == (int)value ? damped[(int)value]
                                                                     : 1 + log(value);
            rows->indices[at] = rows->indices[e];
            rows->values[at] = value * weighting->idf[rows->indices[e]];
            at += rows->values[at] != 0;
        }
        (void)ss_normalize(at - rows->starts[i], rows->values + rows->starts[i]);
    }
}

static subspace_status centre_rows(struct ss_pool *pool, const double *centre,
                                   struct ss_documents *documents)
{
    const struct ss_sparse *rows = &documents->by_row;
    if (!centre)
        return SUBSPACE_OK;
    documents->centre = centre;
    documents->stretches = ss_reals(pool, rows->rows, 1);
    SS_TRY(pool->status);
    const double base = 1 + ss_dot(rows->columns, centre, centre);
    for (int64_t i = 0; i < rows->rows; i++) {
        double squares = base;
        for (int64_t e = rows->starts[i]; e < rows->starts[i + 1]; e++)
            squares -= 2 * rows->values[e] * centre[rows->indices[e]];
        documents->stretches[i] =
            ss_is_empty(documents, i) || squares < 1e-12 ? 0 : 1 / sqrt(squares);
    }
    return SUBSPACE_OK;
}

subspace_status ss_documents_for_transform(struct ss_pool *pool, const struct ss_run *run,
                                           const subspace_data *counts,
                                           const struct ss_weighting *weighting,
                                           struct ss_documents *documents)
{
    SS_TRY(ss_match_columns(pool, run, weighting->terms, &counts));
    SS_TRY(read_counts(pool, run, counts, weighting->scheme, documents));
    weigh_rows(weighting, &documents->by_row);
    return centre_rows(pool, weighting->centre, documents);
}

static subspace_status learn_idf(struct ss_pool *pool, const struct ss_documents *documents,
                                 struct ss_weighting *weighting)
{
    const struct ss_sparse *rows = &documents->by_row;
    double *idf = weighting->idf = ss_reals(pool, rows->columns, 1);
    SS_TRY(pool->status);
    weighting->terms = rows->columns;
    for (int64_t e = 0; e < rows->starts[rows->rows]; e++)
        idf[rows->indices[e]]++;
    SS_TRY(ss_all_sum(documents->run, idf, rows->columns));
    for (int64_t j = 0; j < rows->columns; j++)
        idf[j] = weighting->scheme == SS_WEIGHT_NONE ? 1
                 : idf[j] > 0                        ? log((1 + documents->filled) / idf[j])
                                                     : 0;
    return SUBSPACE_OK;
}

static subspace_status learn_centre(struct ss_pool *pool, const struct ss_documents *documents,
                                    struct ss_weighting *weighting)
{
    const struct ss_sparse *rows = &documents->by_row;
    weighting->centre = ss_reals(pool, rows->columns, 1);
    SS_TRY(pool->status);
    for (int64_t e = 0; e < rows->starts[rows->rows]; e++)
        weighting->centre[rows->indices[e]] += rows->values[e] / documents->filled;
    return ss_all_sum(documents->run, weighting->centre, rows->columns);
}

subspace_status ss_documents_for_fit(struct ss_pool *pool, struct ss_pool *lasting,
                                     const struct ss_run *run, const subspace_data *counts,
                                     bool centred, struct ss_weighting *weighting,
                                     struct ss_documents *documents)
{
    SS_TRY(read_counts(pool, run, counts, weighting->scheme, documents));
    SS_TRY(ss_set_reposts_aside(pool, run, &documents->by_row, &documents->reposts));
    double rows[2] = {0, (double)counts->rows};
    for (int64_t i = 0; i < counts->rows; i++)
        rows[0] += !ss_is_empty(documents, i);
    SS_TRY(ss_all_sum(run, rows, 2));
    documents->filled = rows[0];
    rows[1] -= documents->reposts.count;
    if (documents->reposts.count > 0)
        ss_log(
            run, SUBSPACE_LOG_INFO,
            "%.0f documents repeat earlier ones; they keep their rows, and count once in the fit",
            documents->reposts.count);
    if (rows[0] == 0)
        return SS_FAIL(SUBSPACE_ERROR_DATA, "every document is empty");
    if (rows[0] < rows[1])
        ss_log(run, SUBSPACE_LOG_WARNING,
               "%.0f documents are empty; they keep their rows, and take no part in the fit",
               rows[1] - rows[0]);
    if (!weighting->idf)
        SS_TRY(learn_idf(lasting, documents, weighting));
    SS_TRY(ss_data_check_width(counts, weighting->terms));
    weigh_rows(weighting, &documents->by_row);
    if (centred && !weighting->centre)
        SS_TRY(learn_centre(lasting, documents, weighting));
    SS_TRY(centre_rows(pool, weighting->centre, documents));
    return ss_sparse_transpose(pool, &documents->by_row, &documents->by_term);
}

struct product {
    const struct ss_sparse *sparse;
    int64_t width;
    const double *block;
    double *out;
    const double *less, *shares,
        *stretches; /* row i becomes (itself - shares[i] * less) * stretches[i] */
};

static subspace_status multiply_rows(void *context, int64_t task, int worker)
{
    (void)worker;
    const struct product *p = context;
    const struct ss_sparse *sparse = p->sparse;
    const struct ss_kernels *kernels = ss_kernels();
    const int64_t first = task * ROWS_PER_TASK, end = ss_min(first + ROWS_PER_TASK, sparse->rows);
    ss_fill(p->out + first * p->width, 0, (end - first) * p->width);
    for (int64_t i = first; i < end; i++) {
        double *out = p->out + i * p->width;
        const int64_t at = sparse->starts[i];
        kernels->combine(p->width, sparse->starts[i + 1] - at, sparse->indices + at,
                         sparse->values + at, p->block, out);
        if (p->less)
            ss_add_scaled(p->width, p->shares ? -p->shares[i] : -1, p->less, out);
        if (p->stretches)
            ss_scale(p->width, p->stretches[i], out);
    }
    return SUBSPACE_OK;
}

subspace_status ss_score_documents(const struct ss_documents *documents, int64_t width,
                                   const double *block, double *scores)
{
    SS_SCRATCH(scratch);
    double *of_centre = documents->centre ? ss_reals(&scratch, width, 1) : NULL;
    SS_TRY(scratch.status);
    if (of_centre)
        ss_apply(SS_TRANSPOSED, documents->by_row.columns, width, 1, block, documents->centre, 0,
                 of_centre);
    struct product product = {&documents->by_row,
                              width,
                              block,
                              scores,
                              of_centre,
                              NULL,
                              of_centre ? documents->stretches : NULL};
    return ss_parallel_for(documents->run->threads,
                           ss_blocks(documents->by_row.rows, ROWS_PER_TASK), multiply_rows,
                           &product);
}

subspace_status ss_pool_documents(const struct ss_documents *documents, int64_t width,
                                  double *mixes, double *block)
{
    SS_SCRATCH(scratch);
    double *total = documents->centre ? ss_reals(&scratch, width, 1) : NULL;
    SS_TRY(scratch.status);
    for (int64_t i = 0; total && i < documents->by_row.rows; i++) {
        ss_scale(width, documents->stretches[i], mixes + i * width);
        ss_add_scaled(width, 1, mixes + i * width, total);
    }
    struct product product = {&documents->by_term, width, mixes, block, total,
                              documents->centre,   NULL};
    SS_TRY(ss_parallel_for(documents->run->threads,
                           ss_blocks(documents->by_term.rows, ROWS_PER_TASK), multiply_rows,
                           &product));
    return ss_all_sum(documents->run, block, documents->by_term.rows * width);
}
