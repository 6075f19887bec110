/* The options of the reader of delimited text. */
#ifndef SS_DATA_TABLE_SETTINGS_H
#define SS_DATA_TABLE_SETTINGS_H

#include "data/spellings.h"

enum ss_switch { SS_AUTO, SS_YES, SS_NO };
enum { SS_DECIMAL_POINT = SS_AUTO + 1, SS_DECIMAL_COMMA };
enum { SS_TEXT_REFUSE, SS_TEXT_SKIP, SS_TEXT_INTEGERS, SS_TEXT_INDICATORS };

struct ss_table_settings {
    struct ss_run run;
    const char *label_column, *skip_columns, *keep_columns, *encoding, *missing, *answers,
        *text_codes;
    int64_t delimiter, decimal, header, header_rows, footer, row_names, skip_lines, text_columns;
    const struct ss_spellings *spellings; /* of `missing` and `answers` */
};

#endif
