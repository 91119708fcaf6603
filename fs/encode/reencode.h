/* Encodes parts of stored files afresh: what was written to them, with enough around it to get the
 * words at its edges right, and whatever lies in sources that are to go. */
#pragma once

#include "fs/catalog/catalog.h"
#include "fs/encode/cutter.h"

struct reencoded_file {
    uint64_t number;
    struct text_form form;
    extent_vector extents;
    struct second_texts *second;
    bool is_unread; /* reading inside it was put off, so it stays unsettled */
    /* It could not be read. Its staged bytes are then saved as they are, and it stays unsettled.
     * Those that are lost stay staged, so that they fail to read after their journal has gone. */
    bool is_damaged;
};

struct reencoding {
    const struct sources *from;
    const struct catalog *catalog;
    /* If set, each file's own bytes are read from the inode that this has for its number. */
    const struct map *originals;
    const struct sources *original_sources;
    const struct map *to_reclaim; /* ids of the sources to empty; may be NULL */
    bool takes_everything;        /* then a damaged file is a failure */
    bool skips_binary;            /* leaves binary and damaged files without extents */
    bool expects_appends;         /* gives a short last extent to a file that had codes */
    bool reconsiders; /* judges even settled files anew, and reads those that could gain by it */
    bool cuts_afresh; /* keeps none of the old cuts, which another word rule made */
    /* A large file that has changed since this time of day is likely still being written. Reading
     * inside it is put off, or each cycle would read it from its start. Zero for never. */
    double puts_off_since;
    uint64_t text_room; /* for all that is read inside files */
    struct progress progress;
    uint64_t bytes_done, bytes_total;
    VECTOR(struct reencoded_file) files;
};

/* Where to read a file's own bytes. */
struct file_bytes {
    const struct sources *sources;
    struct extent_list extents;
};

static inline struct file_bytes reencoding_bytes_of(const struct reencoding *reencoding,
                                                    const struct inode *file) {
    if (!reencoding->originals)
        return (struct file_bytes){reencoding->from, inode_extents(file)};
    const struct inode *original = map_pointer(reencoding->originals, file->attributes.number);
    return (struct file_bytes){reencoding->original_sources, inode_extents(original)};
}

static inline bool reencoding_must_move(const struct reencoding *reencoding,
                                        const struct extent *extent) {
    return extent->type != EXTENT_HOLE &&
           (reencoding->takes_everything ||
            (reencoding->to_reclaim && map_find(reencoding->to_reclaim, extent->source)));
}

/* A text may have runs of another width. */
static inline struct text_form form_of_extent(struct text_form form, const struct extent *extent) {
    if (form.content != CONTENT_BINARY && extent->type == EXTENT_CODES)
        form.content = (uint8_t)charset_content(extent->charset);
    return form;
}

/* Fills reencoding->files, in the order of `numbers`. The catalog and the old sources are only
 * read, and must not change meanwhile. Call reencoding_free after a failure too. */
int reencode_files(struct reencoding *reencoding, const u64_vector *numbers,
                   const struct destination *destination);
void reencoding_free(struct reencoding *reencoding);
