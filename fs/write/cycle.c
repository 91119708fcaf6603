#include "fs/write/cycle.h"

#include <assert.h>
#include <time.h>

#include "fs/catalog/checkpoint_writer.h"
#include "fs/catalog/tree.h"
#include "fs/store/view.h"
#include "fs/write/commit.h"
#include "fs/write/merge.h"
#include "fs/write/policy.h"

/* Shorter than the lull that starts a cycle, so that such a cycle puts nothing off. */
#define STILL_WRITING_SECONDS 0.5

struct cycle {
    struct staging *staging;
    struct lexfs_store *store;
    const struct cycle_request *request;
    struct catalog frozen; /* the snapshot, with `old_sources` */
    struct sources *old_sources;
    uint32_t new_journal; /* takes the changes that come after the snapshot */
    struct assessment assessment;
    u64_vector numbers; /* of the files to encode again */
    struct reencoding reencoding;
    struct destination destination;
    struct checkpoint_header header; /* as it will be */
};

/* Folds the changed inodes into a new checkpoint, in memory. The caller holds the lock. */
static int freeze(struct lexfs_store *store) {
    source_rows rows = sources_describe(store->sources);
    struct checkpoint *checkpoint;
    struct catalog folded;
    int status = checkpoint_write(&store->catalog, &rows, -1, &checkpoint);
    vector_free(&rows);
    if (status < 0)
        return status;
    status = catalog_open(&folded, checkpoint);
    catalog_close(status < 0 ? &folded : &store->catalog);
    if (status == 0)
        store->catalog = folded;
    return status;
}

static int take_snapshot(struct cycle *cycle) {
    struct lexfs_store *store = cycle->store;
    store_reopen_files(store);
    store_lock_exclusive(store);
    int status = freeze(store);
    staging_rotate(cycle->staging);
    cycle->new_journal = cycle->staging->number;
    cycle->old_sources = sources_share(store->sources);
    struct checkpoint *checkpoint = checkpoint_share(store->catalog.checkpoint);
    cycle->header = store->catalog.header;
    store_unlock(store);
    int opened = catalog_open(&cycle->frozen, checkpoint);
    return status < 0 ? status : opened;
}

static void want_file(struct cycle *cycle, struct map *seen, uint64_t number) {
    if (!map_insert(seen, number)->number++)
        vector_push(&cycle->numbers, number);
}

/* In the order of the tree, as pack lays them out. */
static int want_all_files(struct cycle *cycle, struct map *seen) {
    const struct inode *root;
    int status = catalog_follow(&cycle->frozen, ROOT_INODE, &root);
    if (status < 0)
        return status;
    struct tree_walk walk;
    for (tree_start(&walk, &cycle->frozen, root); status == 0 && tree_next(&walk);) {
        if (!walk.inode) {
            status = -EIO;
        } else if (inode_is_file(walk.inode)) {
            want_file(cycle, seen, walk.inode->attributes.number);
            cycle->reencoding.bytes_total += walk.inode->attributes.size;
        }
    }
    tree_end(&walk);
    return status;
}

static int list_files(struct cycle *cycle) {
    struct map seen = {0};
    struct placement_list placements = {0};
    int status = checkpoint_placements(cycle->frozen.checkpoint, &placements);
    if (status == 0 && cycle->reencoding.takes_everything)
        status = want_all_files(cycle, &seen);
    for (size_t i = 0; status == 0 && i < placements.count; i++)
        if (cycle->reencoding.takes_everything ||
            map_find(&cycle->assessment.to_reclaim, placements.items[i].source))
            want_file(cycle, &seen, placements.items[i].document);
    for (size_t i = 0; i < cycle->frozen.checkpoint->pending_count; i++)
        want_file(cycle, &seen, cycle->frozen.checkpoint->pending[i]);
    map_free(&seen);
    return status;
}

/* The old sources stay until the commit, so ranking needs room for a whole copy. It asks for twice
 * that, since the live bytes count neither indexes nor the vocabulary. */
static bool has_room_to_rank(const struct assessment *assessment, uint64_t room) {
    return assessment->live_bytes <= room / 2;
}

static bool should_rank(const struct cycle_request *request, const struct assessment *assessment) {
    if (request->ranking != RANK_IF_IT_PAYS)
        return request->ranking == RANK_ALWAYS;
    return assessment->ranking_pays && assessment->live_bytes <= request->ranking_limit &&
           has_room_to_rank(assessment, request->room);
}

static double time_of_day(void) {
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / NANOSECONDS;
}

