/* The text of a match of words, from its tokens. Escapes are so decoded, and markup is left out. */
#pragma once

#include "index/search/verify.h"

/* Appends it, with one space for each run of blanks and line breaks. Failures show in the cursor's
 * status. */
void append_match_text(struct verifier *verifier, const struct match *match, struct buffer *out);
