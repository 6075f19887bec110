#include "data/dictionary.h"
#include "data/number.h"
#include "data/table.h"
#include "random/distributions.h"
#include "support/check.h"

#include <stdlib.h>

static subspace_status parse(struct ss_text text, const char *settings, subspace_data **data)
{
    subspace_options *options = options_from(settings);
    collect_warnings(options);
    const subspace_status status = ss_table_parse(text, options, data);
    subspace_options_free(options);
    return status;
}

static void assert_reads(struct ss_text text, const char *settings, int64_t count,
                         const double *expected)
{
    subspace_data *data;
    int64_t rows, columns;
    double values[16];
    assert_ok(parse(text, settings, &data));
    assert_ok(subspace_data_shape(data, &rows, &columns));
    assert_int_equal(rows * columns, count);
    assert_ok(subspace_data_values(data, values, 16));
    for (int64_t i = 0; i < count; i++)
        assert_true(values[i] == expected[i] || (isnan(values[i]) && isnan(expected[i])));
    subspace_data_free(data);
}

TEST(f1_mark_quotes_and_a_missing_cell)
{
    const struct ss_text text = ss_text_of("\xEF\xBB\xBF\"a,b\",c\r\n1,\r\n-2.5e-3,4");
    assert_reads(text, "", 4, (const double[]){1, NAN, -0.0025, 4});
    subspace_data *data;
    const char *name;
    assert_ok(parse(text, "", &data));
    assert_ok(subspace_data_column_name(data, 0, &name));
    assert_string_equal(name, "a,b");
    assert_ok(subspace_data_column_name(data, 1, &name));
    assert_string_equal(name, "c");
    subspace_data_free(data);
}

TEST(f2_and_other_faults_name_their_place)
{
    static const char *const cases[][2] = {
        {"a,b\n1,2\n3\n", "line 3"},
        {"a,b\n1,2x\n", "line 2, column 2"},
        {"a,b\n1,2\n3,4,5\n", "line 3, column 3"},
        {"a,b\n1,\"2\n3,4\n", "unmatched quote"},
        {"a;b\n1.234;2\n", "option 'decimal'"},
        {"a,b\n\"1,234\",2\n", "option 'decimal'"},
        {"a;b\n1,5;2.5\n", "line 2, column 2"},
        {"x\n1,5\n2,5\n", "option"},
        {"1,2x\n3,4\n", "option 'header'"},
        {"0,1,2\n0.5,0.25,0.75\n", "option 'header'"},
        {"kind,x\nfox,1\nfox,2\n", "'label_column'"},
        {"a,b\n1x,2\n3,4\n", "line 2, column 1"},
        {"a,b\n1,1e999\n", "line 2, column 2"},
        {"PK\3\4", "spreadsheet"},
        {",0,1\n0,1.5,2.5\n1,3.5,4.5\n", "option 'header'"},
        {"country,2001,2002,2003\nA,5,9,7\nB,4,8,6\n", "option 'header'"},
        {"id,400,410,420\ns1,0.1,0.2,0.3\n", "option 'header'"},
        {"\xC3\xA4,b\n1,2\n3,\xE4\n", "line 3 is not valid UTF-8"},
    };
    subspace_data *data;
    for (int64_t i = 0; i < SS_COUNT(cases); i++)
        assert_fails(parse(ss_text_of(cases[i][0]), "", &data), SUBSPACE_ERROR_PARSE, cases[i][1]);
    assert_fails(parse(ss_text_of(""), "", &data), SUBSPACE_ERROR_DATA, "no rows");
    assert_fails(parse(ss_text_of("a,b\n"), "", &data), SUBSPACE_ERROR_DATA, "no rows");
    assert_fails(parse(ss_text_of("a,b\n1,2"), "label_column=c", &data), SUBSPACE_ERROR_PARSE,
                 "no such column");
    assert_fails(subspace_data_read(TEST_DATA "/absent.csv", NULL, &data), SUBSPACE_ERROR_IO,
                 "No such file");
    assert_fails(subspace_data_read(TEST_DATA, NULL, &data), SUBSPACE_ERROR_IO, "directory");
}

