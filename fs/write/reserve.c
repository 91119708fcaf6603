#include "fs/write/reserve.h"

#include <assert.h>
#include <fcntl.h>
#include <sys/statvfs.h>

#include "codec/base/file.h"
#include "index/segment/segment.h"

/* Spent at a time: room for many records of deletions, yet little of the reserve. */
#define STEP (32 * KIB)

/* The reserve should hold a copy of the largest source, but must leave most of a small disk. */
enum { DISK_SHARE = 8 };

/* The caller holds the lock. */
static bool resize(struct reserve *reserve, uint64_t size) {
    assert(size <= reserve->wanted);
    bool done = size > reserve->held ? fallocate(reserve->fd, 0, 0, (off_t)size) == 0
                                     : ftruncate(reserve->fd, (off_t)size) == 0;
    if (done)
        reserve->held = size;
    else if (errno == EOPNOTSUPP || errno == EFBIG)
        reserve->wanted = reserve->held;
    /* A failed allocation may have taken part of what it asked for. */
    else if (ftruncate(reserve->fd, (off_t)reserve->held) != 0)
        reserve->held = 0;
    reserve->is_short = reserve->is_lent || reserve->held < reserve->wanted;
    return done;
}

void reserve_open(struct reserve *reserve, int directory, uint64_t catalog_bytes,
                  uint64_t store_bytes) {
    *reserve = (struct reserve){.directory = directory, .fd = file_scratch(directory)};
    pthread_mutex_init(&reserve->lock, NULL);
    struct statvfs disk;
    if (reserve->fd < 0 || fstatvfs(directory, &disk) != 0)
        return;
    uint64_t share = disk.f_blocks * disk.f_frsize / DISK_SHARE;
    uint64_t ideal = MIN(SEGMENT_LIMIT, share) + catalog_bytes;
    /* Less than the share, since a source's index and the records of deletions need room too. */
    reserve->movable = share / 4 * 3;
    /* On a disk that is nearly full already, most of what is left must stay usable. But a store
     * that filled it keeps its share, or each mount would halve the reserve. */
    uint64_t fair = MAX(disk.f_bavail * disk.f_frsize / 2, store_bytes / DISK_SHARE);
    reserve->wanted = MIN(ideal, fair) / STEP * STEP;
    reserve_restore(reserve);
}

void reserve_close(struct reserve *reserve) {
    close_descriptor(&reserve->fd);
    pthread_mutex_destroy(&reserve->lock);
}

int reserve_fill(struct reserve *reserve) {
    if (!reserve->is_short)
        return 0;
    pthread_mutex_lock(&reserve->lock);
    if (!reserve->is_lent && reserve->held < reserve->wanted)
        resize(reserve, reserve->wanted);
    pthread_mutex_unlock(&reserve->lock);
    return reserve->is_short ? fail_plain(ENOSPC) : 0;
}

bool reserve_spend(struct reserve *reserve) {
    pthread_mutex_lock(&reserve->lock);
    bool spent = reserve->held && resize(reserve, reserve->held - MIN(reserve->held, STEP));
    pthread_mutex_unlock(&reserve->lock);
    return spent;
}

void reserve_lend(struct reserve *reserve) {
    pthread_mutex_lock(&reserve->lock);
    assert(!reserve->is_lent);
    reserve->is_lent = reserve->wanted > 0;
    if (reserve->is_lent)
        resize(reserve, 0);
    pthread_mutex_unlock(&reserve->lock);
}

void reserve_restore(struct reserve *reserve) {
    pthread_mutex_lock(&reserve->lock);
    reserve->is_lent = false;
    /* `wanted` falls if the disk turns out not to support the allocation. */
    uint64_t size = reserve->wanted;
    while (size > reserve->held && size >= STEP && size <= reserve->wanted &&
           !resize(reserve, size))
        size /= 2;
    pthread_mutex_unlock(&reserve->lock);
}

uint64_t reserve_free_space(const struct reserve *reserve) {
    struct statvfs disk;
    /* Some filesystems report no size at all. */
    return fstatvfs(reserve->directory, &disk) == 0 && disk.f_blocks ? disk.f_bavail * disk.f_frsize
                                                                     : UINT64_MAX / 2;
}

uint64_t reserve_total_space(struct reserve *reserve) {
    pthread_mutex_lock(&reserve->lock);
    uint64_t space = reserve_free_space(reserve) + reserve->held;
    pthread_mutex_unlock(&reserve->lock);
    return space;
}
