/* Cuts a text into pieces that can be tokenized apart: no word, chain of words or escape straddles
 * a cut, so the pieces have the same words as the whole, and a gap is at worst split in two. */
#pragma once

#include "codec/text/form.h"

enum {
    PIECE_MAX = 256 * 1024,
    /* A cut needs this much text beyond the longest piece. It also keeps the last piece from
     * being too short to show whether a word in it is overlong. */
    CUT_LOOKAHEAD = 8 * 1024,
    PIECE_LIMIT = PIECE_MAX + CUT_LOOKAHEAD, /* what the last piece may grow to */
};

/* `text` starts at a cut, and holds at least PIECE_LIMIT bytes. Returns the length of the next
 * piece, between half of PIECE_MAX and all of it. */
size_t cut_text(struct bytes text, struct text_form form, const struct text_rules *rules);

/* `text` is a last piece. Returns a cut that leaves little after it, or else the text's length.
 * Only UTF-8 is cut, since a guess at any other encoding needs all the text that it can get. */
size_t cut_before_tail(struct bytes text, struct text_form form, const struct text_rules *rules);
