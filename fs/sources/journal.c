#include "fs/sources/journal.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <sys/uio.h>
#include <unistd.h>

#include "codec/base/bits.h"
#include "codec/base/file.h"
#include "codec/base/hash.h"

enum { HEADER_ATTEMPTS = 5, NAMES_MAX = 2 * ENTRY_NAME_MAX, STAGED_BLOCK = 4096 };

void journal_name(uint32_t number, char name[SEALED_NAME_MAX]) {
    snprintf(name, SEALED_NAME_MAX, "%06u.journal", number);
}

static char *witness_name(uint32_t number) {
    return xasprintf("%06u" WITNESS_ENDING, number);
}

static struct journal *journal_new(const struct store_dir *dir, uint32_t number) {
    struct journal *journal = xcalloc(1, sizeof *journal);
    journal->number = number;
    journal->fd = -1;
    journal_name(number, journal->name);
    journal->seed = store_dir_seed(dir, journal->name);
    journal->length = journal->synced = sizeof journal->header;
    pthread_mutex_init(&journal->sync_lock, NULL);
    pthread_mutex_init(&journal->blocks_lock, NULL);
    return journal;
}

struct journal *journal_share(struct journal *journal) {
    if (journal)
        refcount_add(&journal->references);
    return journal;
}

void journal_release(struct journal *journal) {
    if (!journal || !refcount_drop(&journal->references))
        return;
    close_descriptor(&journal->fd);
    pthread_mutex_destroy(&journal->sync_lock);
    pthread_mutex_destroy(&journal->blocks_lock);
    vector_free(&journal->blocks);
    free(journal);
}

static int hand_over(struct journal *journal, int status, struct journal **out) {
    if (status < 0)
        journal_release(journal);
    else
        *out = journal;
    return status;
}

static uint64_t header_sum(const struct journal *journal, const struct journal_header *header) {
    return checksum(header, offsetof(struct journal_header, checksum)) ^ journal->seed;
}

/* A writer may be updating it this very moment, so a mismatch gets a second look. */
static int read_header(struct journal *journal) {
    for (int attempt = 0; attempt < HEADER_ATTEMPTS; attempt++) {
        int status =
            file_read_at(journal->fd, &journal->header, sizeof journal->header, 0, journal->name);
        if (status < 0 || journal->header.checksum == header_sum(journal, &journal->header))
            return status;
    }
    return fail(EIO, "%s is damaged: its header fails its checksum", journal->name);
}

static int write_header(const struct journal *journal, uint64_t durable_length) {
    struct journal_header header = {.previous_length = journal->header.previous_length,
                                    .durable_length = durable_length};
    header.checksum = header_sum(journal, &header);
    return file_write_at(journal->fd, &header, sizeof header, 0, journal->name);
}

static int open_file(const struct store_dir *dir, struct journal *journal, bool writable) {
    journal->fd =
        openat(dir->fd, journal->name, (writable ? O_RDWR : O_RDONLY) | O_CLOEXEC | O_NONBLOCK);
    return journal->fd < 0 ? fail_errno("cannot open %s", journal->name) : read_header(journal);
}

int journal_open(const struct store_dir *dir, uint32_t number, bool writable,
                 struct journal **out) {
    struct journal *journal = journal_new(dir, number);
    int status = open_file(dir, journal, writable);
    AUTO_FREE char *witness = witness_name(number);
    if (status == -ENOENT && faccessat(dir->fd, witness, F_OK, 0) == 0) {
        /* A writer may have made both just now. */
        status = open_file(dir, journal, writable);
        if (status == -ENOENT)
            status = fail(EIO, "the store is damaged: %s is missing", journal->name);
    }
    return hand_over(journal, status, out);
}

