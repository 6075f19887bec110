#include "draws/draws.h"

#include "core/memory.h"

struct ss_draw_array *ss_draws_declare(struct ss_pool *pool, subspace_draws *draws,
                                       const char *name, int64_t axes, const int64_t *shape)
{
    struct ss_draw_array description = {
        .name = ss_duplicate_text(pool, name), .axes = axes, .elements = 1};
    for (int64_t axis = 0; axis < axes; axis++) {
        description.shape[axis] = shape[axis];
        description.elements = ss_product(description.elements, shape[axis]);
    }
    double elements = (double)description.elements;
    for (const struct ss_draw_array *array = draws->arrays; array; array = array->next)
        elements += (double)array->elements;
    if (pool->status == SUBSPACE_OK)
        pool->status = ss_check_memory(
            sizeof(double) * (double)(draws->chains * draws->length) * elements,
            "lower the option 'draws' or 'chains'", "%" PRId64 " draws of %.0f numbers",
            draws->chains * draws->length, elements);
    description.values = ss_reals(pool, draws->chains * draws->length, description.elements);
    struct ss_draw_array **end = &draws->arrays;
    while (*end)
        end = &(*end)->next;
    *end = ss_duplicate(pool, &description, 1, sizeof description);
    return *end;
}

struct ss_draw_array *ss_draws_lookup(const subspace_draws *draws, const char *name)
{
    struct ss_draw_array *array = draws->arrays;
    while (array && strcmp(array->name, name) != 0)
        array = array->next;
    return array;
}

subspace_status ss_draws_find(const subspace_draws *draws, const char *name,
                              const struct ss_draw_array **array)
{
    SS_NOT_NULL(draws);
    SS_NOT_NULL(name);
    *array = ss_draws_lookup(draws, name);
    if (*array)
        return SUBSPACE_OK;
    bool omitted = false;
    for (int i = 0; i < SS_COUNT(draws->omitted); i++)
        omitted |= draws->omitted[i] && strcmp(draws->omitted[i], name) == 0;
    if (omitted && draws->keeping_option)
        return SS_FAIL(SUBSPACE_ERROR_ARGUMENT,
                       "the model has only running summaries of '%s': its draws were too large "
                       "for the memory, or the option '%s' is 0; to keep them, leave that at 1 "
                       "and lower 'draws' or 'chains'",
                       name, draws->keeping_option);
    if (omitted)
        return SS_FAIL(SUBSPACE_ERROR_ARGUMENT,
                       "the draws of '%s' were too large for the memory, so the model has only "
                       "their average; lower the option 'draws' or 'chains' to keep them",
                       name);
    char known[SS_MESSAGE_SIZE / 2] = "";
    for (const struct ss_draw_array *other = draws->arrays; other; other = other->next) {
        const size_t used = strlen(known);
        ss_format(known + used, sizeof known - used, "%s%s", used ? ", " : "", other->name);
    }
    return SS_FAIL(SUBSPACE_ERROR_ARGUMENT, "there are no draws named '%.80s'; there are: %s", name,
                   known);
}

static int64_t total_values(const subspace_draws *draws, const struct ss_draw_array *array)
{
    return draws->chains * draws->length * array->elements;
}

static subspace_status add_copy(struct ss_pool *pool, subspace_draws *draws, const char *name,
                                int64_t axes, const int64_t *shape, const double *values)
{
    const struct ss_draw_array *array = ss_draws_declare(pool, draws, name, axes, shape);
    SS_TRY(pool->status);
    ss_copy(array->values, values, total_values(draws, array));
    return SUBSPACE_OK;
}

subspace_status ss_draws_copy(const subspace_draws *draws, subspace_draws **out)
{
    if (draws->chains == 0)
        return SS_FAIL(SUBSPACE_ERROR_STATE, "draws need a sampler; see the option 'method'");
    SS_SCRATCH(pool);
    subspace_draws *copy = SS_NEW(&pool, subspace_draws, 1);
    SS_TRY(pool.status);
    copy->chains = draws->chains;
    copy->length = draws->length;
    memcpy(copy->omitted, draws->omitted, sizeof copy->omitted);
    copy->keeping_option = draws->keeping_option;
    for (const struct ss_draw_array *array = draws->arrays; array; array = array->next)
        SS_TRY(add_copy(&pool, copy, array->name, array->axes, array->shape, array->values));
    ss_pool_adopt(&copy->pool, &pool);
    *out = copy;
    return SUBSPACE_OK;
}

