/* A journal: every change since the catalog was written, in order, with the bytes that were
 * written. It is both the staging area and the means of recovery. After a crash, some prefix of the
 * changes is left, and it includes all that were synced.
 *
 * One thread at a time may append, while others read and sync. */
#pragma once

#include <pthread.h>

#include "codec/base/sealed.h"
#include "fs/catalog/change.h"

struct journal_header {
    uint64_t previous_length; /* of the journal before; if that lost its end, this one is void */
    uint64_t durable_length;  /* anything wrong before this is damage, not a torn end */
    uint64_t checksum;
};

/* Followed by the name, the other name and the data. */
struct record_head {
    uint64_t checksum;
    uint32_t type, flags;
    uint64_t inode, other, offset, length;
    int64_t seconds;
    uint32_t nanoseconds;
    uint32_t data_length;
    uint8_t name_length, other_name_length;
    uint8_t unused[6];
};
_Static_assert(sizeof(struct record_head) == 72, "stored layout");

/* A few KiB of one write, as they were when they were appended or replayed. */
struct staged_block {
    uint64_t position;
    uint32_t length, checksum;
};

struct journal {
    refcount references;
    uint32_t number;
    int fd;
    char name[SEALED_NAME_MAX];
    uint64_t seed;
    struct journal_header header;
    _Atomic uint64_t length;   /* of what has been verified or appended */
    pthread_mutex_t sync_lock; /* over the next two */
    uint64_t synced;
    bool sync_failed;
    pthread_mutex_t blocks_lock;
    VECTOR(struct staged_block) blocks; /* in order of position */
};

/* Each journal has an empty file beside it, without which its loss would pass for a clean store. */
#define WITNESS_ENDING ".witness"

void journal_name(uint32_t number, char name[SEALED_NAME_MAX]);

/* ENOENT if there is none, and EIO if there was one. Its length counts only the header until its
 * records are read. */
int journal_open(const struct store_dir *dir, uint32_t number, bool writable,
                 struct journal **journal);

/* The new journal's name is durable. */
int journal_create(const struct store_dir *dir, uint32_t number, uint64_t previous_length,
                   struct journal **journal);

struct journal *journal_share(struct journal *journal);
void journal_release(struct journal *journal);

/* Verifies the next record and moves past it. Gives 1, or 0 at the end. The change points into
 * `memory`, and `staged` says where its data lies. */
int journal_next(struct journal *journal, struct buffer *memory, struct change *change,
                 struct extent *staged);

/* Cuts off whatever follows the last good record. */
int journal_trim(struct journal *journal);

int journal_append(struct journal *journal, const struct change *change, struct extent *staged);

/* Once this has failed it always does, since the system may have dropped the pages. */
int journal_sync(struct journal *journal);

/* Appends bytes of one write, having verified them. */
int journal_read(struct journal *journal, uint64_t position, size_t length, struct buffer *out);

/* True if the disk gives back something other than those bytes. A disk that gives an error instead
 * may still have them. */
bool journal_has_lost(struct journal *journal, uint64_t position, size_t length);
