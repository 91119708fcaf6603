#include "fs/store/view.h"

#include <assert.h>

#include "codec/base/cpu.h"
#include "fs/encode/reencode.h"

/* How long a view with unreadable files is reused, so that not every search builds one. */
#define RETRY_SECONDS 1.0

/* Of what is read inside files that upkeep has not come to yet. */
#define TEXT_IN_MEMORY_MAX (4096 * MIB)

int view_inode(const struct view *view, uint64_t number, const struct inode **inode) {
    return catalog_follow(&view->files, number, inode);
}

bool view_is_damaged(const struct view *view, uint64_t number) {
    vector_each (file, &view->damaged)
        if (*file == number)
            return true;
    return false;
}

static int extents_of(const struct corpus *corpus, uint64_t text, struct extent_list *extents) {
    const struct inode *inode;
    int status = view_inode((const struct view *)corpus, (uint32_t)text, &inode);
    if (status == 0)
        *extents = layer_extents(inode, (enum layer)(text >> TEXT_ID_SHIFT));
    return status;
}

/* Copies what can still change, and lists the files with text that is not yet encoded. */
static void take_snapshot(struct lexfs_store *store, struct view *view, u64_vector *unsettled) {
    const struct catalog *catalog = store_lock_shared(store);
    view->version = store->version;
    view->files = (struct catalog){.checkpoint = checkpoint_share(catalog->checkpoint),
                                   .header = catalog->header};
    view->sources = sources_share(store->sources);
    view->rules = settings_text_rules(&catalog->header.settings, store->legacy);
    view->corpus.has_first_word_rule = view->rules.has_first_word_rule;
    view->corpus.document_limit = catalog_number_limit(catalog);
    uint64_t *superseded = catalog->changed.count ? bitmap_new(view->corpus.document_limit) : NULL;
    view->corpus.superseded = superseded;
    for (struct map_slot *slot = NULL; superseded && (slot = map_next(&catalog->changed, slot));) {
        const struct inode *inode = slot->pointer;
        bitmap_set(superseded, slot->key);
        bool exists = inode && inode->attributes.links;
        map_insert(&view->files.changed, slot->key)->pointer = exists ? inode_copy(inode) : NULL;
        if (exists && inode->attributes.is_unsettled)
            vector_push(unsettled, slot->key);
    }
    store_unlock(store);
}

/* Staged text is encoded in memory, with words of its own, so that search only ever sees codes. */
static int encode_unsettled(struct view *view, const u64_vector *unsettled) {
    struct destination destination = {.dir = {-1, 0},
                                      .sources = sources_copy(view->sources),
                                      .next_source = &view->files.header.next_source,
                                      .rules = view->rules,
                                      .encoding = view->files.header.settings.encoding,
                                      .workers = cpu_count()};
    struct reencoding reencoding = {.from = view->sources,
                                    .catalog = &view->files,
                                    .skips_binary = true,
                                    .text_room = TEXT_IN_MEMORY_MAX};
    int status = reencode_files(&reencoding, unsettled, &destination);
    sources_release(view->sources);
    view->sources = destination.sources;
    vector_each (file, &reencoding.files) {
        struct inode *inode = map_pointer(&view->files.changed, file->number);
        assert(inode); /* take_snapshot copied every file that it listed */
        inode_set_form(inode, file->form);
        inode_set_second(inode, file->second);
        file->second = NULL;
        if (file->form.content != CONTENT_BINARY ||
            file->is_damaged) /* grep can read it as it is */
            inode_set_extents(inode,
                              (struct extent_list){file->extents.items, file->extents.count});
        if (file->is_damaged)
            vector_push(&view->damaged, file->number);
    }
    reencoding_free(&reencoding);
    return status;
}

static int place_segments(struct view *view) {
    struct placement_list in_checkpoint;
    if (checkpoint_placements(view->files.checkpoint, &in_checkpoint) < 0)
        return -EIO;
    for (struct map_slot *slot = NULL; (slot = map_next(&view->files.changed, slot));) {
        const struct inode *inode = slot->pointer;
        if (inode)
            placements_add(&view->recent, inode,
                           inode->attributes.content == CONTENT_BINARY ? LAYER_READ : LAYER_OWN);
    }
    placements_sort(&view->recent);
    struct placement_list recent = {view->recent.items, view->recent.count};
    vector_each (segment, &view->sources->segments)
        vector_push(
            &view->corpus.segments,
            (struct placed_segment){.segment = *segment,
                                    .in_checkpoint = placements_in(in_checkpoint, (*segment)->id),
                                    .recent = placements_in(recent, (*segment)->id)});
    view->corpus.vocabulary = view->sources->vocabulary;
    view->corpus.extents_of = extents_of;
    return 0;
}

static int build(struct lexfs_store *store, struct view **out) {
    struct view *view = xcalloc(1, sizeof *view);
    u64_vector unsettled = {0};
    take_snapshot(store, view, &unsettled);
    int status = unsettled.count ? encode_unsettled(view, &unsettled) : 0;
    vector_free(&unsettled);
    if (status == 0)
        status = place_segments(view);
    view->built_at = clock_seconds();
    if (status < 0)
        view_release(view);
    else
        *out = view;
    return status;
}

/* A file that could not be read may have met a passing fault, so it gets another try. */
static bool is_outdated(const struct view *view, uint64_t wanted) {
    return view->version < wanted ||
           (view->damaged.count && clock_seconds() > view->built_at + RETRY_SECONDS);
}

int view_acquire(struct lexfs_store *store, struct view **view) {
    store_reopen_files(store);
    uint64_t wanted = store->version;
    pthread_mutex_lock(&store->view_lock);
    if (store->view && is_outdated(store->view, wanted)) {
        view_release(store->view);
        store->view = NULL;
    }
    int status = store->view ? 0 : build(store, &store->view);
    if (status == 0) {
        assert(store->view->version >= wanted);
        *view = store->view;
        refcount_add(&store->view->references);
    }
    pthread_mutex_unlock(&store->view_lock);
    return status;
}

void view_forget(struct lexfs_store *store) {
    pthread_mutex_lock(&store->view_lock);
    view_release(store->view);
    store->view = NULL;
    pthread_mutex_unlock(&store->view_lock);
}

void view_release(struct view *view) {
    if (!view || !refcount_drop(&view->references))
        return;
    vector_free(&view->corpus.segments);
    free(view->corpus.superseded);
    vector_free(&view->recent);
    vector_free(&view->damaged);
    catalog_close(&view->files);
    sources_release(view->sources);
    free(view);
}
