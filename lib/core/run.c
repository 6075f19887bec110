#include "core/run.h"

void ss_log(const struct ss_run *run, int32_t level, const char *format, ...)
{
    const bool noted = run->notes && level == SUBSPACE_LOG_WARNING;
    if (!run->callbacks.log && !noted)
        return;
    char text[SS_MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    ss_format_list(text, sizeof text, format, arguments);
    va_end(arguments);
    if (noted)
        ss_note_warning(run->notes, text);
    if (run->callbacks.log)
        run->callbacks.log(run->callbacks.log_user, level, text);
}