TEST(files_as_people_save_them_give_the_same_numbers)
{
    static const char *const cases[][2] = {
        {"a,b\n1234.5,-2\nNA,0.25\n", ""},
        {"1234.5,-2\r,0.25\r", ""},
        {"a;b\r\n1.234,5;-2\r\n#N/A;0,25\r\n\x1A", ""},
        {"a\tb\n1 234,5\t\xE2\x88\x92"
         "2\n\t,25\n",
         ""},
        {"  a   b\n 1234.5  -2\n NaN\t+.25 \n", ""},
        {"a|b\n1'234.5|-2.\nnull|2.5E-1\n", ""},
        {"\"a\", \"b\"\n \"1,234.5\" , -2\n\n,\n ? , 0.25\n\n", ""},
        {"Results 2020\n\na,b\n1234.5,-2\n,0.25\n", ""},
        {"Results,\na,b\n1234.5,-2\n,0.25\n", ""},
        {"sep=;\na;b\n1234.5;-2\n;0.25\n", ""},
        {",a,b\n0,1234.5,-2\n1,,0.25\n", ""},
        {"name,a,b\nfirst,1234.5,-2\nsecond,,0.25\n", ""},
        {"\"a\" \"b\"\n\"1\" 1234.5 -2\n\"2\" NA 0.25\n", ""},
        {",a,b,,\n,1234.5,-2,,\n,,0.25,,\n", ""},
        {"a,b\n1234.5,-2,\n,0.25,\n", ""},
        {"gr\xF6\xDF"
         "e,b\n1234.5,-2\n,0.25\n",
         ""},
        {"\xE0,b\n1234.5,-2\n,0.25\n", "encoding=WINDOWS-1251"},
        {"a,Kind,b\n1234.5,x,-2\n,y,0.25\n", "label_column=kind"},
        {"X,x,y\n9,1234.5,-2\n9,-9.0,0.25\n", "skip_columns=X missing=-9"},
        {"1234,5 -2\nNA 0,25\n", ""},
        {"id,a,b,Remarks\nx,1234.5,-2,fine\nx,,0.25,\n", "skip_columns=id,remarks"},
        {"a,b\n-,---\n1234.5,-2\n-,0.25\n", ""},
        {"a,b\n1234.5,-2\n-99.0,0.25\n", "missing=-98,-99"},
        {"a;b\n1234,5;-2\n-99,9;0,25\n", "missing=-99,9"},
        {"a;b\n1234,5;-2\n-99,900;0,25\n", "missing=\"-99,900\",x"},
        {"a,b\n1234.5,-2\n-99.9,0.25\n", "missing=-99,9"},
        {"a,b\n1234.5,-2\n98,0.25\n", "missing=98,99"},
        {"a,b\n1234.5,-2\n\"no,x\",0.25\n", "missing=no,x"},
        {"1234.5,x,-2,7,7\n,y,0.25,7,7\n", "label_column=2 skip_columns=4-5"},
        {"a,p-q,r,s,b,t\n1234.5,7,7,7,-2,7\n,7,7,7,0.25,7\n", "skip_columns=p-q:s,6-"},
        {"id,a,b,c\nx,1234.5,-2,x\nx,,0.25,x\n", "keep_columns=a-b"},
        {"3,2,1\n1234.5,-2,7\n,0.25,7\n", "header=yes skip_columns=1"},
        {"0,1,2\n1234.5,-2,7\n,0.25,7\n", "label_column=2"},
        {"k,a,b,c\nx,1234.5,-2,y\nx,,0.25,z\n", "text_columns=skip"},
        {",a,b\nunit,\"c\nm\",kg\n,,\nx,1234.5,-2\ny,,0.25\n", "header_rows=3"},
        {"# a b\n1234.5 -2\nnan 0.25\n", "keep_columns=a,b"},
        {"# 1 5\n1234.5 -2\nnan 0.25\n", ""},
        {"# a b\n1 1234.5 -2\n2 nan 0.25\n", "skip_columns=#"},
        {"a,b,k\n-,-,\n1234.5,-2,x\n,0.25,y\n", "label_column=k"},
        {"7,8\n9,9\n1234.5,-2\nx,0.25\n", "skip_lines=1 header=yes missing=x"},
    };
    const double expected[] = {1234.5, -2, NAN, 0.25};
    for (int64_t i = 0; i < SS_COUNT(cases); i++)
        assert_reads(ss_text_of(cases[i][0]), cases[i][1], 4, expected);
}

