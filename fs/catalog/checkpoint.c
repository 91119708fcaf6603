#include "fs/catalog/checkpoint.h"

#include <inttypes.h>

#include "fs/catalog/first_group.h"

enum { FIRST_HEADER_BYTES = offsetof(struct checkpoint_header, settings.word_rule) };

/* Each is NULL until it is unpacked. */
struct unpacked_group {
    const struct group_names *_Atomic names;
    const struct group *_Atomic inodes;
    atomic_bool is_malformed; /* so that it is not tried again, with more memory each time */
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
    checkpoint->placements = placement_table_new(file, CHECKPOINT_PLACEMENTS);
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
    free(checkpoint->groups);
    placement_table_free(checkpoint->placements);
    sealed_release(checkpoint->file);
    free(checkpoint);
}

static int malformed(const struct checkpoint *checkpoint, size_t index) {
    checkpoint->groups[index].is_malformed = true;
    return sealed_damaged(checkpoint->file, "a group of inodes is malformed");
}

/* Makes `frame`, which has its length, a copy of a group's bytes from `from` on. */
static int fetch_frame(const struct checkpoint *checkpoint, size_t index, uint32_t from,
                       struct sealed_pages *pages, struct bytes *frame) {
    if (checkpoint->groups[index].is_malformed)
        return malformed(checkpoint, index);
    frame->data = sealed_fetch(pages, checkpoint->file, CHECKPOINT_GROUPS,
                               checkpoint->rows[index].offset + from, frame->length);
    return frame->data ? 0 : -EIO;
}

static bool has_numbers_beyond(const struct checkpoint *checkpoint, uint64_t first,
                               const struct group *group) {
    for (uint64_t i = 0; i < GROUP_INODES; i++)
        if (group->inodes[i].attributes.mode && first + i >= checkpoint->header.next_inode)
            return true;
    return false;
}

static int unpack_names(const struct checkpoint *checkpoint, size_t index,
                        struct sealed_pages *pages) {
    const struct group_row *row = &checkpoint->rows[index];
    struct bytes frame = {.length = row->names_stored};
    if (fetch_frame(checkpoint, index, 0, pages, &frame) < 0)
        return -EIO;
    const struct group_names *names = group_read_names(frame, checkpoint->memory);
    if (!names)
        return malformed(checkpoint, index);
    atomic_compare_exchange_strong(&checkpoint->groups[index].names,
                                   &(const struct group_names *){NULL}, names);
    return 0;
}

static int unpack_group(const struct checkpoint *checkpoint, size_t index) {
    const struct group_row *row = &checkpoint->rows[index];
    struct unpacked_group *unpacked = &checkpoint->groups[index];
    bool is_old = checkpoint_has_first_format(checkpoint);
    uint32_t from = is_old ? 0 : row->names_stored;
    uint64_t first = row->group * GROUP_INODES;
    AUTO_PAGES struct sealed_pages pages = {0};
    struct bytes frame = {.length = row->stored - from};
    if ((!is_old && !unpacked->names && unpack_names(checkpoint, index, &pages) < 0) ||
        fetch_frame(checkpoint, index, from, &pages, &frame) < 0)
        return -EIO;
    const struct group *group = is_old
                                    ? first_group_read(frame, first, checkpoint->memory)
                                    : group_read(frame, first, unpacked->names, checkpoint->memory);
    if (!group || has_numbers_beyond(checkpoint, first, group))
        return malformed(checkpoint, index);
    atomic_compare_exchange_strong(&unpacked->inodes, &(const struct group *){NULL}, group);
    return 0;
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

bool checkpoint_is_packed(const struct checkpoint *checkpoint, uint64_t number, bool only_names) {
    size_t index = group_of(checkpoint, number);
    return index < checkpoint->group_count && !checkpoint->groups[index].inodes &&
           !(only_names && checkpoint->groups[index].names);
}

int checkpoint_inode(const struct checkpoint *checkpoint, uint64_t number,
                     const struct inode **inode) {
    size_t index = group_of(checkpoint, number);
    if (index == checkpoint->group_count)
        return fail_plain(ENOENT);
    const struct unpacked_group *unpacked = &checkpoint->groups[index];
    if (!unpacked->inodes && unpack_group(checkpoint, index) < 0)
        return -EIO;
    const struct group *group = unpacked->inodes;
    *inode = &group->inodes[number % GROUP_INODES];
    return (*inode)->attributes.number ? 0 : fail_plain(ENOENT);
}

int checkpoint_names(const struct checkpoint *checkpoint, uint64_t number, struct inode *names) {
    size_t index = group_of(checkpoint, number);
    if (index == checkpoint->group_count)
        return fail_plain(ENOENT);
    AUTO_PAGES struct sealed_pages pages = {0};
    if (!checkpoint->groups[index].names && unpack_names(checkpoint, index, &pages) < 0)
        return -EIO;
    const struct group_names *group = checkpoint->groups[index].names;
    *names = inode_from_names(&group->inodes[number % GROUP_INODES], number);
    if (!names->attributes.mode)
        return fail_plain(ENOENT);
    return inode_names_are_well_formed(names) ? 0 : malformed(checkpoint, index);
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
    return placement_table_all(checkpoint->placements, placements);
}
