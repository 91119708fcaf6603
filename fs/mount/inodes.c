/* Names and attributes. */
#include "fs/mount/daemon.h"

static double attribute_lifetime(const struct node *node) {
    return node->kind == NODE_FILE ? 0 : CACHE_FOREVER;
}

/* Takes over the reference to the node. Only folders are the same whoever asks, and whenever. */
static void reply_node(fuse_req_t request, const struct node *node) {
    struct search_folders *folders = &daemon_of(request)->folders;
    struct fuse_entry_param entry = {
        .ino = node->id,
        .attr_timeout = attribute_lifetime(node),
        .entry_timeout = node->kind == NODE_LINK || node->kind == NODE_FILE ? 0 : CACHE_FOREVER};
    int status = folders_stat(folders, node, &entry.attr);
    if (status < 0)
        reply_status(request, status);
    if (status < 0 || fuse_reply_entry(request, &entry) != 0)
        node_forget(&folders->nodes, entry.ino, 1);
}

static void look_up_virtual(fuse_req_t request, fuse_ino_t parent, const char *name) {
    struct asker asker = asker_of(request);
    struct node *node;
    int status =
        folders_lookup(&daemon_of(request)->folders, node_of(request, parent), name, &asker, &node);
    caller_free(&asker.caller);
    if (status < 0)
        reply_status(request, status);
    else
        reply_node(request, node);
}

/* The kernel turns a file handle back into an inode by looking up "." and ".." in it. By then the
 * inode may be gone. */
static int find_by_handle(const struct catalog *catalog, uint64_t number, bool wants_parent,
                          const struct inode **inode) {
    int status = catalog_get(catalog, number, inode);
    if (status == -ENOENT || (status == 0 && !(*inode)->attributes.links))
        return fail_plain(ESTALE);
    return status == 0 && wants_parent ? catalog_follow(catalog, inode_parent(*inode), inode)
                                       : status;
}

static bool is_dot_or_dots(const char *name) {
    return strcmp(name, ".") == 0 || strcmp(name, "..") == 0;
}

static void look_up_real(fuse_req_t request, fuse_ino_t parent, const char *name) {
    struct daemon *daemon = daemon_of(request);
    const struct inode *inode;
    struct stat info = {0};
    const struct catalog *catalog = store_lock_shared(daemon->store);
    int status = is_dot_or_dots(name) ? find_by_handle(catalog, parent, name[1] == '.', &inode)
                                      : catalog_lookup(catalog, parent, bytes_of(name), &inode);
    if (status == 0) {
        inode_stat(inode, &info);
        known_add(&daemon->known, info.st_ino);
    }
    store_unlock(daemon->store);

    struct fuse_entry_param entry = entry_of(daemon, &info);
    if (status == -ENOENT && strcmp(name, daemon->folders.name) == 0)
        reply_node(request, node_obtain(&daemon->folders.nodes, NULL, parent, NODE_SEARCH, ""));
    else if (status < 0)
        reply_status(request, status);
    else if (fuse_reply_entry(request, &entry) != 0)
        forget_inode(daemon, entry.ino, 1);
}

/* A node that the kernel has forgotten is gone, and an NFS client then looks its path up again. */
static void look_up_node_by_handle(fuse_req_t request, fuse_ino_t number, bool wants_parent) {
    struct node_table *nodes = &daemon_of(request)->folders.nodes;
    const struct node *node = node_retain(nodes, number);
    if (!node) {
        reply_status(request, -ESTALE);
    } else if (!wants_parent) {
        reply_node(request, node);
    } else {
        if (node->parent)
            reply_node(request, node_retain(nodes, node->parent->id));
        else
            look_up_real(request, node->directory, ".");
        node_forget(nodes, number, 1);
    }
}

static void look_up(fuse_req_t request, fuse_ino_t parent, const char *name) {
    if (!is_virtual(parent))
        look_up_real(request, parent, name);
    else if (is_dot_or_dots(name))
        look_up_node_by_handle(request, parent, name[1] == '.');
    else
        look_up_virtual(request, parent, name);
}

static void forget(fuse_req_t request, fuse_ino_t number, uint64_t lookups) {
    forget_inode(daemon_of(request), number, lookups);
    fuse_reply_none(request);
}

/* A report is made here, not when it is looked up, since the kernel lets only one look-up at a time
 * into a directory. */
static void get_virtual_attributes(fuse_req_t request, const struct node *node) {
    struct search_folders *folders = &daemon_of(request)->folders;
    struct stat info;
    int status = folders_stat(folders, node, &info);
    if (status == 0 && node->kind == NODE_FILE) {
        struct asker asker = asker_of(request);
        status = edition_stat(&folders->editions, node, &asker, &info);
        caller_free(&asker.caller);
    }
    if (status < 0)
        reply_status(request, status);
    else
        fuse_reply_attr(request, &info, attribute_lifetime(node));
}

static void get_attributes(fuse_req_t request, fuse_ino_t number,
                           UNUSED struct fuse_file_info *file) {
    if (is_virtual(number)) {
        get_virtual_attributes(request, node_of(request, number));
        return;
    }
    struct store *store = daemon_of(request)->store;
    const struct inode *inode;
    struct stat info;
    int status = catalog_get(store_lock_shared(store), number, &inode);
    if (status == 0)
        inode_stat(inode, &info);
    store_unlock(store);
    reply_attributes(request, status, &info);
}

static void read_link(fuse_req_t request, fuse_ino_t number) {
    struct store *store = daemon_of(request)->store;
    AUTO_BUFFER struct buffer target = {0};
    int status = 0;
    if (is_virtual(number)) {
        buffer_puts(&target, node_of(request, number)->text);
    } else {
        const struct inode *inode;
        status = catalog_get(store_lock_shared(store), number, &inode);
        if (status == 0)
            buffer_append(&target, inode->parts[INODE_DATA].data, inode->parts[INODE_DATA].length);
        store_unlock(store);
    }
    if (status == 0 && target.length >= PATH_MAX)
        status = -ENAMETOOLONG;
    if (status < 0)
        reply_status(request, status);
    else
        fuse_reply_readlink(request, buffer_string(&target));
}

void add_inode_operations(struct fuse_lowlevel_ops *operations) {
    operations->lookup = look_up;
    operations->forget = forget;
    operations->getattr = get_attributes;
    operations->readlink = read_link;
}