TEST(utf16_is_read_with_or_without_its_mark)
{
    static const char plain[] = "a,b\r\n1.5,2\r\n";
    for (int big = 0; big < 2; big++) {
        char wide[2 * sizeof plain + 1] = {0};
        wide[big] = '\xFF';
        wide[!big] = '\xFE';
        for (size_t i = 0; plain[i]; i++)
            wide[2 + 2 * i + (size_t)big] = plain[i];
        for (int skipped = 0; skipped <= 2; skipped += 2)
            assert_reads((struct ss_text){wide + skipped, wide + 2 * sizeof plain}, "", 2,
                         (const double[]){1.5, 2});
    }
}

TEST(whatever_is_left_out_is_reported)
{
    assert_reads(ss_text_of("My title\nname,a,b,\nx,1,2,\n\ny,3,4,\n"), "", 4,
                 (const double[]){1, 2, 3, 4});
    static const char *const words[] = {"title", "blank rows", "row names", "empty columns"};
    for (int64_t i = 0; i < SS_COUNT(words); i++)
        assert_non_null(strstr(warnings_seen(), words[i]));
}

TEST(missing_cells_do_not_decide_the_layout)
{
    assert_reads(ss_text_of("\"\",\"a\",\"b\"\n\"s1\",NA,NA\n\"s2\",1,2\n"), "", 4,
                 (const double[]){NAN, NAN, 1, 2});
    assert_reads(ss_text_of("a;b\n-99.9;1,250\n2,5;3\n"), "missing=-99.9", 4,
                 (const double[]){NAN, 1.25, 2.5, 3});
    assert_reads(ss_text_of("a,b\n,\n1,2\n,\n"), "", 2, (const double[]){1, 2});
    assert_non_null(strstr(warnings_seen(), "2 blank rows"));
}

TEST(labels_are_numbered_as_they_appear)
{
    subspace_data *data;
    int32_t labels[5];
    int64_t count;
    const char *name;
    assert_ok(parse(ss_text_of("y,x\nnone,1\n\"a \"\"b\"\"\",2\nNA,3\nnone,4\n,5\n"),
                    "label_column=y", &data));
    assert_ok(subspace_data_file_labels(data, labels, 5, &count));
    assert_memory_equal(labels, ((const int32_t[]){0, 1, -1, 0, -1}), sizeof labels);
    assert_ok(subspace_data_label_name(data, 1, &name));
    assert_string_equal(name, "a \"b\"");
    assert_int_equal(count, 2);
    subspace_data_free(data);
}

static subspace_data *read_text(const char *text, const char *settings)
{
    subspace_data *data;
    assert_ok(parse(ss_text_of(text), settings, &data));
    return data;
}

TEST(labels_that_look_the_same_are_one)
{
    subspace_data *data = read_text("y,x\nr\xC3\xA9 b,1\nre\xCC\x81 b,2\nr\xC3\xA9\xC2\xA0"
                                    "b,3\nre b,4\n-9.0,5\n",
                                    "label_column=y missing=-9");
    int32_t labels[5];
    assert_ok(subspace_data_file_labels(data, labels, 5, NULL));
    assert_memory_equal(labels, ((const int32_t[]){0, 0, 0, 1, -1}), sizeof labels);
    subspace_data_free(data);
}

