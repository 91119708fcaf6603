/* The process that forks a worker for each file, so that no file's text or crash reaches another.
 */
#include <fcntl.h>
#include <locale.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "fs/kinds/kinds.h"
#include "fs/kinds/programs.h"
#include "fs/public/reader.h"
#include "fs/reader/confine.h"
#include "fs/reader/protocol.h"
#include "fs/reader/worker.h"

struct server {
    pid_t worker;        /* zero if there is none */
    int ending;          /* of the last one */
    kind_set *kinds_met; /* by the last one, in a page that it shares; or NULL */
    kind_set prepared;
};

static void close_from(int first) {
    enum { LIKELY_DESCRIPTORS = 65536 };
#ifdef SYS_close_range
    if (syscall(SYS_close_range, first, ~0U, 0) == 0)
        return;
#endif
    for (int fd = first; fd < LIKELY_DESCRIPTORS; fd++)
        close(fd);
}

/* Keeps nothing of the parent's that could hold a pipe open or a mount busy. */
static void leave_parent(void) {
    close_from(CONTROL_FD + 1);
    int null = open("/dev/null", O_RDWR);
    for (int fd = STDIN_FILENO; fd <= (IS_SANITIZED ? STDOUT_FILENO : STDERR_FILENO); fd++)
        if (null < 0)
            close(fd);
        else
            dup2(null, fd);
    close_from(CONTROL_FD + 1);
    if (chdir("/") < 0)
        _exit(EXIT_NOT_STARTED);
    prctl(PR_SET_NAME, "lexfs-reader");
}

/* Returns -1 when the parent has gone. */
static int receive_order(int *fd) {
    uint8_t order;
    union {
        struct cmsghdr header;
        char space[CMSG_SPACE(sizeof *fd)];
    } rights;
    struct msghdr message = {.msg_iov = &(struct iovec){&order, 1},
                             .msg_iovlen = 1,
                             .msg_control = &rights,
                             .msg_controllen = sizeof rights};
    *fd = -1;
    if (TEMP_FAILURE_RETRY(recvmsg(CONTROL_FD, &message, MSG_CMSG_CLOEXEC)) <= 0)
        return -1;
    if (CMSG_FIRSTHDR(&message))
        memcpy(fd, rights.space + CMSG_LEN(0), sizeof *fd);
    return order;
}

/* The worker's group has all that it started, and their orphans fall to the server. */
static void stop_worker(struct server *server) {
    if (!server->worker)
        return;
    kill(-server->worker, SIGKILL);
    int ending;
    for (pid_t pid; (pid = (pid_t)TEMP_FAILURE_RETRY(waitpid(-1, &ending, 0))) > 0;)
        if (pid == server->worker)
            server->ending = ending;
    server->worker = 0;
}

/* A library that one file has needed is loaded for all that follow. Each makes forking slower, so
 * the others are not. The page is then wiped, or workers could pass text to each other in it. */
static void learn_from_worker(struct server *server) {
    if (!server->kinds_met)
        return;
    kinds_prepare(*server->kinds_met & ~server->prepared);
    server->prepared |= *server->kinds_met;
    memset(server->kinds_met, 0, (size_t)getpagesize());
}

static void start_worker(struct server *server, int fd) {
    learn_from_worker(server);
    pid_t own = getpid();
    pid_t pid = fd < 0 ? -1 : fork();
    if (pid == 0) {
        close(CONTROL_FD);
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        if (setpgid(0, 0) < 0 || getppid() != own)
            _exit(EXIT_NOT_STARTED);
        worker_run(fd, server->kinds_met);
    }
    if (pid > 0)
        setpgid(pid, pid); /* whichever of the two comes first */
    server->worker = MAX(pid, 0);
    server->ending = W_EXITCODE(EXIT_NOT_STARTED, 0);
    if (fd >= 0)
        close(fd);
}

void lexfs_serve_if_reader(int count, char **words) {
    if (count != 2 || strcmp(words[1], READER_ARGUMENT) != 0)
        return;
    leave_parent();
    prctl(PR_SET_CHILD_SUBREAPER, 1);
    (void)signal(SIGXFSZ, SIG_IGN);
    /* libarchive converts names to the locale's encoding, and loses those that do not fit. */
    (void)setlocale(LC_CTYPE, "C.UTF-8");
    programs_find();
    confine_server();
    void *page = mmap(NULL, (size_t)getpagesize(), PROT_READ | PROT_WRITE,
                      MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    struct server server = {.kinds_met = page == MAP_FAILED ? NULL : page};
    for (int order, fd; (order = receive_order(&fd)) >= 0;) {
        stop_worker(&server);
        if (order == ORDER_READ)
            start_worker(&server, fd);
        else if (order == ORDER_REPORT)
            send(CONTROL_FD, &server.ending, sizeof server.ending, MSG_NOSIGNAL);
    }
    stop_worker(&server);
    _exit(0);
}
