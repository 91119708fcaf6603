#include "fs/write/merge.h"

#include <assert.h>

#include "fs/catalog/overlay.h"

int merge_reencoded(struct merge *merge, struct reencoding *reencoding) {
    merge->encoded = catalog_share(&merge->frozen);
    vector_each (file, &reencoding->files) {
        struct inode *inode;
        int status = catalog_edit(&merge->encoded, file->number, &inode);
        if (status < 0)
            return status;
        inode_set_form(inode, file->form);
        inode_set_extents(inode, (struct extent_list){file->extents.items, file->extents.count});
        inode_set_second(inode, file->second);
        file->second = NULL;
        if (!file->is_damaged && !file->is_unread)
            inode->attributes.is_unsettled = false;
    }
    return 0;
}

static struct inode *with_new_extents(const struct merge *merge, uint64_t number,
                                      struct inode *inode) {
    const struct inode *encoded = map_pointer(&merge->encoded.changed, number);
    if (!inode || !encoded || !inode_is_file(inode))
        return inode_share(inode);
    const struct inode *before;
    int status = catalog_get(&merge->frozen, number, &before);
    assert(status == 0); /* merge_reencoded has unpacked it */
    return overlay_changes(inode, before, encoded);
}

void merge_later_changes(const struct merge *merge, const struct catalog *live,
                         struct catalog *next) {
    next->header.next_inode = live->header.next_inode;
    next->header.inode_count = live->header.inode_count;
    for (struct map_slot *slot = NULL; (slot = map_next(&live->changed, slot));) {
        const struct map_slot *earlier = map_find(&merge->snapshot.changed, slot->key);
        if (!earlier || earlier->pointer != slot->pointer)
            catalog_put(next, slot->key, with_new_extents(merge, slot->key, slot->pointer));
    }
}

void merge_close(struct merge *merge) {
    catalog_close(&merge->snapshot);
    catalog_close(&merge->frozen);
    catalog_close(&merge->encoded);
}
