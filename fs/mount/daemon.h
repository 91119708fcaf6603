/* What the FUSE callbacks share. */
#pragma once

#define FUSE_USE_VERSION 312
#include <fuse_lowlevel.h>

#include "fs/folders/folders.h"
#include "fs/mount/handles.h"
#include "fs/mount/job_table.h"
#include "fs/mount/known.h"
#include "fs/mount/mappable.h"
#include "fs/mount/mount.h"
#include "fs/mount/requester.h"
#include "fs/write/writer.h"

/* Every change comes through the kernel, so what it has cached stays true. */
#define CACHE_FOREVER 31536000.0

/* A wide window of read-ahead, cut into several requests, sets all processors decoding. */
enum { READ_AHEAD_BYTES = 1 << 20, READ_REQUEST_BYTES = 1 << 18 };

struct daemon {
    struct lexfs_context *context;
    struct lexfs_store *store;
    struct writer *writer; /* NULL if the mount is read-only */
    const struct mount_options *options;
    struct search_folders folders;
    struct known_inodes known;
    struct mappable_files mappable;
    struct handles handles;
    struct job_table jobs;
    struct process_table processes;
    _Atomic uint64_t last_opened;
    struct fuse_session *session;
};

static inline struct daemon *daemon_of(fuse_req_t request) {
    return fuse_req_userdata(request);
}

static inline bool is_virtual(fuse_ino_t number) {
    return number & VIRTUAL_BIT;
}

static inline struct node *node_of(fuse_req_t request, fuse_ino_t number) {
    return node_by_id(&daemon_of(request)->folders.nodes, number);
}

static inline void *handle_of(const struct fuse_file_info *file) {
    return (void *)(uintptr_t)file->fh; /* NOLINT(performance-no-int-to-ptr): FUSE's way */
}

/* Answers with zero or a negative errno, and logs damage. */
void reply_status(fuse_req_t request, int status);

/* Answers an open with a handle, which may be NULL. Returns false if the kernel did not take it. */
bool reply_opened(fuse_req_t request, struct fuse_file_info *file, struct handle *handle);

/* Answers the closing of a file or a directory. */
void release_handle(fuse_req_t request, fuse_ino_t number, struct fuse_file_info *file);

/* Work for a request ends when its process gives up, or when the daemon is told to exit. */
struct lexfs_cancel cancel_of(fuse_req_t request);

/* The process behind a request, privileged if it has any of these capabilities. Free it. */
struct lexfs_caller caller_of(fuse_req_t request, uint64_t capabilities);

/* The same, as a reader of files. Free its caller afterwards. */
struct client client_of(fuse_req_t request);

/* Makes the kernel ask again for an inode's attributes and access lists. */
void expire_attributes(struct daemon *daemon, fuse_ino_t number);

/* Takes back look-ups of an inode, real or virtual. */
void forget_inode(struct daemon *daemon, fuse_ino_t number, uint64_t lookups);

/* An entry for a real inode. */
struct fuse_entry_param entry_of(struct daemon *daemon, const struct stat *info);

/* Finds a name in a real directory, and counts that as a look-up. Unless the kernel gets the entry,
 * take it back with forget_inode. */
int look_up_entry(struct daemon *daemon, fuse_ino_t parent, const char *name,
                  struct fuse_entry_param *entry);

/* Answers with a failure, or else with the attributes of a real inode. */
void reply_attributes(fuse_req_t request, int status, struct stat *info);

/* These keep pages that a mapping may have changed from passing for holes; see mappable.h. */
void holes_note_open(struct daemon *daemon, fuse_ino_t number, struct fuse_file_info *file);
void holes_note_close(struct daemon *daemon, fuse_ino_t number, const struct fuse_file_info *file);
void holes_note_read(struct daemon *daemon, fuse_ino_t number, struct byte_range range);
void holes_correct_blocks(struct daemon *daemon, struct stat *info);

/* Answers an ioctl whose input is a whole struct job_message. */
void answer_job_message(fuse_req_t request, fuse_ino_t number, uint64_t handle, const void *input);

/* Each fills in the operations of one subject. */
void add_inode_operations(struct fuse_lowlevel_ops *operations);
void add_directory_operations(struct fuse_lowlevel_ops *operations);
void add_file_operations(struct fuse_lowlevel_ops *operations);
void add_hole_operations(struct fuse_lowlevel_ops *operations);
void add_xattr_operations(struct fuse_lowlevel_ops *operations);
void add_change_operations(struct fuse_lowlevel_ops *operations);
void add_control_operations(struct fuse_lowlevel_ops *operations);
void add_volume_operations(struct fuse_lowlevel_ops *operations);
