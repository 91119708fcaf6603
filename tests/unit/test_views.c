/* What a view keeps of the one before it. No upkeep runs, but for the cycles that a test starts. */
#include <fcntl.h>
#include <math.h>

#include "codec/base/file.h"
#include "codec/text/cut.h"
#include "fs/pack/pack.h"
#include "fs/sources/read.h"
#include "fs/store/view.h"
#include "fs/write/writer.h"
#include "tests/unit/support/texts.h"

enum { FILES = 3, FIRST_FILE = ROOT_INODE + 1 };

static struct {
    char *parent, *path;
    struct writer *writer;
    struct lexfs_store *store;
    struct buffer contents[FILES];
} scene;

static void change(struct change given) {
    assert_int_equal(writer_change(scene.writer, given, NULL), 0);
}

static void set_attributes(size_t file, uint32_t flags, struct attributes attributes) {
    change((struct change){.type = CHANGE_ATTRIBUTES,
                           .flags = flags,
                           .inode = FIRST_FILE + file,
                           .data = {(const uint8_t *)&attributes, sizeof attributes}});
}

/* Some empty files, which are named by their index. */
static int open_scene(void **state) {
    const char *temporary = getenv("TMPDIR");
    scene.parent = xasprintf("%s/views-XXXXXX", temporary ? temporary : "/tmp");
    assert_non_null(mkdtemp(scene.parent));
    scene.path = xasprintf("%s/store", scene.parent);
    assert_int_equal(pack_store(test_context(), NULL, scene.path,
                                &(struct pack_options){.workers = 1},
                                &(struct lexfs_pack_summary){0}),
                     0);
    assert_int_equal(writer_open(test_context(), scene.path, ROLE_MOUNT, &scene.writer), 0);
    scene.store = scene.writer->store;
    struct attributes attributes = {.mode = S_IFREG | 0644};
    for (size_t file = 0; file < FILES; file++)
        change((struct change){.type = CHANGE_CREATE,
                               .inode = ROOT_INODE,
                               .name = {&(uint8_t){(uint8_t)('0' + file)}, 1},
                               .data = {(const uint8_t *)&attributes, sizeof attributes}});
    return start_fast(state);
}

static int remove_file(void *directory, const char *name) {
    return unlinkat(*(const int *)directory, name, 0);
}

