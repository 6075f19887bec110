/* Samples a banana-shaped density by Riemannian Hamiltonian Monte Carlo. */
#include "arguments.h"

static const struct program program = {
    .purpose = "Samples a banana-shaped density, by default with method=rmhmc.",
    .model_scope = "mcmc",
};

/* x is standard normal, and y is normal about x^2 with deviation 1. */
static int32_t banana(void *user, const double *position, int64_t dimension, double *log_density,
                      double *gradient)
{
    (void)user, (void)dimension;
    const double x = position[0], gap = position[1] - x * x;
    *log_density = -(x * x + gap * gap) / 2;
    if (gradient) {
        gradient[0] = x * (2 * gap - 1);
        gradient[1] = -gap;
    }
    return 0;
}

/* The Fisher information, and its derivatives in x and then in y. */
static int32_t information(void *user, const double *position, int64_t dimension, double *metric,
                           double *derivatives)
{
    (void)user, (void)dimension;
    const double x = position[0], values[] = {1 + 4 * x * x, -2 * x, -2 * x, 1},
                 slopes[8] = {8 * x, -2, -2, 0};
    memcpy(metric, values, sizeof values);
    if (derivatives)
        memcpy(derivatives, slopes, sizeof slopes);
    return 0;
}

int main(int argc, char **argv)
{
    subspace_options *options = talkative_options();
    subspace_mcmc *mcmc;
    check(subspace_options_set_text(options, "method", "rmhmc"));
    read_arguments(argc, argv, &program, NULL, options);
    check(subspace_mcmc_create(options, &mcmc));
    check(subspace_mcmc_set_target(mcmc, 2, banana, information, NULL));

    const double start[] = {0.5, 1};
    double gradient_error, metric_error, means[2], errors[2];
    check(subspace_mcmc_check(mcmc, start, 2, &gradient_error, &metric_error));
    printf("errors of the derivatives: %.1e and %.1e\n", gradient_error, metric_error);

    subspace_draws *draws;
    int32_t converged;
    check(subspace_mcmc_sample(mcmc, start, 2));
    clear_progress();
    check(subspace_mcmc_converged(mcmc, &converged));
    check(subspace_mcmc_draws(mcmc, &draws));
    check(subspace_draws_summary(draws, "position", "mean", means, 2));
    check(subspace_draws_summary(draws, "position", "mcse", errors, 2));
    printf("means: %.2f +- %.2f and %.2f +- %.2f (exactly 0 and 1)\n", means[0], errors[0],
           means[1], errors[1]);
    printf("converged: %s\n", converged ? "yes" : "no");

    subspace_draws_free(draws);
    subspace_mcmc_free(mcmc);
    subspace_options_free(options);
    return EXIT_SUCCESS;
}
