/* A store at one moment, with its text as a corpus whose documents are inode numbers. A view never
 * changes, so a search can hold it for as long as it likes and hold nothing up. */
#pragma once

#include "fs/store/batches.h"
#include "fs/store/store.h"
#include "index/corpus/corpus.h"

struct view {
    struct corpus corpus;
    refcount references;
    struct store_snapshot stored; /* what it was built from */
    double built_at, build_seconds;
    uint64_t new_bytes;   /* written since the view that it was built on, or in all */
    struct catalog files; /* with no orphans, and nothing unsettled */
    batch_vector batches;
    placement_vector recent;
    u64_vector damaged; /* files whose new text could not be read */
    struct sources *sources;
    struct text_rules rules;
};

/* The view has every change that has returned. Any thread may use and release it, before the store
 * is closed. This and the next three must be called without `lexfs_store.lock`. */
int view_acquire(struct lexfs_store *store, struct view **view);

/* Brings the store's latest view up to date, or after a failure leaves it as it was. The caller
 * holds `view_lock`. */
int view_renew(struct lexfs_store *store);

/* Takes over a view, or NULL, for the views of a checkpoint to build on once the store has it. */
void view_offer_next(struct lexfs_store *store, struct view *view);

/* For when the store has taken a new checkpoint. Drops its own hold on a view of the old one, and
 * so on files that have been deleted. */
void view_move_on(struct lexfs_store *store);

/* Takes over the snapshot. Keeps what it can of `previous`, which may be NULL. */
int view_build(const struct lexfs_store *store, struct store_snapshot stored,
               const struct view *previous, struct view **view);
void view_release(struct view *view);

/* True for a file whose new text could not be read. */
bool view_is_damaged(const struct view *view, uint64_t number);

/* The inode as the view has it. */
int view_inode(const struct view *view, uint64_t number, const struct inode **inode);
