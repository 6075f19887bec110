#include "admixture/dosages.h"

#include "core/call.h"
#include "kernels/kernels.h"

#include <math.h>

subspace_status ss_check_dosage(const subspace_data *data, int64_t row, int64_t column,
                                double value, int64_t ploidy)
{
    if (value < 0 || value > (double)ploidy)
        return SS_FAIL(SUBSPACE_ERROR_DATA,
                       "row %" PRId64 ", %s is %g; with 'ploidy' %" PRId64
                       " a cell must be from 0 to that, or missing",
                       row + 1, ss_column_title(data, column).text, value, ploidy);
    return SUBSPACE_OK;
}

static subspace_status create_lines(struct ss_pool *pool, int bits, int64_t count, int64_t length,
                                    struct ss_dosage_lines *lines)
{
    const int64_t padded = ss_blocks(length, SS_DOSAGE_LANES) * SS_DOSAGE_LANES;
    *lines = (struct ss_dosage_lines){count, length, padded * bits / 8, NULL};
    lines->bytes = SS_NEW(pool, uint8_t, ss_product(count, lines->stride));
    SS_TRY(pool->status);
    memset(lines->bytes, 0xFF, (size_t)(count * lines->stride));
    return SUBSPACE_OK;
}

/* Turns a missing cell into `dosage`. */
static void put(const struct ss_dosage_lines *lines, int bits, int64_t line, int64_t place,
                unsigned dosage)
{
    const uint64_t bit = (uint64_t)(place * bits);
    lines->bytes[line * lines->stride + (int64_t)(bit / 8)] ^=
        (uint8_t)((dosage ^ ((1U << bits) - 1)) << bit % 8);
}

subspace_status ss_pack_dosages(struct ss_pool *pool, const subspace_data *data, int64_t ploidy,
                                struct ss_held_out held, struct ss_dosages **dosages)
{
    enum { WIDTH = 256 }; /* columns at a time, so that both orders are written in cache */
    SS_SCRATCH(own);
    struct ss_dosages *packed = SS_NEW(&own, struct ss_dosages, 1);
    SS_TRY(own.status);
    *dosages = NULL;
    const int bits = packed->bits = ploidy < 3 ? 2 : 8;
    packed->ploidy = (int)ploidy;
    SS_TRY(create_lines(&own, bits, data->rows, data->columns, &packed->people));
    SS_TRY(create_lines(&own, bits, data->columns, data->rows, &packed->snps));
    for (int64_t first = 0; first < data->columns; first += WIDTH) {
        const int64_t width = ss_min(WIDTH, data->columns - first);
        int32_t columns[WIDTH];
        double cells[WIDTH];
        for (int64_t j = 0; j < width; j++)
            columns[j] = (int32_t)(first + j);
        for (int64_t i = 0; i < data->rows; i++) {
            SS_TRY(ss_pulse());
            ss_data_pick(data, i, width, columns, cells);
            for (int64_t j = 0; j < width; j++) {
                if (!(cells[j] >= 0 && cells[j] <= (double)ploidy)) {
                    SS_TRY(ss_check_dosage(data, i, first + j, cells[j], ploidy));
                } else if (cells[j] != (unsigned)cells[j]) {
                    return SUBSPACE_OK;
                } else if (!ss_is_held_out(held, i, first + j)) {
                    packed->typed = true;
                    put(&packed->people, bits, i, first + j, (unsigned)cells[j]);
                    put(&packed->snps, bits, first + j, i, (unsigned)cells[j]);
                }
            }
        }
    }
    ss_pool_adopt(pool, &own);
    *dosages = packed;
    return SUBSPACE_OK;
}

#define CELLS_OF(byte)                                           \
    {                                                            \
        (byte) % 4, (byte) / 4 % 4, (byte) / 16 % 4, (byte) / 64 \
    }
#define FOUR(byte) CELLS_OF(byte), CELLS_OF((byte) + 1), CELLS_OF((byte) + 2), CELLS_OF((byte) + 3)
#define SIXTEEN(byte) FOUR(byte), FOUR((byte) + 4), FOUR((byte) + 8), FOUR((byte) + 12)
#define SIXTY_FOUR(byte) \
    SIXTEEN(byte), SIXTEEN((byte) + 16), SIXTEEN((byte) + 32), SIXTEEN((byte) + 48)

const uint8_t *ss_unpack_dosages(const struct ss_dosages *dosages,
                                 const struct ss_dosage_lines *lines, int64_t line, int64_t first,
                                 int64_t count, uint8_t *buffer)
{
    static const uint8_t cells[256][4] = {SIXTY_FOUR(0), SIXTY_FOUR(64), SIXTY_FOUR(128),
                                          SIXTY_FOUR(192)};
    const uint8_t *bytes = lines->bytes + line * lines->stride + first * dosages->bits / 8;
    if (dosages->bits == 8)
        return bytes;
    for (int64_t at = 0; at < count / 4; at++)
        memcpy(buffer + 4 * at, cells[bytes[at]], 4);
    return buffer;
}
