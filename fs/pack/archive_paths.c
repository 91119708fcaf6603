#include "fs/pack/archive_paths.h"

bool clean_path(const char *path, struct buffer *clean) {
    bool climbs = false;
    clean->length = 0;
    while (*path) {
        struct bytes name = {(const uint8_t *)path, strcspn(path, "/")};
        path += name.length;
        if (*path == '/')
            path++;
        bool is_parent = bytes_equal(name, bytes_of(".."));
        if (is_parent)
            climbs = true;
        if (name.length && !is_parent && !bytes_equal(name, bytes_of("."))) {
            buffer_puts(clean, clean->length ? "/" : "");
            buffer_append(clean, name.data, name.length);
        }
    }
    buffer_string(clean);
    return climbs;
}

static struct inode *inode_numbered(const struct packer *packer, uint64_t number) {
    return number ? map_pointer(&packer->catalog.changed, number) : NULL;
}

static int place_name(const struct packer *packer, struct bytes name, bool is_directory,
                      bool may_replace, struct place *place) {
    for (size_t length = name.length; length <= ENTRY_NAME_MAX; length++) {
        memset(mempcpy(place->name, name.data, name.length), '~', length - name.length);
        place->name[length] = 0;
        place->occupant =
            inode_numbered(packer, directory_find(place->directory, bytes_of(place->name)));
        if (!place->occupant ||
            (inode_is_directory(place->occupant) == is_directory && (is_directory || may_replace)))
            return 0;
    }
    return fail(ENAMETOOLONG, "a name in it is longer than %d bytes", ENTRY_NAME_MAX);
}

int place_path(struct packer *packer, const char *path, bool is_directory, bool may_replace,
               struct place *place) {
    *place = (struct place){.occupant = inode_numbered(packer, ROOT_INODE)};
    for (const char *rest = path; *rest;) {
        struct bytes name = {(const uint8_t *)rest, strcspn(rest, "/")};
        bool is_last = !rest[name.length];
        rest += is_last ? name.length : name.length + 1;
        place->directory = place->occupant;
        int status = place_name(packer, name, is_directory || !is_last, may_replace, place);
        if (status < 0)
            return status;
        if (!is_last && !place->occupant) {
            place->occupant = packer_new_directory(packer);
            packer_link(packer, place->directory, place->name, place->occupant, path);
        }
        if (strlen(place->name) != name.length)
            log_warning(packer->context,
                        "warning: %s clashes with an earlier entry; storing %.*s as %s", path,
                        (int)name.length, name.data, place->name);
    }
    return 0;
}
