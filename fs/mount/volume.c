/* Operations on the mount as a whole. */
#include <sys/statvfs.h>

#include "fs/mount/daemon.h"

enum { REPORTED_BLOCK = 4096, BACKGROUND_REQUESTS = 64 };

static void negotiate(UNUSED void *opaque, struct fuse_conn_info *connection) {
    /* Cached pages are never stale, and the kernel is better placed to truncate and clear modes. */
    connection->want &=
        ~(unsigned)(FUSE_CAP_AUTO_INVAL_DATA | FUSE_CAP_READDIRPLUS_AUTO | FUSE_CAP_ATOMIC_O_TRUNC |
                    FUSE_CAP_HANDLE_KILLPRIV | FUSE_CAP_SPLICE_READ);
    /* An asynchronous direct write can leave old pages cached beside buffered readers. */
    connection->want &= ~(unsigned)FUSE_CAP_ASYNC_DIO;
    connection->want |= connection->capable & (FUSE_CAP_CACHE_SYMLINKS | FUSE_CAP_EXPORT_SUPPORT);
    /* The kernel enforces ACLs. It must leave the umask to us, since a default ACL overrides it. */
    connection->want |= connection->capable & (FUSE_CAP_POSIX_ACL | FUSE_CAP_DONT_MASK);
    connection->max_read = READ_REQUEST_BYTES;
    connection->max_readahead = READ_AHEAD_BYTES;
    connection->max_background = BACKGROUND_REQUESTS;
}

/* Used space is what the store takes on disk; free space is that of the disk beneath it. */
static void report_space(fuse_req_t request, UNUSED fuse_ino_t number) {
    struct lexfs_store *store = daemon_of(request)->store;
    struct statvfs disk;
    if (fstatvfs(store->dir.fd, &disk) != 0) {
        reply_status(request, fail_plain(errno));
        return;
    }
    const struct catalog *catalog = store_lock_shared(store);
    uint64_t used =
        catalog->checkpoint->file->size + source_sizes_total(sources_measure(store->sources));
    uint64_t inodes = catalog->header.inode_count;
    uint64_t free_inodes = INODE_LIMIT - catalog->header.next_inode;
    store_unlock(store);
    uint64_t available = disk.f_bavail * disk.f_frsize / REPORTED_BLOCK;
    fuse_reply_statfs(request, &(struct statvfs){
                                   .f_bsize = REPORTED_BLOCK,
                                   .f_frsize = REPORTED_BLOCK,
                                   .f_blocks = howmany(used, REPORTED_BLOCK) + available,
                                   .f_bfree = available,
                                   .f_bavail = available,
                                   .f_files = inodes + free_inodes,
                                   .f_ffree = free_inodes,
                                   .f_namemax = ENTRY_NAME_MAX,
                               });
}

void add_volume_operations(struct fuse_lowlevel_ops *operations) {
    operations->init = negotiate;
    operations->statfs = report_space;
}
