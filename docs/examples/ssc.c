/*
 * Sparse subspace clustering of a table.
 *
 *     ssc faces.csv components=10 label_column=person
 */
#include "arguments.h"

static const struct program program = {
    .purpose = "Clusters the rows of a table by sparse subspace clustering. The output has each\n"
               "row's cluster, which is empty for a row that no others explain.",
    .reader_scope = "data",
    .model_scope = "ssc",
};

int main(int argc, char **argv)
{
    subspace_options *reader = talkative_options(), *settings = talkative_options();
    const char *output = read_arguments(argc, argv, &program, reader, settings);

    subspace_data *data;
    subspace_ssc *ssc;
    int64_t count, rows;
    check(subspace_ssc_create(settings, &ssc));
    check(subspace_data_read(argv[1], reader, &data));
    check(subspace_ssc_fit(ssc, data));
    clear_progress();

    check(subspace_ssc_shape(ssc, &count, &rows, NULL));
    int32_t *labels = allocate(rows, sizeof *labels),
            *dimensions = allocate(count, sizeof *dimensions);
    check(subspace_ssc_labels(ssc, labels, rows));
    check(subspace_ssc_dimensions(ssc, dimensions, count));
    for (int64_t k = 0; k < count; k++) {
        long size = 0;
        for (int64_t i = 0; i < rows; i++)
            size += labels[i] == k;
        printf("cluster %d: %ld rows, dimension %d\n", (int)k + 1, size, dimensions[k]);
    }
    print_agreement(data, labels, count);
    const struct result results[] = {{.name = "cluster", .clusters = labels}, {0}};
    if (output)
        write_results(output, data, AS_READ, results);

    free(dimensions);
    free(labels);
    subspace_ssc_free(ssc);
    subspace_data_free(data);
    subspace_options_free(settings);
    subspace_options_free(reader);
    return EXIT_SUCCESS;
}
