/* The one check of a table's columns. It changes no value, and warns once of each kind of trouble.
 */
#ifndef SS_DATA_INSPECT_H
#define SS_DATA_INSPECT_H

#include "core/run.h"
#include "data/data.h"

/* What the model makes of the columns' units. */
enum ss_units {
    SS_ANY_UNITS,     /* it is free of them, or takes counts */
    SS_ONE_UNIT,      /* it compares columns as they are */
    SS_UNSTANDARDIZED /* so does this one, but it has the option `standardize` */
};

/* Opens a fit: drops the handle's earlier warnings, and checks `data` unless it is NULL. */
subspace_status ss_inspect_columns(const struct ss_run *run, const subspace_data *data,
                                   enum ss_units units);

#endif
