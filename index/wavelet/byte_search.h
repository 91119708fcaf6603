/* Counts and finds a byte among a few others. Both may read 32 bytes past the end. */
#pragma once

#include "codec/base/memory.h"

size_t bytes_count(struct bytes span, uint8_t byte);

/* The offset of the occurrence that has `*skipped` others before it. If there is none, returns the
 * length, and takes those that there were from `*skipped`. */
size_t bytes_select(struct bytes span, uint8_t byte, size_t *skipped);

/* Adds to `counts` how often each byte occurs. */
void bytes_count_all(struct bytes span, uint32_t counts[256]);
