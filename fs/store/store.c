#include "fs/store/store.h"

#include <fcntl.h>
#include <math.h>

#include "codec/base/file.h"
#include "codec/base/parallel.h"
#include "fs/sources/read.h"
#include "fs/sources/replay.h"
#include "fs/store/view.h"

/* Opening starts again whenever a writer commits meanwhile. This only keeps that from being
 * endless. */
enum { ATTEMPTS = 1000 };

static int notice_store_file(UNUSED void *opaque, const char *name) {
    return is_store_file(name);
}

static int open_checkpoint(int directory, struct checkpoint **checkpoint) {
    struct sealed *file;
    int status = sealed_open(&(struct store_dir){directory, 0}, CATALOG_NAME, &file);
    if (status >= 0)
        return checkpoint_open(file, checkpoint);
    if (status != -ENOENT && status != -EIO)
        return status;
    return directory_each(directory, notice_store_file, NULL) > 0
               ? -EIO
               : fail(EINVAL, "it is not a lexfs store; make one with `lexfs pack`");
}

/* A writer deletes files only after it has replaced the catalog that names them. */
static bool is_superseded(const struct lexfs_store *store) {
    struct stat info;
    return fstatat(store->dir.fd, CATALOG_NAME, &info, 0) == 0 &&
           info.st_ino != store->catalog.checkpoint->file->inode;
}

/* Damage to a journal is only noted, since what came before it may still be wanted. */
static int note_damage(struct lexfs_store *store, int status) {
    if (status == -EIO && !store->damage)
        store->damage = xstrdup(error_text());
    return status == -EIO ? 0 : status;
}

/* Returns 1 if a writer got in between, and it must be tried again. */
static int open_files(struct lexfs_store *store, enum store_use use) {
    struct checkpoint *checkpoint = NULL;
    int status = open_checkpoint(store->dir.fd, &checkpoint);
    if (status < 0 || (status = catalog_open(&store->catalog, checkpoint)) < 0)
        return status;
    store->dir.stamp = store->catalog.header.stamp;
    /* A search does without an index, but checking and upkeep would take it for damaged. */
    status =
        sources_open(store->context, &store->dir, checkpoint, use != STORE_READ, &store->sources);
    if (status == 0)
        status =
            journals_open(&store->dir, &store->catalog.header, use == STORE_WRITE, store->sources);
    if (is_superseded(store))
        return 1;
    status = note_damage(store, status);
    if (status == 0)
        status = note_damage(store, journals_replay(store->sources, &store->catalog));
    if (status < 0)
        return status;
    if (store->damage && use != STORE_SALVAGE)
        return fail(EIO, "%s; `lexfs extract` rescues the files as they were before that",
                    store->damage);
    return legacy_open(store->catalog.header.settings.encoding, &store->legacy);
}

static int load(struct lexfs_store *store, enum store_use use) {
    store->dir.fd = open(store->path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (store->dir.fd < 0)
        return errno == ENOTDIR ? fail(ENOTDIR, "it is not a lexfs store, which is a directory")
                                : fail_plain(errno);
    for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
        int status = open_files(store, use);
        if (status <= 0)
            return status;
        sources_release(store->sources);
        store->sources = NULL;
        catalog_close(&store->catalog);
    }
    return fail(EAGAIN, "it keeps changing; try again");
}

int store_open(struct lexfs_context *context, const char *path, enum store_use use,
               struct lexfs_store **out) {
    struct lexfs_store *store = xcalloc(1, sizeof *store);
    store->context = context;
    store->path = xstrdup(path);
    store->searched_at = -INFINITY;
    fair_lock_init(&store->lock);
    pthread_mutex_init(&store->view_lock, NULL);
    int status = load(store, use);
    if (status < 0) {
        store_close(store);
        return fail_context(status, "cannot open store %s", path);
    }
    *out = store;
    return 0;
}

void store_close(struct lexfs_store *store) {
    if (!store)
        return;
    view_release(store->view);
    view_release(store->next_view);
    sources_release(store->sources);
    catalog_close(&store->catalog);
    legacy_close(store->legacy);
    close_descriptor(&store->dir.fd);
    pthread_rwlock_destroy(&store->lock);
    pthread_mutex_destroy(&store->view_lock);
    free(store->path);
    free(store->damage);
    free(store);
}

struct store_snapshot store_snapshot(struct lexfs_store *store) {
    return (struct store_snapshot){.catalog = catalog_share(&store->catalog),
                                   .sources = sources_share(store->sources),
                                   .version = store->version,
                                   .written = store->written};
}

void store_snapshot_close(struct store_snapshot *snapshot) {
    catalog_close(&snapshot->catalog);
    sources_release(snapshot->sources);
}

bool store_reopen_files(struct lexfs_store *store) {
    store_lock_shared(store);
    struct sources *old = sources_share(store->sources);
    store_unlock(store);
    struct sources *fresh = sources_reopen(&store->dir, old);
    if (fresh) {
        store_lock_exclusive(store);
        bool is_current = store->sources == old;
        sources_release(is_current ? old : fresh);
        if (is_current) {
            store->sources = fresh;
            store->version++;
        }
        store_unlock(store);
    }
    sources_release(old);
    return fresh;
}

static int read_once(struct lexfs_store *store, uint64_t number, uint64_t offset, size_t length,
                     struct buffer *out) {
    const struct inode *inode;
    int status = catalog_get(store_lock_shared(store), number, &inode);
    if (status == 0 && !inode_is_file(inode))
        status = inode_is_directory(inode) ? fail_plain(EISDIR)
                                           : fail(EINVAL, "it is not a regular file");
    extent_vector needed = {0};
    if (status == 0) {
        struct extent_list extents = inode_extents(inode);
        for (size_t i = extent_at(extents, offset);
             i < extents.count && extents.items[i].offset < offset + length; i++)
            vector_push(&needed, extents.items[i]);
    }
    struct sources *sources = sources_share(store->sources);
    store_unlock(store);

    if (status == 0)
        status = read_extents(sources, (struct extent_list){needed.items, needed.count}, offset,
                              length, out);
    sources_release(sources);
    vector_free(&needed);
    return status;
}

int store_read(struct lexfs_store *store, uint64_t number, uint64_t offset, size_t length,
               struct buffer *out) {
    size_t start = out->length;
    uint64_t version = store->version;
    int status = read_once(store, number, offset, length, out);
    if (status != -EIO)
        return status;
    AUTO_FREE char *reason = xstrdup(error_text());
    /* A later version may be another thread's reopening. */
    if (!store_reopen_files(store) && store->version == version)
        return fail(EIO, "%s", reason);
    out->length = start;
    return read_once(store, number, offset, length, out);
}
