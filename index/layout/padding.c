#include "index/layout/padding.h"

#include "codec/codes/etdc.h"

/* The length of the whole codes among some bytes. */
static size_t whole_codes(const uint8_t *bytes, size_t length) {
    while (length && !(bytes[length - 1] & END_TAG))
        length--;
    return length;
}

void padding_remove(struct bytes blocks, struct buffer *codes) {
    for (size_t at = 0; at < blocks.length; at += BLOCK_BYTES)
        buffer_append(codes, blocks.data + at, whole_codes(blocks.data + at, BLOCK_BYTES));
}

bool padding_restore(uint8_t *blocks, size_t length, size_t code_bytes) {
    size_t next = length - code_bytes;
    for (size_t at = 0; at < length; at += BLOCK_BYTES) {
        size_t used = whole_codes(blocks + next, MIN(BLOCK_BYTES, length - next));
        if (next + used < at + BLOCK_BYTES)
            return false; /* the padding would overwrite codes that have no block yet */
        memmove(blocks + at, blocks + next, used);
        for (size_t i = used; i < BLOCK_BYTES; i++)
            blocks[at + i] = 0;
        next += used;
    }
    return true;
}