subspace_status subspace_draws_create(int64_t chains, int64_t draws_per_chain, subspace_draws **out)
{
    SS_CLEAR_OUT(out);
    SS_TRY(ss_check_extent("chains", chains));
    SS_TRY(ss_check_extent("draws_per_chain", draws_per_chain));
    return ss_draws_copy(&(subspace_draws){.chains = chains, .length = draws_per_chain}, out);
}

void subspace_draws_free(subspace_draws *draws)
{
    if (draws)
        ss_pool_release(&draws->pool);
}

subspace_status subspace_draws_add(subspace_draws *draws, const char *name, const int64_t *shape,
                                   int64_t axes, const double *values, int64_t length)
{
    SS_NOT_NULL(draws);
    SS_NOT_NULL(name);
    SS_NOT_NULL(values);
    SS_TRY(ss_check_index("axes", axes, SS_MAX_AXES + 1));
    if (!name[0] || ss_draws_lookup(draws, name))
        return SS_FAIL(SUBSPACE_ERROR_ARGUMENT, "the name '%.80s' is empty or already in use",
                       name);
    int64_t needed = draws->chains * draws->length;
    for (int64_t axis = 0; axis < axes; axis++) {
        SS_NOT_NULL(shape);
        SS_TRY(ss_check_extent("shape", shape[axis]));
        needed = ss_product(needed, shape[axis]);
    }
    SS_TRY(ss_check_length("values", length, needed));
    if (length != needed)
        return SS_FAIL(SUBSPACE_ERROR_ARGUMENT,
                       "'values' has length %" PRId64 "; this shape has %" PRId64, length, needed);
    SS_SCRATCH(pool);
    SS_TRY(add_copy(&pool, draws, name, axes, shape, values));
    ss_pool_adopt(&draws->pool, &pool);
    return SUBSPACE_OK;
}

static int64_t count_arrays(const subspace_draws *draws)
{
    int64_t count = 0;
    for (const struct ss_draw_array *array = draws->arrays; array; array = array->next)
        count++;
    return count;
}

subspace_status subspace_draws_size(const subspace_draws *draws, int64_t *chains,
                                    int64_t *draws_per_chain, int64_t *arrays)
{
    SS_NOT_NULL(draws);
    if (chains)
        *chains = draws->chains;
    if (draws_per_chain)
        *draws_per_chain = draws->length;
    if (arrays)
        *arrays = count_arrays(draws);
    return SUBSPACE_OK;
}

subspace_status subspace_draws_name(const subspace_draws *draws, int64_t index, const char **name)
{
    SS_CLEAR_OUT(name);
    SS_NOT_NULL(draws);
    SS_TRY(ss_check_index("index", index, count_arrays(draws)));
    for (const struct ss_draw_array *array = draws->arrays; array && index >= 0;
         array = array->next, index--)
        *name = array->name;
    return SUBSPACE_OK;
}

subspace_status subspace_draws_shape(const subspace_draws *draws, const char *name, int64_t *shape,
                                     int64_t length, int64_t *axes)
{
    SS_NOT_NULL(axes);
    const struct ss_draw_array *array;
    SS_TRY(ss_draws_find(draws, name, &array));
    SS_OUTPUT(shape, length, array->axes);
    memcpy(shape, array->shape, (size_t)array->axes * sizeof *shape);
    *axes = array->axes;
    return SUBSPACE_OK;
}

subspace_status subspace_draws_values(const subspace_draws *draws, const char *name, double *values,
                                      int64_t length)
{
    const struct ss_draw_array *array;
    SS_TRY(ss_draws_find(draws, name, &array));
    SS_OUTPUT(values, length, total_values(draws, array));
    ss_copy(values, array->values, total_values(draws, array));
    return SUBSPACE_OK;
}
