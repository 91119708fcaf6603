#include "fs/catalog/checkpoint.h"

#include <inttypes.h>

#include "codec/base/arena.h"
#include "codec/base/compress.h"

/* zstd cannot do better than this, so a larger claim is no reason to allocate. */
enum { RATIO_MAX = 40000 };

enum { FIRST_HEADER_BYTES = offsetof(struct checkpoint_header, settings.word_rule) };

struct group {
    bool is_malformed;
    struct inode inodes[GROUP_INODES]; /* a number of zero marks a free one */
    uint8_t memory[];
};

struct group_memory {
    pthread_mutex_t lock;
    struct arena arena;
};

static bool sources_are_sound(const struct checkpoint *checkpoint) {
    uint64_t ranks = 0;
    for (size_t i = 0; i < checkpoint->source_count; i++) {
        const struct source_row *row = &checkpoint->sources[i];
        if (row->type >= SOURCE_TYPES || row->id >= checkpoint->header.next_source ||
            row->id <= (i ? row[-1].id : 0) || (row->type == SOURCE_BLOBS) != (row->size == 0) ||
            !style_is_known(row->style) || row->style.layout == LAYOUT_AUTO ||
            (row->type == SOURCE_CODES && (row->size % BLOCK_BYTES || row->size > SEGMENT_LIMIT)))
            return false;
        ranks += row->type == SOURCE_WORDS ? row->size : 0;
    }
    return ranks < UINT32_MAX - 16;
}

static int read_tables(struct checkpoint *checkpoint) {
    const struct sealed *file = checkpoint->file;
    const struct checkpoint_header *header = &checkpoint->header;
    size_t length = sealed_length(file, CHECKPOINT_HEADER) == FIRST_HEADER_BYTES
                        ? FIRST_HEADER_BYTES
                        : sizeof *header;
    if (sealed_copy(file, CHECKPOINT_HEADER, 0, length, &checkpoint->header) < 0)
        return -EIO;
    if (header->required_features)
        return fail(ENOTSUP, "it uses features of a newer format (%#" PRIx64 "); upgrade lexfs",
                    header->required_features);
    checkpoint->sources = sealed_section(file, CHECKPOINT_SOURCES);
    checkpoint->source_count =
        sealed_length(file, CHECKPOINT_SOURCES) / sizeof *checkpoint->sources;
    checkpoint->rows = sealed_section(file, CHECKPOINT_GROUP_ROWS);
    checkpoint->group_count = sealed_length(file, CHECKPOINT_GROUP_ROWS) / sizeof *checkpoint->rows;
    checkpoint->pending = sealed_section(file, CHECKPOINT_PENDING);
    checkpoint->pending_count =
        sealed_length(file, CHECKPOINT_PENDING) / sizeof *checkpoint->pending;
    if (!checkpoint->sources || !checkpoint->rows || !checkpoint->pending)
        return -EIO;
    bool sound = header->next_inode > ROOT_INODE && header->next_inode <= INODE_LIMIT &&
                 header->inode_count <= checkpoint->group_count * GROUP_INODES &&
                 settings_are_known(&header->settings) && sources_are_sound(checkpoint);
    for (size_t i = 0; i < checkpoint->group_count; i++)
        if (checkpoint->rows[i].group > header->next_inode / GROUP_INODES ||
            (i > 0 && checkpoint->rows[i].group <= checkpoint->rows[i - 1].group))
            sound = false;
    return sound ? 0 : sealed_damaged(file, "its header is malformed");
}

int checkpoint_open(struct sealed *file, struct checkpoint **out) {
    struct checkpoint *checkpoint = xcalloc(1, sizeof *checkpoint);
    checkpoint->file = file;
    checkpoint->memory = xcalloc(1, sizeof *checkpoint->memory);
    pthread_mutex_init(&checkpoint->memory->lock, NULL);
    int status = read_tables(checkpoint);
    checkpoint->groups = xcalloc(checkpoint->group_count, sizeof *checkpoint->groups);
    if (status < 0)
        checkpoint_release(checkpoint);
    else
        *out = checkpoint;
    return status;
}

struct checkpoint *checkpoint_share(struct checkpoint *checkpoint) {
    refcount_add(&checkpoint->references);
    return checkpoint;
}

void checkpoint_release(struct checkpoint *checkpoint) {
    if (!checkpoint || !refcount_drop(&checkpoint->references))
        return;
    arena_free(&checkpoint->memory->arena);
    pthread_mutex_destroy(&checkpoint->memory->lock);
    free(checkpoint->memory);
    free((void *)checkpoint->groups);
    sealed_release(checkpoint->file);
    free(checkpoint);
}

