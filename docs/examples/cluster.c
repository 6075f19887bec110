/*
 * Clusters a table with a mixture of subspaces.
 *
 *     cluster table.csv components=3 standardize=1 label_column=species output=clusters.csv
 *
 * Any option of the reader or of the mixture may be given. Labels only judge the result.
 */
#include "arguments.h"

static const struct program program = {
    .purpose = "Clusters the rows of a table with a mixture of subspaces. The output has each\n"
               "row's cluster, its outlier score, and its probability of each cluster.",
    .reader_scope = "data",
    .model_scope = "mixture",
};

static void print_clusters(const subspace_mixture *mixture, const int32_t *clusters, int64_t rows)
{
    int64_t count, columns;
    check(subspace_mixture_shape(mixture, &count, &columns));
    double *table = allocate(count * columns, sizeof *table);
    check(subspace_mixture_dimension_probabilities(mixture, table, count * columns));

    printf("%ld rows, %ld columns\n\ncluster   rows   dimension (probability)\n", (long)rows,
           (long)columns);
    for (int64_t k = 0; k < count; k++) {
        long size = 0;
        for (int64_t i = 0; i < rows; i++)
            size += clusters[i] == k;
        printf("%7d %6ld", (int)k + 1, size);
        for (int64_t d = 0; d < columns; d++)
            if (table[k * columns + d] >= 0.005)
                printf("   %d (%.2f)", (int)d, table[k * columns + d]);
        putchar('\n');
    }
    free(table);

    double doubt;
    check(subspace_mixture_doubt(mixture, &doubt));
    printf("\ndoubt: %.2f\n", doubt);
}

static void write_rows(const char *path, const subspace_mixture *mixture, const subspace_data *data,
                       const int32_t *clusters)
{
    int64_t rows, count;
    check(subspace_data_shape(data, &rows, NULL));
    check(subspace_mixture_shape(mixture, &count, NULL));
    double *scores = allocate(rows * (1 + count), sizeof *scores), *memberships = scores + rows;
    check(subspace_mixture_outlier_scores(mixture, data, scores, rows));
    check(subspace_mixture_memberships(mixture, data, memberships, rows * count));
    const struct result results[] = {
        {.name = "cluster", .clusters = clusters},
        {.name = "outlier_score", .values = scores},
        {.name = "probability", .values = memberships, .width = count},
        {0},
    };
    write_results(path, data, AS_READ, results);
    free(scores);
}

int main(int argc, char **argv)
{
    subspace_options *reader = talkative_options(), *settings = talkative_options();
    const char *output = read_arguments(argc, argv, &program, reader, settings);

    subspace_data *data;
    subspace_mixture *mixture;
    int64_t rows, count;
    check(subspace_mixture_create(settings, &mixture));
    check(subspace_data_read(argv[1], reader, &data));
    check(subspace_data_shape(data, &rows, NULL));
    check(subspace_mixture_fit(mixture, data));

    int32_t *clusters = allocate(rows, sizeof *clusters);
    check(subspace_mixture_predict(mixture, data, clusters, rows));
    check(subspace_mixture_shape(mixture, &count, NULL));
    clear_progress();
    print_clusters(mixture, clusters, rows);
    print_agreement(data, clusters, count);
    if (output)
        write_rows(output, mixture, data, clusters);

    free(clusters);
    subspace_mixture_free(mixture);
    subspace_data_free(data);
    subspace_options_free(settings);
    subspace_options_free(reader);
    return EXIT_SUCCESS;
}
