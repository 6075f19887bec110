/*
 * Fits three models to rows that are spread over MPI processes, and checks each against the fit of
 * one process that has them all.
 *
 *     mpicc mpi.c $(pkg-config --cflags --libs subspace) -lm -o mpi && mpirun -n 4 ./mpi
 */
#include "arguments.h"

#include <math.h>
#include <mpi.h>

static const struct program program = {
    .purpose = "Under mpirun, checks fits to rows spread over processes against one process's.",
};

enum { ROWS = 6000, COLUMNS = 6, RESULTS = COLUMNS * COLUMNS };
enum model { EM, GIBBS, COVARIANCE, TOPICS, MODELS };

/* All that the library needs of MPI. */
static int32_t all_reduce(void *user, int32_t operation, double *values, int64_t length)
{
    MPI_Op operations[] = {[SUBSPACE_REDUCE_SUM] = MPI_SUM,
                           [SUBSPACE_REDUCE_MINIMUM] = MPI_MIN,
                           [SUBSPACE_REDUCE_MAXIMUM] = MPI_MAX};
    return MPI_Allreduce(MPI_IN_PLACE, values, (int)length, MPI_DOUBLE, operations[operation],
                         *(MPI_Comm *)user) != MPI_SUCCESS;
}

/* A real program would read its own rows from a file. These are counts from two noisy lines. */
static subspace_data *make_rows(int64_t first, int64_t end, double *values)
{
    for (int64_t i = first; i < end; i++) {
        const double along = 3 + fmod(1e4 * fabs(sin((double)i)), 4);
        for (int64_t j = 0; j < COLUMNS; j++)
            values[(i - first) * COLUMNS + j] =
                round(((j < 3) == (i % 3 == 0) ? along : 0) +
                      fmod(1e4 * fabs(sin((double)(7 * i + j + 1))), 3));
    }
    subspace_data *data = NULL;
    if (end > first)
        check(subspace_data_dense(values, end - first, COLUMNS, COLUMNS, 1, &data));
    return data;
}

static subspace_status fit(enum model model, subspace_options *options, const subspace_data *data,
                           double *results)
{
    subspace_mixture *mixture = NULL;
    subspace_covariance *covariance = NULL;
    subspace_topics *topics = NULL;
    subspace_status status;
    check(subspace_options_set_int(options, "threads", 1));
    check(subspace_options_set_int(options, "chains", 1));
    if (model == COVARIANCE) {
        check(subspace_options_set_int(options, "thin", 1));
        check(subspace_covariance_create(options, &covariance));
        if ((status = subspace_covariance_fit(covariance, data)) == SUBSPACE_OK)
            check(subspace_covariance_mean(covariance, results, RESULTS));
    } else if (model == TOPICS) {
        check(subspace_options_set_int(options, "topics", 2));
        check(subspace_topics_create(options, &topics));
        if ((status = subspace_topics_fit(topics, data)) == SUBSPACE_OK)
            check(subspace_topics_vectors(topics, results, RESULTS));
    } else {
        check(subspace_options_set_int(options, "components", 2));
        check(subspace_options_set_text(options, "method", model == EM ? "em" : "gibbs"));
        check(subspace_mixture_create(options, &mixture));
        if ((status = subspace_mixture_fit(mixture, data)) == SUBSPACE_OK)
            check(subspace_mixture_means(mixture, results, RESULTS));
    }
    subspace_mixture_free(mixture);
    subspace_covariance_free(covariance);
    subspace_topics_free(topics);
    subspace_options_free(options);
    return status;
}

static int32_t cancel(void *user, const char *stage, int64_t done, int64_t total)
{
    (void)user, (void)stage, (void)total;
    return done > 1;
}

/* Unequal shares, and from three ranks on, an empty one. */
static int64_t first_row_of(int rank, int ranks)
{
    const int64_t place = rank == 2 && ranks > 2 ? 1 : rank;
    return ROWS * place * place / ranks / ranks;
}

static subspace_options *spread_options(MPI_Comm *world, int rank, int ranks)
{
    subspace_options *options;
    check(subspace_options_create(&options));
    check(subspace_options_set_reduce(options, all_reduce, world, rank, ranks,
                                      first_row_of(rank, ranks)));
    return options;
}

int main(int argc, char **argv)
{
    offer_help(argc, argv, &program);
    static const char *const names[] = {"mixture, em", "mixture, gibbs", "covariance", "topics"};
    static double own_values[ROWS * COLUMNS], all_values[ROWS * COLUMNS];
    MPI_Comm world = MPI_COMM_WORLD;
    int rank, ranks, provided, wrong = 0;
    MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
    /* The library and its BLAS have threads, though only the calling one reaches all_reduce(). */
    if (provided < MPI_THREAD_FUNNELED) {
        (void)fputs("This MPI does not allow threads: MPI_THREAD_FUNNELED is needed.\n", stderr);
        MPI_Finalize();
        return EXIT_FAILURE;
    }
    MPI_Comm_rank(world, &rank);
    MPI_Comm_size(world, &ranks);
    subspace_data *own = make_rows(first_row_of(rank, ranks), first_row_of(rank + 1, ranks),
                                   own_values),
                  *all = make_rows(0, ROWS, all_values);

    for (enum model model = EM; model < MODELS; model++) {
        double spread[RESULTS] = {0}, alone[RESULTS] = {0}, gap = 0;
        check(fit(model, spread_options(&world, rank, ranks), own, spread));
        if (rank == 0) {
            check(fit(model, spread_options(&world, 0, 1), all, alone));
            for (int i = 0; i < RESULTS; i++)
                gap = fmax(gap, fabs(spread[i] - alone[i]));
            printf("%-15s differs from one process by %.1e\n", names[model], gap);
            wrong |= !(gap < (model == EM || model == TOPICS ? 1e-9 : 0.02));
        }

        /* A cancellation or an error on the last rank ends the call on every rank. */
        subspace_options *options = spread_options(&world, rank, ranks);
        check(subspace_options_set_progress(options, rank == ranks - 1 ? cancel : NULL, NULL));
        wrong |= fit(model, options, own, spread) != SUBSPACE_CANCELLED;
        const double held = own_values[0];
        own_values[0] = rank == ranks - 1 ? INFINITY : held;
        wrong |=
            fit(model, spread_options(&world, rank, ranks), own, spread) != SUBSPACE_ERROR_DATA;
        own_values[0] = held;
    }

    subspace_data_free(own);
    subspace_data_free(all);
    MPI_Finalize();
    return wrong ? EXIT_FAILURE : EXIT_SUCCESS;
}
