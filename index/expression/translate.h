/* Turns a pattern of any syntax into a Perl-style one. */
#pragma once

#include "codec/base/memory.h"

enum syntax { SYNTAX_PERL, SYNTAX_FIXED, SYNTAX_BASIC };

/* Start from zero. */
struct translation {
    struct buffer perl; /* with no NUL in it */
    u32_vector origins; /* for each of its bytes, the offset in the pattern that gave it */
    size_t fault; /* where in it an interval is malformed, which PCRE2 would let pass; or zero */
};

/* Replaces the translation with that of a pattern in valid UTF-8. One that is malformed stays so,
 * or has a fault.
 */
void translate_to_perl(struct bytes pattern, enum syntax syntax, struct translation *out);
void translation_free(struct translation *translation);
