#include "fs/store/view.h"

#include <assert.h>

#include "codec/base/cpu.h"
#include "fs/store/view_text.h"

/* How long a view with unreadable files is reused, so that not every search builds one. */
#define RETRY_SECONDS 1.0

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

static void take_files(struct view *view) {
    view->files = catalog_share(&view->stored.catalog);
    view->corpus.document_limit = catalog_number_limit(&view->files);
    if (view->files.changed.count)
        view->corpus.superseded = bitmap_new(view->corpus.document_limit);
    for (struct map_slot *slot = NULL; (slot = map_next(&view->files.changed, slot));) {
        const struct inode *inode = slot->pointer;
        bitmap_set(view->corpus.superseded, slot->key);
        if (inode && !inode->attributes.links)
            catalog_put(&view->files, slot->key, NULL);
    }
}

/* A batch has no index, but a word that is not among its own spares it the scan. */
static void bound_ranks(struct view *view) {
    vector_each (placed, &view->corpus.segments) {
        const struct batch *batch = batch_of_source(&view->batches, placed->segment->id);
        if (batch) {
            placed->first_rank = batch->first_rank;
            placed->end_rank = batch->end_rank;
        }
    }
}

static int placements_of(const struct corpus *corpus, uint32_t segment, struct range range,
                         struct placement_list *placements) {
    const struct checkpoint *checkpoint = ((const struct view *)corpus)->files.checkpoint;
    return placement_table_find(checkpoint->placements, segment, range, placements);
}

static void place_segments(struct view *view) {
    for (struct map_slot *slot = NULL; (slot = map_next(&view->files.changed, slot));) {
        const struct inode *inode = slot->pointer;
        if (inode)
            placements_add(&view->recent, inode,
                           inode->attributes.content == CONTENT_BINARY ? LAYER_READ : LAYER_OWN);
    }
    placements_sort(&view->recent);
    struct placement_list recent = {view->recent.items, view->recent.count};
    vector_each (segment, &view->sources->segments)
        vector_push(&view->corpus.segments,
                    (struct placed_segment){.segment = *segment,
                                            .recent = placements_in(recent, (*segment)->id)});
    bound_ranks(view);
    view->corpus.vocabulary = view->sources->vocabulary;
    view->corpus.extents_of = extents_of;
    view->corpus.placements_of = placements_of;
}

/* A view's own words and sources are numbered on from the store's, and a cycle takes those
 * numbers. */
static bool can_build_on(const struct view *view, const struct store_snapshot *stored) {
    return view && view->stored.catalog.checkpoint == stored->catalog.checkpoint &&
           view->stored.sources->vocabulary == stored->sources->vocabulary;
}

int view_build(const struct lexfs_store *store, struct store_snapshot stored,
               const struct view *previous, struct view **out) {
    double start = clock_seconds();
    struct view *view = xcalloc(1, sizeof *view);
    view->stored = stored;
    view->rules = settings_text_rules(&stored.catalog.header.settings, store->legacy);
    view->corpus.has_first_word_rule = view->rules.has_first_word_rule;
    take_files(view);
    if (!can_build_on(previous, &stored))
        previous = NULL;
    view->new_bytes = stored.written - (previous ? previous->stored.written : 0);
    int status = view_encode_text(view, previous);
    if (status == 0)
        place_segments(view);
    view->built_at = clock_seconds();
    view->build_seconds = view->built_at - start;
    if (status < 0)
        view_release(view);
    else
        *out = view;
    return status;
}

int view_renew(struct lexfs_store *store) {
    store_lock_shared(store);
    struct store_snapshot stored = store_snapshot(store);
    store_unlock(store);
    store->viewed = stored.written;
    struct view *old = store->view;
    const struct view *previous = can_build_on(old, &stored) ? old : store->next_view;
    int status = view_build(store, stored, previous, &store->view);
    if (status == 0)
        view_release(old);
    return status;
}

/* A file that could not be read may have met a passing fault, so it gets another try. */
static bool is_outdated(const struct view *view, uint64_t wanted) {
    return !view || view->stored.version < wanted ||
           (view->damaged.count && clock_seconds() > view->built_at + RETRY_SECONDS);
}

int view_acquire(struct lexfs_store *store, struct view **view) {
    store_reopen_files(store);
    store->searched_at = clock_seconds();
    uint64_t wanted = store->version;
    pthread_mutex_lock(&store->view_lock);
    int status = is_outdated(store->view, wanted) ? view_renew(store) : 0;
    if (status == 0) {
        assert(store->view->stored.version >= wanted);
        *view = store->view;
        refcount_add(&store->view->references);
    }
    pthread_mutex_unlock(&store->view_lock);
    return status;
}

void view_offer_next(struct lexfs_store *store, struct view *view) {
    pthread_mutex_lock(&store->view_lock);
    assert(!store->next_view);
    store->next_view = view;
    pthread_mutex_unlock(&store->view_lock);
}

void view_move_on(struct lexfs_store *store) {
    pthread_mutex_lock(&store->view_lock);
    const struct checkpoint *checkpoint = store_lock_shared(store)->checkpoint;
    bool is_current = store->view && store->view->files.checkpoint == checkpoint;
    store_unlock(store);
    struct view *unwanted = is_current ? store->next_view : store->view;
    if (!is_current)
        store->view = store->next_view;
    store->next_view = NULL;
    pthread_mutex_unlock(&store->view_lock);
    view_release(unwanted);
}

void view_release(struct view *view) {
    if (!view || !refcount_drop(&view->references))
        return;
    vector_free(&view->corpus.segments);
    free(view->corpus.superseded);
    vector_free(&view->recent);
    vector_free(&view->damaged);
    vector_free(&view->batches);
    catalog_close(&view->files);
    store_snapshot_close(&view->stored);
    sources_release(view->sources);
    free(view);
}
