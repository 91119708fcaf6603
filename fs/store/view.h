/* A store at one moment, with its text as a corpus whose documents are inode numbers. A view never
 * changes, so a search can hold it for as long as it likes and hold nothing up. */
#pragma once

#include "fs/store/store.h"
#include "index/corpus/corpus.h"

struct view {
    struct corpus corpus;
    refcount references;
    uint64_t version;
    double built_at;
    struct catalog files;
    placement_vector recent;
    u64_vector damaged; /* files whose new text could not be read */
    struct sources *sources;
    struct text_rules rules;
};

/* The view has every change that has returned. Any thread may use and release it, before the store
 * is closed. This and view_forget must be called without the store's lock. */
int view_acquire(struct lexfs_store *store, struct view **view);

/* Drops the store's own hold on its latest view, and so on files that have been deleted. */
void view_forget(struct lexfs_store *store);
void view_release(struct view *view);

/* True for a file whose new text could not be read. */
bool view_is_damaged(const struct view *view, uint64_t number);

/* The inode as the view has it. */
int view_inode(const struct view *view, uint64_t number, const struct inode **inode);
