#include "support/check.h"

static const double table[] = {1, 0, 3, 0, 5, 0};

static void assert_holds_table(subspace_data *data)
{
    double values[6];
    int64_t rows, columns;
    assert_ok(subspace_data_shape(data, &rows, &columns));
    assert_true(rows == 2 && columns == 3);
    assert_fails(subspace_data_values(data, values, 5), SUBSPACE_ERROR_BUFFER, "needs 6");
    assert_ok(subspace_data_values(data, values, 6));
    assert_memory_equal(values, table, sizeof table);
    subspace_data_free(data);
}

TEST(every_layout_gives_the_same_values)
{
    const double by_column[] = {1, 0, 0, 5, 3, 0}, reversed[] = {0, 5, 0, 3, 0, 1},
                 entries[] = {3, 1, 2, 3};
    const float singles[] = {1, 0, 3, 9, 0, 5, 0, 9};
    const int64_t starts[] = {0, 2, 4}, columns[] = {2, 0, 1, 1};
    const int32_t starts32[] = {0, 2, 4}, columns32[] = {2, 0, 1, 1};
    subspace_data *data;
    assert_ok(subspace_data_dense(table, 2, 3, 3, 1, &data));
    assert_holds_table(data);
    assert_ok(subspace_data_dense(by_column, 2, 3, 1, 2, &data));
    assert_holds_table(data);
    assert_ok(subspace_data_dense(reversed + 5, 2, 3, -3, -1, &data));
    assert_holds_table(data);
    assert_ok(subspace_data_dense32(singles, 2, 3, 4, 1, &data));
    assert_holds_table(data);
    assert_ok(subspace_data_sparse(starts, columns, entries, 2, 3, 4, &data));
    assert_holds_table(data);
    assert_ok(subspace_data_sparse32(starts32, columns32, entries, 2, 3, 4, &data));
    assert_holds_table(data);
}

TEST(impossible_shapes_are_refused)
{
    subspace_data *data = (subspace_data *)&data;
    assert_fails(subspace_data_dense(NULL, 2, 3, 3, 1, &data), SUBSPACE_ERROR_ARGUMENT, "'values'");
    assert_null(data);
    assert_fails(subspace_data_dense(table, 2, 3, 3, 1, NULL), SUBSPACE_ERROR_ARGUMENT, "'out'");
    assert_fails(subspace_data_dense(table, 0, 3, 3, 1, &data), SUBSPACE_ERROR_ARGUMENT,
                 "'rows' is 0");
    assert_fails(subspace_data_dense(table, 2, 3, 0, 1, &data), SUBSPACE_ERROR_ARGUMENT,
                 "'row_stride'");
    assert_fails(subspace_data_dense(table, INT64_MAX, 3, 3, 1, &data), SUBSPACE_ERROR_SIZE,
                 "limit");
    assert_fails(subspace_data_dense(table, 2, 3, INT64_MAX, 1, &data), SUBSPACE_ERROR_SIZE,
                 "overflows");
    assert_fails(subspace_data_dense(table, 2, 3, 3, INT64_MIN, &data), SUBSPACE_ERROR_SIZE,
                 "overflows");
}

TEST(broken_sparse_indices_are_refused)
{
    subspace_data *data;
    const int64_t columns[] = {0, 3};
    assert_fails(subspace_data_sparse((const int64_t[]){0, 1, 2}, columns, table, 2, 3, 2, &data),
                 SUBSPACE_ERROR_DATA, "row 2 has column index 3");
    assert_fails(subspace_data_sparse((const int64_t[]){0, 9, 2}, columns, table, 2, 4, 2, &data),
                 SUBSPACE_ERROR_DATA, "ends row 1 at 9");
    assert_fails(subspace_data_sparse((const int64_t[]){1, 1, 2}, columns, table, 2, 4, 2, &data),
                 SUBSPACE_ERROR_DATA, "runs from 1");
}

TEST(labels_and_weights_are_checked)
{
    subspace_data *data;
    assert_ok(subspace_data_dense(table, 2, 3, 3, 1, &data));
    assert_ok(subspace_data_set_labels(data, (const int32_t[]){0, -1}, 2));
    assert_ok(subspace_data_set_weights(data, (const double[]){0, 2}, 2));
    assert_fails(subspace_data_set_labels(data, (const int32_t[]){0, -2}, 2), SUBSPACE_ERROR_DATA,
                 "row 2");
    assert_fails(subspace_data_set_labels(data, (const int32_t[]){0}, 1), SUBSPACE_ERROR_ARGUMENT,
                 "one per row");
    assert_fails(subspace_data_set_weights(data, (const double[]){NAN, 1}, 2), SUBSPACE_ERROR_DATA,
                 "row 1");
    assert_fails(subspace_data_file_labels(data, NULL, 0, NULL), SUBSPACE_ERROR_STATE,
                 "label_column");
    assert_ok(subspace_data_set_labels(data, NULL, 0));
    assert_holds_table(data);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_layout_gives_the_same_values),
        cmocka_unit_test(impossible_shapes_are_refused),
        cmocka_unit_test(broken_sparse_indices_are_refused),
        cmocka_unit_test(labels_and_weights_are_checked),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
