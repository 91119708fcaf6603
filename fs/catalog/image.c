#include "fs/catalog/image.h"

#include <inttypes.h>

#include "codec/base/arena.h"
#include "codec/base/compress.h"

/* zstd cannot do better than this, so a larger claim is no reason to allocate. */
enum { RATIO_MAX = 40000 };

struct group {
    bool is_malformed;
    struct inode inodes[GROUP_INODES]; /* a number of zero marks a free one */
    uint8_t memory[];
};

struct group_memory {
    pthread_mutex_t lock;
    struct arena arena;
};

static bool sources_are_sound(const struct image *image) {
    uint64_t ranks = 0;
    for (size_t i = 0; i < image->source_count; i++) {
        const struct source_row *row = &image->sources[i];
        if (row->type >= SOURCE_TYPES || row->id >= image->header.next_source ||
            row->id <= (i ? row[-1].id : 0) || (row->type == SOURCE_BLOBS) != (row->size == 0) ||
            !style_is_known(row->style) ||
            (row->type == SOURCE_CODES && (row->size % BLOCK_BYTES || row->size > SEGMENT_LIMIT)))
            return false;
        ranks += row->type == SOURCE_WORDS ? row->size : 0;
    }
    return ranks < UINT32_MAX - 16;
}

static int read_tables(struct image *image) {
    const struct sealed *file = image->file;
    const struct image_header *header = &image->header;
    if (sealed_copy(file, IMAGE_HEADER, 0, sizeof *header, &image->header) < 0)
        return -EIO;
    if (header->required_features)
        return fail(ENOTSUP, "it uses features of a newer format (%#" PRIx64 "); upgrade lexfs",
                    header->required_features);
    image->sources = sealed_section(file, IMAGE_SOURCES);
    image->source_count = sealed_length(file, IMAGE_SOURCES) / sizeof *image->sources;
    image->rows = sealed_section(file, IMAGE_GROUP_ROWS);
    image->group_count = sealed_length(file, IMAGE_GROUP_ROWS) / sizeof *image->rows;
    image->pending = sealed_section(file, IMAGE_PENDING);
    image->pending_count = sealed_length(file, IMAGE_PENDING) / sizeof *image->pending;
    if (!image->sources || !image->rows || !image->pending)
        return -EIO;
    bool sound = header->next_inode > ROOT_INODE && header->next_inode <= INODE_LIMIT &&
                 header->inode_count <= image->group_count * GROUP_INODES &&
                 memchr(header->settings.encoding, 0, ENCODING_NAME_MAX) &&
                 style_is_known(header->settings.style) && sources_are_sound(image);
    for (size_t i = 0; i < image->group_count; i++)
        sound &= image->rows[i].group <= header->next_inode / GROUP_INODES &&
                 (i == 0 || image->rows[i].group > image->rows[i - 1].group);
    return sound ? 0 : sealed_damaged(file, "its header is malformed");
}

int image_open(struct sealed *file, struct image **out) {
    struct image *image = xcalloc(1, sizeof *image);
    image->file = file;
    image->memory = xcalloc(1, sizeof *image->memory);
    pthread_mutex_init(&image->memory->lock, NULL);
    int status = read_tables(image);
    image->groups = xcalloc(image->group_count, sizeof *image->groups);
    if (status < 0)
        image_release(image);
    else
        *out = image;
    return status;
}

struct image *image_share(struct image *image) {
    refcount_add(&image->references);
    return image;
}

void image_release(struct image *image) {
    if (!image || !refcount_drop(&image->references))
        return;
    arena_free(&image->memory->arena);
    pthread_mutex_destroy(&image->memory->lock);
    free(image->memory);
    free((void *)image->groups);
    sealed_release(image->file);
    free(image);
}

