/* Korean writes its particles and endings straight after a word, with no gap. */
#pragma once

#include "codec/base/memory.h"

/* The first bytes of Hangul syllables lie from the one up to the other. */
enum { HANGUL_LEAD_FIRST = 0xea, HANGUL_LEAD_LAST = 0xed };

/* True if the composed word, after its first `stem` bytes, has only endings that can follow those.
 */
bool korean_has_endings(struct bytes word, size_t stem);
