/* Paths that are not plain files of our own: pipes, descriptors, and files with owners and ACLs. */
#include "store/file.h"
#include "support/check.h"

#include <endian.h>
#include <fcntl.h>
#include <grp.h>
#include <linux/posix_acl.h>
#include <linux/posix_acl_xattr.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <sys/xattr.h>
#include <unistd.h>

enum { STRANGER = 54321, OTHER_GROUP = 54322 };

static char folder[32], path[64];

static int make_folder(void **state __attribute__((unused)))
{
    ss_format(folder, sizeof folder, "/tmp/subspace-XXXXXX");
    const bool made = mkdtemp(folder);
    ss_format(path, sizeof path, "%s/file", folder);
    return !made;
}

/* Fails if a draft or a stray file is left. */
static int remove_folder(void **state __attribute__((unused)))
{
    (void)unlink(path);
    return rmdir(folder);
}

static subspace_status put(const char *where, const char *text)
{
    return ss_replace_file(where, (struct ss_text){text, text + strlen(text)});
}

static void assert_holds(const char *where, const char *expected)
{
    struct ss_text text;
    assert_ok(ss_read_file(test_pool(), where, &text));
    assert_string_equal(text.start, expected);
}

static const char *name_of(int descriptor)
{
    static char name[32];
    ss_format(name, sizeof name, "/dev/fd/%d", descriptor);
    return name;
}

TEST(a_closed_pipe_is_an_error_and_the_hosts_signals_stay_as_they_were)
{
    int ends[2] = {-1, -1};
    sigset_t set;
    assert_true(signal(SIGPIPE, SIG_DFL) != SIG_ERR && pipe(ends) == 0 && close(ends[0]) == 0);
    assert_fails(put(name_of(ends[1]), "lost"), SUBSPACE_ERROR_IO, "Broken pipe");
    assert_true(pthread_sigmask(SIG_BLOCK, NULL, &set) == 0 && !sigismember(&set, SIGPIPE));

    sigemptyset(&set);
    sigaddset(&set, SIGPIPE);
    assert_true(pthread_sigmask(SIG_BLOCK, &set, NULL) == 0 && raise(SIGPIPE) == 0);
    assert_fails(put(name_of(ends[1]), "lost"), SUBSPACE_ERROR_IO, "Broken pipe");
    assert_int_equal(sigtimedwait(&set, NULL, &(struct timespec){0}), SIGPIPE);
    assert_true(pthread_sigmask(SIG_UNBLOCK, &set, NULL) == 0 && close(ends[1]) == 0);
}

TEST(a_limit_on_file_size_is_an_error)
{
    struct rlimit host;
    assert_ok(put(path, "old"));
    assert_true(signal(SIGXFSZ, SIG_DFL) != SIG_ERR && getrlimit(RLIMIT_FSIZE, &host) == 0);
    assert_int_equal(setrlimit(RLIMIT_FSIZE, &(struct rlimit){4, host.rlim_max}), 0);
    const subspace_status status = put(path, "too long");
    assert_int_equal(setrlimit(RLIMIT_FSIZE, &host), 0);
    assert_fails(status, SUBSPACE_ERROR_IO, "too large");
    assert_holds(path, "old");
}

static void ignore(int number __attribute__((unused)))
{
}

static void pester(pthread_t thread)
{
    for (int i = 0; i < 20; i++) {
        (void)usleep(1000);
        (void)pthread_kill(thread, SIGUSR1);
    }
}

/* Interrupts the reader while it opens the FIFO, and again while it reads. */
static void *feed_slowly(void *reader)
{
    pester(*(pthread_t *)reader);
    const int fifo = open(path, O_WRONLY | O_CLOEXEC);
    (void)put(name_of(fifo), "one ");
    pester(*(pthread_t *)reader);
    (void)put(name_of(fifo), "two");
    (void)close(fifo);
    return NULL;
}

TEST(signals_do_not_fail_a_read_from_a_fifo)
{
    pthread_t reader = pthread_self(), writer;
    assert_int_equal(sigaction(SIGUSR1, &(struct sigaction){.sa_handler = ignore}, NULL), 0);
    assert_int_equal(mkfifo(path, 0600), 0);
    assert_int_equal(pthread_create(&writer, NULL, feed_slowly, &reader), 0);
    assert_holds(path, "one two");
    assert_int_equal(pthread_join(writer, NULL), 0);
}

