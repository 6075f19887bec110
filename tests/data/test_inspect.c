/* The check of the columns: what it must say, and when it must be quiet. */
#include "data/inspect.h"
#include "random/distributions.h"
#include "support/jobs.h"
#include "support/planted.h"

enum { ROWS = 200, COLUMNS = 6 };

static struct ss_notes notes;
static struct ss_rng rng;

static double whole_below(int count)
{
    return floor(count * ss_uniform(&rng));
}

/* All that is said of a table whose third column is given, and whose others are normal. */
static const char *said_of(const double *column, const char *name, enum ss_units units)
{
    static char said[4 * SS_MESSAGE_SIZE];
    double values[ROWS][COLUMNS];
    for (int i = 0; i < ROWS; i++)
        for (int j = 0; j < COLUMNS; j++)
            values[i][j] = j == 2 ? column[i] : ss_normal(&rng);
    subspace_data data = ss_data_view(*values, ROWS, COLUMNS);
    data.column_names = (const char *const[]){"a", "b", name, "d", "e", "f"};
    assert_ok(ss_inspect_columns(&(struct ss_run){.notes = &notes}, &data, units));
    said[0] = '\0';
    for (int i = 0; i < notes.warning_count; i++)
        ss_format(said + strlen(said), sizeof said - strlen(said), "%s\n", notes.warnings[i]);
    return said;
}

static void expect(const char *said, const char *words, int line)
{
    if (*words ? !strstr(said, words) || notes.warning_count != 1 : *said)
        fail_msg("line %d: expected \"%s\", but it said \"%s\"", line, words, said);
}

/* The one warning for a column of `value`, in row i, has these words; "" for no warning. */
#define EXPECT_NAMED(name, units, value, words)                \
    do {                                                       \
        double column[ROWS];                                   \
        rng = ss_rng_stream(__LINE__, 0, 0);                   \
        for (int i = 0; i < ROWS; i++)                         \
            column[i] = (value);                               \
        expect(said_of(column, name, units), words, __LINE__); \
    } while (0)
#define EXPECT(value, words) EXPECT_NAMED("c", SS_ANY_UNITS, value, words)

TEST(codes_for_missing_are_named_with_their_remedy)
{
    EXPECT(i % 12 ? 1 + whole_below(5) : -99, "column 3 ('c'): repeated -99,");
    EXPECT(i % 12 ? 1 + whole_below(5) : -99 + i % 24 / 12.0, "missing=-99,-98");
    EXPECT(i % 12 ? 1 + whole_below(5) : 9, "missing=9");
    EXPECT(i % 12 ? 1 + whole_below(5) : 8 + i % 24 / 12.0, "missing=8,9");
    EXPECT(i % 12 ? 1 + whole_below(7) : 9, "missing=9");
    EXPECT(i % 12 ? whole_below(2) : 9, "missing=9");
    EXPECT(i % 12 ? 1 + whole_below(5) : -1, "missing=-1");
    EXPECT(i % 100 ? 18 + whole_below(70) : 999, "missing=999");
    EXPECT(i % 50 ? 1e4 * exp(ss_normal(&rng)) : -9, "missing=-9");
    EXPECT(i % 50 ? ss_normal(&rng) : -999.9F, "missing=-999.9");
    EXPECT(i % 50 ? ss_normal(&rng) : i % 100 ? -999 : 9999, "missing=-999,9999");
    EXPECT(i % 3 == 0 ? NAN : i % 10 ? ss_normal(&rng) : 8888, "missing=8888");
}

TEST(natural_values_are_not_taken_for_codes)
{
    EXPECT(whole_below(10), "");
    EXPECT(whole_below(100), "");
    EXPECT(whole_below(3) - 1, "");
    EXPECT(2 * whole_below(2) - 1, "");
    EXPECT(whole_below(19) - 9, "");
    EXPECT(1 + 2 * whole_below(5), "");
    EXPECT(9 * whole_below(2), "");
    EXPECT(i < 2 ? 9 : i < 8 ? 1 + i % 2 : 0, "");
    EXPECT(i < 2 ? 99 : 18 + whole_below(70), "");
    EXPECT(i == 0 ? 9999 : ss_normal(&rng), "");
    EXPECT(i % 9 ? 30 + whole_below(200) : -3 - whole_below(3), "");
    EXPECT(-99, "");
}

