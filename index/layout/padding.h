/* The zeros that end a block follow from its codes. Leaving them out lets a compressor see that two
 * texts are the same, wherever their blocks happen to end. */
#pragma once

#include "codec/base/memory.h"

/* Appends the codes of whole blocks, end to end. */
void padding_remove(struct bytes blocks, struct buffer *codes);

/* The reverse, in place: the codes are the last `code_bytes` of the `length` at `blocks`. False if
 * they do not make exactly that many bytes of blocks. */
bool padding_restore(uint8_t *blocks, size_t length, size_t code_bytes);
