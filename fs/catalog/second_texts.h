/* What was read inside a file. Each layer is held as a nameless file, so that whatever goes through
 * a file's text can take it in the file's place. Permissions are always those of the file. */
#pragma once

#include "fs/catalog/inode.h"

/* How the text inside stands to the file's own bytes. Stored. */
enum wrapping {
    WRAPPING_NONE,     /* there is none; the file may have a visible text */
    WRAPPING_REPLACES, /* they are the same text, compressed or with other line ends */
    WRAPPING_CONTAINS, /* they hold more than the text, as an archive or a PDF does */
    WRAPPING_ENCODES,  /* they are mail, which only a word search sees decoded */
    WRAPPINGS,
};

struct reading_record {
    uint64_t size_read; /* of the file at that time */
    /* Where reading can go on after an append: in the file (or zero), and in the text. */
    uint64_t resume_offset, resume_text;
    uint8_t wrapping;
    uint8_t reader_version;
    uint8_t had_setback; /* another try might do better */
    uint8_t is_empty;    /* it is compressed, and holds nothing */
};

/* A layer uses two more parts besides its extents. */
enum { LAYER_TABLE = INODE_NAMES, LAYER_STRINGS = INODE_LINKS, LAYER_PARTS = 3 };

/* A row in the table of a read or exact text. It holds up to the next. */
struct label {
    uint64_t offset;
    uint32_t member, place; /* offsets of strings, which end in a NUL */
};

/* A row in the table of a visible text: one for each extent. */
struct passage_map {
    uint64_t visible_from;           /* where its edits start, in the visible text */
    uint64_t source_from, source_to; /* what they cover of the markup */
    uint64_t edits_from, edits_to;   /* where they lie in LAYER_EDITS */
};

/* Bytes of edits for one extent. They are joined where they would be more than a few to a byte. */
#define PASSAGE_EDITS_MAX (16 * MIB)

struct second_texts {
    struct reading_record record;
    struct buffer note; /* why some of the file is not searched; empty if all is */
    struct inode layers[LAYERS - 1];
};

struct second_texts *second_texts_new(void);

/* Both take NULL. */
struct second_texts *second_texts_copy(const struct second_texts *second);
void second_texts_free(struct second_texts *second);

/* Takes over `second`, which may be NULL. */
void inode_set_second(struct inode *file, struct second_texts *second);

/* `layer` is not LAYER_OWN. One that is absent has no extents. */
static inline struct inode *second_layer(struct second_texts *second, enum layer layer) {
    return &second->layers[layer - 1];
}

/* The file itself for LAYER_OWN. NULL for a layer that it lacks. */
const struct inode *inode_layer(const struct inode *file, enum layer layer);

/* Tells a layer from a file, which has a number. */
static inline bool is_second_text(const struct inode *text) {
    return !text->attributes.number;
}

/* None for a layer that it lacks. */
struct extent_list layer_extents(const struct inode *file, enum layer layer);

/* Both strings are empty for a text without labels, such as a file's own. */
struct label_text {
    const char *member, *place;
};

struct label_text label_at(const struct inode *text, uint64_t offset);

static inline const struct passage_map *passage_maps(const struct inode *visible) {
    return (const void *)visible->parts[LAYER_TABLE].data;
}

/* Fills in what follows from the record, the note and the layers' parts. False if they are
 * malformed. */
bool second_texts_complete(struct second_texts *second);
