#include "geometry/projector.h"
#include "store/envelope.h"

void ss_archive_basis(struct ss_archive *archive, int64_t ambient, struct ss_basis *basis)
{
    ss_archive_int(archive, &basis->ambient, ambient, ambient);
    ss_archive_int(archive, &basis->dimension, 0, ambient);
    ss_archive_reals(archive, &basis->rows, basis->dimension, ambient);
}

void ss_archive_flat(struct ss_archive *archive, int64_t ambient, struct ss_flat *flat)
{
    ss_archive_basis(archive, ambient, &flat->basis);
    if (ss_archive_has(archive, flat->offset))
        ss_archive_reals(archive, &flat->offset, ambient, 1);
}

static subspace_status create_of_any_size(const subspace_options *options, subspace_projector **out)
{
    return subspace_projector_create(INT32_MAX, options, out);
}

static subspace_status describe_projector(struct ss_archive *archive, void *handle)
{
    subspace_projector *projector = handle;
    int64_t count = projector->count;
    ss_archive_int(archive, &projector->ambient, ss_max(projector->settings.dimension, 1),
                   INT32_MAX);
    ss_archive_int(archive, &count, 0, INT32_MAX);
    for (int64_t i = 0; i < count; i++) {
        SS_SCRATCH(scratch);
        struct ss_flat flat = archive->loading ? (struct ss_flat){0} : projector->flats[i];
        archive->pool = &scratch;
        ss_archive_flat(archive, projector->ambient, &flat);
        ss_archive_int(archive, &flat.span_rows, flat.basis.dimension, INT32_MAX);
        ss_archive_reals(archive, &flat.span, flat.span_rows, projector->ambient);
        archive->pool = NULL;
        SS_TRY(archive->status);
        if (archive->loading)
            SS_TRY(ss_projector_add(projector, flat));
    }
    return archive->status;
}

SS_DEFINE_STORAGE(projector, create_of_any_size, describe_projector)
