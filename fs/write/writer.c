#include "fs/write/writer.h"

#include <fcntl.h>
#include <time.h>

#include "codec/base/file.h"
#include "fs/write/commit.h"

static int recover(struct writer *writer) {
    struct lexfs_store *store = writer->store;
    /* A writer that was killed may have named a catalog or a journal without syncing that. */
    int status = file_sync(store->dir.fd, "the store");
    if (status == 0)
        status = staging_open(&writer->staging, store);
    /* With no journal in use, the range is empty, and any later one is void. */
    uint32_t last = writer->staging.number - !writer->staging.current;
    /* A journal that follows a torn one is dropped. Its witness must not outlive it in a crash. */
    if (status == 0)
        status = sweep_late_witnesses(&store->dir, last);
    return status < 0 ? status
                      : sweep_store(&store->dir, store->catalog.checkpoint,
                                    store->catalog.header.journal, last);
}

static void release(struct writer *writer) {
    staging_close(&writer->staging);
    store_close(writer->store);
    lock_release(&writer->lock);
    free(writer);
}

/* Locking leaves a file behind, which must not happen in a directory that is no store. */
static int check_is_store(struct lexfs_context *context, const char *path) {
    struct lexfs_store *store = NULL;
    int status = lock_file_exists(path) ? 0 : store_open(context, path, STORE_READ, &store);
    store_close(store);
    return status;
}

static int lock_store(struct lexfs_context *context, struct writer_lock *lock, const char *path,
                      enum writer_role role) {
    if (faccessat(AT_FDCWD, path, W_OK, AT_EACCESS) != 0 && (errno == EROFS || errno == EACCES))
        return fail_errno("cannot open store %s for writing", path);
    int status = check_is_store(context, path);
    if (status == 0 && (status = lock_take(context, lock, path, role)) < 0)
        fail_context(status, "cannot open store %s for writing", path);
    return status;
}

int writer_open(struct lexfs_context *context, const char *path, enum writer_role role,
                struct writer **out) {
    struct writer *writer = xcalloc(1, sizeof *writer);
    writer->lock = (struct writer_lock){.directory = -1, .file = -1};
    int status = lock_store(context, &writer->lock, path, role);
    if (status == 0)
        status = store_open(context, path, STORE_WRITE, &writer->store);
    if (status == 0 && (status = recover(writer)) < 0)
        fail_context(status, "cannot recover store %s", path);
    if (status < 0) {
        release(writer);
        return status;
    }
    reserve_open(&writer->reserve, writer->store->dir.fd,
                 writer->store->catalog.checkpoint->file->size,
                 store_bytes_on_disk(&writer->store->dir));
    keeper_open(&writer->keeper, &writer->staging, &writer->reserve);
    *out = writer;
    return 0;
}

void writer_start(struct writer *writer) {
    lock_announce(&writer->lock, ROLE_MOUNT);
    keeper_start(&writer->keeper);
}

int writer_sync(struct writer *writer) {
    /* A journal that cannot be synced is no longer needed once it has been encoded. */
    if (staging_sync(&writer->staging) == 0)
        return 0;
    AUTO_FREE char *reason = xstrdup(error_text());
    keeper_note(&writer->keeper, 0, (struct upkeep){0});
    keeper_settle(&writer->keeper, SETTLE_ONLY);
    return staging_sync(&writer->staging) == 0 ? 0 : fail(EIO, "%s", reason);
}

/* Encoding takes long, and on the way out the process may be killed or the power cut meanwhile. If
 * this fails, the writer_sync after the encoding deals with that. */
static void sync_before_encoding(struct writer *writer) {
    staging_sync(&writer->staging);
}

int writer_settle(struct writer *writer) {
    sync_before_encoding(writer);
    AUTO_FREE char *reason =
        keeper_settle(&writer->keeper, SETTLE_AND_RANK) < 0 ? xstrdup(error_text()) : NULL;
    int status = writer_sync(writer);
    if (status < 0 || !reason)
        return status;
    error_set(EAGAIN, "written data is safe, but not all is encoded: %s", reason);
    return 1;
}

