/* The choice of a format, gzip, .npy, Matrix Market and PLINK. The input's length picks `missing`.
 */
#include "data/plink.h"
#include "fuzz/fuzz.h"

/* The .fam, the .bim and the .bed, with a NUL after each of the first two. */
static void read_as_plink(const uint8_t *bytes, size_t size)
{
    SS_SCRATCH(scratch);
    const struct ss_text all = as_file(&scratch, bytes, size),
                         fam = {all.start, strchr(all.start, '\0')};
    if (fam.end == all.end)
        return;
    const struct ss_text bim = {fam.end + 1, strchr(fam.end + 1, '\0')};
    subspace_data *data;
    if (bim.end < all.end &&
        ss_parse_plink(&scratch, (struct ss_plink_files){{bim.end + 1, all.end}, bim, fam},
                       &data) == SUBSPACE_OK)
        ss_data_copy_rows(data, 0, data->rows, ss_reals(&scratch, data->rows, data->columns));
}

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
    read_as_plink(bytes, size);
    return 0;
}