TEST(standard_output_is_written_to_in_its_place)
{
    for (int appending = 0; appending < 2; appending++) {
        assert_ok(put(path, "log "));
        const int log = open(path, O_WRONLY | O_CLOEXEC | (appending ? O_APPEND : O_TRUNC));
        const int output = fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0);
        assert_int_equal(dup2(log, STDOUT_FILENO), STDOUT_FILENO);
        const subspace_status status = put("/dev/stdout", "draws ");
        assert_int_equal(dup2(output, STDOUT_FILENO), STDOUT_FILENO);
        assert_ok(status);
        assert_true(write(log, "end", 3) == 3 && close(log) == 0 && close(output) == 0);
        assert_holds(path, appending ? "log draws end" : "draws end");
    }
}

TEST(the_descriptor_of_an_unlinked_file_gets_the_bytes)
{
    const int file = open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0600);
    assert_int_equal(unlink(path), 0);
    assert_ok(put(name_of(file), "kept"));
    assert_holds(name_of(file), "kept");
    assert_int_equal(close(file), 0);
    assert_fails(put(name_of(file), "lost"), SUBSPACE_ERROR_IO, "/dev/fd/");
}

TEST(an_acl_is_kept_and_none_is_gained)
{
    static const char access[] = "system.posix_acl_access";
    const uint32_t nobody = UINT32_MAX;
    const struct {
        struct posix_acl_xattr_header header;
        struct posix_acl_xattr_entry entries[5];
    } acl = {{htole32(POSIX_ACL_XATTR_VERSION)},
             {{htole16(ACL_USER_OBJ), htole16(6), nobody},
              {htole16(ACL_USER), htole16(6), htole32(STRANGER)},
              {htole16(ACL_GROUP_OBJ), 0, nobody},
              {htole16(ACL_MASK), htole16(6), nobody},
              {htole16(ACL_OTHER), 0, nobody}}};
    char found[sizeof acl];
    assert_ok(put(path, "old"));
    if (setxattr(path, access, &acl, sizeof acl, 0) != 0)
        skip();
    assert_ok(put(path, "new"));
    assert_int_equal(getxattr(path, access, found, sizeof found), sizeof acl);
    assert_memory_equal(found, &acl, sizeof acl);

    assert_int_equal(removexattr(path, access), 0);
    assert_int_equal(setxattr(folder, "system.posix_acl_default", &acl, sizeof acl, 0), 0);
    assert_ok(put(path, "newer"));
    assert_true(getxattr(path, access, found, sizeof found) < 0);
}

static void assert_access(uid_t owner, gid_t group, mode_t mode)
{
    struct stat facts;
    assert_int_equal(stat(path, &facts), 0);
    assert_int_equal(facts.st_uid, owner);
    assert_int_equal(facts.st_gid, group);
    assert_int_equal(facts.st_mode & 0777U, mode);
}

TEST(the_owner_is_kept_and_a_lost_group_passes_no_rights_on)
{
    assert_ok(put(path, "old"));
    if (chown(path, STRANGER, OTHER_GROUP) != 0)
        skip();
    assert_true(chmod(path, 0664) == 0 && chmod(folder, 0777) == 0);
    assert_ok(put(path, "new"));
    assert_access(STRANGER, OTHER_GROUP, 0664);

    const pid_t child = fork();
    if (child == 0)
        _exit(setgroups(0, NULL) || setgid(STRANGER) || setuid(STRANGER) || put(path, "newer"));
    int ending;
    assert_true(waitpid(child, &ending, 0) == child && ending == 0);
    assert_access(STRANGER, STRANGER, 0644);
}

#define IN_FOLDER(test) cmocka_unit_test_setup_teardown(test, make_folder, remove_folder)

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_closed_pipe_is_an_error_and_the_hosts_signals_stay_as_they_were),
        IN_FOLDER(a_limit_on_file_size_is_an_error),
        IN_FOLDER(signals_do_not_fail_a_read_from_a_fifo),
        IN_FOLDER(standard_output_is_written_to_in_its_place),
        IN_FOLDER(the_descriptor_of_an_unlinked_file_gets_the_bytes),
        IN_FOLDER(an_acl_is_kept_and_none_is_gained),
        IN_FOLDER(the_owner_is_kept_and_a_lost_group_passes_no_rights_on),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
