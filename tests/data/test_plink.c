/* PLINK files. plink 1.9 wrote those in plink/, by --make-bed and --recode A, for invented people.
 */
#include "data/dictionary.h"
#include "data/plink.h"
#include "support/check.h"

#include <stdio.h>

enum { PEOPLE = 6, SNPS = 4, CELLS = PEOPLE * SNPS };

TEST(a_bed_file_reads_as_plinks_own_table_of_it)
{
    subspace_options *options =
        options_from("label_column=FID skip_columns=IID,PAT,MAT,SEX,PHENOTYPE");
    subspace_data *both[2];
    double values[2][CELLS];
    int32_t labels[2][PEOPLE];
    const char *names[2];
    assert_ok(subspace_data_read(TEST_DATA "/plink/tiny.bed", NULL, &both[0]));
    assert_ok(subspace_data_read(TEST_DATA "/plink/tiny.raw", options, &both[1]));
    for (int i = 0; i < 2; i++) {
        assert_true(both[i]->rows == PEOPLE && both[i]->columns == SNPS);
        assert_ok(subspace_data_values(both[i], values[i], CELLS));
        assert_ok(subspace_data_file_labels(both[i], labels[i], PEOPLE, NULL));
    }
    for (int at = 0; at < CELLS; at++)
        assert_true(values[0][at] == values[1][at] ||
                    (isnan(values[0][at]) && isnan(values[1][at])));
    assert_true(values[0][0] == 2 && isnan(values[0][3]));
    assert_memory_equal(labels[0], labels[1], sizeof labels[0]);
    for (int j = 0; j < SNPS; j++)
        assert_string_equal(both[0]->column_names[j], both[1]->column_names[j]);
    assert_ok(subspace_data_row_name(both[0], 3, &names[0]));
    assert_ok(subspace_data_label_name(both[0], 1, &names[1]));
    assert_true(strcmp(names[0], "dora") == 0 && strcmp(names[1], "south") == 0);
    assert_int_equal(both[0]->layout, SS_GENOTYPES);
    subspace_data_free(both[0]);
    subspace_data_free(both[1]);
    assert_fails(subspace_data_read(TEST_DATA "/plink/tiny.bed", options, both),
                 SUBSPACE_ERROR_OPTION, "skip_columns");
    subspace_options_free(options);
}

static subspace_status parse(const char *bed, int64_t size, const char *bim, const char *fam)
{
    subspace_data *data;
    return ss_parse_plink(
        test_pool(), (struct ss_plink_files){{bed, bed + size}, ss_text_of(bim), ss_text_of(fam)},
        &data);
}

TEST(files_that_do_not_belong_together_are_refused)
{
    const char *bim = "1 rs 0 1 A C\r\n\r\n", *fam = "f a 0 0 0 -9";
    subspace_data *data;
    assert_ok(parse("\x6C\x1B\1\3", 4, bim, fam));
    assert_fails(parse("\x6C\x1B\1\3\3", 5, bim, fam), SUBSPACE_ERROR_PARSE, "has 5 bytes");
    assert_fails(parse("\x6C\x1B\0\3", 4, bim, fam), SUBSPACE_ERROR_PARSE, "--make-bed");
    assert_fails(parse("\x6C\x1B\1\3", 4, "\n1 rs 0 1", fam), SUBSPACE_ERROR_PARSE,
                 "line 2 of the .bim");
    assert_fails(parse("\x6C\x1B\1\3", 4, bim, " \n"), SUBSPACE_ERROR_PARSE, ".fam file is empty");
    assert_ok(ss_replace_file("alone.bed", ss_text_of("\x6C\x1B\1\3")));
    assert_fails(subspace_data_read("alone.bed", NULL, &data), SUBSPACE_ERROR_IO, "alone.bim");
    assert_int_equal(remove("alone.bed"), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_bed_file_reads_as_plinks_own_table_of_it),
        cmocka_unit_test(files_that_do_not_belong_together_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
