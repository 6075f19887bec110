/* Fits whose rows are spread over three ranks, played by threads. The middle one has no rows. */
#include "data/data.h"
#include "draws/draws.h"
#include "support/jobs.h"
#include "support/planted.h"

#include <pthread.h>

enum { RANKS = 3 };

struct rank {
    int64_t index;
    const struct kind *kind;
    void *handle;
    subspace_data shard;
    struct countdown countdown;
    double *values;
    bool resumes;
    subspace_status status;
    char message[SS_MESSAGE_SIZE];
};

static struct rank ranks[RANKS];
static pthread_barrier_t barrier;
static _Thread_local int64_t own_rank;

static int32_t all_reduce(void *user, int32_t operation, double *values, int64_t length)
{
    struct rank *rank = user;
    rank->values = values;
    pthread_barrier_wait(&barrier);
    for (int64_t i = 0; rank->index == 0 && i < length; i++) {
        for (int r = 1; r < RANKS; r++) {
            const double other = ranks[r].values[i];
            values[i] =
                operation == SUBSPACE_REDUCE_SUM
                    ? values[i] + other
                    : (operation == SUBSPACE_REDUCE_MINIMUM ? fmin : fmax)(values[i], other);
        }
        ranks[1].values[i] = ranks[2].values[i] = values[i];
    }
    pthread_barrier_wait(&barrier);
    return 0;
}

static void *play(void *user)
{
    struct rank *rank = user;
    own_rank = rank->index;
    rank->status = (rank->resumes ? rank->kind->resume : rank->kind->fit)(
        rank->handle, rank->shard.rows ? &rank->shard : NULL);
    ss_format(rank->message, sizeof rank->message, "%s", subspace_last_error());
    return NULL;
}

static void play_all(subspace_status expected, const char *words)
{
    pthread_t threads[RANKS];
    assert_int_equal(pthread_barrier_init(&barrier, NULL, RANKS), 0);
    for (int r = 0; r < RANKS; r++)
        assert_int_equal(pthread_create(&threads[r], NULL, play, &ranks[r]), 0);
    for (int r = 0; r < RANKS; r++)
        assert_int_equal(pthread_join(threads[r], NULL), 0);
    for (int r = 0; r < RANKS; r++) {
        assert_fails(SS_FAIL(ranks[r].status, "%s", ranks[r].message), expected, words);
        ranks[r].resumes = expected == SUBSPACE_CANCELLED;
    }
    assert_int_equal(pthread_barrier_destroy(&barrier), 0);
}

static void free_ranks(void)
{
    for (int r = 0; r < RANKS; r++)
        ranks[r].kind->free(ranks[r].handle);
}

static void deal(const struct job *job, const subspace_data *data)
{
    for (int r = 0; r < RANKS; r++) {
        const int64_t first = r ? data->rows / 5 : 0, end = r < 2 ? data->rows / 5 : data->rows;
        struct rank *rank = &ranks[r];
        *rank = (struct rank){.index = r,
                              .kind = job->kind,
                              .countdown = {-1, true},
                              .shard =
                                  ss_data_view((const double *)data->values + first * data->columns,
                                               end - first, data->columns)};
        rank->shard.labels = data->labels && r ? data->labels + first : NULL;
        rank->shard.weights = data->weights ? data->weights + first : NULL;
        subspace_options *options = options_from(job->options);
        assert_ok(subspace_options_set_reduce(options, all_reduce, rank, r, RANKS, first));
        assert_ok(subspace_options_set_progress(options, count_down, &rank->countdown));
        assert_ok(job->kind->create(options, &rank->handle));
        subspace_options_free(options);
    }
}

typedef subspace_status (*getter)(const void *handle, double *values, int64_t length);

static subspace_status means(const void *handle, double *values, int64_t length)
{
    return subspace_mixture_means(handle, values, length);
}

static subspace_status vectors(const void *handle, double *values, int64_t length)
{
    return subspace_topics_vectors(handle, values, length);
}

static subspace_status correlations(const void *handle, double *values, int64_t length)
{
    return subspace_covariance_mean(handle, values, length);
}

static void compare(const struct kind *kind, const char *options, const subspace_data *data,
                    getter get, double tolerance)
{
    const struct job job = {.kind = kind, .options = options};
    double results[1 + RANKS][1024] = {{0}};
    void *alone = start_job(&job);
    assert_ok(kind->fit(alone, data));
    assert_ok(get(alone, results[RANKS], 1024));
    kind->free(alone);
    deal(&job, data);
    play_all(SUBSPACE_OK, "");
    for (int r = 0; r < RANKS; r++) {
        assert_ok(get(ranks[r].handle, results[r], 1024));
        assert_all_near(results[r], results[0], 1024, 0);
    }
    assert_all_near(results[0], results[RANKS], 1024, tolerance);
    free_ranks();
}

