/* What a handle remembers: names of columns, warnings and options. */
#include "data/data.h"
#include "data/dictionary.h"
#include "data/table.h"
#include "support/jobs.h"
#include "support/planted.h"

/* The table with its columns named by number, and moved along by `shift`. */
static subspace_data *rotated(const subspace_data *table, int64_t shift, const char *prefix)
{
    const int64_t p = table->columns;
    double *values = TEST_NEW(double, table->rows *p), *row = TEST_NEW(double, p);
    const char **names = TEST_NEW(const char *, p);
    for (int64_t j = 0; j < p; j++) {
        char *name = TEST_NEW(char, 24);
        ss_format(name, 24, "%s%" PRId64, prefix, j);
        names[(j + shift) % p] = name;
        for (int64_t i = 0; i < table->rows; i++)
            values[i * p + (j + shift) % p] = ss_data_row(table, i, row)[j];
    }
    subspace_data *data = data_of(values, table->rows, p);
    data->column_names = names;
    return data;
}

static subspace_data *compressed(const subspace_data *dense)
{
    const int64_t cells = dense->rows * dense->columns;
    int64_t *starts = TEST_NEW(int64_t, dense->rows + 1), *indices = TEST_NEW(int64_t, cells),
            count;
    double *values = TEST_NEW(double, cells);
    subspace_data *data;
    assert_ok(subspace_data_compressed(dense, starts, dense->rows + 1, indices, cells, values,
                                       cells, &count));
    assert_ok(
        subspace_data_sparse(starts, indices, values, dense->rows, dense->columns, count, &data));
    assert_ok(subspace_data_set_column_names(data, dense->column_names, dense->columns));
    return data;
}

TEST(every_loaded_model_matches_columns_by_name)
{
    EACH_JOB(job)
    {
        if (job->kind == &projector_kind || job->kind == &corpus_kind)
            continue;
        const subspace_data *table = small_table(job->table), *named = rotated(table, 0, "locus.");
        subspace_data *sparse = compressed(rotated(table, 2, "locus."));
        struct digest own = {0}, of_dense = {0}, of_sparse = {0};
        void *handle = start_job(job);
        assert_ok(job->kind->fit(handle, named));
        assert_ok(job->kind->use(handle, named, &own));
        handle = reloaded(job, handle);
        assert_ok(job->kind->use(handle, rotated(table, 1, "locus."), &of_dense));
        assert_ok(job->kind->use(handle, sparse, &of_sparse));
        if (job->kind != &mixture_kind) { /* which also imputes, in the data's order */
            assert_int_equal(of_dense.hash, own.hash);
            assert_relative(of_sparse.sum, own.sum, 1e-9);
        }
        subspace_data_free(sparse);
        job->kind->free(handle);
    }
}

static int64_t count_warnings(const subspace_mixture *mixture)
{
    int64_t count;
    assert_ok(subspace_mixture_warning_count(mixture, &count));
    return count;
}

TEST(a_mixture_imputes_in_the_datas_order_and_warns_of_other_names)
{
    enum { ROWS = 60, M = 4, CELLS = ROWS * M };
    const struct planted planted = plant_subspaces(ROWS, M, 2, (const int[]){1, 1}, 0.1, 3, 1);
    planted.values[1] = NAN;
    subspace_mixture *mixture = fit_briefly(false, "components=2", rotated(planted.data, 0, "x"));
    double own[CELLS], moved[CELLS];
    const char *text;
    assert_ok(subspace_mixture_column_name(mixture, 3, &text));
    assert_string_equal(text, "x3");
    assert_fails(subspace_mixture_column_name(mixture, 4, &text), SUBSPACE_ERROR_ARGUMENT,
                 "column");
    assert_ok(subspace_mixture_impute(mixture, planted.data, own, CELLS));
    assert_ok(subspace_mixture_impute(mixture, rotated(planted.data, 1, "x"), moved, CELLS));
    for (int at = 0; at < CELLS; at++)
        assert_near(moved[at - at % M + (at + 1) % M], own[at], 0);
    assert_int_equal(count_warnings(mixture), 0);

    for (int twice = 0; twice < 2; twice++)
        assert_ok(subspace_mixture_impute(mixture, rotated(planted.data, 0, "y"), moved, CELLS));
    assert_all_near(moved, own, CELLS, 0);
    assert_int_equal(count_warnings(mixture), 1);
    assert_ok(subspace_mixture_warning(mixture, 0, &text));
    assert_non_null(strstr(text, "column 1 ('y0') was 'x0'"));

    planted.values[2] = INFINITY;
    assert_fails(subspace_mixture_impute(mixture, planted.data, own, CELLS), SUBSPACE_ERROR_DATA,
                 "column 3 ('x2')");
    assert_fails(subspace_mixture_impute(mixture, rotated(planted.data, 1, "x"), own, CELLS),
                 SUBSPACE_ERROR_DATA, "column 4 ('x2')");
    planted.values[2] = 0;
    assert_ok(subspace_mixture_fit(mixture, planted.data));
    assert_int_equal(count_warnings(mixture), 0);
    assert_ok(subspace_mixture_column_name(mixture, 3, &text));
    assert_string_equal(text, "");
    subspace_mixture_free(mixture);
}

