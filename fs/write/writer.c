#include "fs/write/writer.h"

#include <fcntl.h>
#include <time.h>

#include "codec/base/file.h"
#include "fs/write/commit.h"
#include "fs/write/fresh_views.h"

static int recover(struct writer *writer) {
    struct lexfs_store *store = writer->store;
    /* A writer that was killed may have named a catalog or a journal without syncing that. */
    int status = file_sync(store->dir.fd, "the store");
    if (status == 0)
        status = staging_open(&writer->staging, store);
    uint32_t last = staging_last_journal(&writer->staging);
    /* A journal that follows a torn one is dropped. Its witness must not outlive it in a crash. */
    if (status == 0)
        status = sweep_late_witnesses(&store->dir, last);
    return status < 0 ? status
                      : sweep_store(&store->dir, store->catalog.checkpoint,
                                    store->catalog.header.journal, last);
}

static void release(struct writer *writer) {
    if (writer->staging.store)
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
    upkeep_open(&writer->upkeep, &writer->staging, &writer->reserve);
    *out = writer;
    return 0;
}

void writer_start(struct writer *writer) {
    lock_announce(&writer->lock, ROLE_MOUNT);
    upkeep_start(&writer->upkeep);
}

int writer_sync(struct writer *writer) {
    /* A journal that cannot be synced is no longer needed once it has been encoded. */
    if (staging_sync(&writer->staging) == 0)
        return 0;
    AUTO_FREE char *reason = xstrdup(error_text());
    upkeep_note(&writer->upkeep, 0, (struct edit_effects){0});
    upkeep_drain(&writer->upkeep, DRAIN_ONLY);
    return staging_sync(&writer->staging) == 0 ? 0 : fail(EIO, "%s", reason);
}

/* Encoding takes long, and on the way out the process may be killed or the power cut meanwhile. If
 * this fails, the writer_sync after the encoding deals with that. */
static void sync_before_encoding(struct writer *writer) {
    staging_sync(&writer->staging);
}

int writer_drain(struct writer *writer) {
    sync_before_encoding(writer);
    AUTO_FREE char *reason =
        upkeep_drain(&writer->upkeep, DRAIN_AND_RANK) < 0 ? xstrdup(error_text()) : NULL;
    int status = writer_sync(writer);
    if (status < 0 || !reason)
        return status;
    error_set(EAGAIN, "written data is safe, but not all is encoded: %s", reason);
    return 1;
}

int writer_close(struct writer *writer) {
    lock_announce(&writer->lock, ROLE_CLOSING);
    sync_before_encoding(writer); /* stopping waits for the cycle that is running */
    upkeep_stop(&writer->upkeep);
    if (catalog_drop_orphans(&writer->store->catalog))
        upkeep_note(&writer->upkeep, 0, (struct edit_effects){0});
    int status = writer_drain(writer);
    if (status > 0)
        log_warning(writer->store->context, "%s: %s", writer->store->path, error_text());
    upkeep_close(&writer->upkeep);
    reserve_close(&writer->reserve);
    release(writer);
    return MIN(status, 0);
}

static int apply(struct writer *writer, const struct change *change, struct stat *outcome) {
    struct edit_effects effects;
    int status = staging_change(&writer->staging, change, outcome, &effects);
    if (status == 0)
        upkeep_note(&writer->upkeep, sizeof(struct record_head) + change->data.length, effects);
    return status;
}

static bool is_full(int status) {
    return status == -ENOSPC || status == -EDQUOT;
}

static int apply_freeing(struct writer *writer, const struct change *change, struct stat *outcome) {
    /* It must go through even if encoding cannot, and without trying that again each time. */
    if (!upkeep_is_failing(&writer->upkeep))
        upkeep_admit(&writer->upkeep, 0);
    int status;
    do
        status = apply(writer, change, outcome);
    while (is_full(status) && reserve_spend(&writer->reserve));
    return status;
}

static int apply_growing(struct writer *writer, const struct change *change, struct stat *outcome) {
    int status = upkeep_admit(&writer->upkeep, change->data.length);
    if (status < 0)
        return status;
    status = reserve_fill(&writer->reserve);
    if (status == 0)
        status = apply(writer, change, outcome);
    upkeep_dismiss(&writer->upkeep, change->data.length);
    return status;
}

static int attempt(struct writer *writer, const struct change *change, struct stat *outcome) {
    return change_may_free_space(change) ? apply_freeing(writer, change, outcome)
                                         : apply_growing(writer, change, outcome);
}

/* The disk is only full once all that is staged has been encoded, all that is dead is gone, and no
 * cycle is borrowing space. One round may leave room for the next to free more, or other writers
 * may take what it freed. */
static int retry_on_full_disk(struct writer *writer, const struct change *change,
                              struct stat *outcome) {
    enum { ROUNDS_MAX = 3 };
    int status;
    bool made_progress;
    int rounds = 0;
    upkeep_pause(&writer->upkeep);
    do {
        made_progress = upkeep_make_room(&writer->upkeep) > 0;
        status = attempt(writer, change, outcome);
    } while (is_full(status) && made_progress && ++rounds < ROUNDS_MAX);
    upkeep_resume(&writer->upkeep);
    return status;
}

int writer_change(struct writer *writer, struct change change, struct stat *outcome) {
    if (!change.time.tv_sec)
        clock_gettime(CLOCK_REALTIME, &change.time);
    int status = attempt(writer, &change, outcome);
    return is_full(status) ? retry_on_full_disk(writer, &change, outcome) : status;
}

int writer_write(struct writer *writer, uint64_t number, uint64_t offset, struct bytes data,
                 size_t *written) {
    for (*written = 0; *written < data.length;) {
        struct bytes part = {data.data + *written,
                             MIN(data.length - *written, upkeep_batch_size(&writer->upkeep))};
        struct change change = {
            .type = CHANGE_WRITE, .inode = number, .data = part, .offset = offset + *written};
        int status = writer_change(writer, change, NULL);
        if (status < 0)
            return status;
        *written += part.length;
    }
    keep_view_fresh(writer->store);
    return 0;
}

void writer_drop_orphan(struct writer *writer, uint64_t number) {
    struct lexfs_store *store = writer->store;
    staging_lock(&writer->staging);
    const struct inode *orphan = catalog_orphan(&store->catalog, number);
    uint64_t size = orphan ? orphan->attributes.size : 0;
    if (orphan)
        catalog_remove(&store->catalog, number);
    staging_unlock(&writer->staging);
    upkeep_note(&writer->upkeep, 0, (struct edit_effects){.freed = size});
}

int writer_compact(struct writer *writer, struct cycle_request request,
                   struct lexfs_compact_summary *compaction) {
    compaction->bytes_before = store_bytes_on_disk(&writer->store->dir);
    int status = upkeep_compact(&writer->upkeep, request);
    compaction->bytes_after = store_bytes_on_disk(&writer->store->dir);
    return status;
}
