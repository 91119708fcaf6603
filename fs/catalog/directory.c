#include "fs/catalog/directory.h"

bool name_is_valid(struct bytes name) {
    return name.length && name.length <= ENTRY_NAME_MAX && !memchr(name.data, '/', name.length) &&
           !memchr(name.data, 0, name.length) && !bytes_equal(name, bytes_of(".")) &&
           !bytes_equal(name, bytes_of(".."));
}

bool directory_is_well_formed(const struct inode *directory) {
    for (size_t i = 0; i < directory_size(directory); i++) {
        const struct directory_entry *entry = &directory_entries(directory)[i];
        if (entry->inode <= ROOT_INODE || !entry->name_length ||
            (size_t)entry->name_offset + entry->name_length >
                directory->parts[INODE_NAMES].length ||
            !name_is_valid(directory_name(directory, i)) ||
            (i &&
             bytes_compare(directory_name(directory, i - 1), directory_name(directory, i)) >= 0))
            return false;
    }
    return directory->parts[INODE_DATA].length % sizeof(struct directory_entry) == 0;
}

static size_t place_of(const struct inode *directory, struct bytes name) {
    return PARTITION_POINT(directory_size(directory),
                           bytes_compare(directory_name(directory, at), name) < 0);
}

uint64_t directory_find(const struct inode *directory, struct bytes name) {
    size_t index = place_of(directory, name);
    bool found =
        index < directory_size(directory) && bytes_equal(directory_name(directory, index), name);
    return found ? directory_entries(directory)[index].inode : 0;
}

static struct pair link_to(const struct inode *directory, struct bytes name) {
    return (struct pair){name, {(const uint8_t *)&directory->attributes.number, sizeof(uint64_t)}};
}

void directory_link(struct inode *directory, struct bytes name, struct inode *child) {
    struct buffer *entries = &directory->parts[INODE_DATA];
    struct directory_entry entry = {.inode = child->attributes.number,
                                    .name_offset = (uint32_t)directory->parts[INODE_NAMES].length,
                                    .name_length = (uint8_t)name.length,
                                    .type = (uint8_t)(child->attributes.mode >> TYPE_SHIFT)};
    size_t offset = place_of(directory, name) * sizeof entry;
    buffer_reserve(entries, sizeof entry);
    memmove(entries->data + offset + sizeof entry, entries->data + offset,
            entries->length - offset);
    memcpy(entries->data + offset, &entry, sizeof entry);
    entries->length += sizeof entry;
    buffer_append(&directory->parts[INODE_NAMES], name.data, name.length);

    pair_append(&child->parts[INODE_LINKS], link_to(directory, name));
    child->attributes.links++;
    if (inode_is_directory(child)) {
        child->attributes.links++;     /* its "." */
        directory->attributes.links++; /* its ".." */
    }
}

void directory_unlink(struct inode *directory, struct bytes name, struct inode *child) {
    struct buffer *entries = &directory->parts[INODE_DATA];
    size_t size = sizeof(struct directory_entry);
    size_t offset = place_of(directory, name) * size;
    entries->length -= size;
    memmove(entries->data + offset, entries->data + offset + size, entries->length - offset);

    pair_remove(&child->parts[INODE_LINKS], link_to(directory, name));
    child->attributes.links--;
    if (inode_is_directory(child)) {
        child->attributes.links--;
        directory->attributes.links--;
    }
}
