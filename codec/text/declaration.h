/* What a text says about its own encoding. */
#pragma once

#include "codec/text/encoding_table.h"

/* The legacy encoding that HTML, XML, an editor's line, a mail or gettext header or LaTeX declares
 * near the start, or ENCODING_NONE. Editors also look at the end, if `head` is the whole text. */
uint8_t declared_encoding(struct bytes head, bool is_whole);
