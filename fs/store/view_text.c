#include "fs/store/view_text.h"

#include "codec/base/cpu.h"
#include "fs/catalog/overlay.h"
#include "fs/encode/reencode.h"
#include "fs/store/short_cuts.h"

/* Of what is read inside files that upkeep has not come to yet. */
#define TEXT_IN_MEMORY_MAX (4096 * MIB)

/* A file as the view has it, or as the store had. The view must have it among the changed. */
static struct inode *own_file(const struct view *view, uint64_t number) {
    return map_pointer(&view->files.changed, number);
}

static const struct inode *stored_file(const struct view *view, uint64_t number) {
    return map_pointer(&view->stored.catalog.changed, number);
}

static u64_vector list_unsettled(const struct view *view) {
    u64_vector numbers = {0};
    for (struct map_slot *slot = NULL; (slot = map_next(&view->files.changed, slot));) {
        const struct inode *inode = slot->pointer;
        if (inode && inode->attributes.is_unsettled)
            vector_push(&numbers, slot->key);
    }
    return numbers;
}

/* The file is settled afterwards, unless it was written to. One that is damaged, or was cut
 * where it must not be, starts afresh. */
static void inherit_file(struct view *view, const struct view *previous, uint64_t number) {
    const struct inode *file = stored_file(view, number);
    const struct inode *before = stored_file(previous, number);
    struct inode *encoded = own_file(previous, number);
    if (!encoded || encoded == before || view_is_damaged(previous, number))
        return;
    struct inode *inherited =
        file == before ? inode_share(encoded) : overlay_changes(file, before, encoded);
    if (file != before && short_cuts_may_mislead(inherited, previous->batches.items[0].first_source,
                                                 file, view->stored.sources))
        inode_release(inherited);
    else
        catalog_put(&view->files, number, inherited);
}

static void inherit_sources(struct view *view, const struct view *previous) {
    struct sources *sources = view->sources;
    uint32_t first = previous->batches.items[0].first_source;
    vector_each (segment, &previous->sources->segments)
        if ((*segment)->id >= first)
            vector_push(&sources->segments, segment_share(*segment));
    vector_each (blob, &previous->sources->blobs)
        if (blob->id >= first)
            vector_push(&sources->blobs, (struct blob_file){blob->id, sealed_share(blob->file)});
    vocabulary_release(sources->vocabulary);
    sources->vocabulary = vocabulary_share(previous->sources->vocabulary);
    view->files.header.next_source = previous->files.header.next_source;
    vector_each (batch, &previous->batches)
        vector_push(&view->batches, *batch);
}

static void count_live_text(struct view *view, const u64_vector *numbers) {
    vector_each (batch, &view->batches)
        batch->live = 0;
    vector_each (number, numbers)
        batches_count_file(&view->batches, own_file(view, *number));
}

static uint64_t loose_bytes(const struct inode *file) {
    struct extent_list extents = inode_extents(file);
    uint64_t bytes = 0;
    for (size_t i = 0; i < extents.count; i++)
        if (extents.items[i].loose && extents.items[i].type != EXTENT_HOLE)
            bytes += extents.items[i].length;
    return bytes;
}

/* Takes the top batches off, and gives the first id of their sources; or the next, if all stay. */
static uint32_t drop_batches(struct view *view, const u64_vector *numbers) {
    uint64_t new_bytes = 0;
    vector_each (number, numbers)
        if (own_file(view, *number)->attributes.is_unsettled)
            new_bytes += loose_bytes(own_file(view, *number));
    count_live_text(view, numbers);
    size_t kept = batches_to_keep(&view->batches, new_bytes);
    uint32_t first = kept < view->batches.count ? view->batches.items[kept].first_source
                                                : view->files.header.next_source;
    view->batches.count = kept;
    return first;
}

/* Takes out the segments, blobs and words from an id on, and notes the ids of the first two. */
static void drop_sources(struct sources *sources, uint32_t first, struct map *dropped) {
    while (sources->segments.count && (*vector_last(&sources->segments))->id >= first) {
        struct segment *segment = sources->segments.items[--sources->segments.count];
        map_insert(dropped, segment->id);
        segment_release(segment);
    }
    while (sources->blobs.count && vector_last(&sources->blobs)->id >= first) {
        struct blob_file blob = sources->blobs.items[--sources->blobs.count];
        map_insert(dropped, blob.id);
        sealed_release(blob.file);
    }
    struct vocabulary *all = sources->vocabulary;
    size_t kept = PARTITION_POINT(all->parts.count, all->parts.items[at].id < first);
    if (kept < all->parts.count) {
        sources->vocabulary = vocabulary_copy_first(all, kept);
        vocabulary_release(all);
    }
}

