#include "data/symptoms.h"

#include "numeric/order.h"

#include <ctype.h>
#include <math.h>
#include <string.h>
#include <strings.h>

enum {
    FEWEST_TO_IDENTIFY = 20, /* rows; fewer can be in order, or all differ, by chance */
    EXPECTED_TIES = 10,      /* among random numbers; then none occurs once in 20,000 columns */
    FEWEST_DATES = 4,        /* distinct; one number in 27 looks like a month and a day */
};

/* Of the range of the other values. A scale of 1 to 7 and the code 9 just qualify. */
static const double least_gap = 0.3;

static bool is_whole(double value)
{
    return value == floor(value);
}

/* -1 to -9, 7 to 9, 97 to 99, 997 and so on, 66, 777 and their like, and 99.9 with its kin. */
static bool looks_like_code(double value)
{
    double size = fabs(value);
    for (int places = 0; places < 3 && fabs(size - round(size)) > 1e-6 * size; places++)
        size *= 10;
    const double whole = round(size);
    if (whole > 1e10 || fabs(size - whole) > 1e-6 * size || (!is_whole(value) && fabs(value) < 9))
        return false;
    if (whole < 10)
        return value <= -1 || value >= 7;
    const double power = pow(10, floor(log10(whole)) + 1), digit = 9 * whole / (power - 1);
    if (!is_whole(value))
        return digit == 9;
    return power - whole <= 3 || (is_whole(digit) && digit >= (value < 0 ? 1 : 6));
}

struct levels {
    int64_t count, cells, commonest;
    bool consecutive; /* whole numbers, with none skipped */
};

static struct levels count_levels(int64_t count, const double *sorted)
{
    struct levels levels = {.cells = count, .consecutive = is_whole(sorted[0])};
    for (int64_t first = 0, end = 0; first < count; first = end, levels.count++) {
        while (end < count && sorted[end] == sorted[first])
            end++;
        levels.commonest = ss_max(levels.commonest, end - first);
        levels.consecutive &= first == 0 || sorted[first] == sorted[first - 1] + 1;
    }
    return levels;
}

/* Whether `code`, the nearest of the suspects, is no natural value beside the ascending others. */
static bool stands_apart(double code, int suspects, int64_t count, const double *others)
{
    const double low = others[0], high = others[count - 1], gap = fmax(low - code, code - high);
    const struct levels levels = count_levels(count, others);
    if (levels.count < 2)
        return false;
    /* Beside measurements, several small numbers are more of the same. */
    if (fabs(code) < 10 && suspects > 2 && !levels.consecutive)
        return false;
    /* Small numbers and their gaps are common in skewed counts, so those need a rating scale. */
    if (code > 0 && code < 10)
        return levels.consecutive && (low == 0 || low == 1) && gap >= 2 &&
               gap > least_gap * (high - low) && 10 * levels.commonest <= 9 * levels.cells;
    if (code < 0 && low >= 0) /* but not a scale of -1 to 1, or the like */
        return gap > 1 || high >= 10;
    return gap > (fabs(code) < 10 ? 1 : least_gap) * (high - low) && levels.count > 2;
}

/* Takes the codes off one end, `side` being 1 for the top, and returns how many cells had them. */
static int64_t peel_codes(int64_t count, const double *sorted, int side, struct ss_symptoms *found)
{
    const double *const end = side > 0 ? sorted + count - 1 : sorted;
    const int before = found->code_count;
    int64_t peeled = 0, cells = 0, commonest = 0;
    for (int tried = 0; tried < SS_MOST_CODES && looks_like_code(end[-side * cells]); tried++) {
        const double code = found->codes[before + tried] = end[-side * cells];
        const int64_t first = cells;
        while (cells < count && end[-side * cells] == code)
            cells++;
        commonest = ss_max(commonest, cells - first);
        if (cells == count)
            break;
        if (commonest > 1 &&
            stands_apart(code, tried + 1, count - cells, side > 0 ? sorted : sorted + cells)) {
            found->code_count = before + tried + 1;
            peeled = cells;
        }
    }
    return peeled;
}

