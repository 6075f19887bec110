/* The table reader. The input's length picks the options. */
#include "data/table.h"

#include "fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    SS_SCRATCH(scratch);
    static const char *const settings[][2] = {
        {"header", "auto"},   {"label_column", "a"},   {"decimal", "comma"}, {"header", "no"},
        {"row_names", "yes"}, {"skip_columns", "b,c"}, {"missing", "-9"}};
    const char *const *setting = settings[size % SS_COUNT(settings)];
    subspace_options *options;
    subspace_data *data = NULL;
    require(subspace_options_create(&options) == SUBSPACE_OK &&
            subspace_options_set_text(options, setting[0], setting[1]) == SUBSPACE_OK);
    const subspace_status status = ss_table_parse(as_file(&scratch, bytes, size), options, &data);
    require(status != SUBSPACE_ERROR_MEMORY && (status == SUBSPACE_OK) == (data != NULL));
    int64_t rows, columns;
    if (data && subspace_data_shape(data, &rows, &columns) == SUBSPACE_OK &&
        rows * columns < 100000) {
        const char *name;
        require(subspace_data_values(data, ss_reals(&scratch, rows, columns), rows * columns) ==
                SUBSPACE_OK);
        require(subspace_data_column_name(data, columns - 1, &name) == SUBSPACE_OK &&
                strlen(name) <= 4 * size);
    }
    subspace_data_free(data);
    subspace_options_free(options);
    return 0;
}
