/* The catalog as stored: one sealed file that names everything else in a store. Its inodes are
 * compressed in groups and unpacked on first use, so opening costs the same at any size.
 * A checkpoint never changes, and is thread-safe. */
#pragma once

#include "codec/base/sealed.h"
#include "codec/text/charset.h"
#include "fs/catalog/group.h"
#include "fs/catalog/placement_table.h"
#include "fs/catalog/placements.h"
#include "fs/catalog/text_summary.h"
#include "index/segment/segment.h"

#define CATALOG_NAME "catalog"

enum {
    CHECKPOINT_HEADER,
    CHECKPOINT_SOURCES,
    CHECKPOINT_GROUPS,
    CHECKPOINT_GROUP_ROWS,
    CHECKPOINT_PLACEMENTS,
    CHECKPOINT_PENDING
};

/* Bounds the bitmaps over inode numbers that searches use. */
#define INODE_LIMIT ((uint64_t)1 << 32)

/* How a store encodes its text. */
struct store_settings {
    char encoding[ENCODING_NAME_MAX]; /* for files that are not Unicode; empty to guess */
    struct segment_style style;       /* of new segments */
    /* Format 1 ends here. */
    uint8_t word_rule; /* an enum word_rule */
    uint8_t is_raw;    /* nothing is read inside files */
    uint8_t unused[2];
};

/* A store keeps the first until it is compacted, and meanwhile reads nothing inside files. */
enum word_rule { WORD_RULE_FIRST, WORD_RULE_SECOND };

static inline struct text_rules settings_text_rules(const struct store_settings *settings,
                                                    struct legacy_encoding *legacy) {
    bool is_first = settings->word_rule == WORD_RULE_FIRST;
    return (struct text_rules){
        .legacy = legacy, .has_first_word_rule = is_first, .is_raw = is_first || settings->is_raw};
}

static inline bool settings_are_known(const struct store_settings *settings) {
    return memchr(settings->encoding, 0, ENCODING_NAME_MAX) && style_is_known(settings->style) &&
           settings->word_rule <= WORD_RULE_SECOND;
}

struct checkpoint_header {
    uint64_t required_features;  /* a reader must know every bit that is set */
    uint64_t ignorable_features; /* a reader may pass over these */
    uint64_t stamp;              /* of the store's directory */
    uint64_t next_inode;
    uint64_t inode_count;
    uint32_t next_source;
    uint32_t journal;        /* the first that follows this checkpoint */
    uint64_t journal_offset; /* where its later changes start; zero if it had not been made */
    uint64_t ranked_codes;   /* bytes of codes when the vocabulary was last ranked */
    uint64_t added_codes;    /* and those written since */
    uint32_t ranked_parts;   /* of the vocabulary, at that time */
    struct store_settings settings;
    uint32_t unused;
};
_Static_assert(sizeof(struct checkpoint_header) == 120, "stored layout");

enum source_type { SOURCE_WORDS, SOURCE_CODES, SOURCE_BLOBS, SOURCE_TYPES };

/* The other files of the store, in order of id. */
struct source_row {
    uint32_t id;
    uint32_t type;
    uint32_t size; /* ranks in a part of the vocabulary; bytes of blocks in a segment */
    struct segment_style style;
};

typedef VECTOR(struct source_row) source_rows;

struct group_row {
    uint64_t group; /* inode number / GROUP_INODES */
    uint64_t offset;
    uint32_t stored;
    uint32_t names_stored; /* of those bytes; format 1 has the unpacked size here */
};
_Static_assert(sizeof(struct group_row) == 24, "stored layout");

struct checkpoint {
    refcount references;
    struct sealed *file;
    struct checkpoint_header header;
    const struct source_row *sources;
    size_t source_count;
    const struct group_row *rows;
    size_t group_count;
    /* Inodes that are unsettled, and so have no placements; or that have no name. */
    const uint64_t *pending;
    size_t pending_count;
    struct unpacked_group *groups;
    struct group_memory *memory;
    struct placement_table *placements;
};

static inline bool checkpoint_has_first_format(const struct checkpoint *checkpoint) {
    return checkpoint->file->trailer.version == 1;
}

/* Takes over the file. */
int checkpoint_open(struct sealed *file, struct checkpoint **checkpoint);
struct checkpoint *checkpoint_share(struct checkpoint *checkpoint);
void checkpoint_release(struct checkpoint *checkpoint);

/* The inode lasts as long as the checkpoint. ENOENT if there is none. */
int checkpoint_inode(const struct checkpoint *checkpoint, uint64_t number,
                     const struct inode **inode);

/* The same for only what inode_from_names has, which is quicker. Not for format 1. */
int checkpoint_names(const struct checkpoint *checkpoint, uint64_t number, struct inode *names);

/* True if asking for the inode, or for only its names, would have to unpack something. */
bool checkpoint_is_packed(const struct checkpoint *checkpoint, uint64_t number, bool only_names);

/* Those of the group with this index among the rows. They follow the last group in its section.
 * Where they do not, as in format 1, or are damaged, they are made from the inodes. */
void checkpoint_summaries(const struct checkpoint *checkpoint, size_t index,
                          struct sealed_pages *pages, struct text_summary summaries[GROUP_INODES]);

/* All placements, in order of source and position. */
int checkpoint_placements(const struct checkpoint *checkpoint, struct placement_list *placements);
