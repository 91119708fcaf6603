/* Where matches come from. The reports know a search only by this table. */
#pragma once

#include "fs/lines/file_text.h"
#include "fs/match/token_matches.h"
#include "fs/search/results.h"

struct file_place {
    uint64_t offset;
    uint64_t line; /* from 1 */
};

/* It may span lines, and reach outside its extent, but not outside the file. */
struct file_match {
    struct file_place start, end;
};

typedef VECTOR(struct file_match) file_match_vector;

/* One extent of a file in the results. */
struct file_extent {
    const struct result *file;
    const struct inode *inode; /* the file, or the layer of it that the extent is in */
    uint32_t index;
    uint64_t newlines_before;
    enum layer layer;
    const struct inode *owner; /* the file */
    uint64_t only_line; /* unless it is zero, matches that start on another may be left out */
};

/* The line on which a match starts, and the index of its phrase in the query. */
struct line_hit {
    uint64_t line;
    uint64_t phrase; /* NO_PHRASE for the first line that is selected with no match */
};

#define NO_PHRASE UINT64_MAX

typedef VECTOR(struct line_hit) line_hit_vector;

static inline const struct extent *extent_stored(const struct file_extent *extent) {
    return &inode_extents(extent->inode).items[extent->index];
}

static inline uint64_t extent_first_line(const struct file_extent *extent) {
    return extent->newlines_before + 1;
}

static inline uint64_t extent_last_line(const struct file_extent *extent) {
    return extent_first_line(extent) + extent_stored(extent)->newlines;
}

/* Moves to another extent of the same text. */
static inline void extent_move(struct file_extent *extent, uint32_t index) {
    const struct extent *extents = inode_extents(extent->inode).items;
    while (extent->index > index)
        extent->newlines_before -= extents[--extent->index].newlines;
    while (extent->index < index)
        extent->newlines_before += extents[extent->index++].newlines;
}

static inline uint64_t extent_text_id(const struct file_extent *extent) {
    return text_id(extent->file->inode, extent->layer);
}

/* Of the texts of distinct matches that a report holds, and so of those in one extent. */
#define MATCH_TEXTS_MAX (256 * MIB)

static inline int has_too_much_text(void) {
    return fail(ERANGE, "the matches have more text than this report's limit of %zu MiB",
                MATCH_TEXTS_MAX / MIB);
}

/* Each match must belong to one extent of its file, and the extents must give them in order of
 * their starts. Extents are asked for in any order, on several threads with a state each. EIO
 * spoils only that extent; any other failure ends the report. */
struct matcher {
    /* About how many bytes it will read in all, to tell how many threads are worth starting. */
    uint64_t (*cost)(const struct lexfs_results *results);

    /* The state borrows all three. `text` always has the file selected that is being asked about.
     */
    void *(*open)(const struct lexfs_results *results, struct file_text *text,
                  const struct cancel *cancel);
    void (*close)(void *state);

    /* Appends the extent's matches. Of those on one line, all but `per_line` may be left out. A
     * line that is selected for what it lacks is given as an empty match at its start. */
    int (*find)(void *state, const struct file_extent *extent, size_t per_line,
                file_match_vector *matches);

    /* How many matches there are. Their places may cost more than finding them does. */
    int (*count)(void *state, const struct file_extent *extent, uint64_t *count);

    /* Finds the extent's matches and, if there are any, calls `visit` with them in order, in one go
     * or several. */
    int (*visit)(void *state, const struct file_extent *extent, token_visitor visit, void *opaque);

    /* May be NULL. True if `visit` gives the extent's own tokens, with the marks where each match
     * starts and ends, and `find` would give nothing more. */
    bool (*has_exact_tokens)(void *state, const struct file_extent *extent);

    /* Appends, in any order, a hit for each match of each phrase. */
    int (*list_lines)(void *state, const struct file_extent *extent, line_hit_vector *hits);

    /* Appends the text of each match, as UTF-8, with a u32 of its length before it. */
    int (*spell)(void *state, const struct file_extent *extent, struct buffer *texts);
};
