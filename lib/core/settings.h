/* A scope's option table, and how it turns the caller's options into a checked settings struct. */
#ifndef SS_CORE_SETTINGS_H
#define SS_CORE_SETTINGS_H

#include "core/pool.h"
#include "core/run.h"

struct ss_int_list {
    const int64_t *values;
    int64_t length;
};

struct ss_real_list {
    const double *values;
    int64_t length;
};

struct ss_option {
    const char *name;
    int32_t type;
    size_t offset;
    double default_value, minimum, maximum;
    const char *choices;
    const char *help;
};

struct ss_option_table {
    const char *scope;
    const struct ss_option *options;
    int64_t count;
};

/*
 * Table rows. The file defines SS_SETTINGS as its settings struct, which starts with
 * `struct ss_run run`; an option is stored in the member of the same name. Integers are int64_t,
 * and so is a choice, as its position in "first|second|...".
 */
#define SS_ROW(name, type, value, low, high, choices, help)                                    \
    {                                                                                          \
#name, SUBSPACE_OPTION_##type, offsetof(SS_SETTINGS, name), value, low, high, choices, \
            help                                                                               \
    }
#define SS_INT(name, value, low, high, help) SS_ROW(name, INT, value, low, high, "", help)
#define SS_REAL(name, value, low, high, help) SS_ROW(name, REAL, value, low, high, "", help)
#define SS_CHOICE(name, choices, help) SS_ROW(name, TEXT, 0, 0, 0, choices, help)
#define SS_TEXT(name, help) SS_ROW(name, TEXT, 0, 0, 0, "", help)
#define SS_INTS(name, low, high, help) SS_ROW(name, INTS, 0, low, high, "", help)
#define SS_REALS(name, low, high, help) SS_ROW(name, REALS, 0, low, high, "", help)

#define SS_RUN_ROW(name, low, high, help)                                                 \
    {                                                                                     \
#name, SUBSPACE_OPTION_INT, offsetof(struct ss_run, name), 0, low, high, "", help \
    }
#define SS_THREADS_OPTION                                                                     \
    SS_RUN_ROW(threads, 0, 1024,                                                              \
               "Most threads to use; 0 means the CPUs that this process may use, within its " \
               "quota and OMP_NUM_THREADS.")
#define SS_RUN_OPTIONS                                                                       \
    SS_RUN_ROW(seed, -0x1p63, 0x1p63, "Seed of any random choices that take no generator."), \
        SS_THREADS_OPTION

#define SS_SAMPLER_OPTIONS(default_warmup, default_draws)                                      \
    SS_INT(chains, 4, 1, 1024, "Markov chains."),                                              \
        SS_INT(warmup, default_warmup, 0, 1e9, "Draws discarded at the start of each chain."), \
        SS_INT(draws, default_draws, 1, 1e9, "Draws kept per chain.")

/* Fills `settings` from the defaults and `options`. Text, lists and notes go in `pool`. */
subspace_status ss_settings_read(const struct ss_option_table *table,
                                 const subspace_options *options, struct ss_pool *pool,
                                 void *settings);

/* Defines subspace_NAME_create. `settle` checks the settings together, and may complete them. */
#define SS_DEFINE_CREATE(NAME, settle)                                                     \
    subspace_status subspace_##NAME##_create(const subspace_options *options,              \
                                             subspace_##NAME **out)                        \
    {                                                                                      \
        SS_CLEAR_OUT(out);                                                                 \
        SS_SCRATCH(pool);                                                                  \
        subspace_##NAME *handle = SS_NEW(&pool, subspace_##NAME, 1);                       \
        SS_TRY(pool.status);                                                               \
        SS_TRY(ss_settings_read(&ss_##NAME##_options, options, &pool, &handle->settings)); \
        SS_TRY(settle(&handle->settings));                                                 \
        ss_pool_adopt(&handle->pool, &pool);                                               \
        *out = handle;                                                                     \
        return SUBSPACE_OK;                                                                \
    }

/* The position of `text` in "first|second|...", or -1. */
int64_t ss_choice_index(const char *choices, const char *text);

/* Gives a handle the callbacks of `options`, and its `threads` if that is set. */
subspace_status ss_attach(struct ss_run *run, const subspace_options *options);

#define SS_DEFINE_ATTACH(NAME)                                                \
    subspace_status subspace_##NAME##_attach(subspace_##NAME *(NAME),         \
                                             const subspace_options *options) \
    {                                                                         \
        SS_NOT_NULL(NAME);                                                    \
        return ss_attach(&(NAME)->settings.run, options);                     \
    }

#define SS_THIN_OPTION      \
    SS_INT(thin, 0, 0, 1e6, \
           "Sweeps per draw; 0 starts at 1 and doubles, up to 3 times, until converged.")
#define SS_INTERVAL_OPTION \
    SS_REAL(interval, 0.9, 0.01, 1, "Posterior probability of the proportions' intervals.")

#endif
