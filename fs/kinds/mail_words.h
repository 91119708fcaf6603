/* The encoded words of RFC 2047, such as =?utf-8?q?caf=C3=A9?=. GMime's decoder drops all that
 * follows the padding in a run of them. */
#pragma once

#include "fs/kinds/kind.h"

/* Appends `text`, which is UTF-8, with its words decoded. It gains no line. */
void decode_encoded_words(struct reading *reading, const char *text, struct buffer *out);
