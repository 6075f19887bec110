/* The choice of a format, gzip, .npy and Matrix Market. The input's length picks `missing`. */
#include "fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    SS_SCRATCH(scratch);
    subspace_options *options;
    subspace_data *data = NULL;
    require(subspace_options_create(&options) == SUBSPACE_OK &&
            subspace_options_set_text(options, "missing", size % 3 ? "" : "-9") == SUBSPACE_OK);
    const subspace_status status = subspace_data_read_buffer(bytes, (int64_t)size, options, &data);
    require(status != SUBSPACE_ERROR_MEMORY && (status == SUBSPACE_OK) == (data != NULL));
    int64_t rows, columns;
    if (data && subspace_data_shape(data, &rows, &columns) == SUBSPACE_OK &&
        rows * columns < 100000)
        require(subspace_data_values(data, ss_reals(&scratch, rows, columns), rows * columns) ==
                SUBSPACE_OK);
    subspace_data_free(data);
    subspace_options_free(options);
    return 0;
}
