#include <fcntl.h>
#include <signal.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include "codec/base/options.h"
#include "fs/public/reader.h"
#include "tools/command.h"
#include "tools/output.h"

static const struct command *const commands[] = {
    &pack_command,   &init_command,  &mount_command,   &unmount_command,
    &search_command, &grep_command,  &cat_command,     &extract_command,
    &stats_command,  &check_command, &compact_command, &repeats_command,
};

static void print_usage(FILE *out) {
    fputs("Usage: lexfs COMMAND [OPTION]... ARGUMENT...\n"
          "A filesystem that keeps text at a third of its size, and searches it.\n\n",
          out);
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        fprintf(out, "  %-8s %-20s %s\n", commands[i]->name, commands[i]->operands,
                commands[i]->summary);
    fputs(
        "\n  lexfs pack ~/books books.lex\n"
        "  lexfs mount books.lex mnt\n"
        "  ls mnt/.search/'a rose is'\n\n"
        "`lexfs COMMAND --help` lists a command's options; `lexfs --version` gives the version.\n",
        out);
}

static const struct command *command_named(const char *name) {
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        if (strcmp(name, commands[i]->name) == 0)
            return commands[i];
    return NULL;
}

/* A file that took the number of a closed standard descriptor would get messages written into it,
 * and a daemon would close it. Each stand-in is open the wrong way round, so using it still fails.
 */
static int fill_standard_descriptors(void) {
    for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++)
        if (fcntl(fd, F_GETFD) < 0 &&
            open("/dev/null", fd == STDIN_FILENO ? O_WRONLY : O_RDONLY) < 0)
            return fail_errno("descriptor %d is closed, and /dev/null cannot take its place", fd);
    return 0;
}

/* A deep tree keeps a directory open at each level, and a size limit should be a plain error. */
static void prepare_process(void) {
    struct rlimit descriptors;
    if (getrlimit(RLIMIT_NOFILE, &descriptors) == 0) {
        descriptors.rlim_cur = descriptors.rlim_max;
        setrlimit(RLIMIT_NOFILE, &descriptors);
    }
    signal(SIGXFSZ, SIG_IGN);
}

/* mount(8) runs `lexfs STORE DIR -o OPTIONS`. To remount, it gives the mount's name for STORE. */
static bool looks_like_mount(int count, char **words) {
    struct stat info;
    if (count == 5 && strcmp(words[3], "-o") == 0 && has_option(words[4], "remount"))
        return true;
    return count > 2 && words[1][0] != '-' && (strchr(words[1], '/') || stat(words[1], &info) == 0);
}

int main(int count, char **words) {
    lexfs_serve_if_reader(count, words);
    int status = fill_standard_descriptors();
    if (status < 0)
        return conclude(status);
    prepare_process();
    if (count < 2) {
        print_usage(stderr);
        return EXIT_TROUBLE;
    }
    const struct command *command = command_named(words[1]);
    if (command)
        return command_run(command, count - 1, words + 1);
    if (strcmp(words[1], "--help") == 0 || strcmp(words[1], "-h") == 0 ||
        strcmp(words[1], "help") == 0) {
        if (count > 2 && (command = command_named(words[2])))
            return command_run(command, 2, (char *[]){words[2], (char *)"--help", NULL});
        print_usage(stdout);
        return conclude(0);
    }
    if (strcmp(words[1], "--version") == 0 || strcmp(words[1], "-V") == 0) {
        printf("lexfs %s (store format %u)\n", LEXFS_VERSION, lexfs_format_version());
        return conclude(0);
    }
    if (looks_like_mount(count, words))
        return command_run(&mount_helper_command, count, words);
    return conclude(fail(EINVAL, "unknown command '%s'; see `lexfs --help`", words[1]));
}
