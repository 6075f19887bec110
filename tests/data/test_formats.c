/* Gzip, .npy, buffers, sparse columns, and the formats that are only named. */
#include "data/corpus.h"
#include "data/data.h"
#include "support/check.h"

#include <stdlib.h>
#include <unistd.h>

#define ZLIB_CONST
#include <zlib.h>

#define BYTES(literal) ((struct ss_text){literal, &(literal)[sizeof(literal) - 1]})
#define MARKET "%%MatrixMarket matrix "

static subspace_status parse(struct ss_text bytes, const char *settings, subspace_data **data)
{
    const bool code =
        strncmp(settings, "missing=", 8) == 0; /* text, though it looks like a number */
    subspace_options *options = options_from(code ? "" : settings);
    if (code)
        assert_ok(subspace_options_set_text(options, "missing", settings + 8));
    const subspace_status status = subspace_data_read_buffer((const uint8_t *)bytes.start,
                                                             ss_text_length(bytes), options, data);
    subspace_options_free(options);
    return status;
}

/* Frees the data. */
static void assert_holds(subspace_data *data, int64_t rows, int64_t columns, const double *expected)
{
    double *values = TEST_NEW(double, rows *columns);
    assert_int_equal(data->rows, rows);
    assert_int_equal(data->columns, columns);
    assert_ok(subspace_data_values(data, values, rows * columns));
    for (int64_t i = 0; i < rows * columns; i++)
        assert_true(values[i] == expected[i] || (isnan(values[i]) && isnan(expected[i])));
    subspace_data_free(data);
}

static void assert_reads(struct ss_text bytes, const char *settings, int64_t rows, int64_t columns,
                         const double *expected)
{
    subspace_data *data;
    assert_ok(parse(bytes, settings, &data));
    assert_holds(data, rows, columns, expected);
}

static void assert_refused(struct ss_text bytes, const char *settings, subspace_status status,
                           const char *words)
{
    subspace_data *data;
    assert_fails(parse(bytes, settings, &data), status, words);
    assert_null(data);
}

static void assert_warns(struct ss_text bytes, const char *settings, const char *words)
{
    subspace_data *data;
    const char *text;
    assert_ok(parse(bytes, settings, &data));
    assert_ok(subspace_data_warning(data, 0, &text));
    assert_non_null(strstr(text, words));
    subspace_data_free(data);
}

static struct ss_text joined(struct ss_text first, struct ss_text second)
{
    const int64_t length = ss_text_length(first) + ss_text_length(second);
    char *both = TEST_NEW(char, length + 1);
    memcpy(both, first.start, (size_t)ss_text_length(first));
    memcpy(both + ss_text_length(first), second.start, (size_t)ss_text_length(second));
    return (struct ss_text){both, both + length};
}

static struct ss_text gzipped(struct ss_text bytes)
{
    const uInt length = (uInt)ss_text_length(bytes), room = length + 100;
    char *packed = TEST_NEW(char, room);
    z_stream stream = {.next_in = (const Bytef *)bytes.start,
                       .avail_in = length,
                       .next_out = (Bytef *)packed,
                       .avail_out = room};
    assert_int_equal(deflateInit2(&stream, 6, Z_DEFLATED, 31, 8, Z_DEFAULT_STRATEGY), Z_OK);
    assert_int_equal(deflate(&stream, Z_FINISH), Z_STREAM_END);
    assert_int_equal(deflateEnd(&stream), Z_OK);
    return (struct ss_text){packed, packed + stream.total_out};
}

static struct ss_text npy(int version, const char *type, const char *by_column, const char *shape,
                          struct ss_text cells)
{
    enum { HEADER = 128 };
    char head[HEADER] = "\x93NUMPY";
    const int first = version == 1 ? 10 : 12;
    head[6] = (char)version;
    head[8] = (char)(HEADER - first);
    ss_format(head + first, (size_t)(HEADER - first),
              "{'descr': '%s', 'fortran_order': %s, 'shape': %s, }%100s", type, by_column, shape,
              "");
    head[HEADER - 1] = '\n';
    return joined((struct ss_text){head, head + HEADER}, cells);
}

