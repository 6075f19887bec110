#include "draws/draws.h"

void ss_archive_draws(struct ss_archive *archive, subspace_draws *draws)
{
    ss_archive_int(archive, &draws->chains, 0, INT32_MAX);
    ss_archive_int(archive, &draws->length, 0, INT32_MAX);
    for (struct ss_draw_array **link = &draws->arrays; ss_archive_has(archive, *link);
         link = &(*link)->next) {
        SS_ARCHIVE_NEW(archive, *link, struct ss_draw_array, 1);
        struct ss_draw_array *array = *link;
        if (!array)
            return;
        ss_archive_text(archive, &array->name);
        ss_archive_int(archive, &array->axes, 0, SS_MAX_AXES);
        int64_t elements = 1;
        for (int64_t axis = 0; axis < array->axes; axis++) {
            ss_archive_int(archive, &array->shape[axis], 0, INT32_MAX);
            elements = ss_product(elements, array->shape[axis]);
        }
        if (archive->loading)
            array->elements = elements;
        ss_archive_require(archive, draws->chains > 0 && draws->length > 0, "a number of draws");
        ss_archive_reals(archive, &array->values, draws->chains * draws->length, elements);
    }
}

void ss_archive_draw_values(struct ss_archive *archive, const subspace_draws *draws, int64_t kept)
{
    for (const struct ss_draw_array *array = draws->arrays; array; array = array->next)
        for (int64_t chain = 0; chain < draws->chains; chain++)
            SS_ARCHIVE(archive, ss_draw(draws, array, chain, 0), kept * array->elements);
}

void ss_archive_require_draws(struct ss_archive *archive, const subspace_draws *draws,
                              const char *name, int64_t elements)
{
    if (archive->status != SUBSPACE_OK)
        return;
    const struct ss_draw_array *array = ss_draws_lookup(draws, name);
    ss_archive_require(archive, array && array->elements == elements, "an array of draws");
}
