#include "core/run.h"

subspace_status ss_progress(const struct ss_run *run, const char *stage, int64_t done,
                            int64_t total)
{
    const struct ss_callbacks *callbacks = &run->callbacks;
    if (!callbacks->progress ||
        callbacks->progress(callbacks->progress_user, stage, done, total) == 0)
        return SUBSPACE_OK;
    return SS_FAIL(SUBSPACE_CANCELLED, "cancelled in stage '%s' after step %" PRId64 " of %" PRId64,
                   stage, done, total);
}

void ss_log(const struct ss_run *run, int32_t level, const char *format, ...)
{
    if (!run->callbacks.log)
        return;
    char text[SS_MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    ss_format_list(text, sizeof text, format, arguments);
    va_end(arguments);
    run->callbacks.log(run->callbacks.log_user, level, text);
}