TEST(spread_fits_match_those_of_one_process)
{
    const struct planted planted = plant_subspaces(1500, 5, 2, (const int[]){1, 2}, 0.3, 3, 1);
    compare(&mixture_kind, "method=em search_rows=300", planted.data, means, 1e-9);
    compare(&mixture_kind, "components=2 chains=2 thin=1 tails=gaussian", planted.data, means,
            0.01);
    compare(&mixture_kind, "method=em components=2 max_dimension=1", small_table(WIDE_TABLE), means,
            1e-9);
    compare(&mixture_kind, "method=em components=2 search_rows=300 pooling=200", planted.data,
            means, 1e-9);
    compare(&mixture_kind, "method=em components=2 pooling=6", small_table(CONSTANT_COLUMN_TABLE),
            means, 1e-9);
    compare(&mixture_kind, "method=em components=2 max_dimension=1 pooling=6",
            small_table(WIDE_TABLE), means, 1e-9);
    compare(&topics_kind, "weighting=none center=1", planted.data, vectors, 1e-9);
    compare(&topics_kind, "topics=2", small_table(COUNT_TABLE), vectors, 1e-9);
    compare(&covariance_kind, "structure=low-rank", planted.data, correlations, 1e-9);

    for (int64_t at = 0; at < planted.rows * 5; at++)
        planted.values[at] = at % 23 == 0 ? NAN
                             : at % 5 < 2 ? round(planted.values[at] / 2)
                                          : planted.values[at];
    compare(&covariance_kind, "chains=2 thin=2", planted.data, correlations, 0.012);
    double *weights = TEST_NEW(double, planted.rows);
    for (int64_t i = 0; i < planted.rows; i++) {
        weights[i] = (double)(i % 3);
        planted.labels[i] = i < planted.rows / 2 ? -1 : planted.labels[i];
    }
    subspace_data rich = *planted.data;
    rich.weights = weights;
    compare(&covariance_kind, "chains=2 thin=2 structure=sparse keep_matrices=0", &rich,
            correlations, 0.03);
    compare(&covariance_kind, "chains=2 thin=2", &rich, correlations, 0.012);
    rich.labels = planted.labels;
    compare(&mixture_kind, "method=em search_rows=300", &rich, means, 1e-9);
}

TEST(a_cancellation_on_one_rank_stops_all_and_they_resume_together)
{
    EACH_JOB(job)
    {
        if (!job->samples || (job->kind != &mixture_kind && job->kind != &covariance_kind) ||
            strstr(job->name, "walk"))
            continue;
        uint64_t hashes[2];
        for (int run = 0; run < 2; run++) {
            deal(job, small_table(job->table));
            ranks[2].countdown.left = run - 1;
            if (run)
                play_all(SUBSPACE_CANCELLED, "on rank 2: cancelled");
            play_all(SUBSPACE_OK, "");
            hashes[run] = digest_of(job, ranks[0].handle).hash;
            free_ranks();
        }
        assert_int_equal(hashes[0], hashes[1]);
    }
}

static bool last_rank_doubts;

WRAPPED(subspace_status, ss_draws_judge,
        (const subspace_draws *draws, const char *name, struct ss_worst_element *worst))
{
    if (!last_rank_doubts)
        return REAL(ss_draws_judge)(draws, name, worst);
    *worst = (struct ss_worst_element){.name = own_rank == RANKS - 1 ? name : NULL};
    return SUBSPACE_OK;
}

TEST(ranks_draw_again_together_if_one_has_not_converged)
{
    const struct job job = {"", &covariance_kind, SMOOTH_TABLE, true,
                            "chains=2 warmup=2 draws=100 scale_prior=log-flat"};
    last_rank_doubts = true;
    enum { LONG = 1 << 30 };
    uint64_t hashes[2];
    int64_t reports = 0;
    for (int run = 0; run < 2; run++) {
        deal(&job, small_table(job.table));
        ranks[2].countdown.left = run ? reports - 2 : LONG;
        if (run)
            play_all(SUBSPACE_CANCELLED, "of 800"); /* the draws of four passes */
        play_all(SUBSPACE_OK, "");
        reports = LONG - ranks[2].countdown.left;
        hashes[run] = digest_of(&job, ranks[0].handle).hash;
        assert_int_equal(digest_of(&job, ranks[2].handle).hash, hashes[run]);
        free_ranks();
    }
    last_rank_doubts = false;
    assert_int_equal(hashes[0], hashes[1]);
}

