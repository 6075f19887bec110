/* Probabilistic PCA of each draw, with the rank weighed by Minka's (2000) evidence. */
#include "covariance/structure.h"
#include "numeric/blas.h"
#include "numeric/lapack.h"
#include "numeric/special.h"
#include "random/distributions.h"

#include <math.h>

/* Standardising would make equal noise unequal. An ordinal column's scale is 1. */
static void add_covariance(const struct ss_projection *projection, const double *draw,
                           int64_t number, double weight, double *sum)
{
    const int64_t p = projection->columns;
    const double *scales = projection->scales + number * p;
    const bool units = !projection->settings->standardize;
    for (int64_t i = 0; i < p; i++)
        for (int64_t j = 0; j < p; j++)
            sum[i * p + j] += weight * draw[i * p + j] * (units ? scales[i] * scales[j] : 1);
}

static void find_mean_covariance(const struct ss_projection *projection, double *mean)
{
    const int64_t cells = projection->columns * projection->columns;
    if (projection->saturated) {
        for (int64_t n = 0; n < projection->count; n++)
            add_covariance(projection, projection->saturated + n * cells, n,
                           1 / (double)projection->count, mean);
    } else if (projection->settings->standardize) {
        ss_copy(mean, projection->mean, cells);
    } else {
        ss_running_covariance(&projection->sampler->running, mean);
    }
}

static double noise_beyond(const struct ss_spectrum *spectrum, int64_t rank)
{
    const int64_t rest = spectrum->order - rank;
    return fmax(ss_sum(rest, spectrum->values + rank) / (double)rest, 1e-14 * spectrum->values[0]);
}

static double log_evidence(const struct ss_spectrum *spectrum, int64_t rank, double rows)
{
    const int64_t p = spectrum->order;
    const double *values = spectrum->values, noise = noise_beyond(spectrum, rank);
    const double parameters = (double)rank * ((double)p - (double)(rank - 1) / 2);
    double sum =
        -rows / 2 * (double)(p - rank) * log(noise) + parameters / 2 * log(2 * SS_PI / rows);
    for (int64_t i = 0; i < rank; i++) {
        const double half = (double)(p - i) / 2;
        if (!(values[i] > noise))
            return -INFINITY;
        sum += ss_log_gamma(half) - half * log(SS_PI) - M_LN2 - rows / 2 * log(values[i]);
        /* Laplace's method fails on tied eigenvalues, where an angle ranges at most a turn. */
        for (int64_t j = i + 1; j < p; j++)
            sum -= 0.5 * log(fmax((1 / (j < rank ? values[j] : noise) - 1 / values[i]) *
                                      (values[i] - values[j]),
                                  2 / (SS_PI * rows)));
    }
    return sum;
}

static subspace_status project(const struct ss_projection *projection, struct ss_projected *item)
{
    SS_SCRATCH(scratch);
    const int64_t p = projection->columns;
    if (!item->ruled)
        item->index = ss_categorical(&item->rng, p, projection->fit->rank_probabilities, 1, 1);
    double *covariance = ss_reals(&scratch, p, p), *vectors = ss_reals(&scratch, item->index, p);
    SS_TRY(scratch.status);
    add_covariance(projection, item->draw, item->number, 1, covariance);
    struct ss_spectrum spectrum;
    SS_TRY(ss_spectrum_find(&scratch, p, covariance, &spectrum));
    SS_TRY(ss_spectrum_vectors(&spectrum, item->index, vectors));
    const double noise = noise_beyond(&spectrum, item->index);
    for (int64_t k = 0; k < item->index; k++)
        ss_scale(p, sqrt(fmax(spectrum.values[k] - noise, 0)), vectors + k * p);
    ss_gram(SS_TRANSPOSED, item->index, p, vectors, item->matrix);
    const subspace_draws *draws = &projection->fit->draws;
    double *scales = ss_draw(draws, ss_draws_lookup(draws, "projected_scale"), 0, item->number);
    *ss_draw(draws, ss_draws_lookup(draws, "noise"), 0, item->number) = noise;
    for (int64_t j = 0; j < p; j++) {
        item->matrix[j * p + j] += noise;
        scales[j] = sqrt(item->matrix[j * p + j]);
    }
    return SUBSPACE_OK;
}

subspace_status ss_plan_low_rank(struct ss_projection *projection)
{
    const int64_t p = projection->columns;
    double *weights = projection->fit->rank_probabilities = ss_reals(projection->lasting, p, 1);
    (void)ss_draws_declare(projection->lasting, &projection->fit->draws, "projected_scale", 1, &p);
    (void)ss_draws_declare(projection->lasting, &projection->fit->draws, "noise", 0, NULL);
    SS_TRY(projection->lasting->status);
    projection->project = project;
    if (projection->settings->factors > 0) {
        weights[projection->settings->factors] = 1;
        return SUBSPACE_OK;
    }
    double *mean = ss_reals(projection->scratch, p, p);
    SS_TRY(projection->scratch->status);
    find_mean_covariance(projection, mean);
    struct ss_spectrum spectrum;
    SS_TRY(ss_spectrum_find(projection->scratch, p, mean, &spectrum));
    for (int64_t rank = 0; rank < p; rank++)
        weights[rank] = rank > projection->settings->max_factors
                            ? -INFINITY
                            : log_evidence(&spectrum, rank, projection->rows);
    (void)ss_softmax(p, weights);
    return SUBSPACE_OK;
}
