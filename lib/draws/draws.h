/* How samplers build a draws handle. */
#ifndef SS_DRAWS_DRAWS_H
#define SS_DRAWS_DRAWS_H

#include "store/archive.h"

enum { SS_MAX_AXES = 4 };

struct ss_draw_array {
    struct ss_draw_array *next;
    const char *name;
    int64_t axes, shape[SS_MAX_AXES], elements;
    double *values; /* chains x length x elements */
};

struct subspace_draws {
    struct ss_pool pool; /* empty in a set that lives inside a model's pool */
    int64_t chains, length;
    struct ss_draw_array *arrays;
    /* Literals or NULL: arrays that were too large to keep, and an option that also drops them. */
    const char *omitted[2], *keeping_option;
};

/* Appends a zeroed array. NULL, with the pool's status set and `draws` unchanged, on failure. */
struct ss_draw_array *ss_draws_declare(struct ss_pool *pool, subspace_draws *draws,
                                       const char *name, int64_t axes, const int64_t *shape);

/* Where one draw of an array goes. */
static inline double *ss_draw(const subspace_draws *draws, const struct ss_draw_array *array,
                              int64_t chain, int64_t draw)
{
    return array->values + (chain * draws->length + draw) * array->elements;
}

/* NULL if there is no such array. */
struct ss_draw_array *ss_draws_lookup(const subspace_draws *draws, const char *name);

/* Each element's mean over all chains. */
void ss_draws_mean(const subspace_draws *draws, const struct ss_draw_array *array, double *mean);

subspace_status ss_draws_find(const subspace_draws *draws, const char *name,
                              const struct ss_draw_array **array);

/* A copy that the caller of a model's _draws function owns. */
subspace_status ss_draws_copy(const subspace_draws *draws, subspace_draws **out);

/* Beyond these the chains disagree, or are too short for R-hat itself to be trusted. */
#define SS_LARGEST_RHAT 1.05
#define SS_SMALLEST_ESS 100.0

/* The element that is furthest from having converged. */
struct ss_worst_element {
    const char *name; /* of its array; NULL if all have converged */
    int64_t element;
    double rhat, ess;
    double shortfall; /* the factor by which it misses the further bar */
};

/*
 * Replaces `worst`, which starts zeroed, if the array has a worse element. Only the 64 elements
 * that move most slowly are judged.
 */
subspace_status ss_draws_judge(const subspace_draws *draws, const char *name,
                               struct ss_worst_element *worst);

/* The whole set, which loading allocates; and only each chain's first `kept` draws, in one that is
 * declared already. */
void ss_archive_draws(struct ss_archive *archive, subspace_draws *draws);
void ss_archive_draw_values(struct ss_archive *archive, const subspace_draws *draws, int64_t kept);

/* Fails the archive unless the set has this array, with this many elements. */
void ss_archive_require_draws(struct ss_archive *archive, const subspace_draws *draws,
                              const char *name, int64_t elements);

#endif