TEST(data_keeps_the_readers_warnings_without_a_callback)
{
    subspace_data *data;
    const char *text;
    assert_ok(ss_table_parse(ss_text_of("caf\xE9,b\n1,2\n3,4\n"), NULL, &data));
    assert_ok(subspace_data_warning(data, 0, &text));
    assert_non_null(strstr(text, "1252"));
    assert_fails(subspace_data_warning(data, 1, &text), SUBSPACE_ERROR_ARGUMENT, "index");
    assert_fails(subspace_data_set_column_names(data, (const char *[]){"a"}, 1),
                 SUBSPACE_ERROR_ARGUMENT, "one per column");
    assert_fails(subspace_data_set_column_names(data, (const char *[]){"a", NULL}, 2),
                 SUBSPACE_ERROR_ARGUMENT, "column 2");
    subspace_data_free(data);
}

TEST(a_loaded_handle_reports_options_that_make_it_again)
{
    static const struct job job = {"options", &mixture_kind,
                                   .options = "seed=7 method=em dimensions=1,2 explained=0.5"};
    subspace_mixture *loaded = reloaded(&job, start_job(&job)), *again;
    subspace_options *options;
    int64_t whole[2], count, size;
    double reals[2];
    const char *text;
    assert_ok(subspace_mixture_options(loaded, &options));
    assert_ok(subspace_options_get_int(options, "seed", whole));
    assert_ok(subspace_options_get_real(options, "explained", reals));
    assert_ok(subspace_options_get_text(options, "method", &text));
    assert_true(whole[0] == 7 && reals[0] == 0.5 && strcmp(text, "em") == 0);
    assert_ok(subspace_options_get_ints(options, "dimensions", whole, 2, &count));
    assert_ok(subspace_options_get_reals(options, "dimensions", reals, 2, &count));
    assert_true(count == 2 && whole[1] == 2 && reals[0] == 1);
    assert_fails(subspace_options_get_ints(options, "dimensions", whole, 1, &count),
                 SUBSPACE_ERROR_BUFFER, "values");
    assert_fails(subspace_options_get_int(options, "method", whole), SUBSPACE_ERROR_OPTION,
                 "an integer");
    assert_fails(subspace_options_get_real(options, "nothing", reals), SUBSPACE_ERROR_OPTION,
                 "not set");
    assert_ok(subspace_mixture_create(options, &again));
    const uint8_t *bytes = saved_bytes(&job, loaded, &size);
    assert_memory_equal(saved_bytes(&job, again, &count), bytes, (size_t)size);
    subspace_options_free(options);
    subspace_mixture_free(loaded);
    subspace_mixture_free(again);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_loaded_model_matches_columns_by_name),
        cmocka_unit_test(a_mixture_imputes_in_the_datas_order_and_warns_of_other_names),
        cmocka_unit_test(data_keeps_the_readers_warnings_without_a_callback),
        cmocka_unit_test(a_loaded_handle_reports_options_that_make_it_again),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
