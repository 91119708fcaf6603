/* Lets several small files be read inside at once, while the packer goes on to the next. A file's
 * texts are encoded a fixed number of files later, so the store does not depend on timing. */
#pragma once

#include "fs/encode/inside.h"

enum { FILES_AHEAD = 4 };

/* A reader needs nothing more from the packer to get through so many bytes. */
#define READ_AHEAD_BYTES (256 * KIB)

struct waiting_file {
    struct inside_reader inside;
    struct inode *inode; /* NULL if none waits */
    struct inside_file file;
    struct buffer bytes;
};

/* It must not move while it is open. */
struct read_ahead {
    struct waiting_file files[FILES_AHEAD];
    size_t next;
    bool starts_early; /* or else each is read only when its turn comes, on one processor */
};

void read_ahead_open(struct read_ahead *ahead, struct cutter *cutter,
                     const struct destination *destination);

/* Abandons the files that still wait. */
void read_ahead_close(struct read_ahead *ahead);

/* Copies the file's bytes. The inode must keep its contents until read_ahead_finish, by when it has
 * its second texts. */
int read_ahead_add(struct read_ahead *ahead, const struct inside_file *file, struct inode *inode);
int read_ahead_finish(struct read_ahead *ahead);
