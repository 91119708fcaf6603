#include "fs/pack/site.h"

#include <fcntl.h>
#include <libgen.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/stat.h>

#include "codec/base/file.h"
#include "fs/sources/sources.h"

/* If a crash leaves it in the finished store, a writer sweeps it away like any draft. */
#define LOCK_NAME "000000.tmp"

static int remove_file(void *opaque, const char *name) {
    if (strcmp(name, LOCK_NAME) != 0)
        unlinkat(*(const int *)opaque, name, 0);
    return 0;
}

static int refuse_foreign_file(void *opaque, const char *name) {
    return is_store_file(name)
               ? 0
               : fail(EEXIST, "%s is in the way, and holds files that are not from lexfs",
                      (const char *)opaque);
}

/* NFS and FUSE would keep a deleted file under another name for as long as it is open. */
static void remove_lock(struct site *site) {
    close_descriptor(&site->lock);
    site->lock = -1;
    unlinkat(site->fd, LOCK_NAME, 0);
}

static void remove_unfinished(void *opaque) {
    struct site *site = opaque;
    directory_each(site->fd, remove_file, &site->fd);
    remove_lock(site);
    unlinkat(site->parent, site->hidden_name, AT_REMOVEDIR);
}

static int name_is_taken(void) {
    return fail(EEXIST, "it already exists; remove it or choose another name");
}

/* As for a store's writer, the directory's lock excludes lexfs 0.1, and the file's other machines.
 */
static int take_locks(struct site *site) {
    bool is_held = flock(site->fd, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK;
    if (!is_held) {
        site->lock = openat(site->fd, LOCK_NAME, O_RDWR | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0666);
        if (site->lock < 0)
            return fail_errno("cannot create a file in %s", site->hidden_name);
        is_held = flock(site->lock, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK;
    }
    return is_held ? fail(EBUSY, "another lexfs is building it") : 0;
}

int site_open(struct site *site, const char *path) {
    AUTO_FREE char *for_parent = xstrdup(path);
    AUTO_FREE char *for_name = xstrdup(path);
    *site = (struct site){.fd = -1, .lock = -1, .name = xstrdup(basename(for_name))};
    site->hidden_name = xasprintf(".%.200s.partial", site->name);
    site->parent = open(dirname(for_parent), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (site->parent < 0 || !*path)
        return fail_plain(*path ? errno : ENOENT);
    struct stat info;
    if (fstatat(site->parent, site->name, &info, AT_SYMLINK_NOFOLLOW) == 0)
        return name_is_taken();
    if (errno != ENOENT || (mkdirat(site->parent, site->hidden_name, 0777) != 0 && errno != EEXIST))
        return fail_plain(errno);
    site->fd =
        openat(site->parent, site->hidden_name, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
    if (site->fd < 0)
        return fail_errno("cannot open %s", site->hidden_name);
    int status = directory_each(site->fd, refuse_foreign_file, site->hidden_name);
    if (status == 0)
        status = take_locks(site);
    if (status < 0)
        return status;
    /* The lock may have come free because its holder just finished, and renamed the directory. */
    struct stat locked;
    if (fstat(site->fd, &locked) != 0 ||
        fstatat(site->parent, site->hidden_name, &info, AT_SYMLINK_NOFOLLOW) != 0 ||
        info.st_ino != locked.st_ino)
        return name_is_taken();
    site->is_unfinished = true;
    site->cleanup = (struct exit_cleanup){.run = remove_unfinished, .opaque = site};
    exit_cleanup_add(&site->cleanup);
    return directory_each(site->fd, remove_file, &site->fd);
}

int site_commit(struct site *site) {
    int status = file_sync(site->fd, "the store");
    if (status < 0)
        return status;
    int result =
        renameat2(site->parent, site->hidden_name, site->parent, site->name, RENAME_NOREPLACE);
    /* Where the flag is unknown, a plain rename can replace nothing but an empty directory. */
    if (result != 0 && errno == EINVAL)
        result = renameat(site->parent, site->hidden_name, site->parent, site->name);
    if (result != 0)
        return errno == EEXIST || errno == ENOTEMPTY ? name_is_taken() : fail_plain(errno);
    exit_cleanup_remove(&site->cleanup);
    site->is_unfinished = false;
    remove_lock(site);
    return file_sync(site->parent, "the directory that holds the store");
}

void site_close(struct site *site) {
    exit_cleanup_remove(&site->cleanup);
    if (site->is_unfinished)
        remove_unfinished(site);
    close_descriptor(&site->lock);
    close_descriptor(&site->fd);
    close_descriptor(&site->parent);
    free(site->name);
    free(site->hidden_name);
}