TEST(rows_keep_their_names_and_lines)
{
    subspace_data *data = read_text("Title\n,a,b\n\"x\n\"\"y\",1,2\n,,\nz,3,4\n", "");
    int64_t lines[2];
    const char *name;
    assert_ok(subspace_data_row_lines(data, lines, 2));
    assert_true(lines[0] == 3 && lines[1] == 6);
    assert_ok(subspace_data_row_name(data, 0, &name));
    assert_string_equal(name, "x\n\"y");
    assert_fails(subspace_data_row_name(data, 2, &name), SUBSPACE_ERROR_ARGUMENT, "row");
    subspace_data_free(data);
    assert_ok(subspace_data_dense((const double[]){1}, 1, 1, 1, 1, &data));
    assert_fails(subspace_data_row_lines(data, lines, 2), SUBSPACE_ERROR_STATE, "no lines");
    subspace_data_free(data);
}

TEST(a_spelling_that_matches_nothing_is_reported)
{
    assert_reads(ss_text_of("a,b\n1,2\n-99,x\n"), "missing=-99,-98,x", 4,
                 (const double[]){1, 2, NAN, NAN});
    assert_string_equal(warnings_seen(), "'-98' in the option 'missing' matches no cell\n");
    assert_reads(ss_text_of("a;b\n9;2\n"), "missing=-99,9", 2, (const double[]){9, 2});
    assert_non_null(strstr(warnings_seen(), "a space after the comma"));
}

TEST(refusals_name_the_columns_and_the_remedy)
{
    static const char *const cases[][3] = {
        {"a,b,c,d\n1,x,2,y\n", "", "columns 2 ('b'), 4 ('d'); see"},
        {"k,a,c\nx,1,2\nx,2,y\n", "", "columns 1 ('k'), 3 ('c'); see"},
        {"a,b\nAge?,Pay?\n{a},{b}\n1,2\n", "", "'header_rows' to 3"},
        {"a,b\n1,2\n3,4x\n", "text_columns=skip", "line 3, column 2"},
        {"a,b\n1,x\n3,y\n3,4\n", "text_columns=integers", "line 2, column 2"},
        {"a,b\n1,no\n3,maybe\n", "answers=no,yes", "line 3, column 2"},
        {"a,b\n1,x\n3,z\n", "text_codes=b,x,y", "'z' has no code"},
        {"a,b\n1,2\n", "skip_columns=2-3", "no such column"},
        {"3,1.5,0\n7,2.5,1\n", "label_column=3", "option 'header'"},
    };
    subspace_data *data;
    for (int64_t i = 0; i < SS_COUNT(cases); i++)
        assert_fails(parse(ss_text_of(cases[i][0]), cases[i][1], &data), SUBSPACE_ERROR_PARSE,
                     cases[i][2]);
    static const char *const options[][2] = {{"skip_columns=b-a", "backwards"},
                                             {"answers=x,x", "repeated"},
                                             {"answers=0,1,many", "numbers keep"},
                                             {"text_codes=a", "one line for 'a'"},
                                             {"header=no header_rows=2", "needs a header"}};
    for (int64_t i = 0; i < SS_COUNT(options); i++)
        assert_fails(parse(ss_text_of("a,b\n1,2\n"), options[i][0], &data), SUBSPACE_ERROR_OPTION,
                     options[i][1]);
    char wide[200] = "1,2", *at = wide + 3;
    for (int j = 0; j < 90; j++)
        at = stpcpy(at, j == 40 ? ",3" : ",x");
    assert_fails(parse(ss_text_of(wide), "header=no", &data), SUBSPACE_ERROR_PARSE,
                 "columns 3-42, 44-92;");
}

