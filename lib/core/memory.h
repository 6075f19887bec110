/* How much memory this process may have, and the refusal of a job that needs more. */
#ifndef SS_CORE_MEMORY_H
#define SS_CORE_MEMORY_H

#include "core/status.h"

/* Refusing more keeps every later sum of sizes from overflowing. */
#define SS_LARGEST_BLOCK (INT64_C(1) << 42)

struct ss_size_text {
    char text[32];
};

/* "512 bytes" or "3.2 GB", for messages. */
struct ss_size_text ss_size_text(double bytes);

/*
 * Whether `bytes` are within the limits on the address space and on data, the control groups'
 * limits, and the machine's memory and swap. Past the last two an allocation succeeds, and the
 * process is killed when it uses the pages.
 */
bool ss_memory_suffices(double bytes);

/*
 * Refuses a job that cannot fit. `bytes` must be a lower bound, so that no job that would have run
 * is refused. The format says what needs them, and `remedy` what the caller can change.
 */
subspace_status ss_check_memory(double bytes, const char *remedy, const char *format, ...)
    SS_PRINTF(3);

/* Records that an allocation failed. */
subspace_status ss_out_of_memory(double bytes);

/* If that is why a fit failed, adds the limit and what would need less to the message. */
void ss_advise_on_memory(subspace_status status, bool has_chains);

#endif
