/* Genotypes coded in a way that the options do not say would be fitted without complaint, as noise.
 */
#include "admixture/admixture.h"

#include <math.h>

/* Fragment lengths: large, whole, and within a factor of two in nearly every column. */
static bool look_like_sizes(const struct ss_sparse *columns)
{
    enum { SHORTEST = 50, LONGEST = 999 };
    int64_t alike = 0;
    for (int64_t j = 0; j < columns->rows; j++) {
        double low = INFINITY, high = 0, at_low = 0;
        for (int64_t e = columns->starts[j]; e < columns->starts[j + 1]; e++) {
            const double value = columns->values[e];
            at_low = value < low ? 1 : at_low + (value == low);
            low = fmin(low, value);
            high = value == floor(value) ? fmax(high, value) : INFINITY;
        }
        /* The least of real counts so large seldom recurs. */
        alike += low >= SHORTEST && high <= LONGEST && high < 2 * low && at_low > 1;
    }
    return 2 * alike > columns->rows;
}

/* Words in documents are sparser, and some are repeated more than twice. */
static bool look_like_dosages(const struct ss_sparse *rows)
{
    const int64_t stored = rows->starts[rows->rows];
    for (int64_t e = 0; e < stored; e++)
        if (rows->values[e] > 2)
            return false;
    return rows->columns >= 10 && (double)stored > 0.1 * (double)rows->rows * (double)rows->columns;
}

void ss_warn_of_coding(const struct ss_admixture_settings *settings, const subspace_data *data,
                       const struct ss_counts *counts)
{
    const struct ss_sparse *loci = &counts->loci;
    struct ss_column_list alone = {0};
    for (int64_t locus = 0; locus < loci->rows; locus++)
        if (loci->starts[locus + 1] - loci->starts[locus] == 1)
            ss_list_column(&alone, loci->indices[loci->starts[locus]]);
    if (look_like_sizes(&counts->by_column))
        ss_log(&settings->run, SUBSPACE_LOG_WARNING,
               "the cells look like allele sizes, but are taken as counts; give each allele a "
               "column that "
               "counts its copies, and group those with the option 'loci' or 'locus_separator'");
    else if (loci->rows == 1 && settings->loci.length == 0 && look_like_dosages(&counts->by_row))
        ss_log(&settings->run, SUBSPACE_LOG_WARNING,
               "the cells look like dosages, but all columns are taken as one locus; if each is a "
               "SNP, set "
               "the option 'ploidy' to 2, or else group them with 'loci' or 'locus_separator'");
    else if (alone.count > 0)
        ss_log(&settings->run, SUBSPACE_LOG_WARNING,
               "%s: a locus of one column says nothing of ancestry; if each column counts one "
               "allele of a "
               "SNP, set the option 'ploidy' to 2",
               ss_list_title(data, &alone).text);
}
