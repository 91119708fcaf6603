#include "fs/inspect/extract.h"

#include <fcntl.h>
#include <stdio.h>
#include <sys/xattr.h>

#include "codec/base/file.h"
#include "fs/catalog/acl.h"
#include "fs/catalog/tree.h"
#include "fs/sources/read.h"

struct extractor {
    struct lexfs_store *store;
    struct extract_report *report;
    struct tree_walk walk;
    VECTOR(int) directories; /* open, from the target down */
    struct map first_paths;  /* of inodes with several names */
    struct buffer data;
    uint64_t bytes_done;
};

/* Like tar, passes over what the user or the filesystem is not allowed to have. */
static bool is_not_allowed(void) {
    return errno == EPERM || errno == EACCES || errno == ENOTSUP || errno == EINVAL;
}

/* The calls for extended attributes take no directory. */
static char *path_at(int parent, const char *name) {
    return xasprintf("/proc/self/fd/%d/%s", parent, name);
}

/* Gives 1 if the target would not take it. */
static int restore_xattr(struct extract_report *report, int parent, const char *name,
                         struct pair xattr) {
    AUTO_FREE char *path = path_at(parent, name);
    AUTO_FREE char *key = xstrndup((const char *)xattr.name.data, xattr.name.length);
    if (lsetxattr(path, key, xattr.value.data, xattr.value.length, 0) == 0)
        return 0;
    if (!is_not_allowed())
        return fail_errno("cannot set attribute %s", key);
    report->summary.lost_xattrs++;
    return 1;
}

/* The access list goes last, since it may take away the right to set the others. If it is refused,
 * the mode must not let in those whom it kept out. */
static int restore_xattrs(struct extract_report *report, int parent, const char *name,
                          const struct inode *inode, mode_t *mode) {
    const struct buffer *xattrs = &inode->parts[INODE_XATTRS];
    struct pair acl = {.name = bytes_of(ACL_XATTR)};
    struct pair xattr;
    int status = 0;
    for (size_t at = 0; status >= 0 && pair_next(xattrs, &at, &xattr);)
        if (!bytes_equal(xattr.name, acl.name))
            status = restore_xattr(report, parent, name, xattr);
    if (status >= 0 && pair_find(xattrs, &acl)) {
        status = restore_xattr(report, parent, name, acl);
        if (status > 0)
            *mode = acl_narrow_mode(acl.value, *mode);
    }
    return MIN(status, 0);
}

/* Removes the lists that an entry did not get from the store, and leaves it to its owner alone. */
static int drop_foreign_acls(int parent, const char *name) {
    static const char *const lists[] = {ACL_XATTR, DEFAULT_ACL_XATTR};
    AUTO_FREE char *path = path_at(parent, name);
    for (size_t i = 0; i < COUNT_OF(lists); i++) {
        if (lgetxattr(path, lists[i], NULL, 0) <= 0)
            continue;
        bool done = fchmodat(parent, name, 0700, 0) == 0 && lremovexattr(path, lists[i]) == 0;
        if (!done && !is_not_allowed())
            return fail_errno("cannot remove attribute %s", lists[i]);
    }
    return 0;
}

/* Only entries of the target itself can inherit. Below it, a directory gets its default list after
 * its contents. */
static int disinherit(const struct extractor *extractor) {
    return extractor->directories.count == 1
               ? drop_foreign_acls(extractor->directories.items[0], extractor->walk.name)
               : 0;
}

static int restore_attributes(struct extract_report *report, int parent, const char *name,
                              const struct inode *inode) {
    const struct attributes *attributes = &inode->attributes;
    mode_t mode = attributes->mode & ALLPERMS;
    if (fchownat(parent, name, attributes->user, attributes->group, AT_SYMLINK_NOFOLLOW) != 0) {
        if (!is_not_allowed())
            return fail_errno("cannot set its owner");
        /* With the wrong owner, these bits would lend out the rights of whoever extracts it. */
        if (!inode_is_directory(inode))
            mode &= ~(mode_t)(S_ISUID | S_ISGID);
    }
    int status = restore_xattrs(report, parent, name, inode, &mode);
    if (status < 0)
        return status;
    if (!S_ISLNK(attributes->mode) && fchmodat(parent, name, mode, 0) != 0 && !is_not_allowed())
        return fail_errno("cannot set its mode");
    struct timespec times[] = {attributes_time(attributes, TIME_ACCESS),
                               attributes_time(attributes, TIME_MODIFY)};
    bool done = utimensat(parent, name, times, AT_SYMLINK_NOFOLLOW) == 0 || is_not_allowed();
    return done ? 0 : fail_errno("cannot set its times");
}

static int write_contents(struct extractor *extractor, int fd, const struct inode *inode) {
    struct extent_list extents = inode_extents(inode);
    int status = 0;
    for (size_t i = 0; status == 0 && i < extents.count; i++) {
        const struct extent *extent = &extents.items[i];
        extractor->data.length = 0;
        if (extent->type != EXTENT_HOLE)
            status = read_extents(extractor->store->sources, extents, extent->offset,
                                  extent->length, &extractor->data);
        if (status == 0)
            status = file_write_at(fd, extractor->data.data, extractor->data.length, extent->offset,
                                   "it");
        extractor->bytes_done += extent->length;
        progress_tell(extractor->report->progress, extractor->bytes_done, 0);
    }
    if (status == 0 && ftruncate(fd, (off_t)inode->attributes.size) != 0)
        return fail_errno("cannot write it");
    return status;
}

