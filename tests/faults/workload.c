#include "tests/faults/workload.h"

#include "codec/base/hash.h"
#include "fs/inspect/check.h"
#include "fs/pack/pack.h"
#include "tests/faults/calls.h"
#include "tests/unit/support/texts.h"

enum action { OPEN, CREATE, TEXT, NOISE, RESIZE, RENAME, DELETE, SYNC, DRAIN, COMPACT, CLOSE };
enum file { LOG, BOOK, DRAFT, KEPT_NOISE, BIG_NOISE, SPARE };

struct step {
    enum action action;
    enum file file;
    size_t offset, length;
    enum file target;
};

static const char *const names[WORKLOAD_FILES] = {"log", "book", "draft", "kept", "big", "spare"};

static const struct step steps[] = {
    {OPEN},
    {CREATE, BOOK},
    {TEXT, BOOK, 0, 6000},
    {CREATE, LOG},
    {TEXT, LOG, 0, 701},
    {SYNC},
    {CREATE, KEPT_NOISE},
    {NOISE, KEPT_NOISE, 0, 2000},
    {CREATE, BIG_NOISE},
    {NOISE, BIG_NOISE, 0, 40000},
    {DRAIN},
    /* Replaces a file with no sync between, and leaves a source that is mostly dead. */
    {CREATE, DRAFT},
    {TEXT, DRAFT, 0, 5000},
    {RENAME, DRAFT, .target = BOOK},
    {TEXT, LOG, 701, 900},
    {DELETE, BIG_NOISE},
    {DRAIN},
    {TEXT, BOOK, 1000, 50},
    {SYNC},
    {RESIZE, LOG, .length = 1000},
    {COMPACT},
    {TEXT, LOG, 1500, 100},
    {SYNC},
    {NOISE, KEPT_NOISE, 100, 10},
    {CLOSE},
};

static uint64_t add_to_state(uint64_t state, size_t file, const struct buffer *content) {
    return mix64(state + file + 1) ^ checksum(content->data, content->length);
}

static uint64_t state_of_model(const struct workload *workload) {
    uint64_t state = 0;
    for (size_t file = 0; file < WORKLOAD_FILES; file++)
        if (workload->files[file].exists)
            state = add_to_state(state, file, &workload->files[file].content);
    return state;
}

/* Zero if there is no such file. */
static uint64_t number_of(struct lexfs_store *store, size_t file) {
    const struct inode *inode;
    int status = catalog_resolve(store_lock_shared(store), names[file], &inode);
    uint64_t number = status == 0 ? inode->attributes.number : 0;
    store_unlock(store);
    assert_true(status == 0 || status == -ENOENT);
    return number;
}

static uint64_t state_of(struct lexfs_store *store) {
    uint64_t state = 0;
    for (size_t file = 0; file < WORKLOAD_FILES; file++) {
        uint64_t number = number_of(store, file);
        AUTO_BUFFER struct buffer content = {0};
        if (number && store_read(store, number, 0, MIB, &content) < 0)
            fail_msg("%s: %s", names[file], error_text());
        if (number)
            state = add_to_state(state, file, &content);
    }
    return state;
}

uint64_t state_of_writer(struct writer *writer) {
    return state_of(writer->store);
}

static void print_fault(UNUSED void *opaque, const char *path, const char *reason) {
    print_error("%s: %s\n", path ? path : "store", reason);
}

uint64_t state_of_store(const char *path) {
    struct lexfs_store *store;
    if (store_open(test_context(), path, STORE_READ, &store) < 0)
        fail_msg("%s", error_text());
    struct check_report report = {.listener.report = print_fault};
    check_store(store, &report);
    assert_int_equal(report.summary.faults, 0);
    uint64_t state = state_of(store);
    store_close(store);
    return state;
}

/* The same step always has the same data. */
static void make_data(const struct step *step, struct buffer *data) {
    uint64_t seed = mix64(step->offset ^ step->length << 20);
    while (step->action == NOISE && data->length < step->length)
        buffer_push(data, (uint8_t)mix64(seed++));
    while (step->action == TEXT && data->length < step->length) {
        append_numbered_word(data, step->length + mix64(seed++) % 200);
        buffer_push(data, seed % 9 ? ' ' : '\n');
    }
    data->length = MIN(data->length, step->length);
}

