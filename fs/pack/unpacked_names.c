#include "fs/pack/unpacked_names.h"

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

int rename_unpacked(struct packer *packer) {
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