static int write_file(struct extractor *extractor, int parent, const char *name,
                      const struct inode *inode) {
    int fd = openat(parent, name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    if (fd < 0)
        return fail_errno("cannot create it");
    int status = write_contents(extractor, fd, inode);
    if (close(fd) != 0 && status == 0)
        status = fail_errno("cannot write it");
    if (status < 0)
        unlinkat(parent, name, 0);
    return status;
}

static int create(struct extractor *extractor, int parent, const char *name,
                  const struct inode *inode) {
    const struct attributes *attributes = &inode->attributes;
    if (inode_is_file(inode))
        return write_file(extractor, parent, name, inode);
    const struct buffer *data = &inode->parts[INODE_DATA];
    AUTO_FREE char *target =
        S_ISLNK(attributes->mode) ? xstrndup((const char *)data->data, data->length) : NULL;
    int result =
        target ? symlinkat(target, parent, name)
               : mknodat(parent, name, (attributes->mode & S_IFMT) | 0600, attributes->device);
    return result == 0 ? 0 : fail_errno("cannot create it");
}

static int extract_leaf(struct extractor *extractor) {
    const struct inode *inode = extractor->walk.inode;
    const char *name = extractor->walk.name;
    int parent = *vector_last(&extractor->directories);
    const char *first = map_pointer(&extractor->first_paths, inode->attributes.number);
    if (first && linkat(extractor->directories.items[0], first, parent, name, 0) == 0)
        return 0;
    if (first)
        extractor->report->summary.lost_links++;
    int status = create(extractor, parent, name, inode);
    if (status == 0)
        status = disinherit(extractor);
    if (status == 0 && !first && inode->attributes.links > 1)
        map_insert(&extractor->first_paths, inode->attributes.number)->pointer =
            xstrdup(buffer_string(&extractor->walk.path));
    return status < 0 ? status : restore_attributes(extractor->report, parent, name, inode);
}

static int enter_directory(struct extractor *extractor) {
    int parent = *vector_last(&extractor->directories);
    const char *name = extractor->walk.name;
    int status =
        mkdirat(parent, name, 0700) == 0 ? disinherit(extractor) : fail_errno("cannot create it");
    int fd =
        status < 0 ? -1 : openat(parent, name, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
    if (fd < 0) {
        tree_skip(&extractor->walk);
        return status < 0 ? status : fail_errno("cannot create it");
    }
    vector_push(&extractor->directories, fd);
    return 0;
}

static int leave_directory(struct extractor *extractor) {
    AUTO_CLOSE int fd = extractor->directories.items[--extractor->directories.count];
    if (extractor->directories.count)
        return restore_attributes(extractor->report, *vector_last(&extractor->directories),
                                  extractor->walk.name, extractor->walk.inode);
    int status = drop_foreign_acls(fd, ".");
    return status < 0 ? status
                      : restore_attributes(extractor->report, fd, ".", extractor->walk.inode);
}

static int extract_entry(struct extractor *extractor) {
    if (!extractor->walk.inode)
        return -EIO;
    if (!inode_is_directory(extractor->walk.inode))
        return extract_leaf(extractor);
    return extractor->walk.leaving ? leave_directory(extractor) : enter_directory(extractor);
}

static int refuse_entry(UNUSED void *opaque, UNUSED const char *name) {
    return fail(ENOTEMPTY, "it is not empty; name a new or empty directory");
}

static int open_target(const char *directory) {
    if (mkdir(directory, 0700) != 0 && errno != EEXIST)
        return fail_plain(errno);
    int fd = open(directory, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    int status = fd < 0 ? fail_plain(errno) : directory_each(fd, refuse_entry, NULL);
    if (status < 0)
        close_descriptor(&fd);
    return status < 0 ? status : fd;
}

int extract_store(struct lexfs_store *store, const char *directory, struct extract_report *report) {
    const struct inode *root;
    int target = catalog_follow(&store->catalog, ROOT_INODE, &root);
    if (target == 0)
        target = open_target(directory);
    if (target < 0)
        return fail_context(target, "cannot extract into %s", directory);

    struct extractor extractor = {.store = store, .report = report};
    vector_push(&extractor.directories, target);
    if (store->damage) {
        report->summary.failures++;
        tell_fault(report->listener, NULL, store->damage);
    }
    for (tree_start(&extractor.walk, &store->catalog, root); tree_next(&extractor.walk);) {
        if (extract_entry(&extractor) < 0) {
            report->summary.failures++;
            tell_fault(report->listener, buffer_string(&extractor.walk.path), error_text());
        }
    }
    tree_end(&extractor.walk);
    for (struct map_slot *slot = NULL; (slot = map_next(&extractor.first_paths, slot));)
        free(slot->pointer);
    map_free(&extractor.first_paths);
    vector_free(&extractor.directories);
    buffer_free(&extractor.data);
    return 0;
}
