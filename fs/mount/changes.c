/* Changes to names, attributes and contents. Nothing in a search folder can be changed. */
#include "fs/mount/changes.h"

#include <fcntl.h>
#include <stdio.h>
#include <time.h>

#include "fs/catalog/acl.h"

/* Under `sync` the kernel follows each write with an fsync. It leaves all other changes to us. */
static bool must_sync(const struct daemon *daemon, const struct change *change) {
    return daemon->options->syncs_everything ||
           (daemon->options->syncs_directories && change_affects_entries(change));
}

static void uncache_entry(struct fuse_session *session, fuse_ino_t parent, struct bytes name) {
    fuse_lowlevel_notify_inval_entry(session, parent, (const char *)name.data, name.length);
}

/* The kernel takes an error to mean that nothing changed, so it is told to look again. That needs
 * locks which it holds until it has the reply. */
static void reply_unsynced(fuse_req_t request, const struct change *change, int status) {
    struct fuse_session *session = daemon_of(request)->session;
    reply_status(request, status);
    if (change_affects_entries(change))
        uncache_entry(session, change->inode, change->name);
    if (change->type == CHANGE_RENAME)
        uncache_entry(session, change->other, change->other_name);
    fuse_lowlevel_notify_inval_inode(session, change->inode, 0, 0);
    if (change->other)
        fuse_lowlevel_notify_inval_inode(session, change->other, 0, 0);
}

static int apply(fuse_req_t request, struct change change, struct stat *outcome) {
    struct daemon *daemon = daemon_of(request);
    if (!daemon->writer || is_virtual(change.inode) || is_virtual(change.other))
        return -EROFS;
    int status = writer_change(daemon->writer, change, outcome);
    bool names_search = change.type != CHANGE_REMOVE_XATTR &&
                        bytes_equal(change.name, bytes_of(daemon->folders.name));
    return status == -ENOENT && names_search ? -EROFS : status;
}

bool submit_change(fuse_req_t request, struct change change, struct stat *outcome) {
    struct daemon *daemon = daemon_of(request);
    int status = apply(request, change, outcome);
    if (status < 0) {
        reply_status(request, status);
        return false;
    }
    status = must_sync(daemon, &change) ? writer_sync(daemon->writer) : 0;
    if (status < 0)
        reply_unsynced(request, &change, status);
    return status == 0;
}

void submit_and_reply(fuse_req_t request, struct change change) {
    if (submit_change(request, change, NULL))
        reply_status(request, 0);
}

/* `file` is given if the new entry is being opened as well. */
static void submit_entry(fuse_req_t request, struct change change, struct fuse_file_info *file) {
    struct daemon *daemon = daemon_of(request);
    struct stat outcome;
    if (!submit_change(request, change, &outcome))
        return;
    struct fuse_entry_param entry = entry_of(daemon, &outcome);
    pthread_mutex_lock(known_stripe(&daemon->known, entry.ino));
    known_add(&daemon->known, entry.ino);
    known_mark_opened(&daemon->known, entry.ino);
    pthread_mutex_unlock(known_stripe(&daemon->known, entry.ino));
    if (file)
        holes_note_open(daemon, entry.ino, file);
    if ((file ? fuse_reply_create(request, &entry, file) : fuse_reply_entry(request, &entry)) == 0)
        return;
    if (file)
        holes_note_close(daemon, entry.ino, file);
    forget_inode(daemon, entry.ino, 1);
}

/* The answer holds until the reply, because the kernel keeps the parent locked. */
static int inherits_acl(fuse_req_t request, fuse_ino_t parent, uint32_t mode) {
    if (is_virtual(parent))
        return 0;
    struct lexfs_store *store = daemon_of(request)->store;
    const struct inode *directory;
    int status = catalog_get(store_lock_shared(store), parent, &directory);
    if (status == 0)
        status = acl_is_inherited(directory, mode);
    store_unlock(store);
    return status;
}

