#include "data/npy.h"

#include "core/call.h"

#include <math.h>

enum {
    VERSION_AT = sizeof SS_NPY_MAGIC - 1,
    LENGTH_AT = VERSION_AT + 2,
    CELLS_PER_PULSE = 1 << 16
};

static const bool host_is_big_endian = __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__;

struct array {
    char kind; /* NumPy's letter: f, i, u or b */
    int size;  /* of a cell, in bytes */
    bool big_endian, by_column;
    int64_t rows, columns;
    const unsigned char *cells;
};

static uint64_t read_bits(const unsigned char *at, int size, bool big_endian)
{
    uint64_t bits = 0;
    for (int i = 0; i < size; i++)
        bits = bits << 8U | at[big_endian ? i : size - 1 - i];
    return bits;
}

static subspace_status fail_header(const char *key)
{
    return SS_FAIL(SUBSPACE_ERROR_PARSE, "the .npy file's header has no valid '%s'", key);
}

/* The header is a Python dictionary. Gives the text from a key's value on, or "". */
static const char *value_of(const char *header, const char *key)
{
    const char *at = strstr(header, key);
    if (!at)
        return "";
    at += strlen(key);
    at += strspn(at, "'\" ");
    return *at == ':' ? at + 1 + strspn(at + 1, " ") : "";
}

static bool is_quote(char c)
{
    return c == '\'' || c == '"';
}

static subspace_status read_type(const char *at, struct array *array)
{
    if (*at == '[')
        return SS_FAIL(SUBSPACE_ERROR_PARSE,
                       "the .npy file holds records; save a plain array, as "
                       "numpy.lib.recfunctions.structured_to_unstructured gives");
    if (!is_quote(at[0]) || !at[1] || !strchr("<>|=", at[1]))
        return fail_header("descr");
    static const char *const types[] = {"f2", "f4", "f8", "i1", "i2", "i4",
                                        "i8", "u1", "u2", "u4", "u8", "b1"};
    for (int i = 0; i < SS_COUNT(types); i++) {
        if (strncmp(at + 2, types[i], 2) == 0 && is_quote(at[4])) {
            array->kind = types[i][0];
            array->size = types[i][1] - '0';
            array->big_endian = at[1] == '>' || (at[1] != '<' && host_is_big_endian);
            return SUBSPACE_OK;
        }
    }
    const int shown = (int)ss_min((int64_t)strspn(at + 2, "0123456789OSUVMmbcfiu"), 12);
    return SS_FAIL(SUBSPACE_ERROR_PARSE,
                   "the .npy file's type is '%.*s', not a real, integer or boolean type of up to "
                   "64 bits; save x.astype(float)",
                   shown, at + 2);
}

/* A vector is one column. */
static subspace_status read_shape(const char *at, struct array *array)
{
    if (*at++ != '(')
        return fail_header("shape");
    int64_t extents[2] = {1, 1}, axes = 0;
    for (at += strspn(at, " "); *at != ')'; axes++) {
        if (*at < '0' || *at > '9')
            return fail_header("shape");
        int64_t extent = 0;
        for (; *at >= '0' && *at <= '9'; at++)
            extent = ss_min(10 * extent + (*at - '0'), INT64_MAX / 16);
        if (axes < 2)
            extents[axes] = extent;
        at += strspn(at, "L, "); /* Python 2 wrote 3L */
    }
    if (axes < 1 || axes > 2)
        return SS_FAIL(SUBSPACE_ERROR_PARSE,
                       "the .npy file has %" PRId64
                       " axes; expected 1 or 2, as x.reshape(len(x), -1) has",
                       axes);
    array->rows = extents[0];
    array->columns = extents[1];
    SS_TRY(ss_check_extent("rows", array->rows));
    return ss_check_extent("columns", array->columns);
}

static subspace_status read_header(struct ss_text bytes, struct array *array)
{
    const unsigned char *start = (const unsigned char *)bytes.start;
    const int64_t length = ss_text_length(bytes);
    const int version = length > VERSION_AT ? start[VERSION_AT] : 1;
    if (version < 1 || version > 3)
        return SS_FAIL(SUBSPACE_ERROR_PARSE, "the .npy file has version %d; expected 1 to 3",
                       version);
    const int width = version == 1 ? 2 : 4, first = LENGTH_AT + width;
    const int64_t end =
        length < first ? first : first + (int64_t)read_bits(start + LENGTH_AT, width, false);
    if (end > length)
        return SS_FAIL(SUBSPACE_ERROR_PARSE, "the .npy file is cut short in its header");

    SS_SCRATCH(scratch);
    struct ss_text header;
    SS_TRY(ss_read_buffer(&scratch, start + first, end - first, &header));
    SS_TRY(read_type(value_of(header.start, "descr"), array));
    const char *order = value_of(header.start, "fortran_order");
    array->by_column = strncmp(order, "True", 4) == 0;
    if (!array->by_column && strncmp(order, "False", 5) != 0)
        return fail_header("fortran_order");
    SS_TRY(read_shape(value_of(header.start, "shape"), array));

    const int64_t needed = ss_product(array->rows * array->columns, array->size);
    if (length - end != needed)
        return SS_FAIL(SUBSPACE_ERROR_PARSE,
                       "the .npy file %s: it has %" PRId64 " bytes of values, and %" PRId64
                       " x %" PRId64 " cells take %" PRId64,
                       length - end < needed ? "is cut short" : "holds more than one array",
                       length - end, array->rows, array->columns, needed);
    array->cells = start + end;
    return SUBSPACE_OK;
}

