/*
 * libsubspace: models for data that lies near subspaces.
 * SPDX-License-Identifier: MIT
 *
 * These rules hold for every function unless its comment says otherwise.
 *
 * Shapes     Arrays are row-major, indices start at 0 and text is UTF-8. A buffer is followed by
 *            its length in elements. An output buffer may be longer than needed, never shorter,
 *            and may be NULL if nothing is needed.
 * Ownership  A handle returned through `out` is the caller's, and `*out` is NULL after a failure.
 *            Every _free function accepts NULL. Arguments are not retained, but for callbacks
 *            and their `user`. Text that a handle returns lives as long as the handle.
 * Errors     A call returns SUBSPACE_OK or the reason it failed, and subspace_last_error() names
 *            the cause. A failed call leaves its handle as it was; its output buffers may have
 *            been written to. The library never prints, exits or aborts.
 * Threads    Any number of threads may pass one handle as a const pointer. A call that takes a
 *            handle as a non-const pointer needs that handle to itself.
 * Hosts      During a call, OpenBLAS, FlexiBLAS and MKL are held at one thread, which callbacks and
 *            the host's other threads may notice. A BLAS that cannot get memory or threads may
 *            itself print, exit or hang; docs/installing.md says which cases are prevented.
 * Options    A subspace_options argument may be NULL, which means the defaults. A handle's
 *            _options gives a new set that holds every one of its settings, and no callbacks.
 * Warnings   Each goes to the log callback, and the handle keeps it for _warning_count and
 *            _warning. A fit drops the earlier ones and their texts, even if it then fails; other
 *            calls, predictions too, add to them. At most 32 distinct ones are kept, and none is
 *            saved.
 * Names      A model keeps the names of the columns that it fitted: _column_name gives one, or "",
 *            until the next fit. Later data that has the same names in another order is matched by
 *            name. Otherwise columns go by position, with a warning if their names differ.
 * Saving     _save replaces a file atomically. _save_buffer gives the same `size` bytes, or with
 *            NULL and length 0 the size alone. They hold the options, the fit and any cancelled
 *            sampler, but no callbacks. Loading fails with SUBSPACE_ERROR_TRUNCATED, _CORRUPT,
 *            _KIND or _VERSION if the bytes are not whole, or not of this handle and release.
 *            A pipe, a device or a descriptor such as /dev/stdout is written to, not replaced.
 * Attaching  _attach gives a handle, such as a loaded one, the progress and log callbacks of
 *            `options` in place of its own, and the all-reduce and `threads` if they are set. It
 *            accepts no other setting.
 * Resuming   A cancelled sampler keeps its state beside any earlier fit. _resume goes on from
 *            there, to the same draws as a run that never stopped. It returns SUBSPACE_ERROR_DATA
 *            if the data differs, and SUBSPACE_ERROR_STATE if nothing was cancelled. _fit starts
 *            afresh.
 */
#ifndef SUBSPACE_H
#define SUBSPACE_H

#include <stdint.h>

#if defined(__GNUC__)
#define SUBSPACE_API __attribute__((visibility("default")))
#else
#define SUBSPACE_API
#endif

