#include "fs/inspect/check.h"

#include "codec/base/cpu.h"
#include "fs/catalog/tree.h"
#include "fs/inspect/check_extent.h"
#include "index/styles/segment_files.h"

struct file_to_check {
    const struct inode *inode;
    char *path;
    struct shared_error error;
};

struct task {
    size_t file;
    const struct extent *extent;
    bool is_own;
};

struct checker {
    struct lexfs_store *store;
    struct check_report *report;
    VECTOR(struct file_to_check) files;
    VECTOR(struct task) tasks;
    struct map names_seen; /* for each inode, how many entries lead to it */
    placement_vector placements;
    _Atomic uint64_t bytes_done;
};

static void note(struct checker *checker, const char *path, int status) {
    if (status < 0) {
        checker->report->summary.faults++;
        tell_fault(checker->report->listener, path, error_text());
    }
}

static int check_vocabulary_part(const struct vocabulary *vocabulary, size_t index) {
    const struct sealed *file = vocabulary->parts.items[index].file;
    int status = file ? sealed_verify(file) : vocabulary_check_parts(vocabulary);
    AUTO_BUFFER struct buffer memory = {0};
    vector_each (page, &vocabulary->pages) {
        struct page unpacked;
        if (status == 0 && page->part == index)
            status = vocabulary_unpack(vocabulary, page, &memory, &unpacked);
    }
    return status;
}

static void note_segment_fault(void *checker) {
    note(checker, NULL, -EIO);
}

static void check_sources(struct checker *checker) {
    const struct sources *sources = checker->store->sources;
    note(checker, NULL, sealed_verify(checker->store->catalog.checkpoint->file));
    if (checker->store->damage)
        note(checker, NULL, fail(EIO, "%s", checker->store->damage));
    for (size_t i = 0; i < sources->vocabulary->parts.count; i++)
        note(checker, NULL, check_vocabulary_part(sources->vocabulary, i));
    vector_each (segment, &sources->segments)
        segment_verify(*segment, sources->vocabulary, note_segment_fault, checker);
    vector_each (blob, &sources->blobs)
        note(checker, NULL, sources_blobs(sources, blob->id) ? sealed_verify(blob->file) : -EIO);
}

static int check_names(const struct catalog *catalog, const struct inode *inode) {
    uint64_t links = 0;
    struct pair link;
    for (size_t at = 0; pair_next(&inode->parts[INODE_LINKS], &at, &link); links++) {
        const struct inode *found;
        int status = catalog_lookup(catalog, link_directory(link), link.name, &found);
        if (status == -EIO)
            return status;
        if (status < 0 || found != inode)
            return fail(EIO, "catalog is damaged: a name does not lead back to its inode");
    }
    if (inode_is_directory(inode)) {
        links = 2; /* its name and its ".", and then each subdirectory's ".." */
        for (size_t i = 0; i < directory_size(inode); i++)
            if (directory_entries(inode)[i].type == S_IFDIR >> TYPE_SHIFT)
                links++;
    }
    return links == inode->attributes.links
               ? 0
               : fail(EIO, "catalog is damaged: a link count is wrong");
}

static void add_file(struct checker *checker, const struct inode *inode, const char *path) {
    for (enum layer layer = LAYER_OWN; layer < LAYERS; layer++) {
        struct extent_list extents = layer_extents(inode, layer);
        for (size_t i = 0; i < extents.count; i++)
            vector_push(&checker->tasks, (struct task){.file = checker->files.count,
                                                       .extent = &extents.items[i],
                                                       .is_own = layer == LAYER_OWN});
    }
    vector_push(&checker->files, (struct file_to_check){.inode = inode, .path = xstrdup(path)});
    checker->report->summary.files++;
    checker->report->summary.bytes += inode->attributes.size;
}

static void check_entry(struct checker *checker, const struct inode *inode, const char *path) {
    uint64_t names = ++map_insert(&checker->names_seen, inode->attributes.number)->number;
    if (inode_is_file(inode))
        add_file(checker, inode, path);
    if (names > MAX(inode->attributes.links, 1))
        note(checker, path, fail(EIO, "catalog is damaged: an inode does not know all its names"));
    if (names > 1)
        return;
    note(checker, path, check_names(&checker->store->catalog, inode));
    if (!map_find(&checker->store->catalog.changed, inode->attributes.number)) {
        placements_add(&checker->placements, inode, LAYER_OWN);
        if (inode_is_pending(inode))
            note(checker, path,
                 fail(EIO, "catalog is damaged: a pending inode is not listed as such"));
    }
}

static void check_tree(struct checker *checker) {
    const struct catalog *catalog = &checker->store->catalog;
    const struct inode *root;
    int status = catalog_follow(catalog, ROOT_INODE, &root);
    note(checker, ".", status);
    if (status < 0)
        return;
    struct tree_walk walk;
    for (tree_start(&walk, catalog, root); tree_next(&walk);) {
        const char *path = walk.path.length ? buffer_string(&walk.path) : ".";
        if (!walk.inode)
            note(checker, path, -EIO);
        else if (walk.leaving == inode_is_directory(walk.inode))
            check_entry(checker, walk.inode, path);
    }
    tree_end(&walk);
}

/* Search finds files through the placements, so a missing one would be a silently missed match. */
static int check_placements(struct checker *checker) {
    const struct catalog *catalog = &checker->store->catalog;
    struct placement_list stored;
    if (checkpoint_placements(catalog->checkpoint, &stored) < 0)
        return -EIO;
    placements_sort(&checker->placements);
    bool same = checker->names_seen.count == catalog->header.inode_count;
    size_t next = 0;
    for (size_t i = 0; same && i < stored.count; i++)
        if (!map_find(&catalog->changed, stored.items[i].document))
            same = next < checker->placements.count &&
                   memcmp(&stored.items[i], &checker->placements.items[next++],
                          sizeof *stored.items) == 0;
    return same && next == checker->placements.count
               ? 0
               : fail(EIO, "catalog is damaged: its tables disagree with its files");
}

static int run_task(void *opaque, size_t index, unsigned worker) {
    struct checker *checker = opaque;
    const struct task *task = &checker->tasks.items[index];
    int status = check_extent(checker->store->sources, task->extent);
    if (status < 0 && !task->is_own)
        fail_context(status, "the text that was read inside it, which `lexfs compact` reads again");
    shared_error_offer(&checker->files.items[task->file].error, status);
    uint64_t done = atomic_fetch_add(&checker->bytes_done, task->is_own ? task->extent->length : 0);
    if (worker == 0)
        progress_tell(checker->report->progress, done, checker->report->summary.bytes);
    return 0;
}

void check_store(struct lexfs_store *store, struct check_report *report) {
    struct checker checker = {.store = store, .report = report};
    check_sources(&checker);
    check_tree(&checker);
    if (!report->summary.faults)
        note(&checker, NULL, check_placements(&checker));
    parallel_run(checker.tasks.count, cpu_count(), run_task, &checker);
    vector_each (file, &checker.files) {
        note(&checker, file->path, shared_error_take(&file->error));
        free(file->path);
    }
    vector_free(&checker.files);
    vector_free(&checker.tasks);
    vector_free(&checker.placements);
    map_free(&checker.names_seen);
}