/* "id", "case_id", "subjectID", "Unnamed: 0" and the like. */
static bool is_named_like_identifier(const char *name)
{
    const size_t length = strlen(name);
    if (length >= 2 && strcasecmp(name + length - 2, "id") == 0)
        return length == 2 || !isalpha((unsigned char)name[length - 3]) ||
               (name[length - 2] == 'I' && islower((unsigned char)name[length - 3]));
    return strcasecmp(name, "index") == 0 || strncmp(name, "Unnamed:", 8) == 0;
}

static bool are_dates(int64_t count, const double *sorted)
{
    /* Seconds since 1970, from 1998 to 2039, or thousandths of them and finer. */
    for (int64_t unit = 1; unit <= 1000000000; unit *= 1000)
        if (sorted[0] > 9e8 * (double)unit && sorted[count - 1] < 2.2e9 * (double)unit)
            return true;
    /* YYYYMM or YYYYMMDD, and the latter with hhmm or hhmmss. */
    const double year = pow(10, floor(log10(fmax(sorted[0], 1))) - 3);
    if (year < 100 || year > 1e10 || sorted[0] < 1900 * year || sorted[count - 1] >= 2100 * year)
        return false;
    for (int64_t i = 0; i < count; i++) {
        const double month = fmod(floor(sorted[i] * 100 / year), 100),
                     day = year > 100 ? fmod(floor(sorted[i] * 1e4 / year), 100) : 1;
        if (!is_whole(sorted[i]) || month < 1 || month > 12 || day < 1 || day > 31)
            return false;
    }
    return true;
}

static double trimmed_variance(int64_t count, const double *values, double low, double high)
{
    if (count < 10)
        return 0;
    /* About the value that is left out, if it is wild, the sums would lose all the others. */
    double mean = 0, squares = 0, kept = 0;
    bool low_seen = false, high_seen = false;
    for (int64_t i = 0; i < count; i++) {
        if (!low_seen && values[i] == low) {
            low_seen = true;
        } else if (!high_seen && values[i] == high) {
            high_seen = true;
        } else {
            const double step = values[i] - mean;
            mean += step / ++kept;
            squares += step * (values[i] - mean);
        }
    }
    return squares / kept;
}

struct ss_symptoms ss_find_symptoms(int64_t count, double *values, const char *name)
{
    struct ss_symptoms found = {0};
    if (count < 3)
        return found;
    double low = values[0], high = values[0];
    int64_t rises = 0, falls = 0;
    bool whole = is_whole(values[0]);
    for (int64_t i = 1; i < count; i++) {
        low = values[i] < low ? values[i] : low;
        high = values[i] > high ? values[i] : high;
        rises += values[i] > values[i - 1];
        falls += values[i] < values[i - 1];
        whole = whole && is_whole(values[i]);
    }
    const bool may_identify =
        whole && count >= FEWEST_TO_IDENTIFY && high - low >= (double)count - 1;
    /* Most columns need no sorting. */
    if (may_identify || low > 190000 || looks_like_code(low) || looks_like_code(high)) {
        ss_sort(count, values);
        const int64_t distinct = count_levels(count, values).count;
        /* A larger code at the top can hide one at the bottom, so that end may need a second look.
         */
        int64_t below = peel_codes(count, values, -1, &found);
        count -= below + peel_codes(count - below, values + below, 1, &found);
        if (below == 0) {
            below = peel_codes(count, values, -1, &found);
            count -= below;
        }
        values += below;
        found.is_date = distinct >= FEWEST_DATES && are_dates(count, values);
        found.identifies = may_identify && !found.is_date && distinct == count &&
                           (ss_max(rises, falls) == count - 1 || is_named_like_identifier(name) ||
                            (double)(count * count) >= 2 * EXPECTED_TIES * (high - low));
        low = values[0];
        high = values[count - 1];
    }
    found.variance = trimmed_variance(count, values, low, high);
    return found;
}
