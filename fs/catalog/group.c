#include "fs/catalog/group.h"

#include "fs/catalog/columns.h"
#include "fs/catalog/directory.h"
#include "fs/catalog/second_texts.h"

enum { MODES, OWNERS, PAIR_LENGTHS, PAIRS, NAME_COLUMNS };

enum {
    SMALL_NUMBERS, /* counts, forms and others that are mostly the same */
    SECONDS,
    NANOSECOND_PARTS,
    LENGTHS,
    EXTENT_FORMS,
    POSITIONS,
    STORED_SIZES,
    NEWLINES,
    HASHES,
    ENTRY_INODES,
    ENTRY_TYPES,
    ENTRY_LENGTHS,
    STRINGS,
    OTHER_COLUMNS
};

/* Writes or reads the second frame. Each value is expected to be like the one before. */
struct coder {
    struct columns columns;
    struct group_memory *memory; /* of a reader */
    struct attributes attributes_before;
    struct extent extent_before;
};

void *group_allocate(struct group_memory *memory, size_t size) {
    pthread_mutex_lock(&memory->lock);
    void *allocated = arena_allocate(&memory->arena, size);
    pthread_mutex_unlock(&memory->lock);
    return allocated;
}

/* What is borrowed has no capacity. */
static struct buffer borrow(const void *data, size_t length) {
    return (struct buffer){.data = (uint8_t *)data, .length = length};
}

struct inode inode_from_names(const struct inode_names *names, uint64_t number) {
    return (struct inode){.attributes = {.number = number,
                                         .mode = names->mode,
                                         .user = names->user,
                                         .group = names->group},
                          .parts[INODE_LINKS] = borrow(names->pairs, names->links_length),
                          .parts[INODE_XATTRS] =
                              borrow(names->pairs + names->links_length, names->xattrs_length)};
}

/* Stores only the lengths of the pairs. */
static void code_names(struct columns *columns, struct inode_names *names,
                       struct inode_names *before) {
    names->mode = (uint32_t)column_near(columns, MODES, names->mode, before->mode);
    before->mode = names->mode;
    if (!names->mode)
        return;
    names->user = (uint32_t)column_near(columns, OWNERS, names->user, before->user);
    names->group = (uint32_t)column_near(columns, OWNERS, names->group, before->group);
    names->xattrs_length = (uint32_t)column_number(columns, OWNERS, names->xattrs_length);
    names->links_length = (uint32_t)column_number(columns, PAIR_LENGTHS, names->links_length);
    *before = *names;
}

static bool write_names(const struct inode *const inodes[GROUP_INODES], struct buffer *out) {
    static const struct inode absent;
    struct columns columns = {.count = NAME_COLUMNS};
    struct inode_names before = {0};
    for (size_t i = 0; i < GROUP_INODES; i++) {
        const struct inode *inode = inodes[i] ? inodes[i] : &absent;
        const struct buffer *links = &inode->parts[INODE_LINKS];
        const struct buffer *xattrs = &inode->parts[INODE_XATTRS];
        struct inode_names names = {.mode = inode->attributes.mode,
                                    .user = inode->attributes.user,
                                    .group = inode->attributes.group,
                                    .links_length = (uint32_t)links->length,
                                    .xattrs_length = (uint32_t)xattrs->length};
        code_names(&columns, &names, &before);
        buffer_append(&columns.written[PAIRS], links->data, links->length);
        buffer_append(&columns.written[PAIRS], xattrs->data, xattrs->length);
    }
    return columns_finish(&columns, out);
}

const struct group_names *group_read_names(struct bytes frame, struct group_memory *memory) {
    AUTO_BUFFER struct buffer plain = {0};
    struct columns columns = columns_open(NAME_COLUMNS, frame, &plain);
    size_t left = columns.unread[PAIRS].length;
    struct group_names *group = group_allocate(memory, sizeof *group + left);
    uint8_t *pairs = (uint8_t *)(group + 1);
    if (left)
        memcpy(pairs, columns.unread[PAIRS].data, left);
    struct inode_names before = {0};
    for (size_t i = 0; i < GROUP_INODES; i++) {
        struct inode_names *names = &group->inodes[i];
        code_names(&columns, names, &before);
        size_t length = (size_t)names->links_length + names->xattrs_length;
        if (length > left)
            return NULL;
        names->pairs = pairs;
        pairs += length;
        left -= length;
    }
    columns.unread[PAIRS].length = left;
    return columns_were_read(&columns) ? group : NULL;
}

