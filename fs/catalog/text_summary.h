/* What a search needs to know of every file that it covers, and not only of those that it finds. A
 * checkpoint keeps this beside its inodes, so that none of them has to be unpacked for it. */
#pragma once

#include "fs/catalog/second_texts.h"

enum searching { NOT_A_FILE, NOT_SEARCHED, SEARCHED_IN_PART, SEARCHED_IN_FULL };

enum { TEXT_LENGTH_MAX = (1 << 30) - 1 };

struct text_summary {
    uint32_t length : 30; /* in bytes, halved for UTF-16, of the text that a person would read */
    uint32_t searching : 2;
};
_Static_assert(sizeof(struct text_summary) == 4, "stored layout");

/* Takes NULL too. A file without a name is none. */
struct text_summary text_summary_of(const struct inode *inode);

/* False for a binary file in which no text was found. */
static inline bool file_is_searched(const struct inode *file) {
    return file->attributes.content != CONTENT_BINARY || inode_layer(file, LAYER_READ);
}

struct catalog;
typedef void (*summary_visitor)(void *opaque, uint64_t file, struct text_summary summary);

/* Visits the regular files in a bitmap, or all for NULL, that are searched no more fully than
 * `at_most`, in no particular order. Those whose inodes are damaged may be left out. */
void visit_text_summaries(const struct catalog *catalog, const uint64_t *files,
                          enum searching at_most, summary_visitor visit, void *opaque);