TEST(an_error_on_one_rank_ends_the_call_on_all)
{
    EACH_JOB(job)
    {
        if (job->kind == &projector_kind || job->kind == &corpus_kind)
            continue;
        const bool spreads = (job->kind == &mixture_kind && !strstr(job->name, "walk")) ||
                             job->kind == &covariance_kind || strcmp(job->name, "topics-map") == 0;
        deal(job, small_table(job->table));
        const double infinite[300] = {INFINITY};
        if (spreads) {
            ranks[2].shard = ss_data_view(infinite, 1, ranks[2].shard.columns);
            play_all(SUBSPACE_ERROR_DATA, "on rank 2: row 1, column 1 is inf");
            ranks[2].shard.columns--;
            play_all(SUBSPACE_ERROR_DATA, "columns; expected");
        } else {
            ranks[1].shard = ranks[0].shard;
            play_all(SUBSPACE_ERROR_OPTION, "one process");
        }
        free_ranks();
    }
}

TEST(ranks_must_share_their_settings_and_resume_in_their_places)
{
    struct job job = {.kind = &mixture_kind, .options = "components=2 draws=10 warmup=0 thin=1"};
    deal(&job, small_table(jobs->table));
    watch(&job, ranks[0].handle, &(struct countdown){0, true}); /* which keeps the all-reduce */
    play_all(SUBSPACE_CANCELLED, "on rank 0");
    void *alone = ranks[0].handle = reloaded(&job, ranks[0].handle);
    assert_fails(job.kind->resume(alone, &ranks[0].shard), SUBSPACE_ERROR_STATE, "rank 0 of 3");
    free_ranks();

    deal(&job, small_table(jobs->table));
    subspace_options *options = options_from("components=2 draws=10 warmup=0 thin=1 standardize=1");
    assert_ok(subspace_options_set_reduce(options, all_reduce, &ranks[0], 0, RANKS, 0));
    job.kind->free(ranks[0].handle);
    assert_ok(job.kind->create(options, &ranks[0].handle));
    play_all(SUBSPACE_ERROR_OPTION, "the ranks differ");
    subspace_options_free(options);
    free_ranks();
}

TEST(ranks_may_differ_in_their_threads_but_not_their_seed)
{
    const struct job job = {.kind = &mixture_kind, .options = "components=2 method=em"};
    for (int seeds = 0; seeds < 2; seeds++) {
        deal(&job, small_table(jobs->table));
        subspace_options *options = options_from(job.options);
        assert_ok(subspace_options_set_int(options, seeds ? "seed" : "threads", 3));
        assert_ok(subspace_options_set_reduce(options, all_reduce, &ranks[0], 0, RANKS, 0));
        job.kind->free(ranks[0].handle);
        assert_ok(job.kind->create(options, &ranks[0].handle));
        play_all(seeds ? SUBSPACE_ERROR_OPTION : SUBSPACE_OK, seeds ? "the ranks differ" : "");
        subspace_options_free(options);
        free_ranks();
    }
}

static int32_t broken_reduce(void *user, int32_t operation, double *values, int64_t length)
{
    (void)operation, (void)values, (void)length;
    ++*(int *)user;
    return 7;
}

TEST(a_failed_all_reduce_is_not_called_again)
{
    int calls = 0;
    subspace_options *options = options_from("");
    subspace_mixture *mixture;
    assert_ok(subspace_options_set_reduce(options, broken_reduce, &calls, 0, 2, 0));
    assert_ok(subspace_mixture_create(options, &mixture));
    assert_fails(subspace_mixture_fit(mixture, small_table(SMOOTH_TABLE)), SUBSPACE_ERROR_CALLBACK,
                 "all-reduce returned 7");
    assert_int_equal(calls, 1);
    subspace_mixture_free(mixture);
    subspace_options_free(options);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(spread_fits_match_those_of_one_process),
        cmocka_unit_test(a_cancellation_on_one_rank_stops_all_and_they_resume_together),
        cmocka_unit_test(ranks_draw_again_together_if_one_has_not_converged),
        cmocka_unit_test(an_error_on_one_rank_ends_the_call_on_all),
        cmocka_unit_test(ranks_must_share_their_settings_and_resume_in_their_places),
        cmocka_unit_test(ranks_may_differ_in_their_threads_but_not_their_seed),
        cmocka_unit_test(a_failed_all_reduce_is_not_called_again),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
