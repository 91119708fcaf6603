#include "fs/catalog/text_summary.h"

#include "codec/base/bits.h"
#include "fs/catalog/catalog.h"
#include "fs/catalog/encodings.h"

/* In a container, a visible text stands for only some of the members. */
static uint64_t text_length(const struct inode *file) {
    enum layer layer = inode_layer(file, LAYER_READ)      ? LAYER_READ
                       : inode_layer(file, LAYER_VISIBLE) ? LAYER_VISIBLE
                                                          : LAYER_OWN;
    struct extent_list extents = layer_extents(file, layer);
    uint64_t length = 0;
    for (const struct extent *at = extents.items; at && at < extents.items + extents.count; at++)
        if (at->type == EXTENT_CODES)
            length += charset_is_wide(at->charset) ? at->length / 2 : at->length;
    return length;
}

struct text_summary text_summary_of(const struct inode *inode) {
    if (!inode || !inode_is_file(inode) || !inode->attributes.links)
        return (struct text_summary){.searching = NOT_A_FILE};
    if (!file_is_searched(inode))
        return (struct text_summary){.searching = NOT_SEARCHED};
    bool lacks_some =
        (inode->second && inode->second->note.length) || file_encoding_is_unsure(inode);
    uint64_t length = text_length(inode);
    return (struct text_summary){.length = MIN(length, TEXT_LENGTH_MAX) & TEXT_LENGTH_MAX,
                                 .searching = lacks_some ? SEARCHED_IN_PART : SEARCHED_IN_FULL};
}

static bool is_wanted(struct text_summary summary, enum searching at_most) {
    return summary.searching <= at_most && summary.searching != NOT_A_FILE;
}

void visit_text_summaries(const struct catalog *catalog, const uint64_t *files,
                          enum searching at_most, summary_visitor visit, void *opaque) {
    const struct checkpoint *checkpoint = catalog->checkpoint;
    uint64_t limit = catalog_number_limit(catalog);
    AUTO_PAGES struct sealed_pages pages = {0};
    for (size_t index = 0; index < checkpoint->group_count; index++) {
        uint64_t first = checkpoint->rows[index].group * GROUP_INODES;
        if (first >= limit || (files && !files[first / GROUP_INODES]))
            continue;
        struct text_summary summaries[GROUP_INODES];
        checkpoint_summaries(checkpoint, index, &pages, summaries);
        for (uint64_t file = first; file < MIN(first + GROUP_INODES, limit); file++)
            if (is_wanted(summaries[file - first], at_most) &&
                (!files || bitmap_test(files, file)) && !map_find(&catalog->changed, file))
                visit(opaque, file, summaries[file - first]);
    }
    for (struct map_slot *slot = NULL; (slot = map_next(&catalog->changed, slot));) {
        struct text_summary summary = text_summary_of(slot->pointer);
        if (is_wanted(summary, at_most) && (!files || bitmap_test(files, slot->key)))
            visit(opaque, slot->key, summary);
    }
}