static int choose_work(struct cycle *cycle) {
    const struct cycle_request *request = cycle->request;
    const struct assessment *assessment = &cycle->assessment;
    int status = assess_store(&cycle->frozen, cycle->old_sources, request->room,
                              request->is_last_resort, &cycle->assessment);
    if (!request->reclaims)
        map_free(&cycle->assessment.to_reclaim);
    /* A compaction reads all, or fails for lack of room and leaves the store as it was. */
    cycle->reencoding =
        (struct reencoding){.from = cycle->old_sources,
                            .catalog = &cycle->frozen,
                            .to_reclaim = &assessment->to_reclaim,
                            .takes_everything = should_rank(request, assessment),
                            .reconsiders = request->settings != NULL,
                            .text_room = request->settings ? UINT64_MAX : request->room,
                            .progress = request->progress};
    cycle->reencoding.cuts_afresh =
        request->settings && request->settings->word_rule != cycle->header.settings.word_rule;
    if (request->may_put_off_reading)
        cycle->reencoding.puts_off_since = time_of_day() - STILL_WRITING_SECONDS;
    return status < 0 ? status : list_files(cycle);
}

/* Keeps count of how far the text has moved from what the vocabulary was ranked for. */
static void account(struct cycle *cycle, uint32_t first_new_source) {
    const struct sources *sources = cycle->destination.sources;
    uint64_t written = 0;
    uint64_t moved = 0;
    vector_each (segment, &sources->segments)
        written += (*segment)->id >= first_new_source ? (*segment)->length : 0;
    vector_each (segment, &cycle->old_sources->segments) {
        const struct map_slot *live = map_find(&cycle->assessment.to_reclaim, (*segment)->id);
        moved += live ? live->number : 0;
    }
    struct checkpoint_header *header = &cycle->header;
    if (cycle->reencoding.takes_everything || !cycle->old_sources->vocabulary->size) {
        header->ranked_codes = written;
        header->ranked_parts = (uint32_t)sources->vocabulary->parts.count;
        header->added_codes = 0;
    } else {
        header->added_codes += written - MIN(written, moved);
    }
}

static int encode(struct cycle *cycle) {
    bool is_fresh = cycle->reencoding.takes_everything;
    uint32_t first = cycle->header.next_source;
    if (cycle->request->is_tight)
        hold_room_for_catalog(&cycle->store->dir, cycle->frozen.checkpoint);
    if (is_fresh && cycle->request->settings)
        cycle->header.settings = *cycle->request->settings;
    cycle->destination = (struct destination){
        .dir = cycle->store->dir,
        .sources = is_fresh ? sources_new(cycle->store->context) : sources_copy(cycle->old_sources),
        .next_source = &cycle->header.next_source,
        .rules = settings_text_rules(&cycle->header.settings, cycle->store->legacy),
        .encoding = cycle->header.settings.encoding,
        .style = cycle->header.settings.style,
        .workers = cycle->request->workers,
        .source_bytes = cycle->request->source_bytes,
        .reuse_words = true,
        .cancel = is_fresh ? cycle->request->ranking_cancel : (struct cancel){0}};
    int status = cycle->numbers.count
                     ? reencode_files(&cycle->reencoding, &cycle->numbers, &cycle->destination)
                     : 0;
    if (status == 0)
        account(cycle, first);
    return status;
}

/* Every inode is fetched before any is touched, so this happens in full or not at all. */
static int merge_files(struct cycle *cycle) {
    enum { FETCHING, MERGING };
    for (int pass = FETCHING; pass <= MERGING; pass++) {
        vector_each (file, &cycle->reencoding.files) {
            const struct inode *before;
            struct inode *current;
            int status = catalog_follow(&cycle->frozen, file->number, &before);
            if (status == 0)
                status = catalog_edit(&cycle->store->catalog, file->number, &current);
            if (status < 0 && status != -ENOENT)
                return status;
            if (status == 0 && pass == MERGING)
                merge_reencoded(current, before, file, cycle->new_journal);
        }
    }
    return 0;
}

static void spare_sources(struct cycle *cycle, struct extent_list extents) {
    for (size_t i = 0; i < extents.count; i++)
        if (extents.items[i].type != EXTENT_STAGED)
            map_remove(&cycle->assessment.to_reclaim, extents.items[i].source);
}

/* Notes the files that are not done with. The sources of a damaged one must stay. */
static void note_unfinished(struct cycle *cycle, struct cycle_outcome *outcome) {
    vector_each (file, &cycle->reencoding.files) {
        outcome->left_unread |= file->is_unread;
        if (!file->is_damaged)
            continue;
        outcome->met_damage = true;
        spare_sources(cycle, (struct extent_list){file->extents.items, file->extents.count});
        for (enum layer layer = LAYER_READ; file->second && layer < LAYERS; layer++)
            spare_sources(cycle, inode_extents(second_layer(file->second, layer)));
    }
}

