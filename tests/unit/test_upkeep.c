/* What happens while a cycle is running. Each test stands in for that cycle by pausing upkeep,
 * and hangs if the other thread never asks for the cycle to be cut short. */
#include <fcntl.h>

#include "codec/base/file.h"
#include "fs/pack/pack.h"
#include "fs/write/writer.h"
#include "tests/unit/support/unit.h"

struct scene {
    char *parent, *path;
    struct writer *writer;
    pthread_t thread;
    int status;
};

/* A paused store with one change staged. */
static void open_scene(struct scene *scene) {
    const char *temporary = getenv("TMPDIR");
    *scene =
        (struct scene){.parent = xasprintf("%s/upkeep-XXXXXX", temporary ? temporary : "/tmp")};
    assert_non_null(mkdtemp(scene->parent));
    scene->path = xasprintf("%s/store", scene->parent);
    struct pack_options options = {.workers = 1};
    assert_int_equal(
        pack_store(test_context(), NULL, scene->path, &options, &(struct lexfs_pack_summary){0}),
        0);
    assert_int_equal(writer_open(test_context(), scene->path, ROLE_MOUNT, &scene->writer), 0);
    struct attributes attributes = {.mode = S_IFREG | 0644};
    struct change change = {.type = CHANGE_CREATE,
                            .inode = ROOT_INODE,
                            .name = LITERAL("file"),
                            .data = {(const uint8_t *)&attributes, sizeof attributes}};
    assert_int_equal(writer_change(scene->writer, change, NULL), 0);
    upkeep_pause(&scene->writer->upkeep);
}

static void start_waiting(struct scene *scene, void *(*run)(void *)) {
    assert_true(thread_start(&scene->thread, run, scene));
    while (!scene->writer->upkeep.waiting)
        usleep(1000);
}

static int remove_file(void *directory, const char *name) {
    return unlinkat(*(const int *)directory, name, 0);
}

static void close_scene(struct scene *scene) {
    upkeep_resume(&scene->writer->upkeep);
    pthread_join(scene->thread, NULL);
    assert_int_equal(scene->status, 0);
    assert_int_equal(writer_close(scene->writer), 0);
    AUTO_CLOSE int store = open(scene->path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    assert_int_equal(directory_each(store, remove_file, &store), 0);
    assert_int_equal(rmdir(scene->path), 0);
    assert_int_equal(rmdir(scene->parent), 0);
    free(scene->path);
    free(scene->parent);
}

static void *admit_too_much(void *opaque) {
    struct scene *scene = opaque;
    struct upkeep *upkeep = &scene->writer->upkeep;
    uint64_t bytes = upkeep->limit;
    scene->status = upkeep_admit(upkeep, bytes);
    upkeep_dismiss(upkeep, bytes);
    return NULL;
}

static void a_writer_at_the_limit_cuts_ranking_short(UNUSED void **state) {
    struct scene scene;
    open_scene(&scene);
    start_waiting(&scene, admit_too_much);
    assert_int_equal(scene.writer->upkeep.waiting, 1);
    close_scene(&scene);
}

static void *drain(void *opaque) {
    struct scene *scene = opaque;
    scene->status = writer_drain(scene->writer);
    return NULL;
}

static void draining_syncs_before_it_encodes(UNUSED void **state) {
    struct scene scene;
    open_scene(&scene);
    const struct journal *journal = scene.writer->staging.current;
    assert_true(journal->synced < journal->length);
    start_waiting(&scene, drain);
    assert_int_equal(journal->synced, journal->length);
    close_scene(&scene);
}

RUN_UNITS(UNIT(a_writer_at_the_limit_cuts_ranking_short), UNIT(draining_syncs_before_it_encodes))
