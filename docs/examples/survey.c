/*
 * Groups the items of a survey, and prints each item's loading with a 90% interval.
 *
 *     survey answers.csv factors=5
 */
#include "example.h"

int main(int argc, char **argv)
{
    subspace_options *reader = talkative_options(), *settings = talkative_options();
    check(subspace_options_set_text(settings, "structure", "partition"));
    read_arguments(argc, argv, "data", reader, "covariance", settings);

    subspace_data *data;
    subspace_covariance *covariance;
    check(subspace_covariance_create(settings, &covariance));
    check(subspace_data_read(argv[1], reader, &data));
    check(subspace_covariance_fit(covariance, data));
    clear_progress();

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
    subspace_covariance_free(covariance);
    subspace_data_free(data);
    subspace_options_free(settings);
    subspace_options_free(reader);
    return EXIT_SUCCESS;
}