/* Codes how many items a part has, and gives a reader room for them. */
static size_t code_count(struct coder *coder, struct buffer *part, size_t size, unsigned items) {
    size_t count = column_count(&coder->columns, SMALL_NUMBERS, part->length / size, items);
    if (coder->columns.reads)
        *part = borrow(group_allocate(coder->memory, count * size), count * size);
    return count;
}

/* Gives a reader's part a copy of bytes from the frame. */
static void keep(struct coder *coder, struct bytes bytes, struct buffer *part) {
    if (coder->columns.reads && bytes.length)
        *part =
            borrow(memcpy(group_allocate(coder->memory, bytes.length), bytes.data, bytes.length),
                   bytes.length);
}

static void code_string(struct coder *coder, struct buffer *part) {
    keep(coder, column_bytes(&coder->columns, STRINGS, buffer_bytes(part), LENGTHS), part);
}

/* Codes several small fields as one number, which is zero unless one of them has changed. */
static void code_fields(struct coder *coder, unsigned column, uint8_t *fields,
                        const uint8_t *before, size_t count) {
    uint64_t changes = 0;
    for (size_t i = 0; i < count; i++)
        changes |= (uint64_t)(fields[i] ^ before[i]) << 8 * i;
    changes = column_number(&coder->columns, column, changes);
    for (size_t i = 0; i < count; i++)
        fields[i] = before[i] ^ (uint8_t)(changes >> 8 * i);
}

static struct extent code_extent(struct coder *coder, struct extent extent) {
    enum { FORM = offsetof(struct extent, type), FORM_END = offsetof(struct extent, unused) };
    struct columns *columns = &coder->columns;
    const struct extent *before = &coder->extent_before;
    code_fields(coder, EXTENT_FORMS, (uint8_t *)&extent + FORM, (const uint8_t *)before + FORM,
                FORM_END - FORM);
    extent.source = (uint32_t)column_near(columns, EXTENT_FORMS, extent.source, before->source);
    extent.skip = (uint32_t)column_number(columns, EXTENT_FORMS, extent.skip);
    extent.length = column_number(columns, LENGTHS, extent.length);
    extent.position =
        column_near(columns, POSITIONS, extent.position, before->position + before->stored);
    extent.stored = (uint32_t)column_number(columns, STORED_SIZES, extent.stored);
    extent.newlines = (uint32_t)column_number(columns, NEWLINES, extent.newlines);
    extent.hash = column_hash(columns, HASHES, extent.hash);
    return coder->extent_before = extent;
}

/* Returns where they end. */
static uint64_t code_extents(struct coder *coder, struct buffer *part) {
    size_t count = code_count(coder, part, sizeof(struct extent), POSITIONS);
    struct extent *extents = (void *)part->data;
    uint64_t offset = 0;
    for (size_t i = 0; i < count && !coder->columns.is_malformed; i++) {
        struct extent extent = code_extent(coder, extents[i]);
        extent.offset = offset;
        offset += extent.length;
        if (coder->columns.reads)
            extents[i] = extent;
    }
    return offset;
}

/* Names are taken entry by entry, which drops those that removed entries left behind. */
static void code_entries(struct coder *coder, struct inode *directory) {
    struct columns *columns = &coder->columns;
    struct buffer *part = &directory->parts[INODE_DATA];
    size_t count = code_count(coder, part, sizeof(struct directory_entry), ENTRY_INODES);
    struct directory_entry *entries = (void *)part->data;
    struct bytes names = {columns->unread[STRINGS].data, 0};
    uint64_t before = directory->attributes.number;
    for (size_t i = 0; i < count && !coder->columns.is_malformed; i++) {
        struct directory_entry entry = entries[i];
        before = entry.inode = column_near(columns, ENTRY_INODES, entry.inode, before + 1);
        entry.type = (uint8_t)column_number(columns, ENTRY_TYPES, entry.type);
        struct bytes name = columns->reads ? (struct bytes){0} : directory_name(directory, i);
        name = column_bytes(columns, STRINGS, name, ENTRY_LENGTHS);
        entry.name_offset = (uint32_t)names.length;
        entry.name_length = (uint8_t)name.length;
        names.length += name.length;
        if (columns->reads)
            entries[i] = entry;
    }
    keep(coder, names, &directory->parts[INODE_NAMES]);
}