static void *allocate(const struct checkpoint *checkpoint, size_t size) {
    pthread_mutex_lock(&checkpoint->memory->lock);
    void *memory = arena_allocate(&checkpoint->memory->arena, size);
    pthread_mutex_unlock(&checkpoint->memory->lock);
    return memory;
}

/* Returns the length of the stored inode, or zero if it is malformed. */
static size_t parse_inode(const struct checkpoint *checkpoint, uint8_t *stored, size_t length,
                          struct inode *inode) {
    uint32_t lengths[INODE_PARTS];
    size_t at = sizeof inode->attributes + sizeof lengths;
    if (length < at)
        return 0;
    memcpy(&inode->attributes, stored, sizeof inode->attributes);
    memcpy(lengths, stored + sizeof inode->attributes, sizeof lengths);
    bool has_second = lengths[0] & HAS_SECOND_TEXTS;
    lengths[0] &= ~HAS_SECOND_TEXTS;
    for (int part = 0; part < INODE_PARTS; part++) {
        if (round_up(lengths[part], 8) > length - at)
            return 0;
        /* The parts borrow the group's memory, so they have no capacity. */
        inode->parts[part] = (struct buffer){.data = stored + at, .length = lengths[part]};
        at += round_up(lengths[part], 8);
    }
    if (!has_second)
        return at;
    inode->second = allocate(checkpoint, sizeof *inode->second);
    size_t used = second_texts_parse(stored + at, length - at, inode->second);
    return used ? at + used : 0;
}

static bool split_group(const struct checkpoint *checkpoint, struct group *group,
                        const struct group_row *row) {
    for (size_t at = 0; at < row->size;) {
        struct inode inode = {0};
        size_t used = parse_inode(checkpoint, group->memory + at, row->size - at, &inode);
        if (!used)
            return false;
        at += used;
        uint64_t number = inode.attributes.number;
        if (number / GROUP_INODES != row->group || number >= checkpoint->header.next_inode ||
            !inode_is_well_formed(&inode))
            return false;
        group->inodes[number % GROUP_INODES] = inode;
    }
    return true;
}

static const struct group *fill_group(const struct checkpoint *checkpoint,
                                      const struct group_row *row, struct bytes frame) {
    static const struct group malformed = {.is_malformed = true};
    if (row->size / RATIO_MAX > row->stored)
        return &malformed;
    struct group *group = allocate(checkpoint, sizeof *group + row->size);
    bool sound = decompress(frame, group->memory, row->size) == row->size &&
                 split_group(checkpoint, group, row);
    return sound ? group : &malformed;
}

static const struct group *unpack_group(const struct checkpoint *checkpoint, size_t index) {
    const struct group_row *row = &checkpoint->rows[index];
    AUTO_PAGES struct sealed_pages pages = {0};
    struct bytes frame = {
        sealed_fetch(&pages, checkpoint->file, CHECKPOINT_GROUPS, row->offset, row->stored),
        row->stored};
    if (!frame.data)
        return NULL;
    const struct group *group = fill_group(checkpoint, row, frame);
    const struct group *earlier = NULL;
    return atomic_compare_exchange_strong(&checkpoint->groups[index], &earlier, group) ? group
                                                                                       : earlier;
}

/* The index of an inode's group, or the count if there is none. */
static size_t group_of(const struct checkpoint *checkpoint, uint64_t number) {
    size_t index = number / GROUP_INODES;
    if (index >= checkpoint->group_count || checkpoint->rows[index].group != index)
        index = PARTITION_POINT(checkpoint->group_count,
                                checkpoint->rows[at].group < number / GROUP_INODES);
    bool exists =
        index < checkpoint->group_count && checkpoint->rows[index].group == number / GROUP_INODES;
    return exists ? index : checkpoint->group_count;
}

bool checkpoint_is_packed(const struct checkpoint *checkpoint, uint64_t number) {
    size_t index = group_of(checkpoint, number);
    return index < checkpoint->group_count &&
           !atomic_load_explicit(&checkpoint->groups[index], memory_order_relaxed);
}

