#include "fs/write/cycle.h"

#include <assert.h>
#include <time.h>

#include "fs/catalog/checkpoint_writer.h"
#include "fs/catalog/tree.h"
#include "fs/store/view.h"
#include "fs/write/commit.h"
#include "fs/write/fresh_views.h"
#include "fs/write/merge.h"
#include "fs/write/policy.h"

/* Shorter than the lull that starts a cycle, so that such a cycle puts nothing off. */
#define STILL_WRITING_SECONDS 0.5

struct cycle {
    struct staging *staging;
    struct lexfs_store *store;
    const struct cycle_request *request;
    struct merge merge;
    struct sources *old_sources; /* of the snapshot */
    uint64_t written;            /* by then */
    uint32_t new_journal;        /* takes the changes that come after the snapshot */
    struct assessment assessment;
    u64_vector numbers; /* of the files to encode again */
    struct reencoding reencoding;
    struct destination destination;
    struct checkpoint_header header; /* as it will be */
};

/* Folds the changed inodes into a new checkpoint, in memory. Close `folded` after a failure too. */
static int fold(const struct catalog *catalog, const struct sources *sources,
                struct catalog *folded) {
    source_rows rows = sources_describe(sources);
    struct checkpoint *checkpoint;
    int status = checkpoint_write(catalog, &rows, -1, &checkpoint);
    vector_free(&rows);
    return status < 0 ? status : catalog_open(folded, checkpoint);
}

static int take_snapshot(struct cycle *cycle) {
    struct lexfs_store *store = cycle->store;
    store_reopen_files(store);
    staging_lock(cycle->staging);
    staging_rotate(cycle->staging);
    cycle->new_journal = cycle->staging->number;
    cycle->merge.snapshot = catalog_share(&store->catalog);
    cycle->old_sources = sources_share(store->sources);
    cycle->written = store->written;
    staging_unlock(cycle->staging);
    cycle->header = cycle->merge.snapshot.header;
    return fold(&cycle->merge.snapshot, cycle->old_sources, &cycle->merge.frozen);
}

static void want_file(struct cycle *cycle, struct map *seen, uint64_t number) {
    if (!map_insert(seen, number)->number++)
        vector_push(&cycle->numbers, number);
}

