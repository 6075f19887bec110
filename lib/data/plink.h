/* PLINK 1 binary genotypes: a .bed file, with its SNPs in a .bim and its people in a .fam. */
#ifndef SS_DATA_PLINK_H
#define SS_DATA_PLINK_H

#include "core/run.h"
#include "data/data.h"
#include "store/file.h"

static inline bool ss_is_plink(struct ss_text bytes)
{
    return ss_starts_with(bytes, "\x6C\x1B\1", 3) || ss_starts_with(bytes, "\x6C\x1B\0", 3);
}

struct ss_plink_files {
    struct ss_text bed, bim, fam;
};

/* Reads the .bim and .fam that stand beside the .bed file at `path`, which may be NULL. */
subspace_status ss_read_plink_lists(struct ss_pool *pool, const struct ss_run *run,
                                    const char *path, struct ss_plink_files *files);

/* Data in `pool` that borrows the bytes of the .bed file. The other two end with a NUL. */
subspace_status ss_parse_plink(struct ss_pool *pool, struct ss_plink_files files,
                               subspace_data **data);

#endif
