#include "fs/inspect/stats.h"

#include <stdio.h>

#include "codec/codes/byte_code.h"
#include "codec/text/content.h"
#include "fs/catalog/encodings.h"
#include "index/styles/style.h"
#include "index/suffix/array.h"

static bool is_duplicate(struct map *seen, struct extent_list extents) {
    size_t shared = 0;
    size_t own = 0;
    for (size_t i = 0; i < extents.count; i++) {
        const struct extent *extent = &extents.items[i];
        if (extent->type == EXTENT_HOLE)
            continue;
        uint64_t place = (uint64_t)extent->source << 32 | extent->position;
        if (!extent->loose && map_insert(seen, place)->number++)
            shared++;
        else
            own++;
    }
    return shared && !own;
}

static void add_to(struct lexfs_tally *tally, const struct inode *file) {
    tally->files++;
    tally->bytes += file->attributes.size;
}

static void count_encoding(const struct inode *file, const char *named, struct lexfs_stats *stats) {
    const char *name = file_encoding_name(file, named);
    size_t row = 0;
    while (row < stats->encoding_count && strcmp(stats->encodings[row].name, name) != 0)
        row++;
    if (row == LEXFS_ENCODINGS_MAX)
        return;
    if (row == stats->encoding_count)
        snprintf(stats->encodings[stats->encoding_count++].name, sizeof stats->encodings->name,
                 "%s", name);
    add_to(&stats->encodings[row].tally, file);
}

static int compare_encodings(const void *left, const void *right) {
    const struct lexfs_encoding_tally *a = left;
    const struct lexfs_encoding_tally *b = right;
    return a->tally.files != b->tally.files ? COMPARE(b->tally.files, a->tally.files)
                                            : strcmp(a->name, b->name);
}

static void count_inode(const struct inode *inode, const char *named_encoding, struct map *seen,
                        struct lexfs_stats *stats) {
    if (inode_is_directory(inode)) {
        stats->directories++;
    } else if (S_ISLNK(inode->attributes.mode)) {
        stats->symlinks++;
    } else if (!inode_is_file(inode)) {
        stats->special_files++;
    } else {
        add_to(inode->attributes.content == CONTENT_BINARY ? &stats->binary : &stats->text, inode);
        if (inode->attributes.content != CONTENT_BINARY)
            count_encoding(inode, named_encoding, stats);
        if (inode_layer(inode, LAYER_READ))
            add_to(&stats->inside, inode_layer(inode, LAYER_READ));
        if (is_duplicate(seen, inode_extents(inode)))
            add_to(&stats->duplicate, inode);
    }
}

static void add_suffix_array(const struct segment *segment, struct lexfs_stats *stats) {
    const struct sealed *file = segment->indexes[INDEX_PHRASES].file;
    struct suffix_array array;
    if (!file || array_open(&array, file, segment->length) < 0)
        return;
    uint64_t stored;
    uint64_t packed;
    array_sizes(&array, &stored, &packed);
    stats->suffix_array_bytes += stored;
    stats->suffix_array_packed_bytes += packed;
}

/* All that needs no walk over the inodes. */
static struct lexfs_stats describe(const struct catalog *catalog, const struct sources *sources) {
    const struct sealed *file = catalog->checkpoint->file;
    struct segment_style style = style_in_effect(catalog->header.settings.style);
    struct source_sizes sizes = sources_measure(sources);
    return (struct lexfs_stats){
        .format = file->trailer.version,
        .layout = layout_name(style.layout),
        .level = style.level,
        .code = byte_code_name(style.layout == LAYOUT_WAVELET ? style.code : CODE_ETDC),
        .is_raw = catalog->header.settings.is_raw,
        .has_word_index = style_has(style, INDEX_POSTINGS),
        .has_phrase_index = style_has(style, INDEX_PHRASES),
        .vocabulary_entries = sources->vocabulary->size,
        .vocabulary_runs = sources->vocabulary->runs.count,
        .segments = sources->segments.count,
        .sizes = {.vocabulary = sizes.vocabulary,
                  .codes = sizes.codes,
                  .index = sizes.index,
                  .binary = sizes.binary,
                  .staged = sizes.staged,
                  .catalog = file->size,
                  .total = file->size + source_sizes_total(sizes)}};
}

int store_measure(struct lexfs_store *store, struct lexfs_stats *stats) {
    const struct catalog *catalog = store_lock_shared(store);
    const struct sources *sources = store->sources;
    *stats = describe(catalog, sources);
    vector_each (segment, &sources->segments)
        add_suffix_array(*segment, stats);
    int status = sources_check_present(sources);
    struct map seen = {0};
    u64_vector numbers = catalog_numbers(catalog);
    vector_each (number, &numbers) {
        const struct inode *inode;
        int found = status < 0 ? -ENOENT : catalog_get(catalog, *number, &inode);
        if (found == 0)
            count_inode(inode, catalog->header.settings.encoding, &seen, stats);
        else if (found != -ENOENT)
            status = found;
    }
    store_unlock(store);
    qsort(stats->encodings, stats->encoding_count, sizeof *stats->encodings, compare_encodings);
    vector_free(&numbers);
    map_free(&seen);
    return status;
}