/* Hands the new sources over to the store. The caller holds the lock. */
static void switch_sources(struct cycle *cycle) {
    struct lexfs_store *store = cycle->store;
    /* No other cycle has run since the snapshot, so all later changes are in one journal. */
    assert(cycle->staging->number == cycle->new_journal);
    struct journal *current = cycle->staging->current;
    struct sources *sources = cycle->destination.sources;
    cycle->destination.sources = NULL;
    sources_drop(sources, &cycle->assessment.to_reclaim);
    if (current)
        vector_push(&sources->journals, journal_share(current));
    sources_release(store->sources);
    store->sources = sources;
    vocabulary_shed_others(sources->vocabulary);

    struct checkpoint_header *header = &store->catalog.header;
    cycle->header.next_inode = header->next_inode;
    cycle->header.inode_count = header->inode_count;
    cycle->header.journal = cycle->new_journal;
    cycle->header.journal_offset = current ? current->length : 0;
    *header = cycle->header;
    store->version++;
}

/* The checkpoint may hold changes from `journal`, so that must be durable first. */
static int commit(struct cycle *cycle, const struct checkpoint *checkpoint,
                  struct journal *journal) {
    struct lexfs_store *store = cycle->store;
    int status = journal ? journal_sync(journal) : 0;
    if (status == 0)
        status = commit_catalog(&store->dir, checkpoint);
    if (status < 0)
        return status;
    store_lock_exclusive(store);
    staging_retire(cycle->staging);
    store_unlock(store);
    return sweep_store(&store->dir, checkpoint, cycle->new_journal, cycle->new_journal);
}

/* Tells the caller what another cycle would find to do. */
static int look_ahead(struct cycle *cycle, struct checkpoint *checkpoint,
                      const struct sources *sources, struct cycle_outcome *outcome) {
    struct catalog catalog;
    struct assessment assessment = {0};
    int status = catalog_open(&catalog, checkpoint_share(checkpoint));
    if (status == 0)
        status = assess_store(&catalog, sources, cycle->request->room,
                              cycle->request->is_last_resort, &assessment);
    outcome->more_to_reclaim = assessment.to_reclaim.count > 0;
    outcome->ranking_pays =
        assessment.ranking_pays && has_room_to_rank(&assessment, cycle->request->room);
    assessment_free(&assessment);
    catalog_close(&catalog);
    return status;
}

static int install(struct cycle *cycle, struct cycle_outcome *outcome) {
    struct lexfs_store *store = cycle->store;
    note_unfinished(cycle, outcome);
    store_lock_exclusive(store);
    int status = merge_files(cycle);
    reencoding_free(&cycle->reencoding);
    if (status == 0) {
        switch_sources(cycle);
        status = freeze(store);
    }
    struct checkpoint *checkpoint = checkpoint_share(store->catalog.checkpoint);
    struct sources *sources = sources_share(store->sources);
    struct journal *journal = journal_share(cycle->staging->current);
    store_unlock(store);

    view_forget(store);
    if (status == 0)
        status = commit(cycle, checkpoint, journal);
    if (status == 0)
        status = look_ahead(cycle, checkpoint, sources, outcome);
    journal_release(journal);
    sources_release(sources);
    checkpoint_release(checkpoint);
    return status;
}

/* Deletes what a failed cycle wrote, and keeps its message. Its ids stay used, in case that fails.
 */
static int discard(struct cycle *cycle, int status) {
    AUTO_FREE char *reason = xstrdup(error_text());
    struct lexfs_store *store = cycle->store;
    store_lock_exclusive(store);
    uint32_t first = store->catalog.header.next_source;
    store->catalog.header.next_source = cycle->header.next_source;
    store_unlock(store);
    sweep_sources_from(&store->dir, first);
    return fail(-status, "%s", reason);
}

int run_cycle(struct staging *staging, const struct cycle_request *request,
              struct cycle_outcome *outcome) {
    assert(!request->settings || request->ranking == RANK_ALWAYS);
    struct cycle cycle = {.staging = staging, .store = staging->store, .request = request};
    *outcome = (struct cycle_outcome){0};
    int status = take_snapshot(&cycle);
    if (status == 0)
        status = choose_work(&cycle);
    if (status == 0)
        status = encode(&cycle);
    if (status == 0)
        status = install(&cycle, outcome);

    /* Once the store has taken the new sources, they must stay even if the commit failed. */
    if (status < 0 && cycle.destination.sources)
        status = discard(&cycle, status);

    sources_release(cycle.destination.sources);
    reencoding_free(&cycle.reencoding);
    vector_free(&cycle.numbers);
    assessment_free(&cycle.assessment);
    sources_release(cycle.old_sources);
    catalog_close(&cycle.frozen);
    return status;
}
