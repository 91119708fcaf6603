/* Shows where in something that was typed a fault lies. The text is valid UTF-8. */
#pragma once

#include "codec/base/memory.h"

/* Which character, from 1, starts at an offset. */
size_t character_number(struct bytes text, size_t offset);

/* Appends two lines: the text, safe for a terminal, and a mark under the offset. */
void point_at_fault(struct bytes text, size_t offset, struct buffer *out);
