/* The table reader. The input's length picks the options. */
#include "data/table.h"

#include "fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    SS_SCRATCH(scratch);
    static const char *const settings[][2] = {{"header", "auto"},
                                              {"label_column", "a"},
                                              {"decimal", "comma"},
                                              {"header", "no"},
                                              {"row_names", "yes"},
                                              {"skip_columns", "b,c"},
                                              {"missing", "-9"},
                                              {"missing", "8,9"},
                                              {"missing", "-9,x,\"1,5\""},
                                              {"label_column", "2"},
                                              {"keep_columns", "1,b:c,4-"},
                                              {"text_columns", "skip"},
                                              {"text_columns", "integers"},
                                              {"text_columns", "indicators"},
                                              {"answers", "x,none,y"},
                                              {"text_codes", "2,x,y\n1,z"},
                                              {"footer", "yes"}};
    subspace_options *options;
    subspace_data *data = NULL;
    require(subspace_options_create(&options) == SUBSPACE_OK &&
            subspace_options_set_int(options, "header_rows", size % 5 ? 1 : 2) == SUBSPACE_OK);
    const size_t count = SS_COUNT(settings), picks[] = {size % count, size / count % count};
    for (int i = 0; i < SS_COUNT(picks); i++)
        require(subspace_options_set_text(options, settings[picks[i]][0], settings[picks[i]][1]) ==
                SUBSPACE_OK);
    const subspace_status status = ss_table_parse(as_file(&scratch, bytes, size), options, &data);
    require(status != SUBSPACE_ERROR_MEMORY && (status == SUBSPACE_OK) == (data != NULL));
    int64_t rows, columns;
    if (data && subspace_data_shape(data, &rows, &columns) == SUBSPACE_OK &&
        rows * columns < 100000) {
        const char *name;
        require(subspace_data_values(data, ss_reals(&scratch, rows, columns), rows * columns) ==
                SUBSPACE_OK);
        require(subspace_data_column_name(data, columns - 1, &name) == SUBSPACE_OK &&
                strlen(name) <= 4 * size + 8);
        require(subspace_data_row_name(data, rows - 1, &name) == SUBSPACE_OK &&
                strlen(name) <= 4 * size);
        int64_t *lines = SS_NEW(&scratch, int64_t, rows);
        if (subspace_data_row_lines(data, lines, rows) == SUBSPACE_OK)
            for (int64_t i = 0; i < rows; i++)
                require(lines[i] > (i > 0 ? lines[i - 1] : 0));
    }
    subspace_data_free(data);
    subspace_options_free(options);
    return 0;
}
