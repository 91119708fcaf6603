#include "fs/catalog/checkpoint_writer.h"

#include "codec/base/compress.h"
#include "codec/base/sealed_writer.h"

enum { COMPRESSION_LEVEL = 1 };

struct checkpoint_draft {
    struct catalog *catalog;
    struct sealed_writer *writer;
    VECTOR(struct group_row) rows;
    struct buffer plain, compressed;
    struct buffer summaries; /* of the groups so far */
    struct sealed_pages old_groups, old_summaries;
};

static void append_inode(struct buffer *out, const struct inode *inode) {
    buffer_append(out, &inode->attributes, sizeof inode->attributes);
    for (int part = 0; part < INODE_PARTS; part++) {
        uint32_t length = (uint32_t)inode->parts[part].length;
        if (part == 0 && inode->second)
            length |= HAS_SECOND_TEXTS;
        buffer_append(out, &length, sizeof length);
    }
    for (int part = 0; part < INODE_PARTS; part++) {
        buffer_append(out, inode->parts[part].data, inode->parts[part].length);
        buffer_fill(out, 0, -out->length % 8);
    }
    if (inode->second)
        second_texts_append(inode->second, out);
}

static void add_group(struct checkpoint_draft *draft, uint64_t group, struct bytes frame,
                      size_t size, const struct text_summary summaries[GROUP_INODES]) {
    buffer_append(&draft->summaries, summaries, GROUP_INODES * sizeof *summaries);
    uint64_t offset = sealed_append(draft->writer, frame.data, frame.length);
    vector_push(&draft->rows, (struct group_row){.group = group,
                                                 .offset = offset,
                                                 .stored = (uint32_t)frame.length,
                                                 .size = (uint32_t)size});
}

static int write_group(struct checkpoint_draft *draft, uint64_t group) {
    draft->plain.length = draft->compressed.length = 0;
    struct text_summary summaries[GROUP_INODES];
    for (uint64_t number = group * GROUP_INODES; number < (group + 1) * GROUP_INODES; number++) {
        struct inode *changed = map_pointer(&draft->catalog->changed, number);
        if (changed && inode_is_directory(changed))
            directory_tidy(changed);
        const struct inode *inode;
        int status = catalog_get(draft->catalog, number, &inode);
        summaries[number % GROUP_INODES] = text_summary_of(status == 0 ? inode : NULL);
        if (status == 0)
            append_inode(&draft->plain, inode);
        else if (status != -ENOENT)
            return status;
    }
    if (draft->plain.length > INT32_MAX)
        return fail(EFBIG, "cannot write the catalog: a directory or file has too many entries");
    if (draft->plain.length) {
        compress_append(&draft->compressed, buffer_bytes(&draft->plain), COMPRESSION_LEVEL);
        add_group(draft, group, buffer_bytes(&draft->compressed), draft->plain.length, summaries);
    }
    return 0;
}

static int copy_group(struct checkpoint_draft *draft, const struct group_row *row) {
    const uint8_t *frame = sealed_fetch(&draft->old_groups, draft->catalog->checkpoint->file,
                                        CHECKPOINT_GROUPS, row->offset, row->stored);
    if (!frame)
        return -EIO;
    const struct checkpoint *old = draft->catalog->checkpoint;
    struct text_summary summaries[GROUP_INODES];
    checkpoint_summaries(old, (size_t)(row - old->rows), &draft->old_summaries, summaries);
    add_group(draft, row->group, (struct bytes){frame, row->stored}, row->size, summaries);
    return 0;
}

static int write_groups(struct checkpoint_draft *draft, const u64_vector *changed) {
    const struct checkpoint *old = draft->catalog->checkpoint;
    size_t old_count = old ? old->group_count : 0;
    int status = 0;
    sealed_begin(draft->writer, CHECKPOINT_GROUPS);
    for (size_t row = 0, next = 0; status == 0 && (row < old_count || next < changed->count);) {
        uint64_t group = next < changed->count ? changed->items[next] / GROUP_INODES : UINT64_MAX;
        if (row < old_count && old->rows[row].group < group) {
            status = copy_group(draft, &old->rows[row++]);
            continue;
        }
        status = write_group(draft, group);
        if (row < old_count && old->rows[row].group == group)
            row++; /* the new group replaces it */
        while (next < changed->count && changed->items[next] / GROUP_INODES == group)
            next++;
    }
    sealed_append(draft->writer, draft->summaries.data, draft->summaries.length);
    sealed_put(draft->writer, CHECKPOINT_GROUP_ROWS, draft->rows.items,
               draft->rows.count * sizeof *draft->rows.items);
    return status;
}

static int write_placements(struct checkpoint_draft *draft, const u64_vector *changed) {
    const struct catalog *catalog = draft->catalog;
    struct placement_list old = {0};
    if (catalog->checkpoint && checkpoint_placements(catalog->checkpoint, &old) < 0)
        return -EIO;
    placement_vector fresh = {0};
    vector_each (number, changed) {
        const struct inode *inode = map_pointer(&catalog->changed, *number);
        if (inode && !inode->attributes.is_unsettled)
            placements_add(&fresh, inode, LAYER_OWN);
    }
    placements_sort(&fresh);

    sealed_begin(draft->writer, CHECKPOINT_PLACEMENTS);
    for (size_t i = 0, next = 0; i < old.count || next < fresh.count;) {
        if (i == old.count ||
            (next < fresh.count && placement_compare(&fresh.items[next], &old.items[i]) < 0))
            sealed_append(draft->writer, &fresh.items[next++], sizeof *fresh.items);
        else if (!map_find(&catalog->changed, old.items[i++].document))
            sealed_append(draft->writer, &old.items[i - 1], sizeof *old.items);
    }
    vector_free(&fresh);
    return 0;
}

static void write_pending(struct checkpoint_draft *draft, const u64_vector *changed) {
    sealed_begin(draft->writer, CHECKPOINT_PENDING);
    vector_each (number, changed) {
        const struct inode *inode = map_pointer(&draft->catalog->changed, *number);
        if (inode && inode_is_pending(inode))
            sealed_append(draft->writer, number, sizeof *number);
    }
}

int checkpoint_write(struct catalog *catalog, const source_rows *sources, int directory,
                     struct checkpoint **checkpoint) {
    u64_vector changed = {0};
    for (struct map_slot *slot = NULL; (slot = map_next(&catalog->changed, slot));)
        vector_push(&changed, slot->key);
    vector_sort(&changed, compare_u64);

    struct checkpoint_draft draft = {
        .catalog = catalog,
        .writer = sealed_create(&(struct store_dir){directory, 0}, CATALOG_NAME)};
    sealed_put(draft.writer, CHECKPOINT_HEADER, &catalog->header, sizeof catalog->header);
    sealed_put(draft.writer, CHECKPOINT_SOURCES, sources->items,
               sources->count * sizeof *sources->items);
    int status = write_groups(&draft, &changed);
    if (status == 0)
        status = write_placements(&draft, &changed);
    write_pending(&draft, &changed);
    vector_free(&changed);
    vector_free(&draft.rows);
    buffer_free(&draft.plain);
    sealed_pages_free(&draft.old_groups);
    sealed_pages_free(&draft.old_summaries);
    buffer_free(&draft.summaries);
    buffer_free(&draft.compressed);
    if (status < 0) {
        sealed_abandon(draft.writer);
        return status;
    }
    struct sealed *file;
    status = sealed_finish(draft.writer, &file);
    return status < 0 ? status : checkpoint_open(file, checkpoint);
}
