#include "fs/catalog/checkpoint_writer.h"

#include "codec/base/sealed_writer.h"

struct checkpoint_draft {
    const struct catalog *catalog;
    struct sealed_writer *writer;
    VECTOR(struct group_row) rows;
    struct buffer frames;
    struct buffer summaries; /* of the groups so far */
    struct sealed_pages old_groups, old_summaries;
};

static void add_group(struct checkpoint_draft *draft, uint64_t group, struct bytes frame,
                      size_t names_stored, const struct text_summary summaries[GROUP_INODES]) {
    buffer_append(&draft->summaries, summaries, GROUP_INODES * sizeof *summaries);
    uint64_t offset = sealed_append(draft->writer, frame.data, frame.length);
    vector_push(&draft->rows, (struct group_row){.group = group,
                                                 .offset = offset,
                                                 .stored = (uint32_t)frame.length,
                                                 .names_stored = (uint32_t)names_stored});
}

static int write_group(struct checkpoint_draft *draft, uint64_t group) {
    const struct inode *inodes[GROUP_INODES] = {0};
    struct text_summary summaries[GROUP_INODES];
    bool is_empty = true;
    for (size_t i = 0; i < GROUP_INODES; i++) {
        const struct inode *inode;
        int status = catalog_get(draft->catalog, group * GROUP_INODES + i, &inode);
        if (status < 0 && status != -ENOENT)
            return status;
        inodes[i] = status == 0 ? inode : NULL;
        summaries[i] = text_summary_of(inodes[i]);
        is_empty &= !inodes[i];
    }
    if (is_empty)
        return 0;
    draft->frames.length = 0;
    size_t names_stored = group_write(inodes, &draft->frames);
    if (!names_stored)
        return fail(EFBIG, "cannot write the catalog: a directory or file has too many entries");
    add_group(draft, group, buffer_bytes(&draft->frames), names_stored, summaries);
    return 0;
}

static int copy_group(struct checkpoint_draft *draft, const struct group_row *row) {
    if (checkpoint_has_first_format(draft->catalog->checkpoint))
        return write_group(draft, row->group);
    const uint8_t *frame = sealed_fetch(&draft->old_groups, draft->catalog->checkpoint->file,
                                        CHECKPOINT_GROUPS, row->offset, row->stored);
    if (!frame)
        return -EIO;
    const struct checkpoint *old = draft->catalog->checkpoint;
    struct text_summary summaries[GROUP_INODES];
    checkpoint_summaries(old, (size_t)(row - old->rows), &draft->old_summaries, summaries);
    add_group(draft, row->group, (struct bytes){frame, row->stored}, row->names_stored, summaries);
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

    placement_vector all = {0};
    vector_reserve(&all, old.count + fresh.count);
    for (size_t i = 0, next = 0; i < old.count || next < fresh.count;) {
        if (i == old.count ||
            (next < fresh.count && placement_compare(&fresh.items[next], &old.items[i]) < 0))
            vector_push(&all, fresh.items[next++]);
        else if (!map_find(&catalog->changed, old.items[i++].document))
            vector_push(&all, old.items[i - 1]);
    }
    sealed_begin(draft->writer, CHECKPOINT_PLACEMENTS);
    placement_table_write((struct placement_list){all.items, all.count}, draft->writer);
    vector_free(&all);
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

int checkpoint_write(const struct catalog *catalog, const source_rows *sources, int directory,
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
    sealed_pages_free(&draft.old_groups);
    sealed_pages_free(&draft.old_summaries);
    buffer_free(&draft.summaries);
    buffer_free(&draft.frames);
    if (status < 0) {
        sealed_abandon(draft.writer);
        return status;
    }
    struct sealed *file;
    status = sealed_finish(draft.writer, &file);
    return status < 0 ? status : checkpoint_open(file, checkpoint);
}
