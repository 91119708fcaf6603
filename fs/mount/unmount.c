#include <libgen.h>
#include <poll.h>
#include <spawn.h>
#include <sys/mount.h>
#include <sys/pidfd.h>
#include <sys/statfs.h>
#include <sys/wait.h>

#include "codec/base/file.h"
#include "fs/mount/control.h"
#include "fs/mount/mount.h"

enum { EXIT_PATIENCE_MS = 15000 };

/* A dead mount cannot be entered, but its parent can. */
static char *absolute_path(const char *directory) {
    char *path = realpath(directory, NULL);
    if (path || (errno != ENOTCONN && errno != EACCES))
        return path;
    AUTO_FREE char *for_parent = xstrdup(directory);
    AUTO_FREE char *for_name = xstrdup(directory);
    AUTO_FREE char *parent = realpath(dirname(for_parent), NULL);
    return parent ? xasprintf("%s/%s", parent[1] ? parent : "", basename(for_name)) : NULL;
}

int find_mount_on(const char *directory, struct mount_row **mount) {
    AUTO_FREE char *path = absolute_path(directory);
    if (!path)
        return fail_plain(errno);
    *mount = mount_on(path);
    return *mount ? 0 : fail(EINVAL, "it is not a lexfs mount");
}

/* A descriptor that becomes readable when the daemon exits, or -1 if it is dead or out of reach. */
static int watch_daemon(const struct mount_row *mount) {
    struct control_message message = {0};
    bool is_near = control_send(mount, CONTROL_IDENTIFY, &message, NULL) == 0 &&
                   message.process_namespace == own_process_namespace();
    return is_near ? pidfd_open((pid_t)message.process, 0) : -1;
}

static int detach(const char *path) {
    if (umount2(path, UMOUNT_NOFOLLOW) == 0)
        return 0;
    if (errno == EBUSY)
        return fail(EBUSY, "it is busy; close its files and leave its directories first");
    if (errno != EPERM)
        return fail_plain(errno);
    char *words[] = {(char *)"fusermount3", (char *)"-u", (char *)"--", (char *)path, NULL};
    pid_t helper;
    int result = posix_spawnp(&helper, words[0], NULL, NULL, words, environ);
    if (result != 0)
        return fail(result, "cannot run fusermount3 (%s); install fuse3", strerror(result));
    return waitpid(helper, &result, 0) == helper && result == 0
               ? 0
               : fail(EPERM, "fusermount3 refused");
}

static int report_draining(const struct lexfs_context *context, int status, const char *reason,
                           const char *directory) {
    if (status > 0)
        log_warning(context, "warning: %s", reason);
    else if (status == -ENOTCONN)
        log_warning(context,
                    "warning: the daemon of %s had died, so its last changes may not be on disk "
                    "yet; run `sync`, or mount the store again",
                    directory);
    else if (status < 0)
        return fail(-status, "%s is unmounted, but its last changes may not be on disk: %s",
                    directory, reason);
    return 0;
}

/* The daemon drains again when it closes, but by then nobody would hear of a failure. */
static int drain_and_detach(const struct lexfs_context *context, const struct mount_row *mount,
                            const char *directory) {
    AUTO_CLOSE int daemon = mount->is_whole ? watch_daemon(mount) : -1;
    struct control_message message = {0};
    int drained = control_send(mount, CONTROL_DRAIN, &message, NULL);
    AUTO_FREE char *reason = xstrdup(error_text());
    int status = detach(mount->directory);
    if (status < 0)
        return fail_context(status, "cannot unmount %s", directory);
    if (daemon >= 0 &&
        poll(&(struct pollfd){.fd = daemon, .events = POLLIN}, 1, EXIT_PATIENCE_MS) == 0)
        log_warning(context,
                    "%s is unmounted, but its daemon still runs; is it mounted elsewhere too?",
                    directory);
    /* A read-only mount has no changes to confirm, unless its daemon says otherwise. */
    bool has_answered = message.process != 0;
    return mount->is_read_only && !has_answered
               ? 0
               : report_draining(context, drained, reason, directory);
}

void clear_dead_mount(const char *directory) {
    AUTO_FREE struct mount_row *mount = NULL;
    struct statfs info;
    if (find_mount_on(directory, &mount) == 0 && statfs(mount->directory, &info) != 0 &&
        errno == ENOTCONN)
        detach(mount->directory);
}

int lexfs_unmount(struct lexfs_context *context, const char *directory) {
    AUTO_FREE struct mount_row *mount = NULL;
    int status = find_mount_on(directory, &mount);
    return status < 0 ? fail_context(status, "cannot unmount %s", directory)
                      : drain_and_detach(context, mount, directory);
}