TEST(gzip_members_are_joined_and_any_damage_is_refused)
{
    const struct ss_text first = gzipped(BYTES("a,b\n1,2\n3")),
                         whole = joined(first, gzipped(BYTES("0,4\n")));
    assert_reads(whole, "", 2, 2, (const double[]){1, 2, 30, 4});
    assert_reads(joined(whole, BYTES("\0\0\0")), "", 2, 2, (const double[]){1, 2, 30, 4});
    assert_refused(joined(whole, BYTES("5,6\n")), "", SUBSPACE_ERROR_PARSE, "not gzip");
    assert_refused(gzipped(whole), "", SUBSPACE_ERROR_PARSE, "twice");
    for (int64_t length = 2; length < ss_text_length(whole); length++)
        if (length != ss_text_length(first))
            assert_refused((struct ss_text){whole.start, whole.start + length}, "",
                           SUBSPACE_ERROR_PARSE, "the gzip file is");
    ((char *)whole.end)[-6] ^= 1;
    assert_refused(whole, "", SUBSPACE_ERROR_PARSE, "damaged");
    assert_warns(gzipped(BYTES("caf\xE9,b\n1,2\n")), "", "Windows-1252");

    enum { ROWS = 300000 }; /* several steps, and far more than the first guess */
    const double *zeros = TEST_NEW(double, ROWS);
    const struct ss_text cells = {(const char *)zeros, (const char *)(zeros + ROWS)};
    assert_reads(gzipped(npy(1, "<f8", "False", "(300000,)", cells)), "", ROWS, 1, zeros);
}

TEST(npy_of_every_type_order_and_version)
{
    const struct {
        const char *type;
        struct ss_text cells; /* little-endian */
        double values[2];
    } cases[] = {{"b1", BYTES("\0\1"), {0, 1}},
                 {"u1", BYTES("\xFF\2"), {255, 2}},
                 {"i1", BYTES("\x80\x7F"), {-128, 127}},
                 {"u2", BYTES("\0\x80\1\2"), {32768, 513}},
                 {"i2", BYTES("\xFE\xFF\1\2"), {-2, 513}},
                 {"u4", BYTES("\0\0\0\x80\1\0\0\0"), {0x1p31, 1}},
                 {"i4", BYTES("\0\0\0\x80\1\0\0\0"), {-0x1p31, 1}},
                 {"u8", BYTES("\0\0\0\0\0\0\0\x80\1\0\0\0\0\0\0\0"), {0x1p63, 1}},
                 {"i8", BYTES("\0\0\0\0\0\0\0\x80\1\0\0\0\0\0\0\0"), {-0x1p63, 1}},
                 {"f2", BYTES("\0\xC1\1\0"), {-2.5, 0x1p-24}},
                 {"f2", BYTES("\0\x7E\0\x7C"), {NAN, INFINITY}},
                 {"f4", BYTES("\0\0\x20\xC0\0\0\xC0\x7F"), {-2.5, NAN}},
                 {"f8", BYTES("\0\0\0\0\0\0\4\xC0\0\0\0\0\0\0\xF0\x3F"), {-2.5, 1}}};
    for (int i = 0; i < SS_COUNT(cases); i++) {
        const int64_t size = ss_text_length(cases[i].cells) / 2;
        char type[4], swapped[16];
        for (int64_t b = 0; b < 2 * size; b++)
            swapped[b] = cases[i].cells.start[b ^ (size - 1)];
        ss_format(type, sizeof type, "<%s", cases[i].type);
        assert_reads(npy(1 + i % 3, type, "False", "(1, 2)", cases[i].cells), "", 1, 2,
                     cases[i].values);
        type[0] = '>';
        assert_reads(npy(1, type, "False", "(2L,)", (struct ss_text){swapped, swapped + 2 * size}),
                     "", 2, 1, cases[i].values);
    }
    assert_reads(npy(1, "|u1", "True", "(2, 3)", BYTES("\1\2\3\4\5\6")), "missing=4,6", 2, 3,
                 (const double[]){1, 3, 5, 2, NAN, NAN});
    assert_warns(npy(1, "<u8", "False", "(2,)", cases[7].cells), "header=no", "rounded");
}