TEST(text_becomes_numbers)
{
    assert_reads(ss_text_of("True,FALSE\nfalse,true\n"), "", 4, (const double[]){1, 0, 0, 1});
    assert_reads(ss_text_of(";p;q\nr;Some;None\ns;NA;all\n"), "answers=None,Some,All", 4,
                 (const double[]){2, 1, NAN, 3});
    assert_reads(ss_text_of("Sent by me\nOn Monday\np;q;r\nYes;a;b\nyes;a;b\n"),
                 "text_columns=integers row_names=no", 6, (const double[]){1, 1, 1, 2, 1, 1});
    assert_non_null(strstr(warnings_seen(), "column 1 ('p') has spellings that differ"));
    assert_reads(ss_text_of("p\nyes\nno\n"), "answers=no,yes", 2, (const double[]){2, 1});
    assert_reads(ss_text_of("k,a\nnone,1\nb,2\nnone,3\nNA,4\nTotal,10\n"),
                 "text_columns=integers footer=yes", 8, (const double[]){2, 1, 1, 2, 2, 3, NAN, 4});
    assert_reads(ss_text_of("a,k\n5,y\n6,x\n7,\n"), "text_columns=indicators", 9,
                 (const double[]){5, 0, 1, 6, 1, 0, 7, NAN, NAN});
}

TEST(a_second_file_gets_the_codes_of_the_first)
{
    subspace_data *first = read_text("k,a\nz,1\n\"x,\"\"y\",2\nz,3\n", "text_columns=indicators");
    const char *codes, *name;
    assert_ok(subspace_data_text_codes(first, &codes));
    assert_string_equal(codes, "k,\"x,\"\"y\",z\n");
    assert_ok(subspace_data_column_name(first, 1, &name));
    assert_string_equal(name, "k=z");
    char settings[80];
    ss_format(settings, sizeof settings, "text_columns=indicators text_codes=%s", codes);
    assert_reads(ss_text_of("k,a\nz,9\n"), settings, 3, (const double[]){0, 1, 9});
    subspace_data_free(first);
}

TEST(a_header_of_numbers_is_not_taken_for_values)
{
    static const struct {
        const char *top, *row;
        bool doubtful;
    } cases[] = {{"4000,3996,3992", ".5,2.5,4.5", true},
                 {"400.5,450.2,520.9", ",7,3", true},
                 {"0,1", ".5,2.5", true},
                 {"0,1,2,3", ",7,3,5", true},
                 {"5,3,1", ",2,4", false},
                 {"5.5,3,1", ".5,2.5,4.5", false},
                 {"3,1", ".5,2.5", false}};
    for (int64_t i = 0; i < SS_COUNT(cases); i++) {
        char text[400], *at = stpcpy(text, cases[i].top);
        for (int row = 0; row < 10; row++) {
            ss_format(at, 32, "\n%d%s", row, cases[i].row);
            at += strlen(at);
        }
        subspace_data *data = NULL;
        assert_fails(parse(ss_text_of(text), "", &data),
                     cases[i].doubtful ? SUBSPACE_ERROR_PARSE : SUBSPACE_OK,
                     cases[i].doubtful ? "option 'header'" : "");
        subspace_data_free(data);
    }
    subspace_data_free(read_text("0,1\n2.5,3.5\n", ""));
    assert_non_null(strstr(warnings_seen(), "line 1 is unlike the rest"));
}

static subspace_status read_coded(void *options)
{
    subspace_data *data = NULL;
    const subspace_status status =
        ss_table_parse(ss_text_of(",a,b,c,d\nr,\xC3\xA9,x,no,1\ns,f,y,yes,9\n"), options, &data);
    subspace_data_free(data);
    return status;
}

static void assert_exact(const char *text)
{
    double value;
    const double expected = strtod(text, NULL);
    assert_true(ss_parse_number(ss_text_of(text), '.', &value));
    assert_memory_equal(&value, &expected, sizeof value);
}