#ifdef __cplusplus
extern "C" {
#endif

/* ==== Version and status ==== */

#define SUBSPACE_VERSION_MAJOR 1
#define SUBSPACE_VERSION_MINOR 1
#define SUBSPACE_VERSION_PATCH 0

#define SUBSPACE_VERSION_NUMBER \
    (SUBSPACE_VERSION_MAJOR * 10000 + SUBSPACE_VERSION_MINOR * 100 + SUBSPACE_VERSION_PATCH)

/** The version of the library in use, as static text such as "1.1.0" and as
 * SUBSPACE_VERSION_NUMBER. */
SUBSPACE_API const char *subspace_version(void);
SUBSPACE_API int32_t subspace_version_number(void);

typedef int32_t subspace_status;

/** Later releases may add values: treat any value but 0 as a failure. */
enum {
    SUBSPACE_OK = 0,
    SUBSPACE_ERROR_ARGUMENT = 1,   /**< A null pointer, or a value out of range. */
    SUBSPACE_ERROR_OPTION = 2,     /**< An unknown option, or a wrong type or value for one. */
    SUBSPACE_ERROR_DATA = 3,       /**< The data does not suit the call. */
    SUBSPACE_ERROR_BUFFER = 4,     /**< An output buffer is too short. */
    SUBSPACE_ERROR_STATE = 5,      /**< The handle does not hold what was asked for. */
    SUBSPACE_ERROR_MEMORY = 6,     /**< An allocation failed. */
    SUBSPACE_ERROR_SIZE = 7,       /**< A size is beyond the library's limits. */
    SUBSPACE_ERROR_NUMERIC = 8,    /**< A computation broke down. */
    SUBSPACE_ERROR_IO = 9,         /**< A file could not be read or written. */
    SUBSPACE_ERROR_PARSE = 10,     /**< A text file is malformed or ambiguous. */
    SUBSPACE_CANCELLED = 11,       /**< The progress callback asked to stop. */
    SUBSPACE_ERROR_CALLBACK = 12,  /**< Another callback failed, or gave an impossible result. */
    SUBSPACE_ERROR_TRUNCATED = 13, /**< A saved model ends early. */
    SUBSPACE_ERROR_CORRUPT = 14,   /**< A saved model is damaged. */
    SUBSPACE_ERROR_KIND = 15,      /**< This is another kind of saved model, or none at all. */
    SUBSPACE_ERROR_VERSION = 16    /**< A saved model needs a newer release. */
};

/** The message of the calling thread's latest failure, valid until its next one. Never NULL. */
SUBSPACE_API const char *subspace_last_error(void);

/* ==== Options and callbacks ==== */

/** Named settings. The call that takes them checks names, types and ranges, and keeps a copy. */
typedef struct subspace_options subspace_options;

SUBSPACE_API subspace_status subspace_options_create(subspace_options **out);
SUBSPACE_API void subspace_options_free(subspace_options *options);

/**
 * Set one option, replacing any earlier value. An integer serves for a real option, a whole real
 * for an integer option, and one number for a list of one.
 */
SUBSPACE_API subspace_status subspace_options_set_int(subspace_options *options, const char *name,
                                                      int64_t value);
SUBSPACE_API subspace_status subspace_options_set_real(subspace_options *options, const char *name,
                                                       double value);
SUBSPACE_API subspace_status subspace_options_set_text(subspace_options *options, const char *name,
                                                       const char *value);
SUBSPACE_API subspace_status subspace_options_set_ints(subspace_options *options, const char *name,
                                                       const int64_t *values, int64_t length);
SUBSPACE_API subspace_status subspace_options_set_reals(subspace_options *options, const char *name,
                                                        const double *values, int64_t length);

/**
 * Get an option that was set. Integers can be got as reals, and one number as a list. A NULL list
 * of length 0 asks for its `count` alone. Text lasts until the option is set again.
 *
 * @return SUBSPACE_ERROR_OPTION if the option is not set, or has another type.
 * @since 1.1
 */
SUBSPACE_API subspace_status subspace_options_get_int(const subspace_options *options,
                                                      const char *name, int64_t *value);
SUBSPACE_API subspace_status subspace_options_get_real(const subspace_options *options,
                                                       const char *name, double *value);
SUBSPACE_API subspace_status subspace_options_get_text(const subspace_options *options,
                                                       const char *name, const char **value);
SUBSPACE_API subspace_status subspace_options_get_ints(const subspace_options *options,
                                                       const char *name, int64_t *values,
                                                       int64_t length, int64_t *count);
SUBSPACE_API subspace_status subspace_options_get_reals(const subspace_options *options,
                                                        const char *name, double *values,
                                                        int64_t length, int64_t *count);

/**
 * Told that `done` of at most `total` steps of `stage` are complete; a stage may end early.
 * Return 0 to go on, or anything else to end the call with SUBSPACE_CANCELLED.
 *
 * During a slow step the latest report is repeated about twice a second; before the first, the
 * stage is "preparing". A matrix factorisation, a sampler's step, or a step that processes share is
 * finished before the call ends, and if no step follows, the call succeeds. MCMC drops its
 * unfinished step instead, and makes it again when resumed.
 */
typedef int32_t (*subspace_progress_callback)(void *user, const char *stage, int64_t done,
                                              int64_t total);

enum { SUBSPACE_LOG_WARNING = 1, SUBSPACE_LOG_INFO = 2 };

/** Given one message at a SUBSPACE_LOG_ level. The text is valid during the call only. */
typedef void (*subspace_log_callback)(void *user, int32_t level, const char *message);

/**
 * Attach a callback, or remove it with NULL. A handle made with these options calls it while
 * fitting, as does a call that reads a file with them. It runs on the calling thread, and `user`
 * must outlive those calls.
 */
SUBSPACE_API subspace_status subspace_options_set_progress(subspace_options *options,
                                                           subspace_progress_callback callback,
                                                           void *user);
SUBSPACE_API subspace_status subspace_options_set_log(subspace_options *options,
                                                      subspace_log_callback callback, void *user);

enum { SUBSPACE_REDUCE_SUM = 0, SUBSPACE_REDUCE_MINIMUM = 1, SUBSPACE_REDUCE_MAXIMUM = 2 };

/**
 * Replace each of the `length` values, at most 2^31 - 1, by its SUBSPACE_REDUCE_ `operation` over
 * all processes. Each process must get the same bits. Any result but 0 ends the call, on this
 * process alone, with SUBSPACE_ERROR_CALLBACK.
 */
typedef int32_t (*subspace_reduce_callback)(void *user, int32_t operation, double *values,
                                            int64_t length);

/**
 * Spread a fit's rows over `ranks` processes, of which this is number `rank`. Its rows follow those
 * of the lower ranks, and `first_row` is how many they have. Every process then makes the same call
 * to fit or resume with the same settings, passing NULL as the data if it has no rows, and gets the
 * same model or the same failure. The callback runs on the calling thread.
 *
 * The mixture's "em" and "gibbs", the covariance tools and the topics' "map" can be spread; other
 * fits then return SUBSPACE_ERROR_OPTION.
 */
SUBSPACE_API subspace_status subspace_options_set_reduce(subspace_options *options,
                                                         subspace_reduce_callback callback,
                                                         void *user, int64_t rank, int64_t ranks,
                                                         int64_t first_row);

enum {
    SUBSPACE_OPTION_INT = 1,
    SUBSPACE_OPTION_REAL = 2,
    SUBSPACE_OPTION_TEXT = 3,
    SUBSPACE_OPTION_INTS = 4,
    SUBSPACE_OPTION_REALS = 5
};

/** The scopes that options belong to: the handles' names, such as "mixture", and "robust_pca". The
 * names are static. */
SUBSPACE_API subspace_status subspace_scope_count(int64_t *count);
SUBSPACE_API subspace_status subspace_scope_name(int64_t index, const char **name);

/** The number of options in a scope. */
SUBSPACE_API subspace_status subspace_option_count(const char *scope, int64_t *count);

/**
 * Describe one option of a scope. The strings are static, and any output may be NULL.
 *
 * @param type     A SUBSPACE_OPTION_ value.
 * @param choices  A text option's allowed values, separated by '|', the default first. It is ""
 *                 for numbers, and for free text, which is empty by default.
 */
SUBSPACE_API subspace_status subspace_option_describe(const char *scope, int64_t index,
                                                      const char **name, int32_t *type,
                                                      const char **choices, const char **help);

/**
 * A numeric option's default and inclusive range. A list is empty by default, and the range holds
 * for its elements. Any output may be NULL.
 */
SUBSPACE_API subspace_status subspace_option_range(const char *scope, int64_t index,
                                                   double *default_value, double *minimum,
                                                   double *maximum);

/* ==== Random numbers ==== */

/** A PCG64 generator. Each pair of seed and stream gives its own sequence. */
typedef struct subspace_rng subspace_rng;

SUBSPACE_API subspace_status subspace_rng_create(int64_t seed, int64_t stream, subspace_rng **out);
SUBSPACE_API void subspace_rng_free(subspace_rng *rng);

/* ==== Data ==== */

/**
 * A table of 1 to 2^31 - 1 rows and columns. NaN marks a missing cell. The calls that compute with
 * it refuse a cell that is infinite or above 1e140 in size, and may take differences below 1e-140
 * for 0.
 */
typedef struct subspace_data subspace_data;

/**
 * Borrow a dense table: `values` must outlive the handle. Cell (i, j) is
 * values[i * row_stride + j * column_stride], so either order works without a copy. A stride
 * may be negative, but 0 only along an extent of 1.
 */
SUBSPACE_API subspace_status subspace_data_dense(const double *values, int64_t rows,
                                                 int64_t columns, int64_t row_stride,
                                                 int64_t column_stride, subspace_data **out);
SUBSPACE_API subspace_status subspace_data_dense32(const float *values, int64_t rows,
                                                   int64_t columns, int64_t row_stride,
                                                   int64_t column_stride, subspace_data **out);

/**
 * Borrow compressed sparse rows: all three arrays must outlive the handle, and the index arrays
 * must not change. `row_starts` has rows + 1 entries, from 0 to `nonzeros`. A row's entries may
 * come in any order; those that repeat a column add up.
 */
SUBSPACE_API subspace_status subspace_data_sparse(const int64_t *row_starts,
                                                  const int64_t *column_indices,
                                                  const double *values, int64_t rows,
                                                  int64_t columns, int64_t nonzeros,
                                                  subspace_data **out);
SUBSPACE_API subspace_status subspace_data_sparse32(const int32_t *row_starts,
                                                    const int32_t *column_indices,
                                                    const double *values, int64_t rows,
                                                    int64_t columns, int64_t nonzeros,
                                                    subspace_data **out);

/**
 * Copy compressed sparse columns, as R and Julia hold them; the arrays are not retained.
 * `column_starts` has columns + 1 entries, from 0 to `nonzeros`, and rows count from 0. A column's
 * entries may come in any order; those that repeat a row add up.
 *
 * @since 1.1
 */
SUBSPACE_API subspace_status subspace_data_sparse_columns(const int64_t *column_starts,
                                                          const int64_t *row_indices,
                                                          const double *values, int64_t rows,
                                                          int64_t columns, int64_t nonzeros,
                                                          subspace_data **out);
SUBSPACE_API subspace_status subspace_data_sparse_columns32(const int32_t *column_starts,
                                                            const int32_t *row_indices,
                                                            const double *values, int64_t rows,
                                                            int64_t columns, int64_t nonzeros,
                                                            subspace_data **out);

/**
 * Read a delimited text file, such as CSV, a Matrix Market file or NumPy's .npy, gzipped or not,
 * with the options of scope "data". A .npy file of floats or doubles is mapped, not copied, so it
 * must not be written to or shortened until the handle is freed. A PLINK .bed file is read with the
 * .bim and .fam beside it, as people x SNPs, and stays packed.
 *
 * @return SUBSPACE_ERROR_IO if it cannot be read; SUBSPACE_ERROR_PARSE, naming the line and
 *         column, if it is malformed or could be read in two ways.
 */
SUBSPACE_API subspace_status subspace_data_read(const char *path, const subspace_options *options,
                                                subspace_data **out);

/**
 * The same from a file's bytes in memory, which are not retained.
 *
 * @since 1.1
 */
SUBSPACE_API subspace_status subspace_data_read_buffer(const uint8_t *bytes, int64_t length,
                                                       const subspace_options *options,
                                                       subspace_data **out);

SUBSPACE_API void subspace_data_free(subspace_data *data);

/** Either output may be NULL. */
SUBSPACE_API subspace_status subspace_data_shape(const subspace_data *data, int64_t *rows,
                                                 int64_t *columns);

/** Copy the table out, dense: rows x columns. */
SUBSPACE_API subspace_status subspace_data_values(const subspace_data *data, double *values,
                                                  int64_t length);

/**
 * Copy the table out as compressed sparse rows, in ascending columns and without zeros. NULL row
 * starts of length 0 ask for `nonzeros` alone.
 */
SUBSPACE_API subspace_status subspace_data_compressed(const subspace_data *data,
                                                      int64_t *row_starts, int64_t starts_length,
                                                      int64_t *column_indices,
                                                      int64_t indices_length, double *values,
                                                      int64_t length, int64_t *nonzeros);

/** A column's name, as set or from the file's header, or "" if it has none. */
SUBSPACE_API subspace_status subspace_data_column_name(const subspace_data *data, int64_t column,
                                                       const char **name);

/** Name the columns, with one string for each, which is copied. NULL removes the names. @since 1.1
 */
SUBSPACE_API subspace_status subspace_data_set_column_names(subspace_data *data,
                                                            const char *const *names,
                                                            int64_t length);

/** A row's name in the file, or "" if the rows have none. @since 1.1 */
SUBSPACE_API subspace_status subspace_data_row_name(const subspace_data *data, int64_t row,
                                                    const char **name);

/**
 * The line of the file, from 1, on which each row begins.
 *
 * @return SUBSPACE_ERROR_STATE if the data was not read from delimited text.
 * @since 1.1
 */
SUBSPACE_API subspace_status subspace_data_row_lines(const subspace_data *data, int64_t *lines,
                                                     int64_t length);

/**
 * What the codes of text columns mean, as CSV with a line for each: the column, then the texts
 * coded 1, 2, ... It is "" if there are none. As the option `text_codes`, it gives another file
 * the same codes.
 *
 * @since 1.1
 */
SUBSPACE_API subspace_status subspace_data_text_codes(const subspace_data *data, const char **text);

/** The warnings from reading the file; none for other data. @since 1.1 */
SUBSPACE_API subspace_status subspace_data_warning_count(const subspace_data *data, int64_t *count);
SUBSPACE_API subspace_status subspace_data_warning(const subspace_data *data, int64_t index,
                                                   const char **text);

/**
 * The file's `label_column`, one code per row: 0, 1, ... in order of first appearance, and -1
 * for a missing cell. A fit does not see these unless they go to subspace_data_set_labels().
 *
 * @param count  Receives the number of distinct labels; may be NULL. NULL labels of length 0 ask
 *               for it alone.
 * @return SUBSPACE_ERROR_STATE if the data was not read with `label_column`.
 */
SUBSPACE_API subspace_status subspace_data_file_labels(const subspace_data *data, int32_t *labels,
                                                       int64_t length, int64_t *count);

/** The text that a code of subspace_data_file_labels() stands for. */
SUBSPACE_API subspace_status subspace_data_label_name(const subspace_data *data, int32_t label,
                                                      const char **name);

/** Attach known classes, which only the mixture uses: one per row, from 0, or -1 for unknown. NULL
 * removes them. */
SUBSPACE_API subspace_status subspace_data_set_labels(subspace_data *data, const int32_t *labels,
                                                      int64_t length);

/** Attach row frequencies for fitting: one per row, from 0 to 1e12. NULL removes them. */
SUBSPACE_API subspace_status subspace_data_set_weights(subspace_data *data, const double *weights,
                                                       int64_t length);

/* ==== Posterior draws ==== */

/** Named arrays shaped (chain, draw, ...). One draw of an array holds its "elements". */
typedef struct subspace_draws subspace_draws;

/** Start an empty set, to summarise draws that come from another sampler. */
SUBSPACE_API subspace_status subspace_draws_create(int64_t chains, int64_t draws_per_chain,
                                                   subspace_draws **out);
SUBSPACE_API void subspace_draws_free(subspace_draws *draws);

/**
 * Copy in an array under a new name.
 *
 * @param shape   The `axes` extents of one draw: at most 4, and none for a scalar.
 * @param values  Exactly chains x draws_per_chain x elements.
 */
SUBSPACE_API subspace_status subspace_draws_add(subspace_draws *draws, const char *name,
                                                const int64_t *shape, int64_t axes,
                                                const double *values, int64_t length);

/** The numbers of chains, of draws in each, and of arrays. Any output may be NULL. */
SUBSPACE_API subspace_status subspace_draws_size(const subspace_draws *draws, int64_t *chains,
                                                 int64_t *draws_per_chain, int64_t *arrays);

SUBSPACE_API subspace_status subspace_draws_name(const subspace_draws *draws, int64_t index,
                                                 const char **name);

/** The extents of one draw of an array, and how many there are: 0 for a scalar, at most 4. */
SUBSPACE_API subspace_status subspace_draws_shape(const subspace_draws *draws, const char *name,
                                                  int64_t *shape, int64_t length, int64_t *axes);

/** Copy an array out: chains x draws_per_chain x elements. */
SUBSPACE_API subspace_status subspace_draws_values(const subspace_draws *draws, const char *name,
                                                   double *values, int64_t length);

/**
 * One statistic for each element of an array, over all chains.
 *
 * @param statistic  "mean", "sd", "mcse" (the mean's Monte Carlo standard error), "rhat"
 *                   (rank-normalised and split: the larger of bulk and folded), "rhat_split",
 *                   "ess_bulk", "ess_tail" or "ess_split". R-hat and ESS are NaN for an element
 *                   that is constant or not finite, and for chains of fewer than 4 (ESS: 10) draws.
 */
SUBSPACE_API subspace_status subspace_draws_summary(const subspace_draws *draws, const char *name,
                                                    const char *statistic, double *values,
                                                    int64_t length);

/** Linearly interpolated quantiles over all chains: `count` probabilities x elements. */
SUBSPACE_API subspace_status subspace_draws_quantiles(const subspace_draws *draws, const char *name,
                                                      const double *probabilities, int64_t count,
                                                      double *values, int64_t length);

enum {
    SUBSPACE_DRAWS_CONVERGED = 0,  /**< R-hat is at most 1.05 and bulk ESS at least 100. */
    SUBSPACE_DRAWS_CONSTANT = 1,   /**< Every draw is the same, so there is nothing to judge. */
    SUBSPACE_DRAWS_UNCONVERGED = 2 /**< Anything else. */
};

/** A SUBSPACE_DRAWS_ verdict for each element of an array. */
SUBSPACE_API subspace_status subspace_draws_convergence(const subspace_draws *draws,
                                                        const char *name, int32_t *verdicts,
                                                        int64_t length);

/**
 * Write the draws as CSV, replacing the file atomically. With `chain` -1 it has every chain, and
 * columns .chain, .iteration, .draw and name[1,2], as R's posterior reads them. Otherwise it has
 * that chain, with columns name.1.2, as ArviZ reads CmdStan's files. A name that a spreadsheet
 * would take for a formula or a number gets a leading apostrophe.
 */
SUBSPACE_API subspace_status subspace_draws_write(const subspace_draws *draws, int64_t chain,
                                                  const char *path);

/* ==== Subspace embedding ==== */

/**
 * Geometry of the linear subspaces of an `ambient`-dimensional space. Options have the scope
 * "embedding".
 *
 * A subspace comes in as a span: complete rows that need not be orthonormal or independent. A zero
 * row spans the subspace of dimension 0. It comes out as an orthonormal basis, dimension x ambient;
 * a NULL basis of length 0 asks for the dimension alone.
 *
 * Its point is the lower triangle of its projector, column by column, with the cells off the
 * diagonal times sqrt(2): ambient (ambient + 1) / 2 values. All points lie on one sphere.
 */
typedef struct subspace_embedding subspace_embedding;

SUBSPACE_API subspace_status subspace_embedding_create(int64_t ambient,
                                                       const subspace_options *options,
                                                       subspace_embedding **out);
SUBSPACE_API void subspace_embedding_free(subspace_embedding *embedding);

/** The subspace's point. */
SUBSPACE_API subspace_status subspace_embedding_embed(const subspace_embedding *embedding,
                                                      const subspace_data *span, double *point,
                                                      int64_t length);

/** The subspace nearest to a point, which need not be on the sphere. */
SUBSPACE_API subspace_status subspace_embedding_extract(const subspace_embedding *embedding,
                                                        const double *point, int64_t point_length,
                                                        double *basis, int64_t length,
                                                        int64_t *dimension);

/** A basis of the span, and of its orthogonal complement. */
SUBSPACE_API subspace_status subspace_embedding_basis(const subspace_embedding *embedding,
                                                      const subspace_data *span, double *basis,
                                                      int64_t length, int64_t *dimension);
SUBSPACE_API subspace_status subspace_embedding_complement(const subspace_embedding *embedding,
                                                           const subspace_data *span, double *basis,
                                                           int64_t length, int64_t *dimension);

/** The principal angles in radians, ascending. `count` is the smaller of the two dimensions. */
SUBSPACE_API subspace_status subspace_embedding_angles(const subspace_embedding *embedding,
                                                       const subspace_data *a,
                                                       const subspace_data *b, double *angles,
                                                       int64_t length, int64_t *count);

/**
 * The distance between two subspaces, or between every pair of `count`: count x count.
 *
 * @param metric  "chordal", "sphere" (along the embedding sphere) or "geodesic".
 */
SUBSPACE_API subspace_status subspace_embedding_distance(const subspace_embedding *embedding,
                                                         const subspace_data *a,
                                                         const subspace_data *b, const char *metric,
                                                         double *distance);
SUBSPACE_API subspace_status subspace_embedding_distances(const subspace_embedding *embedding,
                                                          const subspace_data *const *spans,
                                                          int64_t count, const char *metric,
                                                          double *distances, int64_t length);

/**
 * The subspace with the least sum of squared chordal distances to `count` others.
 *
 * @param wanted  Its dimension, or -1 for the best of any dimension.
 */
SUBSPACE_API subspace_status subspace_embedding_mean(const subspace_embedding *embedding,
                                                     const subspace_data *const *spans,
                                                     int64_t count, int64_t wanted, double *basis,
                                                     int64_t length, int64_t *dimension);

/**
 * A von Mises-Fisher point of the sphere about the subspace `around`, with log density
 * `concentration` times the cosine from it. With concentration 0 it is uniform, and `around` may
 * be NULL.
 */
SUBSPACE_API subspace_status subspace_embedding_random_point(const subspace_embedding *embedding,
                                                             subspace_rng *rng,
                                                             const subspace_data *around,
                                                             double concentration, double *point,
                                                             int64_t length);

/** A basis of a uniform subspace of this dimension. */
SUBSPACE_API subspace_status subspace_embedding_random_basis(const subspace_embedding *embedding,
                                                             subspace_rng *rng, int64_t dimension,
                                                             double *basis, int64_t length);

/* ==== Nearest-subspace projection ==== */

/**
 * A list of linear or affine subspaces, numbered in the order they were added, that rows can be
 * projected onto. Options have the scope "projector". Spans, points and bases are as for
 * subspace_embedding. A row with missing cells is fitted on the others.
 */
typedef struct subspace_projector subspace_projector;

SUBSPACE_API subspace_status subspace_projector_create(int64_t ambient,
                                                       const subspace_options *options,
                                                       subspace_projector **out);
SUBSPACE_API void subspace_projector_free(subspace_projector *projector);

/**
 * Add a span, or the subspace nearest to a point or to the symmetric part of an ambient x ambient
 * matrix. It passes through `offset`, or through the origin if that is NULL.
 */
SUBSPACE_API subspace_status subspace_projector_add_span(subspace_projector *projector,
                                                         const subspace_data *span,
                                                         const double *offset,
                                                         int64_t offset_length);
SUBSPACE_API subspace_status subspace_projector_add_point(subspace_projector *projector,
                                                          const double *point, int64_t length,
                                                          const double *offset,
                                                          int64_t offset_length);
SUBSPACE_API subspace_status subspace_projector_add_matrix(subspace_projector *projector,
                                                           const double *matrix, int64_t length,
                                                           const double *offset,
                                                           int64_t offset_length);

/** Either output may be NULL. */
SUBSPACE_API subspace_status subspace_projector_shape(const subspace_projector *projector,
                                                      int64_t *subspaces, int64_t *ambient);
SUBSPACE_API subspace_status subspace_projector_basis(const subspace_projector *projector,
                                                      int64_t index, double *basis, int64_t length,
                                                      int64_t *dimension);
SUBSPACE_API subspace_status subspace_projector_offset(const subspace_projector *projector,
                                                       int64_t index, double *offset,
                                                       int64_t length);

/**
 * Each row's coefficients c, minimising |row - offset - span' c|^2 / 2 + penalty |c|_1. A row has
 * `count` of them: one for each row of the span that was added, or else of the basis. With penalty
 * 0 and dependent rows, c is the shortest solution. NULL with length 0 asks for the count alone,
 * and `data` may then be NULL.
 */
SUBSPACE_API subspace_status subspace_projector_coefficients(const subspace_projector *projector,
                                                             int64_t index,
                                                             const subspace_data *data,
                                                             double penalty, double *coefficients,
                                                             int64_t length, int64_t *count);

/**
 * Each row's projection, or the row itself with only its missing cells taken from the projection:
 * rows x ambient, which must not overlap the data. Index -1 uses each row's nearest subspace.
 */
SUBSPACE_API subspace_status subspace_projector_project(const subspace_projector *projector,
                                                        int64_t index, const subspace_data *data,
                                                        double *values, int64_t length);
SUBSPACE_API subspace_status subspace_projector_complete(const subspace_projector *projector,
                                                         int64_t index, const subspace_data *data,
                                                         double *values, int64_t length);

/** Each row's distance from each subspace: rows x subspaces. */
SUBSPACE_API subspace_status subspace_projector_residuals(const subspace_projector *projector,
                                                          const subspace_data *data,
                                                          double *residuals, int64_t length);

/** The index of each row's nearest subspace: the first of a tie, and -1 if all its cells are
 * missing. */
SUBSPACE_API subspace_status subspace_projector_nearest(const subspace_projector *projector,
                                                        const subspace_data *data, int32_t *labels,
                                                        int64_t length);

/** Save and load, by the rules at the top. */
SUBSPACE_API subspace_status subspace_projector_save(const subspace_projector *projector,
                                                     const char *path);
SUBSPACE_API subspace_status subspace_projector_load(const char *path, subspace_projector **out);
SUBSPACE_API subspace_status subspace_projector_save_buffer(const subspace_projector *projector,
                                                            uint8_t *bytes, int64_t length,
                                                            int64_t *size);
SUBSPACE_API subspace_status subspace_projector_load_buffer(const uint8_t *bytes, int64_t length,
                                                            subspace_projector **out);

/** Replace the callbacks and `threads`, by the rules at the top. */
SUBSPACE_API subspace_status subspace_projector_attach(subspace_projector *projector,
                                                       const subspace_options *options);

/** Its options, by the rules at the top. @since 1.1 */
SUBSPACE_API subspace_status subspace_projector_options(const subspace_projector *projector,
                                                        subspace_options **out);

/* ==== Mixture of subspaces ==== */

/**
 * Clusters whose rows each lie near a subspace of unknown dimension. Component k has density
 *
 *     N(mean, basis' diag(variances - noise) basis + noise I),
 *
 * or the Student density with that scale matrix. Options have the scope "mixture". Until a fit has
 * succeeded, the getters return SUBSPACE_ERROR_STATE.
 */
typedef struct subspace_mixture subspace_mixture;

SUBSPACE_API subspace_status subspace_mixture_create(const subspace_options *options,
                                                     subspace_mixture **out);
SUBSPACE_API void subspace_mixture_free(subspace_mixture *mixture);

/**
 * Fit afresh, with any labels and weights attached to the data. Where chains could drift away from
 * the clusters, "gibbs" takes the labels of the surest rows as known, unless `pooling` is set.
 * Progress has the stages "components", "search", "pooling", "em", "temperature" and "sampling". A
 * fit that has not converged still succeeds: it logs a warning, and subspace_mixture_converged()
 * says so.
 *
 * A constant column is left out of the model, and so of densities and outlier scores, unless
 * `dimensions` are fixed, the method is "sphere-walk", or `affine` is 0 and the constant is not 0.
 * Every result still has the data's columns.
 *
 * @return SUBSPACE_ERROR_DATA for an infinite cell, an empty column, no variation at all, or
 *         fewer distinct rows than components.
 */
SUBSPACE_API subspace_status subspace_mixture_fit(subspace_mixture *mixture,
                                                  const subspace_data *data);

/** Either output may be NULL. */
SUBSPACE_API subspace_status subspace_mixture_shape(const subspace_mixture *mixture,
                                                    int64_t *components, int64_t *columns);

/** 1 if EM met its tolerance or, for a sampler, the chains agree; otherwise 0. */
SUBSPACE_API subspace_status subspace_mixture_converged(const subspace_mixture *mixture,
                                                        int32_t *converged);

/** The estimate's total log likelihood, and its BIC (lower is better). Either may be NULL. */
SUBSPACE_API subspace_status subspace_mixture_score(const subspace_mixture *mixture,
                                                    double *log_likelihood, double *bic);

/**
 * The BIC of 1, 2, ... `count` components on the rows that the search used, each with the tails
 * that suit it best, and with one covariance for all if that is better. Columns that follow exactly
 * from others are left out. Repeated rows count once, unless every column is rounded. `count` is 0
 * unless the data chose the number. NULL with length 0 asks for the count alone.
 */
SUBSPACE_API subspace_status subspace_mixture_selection(const subspace_mixture *mixture,
                                                        double *bics, int64_t length,
                                                        int64_t *count);

/** The class of each component; all -1 after a fit without labels. */
SUBSPACE_API subspace_status subspace_mixture_classes(const subspace_mixture *mixture,
                                                      int32_t *classes, int64_t length);

/**
 * One value per component. A sampler reports the most probable dimension. By default it adds any
 * directions without which the clusters would change and, with `explained` 1, any that rounding
 * makes significant.
 */
SUBSPACE_API subspace_status subspace_mixture_dimensions(const subspace_mixture *mixture,
                                                         int32_t *dimensions, int64_t length);
SUBSPACE_API subspace_status subspace_mixture_weights(const subspace_mixture *mixture,
                                                      double *weights, int64_t length);
SUBSPACE_API subspace_status subspace_mixture_noise(const subspace_mixture *mixture, double *noise,
                                                    int64_t length);

/**
 * The posterior probability of dimensions 0, 1, ...: components x columns. After "em" each row
 * holds a single 1. With `explained` 1 this is the model's own posterior; otherwise it is that of
 * the coarser "dimension" of subspace_mixture_draws().
 */
SUBSPACE_API subspace_status subspace_mixture_dimension_probabilities(
    const subspace_mixture *mixture, double *probabilities, int64_t length);

/** Components x columns, in the data's units. An offset is the mean's part across the subspace. */
SUBSPACE_API subspace_status subspace_mixture_means(const subspace_mixture *mixture, double *means,
                                                    int64_t length);
SUBSPACE_API subspace_status subspace_mixture_offsets(const subspace_mixture *mixture,
                                                      double *offsets, int64_t length);

/** A component's basis, as subspace_embedding gives one, and the descending variances along it. */
SUBSPACE_API subspace_status subspace_mixture_basis(const subspace_mixture *mixture,
                                                    int64_t component, double *basis,
                                                    int64_t length, int64_t *dimension);
SUBSPACE_API subspace_status subspace_mixture_variances(const subspace_mixture *mixture,
                                                        int64_t component, double *variances,
                                                        int64_t length);

/**
 * What each column was divided by: all 1 without `standardize`. Bases, variances and noise describe
 * the columns after that division. Wild cells are clipped while a scale is measured, so it can be
 * far below the column's standard deviation.
 */
SUBSPACE_API subspace_status subspace_mixture_scales(const subspace_mixture *mixture,
                                                     double *scales, int64_t length);

/** The step to which each column was taken to be rounded, or 0 for an exact column. */
SUBSPACE_API subspace_status subspace_mixture_rounding_steps(const subspace_mixture *mixture,
                                                             double *steps, int64_t length);

/** The Student degrees of freedom; infinite for Gaussian tails. */
SUBSPACE_API subspace_status subspace_mixture_tails(const subspace_mixture *mixture,
                                                    double *degrees_of_freedom);

/**
 * The rows' worth of the covariance within clusters that each component borrowed; 0 for none.
 * @since 1.1
 */
SUBSPACE_API subspace_status subspace_mixture_pooling(const subspace_mixture *mixture,
                                                      double *pooling);

/**
 * How far the clusters run into each other: the mean entropy of a row's memberships, under
 * components fitted without it, over the entropy of the clusters' sizes. It is near 0 for separate
 * clusters, about 0.3 or more for one cloud cut in pieces, and 0 for one component. It is NaN for a
 * fit saved by release 1.0.
 * @since 1.1
 */
SUBSPACE_API subspace_status subspace_mixture_doubt(const subspace_mixture *mixture, double *doubt);

/**
 * A copy of the draws, with components aligned to the estimate's: "log_likelihood" (of the latent
 * values, where columns are rounded); "weight", "dimension", "model_dimension" and "noise"
 * (components); "variance" (components x leading directions); "mean" (components x columns); with
 * `keep_points`, "point" (components x point length). The sphere walk adds "loss",
 * "inverse_temperature" and "acceptance" (components x 2: of subspace and offset moves).
 *
 * "model_dimension" is the dimension that was sampled. "dimension" is a summary of the draw, which
 * leaves out the directions that `explained` does not need; with `explained` 1 the two are equal.
 * Directions left out show in "variance", and leave "noise" below the estimate's. On large tables
 * "log_likelihood" is close and not exact, since rows that are in no doubt are seldom visited. On
 * wide data there is no "mean" if it would not fit in memory; the fit then warns.
 *
 * @return SUBSPACE_ERROR_STATE after "em".
 */
SUBSPACE_API subspace_status subspace_mixture_draws(const subspace_mixture *mixture,
                                                    subspace_draws **out);

/**
 * The subspace nearest to the posterior mean of a component's sphere point, as subspace_embedding
 * gives a basis, and the root mean square chordal distance of the draws from it (may be NULL).
 *
 * @return SUBSPACE_ERROR_STATE after "em".
 */
SUBSPACE_API subspace_status subspace_mixture_mean_subspace(const subspace_mixture *mixture,
                                                            int64_t component, double *basis,
                                                            int64_t length, int64_t *dimension,
                                                            double *spread);

/** The components' subspaces, through their means and in the data's units. */
SUBSPACE_API subspace_status subspace_mixture_projector(const subspace_mixture *mixture,
                                                        subspace_projector **out);

/**
 * Each row's most probable component. Here and below, missing cells are integrated out, and labels
 * and weights attached to `data` are ignored.
 *
 * @return SUBSPACE_ERROR_DATA for an infinite cell, or another number of columns than the fit's.
 */
SUBSPACE_API subspace_status subspace_mixture_predict(const subspace_mixture *mixture,
                                                      const subspace_data *data, int32_t *labels,
                                                      int64_t length);

/**
 * Each row's most probable class, summing over the components of a class.
 *
 * @return SUBSPACE_ERROR_STATE if the fit had no labels.
 */
SUBSPACE_API subspace_status subspace_mixture_classify(const subspace_mixture *mixture,
                                                       const subspace_data *data, int32_t *labels,
                                                       int64_t length);

/**
 * Each row's probability of each class: rows x classes, with the classes that
 * subspace_mixture_classes() names in ascending order. `classes`, which may be NULL, gets their
 * number; NULL `probabilities` with length 0 asks for that alone, and `data` may then be NULL.
 *
 * @return SUBSPACE_ERROR_STATE if the fit had no labels.
 * @since 1.1
 */
SUBSPACE_API subspace_status subspace_mixture_class_probabilities(const subspace_mixture *mixture,
                                                                  const subspace_data *data,
                                                                  double *probabilities,
                                                                  int64_t length, int64_t *classes);

/**
 * Each row's Mahalanobis distance from its most probable component, as a root mean square over its
 * observed cells: about 1 for an ordinary row.
 */
SUBSPACE_API subspace_status subspace_mixture_outlier_scores(const subspace_mixture *mixture,
                                                             const subspace_data *data,
                                                             double *scores, int64_t length);

/** The rows with each missing cell at its conditional mean: rows x columns, not overlapping the
 * data. */
SUBSPACE_API subspace_status subspace_mixture_impute(const subspace_mixture *mixture,
                                                     const subspace_data *data, double *values,
                                                     int64_t length);

/** Each row's probability of each component: rows x components. */
SUBSPACE_API subspace_status subspace_mixture_memberships(const subspace_mixture *mixture,
                                                          const subspace_data *data,
                                                          double *probabilities, int64_t length);

/** Each row's log density, in the data's units. */
SUBSPACE_API subspace_status subspace_mixture_log_density(const subspace_mixture *mixture,
                                                          const subspace_data *data,
                                                          double *log_densities, int64_t length);

/** Draw unrounded rows x columns from the estimate, and each row's component unless `labels` is
 * NULL. */
SUBSPACE_API subspace_status subspace_mixture_simulate(const subspace_mixture *mixture,
                                                       subspace_rng *rng, int64_t rows,
                                                       double *values, int64_t length,
                                                       int32_t *labels, int64_t labels_length);

/** Save and load, by the rules at the top. */
SUBSPACE_API subspace_status subspace_mixture_save(const subspace_mixture *mixture,
                                                   const char *path);
SUBSPACE_API subspace_status subspace_mixture_load(const char *path, subspace_mixture **out);
SUBSPACE_API subspace_status subspace_mixture_save_buffer(const subspace_mixture *mixture,
                                                          uint8_t *bytes, int64_t length,
                                                          int64_t *size);
SUBSPACE_API subspace_status subspace_mixture_load_buffer(const uint8_t *bytes, int64_t length,
                                                          subspace_mixture **out);

/** Replace the callbacks and `threads`, by the rules at the top. */
SUBSPACE_API subspace_status subspace_mixture_attach(subspace_mixture *mixture,
                                                     const subspace_options *options);

/** Its options, warnings and names of columns, by the rules at the top. @since 1.1 */
SUBSPACE_API subspace_status subspace_mixture_options(const subspace_mixture *mixture,
                                                      subspace_options **out);
SUBSPACE_API subspace_status subspace_mixture_warning_count(const subspace_mixture *mixture,
                                                            int64_t *count);
SUBSPACE_API subspace_status subspace_mixture_warning(const subspace_mixture *mixture,
                                                      int64_t index, const char **text);
SUBSPACE_API subspace_status subspace_mixture_column_name(const subspace_mixture *mixture,
                                                          int64_t column, const char **name);

/** Go on with a cancelled sampler, by the rules at the top. */
SUBSPACE_API subspace_status subspace_mixture_resume(subspace_mixture *mixture,
                                                     const subspace_data *data);

/* ==== Text ==== */

/** Turns documents into counts of terms. Options have the scope "corpus". */
typedef struct subspace_corpus subspace_corpus;

SUBSPACE_API subspace_status subspace_corpus_create(const subspace_options *options,
                                                    subspace_corpus **out);
SUBSPACE_API void subspace_corpus_free(subspace_corpus *corpus);

/**
 * Add one document, whose `label` may be NULL, or each line of a file. An empty one keeps its row.
 * Reading has the progress stage "reading".
 *
 * @return SUBSPACE_ERROR_PARSE for invalid UTF-8; SUBSPACE_ERROR_STATE once the corpus is built.
 */
SUBSPACE_API subspace_status subspace_corpus_add(subspace_corpus *corpus, const char *text,
                                                 const char *label);
SUBSPACE_API subspace_status subspace_corpus_read(subspace_corpus *corpus, const char *path);

/**
 * Add each line of a file's bytes in memory, which are not retained. Like a file, they may be
 * gzipped.
 *
 * @since 1.1
 */
SUBSPACE_API subspace_status subspace_corpus_read_buffer(subspace_corpus *corpus,
                                                         const uint8_t *bytes, int64_t length);

/**
 * Fix the vocabulary, in byte order. The calls that use it return SUBSPACE_ERROR_STATE until then.
 *
 * @return SUBSPACE_ERROR_DATA if no term is left.
 */
SUBSPACE_API subspace_status subspace_corpus_build(subspace_corpus *corpus);

/** `terms` is 0 until the corpus is built. Either may be NULL. */
SUBSPACE_API subspace_status subspace_corpus_shape(const subspace_corpus *corpus,
                                                   int64_t *documents, int64_t *terms);

/** One term of the vocabulary. A bigram has a space in it. */
SUBSPACE_API subspace_status subspace_corpus_term(const subspace_corpus *corpus, int64_t index,
                                                  const char **term);

/**
 * Sparse counts, documents x terms, of the corpus or of `count` new documents. The data has the
 * terms as column names and any labels as file labels, and does not depend on the corpus.
 */
SUBSPACE_API subspace_status subspace_corpus_counts(const subspace_corpus *corpus,
                                                    subspace_data **out);
SUBSPACE_API subspace_status subspace_corpus_map(const subspace_corpus *corpus,
                                                 const char *const *texts, int64_t count,
                                                 subspace_data **out);

/** Save and load, by the rules at the top. */
SUBSPACE_API subspace_status subspace_corpus_save(const subspace_corpus *corpus, const char *path);
SUBSPACE_API subspace_status subspace_corpus_load(const char *path, subspace_corpus **out);
SUBSPACE_API subspace_status subspace_corpus_save_buffer(const subspace_corpus *corpus,
                                                         uint8_t *bytes, int64_t length,
                                                         int64_t *size);
SUBSPACE_API subspace_status subspace_corpus_load_buffer(const uint8_t *bytes, int64_t length,
                                                         subspace_corpus **out);

/** Replace the callbacks and `threads`, by the rules at the top. */
SUBSPACE_API subspace_status subspace_corpus_attach(subspace_corpus *corpus,
                                                    const subspace_options *options);

/** Its options and warnings, by the rules at the top. @since 1.1 */
SUBSPACE_API subspace_status subspace_corpus_options(const subspace_corpus *corpus,
                                                     subspace_options **out);
SUBSPACE_API subspace_status subspace_corpus_warning_count(const subspace_corpus *corpus,
                                                           int64_t *count);
SUBSPACE_API subspace_status subspace_corpus_warning(const subspace_corpus *corpus, int64_t index,
                                                     const char **text);

/* ==== Spherical topics ==== */

/**
 * Orthonormal, signed topics, in descending order of use, of which each document is a positive mix.
 * Options have the scope "topics". Until a fit has succeeded, the getters return
 * SUBSPACE_ERROR_STATE.
 */
typedef struct subspace_topics subspace_topics;

SUBSPACE_API subspace_status subspace_topics_create(const subspace_options *options,
                                                    subspace_topics **out);
SUBSPACE_API void subspace_topics_free(subspace_topics *topics);

/**
 * Fit raw counts, documents x terms, or with `weighting` none, any vectors. Progress has the stages
 * "topics", "spectrum", "rotation", "fitting" and "sampling".
 *
 * @return SUBSPACE_ERROR_DATA for a negative count, a missing cell, row weights, or more topics
 *         than the documents' rank.
 */
SUBSPACE_API subspace_status subspace_topics_fit(subspace_topics *topics,
                                                 const subspace_data *data);

/** The number of topics, alone or with those of the documents and terms fitted. Any output of
 * _shape may be NULL. */
SUBSPACE_API subspace_status subspace_topics_count(const subspace_topics *topics, int64_t *count);
SUBSPACE_API subspace_status subspace_topics_shape(const subspace_topics *topics, int64_t *count,
                                                   int64_t *documents, int64_t *terms);

/** 1 if the fast fit met its tolerance or, for the sampler, the chains agree; otherwise 0. */
SUBSPACE_API subspace_status subspace_topics_converged(const subspace_topics *topics,
                                                       int32_t *converged);

/**
 * The probability of 1, 2, ... `count` topics, under a Gibbs posterior that scores only their span.
 * `count` is 0 unless the number was inferred. NULL with length 0 asks for the count alone.
 */
SUBSPACE_API subspace_status subspace_topics_count_probabilities(const subspace_topics *topics,
                                                                 double *probabilities,
                                                                 int64_t length, int64_t *count);

/**
 * Up to five numbers of topics after which the spectrum has its clearest gaps, the clearest first:
 * values to try for the option `topics`. None is above the inferred number. `count` is 0 if the
 * number was not inferred, or the fit was saved by 1.0. NULL with length 0 asks for the count
 * alone.
 * @since 1.1
 */
SUBSPACE_API subspace_status subspace_topics_suggested_counts(const subspace_topics *topics,
                                                              int64_t *counts, int64_t length,
                                                              int64_t *count);

/** Topics x terms. */
SUBSPACE_API subspace_status subspace_topics_vectors(const subspace_topics *topics, double *vectors,
                                                     int64_t length);

/**
 * The columns of a topic's most positive terms, for `sign` 1, or most negative, for -1, in order.
 * `count` is `length` unless fewer terms have that sign.
 */
SUBSPACE_API subspace_status subspace_topics_top_terms(const subspace_topics *topics, int64_t topic,
                                                       int64_t sign, int64_t *terms, int64_t length,
                                                       int64_t *count);

/** One per topic, from -1 to 1: the mean NPMI over pairs of its ten most positive terms. */
SUBSPACE_API subspace_status subspace_topics_coherence(const subspace_topics *topics,
                                                       double *coherence, int64_t length);

/** The von Mises-Fisher concentration. `capped` (may be NULL) is 1 if it is held at 1e10. */
SUBSPACE_API subspace_status subspace_topics_concentration(const subspace_topics *topics,
                                                           double *concentration, int32_t *capped);

/**
 * The fitted documents' proportions, and the bounds of their intervals: each documents x topics.
 * An empty document has zeros.
 *
 * @return SUBSPACE_ERROR_STATE for intervals after "map".
 */
SUBSPACE_API subspace_status subspace_topics_proportions(const subspace_topics *topics,
                                                         double *proportions, int64_t length);
SUBSPACE_API subspace_status subspace_topics_intervals(const subspace_topics *topics, double *lower,
                                                       double *upper, int64_t length);

/**
 * Any documents' proportions, rows x topics, and each one's top topic. A row's result does not
 * depend on the others. One with no known term has zeros, and the label -1.
 */
SUBSPACE_API subspace_status subspace_topics_transform(const subspace_topics *topics,
                                                       const subspace_data *data,
                                                       double *proportions, int64_t length);
SUBSPACE_API subspace_status subspace_topics_predict(const subspace_topics *topics,
                                                     const subspace_data *data, int32_t *labels,
                                                     int64_t length);

/**
 * A copy of the draws: "log_likelihood", "concentration", "share" (each topic's mean proportion)
 * and, with `keep_topics`, "topic" (topics x terms).
 *
 * @return SUBSPACE_ERROR_STATE after "map".
 */
SUBSPACE_API subspace_status subspace_topics_draws(const subspace_topics *topics,
                                                   subspace_draws **out);

/** Save and load, by the rules at the top. */
SUBSPACE_API subspace_status subspace_topics_save(const subspace_topics *topics, const char *path);
SUBSPACE_API subspace_status subspace_topics_load(const char *path, subspace_topics **out);
SUBSPACE_API subspace_status subspace_topics_save_buffer(const subspace_topics *topics,
                                                         uint8_t *bytes, int64_t length,
                                                         int64_t *size);
SUBSPACE_API subspace_status subspace_topics_load_buffer(const uint8_t *bytes, int64_t length,
                                                         subspace_topics **out);

/** Replace the callbacks and `threads`, by the rules at the top. */
SUBSPACE_API subspace_status subspace_topics_attach(subspace_topics *topics,
                                                    const subspace_options *options);

/** Its options, warnings and names of columns, by the rules at the top. @since 1.1 */
SUBSPACE_API subspace_status subspace_topics_options(const subspace_topics *topics,
                                                     subspace_options **out);
SUBSPACE_API subspace_status subspace_topics_warning_count(const subspace_topics *topics,
                                                           int64_t *count);
SUBSPACE_API subspace_status subspace_topics_warning(const subspace_topics *topics, int64_t index,
                                                     const char **text);
SUBSPACE_API subspace_status subspace_topics_column_name(const subspace_topics *topics,
                                                         int64_t column, const char **name);

/** Go on with a cancelled sampler, by the rules at the top. */
SUBSPACE_API subspace_status subspace_topics_resume(subspace_topics *topics,
                                                    const subspace_data *data);

/* ==== Sparse subspace clustering ==== */

/**
 * Clusters rows by writing each as a sparse combination of the others. Options have the scope
 * "ssc". Until a fit has succeeded, the getters return SUBSPACE_ERROR_STATE.
 */
typedef struct subspace_ssc subspace_ssc;

SUBSPACE_API subspace_status subspace_ssc_create(const subspace_options *options,
                                                 subspace_ssc **out);
SUBSPACE_API void subspace_ssc_free(subspace_ssc *ssc);

/**
 * Progress has the stages "coefficients" and "cut", or "pruning", and then "subspaces".
 *
 * @return SUBSPACE_ERROR_DATA for a missing or infinite cell, row weights, or too few distinct
 *         rows.
 */
SUBSPACE_API subspace_status subspace_ssc_fit(subspace_ssc *ssc, const subspace_data *data);

/** Any output may be NULL. */
SUBSPACE_API subspace_status subspace_ssc_shape(const subspace_ssc *ssc, int64_t *components,
                                                int64_t *rows, int64_t *columns);

/** The cluster of each row fitted; -1 for a zero row, or one that no others explain. */
SUBSPACE_API subspace_status subspace_ssc_labels(const subspace_ssc *ssc, int32_t *labels,
                                                 int64_t length);

/** One per cluster. */
SUBSPACE_API subspace_status subspace_ssc_dimensions(const subspace_ssc *ssc, int32_t *dimensions,
                                                     int64_t length);

/**
 * The coefficients as compressed sparse rows, rows x rows, largest first within a row. They relate
 * the rows after whitening and scaling to unit length. NULL row starts of length 0 ask for
 * `nonzeros` alone.
 *
 * @return SUBSPACE_ERROR_STATE after "prune".
 */
SUBSPACE_API subspace_status subspace_ssc_graph(const subspace_ssc *ssc, int64_t *row_starts,
                                                int64_t starts_length, int64_t *column_indices,
                                                int64_t indices_length, double *values,
                                                int64_t length, int64_t *nonzeros);

/** The clusters' subspaces. */
SUBSPACE_API subspace_status subspace_ssc_projector(const subspace_ssc *ssc,
                                                    subspace_projector **out);

/** The cluster whose subspace is nearest to each row, as subspace_projector_nearest() gives it. */
SUBSPACE_API subspace_status subspace_ssc_predict(const subspace_ssc *ssc,
                                                  const subspace_data *data, int32_t *labels,
                                                  int64_t length);

/** Save and load, by the rules at the top. */
SUBSPACE_API subspace_status subspace_ssc_save(const subspace_ssc *ssc, const char *path);
SUBSPACE_API subspace_status subspace_ssc_load(const char *path, subspace_ssc **out);
SUBSPACE_API subspace_status subspace_ssc_save_buffer(const subspace_ssc *ssc, uint8_t *bytes,
                                                      int64_t length, int64_t *size);
SUBSPACE_API subspace_status subspace_ssc_load_buffer(const uint8_t *bytes, int64_t length,
                                                      subspace_ssc **out);

/** Replace the callbacks and `threads`, by the rules at the top. */
SUBSPACE_API subspace_status subspace_ssc_attach(subspace_ssc *ssc,
                                                 const subspace_options *options);

/** Its options, warnings and names of columns, by the rules at the top. @since 1.1 */
SUBSPACE_API subspace_status subspace_ssc_options(const subspace_ssc *ssc, subspace_options **out);
SUBSPACE_API subspace_status subspace_ssc_warning_count(const subspace_ssc *ssc, int64_t *count);
SUBSPACE_API subspace_status subspace_ssc_warning(const subspace_ssc *ssc, int64_t index,
                                                  const char **text);
SUBSPACE_API subspace_status subspace_ssc_column_name(const subspace_ssc *ssc, int64_t column,
                                                      const char **name);

/* ==== Covariance projections ==== */

/**
 * A posterior over structured correlation matrices: draws of an unconstrained ("saturated")
 * posterior, each projected onto the option `structure`. Options have the scope "covariance".
 * Until a fit or a projection has succeeded, the getters return SUBSPACE_ERROR_STATE; so does a
 * getter that belongs to another structure.
 */
typedef struct subspace_covariance subspace_covariance;

SUBSPACE_API subspace_status subspace_covariance_create(const subspace_options *options,
                                                        subspace_covariance **out);
SUBSPACE_API void subspace_covariance_free(subspace_covariance *covariance);

/**
 * Sample afresh, and project. Progress has the stages "warmup", "sampling", "groups", "search",
 * "graph", "projection" and, for the `method` of that name, "direct". A row's weight is the number
 * of times that it counts.
 *
 * @return SUBSPACE_ERROR_DATA for fewer than two columns, or a column that is constant, empty, not
 *         of the kind that the options give it, or whose answers weigh less than 2 in all.
 */
SUBSPACE_API subspace_status subspace_covariance_fit(subspace_covariance *covariance,
                                                     const subspace_data *data);

/** The same without data: draws of the prior, which show what a projection implies. Like the calls
 * that only project, it cannot be resumed. */
SUBSPACE_API subspace_status subspace_covariance_fit_prior(subspace_covariance *covariance,
                                                           int64_t columns);

/**
 * Project a copy of the saturated draws of `source`, which may be the same handle.
 *
 * @return SUBSPACE_ERROR_STATE if `source` kept only summaries of them.
 */
SUBSPACE_API subspace_status subspace_covariance_project(subspace_covariance *covariance,
                                                         const subspace_covariance *source);

/**
 * Project another sampler's covariance or correlation matrices, or a single one: columns x columns.
 *
 * @param rows  The size of the sample behind them. With 20 draws or more, 0 estimates it.
 * @return SUBSPACE_ERROR_DATA if a matrix is not symmetric and positive definite.
 */
SUBSPACE_API subspace_status subspace_covariance_project_draws(subspace_covariance *covariance,
                                                               const subspace_draws *draws,
                                                               const char *name, int64_t rows);
SUBSPACE_API subspace_status subspace_covariance_project_matrix(subspace_covariance *covariance,
                                                                const subspace_data *matrix,
                                                                int64_t rows);

/**
 * The caller's own model-index rule and projection. `draw`, the posterior `mean` and `projected`
 * are columns x columns; `seed` is for random choices, and differs between draws. `projected` must
 * be symmetric and positive definite, and is scaled to a correlation matrix. Any result but 0 ends
 * the call with SUBSPACE_ERROR_CALLBACK.
 */
typedef int32_t (*subspace_index_callback)(void *user, const double *draw, const double *mean,
                                           int64_t columns, int64_t seed, int64_t *index);
typedef int32_t (*subspace_projection_callback)(void *user, const double *draw, int64_t columns,
                                                int64_t index, int64_t seed, double *projected);

/**
 * Use these in later fits and projections; either may be NULL. They are not saved. A projection
 * replaces the option `structure`, and gets index 0 if there is no rule. A rule alone picks the
 * rank for "low-rank", or the number of largest correlations that "sparse" keeps. They run on the
 * calling thread unless the option `thread_safe` is 1.
 *
 * @return SUBSPACE_ERROR_ARGUMENT for a rule alone with another structure.
 */
SUBSPACE_API subspace_status
subspace_covariance_set_callbacks(subspace_covariance *covariance, subspace_index_callback rule,
                                  subspace_projection_callback projection, void *user);

/**
 * `factors` is the most probable rank for "low-rank", the number of groups for "partition" or of
 * factors for "factors", and otherwise 0. Either may be NULL.
 */
SUBSPACE_API subspace_status subspace_covariance_shape(const subspace_covariance *covariance,
                                                       int64_t *factors, int64_t *columns);

/** 1 if the chains of the saturated posterior agree, or the draws came from elsewhere. */
SUBSPACE_API subspace_status subspace_covariance_converged(const subspace_covariance *covariance,
                                                           int32_t *converged);

enum { SUBSPACE_COLUMN_CONTINUOUS = 0, SUBSPACE_COLUMN_ORDINAL = 1, SUBSPACE_COLUMN_BINARY = 2 };

/** The SUBSPACE_COLUMN_ kind that each column was taken to be. */
SUBSPACE_API subspace_status subspace_covariance_kinds(const subspace_covariance *covariance,
                                                       int32_t *kinds, int64_t length);

/**
 * A column's `count` categories, at most 255 and none if it is continuous: their ascending values,
 * how many rows gave each (0 for an unused one), and the posterior mean of the threshold above each
 * (infinite for the last). The three buffers have one length, and any may be NULL.
 */
SUBSPACE_API subspace_status subspace_covariance_levels(const subspace_covariance *covariance,
                                                        int64_t column, double *levels,
                                                        double *frequencies, double *thresholds,
                                                        int64_t length, int64_t *count);

/** The posterior mean correlations after projection, and before it: columns x columns. */
SUBSPACE_API subspace_status subspace_covariance_mean(const subspace_covariance *covariance,
                                                      double *correlation, int64_t length);
SUBSPACE_API subspace_status subspace_covariance_saturated_mean(
    const subspace_covariance *covariance, double *correlation, int64_t length);

/** "low-rank" and "factors": the probability of 0 to columns - 1 factors. */
SUBSPACE_API subspace_status subspace_covariance_rank_probabilities(
    const subspace_covariance *covariance, double *probabilities, int64_t length);

/**
 * "sparse", and the residuals of "partition": each pair's probability of an edge, and 1 where that
 * is above a half. Both are columns x columns, with a zero diagonal.
 */
SUBSPACE_API subspace_status subspace_covariance_edge_probabilities(
    const subspace_covariance *covariance, double *probabilities, int64_t length);
SUBSPACE_API subspace_status subspace_covariance_median_graph(const subspace_covariance *covariance,
                                                              int32_t *edges, int64_t length);

/**
 * The same two structures: the curvature rule on the posterior mean. Element k of the `count` is
 * the distance left after keeping k + 1 edges, and `chosen` (may be NULL) is the number that the
 * rule keeps. NULL with length 0 asks for the numbers alone.
 */
SUBSPACE_API subspace_status subspace_covariance_curvature(const subspace_covariance *covariance,
                                                           double *distances, int64_t length,
                                                           int64_t *count, int64_t *chosen);

/** "partition": each column's group, numbered in order of first appearance. */
SUBSPACE_API subspace_status subspace_covariance_groups(const subspace_covariance *covariance,
                                                        int32_t *groups, int64_t length);

/** "partition": the share of draws that put two columns in one group: columns x columns. */
SUBSPACE_API subspace_status subspace_covariance_co_membership(
    const subspace_covariance *covariance, double *probabilities, int64_t length);

/**
 * "partition": each column's mean loading over the draws that keep it in its group, and the
 * factors' mean correlations, factors x factors. A group's loadings have a positive sum.
 * "factors" has the correlations too.
 */
SUBSPACE_API subspace_status subspace_covariance_loadings(const subspace_covariance *covariance,
                                                          double *loadings, int64_t length);
SUBSPACE_API subspace_status subspace_covariance_factor_correlations(
    const subspace_covariance *covariance, double *correlations, int64_t length);

/**
 * "factors": the mean rotated loadings, and the ends of their central intervals of probability
 * `level`. Each is columns x factors, and may be NULL. The factors descend by the variance that
 * they explain, and each one's loadings have a positive sum.
 *
 * @return SUBSPACE_ERROR_ARGUMENT unless 0 < level < 1.
 * @since 1.1
 */
SUBSPACE_API subspace_status
subspace_covariance_factor_loadings(const subspace_covariance *covariance, double level,
                                    double *loadings, double *lower, double *upper, int64_t length);

/**
 * "factors": the mean share of each column's variance that the factors leave unexplained.
 *
 * @since 1.1
 */
SUBSPACE_API subspace_status subspace_covariance_uniquenesses(const subspace_covariance *covariance,
                                                              double *uniquenesses, int64_t length);

/**
 * "factors" and "partition": each row's expected factors given its answers, rows x factors. Cells
 * may be missing, and a row with no answers scores 0.
 *
 * @return SUBSPACE_ERROR_DATA for a value that is not a category of its column;
 *         SUBSPACE_ERROR_STATE if the fit came from matrices, not from rows.
 * @since 1.1
 */
SUBSPACE_API subspace_status subspace_covariance_scores(const subspace_covariance *covariance,
                                                        const subspace_data *data, double *scores,
                                                        int64_t length);

/**
 * A copy of the draws. "correlation" (columns x columns) is after projection and, if there was one,
 * "saturated" is before it. "scale" (columns) holds the standard deviations before it, 1 for an
 * ordinal column. "threshold" holds the finite thresholds of the ordinal columns in turn. "index"
 * is the rank, the number of edges or of factors, or the caller's index. "low-rank" adds the
 * variance "noise" and the deviations "projected_scale" (columns) of its covariance. "partition"
 * adds "group" and "loading" (columns) and "factor_correlation" (factors x factors). "factors" adds
 * "factor_loading" (columns x factors), "uniqueness" (columns) and "factor_correlation".
 *
 * If the matrices would not fit in memory, or the option `keep_matrices` is 0, there is no
 * "correlation" or "saturated", and "watched_correlation" holds at most 128 saturated correlations.
 */
SUBSPACE_API subspace_status subspace_covariance_draws(const subspace_covariance *covariance,
                                                       subspace_draws **out);

/**
 * How badly the posterior mean predicts the two-way tables of held-out rows: the sum over cells of
 * (observed - expected)^2 / expected in shares, averaged over the pairs of ordinal columns. The
 * published form divides by the observed share, and leaves out empty cells. Either may be NULL.
 * Rows count by their weights.
 *
 * @return SUBSPACE_ERROR_DATA for a value that is not a category of its column, or if no row
 *         answers two ordinal columns.
 */
SUBSPACE_API subspace_status subspace_covariance_misfit(const subspace_covariance *covariance,
                                                        const subspace_data *data, double *misfit,
                                                        double *published);

/**
 * For each row of `data`, 1 if it gives one answer throughout at least 8 of the columns that the
 * fit found to have three or more categories, or else 0. These are the rows of which a fit may
 * warn. Weights are ignored.
 *
 * @return SUBSPACE_ERROR_DATA for another number of columns than the fit's.
 * @since 1.1
 */
SUBSPACE_API subspace_status
subspace_covariance_straight_liners(const subspace_covariance *covariance,
                                    const subspace_data *data, int32_t *flags, int64_t length);

/** Save and load, by the rules at the top. */
SUBSPACE_API subspace_status subspace_covariance_save(const subspace_covariance *covariance,
                                                      const char *path);
SUBSPACE_API subspace_status subspace_covariance_load(const char *path, subspace_covariance **out);
SUBSPACE_API subspace_status subspace_covariance_save_buffer(const subspace_covariance *covariance,
                                                             uint8_t *bytes, int64_t length,
                                                             int64_t *size);
SUBSPACE_API subspace_status subspace_covariance_load_buffer(const uint8_t *bytes, int64_t length,
                                                             subspace_covariance **out);

/** Replace the callbacks and `threads`, by the rules at the top. */
SUBSPACE_API subspace_status subspace_covariance_attach(subspace_covariance *covariance,
                                                        const subspace_options *options);

/** Its options, warnings and names of columns, by the rules at the top. @since 1.1 */
SUBSPACE_API subspace_status subspace_covariance_options(const subspace_covariance *covariance,
                                                         subspace_options **out);
SUBSPACE_API subspace_status
subspace_covariance_warning_count(const subspace_covariance *covariance, int64_t *count);
SUBSPACE_API subspace_status subspace_covariance_warning(const subspace_covariance *covariance,
                                                         int64_t index, const char **text);
SUBSPACE_API subspace_status subspace_covariance_column_name(const subspace_covariance *covariance,
                                                             int64_t column, const char **name);

/** Go on with a cancelled sampler, by the rules at the top. */
SUBSPACE_API subspace_status subspace_covariance_resume(subspace_covariance *covariance,
                                                        const subspace_data *data);

/**
 * Robust PCA: splits a complete matrix into the two parts, each rows x columns, that minimise
 * |low_rank|_nuclear + penalty |sparse|_1. Options have the scope "robust_pca", and progress the
 * stage "pursuit".
 *
 * @return SUBSPACE_ERROR_NUMERIC if `max_iterations` does not reach `tolerance`; the outputs then
 *         hold the last iterate.
 */
SUBSPACE_API subspace_status subspace_robust_pca(const subspace_data *matrix,
                                                 const subspace_options *options, double *low_rank,
                                                 int64_t low_rank_length, double *sparse,
                                                 int64_t sparse_length);

/* ==== Manifold MCMC ==== */

/**
 * Samples the caller's density, or the posterior of a Gaussian mixture. Options have the scope
 * "mcmc". Until a run has succeeded, the getters return SUBSPACE_ERROR_STATE.
 */
typedef struct subspace_mcmc subspace_mcmc;

SUBSPACE_API subspace_status subspace_mcmc_create(const subspace_options *options,
                                                  subspace_mcmc **out);
SUBSPACE_API void subspace_mcmc_free(subspace_mcmc *mcmc);

/**
 * Give the log density at `position`, up to a constant; NaN or minus infinity outside its support.
 * Fill `gradient` unless it is NULL. Any result but 0 ends the call with SUBSPACE_ERROR_CALLBACK.
 */
typedef int32_t (*subspace_density_callback)(void *user, const double *position, int64_t dimension,
                                             double *log_density, double *gradient);

/**
 * Fill every cell of a symmetric positive definite metric, dimension x dimension, and unless it is
 * NULL, of `derivatives`: one such matrix for each coordinate. Results are as above.
 */
typedef int32_t (*subspace_metric_callback)(void *user, const double *position, int64_t dimension,
                                            double *metric, double *derivatives);

/**
 * Set the density to sample; `user` must outlive its use. `metric` may be NULL for "hmc",
 * "nuts", "random-walk" and "mala". The callbacks run on the calling thread unless the option
 * `thread_safe` is 1. They are not saved.
 */
SUBSPACE_API subspace_status subspace_mcmc_set_target(subspace_mcmc *mcmc, int64_t dimension,
                                                      subspace_density_callback density,
                                                      subspace_metric_callback metric, void *user);

/**
 * The largest relative errors of the gradient and of the metric's derivatives at a point, against
 * finite differences; NULL skips either. Right ones give less than about 1e-5, away from a mode.
 */
SUBSPACE_API subspace_status subspace_mcmc_check(const subspace_mcmc *mcmc, const double *point,
                                                 int64_t length, double *gradient_error,
                                                 double *metric_error);

/**
 * Sample the target afresh, from one start or from chains x dimension. Progress has the stage
 * "sampling".
 *
 * @return SUBSPACE_ERROR_ARGUMENT if the target is unusable at a start; SUBSPACE_ERROR_NUMERIC if a
 *         chain never moves, or the gradient or metric is unusable where the density is not small.
 */
SUBSPACE_API subspace_status subspace_mcmc_sample(subspace_mcmc *mcmc, const double *start,
                                                  int64_t length);

/**
 * The same for the built-in target: a mixture of `components` Gaussians fitted to the rows.
 *
 * @return SUBSPACE_ERROR_DATA for a missing cell, a constant column, row weights, too few rows, or
 *         a component that collapses onto tied rows.
 */
SUBSPACE_API subspace_status subspace_mcmc_fit(subspace_mcmc *mcmc, const subspace_data *data);

/** 1 if the chains agree and at most 1% of the paths diverged after warm-up; otherwise 0. */
SUBSPACE_API subspace_status subspace_mcmc_converged(const subspace_mcmc *mcmc, int32_t *converged);

enum {
    SUBSPACE_PROPOSAL_ACCEPTED = 0,
    SUBSPACE_PROPOSAL_REJECTED = 1,    /**< By the Metropolis test. */
    SUBSPACE_PROPOSAL_NOT_FINITE = 2,  /**< The density or its gradient. */
    SUBSPACE_PROPOSAL_BAD_METRIC = 3,  /**< Not finite, or not positive definite. */
    SUBSPACE_PROPOSAL_UNCONVERGED = 4, /**< A path diverged, or an implicit step did not settle. */
    SUBSPACE_PROPOSAL_IRREVERSIBLE = 5 /**< An implicit step did not return when run backwards. */
};

/** How many proposals had a SUBSPACE_PROPOSAL_ outcome: at temperature 1, in all chains, over
 * the sweeps that gave the draws. A "nuts" path that ends in a fault counts as that fault, though
 * the chain may move. */
SUBSPACE_API subspace_status subspace_mcmc_proposals(const subspace_mcmc *mcmc, int64_t outcome,
                                                     int64_t *count);

/** The share of swaps accepted between each temperature and the next: `count` is temperatures - 1.
 * NULL with length 0 asks for the count alone. */
SUBSPACE_API subspace_status subspace_mcmc_swap_rates(const subspace_mcmc *mcmc, double *rates,
                                                      int64_t length, int64_t *count);

/**
 * A copy of the draws: "position" (dimension), "log_density", "step_size" and "acceptance" (0 and 1
 * for "gibbs"). The mixture adds "weight" (components), "mean" (components x columns) and
 * "covariance" (components x columns x columns), with the components aligned across draws.
 */
SUBSPACE_API subspace_status subspace_mcmc_draws(const subspace_mcmc *mcmc, subspace_draws **out);

/** Save and load, by the rules at the top. */
SUBSPACE_API subspace_status subspace_mcmc_save(const subspace_mcmc *mcmc, const char *path);
SUBSPACE_API subspace_status subspace_mcmc_load(const char *path, subspace_mcmc **out);
SUBSPACE_API subspace_status subspace_mcmc_save_buffer(const subspace_mcmc *mcmc, uint8_t *bytes,
                                                       int64_t length, int64_t *size);
SUBSPACE_API subspace_status subspace_mcmc_load_buffer(const uint8_t *bytes, int64_t length,
                                                       subspace_mcmc **out);

/** Replace the callbacks and `threads`, by the rules at the top. */
SUBSPACE_API subspace_status subspace_mcmc_attach(subspace_mcmc *mcmc,
                                                  const subspace_options *options);

/** Its options, warnings and names of columns, by the rules at the top. @since 1.1 */
SUBSPACE_API subspace_status subspace_mcmc_options(const subspace_mcmc *mcmc,
                                                   subspace_options **out);
SUBSPACE_API subspace_status subspace_mcmc_warning_count(const subspace_mcmc *mcmc, int64_t *count);
SUBSPACE_API subspace_status subspace_mcmc_warning(const subspace_mcmc *mcmc, int64_t index,
                                                   const char **text);
SUBSPACE_API subspace_status subspace_mcmc_column_name(const subspace_mcmc *mcmc, int64_t column,
                                                       const char **name);

/** Go on with a cancelled sampler, by the rules at the top. For the caller's own target, `data` is
 * NULL, and another target gives SUBSPACE_ERROR_DATA. */
SUBSPACE_API subspace_status subspace_mcmc_resume(subspace_mcmc *mcmc, const subspace_data *data);

/* ==== Admixture ==== */

/**
 * Rows of counts, such as genotypes or documents, that each mix a few populations. Options have the
 * scope "admixture". Until a fit has succeeded, the getters return SUBSPACE_ERROR_STATE.
 */
typedef struct subspace_admixture subspace_admixture;

SUBSPACE_API subspace_status subspace_admixture_create(const subspace_options *options,
                                                       subspace_admixture **out);
SUBSPACE_API void subspace_admixture_free(subspace_admixture *admixture);

/**
 * With `ploidy`, a column is a SNP's dosage. A locus whose cells are missing is skipped. Progress
 * has the stages "components", "search", "em" and "sampling".
 *
 * @return SUBSPACE_ERROR_DATA for a negative count, one above the ploidy, a locus with both
 *         counts and missing cells, row weights or, with "gibbs", a count that is fractional or
 *         above 1e15.
 */
SUBSPACE_API subspace_status subspace_admixture_fit(subspace_admixture *admixture,
                                                    const subspace_data *data);

/** Any output may be NULL. */
SUBSPACE_API subspace_status subspace_admixture_shape(const subspace_admixture *admixture,
                                                      int64_t *components, int64_t *rows,
                                                      int64_t *columns);

/** 1 if EM met its tolerance or, for a sampler, the chains agree; otherwise 0. */
SUBSPACE_API subspace_status subspace_admixture_converged(const subspace_admixture *admixture,
                                                          int32_t *converged);

/** The estimate's log likelihood, without multinomial coefficients. */
SUBSPACE_API subspace_status subspace_admixture_score(const subspace_admixture *admixture,
                                                      double *log_likelihood);

/**
 * With `components` 0, the mean squared error on held-out genotypes of 1, 2, ... populations, as
 * far as they were tried; otherwise none. NULL errors of length 0 ask for `count` alone.
 *
 * @since 1.1
 */
SUBSPACE_API subspace_status subspace_admixture_selection(const subspace_admixture *admixture,
                                                          double *errors, int64_t length,
                                                          int64_t *count);

/**
 * The fitted rows' proportions, and the bounds of their intervals: each rows x components. A
 * sampler gives posterior means.
 *
 * @return SUBSPACE_ERROR_STATE for intervals after "em".
 */
SUBSPACE_API subspace_status subspace_admixture_proportions(const subspace_admixture *admixture,
                                                            double *proportions, int64_t length);
SUBSPACE_API subspace_status subspace_admixture_intervals(const subspace_admixture *admixture,
                                                          double *lower, double *upper,
                                                          int64_t length);

/** Components x columns. They sum to 1 within each locus, or with `ploidy` are those of the alleles
 * counted. */
SUBSPACE_API subspace_status subspace_admixture_frequencies(const subspace_admixture *admixture,
                                                            double *frequencies, int64_t length);

/** Any rows' likeliest proportions under those frequencies: rows x components. */
SUBSPACE_API subspace_status subspace_admixture_transform(const subspace_admixture *admixture,
                                                          const subspace_data *data,
                                                          double *proportions, int64_t length);

/**
 * A copy of the draws, with populations aligned: "log_likelihood", "share" (each population's mean
 * proportion), "alpha" and "fst" if they are learnt and, if the options keep them, "proportion" and
 * "frequency".
 *
 * @return SUBSPACE_ERROR_STATE after "em".
 */
SUBSPACE_API subspace_status subspace_admixture_draws(const subspace_admixture *admixture,
                                                      subspace_draws **out);

/** Save and load, by the rules at the top. */
SUBSPACE_API subspace_status subspace_admixture_save(const subspace_admixture *admixture,
                                                     const char *path);
SUBSPACE_API subspace_status subspace_admixture_load(const char *path, subspace_admixture **out);
SUBSPACE_API subspace_status subspace_admixture_save_buffer(const subspace_admixture *admixture,
                                                            uint8_t *bytes, int64_t length,
                                                            int64_t *size);
SUBSPACE_API subspace_status subspace_admixture_load_buffer(const uint8_t *bytes, int64_t length,
                                                            subspace_admixture **out);

/** Replace the callbacks and `threads`, by the rules at the top. */
SUBSPACE_API subspace_status subspace_admixture_attach(subspace_admixture *admixture,
                                                       const subspace_options *options);

/** Its options, warnings and names of columns, by the rules at the top. @since 1.1 */
SUBSPACE_API subspace_status subspace_admixture_options(const subspace_admixture *admixture,
                                                        subspace_options **out);
SUBSPACE_API subspace_status subspace_admixture_warning_count(const subspace_admixture *admixture,
                                                              int64_t *count);
SUBSPACE_API subspace_status subspace_admixture_warning(const subspace_admixture *admixture,
                                                        int64_t index, const char **text);
SUBSPACE_API subspace_status subspace_admixture_column_name(const subspace_admixture *admixture,
                                                            int64_t column, const char **name);

/** Go on with a cancelled sampler, by the rules at the top. */
SUBSPACE_API subspace_status subspace_admixture_resume(subspace_admixture *admixture,
                                                       const subspace_data *data);

#ifdef __cplusplus
}
#endif

#endif
