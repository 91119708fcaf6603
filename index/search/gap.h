/* Matches a gap against typed punctuation as its text arrives, token by token, in bounded memory.
 * To match backward, reverse both the pattern and the text. */
#pragma once

#include "codec/base/memory.h"

enum gap_verdict {
    GAP_OPEN,     /* it depends on what follows */
    GAP_ACCEPTED, /* whatever follows */
    GAP_REJECTED,
};

/* Start from zero, and free `pending` at the end. */
struct gap_matcher {
    struct bytes pattern; /* what is left of it */
    bool may_skip;        /* other text may come before the next punctuation */
    enum gap_verdict verdict;
    struct buffer pending; /* once accepted, the text that came after the punctuation */
};

/* Borrows the pattern. */
void gap_start(struct gap_matcher *matcher, struct bytes pattern);
void gap_feed(struct gap_matcher *matcher, struct bytes text, bool reversed);

/* Whether the gap matches, if it ends here. */
bool gap_finish(const struct gap_matcher *matcher);

/* True for a pattern that every gap matches. */
bool gap_is_free(struct bytes pattern);

/* The punctuation at the start of a pattern, up to its first GAP_ANY. */
struct bytes gap_first_piece(struct bytes pattern);