TEST(npy_faults_are_named)
{
    const char *faults[][4] = {{"<c8", "False", "(1,)", "'c8'"},
                               {"|O", "False", "(1,)", "'O'"},
                               {"<f16", "False", "(1,)", "'f16'"},
                               {"|u1", "0", "(8,)", "fortran_order"},
                               {"|u1", "False", "(-8,)", "shape"},
                               {"|u1", "False", "()", "0 axes"},
                               {"|u1", "False", "(2, 2, 2)", "3 axes"},
                               {"|u1", "False", "(7,)", "more than one array"},
                               {"<f8", "False", "(2147483647, 2147483647)", "cut short"}};
    const struct ss_text cells = BYTES("12345678"), sound = npy(2, "|u1", "False", "(8,)", cells);
    for (int i = 0; i < SS_COUNT(faults); i++)
        assert_refused(npy(1, faults[i][0], faults[i][1], faults[i][2], cells), "",
                       SUBSPACE_ERROR_PARSE, faults[i][3]);
    assert_refused(npy(4, "|u1", "False", "(8,)", cells), "", SUBSPACE_ERROR_PARSE, "version 4");
    for (const char *end = sound.start + 6; end < sound.end; end++)
        assert_refused((struct ss_text){sound.start, end}, "", SUBSPACE_ERROR_PARSE, "cut short");
    assert_refused(sound, "label_column=a", SUBSPACE_ERROR_OPTION, "'label_column' does not apply");
    assert_refused(sound, "skip_lines=1", SUBSPACE_ERROR_OPTION, "'skip_lines' does not apply");
    assert_refused(sound, "missing=refused", SUBSPACE_ERROR_OPTION, "only numbers");
}

TEST(floats_are_mapped_unless_a_code_is_replaced)
{
    static const float cells[] = {1, 2, 3, -99.9F};
    const struct ss_text bytes =
        npy(1, "=f4", "True", "(2, 2)",
            (struct ss_text){(const char *)cells, (const char *)(cells + 4)});
    char path[] = "mapped-XXXXXX";
    const int file = mkstemp(path);
    assert_int_equal(write(file, bytes.start, (size_t)ss_text_length(bytes)),
                     ss_text_length(bytes));
    assert_int_equal(close(file), 0);
    subspace_data *mapped, *copied;
    subspace_options *options = options_from("");
    assert_ok(subspace_options_set_text(options, "missing", "-99.9"));
    assert_ok(subspace_data_read(path, NULL, &mapped));
    assert_ok(subspace_data_read(path, options, &copied));
    subspace_options_free(options);
    assert_int_equal(unlink(path), 0);
    assert_ptr_equal(mapped->values, mapped->mapping_end - sizeof cells);
    assert_null(copied->mapping);
    assert_holds(mapped, 2, 2, (const double[]){1, 3, 2, cells[3]});
    assert_holds(copied, 2, 2, (const double[]){1, 3, 2, NAN});
}

TEST(matrix_market_as_scipy_writes_it)
{
    const struct ss_text counts =
        BYTES(MARKET "coordinate unsigned-integer general\n%\n1 2 1\n1 2 9\n");
    assert_reads(BYTES(MARKET "array real general\n%\n3 1\nnan\n1.5\nNaN\n"), "", 3, 1,
                 (const double[]){NAN, 1.5, NAN});
    assert_reads(gzipped(counts), "", 1, 2, (const double[]){0, 9});
    assert_reads(joined(BYTES("\xEF\xBB\xBF"), counts), "missing=9", 1, 2,
                 (const double[]){0, NAN});
    assert_refused(counts, "missing=0", SUBSPACE_ERROR_OPTION, "cannot be 0");
    assert_refused(counts, "skip_columns=a", SUBSPACE_ERROR_OPTION, "does not apply");
    assert_refused(BYTES(MARKET "coordinate real general\n1 2 1\nnan 2 9\n"), "",
                   SUBSPACE_ERROR_PARSE, "outside");
    assert_warns(counts, "missing=-99", "-99");
    assert_warns(counts, "delimiter=comma", "no effect");
    assert_warns(joined(counts, BYTES("% caf\xE9\n")), "", "Windows-1252");
}

static subspace_status add_to(subspace_corpus *corpus, struct ss_text bytes)
{
    return subspace_corpus_read_buffer(corpus, (const uint8_t *)bytes.start, ss_text_length(bytes));
}

