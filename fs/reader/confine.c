#include "fs/reader/confine.h"

#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/syscall.h>

#include "codec/base/file.h"
#include "fs/kinds/programs.h"
#include "fs/reader/protocol.h"

#if IS_SANITIZED
#include <sanitizer/common_interface_defs.h>
#endif

static void lower_limit(int resource, rlim_t soft, rlim_t hard) {
    struct rlimit limit;
    if (getrlimit((unsigned)resource, &limit) < 0)
        return;
    limit = (struct rlimit){MIN(limit.rlim_cur, soft), MIN(limit.rlim_max, hard)};
    setrlimit((unsigned)resource, &limit);
}

#if __has_include(<linux/landlock.h>) && defined(SYS_landlock_create_ruleset)
#include <linux/landlock.h>

/* clang-format off */
static const char *const readable[] = {
    "/usr/bin", "/usr/lib", "/usr/lib64", "/usr/libexec", "/usr/share", "/usr/local/lib",
    "/usr/local/share", "/bin", "/lib", "/lib64", "/nix/store", "/gnu/store",
    "/etc/ld.so.cache", "/etc/fonts", "/var/cache/fontconfig", "/var/lib/ghostscript",
    "/dev/null", "/dev/urandom",
#if IS_SANITIZED
    "/proc",
#endif
};
/* clang-format on */

static void allow_reading(int rules, const char *path) {
    AUTO_CLOSE int fd = open(path, O_PATH | O_CLOEXEC);
    struct stat info;
    if (fd < 0 || fstat(fd, &info) < 0)
        return;
    struct landlock_path_beneath_attr beneath = {
        .allowed_access = LANDLOCK_ACCESS_FS_READ_FILE | LANDLOCK_ACCESS_FS_EXECUTE |
                          (S_ISDIR(info.st_mode) ? LANDLOCK_ACCESS_FS_READ_DIR : 0),
        .parent_fd = fd,
    };
    syscall(SYS_landlock_add_rule, rules, LANDLOCK_RULE_PATH_BENEATH, &beneath, 0);
}

/* A program that is installed under a prefix of its own has its libraries and data there. */
static void allow_program(int rules, const char *path) {
    static const char *const beside[] = {"lib", "lib64", "share/poppler"};
    allow_reading(rules, path);
    AUTO_FREE char *real = realpath(path, NULL);
    for (size_t i = 0; real && i < COUNT_OF(beside); i++) {
        AUTO_FREE char *folder =
            xasprintf("%.*s/../%s", (int)(strrchr(real, '/') - real), real, beside[i]);
        allow_reading(rules, folder);
    }
}

static void hide_files(void) {
    /* All the rights of Landlock's first version. The filter of system calls covers later ones. */
    struct landlock_ruleset_attr handled = {.handled_access_fs =
                                                (LANDLOCK_ACCESS_FS_MAKE_SYM << 1) - 1};
    AUTO_CLOSE int rules = (int)syscall(SYS_landlock_create_ruleset, &handled, sizeof handled, 0);
    if (rules < 0)
        return;
    for (size_t i = 0; i < COUNT_OF(readable); i++)
        allow_reading(rules, readable[i]);
    for (enum program program = 0; program < PROGRAM_COUNT; program++)
        if (program_path(program))
            allow_program(rules, program_path(program));
    syscall(SYS_landlock_restrict_self, rules, 0);
}
#else
static void hide_files(void) {
}
#endif

void confine_server(void) {
    lower_limit(RLIMIT_CORE, 0, 0);
    if (!IS_SANITIZED) /* a sanitizer reserves terabytes */
        lower_limit(RLIMIT_AS, READER_MEMORY_MAX, READER_MEMORY_MAX);
    prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0);
    hide_files();
    filter_server_calls();
}

void confine_worker(uint32_t seconds) {
#if IS_SANITIZED
    __sanitizer_set_report_fd((void *)STDERR_FILENO); /* it could not open a log */
#else
    prctl(PR_SET_DUMPABLE, 0); /* a core that is piped to a program ignores the limit */
#endif
    lower_limit(RLIMIT_CPU, seconds, (rlim_t)seconds + 1);
    filter_worker_calls();
}
