#include "fs/kinds/programs.h"

#include <fcntl.h>
#include <mntent.h>
#include <signal.h>
#include <stdio.h>
#include <sys/prctl.h>
#include <sys/wait.h>

#include "codec/base/file.h"

static const char *const names[PROGRAM_COUNT] = {[PROGRAM_PDFTOTEXT] = "pdftotext"};
static char *paths[PROGRAM_COUNT];

typedef VECTOR(char *) path_list;

static void list_lexfs_mounts(path_list *mounts) {
    FILE *table = setmntent("/proc/self/mounts", "re");
    if (!table)
        return;
    for (const struct mntent *entry; (entry = getmntent(table));)
        if (strcmp(entry->mnt_type, "fuse.lexfs") == 0)
            vector_push(mounts, xasprintf("%s/", entry->mnt_dir));
    endmntent(table);
}

/* The daemon of a mount may be the one that waits for us, so even a look inside could hang. */
static bool is_usable(const char *path, const path_list *mounts) {
    vector_each (mount, mounts)
        if (strncmp(path, *mount, strlen(*mount)) == 0)
            return false;
    return path[0] == '/' && access(path, X_OK) == 0;
}

static char *find(const char *name, const path_list *mounts) {
    const char *variable = getenv("PATH");
    AUTO_FREE char *folders = xstrdup(variable ? variable : "/usr/local/bin:/usr/bin:/bin");
    char *rest = NULL;
    for (char *folder = strtok_r(folders, ":", &rest); folder;
         folder = strtok_r(NULL, ":", &rest)) {
        char *path = xasprintf("%s/%s", folder, name);
        if (is_usable(path, mounts))
            return path;
        free(path);
    }
    return NULL;
}

void programs_find(void) {
    path_list mounts = {0};
    list_lexfs_mounts(&mounts);
    for (size_t i = 0; i < PROGRAM_COUNT; i++)
        paths[i] = find(names[i], &mounts);
    vector_each (mount, &mounts)
        free(*mount);
    vector_free(&mounts);
}

const char *program_path(enum program program) {
    return paths[program];
}

static ssize_t read_output(struct input *input, void *out, size_t length) {
    ssize_t count = TEMP_FAILURE_RETRY(read(((struct run *)input)->output_fd, out, length));
    return count < 0 ? fail_errno("cannot read from a program") : count;
}

static _Noreturn void become(const char *path, const char *const *arguments, const int fds[3]) {
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++)
        dup2(fds[fd], fd);
    execv(path, (char *const *)arguments);
    _exit(EXIT_NOT_RUN);
}

/* Nobody reads its complaints while it runs, so those that the pipe cannot hold are dropped. */
int run_start(struct run *run, enum program program, const char *const *arguments, int input_fd) {
    int output[2] = {-1, -1};
    int errors[2] = {-1, -1};
    bool has_pipes = pipe2(output, O_CLOEXEC) == 0 && pipe2(errors, O_CLOEXEC | O_NONBLOCK) == 0;
    pid_t pid = has_pipes ? fork() : -1;
    if (pid == 0)
        become(paths[program], arguments, (int[]){input_fd, output[1], errors[1]});
    int status = pid < 0 ? fail_errno("cannot run %s", names[program]) : 0;
    *run = (struct run){.output = {.read = read_output},
                        .pid = pid,
                        .output_fd = output[0],
                        .errors_fd = errors[0]};
    close_descriptor(&output[1]);
    close_descriptor(&errors[1]);
    if (status < 0) {
        close_descriptor(&output[0]);
        close_descriptor(&errors[0]);
    }
    return status;
}

int run_finish(struct run *run, struct buffer *errors) {
    enum { ERRORS_MAX = 4096 };
    int ending = 0;
    close(run->output_fd);
    TEMP_FAILURE_RETRY(waitpid(run->pid, &ending, 0));
    ssize_t count = read(run->errors_fd, buffer_reserve(errors, ERRORS_MAX), ERRORS_MAX);
    errors->length += (size_t)MAX(count, 0);
    close(run->errors_fd);
    return ending;
}
