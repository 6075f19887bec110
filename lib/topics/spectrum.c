#include "topics/documents.h"

#include "core/call.h"
#include "core/memory.h"
#include "numeric/blas.h"
#include "numeric/lapack.h"
#include "random/pcg.h"
#include "solvers/tall.h"

subspace_status ss_term_spectrum(struct ss_pool *pool, const struct ss_documents *documents,
                                 const char *stage, int64_t wanted, int64_t rounds,
                                 struct ss_term_spectrum *spectrum)
{
    const struct ss_run *run = documents->run;
    const int64_t rows = documents->by_row.rows, terms = documents->by_row.columns;
    const int64_t count = ss_min(ss_stride(wanted), terms), width = ss_stride(count);
    SS_TRY(ss_check_memory(
        sizeof(double) * (double)((rows + terms) * width),
        "lower the option 'topics' or 'max_topics', or leave out empty or rare rows and columns",
        "%" PRId64 " directions of a table of %" PRId64 " x %" PRId64, count, rows, terms));
    *spectrum = (struct ss_term_spectrum){.count = count,
                                          .width = width,
                                          .values = ss_reals(pool, count, 1),
                                          .vectors = ss_reals(pool, terms, width),
                                          .scores = ss_reals(pool, rows, width)};
    double *gram = ss_reals(pool, count, count), *rotation = ss_reals(pool, count, count);
    SS_TRY(pool->status);
    const struct ss_tall vectors = {run->threads, terms, count, spectrum->vectors},
                         scores = {run->threads, rows, count, spectrum->scores};

    struct ss_rng rng = ss_rng_stream(run->seed, -1, 0);
    for (int64_t j = 0; j < terms; j++) {
        SS_TRY(ss_pulse());
        for (int64_t k = 0; k < count; k++)
            vectors.values[j * width + k] = ss_uniform(&rng) - 0.5;
    }
    for (int64_t round = 0; round < rounds; round++) {
        SS_TRY(ss_score_documents(documents, width, vectors.values, scores.values));
        SS_TRY(ss_pool_documents(documents, width, scores.values, vectors.values));
        SS_TRY(ss_tall_polar(vectors));
        SS_TRY(ss_progress(run, stage, round + 1, rounds));
    }
    SS_TRY(ss_score_documents(documents, width, vectors.values, scores.values));
    SS_TRY(ss_tall_gram(scores, gram));
    SS_TRY(ss_all_sum(run, gram, count * count));
    SS_TRY(ss_eigen(count, gram, count, spectrum->values, rotation));
    while (spectrum->rank < count && spectrum->values[spectrum->rank] > 1e-10 * documents->filled)
        spectrum->rank++;
    ss_transpose(count, count, rotation, gram);
    SS_TRY(ss_tall_transform(vectors, gram));
    return ss_tall_transform(scores, gram);
}
