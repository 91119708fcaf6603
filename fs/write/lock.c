#include "fs/write/lock.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>

#include "codec/base/cpu.h"
#include "codec/base/file.h"

#define LOCK_NAME "lock"

/* A daemon learns that it was unmounted only a moment after umount returns. */
#define PATIENCE_SECONDS 3.0
#define POLL_MICROSECONDS 2000

/* The holder says who it is by which bytes of the directory it holds record locks on: one in the
 * first range for its role and process, and one in the second for its device. */
enum { ROLE_SHIFT = 32 };
#define RANGE ((off_t)1 << 40)

static void set_bytes(int directory, short type, off_t start, off_t length) {
    fcntl(directory, F_OFD_SETLK,
          &(struct flock){.l_type = type, .l_start = start, .l_len = length});
}

void lock_announce(const struct writer_lock *lock, enum writer_role role) {
    off_t byte = (off_t)role << ROLE_SHIFT | getpid();
    set_bytes(lock->directory, F_RDLCK, byte, 1);
    set_bytes(lock->directory, F_UNLCK, 0, byte);
    set_bytes(lock->directory, F_UNLCK, byte + 1, RANGE - byte - 1);
}

void lock_announce_device(const struct writer_lock *lock, uint32_t device) {
    set_bytes(lock->directory, F_RDLCK, RANGE + device, 1);
}

static off_t announced(int directory, off_t range_start) {
    struct flock held = {.l_type = F_WRLCK, .l_start = range_start, .l_len = RANGE};
    bool is_held = fcntl(directory, F_OFD_GETLK, &held) == 0 && held.l_type != F_UNLCK;
    return is_held ? held.l_start - range_start : 0;
}

struct lock_holder lock_holder_of(const char *path) {
    AUTO_CLOSE int directory = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (directory < 0)
        return (struct lock_holder){0};
    off_t byte = announced(directory, 0);
    return (struct lock_holder){.role = (enum writer_role)(byte >> ROLE_SHIFT),
                                .process = (unsigned)byte,
                                .device = (uint32_t)announced(directory, RANGE)};
}

static struct mount_row *mount_named_for(const char *path) {
    AUTO_FREE char *resolved = realpath(path, NULL);
    return resolved ? writable_mount_named(resolved) : NULL;
}

struct mount_row *lock_holder_mount(struct lock_holder holder, const char *path) {
    if (holder.role == ROLE_COMPACT || holder.role == ROLE_CLOSING)
        return NULL;
    return holder.device ? mount_of_device(holder.device) : mount_named_for(path);
}

static const char *or_read(enum writer_role wanted) {
    return wanted == ROLE_MOUNT ? ", or mount with -o ro" : "";
}

static int refuse_for_mount(struct lock_holder holder, const char *path, enum writer_role wanted) {
    AUTO_FREE struct mount_row *mount = lock_holder_mount(holder, path);
    return fail(EBUSY,
                "it is in use: already mounted for writing%s%s by process %u%s; unmount that%s",
                mount ? " on " : "", mount ? mount->directory : "", holder.process,
                mount && mount->is_read_only ? ", which stays its writer after remount,ro" : "",
                or_read(wanted));
}

/* Returns zero while the holder may yet let go. */
static int judge_holder(const char *path, enum writer_role wanted, double *deadline) {
    struct lock_holder holder = lock_holder_of(path);
    if (holder.role == ROLE_CLOSING)
        *deadline = clock_seconds() + PATIENCE_SECONDS;
    if (holder.role == ROLE_COMPACT)
        return fail(EBUSY, "it is in use by `lexfs compact` (process %u); wait for that%s",
                    holder.process, or_read(wanted));
    /* Only the store's own name proves at once that the holder has not been unmounted. */
    AUTO_FREE struct mount_row *mount = holder.role == ROLE_MOUNT ? mount_named_for(path) : NULL;
    return !mount && clock_seconds() < *deadline ? 0 : refuse_for_mount(holder, path, wanted);
}

static int lock_directory(int directory, const char *path, enum writer_role role) {
    double deadline = clock_seconds() + PATIENCE_SECONDS;
    while (flock(directory, LOCK_EX | LOCK_NB) != 0) {
        int status = errno == EWOULDBLOCK ? judge_holder(path, role, &deadline)
                                          : fail_errno("cannot lock it");
        if (status < 0)
            return status;
        usleep(POLL_MICROSECONDS);
    }
    return 0;
}

/* Whoever may write the directory must be able to lock the file, even if root made it. Only root
 * can give a file away, and some filesystems have no owners or modes, so each step may fail. */
static void share_like_directory(int file, int directory) {
    struct stat info;
    if (fstat(directory, &info) != 0)
        return;
    UNUSED bool is_given =
        fchown(file, info.st_uid, info.st_gid) == 0 || fchown(file, (uid_t)-1, info.st_gid) == 0;
    fchmod(file, info.st_mode & DEFFILEMODE);
}

/* NFS locks only a file that is open for writing. Elsewhere reading is enough. */
static int open_file(int directory) {
    enum { FLAGS = O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC };
    int file = openat(directory, LOCK_NAME, O_RDWR | O_CREAT | O_EXCL | FLAGS, DEFFILEMODE);
    if (file >= 0) {
        share_like_directory(file, directory);
        return file;
    }
    int creating = errno;
    file = openat(directory, LOCK_NAME, O_RDWR | FLAGS);
    if (file < 0 && errno == EACCES)
        file = openat(directory, LOCK_NAME, O_RDONLY | FLAGS);
    if (file < 0 && errno == ENOENT)
        return fail(ENOLCK, "cannot create its file '" LOCK_NAME "': %s", strerror(creating));
    return file >= 0 ? file
                     : fail(ENOLCK, "cannot open its file '" LOCK_NAME "': %s", strerror(errno));
}

static int lock_file(const struct lexfs_context *context, int file, const char *path,
                     enum writer_role role) {
    double deadline = clock_seconds() + PATIENCE_SECONDS;
    while (flock(file, LOCK_EX | LOCK_NB) != 0) {
        if (errno == ENOSYS || errno == EOPNOTSUPP) {
            log_warning(context,
                        "warning: the filesystem of %s has no locks; let no other machine write it",
                        path);
            return 0;
        }
        if (errno != EWOULDBLOCK)
            return fail(ENOLCK, "cannot lock its file '" LOCK_NAME "': %s", strerror(errno));
        if (clock_seconds() >= deadline)
            return fail(EBUSY,
                        "it is in use by a writer on another machine, or on another mount of its "
                        "filesystem; stop that%s",
                        or_read(role));
        usleep(POLL_MICROSECONDS);
    }
    return 0;
}

bool lock_file_exists(const char *path) {
    AUTO_FREE char *name = xasprintf("%s/" LOCK_NAME, path);
    return access(name, F_OK) == 0;
}

int lock_take(const struct lexfs_context *context, struct writer_lock *lock, const char *path,
              enum writer_role role) {
    *lock = (struct writer_lock){.directory = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC),
                                 .file = -1};
    if (lock->directory < 0)
        return fail_plain(errno);
    int status = lock_directory(lock->directory, path, role);
    if (status < 0)
        return status;
    lock_announce(lock, role);
    lock->file = open_file(lock->directory);
    return lock->file < 0 ? lock->file : lock_file(context, lock->file, path, role);
}

/* The file goes first, so that a writer who waits for the directory finds both free. */
void lock_release(struct writer_lock *lock) {
    close_descriptor(&lock->file);
    close_descriptor(&lock->directory);
}
