/* Follows a path in a store that is not mounted, through search folders as a mount would have them.
 * That makes a saved query, which is a symbolic link into one, work there too. The rules at the top
 * of lexfs.h hold here as well. */
#pragma once

#include "fs/public/lexfs.h"

#define LEXFS_BEST_NAME ".best"

enum { LEXFS_BEST_FILES = 100 }; /* in that folder */

/* Whether an inode number in a mount is that of a search folder, or of something in one. */
bool lexfs_is_virtual_inode(uint64_t inode);

enum lexfs_path_end {
    LEXFS_AT_FILE, /* a real one, of any type */
    LEXFS_AT_SEARCH_FOLDER,
    LEXFS_AT_RESULTS, /* a results folder, or its .best */
    LEXFS_AT_REPORT,  /* or another file of a search folder */
};

struct lexfs_path {
    enum lexfs_path_end end;
    /* The real file; or else the directory that is searched. */
    struct stat info;
    char *plain; /* as lexfs_resolve gives it */
    /* For results, the search that gives them. */
    struct lexfs_search_request search;
};

int lexfs_path_open(struct lexfs_store *store, const char *path, struct lexfs_path **followed);
void lexfs_path_close(struct lexfs_path *followed);

/* Gives `write` the text of a report. Anything but zero from it ends the work, and is its result.
 */
int lexfs_path_read_report(struct lexfs_path *followed,
                           int (*write)(void *opaque, const char *text, size_t length),
                           void *opaque);
