#include "covariance/running.h"

#include "covariance/matrices.h"
#include "numeric/blas.h"

static int64_t chain_size(const struct ss_running *running)
{
    return ss_pairs(running->columns) * 2 * SS_QUANTITIES;
}

/* The squares follow the means. */
static double *means_of(const struct ss_running *running, int64_t chain, enum ss_quantity quantity)
{
    return running->moments + chain * chain_size(running) +
           ss_pairs(running->columns) * 2 * quantity;
}

subspace_status ss_running_create(struct ss_pool *pool, int64_t columns, int64_t chains,
                                  int64_t length, bool covariances, struct ss_running *running)
{
    *running = (struct ss_running){.columns = columns, .chains = chains, .length = length};
    running->moments = ss_reals(pool, chains, chain_size(running));
    if (covariances)
        running->covariances = ss_reals(pool, chains, columns * columns);
    return pool->status;
}

/* Welford's update, which stays accurate when the draws hardly differ. */
static void add_value(double value, double share, double *mean, double *squares)
{
    const double step = value - *mean;
    *mean += share * step;
    *squares += step * (value - *mean);
}

void ss_running_add(const struct ss_running *running, int64_t chain, int64_t draw,
                    const double *correlation, const double *scales)
{
    const int64_t p = running->columns, pairs = ss_pairs(p);
    const double share = 1 / (double)(draw + 1);
    double *r = means_of(running, chain, SS_CORRELATION),
           *z = means_of(running, chain, SS_FISHER_Z);
    if (draw == 0)
        ss_fill(r, 0, chain_size(running));
    for (int64_t i = 1, e = 0; i < p; i++) {
        for (int64_t j = 0; j < i; j++, e++) {
            add_value(correlation[i * p + j], share, r + e, r + pairs + e);
            add_value(ss_fisher_z(correlation[i * p + j]), share, z + e, z + pairs + e);
        }
    }
    if (!running->covariances)
        return;
    double *mean = running->covariances + chain * p * p;
    for (int64_t i = 0; i < p; i++)
        for (int64_t j = 0; j < p; j++)
            mean[i * p + j] = (1 - share) * mean[i * p + j] +
                              share * correlation[i * p + j] * scales[i] * scales[j];
}

void ss_running_moments(const struct ss_running *running, enum ss_quantity quantity, double *means,
                        double *squares)
{
    const int64_t pairs = ss_pairs(running->columns);
    for (int64_t e = 0; e < pairs; e++) {
        double mean = 0, between = 0, within = 0;
        for (int64_t c = 0; c < running->chains; c++) {
            const double *own = means_of(running, c, quantity);
            add_value(own[e], 1 / (double)(c + 1), &mean, &between);
            within += own[pairs + e];
        }
        means[e] = mean;
        if (squares)
            squares[e] = within + (double)running->length * between;
    }
}

subspace_status ss_running_correlation(const struct ss_running *running, double *mean)
{
    SS_SCRATCH(scratch);
    const int64_t p = running->columns;
    double *list = ss_reals(&scratch, ss_pairs(p), 1);
    SS_TRY(scratch.status);
    ss_running_moments(running, SS_CORRELATION, list, NULL);
    ss_identity(p, mean);
    for (int64_t i = 1; i < p; i++)
        ss_copy(mean + i * p, list + ss_pairs(i), i);
    ss_mirror_lower(p, mean);
    return SUBSPACE_OK;
}

void ss_running_covariance(const struct ss_running *running, double *mean)
{
    const int64_t cells = running->columns * running->columns;
    ss_fill(mean, 0, cells);
    for (int64_t c = 0; c < running->chains; c++)
        ss_add_scaled(cells, 1 / (double)running->chains, running->covariances + c * cells, mean);
}

void ss_archive_running(struct ss_archive *archive, const struct ss_running *running)
{
    SS_ARCHIVE(archive, running->moments, running->chains * chain_size(running));
    if (running->covariances)
        SS_ARCHIVE(archive, running->covariances,
                   running->chains * running->columns * running->columns);
}
