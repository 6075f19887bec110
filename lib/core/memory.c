#include "core/memory.h"

#include "core/cgroup.h"

#include <math.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/sysinfo.h>

/* Finding the limits reads several files, which costs about as much as filling a megabyte. */
static const double worth_asking = 64e6;

static const char failed_allocation[] = "out of memory asking for";

struct ss_size_text ss_size_text(double bytes)
{
    static const char *const units[] = {"bytes", "kB", "MB", "GB", "TB", "PB", "EB"};
    int unit = 0;
    for (; bytes >= 999.5 && unit + 1 < SS_COUNT(units); unit++)
        bytes /= 1000;
    struct ss_size_text size;
    ss_format(size.text, sizeof size.text, "%.3g %s", bytes, units[unit]);
    return size;
}

/* Found afresh each time, since a host may change its limits. */
static double usable_memory(void)
{
    double least = (double)ss_memory_quota("/proc/self/cgroup", "/sys/fs/cgroup");
    struct sysinfo machine;
    if (sysinfo(&machine) == 0)
        least = fmin(least, (double)machine.totalram * machine.mem_unit) +
                (double)machine.totalswap * machine.mem_unit;
    struct rlimit limit;
    if (getrlimit(RLIMIT_AS, &limit) == 0)
        least = fmin(least, (double)limit.rlim_cur);
    if (getrlimit(RLIMIT_DATA, &limit) == 0 && limit.rlim_cur > 0) /* Linux ignores 0 */
        least = fmin(least, (double)limit.rlim_cur);
    return least;
}

bool ss_memory_suffices(double bytes)
{
    return bytes < worth_asking || bytes <= usable_memory();
}

subspace_status ss_check_memory(double bytes, const char *remedy, const char *format, ...)
{
    if (ss_memory_suffices(bytes))
        return SUBSPACE_OK;
    char what[SS_MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    ss_format_list(what, sizeof what, format, arguments);
    va_end(arguments);
    return SS_FAIL(bytes > (double)SS_LARGEST_BLOCK ? SUBSPACE_ERROR_SIZE : SUBSPACE_ERROR_MEMORY,
                   "out of memory: the size of %s is at least %s, and this process may use %s; %s",
                   what, ss_size_text(bytes).text, ss_size_text(usable_memory()).text, remedy);
}

subspace_status ss_out_of_memory(double bytes)
{
    return SS_FAIL(SUBSPACE_ERROR_MEMORY, "%s %s more", failed_allocation,
                   ss_size_text(bytes).text);
}

void ss_advise_on_memory(subspace_status status, bool has_chains)
{
    const char *message = subspace_last_error();
    if (status == SUBSPACE_ERROR_MEMORY &&
        strncmp(message, failed_allocation, sizeof failed_allocation - 1) == 0)
        ss_set_message("%s, and this process may use %s; lower the option %s'threads', or leave "
                       "out rows or columns",
                       message, ss_size_text(usable_memory()).text,
                       has_chains ? "'chains', 'draws' or " : "");
}
