#include "fs/write/commit.h"

#include <fcntl.h>

#include "codec/base/file.h"
#include "fs/sources/journal.h"

struct sweep {
    const struct store_dir *dir;
    const struct checkpoint *checkpoint;
    uint32_t first, last;
    VECTOR(char *) unwanted;
    uint64_t bytes;
};

void hold_room_for_catalog(const struct store_dir *dir, const struct checkpoint *checkpoint) {
    AUTO_CLOSE int fd = file_draft(dir->fd, CATALOG_NAME);
    /* A quarter more, since the cycle adds extents and placements. */
    if (fd >= 0)
        fallocate(fd, 0, 0, (off_t)(checkpoint->file->size + checkpoint->file->size / 4));
}

int commit_catalog(const struct store_dir *dir, const struct checkpoint *checkpoint) {
    AUTO_CLOSE int fd = file_draft(dir->fd, CATALOG_NAME);
    int status = fd < 0 ? fd
                        : file_write_at(fd, checkpoint->file->mapping.data, checkpoint->file->size,
                                        0, CATALOG_NAME);
    if (status == 0)
        status = file_sync(dir->fd, "the store");
    return file_publish(dir->fd, CATALOG_NAME, fd, status);
}

static bool ends_with(const char *name, const char *ending) {
    const char *dot = strrchr(name, '.');
    return dot && strcmp(dot, ending) == 0;
}

static bool belongs_to_journal(const char *name) {
    return is_store_file(name) && (ends_with(name, ".journal") || ends_with(name, WITNESS_ENDING));
}

static bool is_source(const char *name) {
    return is_store_file(name) && strcmp(name, CATALOG_NAME) != 0 && !belongs_to_journal(name) &&
           !ends_with(name, ".tmp");
}

static bool is_wanted(const struct sweep *sweep, const char *name) {
    uint64_t id = strtoull(name, NULL, 10);
    const struct checkpoint *checkpoint = sweep->checkpoint;
    if (is_source(name)) {
        size_t index = PARTITION_POINT(checkpoint->source_count, checkpoint->sources[at].id < id);
        return index < checkpoint->source_count && checkpoint->sources[index].id == id;
    }
    if (belongs_to_journal(name))
        return id >= sweep->first && id <= sweep->last;
    /* The journal that takes changes may be in the making. */
    return !is_store_file(name) || !ends_with(name, ".tmp") ||
           (strstr(name, ".journal") && id == sweep->last);
}

static int note_unwanted(void *opaque, const char *name) {
    struct sweep *sweep = opaque;
    if (!is_wanted(sweep, name))
        vector_push(&sweep->unwanted, xstrdup(name));
    return 0;
}

static int note_late_witness(void *opaque, const char *name) {
    const struct sweep *sweep = opaque;
    bool is_late = ends_with(name, WITNESS_ENDING) && strtoull(name, NULL, 10) > sweep->last;
    return is_late ? note_unwanted(opaque, name) : 0;
}

static int delete_noted(struct sweep sweep, int (*note)(void *opaque, const char *name)) {
    const struct store_dir *dir = sweep.dir;
    int status = directory_each(dir->fd, note, &sweep);
    vector_each (name, &sweep.unwanted) {
        if (status == 0 && unlinkat(dir->fd, *name, 0) != 0 && errno != ENOENT)
            status = fail_errno("cannot delete %s", *name);
        free(*name);
    }
    if (status == 0 && sweep.unwanted.count)
        status = file_sync(dir->fd, "the store");
    vector_free(&sweep.unwanted);
    return status;
}

int sweep_late_witnesses(const struct store_dir *dir, uint32_t last_journal) {
    return delete_noted((struct sweep){.dir = dir, .last = last_journal}, note_late_witness);
}

int sweep_store(const struct store_dir *dir, const struct checkpoint *checkpoint,
                uint32_t first_journal, uint32_t last_journal) {
    return delete_noted(
        (struct sweep){
            .dir = dir, .checkpoint = checkpoint, .first = first_journal, .last = last_journal},
        note_unwanted);
}

static int delete_if_late(void *opaque, const char *name) {
    const struct sweep *sweep = opaque;
    if (is_source(name) && strtoull(name, NULL, 10) >= sweep->first)
        unlinkat(sweep->dir->fd, name, 0);
    return 0;
}

void sweep_sources_from(const struct store_dir *dir, uint32_t first) {
    unlinkat(dir->fd, CATALOG_NAME ".tmp", 0);
    directory_each(dir->fd, delete_if_late, &(struct sweep){.dir = dir, .first = first});
}

static int add_size(void *opaque, const char *name) {
    struct sweep *sweep = opaque;
    struct stat info;
    if (is_store_file(name) && fstatat(sweep->dir->fd, name, &info, 0) == 0)
        sweep->bytes += (uint64_t)info.st_size;
    return 0;
}

uint64_t store_bytes_on_disk(const struct store_dir *dir) {
    struct sweep sweep = {.dir = dir};
    directory_each(dir->fd, add_size, &sweep);
    return sweep.bytes;
}