int writer_close(struct writer *writer) {
    lock_announce(&writer->lock, ROLE_CLOSING);
    sync_before_encoding(writer); /* stopping waits for the cycle that is running */
    keeper_stop(&writer->keeper);
    if (catalog_drop_orphans(&writer->store->catalog))
        keeper_note(&writer->keeper, 0, (struct upkeep){0});
    int status = writer_settle(writer);
    if (status > 0)
        log_warning(writer->store->context, "%s: %s", writer->store->path, error_text());
    keeper_close(&writer->keeper);
    reserve_close(&writer->reserve);
    release(writer);
    return MIN(status, 0);
}

static int apply(struct writer *writer, const struct change *change, struct stat *outcome) {
    struct changing changing;
    store_lock_exclusive(writer->store);
    int status = staging_change(&writer->staging, change, &changing);
    if (status == 0 && outcome)
        inode_stat(changing.outcome, outcome);
    store_unlock(writer->store);
    if (status == 0)
        keeper_note(&writer->keeper, sizeof(struct record_head) + change->data.length,
                    changing.upkeep);
    return status;
}

static bool is_full(int status) {
    return status == -ENOSPC || status == -EDQUOT;
}

static int apply_freeing(struct writer *writer, const struct change *change, struct stat *outcome) {
    /* It must go through even if encoding cannot, and without trying that again each time. */
    if (!keeper_is_failing(&writer->keeper))
        keeper_admit(&writer->keeper, 0);
    int status;
    do
        status = apply(writer, change, outcome);
    while (is_full(status) && reserve_spend(&writer->reserve));
    return status;
}

static int apply_growing(struct writer *writer, const struct change *change, struct stat *outcome) {
    int status = keeper_admit(&writer->keeper, change->data.length);
    if (status < 0)
        return status;
    status = reserve_fill(&writer->reserve);
    if (status == 0)
        status = apply(writer, change, outcome);
    keeper_dismiss(&writer->keeper, change->data.length);
    return status;
}

int writer_change(struct writer *writer, struct change change, struct stat *outcome) {
    enum { RETRIES = 3 };
    if (!change.time.tv_sec)
        clock_gettime(CLOCK_REALTIME, &change.time);
    int (*attempt)(struct writer *, const struct change *, struct stat *) =
        change_may_free_space(&change) ? apply_freeing : apply_growing;
    int status = attempt(writer, &change, outcome);
    if (!is_full(status))
        return status;
    /* The disk is only full once all that is staged has been encoded, all that is dead is gone, and
     * no cycle is borrowing space. */
    keeper_pause(&writer->keeper);
    for (int retry = 0, settled = 1; is_full(status) && settled > 0 && retry < RETRIES; retry++) {
        settled = keeper_settle(&writer->keeper, SETTLE_AND_SQUEEZE);
        status = attempt(writer, &change, outcome);
    }
    keeper_resume(&writer->keeper);
    return status;
}

int writer_write(struct writer *writer, uint64_t number, uint64_t offset, struct bytes data,
                 size_t *written) {
    for (*written = 0; *written < data.length;) {
        struct bytes part = {data.data + *written,
                             MIN(data.length - *written, keeper_batch_size(&writer->keeper))};
        int status = writer_change(writer,
                                   (struct change){.type = CHANGE_WRITE,
                                                   .flags = 0,
                                                   .inode = number,
                                                   .data = part,
                                                   .offset = offset + *written},
                                   NULL);
        if (status < 0)
            return status;
        *written += part.length;
    }
    return 0;
}

void writer_drop_orphan(struct writer *writer, uint64_t number) {
    struct lexfs_store *store = writer->store;
    store_lock_exclusive(store);
    const struct inode *orphan = catalog_orphan(&store->catalog, number);
    uint64_t size = orphan ? orphan->attributes.size : 0;
    if (orphan)
        catalog_remove(&store->catalog, number);
    store_unlock(store);
    keeper_note(&writer->keeper, 0, (struct upkeep){.freed = size});
}

int writer_compact(struct writer *writer, struct cycle_request request,
                   struct lexfs_compact_summary *compaction) {
    compaction->bytes_before = store_bytes_on_disk(&writer->store->dir);
    int status = keeper_compact(&writer->keeper, request);
    compaction->bytes_after = store_bytes_on_disk(&writer->store->dir);
    return status;
}
