/* Reads whole files, and replaces one atomically by renaming a finished draft over it. */
#include "store/file.h"

#include "store/access.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <locale.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

static subspace_status fail_io(const char *verb, const char *path)
{
    const int error = errno;
    const locale_t neutral = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    ss_set_message("cannot %s '%.300s': %s", verb, path, neutral ? strerror_l(error, neutral) : "");
    if (neutral)
        freelocale(neutral);
    return SUBSPACE_ERROR_IO;
}

/* Opening a FIFO waits for its other end, and any signal of the host's cuts that short. */
static int open_patiently(const char *path, int flags)
{
    return (int)TEMP_FAILURE_RETRY(open(path, flags | O_CLOEXEC | O_NOCTTY));
}

static subspace_status read_stream(struct ss_pool *pool, int file, const char *path,
                                   struct ss_text *bytes)
{
    struct stat facts;
    int64_t capacity = 4096, length = 0;
    if (fstat(file, &facts) == 0 && S_ISREG(facts.st_mode))
        capacity += facts.st_size;
    SS_SCRATCH(current);
    for (const char *previous = "";; capacity = ss_product(capacity, 2)) {
        SS_SCRATCH(larger);
        char *buffer = ss_allocate(&larger, capacity, 1);
        SS_TRY(larger.status);
        memcpy(buffer, previous, (size_t)length);
        ss_pool_release(&current);
        ss_pool_adopt(&current, &larger);
        previous = buffer;

        for (ssize_t got = 1; got > 0 && length < capacity; length += got) {
            got = TEMP_FAILURE_RETRY(read(file, buffer + length, (size_t)(capacity - length)));
            if (got < 0)
                return fail_io("read", path);
        }
        if (length < capacity) {
            *bytes = (struct ss_text){buffer, buffer + length};
            ss_pool_adopt(pool, &current);
            return SUBSPACE_OK;
        }
    }
}

static bool map_file(int file, const char *magic, struct ss_text *bytes)
{
    struct stat facts;
    char head[16];
    const size_t length = strnlen(magic, sizeof head);
    if (fstat(file, &facts) != 0 || !S_ISREG(facts.st_mode) ||
        (uint64_t)facts.st_size > SIZE_MAX / 2 || pread(file, head, length, 0) != (ssize_t)length ||
        memcmp(head, magic, length) != 0)
        return false;
    const char *start = mmap(NULL, (size_t)facts.st_size, PROT_READ, MAP_PRIVATE, file, 0);
    if (start == MAP_FAILED)
        return false;
    *bytes = (struct ss_text){start, start + facts.st_size};
    return true;
}

subspace_status ss_map_or_read_file(struct ss_pool *pool, const char *path, const char *magic,
                                    struct ss_text *bytes, bool *mapped)
{
    SS_NOT_NULL(path);
    const int file = open_patiently(path, O_RDONLY);
    if (file < 0)
        return fail_io("open", path);
    *mapped = magic && map_file(file, magic, bytes);
    const subspace_status status = *mapped ? SUBSPACE_OK : read_stream(pool, file, path, bytes);
    (void)close(file);
    return status;
}

void ss_unmap_file(struct ss_text bytes)
{
    if (bytes.start)
        (void)munmap((void *)bytes.start, (size_t)ss_text_length(bytes));
}

subspace_status ss_read_file(struct ss_pool *pool, const char *path, struct ss_text *bytes)
{
    bool mapped;
    return ss_map_or_read_file(pool, path, NULL, bytes, &mapped);
}

subspace_status ss_read_buffer(struct ss_pool *pool, const uint8_t *bytes, int64_t length,
                               struct ss_text *copy)
{
    if (length < 0)
        return SS_FAIL(SUBSPACE_ERROR_ARGUMENT, "'length' is %" PRId64 "; expected 0 or more",
                       length);
    if (length > 0)
        SS_NOT_NULL(bytes);
    char *start = ss_allocate(pool, length + (length < INT64_MAX), 1);
    SS_TRY(pool->status);
    if (length > 0)
        memcpy(start, bytes, (size_t)length);
    *copy = (struct ss_text){start, start + length};
    return SUBSPACE_OK;
}

static bool write_all(int file, struct ss_text bytes)
{
    while (bytes.start < bytes.end) {
        const ssize_t written = write(file, bytes.start, (size_t)ss_text_length(bytes));
        if (written < 0 && errno == EAGAIN) /* a descriptor of the host's may be non-blocking */
            (void)poll(&(struct pollfd){.fd = file, .events = POLLOUT}, 1, -1);
        else if (written < 0 && errno != EINTR)
            return false;
        bytes.start += ss_max(written, 0);
    }
    return true;
}

/*
 * A closed pipe, or a limit on file size, sends the writing thread a signal that kills by default.
 * It is blocked meanwhile and then taken, unless one of the host's own was waiting already.
 */
