/* zstd, with one context per thread. */
#pragma once

#include "codec/base/memory.h"

/* Appends one frame. */
void compress_append(struct buffer *out, struct bytes input, int level);

/* The same, but a little larger and quicker to unpack. */
void compress_for_reading(struct buffer *out, struct bytes input, int level);

/* Returns the size of the contents, or -1 if the frame is malformed or needs more than `room`. */
ssize_t decompress(struct bytes frame, void *out, size_t room);

/* What a frame says of that size; SIZE_MAX if it does not, or if that cannot be true. */
size_t decompressed_size(struct bytes frame);