static void create_inode(fuse_req_t request, fuse_ino_t parent, const char *name,
                         struct attributes attributes, const char *target,
                         struct fuse_file_info *file) {
    int inherits = inherits_acl(request, parent, attributes.mode);
    if (inherits < 0) {
        reply_status(request, inherits);
        return;
    }
    if (!inherits && !S_ISLNK(attributes.mode))
        attributes.mode &= ~fuse_req_ctx(request)->umask;
    attributes.user = fuse_req_ctx(request)->uid;
    attributes.group = fuse_req_ctx(request)->gid;
    AUTO_BUFFER struct buffer data = {0};
    buffer_append(&data, &attributes, sizeof attributes);
    buffer_puts(&data, target);
    submit_entry(request,
                 (struct change){.type = inherits ? CHANGE_CREATE_HEIR : CHANGE_CREATE,
                                 .inode = parent,
                                 .name = bytes_of(name),
                                 .data = buffer_bytes(&data)},
                 file);
}

static void create_file(fuse_req_t request, fuse_ino_t parent, const char *name, mode_t mode,
                        struct fuse_file_info *file) {
    create_inode(request, parent, name, (struct attributes){.mode = S_IFREG | (mode & ALLPERMS)},
                 "", file);
}

static void make_node(fuse_req_t request, fuse_ino_t parent, const char *name, mode_t mode,
                      dev_t device) {
    create_inode(request, parent, name, (struct attributes){.mode = mode, .device = device}, "",
                 NULL);
}

static void make_directory(fuse_req_t request, fuse_ino_t parent, const char *name, mode_t mode) {
    make_node(request, parent, name, S_IFDIR | (mode & ALLPERMS), 0);
}

static void make_symlink(fuse_req_t request, const char *target, fuse_ino_t parent,
                         const char *name) {
    create_inode(request, parent, name, (struct attributes){.mode = S_IFLNK | ACCESSPERMS}, target,
                 NULL);
}

static void make_link(fuse_req_t request, fuse_ino_t number, fuse_ino_t parent, const char *name) {
    submit_entry(request,
                 (struct change){.type = CHANGE_LINK,
                                 .flags = 0,
                                 .inode = parent,
                                 .other = number,
                                 .name = bytes_of(name)},
                 NULL);
}

static void remove_file(fuse_req_t request, fuse_ino_t parent, const char *name) {
    submit_and_reply(
        request, (struct change){
                     .type = CHANGE_UNLINK, .flags = 0, .inode = parent, .name = bytes_of(name)});
}

static void remove_directory(fuse_req_t request, fuse_ino_t parent, const char *name) {
    submit_and_reply(request, (struct change){.type = CHANGE_UNLINK,
                                              .flags = UNLINK_DIRECTORY,
                                              .inode = parent,
                                              .name = bytes_of(name)});
}

static void rename_entry(fuse_req_t request, fuse_ino_t parent, const char *name,
                         fuse_ino_t new_parent, const char *new_name, unsigned flags) {
    uint32_t ours = (flags & RENAME_NOREPLACE ? RENAME_KEEPS_TARGET : 0U) |
                    (flags & RENAME_EXCHANGE ? RENAME_SWAPS : 0U);
    if (flags & ~(unsigned)(RENAME_NOREPLACE | RENAME_EXCHANGE))
        reply_status(request, -EINVAL);
    else
        submit_and_reply(request, (struct change){.type = CHANGE_RENAME,
                                                  .flags = ours,
                                                  .inode = parent,
                                                  .other = new_parent,
                                                  .name = bytes_of(name),
                                                  .other_name = bytes_of(new_name)});
}

static uint32_t chosen_attributes(int chosen) {
    static const struct {
        int theirs;
        uint32_t ours;
    } flags[] = {
        {FUSE_SET_ATTR_MODE, SET_MODE},
        {FUSE_SET_ATTR_UID, SET_USER},
        {FUSE_SET_ATTR_GID, SET_GROUP},
        {FUSE_SET_ATTR_SIZE, SET_SIZE},
        {FUSE_SET_ATTR_ATIME | FUSE_SET_ATTR_ATIME_NOW, SET_ACCESS_TIME},
        {FUSE_SET_ATTR_MTIME | FUSE_SET_ATTR_MTIME_NOW, SET_MODIFY_TIME},
    };
    uint32_t ours = 0;
    for (size_t i = 0; i < COUNT_OF(flags); i++)
        ours |= chosen & flags[i].theirs ? flags[i].ours : 0;
    return ours;
}

