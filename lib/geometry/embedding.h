#ifndef SS_GEOMETRY_EMBEDDING_H
#define SS_GEOMETRY_EMBEDDING_H

#include "core/settings.h"

extern const struct ss_option_table ss_embedding_options;

#endif
