/*
 * Groups the items of a survey, and prints each item's loading with a 90% interval; or prints a
 * factor analysis.
 *
 *     survey answers.csv factors=5
 *     survey answers.csv structure=factors rotation=varimax
 */
#include "arguments.h"

static const struct program program = {
    .purpose =
        "Groups the items of a survey (structure=partition, the default here), or prints a\n"
        "factor analysis (structure=factors). The output has each row's score on each factor.",
    .reader_scope = "data",
    .model_scope = "covariance",
};

static void print_groups(const subspace_covariance *covariance, const subspace_data *data)
{
    int64_t count, items;
    subspace_draws *draws;
    check(subspace_covariance_shape(covariance, &count, &items));
    int32_t *groups = allocate(items, sizeof *groups);
    double *loadings = allocate(3 * items, sizeof *loadings), *bounds = loadings + items;
    check(subspace_covariance_groups(covariance, groups, items));
    check(subspace_covariance_loadings(covariance, loadings, items));
    check(subspace_covariance_draws(covariance, &draws));
    check(subspace_draws_quantiles(draws, "loading", (const double[]){0.05, 0.95}, 2, bounds,
                                   2 * items));
    for (int64_t g = 0; g < count; g++) {
        printf("group %d\n", (int)g + 1);
        for (int64_t j = 0; j < items; j++) {
            const char *name;
            check(subspace_data_column_name(data, j, &name));
            if (groups[j] == g)
                printf("  %3d %-24s %5.2f  (%5.2f to %5.2f)\n", (int)j + 1, name, loadings[j],
                       bounds[j], bounds[items + j]);
        }
    }
    free(loadings);
    free(groups);
    subspace_draws_free(draws);
}

static void print_factors(const subspace_covariance *covariance, const subspace_data *data)
{
    int64_t count, items;
    check(subspace_covariance_shape(covariance, &count, &items));
    const int64_t cells = items * count;
    double *loadings = allocate(3 * cells, sizeof *loadings), *lower = loadings + cells,
           *upper = lower + cells, *uniquenesses = allocate(items, sizeof *uniquenesses),
           *correlations = allocate(count * count, sizeof *correlations);
    check(subspace_covariance_factor_loadings(covariance, 0.9, loadings, lower, upper, cells));
    check(subspace_covariance_uniquenesses(covariance, uniquenesses, items));
    check(subspace_covariance_factor_correlations(covariance, correlations, count * count));
    printf("loadings on %d factors (* where the 90%% interval leaves out 0), then uniqueness\n",
           (int)count);
    for (int64_t j = 0; j < items; j++) {
        const char *name;
        check(subspace_data_column_name(data, j, &name));
        printf("  %3d %-24s", (int)j + 1, name);
        for (int64_t at = j * count; at < (j + 1) * count; at++)
            printf(" %5.2f%c", loadings[at], lower[at] > 0 || upper[at] < 0 ? '*' : ' ');
        printf("  %5.2f\n", uniquenesses[j]);
    }
    puts("factor correlations");
    for (int64_t a = 0; a < count; a++) {
        printf("  %3d %-23s", (int)a + 1, "");
        for (int64_t b = 0; b <= a; b++)
            printf("  %5.2f", correlations[a * count + b]);
        putchar('\n');
    }
    free(correlations);
    free(uniquenesses);
    free(loadings);
}

static void write_rows(const char *path, const subspace_covariance *covariance,
                       const subspace_data *data)
{
    int64_t rows, count;
    check(subspace_data_shape(data, &rows, NULL));
    check(subspace_covariance_shape(covariance, &count, NULL));
    double *scores = allocate(rows * count, sizeof *scores);
    check(subspace_covariance_scores(covariance, data, scores, rows * count));
    const struct result results[] = {{.name = "score", .values = scores, .width = count}, {0}};
    write_results(path, data, AS_READ, results);
    free(scores);
}

int main(int argc, char **argv)
{
    subspace_options *reader = talkative_options(), *settings = talkative_options();
    check(subspace_options_set_text(settings, "structure", "partition"));
    const char *output = read_arguments(argc, argv, &program, reader, settings);

    subspace_data *data;
    subspace_covariance *covariance;
    check(subspace_covariance_create(settings, &covariance));
    check(subspace_data_read(argv[1], reader, &data));
    check(subspace_covariance_fit(covariance, data));
    clear_progress();

    const char *structure;
    check(subspace_options_get_text(settings, "structure", &structure));
    if (strcmp(structure, "factors") == 0)
        print_factors(covariance, data);
    else
        print_groups(covariance, data);
    if (output)
        write_rows(output, covariance, data);

    subspace_covariance_free(covariance);
    subspace_data_free(data);
    subspace_options_free(settings);
    subspace_options_free(reader);
    return EXIT_SUCCESS;
}
