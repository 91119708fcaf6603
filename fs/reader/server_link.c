#include "fs/reader/server_link.h"

#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <sys/socket.h>
#include <sys/wait.h>

#include "codec/base/file.h"
#include "fs/reader/protocol.h"

enum { PATIENCE_MILLISECONDS = 10 * 1000 };

static const char *const kept_variables[] = {
    "PATH=", "TMPDIR=", "ASAN_OPTIONS=", "UBSAN_OPTIONS=", "LSAN_OPTIONS=", "TSAN_OPTIONS="};

static void choose_environment(char **chosen) {
    for (size_t i = 0; i < COUNT_OF(kept_variables); i++)
        for (char **entry = environ; entry && *entry; entry++)
            if (strncmp(*entry, kept_variables[i], strlen(kept_variables[i])) == 0) {
                *chosen++ = *entry;
                break;
            }
    *chosen = NULL;
}

/* In a group of its own, the server does not take a Ctrl-C for a crash. It closes the descriptors
 * that it inherits itself. */
static int spawn(pid_t *pid, const char *program, int control) {
    char *environment[COUNT_OF(kept_variables) + 1];
    choose_environment(environment);
    sigset_t all;
    sigset_t none;
    sigfillset(&all);
    sigemptyset(&none);
    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setsigdefault(&attributes, &all);
    posix_spawnattr_setsigmask(&attributes, &none);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGDEF | POSIX_SPAWN_SETSIGMASK |
                                              POSIX_SPAWN_SETPGROUP);
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    int error = posix_spawn_file_actions_adddup2(&actions, control, CONTROL_FD);
    char *arguments[] = {(char *)"lexfs-reader", (char *)READER_ARGUMENT, NULL};
    if (!error)
        error = posix_spawn(pid, program, &actions, &attributes, arguments, environment);
    posix_spawn_file_actions_destroy(&actions);
    posix_spawnattr_destroy(&attributes);
    return error ? fail_plain(error) : 0;
}

static int start_server(struct server_link *link, const char *program) {
    int ends[2];
    if (!program)
        return fail(ENOENT, "no program is named for it");
    if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends) < 0)
        return fail_plain(errno);
    pid_t pid = 0;
    int status = spawn(&pid, program, ends[1]);
    close(ends[1]);
    if (status < 0)
        close(ends[0]);
    else
        *link = (struct server_link){.pid = pid, .control = ends[0]};
    return status;
}

/* `fd` may be -1. */
static int send_order(const struct server_link *link, enum order order, int fd) {
    uint8_t byte = (uint8_t)order;
    union {
        struct cmsghdr header;
        char space[CMSG_SPACE(sizeof fd)];
    } rights = {.space = {0}};
    struct msghdr message = {.msg_iov = &(struct iovec){&byte, 1}, .msg_iovlen = 1};
    if (fd >= 0) {
        rights.header = (struct cmsghdr){
            .cmsg_len = CMSG_LEN(sizeof fd), .cmsg_level = SOL_SOCKET, .cmsg_type = SCM_RIGHTS};
        memcpy(rights.space + CMSG_LEN(0), &fd, sizeof fd);
        message.msg_control = &rights;
        message.msg_controllen = sizeof rights;
    }
    return sendmsg(link->control, &message, MSG_NOSIGNAL | MSG_DONTWAIT) < 0 ? fail_plain(errno)
                                                                             : 0;
}

int server_start_worker(struct server_link *link, const char *program) {
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) < 0)
        return fail_plain(errno);
    int status = 0;
    if (!link->pid || send_order(link, ORDER_READ, ends[1]) < 0) {
        server_end(link);
        if ((status = start_server(link, program)) == 0)
            status = send_order(link, ORDER_READ, ends[1]);
    }
    close(ends[1]);
    if (status < 0)
        close(ends[0]);
    return status < 0 ? status : ends[0];
}

void server_stop_worker(struct server_link *link) {
    if (link->pid && send_order(link, ORDER_STOP, -1) < 0)
        server_end(link);
}

static bool answers_in_time(const struct server_link *link) {
    struct pollfd control = {.fd = link->control, .events = POLLIN};
    return TEMP_FAILURE_RETRY(poll(&control, 1, PATIENCE_MILLISECONDS)) > 0;
}

int server_report(struct server_link *link) {
    int ending;
    if (link->pid && send_order(link, ORDER_REPORT, -1) == 0 && answers_in_time(link) &&
        recv(link->control, &ending, sizeof ending, MSG_DONTWAIT) == sizeof ending)
        return ending;
    server_end(link);
    return -1;
}

/* If SIGCHLD is ignored, the number of a server that has ended may be another's by now. So it is
 * killed only while its socket shows that it lives. */
void server_end(struct server_link *link) {
    if (!link->pid)
        return;
    shutdown(link->control, SHUT_WR);
    if (!answers_in_time(link))
        kill(link->pid, SIGKILL);
    close(link->control);
    TEMP_FAILURE_RETRY(waitpid(link->pid, NULL, 0));
    link->pid = 0;
}