static int change_store(struct writer *writer, const struct step *step, struct bytes data) {
    uint64_t number = number_of(writer->store, step->file);
    uint64_t replaced = step->action == RENAME ? number_of(writer->store, step->target) : number;
    struct attributes attributes = {.size = step->length, .mode = S_IFREG | 0644};
    struct bytes given = {(const uint8_t *)&attributes, sizeof attributes};
    struct bytes name = bytes_of(names[step->file]);
    struct change change = {
        .type = CHANGE_WRITE, .flags = 0, .inode = number, .data = data, .offset = step->offset};
    if (step->action == CREATE)
        change = (struct change){
            .type = CHANGE_CREATE, .flags = 0, .inode = ROOT_INODE, .name = name, .data = given};
    if (step->action == RESIZE)
        change = (struct change){
            .type = CHANGE_ATTRIBUTES, .flags = SET_SIZE, .inode = number, .data = given};
    if (step->action == DELETE)
        change =
            (struct change){.type = CHANGE_UNLINK, .flags = 0, .inode = ROOT_INODE, .name = name};
    if (step->action == RENAME)
        change = (struct change){.type = CHANGE_RENAME,
                                 .flags = 0,
                                 .inode = ROOT_INODE,
                                 .other = ROOT_INODE,
                                 .name = name,
                                 .other_name = bytes_of(names[step->target])};
    int status = writer_change(writer, change, NULL);
    if (status == 0)
        writer_drop_orphan(writer, replaced);
    return status;
}

/* Doing this twice is the same as doing it once. */
static void change_model(struct workload *workload, const struct step *step, struct bytes data) {
    struct buffer *content = &workload->files[step->file].content;
    if (step->offset + step->length > content->length)
        buffer_fill(content, 0, step->offset + step->length - content->length);
    if (data.length)
        memcpy(content->data + step->offset, data.data, data.length);
    if (step->action == RESIZE)
        content->length = step->length;
    if (step->action == RENAME) {
        workload->files[step->target].content.length = 0;
        buffer_append(&workload->files[step->target].content, content->data, content->length);
    }
    workload->files[step->file].exists = step->action != RENAME && step->action != DELETE;
}

static int change(struct workload *workload, const struct step *step) {
    AUTO_BUFFER struct buffer data = {0};
    make_data(step, &data);
    change_model(workload, step, buffer_bytes(&data));
    workload->states.count = workload->acknowledged + 1;
    vector_push(&workload->states, state_of_model(workload));
    int status = change_store(workload->writer, step, buffer_bytes(&data));
    workload->acknowledged += status == 0;
    return status;
}

void write_and_sync_spare_file(struct writer *writer) {
    assert_int_equal(
        change_store(writer, &(struct step){.action = CREATE, .file = SPARE}, (struct bytes){0}),
        0);
    assert_int_equal(
        change_store(writer, &(struct step){.action = TEXT, .file = SPARE}, LITERAL("spare words")),
        0);
    assert_int_equal(writer_sync(writer), 0);
}

static struct workload *interrupter;

/* Writes while a cycle runs, so that two journals are in use. It does so unhooked, because a
 * write that meets a full disk would wait for that very cycle. */
static void write_meanwhile(UNUSED void *opaque, UNUSED uint64_t done, UNUSED uint64_t total) {
    struct workload *workload = interrupter;
    interrupter = NULL;
    call_hook hook = set_call_hook(NULL);
    if (workload)
        assert_int_equal(
            change(workload,
                   &(struct step){.action = TEXT, .file = BOOK, .offset = 3000, .length = 30}),
            0);
    set_call_hook(hook);
}

static int compact(struct workload *workload) {
    interrupter = workload;
    struct cycle_request request = {.workers = 1, .progress.report = write_meanwhile};
    return writer_compact(workload->writer, request, &(struct lexfs_compact_summary){0});
}

static int make_durable(struct workload *workload, enum action action) {
    struct writer *writer = workload->writer;
    if (action == CLOSE)
        workload->writer = NULL;
    int status = (action == SYNC    ? writer_sync
                  : action == DRAIN ? writer_drain
                                    : writer_close)(writer);
    if (status >= 0)
        workload->synced = workload->acknowledged;
    return MIN(status, 0);
}

static int perform(struct workload *workload, const struct step *step) {
    int status = workload->writer
                     ? 0
                     : writer_open(test_context(), workload->path, ROLE_MOUNT, &workload->writer);
    if (status < 0 || step->action == OPEN)
        return status;
    if (step->action == COMPACT)
        return compact(workload);
    return step->action >= SYNC ? make_durable(workload, step->action) : change(workload, step);
}

int workload_step(struct workload *workload) {
    const struct step *step = &steps[workload->next_step];
    int status = perform(workload, step);
    workload->next_step += status == 0 || step->action == COMPACT;
    return status;
}

bool workload_is_done(const struct workload *workload) {
    return workload->next_step == COUNT_OF(steps);
}

void workload_start(struct workload *workload, const char *path) {
    *workload = (struct workload){.path = path};
    vector_push(&workload->states, state_of_model(workload));
    struct lexfs_pack_summary summary;
    assert_int_equal(
        pack_store(test_context(), NULL, path, &(struct pack_options){.workers = 1}, &summary), 0);
}

void workload_free(struct workload *workload) {
    vector_free(&workload->states);
    for (size_t i = 0; i < WORKLOAD_FILES; i++)
        buffer_free(&workload->files[i].content);
}