/* In order of age, so that the files of one directory tend to lie together. */
static u64_vector files_to_encode(const struct view *view, const u64_vector *numbers,
                                  uint32_t first_dropped) {
    u64_vector chosen = {0};
    vector_each (number, numbers) {
        const struct inode *file = own_file(view, *number);
        if (file->attributes.is_unsettled || file_reaches_source(file, first_dropped))
            vector_push(&chosen, *number);
    }
    vector_sort(&chosen, compare_u64);
    return chosen;
}

static uint64_t room_for_text(const struct view *view) {
    uint64_t room = TEXT_IN_MEMORY_MAX;
    vector_each (batch, &view->batches)
        room -= MIN(room, batch->live);
    return room;
}

static int settle_file(struct view *view, struct reencoded_file *file) {
    struct inode *inode;
    int status = catalog_edit(&view->files, file->number, &inode);
    if (status < 0)
        return status;
    inode_set_form(inode, file->form);
    inode_set_second(inode, file->second);
    file->second = NULL;
    /* grep can read a binary file as it is. */
    inode_set_extents(inode, file->form.content == CONTENT_BINARY && !file->is_damaged
                                 ? inode_extents(stored_file(view, file->number))
                                 : (struct extent_list){file->extents.items, file->extents.count});
    inode->attributes.is_unsettled = false;
    if (file->is_damaged)
        vector_push(&view->damaged, file->number);
    return 0;
}

/* `from` still has the sources that were dropped. */
static int encode_files(struct view *view, const u64_vector *numbers, const struct sources *from,
                        const struct map *dropped) {
    struct destination destination = {.dir = {-1, 0},
                                      .sources = view->sources,
                                      .next_source = &view->files.header.next_source,
                                      .rules = view->rules,
                                      .encoding = view->files.header.settings.encoding,
                                      .workers = cpu_count()};
    struct reencoding reencoding = {.from = from,
                                    .catalog = &view->files,
                                    .originals = &view->stored.catalog.changed,
                                    .original_sources = view->stored.sources,
                                    .to_reclaim = dropped,
                                    .skips_binary = true,
                                    .expects_appends = true,
                                    .text_room = room_for_text(view)};
    int status = reencode_files(&reencoding, numbers, &destination);
    for (size_t i = 0; status == 0 && i < reencoding.files.count; i++)
        status = settle_file(view, &reencoding.files.items[i]);
    reencoding_free(&reencoding);
    return status;
}

/* `numbers` are the files that are unsettled in the store. */
static int add_batch(struct view *view, const u64_vector *numbers) {
    struct sources *from = sources_copy(view->sources);
    uint32_t first_dropped = drop_batches(view, numbers);
    struct map dropped = {0};
    drop_sources(view->sources, first_dropped, &dropped);
    u64_vector chosen = files_to_encode(view, numbers, first_dropped);
    vector_push(&view->batches, (struct batch){.first_source = view->files.header.next_source,
                                               .first_rank = view->sources->vocabulary->size});
    int status = encode_files(view, &chosen, from, &dropped);
    count_live_text(view, numbers);
    struct batch *batch = vector_last(&view->batches);
    batch->size = batch->live;
    batch->end_rank = view->sources->vocabulary->size;
    vector_free(&chosen);
    map_free(&dropped);
    sources_release(from);
    return status;
}

static bool has_new_text(const struct view *view, const u64_vector *numbers) {
    vector_each (number, numbers)
        if (own_file(view, *number)->attributes.is_unsettled)
            return true;
    return false;
}

int view_encode_text(struct view *view, const struct view *previous) {
    view->sources = sources_copy(view->stored.sources);
    u64_vector numbers = list_unsettled(view);
    if (previous && previous->batches.count) {
        inherit_sources(view, previous);
        vector_each (number, &numbers)
            inherit_file(view, previous, *number);
    }
    int status = has_new_text(view, &numbers) ? add_batch(view, &numbers) : 0;
    vector_free(&numbers);
    return status;
}