static bool write_without_signals(int file, struct ss_text bytes)
{
    sigset_t fatal, host_mask, waiting;
    sigemptyset(&fatal);
    sigaddset(&fatal, SIGPIPE);
    sigaddset(&fatal, SIGXFSZ);
    pthread_sigmask(SIG_BLOCK, &fatal, &host_mask);
    sigpending(&waiting);
    const bool written = write_all(file, bytes);
    const int error = errno, raised = error == EPIPE ? SIGPIPE : SIGXFSZ;
    if (!written && (error == EPIPE || error == EFBIG) && !sigismember(&waiting, raised)) {
        sigemptyset(&fatal);
        sigaddset(&fatal, raised);
        (void)TEMP_FAILURE_RETRY(sigtimedwait(&fatal, NULL, &(struct timespec){0, 0}));
    }
    pthread_sigmask(SIG_SETMASK, &host_mask, NULL);
    errno = error;
    return written;
}

static subspace_status write_and_close(int file, const char *path, struct ss_text bytes,
                                       bool lasting)
{
    const bool written = write_without_signals(file, bytes) && (!lasting || fsync(file) == 0);
    const subspace_status status = written ? SUBSPACE_OK : fail_io("write", path);
    return close(file) == 0 || !written ? status : fail_io("write", path);
}

/* Makes a rename survive a power cut, where the file system allows. Destroys `path`. */
static void flush_folder(char *path)
{
    const int folder = open(dirname(path), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (folder >= 0) {
        (void)fsync(folder);
        (void)close(folder);
    }
}

/* The links in /proc, where /dev/stdout and /dev/fd/N lead, stand for open files, not for names. */
static bool is_descriptor_link(const char *path)
{
    struct stat link, own;
    return lstat(path, &link) == 0 && S_ISLNK(link.st_mode) && stat("/proc/self/fd", &own) == 0 &&
           link.st_dev == own.st_dev;
}

/* A copy of our own descriptor shares its position, so the host's output is not overwritten. */
static int open_descriptor(const char *link, const struct stat *file)
{
    const char *slash = strrchr(link, '/');
    const int number = (int)strtol(slash ? slash + 1 : link, NULL, 10);
    struct stat own;
    if (fstat(number, &own) == 0 && own.st_dev == file->st_dev && own.st_ino == file->st_ino)
        return fcntl(number, F_DUPFD_CLOEXEC, 0);
    return open_patiently(link, O_WRONLY | O_APPEND);
}

/* Where a path leads, even if nothing is there yet, so that a link stays a link. */
static subspace_status follow_links(const char *path, char target[PATH_MAX])
{
    enum { MOST_LINKS = 40 };
    char link[PATH_MAX];
    errno = ENAMETOOLONG;
    if (strlen(path) >= PATH_MAX)
        return fail_io("create", path);
    ss_format(target, PATH_MAX, "%s", path);
    for (int followed = 0; followed < MOST_LINKS; followed++) {
        const ssize_t length = readlink(target, link, sizeof link);
        if (length <= 0 || is_descriptor_link(target))
            return SUBSPACE_OK;
        const char *slash = link[0] == '/' ? NULL : strrchr(target, '/');
        const ptrdiff_t kept = slash ? slash + 1 - target : 0;
        if (kept + length >= PATH_MAX)
            break;
        memcpy(target + kept, link, (size_t)length);
        target[kept + length] = '\0';
    }
    errno = ELOOP;
    return fail_io("create", path);
}

subspace_status ss_replace_file(const char *path, struct ss_text bytes)
{
    SS_NOT_NULL(path);
    struct stat old;
    const bool exists = stat(path, &old) == 0;
    char target[PATH_MAX], draft[PATH_MAX + 64];
    SS_TRY(follow_links(path, target));
    const bool descriptor = exists && is_descriptor_link(target);
    if (descriptor || (exists && !S_ISREG(old.st_mode))) {
        const int stream =
            descriptor ? open_descriptor(target, &old) : open_patiently(path, O_WRONLY);
        return stream < 0 ? fail_io("open", path) : write_and_close(stream, path, bytes, false);
    }
    if (exists && faccessat(AT_FDCWD, path, W_OK, AT_EACCESS) != 0)
        return fail_io("replace", path);

    const char *slash = strrchr(target, '/');
    int file = -1;
    for (int attempt = 0; attempt == 0 || (file < 0 && errno == EEXIST); attempt++) {
        ss_format(draft, sizeof draft, "%.*s.subspace-%d-%d", slash ? (int)(slash + 1 - target) : 0,
                  target, (int)getpid(), attempt);
        file = open(draft, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, exists ? 0600 : 0666);
    }
    if (file < 0)
        return fail_io("create", path);
    subspace_status status;
    if (!exists || ss_inherit_access(file, target, &old)) {
        status = write_and_close(file, path, bytes, true);
    } else {
        status = fail_io("keep the permissions of", path);
        (void)close(file);
    }
    if (status == SUBSPACE_OK && rename(draft, target) != 0)
        status = fail_io("replace", path);
    if (status == SUBSPACE_OK)
        flush_folder(draft);
    else
        (void)unlink(draft);
    return status;
}