/* In the order of the tree, as pack lays them out. */
static int want_all_files(struct cycle *cycle, struct map *seen) {
    const struct inode *root;
    int status = catalog_follow(&cycle->merge.frozen, ROOT_INODE, &root);
    if (status < 0)
        return status;
    struct tree_walk walk;
    for (tree_start(&walk, &cycle->merge.frozen, root); status == 0 && tree_next(&walk);) {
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
    int status = checkpoint_placements(cycle->merge.frozen.checkpoint, &placements);
    if (status == 0 && cycle->reencoding.takes_everything)
        status = want_all_files(cycle, &seen);
    for (size_t i = 0; status == 0 && i < placements.count; i++)
        if (cycle->reencoding.takes_everything ||
            map_find(&cycle->assessment.to_reclaim, placements.items[i].source))
            want_file(cycle, &seen, placements.items[i].document);
    for (size_t i = 0; i < cycle->merge.frozen.checkpoint->pending_count; i++)
        want_file(cycle, &seen, cycle->merge.frozen.checkpoint->pending[i]);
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
    int status = assess_store(&cycle->merge.frozen, cycle->old_sources, request->room,
                              request->is_last_resort, &cycle->assessment);
    if (!request->reclaims)
        map_free(&cycle->assessment.to_reclaim);
    /* A compaction reads all, or fails for lack of room and leaves the store as it was. */
    cycle->reencoding =
        (struct reencoding){.from = cycle->old_sources,
                            .catalog = &cycle->merge.frozen,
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
        hold_room_for_catalog(&cycle->store->dir, cycle->merge.frozen.checkpoint);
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

/* The catalog to commit is that of the snapshot. All later changes are in the new journal, and
 * apply to the new extents as they did to the old. */
static int make_next_catalog(struct cycle *cycle, struct catalog *next) {
    int status = merge_reencoded(&cycle->merge, &cycle->reencoding);
    reencoding_free(&cycle->reencoding);
    sources_drop(cycle->destination.sources, &cycle->assessment.to_reclaim);
    cycle->header.journal = cycle->new_journal;
    cycle->header.journal_offset = 0;
    cycle->merge.encoded.header = cycle->header;
    return status < 0 ? status : fold(&cycle->merge.encoded, cycle->destination.sources, next);
}

/* Hands the new catalog and sources over to the store. Leaves the old catalog in their place, so
 * that it is freed without the lock. */
static void switch_over(struct cycle *cycle, struct catalog *next) {
    struct lexfs_store *store = cycle->store;
    struct sources *sources = cycle->destination.sources;
    cycle->destination.sources = NULL;
    staging_lock(cycle->staging);
    /* No other cycle has run since the snapshot, so all later changes are in one journal. */
    assert(cycle->staging->number == cycle->new_journal);
    if (cycle->staging->current)
        vector_push(&sources->journals, journal_share(cycle->staging->current));
    sources_release(store->sources);
    store->sources = sources;
    merge_later_changes(&cycle->merge, &store->catalog, next);
    struct catalog old = store->catalog;
    store->catalog = *next;
    *next = old;
    store->version++;
    staging_unlock(cycle->staging);
}

static int commit(struct cycle *cycle, const struct checkpoint *checkpoint) {
    const struct store_dir *dir = &cycle->store->dir;
    int status = commit_catalog(dir, checkpoint);
    if (status < 0)
        return status;
    staging_lock(cycle->staging);
    staging_retire(cycle->staging);
    staging_unlock(cycle->staging);
    return sweep_store(dir, checkpoint, cycle->new_journal, cycle->new_journal);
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

static int install(struct cycle *cycle, struct catalog *next, struct cycle_outcome *outcome) {
    struct checkpoint *checkpoint = checkpoint_share(next->checkpoint);
    struct sources *sources = sources_share(cycle->destination.sources);
    prepare_next_view(
        cycle->staging, &cycle->merge,
        &(struct store_snapshot){.catalog = *next, .sources = sources, .written = cycle->written});
    switch_over(cycle, next);
    view_move_on(cycle->store);
    vocabulary_shed_others(sources->vocabulary);
    int status = commit(cycle, checkpoint);
    if (status == 0)
        status = look_ahead(cycle, checkpoint, sources, outcome);
    sources_release(sources);
    checkpoint_release(checkpoint);
    return status;
}

static int finish(struct cycle *cycle, struct cycle_outcome *outcome) {
    note_unfinished(cycle, outcome);
    struct catalog next = {0};
    int status = make_next_catalog(cycle, &next);
    if (status == 0)
        status = install(cycle, &next, outcome);
    catalog_close(&next);
    return status;
}

/* Deletes what a failed cycle wrote, and keeps its message. Its ids stay used, in case that fails.
 */
static int discard(struct cycle *cycle, int status) {
    AUTO_FREE char *reason = xstrdup(error_text());
    struct lexfs_store *store = cycle->store;
    staging_lock(cycle->staging);
    uint32_t first = store->catalog.header.next_source;
    store->catalog.header.next_source = cycle->header.next_source;
    staging_unlock(cycle->staging);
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
        status = finish(&cycle, outcome);

    /* Once the store has taken the new sources, they must stay even if the commit failed. */
    if (status < 0 && cycle.destination.sources)
        status = discard(&cycle, status);

    sources_release(cycle.destination.sources);
    reencoding_free(&cycle.reencoding);
    vector_free(&cycle.numbers);
    assessment_free(&cycle.assessment);
    sources_release(cycle.old_sources);
    merge_close(&cycle.merge);
    return status;
}
