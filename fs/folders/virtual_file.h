/* The text of a .lines, a .help or the like, as one caller saw it at one moment. All of it is made
 * once to learn its size, but only the latest part is kept: a reader of an earlier part has it made
 * again, from the same results. Thread-safe. */
#pragma once

#include <time.h>

#include "fs/folders/nodes.h"
#include "fs/public/lexfs.h"
#include "fs/search/caller.h"

struct client;
struct search_folders;
struct virtual_file;

/* The node must outlive the file. */
int virtual_file_make(struct search_folders *folders, const struct node *node,
                      const struct client *client, struct virtual_file **file);
void virtual_file_free(struct virtual_file *file);

/* A text that a failure cut short claims one byte more than it has, which cannot be read. So even a
 * reader that stops at the size gets the error. */
uint64_t virtual_file_size(const struct virtual_file *file);

/* No later than now, and no earlier than the last change to the text. */
struct timespec virtual_file_time(const struct virtual_file *file);

/* About how much it held when it was made. */
size_t virtual_file_memory(const struct virtual_file *file);

bool virtual_file_is_for(const struct virtual_file *file, const struct lexfs_caller *caller);

struct virtual_read {
    uint64_t offset;
    size_t length;
    bool takes_short_for_end; /* so a failure must not wait for the next read */
    struct lexfs_cancel cancel;
};

/* Appends `length` bytes; fewer only at the end, or just before a failure. */
int virtual_file_read(struct virtual_file *file, const struct virtual_read *read,
                      struct buffer *out);