int checkpoint_inode(const struct checkpoint *checkpoint, uint64_t number,
                     const struct inode **inode) {
    size_t index = group_of(checkpoint, number);
    if (index == checkpoint->group_count)
        return fail_plain(ENOENT);
    const struct group *group =
        atomic_load_explicit(&checkpoint->groups[index], memory_order_acquire);
    if (!group && !(group = unpack_group(checkpoint, index)))
        return -EIO;
    if (group->is_malformed)
        return sealed_damaged(checkpoint->file, "a group of inodes is malformed");
    *inode = &group->inodes[number % GROUP_INODES];
    return (*inode)->attributes.number ? 0 : fail_plain(ENOENT);
}

void checkpoint_summaries(const struct checkpoint *checkpoint, size_t index,
                          struct sealed_pages *pages, struct text_summary summaries[GROUP_INODES]) {
    const size_t size = GROUP_INODES * sizeof *summaries;
    const struct group_row *last = &checkpoint->rows[checkpoint->group_count - 1];
    uint64_t start = last->offset + last->stored;
    const uint8_t *stored =
        sealed_length(checkpoint->file, CHECKPOINT_GROUPS) == start + checkpoint->group_count * size
            ? sealed_fetch(pages, checkpoint->file, CHECKPOINT_GROUPS, start + index * size, size)
            : NULL;
    if (stored) {
        memcpy(summaries, stored, size);
        return;
    }
    for (size_t i = 0; i < GROUP_INODES; i++) {
        const struct inode *inode = NULL;
        int status =
            checkpoint_inode(checkpoint, checkpoint->rows[index].group * GROUP_INODES + i, &inode);
        summaries[i] = text_summary_of(status == 0 ? inode : NULL);
    }
}

int checkpoint_placements(const struct checkpoint *checkpoint, struct placement_list *placements) {
    placements->items = sealed_section(checkpoint->file, CHECKPOINT_PLACEMENTS);
    placements->count =
        sealed_length(checkpoint->file, CHECKPOINT_PLACEMENTS) / sizeof *placements->items;
    return placements->items ? 0 : -EIO;
}

struct placement_list placements_in(struct placement_list all, uint32_t source) {
    size_t first = PARTITION_POINT(all.count, all.items[at].source < source);
    size_t end = PARTITION_POINT(all.count, all.items[at].source <= source);
    return end > first ? (struct placement_list){all.items + first, end - first}
                       : (struct placement_list){0};
}

static void place_layer(placement_vector *placements, const struct inode *file, enum layer layer) {
    struct extent_list extents = layer_extents(file, layer);
    for (uint32_t i = 0; i < extents.count; i++) {
        const struct extent *extent = &extents.items[i];
        uint32_t start = (uint32_t)extent->position;
        if (extent->type != EXTENT_HOLE && extent->type != EXTENT_STAGED)
            vector_push(placements, (struct placement){.source = extent->source,
                                                       .start = start,
                                                       .end = start + extent->stored,
                                                       .extent = i & PLACED_EXTENTS_MAX,
                                                       .layer = layer & 7,
                                                       .document = file->attributes.number});
    }
}

void placements_add(placement_vector *placements, const struct inode *file, enum layer first) {
    for (enum layer layer = first; layer < LAYERS; layer++)
        place_layer(placements, file, layer);
}

int placement_compare(const void *left, const void *right) {
    const struct placement *a = left;
    const struct placement *b = right;
    if (a->source != b->source)
        return COMPARE(a->source, b->source);
    if (a->start != b->start)
        return COMPARE(a->start, b->start);
    if (a->document != b->document)
        return COMPARE(a->document, b->document);
    return a->layer != b->layer ? COMPARE(a->layer, b->layer) : COMPARE(a->extent, b->extent);
}

/* One large file gives placements that are in order already, but for a few. */
void placements_sort(placement_vector *placements) {
    struct placement *items = placements->items;
    placement_vector strays = {0};
    size_t kept = 0;
    for (size_t i = 0; i < placements->count; i++) {
        bool fits =
            (!kept || placement_compare(&items[kept - 1], &items[i]) <= 0) &&
            (i + 1 == placements->count || placement_compare(&items[i], &items[i + 1]) <= 0);
        if (fits)
            items[kept++] = items[i];
        else
            vector_push(&strays, items[i]);
    }
    vector_sort(&strays, placement_compare);
    for (size_t end = placements->count; strays.count;) {
        bool takes_kept = kept && placement_compare(&items[kept - 1], vector_last(&strays)) > 0;
        items[--end] = takes_kept ? items[--kept] : strays.items[--strays.count];
    }
    vector_free(&strays);
}
