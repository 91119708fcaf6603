#include "fs/pack/from_tree.h"

#include <fcntl.h>
#include <fts.h>
#include <limits.h>
#include <stdio.h>
#include <sys/xattr.h>

#include "codec/base/bits.h"
#include "codec/base/file.h"
#include "fs/pack/contents.h"
#include "fs/pack/unpacked_names.h"

struct walker {
    struct packer *packer;
    struct buffer path;
    size_t source_length; /* what of the path is the source, with a slash */
    struct map linked;    /* from a file's identity to a struct linked_file */
    char xattr_names[XATTR_LIST_MAX], xattr_value[XATTR_VALUE_MAX];
};

struct linked_file {
    dev_t device;
    ino_t number;
    struct inode *inode;
};

struct file_stream {
    struct stream stream;
    struct walker *walker;
    int fd;
    uint64_t offset, size;
};

typedef VECTOR(char *) name_vector;

static int cannot_read(struct walker *walker) {
    return fail_errno("cannot read %s", buffer_string(&walker->path));
}

static int changed_meanwhile(struct walker *walker) {
    return fail(EAGAIN,
                "cannot pack %s: it changed while it was being read; pack again when it is at rest",
                buffer_string(&walker->path));
}

static int read_file(struct stream *stream, size_t length, struct buffer *out) {
    struct file_stream *file = (struct file_stream *)stream;
    if (file->offset >= file->size && file->offset)
        return 0;
    ssize_t count = pread(file->fd, buffer_reserve(out, length), length, (off_t)file->offset);
    if (count < 0)
        return cannot_read(file->walker);
    out->length += (size_t)count;
    file->offset += (size_t)count;
    return packer_advance(file->walker->packer, (size_t)count);
}

static uint64_t skip_hole(struct stream *stream) {
    struct file_stream *file = (struct file_stream *)stream;
    off_t data = lseek(file->fd, (off_t)file->offset, SEEK_DATA);
    if (data < 0 && errno == ENXIO)
        data = (off_t)file->size;
    uint64_t skipped =
        data > (off_t)file->offset ? ((uint64_t)data - file->offset) / 4096 * 4096 : 0;
    file->offset += skipped;
    file->walker->packer->bytes_done += skipped;
    return skipped;
}

/* A file stays compressed if it has a plain twin, or other names. */
static bool may_unpack(const struct walker *walker, int directory, const char *name,
                       const struct stat *info) {
    char plain[ENTRY_NAME_MAX + 1];
    return walker->packer->options->unpacks && info->st_nlink == 1 &&
           unpacked_name(bytes_of(basename(name)), plain) &&
           (directory == AT_FDCWD ||
            fstatat(directory, plain, &(struct stat){0}, AT_SYMLINK_NOFOLLOW) != 0);
}

static int add_contents(struct walker *walker, int fd, const struct stat *before, bool unpacks,
                        struct inode *inode) {
    struct file_stream file = {.stream = {read_file, skip_hole},
                               .walker = walker,
                               .fd = fd,
                               .size = (uint64_t)before->st_size};
    int status =
        packer_fill(walker->packer, inode,
                    (struct contents){.stream = &file.stream, .fd = fd, .may_unpack = unpacks});
    if (status < 0)
        return status;
    struct stat after;
    if (fstat(fd, &after) != 0)
        return cannot_read(walker);
    bool same = stat_is_unchanged(before, &after);
    if (same && file.offset != file.size)
        return fail(EAGAIN,
                    "cannot pack %s: its size changed, or is not what it claims, as in /proc; pack "
                    "a copy of it",
                    buffer_string(&walker->path));
    return same ? 0 : changed_meanwhile(walker);
}

/* Links and special files cannot be opened, so they go by path. */
static int add_xattrs(struct walker *walker, int fd, const char *path, struct inode *inode) {
    char *names = walker->xattr_names;
    ssize_t length = fd >= 0 ? flistxattr(fd, names, 0) : llistxattr(path, names, 0);
    if (length > 0)
        length = fd >= 0 ? flistxattr(fd, names, XATTR_LIST_MAX)
                         : llistxattr(path, names, XATTR_LIST_MAX);
    if (length < 0)
        return errno == ENOTSUP ? 0 : cannot_read(walker);
    for (const char *name = names; name < names + length; name += strlen(name) + 1) {
        char *value = walker->xattr_value;
        ssize_t size = fd >= 0 ? fgetxattr(fd, name, value, XATTR_VALUE_MAX)
                               : lgetxattr(path, name, value, XATTR_VALUE_MAX);
        if (size < 0)
            return fail_errno("cannot read attribute %s of %s", name, buffer_string(&walker->path));
        pair_append(&inode->parts[INODE_XATTRS],
                    (struct pair){bytes_of(name), {(const uint8_t *)value, (size_t)size}});
    }
    return 0;
}

static int add_target(struct walker *walker, int directory, const char *name, struct inode *inode) {
    char target[PATH_MAX];
    ssize_t length = readlinkat(directory, name, target, sizeof target - 1);
    if (length <= 0)
        return cannot_read(walker);
    buffer_append(&inode->parts[INODE_DATA], target, (size_t)length);
    inode->attributes.size = (uint64_t)length;
    return 0;
}

/* The slot for a file with several names; its pointer is NULL on first sight. */
static struct map_slot *linked_slot(struct walker *walker, const struct stat *info) {
    for (uint64_t key = mix64(info->st_dev) ^ info->st_ino;; key++) {
        struct map_slot *slot = map_insert(&walker->linked, key << 1 | 1);
        const struct linked_file *file = slot->pointer;
        if (!file || (file->device == info->st_dev && file->number == info->st_ino))
            return slot;
    }
}