static void code_second_texts(struct coder *coder, struct second_texts *second) {
    struct reading_record *record = &second->record;
    record->size_read = column_number(&coder->columns, LENGTHS, record->size_read);
    record->resume_offset = column_number(&coder->columns, SMALL_NUMBERS, record->resume_offset);
    record->resume_text = column_number(&coder->columns, SMALL_NUMBERS, record->resume_text);
    uint8_t *flags[] = {&record->wrapping, &record->reader_version, &record->had_setback,
                        &record->is_empty};
    for (size_t i = 0; i < COUNT_OF(flags); i++)
        *flags[i] = (uint8_t)column_number(&coder->columns, SMALL_NUMBERS, *flags[i]);
    code_string(coder, &second->note);
    for (enum layer layer = LAYER_READ; layer < LAYERS; layer++) {
        struct buffer *parts = second_layer(second, layer)->parts;
        code_extents(coder, &parts[INODE_DATA]);
        code_string(coder, &parts[LAYER_TABLE]);
        code_string(coder, &parts[LAYER_STRINGS]);
    }
}

static void code_file(struct coder *coder, struct inode *file) {
    file->attributes.size = code_extents(coder, &file->parts[INODE_DATA]);
    if (!column_number(&coder->columns, SMALL_NUMBERS, file->second != NULL))
        return;
    struct second_texts second = file->second ? *file->second : (struct second_texts){0};
    code_second_texts(coder, &second);
    if (!coder->columns.reads)
        return;
    file->second = memcpy(group_allocate(coder->memory, sizeof second), &second, sizeof second);
    coder->columns.is_malformed |= !second_texts_complete(file->second);
}

static void code_attributes(struct coder *coder, struct attributes *own) {
    enum { FORM = offsetof(struct attributes, content) };
    struct columns *columns = &coder->columns;
    const struct attributes *before = &coder->attributes_before;
    for (int which = 0; which < TIMES; which++) {
        own->seconds[which] = (int64_t)column_near(columns, SECONDS, (uint64_t)own->seconds[which],
                                                   (uint64_t)before->seconds[which]);
        own->nanoseconds[which] = (uint32_t)column_near(
            columns, NANOSECOND_PARTS, own->nanoseconds[which], before->nanoseconds[which]);
    }
    own->links = (uint32_t)column_number(columns, SMALL_NUMBERS, own->links);
    own->device = column_number(columns, SMALL_NUMBERS, own->device);
    code_fields(coder, SMALL_NUMBERS, (uint8_t *)own + FORM, (const uint8_t *)before + FORM,
                sizeof *own - FORM);
    coder->attributes_before = *own;
}

/* Changes the inode, though not what it points to, even when it writes. */
static void code_inode(struct coder *coder, struct inode *inode) {
    code_attributes(coder, &inode->attributes);
    if (inode_is_file(inode)) {
        code_file(coder, inode);
        return;
    }
    inode->attributes.size = column_number(&coder->columns, LENGTHS, inode->attributes.size);
    if (inode_is_directory(inode))
        code_entries(coder, inode);
    else
        code_string(coder, &inode->parts[INODE_DATA]);
}

size_t group_write(const struct inode *const inodes[GROUP_INODES], struct buffer *out) {
    size_t start = out->length;
    if (!write_names(inodes, out))
        return 0;
    size_t names_length = out->length - start;
    struct coder coder = {.columns.count = OTHER_COLUMNS};
    for (size_t i = 0; i < GROUP_INODES; i++) {
        if (!inodes[i])
            continue;
        struct inode copy = *inodes[i];
        code_inode(&coder, &copy);
    }
    return columns_finish(&coder.columns, out) ? names_length : 0;
}

const struct group *group_read(struct bytes frame, uint64_t first, const struct group_names *names,
                               struct group_memory *memory) {
    AUTO_BUFFER struct buffer plain = {0};
    struct coder coder = {.columns = columns_open(OTHER_COLUMNS, frame, &plain), .memory = memory};
    struct group *group = group_allocate(memory, sizeof *group);
    for (size_t i = 0; i < GROUP_INODES; i++) {
        if (!names->inodes[i].mode)
            continue;
        group->inodes[i] = inode_from_names(&names->inodes[i], first + i);
        code_inode(&coder, &group->inodes[i]);
        if (coder.columns.is_malformed || !inode_is_well_formed(&group->inodes[i]))
            return NULL;
    }
    return columns_were_read(&coder.columns) ? group : NULL;
}
