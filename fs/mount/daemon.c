#include "fs/mount/daemon.h"

#include <linux/capability.h>

void reply_status(fuse_req_t request, int status) {
    if (status == -EIO)
        log_warning(daemon_of(request)->context, "%s: %s", daemon_of(request)->store->path,
                    error_text());
    fuse_reply_err(request, -status);
}

static struct requester requester_of(fuse_req_t request) {
    const struct fuse_ctx *context = fuse_req_ctx(request);
    return (struct requester){.thread = context->pid, .user = context->uid, .group = context->gid};
}

static bool is_unwanted(void *request) {
    const struct daemon *daemon = daemon_of(request);
    return fuse_session_exited(daemon->session) ||
           (fuse_req_interrupted(request) &&
            requester_gives_up(&daemon->processes, requester_of(request)));
}

struct lexfs_cancel cancel_of(fuse_req_t request) {
    return (struct lexfs_cancel){.requested = is_unwanted, .opaque = request};
}

struct lexfs_caller caller_of(fuse_req_t request, uint64_t capabilities) {
    return requester_identify(&daemon_of(request)->processes, requester_of(request), capabilities);
}

struct client client_of(fuse_req_t request) {
    uint64_t reads_all = CAP_TO_MASK(CAP_DAC_OVERRIDE) | CAP_TO_MASK(CAP_DAC_READ_SEARCH);
    return (struct client){.caller = caller_of(request, reads_all), .cancel = cancel_of(request)};
}

/* A negative offset leaves the pages alone, so this never waits for one. */
void expire_attributes(struct daemon *daemon, fuse_ino_t number) {
    fuse_lowlevel_notify_inval_inode(daemon->session, number, -1, 0);
}

struct fuse_entry_param entry_of(struct daemon *daemon, const struct stat *info) {
    /* Numbers are never reused in a store, but an NFS handle may be from an earlier store. */
    uint32_t generation = info->st_ino == ROOT_INODE ? 0 : (uint32_t)daemon->store->dir.stamp;
    struct fuse_entry_param entry = {.ino = info->st_ino,
                                     .generation = generation,
                                     .attr = *info,
                                     .attr_timeout = CACHE_FOREVER,
                                     .entry_timeout = CACHE_FOREVER};
    holes_correct_blocks(daemon, &entry.attr);
    return entry;
}

int look_up_entry(struct daemon *daemon, fuse_ino_t parent, const char *name,
                  struct fuse_entry_param *entry) {
    struct stat info;
    int status = lexfs_lookup(daemon->store, parent, name, &info);
    if (status < 0)
        return status;
    /* An inode goes once it has neither names nor look-ups. So if it still has a name after this
     * one is counted, it stays. */
    fuse_ino_t number = info.st_ino;
    known_add(&daemon->known, number);
    status = lexfs_stat(daemon->store, number, &info);
    if (status == 0 && !info.st_nlink)
        status = fail_plain(ENOENT);
    if (status < 0)
        forget_inode(daemon, number, 1);
    else
        *entry = entry_of(daemon, &info);
    return status;
}

void reply_attributes(fuse_req_t request, int status, struct stat *info) {
    if (status < 0) {
        reply_status(request, status);
        return;
    }
    holes_correct_blocks(daemon_of(request), info);
    fuse_reply_attr(request, info, CACHE_FOREVER);
}

bool reply_opened(fuse_req_t request, struct fuse_file_info *file, struct handle *handle) {
    struct handles *handles = &daemon_of(request)->handles;
    file->fh = handle ? handles_add(handles, handle) : 0;
    if (fuse_reply_open(request, file) == 0)
        return true;
    handles_remove(handles, file->fh);
    return false;
}

void release_handle(fuse_req_t request, UNUSED fuse_ino_t number, struct fuse_file_info *file) {
    job_table_remove(&daemon_of(request)->jobs, file->fh);
    handles_remove(&daemon_of(request)->handles, file->fh);
    reply_status(request, 0);
}

void forget_inode(struct daemon *daemon, fuse_ino_t number, uint64_t lookups) {
    if (is_virtual(number)) {
        node_forget(&daemon->folders.nodes, number, lookups);
        return;
    }
    /* In one step, or the file might be opened again and unlinked in between. */
    const struct catalog *catalog = store_lock_shared(daemon->store);
    bool is_dead = known_forget(&daemon->known, number, lookups) && catalog_orphan(catalog, number);
    store_unlock(daemon->store);
    if (is_dead && daemon->writer)
        writer_drop_orphan(daemon->writer, number);
}