static int close_scene(UNUSED void **state) {
    assert_int_equal(writer_close(scene.writer), 0);
    AUTO_CLOSE int store = open(scene.path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    assert_int_equal(directory_each(store, remove_file, &store), 0);
    assert_int_equal(rmdir(scene.path), 0);
    assert_int_equal(rmdir(scene.parent), 0);
    free(scene.path);
    free(scene.parent);
    for (size_t file = 0; file < FILES; file++)
        buffer_free(&scene.contents[file]);
    return 0;
}

static void write_text(size_t file, size_t offset, size_t length) {
    AUTO_BUFFER struct buffer text = {0};
    while (text.length < length) {
        append_numbered_word(&text, 1000 + random_below(500));
        buffer_push(&text, random_below(9) ? ' ' : '\n');
    }
    struct buffer *content = &scene.contents[file];
    if (offset + length > content->length)
        buffer_fill(content, 0, offset + length - content->length);
    memcpy(content->data + offset, text.data, length);
    assert_int_equal(writer_write(scene.writer, FIRST_FILE + file, offset,
                                  (struct bytes){text.data, length}, &(size_t){0}),
                     0);
}

static void append_text(size_t file, size_t length) {
    write_text(file, scene.contents[file].length, length);
}

static void cut_short(size_t file, size_t length) {
    scene.contents[file].length = length;
    set_attributes(file, SET_SIZE, (struct attributes){.size = length});
}

/* A search after which none is expected, so that writers build no views. */
static struct view *look(void) {
    struct view *view;
    assert_int_equal(view_acquire(scene.store, &view), 0);
    scene.store->searched_at = -INFINITY;
    return view;
}

static const struct inode *file_in(const struct view *view, size_t file) {
    const struct inode *inode;
    assert_int_equal(view_inode(view, FIRST_FILE + file, &inode), 0);
    return inode;
}

static void assert_has_all_as_codes(const struct view *view) {
    for (size_t file = 0; file < FILES; file++) {
        struct extent_list extents = inode_extents(file_in(view, file));
        for (size_t i = 0; i < extents.count; i++)
            assert_true(extents.items[i].type == EXTENT_CODES && !extents.items[i].loose);
        AUTO_BUFFER struct buffer bytes = {0};
        assert_int_equal(read_extents(view->sources, extents, 0, SIZE_MAX, &bytes), 0);
        assert_bytes_equal(buffer_bytes(&bytes), buffer_bytes(&scene.contents[file]));
    }
}

/* The bytes of text in the batches that the earlier view lacks. */
static uint64_t encoded_since(const struct view *view, const struct view *earlier) {
    uint64_t bytes = 0;
    vector_each (batch, &view->batches)
        if (batch->first_source >= earlier->files.header.next_source)
            bytes += batch->size;
    return bytes;
}

static void an_append_encodes_only_the_tail(UNUSED void **state) {
    append_text(0, 2 * MIB);
    append_text(1, MIB);
    view_release(look());
    append_text(0, 100);
    struct view *first = look();
    append_text(0, 100);
    struct view *second = look();
    assert_in_range(encoded_since(second, first), 100, 2 * CUT_LOOKAHEAD);
    assert_has_all_as_codes(second);
    assert_int_equal(file_in(first, 0)->attributes.size, 2 * MIB + 100);
    view_release(first);
    view_release(second);
}

static void new_attributes_and_names_encode_nothing(UNUSED void **state) {
    append_text(0, 1000);
    struct view *first = look();
    set_attributes(0, SET_MODE, (struct attributes){.mode = 0600});
    change((struct change){.type = CHANGE_RENAME,
                           .inode = ROOT_INODE,
                           .other = ROOT_INODE,
                           .name = LITERAL("0"),
                           .other_name = LITERAL("new")});
    struct view *second = look();
    assert_ptr_equal(second->corpus.vocabulary, first->corpus.vocabulary);
    assert_has_all_as_codes(second);
    const struct inode *file;
    assert_int_equal(catalog_resolve(&second->files, "new", &file), 0);
    assert_int_equal(file->attributes.mode, S_IFREG | 0600);
    assert_true(pair_find(&file->parts[INODE_LINKS], &(struct pair){.name = LITERAL("new")}));
    assert_int_equal(catalog_resolve(&first->files, "0", &file), 0);
    assert_int_equal(file->attributes.mode, S_IFREG | 0644);
    view_release(first);
    view_release(second);
}

static void many_small_changes_leave_few_batches(UNUSED void **state) {
    for (size_t step = 0; step < 200; step++) {
        append_text(step % FILES, 1 + random_below(200));
        struct view *view = look();
        assert_in_range(view->corpus.vocabulary->parts.count, 1, 8);
        assert_in_range(view->corpus.segments.count, 1, 8);
        assert_has_all_as_codes(view);
        view_release(view);
    }
}

/* The top batch is always alive, and too large to be merged. */
static void overwritten_text_does_not_pile_up(UNUSED void **state) {
    struct batch room[5];
    batch_vector batches = {.items = room};
    for (size_t step = 0; step < 50; step++) {
        if (batches.count > 1)
            room[batches.count - 2].live = 0;
        batches.count = batches_to_keep(&batches, 8 * MIB);
        assert_in_range(batches.count, 0, 3);
        room[batches.count++] = (struct batch){.size = 8 * MIB, .live = 8 * MIB};
    }
}

static void writers_encode_only_while_searches_keep_coming(UNUSED void **state) {
    append_text(0, MIB);
    assert_null(scene.store->view);
    scene.store->searched_at = INFINITY;
    append_text(0, 1);
    assert_has_all_as_codes(scene.store->view);
}

static void change_once(void *has_changed, UNUSED uint64_t done, UNUSED uint64_t total) {
    if (*(bool *)has_changed)
        return;
    *(bool *)has_changed = true;
    write_text(0, 300 * KIB, 10);
    cut_short(1, 1001);
    append_text(2, MIB);
    set_attributes(1, SET_MODE, (struct attributes){.mode = 0600});
    scene.store->searched_at = INFINITY;
}

static void assert_replay_agrees(void) {
    struct lexfs_store *store;
    struct view *view;
    assert_int_equal(store_open(test_context(), scene.path, STORE_READ, &store), 0);
    assert_int_equal(view_acquire(store, &view), 0);
    assert_has_all_as_codes(view);
    assert_int_equal(file_in(view, 1)->attributes.mode, S_IFREG | 0600);
    view_release(view);
    store_close(store);
}

static void a_cycle_hands_on_what_changed_meanwhile(UNUSED void **state) {
    append_text(0, MIB);
    append_text(1, 5000);
    view_release(look());
    struct cycle_request request = {.progress = {change_once, &(bool){false}}};
    assert_int_equal(writer_compact(scene.writer, request, &(struct lexfs_compact_summary){0}), 0);
    assert_non_null(scene.store->view);
    struct vocabulary *prepared = vocabulary_share(scene.store->view->corpus.vocabulary);
    struct view *view = look();
    assert_ptr_equal(view->corpus.vocabulary, prepared);
    assert_has_all_as_codes(view);
    assert_int_equal(file_in(view, 1)->attributes.mode, S_IFREG | 0600);
    assert_replay_agrees();
    vocabulary_release(prepared);
    view_release(view);
}

#define IN_SCENE(test) cmocka_unit_test_setup_teardown(test, open_scene, close_scene)

RUN_UNITS(IN_SCENE(an_append_encodes_only_the_tail),
          IN_SCENE(new_attributes_and_names_encode_nothing),
          IN_SCENE(many_small_changes_leave_few_batches), UNIT(overwritten_text_does_not_pile_up),
          IN_SCENE(writers_encode_only_while_searches_keep_coming),
          IN_SCENE(a_cycle_hands_on_what_changed_meanwhile))
