#ifndef SS_STORE_ACCESS_H
#define SS_STORE_ACCESS_H

#include <stdbool.h>
#include <sys/stat.h>

/*
 * Gives a new private file the owner, group, permissions and ACL of the file at `path`, as far as
 * this user may, and never so that others gain access. On failure, errno says why.
 */
bool ss_inherit_access(int file, const char *path, const struct stat *old);

#endif
