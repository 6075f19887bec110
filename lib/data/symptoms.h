/* What one column's values suggest about it. Each test takes observed values, in row order. */
#ifndef SS_DATA_SYMPTOMS_H
#define SS_DATA_SYMPTOMS_H

#include "core/status.h"

enum { SS_MOST_CODES = 4 }; /* at each end: refused, unknown, skipped and not asked */

struct ss_symptoms {
    double codes[2 * SS_MOST_CODES]; /* likely to mean "missing" */
    int code_count;
    bool identifies, is_date;
    double variance; /* without the codes, or the largest and smallest cell */
};

/* Reorders the values. `name` may be empty. */
struct ss_symptoms ss_find_symptoms(int64_t count, double *values, const char *name);

#endif
