/* How a program uses lexfs. The commands and the mount are two such programs.
 *
 * Errors. A function that can fail returns a negative errno, and lexfs_error() names the cause.
 * Nothing is printed. Running out of memory ends the process.
 *
 * Threads. A context and a store may be used from any number of threads at once. Any other handle
 * belongs to one thread at a time, unless it says otherwise.
 *
 * Lifetimes. Close a handle before the one that it came from. Closing or freeing NULL does nothing.
 * Strings and structures that a handle gives are its own, unless the caller is told to free them.
 *
 * Text. Names and paths are bytes, in no particular encoding, and so are the messages that quote
 * them. Escape them before they reach a terminal.
 *
 * Signals. While a store is open, lexfs handles SIGBUS, to survive a disk that fails. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/stat.h>

/* The calling thread's latest failure. */
const char *lexfs_error(void);

/* The newest format of store that this version reads, and the one that it writes. */
unsigned lexfs_format_version(void);

/* Lets long work ask, from any thread, whether to end with EINTR. Zero it for work that goes on. */
struct lexfs_cancel {
    bool (*requested)(void *opaque);
    void *opaque;
};

/* Contexts: the caches that stores share, and where their warnings go. */

struct lexfs_context;

struct lexfs_context *lexfs_context_new(void);
void lexfs_context_free(struct lexfs_context *context);

/* Warnings tell of trouble that did not stop the work, and may come from any thread. They are
 * dropped until this is called. No other thread may be using the context. */
void lexfs_context_set_log(struct lexfs_context *context,
                           void (*log)(void *opaque, const char *message), void *opaque);

/* Stores. One stays as it was when it was opened, whatever a writer does to it afterwards. */

struct lexfs_store;

enum lexfs_use {
    LEXFS_READ,
    LEXFS_SALVAGE, /* opens even if a journal is damaged, without the changes from there on */
};

int lexfs_open(struct lexfs_context *context, const char *path, enum lexfs_use use,
               struct lexfs_store **store);
void lexfs_close(struct lexfs_store *store);

/* Files. Each is known by its inode number, st_ino, which is never reused. */

enum { LEXFS_ROOT = 1 };

int lexfs_stat(struct lexfs_store *store, uint64_t inode, struct stat *info);

/* Finds one name in a directory. "." is the inode itself, of any type, and ".." its parent. */
int lexfs_lookup(struct lexfs_store *store, uint64_t directory, const char *name,
                 struct stat *info);

/* Follows a path from the root, and its symbolic links for as long as they stay in the store.
 * `plain`, unless it is NULL, gets the same path without links or dots, to be freed. */
int lexfs_resolve(struct lexfs_store *store, const char *path, struct stat *info, char **plain);

/* Free the target. */
int lexfs_read_link(struct lexfs_store *store, uint64_t inode, char **target);

struct lexfs_bytes {
    uint8_t *data;
    size_t length;
};

/* Reads `length` bytes of a regular file; fewer only at its end. Free the data, which is NULL after
 * a failure. Damage is EIO, never wrong bytes. */
int lexfs_read(struct lexfs_store *store, uint64_t inode, uint64_t offset, size_t length,
               struct lexfs_bytes *bytes);

/* The entries of a directory at one moment, in order of name, without "." and "..". */
struct lexfs_list;

struct lexfs_entry {
    char name[256];
    uint64_t inode;
    mode_t type; /* such as S_IFDIR */
};

int lexfs_list_open(struct lexfs_store *store, uint64_t directory, struct lexfs_list **list);
void lexfs_list_close(struct lexfs_list *list);

/* Returns false past the last entry. */
bool lexfs_list_get(const struct lexfs_list *list, size_t index, struct lexfs_entry *entry);