static bool split_group(struct group *group, const struct group_row *row, uint64_t next_inode) {
    for (size_t at = 0; at < row->size;) {
        struct inode inode = {0};
        uint32_t lengths[INODE_PARTS];
        if (row->size - at < sizeof inode.attributes + sizeof lengths)
            return false;
        memcpy(&inode.attributes, group->memory + at, sizeof inode.attributes);
        memcpy(lengths, group->memory + at + sizeof inode.attributes, sizeof lengths);
        at += sizeof inode.attributes + sizeof lengths;
        for (int part = 0; part < INODE_PARTS; part++) {
            if (round_up(lengths[part], 8) > row->size - at)
                return false;
            inode.parts[part] = (struct buffer){group->memory + at, lengths[part], 0};
            at += round_up(lengths[part], 8);
        }
        uint64_t number = inode.attributes.number;
        if (number / GROUP_INODES != row->group || number >= next_inode ||
            !inode_is_well_formed(&inode))
            return false;
        group->inodes[number % GROUP_INODES] = inode;
    }
    return true;
}

static struct group *fill_group(const struct image *image, const struct group_row *row,
                                struct bytes frame) {
    static struct group malformed = {.is_malformed = true};
    if (row->size / RATIO_MAX > row->stored)
        return &malformed;
    pthread_mutex_lock(&image->memory->lock);
    struct group *group = arena_allocate(&image->memory->arena, sizeof *group + row->size);
    pthread_mutex_unlock(&image->memory->lock);
    bool sound = decompress(frame, group->memory, row->size) == row->size &&
                 split_group(group, row, image->header.next_inode);
    return sound ? group : &malformed;
}

static const struct group *unpack_group(const struct image *image, size_t index) {
    const struct group_row *row = &image->rows[index];
    AUTO_PAGES struct sealed_pages pages = {0};
    struct bytes frame = {sealed_fetch(&pages, image->file, IMAGE_GROUPS, row->offset, row->stored),
                          row->stored};
    if (!frame.data)
        return NULL;
    struct group *group = fill_group(image, row, frame);
    struct group *earlier = NULL;
    return atomic_compare_exchange_strong(&image->groups[index], &earlier, group) ? group : earlier;
}

int image_inode(const struct image *image, uint64_t number, const struct inode **inode) {
    size_t index = number / GROUP_INODES;
    if (index >= image->group_count || image->rows[index].group != index)
        index = PARTITION_POINT(image->group_count, image->rows[at].group < number / GROUP_INODES);
    if (index == image->group_count || image->rows[index].group != number / GROUP_INODES)
        return fail_plain(ENOENT);
    const struct group *group = atomic_load_explicit(&image->groups[index], memory_order_acquire);
    if (!group && !(group = unpack_group(image, index)))
        return -EIO;
    if (group->is_malformed)
        return sealed_damaged(image->file, "a group of inodes is malformed");
    *inode = &group->inodes[number % GROUP_INODES];
    return (*inode)->attributes.number ? 0 : fail_plain(ENOENT);
}

int image_placements(const struct image *image, struct placement_list *placements) {
    placements->items = sealed_section(image->file, IMAGE_PLACEMENTS);
    placements->count = sealed_length(image->file, IMAGE_PLACEMENTS) / sizeof *placements->items;
    return placements->items ? 0 : -EIO;
}

struct placement_list placements_in(struct placement_list all, uint32_t source) {
    size_t first = PARTITION_POINT(all.count, all.items[at].source < source);
    size_t end = PARTITION_POINT(all.count, all.items[at].source <= source);
    return end > first ? (struct placement_list){all.items + first, end - first}
                       : (struct placement_list){0};
}

void placements_add(placement_vector *placements, uint64_t document, struct extent_list extents) {
    for (uint32_t i = 0; i < extents.count; i++) {
        const struct extent *extent = &extents.items[i];
        uint32_t start = (uint32_t)extent->position;
        if (extent->type != EXTENT_HOLE && extent->type != EXTENT_STAGED)
            vector_push(placements, (struct placement){extent->source, start,
                                                       start + extent->stored, i, document});
    }
}

int placement_compare(const void *left, const void *right) {
    const struct placement *a = left;
    const struct placement *b = right;
    if (a->source != b->source)
        return COMPARE(a->source, b->source);
    if (a->start != b->start)
        return COMPARE(a->start, b->start);
    return a->document != b->document ? COMPARE(a->document, b->document)
                                      : COMPARE(a->extent, b->extent);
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
