/*
 * Files saved in each format, which every later release must open. Once released they never change.
 * With SUBSPACE_NEW_FIXTURES set to a folder, this writes a new format's files there instead, and
 * prints its sums.txt.
 */
#include "store/archive.h"
#include "store/file.h"
#include "support/jobs.h"

#include <stdio.h>
#include <stdlib.h>

static void write_fixtures(const char *folder)
{
    char path[SS_MESSAGE_SIZE];
    EACH_JOB(job)
    {
        if (job->table == WIDE_TABLE)
            continue;
        void *handle = run_job(job);
        if (job->samples) {
            watch(job, handle, &(struct countdown){0, true});
            assert_int_equal(job->kind->fit(handle, small_table(job->table)), SUBSPACE_CANCELLED);
        }
        ss_format(path, sizeof path, "%s/%s.subspace", folder, job->name);
        assert_ok(job->kind->save(handle, path));
        printf("sum %s %.17g\n", job->name, digest_of(job, handle).sum);
        job->kind->free(handle);
    }
}

static void *load_fixture(int version, const struct job *job)
{
    char path[SS_MESSAGE_SIZE];
    void *handle;
    ss_format(path, sizeof path, "%s/format-%d/%s.subspace", TEST_DATA, version, job->name);
    assert_ok(job->kind->load(path, &handle));
    return handle;
}

/* A sampler's file holds a finished fit and a cancelled run. Frees the handle. */
static void check_fixture(const struct job *job, void *handle, double sum)
{
    struct digest saved = digest_of(job, handle);
    assert_relative(saved.sum, sum, 1e-7);
    if (job->samples)
        assert_ok(job->kind->resume(handle, small_table(job->table)));
    /* Today's sampler still gives every array that the released one did. */
    const struct digest resumed = digest_of(job, handle);
    for (const char *name = strtok(saved.draw_names, " "); name; name = strtok(NULL, " "))
        assert_non_null(strstr(resumed.draw_names, name));
    job->kind->free(handle);
}

static void check_format(int version)
{
    char text[SS_MESSAGE_SIZE];
    struct ss_text sums;
    int unopened = 0;
    ss_format(text, sizeof text, "%s/format-%d/sums.txt", TEST_DATA, version);
    assert_ok(ss_read_file(test_pool(), text, &sums));
    for (const char *line = strstr(sums.start, "sum "); line; line = strstr(line + 1, "sum "))
        unopened++;
    assert_at_least(unopened, 18);
    EACH_JOB(job)
    {
        ss_format(text, sizeof text, "sum %s ", job->name);
        const char *line = strstr(sums.start, text);
        if (!line)
            continue;
        const double sum = strtod(line + strlen(text), NULL);
        check_fixture(job, load_fixture(version, job), sum);
        check_fixture(job, reloaded(job, load_fixture(version, job)), sum);
        unopened--;
    }
    assert_int_equal(unopened, 0);
}

TEST(files_of_every_format_give_their_recorded_answers_and_resume)
{
    for (int version = 1; version <= SS_FORMAT_VERSION; version++)
        check_format(version);
}

TEST(format_1_mixtures_have_no_pooling_and_an_unknown_doubt)
{
    const char *names[] = {"mixture-em", "mixture-gibbs", "mixture-gaps", "mixture-walk"};
    for (int i = 0; i < SS_COUNT(names); i++) {
        const struct job job = {.name = names[i], .kind = &mixture_kind};
        void *handle = load_fixture(1, &job);
        for (int saves = 0; saves < 2; saves++) {
            double pooling, doubt;
            assert_ok(subspace_mixture_pooling(handle, &pooling));
            assert_ok(subspace_mixture_doubt(handle, &doubt));
            assert_true(pooling == 0 && isnan(doubt));
            handle = reloaded(&job, handle);
        }
        job.kind->free(handle);
    }
}

TEST(format_1_topics_suggest_no_counts)
{
    const struct job job = {.name = "topics-map", .kind = &topics_kind};
    for (int version = 1; version <= 2; version++) {
        void *handle = reloaded(&job, load_fixture(version, &job));
        int64_t count;
        assert_ok(subspace_topics_suggested_counts(handle, NULL, 0, &count));
        assert_int_equal(count > 0, version == 2);
        job.kind->free(handle);
    }
}

int main(void)
{
    if (getenv("SUBSPACE_NEW_FIXTURES")) {
        write_fixtures(getenv("SUBSPACE_NEW_FIXTURES"));
        return 0;
    }
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(files_of_every_format_give_their_recorded_answers_and_resume),
        cmocka_unit_test(format_1_mixtures_have_no_pooling_and_an_unknown_doubt),
        cmocka_unit_test(format_1_topics_suggest_no_counts),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
