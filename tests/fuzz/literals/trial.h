/* Holds all that is drawn from a pattern against plain PCRE2, on one line. If that matches, then
 * nothing may rule the line out: not the line filter, the chooser, nor any fragment. */
#pragma once

#include "codec/text/charset.h"
#include "index/expression/expression.h"

struct trial {
    struct bytes pattern; /* without a newline */
    struct expression_rules rules;
    struct bytes line; /* as a file has it, without a newline */
    struct decoder decoder;
};

enum verdict {
    VERDICT_VOID, /* the pattern is malformed, or takes too long */
    VERDICT_NO_MATCH,
    VERDICT_MATCH,

    /* The rest are faults. */
    VERDICT_FILTERED_OUT,
    VERDICT_NOT_CHOSEN,
    VERDICT_NO_HOLDER,
    VERDICT_MATCHER_DISAGREES,
};

/* The case rule must not depend on the pattern. */
enum verdict judge_trial(const struct trial *trial);

/* Appends valid UTF-8 as UTF-16 in the byte order of `charset`. */
void append_utf16(struct buffer *out, enum charset charset, struct bytes text);
