#include "tests/faults/disk.h"

#include <fcntl.h>
#include <sys/stat.h>

#include "codec/base/file.h"
#include "tests/unit/support/unit.h"

enum { SECTOR = 512 };

/* Without data, it sets the length. */
struct edit {
    uint64_t offset;
    struct buffer data;
};

struct node {
    ino_t inode;
    struct buffer durable, cached;
    VECTOR(struct edit) unsynced;
};

/* Takes away the name `from` and gives the name `to`. Either may be NULL. */
struct naming {
    char *from, *to;
    size_t node;
};

typedef VECTOR(struct naming) naming_vector;

static struct {
    const char *path;
    struct stat directory;
    VECTOR(struct node) nodes;
    naming_vector namings;
    size_t synced_namings;
    uint64_t draws;
} disk;

static size_t draw_below(size_t limit) {
    return mix64(++disk.draws) % limit;
}

static void put(struct buffer *file, struct bytes data, uint64_t offset) {
    if (offset + data.length > file->length)
        buffer_fill(file, 0, offset + data.length - file->length);
    if (data.length && file->data)
        memcpy(file->data + offset, data.data, data.length);
}

static void apply(struct buffer *file, const struct edit *edit) {
    put(file, buffer_bytes(&edit->data), edit->offset);
    if (!edit->data.length)
        file->length = edit->offset;
}

/* Inode numbers are reused, so the latest node counts. */
static struct node *node_of(int fd) {
    struct stat info;
    if (!disk.path || fstat(fd, &info) != 0 || info.st_dev != disk.directory.st_dev)
        return NULL;
    for (size_t i = disk.nodes.count; i-- > 0;)
        if (disk.nodes.items[i].inode == info.st_ino)
            return &disk.nodes.items[i];
    return NULL;
}

bool disk_has_file(int fd) {
    return node_of(fd) != NULL;
}

bool disk_is_directory(int fd) {
    struct stat info;
    return disk.path && fstat(fd, &info) == 0 && info.st_dev == disk.directory.st_dev &&
           info.st_ino == disk.directory.st_ino;
}

void disk_create(int fd, const char *name) {
    struct stat info;
    assert_int_equal(fstat(fd, &info), 0);
    if (name)
        vector_push(&disk.namings,
                    (struct naming){.from = NULL, .to = xstrdup(name), .node = disk.nodes.count});
    vector_push(&disk.nodes, (struct node){.inode = info.st_ino});
}

void disk_write(int fd, struct bytes data, uint64_t offset) {
    if (!data.length)
        return;
    struct node *node = node_of(fd);
    struct edit edit = {.offset = offset};
    buffer_append(&edit.data, data.data, data.length);
    apply(&node->cached, &edit);
    vector_push(&node->unsynced, edit);
}

void disk_truncate(int fd, uint64_t length) {
    struct node *node = node_of(fd);
    vector_push(&node->unsynced, (struct edit){.offset = length});
    apply(&node->cached, vector_last(&node->unsynced));
}

static void drop_name(naming_vector *entries, const char *name) {
    for (size_t i = 0; name && i < entries->count; i++)
        if (strcmp(entries->items[i].to, name) == 0)
            entries->items[i] = entries->items[--entries->count];
}

static naming_vector list_entries(enum survival survival) {
    naming_vector entries = {0};
    for (size_t i = 0; i < disk.namings.count; i++) {
        struct naming naming = disk.namings.items[i];
        if (i >= disk.synced_namings && survival != KEEP_NAMES && survival != KEEP_EVERYTHING &&
            (survival == KEEP_NOTHING || draw_below(2)))
            continue;
        drop_name(&entries, naming.from);
        drop_name(&entries, naming.to);
        if (naming.to)
            vector_push(&entries, naming);
    }
    return entries;
}

void disk_rename(const char *from, const char *to) {
    naming_vector entries = list_entries(KEEP_EVERYTHING);
    vector_each (entry, &entries)
        if (strcmp(entry->to, from) == 0)
            vector_push(
                &disk.namings,
                (struct naming){.from = xstrdup(from), .to = xstrdup(to), .node = entry->node});
    vector_free(&entries);
}

void disk_unlink(const char *name) {
    vector_push(&disk.namings, (struct naming){.from = xstrdup(name)});
}

static void forget_unsynced(struct node *node) {
    vector_each (edit, &node->unsynced)
        buffer_free(&edit->data);
    vector_free(&node->unsynced);
}

void disk_sync(int fd) {
    if (disk_is_directory(fd)) {
        disk.synced_namings = disk.namings.count;
        return;
    }
    struct node *node = node_of(fd);
    vector_each (edit, &node->unsynced)
        apply(&node->durable, edit);
    forget_unsynced(node);
}

