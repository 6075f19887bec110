/*
 * Each animal's ancestry, from a table of allele counts with columns named LOCUS.ALLELE.
 *
 *     genotypes cattle.csv components=3 label_column=breed
 */
#include "example.h"

int main(int argc, char **argv)
{
    subspace_options *reader = talkative_options(), *settings = talkative_options();
    check(subspace_options_set_text(settings, "locus_separator", "."));
    read_arguments(argc, argv, "data", reader, "admixture", settings);

    subspace_data *data;
    subspace_admixture *admixture;
    check(subspace_admixture_create(settings, &admixture));
    check(subspace_data_read(argv[1], reader, &data));
    check(subspace_admixture_fit(admixture, data));
    clear_progress();

    int64_t count, rows;
    check(subspace_admixture_shape(admixture, &count, &rows, NULL));
    const int64_t cells = rows * count;
    double *proportions = allocate(3 * cells, sizeof *proportions), *lower = proportions + cells,
           *upper = lower + cells;
    int32_t *largest = allocate(rows, sizeof *largest);
    check(subspace_admixture_proportions(admixture, proportions, cells));
    const int sampled = subspace_admixture_intervals(admixture, lower, upper, cells) == SUBSPACE_OK;
    for (int64_t i = 0; i < rows; i++) {
        printf("%5ld", (long)i + 1);
        for (int64_t at = i * count; at < (i + 1) * count; at++) {
            printf("  %.2f", proportions[at]);
            if (sampled)
                printf(" (%.2f to %.2f)", lower[at], upper[at]);
            if (proportions[at] > proportions[i * count + largest[i]])
                largest[i] = (int32_t)(at % count);
        }
        putchar('\n');
    }
    print_agreement(data, largest, count);

    free(largest);
    free(proportions);
    subspace_admixture_free(admixture);
    subspace_data_free(data);
    subspace_options_free(settings);
    subspace_options_free(reader);
    return EXIT_SUCCESS;
}
