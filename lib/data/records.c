#include "data/records.h"

#include "core/call.h"
#include "data/number.h"

#include <math.h>

bool ss_is_missing_cell(const struct ss_table_settings *settings, struct ss_text text)
{
    return ss_is_missing_word(text) || ss_match_missing_text(settings->spellings, text);
}

bool ss_is_number(struct ss_text text)
{
    double value;
    return ss_parse_number(text, '.', &value) || ss_parse_number(text, ',', &value);
}

struct ss_record ss_survey(const struct ss_table_settings *settings, struct ss_cursor cursor)
{
    struct ss_record record = {.start = cursor};
    double previous = NAN, rise = NAN;
    for (bool last = *cursor.at == '\0'; !last; record.fields++) {
        const struct ss_field field = ss_next_field(&cursor);
        last = field.last;
        if (ss_pulse() != SUBSPACE_OK) { /* ss_find_layout() returns it */
            cursor.at += strlen(cursor.at);
            break;
        }
        if (record.fields == 0)
            record.first = field;
        record.filled += ss_text_length(field.text) > 0;
        record.dashes += *field.text.start == '-' &&
                         field.text.start + strspn(field.text.start, "-") == field.text.end;
        if (ss_is_missing_cell(settings, field.text))
            continue;
        const bool number = !field.broken && ss_is_number(field.text);
        record.numbers += number;
        record.spaced +=
            number && memchr(field.text.start, ' ', (size_t)ss_text_length(field.text));
        record.words += !number;
        record.valued_words += !number && !isnan(ss_word_value(settings->spellings, field.text));
        double value;
        if (ss_parse_number(field.text, '.', &value) && value == floor(value)) {
            record.integers++;
            record.evenly_rising += value > previous && (isnan(rise) || value - previous == rise);
            rise = value - previous;
            previous = value;
        }
    }
    record.blanks_after = ss_skip_blank_records(&cursor);
    record.end = cursor;
    return record;
}