void disk_fail_sync(int fd) {
    if (!disk_is_directory(fd))
        forget_unsynced(node_of(fd));
}

static void keep_torn_end(const struct node *node, struct buffer *file) {
    size_t whole = draw_below(node->unsynced.count + 1);
    for (size_t i = 0; i < whole; i++)
        apply(file, &node->unsynced.items[i]);
    const struct edit *torn = whole < node->unsynced.count ? &node->unsynced.items[whole] : NULL;
    /* A disk writes a sector whole or not at all. */
    if (torn && torn->data.length && torn->offset + torn->data.length > file->length)
        put(file, (struct bytes){torn->data.data, draw_below(torn->data.length)}, torn->offset);
}

static void keep_some_sectors(const struct node *node, struct buffer *file) {
    vector_each (edit, &node->unsynced) {
        size_t fate = draw_below(4);
        if (fate >= 2)
            apply(file, edit);
        for (size_t at = 0, step; fate == 1 && at < edit->data.length; at += step) {
            step = MIN(edit->data.length - at, SECTOR - (edit->offset + at) % SECTOR);
            if (draw_below(4))
                put(file, (struct bytes){edit->data.data + at, step}, edit->offset + at);
        }
    }
}

void disk_cut_power(const char *path, enum survival survival, uint64_t seed) {
    disk.draws = mix64(seed);
    assert_int_equal(mkdir(path, 0700), 0);
    naming_vector entries = list_entries(survival);
    vector_each (entry, &entries) {
        const struct node *node = &disk.nodes.items[entry->node];
        AUTO_BUFFER struct buffer file = {0};
        put(&file, buffer_bytes(survival == KEEP_EVERYTHING ? &node->cached : &node->durable), 0);
        if (survival == KEEP_TORN_ENDS)
            keep_torn_end(node, &file);
        if (survival == KEEP_SOME)
            keep_some_sectors(node, &file);
        AUTO_FREE char *name = xasprintf("%s/%s", path, entry->to);
        AUTO_CLOSE int fd = open(name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
        assert_int_equal(write(fd, file.data ? file.data : (uint8_t[1]){0}, file.length),
                         file.length);
    }
    vector_free(&entries);
}

static void read_file(const char *name, struct buffer *out) {
    AUTO_FREE char *path = xasprintf("%s/%s", disk.path, name);
    assert_int_equal(file_slurp(path, SIZE_MAX, out), 0);
}

static void each_name(const char *path, int (*visit)(void *, const char *), void *opaque) {
    AUTO_CLOSE int directory = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    assert_int_equal(directory_each(directory, visit, opaque), 0);
}

static int count_name(void *count, UNUSED const char *name) {
    ++*(size_t *)count;
    return 0;
}

void disk_assert_faithful(void) {
    naming_vector entries = list_entries(KEEP_EVERYTHING);
    size_t count = 0;
    each_name(disk.path, count_name, &count);
    assert_int_equal(count, entries.count);
    vector_each (entry, &entries) {
        AUTO_BUFFER struct buffer real = {0};
        read_file(entry->to, &real);
        assert_bytes_equal(buffer_bytes(&disk.nodes.items[entry->node].cached),
                           buffer_bytes(&real));
    }
    vector_free(&entries);
}

static int adopt(UNUSED void *opaque, const char *name) {
    AUTO_FREE char *path = xasprintf("%s/%s", disk.path, name);
    AUTO_CLOSE int fd = open(path, O_RDONLY | O_CLOEXEC);
    disk_create(fd, name);
    read_file(name, &vector_last(&disk.nodes)->durable);
    read_file(name, &vector_last(&disk.nodes)->cached);
    return 0;
}

void disk_attach(const char *path) {
    disk_detach();
    disk.path = path;
    assert_int_equal(stat(path, &disk.directory), 0);
    each_name(path, adopt, NULL);
    disk.synced_namings = disk.namings.count;
}

void disk_detach(void) {
    vector_each (node, &disk.nodes) {
        forget_unsynced(node);
        buffer_free(&node->durable);
        buffer_free(&node->cached);
    }
    vector_each (naming, &disk.namings) {
        free(naming->from);
        free(naming->to);
    }
    vector_free(&disk.nodes);
    vector_free(&disk.namings);
    disk.path = NULL;
}

static int remove_name(void *directory, const char *name) {
    AUTO_FREE char *path = xasprintf("%s/%s", (const char *)directory, name);
    return unlink(path);
}

void remove_flat_directory(const char *path) {
    if (access(path, F_OK) != 0)
        return;
    each_name(path, remove_name, (void *)path);
    assert_int_equal(rmdir(path), 0);
}
