/* Search folders, without FUSE: what names they have, and what they list. Thread-safe. */
#pragma once

#include "fs/folders/editions.h"
#include "fs/folders/error_log.h"
#include "fs/folders/listing.h"
#include "fs/folders/nodes.h"
#include "fs/public/folder_path.h"
#include "fs/search/caller.h"

#define HELP_NAME ".help"
#define ERRORS_NAME ".errors"
#define SKIPPED_NAME ".skipped"

enum { RECENT_LISTINGS = 8 };

/* Kept so that `ls -l`, which looks up every link, does not search again for each. */
struct recent_listing {
    struct node *folder; /* with a reference */
    struct lexfs_caller caller;
    struct listing *listing;
};

struct search_folders {
    struct lexfs_store *store;
    const char *name; /* usually ".search" */
    const struct lexfs_options *options;
    struct node_table nodes;
    struct error_log errors;
    struct editions editions;
    pthread_mutex_t lock; /* guards the rest */
    struct recent_listing recent[RECENT_LISTINGS];
    size_t oldest;
    uint64_t seen_version;
    struct timespec seen_at;
};

/* Who is asking, and whether they still want to know. */
struct client {
    struct lexfs_caller caller;
    struct lexfs_cancel cancel;
};

/* The folders borrow the store, the name and the options. */
void folders_open(struct search_folders *folders, struct lexfs_store *store, const char *name,
                  const struct lexfs_options *options);
void folders_close(struct search_folders *folders);

/* Gives the node with a new reference. Only the name of a link can cause a search. */
int folders_lookup(struct search_folders *folders, struct node *parent, const char *name,
                   const struct client *client, struct node **node);

/* The search that a results folder, or its .best, stands for. Free its array of queries. */
struct lexfs_search_request folders_request(const struct search_folders *folders,
                                            const struct node *folder, const struct client *client);

/* Runs that search. */
int folders_search(struct search_folders *folders, const struct node *folder,
                   const struct client *client, struct lexfs_results **results);

/* Returns true, with its number of matches, if that takes no search. */
bool folders_count(struct search_folders *folders, const struct node *folder,
                   const struct client *client, uint64_t *count);

/* The report in the file of this name in a results folder, or NULL. */
const enum lexfs_report_kind *folders_report_named(const char *name);

/* What such a folder holds now. */
int folders_list(struct search_folders *folders, struct node *folder, const struct client *client,
                 struct listing **listing);

/* Replaces `target` with where a link of a results folder leads. */
const char *folders_link_target(const struct node *folder, const struct link *link,
                                struct buffer *target);

/* When the store was first seen as it is now. */
struct timespec folders_change_time(struct search_folders *folders);

/* A file gets its size from edition_stat. */
int folders_stat(struct search_folders *folders, const struct node *node, struct stat *info);