/* IEEE's binary16: a sign, 5 bits of exponent and 10 of fraction. */
static double half_value(uint64_t bits)
{
    const int exponent = (int)(bits >> 10U & 31U);
    const double fraction = (double)(bits & 1023U), sign = bits >> 15U ? -1 : 1;
    if (exponent == 31)
        return fraction > 0 ? NAN : sign * INFINITY;
    return sign * (exponent == 0 ? ldexp(fraction, -24) : ldexp(1024 + fraction, exponent - 25));
}

static double cell_value(const struct array *array, int64_t cell)
{
    const unsigned char *at = array->cells + cell * array->size;
    const uint64_t bits = read_bits(at, array->size, array->big_endian);
    if (array->kind == 'b')
        return bits != 0;
    if (array->kind == 'i' && at[array->big_endian ? 0 : array->size - 1] >= 0x80)
        return -(double)(-bits & (UINT64_MAX >> (unsigned)(64 - 8 * array->size)));
    if (array->kind != 'f')
        return (double)bits;
    if (array->size == 2)
        return half_value(bits);
    if (array->size == 4)
        return (union {
                   uint32_t bits;
                   float value;
               }){(uint32_t)bits}
            .value;
    return (union {
               uint64_t bits;
               double value;
           }){bits}
        .value;
}

/* A code such as -99.9 was rounded to the array's type when it was stored. */
static double as_stored(const struct array *array, double code)
{
    if (array->kind != 'f' || array->size == 8 || !isfinite(code))
        return code;
    int exponent;
    const int digits = array->size == 4 ? 24 : 11;
    const double fraction = frexp(code, &exponent);
    return ldexp(nearbyint(ldexp(fraction, digits)), exponent - digits);
}

static subspace_status convert(const struct array *array, const struct ss_table_settings *settings,
                               double *values)
{
    struct ss_spellings codes = *settings->spellings;
    for (int i = 0; i < codes.count; i++)
        codes.values[0][i] = as_stored(array, codes.values[0][i]);
    const int64_t cells = array->rows * array->columns;
    uint64_t met = 0;
    bool rounded = false;
    for (int64_t first = 0; first < cells; first += CELLS_PER_PULSE) {
        SS_TRY(ss_pulse());
        const int64_t end = ss_min(first + CELLS_PER_PULSE, cells);
        for (int64_t cell = first; cell < end; cell++) {
            values[cell] = cell_value(array, cell);
            rounded |= array->kind != 'f' && fabs(values[cell]) >= 0x1p53;
        }
        met |= ss_replace_codes(&codes, end - first, values + first);
    }
    ss_warn_of_unmet_spellings(&settings->run, &codes, met);
    if (rounded)
        ss_log(&settings->run, SUBSPACE_LOG_WARNING,
               "integers of 2^53 or more are rounded to the nearest double");
    return SUBSPACE_OK;
}

subspace_status ss_parse_npy(struct ss_pool *pool, struct ss_text bytes,
                             const struct ss_table_settings *settings, subspace_data **data,
                             bool *borrows)
{
    struct array array = {.size = 1};
    SS_TRY(read_header(bytes, &array));
    *borrows = array.kind == 'f' && array.size >= 4 && array.big_endian == host_is_big_endian &&
               (uintptr_t)array.cells % (unsigned)array.size == 0 &&
               !settings->spellings->any_number;
    double *values = *borrows ? NULL : ss_reals(pool, array.rows, array.columns);
    *data = SS_NEW(pool, subspace_data, 1);
    SS_TRY(pool->status);
    **data = (subspace_data){.layout = *borrows && array.size == 4 ? SS_DENSE32 : SS_DENSE,
                             .rows = array.rows,
                             .columns = array.columns,
                             .values = *borrows ? (const void *)array.cells : values,
                             .row_stride = array.by_column ? 1 : array.columns,
                             .column_stride = array.by_column ? array.rows : 1};
    return values ? convert(&array, settings, values) : SUBSPACE_OK;
}
