/* The open files that hold a store's contents. A set never changes once it is shared, and keeps
 * its files readable even after they are deleted. */
#pragma once

#include "fs/catalog/checkpoint.h"
#include "fs/sources/journal.h"
#include "index/segment/segment.h"

/* Binary extents, one after another. */
struct blob_file {
    uint32_t id;
    struct sealed *file; /* NULL if it cannot be opened */
};

struct sources {
    refcount references;
    struct vocabulary *vocabulary;
    VECTOR(struct segment *) segments; /* in order of id */
    VECTOR(struct blob_file) blobs;    /* likewise */
    VECTOR(struct journal *) journals;
};

struct sources *sources_new(struct lexfs_context *context);

/* A file that is missing or damaged gives errors only when it is needed. But one that the system
 * refuses, as for lack of permission, must not pass for damaged, so this fails; for an index, only
 * if `needs_indexes`. The caller releases the set even after a failure. */
int sources_open(struct lexfs_context *context, const struct store_dir *dir,
                 const struct checkpoint *checkpoint, bool needs_indexes, struct sources **sources);

/* A new set, if some file that could not be opened now can; otherwise NULL. */
struct sources *sources_reopen(const struct store_dir *dir, const struct sources *sources);

/* A new set with the same files, to be changed before it is shared. */
struct sources *sources_copy(const struct sources *sources);

/* Takes out the segments and blob files with these ids (all, for NULL), and all journals. */
void sources_drop(struct sources *sources, const struct map *ids);

struct sources *sources_share(struct sources *sources);
void sources_release(struct sources *sources);

/* NULL, with an EIO message, if there is no such file. */
const struct segment *sources_segment(const struct sources *sources, uint32_t id);
const struct sealed *sources_blobs(const struct sources *sources, uint32_t id);

struct journal *sources_journal(const struct sources *sources, uint32_t number);

/* mapping_shed for the files that hold contents. */
void sources_shed(const struct sources *sources);

/* Fails with EIO if any of the files could not be opened. */
int sources_check_present(const struct sources *sources);

/* True for any name that lexfs gives to a file in a store. */
bool is_store_file(const char *name);

void blob_file_name(uint32_t id, char name[SEALED_NAME_MAX]);

/* The rows that a checkpoint needs. */
source_rows sources_describe(const struct sources *sources);

/* Bytes on disk, by purpose. */
struct source_sizes {
    uint64_t vocabulary, codes, index, binary, staged;
};

struct source_sizes sources_measure(const struct sources *sources);

static inline uint64_t source_sizes_total(struct source_sizes sizes) {
    return sizes.vocabulary + sizes.codes + sizes.index + sizes.binary + sizes.staged;
}
