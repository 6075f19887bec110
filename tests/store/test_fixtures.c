/*
 * Files saved in format version 1, which every later release must open. They are never rewritten.
 * With SUBSPACE_NEW_FIXTURES set to a folder, this writes a new format's files there instead.
 */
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

/* A sampler's file holds a finished fit and a cancelled run. */
TEST(version_1_files_give_their_recorded_answers_and_resume)
{
    if (getenv("SUBSPACE_NEW_FIXTURES")) {
        write_fixtures(getenv("SUBSPACE_NEW_FIXTURES"));
        skip();
    }
    struct ss_text sums;
    int opened = 0;
    assert_ok(ss_read_file(test_pool(), TEST_DATA "/format-1/sums.txt", &sums));
    EACH_JOB(job)
    {
        char text[SS_MESSAGE_SIZE];
        ss_format(text, sizeof text, "sum %s ", job->name);
        const char *line = strstr(sums.start, text);
        if (!line)
            continue;
        const double sum = strtod(line + strlen(text), NULL);
        void *handle;
        ss_format(text, sizeof text, "%s/format-1/%s.subspace", TEST_DATA, job->name);
        assert_ok(job->kind->load(text, &handle));
        struct digest saved = digest_of(job, handle);
        assert_relative(saved.sum, sum, 1e-7);
        if (job->samples)
            assert_ok(job->kind->resume(handle, small_table(job->table)));
        /* Today's sampler still gives every array that the released one did. */
        const struct digest resumed = digest_of(job, handle);
        for (const char *name = strtok(saved.draw_names, " "); name; name = strtok(NULL, " "))
            assert_non_null(strstr(resumed.draw_names, name));
        job->kind->free(handle);
        opened++;
    }
    assert_int_equal(opened, 18);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(version_1_files_give_their_recorded_answers_and_resume),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