TEST(numbers_are_exact_to_the_last_bit)
{
    static const char *const hard[] = {"9007199254740993",
                                       "9007199254740993.0000000001",
                                       "4.9e-324",
                                       "2.2250738585072011e-308",
                                       "1.7976931348623157e308",
                                       "-0",
                                       "1e23",
                                       "0.000000000000000000000000000001",
                                       "1e-99999999999999999999"};
    for (int64_t i = 0; i < SS_COUNT(hard); i++)
        assert_exact(hard[i]);
    struct ss_rng rng = ss_rng_stream(1, 0, 0);
    char text[1200];
    for (int i = 0; i < 200000; i++) {
        const double value = ss_normal(&rng) * pow(10, (double)ss_random_below(&rng, 50) - 25);
        const long double midway = ((long double)value + nextafter(value, 0)) / 2;
        ss_format(text, sizeof text, "%.*Lg", i % 1000 ? 1 + i % 22 : 1000, midway);
        assert_exact(text);
    }
}

static subspace_status read_labelled(void *options)
{
    subspace_data *data;
    const subspace_status status =
        subspace_data_read(TEST_DATA "/breast_cancer.csv", options, &data);
    subspace_data_free(data);
    return status;
}

TEST(reading_survives_every_failed_allocation)
{
    subspace_options *options = options_from("label_column=diagnosis");
    fail_each_allocation(read_labelled, options);
    subspace_options_free(options);
    options = options_from(
        "text_columns=indicators text_codes=b,y,x answers=no,yes missing=9,x keep_columns=a-d");
    fail_each_allocation(read_coded, options);
    subspace_options_free(options);
}

static void assert_market(const char *body, const double *expected)
{
    char text[200];
    double values[4];
    subspace_data *data;
    ss_format(text, sizeof text, "%%%%MatrixMarket matrix %s", body);
    assert_ok(subspace_data_read_buffer((uint8_t *)text, (int64_t)strlen(text), NULL, &data));
    assert_ok(subspace_data_values(data, values, 4));
    assert_all_near(values, expected, 4, 0);
    subspace_data_free(data);
}

TEST(matrix_market_files_of_every_real_kind)
{
    assert_market(
        "coordinate integer general\r\n% \"note\r\n\r\n2 2 3\r\n2 1 3\r\n1\t2  5 \r\n2 1 1\r\n ",
        (const double[]){0, 5, 4, 0});
    assert_market("Coordinate pattern symmetric\n2 2 2\n2 1\n2 2", (const double[]){0, 1, 1, 1});
    assert_market("array real general\n2 2\n1\n2.5\n3e1\n4\n", (const double[]){1, 30, 2.5, 4});
    assert_market("array real symmetric\n2 2\n1\n2\n3\n", (const double[]){1, 2, 2, 3});
    assert_market("array real skew-symmetric\n2 2\n7\n", (const double[]){0, -7, 7, 0});
    const char *faults[][2] = {{"2 2 2\n1 1 1\n", "ends after 1"},
                               {"2 2 1\n0 1 1\n", "line 3 names cell (0, 1)"},
                               {"2 2 1\n1 1 1\n2 2 2", "line 4"},
                               {"2 2 1\n1 1 1,234", "line 3, column 3"},
                               {"2 2 1\n1 1", "3 numbers"}};
    for (int i = 0; i < SS_COUNT(faults); i++) {
        char text[200];
        subspace_data *data;
        ss_format(text, sizeof text, "%%%%MatrixMarket matrix coordinate real general\n%s",
                  faults[i][0]);
        assert_fails(subspace_data_read_buffer((uint8_t *)text, (int64_t)strlen(text), NULL, &data),
                     SUBSPACE_ERROR_PARSE, faults[i][1]);
    }
}

TEST(a_row_of_totals_is_never_taken_for_data_unasked)
{
    const char *files[] = {"a,b\n1,2\n1,3\n2,1\n1,1\n5,7\n",
                           "name,a,b\nw,1,2\nx,1,3\ny,2,1\nz,1,1\nTotal,5,9\n"};
    for (int run = 0; run < 4; run++) {
        subspace_data *data;
        int64_t rows;
        assert_fails(ss_table_parse(ss_text_of(files[run / 2]), NULL, &data), SUBSPACE_ERROR_PARSE,
                     "line 6 looks like a row of totals");
        subspace_options *options = options_from(run % 2 ? "footer=yes" : "footer=no");
        assert_ok(ss_table_parse(ss_text_of(files[run / 2]), options, &data));
        assert_ok(subspace_data_shape(data, &rows, NULL));
        assert_int_equal(rows, 5 - run % 2);
        subspace_data_free(data);
        subspace_options_free(options);
    }
}

