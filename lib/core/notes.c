#include "core/notes.h"

#include <sched.h>
#include <string.h>

void ss_note_warning(struct ss_notes *notes, const char *text)
{
    while (atomic_exchange(&notes->adding, true))
        (void)sched_yield();
    const int count = notes->warning_count;
    bool fresh = count < SS_MOST_WARNINGS;
    for (int i = 0; fresh && i < count; i++)
        fresh = strcmp(notes->warnings[i], text) != 0;
    if (fresh) {
        ss_format(notes->warnings[count], SS_MESSAGE_SIZE, "%s",
                  count + 1 < SS_MOST_WARNINGS ? text
                                               : "further warnings went only to the log callback");
        notes->warning_count++;
    }
    notes->adding = false;
}

subspace_status ss_warning_count(const struct ss_notes *notes, int64_t *count)
{
    SS_NOT_NULL(count);
    *count = notes ? notes->warning_count : 0;
    return SUBSPACE_OK;
}

subspace_status ss_warning(const struct ss_notes *notes, int64_t index, const char **text)
{
    if (!notes || notes->warning_count == 0)
        return SS_FAIL(SUBSPACE_ERROR_ARGUMENT, "'index' is %" PRId64 "; there are no warnings",
                       index);
    SS_TRY(ss_check_index("index", index, notes->warning_count));
    *text = notes->warnings[index];
    return SUBSPACE_OK;
}

subspace_status ss_column_name(const struct ss_notes *notes, int64_t column, const char **name)
{
    SS_TRY(ss_check_index("column", column, notes->columns > 0 ? notes->columns : INT32_MAX));
    *name = notes->columns > 0 ? notes->column_names[column] : "";
    return SUBSPACE_OK;
}
