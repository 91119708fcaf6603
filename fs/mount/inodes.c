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
    struct client client = client_of(request);
    struct node *node;
    int status = folders_lookup(&daemon_of(request)->folders, node_of(request, parent), name,
                                &client, &node);
    caller_free(&client.caller);
    if (status < 0)
        reply_status(request, status);
    else
        reply_node(request, node);
}

/* The kernel turns a file handle back into an inode by looking up "." and ".." in it. */
static bool is_by_handle(const char *name) {
    return strcmp(name, ".") == 0 || strcmp(name, "..") == 0;
}

static void look_up_real(fuse_req_t request, fuse_ino_t parent, const char *name) {
    struct daemon *daemon = daemon_of(request);
    struct fuse_entry_param entry;
    int status = look_up_entry(daemon, parent, name, &entry);
    if (status == -ENOENT && strcmp(name, daemon->folders.name) == 0)
        reply_node(request, node_obtain(&daemon->folders.nodes, NULL, parent, NODE_SEARCH, ""));
    else if (status < 0)
        reply_status(request, status == -ENOENT && is_by_handle(name) ? -ESTALE : status);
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
    else if (is_by_handle(name))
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
        struct client client = client_of(request);
        status = edition_stat(&folders->editions, node, &client, &info);
        caller_free(&client.caller);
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
    struct stat info;
    int status = lexfs_stat(daemon_of(request)->store, number, &info);
    reply_attributes(request, status, &info);
}

static void read_link(fuse_req_t request, fuse_ino_t number) {
    AUTO_FREE char *target = NULL;
    int status = 0;
    if (is_virtual(number))
        target = xstrdup(node_of(request, number)->text);
    else
        status = lexfs_read_link(daemon_of(request)->store, number, &target);
    if (status == 0 && strlen(target) >= PATH_MAX)
        status = -ENAMETOOLONG;
    if (status < 0)
        reply_status(request, status);
    else
        fuse_reply_readlink(request, target);
}

void add_inode_operations(struct fuse_lowlevel_ops *operations) {
    operations->lookup = look_up;
    operations->forget = forget;
    operations->getattr = get_attributes;
    operations->readlink = read_link;
}
