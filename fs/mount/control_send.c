/* The command's side of a control request. A child process makes the call, for two reasons. The
 * kernel keeps even root out of a user's mount, so the caller may have to become that user. And a
 * caller cannot leave a request that the daemon has taken, nor run a signal's handler meanwhile. */
#include <fcntl.h>
#include <linux/securebits.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <sys/prctl.h>
#include <sys/wait.h>

#include "codec/base/file.h"
#include "fs/mount/control.h"

enum { CANCEL_POLL_MS = 20 };

/* FUSE compares the real, effective and saved ids. Root's right to pass modes is kept. */
static bool become_owner(const struct mount_row *mount) {
    prctl(PR_SET_SECUREBITS, SECBIT_NO_SETUID_FIXUP);
    return setresgid(mount->group, mount->group, mount->group) == 0 &&
           setresuid(mount->user, mount->user, mount->user) == 0;
}

static int open_mount(const struct mount_row *mount) {
    int root = open(mount->directory, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (root >= 0 || errno != EACCES || geteuid() != 0 || !become_owner(mount))
        return root;
    return open(mount->directory, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
}

/* Only SIGKILL reaches the child, from its parent or at its parent's death. The kernel then tells
 * the daemon that the request is interrupted. */
static void call_daemon(const struct mount_row *mount, unsigned long command,
                        struct control_message *message, pid_t parent) {
    sigset_t all;
    sigfillset(&all);
    sigprocmask(SIG_BLOCK, &all, NULL);
    AUTO_CLOSE int root = open_mount(mount);
    /* A change of user would clear this. */
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    if (root >= 0 && getppid() == parent && ioctl(root, command, message) == 0)
        return;
    message->status = fail_errno("cannot reach the daemon of %s", mount->directory);
    snprintf(message->reason, sizeof message->reason, "%.*s", (int)sizeof message->reason - 1,
             error_text());
}

static int await_answer(int channel, struct control_message *message, const struct cancel *cancel) {
    while (poll(&(struct pollfd){.fd = channel, .events = POLLIN}, 1, CANCEL_POLL_MS) <= 0)
        if (cancel_check(cancel) < 0)
            return -EINTR;
    return read(channel, message, sizeof *message) == sizeof *message
               ? 0
               : fail(ECHILD, "the process that asked the daemon was killed");
}

int control_send(const struct mount_row *mount, unsigned long command,
                 struct control_message *message, const struct cancel *cancel) {
    int ends[2];
    if (pipe2(ends, O_CLOEXEC) != 0)
        return fail_errno("cannot ask the daemon of %s", mount->directory);
    AUTO_CLOSE int channel = ends[0];
    pid_t parent = getpid();
    pid_t child = fork();
    if (child == 0) {
        call_daemon(mount, command, message, parent);
        _exit(write(ends[1], message, sizeof *message) != sizeof *message);
    }
    close(ends[1]);
    if (child < 0)
        return fail_errno("cannot ask the daemon of %s", mount->directory);
    int status = await_answer(channel, message, cancel);
    if (status == -EINTR)
        kill(child, SIGKILL);
    while (waitpid(child, NULL, 0) < 0 && errno == EINTR)
        continue;
    if (status == 0 && message->status)
        error_set(EIO, "%.*s", (int)sizeof message->reason, message->reason);
    return status < 0 ? status : message->status;
}