TEST(identifiers_and_dates_are_named)
{
    EXPECT(i + 1, "identifier");
    EXPECT(1000 + i * 77 % ROWS, "identifier");
    EXPECT(5000 + 40 * i + whole_below(30), "identifier");
    EXPECT_NAMED("caseID", SS_ANY_UNITS, whole_below(50000000), "identifier");
    EXPECT_NAMED("lipid", SS_ANY_UNITS, whole_below(50000000), "");
    EXPECT(400 + 0.37 * i, "");
    EXPECT(floor(i / 3.0), "");
    EXPECT(20200101 + 1e4 * whole_below(4) + 100 * whole_below(12) + whole_below(28), "a date");
    EXPECT(199901 + 100 * whole_below(9) + whole_below(12), "a date");
    EXPECT(1.6e9 + 3600.5 * i, "a date");
    EXPECT(1.6e12 + whole_below(1000000000), "a date");
    EXPECT(2e7 + whole_below(100000), "");
    EXPECT(1990 + whole_below(30), "");
}

TEST(swamping_units_matter_only_to_a_model_that_depends_on_them)
{
    EXPECT_NAMED("pay", SS_UNSTANDARDIZED, 100 * ss_normal(&rng), "column 3 ('pay'): 99.9%");
    EXPECT_NAMED("pay", SS_UNSTANDARDIZED, 100 * ss_normal(&rng), "option 'standardize'");
    EXPECT_NAMED("pay", SS_ANY_UNITS, 100 * ss_normal(&rng), "");
    EXPECT_NAMED("pay", SS_UNSTANDARDIZED, 5 * ss_normal(&rng), "");
    EXPECT_NAMED("pay", SS_UNSTANDARDIZED, i ? ss_normal(&rng) : 1e12, "");
    EXPECT_NAMED("pay", SS_UNSTANDARDIZED, i % 9 ? ss_normal(&rng) : -999, "missing=-999");
}

TEST(a_long_table_is_sampled_to_its_end)
{
    enum { LONG = 100003 };
    double *values = TEST_NEW(double, LONG);
    for (int i = 0; i < LONG; i++)
        values[i] = i < LONG - 8 ? i % 5 : -99;
    assert_ok(ss_inspect_columns(&(struct ss_run){.notes = &notes}, data_of(values, LONG, 1),
                                 SS_ANY_UNITS));
    expect(notes.warning_count ? notes.warnings[0] : "", "missing=-99", __LINE__);
}

TEST(every_model_checks_its_table)
{
    EACH_JOB(job)
    {
        if (job->kind == &projector_kind || job->kind == &corpus_kind)
            continue;
        const subspace_data *table = small_table(job->table);
        double *values = TEST_NEW(double, table->rows * table->columns);
        ss_data_copy_rows(table, 0, table->rows, values);
        values[0] = values[table->columns] = 999;
        subspace_options *options = options_from(job->options);
        void *handle;
        collect_warnings(options);
        assert_ok(job->kind->create(options, &handle));
        (void)job->kind->fit(handle, data_of(values, table->rows, table->columns));
        if (!strstr(warnings_seen(), "missing=999"))
            fail_msg("%s said \"%s\"", job->name, warnings_seen());
        job->kind->free(handle);
        subspace_options_free(options);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(codes_for_missing_are_named_with_their_remedy),
        cmocka_unit_test(natural_values_are_not_taken_for_codes),
        cmocka_unit_test(identifiers_and_dates_are_named),
        cmocka_unit_test(swamping_units_matter_only_to_a_model_that_depends_on_them),
        cmocka_unit_test(a_long_table_is_sampled_to_its_end),
        cmocka_unit_test(every_model_checks_its_table),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
