/* Opening and reading files. */
#include <fcntl.h>
#include <unistd.h>

#include "fs/mount/daemon.h"

#define PRIMED_BYTES (128 * KIB)

struct virtual_handle {
    struct handle base;
    struct editions *editions;
    uint64_t node_id;
    struct virtual_file *file;
};

/* A round trip to the kernel costs more than decoding a small file, so the start of a file goes
 * into the page cache before it is asked for. Any failure is left for the real read to report. */
static void prime(struct daemon *daemon, fuse_ino_t number) {
    struct lexfs_bytes start;
    if (lexfs_read(daemon->store, number, 0, PRIMED_BYTES, &start) == 0 && start.length) {
        struct fuse_bufvec pages = FUSE_BUFVEC_INIT(start.length);
        pages.buf[0].mem = start.data;
        fuse_lowlevel_notify_store(daemon->session, number, 0, &pages, FUSE_BUF_NO_SPLICE);
    }
    free(start.data);
}

/* Only the first to claim a file may prime it; after that, the kernel may hold newer pages. */
static void claim_pages(struct daemon *daemon, fuse_ino_t number, bool primes) {
    pthread_mutex_lock(known_stripe(&daemon->known, number));
    if (known_mark_opened(&daemon->known, number) && primes)
        prime(daemon, number);
    pthread_mutex_unlock(known_stripe(&daemon->known, number));
}

static void destroy_virtual(struct handle *base) {
    struct virtual_handle *handle = (struct virtual_handle *)base;
    edition_release(handle->editions, handle->node_id);
    free(handle);
}

/* The kernel has just asked for the attributes, to check the mode, and so knows the size. */
static void open_virtual(fuse_req_t request, fuse_ino_t number, struct fuse_file_info *file) {
    struct virtual_handle handle = {.base = {.destroy = destroy_virtual},
                                    .editions = &daemon_of(request)->folders.editions,
                                    .node_id = number};
    struct client client = client_of(request);
    int status =
        (file->flags & O_ACCMODE) == O_RDONLY
            ? edition_claim(handle.editions, node_of(request, number), &client.caller, &handle.file)
            : -EACCES;
    caller_free(&client.caller);
    /* Past the page cache, a read can give all of the sound text before it gives an error. */
    file->direct_io = true;
    if (status < 0)
        reply_status(request, status);
    else
        reply_opened(request, file, xmemdup(&handle, sizeof handle));
}

static void destroy_plain(struct handle *handle) {
    free(handle);
}

/* A reader's handle holds nothing. It only gives a job something to belong to. */
static struct handle *handle_for(const struct fuse_file_info *file) {
    return (file->flags & O_ACCMODE) == O_RDONLY
               ? xmemdup(&(struct handle){.destroy = destroy_plain}, sizeof(struct handle))
               : NULL;
}

static void open_file(fuse_req_t request, fuse_ino_t number, struct fuse_file_info *file) {
    struct daemon *daemon = daemon_of(request);
    if (is_virtual(number)) {
        open_virtual(request, number, file);
        return;
    }
    bool only_reads = (file->flags & (O_ACCMODE | O_DIRECT | O_TRUNC)) == O_RDONLY;
    claim_pages(daemon, number, only_reads);
    file->keep_cache = true;
    holes_note_open(daemon, number, file);
    if (!reply_opened(request, file, handle_for(file)))
        holes_note_close(daemon, number, file);
    /* Inodes are numbered in the order of the tree. Whoever goes through them so, as tar and grep
     * do, can read this file while the next is decoded. */
    uint64_t step = number - atomic_exchange(&daemon->last_opened, number);
    if (only_reads && (step == 1 || step == 2))
        claim_pages(daemon, number + 1, true);
}

static int read_virtual(fuse_req_t request, size_t size, uint64_t offset,
                        const struct fuse_file_info *file, struct lexfs_bytes *out) {
    const struct virtual_handle *handle = handle_of(file);
    /* splice and mmap still go through the page cache, whose requests have no lock owner. */
    struct virtual_read read = {.offset = offset,
                                .length = size,
                                .takes_short_for_end = !file->lock_owner,
                                .cancel = cancel_of(request)};
    struct buffer text = {0};
    int status = virtual_file_read(handle->file, &read, &text);
    *out = (struct lexfs_bytes){.data = text.data, .length = text.length};
    return status;
}

static int read_real(struct daemon *daemon, fuse_ino_t number, size_t size, uint64_t offset,
                     struct lexfs_bytes *out) {
    holes_note_read(daemon, number, (struct byte_range){.from = offset, .to = offset + size});
    return lexfs_read(daemon->store, number, offset, size, out);
}

static void read_file(fuse_req_t request, fuse_ino_t number, size_t size, off_t offset,
                      struct fuse_file_info *file) {
    struct lexfs_bytes data;
    int status = is_virtual(number)
                     ? read_virtual(request, size, (uint64_t)offset, file, &data)
                     : read_real(daemon_of(request), number, size, (uint64_t)offset, &data);
    if (status < 0)
        reply_status(request, status);
    else
        fuse_reply_buf(request, (const char *)data.data, data.length);
    free(data.data);
}

static void close_file(fuse_req_t request, fuse_ino_t number, struct fuse_file_info *file) {
    holes_note_close(daemon_of(request), number, file);
    release_handle(request, number, file);
}

void add_file_operations(struct fuse_lowlevel_ops *operations) {
    operations->open = open_file;
    operations->read = read_file;
    operations->release = close_file;
}
