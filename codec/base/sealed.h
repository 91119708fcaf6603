/* Sealed files: written once, then mapped. Every stored byte but the journal's lives in one.
 *
 * A sealed file holds numbered sections, a checksum for each 4 KiB page, and a trailer. What a
 * mapping shows can change at any time, so whatever is returned, encoded again or kept comes from a
 * copy, and it is the copy that is verified. Only scans read in place, with sealed_read.
 *
 * No failure to read is remembered. Readers are thread-safe, and may look up to SEALED_SLACK bytes
 * past a range that they get a pointer to. */
#pragma once

#include "codec/base/mapping.h"

#define SEALED_MAGIC "LEXF"

enum {
    FORMAT_VERSION = 2,
    SEALED_PAGE = 4096,
    SEALED_SECTIONS = 6,
    SEALED_SLACK = 128,
    SEALED_NAME_MAX = 32,
};

/* Where sealed files live. */
struct store_dir {
    int fd;         /* a directory, or -1 to keep files in memory only */
    uint64_t stamp; /* mixed into checksums, so that another store's file is never accepted */
};

/* What a file of this name mixes into its checksums. */
uint64_t store_dir_seed(const struct store_dir *dir, const char *name);

struct sealed_trailer {
    struct {
        uint64_t offset, length;
    } sections[SEALED_SECTIONS];
    uint64_t payload; /* bytes before the page checksums */
    uint64_t seed;    /* the directory's stamp XOR the checksum of the file's name */
    uint32_t version;
    char magic[4];
    uint64_t checksum; /* of the trailer up to here */
};
_Static_assert(sizeof(struct sealed_trailer) == SEALED_SLACK, "stored layout");

uint32_t sealed_page_sum(uint64_t seed, uint64_t page, const uint8_t *data, size_t length);
uint64_t sealed_trailer_sum(const struct sealed_trailer *trailer);

struct sealed {
    refcount references;
    char name[SEALED_NAME_MAX];
    struct mapping mapping;
    size_t size;
    uint64_t inode;    /* on the disk beneath */
    bool is_in_memory; /* no disk is beneath */
    struct sealed_trailer trailer;
    atomic_uint trusted_since; /* the second in which the present term of trust began */
    atomic_uint *verified_in;  /* for each page, the term of trust in which it last was */
    atomic_uchar *requested;   /* for each part that is read from the disk at once */
    void *_Atomic kept[SEALED_SECTIONS];
};

/* A missing file is ENOENT, a newer format ENOTSUP, and anything malformed EIO. */
int sealed_open(const struct store_dir *dir, const char *name, struct sealed **file);

/* The same for a descriptor, which stays the caller's. */
int sealed_map(int fd, const char *name, uint64_t seed, struct sealed **file);

struct sealed *sealed_share(struct sealed *file);
void sealed_release(struct sealed *file);

static inline size_t sealed_length(const struct sealed *file, unsigned section) {
    return file->trailer.sections[section].length;
}

/* For readers that find nonsense under a good checksum. Returns -EIO. */
int sealed_damaged(const struct sealed *file, const char *what);

static inline int sealed_check_range(const struct sealed *file, unsigned section, uint64_t offset,
                                     uint64_t length) {
    uint64_t available = sealed_length(file, section);
    return offset > available || length > available - offset
               ? surely_negative(sealed_damaged(file, "a reference points outside it"))
               : 0;
}

/* Here and below, a range that is damaged or outside its section gives EIO, or NULL with such a
 * message. */
int sealed_copy(const struct sealed *file, unsigned section, uint64_t offset, uint64_t length,
                void *out);

/* A verified copy of some whole pages. Start from zero; one thread at a time. */
struct sealed_pages {
    const struct sealed *file;
    uint64_t start;
    struct buffer bytes;
};

static inline void sealed_pages_free(struct sealed_pages *pages) {
    buffer_free(&pages->bytes);
    pages->file = NULL;
}
#define AUTO_PAGES __attribute__((cleanup(sealed_pages_free)))

/* Makes the pages hold a range, and returns it. It is valid until their next fetch. */
const void *sealed_fetch(struct sealed_pages *pages, const struct sealed *file, unsigned section,
                         uint64_t offset, uint64_t length);

/* A copy of a whole section, made on first use, that lasts as long as the file. */
const void *sealed_section(const struct sealed *file, unsigned section);

/* For scans: the range in place. A page that was verified in this term of trust is not verified
 * again. Should the disk fail under it meanwhile, it reads as zeros; so a scan's result counts only
 * if sealed_losses is the same after it as before. */
const void *sealed_read(const struct sealed *file, unsigned section, uint64_t offset,
                        uint64_t length);

/* Starts a new term of trust, if the present one is from before this second of clock_seconds().
 * Takes NULL. */
void sealed_expire_trust(struct sealed *file, unsigned now);

/* Takes NULL. */
unsigned sealed_losses(const struct sealed *file);

/* A hint to the processor, which is harmless at any offset. */
static inline void sealed_prefetch(const struct sealed *file, unsigned section, uint64_t offset) {
    if (offset < sealed_length(file, section))
        __builtin_prefetch(file->mapping.data + file->trailer.sections[section].offset + offset);
}

/* Verifies every page afresh. */
int sealed_verify(const struct sealed *file);

/* True if a section is sound, and is exactly these bytes. */
bool sealed_holds(const struct sealed *file, unsigned section, struct bytes expected);