static int add_children(struct walker *walker, int fd, struct inode *directory);

static int fill_inode(struct walker *walker, int directory, const char *name, int flags,
                      const struct stat *info, struct inode *inode) {
    bool opens = S_ISREG(info->st_mode) || S_ISDIR(info->st_mode);
    AUTO_CLOSE int fd =
        opens ? openat(directory, name, O_RDONLY | O_CLOEXEC | O_NONBLOCK | flags) : -1;
    if (opens && fd < 0)
        return cannot_read(walker);
    AUTO_FREE char *shortcut =
        walker->path.length >= PATH_MAX ? xasprintf("/proc/self/fd/%d/%s", directory, name) : NULL;
    int status = add_xattrs(walker, fd, shortcut ? shortcut : buffer_string(&walker->path), inode);
    if (status < 0)
        return status;
    if (S_ISDIR(info->st_mode))
        return add_children(walker, fd, inode);
    if (S_ISREG(info->st_mode))
        return add_contents(walker, fd, info, may_unpack(walker, directory, name, info), inode);
    return S_ISLNK(info->st_mode) ? add_target(walker, directory, name, inode) : 0;
}

static int add_child(struct walker *walker, int fd, struct inode *directory, const char *name) {
    struct packer *packer = walker->packer;
    if (packer_excludes(packer, buffer_string(&walker->path) + walker->source_length))
        return 0;
    struct stat info;
    if (fstatat(fd, name, &info, AT_SYMLINK_NOFOLLOW) != 0)
        return cannot_read(walker);
    if (info.st_dev == packer->building.st_dev && info.st_ino == packer->building.st_ino)
        return 0;
    if (!name_is_valid(bytes_of(name)))
        return fail(ENAMETOOLONG, "cannot pack %s: its name is longer than %d bytes",
                    buffer_string(&walker->path), ENTRY_NAME_MAX);
    struct map_slot *slot =
        info.st_nlink > 1 && !S_ISDIR(info.st_mode) ? linked_slot(walker, &info) : NULL;
    const struct linked_file *known = slot ? slot->pointer : NULL;
    struct inode *inode =
        known ? known->inode : catalog_create(&packer->catalog, attributes_from_stat(&info));
    packer_link(walker->packer, directory, name, inode, buffer_string(&walker->path));
    if (known)
        return 0;
    if (slot)
        slot->pointer = xmemdup(
            &(struct linked_file){.device = info.st_dev, .number = info.st_ino, .inode = inode},
            sizeof *known);
    return fill_inode(walker, fd, name, O_NOFOLLOW, &info, inode);
}

static int collect_name(void *opaque, const char *name) {
    vector_push((name_vector *)opaque, xstrdup(name));
    return 0;
}

static int compare_names(const void *a, const void *b) {
    return strcmp(*(char *const *)a, *(char *const *)b);
}

static int add_children(struct walker *walker, int fd, struct inode *directory) {
    name_vector names = {0};
    int status = directory_each(fd, collect_name, &names);
    if (status < 0)
        fail_context(status, "cannot read %s", buffer_string(&walker->path));
    vector_sort(&names, compare_names);
    size_t length = walker->path.length;
    bool ends_in_slash = walker->path.data[length - 1] == '/';
    vector_each (name, &names) {
        if (status == 0)
            status = packer_advance(walker->packer, 0);
        if (status == 0) {
            buffer_printf(&walker->path, "%s%s", ends_in_slash ? "" : "/", *name);
            status = add_child(walker, fd, directory, *name);
            walker->path.length = length;
        }
        free(*name);
    }
    vector_free(&names);
    return status;
}

/* Only for the progress bar, so errors can wait for the real walk. */
static uint64_t total_size(const char *source) {
    FTS *tree = fts_open((char *[]){(char *)source, NULL},
                         FTS_PHYSICAL | FTS_COMFOLLOW | FTS_NOCHDIR, NULL);
    uint64_t total = 0;
    for (const FTSENT *entry; tree && (entry = fts_read(tree));)
        total += entry->fts_info == FTS_F ? (uint64_t)entry->fts_statp->st_size : 0;
    if (tree)
        fts_close(tree);
    return total;
}

static int add_source(struct walker *walker, const char *source) {
    struct packer *packer = walker->packer;
    struct stat info;
    if (stat(source, &info) != 0)
        return cannot_read(walker);
    if (!S_ISDIR(info.st_mode) && !S_ISREG(info.st_mode))
        return fail(EINVAL, "cannot pack %s: it is neither a directory nor a regular file", source);
    if (packer->options->progress.report)
        packer->bytes_total = total_size(source);
    struct inode *root = S_ISDIR(info.st_mode) ? NULL : packer_new_directory(packer);
    struct inode *inode = catalog_create(&packer->catalog, attributes_from_stat(&info));
    if (root)
        packer_link(packer, root, basename(source), inode, source);
    return fill_inode(walker, AT_FDCWD, source, 0, &info, inode);
}

int pack_from_tree(struct packer *packer, const char *source) {
    AUTO_FREE struct walker *walker = xcalloc(1, sizeof *walker);
    walker->packer = packer;
    buffer_puts(&walker->path, source);
    walker->source_length = strlen(source) + (*source && source[strlen(source) - 1] != '/');
    int status = add_source(walker, source);
    for (struct map_slot *slot = NULL; (slot = map_next(&walker->linked, slot));)
        free(slot->pointer);
    map_free(&walker->linked);
    buffer_free(&walker->path);
    return status;
}
