#include "codec/base/sealed.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/stat.h>

#include "codec/base/bits.h"
#include "codec/base/file.h"
#include "codec/base/hash.h"

#define READ_UNIT (64 * KIB)
#define UNITS_AHEAD 32

uint64_t store_dir_seed(const struct store_dir *dir, const char *name) {
    return dir->stamp ^ checksum(name, strlen(name));
}

uint32_t sealed_page_sum(uint64_t seed, uint64_t page, const uint8_t *data, size_t length) {
    return (uint32_t)(checksum(data, length) ^ (seed + page));
}

uint64_t sealed_trailer_sum(const struct sealed_trailer *trailer) {
    return checksum(trailer, offsetof(struct sealed_trailer, checksum));
}

int sealed_damaged(const struct sealed *file, const char *what) {
    return fail(EIO, "%s is damaged: %s", file->name, what);
}

static int check_trailer(const struct sealed *file, uint64_t seed) {
    const struct sealed_trailer *trailer = &file->trailer;
    if (memcmp(trailer->magic, SEALED_MAGIC, 4) != 0 ||
        trailer->checksum != sealed_trailer_sum(trailer))
        return sealed_damaged(file, "its trailer is cut off or fails its checksum");
    if (trailer->version > FORMAT_VERSION)
        return fail(ENOTSUP, "it has format %u, newer than this lexfs reads (%d); upgrade lexfs",
                    trailer->version, FORMAT_VERSION);
    if (trailer->seed != seed)
        return sealed_damaged(file, "it belongs to another store, or under another name");
    uint64_t payload = trailer->payload;
    if (payload > file->size ||
        payload + howmany(payload, SEALED_PAGE) * sizeof(uint32_t) + sizeof *trailer != file->size)
        return sealed_damaged(file, "it has the wrong size");
    for (unsigned i = 0; i < SEALED_SECTIONS; i++) {
        uint64_t offset = trailer->sections[i].offset;
        if (offset % 8 || offset > payload || trailer->sections[i].length > payload - offset)
            return sealed_damaged(file, "a section lies outside it");
    }
    return 0;
}

static size_t size_of_terms(const struct sealed *file) {
    return howmany(file->size, SEALED_PAGE) * sizeof *file->verified_in;
}

int sealed_map(int fd, const char *name, uint64_t seed, struct sealed **out) {
    struct stat info;
    if (fstat(fd, &info) != 0)
        return fail_errno("cannot read %s", name);
    if (!S_ISREG(info.st_mode) || (size_t)info.st_size < sizeof(struct sealed_trailer))
        return fail(EIO, "%s is damaged: it is cut off", name);
    struct sealed *file = xcalloc(1, sizeof *file);
    snprintf(file->name, sizeof file->name, "%s", name);
    file->size = (size_t)info.st_size;
    file->inode = info.st_ino;
    file->verified_in = sparse_alloc(size_of_terms(file));
    file->requested = xcalloc(howmany(file->size, READ_UNIT), 1);
    int status =
        mapping_open(&file->mapping, fd, file->size) ? 0 : fail_errno("cannot map %s", name);
    if (status == 0) {
        madvise((void *)file->mapping.data, file->size, MADV_RANDOM);
        status = file_read_at(fd, &file->trailer, sizeof file->trailer,
                              file->size - sizeof file->trailer, name);
    }
    if (status == 0)
        status = check_trailer(file, seed);
    if (status < 0) {
        sealed_release(file);
        return status;
    }
    *out = file;
    return 0;
}

