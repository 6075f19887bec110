/* The caller's named values, before any model has looked at them. */
#ifndef SS_CORE_OPTIONS_H
#define SS_CORE_OPTIONS_H

#include "core/pool.h"
#include "core/run.h"

struct ss_given {
    struct ss_pool pool;
    struct ss_given *next;
    const char *name;
    int32_t type;
    const void *values; /* int64_t, double or char, by type */
    int64_t length;
};

struct subspace_options {
    struct ss_pool pool;
    struct ss_given *given;
    struct ss_callbacks callbacks;
};

#endif
