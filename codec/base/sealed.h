/* Sealed files: written once, then mapped. Every stored byte but the journal's lives in one.
 *
 * A sealed file holds numbered sections, a checksum for each 4 KiB page, and a trailer. A page is
 * verified when it is first asked for, so no reader sees a damaged byte. Readers are thread-safe,
 * and may look up to SEALED_SLACK bytes past what they asked for. */
#pragma once

#include "codec/base/memory.h"

#define SEALED_MAGIC "LEXF"

enum {
    FORMAT_VERSION = 2,
    SEALED_PAGE = 4096,
    SEALED_SECTIONS = 6,
    SEALED_SLACK = 128,
    SEALED_NAME_MAX = 32,
};

/* Where sealed files live. */
struct folder {
    int fd;         /* a directory, or -1 to keep files in memory only */
    uint64_t stamp; /* mixed into checksums, so that another store's file is never accepted */
};

/* What a file of this name mixes into its checksums. */
uint64_t folder_seed(const struct folder *folder, const char *name);

struct sealed_trailer {
    struct {
        uint64_t offset, length;
    } sections[SEALED_SECTIONS];
    uint64_t payload; /* bytes before the page checksums */
    uint64_t seed;    /* the folder's stamp XOR the checksum of the file's name */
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
    const uint8_t *data;
    size_t size;
    uint64_t inode; /* on the disk beneath */
    struct sealed_trailer trailer;
    atomic_uchar *verified;  /* for each page */
    atomic_uchar *requested; /* for each stretch that is read from the disk at once */
    atomic_bool is_lost;
};

/* A missing file is ENOENT, a newer format ENOTSUP, and anything malformed EIO. */
int sealed_open(const struct folder *folder, const char *name, struct sealed **file);

/* The same for a descriptor, which stays the caller's. */
int sealed_map(int fd, const char *name, uint64_t seed, struct sealed **file);

struct sealed *sealed_share(struct sealed *file);
void sealed_release(struct sealed *file);

static inline size_t sealed_length(const struct sealed *file, unsigned section) {
    return file->trailer.sections[section].length;
}

/* Verified bytes from a section; NULL, with an EIO message, if damaged or out of range. */
const void *sealed_read(const struct sealed *file, unsigned section, uint64_t offset,
                        uint64_t length);

static inline const void *sealed_section(const struct sealed *file, unsigned section) {
    return sealed_read(file, section, 0, sealed_length(file, section));
}

/* A hint to the processor, which is harmless at any offset. */
static inline void sealed_prefetch(const struct sealed *file, unsigned section, uint64_t offset) {
    if (offset < sealed_length(file, section))
        __builtin_prefetch(file->data + file->trailer.sections[section].offset + offset);
}

int sealed_verify(const struct sealed *file);

/* True if a section is sound, and is exactly these bytes. */
bool sealed_holds(const struct sealed *file, unsigned section, struct bytes expected);

/* A disk can fail under a page that is already verified, which then reads as zeros. So work on
 * sealed files starts with sealed_losses(), and passes its result through sealed_confirm(). */
unsigned sealed_losses(void);
int sealed_confirm(unsigned losses_before, int status);

/* Fails if that has happened already. For whoever holds on to bytes from an earlier read. */
int sealed_check_held(const struct sealed *file);

/* For readers that find nonsense under a good checksum. Returns -EIO. */
int sealed_damaged(const struct sealed *file, const char *what);
