/*
 * Each individual's ancestry, from PLINK's .bed or .raw, or from a table of allele counts with
 * columns named LOCUS.ALLELE.
 *
 *     genotypes people.bed components=0
 *     genotypes cattle.csv components=3 label_column=breed
 */
#include "arguments.h"

static const struct program program = {
    .purpose =
        "Prints each individual's ancestry. For PLINK's .bed and .raw, ploidy=2 and\n"
        "method=em are the defaults; for other tables, locus_separator=. is. The output has\n"
        "each one's largest population, its proportions and, from a sampler, their bounds.",
    .reader_scope = "data",
    .model_scope = "admixture",
};

static int ends_with(const char *text, const char *end)
{
    return strlen(text) >= strlen(end) && strcmp(text + strlen(text) - strlen(end), end) == 0;
}

/* Fills in what the arguments left unsaid. Returns whether the labels name the individuals. */
static int suit_options(const char *path, subspace_options *reader, subspace_options *settings)
{
    const int raw = ends_with(path, ".raw"), plink = raw || ends_with(path, ".bed");
    if (!is_set(settings, "ploidy") && !is_set(settings, "locus_separator") &&
        !is_set(settings, "loci"))
        check(plink ? subspace_options_set_int(settings, "ploidy", 2)
                    : subspace_options_set_text(settings, "locus_separator", "."));
    if (plink && !is_set(settings, "method")) /* sampling thousands of SNPs takes long */
        check(subspace_options_set_text(settings, "method", "em"));
    if (!raw || is_set(reader, "label_column") || is_set(reader, "skip_columns"))
        return 0;
    check(subspace_options_set_text(reader, "label_column", "IID"));
    check(subspace_options_set_text(reader, "skip_columns", "FID,PAT,MAT,SEX,PHENOTYPE"));
    return 1;
}

int main(int argc, char **argv)
{
    subspace_options *reader = talkative_options(), *settings = talkative_options();
    const char *output = read_arguments(argc, argv, &program, reader, settings);
    const int named = suit_options(argv[1], reader, settings);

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
    int32_t *largest = allocate(2 * rows, sizeof *largest), *labels = largest + rows;
    if (named)
        check(subspace_data_file_labels(data, labels, rows, NULL));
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
        const char *name;
        check(named && labels[i] >= 0 ? subspace_data_label_name(data, labels[i], &name)
                                      : subspace_data_row_name(data, i, &name));
        printf("%s%s\n", name[0] ? "  " : "", name);
    }
    if (!named)
        print_agreement(data, largest, count);
    const struct result results[] = {
        {.name = "population", .clusters = largest},
        {.name = "proportion", .values = proportions, .width = count},
        {.name = sampled ? "lower" : NULL, .values = lower, .width = count},
        {.name = "upper", .values = upper, .width = count},
        {0},
    };
    if (output)
        write_results(output, data, named ? LABELS_ARE_NAMES : AS_READ, results);

    free(largest);
    free(proportions);
    subspace_admixture_free(admixture);
    subspace_data_free(data);
    subspace_options_free(settings);
    subspace_options_free(reader);
    return EXIT_SUCCESS;
}
