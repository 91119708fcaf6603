#include "fs/reader/worker.h"

#include <unistd.h>

#include "fs/kinds/reading.h"
#include "fs/reader/confine.h"
#include "fs/reader/protocol.h"

enum { CACHED_BLOCKS = 16, FLUSH_BYTES = 128 * 1024 };

static void hear(int fd, void *out, size_t length) {
    for (size_t done = 0; done < length;) {
        ssize_t count = TEMP_FAILURE_RETRY(read(fd, (char *)out + done, length - done));
        if (count <= 0)
            _exit(EXIT_NO_PARENT);
        done += (size_t)count;
    }
}

/* The frames that wait to be sent. It has its memory from the start, to outlast a lack of it. */
struct outbox {
    struct sink sink;
    int fd;
    struct buffer frames;
    size_t last_at;
    struct frame last;
};

static void flush(struct sink *sink) {
    struct outbox *outbox = (struct outbox *)sink;
    struct buffer *frames = &outbox->frames;
    for (size_t done = 0; done < frames->length;) {
        ssize_t count =
            TEMP_FAILURE_RETRY(write(outbox->fd, frames->data + done, frames->length - done));
        if (count < 0)
            _exit(EXIT_NO_PARENT);
        done += (size_t)count;
    }
    frames->length = 0;
}

static void flush_at_exit(void *outbox) {
    flush(outbox);
}

/* Small writes of text share a frame. */
static void add_frame(struct outbox *outbox, uint32_t type, const void *data, size_t length) {
    struct buffer *frames = &outbox->frames;
    if (!frames->length || type != EVENT_TEXT || outbox->last.type != EVENT_TEXT) {
        outbox->last_at = frames->length;
        outbox->last = (struct frame){.type = type};
        buffer_fill(frames, 0, sizeof outbox->last);
    }
    outbox->last.length += (uint32_t)length;
    memcpy(frames->data + outbox->last_at, &outbox->last, sizeof outbox->last);
    buffer_append(frames, data, length);
    if (frames->length >= FLUSH_BYTES)
        flush(&outbox->sink);
}

static void send_event(struct sink *sink, enum read_event_type type, struct bytes data) {
    size_t step = FLUSH_BYTES / sizeof(struct text_edit) * sizeof(struct text_edit);
    for (; data.length > step; data = (struct bytes){data.data + step, data.length - step})
        add_frame((struct outbox *)sink, type, data.data, step);
    add_frame((struct outbox *)sink, type, data.data, data.length);
}

/* The file, as the parent gives it. A zip is read back and forth, so a few blocks are kept. */
struct remote_file {
    struct input input;
    struct outbox *outbox;
    uint64_t offset;
    struct cached_block {
        uint64_t number;
        uint8_t *data;
    } cache[CACHED_BLOCKS];
};

static void hear_block(struct remote_file *file, uint64_t number) {
    struct cached_block *block = &file->cache[number % CACHED_BLOCKS];
    if (!block->data)
        block->data = xmalloc(FILE_BLOCK);
    block->number = number;
    hear(file->outbox->fd, block->data, file_block_length(file->input.size, number));
}

static ssize_t read_remote(struct input *input, void *out, size_t length) {
    struct remote_file *file = (struct remote_file *)input;
    if (file->offset >= input->size)
        return 0;
    uint64_t number = file->offset / FILE_BLOCK;
    const struct cached_block *block = &file->cache[number % CACHED_BLOCKS];
    if (!block->data || block->number != number) {
        add_frame(file->outbox, FRAME_FETCH, &number, sizeof number);
        flush(&file->outbox->sink);
        hear_block(file, number);
    }
    size_t at = file->offset % FILE_BLOCK;
    length = MIN(length, file_block_length(input->size, number) - at);
    memcpy(out, block->data + at, length);
    file->offset += length;
    return (ssize_t)length;
}

static int seek_remote(struct input *input, uint64_t offset) {
    ((struct remote_file *)input)->offset = offset;
    return 0;
}

_Noreturn void worker_run(int fd, kind_set *kinds_met) {
    struct assignment assignment;
    hear(fd, &assignment, sizeof assignment);
    confine_worker(assignment.seconds);

    struct outbox outbox = {.sink = {.send = send_event, .flush = flush}, .fd = fd};
    buffer_reserve(&outbox.frames, 2 * (FLUSH_BYTES + sizeof(struct frame)));
    struct exit_cleanup last_words = {.run = flush_at_exit, .opaque = &outbox};
    exit_cleanup_add(&last_words);
    struct remote_file file = {
        .input = {.read = read_remote, .seek = seek_remote, .size = assignment.size},
        .outbox = &outbox,
    };
    hear_block(&file, 0);

    struct reading reading = {.sink = &outbox.sink,
                              .purpose = (enum read_purpose)assignment.purpose,
                              .kinds_met = kinds_met,
                              .start = assignment.start};
    legacy_open(assignment.encoding, &reading.rules.legacy);
    reading_run(&reading, &file.input);
    add_frame(&outbox, EVENT_END, NULL, 0);
    flush(&outbox.sink);
    _exit(0);
}