TEST(a_long_table_reads_alike_on_any_threads)
{
    enum { ROWS = 150000, CELLS = 2 * ROWS };
    int64_t *lines = TEST_NEW(int64_t, ROWS);
    const char *oddities[] = {"", "\n", "1,\"two\nlines\",2\n", "1,b,oops\n"};
    for (int oddity = 0; oddity < SS_COUNT(oddities); oddity++) {
        char *text = TEST_NEW(char, 32 * ROWS), *at = stpcpy(text, "x,kind,y\n");
        for (int i = 0; i < ROWS - (oddity > 1); i++) {
            ss_format(at, 32, "%d.25,\"k%d\",%de-3\r\n", i, i / 40000 + i % 2, -i);
            at = stpcpy(at + strlen(at), i == ROWS / 2 ? oddities[oddity] : "");
        }
        double *values = TEST_NEW(double, 2 * CELLS);
        int32_t *labels = TEST_NEW(int32_t, 2 * ROWS);
        for (int64_t run = 0; run < 2; run++) {
            subspace_options *options =
                options_from(run ? "label_column=kind threads=3" : "label_column=kind threads=1");
            subspace_data *data = NULL;
            const subspace_status status = ss_table_parse(ss_text_of(text), options, &data);
            assert_fails(status, oddity == 3 ? SUBSPACE_ERROR_PARSE : SUBSPACE_OK,
                         oddity == 3 ? "line 75003" : "");
            if (data) {
                assert_ok(subspace_data_values(data, values + run * CELLS, CELLS));
                assert_ok(subspace_data_file_labels(data, labels + run * ROWS, ROWS, NULL));
                assert_near(values[run * CELLS + 2001], -1, 0);
                assert_ok(subspace_data_row_lines(data, lines, ROWS));
                for (int64_t i = 0; i < ROWS; i++)
                    assert_int_equal(lines[i], i + 2 + (oddity > 0 && i >= ROWS / 2 + oddity));
            }
            subspace_data_free(data);
            subspace_options_free(options);
        }
        assert_all_near(values, values + CELLS, CELLS, 0);
        assert_memory_equal(labels, labels + ROWS, ROWS * sizeof *labels);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(f1_mark_quotes_and_a_missing_cell),
        cmocka_unit_test(f2_and_other_faults_name_their_place),
        cmocka_unit_test(files_as_people_save_them_give_the_same_numbers),
        cmocka_unit_test(utf16_is_read_with_or_without_its_mark),
        cmocka_unit_test(whatever_is_left_out_is_reported),
        cmocka_unit_test(missing_cells_do_not_decide_the_layout),
        cmocka_unit_test(labels_are_numbered_as_they_appear),
        cmocka_unit_test(labels_that_look_the_same_are_one),
        cmocka_unit_test(rows_keep_their_names_and_lines),
        cmocka_unit_test(a_spelling_that_matches_nothing_is_reported),
        cmocka_unit_test(refusals_name_the_columns_and_the_remedy),
        cmocka_unit_test(text_becomes_numbers),
        cmocka_unit_test(a_second_file_gets_the_codes_of_the_first),
        cmocka_unit_test(a_header_of_numbers_is_not_taken_for_values),
        cmocka_unit_test(numbers_are_exact_to_the_last_bit),
        cmocka_unit_test(reading_survives_every_failed_allocation),
        cmocka_unit_test(matrix_market_files_of_every_real_kind),
        cmocka_unit_test(a_row_of_totals_is_never_taken_for_data_unasked),
        cmocka_unit_test(a_long_table_reads_alike_on_any_threads),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