static void set_attributes(fuse_req_t request, fuse_ino_t number, struct stat *wanted, int chosen,
                           UNUSED struct fuse_file_info *file) {
    struct change change = {
        .type = CHANGE_ATTRIBUTES, .flags = chosen_attributes(chosen), .inode = number};
    clock_gettime(CLOCK_REALTIME, &change.time);
    if (chosen & FUSE_SET_ATTR_ATIME_NOW)
        wanted->st_atim = change.time;
    if (chosen & FUSE_SET_ATTR_MTIME_NOW)
        wanted->st_mtim = change.time;
    struct attributes attributes = attributes_from_stat(wanted);
    attributes.size = (uint64_t)wanted->st_size;
    change.data = (struct bytes){(const uint8_t *)&attributes, sizeof attributes};

    /* Truncation is the one change to a file's bytes that needs no open. */
    pthread_mutex_t *stripe = known_stripe(&daemon_of(request)->known, number);
    struct stat outcome;
    pthread_mutex_lock(stripe);
    if (chosen & FUSE_SET_ATTR_SIZE)
        known_mark_opened(&daemon_of(request)->known, number);
    pthread_mutex_unlock(stripe);
    if (!submit_change(request, change, &outcome))
        return;
    if (chosen & FUSE_SET_ATTR_SIZE)
        mappable_note_dropped(&daemon_of(request)->mappable, number,
                              (struct byte_range){.from = attributes.size, .to = UINT64_MAX});
    reply_attributes(request, 0, &outcome);
}

static void write_file(fuse_req_t request, fuse_ino_t number, const char *data, size_t size,
                       off_t offset, struct fuse_file_info *file) {
    struct writer *writer = daemon_of(request)->writer;
    mappable_note_cached(
        &daemon_of(request)->mappable, number,
        (struct byte_range){.from = (uint64_t)offset, .to = (uint64_t)offset + size});
    size_t written = 0;
    int status = !writer || is_virtual(number)
                     ? -EROFS
                     : writer_write(writer, number, (uint64_t)offset,
                                    (struct bytes){(const uint8_t *)data, size}, &written);
    /* When the kernel writes mapped pages back, it takes a short count for success. */
    if (status < 0 && (!written || file->writepage))
        reply_status(request, status);
    else
        fuse_reply_write(request, written);
}

/* As on other filesystems that compress, no space can be promised in advance. */
static void allocate(fuse_req_t request, fuse_ino_t number, int mode, off_t offset, off_t length,
                     UNUSED struct fuse_file_info *file) {
    uint32_t flags = (mode & (FALLOC_FL_PUNCH_HOLE | FALLOC_FL_ZERO_RANGE) ? ZERO_CLEARS : 0U) |
                     (mode & FALLOC_FL_KEEP_SIZE ? 0U : ZERO_EXTENDS);
    struct change change = {.type = CHANGE_ZERO,
                            .flags = flags,
                            .inode = number,
                            .offset = (uint64_t)offset,
                            .length = (uint64_t)length};
    if (mode & ~(FALLOC_FL_PUNCH_HOLE | FALLOC_FL_ZERO_RANGE | FALLOC_FL_KEEP_SIZE)) {
        reply_status(request, -EOPNOTSUPP);
        return;
    }
    if (!submit_change(request, change, NULL))
        return;
    if (flags & ZERO_CLEARS)
        mappable_note_dropped(
            &daemon_of(request)->mappable, number,
            (struct byte_range){.from = change.offset, .to = change.offset + change.length});
    reply_status(request, 0);
}

static void synchronize(fuse_req_t request, UNUSED fuse_ino_t number, UNUSED int data_only,
                        UNUSED struct fuse_file_info *file) {
    struct writer *writer = daemon_of(request)->writer;
    reply_status(request, writer ? writer_sync(writer) : 0);
}

void add_change_operations(struct fuse_lowlevel_ops *operations) {
    operations->create = create_file;
    operations->mknod = make_node;
    operations->mkdir = make_directory;
    operations->symlink = make_symlink;
    operations->link = make_link;
    operations->unlink = remove_file;
    operations->rmdir = remove_directory;
    operations->rename = rename_entry;
    operations->setattr = set_attributes;
    operations->write = write_file;
    operations->fallocate = allocate;
    operations->fsync = synchronize;
    operations->fsyncdir = synchronize;
}