int sealed_open(const struct store_dir *dir, const char *name, struct sealed **file) {
    AUTO_CLOSE int fd = openat(dir->fd, name, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (fd < 0)
        return errno == ENOENT ? fail(ENOENT, "%s is missing", name)
                               : fail_errno("cannot open %s", name);
    return sealed_map(fd, name, store_dir_seed(dir, name), file);
}

/* Filling a large copy costs mostly page faults, of which huge pages have few. */
static bool is_kept_large(const struct sealed *file, unsigned section) {
    return sealed_length(file, section) >= MIB;
}

static void *allocate_kept(const struct sealed *file, unsigned section) {
    size_t size = sealed_length(file, section) + SEALED_SLACK;
    return is_kept_large(file, section) ? large_alloc(size) : xmalloc(size);
}

static void free_kept(const struct sealed *file, unsigned section, void *copy) {
    if (is_kept_large(file, section))
        large_free(copy, sealed_length(file, section) + SEALED_SLACK);
    else
        free(copy);
}

struct sealed *sealed_share(struct sealed *file) {
    if (file)
        refcount_add(&file->references);
    return file;
}

void sealed_release(struct sealed *file) {
    if (!file || !refcount_drop(&file->references))
        return;
    mapping_close(&file->mapping);
    for (unsigned section = 0; section < SEALED_SECTIONS; section++)
        free_kept(file, section, file->kept[section]);
    sparse_free(file->verified_in, size_of_terms(file));
    free(file->requested);
    free(file);
}

enum { UNIT_REQUESTED = 1, UNIT_TOUCHED = 2 };

/* The kernel would read megabytes around each fault, though an indexed search wants a few scattered
 * chunks. So ask for one unit at a time, and for many only when they are being read in order. */
static void request_from_disk(const struct sealed *file, uint64_t offset) {
    atomic_uchar *units = file->requested;
    size_t unit = offset / READ_UNIT;
    if (units[unit] & UNIT_TOUCHED)
        return;
    units[unit] |= UNIT_TOUCHED;
    bool in_order = unit >= 2 && units[unit - 1] & units[unit - 2] & UNIT_TOUCHED;
    size_t count = howmany(file->size, READ_UNIT);
    if (units[unit] & units[MIN(unit + (in_order ? UNITS_AHEAD / 2 : 0), count - 1)] &
        UNIT_REQUESTED)
        return;
    size_t end = MIN(unit + (in_order ? UNITS_AHEAD : 1), count);
    while (unit + 1 < end && units[unit] & UNIT_REQUESTED)
        unit++;
    for (size_t i = unit; i < end; i++)
        units[i] |= UNIT_REQUESTED;
    madvise((void *)(file->mapping.data + unit * READ_UNIT),
            MIN(end * READ_UNIT, file->size) - unit * READ_UNIT, MADV_WILLNEED);
}

static size_t page_length(const struct sealed *file, uint64_t start) {
    return MIN(SEALED_PAGE, file->trailer.payload - start);
}

struct page_check {
    const struct sealed *file;
    const uint8_t *mapped;
    uint64_t start;
    uint8_t *copy; /* NULL to verify the page in place */
    bool is_sound;
};

static void touch_page(void *opaque) {
    struct page_check *check = opaque;
    const struct sealed_trailer *trailer = &check->file->trailer;
    uint64_t page = check->start / SEALED_PAGE;
    size_t length = page_length(check->file, check->start);
    const uint8_t *data = check->mapped + check->start;
    if (check->copy)
        data = memcpy(check->copy, data, length);
    check->is_sound = sealed_page_sum(trailer->seed, page, data, length) ==
                      load32(check->mapped + trailer->payload + page * sizeof(uint32_t));
}

static int check_page(const struct sealed *file, const uint8_t *mapped, uint64_t start,
                      void *copy) {
    struct page_check check = {.file = file, .mapped = mapped, .start = start, .copy = copy};
    request_from_disk(file, start);
    if (!mapping_try(touch_page, &check))
        return fail(EIO, "cannot read %s: it was cut short, or its disk failed", file->name);
    return check.is_sound
               ? 0
               : fail(EIO, "%s is damaged: the 4 KiB at byte %" PRIu64 " fail their checksum",
                      file->name, start);
}

/* Copies the page that begins at `start`, and verifies the copy. */
static int copy_page(const struct sealed *file, uint64_t start, uint8_t *out) {
    int status = check_page(file, file->mapping.data, start, out);
    if (status == 0 || !mapping_losses(&file->mapping) || !file->mapping.spare)
        return status;
    status = check_page(file, file->mapping.spare, start, out);
    if (status == 0)
        mapping_mend(&file->mapping, start, (struct bytes){out, page_length(file, start)});
    return status;
}

static int copy_range(const struct sealed *file, uint64_t start, uint64_t end, uint8_t *out) {
    _Alignas(64) uint8_t page[SEALED_PAGE];
    for (size_t step; start < end; start += step, out += step) {
        size_t skipped = start % SEALED_PAGE;
        step = MIN(SEALED_PAGE - skipped, end - start);
        bool is_whole = step == page_length(file, start - skipped);
        if (copy_page(file, start - skipped, is_whole ? out : page) < 0)
            return -EIO;
        if (!is_whole)
            memcpy(out, page + skipped, step);
    }
    return 0;
}

int sealed_copy(const struct sealed *file, unsigned section, uint64_t offset, uint64_t length,
                void *out) {
    uint64_t start = file->trailer.sections[section].offset + offset;
    int status = sealed_check_range(file, section, offset, length);
    return status < 0 ? status : copy_range(file, start, start + length, out);
}

const void *sealed_fetch(struct sealed_pages *pages, const struct sealed *file, unsigned section,
                         uint64_t offset, uint64_t length) {
    if (sealed_check_range(file, section, offset, length) < 0)
        return NULL;
    uint64_t start = file->trailer.sections[section].offset + offset;
    if (pages->file != file || start < pages->start ||
        start + length > pages->start + pages->bytes.length) {
        uint64_t end = MIN(round_up(start + length, SEALED_PAGE), file->trailer.payload);
        pages->file = NULL;
        pages->start = start - start % SEALED_PAGE;
        pages->bytes.length = 0;
        uint8_t *out = buffer_reserve(&pages->bytes, end - pages->start + SEALED_SLACK);
        if (copy_range(file, pages->start, end, out) < 0)
            return NULL;
        pages->file = file;
        pages->bytes.length = end - pages->start;
    }
    return pages->bytes.data + (start - pages->start);
}

const void *sealed_section(const struct sealed *file, unsigned section) {
    if (file->is_in_memory)
        return file->mapping.data + file->trailer.sections[section].offset;
    void *_Atomic *kept = (void *_Atomic *)&file->kept[section];
    void *known = *kept;
    if (known)
        return known;
    void *copy = allocate_kept(file, section);
    memory_prefault(copy, sealed_length(file, section));
    if (sealed_copy(file, section, 0, sealed_length(file, section), copy) == 0 &&
        atomic_compare_exchange_strong(kept, &known, copy))
        return copy;
    free_kept(file, section, copy);
    return known;
}

void sealed_expire_trust(struct sealed *file, unsigned now) {
    unsigned since = file ? file->trusted_since : now;
    while (since < now && !atomic_compare_exchange_weak(&file->trusted_since, &since, now))
        continue;
}

unsigned sealed_losses(const struct sealed *file) {
    return file ? mapping_losses(&file->mapping) : 0;
}

/* A lost page ends the term as well. No term is zero. */
static unsigned term_of_trust(const struct sealed *file) {
    return 1 + file->trusted_since + file->mapping.losses;
}

/* Kept apart, so that reading a trusted page needs no room for a copy. */
__attribute__((noinline)) static int verify_page(const struct sealed *file, uint64_t page) {
    _Alignas(64) uint8_t copy[SEALED_PAGE];
    unsigned term = term_of_trust(file);
    int status = check_page(file, file->mapping.data, page * SEALED_PAGE, NULL);
    /* If the page was lost, copying mends it. */
    if (status < 0)
        status = copy_page(file, page * SEALED_PAGE, copy);
    atomic_store_explicit(&file->verified_in[page], status == 0 ? term : 0, memory_order_release);
    return status;
}

const void *sealed_read(const struct sealed *file, unsigned section, uint64_t offset,
                        uint64_t length) {
    if (sealed_check_range(file, section, offset, length) < 0)
        return NULL;
    uint64_t start = file->trailer.sections[section].offset + offset;
    unsigned term = term_of_trust(file);
    for (uint64_t page = start / SEALED_PAGE; length && page * SEALED_PAGE < start + length; page++)
        if (UNLIKELY(file->verified_in[page] != term) && verify_page(file, page) < 0)
            return NULL;
    return file->mapping.data + start;
}

int sealed_verify(const struct sealed *file) {
    for (uint64_t page = 0; page * SEALED_PAGE < file->trailer.payload; page++)
        if (verify_page(file, page) < 0)
            return -EIO;
    return 0;
}

bool sealed_holds(const struct sealed *file, unsigned section, struct bytes expected) {
    size_t length = sealed_length(file, section);
    struct bytes stored = {sealed_read(file, section, 0, length), length};
    return stored.data && bytes_equal(stored, expected);
}
