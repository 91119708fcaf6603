/* What the compressed kinds share: streams one after another, and what to say about damage. */
#pragma once

#include "fs/kinds/input.h"

/* What a step may take and give. It moves both on, even if it fails. */
struct flow {
    struct bytes in;
    uint8_t *out;
    size_t room;
};

static inline void flow_advance(struct flow *flow, size_t taken, size_t given) {
    flow->in.data += taken;
    flow->in.length -= taken;
    flow->out += given;
    flow->room -= given;
}

enum { STREAM_GOES_ON, STREAM_ENDED };

struct decompressor {
    const char *name;
    bool (*starts_stream)(struct bytes next);
    void *(*open)(void); /* for one stream */
    /* Returns one of the two above, or a failure whose message names the damage. */
    int (*step)(void *stream, struct flow *flow);
    void (*close)(void *stream);
};

/* Reads what the input holds. A cut or damage is noted, and is the end of it. */
int compressed_read(struct reading *reading, struct input *input,
                    const struct decompressor *decompressor);

/* zstd and lz4 share a kind of frame that holds no text. */
bool is_skippable_frame(struct bytes next);
struct bytes after_skippable_frames(struct bytes head);