/* The journal works without its witness, so a disk too full for one stops nothing. */
static void leave_witness(const struct store_dir *dir, uint32_t number) {
    AUTO_FREE char *witness = witness_name(number);
    int fd = openat(dir->fd, witness, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    if (fd >= 0)
        close(fd);
}

int journal_create(const struct store_dir *dir, uint32_t number, uint64_t previous_length,
                   struct journal **out) {
    struct journal *journal = journal_new(dir, number);
    journal->header.previous_length = previous_length;
    journal->fd = file_draft(dir->fd, journal->name);
    int status = journal->fd < 0 ? journal->fd : write_header(journal, 0);
    status = file_publish(dir->fd, journal->name, journal->fd, status);
    if (status == 0)
        leave_witness(dir, number);
    return hand_over(journal, status, out);
}

/* The position is mixed in, so that a record is only ever good in its own place. */
static uint64_t record_sum(const struct journal *journal, struct bytes head_and_names,
                           struct bytes data) {
    size_t skipped = sizeof(uint64_t);
    return checksum(head_and_names.data + skipped, head_and_names.length - skipped) ^
           checksum(data.data, data.length) * 3 ^ (journal->seed + journal->length);
}

/* Notes where a record's data lies, and what it must be when it is read again. The record's own
 * checksum would make a small read go through all of a large write. */
static void place(struct journal *journal, size_t head_length, const struct change *change,
                  struct extent *staged) {
    *staged = (struct extent){.source = journal->number, .position = journal->length + head_length};
    if (change->type != CHANGE_WRITE)
        return;
    pthread_mutex_lock(&journal->blocks_lock);
    for (size_t at = 0; at < change->data.length; at += STAGED_BLOCK) {
        uint32_t length = (uint32_t)MIN(STAGED_BLOCK, change->data.length - at);
        vector_push(&journal->blocks, (struct staged_block){.position = staged->position + at,
                                                            .length = length,
                                                            .checksum = (uint32_t)checksum(
                                                                change->data.data + at, length)});
    }
    pthread_mutex_unlock(&journal->blocks_lock);
}

/* Returns 1 if all the bytes were there. */
static int read_fully(const struct journal *journal, struct buffer *memory, size_t length) {
    ssize_t count = pread(journal->fd, buffer_reserve(memory, length), length,
                          (off_t)(journal->length + memory->length));
    if (count < 0)
        return fail_errno("cannot read %s", journal->name);
    memory->length += (size_t)count;
    return (size_t)count == length;
}

static int read_record(const struct journal *journal, struct buffer *memory,
                       struct record_head *head) {
    memory->length = 0;
    int status = read_fully(journal, memory, sizeof *head);
    if (status <= 0)
        return status;
    memcpy(head, memory->data, sizeof *head);
    size_t names = (size_t)head->name_length + head->other_name_length;
    status =
        head->data_length <= WRITE_MAX ? read_fully(journal, memory, names + head->data_length) : 0;
    if (status <= 0)
        return status;
    return head->checksum ==
           record_sum(journal, (struct bytes){memory->data, sizeof *head + names},
                      (struct bytes){memory->data + sizeof *head + names, head->data_length});
}

int journal_next(struct journal *journal, struct buffer *memory, struct change *change,
                 struct extent *staged) {
    struct record_head head;
    int status = read_record(journal, memory, &head);
    if (status == 0 && journal->length < journal->header.durable_length)
        return fail(EIO, "%s is damaged: changes that it held are cut off or fail their checksum",
                    journal->name);
    if (status <= 0)
        return status;
    const uint8_t *name = memory->data + sizeof head;
    const uint8_t *data = name + head.name_length + head.other_name_length;
    *change = (struct change){.type = head.type,
                              .flags = head.flags,
                              .inode = head.inode,
                              .other = head.other,
                              .name = {name, head.name_length},
                              .other_name = {name + head.name_length, head.other_name_length},
                              .data = {data, head.data_length},
                              .offset = head.offset,
                              .length = head.length,
                              .time = {head.seconds, head.nanoseconds}};
    place(journal, (size_t)(data - memory->data), change, staged);
    journal->length += memory->length;
    return 1;
}

int journal_trim(struct journal *journal) {
    return ftruncate(journal->fd, (off_t)journal->length) == 0
               ? 0
               : fail_errno("cannot trim %s", journal->name);
}

static int write_record(const struct journal *journal, struct bytes head, struct bytes data) {
    struct iovec parts[] = {{(void *)head.data, head.length}, {(void *)data.data, data.length}};
    ssize_t count = pwritev(journal->fd, parts, COUNT_OF(parts), (off_t)journal->length);
    if (count < 0)
        return fail_errno("cannot write %s", journal->name);
    if ((size_t)count == head.length + data.length)
        return 0;
    int status = file_write_at(journal->fd, head.data, head.length, journal->length, journal->name);
    return status < 0 ? status
                      : file_write_at(journal->fd, data.data, data.length,
                                      journal->length + head.length, journal->name);
}

int journal_append(struct journal *journal, const struct change *change, struct extent *staged) {
    struct {
        struct record_head head;
        uint8_t names[NAMES_MAX];
    } record;
    record.head = (struct record_head){.type = change->type,
                                       .flags = change->flags,
                                       .inode = change->inode,
                                       .other = change->other,
                                       .offset = change->offset,
                                       .length = change->length,
                                       .seconds = change->time.tv_sec,
                                       .nanoseconds = (uint32_t)change->time.tv_nsec,
                                       .data_length = (uint32_t)change->data.length,
                                       .name_length = (uint8_t)change->name.length,
                                       .other_name_length = (uint8_t)change->other_name.length};
    if (change->name.length)
        memcpy(record.names, change->name.data, change->name.length);
    if (change->other_name.length)
        memcpy(record.names + change->name.length, change->other_name.data,
               change->other_name.length);
    struct bytes head = {(const uint8_t *)&record,
                         sizeof record.head + change->name.length + change->other_name.length};
    record.head.checksum = record_sum(journal, head, change->data);
    int status = write_record(journal, head, change->data);
    if (status < 0) {
        /* Gives the space back. If this fails too, what is left fails its checksum. */
        journal_trim(journal);
        return status;
    }
    place(journal, head.length, change, staged);
    journal->length += head.length + change->data.length;
    return 0;
}

int journal_sync(struct journal *journal) {
    uint64_t wanted = journal->length;
    pthread_mutex_lock(&journal->sync_lock);
    int status = journal->sync_failed
                     ? fail(EIO, "cannot sync %s: an earlier sync failed", journal->name)
                     : 0;
    if (status == 0 && journal->synced < wanted) {
        uint64_t length = journal->length;
        status = fdatasync(journal->fd) == 0 ? 0 : fail_errno("cannot sync %s", journal->name);
        journal->sync_failed = status < 0;
        if (status == 0) {
            journal->synced = length;
            /* The mark only helps to tell damage from a crash, so it need not succeed or last. */
            write_header(journal, length);
        }
    }
    pthread_mutex_unlock(&journal->sync_lock);
    return status;
}

/* Copies of the blocks that hold a range, which the caller frees. NULL if no write covers it. */
static struct staged_block *find_blocks(struct journal *journal, uint64_t position, size_t length,
                                        size_t *count) {
    pthread_mutex_lock(&journal->blocks_lock);
    const struct staged_block *all = journal->blocks.items;
    size_t total = journal->blocks.count;
    size_t first = PARTITION_POINT(total, all[at].position + all[at].length <= position);
    size_t end = first;
    uint64_t reached = position;
    for (; end < total && reached - position < length && all[end].position <= reached; end++)
        reached = all[end].position + all[end].length;
    *count = end - first;
    struct staged_block *blocks =
        *count && reached - position >= length ? xmemdup(all + first, *count * sizeof *all) : NULL;
    pthread_mutex_unlock(&journal->blocks_lock);
    return blocks;
}

/* Reads until the file ends, and returns how much there was. */
static ssize_t read_some(const struct journal *journal, uint8_t *out, size_t length,
                         uint64_t position) {
    size_t done = 0;
    for (ssize_t count = 1; count && done < length; done += (size_t)MAX(count, 0)) {
        count = pread(journal->fd, out + done, length - done, (off_t)(position + done));
        if (count < 0 && errno != EINTR)
            return fail_errno("cannot read %s", journal->name);
    }
    return (ssize_t)done;
}

static bool blocks_agree(const struct staged_block *blocks, size_t count, const uint8_t *data) {
    for (size_t i = 0; i < count; data += blocks[i++].length)
        if ((uint32_t)checksum(data, blocks[i].length) != blocks[i].checksum)
            return false;
    return true;
}

/* Gives 1 and appends the bytes if they are sound, and 0 if they are not. */
static int read_staged(struct journal *journal, uint64_t position, size_t length,
                       struct buffer *out) {
    size_t count;
    AUTO_FREE struct staged_block *blocks = find_blocks(journal, position, length, &count);
    if (!blocks)
        return 0;
    uint64_t start = blocks[0].position;
    size_t span = blocks[count - 1].position + blocks[count - 1].length - start;
    uint8_t *data = buffer_reserve(out, span);
    ssize_t found = read_some(journal, data, span, start);
    if (found < 0)
        return (int)found;
    if ((size_t)found < span || !blocks_agree(blocks, count, data))
        return 0;
    if (position > start)
        memmove(data, data + (position - start), length);
    out->length += length;
    return 1;
}

int journal_read(struct journal *journal, uint64_t position, size_t length, struct buffer *out) {
    int status = read_staged(journal, position, length, out);
    return status == 0 ? fail(EIO,
                              "%s is damaged: staged bytes near byte %" PRIu64
                              " are cut off or fail their checksum",
                              journal->name, position)
                       : MIN(status, 0);
}

bool journal_has_lost(struct journal *journal, uint64_t position, size_t length) {
    AUTO_BUFFER struct buffer bytes = {0};
    return read_staged(journal, position, length, &bytes) == 0;
}
