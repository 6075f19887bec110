/*
 * The two priors that are learnt, by Metropolis steps on logarithms.
 *
 * Alpha is SS_LEAST_ALPHA plus an exponential. Populations' frequencies scatter about the common
 * ones, with a variance Fst = 1 / (1 + likeness) of the greatest possible, and Fst is uniform. Were
 * they independent, similar populations would be explained as mixtures of unlike ones.
 */
#include "admixture/chain.h"

#include "numeric/blas.h"
#include "numeric/special.h"
#include "random/distributions.h"

#include <math.h>

enum { STEPS = 3 };                     /* about one of which is accepted */
static const double least_shape = 0.05; /* below it a rare allele's frequency would underflow */

/* Dirichlet-multinomial given the counts of each row from each population, or else Dirichlet. */
static double log_density(const struct ss_admixture_chain *chain, const double *origins,
                          double sum_of_logs, double alpha)
{
    const int64_t rows = chain->counts->by_row.rows, count = chain->settings->components;
    const double all = (double)count * alpha, single = ss_log_gamma(alpha);
    double sum = log(alpha) - alpha + (double)rows * ss_log_gamma(all);
    if (!origins)
        return sum + alpha * sum_of_logs - (double)(rows * count) * single;
    for (const double *row = origins; row < origins + rows * count; row += count) {
        sum -= ss_log_gamma(all + ss_sum(count, row));
        for (int64_t k = 0; k < count; k++)
            sum += row[k] > 0 ? ss_log_gamma(alpha + row[k]) - single : 0;
    }
    return sum;
}

void ss_draw_alpha(struct ss_admixture_chain *chain, const double *origins)
{
    if (chain->settings->alpha > 0)
        return;
    const int64_t rows = chain->counts->by_row.rows, count = chain->settings->components;
    double sum_of_logs = 0;
    for (int64_t at = 0; !origins && at < rows * count; at++)
        sum_of_logs += log(fmax(chain->proportions[at], SS_SMALLEST_SHARE));
    /* Each free proportion tells about as much as one normal value would. */
    const double width = 3 / sqrt((double)(1 + rows * (count - 1)));
    double level = log_density(chain, origins, sum_of_logs, chain->alpha);
    for (int step = 0; step < STEPS; step++) {
        const double proposed = chain->alpha * exp(width * (step + 1) * ss_normal(&chain->rng));
        if (proposed < SS_LEAST_ALPHA)
            continue;
        const double next = log_density(chain, origins, sum_of_logs, proposed);
        if (ss_accepts(&chain->rng, next - level)) {
            chain->alpha = proposed;
            level = next;
        }
    }
}

double ss_frequency_prior(const struct ss_admixture_chain *chain, int64_t column)
{
    return chain->common ? least_shape + chain->likeness * chain->common[column]
                         : chain->settings->beta;
}

subspace_status ss_find_common_frequencies(struct ss_pool *pool, const struct ss_counts *counts,
                                           const double **common)
{
    const struct ss_sparse *columns = &counts->by_column;
    double *shares = ss_reals(pool, columns->rows, 1);
    SS_TRY(pool->status);
    for (int64_t j = 0; j < columns->rows; j++)
        shares[j] = 0.5 + ss_sum(columns->starts[j + 1] - columns->starts[j],
                                 columns->values + columns->starts[j]);
    ss_normalize_loci(counts, 1, shares);
    *common = shares;
    return SUBSPACE_OK;
}

void ss_start_likeness(struct ss_admixture_chain *chain)
{
    const int64_t count = chain->settings->components;
    double squares = 0, most = 0;
    for (int64_t at = 0; chain->common && at < chain->counts->by_column.rows * count; at++) {
        const double common = chain->common[at / count];
        squares += (chain->frequencies[at] - common) * (chain->frequencies[at] - common);
        most += common * (1 - common);
    }
    chain->likeness =
        fmin(fmax(most / (squares + 1e-300) - 1, 1), 1000); /* the variance is most / (1 + it) */
}

static double likeness_density(struct ss_admixture_chain chain, double pull, double likeness)
{
    const struct ss_sparse *loci = &chain.counts->loci;
    double normalizer = 0;
    chain.likeness = likeness;
    for (int64_t locus = 0; locus < loci->rows; locus++) {
        normalizer += ss_log_gamma(
            likeness + least_shape * (double)(loci->starts[locus + 1] - loci->starts[locus]));
        for (int64_t e = loci->starts[locus]; e < loci->starts[locus + 1]; e++)
            normalizer -= ss_log_gamma(ss_frequency_prior(&chain, loci->indices[e]));
    }
    return log(likeness) - 2 * log1p(likeness) + likeness * pull +
           (double)chain.settings->components * normalizer;
}

void ss_draw_likeness(struct ss_admixture_chain *chain)
{
    if (!chain->common)
        return;
    const int64_t count = chain->settings->components, columns = chain->counts->by_column.rows;
    double pull = 0;
    for (int64_t at = 0; at < columns * count; at++)
        pull += chain->common[at / count] * log(fmax(chain->frequencies[at], 1e-300));
    const double width = 3 / sqrt((double)(1 + count * (columns - chain->counts->loci.rows))),
                 proposed = chain->likeness * exp(width * ss_normal(&chain->rng));
    if (ss_accepts(&chain->rng, likeness_density(*chain, pull, proposed) -
                                    likeness_density(*chain, pull, chain->likeness)))
        chain->likeness = proposed;
}
