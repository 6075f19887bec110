/* Formats that the library does not read. Each refusal names one, and a way to convert it. */
#ifndef SS_DATA_FOREIGN_H
#define SS_DATA_FOREIGN_H

#include "store/file.h"

/* By their signatures, which no text begins with. */
subspace_status ss_refuse_binary_formats(struct ss_text bytes);

/* These three take NUL-terminated text. The corpus would take JSON's keys and escapes for words. */
subspace_status ss_refuse_json_table(struct ss_text text);
subspace_status ss_refuse_json_documents(struct ss_text text);

/* VCF and libsvm. Options can make a table of either, so ask only once that has failed. */
subspace_status ss_refuse_text_formats(struct ss_text text);

#endif
