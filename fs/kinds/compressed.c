#include "fs/kinds/compressed.h"

#include "codec/base/bits.h"
#include "fs/kinds/reading.h"

enum { BLOCK_BYTES = 128 * 1024, MAGIC_MAX = 16 };

struct unpacked {
    struct input input;
    struct reading *reading;
    struct input *source;
    const struct decompressor *decompressor;
    void *stream; /* NULL between two */
    struct buffer block;
    size_t taken; /* of the block */
    bool has_ended;
};

static struct bytes waiting(const struct unpacked *self) {
    return (struct bytes){self->block.data + self->taken, self->block.length - self->taken};
}

/* Afterwards MAGIC_MAX bytes wait, unless the source has no more. */
static int refill(struct unpacked *self) {
    struct bytes rest = waiting(self);
    if (rest.length >= MAGIC_MAX)
        return 0;
    memmove(self->block.data, rest.data, rest.length);
    self->block.length = rest.length;
    self->taken = 0;
    return input_fill(self->source, BLOCK_BYTES, &self->block);
}

/* Tapes and xz put zeros after a stream. */
static void start_stream(struct unpacked *self) {
    struct bytes next = waiting(self);
    size_t zeros = zero_prefix(next);
    self->taken += zeros;
    if (zeros)
        return;
    if (next.length && self->decompressor->starts_stream(next))
        self->stream = self->decompressor->open();
    else if (next.length)
        reading_note(self->reading, "other bytes follow its %s data", self->decompressor->name);
    self->has_ended = !self->stream;
}

static void step(struct unpacked *self, struct flow *flow) {
    const struct decompressor *decompressor = self->decompressor;
    flow->in = waiting(self);
    size_t room = flow->room;
    bool is_starved = !flow->in.length;
    int result = decompressor->step(self->stream, flow);
    self->taken = self->block.length - flow->in.length;
    if (result == STREAM_ENDED) {
        decompressor->close(self->stream);
        self->stream = NULL;
    } else if (result == -ENOMEM) {
        reading_note_setback(self->reading, "its %s data needs more memory than there is",
                             decompressor->name);
        self->has_ended = true;
    } else if (result < 0) {
        reading_note(self->reading, "its %s data is damaged: %s", decompressor->name, error_text());
        self->has_ended = true;
    } else if (is_starved && flow->room == room) {
        reading_note(self->reading, "its %s data is cut off", decompressor->name);
        self->has_ended = true;
    }
}

static ssize_t read_unpacked(struct input *input, void *out, size_t length) {
    struct unpacked *self = (struct unpacked *)input;
    length = MIN(length, MIB);
    struct flow flow = {.out = out, .room = length};
    while (length && flow.room == length && !self->has_ended) {
        int status = refill(self);
        if (status < 0)
            return status;
        if (self->stream)
            step(self, &flow);
        else
            start_stream(self);
    }
    int status = reading_count_expansion(self->reading, length - flow.room);
    return status < 0 ? status : (ssize_t)(length - flow.room);
}

int compressed_read(struct reading *reading, struct input *input,
                    const struct decompressor *decompressor) {
    struct unpacked unpacked = {.input = {.read = read_unpacked},
                                .reading = reading,
                                .source = input,
                                .decompressor = decompressor};
    buffer_reserve(&unpacked.block, BLOCK_BYTES);
    int status = reading_descend(reading, &unpacked.input, (struct clues){0});
    if (unpacked.stream)
        decompressor->close(unpacked.stream);
    buffer_free(&unpacked.block);
    return status;
}

bool is_skippable_frame(struct bytes next) {
    return next.length >= 8 && (load32(next.data) & ~15U) == 0x184d2a50;
}

struct bytes after_skippable_frames(struct bytes head) {
    while (is_skippable_frame(head)) {
        size_t size = (size_t)MIN(8 + (uint64_t)load32(head.data + 4), head.length);
        head = (struct bytes){head.data + size, head.length - size};
    }
    return head;
}
