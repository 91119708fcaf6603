/* Ways to make and to read a struct input. */
#pragma once

#include "fs/kinds/kind.h"

static inline bool has_magic(struct bytes head, const char *magic, size_t length) {
    return head.length >= length && memcmp(head.data, magic, length) == 0;
}

/* Appends until `out` has `length` bytes, or the input ends. */
int input_fill(struct input *input, size_t length, struct buffer *out);

/* Appends the rest. If that is more than `limit` bytes, it fails with EINVAL, and `out` has the
 * first `limit` and one more. */
int input_read_all(struct input *input, size_t limit, struct buffer *out);

/* Bytes in memory, and then what `rest` gives. It can seek if `rest` is NULL. */
struct bytes_input {
    struct input input;
    struct bytes bytes;
    size_t at;
    struct input *rest;
};

struct bytes_input input_of_bytes(struct bytes bytes, struct input *rest);

/* A copy of an input in a file in memory, for what must seek or be given to a program. */
struct spool {
    struct input input;
    int fd;
};

/* EINVAL if the input is too large for that. Close the spool even if this fails. */
int spool_open(struct spool *spool, struct input *source);
void spool_close(struct spool *spool);
