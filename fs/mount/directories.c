/* Listing. Each handle lists a snapshot, taken when it is read from the start, so that offsets
 * are stable. */
#include "fs/mount/daemon.h"

#define LINK_SECONDS 0.25

struct snapshot {
    struct handle base;
    struct lexfs_list *entries; /* of a real directory */
    uint64_t parent;            /* and its parent */
    bool shows_search;          /* and whether its search folder is listed too */
    struct listing *listing;    /* of a results folder */
};

/* A reply being filled. Entries are numbered from one, and each carries the number of the next. */
struct batch {
    fuse_req_t request;
    char *data;
    size_t size, used;
    size_t position; /* of the entry that is being offered */
    size_t start;    /* entries before this have been sent */
    bool is_full;
    u64_vector looked_up; /* inodes that the kernel will count, if it gets the reply */
};

/* Moves on to the next entry, and returns true if it belongs in the reply. */
static bool wants_next(struct batch *batch) {
    return batch->position++ >= batch->start && !batch->is_full;
}

/* Skips up to `count` entries that have been sent already; returns how many. */
static size_t skip_sent(struct batch *batch, size_t count) {
    size_t skipped =
        batch->start > batch->position ? MIN(batch->start - batch->position, count) : 0;
    batch->position += skipped;
    return skipped;
}

static void add_entry(struct batch *batch, const char *name, const struct fuse_entry_param *entry) {
    size_t room = batch->size - batch->used;
    size_t size = fuse_add_direntry_plus(batch->request, batch->data + batch->used, room, name,
                                         entry, (off_t)batch->position);
    batch->is_full = size > room;
    if (batch->is_full)
        return;
    batch->used += size;
    if (entry->ino)
        vector_push(&batch->looked_up, entry->ino);
}

/* An entry without attributes, which the kernel does not count as a lookup. */
static void add_name(struct batch *batch, const char *name, uint64_t number, mode_t type) {
    add_entry(batch, name, &(struct fuse_entry_param){.attr = {.st_ino = number, .st_mode = type}});
}

static void offer_name(struct batch *batch, const char *name, uint64_t number, mode_t type) {
    if (wants_next(batch))
        add_name(batch, name, number, type);
}

/* The kernel caches an entry that has attributes, so only one that is still true gets them. */
static void add_child(struct batch *batch, fuse_ino_t parent, const struct lexfs_entry *child) {
    struct daemon *daemon = daemon_of(batch->request);
    struct fuse_entry_param entry;
    bool exists = look_up_entry(daemon, parent, child->name, &entry) == 0;
    bool is_same = exists && entry.ino == child->inode;
    if (is_same)
        add_entry(batch, child->name, &entry);
    else
        add_name(batch, child->name, child->inode, child->type);
    if (exists && (!is_same || batch->is_full))
        forget_inode(daemon, entry.ino, 1);
}

/* A damaged parent must not keep its child from being listed. */
static int take_snapshot(struct daemon *daemon, fuse_ino_t number, struct snapshot *handle) {
    struct stat info;
    handle->parent = lexfs_lookup(daemon->store, number, "..", &info) == 0 ? info.st_ino : number;
    handle->shows_search =
        number == LEXFS_ROOT && daemon->options->show_search &&
        lexfs_lookup(daemon->store, number, daemon->folders.name, &info) == -ENOENT;
    lexfs_list_close(handle->entries);
    handle->entries = NULL;
    return lexfs_list_open(daemon->store, number, &handle->entries);
}

static int list_real(struct batch *batch, fuse_ino_t number, struct snapshot *handle) {
    struct daemon *daemon = daemon_of(batch->request);
    int status = batch->start == 0 || !handle->entries ? take_snapshot(daemon, number, handle) : 0;
    if (status < 0)
        return status;
    offer_name(batch, ".", number, S_IFDIR);
    offer_name(batch, "..", handle->parent, S_IFDIR);
    if (handle->shows_search)
        offer_name(batch, daemon->folders.name, node_likely_id(NULL, number, NODE_SEARCH, ""),
                   S_IFDIR);
    struct lexfs_entry child;
    for (size_t i = skip_sent(batch, SIZE_MAX);
         lexfs_list_get(handle->entries, i, &child) && wants_next(batch); i++)
        add_child(batch, number, &child);
    return 0;
}

