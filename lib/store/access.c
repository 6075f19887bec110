#include "store/access.h"

#include "core/pool.h"

#include <errno.h>
#include <sys/xattr.h>
#include <unistd.h>

static const char acl_name[] = "system.posix_acl_access";

static bool lacks_acl(void)
{
    return errno == ENODATA || errno == ENOTSUP;
}

static bool copy_acl(int file, const char *path, ssize_t size)
{
    SS_SCRATCH(scratch);
    void *acl = ss_allocate(&scratch, size, 1);
    errno = ENOMEM;
    return acl && (size = getxattr(path, acl_name, acl, (size_t)size)) >= 0 &&
           fsetxattr(file, acl_name, acl, (size_t)size, 0) == 0;
}

bool ss_inherit_access(int file, const char *path, const struct stat *old)
{
    const ssize_t acl_size = getxattr(path, acl_name, NULL, 0);
    if (acl_size < 0 && !lacks_acl())
        return false;
    /* The folder's default ACL may admit users whom the old file did not. */
    if (fgetxattr(file, acl_name, NULL, 0) > 0 && fremovexattr(file, acl_name) != 0)
        return false;

    mode_t mode = old->st_mode & 0777U;
    struct stat fresh;
    const bool same_group = (fstat(file, &fresh) == 0 && fresh.st_gid == old->st_gid) ||
                            fchown(file, (uid_t)-1, old->st_gid) == 0;
    if (!same_group) {
        /* The group's rights would pass to another group: keep only what everyone had. */
        const mode_t everyone = acl_size > 0 ? 0 : mode & (mode >> 3U) & 07U;
        mode = (mode & 0700U) | everyone << 3U | everyone;
    } else if (acl_size > 0 && !copy_acl(file, path, acl_size)) {
        return false;
    }
    (void)fchmod(file, mode); /* some file systems have no modes */
    /* Only a privileged user may give a file away. */
    return fchown(file, old->st_uid, (gid_t)-1) == 0 || errno != EDQUOT;
}
