#include "fs/public/probe.h"

#include <fcntl.h>
#include <sys/sysmacros.h>

#include "codec/base/file.h"
#include "fs/store/store.h"
#include "fs/write/mount_table.h"

/* In every version of the format, only a checksum follows the magic. */
enum { MAGIC_BYTES = sizeof SEALED_MAGIC - 1, MAGIC_FROM_END = MAGIC_BYTES + sizeof(uint64_t) };

bool lexfs_has_catalog(const char *directory) {
    AUTO_FREE char *path = xasprintf("%s/%s", directory, CATALOG_NAME);
    struct stat info;
    if (stat(path, &info) != 0 || !S_ISREG(info.st_mode) || info.st_size < MAGIC_FROM_END)
        return false;
    AUTO_CLOSE int file = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    char magic[MAGIC_BYTES];
    /* A writer may have replaced it since. */
    return file >= 0 && fstat(file, &info) == 0 &&
           pread(file, magic, sizeof magic, info.st_size - MAGIC_FROM_END) == sizeof magic &&
           memcmp(magic, SEALED_MAGIC, sizeof magic) == 0;
}

static int notice_store_file(UNUSED void *opaque, const char *name) {
    return is_store_file(name);
}

bool lexfs_has_store_files(const char *directory) {
    AUTO_CLOSE int opened = open(directory, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    return opened >= 0 && directory_each(opened, notice_store_file, NULL) > 0;
}

bool lexfs_is_mount_device(dev_t device) {
    AUTO_FREE struct mount_row *mount =
        any_mount_of_device(major(device) << MINOR_BITS | minor(device));
    return mount;
}