/* Saves the look-up that would follow, at the price of the kernel believing it for a moment. */
static void add_cached_link(struct batch *batch, struct node *folder, const char *name,
                            const char *target) {
    struct search_folders *folders = &daemon_of(batch->request)->folders;
    const struct node *node =
        node_obtain(&folders->nodes, folder, folder->directory, NODE_LINK, target);
    struct fuse_entry_param entry = {
        .ino = node->id, .attr_timeout = CACHE_FOREVER, .entry_timeout = LINK_SECONDS};
    bool known = folders_stat(folders, node, &entry.attr) == 0;
    if (known)
        add_entry(batch, name, &entry);
    else
        add_name(batch, name, node->id, S_IFLNK);
    if (!known || batch->is_full)
        node_forget(&folders->nodes, entry.ino, 1);
}

static int list_virtual(struct batch *batch, struct node *node, struct snapshot *handle) {
    offer_name(batch, ".", node->id, S_IFDIR);
    offer_name(batch, "..", node->parent ? node->parent->id : node->directory, S_IFDIR);
    if (node->kind == NODE_SEARCH) {
        offer_name(batch, ERRORS_NAME, node_likely_id(node, 0, NODE_FILE, ERRORS_NAME), S_IFREG);
        offer_name(batch, HELP_NAME, node_likely_id(node, 0, NODE_FILE, HELP_NAME), S_IFREG);
        return 0;
    }
    if (batch->start == 0 || !handle->listing) {
        struct client client = client_of(batch->request);
        listing_release(handle->listing);
        int status =
            folders_list(&daemon_of(batch->request)->folders, node, &client, &handle->listing);
        caller_free(&client.caller);
        if (status < 0)
            return status;
    }
    AUTO_BUFFER struct buffer target = {0};
    /* What the kernel has cached, it shows to every process that may use the mount. */
    bool caches = batch->start > 0 && handle->listing->is_examined &&
                  handle->listing->needs_only_user &&
                  !daemon_of(batch->request)->options->allow_other;
    size_t count = handle->listing->links.count;
    for (size_t i = skip_sent(batch, count); i < count && wants_next(batch); i++) {
        const struct link *link = &handle->listing->links.items[i];
        const char *path = folders_link_target(node, link, &target);
        if (caches)
            add_cached_link(batch, node, link->name, path);
        else
            add_name(batch, link->name, node_likely_id(node, 0, NODE_LINK, path), S_IFLNK);
    }
    /* An incomplete listing gives what it has, and then an error in place of its end. */
    return handle->listing->damage && !batch->used ? fail(EIO, "%s", handle->listing->damage) : 0;
}

static void read_directory(fuse_req_t request, fuse_ino_t number, size_t size, off_t offset,
                           struct fuse_file_info *file) {
    struct daemon *daemon = daemon_of(request);
    AUTO_FREE char *data = xmalloc(size);
    struct batch batch = {.request = request, .data = data, .size = size, .start = (size_t)offset};
    int status = is_virtual(number)
                     ? list_virtual(&batch, node_of(request, number), handle_of(file))
                     : list_real(&batch, number, handle_of(file));
    if (status < 0)
        reply_status(request, status);
    if (status < 0 || fuse_reply_buf(request, data, batch.used) != 0)
        vector_each (unsent, &batch.looked_up)
            forget_inode(daemon, *unsent, 1);
    vector_free(&batch.looked_up);
}

static void destroy_snapshot(struct handle *base) {
    struct snapshot *handle = (struct snapshot *)base;
    lexfs_list_close(handle->entries);
    listing_release(handle->listing);
    free(handle);
}

static void open_directory(fuse_req_t request, fuse_ino_t number, struct fuse_file_info *file) {
    /* Offsets belong to one snapshot, so they must not be mixed with those of a cached listing. */
    file->cache_readdir = file->keep_cache = !is_virtual(number) && !daemon_of(request)->writer;
    reply_opened(request, file,
                 xmemdup(&(struct snapshot){.base = {.destroy = destroy_snapshot}},
                         sizeof(struct snapshot)));
}

void add_directory_operations(struct fuse_lowlevel_ops *operations) {
    operations->opendir = open_directory;
    operations->readdirplus = read_directory;
    operations->releasedir = release_handle;
}