TEST(both_readers_name_what_they_do_not_read)
{
    const struct {
        struct ss_text bytes;
        const char *name;
    } cases[] = {{BYTES("PK\3\4\0xl/workbook.xml"), "xlsx"},
                 {BYTES("PK\3\4\0x.npyPK\5\6"), "npz"},
                 {BYTES("PAR1\x15\4"), "Parquet"},
                 {BYTES("$FL2@(#) IBM"), "SPSS"},
                 {BYTES("<stata_dta><header>"), "Stata"},
                 {BYTES("\x89HDF\r\n\x1A\n"), "HDF5"},
                 {gzipped(BYTES("X\n\0\0\0\3")), "readRDS"},
                 {BYTES("\x6C\x1B\1\xFF"), "PLINK"},
                 {BYTES("BZh91AY&SY"), "bzip2"},
                 {BYTES("\3757zXZ\0\0"), "unxz"},
                 {BYTES("{\"a\":1,\"b\":2}\n{\"a\":3,\"b\":4}\n"), "is JSON Lines;"},
                 {BYTES("[\n {\n  \"text\": \"red fox\"\n }\n]\n"), "is JSON;"},
                 {BYTES("[[1,2],\n [3,4]]"), "is JSON;"}};
    subspace_corpus *corpus;
    assert_ok(subspace_corpus_create(NULL, &corpus));
    for (int i = 0; i < SS_COUNT(cases); i++) {
        assert_refused(cases[i].bytes, "", SUBSPACE_ERROR_PARSE, cases[i].name);
        assert_fails(add_to(corpus, cases[i].bytes), SUBSPACE_ERROR_PARSE, cases[i].name);
    }
    assert_refused(BYTES("1 0:6.5 3:2\n0 1:5 2:1e-3\n"), "", SUBSPACE_ERROR_PARSE, "libsvm");
    assert_refused(BYTES("##fileformat=VCFv4.2\n#CHROM\tPOS\tREF\n1\t5\tA\n1\t6\tA\n"), "",
                   SUBSPACE_ERROR_PARSE, "plink --vcf");

    assert_reads(BYTES("PAR1,PAR2\n1,2\n"), "", 1, 2, (const double[]){1, 2});
    assert_ok(add_to(corpus, gzipped(BYTES("[1] red fox\n[2] hen [sic]\n"))));
    assert_ok(subspace_corpus_read_buffer(corpus, NULL, 0));
    assert_fails(subspace_corpus_read_buffer(corpus, NULL, 1), SUBSPACE_ERROR_ARGUMENT, "NULL");
    assert_fails(subspace_corpus_read_buffer(corpus, NULL, -1), SUBSPACE_ERROR_ARGUMENT, "length");
    assert_int_equal(corpus->documents, 2);
    subspace_corpus_free(corpus);
}

TEST(sparse_columns_become_rows)
{
    const double values[] = {1, 2, 4, NAN}, expected[] = {2, 0, NAN, 5, 0, 0};
    const int64_t starts[] = {0, 3, 3, 4}, rows[] = {1, 0, 1, 0};
    subspace_data *data;
    assert_ok(subspace_data_sparse_columns(starts, rows, values, 2, 3, 4, &data));
    assert_holds(data, 2, 3, expected);
    assert_ok(subspace_data_sparse_columns32(
        (const int32_t[]){0, 3, 3, 4}, (const int32_t[]){1, 0, 1, 0}, values, 2, 3, 4, &data));
    assert_holds(data, 2, 3, expected);
    assert_ok(subspace_data_sparse_columns((const int64_t[]){0, 0}, NULL, NULL, 2, 1, 0, &data));
    assert_holds(data, 2, 1, (const double[]){0, 0});
    assert_fails(subspace_data_sparse_columns(starts, rows, values, 1, 3, 4, &data),
                 SUBSPACE_ERROR_DATA, "column 1 has row index 1");
    assert_fails(subspace_data_sparse_columns(starts, rows, values, 2, 2, 4, &data),
                 SUBSPACE_ERROR_DATA, "'column_starts'");
}

static subspace_status read_and_free(void *context)
{
    const struct ss_text *bytes = context;
    subspace_data *data;
    SS_TRY(subspace_data_read_buffer((const uint8_t *)bytes->start, ss_text_length(*bytes), NULL,
                                     &data));
    subspace_data_free(data);
    return SUBSPACE_OK;
}

TEST(any_allocation_may_fail)
{
    struct ss_text files[] = {
        gzipped(npy(1, "<f4", "False", "(2,)", BYTES("12345678"))),
        joined(gzipped(BYTES(MARKET "array real general\n1 1\n")), gzipped(BYTES("7")))};
    for (int i = 0; i < SS_COUNT(files); i++)
        fail_each_allocation(read_and_free, &files[i]);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(gzip_members_are_joined_and_any_damage_is_refused),
        cmocka_unit_test(npy_of_every_type_order_and_version),
        cmocka_unit_test(npy_faults_are_named),
        cmocka_unit_test(floats_are_mapped_unless_a_code_is_replaced),
        cmocka_unit_test(matrix_market_as_scipy_writes_it),
        cmocka_unit_test(both_readers_name_what_they_do_not_read),
        cmocka_unit_test(sparse_columns_become_rows),
        cmocka_unit_test(any_allocation_may_fail),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
