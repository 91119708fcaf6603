/* Changes to the entries of directories. */
#include "fs/catalog/acl.h"
#include "fs/catalog/change_steps.h"

/* Leaves `*child` NULL if the name is free. */
static int edit_child(struct changing *changing, const struct inode *directory, struct bytes name,
                      struct inode **child) {
    if (!inode_is_directory(directory))
        return fail_plain(ENOTDIR);
    if (!name_is_valid(name))
        return fail_plain(EINVAL);
    if (!directory->attributes.links)
        return fail_plain(ENOENT);
    uint64_t number = directory_find(directory, name);
    const struct inode *existing;
    int status = number ? catalog_follow(changing->catalog, number, &existing) : 0;
    return number && status == 0 ? catalog_edit(changing->catalog, number, child) : status;
}

static int prepare_free_name(struct changing *changing) {
    int status = edit_child(changing, changing->inode, changing->change->name, &changing->child);
    return status == 0 && changing->child ? fail_plain(EEXIST) : status;
}

static int prepare_taken_name(struct changing *changing) {
    int status = edit_child(changing, changing->inode, changing->change->name, &changing->child);
    return status == 0 && !changing->child ? fail_plain(ENOENT) : status;
}

/* An inode for the change to create, whose parts still belong to the change. */
static int sketch(const struct change *change, struct inode *inode) {
    struct attributes given;
    int status = change_attributes(change, &given);
    if (status < 0)
        return status;
    size_t target = change->data.length - sizeof given;
    *inode = (struct inode){.attributes = {.size = target,
                                           .device = given.device,
                                           .mode = given.mode,
                                           .user = given.user,
                                           .group = given.group}};
    inode->parts[INODE_DATA] = (struct buffer){
        .data = (uint8_t *)change->data.data + sizeof given, .length = target, .capacity = 0};
    bool sound = (S_ISLNK(given.mode) || !target) && inode_is_well_formed(inode);
    return sound ? 0 : fail_plain(EINVAL);
}

static int prepare_create(struct changing *changing) {
    struct inode sketched;
    if (changing->catalog->header.next_inode >= INODE_LIMIT)
        return fail(EOVERFLOW, "the store has used all its inode numbers; pack its files anew");
    int status = sketch(changing->change, &sketched);
    return status < 0 ? status : prepare_free_name(changing);
}

static void add_name(struct changing *changing, struct inode *directory, struct bytes name,
                     struct inode *child) {
    directory_link(directory, name, child);
    stamp_modified(changing, directory);
    stamp_changed(changing, child);
    changing->outcome = child;
}

static void remove_name(struct changing *changing, struct inode *directory, struct bytes name,
                        struct inode *child) {
    directory_unlink(directory, name, child);
    stamp_modified(changing, directory);
    stamp_changed(changing, child);
}

static void finish_create(struct changing *changing) {
    struct inode sketched = {0};
    sketch(changing->change, &sketched);
    const struct attributes *parent = &changing->inode->attributes;
    if (parent->mode & S_ISGID) {
        sketched.attributes.group = parent->group;
        sketched.attributes.mode |= inode_is_directory(&sketched) ? S_ISGID : 0;
    }
    struct inode *child = catalog_create(changing->catalog, sketched.attributes);
    if (sketched.attributes.size)
        buffer_append(&child->parts[INODE_DATA], sketched.parts[INODE_DATA].data,
                      sketched.attributes.size);
    attributes_set_time(&child->attributes, TIME_ACCESS, changing->change->time);
    stamp_modified(changing, child);
    add_name(changing, changing->inode, changing->change->name, child);
}

static void finish_create_heir(struct changing *changing) {
    finish_create(changing);
    acl_inherit(changing->inode, changing->outcome);
}

static int prepare_link(struct changing *changing) {
    int status = catalog_edit(changing->catalog, changing->change->other, &changing->other);
    if (status < 0)
        return status;
    uint32_t links = changing->other->attributes.links;
    if (inode_is_directory(changing->other))
        return fail_plain(EPERM);
    if (links == 0 || links >= LINKS_MAX)
        return fail_plain(links ? EMLINK : ENOENT);
    return prepare_free_name(changing);
}

static void finish_link(struct changing *changing) {
    add_name(changing, changing->inode, changing->change->name, changing->other);
}

static int check_removable(const struct inode *inode, bool as_directory) {
    if (inode_is_directory(inode) != as_directory)
        return fail_plain(as_directory ? ENOTDIR : EISDIR);
    return as_directory && directory_size(inode) ? fail_plain(ENOTEMPTY) : 0;
}

static int prepare_unlink(struct changing *changing) {
    int status = prepare_taken_name(changing);
    return status < 0
               ? status
               : check_removable(changing->child, changing->change->flags & UNLINK_DIRECTORY);
}

static void finish_unlink(struct changing *changing) {
    remove_name(changing, changing->inode, changing->change->name, changing->child);
}

static int check_outside(const struct catalog *catalog, const struct inode *destination,
                         const struct inode *moved) {
    int status = 0;
    for (uint64_t steps = 0; status == 0 && inode_is_directory(moved); steps++) {
        if (destination == moved || steps > catalog->header.inode_count)
            return fail_plain(EINVAL);
        if (inode_parent(destination) == destination->attributes.number)
            break;
        status = catalog_follow(catalog, inode_parent(destination), &destination);
    }
    return status;
}

static int prepare_rename(struct changing *changing) {
    const struct change *change = changing->change;
    int status = prepare_taken_name(changing);
    if (status == 0)
        status = catalog_edit(changing->catalog, change->other, &changing->other);
    if (status == 0)
        status = edit_child(changing, changing->other, change->other_name, &changing->victim);
    if (status == 0)
        status = check_outside(changing->catalog, changing->other, changing->child);
    if (status < 0)
        return status;
    if (change->flags & RENAME_SWAPS)
        return changing->victim
                   ? check_outside(changing->catalog, changing->inode, changing->victim)
                   : fail_plain(ENOENT);
    if (changing->victim && change->flags & RENAME_KEEPS_TARGET)
        return fail_plain(EEXIST);
    bool replaces = changing->victim && changing->victim != changing->child;
    return replaces ? check_removable(changing->victim, inode_is_directory(changing->child)) : 0;
}

static void finish_rename(struct changing *changing) {
    const struct change *change = changing->change;
    if (changing->victim == changing->child)
        return;
    remove_name(changing, changing->inode, change->name, changing->child);
    if (changing->victim)
        remove_name(changing, changing->other, change->other_name, changing->victim);
    if (changing->victim && change->flags & RENAME_SWAPS)
        add_name(changing, changing->inode, change->name, changing->victim);
    add_name(changing, changing->other, change->other_name, changing->child);
}

const struct change_steps create_steps = {prepare_create, finish_create};
const struct change_steps create_heir_steps = {prepare_create, finish_create_heir};
const struct change_steps link_steps = {prepare_link, finish_link};
const struct change_steps unlink_steps = {prepare_unlink, finish_unlink};
const struct change_steps rename_steps = {prepare_rename, finish_rename};
