#include "fs/catalog/directory.h"
#include "fs/catalog/group.h"
#include "fs/catalog/second_texts.h"
#include "tests/unit/support/unit.h"

enum { FIRST = 3 * GROUP_INODES };

/* Of any width, so that differences are large and small, and wrap around. */
static uint64_t random_number(void) {
    uint64_t bits = (uint64_t)random_below(UINT32_MAX) << 32 | random_below(UINT32_MAX);
    return random_below(8) ? bits >> random_below(64) : -random_below(2);
}

static void give_extents(struct inode *file) {
    extent_vector extents = {0};
    for (uint64_t offset = 0, left = random_below(4); left--;
         offset += vector_last(&extents)->length)
        vector_push(&extents, (struct extent){.offset = offset,
                                              .length = 1 + random_below(100000),
                                              .position = random_below(1000000),
                                              .source = (uint32_t)random_number() | 1,
                                              .stored = 1 + (uint32_t)random_below(100000),
                                              .newlines = (uint32_t)random_number(),
                                              .skip = file->attributes.is_unsettled * 7U,
                                              .type = (uint8_t)random_below(EXTENT_STAGED),
                                              .charset = (uint8_t)random_below(4),
                                              .loose = file->attributes.is_unsettled,
                                              .encoding = (uint8_t)random_number(),
                                              .escapes = (uint8_t)random_below(3),
                                              .starts_section = (uint8_t)random_below(2),
                                              .ends_line = (uint8_t)random_below(2),
                                              .hash = (uint32_t)random_number()});
    inode_set_extents(file, (struct extent_list){extents.items, extents.count});
    vector_free(&extents);
}

static void give_second_texts(struct inode *file) {
    file->second = second_texts_new();
    file->second->record = (struct reading_record){.size_read = random_number(),
                                                   .resume_offset = random_number(),
                                                   .resume_text = random_number(),
                                                   .wrapping = (uint8_t)random_below(WRAPPINGS),
                                                   .reader_version = (uint8_t)random_number(),
                                                   .had_setback = (uint8_t)random_below(2)};
    append_random_bytes(&file->second->note, random_below(9));
    give_extents(second_layer(file->second, LAYER_READ));
    give_extents(second_layer(file->second, LAYER_EDITS));
}

static struct inode *random_inode(uint64_t number) {
    static const uint32_t types[] = {S_IFREG, S_IFREG, S_IFDIR, S_IFLNK, S_IFCHR};
    struct inode *inode = inode_new((struct attributes){0});
    inode->attributes =
        (struct attributes){.number = number,
                            .device = random_number(),
                            .mode = RANDOM_ITEM(types) | (uint32_t)random_below(010000),
                            .user = (uint32_t)random_number(),
                            .group = (uint32_t)random_number(),
                            .content = (uint8_t)random_below(4),
                            .is_unsettled = (uint8_t)random_below(2),
                            .encoding = (uint8_t)random_number(),
                            .escapes = (uint8_t)random_below(3)};
    for (int which = 0; which < TIMES; which++)
        attributes_set_time(
            &inode->attributes, which,
            (struct timespec){(time_t)random_number(), (long)random_below(NANOSECONDS)});
    if (random_below(4) == 0)
        pair_append(&inode->parts[INODE_XATTRS], (struct pair){LITERAL("user.a"), LITERAL("\0b")});
    if (S_ISLNK(inode->attributes.mode))
        buffer_puts(&inode->parts[INODE_DATA], "target");
    if (inode_is_file(inode))
        give_extents(inode);
    if (inode_is_file(inode) && random_below(2))
        give_second_texts(inode);
    return inode;
}

/* Rising names keep a directory's own in the order in which they are read back. */
static void fill_group(struct inode **inodes) {
    struct inode *directory = NULL;
    for (size_t i = 0; i < GROUP_INODES; i++) {
        inodes[i] = random_below(5) ? random_inode(FIRST + i) : NULL;
        AUTO_FREE char *name = xasprintf("%02zu%*s", i, (int)random_below(250), "");
        if (inodes[i] && directory)
            directory_link(directory, bytes_of(name), inodes[i]);
        if (inodes[i] && inode_is_directory(inodes[i]))
            directory = inodes[i];
    }
}

static void assert_same_parts(const struct inode *read, const struct inode *written) {
    assert_memory_equal(&read->attributes, &written->attributes, sizeof read->attributes);
    for (int part = 0; part < INODE_PARTS; part++)
        assert_bytes_equal(buffer_bytes(&read->parts[part]), buffer_bytes(&written->parts[part]));
}

static void assert_same(const struct inode *read, const struct inode *written) {
    assert_same_parts(read, written);
    assert_int_equal(!read->second, !written->second);
    if (!read->second || !written->second)
        return;
    assert_memory_equal(&read->second->record, &written->second->record,
                        offsetof(struct reading_record, is_empty) + 1);
    assert_bytes_equal(buffer_bytes(&read->second->note), buffer_bytes(&written->second->note));
    for (size_t i = 0; i < COUNT_OF(read->second->layers); i++)
        assert_same_parts(&read->second->layers[i], &written->second->layers[i]);
}

static void inodes_come_back(UNUSED void **state) {
    struct group_memory memory = {.lock = PTHREAD_MUTEX_INITIALIZER};
    for (int round = 0; round < 100; round++) {
        struct inode *inodes[GROUP_INODES];
        fill_group(inodes);
        AUTO_BUFFER struct buffer frames = {0};
        size_t first_length = group_write((const struct inode *const *)inodes, &frames);
        struct bytes rest = {frames.data + first_length, frames.length - first_length};
        const struct group_names *names =
            group_read_names((struct bytes){frames.data, first_length}, &memory);
        assert_non_null(names);
        const struct group *group = group_read(rest, FIRST, names, &memory);
        assert_non_null(group);
        for (size_t i = 0; i < GROUP_INODES; i++) {
            assert_same(&group->inodes[i], inodes[i] ? inodes[i] : &(struct inode){0});
            inode_release(inodes[i]);
        }
        assert_null(group_read_names(rest, &memory));
    }
    arena_free(&memory.arena);
}

RUN_UNITS(UNIT(inodes_come_back))
