/* Work on a store as a whole: making, checking, measuring and emptying one, and finding its
 * repeats. The rules at the top of lexfs.h hold here too. */
#pragma once

#include "fs/public/lexfs.h"

/* Told how far long work has come; `total` is zero if it is not known. Zero it to hear nothing. */
struct lexfs_progress {
    void (*report)(void *opaque, uint64_t done, uint64_t total);
    void *opaque;
};

/* Told of a fault, with the path that it spoils, or NULL for one in the store's own files. */
struct lexfs_fault_listener {
    void (*report)(void *opaque, const char *path, const char *reason);
    void *opaque;
};

enum lexfs_choice { LEXFS_AS_IT_IS, LEXFS_WITH, LEXFS_WITHOUT };

enum { LEXFS_LEVEL_MAX = 9 };

/* How text is to be stored. What is left zero is the default, or stays as the store has it. */
struct lexfs_settings {
    const char *layout;   /* auto, blocks, small or wavelet */
    const char *code;     /* of the wavelet layout: huffman, etdc or rpbc */
    const char *encoding; /* of files that are not Unicode */
    enum lexfs_choice word_index, phrase_index;
    bool is_raw;    /* of a new store: nothing is ever read inside its files */
    unsigned level; /* of frames, from 1 to LEXFS_LEVEL_MAX */
};

struct lexfs_pack_request {
    const char *source; /* a directory, an archive or a file; "-" for standard input; or NULL */
    struct lexfs_settings settings;
    const char *const *excludes; /* globs for paths below the source, or for any of their tails */
    size_t exclude_count;
    bool unpacks;     /* stores x.log.gz as the plain x.log */
    unsigned threads; /* zero for one on each processor */
    struct lexfs_cancel cancel;
    struct lexfs_progress progress;
};

struct lexfs_pack_summary {
    uint64_t files, bytes;
    uint64_t binary_files;     /* stored, but not searched */
    uint64_t compressed_files; /* among those */
    uint64_t skipped;          /* excluded, or impossible to store; a directory counts once */
    uint64_t guessed_files;    /* neither UTF-8 nor marked as UTF-16 */
    uint64_t read_files;       /* searched by a text that was read inside them */
    uint64_t unpacked_files;
    uint64_t troubled_files; /* of a kind that lexfs reads, but not read in full */
    uint64_t setback_files;  /* among those: a later compaction may read more */
    char setbacks[1024];     /* why, as far as there is room */
    uint64_t store_bytes;
    bool was_archive;
};

/* Makes a store, which is empty if there is no source. It appears whole or not at all. */
int lexfs_pack(struct lexfs_context *context, const char *path,
               const struct lexfs_pack_request *request, struct lexfs_pack_summary *summary);

struct lexfs_check_summary {
    uint64_t files, bytes, faults;
};

/* Verifies every byte and every cross-reference. */
struct lexfs_check_summary lexfs_check(struct lexfs_store *store,
                                       struct lexfs_fault_listener listener,
                                       struct lexfs_progress progress);

struct lexfs_extract_summary {
    uint64_t failures;                /* entries that could not be written whole; the others were */
    uint64_t lost_links, lost_xattrs; /* that the target would not take */
};

/* Copies all files into a new or empty directory, and writes nothing outside it. The summary is
 * filled in after a failure too. */
int lexfs_extract(struct lexfs_store *store, const char *directory,
                  struct lexfs_fault_listener listener, struct lexfs_progress progress,
                  struct lexfs_extract_summary *summary);

struct lexfs_tally {
    uint64_t files, bytes;
};

enum { LEXFS_ENCODINGS_MAX = 48 };

struct lexfs_encoding_tally {
    char name[32];
    struct lexfs_tally tally;
};

struct lexfs_stats {
    unsigned format;
    const char *layout, *code; /* as in the settings; they outlive the store */
    unsigned level;            /* zero for a layout without frames */
    bool has_word_index, has_phrase_index;
    struct lexfs_tally text, binary; /* a file with several names counts once */
    struct lexfs_tally duplicate;    /* of those, the ones whose bytes an earlier file also has */
    struct lexfs_tally inside;       /* the files with a text inside, and its bytes */
    bool is_raw;
    struct lexfs_encoding_tally
        encodings[LEXFS_ENCODINGS_MAX]; /* of the text files; the commonest first */
    size_t encoding_count;
    uint64_t directories, symlinks, special_files;
    uint64_t vocabulary_entries, vocabulary_runs, segments;
    struct {
        uint64_t vocabulary, codes, index, binary, staged, catalog, total;
    } sizes;                                                /* bytes on the disk */
    uint64_t suffix_array_bytes, suffix_array_packed_bytes; /* as stored, and without Re-Pair */
};

int lexfs_measure(struct lexfs_store *store, struct lexfs_stats *stats);

enum { LEXFS_COMPARED_CODES = 7 };

/* What the text's tokens would cost under other codes. Identical files count once. */
struct lexfs_code_costs {
    uint64_t tokens, distinct_tokens;
    struct lexfs_code_cost {
        const char *name, *key; /* for people, and for programs; they outlive the store */
        double bytes;
    } codes[LEXFS_COMPARED_CODES];
};

int lexfs_compare_codes(struct lexfs_store *store, struct lexfs_code_costs *costs);

struct lexfs_repeat_place {
    const char *path; /* of a file with several names, the first */
    uint64_t line;
    uint64_t offset, length; /* in the file */
};

/* A passage that occurs more than once, whatever its case and punctuation. */
struct lexfs_repeat {
    uint64_t words;
    const char *text; /* as UTF-8, from the first place; not ended by a NUL */
    size_t text_length;
    bool is_cut;                             /* the text is only the start */
    const struct lexfs_repeat_place *places; /* in order of path */
    size_t place_count;
};

struct lexfs_repeats_request {
    uint64_t fewest_words;
    size_t limit; /* of passages */
    struct lexfs_progress progress;
    /* The repeat lasts until this returns. Anything but zero ends the work, and is its result. */
    int (*report)(void *opaque, const struct lexfs_repeat *repeat);
    void *opaque;
};

/* Reports the longest repeats, longest first. A store without a phrase index is EINVAL. */
int lexfs_find_repeats(struct lexfs_store *store, const struct lexfs_repeats_request *request);
