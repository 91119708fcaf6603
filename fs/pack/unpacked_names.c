#include "fs/pack/unpacked_names.h"

#include <limits.h>
#include <stdio.h>

bool unpacked_name(struct bytes name, char plain[ENTRY_NAME_MAX + 1]) {
    static const struct {
        const char *packed, *plain;
    } endings[] = {{".gz", ""},       {".zst", ""},     {".xz", ""},      {".bz2", ""},
                   {".lz4", ""},      {".dz", ""},      {".tgz", ".tar"}, {".txz", ".tar"},
                   {".tzst", ".tar"}, {".tbz2", ".tar"}};
    for (size_t i = 0; i < COUNT_OF(endings); i++) {
        if (!has_ending(name, (const char *[]){endings[i].packed, NULL}))
            continue;
        snprintf(plain, ENTRY_NAME_MAX + 1, "%.*s%s",
                 (int)(name.length - strlen(endings[i].packed)), (const char *)name.data,
                 endings[i].plain);
        return name_is_valid(bytes_of(plain));
    }
    return false;
}

static int rename_link(struct packer *packer, struct inode *file, struct pair link) {
    char plain[ENTRY_NAME_MAX + 1];
    if (!unpacked_name(link.name, plain))
        return 0;
    struct inode *directory;
    int status = catalog_edit(&packer->catalog, link_directory(link), &directory);
    if (status < 0)
        return status;
    size_t wanted = strlen(plain);
    for (size_t length = wanted; directory_find(directory, bytes_of(plain)); length++) {
        if (length == ENTRY_NAME_MAX)
            return 0;
        memcpy(plain + length, "~", 2);
    }
    if (strlen(plain) > wanted)
        log_warning(packer->context, "warning: %.*s is taken; storing what was in %.*s as %s",
                    (int)wanted, plain, (int)link.name.length, link.name.data, plain);
    packer_link(packer, directory, plain, file, plain);
    directory_unlink(directory, link.name, file);
    return 0;
}

/* A symbolic link that names a file which may be about to be renamed. */
struct follower {
    struct inode *link;
    uint64_t directory, file;
    size_t name_offset; /* in its target */
};

typedef VECTOR(struct follower) follower_vector;

/* Takes the target's names as they stand: a path through another link is left alone. */
static bool find_target(const struct catalog *catalog, struct follower *follower) {
    struct pair own_name;
    if (!pair_next(&follower->link->parts[INODE_LINKS], &(size_t){0}, &own_name))
        return false;
    const char *target = buffer_string(&follower->link->parts[INODE_DATA]);
    const struct inode *inode;
    int status = *target == '/' ? -EXDEV : catalog_get(catalog, link_directory(own_name), &inode);
    for (const char *rest = target; status == 0 && *rest; rest += strspn(rest, "/")) {
        struct bytes name = {(const uint8_t *)rest, strcspn(rest, "/")};
        follower->directory = inode->attributes.number;
        follower->name_offset = (size_t)(rest - target);
        rest += name.length;
        if (bytes_equal(name, bytes_of("..")))
            status = catalog_get(catalog, inode_parent(inode), &inode);
        else if (!bytes_equal(name, bytes_of(".")))
            status = catalog_lookup(catalog, follower->directory, name, &inode);
    }
    follower->file = status == 0 && inode_is_file(inode) ? inode->attributes.number : 0;
    return follower->file;
}

static follower_vector list_followers(const struct catalog *catalog) {
    follower_vector followers = {0};
    for (struct map_slot *slot = NULL; (slot = map_next(&catalog->changed, slot));) {
        struct follower follower = {.link = slot->pointer};
        if (follower.link && S_ISLNK(follower.link->attributes.mode) &&
            find_target(catalog, &follower))
            vector_push(&followers, follower);
    }
    return followers;
}

static void follow_rename(const struct catalog *catalog, struct follower follower) {
    struct buffer *target = &follower.link->parts[INODE_DATA];
    const struct inode *file;
    struct bytes name = {target->data + follower.name_offset,
                         target->length - follower.name_offset};
    if (catalog_lookup(catalog, follower.directory, name, &file) == 0 &&
        file->attributes.number == follower.file)
        return;
    if (catalog_get(catalog, follower.file, &file) < 0)
        return;
    struct pair link;
    for (size_t at = 0; pair_next(&file->parts[INODE_LINKS], &at, &link);) {
        if (link_directory(link) != follower.directory ||
            follower.name_offset + link.name.length >= PATH_MAX)
            continue;
        target->length = follower.name_offset;
        buffer_append(target, link.name.data, link.name.length);
        follower.link->attributes.size = target->length;
    }
}

static int rename_files(struct packer *packer) {
    int status = 0;
    vector_each (number, &packer->unpacked) {
        struct inode *file = map_pointer(&packer->catalog.changed, *number);
        if (!file) /* a later member of an archive has replaced it */
            continue;
        AUTO_BUFFER struct buffer links = {0};
        buffer_append(&links, file->parts[INODE_LINKS].data, file->parts[INODE_LINKS].length);
        struct pair link;
        for (size_t at = 0; status == 0 && pair_next(&links, &at, &link);)
            status = rename_link(packer, file, link);
    }
    return status;
}

int rename_unpacked(struct packer *packer) {
    if (!packer->unpacked.count)
        return 0;
    follower_vector followers = list_followers(&packer->catalog);
    int status = rename_files(packer);
    vector_each (follower, &followers)
        follow_rename(&packer->catalog, *follower);
    vector_free(&followers);
    return status;
}
